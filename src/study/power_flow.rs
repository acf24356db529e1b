//! One state's AC power flow. Field names are those of the JSON.

use serde::Serialize;

use super::dispatch::StateChoice;
use super::shortfall::Shortfall;
use super::snapshot::{Situation, Snapshot, Violations};
use super::{RESULT_FORMAT, strains, with_model};
use crate::ac::{AcGrid, Flow, LossFormula, Setting, impedance_matrix};
use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::error::{Error, Problem};
use crate::input::Switching;
use crate::operation::{Dispatch, Model, Operator};
use crate::options::Options;

/// The matrices are dense.
const MOST_BUSES_FOR_COEFFICIENTS: usize = 3000;
const MOST_BUSES_FOR_IMPEDANCES: usize = 500;

pub(crate) struct FlowRequest {
    pub choice: StateChoice,
    pub redispatches: bool,
    pub keeps_reactive_limits: bool,
    pub wants_coefficients: bool,
    pub switching: Switching,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct FlowResult {
    pub format: u32,
    /// `converged`, `diverged`, or `infeasible` if there is no dispatch to start from.
    pub status: &'static str,
    pub stage: i32,
    pub scenario: String,
    pub block: String,
    /// In words.
    #[serde(skip)]
    pub state: String,
    pub iterations: Option<usize>,
    pub losses_mw: Option<f64>,
    pub slack_buses: Vec<String>,
    #[serde(flatten)]
    pub snapshot: Snapshot,
    #[serde(flatten)]
    pub violations: Violations,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss_coefficients: Option<Coefficients>,
    pub shortfalls: Vec<Shortfall>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Coefficients {
    pub generators: Vec<String>,
    pub b_per_mw: Vec<Vec<f64>>,
    pub b0: Vec<f64>,
    pub b00_mw: f64,
    pub penalty_factors: Vec<f64>,
    /// [r, x] in per unit, in the order of the buses.
    pub impedance_matrix: Option<Vec<Vec<[f64; 2]>>>,
}

/// The case's own set points if it has any, and otherwise its least-cost DC dispatch.
fn operating_point(
    model: &Model,
    stage: StageId,
    position: usize,
    configuration: &Configuration,
    redispatches: bool,
) -> Result<Result<Dispatch, Vec<Shortfall>>, Halt> {
    let case = model.case;
    if redispatches
        || case
            .generators
            .iter()
            .all(|generator| generator.set_mw.is_none())
    {
        let outcome =
            Operator::new(model, stage, &Clock::unlimited()).dispatch(position, configuration)?;
        return Ok(outcome.map_err(|unserved| {
            unserved
                .iter()
                .map(|each| Shortfall::of_state(case, stage, each, "what is built"))
                .collect()
        }));
    }
    let (mut dispatch, units) = (Dispatch::idle(case), |asset| {
        f64::from(case.in_service(asset, stage, configuration))
    });
    dispatch.angles_deg = case.buses.map(|bus| bus.ac.angle_deg);
    dispatch.outputs_mw = case
        .generators
        .entries()
        .map(|(id, each)| units(AssetId::Generator(id)) * each.set_mw.unwrap_or(0.0))
        .collect();
    case.links.entries().for_each(|(id, link)| {
        dispatch.links[id].mw =
            units(AssetId::Link(id)) * link.set_mw.unwrap_or(link.range_mw.nearest(0.0))
    });
    Ok(Ok(dispatch))
}

pub(crate) fn power_flow(
    case: &Case,
    plan: Option<&Plan>,
    request: &FlowRequest,
    options: &Options,
) -> Result<FlowResult, Error> {
    if request.wants_coefficients && case.buses.len() > MOST_BUSES_FOR_COEFFICIENTS {
        return Err(Problem::new(
            "--loss-coefficients",
            format!("expected a case of at most {MOST_BUSES_FOR_COEFFICIENTS} buses"),
        )
        .into());
    }
    let (stage, position) = request.choice.resolve(case)?;
    let (state, configuration) = (
        &case.stages[stage].states[position],
        &case.configuration_in(plan, stage),
    );
    let mut result = FlowResult {
        format: RESULT_FORMAT,
        stage: case.stages[stage].year,
        scenario: case.scenarios[state.scenario].clone(),
        block: case.blocks[state.block].clone(),
        state: case.describe_state(stage, state),
        warnings: case.warnings.clone(),
        ..FlowResult::default()
    };
    let dispatch = match with_model(case, options, |model, _| {
        Ok(operating_point(
            model,
            stage,
            position,
            configuration,
            request.redispatches,
        )?)
    })? {
        Ok(dispatch) => dispatch,
        Err(shortfalls) => {
            return Ok(FlowResult {
                status: "infeasible",
                shortfalls,
                ..result
            });
        }
    };
    let (grid, banks) = (
        AcGrid::new(case, stage, configuration),
        request
            .switching
            .get(&(stage, state.scenario, state.block))
            .map_or(&[][..], Vec::as_slice),
    );
    let flow = match grid.power_flow(&Setting {
        state,
        dispatch: &dispatch,
        banks,
        keeps_reactive_limits: request.keeps_reactive_limits,
    }) {
        Ok(flow) => flow,
        Err(divergence) => {
            return Ok(FlowResult {
                status: "diverged",
                shortfalls: strains::mismatches(case, &divergence),
                ..result
            });
        }
    };
    let situation = Situation {
        case,
        stage,
        configuration,
        state,
    };
    (result.snapshot, result.violations) = (
        situation.snapshot(&flow.dispatch, Some(&flow.ac), true),
        situation.violations(&flow.ac),
    );
    result.slack_buses = case
        .buses
        .entries()
        .filter(|&(id, _)| flow.slacks[id] == Some(id))
        .map(|(_, bus)| bus.name.clone())
        .collect();
    result.warnings.extend(beyond_limits(situation, &flow));
    if request.wants_coefficients {
        result.loss_coefficients = Some(coefficients(&grid, &flow).ok_or(Error::Solver(
            "the admittance matrix is singular".to_owned(),
        ))?);
    }
    Ok(FlowResult {
        status: "converged",
        iterations: Some(flow.steps),
        losses_mw: Some(flow.dispatch.losses_mw()),
        ..result
    })
}

fn beyond_limits(situation: Situation, flow: &Flow) -> Option<String> {
    let is_beyond = |&(id, generator): &(GeneratorId, &Generator)| {
        let units = f64::from(situation.units(AssetId::Generator(id)));
        let pairs = [
            (
                flow.dispatch.outputs_mw[id],
                generator.output_range(situation.state),
            ),
            (flow.ac.generators_mvar[id], generator.control.range_mvar),
        ];
        pairs
            .iter()
            .any(|&(total, range)| (total - units * range.nearest(total / units)).abs() > 1e-3)
    };
    let mut beyond = situation
        .case
        .generators
        .entries()
        .filter(is_beyond)
        .map(|(_, generator)| &generator.name);
    let first = beyond.next()?;
    Some(format!(
        "generators beyond their limits on MW or Mvar: {}, the first being {first}",
        beyond.count() + 1
    ))
}

fn coefficients(grid: &AcGrid, flow: &Flow) -> Option<Coefficients> {
    let (case, formula, factors) = (
        grid.case,
        LossFormula::new(grid, flow)?,
        flow.penalty_factors(grid)?,
    );
    let impedances = (case.buses.len() <= MOST_BUSES_FOR_IMPEDANCES)
        .then(|| impedance_matrix(grid))
        .flatten();
    Some(Coefficients {
        generators: formula
            .generators
            .iter()
            .map(|&id| case.generators[id].name.clone())
            .collect(),
        penalty_factors: formula
            .generators
            .iter()
            .map(|&id| factors[case.generators[id].bus])
            .collect(),
        b_per_mw: formula.quadratic,
        b0: formula.linear,
        b00_mw: formula.constant,
        impedance_matrix: impedances.map(|rows| {
            rows.iter()
                .map(|row| row.iter().map(|z| [z.re, z.im]).collect())
                .collect()
        }),
    })
}

/// Shows `task` the chosen state with its operating point. Fails with what falls short if there is none.
pub(crate) fn at_operating_point<T>(
    case: &Case,
    plan: Option<&Plan>,
    choice: &StateChoice,
    task: impl FnOnce(&AcGrid, &Stage, &State, &Dispatch) -> T,
) -> Result<Result<T, Vec<Shortfall>>, Error> {
    let (stage, position) = choice.resolve(case)?;
    let configuration = case.configuration_in(plan, stage);
    let dispatch = with_model(case, &Options::default(), |model, _| {
        Ok(operating_point(
            model,
            stage,
            position,
            &configuration,
            false,
        )?)
    })?;
    Ok(dispatch.map(|dispatch| {
        task(
            &AcGrid::new(case, stage, &configuration),
            &case.stages[stage],
            &case.stages[stage].states[position],
            &dispatch,
        )
    }))
}
