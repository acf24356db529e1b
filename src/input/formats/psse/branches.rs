//! Lines and switches, and the row of the lines table that transformers become too.

use super::records::Record;
use super::translation::{Shunt, Translation};
use crate::input::formats::cells::{cell, nonzero, unless};
use crate::input::tables::lines::LINES;

/// PSS/E's default for the reactance of a switching device.
pub(super) const SWITCH_X_PU: f64 = 1e-4;

#[derive(Default)]
pub(super) struct Branch {
    pub from: String,
    pub to: String,
    pub impedance: Impedance,
    pub b_pu: f64,
    /// 0 for none.
    pub tap: f64,
    pub shift_deg: f64,
    pub ratings: Ratings,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Impedance {
    pub r: f64,
    pub x: f64,
}

/// 0 for none.
#[derive(Clone, Copy, Default)]
pub(super) struct Ratings {
    normal: f64,
    emergency: f64,
}

impl Ratings {
    pub fn read(record: &Record, first_field: usize) -> Self {
        Self {
            normal: record.number(first_field, 0.0),
            emergency: record.number(first_field + 1, 0.0),
        }
    }

    /// A set is its name, and then its ratings.
    fn named(record: &Record, field: usize, sets: &[Record]) -> Self {
        let name = record.text(field);
        if let Some(set) = sets
            .iter()
            .find(|set| set.text(0).eq_ignore_ascii_case(name))
        {
            return Self::read(set, 1);
        }
        if !name.is_empty() {
            record.reject(field, "expected the name of a switching device rating set");
        }
        Self::default()
    }
}

impl Translation {
    pub(super) fn line(&mut self, record: &Record) {
        let (ratings, status) = if self.version <= 33 { (6, 13) } else { (7, 23) };
        if !self.is_in_service(record, status, 2) {
            return;
        }
        let branch = Branch {
            impedance: Impedance {
                r: record.number(3, 0.0),
                x: record.number(4, f64::NAN),
            },
            b_pu: record.number(5, 0.0),
            ratings: Ratings::read(record, ratings),
            ..Branch::default()
        };
        self.add_between_its_buses(record, "line", branch);
        // GI, BI, GJ and BJ, the shunts at the two ends, stand just before the status.
        for (end, field) in [(0, status - 4), (1, status - 2)] {
            let shunt = Shunt {
                mw: self.base_mva * record.number(field, 0.0),
                mvar: self.base_mva * record.number(field + 1, 0.0),
            };
            self.add_shunt(record.bus(end), shunt);
        }
    }

    /// From version 36 on, the name of one of `rating_sets` stands in place of its twelve ratings.
    pub(super) fn switch(&mut self, record: &Record, rating_sets: &[Record]) {
        let has_own_ratings = record.field_count() > 16 && !record.is_quoted(4);
        let names_a_set = self.version >= 36 && !has_own_ratings;
        if !self.is_in_service(record, if names_a_set { 5 } else { 16 }, 2) {
            return;
        }
        let branch = Branch {
            impedance: Impedance {
                r: 0.0,
                x: record.number(3, SWITCH_X_PU),
            },
            ratings: if names_a_set {
                Ratings::named(record, 4, rating_sets)
            } else {
                Ratings::read(record, 4)
            },
            ..Branch::default()
        };
        self.add_between_its_buses(record, "switch", branch);
    }

    fn add_between_its_buses(&mut self, record: &Record, kind: &str, mut branch: Branch) {
        let ends = [record.bus(0), record.bus(1)];
        if ends[0] == ends[1] {
            let mvar = self.base_mva * branch.b_pu;
            self.add_shunt(ends[0], Shunt { mw: 0.0, mvar });
            self.leave_out("branches from a bus to itself, which carry nothing");
            return;
        }
        branch.from = self.bus_name(ends[0]);
        branch.to = self.bus_name(ends[1]);
        let name = self.name(kind, &ends, record.text(2));
        self.add_branch(record.line, name, branch);
    }

    pub(super) fn add_branch(&mut self, line: usize, name: String, branch: Branch) {
        let Ratings { normal, emergency } = branch.ratings;
        let cells = [
            ("name", name),
            ("from", branch.from),
            ("to", branch.to),
            ("x_pu", cell(branch.impedance.x)),
            ("r_pu", nonzero(branch.impedance.r)),
            ("b_pu", nonzero(branch.b_pu)),
            ("rating_mw", nonzero(normal)),
            (
                "emergency_rating_mw",
                unless(normal == 0.0 || emergency <= normal, emergency),
            ),
            (
                "tap",
                unless(branch.tap == 0.0 || branch.tap == 1.0, branch.tap),
            ),
            ("shift_deg", nonzero(branch.shift_deg)),
        ];
        self.source.table(&LINES).push_named(line, cells);
    }
}
