//! A network's snapshots, investment periods and scenarios, which become blocks, stages and
//! scenarios.

use std::collections::HashSet;
use std::ops::Range;

use super::network::{Component, Network};
use super::values::Values;
use crate::error::Problem;
use crate::input::files::limits::MOST_STATES;
use crate::input::files::number::{YEAR, is_whole};

/// PyPSA's own tolerance on the sum of the scenarios' weights.
const PROBABILITY_SUM_TOLERANCE: f64 = 1e-5;

/// The most years that a stage may have.
const LONGEST_STAGE: f64 = 1000.0;

pub(super) struct Timeline {
    /// A network without investment periods has one here.
    pub periods: Vec<Period>,
    pub has_periods: bool,
    /// A network without scenarios has one here, with no name.
    pub scenarios: Vec<Scenario>,
    /// The block of each snapshot.
    pub blocks: Vec<String>,
    /// Whether all periods have the same snapshots, so that one set of blocks serves them all.
    pub shares_blocks: bool,
    /// PyPSA's three weights of a snapshot: `objective`, `stores` and `generators`.
    pub cost_hours: Values,
    pub storage_hours: Values,
    pub energy_hours: Values,
}

pub(super) struct Period {
    pub year: f64,
    /// The present value of 1 paid in each of its years.
    pub weight: f64,
    /// How many times its snapshots count in a limit on energy.
    pub years: f64,
    pub snapshots: Range<usize>,
}

pub(super) struct Scenario {
    pub name: String,
    pub probability: f64,
}

#[derive(Clone)]
struct Snapshot {
    label: String,
    period: f64,
    /// For costs, storage and energy.
    weights: [f64; 3],
}

impl Timeline {
    pub fn read(network: &Network) -> Result<Self, Problem> {
        let snapshots = read_snapshots(network)?;
        let scenarios = read_scenarios(network);
        if snapshots.len().saturating_mul(scenarios.len()) > MOST_STATES {
            return Err(too_many_states(network));
        }
        let has_periods = !snapshots[0].period.is_nan();
        let periods = read_periods(network, &snapshots);
        let of = |period: &Period| {
            let own = snapshots[period.snapshots.clone()].iter();
            own.map(|snapshot| (&snapshot.label, snapshot.weights))
        };
        let shares_blocks = periods.iter().all(|period| of(period).eq(of(&periods[0])));
        let weights = |kind: usize| snapshots.iter().map(|each| each.weights[kind]).collect();
        Ok(Self {
            blocks: block_names(&snapshots, &periods, shares_blocks),
            cost_hours: weights(0),
            storage_hours: weights(1),
            energy_hours: weights(2),
            periods,
            has_periods,
            scenarios,
            shares_blocks,
        })
    }

    pub fn snapshot_count(&self) -> usize {
        self.blocks.len()
    }

    pub fn state_count(&self) -> usize {
        self.blocks.len() * self.scenarios.len()
    }

    pub fn all_periods(&self) -> Range<usize> {
        0..self.periods.len()
    }

    pub fn all_scenarios(&self) -> Range<usize> {
        0..self.scenarios.len()
    }

    pub fn state(&self, scenario: usize, snapshot: usize) -> usize {
        scenario * self.snapshot_count() + snapshot
    }

    pub fn snapshots_in(&self, periods: &Range<usize>) -> Range<usize> {
        match &self.periods[periods.clone()] {
            [] => 0..0,
            all @ [first, ..] => first.snapshots.start..all[all.len() - 1].snapshots.end,
        }
    }

    pub fn states_in(
        &self,
        periods: &Range<usize>,
        scenarios: Range<usize>,
    ) -> impl Iterator<Item = usize> + use<> {
        let snapshots = self.snapshots_in(periods);
        let count = self.snapshot_count();
        scenarios.flat_map(move |scenario| {
            snapshots
                .clone()
                .map(move |snapshot| scenario * count + snapshot)
        })
    }

    /// The one value that all states of these periods have, if they agree.
    pub fn constant(&self, values: &Values, periods: &Range<usize>) -> Option<f64> {
        values.common(self.states_in(periods, self.all_scenarios()))
    }

    /// From one number, or one for each scenario.
    pub fn by_scenario(&self, numbers: &[f64]) -> Values {
        if numbers
            .iter()
            .all(|number| number.to_bits() == numbers[0].to_bits())
        {
            return numbers[0].into();
        }
        let count = self.snapshot_count();
        numbers
            .iter()
            .flat_map(|&number| std::iter::repeat_n(number, count))
            .collect()
    }

    pub fn by_period(&self, value: impl Fn(usize) -> f64) -> Values {
        let periods = self.periods.iter().enumerate();
        periods
            .flat_map(|(index, period)| std::iter::repeat_n(value(index), period.snapshots.len()))
            .collect()
    }

    /// 1 in one snapshot, and 0 in the others.
    pub fn only_in(&self, snapshot: usize) -> Values {
        (0..self.snapshot_count())
            .map(|other| f64::from(other == snapshot))
            .collect()
    }

    /// The expected value of one number, or of one for each scenario.
    pub fn expected(&self, numbers: &[f64]) -> f64 {
        if numbers.iter().all(|&number| number == numbers[0]) {
            return numbers[0];
        }
        let pairs = numbers.iter().zip(&self.scenarios);
        pairs
            .map(|(number, scenario)| number * scenario.probability)
            .sum()
    }

    /// The cell that names a period's stage.
    pub fn stage(&self, period: usize) -> String {
        self.periods[period].year.to_string()
    }

    /// The same, but empty where there is only one stage.
    pub fn stage_if_several(&self, period: usize) -> String {
        if self.periods.len() > 1 {
            self.stage(period)
        } else {
            String::new()
        }
    }

    /// A stage has whole years and ends before the next. PyPSA's `years` need do neither.
    pub fn stage_years(&self, period: usize) -> f64 {
        let Period { year, years, .. } = self.periods[period];
        let until_next = self.periods.get(period + 1).map(|next| next.year - year);
        if is_whole(
            years,
            1.0,
            until_next.unwrap_or(LONGEST_STAGE).min(LONGEST_STAGE),
        ) {
            years
        } else {
            1.0
        }
    }

    /// An attribute in every state: its series if it has one, or else its static value. Only the
    /// states of `periods` need have a value.
    pub fn values(
        &self,
        component: Component,
        attribute: &str,
        default: f64,
        periods: &Range<usize>,
    ) -> Values {
        let mut values = self.by_scenario(&component.numbers(attribute, default));
        if let Some(series) = component.series(attribute) {
            values = self.series_over(series, &values);
        }
        // An attribute whose default is "not a number" may be left out in any snapshot.
        if default.is_nan() || values.iter().all(f64::is_finite) {
            return values;
        }
        let mut states = self.states_in(periods, self.all_scenarios());
        if let Some(state) = states.find(|&state| !values.at(state).is_finite()) {
            let block = &self.blocks[state % self.snapshot_count()];
            component.reject(
                attribute,
                &format!("expected a finite number at snapshot {block}"),
            );
        }
        values.map(|value| if value.is_finite() { value } else { default })
    }

    /// The tonnes, or other units of its carrier's `attribute`, for each unit of primary energy.
    pub fn carrier_values(&self, network: &Network, carrier: &str, attribute: &str) -> Values {
        match network.find("carriers", carrier) {
            Some(carrier) => self.values(carrier, attribute, 0.0, &self.all_periods()),
            None => 0.0.into(),
        }
    }

    /// What a load takes from its bus, in MW.
    pub fn demand(&self, load: Component) -> Values {
        let sign = load.number("sign", -1.0);
        self.values(load, "p_set", 0.0, &self.all_periods())
            .map(|mw| -sign * mw)
    }

    /// A scenario that lacks a series is saved with one that has no numbers.
    fn series_over(&self, series: &[f64], static_values: &Values) -> Values {
        let mut values = series.to_vec();
        if series.len() > self.snapshot_count() {
            for (scenario, own) in values.chunks_mut(self.snapshot_count()).enumerate() {
                if own.iter().all(|value| value.is_nan()) {
                    own.fill(static_values.at(self.state(scenario, 0)));
                }
            }
        }
        values.into_iter().collect()
    }
}

fn too_many_states(network: &Network) -> Problem {
    let message = format!("has more than the limit of {MOST_STATES} operating states");
    Problem::new(&network.path, message)
}

/// Snapshots that name no period are repeated in each.
fn read_snapshots(network: &Network) -> Result<Vec<Snapshot>, Problem> {
    let mut snapshots: Vec<Snapshot> = network.all("snapshots").into_iter().map(snapshot).collect();
    if snapshots.is_empty() {
        snapshots.push(Snapshot {
            label: "now".to_owned(),
            period: f64::NAN,
            weights: [1.0; 3],
        });
    }
    let periods = network.all("investment_periods");
    if periods.is_empty() || !snapshots[0].period.is_nan() {
        return Ok(snapshots);
    }
    if periods.len().saturating_mul(snapshots.len()) > MOST_STATES {
        return Err(too_many_states(network));
    }
    let mut repeated = Vec::new();
    for component in periods {
        let period = year_of(component, component.name());
        repeated.extend(snapshots.iter().map(|each| Snapshot {
            period,
            ..each.clone()
        }));
    }
    Ok(repeated)
}

fn snapshot(row: Component) -> Snapshot {
    let weight = |kind: &str| {
        let hours = row.number(kind, row.number("weightings", 1.0));
        if !(hours.is_finite() && hours >= 0.0) {
            row.reject(kind, "expected a number of hours, 0 or more");
        }
        hours
    };
    let labels = [
        row.text("timestep"),
        row.text("snapshot"),
        row.text("name"),
        row.name(),
    ];
    let label = labels.into_iter().find(|label| !label.is_empty());
    Snapshot {
        label: label.unwrap_or("now").to_owned(),
        period: if row.has("period") {
            year_of(row, row.text("period"))
        } else {
            f64::NAN
        },
        weights: ["objective", "stores", "generators"].map(weight),
    }
}

fn year_of(component: Component, text: &str) -> f64 {
    YEAR.check(text.parse().unwrap_or(f64::NAN))
        .unwrap_or_else(|expected| {
            component.reject("period", &expected);
            0.0
        })
}

fn read_periods(network: &Network, snapshots: &[Snapshot]) -> Vec<Period> {
    let mut periods: Vec<Period> = Vec::new();
    for (index, snapshot) in snapshots.iter().enumerate() {
        let year = if snapshot.period.is_nan() {
            1.0
        } else {
            snapshot.period
        };
        match periods.last_mut() {
            Some(period) if period.year == year => period.snapshots.end += 1,
            _ => periods.push(Period {
                year,
                weight: 1.0,
                years: 1.0,
                snapshots: index..index + 1,
            }),
        }
    }
    if !periods.is_sorted_by(|earlier, later| earlier.year < later.year) {
        let message = "expected the snapshots of each period together, and the periods in order";
        network
            .findings
            .problem(Problem::new(&network.path, message));
    }
    for row in network.all("investment_periods") {
        let year = year_of(row, row.name());
        let Some(period) = periods.iter_mut().find(|period| period.year == year) else {
            row.reject("period", "expected a period that has snapshots");
            continue;
        };
        let positive = |attribute: &str| {
            let number = row.number(attribute, 1.0);
            if !(number.is_finite() && number > 0.0) {
                row.reject(attribute, "expected a number above 0");
            }
            number
        };
        period.weight = positive("objective");
        period.years = positive("years");
    }
    periods
}

fn read_scenarios(network: &Network) -> Vec<Scenario> {
    let rows = network.all("scenario");
    let Some(last) = rows.last() else {
        return vec![Scenario {
            name: String::new(),
            probability: 1.0,
        }];
    };
    let weight = |row: &Component| row.number("weight", 1.0 / rows.len() as f64);
    let mut total: f64 = rows.iter().map(weight).sum();
    if (total - 1.0).abs() > PROBABILITY_SUM_TOLERANCE {
        last.reject("weight", "expected weights that sum to 1");
    }
    // Weights that sum to 1 but for rounding keep their digits.
    if total as f32 == 1.0 {
        total = 1.0;
    }
    let scenario = |row: &Component| Scenario {
        name: row.name().to_owned(),
        probability: weight(row) / total,
    };
    rows.iter().map(scenario).collect()
}

fn block_names(snapshots: &[Snapshot], periods: &[Period], shares_blocks: bool) -> Vec<String> {
    let mut names = Vec::new();
    let mut taken = HashSet::new();
    for period in periods {
        if shares_blocks {
            taken.clear();
        }
        let year = period.year.to_string();
        for (position, snapshot) in snapshots[period.snapshots.clone()].iter().enumerate() {
            let mut name = snapshot.label.clone();
            if !shares_blocks && !name.starts_with(&year) {
                name = format!("{year} {name}");
            }
            while !taken.insert(name.clone()) {
                name = format!("{name} ({})", position + 1);
            }
            names.push(name);
        }
    }
    names
}
