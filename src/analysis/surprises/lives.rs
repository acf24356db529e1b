//! New assets that serve for longer than they live.

use crate::case::{Case, Plan, Stage, Units};
use crate::wording::some_of;

pub(super) fn outlived(case: &Case, plan: &Plan) -> Vec<String> {
    let mut never_replaced = Vec::new();
    let mut ending_in_a_stage = Vec::new();
    for (id, project) in case.projects.entries().filter(|(_, each)| !each.retires) {
        let units = &project.units;
        let mut vintages = case.stages.iter();
        if vintages.any(|built| {
            outlives(case, units, built) && case.added_amount(plan, built.id, id) > 0.0
        }) {
            match units.life_years {
                None => never_replaced.push(&project.name),
                Some(_) => ending_in_a_stage.push(&project.name),
            }
        }
    }
    let kinds = [
        (
            never_replaced,
            "it serves beyond its lifetime_years, and its annuity goes on as if it were bought \
             again; give it life_years to let the plan choose what replaces it",
        ),
        (
            ending_in_a_stage,
            "its life_years end early in a stage, and it serves until that stage ends; shorter \
             stages would replace it in time",
        ),
    ];
    let found = kinds.iter().filter(|(names, _)| !names.is_empty());
    found
        .map(|(names, what)| format!("{}: {what}", some_of(names)))
        .collect()
}

fn outlives(case: &Case, units: &Units, built: &Stage) -> bool {
    let mut served = case
        .stages
        .iter()
        .filter(|stage| units.survives(built, stage));
    let last = served.next_back().unwrap_or(built);
    let age_at_start = f64::from(last.year - built.year);
    match (units.life_years, units.lifetime_years) {
        // Stages can only round a life, so up to half of one is no surprise.
        (Some(life), _) => life < age_at_start + f64::from(last.years / 2),
        (None, Some(lifetime)) => {
            !units.capex.is(0.0) && lifetime + 1.0 <= age_at_start + f64::from(last.years)
        }
        (None, None) => false,
    }
}
