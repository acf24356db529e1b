//! Loads, and the modules that shed and shift them.

use std::collections::HashSet;

use super::inputs::{File, SwitchCells};
use super::network::Network;
use super::project::Projects;
use super::setup::Module;
use super::study::Study;
use super::timescales::TIMEPOINTS;
use super::writer::{Cells, Writer, common_value};
use crate::input::files::number::NOT_NEGATIVE;
use crate::input::formats::cells::cell;
use crate::input::tables::demand::DEMAND;
use crate::input::tables::generators::GENERATORS;
use crate::input::tables::shiftable::SHIFTABLE;

const LOST_LOAD: File = File {
    name: "lost_load_cost.csv",
    keys: "",
    required: "",
    optional: "unserved_load_penalty",
};

const SHIFT_LIMITS: File = File {
    name: "dr_data.csv",
    keys: "zone timepoint",
    required: "",
    optional: "dr_shift_down_limit dr_shift_up_limit",
};

const DEFAULT_UNSERVED_COST: f64 = 500.0;

pub(super) fn write(study: &Study, projects: &Projects, network: &Network, writer: &mut Writer) {
    for (zone, buses) in study.zones.iter().zip(&network.zones) {
        let peak_mw = zone.demand_mw.iter().copied().fold(0.0, f64::max);
        if peak_mw == 0.0 {
            continue;
        }
        let mut row = Cells::of("bus", &buses.customers).with("mw", cell(peak_mw));
        if common_value(&zone.demand_mw).is_none() {
            let shape = study.time.by_point(|point| zone.demand_mw[point] / peak_mw);
            row.set(
                "profile",
                writer.profile(&format!("{} demand", zone.name), &shape),
            );
        }
        writer.push(&DEMAND, row);
    }
    if study.has(Module::UnservedLoad) {
        write_unserved(study, projects, network, writer);
    }
    if study.has(Module::DemandShifting) {
        write_shifting(study, network, writer);
    }
}

/// Switch lets a zone shed more than its demand, and use the surplus. Where that could gain
/// something, or there is a demand for water that must be met, unserved load is a generator.
fn write_unserved(study: &Study, projects: &Projects, network: &Network, writer: &mut Writer) {
    let mut cost = DEFAULT_UNSERVED_COST;
    study.inputs.read_optional(&LOST_LOAD, |row| {
        cost = row
            .number("unserved_load_penalty", NOT_NEGATIVE)
            .unwrap_or(cost);
    });
    let rewards_storage = [
        Module::RenewableShare,
        Module::PlanningReserves,
        Module::SpinningReserves,
        Module::Hydro,
    ];
    let is_rewarded = rewards_storage.into_iter().any(|module| study.has(module));
    let mut stores = projects
        .all
        .iter()
        .filter(|project| project.storage.is_some());

    let charging_gains = stores.any(|store| is_rewarded || store.variable_om < 0.0);
    if !charging_gains && !study.has(Module::DemandShifting) && !study.has(Module::HydroSystem) {
        return writer.setting("unserved_cost_per_mwh", &format!("{cost:?}"));
    }
    for (zone, buses) in study.zones.iter().zip(&network.zones) {
        let row = Cells::of(
            "name",
            writer.new_name(&format!("{} unserved load", zone.name)),
        )
        .with("bus", &buses.customers)
        .with("technology", "unserved load")
        .with("pmax_mw", cell(study.ample_mw))
        .with("cost_per_mwh", cell(cost))
        .with("capacity_credit", "0");
        writer.push(&GENERATORS, row);
    }
}

/// How far a zone's demand may move in each timepoint.
#[derive(Clone)]
struct ShiftLimits {
    down_mw: Vec<f64>,
    up_mw: Vec<f64>,
}

fn write_shifting(study: &Study, network: &Network, writer: &mut Writer) {
    let time = &study.time;
    if !dates_are_timeseries(study) {
        let message = "shifting demand within dates that are not the timeseries is not supported";
        return study
            .inputs
            .findings
            .unsupported(study.inputs.problem(&TIMEPOINTS, message).column("tp_date"));
    }
    for (zone, mut limits) in read_shift_limits(study).into_iter().enumerate() {
        let peak_mw = limits.down_mw.iter().copied().fold(0.0, f64::max);
        if peak_mw == 0.0 {
            continue;
        }
        let name = writer.new_name(&format!("{} shifted demand", study.zones[zone].name));
        let mut row = Cells::of("name", name).with("bus", &network.zones[zone].customers);
        writer.set_by_point(&mut row, "mw", &limits.down_mw, f64::NAN);
        if !row.has("mw") {
            row.set("mw", cell(peak_mw));
        }
        if limits.up_mw.iter().any(|mw| mw.is_finite()) {
            // No more can be made up at once than is put off in a whole timeseries.
            for series in &time.series {
                let backlog_mw: f64 = limits.down_mw[series.points.clone()].iter().sum();
                for mw in limits.up_mw[series.points.clone()]
                    .iter_mut()
                    .filter(|mw| mw.is_infinite())
                {
                    *mw = backlog_mw;
                }
            }
            writer.set_by_point(&mut row, "max_recovery_mw", &limits.up_mw, f64::NAN);
        }
        writer.setting("both_ways", "true");
        writer.push(&SHIFTABLE, row);
    }
}

fn dates_are_timeseries(study: &Study) -> bool {
    let time = &study.time;
    let date = |point: usize| {
        time.points[point]
            .date
            .as_ref()
            .unwrap_or(&time.series[time.points[point].series].name)
    };
    let mut dates = HashSet::new();
    time.series.iter().all(|series| {
        let first = date(series.points.start);
        dates.insert(first) && series.points.clone().all(|point| date(point) == first)
    })
}

fn read_shift_limits(study: &Study) -> Vec<ShiftLimits> {
    let defaults = ShiftLimits {
        down_mw: study.time.by_point(|_| 0.0),
        up_mw: study.time.by_point(|_| f64::INFINITY),
    };
    let mut limits = vec![defaults; study.zones.len()];
    study.inputs.read_optional(&SHIFT_LIMITS, |row| {
        let zone = study.zone_names.require(row, "zone");
        let (Some(zone), Some(point)) = (zone, study.time.point_names.require(row, "timepoint"))
        else {
            return;
        };
        let down_mw = row.amount("dr_shift_down_limit");
        let demand_mw = study.zones[zone].demand_mw[point];
        if down_mw > demand_mw {
            row.reject(
                "dr_shift_down_limit",
                format!("expected at most the demand, {demand_mw}"),
            );
        }
        limits[zone].down_mw[point] = down_mw;
        limits[zone].up_mw[point] = row.upper_limit("dr_shift_up_limit");
    });
    limits
}
