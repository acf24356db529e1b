//! A solved schedule, put in the case's own names.

use crate::analysis::snapshot::{OperatingState, unserved_electricity_mw};
use crate::options::NetworkModel;
use crate::results::{
    CostParts, PeriodResult, ReservoirResult, ScheduleResult, UnitResult, UnitState, relative_gap,
};
use crate::schedule::{Formulation, Horizon, Outline};
use crate::solver::Optimum;

/// Times are sums of the periods' lengths. Two that are this many hours apart differ only by
/// rounding.
const SAME_HOUR: f64 = 1e-6;

/// By unit and then by period, whether the priority list holds it online.
pub(super) type Held = Vec<Vec<bool>>;

/// Fills in the periods and the costs. The result's lower bound must be there already.
pub(super) fn record(
    result: &mut ScheduleResult,
    horizon: &Horizon,
    formulation: &Formulation,
    optimum: &Optimum,
    held: Option<&Held>,
) {
    let case = horizon.case;
    let has_angles = result.network != NetworkModel::Transport;
    let outlines = formulation.read(optimum);
    for (at, (step, outline)) in horizon.steps.iter().zip(&outlines).enumerate() {
        let state = OperatingState {
            case,
            stage: horizon.stage,
            configuration: horizon.configuration,
            state: step.state,
        };
        let running_cost = outline.costs.running + outline.costs.transfers;
        let start_cost = outline.costs.starts;
        let unserved_cost = outline.costs.unserved;
        result.parts.running_cost += running_cost;
        result.parts.start_cost += start_cost;
        result.parts.unserved_cost += unserved_cost;
        let reservoirs = case.reservoirs.iter().zip(&outline.water);
        let reservoirs = reservoirs.map(|(reservoir, &water)| ReservoirResult {
            name: case.generators[reservoir.generator].name.clone(),
            water,
        });
        result.periods.push(PeriodResult {
            period: step.period.name.clone(),
            hours: step.period.hours,
            demand_mw: step.state.total_demand_mw(),
            losses_mw: outline.losses_mw,
            unserved_mw: unserved_electricity_mw(case, &outline.dispatch),
            reserve_mw: outline.reserve_mw,
            parts: CostParts {
                running_cost,
                start_cost,
                unserved_cost,
            },
            units: units(horizon, &outlines, at, held),
            reservoirs: reservoirs.collect(),
            snapshot: state.snapshot(&outline.dispatch, outline.ac.as_ref(), has_angles),
        });
    }
    result.cost = Some(optimum.cost);
    result.water_cost = formulation.water_cost(optimum);
    result.gap = result
        .lower_bound
        .and_then(|bound| relative_gap(optimum.cost, bound));
}

fn units(
    horizon: &Horizon,
    outlines: &[Outline],
    at: usize,
    held: Option<&Held>,
) -> Vec<UnitResult> {
    let mut units = Vec::new();
    for (index, (unit, outline)) in horizon.units.iter().zip(&outlines[at].units).enumerate() {
        let generator = &horizon.case.generators[unit.generator];
        let is_held = held.is_some_and(|held| held[index].get(at) == Some(&true));
        let state = if is_held {
            UnitState::HeldOnline
        } else {
            state_of(horizon, outlines, index, at)
        };
        units.push(UnitResult {
            name: generator.name.clone(),
            unit: unit.number,
            technology: generator.technology.clone(),
            state,
            mw: outline.mw,
            reserve_mw: outline.reserve_mw,
        });
    }
    units
}

/// A unit that is not hot is starting in the lead time before it runs, and shutting down for its
/// minimum time after.
fn state_of(horizon: &Horizon, outlines: &[Outline], unit: usize, at: usize) -> UnitState {
    let commitment = &horizon.units[unit].commitment;
    let hour = |at: usize| horizon.steps[at].start_hour;
    let is_hot = |at: &usize| outlines[*at].units[unit].is_hot;
    let is_starting = |at: usize| {
        let next_hot = (at..outlines.len()).find(is_hot);
        next_hot
            .is_some_and(|next| next > at && hour(next) - hour(at) <= commitment.lead + SAME_HOUR)
    };
    if outlines[at].units[unit].is_running {
        return UnitState::Online;
    }
    if is_hot(&at) {
        return UnitState::Banked;
    }
    if is_starting(at) {
        let has_begun = at > 0 && is_starting(at - 1);
        return if has_begun {
            UnitState::Starting
        } else {
            UnitState::StartBegin
        };
    }
    let was_running = commitment.initial_hours.is_some_and(|hours| hours > 0.0);
    let stopped_at = match (0..at).rfind(is_hot) {
        Some(last) => Some(hour(last + 1)),
        None => was_running.then_some(0.0),
    };
    if stopped_at.is_some_and(|stop| hour(at) < stop + commitment.min_down - SAME_HOUR) {
        UnitState::ShuttingDown
    } else {
        UnitState::Off
    }
}
