//! Planning reserves: the capacity of some zones exceeds their demand by a margin.
//!
//! Imports do not count. The module means them to, but its test for a transmission module is never
//! true, and so Switch's optimum is found without them.

use std::collections::HashMap;
use std::ops::Range;

use super::inputs::{File, SwitchCells};
use super::network::Network;
use super::plant::Plant;
use super::project::Projects;
use super::setup::Module;
use super::study::Study;
use super::writer::{Cells, Factor, Term, Writer, in_each_block};
use crate::input::files::names::Names;
use crate::input::files::number::{FRACTION, NOT_NEGATIVE};
use crate::input::formats::cells::cell;

const REQUIREMENTS: File = File {
    name: "planning_reserve_requirements.csv",
    keys: "requirement",
    required: "",
    optional: "prr_cap_reserve_margin prr_enforcement_timescale",
};

const ZONES: File = File {
    name: "planning_reserve_requirement_zones.csv",
    keys: "requirement zone",
    required: "",
    optional: "",
};

const CAPACITY_VALUES: File = File {
    name: "reserve_capacity_value.csv",
    keys: "project timepoint",
    required: "",
    optional: "gen_capacity_value",
};

const DEFAULT_MARGIN: f64 = 0.15;

struct Requirement {
    name: String,
    margin: f64,
    is_at_peak_only: bool,
    zones: Vec<usize>,
}

/// What each MW of a project counts for in each timepoint, by its name.
type Credits<'a> = HashMap<&'a str, Vec<f64>>;

pub(super) fn write(
    study: &Study,
    projects: &Projects,
    plants: &[Plant],
    network: &Network,
    writer: &mut Writer,
) {
    if !study.has(Module::PlanningReserves) {
        return;
    }
    let credits = read_credits(study, projects);
    for requirement in read_requirements(study) {
        let Requirement {
            name,
            margin,
            zones,
            ..
        } = &requirement;
        let demand_mw = study.time.by_point(|point| {
            zones
                .iter()
                .map(|&zone| study.zones[zone].demand_mw[point])
                .sum()
        });
        // With local grids, the margin is on what they draw, which is among the terms.
        let demand_weight = if study.has(Module::LocalGrid) {
            0.0
        } else {
            1.0 + margin
        };
        let needed_mw = study
            .time
            .by_point(|point| demand_weight * demand_mw[point]);
        if !requirement.is_at_peak_only {
            let terms = requirement.terms(plants, network, |name| {
                writer.factor(&format!("{name} capacity value"), &credits[name])
            });
            let bound = in_each_block(
                "at_least",
                writer.factor(&format!("{name} needed capacity"), &needed_mw),
            );
            writer.limit(
                &format!("planning reserve of {name}"),
                vec![bound.with("unit", "MW")],
                terms,
            );
            continue;
        }
        for (index, period) in study.time.periods.iter().enumerate() {
            let peak = last_peak(&demand_mw, period.points.clone());
            let terms = requirement.terms(plants, network, |name| credits[name][peak].into());
            let mut bound = Cells::of("at_least", cell(needed_mw[peak]))
                .with("unit", "MW")
                .with("stage", writer.stage_if_several(index));
            if terms.iter().any(|term| term.quantity != "capacity") {
                bound = bound
                    .with("over", "block")
                    .with("block", &study.time.points[peak].block);
            }
            writer.limit(
                &format!("planning reserve of {name} in {}", period.label),
                vec![bound],
                terms,
            );
        }
    }
}

fn last_peak(demand_mw: &[f64], points: Range<usize>) -> usize {
    points
        .max_by(|&a, &b| demand_mw[a].total_cmp(&demand_mw[b]))
        .expect("a period has timepoints")
}

impl Requirement {
    fn terms(
        &self,
        plants: &[Plant],
        network: &Network,
        mut credit: impl FnMut(&str) -> Factor,
    ) -> Vec<Term> {
        let mut terms = network.withdrawals(&self.zones, -(1.0 + self.margin));
        for plant in plants {
            let project = plant.project;
            if !project.gives_planning_reserve || !self.zones.contains(&project.zone) {
                continue;
            }
            if project.storage.is_some() {
                terms.extend(plant.output(1.0));
                terms.extend(plant.terms("charge", -1.0));
            } else if !project.is_distributed {
                terms.extend(plant.terms("capacity", credit(&project.name)));
            }
        }
        terms
    }
}

fn read_requirements(study: &Study) -> Vec<Requirement> {
    const TIMESCALE: &str = "prr_enforcement_timescale";
    let mut names = Names::new("a requirement of planning_reserve_requirements.csv");
    let mut requirements = Vec::new();
    study.inputs.read_optional(&REQUIREMENTS, |row| {
        let timescale = row.text(TIMESCALE).unwrap_or("peak_load");
        if !["peak_load", "all_timepoints"].contains(&timescale) {
            row.reject(TIMESCALE, "expected peak_load or all_timepoints");
        }
        requirements.push(Requirement {
            name: names.define(row, "requirement", requirements.len()),
            margin: row
                .number("prr_cap_reserve_margin", FRACTION)
                .unwrap_or(DEFAULT_MARGIN),
            is_at_peak_only: timescale == "peak_load",
            zones: Vec::new(),
        });
    });
    study.inputs.read(&ZONES, |row| {
        let requirement = names.get(&row.name("requirement"));
        if let (Some(requirement), Some(zone)) =
            (requirement, study.zone_names.require(row, "zone"))
            && !requirements[requirement].zones.contains(&zone)
        {
            requirements[requirement].zones.push(zone);
        }
    });
    requirements.retain(|requirement| !requirement.zones.is_empty());
    requirements
}

fn read_credits<'a>(study: &Study, projects: &'a Projects) -> Credits<'a> {
    let mut credits = Credits::new();
    for project in &projects.all {
        credits.insert(
            &project.name,
            project.in_service(|point| project.capacity_factors[point].min(1.0)),
        );
    }
    study.inputs.read_optional(&CAPACITY_VALUES, |row| {
        projects.names.require(row, "project");
        let own = credits.get_mut(row.name("project").as_str());
        if let (Some(own), Some(point)) = (own, study.time.point_names.require(row, "timepoint")) {
            own[point] = row
                .number("gen_capacity_value", NOT_NEGATIVE)
                .unwrap_or(own[point]);
        }
    });
    credits
}
