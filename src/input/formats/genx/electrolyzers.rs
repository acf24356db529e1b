//! Electrolyzers: converters whose hydrogen, in tonnes an hour, is sold at a fixed price.

use super::capacity::{self, OF_LINK, POWER};
use super::generators::{add_ramps, forbid_if_below_minimum, highest_share};
use super::inputs::resource::Resource;
use super::tables::limit::Term;
use super::tables::stage_tables::StageTables;
use crate::input::tables::links::LINKS;

pub(super) fn write(tables: &mut StageTables, position: usize) {
    let study = tables.study;
    let resource = &tables.stage.resources[position];
    if resource.number("Electrolyzer_Min_kt") > 0.0 && !study.settings.policies.hydrogen_demand {
        let message = "GenX 0.4.0 enforces this and later versions do not; a demand belongs in \
            Hydrogen_demand.csv";
        study
            .findings
            .unsupported(resource.about("Electrolyzer_Min_kt", message));
    }
    forbid_if_below_minimum(tables, resource);
    let bus = tables.outlet("hydrogen", resource.zone, tables.plenty_mw);
    let row = tables.row_of(position, "from").text("to", &bus);
    let available = tables.series(
        format!("{} series", resource.name),
        &resource.availability,
        1.0,
    );
    let row = capacity::size(tables, position, &POWER, &OF_LINK, row)
        .value("efficiency", tonnes_per_mwh(resource))
        .number(
            "cost_per_mwh",
            -resource.number("Hydrogen_Price_Per_Tonne") * tonnes_per_mwh(resource),
            0.0,
        )
        .number("min_share", resource.number("Min_Power"), 0.0)
        .value("max_share", available);
    tables.add(&LINKS, add_ramps(resource, highest_share(resource), row));
}

pub(super) fn tonnes_per_mwh(resource: &Resource) -> f64 {
    1.0 / resource.number("Hydrogen_MWh_Per_Tonne")
}

/// The MW that it takes.
pub(super) fn consumption(resource: &Resource, weight: f64) -> Term {
    Term::of(&resource.name, "flow", weight)
}
