//! Numbers as the cells of a translated table, where a default is better left empty.

use crate::input::files::number::SET_POINT;
pub(super) use crate::input::files::table::cell;

/// An empty cell in place of a value that only restates the default.
pub(super) fn unless(is_default: bool, value: f64) -> String {
    if is_default {
        String::new()
    } else {
        cell(value)
    }
}

pub(super) fn nonzero(value: f64) -> String {
    unless(value == 0.0, value)
}

/// Files that are meant for DC studies have zeros or placeholders where voltages belong.
pub(super) fn voltage(per_unit: f64) -> String {
    unless(SET_POINT.check(per_unit).is_err(), per_unit)
}

/// An angle in degrees, without its whole turns.
pub(super) fn angle(degrees: f64) -> String {
    nonzero(degrees % 360.0)
}
