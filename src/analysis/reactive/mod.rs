//! The cheapest switched capacitors and reactors that keep every state's voltages within bounds.
//!
//! Each state that needs support gets a list of settings that suffice: all the smallest ones if
//! there are few enough to try, and otherwise some found greedily. A small integer program then
//! picks one setting for each state. It minimises the present value of the units that are built,
//! where by each state's stage every bank must have the units that its setting switches in.

mod settings;

use rayon::prelude::*;

use self::settings::{Counts, DispatchedState, candidates, dearest_first, fits_within, with_count};
use super::ac_check::dispatches;
use super::shortfall;
use super::snapshot::OperatingState;
use crate::ac::AcGrid;
use crate::case::{Bank, Case, Id, Indexed, Plan, StageId};
use crate::error::Error;
use crate::model::Model;
use crate::results::{NewBanks, RESULT_FORMAT, ReactiveResult, Status, Switched};
use crate::runtime::clock::Clock;
use crate::solver::{Expression, MathProgram, mixed};

/// Settings times buses that may be tried in one state. Each setting takes a power flow.
const MOST_TRIALS: f64 = 200_000.0;
/// The integer program is tiny, so it is solved until only rounding is left.
const GAP: f64 = 1e-9;

pub(crate) fn plan_support(model: &Model, built: &Plan) -> Result<ReactiveResult, Error> {
    let case = model.case;
    let mut result = ReactiveResult {
        format: RESULT_FORMAT,
        status: Status::Infeasible,
        cost: None,
        builds: Vec::new(),
        switching: Vec::new(),
        shortfalls: Vec::new(),
        warnings: case.warnings.clone(),
    };
    let grids: Indexed<StageId, AcGrid> = built
        .entries()
        .map(|(stage, configuration)| AcGrid::new(case, stage, configuration))
        .collect();
    let Some(states) = states_in_need(model, built, &grids)? else {
        result.shortfalls = shortfall::of_plan(model, &[], built, "what is built")?;
        return Ok(result);
    };
    let tries_all = can_try_all(case);
    let settings: Vec<Vec<Counts>> = if tries_all {
        states
            .par_iter()
            .map(DispatchedState::all_minimal_settings)
            .collect()
    } else {
        shared_settings(&states, &case.banks)
    };
    if settings.iter().all(|own| !own.is_empty()) {
        record(
            &mut result,
            case,
            &states,
            &choose(case, &states, &settings)?,
        );
        result.status = if tries_all || states.is_empty() {
            Status::Optimal
        } else {
            Status::Local
        };
        return Ok(result);
    }
    for (state, own) in states.iter().zip(&settings) {
        if own.is_empty() {
            result.shortfalls.extend(state.shortfalls());
        }
    }
    if !tries_all {
        let warning = "there are too many settings to try them all, so one that is enough may have been missed";
        result.warnings.push(warning.to_owned());
    }
    Ok(result)
}

fn can_try_all(case: &Case) -> bool {
    let choices = case.banks.iter().map(|bank| f64::from(bank.candidates + 1));
    choices.product::<f64>() * case.buses.len() as f64 <= MOST_TRIALS
}

/// The states whose voltages need support. `None` if some state has not even a DC dispatch.
fn states_in_need<'a>(
    model: &'a Model<'a>,
    built: &'a Plan,
    grids: &'a Indexed<StageId, AcGrid<'a>>,
) -> Result<Option<Vec<DispatchedState<'a>>>, Error> {
    let mut states = Vec::new();
    for (stage, configuration) in built.entries() {
        for (state, dispatch) in dispatches(model, stage, configuration)? {
            if dispatch.total_shortfall_mw() > 0.0 {
                return Ok(None);
            }
            let at = OperatingState {
                case: model.case,
                stage,
                configuration,
                state,
            };
            states.push(DispatchedState {
                at,
                grid: &grids[stage],
                dispatch,
            });
        }
    }
    states.retain(|state| !state.suffices(&[]));
    Ok(Some(states))
}

/// Each state's own greedy settings, and then those that it finds as the units that all the states
/// need together are cut down one by one.
fn shared_settings(states: &[DispatchedState], banks: &[Bank]) -> Vec<Vec<Counts>> {
    let all = candidates(banks);
    let mut settings: Vec<Vec<Counts>> = states
        .par_iter()
        .map(|state| state.some_settings(&all))
        .collect();
    let most_of = |bank: usize| settings.iter().flatten().map(|each| each[bank]).max();
    let mut most: Counts = (0..banks.len())
        .map(|bank| most_of(bank).unwrap_or(0))
        .collect();
    for bank in dearest_first(banks) {
        while most[bank] > 0 {
            let fewer = with_count(&most, bank, most[bank] - 1);
            let can_do = |own: &[Counts]| own.iter().any(|each| fits_within(each, &fewer));
            states
                .par_iter()
                .zip(&mut settings)
                .for_each(|(state, own)| {
                    if !can_do(own) {
                        own.extend(state.some_settings(&fewer));
                    }
                });
            if !settings.iter().all(|own| can_do(own)) {
                break;
            }
            most = fewer;
        }
    }
    settings
}

/// One of each state's `settings`, such that together they are the cheapest to build.
fn choose<'s>(
    case: &Case,
    states: &[DispatchedState],
    settings: &'s [Vec<Counts>],
) -> Result<Vec<&'s Counts>, Error> {
    let mut program = MathProgram::default();
    let added = case.stages.map(|_| {
        case.banks
            .iter()
            .map(|bank| program.variable(0.0, bank.candidates.into()))
            .collect::<Vec<_>>()
    });
    for (stage, units) in case.stages.iter().zip(added.iter()) {
        let banks = case.banks.iter().zip(units);
        let costs = banks.map(|(bank, &units)| units * (bank.capex * stage.discount));
        program.objective += costs.sum::<Expression>();
    }
    let picks: Vec<Vec<_>> = settings
        .iter()
        .map(|own| own.iter().map(|_| program.binary()).collect())
        .collect();
    for ((state, own), picks) in states.iter().zip(settings).zip(&picks) {
        program.equal(picks.iter().copied().sum::<Expression>(), 1.0);
        for bank in 0..case.banks.len() {
            let so_far = added.iter().take(state.at.stage.index() + 1);
            let built: Expression = so_far.map(|units| units[bank]).sum();
            let needs = own
                .iter()
                .zip(picks)
                .map(|(setting, &pick)| pick * f64::from(setting[bank]));
            program.at_most(needs.sum::<Expression>(), built);
        }
    }
    let outcome = mixed::solve(&program, GAP, None, &Clock::unlimited(), &|_, _| {})?;
    let Some(best) = outcome.best else {
        return Err(Error::Solver(
            "it could not choose among the settings".to_owned(),
        ));
    };
    let chosen = settings.iter().zip(&picks).map(|(own, picks)| {
        let position = picks.iter().position(|&pick| best[pick] > 0.5);
        &own[position.unwrap_or(0)]
    });
    Ok(chosen.collect())
}

/// The states are in order of time, so each unit is built in the first stage that needs it.
fn record(
    result: &mut ReactiveResult,
    case: &Case,
    states: &[DispatchedState],
    chosen: &[&Counts],
) {
    let mut built = vec![0; case.banks.len()];
    let mut cost = 0.0;
    for (DispatchedState { at, .. }, &setting) in states.iter().zip(chosen) {
        let stage = &case.stages[at.stage];
        for ((bank, &count), built) in case.banks.iter().zip(setting).zip(&mut built) {
            if count > 0 {
                result.switching.push(Switched {
                    name: bank.name.clone(),
                    stage: stage.year,
                    scenario: case.scenarios[at.state.scenario].clone(),
                    block: case.blocks[at.state.block].clone(),
                    count,
                });
            }
            if count > *built {
                let more = count - *built;
                *built = count;
                cost += f64::from(more) * bank.capex * stage.discount;
                add_units(&mut result.builds, &bank.name, stage.year, more);
            }
        }
    }
    result.cost = Some(cost);
}

fn add_units(builds: &mut Vec<NewBanks>, asset: &str, stage: i32, count: u32) {
    match builds
        .iter_mut()
        .find(|build| build.asset == asset && build.stage == stage)
    {
        Some(build) => build.count += count,
        None => builds.push(NewBanks {
            asset: asset.to_owned(),
            stage,
            count,
        }),
    }
}
