//! How fast an output may change. Into a snapshot that lasts h hours,
//!
//! ```text
//! −down·h·capacity ≤ p − p before ≤ up·h·capacity
//! ```

use crate::case::{AssetId, Interval, Ramps, Varying};
use crate::model::draft::{Draft, Equation, Step};
use crate::model::equation::Extent;
use crate::model::size::SizeId;
use crate::model::sum::Sum;

/// An asset's capacity: its size, and the MW of each unit of that.
#[derive(Clone, Copy)]
pub(super) struct Capacity {
    pub asset: AssetId,
    pub size: SizeId,
    pub unit_mw: f64,
}

impl Capacity {
    pub fn share(self, share: f64) -> Sum {
        Sum::per_unit(self.size, share * self.unit_mw)
    }

    pub fn equation(self, name: &'static str, snapshot: usize) -> Equation {
        Equation {
            asset: self.asset,
            name,
            snapshot,
        }
    }
}

/// Whether a snapshot is bound by ramps to the one before it.
pub(super) fn apply_to(draft: &Draft, step: Step) -> bool {
    !(step.is_first && draft.case.conventions.ramps_stop_at_day_end)
}

/// `outputs` are by snapshot.
pub(super) fn write(draft: &mut Draft, capacity: Capacity, ramps: &Ramps, outputs: &[Sum]) {
    if !ramps.are_set() {
        return;
    }
    for (at, snapshot, step) in draft.each_step() {
        if !apply_to(draft, step) || step.previous == at {
            continue;
        }
        let most_mw = |ramp: &Option<Varying>| {
            ramp.as_ref().map_or(f64::INFINITY, |share| {
                share.at(snapshot.state) * step.hours * capacity.unit_mw
            })
        };
        let limits = Extent {
            size: capacity.size,
            range: Interval::new(-most_mw(&ramps.down), most_mw(&ramps.up)),
        };
        let change = &outputs[at] - &outputs[step.previous];
        draft.within(capacity.equation("ramp", at), change, limits);
    }
}
