//! Columns that belong to no asset, and let a row give way.

use std::collections::BTreeSet;

use super::column::{Column, Role};
use super::draft::Draft;
use super::size::SizeId;
use crate::case::{BusId, Id};

/// Lets each bus at the end of a lossy branch throw power away. That relaxes loss = r·f² to
/// loss ≥ r·f², which is convex. A program sets the ranges.
pub(super) fn write_burning(draft: &mut Draft) {
    let balances = draft.entries.iter().filter(|entry| {
        let row = entry.row as usize;
        draft.columns[entry.column as usize].resistance > 0.0
            && row < draft.first_side_row()
            && row % draft.rows_per_snapshot < draft.case.buses.len()
    });
    let rows: BTreeSet<usize> = balances.map(|entry| entry.row as usize).collect();
    for row in rows {
        let bus = BusId::new(row % draft.rows_per_snapshot);
        let burn = Column::new(Role::Burn(bus), row / draft.rows_per_snapshot, SizeId::ONE);
        draft.add(burn, [(row, -1.0)]);
    }
}

/// Lets every balance fall short, so that a shortfall can be measured. With no flow at all the
/// voltage law holds, so the loops need to give way only where something forces an angle.
pub(super) fn write_for_snapshots(draft: &mut Draft, has_forced_angles: bool) {
    let buses = draft.case.buses.len();
    let rows = if has_forced_angles {
        draft.rows_per_snapshot
    } else {
        buses
    };
    for at in 0..draft.snapshots.len() {
        for place in 0..rows {
            let bus = (place < buses).then(|| BusId::new(place));
            write_pair(draft, at, at * draft.rows_per_snapshot + place, bus);
        }
    }
}

pub(super) fn write_for_side_row(draft: &mut Draft, row: usize) {
    write_pair(draft, draft.no_snapshot(), row, None);
}

fn write_pair(draft: &mut Draft, snapshot: usize, row: usize, bus: Option<BusId>) {
    for (surplus, sign) in [(false, 1.0), (true, -1.0)] {
        let slack = Column::new(Role::Slack { surplus, bus }, snapshot, SizeId::ONE);
        draft.add(slack, [(row, sign)]);
    }
}
