//! What a case holds, as `check` shows it.

use std::collections::BTreeSet;

use super::text::Align::{Left, Right};
use super::text::{TextTable, count, fixed, percent, some_of};
use crate::case::{AssetId, Case, Project, RuleKind, Stage, Units};

/// A summary names this many carriers.
const MOST_CARRIERS: usize = 8;

pub(crate) fn render(case: &Case) -> String {
    let mut lines = vec![network(case)];
    lines.extend(carriers(case));
    lines.extend(projects(case));
    lines.push(states(case));
    lines.push(settings(case));
    let lines = lines.join("\n  ");
    format!(
        "{}: the case is valid\n\n  {lines}\n\n{}",
        case.name,
        stages(case)
    )
}

fn network(case: &Case) -> String {
    let mut parts = vec![
        count(case.buses.len(), "bus", "buses"),
        count(case.generators.len(), "generator", "generators"),
        count(case.lines.len(), "line", "lines"),
    ];
    let converters = case.links.iter().filter(|link| link.is_converter()).count();
    let stores = case.storage.iter();
    let shiftable = stores.filter(|each| each.extras.shifting.is_some()).count();
    for (number, singular, plural) in [
        (case.links.len() - converters, "link", "links"),
        (converters, "converter", "converters"),
        (case.storage.len() - shiftable, "store", "stores"),
        (shiftable, "shiftable load", "shiftable loads"),
    ] {
        if number > 0 {
            parts.push(count(number, singular, plural));
        }
    }
    parts.join(", ")
}

fn carriers(case: &Case) -> Option<String> {
    let carriers = case.buses.iter().filter_map(|bus| bus.carrier.clone());
    let carriers: BTreeSet<String> = carriers.collect();
    if carriers.is_empty() {
        return None;
    }
    let names = some_of(carriers.into_iter(), MOST_CARRIERS);
    Some(format!(
        "other carriers, which the table leaves out: {names}"
    ))
}

/// A line for the discrete projects, and one for the continuous.
fn projects(case: &Case) -> Vec<String> {
    let (continuous, discrete): (Vec<&Project>, Vec<&Project>) =
        case.projects.iter().partition(|each| each.is_continuous());
    let mut lines = Vec::new();
    if !discrete.is_empty() || continuous.is_empty() {
        let candidates = || discrete.iter().map(|project| project.candidates);
        let digits: f64 = candidates().map(|count| f64::from(count + 1).log10()).sum();
        let configurations = if digits < 9.0 {
            fixed(10_f64.powf(digits), 0)
        } else {
            format!("about 10^{digits:.0}")
        };
        let projects = count(discrete.len(), "project", "projects");
        let units = candidates().sum::<u32>() as usize;
        let units = count(units, "candidate unit", "candidate units");
        lines.push(format!(
            "{projects} with {units}; configurations per stage: {configurations}"
        ));
    }
    if !continuous.is_empty() {
        let sizes = count(continuous.len(), "continuous size", "continuous sizes");
        let retirements = continuous.iter().filter(|each| each.retires).count();
        lines.push(match retirements {
            0 => format!("{sizes} to choose"),
            _ => format!("{sizes} to choose, {retirements} of them to retire"),
        });
    }
    lines
}

/// The stages need not all have the same blocks.
fn states(case: &Case) -> String {
    let blocks = case
        .stages
        .map(|stage| stage.states.len() / case.scenarios.len());
    let most = blocks.iter().copied().max().unwrap_or(0);
    let differ = blocks.iter().any(|&own| own != most);
    format!(
        "{} × {} × {}{}",
        count(case.stages.len(), "stage", "stages"),
        count(case.scenarios.len(), "scenario", "scenarios"),
        if differ { "up to " } else { "" },
        count(most, "block", "blocks"),
    )
}

fn settings(case: &Case) -> String {
    let tiers = count(case.shedding_tiers.len(), "priced tier", "priced tiers");
    let shedding = match (case.unserved_cost_per_mwh, case.shedding_tiers.is_empty()) {
        (None, true) => "all demand must be served".to_owned(),
        (None, false) => format!("demand may be shed in {tiers}"),
        (Some(cost), true) => format!("unserved energy at {cost} per MWh"),
        (Some(cost), false) => format!("unserved energy in {tiers} and at {cost} per MWh"),
    };
    let losses = if case.defaults.losses == Some(false) {
        "off"
    } else {
        "on"
    };
    let rate = percent(case.discount_rate);
    format!("discount rate {rate}, losses {losses}, {shedding}")
}

/// The MW of the generators of electricity, with `size` of each.
fn generation_mw(case: &Case, size: impl Fn(AssetId, &Units) -> f64) -> String {
    let mut total = 0.0;
    for (id, generator) in case.generators.entries() {
        if case.buses[generator.bus].is_electric() {
            total += generator.pmax_mw * size(AssetId::Generator(id), &generator.units);
        }
    }
    if total.is_finite() {
        fixed(total, 1)
    } else {
        "no limit".to_owned()
    }
}

fn candidate_size(case: &Case, asset: AssetId, units: &Units, stage: &Stage) -> f64 {
    let size = units.buildable_size(stage);
    match &units.sizing {
        Some(_) if !case.can_serve(asset, stage.id) => 0.0,
        Some(sizing) if sizing.is_unlimited && size > 0.0 => f64::INFINITY,
        _ => size,
    }
}

fn stages(case: &Case) -> String {
    let figures = [
        "Years",
        "Discount",
        "Peak MW",
        "Energy MWh/yr",
        "Existing MW",
        "Candidate MW",
        "Firm MW required",
    ]
    .map(|title| (title, Right));
    let mut table = TextTable::new(&[&[("Stage", Left)], &figures[..]].concat());
    for (id, stage) in case.stages.entries() {
        let required = case
            .rules
            .iter()
            .filter(|rule| rule.stage == id)
            .filter_map(|rule| match rule.kind {
                RuleKind::Reserve { required_mw } => Some(required_mw),
                _ => None,
            });
        table.row([
            stage.year.to_string(),
            stage.years.to_string(),
            fixed(stage.discount, 4),
            fixed(stage.peak_mw(), 1),
            fixed(
                stage
                    .states
                    .iter()
                    .map(|state| state.expected_hours * state.total_demand_mw())
                    .sum(),
                0,
            ),
            generation_mw(case, |_, units| units.standing_size(stage)),
            generation_mw(case, |asset, units| {
                candidate_size(case, asset, units, stage)
            }),
            required
                .reduce(f64::max)
                .map(|mw| fixed(mw, 1))
                .unwrap_or_default(),
        ]);
    }
    table.render()
}
