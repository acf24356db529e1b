//! Which periods a schedule covers.

use crate::analysis::state_choice::{ChosenState, find};
use crate::case::{AssetId, BlockId, Case, Day, Id, Indexed, Period, Stage};
use crate::error::{Error, Problem};
use crate::schedule::Periods;

/// Units times periods. A larger program would run out of memory before it was solved.
const MOST_UNIT_PERIODS: usize = 1_000_000;

/// The `days` that are asked for; or else the periods table, the day of the `peak`, or all the
/// blocks.
pub(super) fn choose<'a>(peak: &ChosenState<'a>, days: &[String]) -> Result<Periods<'a>, Error> {
    let case = peak.case;
    let stage = &case.stages[peak.stage];
    let scenario = peak.state().scenario;
    let days = named_days(case, stage, days)?;
    if days.is_empty() && !case.periods.is_empty() {
        let states = stage.periods.iter();
        let states: Vec<_> = states.filter(|state| state.scenario == scenario).collect();
        if states.len() != case.periods.len() {
            let expected = format!("expected only blocks that stage {} has", stage.year);
            return Err(Problem::new("periods", expected).column("block").into());
        }
        return Ok(case.periods.iter().cloned().zip(states).collect());
    }
    let period = |block: BlockId| {
        let own = &case.block_periods[block];
        let hours = if own.hours > 0.0 { own.hours } else { 1.0 };
        let state = &stage.states[stage.position(scenario, block)?];
        let period = Period {
            hours,
            ..own.clone()
        };
        Some((period, state))
    };
    let blocks = blocks_of(case, stage, days, peak.state().block);
    Ok(blocks.into_iter().filter_map(period).collect())
}

fn is_in_stage(day: &Day, stage: &Stage) -> bool {
    let scenario = stage.states[0].scenario;
    let mut blocks = day.blocks.iter();
    blocks.all(|&(block, _)| stage.position(scenario, block).is_some())
}

fn named_days<'a>(case: &'a Case, stage: &Stage, wanted: &[String]) -> Result<Vec<&'a Day>, Error> {
    let names: Indexed<BlockId, String> = case.days.iter().map(|day| day.name.clone()).collect();
    let mut problems = Vec::new();
    let days: Vec<&Day> = wanted
        .iter()
        .filter_map(|day| find("--day", &Some(day.clone()), &names, &mut problems))
        .map(|day| &case.days[day.index()])
        .collect();
    for day in days.iter().filter(|day| !is_in_stage(day, stage)) {
        let expected = format!("expected a day of stage {}", stage.year);
        problems.push(Problem::new("--day", expected).value(&day.name));
    }
    Error::check(problems)?;
    Ok(days)
}

/// In a stage without days these are all of the case's blocks, of which it may have only some.
fn blocks_of<'a>(
    case: &'a Case,
    stage: &Stage,
    mut days: Vec<&'a Day>,
    peak: BlockId,
) -> Vec<BlockId> {
    if days.is_empty() {
        let has_peak = |day: &&Day| day.blocks.iter().any(|&(block, _)| block == peak);
        let first = || case.days.iter().find(|day| is_in_stage(day, stage));
        match case.days.iter().find(has_peak).or_else(first) {
            Some(day) => days.push(day),
            None => return case.blocks.ids().collect(),
        }
    }
    days.iter()
        .flat_map(|day| &day.blocks)
        .map(|&(block, _)| block)
        .collect()
}

pub(super) fn check_size(chosen: &ChosenState, periods: usize) -> Result<(), Error> {
    let case = chosen.case;
    let in_service = |id| chosen.operating().units(AssetId::Generator(id)) as usize;
    let units: usize = case.generators.ids().map(in_service).sum();
    if units * periods > MOST_UNIT_PERIODS {
        let message = format!(
            "has {units} units in {periods} periods; expected at most {MOST_UNIT_PERIODS} for their product"
        );
        return Err(Problem::new(&case.name, message).into());
    }
    Ok(())
}
