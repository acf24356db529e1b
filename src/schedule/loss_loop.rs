//! A dispatch with AC losses and no AC optimisation: a lossless dispatch and a power flow take
//! turns.
//!
//! With losses, the cheapest dispatch is the one at which each unit's marginal cost, times its
//! penalty factor 1/(1 − ∂loss/∂P), is the same. So after each power flow the island's losses are
//! added to its loads, and each unit's cost is weighted by its penalty factor, until the outputs
//! stop moving.
//!
//! Linear costs would swing between two dispatches for ever. So each swing stiffens a proximal
//! term, stiffness·(P − last P)², which makes a move dearer and is zero at the fixed point.

use super::formulation::Formulation;
use super::horizon::Horizon;
use super::network::Network;
use super::outline::Outline;
use crate::ac::{AcGrid, Divergence, Flow, Setting};
use crate::case::{AssetId, BusId, Case, Configuration, GeneratorId, Indexed, StageId, State};
use crate::model::Dispatch;
use crate::options::NetworkModel;
use crate::runtime::clock::{Clock, Halt};
use crate::solver::tolerance::SMALLEST_GAP;
use crate::solver::{Curve, mixed};

/// Outputs that still move after this many rounds will not settle.
const MOST_ROUNDS: usize = 300;
/// They have settled once none moves by this share of the demand, the accuracy of a dispatch.
const SETTLED_SHARE: f64 = 1e-7;
/// A generator that the power flow moves by less than this is not a slack.
const NEGLIGIBLE_MW: f64 = 1e-9;
/// A move that undoes more than this share of the last one is a swing.
const SWING_SHARE: f64 = 0.6;
/// The first stiffness, in highest prices per total demand. It is slight, so as not to slow the
/// rounds, and grows by this factor with each swing.
const FIRST_STIFFNESS: f64 = 1e-3;
const STIFFENING: f64 = 3.0;

type Outputs = Indexed<GeneratorId, f64>;

pub(crate) enum Failure {
    NoDispatch,
    NoPowerFlow(Divergence),
    Unsettled,
}

pub(crate) fn solve(
    case: &Case,
    stage: StageId,
    configuration: &Configuration,
    state: &State,
    clock: &Clock,
) -> Result<Result<Flow, Failure>, Halt> {
    let grid = AcGrid::new(case, stage, configuration);
    let scale_mw = state.total_demand_mw().abs().max(case.peak_mw().min(1.0));
    let mut with_losses = state.clone();
    let mut factors = case.buses.map(|_| 1.0);
    let mut proximal = Proximal::default();
    for _ in 0..MOST_ROUNDS {
        let mut horizon = Horizon::snapshot(case, stage, configuration, &with_losses);
        for unit in &mut horizon.units {
            unit.weight = factors[case.generators[unit.generator].bus];
        }
        let Some(lossless) = lossless_dispatch(&horizon, &proximal, clock)? else {
            return Ok(Err(Failure::NoDispatch));
        };
        let dispatch = &lossless.dispatch;
        let setting = Setting {
            state,
            dispatch,
            banks: &[],
            keeps_reactive_limits: false,
        };
        let flow = match grid.power_flow(&setting) {
            Ok(flow) => flow,
            Err(divergence) => return Ok(Err(Failure::NoPowerFlow(divergence))),
        };
        let outputs = &flow.dispatch.outputs_mw;
        let is_near = |other: &Outputs| distance(other, outputs) <= SETTLED_SHARE * scale_mw;
        if proximal.last.as_ref().is_some_and(is_near) && is_near(&dispatch.outputs_mw) {
            return Ok(Ok(priced(flow, lossless, &horizon)));
        }
        factors = flow
            .penalty_factors(&grid)
            .ok_or_else(|| Halt::solver("the penalty factors could not be found"))?;
        for (id, generator) in case.generators.entries() {
            let added_mw = outputs[id] - dispatch.outputs_mw[id];
            if added_mw.abs() > NEGLIGIBLE_MW {
                spread(&grid, state, generator.bus, added_mw, &mut with_losses);
            }
        }
        proximal.move_to(flow.dispatch.outputs_mw, dispatch, scale_mw);
    }
    Ok(Err(Failure::Unsettled))
}

/// The term that holds the outputs near the last round's.
#[derive(Default)]
struct Proximal {
    stiffness: f64,
    last: Option<Outputs>,
    last_moves: Vec<f64>,
}

impl Proximal {
    /// Centres the term on these outputs, and stiffens it if they have swung back.
    fn move_to(&mut self, outputs: Outputs, dispatch: &Dispatch, scale_mw: f64) {
        let moves: Vec<f64> = self
            .last
            .iter()
            .flat_map(|last| outputs.iter().zip(last.iter()))
            .map(|(new, old)| new - old)
            .collect();
        let along_last =
            |other: &[f64]| -> f64 { self.last_moves.iter().zip(other).map(|(a, b)| a * b).sum() };
        if along_last(&moves) < -SWING_SHARE * along_last(&self.last_moves) {
            let prices = dispatch.prices.iter().flatten().map(|price| price.abs());
            let first = FIRST_STIFFNESS * prices.fold(0.0, f64::max) / scale_mw;
            self.stiffness = first.max(STIFFENING * self.stiffness);
        }
        self.last = Some(outputs);
        self.last_moves = moves;
    }
}

/// The most by which any generator differs.
fn distance(first: &Outputs, second: &Outputs) -> f64 {
    let pairs = first.iter().zip(second.iter());
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

fn lossless_dispatch(
    horizon: &Horizon,
    proximal: &Proximal,
    clock: &Clock,
) -> Result<Option<Outline>, Halt> {
    let network = Network::Linear {
        model: NetworkModel::Dc,
        losses: false,
    };
    let formulation = Formulation::new(horizon, network, None);
    let mut program = formulation.program().clone();
    let last = proximal.last.as_ref();
    for (unit, variables) in horizon.units.iter().zip(&formulation.units) {
        let units = horizon.count(AssetId::Generator(unit.generator));
        let before = last.map_or(0.0, |last| last[unit.generator]) / units;
        let output = variables.outputs[0];
        let squared_move = Curve::Square(output, None) - output * (2.0 * before) + before * before;
        program.objective += squared_move * proximal.stiffness;
    }
    let best = mixed::solve(&program, SMALLEST_GAP, None, clock, &|_, _| {})?.best;
    Ok(best.map(|optimum| formulation.read(&optimum).remove(0)))
}

/// Shares what a slack had to add evenly among its island's loads, or puts it on the slack's own
/// bus if there are none.
fn spread(grid: &AcGrid, state: &State, slack: BusId, mw: f64, with_losses: &mut State) {
    let is_load =
        |&bus: &BusId| state.demand_mw[bus] > 0.0 && grid.islands[bus] == grid.islands[slack];
    let mut loads: Vec<BusId> = grid.case.buses.ids().filter(is_load).collect();
    if loads.is_empty() {
        loads.push(slack);
    }
    for &bus in &loads {
        with_losses.demand_mw[bus] += mw / loads.len() as f64;
    }
}

/// The settled flow, with its true cost and the prices of the lossless dispatch.
fn priced(mut flow: Flow, lossless: Outline, horizon: &Horizon) -> Flow {
    let Outline {
        dispatch, costs, ..
    } = lossless;
    let running = horizon.units.iter().map(|unit| {
        let units = horizon.count(AssetId::Generator(unit.generator));
        let mw = flow.dispatch.outputs_mw[unit.generator] / units;
        horizon.running_cost(unit, &horizon.steps[0], mw)
    });
    flow.dispatch.cost_per_hour = costs.unserved + costs.transfers + running.sum::<f64>();
    flow.dispatch.prices = dispatch.prices;
    for (id, line) in dispatch.lines.entries() {
        flow.dispatch.lines[id].congestion_price = line.congestion_price;
    }
    flow
}
