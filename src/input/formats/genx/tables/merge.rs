//! The stages' tables → one case, in which what all stages have alike is written once.

use std::collections::HashMap;
use std::hash::Hash;
use std::path::Path;

use super::limit::{Limit, Term};
use super::row::{Row, Value};
use super::stage_tables::StageTables;
use crate::error::Problem;
use crate::input::files::schema::Schema;
use crate::input::files::source::Source;
use crate::input::formats::cells::{cell, unless};
use crate::input::tables::blocks::BLOCKS;
use crate::input::tables::limit_terms::LIMIT_TERMS;
use crate::input::tables::limits::LIMITS;
use crate::input::tables::overrides::OVERRIDES;
use crate::input::tables::profiles::PROFILES;
use crate::input::tables::stages::STAGES;

/// Only the reactances of lines are written on it.
pub(crate) const BASE_MVA: f64 = 100.0;

struct Merger<'a> {
    stages: &'a [StageTables<'a>],
    source: Source,
}

/// Something as one stage has it.
struct InStage<'a, T> {
    stage: &'a StageTables<'a>,
    item: &'a T,
}

pub(crate) fn merge(case: &Path, stages: &[StageTables]) -> Source {
    let mut source = Source::translating(&case.display().to_string(), BASE_MVA, false);
    source.settings += "# GenX lets a store charge and discharge at once, and a line run both \
        ways.\nboth_ways = true\n";
    if let Some(horizon) = &stages[0].study.settings.horizon {
        source.settings += &format!("discount_rate = {:?}\n", horizon.discount_rate);
    }
    let mut merger = Merger { stages, source };
    merger.write_stages();
    merger.write_blocks();
    merger.write_profiles();
    for rows in grouped(
        stages,
        |stage| &stage.named_rows,
        |(schema, row)| (schema.name, row.name()),
    ) {
        merger.write_named_row(&rows);
    }
    merger.write_staged_rows();
    for limits in grouped(stages, |stage| &stage.limits, |limit| limit.name.clone()) {
        merger.write_limit(&limits);
    }
    let mut source = merger.source;
    for (name, table) in &mut source.tables {
        table.source = format!("{} (converted to {name}.csv)", table.source);
    }
    source
}

/// The items of all stages that have the same key, in the order in which the keys first appear.
fn grouped<'a, T, Key: Hash + Eq>(
    stages: &'a [StageTables<'a>],
    items: impl Fn(&'a StageTables<'a>) -> &'a Vec<T>,
    key: impl Fn(&T) -> Key,
) -> Vec<Vec<InStage<'a, T>>> {
    let mut groups: Vec<Vec<InStage<T>>> = Vec::new();
    let mut positions = HashMap::new();
    for stage in stages {
        for item in items(stage) {
            let position = *positions.entry(key(item)).or_insert(groups.len());
            if position == groups.len() {
                groups.push(Vec::new());
            }
            groups[position].push(InStage { stage, item });
        }
    }
    groups
}

fn are_alike<T: PartialEq>(items: impl IntoIterator<Item = T>) -> bool {
    let mut items = items.into_iter();
    let first = items.next();
    items.all(|item| Some(item) == first)
}

/// The row's `stage` cell, which is empty if it is for all stages.
fn dated(row: Row, stage: &StageTables, is_for_all: bool) -> Row {
    row.text("stage", &unless(is_for_all, stage.stage.year))
}

impl Merger<'_> {
    /// A message about the row will give the line that it has after `convert`.
    fn push(&mut self, schema: &Schema, row: &Row) {
        let table = self.source.table(schema);
        table.push_named(table.records.len() + 2, row.as_cells());
    }

    fn write_stages(&mut self) {
        for tables in self.stages {
            if tables.study.settings.horizon.is_some() || tables.sunk_cost != 0.0 {
                let row = dated(Row::default(), tables, false).fixed("years", tables.stage.years);
                self.push(&STAGES, &row.number("sunk_cost", tables.sunk_cost, 0.0));
            }
        }
    }

    fn write_blocks(&mut self) {
        let are_shared = self.stages[0].shares_blocks();
        for tables in if are_shared {
            &self.stages[..1]
        } else {
            self.stages
        } {
            let time = &tables.stage.demand.time;
            for (hour, weight) in time.hour_weights().enumerate() {
                let row = Row::of("block", &tables.block(hour))
                    .fixed("hours", weight)
                    .text("day", &tables.day(hour / time.hours_per_period));
                self.push(&BLOCKS, &dated(row, tables, are_shared));
            }
        }
    }

    /// A profile is 0 in a stage that does not use it.
    fn write_profiles(&mut self) {
        let profiles = grouped(
            self.stages,
            |stage| &stage.profiles,
            |(name, _)| name.clone(),
        );
        let are_shared = self.stages[0].shares_blocks()
            && are_alike(self.stages.iter().map(|stage| &stage.profiles));
        let table = self.source.table(&PROFILES);
        table.position_or_add("stage");
        for versions in &profiles {
            table.position_or_add(&versions[0].item.0);
        }
        for tables in if are_shared {
            &self.stages[..1]
        } else {
            self.stages
        } {
            let is_own = |version: &&InStage<_>| version.stage.stage.index == tables.stage.index;
            let own: Vec<_> = profiles
                .iter()
                .map(|versions| versions.iter().find(is_own))
                .collect();
            for hour in 0..tables.stage.demand.time.hour_count() {
                let keys = [tables.block(hour), unless(are_shared, tables.stage.year)];
                let values = own
                    .iter()
                    .map(|version| cell(version.map_or(0.0, |each| each.item.1[hour])));
                table.push(table.records.len() + 2, keys.into_iter().chain(values));
            }
        }
    }

    fn write_named_row(&mut self, versions: &[InStage<(&Schema, Row)>]) {
        let (schema, first) = versions[0].item;
        let name = first.name();
        if versions.len() != self.stages.len() {
            self.refuse(
                versions[0].stage,
                format!("{name} is in this stage, but not in all"),
            );
        }
        let mut columns: Vec<&'static str> = Vec::new();
        for (column, _) in versions.iter().flat_map(|version| &version.item.1.cells) {
            if !columns.contains(column) {
                columns.push(column);
            }
        }
        let absent = Value::Text(String::new());
        let mut merged = Row::default();
        for column in columns {
            let values = versions.iter().map(|each| InStage {
                stage: each.stage,
                item: each.item.1.get(column).unwrap_or(&absent),
            });
            merged = merged.text(
                column,
                &self.merge_cell(&name, column, &values.collect::<Vec<_>>()),
            );
        }
        self.push(schema, &merged);
    }

    /// Returns what the cell holds, and writes overrides for the rest.
    fn merge_cell(&mut self, name: &str, column: &str, values: &[InStage<Value>]) -> String {
        let first = values[0].item;
        let Some(differing) = values.iter().find(|each| each.item != first) else {
            if matches!(first, Value::Series { .. }) {
                self.write_override(name, column, &values[0], true);
            }
            return first.as_cell();
        };
        if values
            .iter()
            .any(|each| matches!(each.item, Value::Text(_)))
        {
            self.refuse(
                differing.stage,
                format!("the {column} of {name} is not as in the first stage"),
            );
            return first.as_cell();
        }
        let plain = |each: &InStage<Value>| match each.item {
            Value::Number { value, .. } => Some(*value),
            _ => None,
        };
        // Only an empty cell can say that there is no limit.
        let unlimited = values
            .iter()
            .filter_map(plain)
            .find(|value| value.is_infinite());
        let usual = unlimited.or(values.iter().find_map(plain));
        for each in values
            .iter()
            .filter(|each| usual.is_none() || plain(each) != usual)
        {
            self.write_override(name, column, each, false);
        }
        usual.map_or(String::new(), |value| Value::from(value).as_cell())
    }

    fn write_override(&mut self, name: &str, column: &str, own: &InStage<Value>, is_for_all: bool) {
        let row = dated(
            Row::of("asset", name).text("column", column),
            own.stage,
            is_for_all,
        );
        match own.item {
            Value::Number { value, .. } => self.push(&OVERRIDES, &row.fixed("value", *value)),
            Value::Series { value, profile } => {
                self.push(
                    &OVERRIDES,
                    &row.number("value", *value, 1.0).text("profile", profile),
                );
            }
            Value::Text(_) => unreachable!("text is never overridden"),
        }
    }

    fn refuse(&self, tables: &StageTables, difference: String) {
        let message = format!("{difference}, and a case cannot vary that by stage");
        tables
            .study
            .findings
            .unsupported(Problem::new(tables.stage.path.display(), message));
    }

    fn write_staged_rows(&mut self) {
        for rows in grouped(
            self.stages,
            |stage| &stage.staged_rows,
            |(schema, _)| schema.name,
        ) {
            let of_stage = |tables: &StageTables| {
                let own = rows
                    .iter()
                    .filter(|each| each.stage.stage.index == tables.stage.index);
                own.map(|each| &each.item.1).collect::<Vec<_>>()
            };
            let are_shared = are_alike(self.stages.iter().map(of_stage));
            for each in rows
                .iter()
                .filter(|each| !are_shared || each.stage.stage.index == 0)
            {
                let (schema, row) = each.item;
                self.push(schema, &dated(row.clone(), each.stage, are_shared));
            }
        }
    }

    fn write_limit(&mut self, versions: &[InStage<Limit>]) {
        let shares_bounds = versions.len() == self.stages.len()
            && are_alike(versions.iter().map(|each| each.item.row()));
        let shares_terms = are_alike(versions.iter().map(|each| &each.item.terms));
        let only_term = match &versions[0].item.terms[..] {
            [term] if shares_terms && term.is_plain() => Some(term),
            _ => None,
        };
        for each in if shares_bounds {
            &versions[..1]
        } else {
            versions
        } {
            let mut row = dated(each.item.row(), each.stage, shares_bounds);
            row.cells.extend(
                only_term
                    .into_iter()
                    .flat_map(|term| term.subject.cells.clone()),
            );
            self.push(&LIMITS, &row);
        }
        if only_term.is_some() {
            return;
        }
        for each in if shares_terms {
            &versions[..1]
        } else {
            versions
        } {
            for Term { weight, subject } in &each.item.terms {
                let mut row = Row::of("limit", &each.item.name);
                row.cells.extend(subject.cells.clone());
                self.push(
                    &LIMIT_TERMS,
                    &dated(row.number("weight", *weight, 1.0), each.stage, shares_terms),
                );
            }
        }
    }
}
