//! A dispatch with AC losses and no AC optimisation: a lossless dispatch and a power flow take turns.
//!
//! Each island's losses are added to its loads, and each unit's cost is weighted by its penalty factor.

use super::{Formulation, Horizon, Network};
use crate::ac::{AcGrid, Divergence, Flow, Setting};
use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::options::NetworkModel;
use crate::solver::mixed;

const MOST_ROUNDS: usize = 50;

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
    let (mut loaded, mut factors, mut last) =
        (state.clone(), case.buses.map(|_| 1.0), None::<Indexed<GeneratorId, f64>>);
    for round in 0..MOST_ROUNDS {
        let mut horizon = Horizon::snapshot(case, stage, configuration, &loaded);
        horizon.units.iter_mut().for_each(|unit| unit.weight = factors[case.generators[unit.generator].bus]);
        let formulation = Formulation::new(&horizon, Network::Linear { model: NetworkModel::Dc, losses: false }, None);
        let Some(optimum) = mixed::solve(formulation.program(), 1e-9, None, clock, &|_, _| {})?.best else {
            return Ok(Err(Failure::NoDispatch));
        };
        let mut dispatch = formulation.read(&optimum).remove(0).dispatch;
        // Linear costs can swing between two dispatches, which a running mean of them settles.
        if let Some(last) = last.as_ref().filter(|_| round > 10) {
            dispatch.outputs_mw = last
                .iter()
                .zip(dispatch.outputs_mw.iter())
                .map(|(old, new)| old + (new - old) / (round - 9) as f64)
                .collect();
        }
        let mut flow =
            match grid.power_flow(&Setting { state, dispatch: &dispatch, banks: &[], keeps_reactive_limits: false }) {
                Ok(flow) => flow,
                Err(divergence) => return Ok(Err(Failure::NoPowerFlow(divergence))),
            };
        let moved = |from: &[f64]| {
            from.iter().zip(flow.dispatch.outputs_mw.iter()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        };
        let tolerance = state.total_demand_mw().abs() * if round > 10 { 1e-3 } else { 1e-7 };
        if last.as_ref().is_some_and(|last| moved(last).max(moved(&dispatch.outputs_mw)) <= tolerance) {
            let share = |unit: &super::Unit| {
                flow.dispatch.outputs_mw[unit.generator] / horizon.count(AssetId::Generator(unit.generator))
            };
            let shed: f64 = dispatch.unserved_mw.iter().sum::<f64>() * case.unserved_cost_per_mwh.unwrap_or(0.0);
            let sent = case
                .links
                .entries()
                .map(|(id, link)| (link, horizon.count(AssetId::Link(id)), dispatch.links[id].mw))
                .filter(|each| each.1 > 0.0);
            let links: f64 = sent
                .map(|(link, units, mw)| {
                    units * link.cost.linear_part(mw / units) + link.cost.per_mw2h * mw * mw / units
                })
                .sum();
            flow.dispatch.cost_per_hour =
                shed + links + horizon.units.iter().map(|unit| horizon.running_cost(unit, share(unit))).sum::<f64>();
            flow.dispatch.prices = dispatch.prices;
            return Ok(Ok(flow));
        }
        factors = flow.penalty_factors(&grid).ok_or_else(|| Halt::solver("the penalty factors could not be found"))?;
        // What the slacks had to add is spread evenly over their islands' loads.
        let loads_in = |island: BusId| {
            case.buses
                .ids()
                .filter(|&bus| state.demand_mw[bus] > 0.0 && grid.islands[bus] == island)
                .collect::<Vec<_>>()
        };
        let additions = case
            .generators
            .entries()
            .map(|(id, generator)| (generator.bus, flow.dispatch.outputs_mw[id] - dispatch.outputs_mw[id]));
        for (slack, mw) in additions.filter(|(_, mw)| mw.abs() > 1e-9).collect::<Vec<_>>() {
            let loads = Some(loads_in(grid.islands[slack])).filter(|loads| !loads.is_empty()).unwrap_or(vec![slack]);
            loads.iter().for_each(|&bus| loaded.demand_mw[bus] += mw / loads.len() as f64);
        }
        last = Some(flow.dispatch.outputs_mw);
    }
    Ok(Err(Failure::Unsettled))
}
