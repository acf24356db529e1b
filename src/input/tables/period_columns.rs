//! The columns that a schedule reads from both the blocks table and the periods table.

use crate::case::Period;
use crate::input::files::number::POSITIVE;
use crate::input::files::sheet::Row;

pub(super) const COLUMNS: &[&str] = &[
    "duration_h",
    "spinning_reserve_mw",
    "spinning_reserve_share",
];

pub(super) fn read(row: Row, name: String, default_hours: f64) -> Period {
    Period {
        name,
        reserve_mw: row.amount("spinning_reserve_mw"),
        reserve_share: row.amount("spinning_reserve_share"),
        hours: row.number("duration_h", POSITIVE).unwrap_or(default_hours),
    }
}
