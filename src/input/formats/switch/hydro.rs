//! The simple hydro module: a least output, and a limit on the mean, in each timeseries.

use std::collections::{HashMap, HashSet};

use super::inputs::{File, SwitchCells};
use super::plant::Plant;
use super::project::Projects;
use super::setup::Module;
use super::study::Study;
use super::vintages::Vintage;
use super::writer::{Cells, Writer, in_each_block};
use crate::input::formats::cells::cell;

const FLOWS: File = File {
    name: "hydro_timeseries.csv",
    keys: "project timeseries",
    required: "",
    optional: "hydro_min_flow_mw hydro_avg_flow_mw",
};

#[derive(Clone, Copy)]
struct Flow {
    least_mw: f64,
    mean_mw: f64,
}

/// Returns the names of the hydro projects.
pub(super) fn write(
    study: &Study,
    projects: &Projects,
    plants: &[Plant],
    writer: &mut Writer,
) -> HashSet<String> {
    let mut flows: HashMap<String, Vec<Option<Flow>>> = HashMap::new();
    if study.has(Module::Hydro) {
        study.inputs.read_optional(&FLOWS, |row| {
            projects.names.require(row, "project");
            let own = flows
                .entry(row.name("project"))
                .or_insert_with(|| vec![None; study.time.series.len()]);
            if let Some(series) = study.time.series_names.get(&row.name("timeseries")) {
                own[series] = Some(Flow {
                    least_mw: row.amount("hydro_min_flow_mw"),
                    mean_mw: row.amount("hydro_avg_flow_mw"),
                });
            }
        });
    }
    for plant in plants {
        if let Some(flows) = flows.get(&plant.project.name) {
            limit_means(study, plant, flows, writer);
            keep_least_flow(study, plant, flows, writer);
        }
    }
    flows.into_keys().collect()
}

fn limit_means(study: &Study, plant: &Plant, flows: &[Option<Flow>], writer: &mut Writer) {
    let project = plant.project;
    let investment = &project.investment;
    for (series, flow) in study.time.series.iter().zip(flows) {
        if !investment.serves_in(series.period) {
            continue;
        }
        let Some(flow) = flow else {
            let message = format!(
                "has no row for project {} in timeseries {}",
                project.name, series.name
            );
            return study.inputs.reject(&FLOWS, message);
        };
        let total_mw = flow.mean_mw * series.stated_count;
        let factors: f64 = project.capacity_factors[series.points.clone()].iter().sum();
        let existing_total_mw =
            factors * project.availability * investment.existing(series.period, Vintage::mw);
        if investment.optional().next().is_none() && existing_total_mw <= total_mw {
            continue;
        }
        let hours = study.time.points[series.points.start].hours_a_year;
        let bound = if hours > 0.0 {
            Cells::of("at_most", cell(total_mw * hours))
        } else {
            Cells::of("at_most", cell(total_mw)).with("hours_profile", writer.one_hour_each())
        };
        let bound = bound
            .with("unit", "MWh")
            .with("stage", writer.stage_if_several(series.period))
            .with("day", &series.name);
        writer.limit(
            &format!("water of {} in {}", project.name, series.name),
            vec![bound],
            plant.output(1.0),
        );
    }
}

fn keep_least_flow(study: &Study, plant: &Plant, flows: &[Option<Flow>], writer: &mut Writer) {
    let project = plant.project;
    let least_mw =
        |point: usize| flows[study.time.points[point].series].map_or(0.0, |flow| flow.least_mw);
    let least = project.in_service(least_mw);
    if !least.iter().any(|&mw| mw > 0.0) {
        return;
    }
    // A share of the capacity is the same and much cheaper, if that capacity is known and suffices.
    let existing_mw = |point: usize| {
        project
            .investment
            .existing(study.time.points[point].period, Vintage::mw)
    };
    let shares = project.in_service(|point| least[point] / existing_mw(point));
    let suffices =
        |(share, factor): (&f64, &f64)| factor.is_nan() || *share <= factor * project.availability;
    let is_plain = project.commitment.is_none()
        && project.storage.is_none()
        && project.fuels.is_empty()
        && project.net_share == 1.0;
    if is_plain
        && project.investment.is_fixed()
        && shares.iter().zip(&project.capacity_factors).all(suffices)
    {
        return writer.set_generator_by_point(&plant.assets[0], "min_share", &shares);
    }
    let least: Vec<f64> = least.iter().map(|mw| mw.max(0.0)).collect();
    let bound = in_each_block(
        "at_least",
        writer.factor(&format!("{} least flow", project.name), &least),
    );
    writer.limit(
        &format!("least flow of {}", project.name),
        vec![bound.with("unit", "MW")],
        plant.output(1.0),
    );
}
