//! The case that is being written, and the ways in which it can say a number that varies.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::asset::Asset;
use super::network::Network;
use super::timeline::Timeline;
use super::values::Values;
use crate::input::files::schema::Schema;
use crate::input::files::source::Source;
use crate::input::formats::cells::{cell, unless};
use crate::input::tables::overrides::OVERRIDES;

pub(super) const BASE_MVA: f64 = 100.0;

pub(super) struct Translation<'a> {
    pub network: &'a Network<'a>,
    pub time: &'a Timeline,
    pub source: Source,
    pub profiles: Vec<Profile>,
    /// What each period's stage has besides its time.
    pub stages: Vec<StageTotals>,
    pub has_ramps: bool,
    /// Whether a store may charge and discharge at once, or a converter run backwards.
    pub runs_both_ways: bool,
    /// Whether anything depends on the order of the snapshots.
    pub is_chronological: bool,
    /// The name of the profile that has these values, bit for bit.
    known_profiles: HashMap<Vec<u64>, String>,
    /// Of assets, profiles and limits, in lower case.
    names: HashSet<String>,
}

pub(super) struct Profile {
    pub name: String,
    pub values: Values,
}

#[derive(Clone, Default)]
pub(super) struct StageTotals {
    pub sunk_cost: f64,
    pub co2_cap_t: Option<f64>,
}

/// An asset's row, while its cells are gathered.
pub(super) struct Row {
    pub name: String,
    pub periods: Range<usize>,
    line: usize,
    cells: Vec<(String, String)>,
}

/// A value that holds in a whole stage or scenario, or both. An empty cell means all.
pub(super) struct Piece {
    pub stage: String,
    pub scenario: String,
    pub value: f64,
}

impl Row {
    pub fn of(asset: &Asset) -> Self {
        Self::beside(asset, asset.name.clone())
    }

    /// A further row that it takes to say what an asset does.
    pub fn beside(asset: &Asset, name: String) -> Self {
        Self {
            cells: vec![("name".to_owned(), name.clone())],
            name,
            periods: asset.periods.clone(),
            line: asset.component.line(),
        }
    }

    pub fn text(&mut self, column: &str, text: &str) {
        self.cells.push((column.to_owned(), text.to_owned()));
    }

    pub fn number(&mut self, column: &str, value: f64) {
        self.text(column, &cell(value));
    }

    /// Leaves the cell empty if it would only restate the default.
    pub fn number_unless(&mut self, column: &str, value: f64, default: f64) {
        self.text(column, &unless(value == default, value));
    }
}

impl<'a> Translation<'a> {
    pub fn new(
        network: &'a Network<'a>,
        time: &'a Timeline,
        assets: &[Asset],
        losses: bool,
    ) -> Self {
        Self {
            network,
            time,
            source: Source::translating(&network.path, BASE_MVA, losses),
            profiles: Vec::new(),
            stages: vec![StageTotals::default(); time.periods.len()],
            has_ramps: false,
            runs_both_ways: false,
            is_chronological: false,
            known_profiles: HashMap::new(),
            names: assets
                .iter()
                .map(|asset| asset.name.to_lowercase())
                .collect(),
        }
    }

    /// A name that nothing else has.
    pub fn new_name(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut count = 1;
        while !self.names.insert(name.to_lowercase()) {
            count += 1;
            name = format!("{wanted} ({count})");
        }
        name
    }

    pub fn push(&mut self, schema: &Schema, row: Row) {
        let cells = row
            .cells
            .iter()
            .map(|(column, text)| (column.as_str(), text.clone()));
        let table = self.source.table(schema);
        // The columns then stand in the manual's order. Those that stay empty are not written.
        if table.records.is_empty() {
            for column in schema.columns() {
                table.position_or_add(column);
            }
        }
        table.push_named(row.line, cells);
    }

    /// Adds a row that comes from no line in particular.
    pub fn append<'c>(
        &mut self,
        schema: &Schema,
        cells: impl IntoIterator<Item = (&'c str, String)>,
    ) {
        let table = self.source.table(schema);
        table.push_named(table.records.len() + 2, cells);
    }

    /// The name of a profile with these values: an earlier one, or else a new one.
    pub fn profile(&mut self, wanted: &str, values: &Values) -> String {
        let states = 0..self.time.state_count();
        let bits: Vec<u64> = states
            .map(|state| (values.at(state) + 0.0).to_bits())
            .collect();
        if let Some(name) = self.known_profiles.get(&bits) {
            return name.clone();
        }
        let name = self.new_name(wanted);
        self.known_profiles.insert(bits, name.clone());
        self.profiles.push(Profile {
            name: name.clone(),
            values: values.clone(),
        });
        name
    }

    /// Gives a column these values: in its cell if they are constant, or else through overrides.
    pub fn vary(&mut self, row: &mut Row, column: &str, values: &Values, default: f64) {
        match self.time.constant(values, &row.periods) {
            Some(value) => row.number_unless(column, value, default),
            None => self.add_overrides(row, column, values),
        }
    }

    /// For a cell that must be filled in. Where the values vary, it has the first.
    pub fn first_and_overrides(&mut self, row: &Row, column: &str, values: &Values) -> f64 {
        if self.time.constant(values, &row.periods).is_none() {
            self.add_overrides(row, column, values);
        }
        values.at(self.time.snapshots_in(&row.periods).start)
    }

    fn add_overrides(&mut self, row: &Row, column: &str, values: &Values) {
        let subject = [("asset", row.name.clone()), ("column", column.to_owned())];
        let Some(pieces) = self.pieces(values, &row.periods) else {
            let profile = self.profile(&format!("{} {column}", row.name), values);
            self.append(
                &OVERRIDES,
                subject.into_iter().chain([("profile", profile)]),
            );
            return;
        };
        for piece in pieces {
            let cells = [
                ("stage", piece.stage),
                ("scenario", piece.scenario),
                ("value", cell(piece.value)),
            ];
            self.append(&OVERRIDES, subject.clone().into_iter().chain(cells));
        }
    }

    /// The fewest pieces that say these values, unless they differ from block to block.
    pub fn pieces(&self, values: &Values, periods: &Range<usize>) -> Option<Vec<Piece>> {
        let time = self.time;
        let split = |all: Range<usize>, is_split: bool| -> Vec<Range<usize>> {
            if is_split {
                all.map(|index| index..index + 1).collect()
            } else {
                vec![all]
            }
        };
        let attempt = |[by_stage, by_scenario]: [bool; 2]| {
            let mut pieces = Vec::new();
            for periods in split(periods.clone(), by_stage) {
                for scenarios in split(time.all_scenarios(), by_scenario) {
                    let scenario = &time.scenarios[scenarios.start].name;
                    pieces.push(Piece {
                        stage: if by_stage {
                            time.stage(periods.start)
                        } else {
                            String::new()
                        },
                        scenario: if by_scenario {
                            scenario.clone()
                        } else {
                            String::new()
                        },
                        value: values.common(time.states_in(&periods, scenarios))?,
                    });
                }
            }
            Some(pieces)
        };
        [[false, false], [true, false], [false, true], [true, true]]
            .into_iter()
            .find_map(attempt)
    }

    /// Each block's `duration_h`. Where PyPSA gives storage no hours, any duration serves a ramp.
    pub fn durations(&self) -> Values {
        self.time
            .storage_hours
            .map(|hours| if hours > 0.0 { hours } else { 1.0 })
    }
}
