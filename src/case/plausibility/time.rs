//! Doubts about time: years and hours that count for more, or less, than a planner would think.

use super::doubt::{Doubt, Origin};
use super::money::yearly_cost_in_hours;
use super::yardsticks::Yardsticks;
use crate::case::ids::BlockId;
use crate::case::stage::Stage;
use crate::case::study::Case;
use crate::wording::some_of;

/// From 52 weeks to a leap year.
const HOURS_OF_A_YEAR: std::ops::Range<f64> = 8735.5..8784.5;
/// Yearly charges that are below this many hours of power are meant for one hour.
const MOST_HOURLY_CHARGE: f64 = 100.0;

pub(super) fn doubts(sticks: &Yardsticks) -> Vec<Option<Doubt>> {
    let case = sticks.case;
    vec![
        hours(sticks),
        short_last_stage(case),
        late_retirements(case),
        free_shedding(case),
    ]
}

fn hours(sticks: &Yardsticks) -> Option<Doubt> {
    let (case, hours) = (sticks.case, sticks.hours);
    // With no hours at all, only investment is meant to count.
    if case.conventions.has_year_of_any_length || hours == 0.0 || HOURS_OF_A_YEAR.contains(&hours) {
        return None;
    }
    let schedules_a_day_or_week = case.projects.is_empty() && [24.0, 168.0].contains(&hours);
    let mut charges = case
        .assets()
        .filter_map(|asset| yearly_cost_in_hours(sticks, asset));
    let is_costed_per_hour =
        hours == 1.0 && case.blocks.len() == 1 && charges.all(|charge| charge < MOST_HOURLY_CHARGE);
    if schedules_a_day_or_week || is_costed_per_hour {
        return None;
    }
    let message = format!(
        "the blocks sum to {} hours, and a year has 8760; operation is costed for those hours \
         alone. If that is meant, set whole_year = false",
        hours as f32
    );
    Some(Doubt::new(Origin::AllBlocks, &["hours"], message))
}

fn short_last_stage(case: &Case) -> Option<Doubt> {
    let [.., before, last] = &*case.stages else {
        return None;
    };
    let span = last.year - before.year;
    (last.years == 1 && span > 2).then(|| {
        let message = format!(
            "the last stage, {}, counts for one year and the one before for {}, so little that is \
             built for it can pay back; give its years",
            last.year, before.years
        );
        Doubt {
            is_about_default: true,
            ..Doubt::new(Origin::Stage(last.id), &["years", "weight"], message)
        }
    })
}

fn late_retirements(case: &Case) -> Option<Doubt> {
    let is_suspect = |asset| {
        let units = case.units(asset);
        let outlasts = |stage: &Stage, year: i32| {
            units.standing_size(stage) > 0.0 && year < stage.year + stage.years as i32
        };
        units
            .retire_year
            .is_some_and(|year| case.stages.iter().any(|stage| outlasts(stage, year)))
    };
    Doubt::about_assets(
        case,
        is_suspect,
        &["retire_year"],
        "it is to retire inside a stage, and so serves until that stage ends; start a stage in \
         that year, or move retire_year to the start of one",
    )
}

fn free_shedding(case: &Case) -> Option<Doubt> {
    if case.unserved_cost_per_mwh.is_none() && case.shedding_tiers.is_empty() {
        return None;
    }
    let mut is_free = case.blocks.map(|_| false);
    for state in case.stages.iter().flat_map(|stage| &stage.states) {
        is_free[state.block] |= state.hours == 0.0 && state.total_demand_mw() > 0.0;
    }
    let blocks: Vec<BlockId> = case.blocks.ids().filter(|&block| is_free[block]).collect();
    let origin = Origin::Block(*blocks.first()?);
    let names: Vec<&String> = blocks.iter().map(|&block| &case.blocks[block]).collect();
    let message = format!(
        "block {}: with 0 hours, its demand is shed for nothing and makes a plan build nothing; \
         give it the hours that it may last, or set a reserve_margin",
        some_of(&names)
    );
    Some(Doubt::new(origin, &["hours"], message))
}
