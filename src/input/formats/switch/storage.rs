//! The storage module. All of a store's loss is on charging, and it may charge as it discharges.

use super::plant::Plant;
use super::project::Storage;
use super::study::Study;
use super::vintages::Energy;
use super::writer::{Cells, Writer};
use crate::input::formats::cells::{cell, nonzero, unless};
use crate::input::tables::storage::STORAGE;

pub(super) fn write(
    study: &Study,
    plant: &Plant,
    store: &Storage,
    rows: Vec<Cells>,
    writer: &mut Writer,
) {
    let project = plant.project;
    refuse_unsupported(study, plant);
    writer.setting("both_ways", "true");
    let running = |point: usize| {
        plant
            .running_share
            .as_ref()
            .map_or(project.availability, |shares| shares[point])
    };
    let discharge = project.in_service(|point| running(point) * project.capacity_factors[point]);
    let charge = project.in_service(|point| store.charge_ratio * discharge[point]);
    for mut row in rows {
        if let Energy::Duration(hours) = project.investment.energy {
            row.set("duration_h", cell(hours));
        }
        let efficiency = store.efficiency;
        row.set("charge_efficiency", unless(efficiency == 1.0, efficiency));
        row.set("cost_per_mwh", nonzero(project.variable_om));
        writer.set_by_point(&mut row, "discharge_share", &discharge, 1.0);
        writer.set_by_point(&mut row, "charge_share", &charge, 1.0);
        writer.push(&STORAGE, row);
    }
    if store.cycles_a_year.is_finite() {
        limit_cycles(study, plant, store, writer);
    }
}

fn refuse_unsupported(study: &Study, plant: &Plant) {
    let project = plant.project;
    let refuse = |column, what| project.refuse(study, column, what);
    if !project.fuels.is_empty() {
        refuse("gen_energy_source", "storage that burns fuel");
    }
    if project.net_share < 1.0 {
        refuse("gen_ccs_energy_load", "storage with carbon capture");
    }
    if project.is_baseload {
        refuse("gen_is_baseload", "baseload storage");
    }
    if project.is_distributed {
        refuse(
            "gen_is_distributed",
            "storage that charges from the central grid and feeds the local one",
        );
    }
    let has_min_load = project
        .commitment
        .iter()
        .flat_map(|each| &each.min_load)
        .any(|&share| share > 0.0);
    if has_min_load || plant.running_share.is_none() {
        refuse(
            "gen_min_load_fraction",
            "storage with a least load, or with a commitment limit that varies",
        );
    }
}

/// Switch compares the discharge of the sampled hours, each counted once, with the cycles of the
/// whole period.
fn limit_cycles(study: &Study, plant: &Plant, store: &Storage, writer: &mut Writer) {
    let time = &study.time;
    let hours = time.by_point(|index| {
        let point = &time.points[index];
        time.series[point.series].duration / time.periods[point.period].years
    });
    let bound = Cells::of("at_most", "0").with("unit", "MWh").with(
        "hours_profile",
        writer.profile("sampled hours a year", &hours),
    );
    let mut terms = plant.output(1.0);
    terms.extend(plant.terms("energy_capacity", -store.cycles_a_year));
    writer.limit(
        &format!("cycles of {}", plant.project.name),
        vec![bound],
        terms,
    );
}
