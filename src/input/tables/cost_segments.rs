//! The cost segments table: a generator's exact cost, which need not be convex.
//!
//! A schedule uses the segments. Planning sees the convex cost below them.

use super::commitment::{Step, steps_in_order};
use super::draft::Draft;
use crate::case::{Generator, OperatingCost, Piece};
use crate::input::files::number::{ANY, POWER};
use crate::input::files::schema::Schema;

pub(crate) const COST_SEGMENTS: Schema = Schema::new(
    "cost_segments",
    &["generator", "from_mw", "to_mw", "cost_per_mwh"],
    &[&["cost_per_h"]],
);

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&COST_SEGMENTS);
    for step in steps_in_order(&sheet, "from_mw", &draft.names) {
        add_segment(&step, &mut draft.case.generators[step.generator]);
    }
    for generator in draft.case.generators.as_mut_slice() {
        if !generator.commitment.segments.is_empty() {
            generator.cost = OperatingCost::below(&generator.commitment.segments);
        }
    }
}

/// The generator's own linear cost is added to each of its segments.
fn add_segment(&Step { start, row, .. }: &Step, generator: &mut Generator) {
    let segments = &mut generator.commitment.segments;
    let end = row.required_number("to_mw", POWER);
    let overlaps = segments.last().is_some_and(|last| start < last.end);
    if end < start || overlaps {
        row.reject(
            "from_mw",
            "expected at most to_mw, and no overlap with another segment",
        );
    }
    if generator.cost.pieces.len() > 1 || generator.cost.per_mw2h > 0.0 {
        row.reject(
            "generator",
            "expected one with neither a cost curve nor a cost_per_mw2h",
        );
    }
    let own = &generator.cost.pieces[0];
    segments.push(Piece {
        start,
        end,
        slope: row.required_number("cost_per_mwh", ANY) + own.slope,
        intercept: row.number("cost_per_h", ANY).unwrap_or(0.0) + own.intercept,
    });
}
