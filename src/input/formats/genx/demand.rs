//! Demand, the segments in which it is shed, and the part of it that is flexible.

use super::capacity::{Capacity, POWER};
use super::inputs::folder::numbered;
use super::inputs::resource::Resource;
use super::tables::row::Row;
use super::tables::stage_tables::StageTables;
use crate::input::formats::cells::unless;
use crate::input::tables::demand::DEMAND;
use crate::input::tables::shedding::SHEDDING;
use crate::input::tables::shiftable::SHIFTABLE;

/// The name of the tier that the segment at a position becomes.
pub(super) fn tier(segment: usize) -> String {
    numbered("segment #", segment)
}

pub(super) fn write(tables: &mut StageTables) {
    let demand = &tables.stage.demand;
    for (zone, mw) in demand.mw.iter().enumerate() {
        let bus = tables.zone(zone);
        let profile = tables.profile(format!("{bus} demand"), mw);
        tables.add(
            &DEMAND,
            Row::of("bus", bus)
                .fixed("mw", 1.0)
                .text("profile", &profile),
        );
    }
    for (index, segment) in demand.segments.iter().enumerate() {
        let row = Row::of("tier", &tier(index)).value("cost_per_mwh", segment.cost_per_mwh);
        tables.add(&SHEDDING, row.number("share", segment.share, 1.0));
    }
}

/// GenX's "output" is the demand that is made up, and its "charge" the demand that is put off.
pub(super) fn write_flexible(tables: &mut StageTables, position: usize) {
    let resource = &tables.stage.resources[position];
    let mw = tables.study.stages[0].resources[position].number("Existing_Cap_MW");
    if !keeps_its_size(resource, mw) {
        let message = "flexible demand whose capacity may change is not modelled";
        tables
            .study
            .findings
            .unsupported(resource.about("Resource", message));
    }
    tables.sunk_cost += mw * resource.number("Fixed_OM_Cost_per_MWyr");
    let efficiency = resource.share("Flexible_Demand_Energy_Eff");
    let row = tables
        .row_of(position, "bus")
        .fixed("mw", mw)
        .text("profile", &tables.availability(position))
        .text("efficiency", &unless(efficiency == 1.0, efficiency))
        .fixed(
            "max_delay_h",
            resource.number("Max_Flexible_Demand_Delay").floor(),
        )
        .fixed(
            "max_advance_h",
            resource.number("Max_Flexible_Demand_Advance").floor(),
        )
        .number(
            "cost_per_mwh",
            resource.number("Var_OM_Cost_per_MWh_In"),
            0.0,
        )
        .number(
            "recovery_cost_per_mwh",
            resource.number("Var_OM_Cost_per_MWh"),
            0.0,
        );
    tables.add(&SHIFTABLE, row);
}

/// Whether it cannot grow, and has no reason to shrink.
fn keeps_its_size(resource: &Resource, mw: f64) -> bool {
    let capacity = Capacity::of(resource, &POWER);
    let would_retire = capacity.fixed_om > 0.0
        || resource.number("Min_Retired_Cap_MW") > 0.0
        || resource.has_any("Max_Cap_#");
    capacity.most_added == 0.0
        && (capacity.least..=capacity.most).contains(&mw)
        && !(capacity.retirement.is_some() && would_retire)
}
