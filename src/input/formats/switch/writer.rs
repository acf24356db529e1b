//! The case while it is being written, with each number in its simplest form.
//!
//! A number that may vary comes as a value for each period or timepoint, with NaN where it does
//! not matter. It becomes a cell, a few overrides by stage, or a profile.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::study::Study;
use crate::input::files::schema::Schema;
use crate::input::files::source::Source;
use crate::input::formats::cells::{cell, nonzero, unless};
use crate::input::tables::blocks::BLOCKS;
use crate::input::tables::buses::BUSES;
use crate::input::tables::generators::GENERATORS;
use crate::input::tables::limit_terms::LIMIT_TERMS;
use crate::input::tables::limits::LIMITS;
use crate::input::tables::overrides::OVERRIDES;
use crate::input::tables::profiles::PROFILES;
use crate::input::tables::stages::STAGES;

/// Switch has no impedances, so nothing depends on it.
const BASE_MVA: f64 = 100.0;

/// A row of a table, by the names of its columns.
#[derive(Clone, Default)]
pub(super) struct Cells(Vec<(&'static str, String)>);

impl Cells {
    pub fn of(column: &'static str, text: impl Into<String>) -> Self {
        Self::default().with(column, text)
    }

    pub fn with(mut self, column: &'static str, text: impl Into<String>) -> Self {
        self.set(column, text);
        self
    }

    pub fn set(&mut self, column: &'static str, text: impl Into<String>) {
        self.0.push((column, text.into()));
    }

    pub fn has(&self, column: &str) -> bool {
        self.0.iter().any(|(own, _)| *own == column)
    }

    /// What its first cell holds.
    pub fn name(&self) -> &str {
        &self.0[0].1
    }
}

/// A number, times a profile unless that is empty.
#[derive(Clone)]
pub(super) struct Factor {
    pub value: f64,
    pub profile: String,
}

impl From<f64> for Factor {
    fn from(value: f64) -> Self {
        Self {
            value,
            profile: String::new(),
        }
    }
}

impl Factor {
    pub fn times(&self, scale: f64) -> Self {
        Self {
            value: self.value * scale,
            profile: self.profile.clone(),
        }
    }
}

/// A term of a limit.
#[derive(Clone)]
pub(super) struct Term {
    pub quantity: &'static str,
    pub asset: String,
    pub weight: Factor,
    /// Its other columns.
    pub further: Cells,
}

impl Term {
    pub fn new(quantity: &'static str, asset: &str, weight: impl Into<Factor>) -> Self {
        Self {
            quantity,
            asset: asset.to_owned(),
            weight: weight.into(),
            further: Cells::default(),
        }
    }

    pub fn with(mut self, column: &'static str, text: impl Into<String>) -> Self {
        self.further.set(column, text);
        self
    }

    fn is_plain(&self) -> bool {
        self.weight.value == 1.0 && self.weight.profile.is_empty() && self.further.0.is_empty()
    }
}

struct Profile {
    name: String,
    values: Vec<f64>,
}

pub(super) struct Writer<'a> {
    study: &'a Study<'a>,
    source: Source,
    /// The rows of the stages table.
    pub stages: Vec<Cells>,
    /// What is paid in each year of each period, whatever the plan.
    pub sunk_costs: Vec<f64>,
    /// The names in use, in lower case.
    names: HashSet<String>,
    profiles: Vec<Profile>,
    /// The position of each profile, by the bits of its values.
    profile_positions: HashMap<Vec<u64>, usize>,
    /// The bus of the meters, once there is one, and the most that they can give it.
    meter_bus: Option<String>,
    meter_total: f64,
}

impl<'a> Writer<'a> {
    pub fn new(folder: &Path, study: &'a Study) -> Self {
        let mut source = Source::translating(&folder.display().to_string(), BASE_MVA, false);
        source.settings += &format!(
            "discount_rate = {:?}\n\
             # Switch pays at the end of each year, so this is its base year less one.\n\
             base_year = {}\n",
            study.finance.discount_rate,
            study.finance.base_year - 1.0
        );
        let periods = study.time.periods.iter();
        let stages = periods
            .map(|period| Cells::of("stage", cell(period.start)).with("years", cell(period.years)));
        Self {
            study,
            source,
            stages: stages.collect(),
            sunk_costs: study.time.by_period(|_| 0.0),
            names: HashSet::new(),
            profiles: Vec::new(),
            profile_positions: HashMap::new(),
            meter_bus: None,
            meter_total: 0.0,
        }
    }

    /// Adds a key to `case.toml`, unless it is there.
    pub fn setting(&mut self, key: &str, value: &str) {
        let line = format!("{key} = {value}\n");
        if !self.source.settings.contains(&line) {
            self.source.settings += &line;
        }
    }

    pub fn reserve_name(&mut self, name: &str) {
        self.names.insert(name.to_lowercase());
    }

    /// A name that nothing else has: this one if possible, or else with a number.
    pub fn new_name(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut count = 1;
        while !self.names.insert(name.to_lowercase()) {
            count += 1;
            name = format!("{wanted} ({count})");
        }
        name
    }

    /// A message about the row will give the line that it has after `convert`.
    pub fn push(&mut self, schema: &Schema, row: Cells) {
        let table = self.source.table(schema);
        let line = table.records.len() + 2;
        table.push_named(line, row.0.into_iter().filter(|(_, text)| !text.is_empty()));
    }

    /// The stage that a period becomes.
    pub fn stage(&self, period: usize) -> String {
        cell(self.study.time.periods[period].start)
    }

    /// As `stage`, for a cell that may be left empty if there is only one.
    pub fn stage_if_several(&self, period: usize) -> String {
        unless(
            self.stages.len() == 1,
            self.study.time.periods[period].start,
        )
    }

    /// The name of a profile with these values, which is a new one only if need be.
    pub fn profile(&mut self, name: &str, values: &[f64]) -> String {
        let values: Vec<f64> = values
            .iter()
            .map(|&value| if value.is_nan() { 0.0 } else { value })
            .collect();
        let bits = values.iter().map(|value| value.to_bits()).collect();
        let position = *self
            .profile_positions
            .entry(bits)
            .or_insert(self.profiles.len());
        if position == self.profiles.len() {
            let name = self.new_name(name);
            self.profiles.push(Profile { name, values });
        }
        self.profiles[position].name.clone()
    }

    /// The `hours_profile` of a limit that counts each block once, whatever its weight.
    pub fn one_hour_each(&mut self) -> String {
        self.profile("one hour each", &self.study.time.by_point(|_| 1.0))
    }

    /// A value for each timepoint, as one number or as a profile.
    pub fn factor(&mut self, name: &str, values: &[f64]) -> Factor {
        match common_value(values) {
            Some(value) => value.into(),
            None => Factor {
                value: 1.0,
                profile: self.profile(name, values),
            },
        }
    }

    /// Gives a column of an asset a value for each period. An empty cell means `default`.
    pub fn set_by_period(
        &mut self,
        row: &mut Cells,
        column: &'static str,
        values: &[f64],
        default: f64,
    ) {
        let first = values.iter().copied().find(|value| !value.is_nan());
        let usual = match first {
            Some(value) if !values.contains(&default) => value,
            _ => default,
        };
        row.set(column, unless(usual == default || usual.is_nan(), usual));
        for (period, &value) in values.iter().enumerate() {
            if value != usual && !value.is_nan() {
                let exception = Cells::of("asset", row.name()).with("column", column);
                self.push(
                    &OVERRIDES,
                    exception
                        .with("stage", self.stage(period))
                        .with("value", cell(value)),
                );
            }
        }
    }

    /// As `set_by_period`, with a value for each timepoint.
    pub fn set_by_point(
        &mut self,
        row: &mut Cells,
        column: &'static str,
        values: &[f64],
        default: f64,
    ) {
        let periods = self.study.time.periods.iter();
        let by_period: Option<Vec<f64>> = periods
            .map(|period| common_value(&values[period.points.clone()]))
            .collect();
        if let Some(by_period) = by_period {
            return self.set_by_period(row, column, &by_period, default);
        }
        let profile = self.profile(&format!("{} {column}", row.name()), values);
        let exception = Cells::of("asset", row.name()).with("column", column);
        self.push(&OVERRIDES, exception.with("profile", profile));
    }

    /// As `set_by_point`, for a generator whose row is written already, with this column empty.
    pub fn set_generator_by_point(&mut self, name: &str, column: &'static str, values: &[f64]) {
        let mut row = Cells::of("name", name);
        self.set_by_point(&mut row, column, values, 0.0);
        let table = self.source.table(&GENERATORS);
        for (column, text) in row.0 {
            let position = table.position_or_add(column);
            if let Some(record) = table
                .records
                .iter_mut()
                .find(|record| record.cells[0] == name)
            {
                record.set(position, text, true);
            }
        }
    }

    /// Writes a limit, with a row for each of its `bounds`.
    pub fn limit(&mut self, name: &str, bounds: Vec<Cells>, mut terms: Vec<Term>) {
        if bounds.is_empty() {
            return;
        }
        terms.retain(|term| term.weight.value != 0.0 && !term.weight.value.is_nan());
        if terms.is_empty() {
            // The limit must stay, because a bound that 0 breaks makes the study infeasible.
            terms.push(Term::new("generation", "", 0.0));
        }
        let name = self.new_name(name);
        let fits_in_one_row = bounds.len() == 1 && terms.len() == 1 && terms[0].is_plain();
        for bound in bounds {
            let mut row = Cells::of("limit", &name);
            row.0.extend(bound.0);
            if fits_in_one_row {
                row = row
                    .with("quantity", terms[0].quantity)
                    .with("asset", &terms[0].asset);
            }
            self.push(&LIMITS, row);
        }
        if fits_in_one_row {
            return;
        }
        for term in terms {
            let mut row = Cells::of("limit", &name)
                .with("quantity", term.quantity)
                .with("asset", term.asset)
                .with(
                    "weight",
                    unless(term.weight.value == 1.0, term.weight.value),
                )
                .with("profile", term.weight.profile);
            row.0.extend(term.further.0);
            self.push(&LIMIT_TERMS, row);
        }
    }

    /// The row of a *meter*: a generator that stands for a variable of Switch that is not power,
    /// such as fuel burnt. It feeds a bus of its own carrier, where its output is thrown away.
    pub fn meter(&mut self, name: &str, most: f64) -> Cells {
        if self.meter_bus.is_none() {
            self.meter_bus = Some(self.new_name("meters"));
        }
        self.meter_total += most;
        Cells::of("name", self.new_name(name))
            .with("bus", self.meter_bus.clone().unwrap_or_default())
            .with("pmax_mw", cell(most))
            .with("technology", "meter")
    }

    pub fn finish(mut self) -> Source {
        if let Some(bus) = self.meter_bus.take() {
            self.push(&BUSES, Cells::of("bus", &bus).with("carrier", "meter"));
            let sink = Cells::of("name", self.new_name("meter sink"))
                .with("bus", bus)
                .with("pmax_mw", cell(self.meter_total))
                .with("technology", "meter")
                .with("min_share", "-1")
                .with("max_share", "0");
            self.push(&GENERATORS, sink);
        }
        for (period, row) in std::mem::take(&mut self.stages).into_iter().enumerate() {
            self.push(
                &STAGES,
                row.with("sunk_cost", nonzero(self.sunk_costs[period])),
            );
        }
        self.write_blocks();
        self.write_profiles();
        for (name, table) in &mut self.source.tables {
            table.source = format!("{} (converted to {name}.csv)", table.source);
        }
        self.source
    }

    fn write_blocks(&mut self) {
        let time = &self.study.time;
        for point in &time.points {
            let series = &time.series[point.series];
            let stage = unless(time.periods.len() == 1, time.periods[point.period].start);
            let row = Cells::of("block", &point.block)
                .with("hours", cell(point.hours_a_year))
                .with("stage", stage)
                .with("day", &series.name)
                .with(
                    "duration_h",
                    unless(series.duration == 1.0, series.duration),
                );
            self.push(&BLOCKS, row);
        }
    }

    fn write_profiles(&mut self) {
        if self.profiles.is_empty() {
            return;
        }
        let table = self.source.table(&PROFILES);
        for profile in &self.profiles {
            table.position_or_add(&profile.name);
        }
        for (index, point) in self.study.time.points.iter().enumerate() {
            let values = self
                .profiles
                .iter()
                .map(|profile| cell(profile.values[index]));
            table.push(
                index + 2,
                std::iter::once(point.block.clone()).chain(values),
            );
        }
    }
}

/// The value that all have, apart from NaNs; or NaN if there is no other.
pub(super) fn common_value(values: &[f64]) -> Option<f64> {
    let mut given = values.iter().copied().filter(|value| !value.is_nan());
    let first = given.next().unwrap_or(f64::NAN);
    given.all(|value| value == first).then_some(first)
}

/// The bounds of a limit that holds in each block by itself.
pub(super) fn in_each_block(side: &'static str, bound: Factor) -> Cells {
    Cells::of(side, cell(bound.value))
        .with("over", "block")
        .with("profile", bound.profile)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_that_do_not_matter_agree_with_any() {
        assert_eq!(common_value(&[f64::NAN, 2.0, 2.0]), Some(2.0));
        assert_eq!(common_value(&[1.0, f64::NAN, 2.0]), None);
    }
}
