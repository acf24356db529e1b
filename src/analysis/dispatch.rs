//! One state's least-cost outputs, flows and prices, on a linear network or in AC.

use super::snapshot::{OperatingState, unserved_electricity_mw};
use super::state_choice::ChosenState;
use super::{obstacles, shortfall, warnings};
use crate::ac::{AcGrid, AcState};
use crate::benders::DEFAULT_GAP;
use crate::benders::subproblem::{NoDispatch, StageSubproblem, Work};
use crate::error::Error;
use crate::model::{Dispatch, Model};
use crate::options::{NetworkModel, Security};
use crate::results::{DispatchResult, RESULT_FORMAT, SearchSummary, Snapshot, Status};
use crate::runtime::clock::Clock;
use crate::schedule::loss_loop::{self, Failure};
use crate::schedule::{Formulation, Horizon, Network};
use crate::solver::interior;

/// How a state is dispatched on the AC network.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum AcMethod {
    NonlinearProgram,
    /// A lossless dispatch and a power flow in turn, until the losses settle.
    LossLoop,
}

pub(crate) fn linear(
    model: &Model,
    chosen: &ChosenState,
    clock: &Clock,
) -> Result<DispatchResult, Error> {
    let mut result = unsolved(model, chosen, clock);
    let mut subproblem = StageSubproblem::new(model, chosen.stage, clock);
    match subproblem.dispatch(chosen.position, &chosen.configuration)? {
        Ok(dispatch) => record(&mut result, chosen.operating(), &dispatch, None),
        Err(unserved) => {
            if unserved
                .iter()
                .any(|each| each.reason == NoDispatch::NotFound)
            {
                result.status = Status::Stopped;
                let warning =
                    "every dispatch that was found wastes power, but it is not proven that all do";
                result.warnings.push(warning.to_owned());
            }
            let built = if chosen.has_plan {
                "the plan"
            } else {
                "the existing system"
            };
            result.shortfalls = shortfall::of_states(model.case, chosen.stage, &unserved, built);
        }
    }
    result.search = SearchSummary::without_search(model, clock, subproblem.work());
    Ok(result)
}

pub(crate) fn in_ac(
    model: &Model,
    chosen: &ChosenState,
    method: AcMethod,
    clock: &Clock,
) -> Result<DispatchResult, Error> {
    let case = model.case;
    let mut result = unsolved(model, chosen, clock);
    if !case.storage.is_empty()
        || !case.stages[chosen.stage].limits.is_empty()
        || model.security != Security::None
    {
        let warning = "one state in AC leaves out storage, yearly limits and outages";
        result.warnings.push(warning.to_owned());
    }
    match method {
        AcMethod::NonlinearProgram => by_nonlinear_program(&mut result, chosen.operating(), clock)?,
        AcMethod::LossLoop => by_loss_loop(&mut result, chosen.operating(), clock)?,
    }
    result.search.network = NetworkModel::Ac;
    result.search.losses = true;
    result.search.seconds = clock.seconds();
    Ok(result)
}

fn by_nonlinear_program(
    result: &mut DispatchResult,
    at: OperatingState,
    clock: &Clock,
) -> Result<(), Error> {
    let horizon = Horizon::snapshot(at.case, at.stage, at.configuration, at.state);
    let grid = AcGrid::new(at.case, at.stage, at.configuration);
    let formulation = Formulation::new(&horizon, Network::Ac(&grid), None);
    match interior::solve(formulation.program(), clock)? {
        Some(optimum) => {
            let only = &formulation.read(&optimum)[0];
            record(result, at, &only.dispatch, only.ac.as_ref());
        }
        None => result.shortfalls = obstacles::explain(&horizon, &formulation, clock)?,
    }
    Ok(())
}

fn by_loss_loop(
    result: &mut DispatchResult,
    at: OperatingState,
    clock: &Clock,
) -> Result<(), Error> {
    match loss_loop::solve(at.case, at.stage, at.configuration, at.state, clock)? {
        Ok(flow) => {
            record(result, at, &flow.dispatch, Some(&flow.ac));
            let violations = at.violations(&flow.ac);
            let lines = violations.overloads.len();
            let voltages = violations.voltage_violations.len();
            if lines + voltages > 0 {
                result.warnings.push(format!(
                    "the loss loop keeps no AC limits; overloaded lines: {lines}, voltages out of bounds: {voltages}"
                ));
            }
        }
        Err(Failure::NoPowerFlow(divergence)) => {
            result.shortfalls = obstacles::mismatches(at.case, &divergence);
        }
        Err(Failure::NoDispatch) => {
            let warning = "the loss loop has no lossless dispatch to go on from, so the nonlinear program was solved";
            result.warnings.push(warning.to_owned());
            by_nonlinear_program(result, at, clock)?;
        }
        Err(Failure::Unsettled) => {
            let cause = "the loss loop did not settle; leave out --loss-loop";
            return Err(Error::Solver(cause.to_owned()));
        }
    }
    Ok(())
}

/// The result as it stands until a dispatch is found.
fn unsolved(model: &Model, chosen: &ChosenState, clock: &Clock) -> DispatchResult {
    let case = model.case;
    let state = chosen.state();
    DispatchResult {
        format: RESULT_FORMAT,
        status: Status::Infeasible,
        stage: case.stages[chosen.stage].year,
        scenario: case.scenarios[state.scenario].clone(),
        block: case.blocks[state.block].clone(),
        state: case.describe_state(chosen.stage, state),
        cost_per_hour: None,
        losses_mw: None,
        unserved_mw: None,
        snapshot: Snapshot::default(),
        binding_outages: Vec::new(),
        shortfalls: Vec::new(),
        search: SearchSummary::without_search(model, clock, Work::default()),
        warnings: case.warnings.clone(),
    }
}

fn record(
    result: &mut DispatchResult,
    at: OperatingState,
    dispatch: &Dispatch,
    ac: Option<&AcState>,
) {
    result.status = if ac.is_some() || dispatch.local_gap > DEFAULT_GAP {
        Status::Local
    } else {
        Status::Optimal
    };
    result.cost_per_hour = Some(dispatch.cost_per_hour);
    result.losses_mw = Some(dispatch.losses_mw());
    result.unserved_mw = Some(unserved_electricity_mw(at.case, dispatch));
    if dispatch.is_local {
        result.warnings.push(warnings::local_optimum(&result.state));
    }
    for &asset in &dispatch.binding_outages {
        result
            .binding_outages
            .push(at.case.asset_name(asset).to_owned());
    }
    let has_angles = result.search.network != NetworkModel::Transport;
    result.snapshot = at.snapshot(dispatch, ac, has_angles);
}
