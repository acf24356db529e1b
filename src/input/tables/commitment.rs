//! The columns of the generators table that say how a unit starts, stops and ramps.

use super::draft::KnownNames;
use crate::case::{Commitment, GeneratorId};
use crate::input::files::number::{ANY, NOT_NEGATIVE, POWER};
use crate::input::files::sheet::{Row, Sheet, rows};

pub(super) const COLUMNS: &[&str] = &[
    "must_run",
    "min_up_h",
    "min_down_h",
    "start_lead_h",
    "ramp_up_mw_per_h",
    "ramp_down_mw_per_h",
    "start_mw",
    "stop_mw",
    "start_cost",
    "stop_cost",
    "cold_start_cost",
    "cooling_h",
    "banking_cost_per_h",
    "initial_h",
    "initial_mw",
];

/// `pmax_mw` is infinite for a continuous row, whose MW in these columns are of the whole plant.
pub(super) fn read(row: Row, pmax_mw: f64) -> Commitment {
    let initial_hours = row.number("initial_h", ANY);
    let initial_mw = row.number("initial_mw", POWER);
    let is_off = initial_hours.is_some_and(|hours| hours <= 0.0);
    let is_generating = initial_mw.is_some_and(|mw| mw != 0.0);
    if initial_mw.is_some_and(|mw| mw > pmax_mw) || (is_off && is_generating) {
        row.reject(
            "initial_mw",
            "expected at most pmax_mw, and 0 for a unit whose initial_h says that it is off",
        );
    }
    warn_of_limits_below_minimum(row);
    let must_run = row.flag("must_run");
    if must_run && is_off && initial_hours.is_some_and(|hours| -hours < shortest_stop(row)) {
        row.warn(
            "must_run",
            "in a schedule this unit starts at once, before its time off is over",
        );
    }
    Commitment {
        must_run,
        min_up: row.amount("min_up_h"),
        min_down: row.amount("min_down_h"),
        lead: row.amount("start_lead_h"),
        ramp_up_mw: row.limit("ramp_up_mw_per_h"),
        ramp_down_mw: row.limit("ramp_down_mw_per_h"),
        start_mw: row.limit("start_mw"),
        stop_mw: row.limit("stop_mw"),
        start_cost: row.amount("start_cost"),
        stop_cost: row.amount("stop_cost"),
        cold_start_cost: row.amount("cold_start_cost"),
        cooling_hours: row.amount("cooling_h"),
        start_steps: Vec::new(),
        banking_cost_per_h: row.number("banking_cost_per_h", NOT_NEGATIVE),
        // A unit that generates, and does not say since when, has always been on.
        initial_hours: initial_hours.or(is_generating.then_some(f64::INFINITY)),
        initial_mw,
        segments: Vec::new(),
    }
}

fn shortest_stop(row: Row) -> f64 {
    row.amount("min_down_h") + row.amount("start_lead_h")
}

fn warn_of_limits_below_minimum(row: Row) {
    let pmin_mw = row.number("pmin_mw", POWER).unwrap_or(0.0);
    for column in ["start_mw", "stop_mw"] {
        if row.limit(column) < pmin_mw {
            row.warn(
                column,
                "it is below pmin_mw, so in a schedule this unit can never change that way",
            );
        }
    }
}

/// A row of a table that gives a generator's cost in steps: of hours off, or of output.
pub(super) struct Step<'a> {
    pub generator: GeneratorId,
    pub start: f64,
    pub row: Row<'a>,
}

/// The rows of such a table, in the order of the column in which their steps start.
pub(super) fn steps_in_order<'a>(
    sheet: &'a Option<Sheet>,
    column: &str,
    names: &KnownNames,
) -> Vec<Step<'a>> {
    let mut steps = Vec::new();
    for row in rows(sheet) {
        if let Some(generator) = names.generator(row) {
            let start = row.required_number(column, NOT_NEGATIVE);
            steps.push(Step {
                generator,
                start,
                row,
            });
        }
    }
    steps.sort_by(|a, b| a.start.total_cmp(&b.start));
    steps
}
