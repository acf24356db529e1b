//! Why there is no schedule, AC dispatch or power flow, in the case's own names.

use super::shortfall::Shortfall;
use crate::ac::Divergence;
use crate::case::{BusId, Case};
use crate::clock::Clock;
use crate::error::Error;
use crate::schedule::{Formulation, Horizon, Obstacle, Strain, diagnose};

const MOST_MISMATCHES: usize = 5;

fn figure(amount: f64) -> String {
    format!(
        "{:.*}",
        (3.0 - amount.abs().log10()).clamp(2.0, 9.0) as usize,
        amount.abs()
    )
}

/// For a program in which no solution was found.
pub(super) fn explain(
    horizon: &Horizon,
    formulation: &Formulation,
    clock: &Clock,
) -> Result<Vec<Shortfall>, Error> {
    let strains = diagnose(formulation, clock)?;
    if strains.is_empty() {
        return Err(Error::Solver(
            "it found no solution, and no limit that stands in the way of one".to_owned(),
        ));
    }
    Ok(strains
        .into_iter()
        .map(|strain| describe(horizon, strain))
        .collect())
}

fn describe(horizon: &Horizon, Strain { obstacle, amount }: Strain) -> Shortfall {
    let (case, size, side) = (horizon.case, figure(amount), |short: &'static str, over| {
        if amount > 0.0 { short } else { over }
    });
    let plant =
        |reservoir: usize| Some(&case.generators[case.reservoirs[reservoir].generator].name);
    let (limit, name, step, words) = match obstacle {
        Obstacle::Balance { bus, step, .. } => (
            "balance",
            Some(&case.buses[bus].name),
            Some(step),
            format!("has {size} MW too {}", side("little", "much")),
        ),
        Obstacle::Reactive { bus, step, .. } => (
            "reactive_balance",
            Some(&case.buses[bus].name),
            Some(step),
            format!("has {size} Mvar too {}", side("little", "much")),
        ),
        Obstacle::Ramp { unit, step, is_up } => (
            "ramp",
            Some(&case.generators[horizon.units[unit].generator].name),
            Some(step),
            format!(
                "would have to ramp {} {size} MW more than it can",
                if is_up { "up" } else { "down" }
            ),
        ),
        Obstacle::Period {
            unit,
            step,
            must_run,
        } => (
            "period_limit",
            Some(&case.generators[horizon.units[unit].generator].name),
            Some(step),
            format!(
                "cannot be {}, as its period_limits ask",
                if must_run { "on" } else { "off" }
            ),
        ),
        Obstacle::Rating { line, step, .. } => (
            "rating",
            Some(&case.lines[line].name),
            Some(step),
            format!("is overloaded by about {size} MVA"),
        ),
        Obstacle::Reserve { step } => (
            "reserve",
            None,
            Some(step),
            format!("the spinning reserve is {size} MW short"),
        ),
        Obstacle::Water {
            reservoir, step, ..
        } => {
            let goal = if step + 1 == horizon.steps.len()
                && case.reservoirs[reservoir].end_volume.is_some()
            {
                "its end_volume"
            } else {
                "its limits on volume"
            };
            (
                "water",
                plant(reservoir),
                Some(step),
                format!("has {size} too {} water for {goal}", side("little", "much")),
            )
        }
        Obstacle::Discharge {
            reservoir, step, ..
        } => (
            "discharge",
            plant(reservoir),
            Some(step),
            format!(
                "would have to discharge {size} an hour {} than its limit",
                side("more", "less")
            ),
        ),
        Obstacle::Budget { limit } => (
            "water_budget",
            Some(&case.stages[horizon.stage].limits[limit].name),
            None,
            format!("is {size} MWh short"),
        ),
    };
    let step = step
        .map(|at| &horizon.steps[at])
        .filter(|step| !step.period.name.is_empty());
    let when = step
        .map(|step| {
            format!(
                "period {}, to hour {}: ",
                step.period.name,
                (step.start_hour + step.period.hours) as f32
            )
        })
        .unwrap_or_default();
    let subject = name
        .map(|name| {
            format!(
                "{}{name} ",
                if limit.ends_with("balance") {
                    "bus "
                } else {
                    ""
                }
            )
        })
        .unwrap_or_default();
    Shortfall::Limit {
        limit,
        name: name.cloned(),
        period: step.map(|step| step.period.name.clone()),
        amount,
        message: format!("{when}{subject}{words}"),
    }
}

pub(super) fn mismatches(case: &Case, Divergence(buses): &Divergence) -> Vec<Shortfall> {
    let describe = |&(bus, [mw, mvar]): &(BusId, [f64; 2])| {
        let name = &case.buses[bus].name;
        let message = format!("bus {name} is out of balance by {mw:.3} MW and {mvar:.3} Mvar");
        Shortfall::Limit {
            limit: "mismatch",
            name: Some(name.clone()),
            period: None,
            amount: mw.hypot(mvar),
            message,
        }
    };
    buses.iter().take(MOST_MISMATCHES).map(describe).collect()
}
