//! `mpc.branch`, and the candidates in PowerModels' `mpc.ne_branch` → the lines table.

use std::collections::{HashMap, HashSet};

use petgraph::unionfind::UnionFind;

use super::columns::*;
use super::translation::{BusNumber, Translation, finite};
use super::workspace::MatrixRow;
use crate::input::formats::cells::{cell, nonzero, unless};
use crate::input::tables::lines::LINES;

/// MATPOWER takes an angle limit of a whole turn or more for none.
const WHOLE_TURN_DEG: f64 = 360.0;

/// Identical rows of `ne_branch`, which become one project.
struct Offer {
    first_row: usize,
    count: u32,
}

impl Translation<'_> {
    pub(super) fn branches(&mut self) {
        let mut in_service = Vec::new();
        for (index, row) in self
            .fields
            .matrix("branch", BR_STATUS + 1)
            .iter()
            .enumerate()
        {
            if self.in_service(row, BR_STATUS, &[F_BUS, T_BUS]) {
                self.line(format!("branch {}", index + 1), row, None);
                in_service.push(row);
            }
        }
        self.warn_of_joined_references(&in_service);
    }

    pub(super) fn candidates(&mut self, rows: &[MatrixRow]) {
        let mut offers: Vec<Offer> = Vec::new();
        let mut positions: HashMap<Vec<u64>, usize> = HashMap::new();
        for (index, row) in rows.iter().enumerate() {
            if !self.in_service(row, BR_STATUS, &[F_BUS, T_BUS]) {
                continue;
            }
            // Adding 0 turns −0 into 0.
            let key = row.values.iter().map(|value| (value + 0.0).to_bits());
            let position = *positions.entry(key.collect()).or_insert(offers.len());
            if position == offers.len() {
                offers.push(Offer {
                    first_row: index,
                    count: 0,
                });
            }
            offers[position].count += 1;
        }
        for Offer { first_row, count } in offers {
            let name = format!("ne_branch {}", first_row + 1);
            self.line(name, &rows[first_row], Some(count));
        }
    }

    fn line(&mut self, name: String, row: &MatrixRow, candidates: Option<u32>) {
        let values = &row.values;
        let lowest = values.get(ANGMIN).copied().unwrap_or(0.0);
        let highest = values.get(ANGMAX).copied().unwrap_or(0.0);
        let is_free = lowest == 0.0 && highest == 0.0;
        let is_unrated = values[RATE_A] == 0.0 || values[RATE_A] == f64::INFINITY;
        let capex = candidates.map(|_| cell(values[CONSTRUCTION_COST]));
        let candidates = candidates.map(|count| count.to_string());
        let cells = [
            ("name", name),
            ("from", cell(values[F_BUS])),
            ("to", cell(values[T_BUS])),
            ("x_pu", cell(values[BR_X])),
            ("r_pu", nonzero(values[BR_R])),
            ("b_pu", nonzero(values[BR_B])),
            ("rating_mw", unless(is_unrated, values[RATE_A])),
            ("emergency_rating_mw", emergency_rating(values)),
            ("tap", nonzero(values[TAP])),
            ("shift_deg", nonzero(values[SHIFT])),
            (
                "angle_min_deg",
                unless(is_free || lowest <= -WHOLE_TURN_DEG, lowest),
            ),
            (
                "angle_max_deg",
                unless(is_free || highest >= WHOLE_TURN_DEG, highest),
            ),
            ("candidates", candidates.unwrap_or_default()),
            ("capex", capex.unwrap_or_default()),
        ];
        let lines = self.source.table(&LINES);
        // A file without such ratings means what it did before they were read.
        if !emergency_rating(values).is_empty() {
            lines.unhashed_column = None;
            lines.outage_column = Some("emergency_rating_mw");
        } else if lines.records.is_empty() {
            lines.unhashed_column = Some("emergency_rating_mw");
        }
        lines.push_named(row.line, cells);
    }

    /// MATPOWER pins the angle of every reference bus, which constrains flows if an island has two.
    fn warn_of_joined_references(&self, branches: &[&MatrixRow]) {
        let buses = self.fields.matrix("bus", BASE_KV + 1);
        let mut positions = HashMap::new();
        for (position, bus) in buses.iter().enumerate() {
            positions.insert(BusNumber::at(bus, BUS_I), position);
        }
        let mut islands = UnionFind::new(buses.len());
        for branch in branches {
            let from = positions.get(&BusNumber::at(branch, F_BUS));
            let to = positions.get(&BusNumber::at(branch, T_BUS));
            if let (Some(&from), Some(&to)) = (from, to) {
                islands.union(from, to);
            }
        }
        let mut anchored = HashSet::new();
        for (position, bus) in buses.iter().enumerate() {
            if bus.values[BUS_TYPE] == REFERENCE_BUS && !anchored.insert(islands.find(position)) {
                let number = bus.values[BUS_I];
                let message = format!(
                    "bus {number} is a second reference in its island; its angle is left free"
                );
                self.fields.warn(bus.line, message);
            }
        }
    }
}

/// The short-term rating, or else the emergency one. Files put a 0 where they know neither.
fn emergency_rating(branch: &[f64]) -> String {
    let column = if branch[RATE_B] == 0.0 {
        RATE_C
    } else {
        RATE_B
    };
    if branch[RATE_A] > 0.0 && branch[column] > branch[RATE_A] {
        finite(branch[column])
    } else {
        String::new()
    }
}
