//! The carbon policies and the renewable portfolio standard, which both cover the whole system.

use super::inputs::{File, SwitchCells};
use super::plant::Plant;
use super::setup::Module;
use super::study::Study;
use super::writer::{Cells, Term, Writer};
use crate::input::files::number::FRACTION;
use crate::input::formats::cells::{cell, nonzero, unless};

const CARBON: File = File {
    name: "carbon_policies.csv",
    keys: "period",
    required: "",
    optional: "carbon_cap_tco2_per_yr carbon_cost_dollar_per_tco2",
};

const TARGETS: File = File {
    name: "rps_targets.csv",
    keys: "period",
    required: "rps_target",
    optional: "",
};

pub(super) fn write_carbon(study: &Study, writer: &mut Writer) {
    if !study.has(Module::Carbon) {
        return;
    }
    study.inputs.read_optional(&CARBON, |row| {
        if let Some(period) = study.time.period_names.require(row, "period") {
            let cap_t = row.upper_limit("carbon_cap_tco2_per_yr");
            let stage = &mut writer.stages[period];
            stage.set("co2_cap_t", unless(cap_t.is_infinite(), cap_t));
            stage.set(
                "co2_price",
                nonzero(row.amount("carbon_cost_dollar_per_tco2")),
            );
        }
    });
}

pub(super) fn write_renewable_share(study: &Study, plants: &[Plant], writer: &mut Writer) {
    if !study.has(Module::RenewableShare) {
        return;
    }
    let time = &study.time;
    let mut bounds = Vec::new();
    study.inputs.read(&TARGETS, |row| {
        let target = row.required_number("rps_target", FRACTION);
        let Some(period) = time.period_names.require(row, "period") else {
            return;
        };
        let energy = |point: usize| time.points[point].hours_a_year * study.total_demand_mw(point);
        let demand_mwh: f64 = time.periods[period].points.clone().map(energy).sum();
        if target > 0.0 {
            bounds.push(
                Cells::of("at_least", cell(target * demand_mwh))
                    .with("unit", "MWh")
                    .with("stage", writer.stage_if_several(period)),
            );
        }
    });
    writer.limit(
        "renewable portfolio standard",
        bounds,
        plants.iter().flat_map(renewable_output).collect(),
    );
}

/// Every source that is not a fuel counts, even storage. A fuel counts as the power that it would
/// give at full load.
fn renewable_output(plant: &Plant) -> Vec<Term> {
    if plant.meters.is_empty() {
        let counts = plant.supplies.iter().all(|supply| supply.fuel.is_renewable);
        return if counts {
            plant.output(1.0)
        } else {
            Vec::new()
        };
    }
    let mut terms = Vec::new();
    for (meter, supply) in plant.meters.iter().zip(&plant.supplies) {
        if supply.fuel.is_renewable {
            terms.push(Term::new(
                "generation",
                meter,
                1.0 / plant.project.full_load_heat_rate,
            ));
        }
    }
    terms
}
