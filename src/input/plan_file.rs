//! A plan as a table: `asset`, `stage`, and the `count` added.

use std::path::Path;

use super::csv_file;
use super::horizon::find_stage;
use super::number::{COUNT, YEAR};
use super::schema::PLAN;
use super::sheet::{Findings, Names, Sheet};
use crate::case::{Case, Configuration, Plan};
use crate::error::Error;

pub(crate) fn read_plan(path: &Path, case: &Case) -> Result<Plan, Error> {
    let table = csv_file::read(path, &PLAN)?;
    let findings = Findings::default();
    let mut assets = Names::new("an asset of the case");
    case.assets()
        .for_each(|asset| assets.insert(case.asset_name(asset), None));
    case.projects
        .entries()
        .for_each(|(id, project)| assets.insert(&project.name, Some(id)));

    let mut plan: Plan = case.stages.map(|_| case.nothing_built());
    let mut built = case.nothing_built();
    for row in Sheet::new(&table, &PLAN, &findings).rows() {
        let project = assets.require(row, "asset");
        let stage = if row.required_number("stage", YEAR).is_nan() {
            None
        } else {
            find_stage(row, &case.stages)
        };
        let count = row.required_number("count", COUNT) as u32;
        if project == Some(None) {
            row.reject(
                "asset",
                "expected an asset with candidates; this one has none",
            );
        }
        let (Some(project), Some(stage), 1..) = (project.flatten(), stage, count) else {
            continue;
        };
        let offer = &case.projects[project];
        built[project] = built[project].saturating_add(count);
        if let Some(earliest) = case
            .units(offer.asset)
            .earliest_year
            .filter(|_| offer.most(&case.stages[stage]) == 0)
        {
            row.reject(
                "stage",
                format!("expected a stage from {earliest} on, by this asset's earliest_year and lead time"),
            );
        } else if built[project] > offer.candidates {
            let excess = format!(
                "that makes {} in all; expected at most its {} candidates",
                built[project], offer.candidates
            );
            row.reject("count", excess);
        } else {
            case.stages
                .ids()
                .filter(|&later| later >= stage)
                .for_each(|later| plan[later][project] += count);
        }
    }
    findings.finish()?;
    // An upgrade retires what it replaces, whether or not the file says so.
    let mut matched = plan.clone();
    case.match_retirements(&mut matched);
    let higher = |(given, implied): (&Configuration, &Configuration)| {
        given
            .iter()
            .zip(implied.iter())
            .map(|(a, b)| *a.max(b))
            .collect()
    };
    Ok(plan.iter().zip(matched.iter()).map(higher).collect())
}
