//! Lines and switches, and the row of the lines table that transformers become too.

use super::records::Record;
use super::translation::{Shunt, Translation};
use crate::input::formats::cells::{cell, nonzero, unless};
use crate::input::tables::lines::LINES;

/// PSS/E's default for the reactance of a switching device.
const SWITCH_X_PU: f64 = 1e-4;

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
}

/// The positions of the fields that differ between kinds of branch, and between versions.
#[derive(Clone, Copy)]
struct Layout {
    ratings: usize,
    status: usize,
}

impl Translation {
    pub(super) fn line(&mut self, record: &Record) {
        let layout = match self.version {
            33 => Layout {
                ratings: 6,
                status: 13,
            },
            _ => Layout {
                ratings: 7,
                status: 23,
            },
        };
        let branch = Branch {
            impedance: Impedance {
                r: record.number(3, 0.0),
                x: record.number(4, f64::NAN),
            },
            b_pu: record.number(5, 0.0),
            ..Branch::default()
        };
        if !self.add_if_in_service(record, "line", layout, branch) {
            return;
        }
        // GI, BI, GJ and BJ, the shunts at the two ends, stand just before the status.
        for (end, field) in [(0, layout.status - 4), (1, layout.status - 2)] {
            let shunt = Shunt {
                mw: self.base_mva * record.number(field, 0.0),
                mvar: self.base_mva * record.number(field + 1, 0.0),
            };
            self.add_shunt(record.bus(end), shunt);
        }
    }

    pub(super) fn switch(&mut self, record: &Record) {
        let x = record.number(3, SWITCH_X_PU);
        let branch = Branch {
            impedance: Impedance { r: 0.0, x },
            ..Branch::default()
        };
        let layout = Layout {
            ratings: 4,
            status: 16,
        };
        self.add_if_in_service(record, "switch", layout, branch);
    }

    /// Completes `branch` with its ends and ratings. Returns whether it was added.
    fn add_if_in_service(
        &mut self,
        record: &Record,
        kind: &str,
        layout: Layout,
        mut branch: Branch,
    ) -> bool {
        if !self.is_in_service(record, layout.status, 2) {
            return false;
        }
        let ends = [record.bus(0), record.bus(1)];
        branch.from = ends[0].to_string();
        branch.to = ends[1].to_string();
        branch.ratings = Ratings::read(record, layout.ratings);
        let name = self.name(kind, &ends, record.text(2));
        self.add_branch(record.line, name, branch);
        true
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
