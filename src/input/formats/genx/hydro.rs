//! Reservoir hydro: a store that cannot charge, with an inflow in proportion to its capacity.

use super::capacity::{self, OF_STORE, POWER};
use super::inputs::resource::Resource;
use super::tables::limit::{Limit, Term};
use super::tables::stage_tables::StageTables;
use super::{generators, long_storage, reserves};
use crate::input::formats::cells::nonzero;
use crate::input::tables::storage::STORAGE;

const DURATION: &str = "Hydro_Energy_to_Power_Ratio";

pub(super) fn write(tables: &mut StageTables, position: usize) {
    let study = tables.study;
    let resource = &tables.stage.resources[position];
    let name = &resource.name;
    let hours = resource.number(DURATION);
    if hours == 0.0 && long_storage::is_long(tables.stage, resource) {
        study
            .findings
            .unsupported(resource.about(DURATION, "a long store of unknown size is not modelled"));
    }
    let row = tables.row_of(position, "bus");
    let row = capacity::size(tables, position, &POWER, &OF_STORE, row)
        .text("duration_h", &nonzero(hours))
        .flag("unlimited_energy", hours == 0.0)
        .fixed("charge_share", 0.0)
        .value(
            "inflow_share",
            tables.series(format!("{name} inflow"), &resource.availability, 1.0),
        )
        .flag("spills_freely", true)
        .number("discharge_efficiency", resource.share("Eff_Down"), 1.0)
        .number("cost_per_mwh", resource.number("Var_OM_Cost_per_MWh"), 0.0);
    let row = if study
        .versions_of(position)
        .any(|version| study.holds_reserves(version))
    {
        write_ramps_with_reserves(tables, resource);
        row
    } else {
        generators::add_ramps(resource, 1.0, row)
    };
    let row = long_storage::add_span(tables.stage, resource, row);
    let row = reserves::add_offers(tables, resource, row);
    tables.add(&STORAGE, row);

    // A reservoir without a limit can always hold enough more to meet this.
    if hours > 0.0 {
        let terms = [
            Term::of(name, "discharge", 1.0),
            Term::of(name, "level", -1.0).before(),
        ];
        tables.add_limit(Limit::hourly(format!("stock of {name}"), terms).at_most(0.0));
    }
    let least = resource.number("Min_Power");
    if least > 0.0 {
        let terms = [
            Term::of(name, "discharge", 1.0),
            Term::of(name, "spill", 1.0),
            Term::of(name, "capacity", -least),
        ];
        tables.add_limit(Limit::hourly(format!("least flow of {name}"), terms).at_least(0.0));
    }
}

/// Regulation counts as output, and spinning reserve takes room from the ramp into or out of its
/// hour.
fn write_ramps_with_reserves(tables: &mut StageTables, resource: &Resource) {
    let name = &resource.name;
    let held = |column, quantity| {
        Term::of(
            name,
            quantity,
            f64::from(tables.study.reserve_share(resource, column) > 0.0),
        )
    };
    let output = [
        Term::of(name, "discharge", 1.0),
        held("Reg_Max", "regulation"),
    ];
    let spinning = held("Rsv_Max", "reserve_up");
    let earlier = output.clone().map(Term::before);
    let ramps = [
        (
            "up",
            "Ramp_Up_Percentage",
            &output,
            &earlier,
            spinning.clone(),
        ),
        (
            "down",
            "Ramp_Dn_Percentage",
            &earlier,
            &output,
            spinning.before(),
        ),
    ];
    for (direction, column, higher, lower, spinning) in ramps {
        let share = resource.share(column);
        if share < 1.0 {
            let change = higher
                .iter()
                .cloned()
                .chain(lower.clone().map(|term| term.times(-1.0)));
            let terms = change.chain([spinning, Term::of(name, "capacity", -share)]);
            tables.add_limit(
                Limit::hourly(format!("ramp {direction} of {name}"), terms).at_most(0.0),
            );
        }
    }
}
