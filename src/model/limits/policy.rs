//! Limits on operation: a CO2 cap, a fuel supply, a least share, water, a margin or a reserve.
//!
//! ```text
//! over a year:     least ≤ Σ_snapshots hours·Σ_terms weight·quantity − bought ≤ most
//! in each block:   least ≤ Σ_terms weight·quantity − bought ≤ most
//! ```
//!
//! What is *bought* lies beyond an end of the range, in tiers that each have a price. A limit on the
//! whole horizon also counts the carry-overs that say how much of it this stage may use.
//!
//! A row is divided by its hours and its largest weight, so that it reads in MW like the others.

use super::quantity::Quantities;
use crate::case::{AssetId, Interval, Limit, LimitTerm, Quantity, Subject};
use crate::model::column::{Column, Role};
use crate::model::draft::{Draft, SideRow};
use crate::model::grid::Grid;
use crate::model::size::SizeId;
use crate::model::slack;
use crate::model::subperiod::Subperiod;
use crate::model::sum::Sum;

/// An open end of a range is closed this many times further out than the sum can reach.
const ROOM_TO_SPARE: f64 = 1.5;

/// One row of a limit, in the limit's own units.
struct Row {
    index: usize,
    snapshot: usize,
    sum: Sum,
    range: Interval,
    scale: f64,
    /// What a price for one unit counts for in the objective.
    weight: f64,
}

/// Writes a subperiod's limits. All its assets must have been written.
pub(in crate::model) fn write(draft: &mut Draft, grid: &Grid, subperiod: &Subperiod) {
    if subperiod.limits.is_empty() {
        return;
    }
    let quantities = Quantities::new(draft, grid);
    for &index in &subperiod.limits {
        let limit = &draft.stage.limits[index];
        let covered: Vec<usize> = (0..draft.snapshots.len())
            .filter(|&at| limit.covers(draft.snapshots[at].state))
            .collect();
        if limit.in_each_block {
            for at in covered {
                let row = in_block(draft, &quantities, index, at);
                write_row(draft, grid, row);
            }
        } else {
            let mut row = over_year(draft, grid, &quantities, index, &covered);
            if subperiod.is_costed() {
                row.weight = 1.0 / subperiod.mean_hours();
            }
            write_row(draft, grid, row);
        }
    }
}

/// A capacity without a profile counts once in a year, and not in every hour.
fn counts_once(limit: &Limit, term: &LimitTerm) -> bool {
    !limit.in_each_block && term.quantity == Quantity::Capacity && term.profile.is_none()
}

fn hourly_sum(draft: &mut Draft, quantities: &Quantities, limit: &Limit, at: usize) -> Sum {
    let state = draft.snapshots[at].state;
    let mut sum = Sum::default();
    for term in limit.terms.iter().filter(|term| !counts_once(limit, term)) {
        sum += &(quantities.of(draft, term, at) * (term.weight * state.factor(term.profile)));
    }
    sum.gathered()
}

fn largest_weight(sum: &Sum) -> f64 {
    let weights = sum.columns.iter().map(|(_, weight)| weight.abs());
    weights.fold(0.0, f64::max)
}

fn in_block(draft: &mut Draft, quantities: &Quantities, index: usize, at: usize) -> Row {
    let limit = &draft.stage.limits[index];
    let snapshot = draft.snapshots[at];
    let sum = hourly_sum(draft, quantities, limit, at);
    Row {
        index,
        snapshot: at,
        scale: largest_weight(&sum),
        sum,
        range: limit.range_in(snapshot.state),
        weight: snapshot.weight,
    }
}

fn over_year(
    draft: &mut Draft,
    grid: &Grid,
    quantities: &Quantities,
    index: usize,
    covered: &[usize],
) -> Row {
    let limit = &draft.stage.limits[index];
    let mut sum = Sum::default();
    let mut all_hours = 0.0;
    let mut largest: f64 = 0.0;
    for &at in covered {
        let hours = limit.hours_of(draft.snapshots[at].state);
        let hourly = hourly_sum(draft, quantities, limit, at);
        all_hours += hours;
        largest = largest.max(largest_weight(&hourly));
        sum += &(hourly * hours);
    }
    for term in limit.terms.iter().filter(|term| counts_once(limit, term)) {
        if let Subject::Asset(asset) = term.subject {
            sum += &(quantities.capacity(draft, asset) * term.weight);
        }
    }
    for &(at, weight) in &limit.carried {
        sum += &(draft.carry_over(at, &grid.model.decisions) * weight);
    }
    Row {
        index,
        snapshot: draft.no_snapshot(),
        sum: sum.gathered(),
        range: limit.range,
        scale: all_hours * largest,
        weight: 0.0,
    }
}

fn write_row(draft: &mut Draft, grid: &Grid, own: Row) {
    let Row {
        index, snapshot, ..
    } = own;
    let limit = &draft.stage.limits[index];
    let scale = if own.scale > 0.0 { own.scale } else { 1.0 };
    let row = draft.add_row(SideRow::Limit {
        index,
        scale,
        snapshot,
    });
    let sum = own.sum * (1.0 / scale);
    draft.enter_sum(row, snapshot, &sum);

    // A bound from prices needs finite ranges.
    let range = own.range.times(1.0 / scale);
    let far = ROOM_TO_SPARE * (reach(draft, grid, &sum) + range.nearest(0.0).abs()) + 1.0;
    let size = match limit.per_unit_of {
        Some(generator) => draft.size(grid.size_of(AssetId::Generator(generator))),
        None => SizeId::ONE,
    };
    let allowance = Column {
        range: range.intersect(Interval::symmetric(far)),
        ..Column::new(Role::Allowance, snapshot, size)
    };
    draft.add(allowance, [(row, -1.0)]);
    for (tiers, sign) in [(&limit.above, -1.0), (&limit.below, 1.0)] {
        for tier in tiers {
            let bought = Column {
                range: Interval::up_to((tier.amount / scale).min(far)),
                linear: own.weight * tier.price * scale,
                ..Column::new(Role::Tier, snapshot, SizeId::ONE)
            };
            draft.add(bought, [(row, sign)]);
        }
    }
    slack::write_for_side_row(draft, row);
}

/// The largest magnitude that a sum can have, whatever is built.
fn reach(draft: &Draft, grid: &Grid, sum: &Sum) -> f64 {
    let most = &grid.model.decisions.most;
    let extents = draft.extents(sum).into_iter();
    extents
        .map(|each| each.range.reach() * draft.sizes[each.size.index()].most(most))
        .sum()
}
