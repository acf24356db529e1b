//! A converter: an electrolyser, a fuel cell, a heat pump, a plant with several products.
//!
//! It takes p from its `from` bus, and its capacity and costs are on p:
//!
//! ```text
//! least share·capacity ≤ p ≤ most share·capacity
//! each of its other buses gets   efficiency·p          (a further input if that is negative)
//! ```

use crate::case::{AssetId, Interval, LinkId};
use crate::model::column::{Column, Role, part_on};
use crate::model::draft::{Draft, Snapshot};
use crate::model::size::SizeId;
use crate::model::sum::Sum;

/// Writes one snapshot's columns, and returns p.
pub(super) fn write(
    draft: &mut Draft,
    id: LinkId,
    at: usize,
    size: SizeId,
    range_mw: Interval,
) -> Sum {
    let link = &draft.case.links[id];
    let Snapshot { state, weight, .. } = draft.snapshots[at];
    let mut entries = vec![(draft.balance(at, link.from), -1.0)];
    for (bus, efficiency) in &link.extras.outputs {
        let row = draft.balance(at, *bus);
        match entries.iter_mut().find(|entry| entry.0 == row) {
            Some(entry) => entry.1 += efficiency.at(state),
            None => entries.push((row, efficiency.at(state))),
        }
    }
    let role = Role::Transfer {
        asset: AssetId::Link(id),
        forward: true,
    };
    let mut idle_cost = link.cost.linear_part(0.0);
    let mut taken = Sum::default();
    for &piece in &link.cost.pieces {
        let column = Column {
            range: part_on(piece, range_mw),
            fixed: weight * std::mem::take(&mut idle_cost),
            linear: weight * (piece.slope + link.extras.further_cost.at(state)),
            quadratic: weight * link.cost.per_mw2h,
            ..Column::new(role, at, size)
        };
        taken += &Sum::column(draft.add(column, entries.iter().copied()));
    }
    taken
}
