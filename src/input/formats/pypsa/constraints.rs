//! Global constraints, the limits in the columns of buses, and the growth limits of carriers.

use std::ops::Range;

use super::asset::{Asset, Class};
use super::limits::{EnergyLimit, Sense, Term};
use super::network::{Component, Network};
use super::storage::Start;
use super::timeline::Timeline;
use super::translation::Translation;
use super::values::Values;

const CO2: &str = "co2_emissions";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subject {
    PrimaryEnergy,
    Operation,
    Capacity,
    TransmissionVolume,
    TransmissionCost,
}

pub(super) struct Constraint<'a> {
    pub component: Component<'a>,
    pub subject: Subject,
    /// A column of the carriers, a carrier, or a list of them.
    pub carrier: &'a str,
    pub sense: Sense,
    /// One, or one for each scenario.
    pub bounds: Vec<f64>,
    /// The period that it names, if any.
    pub period: Option<usize>,
}

/// Without those that name a period which the network does not have, as in PyPSA.
pub(super) fn read_all<'a>(network: &'a Network, time: &Timeline) -> Vec<Constraint<'a>> {
    let components = network.all("global_constraints").into_iter();
    components
        .filter_map(|component| Constraint::read(component, time))
        .collect()
}

impl<'a> Constraint<'a> {
    fn read(component: Component<'a>, time: &Timeline) -> Option<Self> {
        let subject = match component.text_or("type", "primary_energy") {
            "primary_energy" => Subject::PrimaryEnergy,
            "operational_limit" => Subject::Operation,
            "tech_capacity_expansion_limit" => Subject::Capacity,
            "transmission_volume_expansion_limit" => Subject::TransmissionVolume,
            "transmission_expansion_cost_limit" => Subject::TransmissionCost,
            _ => {
                component.refuse("type", "this is no type of constraint that PyPSA defines");
                return None;
            }
        };
        let sense = match component.text_or("sense", "==") {
            "<=" => Sense::AtMost,
            ">=" => Sense::AtLeast,
            "==" | "=" => Sense::Equal,
            _ => {
                component.reject("sense", "expected <=, >= or ==");
                return None;
            }
        };
        let year = component.number("investment_period", f64::NAN);
        let mut period = None;
        if !year.is_nan() {
            if !time.has_periods {
                component.reject(
                    "investment_period",
                    "expected this only in a network with periods",
                );
            }
            period = Some(time.periods.iter().position(|period| period.year == year)?);
        }
        let bounds = component.numbers("constant", 0.0);
        let never_binds = |&bound: &f64| match sense {
            Sense::AtMost => bound == f64::INFINITY,
            Sense::AtLeast => bound == f64::NEG_INFINITY,
            Sense::Equal => false,
        };
        if bounds
            .iter()
            .any(|bound| bound.is_infinite() && !never_binds(bound))
        {
            component.reject("constant", "expected a finite number");
        }
        if bounds.iter().all(|bound| bound.is_infinite()) {
            return None;
        }
        let carrier = component.text_or("carrier_attribute", CO2);
        Some(Self {
            component,
            subject,
            carrier,
            sense,
            bounds,
            period,
        })
    }

    /// PyPSA drops such a constraint without a word, but a misspelt carrier is the likely cause.
    fn warn_that_it_counts_nothing(&self) {
        let message = "no asset counts towards this constraint, so it has no effect";
        self.component.warn("carrier_attribute", message);
    }

    pub fn is_on_energy(&self) -> bool {
        matches!(self.subject, Subject::PrimaryEnergy | Subject::Operation)
    }

    pub fn periods(&self, time: &Timeline) -> Range<usize> {
        self.period
            .map_or(time.all_periods(), |period| period..period + 1)
    }

    pub fn covers(&self, asset: &Asset) -> bool {
        self.period
            .map_or(asset.serves(), |period| asset.periods.contains(&period))
    }

    /// For a limit on energy: what each MWh of a generator's output counts, or each MWh that
    /// storage has lost by the end, at the bus.
    pub fn rate(&self, asset: &Asset, network: &Network, time: &Timeline) -> Values {
        let is_counted = asset.class.has_one_bus()
            && self.covers(asset)
            && (asset.class == Class::Generator || !Start::of(asset, time).is_cyclic);
        if !is_counted {
            return 0.0.into();
        }
        if self.subject == Subject::Operation {
            return (f64::from(asset.carrier == self.carrier) / asset.sign).into();
        }
        let per_fuel = time.carrier_values(network, asset.carrier, self.carrier);
        if asset.class == Class::Generator {
            asset.per_output(&per_fuel)
        } else {
            per_fuel.over(asset.sign)
        }
    }

    /// For a limit on sizes: what each unit of an asset's size counts, if it is counted.
    pub fn weight(&self, asset: &Asset, scenario: usize, time: &Timeline) -> Option<f64> {
        let expansion = asset.expansion()?;
        if self.subject == Subject::Capacity {
            let bus = self.component.text("bus");
            let is_counted = asset.class != Class::Transformer
                && asset.carrier == self.carrier
                && (bus.is_empty() || bus == asset.bus)
                && (self.period.is_none() || self.covers(asset));
            return is_counted.then_some(1.0);
        }
        let mut carriers = self
            .carrier
            .split(',')
            .map(|item| item.trim_matches([' ', '[', ']', '(', ')']));
        let is_branch = matches!(asset.class, Class::Line | Class::Link);
        if !(is_branch && self.covers(asset) && carriers.any(|carrier| carrier == asset.carrier)) {
            return None;
        }
        if self.subject == Subject::TransmissionVolume {
            return Some(asset.component.number_in(scenario, "length", 0.0));
        }
        let years: f64 = match self.period {
            Some(_) => 1.0,
            None => asset
                .periods
                .clone()
                .map(|period| time.periods[period].weight)
                .sum(),
        };
        Some(expansion.capital_costs[scenario] * years)
    }
}

/// An asset's size, times a weight.
struct Weighted<'a> {
    asset: &'a Asset<'a>,
    weight: f64,
}

impl Translation<'_> {
    pub(super) fn write_constraint(&mut self, constraint: &Constraint, assets: &[Asset]) {
        if constraint.is_on_energy() {
            self.energy_constraint(constraint, assets);
            return;
        }
        let is_counted = |asset| constraint.weight(asset, 0, self.time).is_some();
        if !assets.iter().any(is_counted) {
            constraint.warn_that_it_counts_nothing();
        }
        // Sizes are shared, so what each scenario asks of them holds in all.
        let mut written = Vec::new();
        for scenario in self.time.all_scenarios() {
            let weighted = |asset| {
                Some(Weighted {
                    asset,
                    weight: constraint.weight(asset, scenario, self.time)?,
                })
            };
            let sum: Vec<Weighted> = assets.iter().filter_map(weighted).collect();
            let bound = constraint.bounds[scenario % constraint.bounds.len()];
            let numbers: Vec<f64> = sum.iter().map(|each| each.weight).chain([bound]).collect();
            if bound.is_finite() && !written.contains(&numbers) {
                self.size_constraint(
                    constraint.component,
                    constraint.component.name(),
                    &sum,
                    constraint.sense,
                    bound,
                );
                written.push(numbers);
            }
        }
    }

    /// An asset that serves in no period costs nothing, but counts at any size within its limits.
    fn size_constraint(
        &mut self,
        origin: Component,
        name: &str,
        sum: &[Weighted],
        sense: Sense,
        bound: f64,
    ) {
        let mut terms = Vec::new();
        let mut at_most = if sense == Sense::AtLeast {
            f64::INFINITY
        } else {
            bound
        };
        let mut at_least = if sense == Sense::AtMost {
            f64::NEG_INFINITY
        } else {
            bound
        };
        for &Weighted { asset, weight } in sum.iter().filter(|each| each.weight != 0.0) {
            if asset.serves() {
                terms.push(Term::size(asset, weight));
            } else if let Some(expansion) = asset.expansion() {
                at_most -= weight * expansion.least;
                at_least -= weight * expansion.most;
            }
        }
        if terms.is_empty() && !sum.is_empty() && (at_least > 0.0 || at_most < 0.0) {
            origin.reject(
                "name",
                "no size of the assets that it counts can keep to this limit",
            );
        }
        if at_least == at_most {
            self.limit_sizes(name, terms, Sense::Equal, at_most);
            return;
        }
        for (sense, bound) in [(Sense::AtLeast, at_least), (Sense::AtMost, at_most)] {
            if bound.is_finite() {
                self.limit_sizes(name, terms.clone(), sense, bound);
            }
        }
    }

    fn energy_constraint(&mut self, constraint: &Constraint, assets: &[Asset]) {
        let time = self.time;
        let is_primary = constraint.subject == Subject::PrimaryEnergy;
        let is_co2 = is_primary && constraint.carrier == CO2;
        let carriers = self.network.all("carriers");
        if is_primary
            && !is_co2
            && !carriers
                .iter()
                .any(|carrier| carrier.has(constraint.carrier))
        {
            constraint
                .component
                .reject("carrier_attribute", "expected a column of the carriers");
        }
        let mut limit = EnergyLimit {
            name: constraint.component.name().to_owned(),
            unit: if is_co2 {
                "t"
            } else if is_primary {
                ""
            } else {
                "MWh"
            },
            periods: constraint.periods(time),
            counts_years: true,
            rates: Vec::new(),
            levels: Vec::new(),
            sense: constraint.sense,
            bounds: time
                .all_scenarios()
                .map(|scenario| constraint.bounds[scenario % constraint.bounds.len()])
                .collect(),
        };
        for asset in assets {
            let rate = constraint.rate(asset, self.network, time);
            if rate.is_always(0.0) {
                continue;
            }
            if asset.class == Class::Generator {
                limit.rates.push(Term::new("generation", &asset.name, rate));
            } else {
                self.count_depletion(&mut limit, asset, &rate);
            }
        }
        if limit.rates.is_empty() && limit.levels.is_empty() {
            constraint.warn_that_it_counts_nothing();
            return;
        }
        if is_co2 && !limit.rates.is_empty() {
            limit.rates = vec![Term::new("emissions", "", 1.0)];
        }
        if !(is_co2 && self.cap_stage(&limit)) {
            self.limit_energy(limit);
        }
    }

    /// Writes a limit on CO2 as its stage's cap, if that says the same.
    fn cap_stage(&mut self, limit: &EnergyLimit) -> bool {
        let time = self.time;
        let is_cap = limit.sense == Sense::AtMost
            && limit.periods.len() == 1
            && limit.levels.is_empty()
            && limit.bounds.iter().all(|&bound| bound == limit.bounds[0])
            && time.energy_hours.equals(&time.cost_hours);
        if is_cap {
            let period = limit.periods.start;
            let cap = limit.bounds[0] / time.periods[period].years;
            let known = &mut self.stages[period].co2_cap_t;
            *known = Some(known.map_or(cap, |known| known.min(cap)));
        }
        is_cap
    }

    /// Counts what storage starts with, less what it ends with.
    fn count_depletion(&self, limit: &mut EnergyLimit, asset: &Asset, rate: &Values) {
        let time = self.time;
        let start = Start::of(asset, time);
        let last = limit.periods.end.min(asset.periods.end) - 1;
        let periods = if start.restarts_per_period {
            limit.periods.clone()
        } else {
            last..last + 1
        };
        if !start.restarts_per_period
            && limit
                .periods
                .clone()
                .any(|period| time.periods[period].years != 1.0)
        {
            let message = format!(
                "PyPSA can count it in \"{}\" only if it starts anew in each period, or each period has 1 year",
                limit.name
            );
            asset.component.reject("carrier", &message);
        }
        let initial = asset.component.number(start.initial, 0.0) * asset.sign;
        let mut ends = Values::from(0.0);
        for period in periods {
            let years = time.periods[period].years;
            for (scenario, bound) in limit.bounds.iter_mut().enumerate() {
                *bound -= years * initial * rate.at(time.state(scenario, 0));
            }
            if asset.periods.contains(&period) {
                let end = time.only_in(time.periods[period].snapshots.end - 1);
                ends = ends.zip(&end, |sum, is_end| sum - years * is_end);
            }
        }
        limit
            .levels
            .push(Term::new("level", &asset.name, ends.times(rate)));
    }

    /// The older form of a limit on capacity: a bus's `nom_max_CARRIER` or `nom_min_CARRIER_PERIOD`.
    pub(super) fn write_bus_limits(&mut self, assets: &[Asset]) {
        for bus in self.network.all("buses") {
            for title in bus.list.columns.keys() {
                for (prefix, sense) in [("nom_min_", Sense::AtLeast), ("nom_max_", Sense::AtMost)] {
                    if let Some(subject) = title.strip_prefix(prefix) {
                        self.bus_limit(bus, title, subject, sense, assets);
                    }
                }
            }
        }
    }

    fn bus_limit(
        &mut self,
        bus: Component,
        title: &str,
        subject: &str,
        sense: Sense,
        assets: &[Asset],
    ) {
        let bound = bus.number(title, f64::NAN);
        if !bound.is_finite() {
            return;
        }
        let is_carrier = |name: &str| self.network.find("carriers", name).is_some();
        let mut carrier = subject;
        let mut period = None;
        if !is_carrier(subject) {
            let (before, year) = subject.rsplit_once('_').unwrap_or_default();
            carrier = before;
            period = self
                .time
                .all_periods()
                .find(|&period| self.time.stage(period) == year);
            if !(is_carrier(carrier) && self.time.has_periods && period.is_some()) {
                bus.refuse(title, "this names no carrier, or no period, of the network");
                return;
            }
        }
        let is_counted = |asset: &&Asset| {
            asset.class.has_one_bus()
                && !asset.is_fixed()
                && asset.bus == bus.name()
                && asset.carrier == carrier
                && period.is_none_or(|period| asset.periods.contains(&period))
        };
        let sum: Vec<Weighted> = assets
            .iter()
            .filter(is_counted)
            .map(|asset| Weighted { asset, weight: 1.0 })
            .collect();
        self.size_constraint(bus, &format!("{} {title}", bus.name()), &sum, sense, bound);
    }

    /// What first serves in a period is at most `max_growth`, plus a share of what first served in
    /// the period before.
    pub(super) fn write_growth_limits(&mut self, assets: &[Asset]) {
        for carrier in self.network.all("carriers") {
            let most = carrier.lowest("max_growth", f64::INFINITY);
            if !self.time.has_periods || most == f64::INFINITY {
                continue;
            }
            let relative = carrier.lowest("max_relative_growth", 0.0).max(0.0);
            let is_counted = |asset: &&Asset| {
                asset.carrier == carrier.name()
                    && asset.class != Class::Transformer
                    && !asset.is_fixed()
                    && asset.serves()
            };
            for period in self.time.all_periods() {
                let mut sum = Vec::new();
                for asset in assets.iter().filter(is_counted) {
                    if asset.periods.start == period {
                        sum.push(Weighted { asset, weight: 1.0 });
                    } else if asset.periods.start + 1 == period {
                        sum.push(Weighted {
                            asset,
                            weight: -relative,
                        });
                    }
                }
                if most < 0.0 || sum.iter().any(|each| each.weight > 0.0) {
                    let name = format!(
                        "growth of {} in {}",
                        carrier.name(),
                        self.time.stage(period)
                    );
                    self.size_constraint(carrier, &name, &sum, Sense::AtMost, most);
                }
            }
        }
    }
}
