//! What the tables of a folder or a workbook must spell alike: groups of assets, and units.

use std::collections::{BTreeSet, HashMap};

use super::catalog::CASE_TABLES;
use crate::error::Problem;
use crate::input::files::findings::Findings;
use crate::input::files::measure::Label;
use crate::input::files::source::Source;

/// The tables that ask for a technology, where the others give one to an asset.
pub(super) const POLICIES: [&str; 3] = ["shares", "limits", "limit_terms"];

/// The columns in which any new name makes a new group, so that no slip is refused as unknown.
const GROUPS: [(&str, &str); 6] = [
    ("buses", "zone"),
    ("buses", "carrier"),
    ("blocks", "season"),
    ("blocks", "day"),
    ("generators", "fuel"),
    ("fuels", "fuel"),
];

impl Source {
    /// Gives each technology its first spelling, unless the policies themselves use two.
    pub(in crate::input) fn spell_technologies_alike(&mut self, findings: &Findings) {
        let asked_for: BTreeSet<String> = POLICIES
            .iter()
            .flat_map(|table| self.cells(table, "technology"))
            .map(|(_, name)| name.to_owned())
            .collect();
        let is_told_apart = |lower: &str| {
            asked_for
                .iter()
                .filter(|name| name.to_lowercase() == lower)
                .count()
                > 1
        };
        let mut first_spellings = HashMap::new();
        let mut reported = BTreeSet::new();
        for schema in CASE_TABLES {
            let Some(table) = self.tables.get_mut(schema.name) else {
                continue;
            };
            let Some(position) = table
                .header
                .cells
                .iter()
                .position(|title| title == "technology")
            else {
                continue;
            };
            for row in &mut table.records {
                let Some(name) = row.cells.get(position) else {
                    continue;
                };
                let first = first_spellings
                    .entry(name.to_lowercase())
                    .or_insert_with(|| name.clone());
                if name == first {
                    continue;
                }
                let is_kept = is_told_apart(&name.to_lowercase());
                if !POLICIES.contains(&schema.name) && reported.insert(name.clone()) {
                    let outcome = if is_kept { "another" } else { "the same" };
                    let message = format!(
                        "it differs from {first:?} only in letter case, and is taken for {outcome} technology"
                    );
                    findings.warn(
                        Problem::new(&table.source, message)
                            .line(row.line)
                            .column("technology")
                            .value(name),
                    );
                }
                if !is_kept {
                    row.respell(position, first.clone());
                }
            }
        }
    }

    pub(in crate::input) fn warn_of_groups_spelt_twice(&self, findings: &Findings) {
        for (table, column) in GROUPS {
            let mut first_spellings = HashMap::new();
            let mut reported = BTreeSet::new();
            for (line, name) in self.cells(table, column) {
                let first = *first_spellings.entry(name.to_lowercase()).or_insert(name);
                if name != first && reported.insert(name) {
                    let message = format!(
                        "it differs from {first:?} only in letter case, but is another {column}"
                    );
                    findings.warn(
                        Problem::new(&self.tables[table].source, message)
                            .line(line)
                            .column(column)
                            .value(name),
                    );
                }
            }
        }
    }

    /// Refuses titles that name two currencies or two units of fuel. `currency` is the case's own.
    pub(super) fn check_units_agree(&self, currency: Option<&str>, findings: &Findings) {
        let own = currency.and_then(Label::of_money);
        let counts_whole_money = currency.is_none()
            || matches!(
                own,
                Some(Label::Money {
                    is_multiple: false,
                    ..
                })
            );
        let mut seen = Vec::from_iter(own);
        for table in self.tables.values() {
            for &(column, label) in &table.labels {
                let reject = |message: String| {
                    findings.problem(
                        Problem::new(&table.source, message)
                            .line(table.header.line)
                            .column(column),
                    )
                };
                if let Some(other) = seen.iter().find(|other| other.contradicts(label)) {
                    let [this, other] = [label, *other].map(|each| each.name().to_uppercase());
                    reject(format!(
                        "is in {this}; expected {other}, as elsewhere in the case"
                    ));
                } else if matches!(label, Label::Money { .. }) && !counts_whole_money {
                    reject(format!(
                        "expected a title without a unit of money, since the case counts in {}",
                        currency.unwrap_or_default()
                    ));
                } else {
                    seen.push(label);
                }
            }
        }
    }

    /// Each cell of a column with its line. There are none if the case lacks the column.
    fn cells(&self, table: &str, column: &str) -> Vec<(usize, &str)> {
        let found = self.tables.get(table).and_then(|table| {
            let position = table
                .header
                .cells
                .iter()
                .position(|title| title == column)?;
            Some(
                table
                    .records
                    .iter()
                    .map(|row| row.line)
                    .zip(table.column(position))
                    .collect(),
            )
        });
        found.unwrap_or_default()
    }
}
