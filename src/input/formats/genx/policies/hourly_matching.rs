//! Hourly matching: in every zone and hour, the qualified resources cover what the qualified
//! stores charge and, if the settings say so, what the electrolyzers take.

use crate::input::formats::genx::electrolyzers::consumption;
use crate::input::formats::genx::inputs::resource::{Kind, Resource};
use crate::input::formats::genx::output::{net_discharge, output};
use crate::input::formats::genx::tables::limit::Limit;
use crate::input::formats::genx::tables::stage_tables::StageTables;

pub(super) fn write(tables: &mut StageTables) {
    let stage = tables.stage;
    // The older column counts only if nothing has the newer.
    let has_newer = stage
        .resources
        .iter()
        .any(|each| each.number("Qualified_Supply_1") > 0.0);
    let column = if has_newer {
        "Qualified_Supply_1"
    } else {
        "Qualified_Hydrogen_Supply"
    };
    let is_qualified = |resource: &Resource| resource.number(column) > 0.0;
    for zone in 0..stage.network.zones.len() {
        let mut terms = Vec::new();
        let mut has_use = false;
        for resource in stage.in_zone(zone) {
            match resource.kind {
                Kind::Electrolyzer if tables.study.settings.policies.matches_electrolyzers => {
                    has_use = true;
                    terms.push(consumption(resource, -1.0));
                }
                Kind::Storage if is_qualified(resource) => {
                    has_use = true;
                    terms.extend(net_discharge(resource, 1.0));
                }
                _ if is_qualified(resource) => terms.extend(output(resource, 1.0)),
                _ => {}
            }
        }
        if has_use {
            tables.add_limit(
                Limit::hourly(format!("hourly matching in {}", tables.zone(zone)), terms)
                    .at_least(0.0),
            );
        }
    }
}
