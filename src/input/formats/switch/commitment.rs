//! Switch's unit commitment, which is linear, and the fuel use that goes with it.

use super::plant::Plant;
use super::project::{Commitment, Project};
use super::setup::Module;
use super::study::Study;
use super::timescales::Timeseries;
use super::writer::{Cells, Writer, common_value};
use crate::input::formats::cells::{nonzero, unless};

/// The share of its capacity that a project runs in each timepoint, unless that is a real choice.
pub(super) fn running_share(study: &Study, project: &Project) -> Option<Vec<f64>> {
    let Some(commitment) = &project.commitment else {
        return Some(project.in_service(|_| project.availability));
    };
    if study.has(Module::DiscreteCommit) && project.investment.unit_mw.is_some() {
        let what = format!("committing whole units ({})", Module::DiscreteCommit.name());
        project.refuse(study, "gen_unit_size", &what);
    }
    let points =
        || (0..study.time.points.len()).filter(|&point| !project.capacity_factors[point].is_nan());
    let runs_for_free = points().all(|point| commitment.min_load[point] == 0.0)
        && project.fuel_lines.iter().all(|line| line.no_load == 0.0);
    let must_run = points().all(|point| {
        commitment.least[point] == commitment.most[point]
            && commitment.min_load[point] <= project.capacity_factors[point]
    });
    let is_steady = series_of(study, project).all(|series| has_steady_limit(commitment, series));
    let has_choice = !is_steady || !(runs_for_free || must_run);
    (!has_choice).then(|| project.in_service(|point| project.availability * commitment.most[point]))
}

fn series_of<'a>(study: &'a Study, project: &'a Project) -> impl Iterator<Item = &'a Timeseries> {
    study
        .time
        .series
        .iter()
        .filter(|series| project.investment.serves_in(series.period))
}

fn has_steady_limit(commitment: &Commitment, series: &Timeseries) -> bool {
    common_value(&commitment.most[series.points.clone()]).is_some()
}

/// The columns of a generator whose commitment is a choice.
pub(super) fn set_columns(
    study: &Study,
    plant: &Plant,
    commitment: &Commitment,
    row: &mut Cells,
    writer: &mut Writer,
) {
    let project = plant.project;
    row.set("commitment", "linear");
    let least = project.in_service(|point| project.availability * commitment.least[point]);
    let most = project.in_service(|point| project.availability * commitment.most[point]);
    writer.set_by_point(row, "min_committed_share", &least, 0.0);
    writer.set_by_point(row, "max_committed_share", &most, 1.0);
    row.set("start_cost_per_mw", nonzero(commitment.start_cost));
    row.set(
        "start_fuel_per_mw",
        unless(
            project.fuels.is_empty() || commitment.start_fuel == 0.0,
            commitment.start_fuel,
        ),
    );
    if let ([supply], []) = (&plant.supplies[..], &plant.meters[..]) {
        row.set(
            "start_co2_t_per_mw",
            nonzero(commitment.start_fuel * supply.fuel.emissions(project.captured_share)),
        );
    }
    let up = windows(study, project, "gen_min_uptime", commitment.up_hours);
    writer.set_by_period(row, "commit_up_h", &up, 0.0);
    let looks_back = |series: &Timeseries| steps(commitment.down_hours, series) > 0.0;
    if series_of(study, project)
        .any(|series| looks_back(series) && !has_steady_limit(commitment, series))
    {
        let what =
            "a least down time with a gen_max_commit_fraction that varies within a timeseries";
        return project.refuse(study, "gen_min_downtime", what);
    }
    let down = windows(study, project, "gen_min_downtime", commitment.down_hours);
    writer.set_by_period(row, "commit_down_h", &down, 0.0);
}

/// How many timepoints a least up or down time covers, as Python rounds it.
fn steps(hours: f64, series: &Timeseries) -> f64 {
    (hours / series.duration).round_ties_even()
}

/// For each period, the hours that cover the same timepoints as Switch's window, in every one of
/// its timeseries. A window of one timepoint asks for nothing, and is given as 0.
fn windows(study: &Study, project: &Project, column: &str, hours: f64) -> Vec<f64> {
    study.time.by_period(|period| {
        if !project.investment.serves_in(period) {
            return f64::NAN;
        }
        let mut too_short = 0.0_f64;
        let mut longest = f64::INFINITY;
        for series in &study.time.series[study.time.periods[period].series.clone()] {
            let steps = steps(hours, series).max(1.0);
            too_short = too_short.max((steps - 1.0) * series.duration);
            longest = longest.min(steps * series.duration);
        }
        if too_short >= longest {
            project.refuse(
                study,
                column,
                "a time that rounds to conflicting lengths in the timeseries of one period",
            );
            return 0.0;
        }
        if too_short == 0.0 { 0.0 } else { longest }
    })
}
