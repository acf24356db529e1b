//! The limits that several units keep together: spinning reserve, and a plant's budget of energy.

use super::builder::Builder;
use super::horizon::Horizon;
use super::obstacle::Obstacle;
use super::units::UnitVariables;
use crate::case::{GeneratorId, Limit};
use crate::solver::Expression;

pub(super) fn spinning_reserve(builder: &mut Builder, units: &[UnitVariables]) {
    let horizon = builder.horizon;
    for (at, step) in horizon.steps.iter().enumerate() {
        let needed_mw = horizon.reserve_mw(step);
        if needed_mw > 0.0 {
            let held: Expression = units.iter().map(|unit| unit.reserves[at]).sum();
            builder.soft_limit(held * -1.0 + needed_mw, Obstacle::Reserve { step: at });
        }
    }
}

/// A plant with a yearly budget and no reservoir has the share of it that these hours are of its
/// season.
pub(super) fn water_budgets(builder: &mut Builder, units: &[UnitVariables]) {
    let horizon = builder.horizon;
    if !horizon.is_chronological {
        return;
    }
    let limits = &horizon.case.stages[horizon.stage].limits;
    for (index, limit) in limits.iter().enumerate() {
        if let Some(generator) = limit.per_unit_of
            && horizon.reservoir_of(generator).is_none()
        {
            let excess = beyond_budget(horizon, limit, generator, units);
            builder.soft_limit(excess, Obstacle::Budget { limit: index });
        }
    }
}

/// The MWh by which a plant's units pass their share of its budget.
fn beyond_budget(
    horizon: &Horizon,
    limit: &Limit,
    generator: GeneratorId,
    units: &[UnitVariables],
) -> Expression {
    let states = horizon.case.stages[horizon.stage].states.iter();
    let season = states.filter(|state| limit.covers(state));
    let season_hours: f64 = season.map(|state| state.hours).sum();
    let mut excess = Expression::default();
    for (unit, variables) in horizon.units.iter().zip(units) {
        if unit.generator != generator {
            continue;
        }
        let mean_mw = unit.scale * limit.range.upper / season_hours;
        for (step, &output) in horizon.steps.iter().zip(&variables.outputs) {
            if limit.covers(step.state) {
                excess += (output - mean_mw) * step.period.hours;
            }
        }
    }
    excess
}
