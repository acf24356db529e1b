//! A dispatch with AC losses and no AC optimisation: a lossless dispatch and a power flow take turns.
//!
//! Each island's losses are added to its loads, and each unit's cost is weighted by its penalty factor.

use super::{Formulation, Horizon, Network};
use crate::ac::{AcGrid, Divergence, Flow, Setting};
use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::options::NetworkModel;
use crate::solver::{Curve, mixed};

const MOST_ROUNDS: usize = 300;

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
    let (mut loaded, mut factors, mut last) = (
        state.clone(),
        case.buses.map(|_| 1.0),
        None::<Indexed<GeneratorId, f64>>,
    );
    // Linear costs would swing between two dispatches. Each swing makes a move dearer, which the fixed point does not feel.
    let (mut stiffness, mut last_moves) = (0.0, Vec::new());
    for _ in 0..MOST_ROUNDS {
        let mut horizon = Horizon::snapshot(case, stage, configuration, &loaded);
        horizon
            .units
            .iter_mut()
            .for_each(|unit| unit.weight = factors[case.generators[unit.generator].bus]);
        let formulation = Formulation::new(
            &horizon,
            Network::Linear {
                model: NetworkModel::Dc,
                losses: false,
            },
            None,
        );
        let mut program = formulation.program().clone();
        for (unit, variables) in horizon.units.iter().zip(&formulation.units) {
            let before = last.as_ref().map_or(0.0, |last| last[unit.generator])
                / horizon.count(AssetId::Generator(unit.generator));
            program.objective += (Curve::Square(variables.outputs[0], None)
                - variables.outputs[0] * (2.0 * before)
                + before * before)
                * stiffness;
        }
        let Some(optimum) = mixed::solve(&program, 1e-7, None, clock, &|_, _| {})?.best else {
            return Ok(Err(Failure::NoDispatch));
        };
        let dispatch = formulation.read(&optimum).remove(0).dispatch;

        let mut flow = match grid.power_flow(&Setting {
            state,
            dispatch: &dispatch,
            banks: &[],
            keeps_reactive_limits: false,
        }) {
            Ok(flow) => flow,
            Err(divergence) => return Ok(Err(Failure::NoPowerFlow(divergence))),
        };
        let moved = |from: &[f64]| {
            from.iter()
                .zip(flow.dispatch.outputs_mw.iter())
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f64::max)
        };
        let tolerance = 1e-7 * state.total_demand_mw().abs().max(1.0);
        if last
            .as_ref()
            .is_some_and(|last| moved(last).max(moved(&dispatch.outputs_mw)) <= tolerance)
        {
            let share = |unit: &super::Unit| {
                flow.dispatch.outputs_mw[unit.generator]
                    / horizon.count(AssetId::Generator(unit.generator))
            };
            let shed: f64 = dispatch.unserved_mw.iter().sum::<f64>()
                * case.unserved_cost_per_mwh.unwrap_or(0.0);
            let sent = case
                .links
                .entries()
                .map(|(id, link)| {
                    (
                        link,
                        horizon.count(AssetId::Link(id)),
                        dispatch.links[id].mw,
                    )
                })
                .filter(|each| each.1 > 0.0);
            let links: f64 = sent
                .map(|(link, units, mw)| {
                    units * link.cost.linear_part(mw / units) + link.cost.per_mw2h * mw * mw / units
                })
                .sum();
            flow.dispatch.cost_per_hour = shed
                + links
                + horizon
                    .units
                    .iter()
                    .map(|unit| horizon.running_cost(unit, share(unit)))
                    .sum::<f64>();
            flow.dispatch.prices = dispatch.prices;
            for (id, line) in dispatch.lines.entries() {
                flow.dispatch.lines[id].congestion_price = line.congestion_price;
            }
            return Ok(Ok(flow));
        }
        factors = flow
            .penalty_factors(&grid)
            .ok_or_else(|| Halt::solver("the penalty factors could not be found"))?;
        // What the slacks had to add is spread evenly over their islands' loads.
        let loads_in = |island: BusId| {
            case.buses
                .ids()
                .filter(|&bus| state.demand_mw[bus] > 0.0 && grid.islands[bus] == island)
                .collect::<Vec<_>>()
        };
        let additions = case.generators.entries().map(|(id, generator)| {
            (
                generator.bus,
                flow.dispatch.outputs_mw[id] - dispatch.outputs_mw[id],
            )
        });
        for (slack, mw) in additions
            .filter(|(_, mw)| mw.abs() > 1e-9)
            .collect::<Vec<_>>()
        {
            let loads = Some(loads_in(grid.islands[slack]))
                .filter(|loads| !loads.is_empty())
                .unwrap_or(vec![slack]);
            loads
                .iter()
                .for_each(|&bus| loaded.demand_mw[bus] += mw / loads.len() as f64);
        }
        let moves: Vec<f64> = last
            .iter()
            .flat_map(|last| flow.dispatch.outputs_mw.iter().zip(last.iter()))
            .map(|(new, old)| new - old)
            .collect();
        let along = |other: &[f64]| {
            last_moves
                .iter()
                .zip(other)
                .map(|(a, b): (&f64, _)| a * b)
                .sum::<f64>()
        };
        if along(&moves) < -0.6 * along(&last_moves) {
            let price = dispatch
                .prices
                .iter()
                .flatten()
                .fold(0.0, |highest: f64, price| highest.max(price.abs()));
            stiffness = f64::max(
                3.0 * stiffness,
                1e-3 * price / state.total_demand_mw().abs().max(1.0),
            );
        }
        (last, last_moves) = (Some(flow.dispatch.outputs_mw), moves);
    }
    Ok(Err(Failure::Unsettled))
}
