//! The three shapes of limit that PyPSA's constraints take in a case: one in each block, one on
//! energy over periods, and one on capacities.

use std::ops::Range;

use super::asset::{Asset, Class};
use super::translation::Translation;
use super::values::Values;
use crate::input::formats::cells::{cell, unless};
use crate::input::tables::limit_terms::LIMIT_TERMS;
use crate::input::tables::limits::LIMITS;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sense {
    AtMost,
    AtLeast,
    Equal,
}

impl Sense {
    fn cells(self, bound: f64) -> [(&'static str, String); 2] {
        [
            ("at_least", unless(self == Self::AtMost, bound)),
            ("at_most", unless(self == Self::AtLeast, bound)),
        ]
    }
}

#[derive(Clone)]
pub(super) struct Term {
    pub quantity: &'static str,
    /// Empty for all that have the quantity.
    pub asset: String,
    pub weight: Values,
    /// It is read this many blocks earlier.
    pub lag: usize,
    /// The period whose capacity is read, if it is not the limit's own.
    pub of_period: Option<usize>,
}

impl Term {
    pub fn new(quantity: &'static str, asset: &str, weight: impl Into<Values>) -> Self {
        Self {
            quantity,
            asset: asset.to_owned(),
            weight: weight.into(),
            lag: 0,
            of_period: None,
        }
    }

    /// An asset's size in PyPSA's units, as it is in the first period in which it serves.
    pub fn size(asset: &Asset, weight: f64) -> Self {
        let quantity = if asset.class == Class::Store {
            "energy_capacity"
        } else {
            "capacity"
        };
        Self {
            of_period: Some(asset.periods.start),
            ..Self::new(quantity, &asset.name, weight / asset.sign.abs())
        }
    }
}

/// A limit on a sum over the snapshots of one period, or of all.
pub(super) struct EnergyLimit {
    pub name: String,
    pub unit: &'static str,
    pub periods: Range<usize>,
    /// Whether a period counts once for each of its years, and not just once.
    pub counts_years: bool,
    /// In MW or tonnes an hour. Each snapshot counts with PyPSA's weight for generators.
    pub rates: Vec<Term>,
    /// Levels of stores. Each snapshot counts with the term's weight alone.
    pub levels: Vec<Term>,
    pub sense: Sense,
    /// One, or one for each scenario.
    pub bounds: Vec<f64>,
}

impl Translation<'_> {
    /// Holds in each block of the asset's periods in which `bound` is a number.
    pub(super) fn limit_each_block(
        &mut self,
        name: &str,
        asset: &Asset,
        mut terms: Vec<Term>,
        sense: Sense,
        bound: &Values,
    ) {
        if asset.states().all(|state| bound.at(state).is_nan()) {
            return;
        }
        // Elsewhere the limit reads 0 = 0.
        let holds = bound.map(|bound| f64::from(!bound.is_nan()));
        let bound = bound.map(|bound| if bound.is_nan() { 0.0 } else { bound });
        for term in &mut terms {
            term.weight = term.weight.times(&holds);
        }
        let name = self.new_name(name);
        let factor = self.factor(&format!("{name} bound"), &bound, &asset.periods);
        let stages = if asset.periods == self.time.all_periods() {
            vec![String::new()]
        } else {
            asset
                .periods
                .clone()
                .map(|period| self.time.stage(period))
                .collect()
        };
        for stage in stages {
            let cells = [
                ("stage", stage),
                ("over", "block".to_owned()),
                ("profile", factor.profile.clone()),
            ];
            self.add_limit(&name, sense, factor.number, cells);
        }
        self.add_terms(&name, terms, &asset.periods);
    }

    pub(super) fn limit_energy(&mut self, mut limit: EnergyLimit) {
        let time = self.time;
        let first = limit.periods.start;
        let is_yearly = limit.periods.len() == 1;
        let counts = |period: usize| {
            if limit.counts_years {
                time.periods[period].years
            } else {
                1.0
            }
        };
        // What a case multiplies each stage's yearly sum by. For one stage, the bound is divided.
        let repeats = time.by_period(|period| {
            if is_yearly {
                counts(first)
            } else {
                time.stage_years(period)
            }
        });
        let divisor = if is_yearly { counts(first) } else { 1.0 };
        let scale = time
            .by_period(counts)
            .zip(&repeats, |counts, repeats| counts / repeats);
        let mut hours = time.energy_hours.times(&scale);
        if !limit.levels.is_empty() {
            // A level must count even in a block of no hours, in which a rate does not.
            for rate in &mut limit.rates {
                rate.weight = rate
                    .weight
                    .times(&hours.map(|hours| f64::from(hours > 0.0)));
            }
            hours = hours.map(|hours| if hours > 0.0 { hours } else { 1.0 });
            for level in &mut limit.levels {
                level.weight = level
                    .weight
                    .zip(&hours.times(&repeats), |weight, hours| weight / hours);
            }
        }
        let name = self.new_name(&limit.name);
        let mut cells = vec![("unit", limit.unit.to_owned())];
        if is_yearly {
            cells.push(("stage", time.stage_if_several(first)));
        } else {
            cells.push(("over", "horizon".to_owned()));
        }
        if !hours.equals(&time.cost_hours) {
            cells.push(("hours_profile", self.profile("hours for energy", &hours)));
        }
        if limit.bounds.iter().all(|&bound| bound == limit.bounds[0]) {
            self.add_limit(&name, limit.sense, limit.bounds[0] / divisor, cells);
        } else {
            for (bound, scenario) in limit.bounds.iter().zip(&time.scenarios) {
                if bound.is_finite() {
                    let cells = cells
                        .iter()
                        .cloned()
                        .chain([("scenario", scenario.name.clone())]);
                    self.add_limit(&name, limit.sense, bound / divisor, cells);
                }
            }
        }
        self.add_terms(&name, [limit.rates, limit.levels].concat(), &limit.periods);
    }

    /// It holds in the last period whose capacity it reads, where all the others are known.
    pub(super) fn limit_sizes(
        &mut self,
        name: &str,
        mut terms: Vec<Term>,
        sense: Sense,
        bound: f64,
    ) {
        terms.retain(|term| !term.weight.is_always(0.0));
        let Some(last) = terms.iter().filter_map(|term| term.of_period).max() else {
            return;
        };
        for term in &mut terms {
            term.of_period.take_if(|period| *period == last);
        }
        let name = self.new_name(name);
        self.add_limit(
            &name,
            sense,
            bound,
            [("stage", self.time.stage_if_several(last))],
        );
        self.add_terms(&name, terms, &(last..last + 1));
    }

    fn add_limit(
        &mut self,
        name: &str,
        sense: Sense,
        bound: f64,
        further: impl IntoIterator<Item = (&'static str, String)>,
    ) {
        let cells = [("limit", name.to_owned())]
            .into_iter()
            .chain(sense.cells(bound));
        self.append(&LIMITS, cells.chain(further));
    }

    fn add_terms(&mut self, limit: &str, terms: Vec<Term>, periods: &Range<usize>) {
        for term in terms {
            let weight = self.factor(&format!("{limit} weight"), &term.weight, periods);
            let of_stage = term.of_period.map(|period| self.time.stage(period));
            let cells = [
                ("limit", limit.to_owned()),
                ("quantity", term.quantity.to_owned()),
                ("asset", term.asset),
                ("weight", unless(weight.number == 1.0, weight.number)),
                ("profile", weight.profile),
                (
                    "lag",
                    if term.lag > 0 {
                        cell(term.lag as f64)
                    } else {
                        String::new()
                    },
                ),
                ("of_stage", of_stage.unwrap_or_default()),
            ];
            self.append(&LIMIT_TERMS, cells);
        }
    }

    fn factor(&mut self, name: &str, values: &Values, periods: &Range<usize>) -> Factor {
        match self.time.constant(values, periods) {
            Some(number) => Factor {
                number,
                profile: String::new(),
            },
            None => Factor {
                number: 1.0,
                profile: self.profile(name, values),
            },
        }
    }
}

/// A number times a profile, whose name is empty if there is none.
struct Factor {
    number: f64,
    profile: String,
}
