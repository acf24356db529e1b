//! The finite sizes that stand in for "no limit". A cut is valid only over a bounded range.

use super::sizing::largest;
use super::variation::units_mut;
use crate::case::{AssetId, Case, Sizing, StageId};

/// "No limit" is this many times the system's size: far beyond any plan that makes sense, and yet
/// small enough for the arithmetic of cuts.
const CEILING_OVER_SYSTEM: f64 = 1000.0;
/// The ceiling on energy is that on power, for this long.
const CEILING_HOURS: f64 = 100.0;
/// A ceiling keeps this far above what must be built.
const CEILING_OVER_LEAST: f64 = 10.0;

pub(super) fn ceiling_mwh(system_mw: f64) -> f64 {
    CEILING_OVER_SYSTEM * system_mw * CEILING_HOURS
}

pub(super) fn apply(case: &mut Case, system_mw: f64) {
    let stages: Vec<StageId> = case.stages.ids().collect();
    for asset in case.assets() {
        let ceiling = match asset {
            AssetId::Energy(_) => ceiling_mwh(system_mw),
            _ => CEILING_OVER_SYSTEM * system_mw,
        };
        if let Some(sizing) = &mut units_mut(case, asset).sizing {
            bound(sizing, ceiling, &stages);
        }
    }
}

/// Makes every limit finite, and no wider than the others allow.
fn bound(sizing: &mut Sizing, ceiling: f64, stages: &[StageId]) {
    if sizing.most_new.is_infinite()
        && let Some(most_added) = &sizing.most_added
    {
        sizing.most_new = stages.iter().map(|&stage| most_added.in_stage(stage)).sum();
        // The rules then say why what must be built cannot be.
        sizing.most_new = sizing.most_new.max(sizing.least_new);
    }
    if sizing.most_new.is_infinite() {
        sizing.most_new = ceiling.max(CEILING_OVER_LEAST * sizing.least_new);
        sizing.is_unlimited = true;
    }
    sizing.retirable = sizing
        .retirable
        .min(largest(&sizing.existing) + sizing.most_new);
}
