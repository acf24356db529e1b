//! A MATPOWER file while it is being translated.

use std::collections::HashSet;

use super::fields::Fields;
use super::workspace::MatrixRow;
use crate::input::files::source::Source;
use crate::input::formats::cells::cell;

/// The largest power that a case accepts, which stands for MATPOWER's `Inf`.
const UNLIMITED_MW: f64 = 1e9;

pub(super) struct Translation<'a> {
    pub fields: &'a Fields<'a>,
    pub source: Source,
    pub isolated: HashSet<BusNumber>,
    /// Where generators do not hold the voltage.
    pub load_buses: HashSet<BusNumber>,
}

/// A bus number, which MATLAB holds as floating point, in a form that can be looked up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BusNumber(u64);

impl BusNumber {
    pub fn at(row: &MatrixRow, column: usize) -> Self {
        Self(row.values[column].to_bits())
    }
}

impl<'a> Translation<'a> {
    pub fn new(fields: &'a Fields<'a>) -> Self {
        Self {
            fields,
            source: Source::translating(fields.source, fields.base_mva(), false),
            isolated: HashSet::new(),
            load_buses: HashSet::new(),
        }
    }

    /// Whether a row counts: it is switched on, and none of its buses is isolated.
    pub fn in_service(&self, row: &MatrixRow, status: usize, buses: &[usize]) -> bool {
        if row.values[status].is_nan() {
            let message = format!("the status, column {}, is NaN; expected 1 or 0", status + 1);
            self.fields.reject(row.line, message);
        }
        let is_isolated = |&column: &usize| self.isolated.contains(&BusNumber::at(row, column));
        row.values[status] > 0.0 && !buses.iter().any(is_isolated)
    }
}

/// The cell for a limit that must be a number.
pub(super) fn finite(limit: f64) -> String {
    if limit.is_infinite() {
        cell(UNLIMITED_MW.copysign(limit))
    } else {
        cell(limit)
    }
}
