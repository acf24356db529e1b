//! Why there is no schedule, AC dispatch or power flow, in the case's own names.

use crate::ac::Divergence;
use crate::case::{BusId, Case};
use crate::error::Error;
use crate::results::{LimitKind, Shortfall};
use crate::runtime::clock::Clock;
use crate::schedule::{Formulation, Horizon, Obstacle, diagnose};

/// The worst few buses are enough to show where a power flow fails.
const MOST_MISMATCHES: usize = 5;

/// The size of an amount, to about three significant figures.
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
    let obstacles = diagnose(formulation, clock)?;
    if obstacles.is_empty() {
        return Err(Error::Solver(
            "it found no solution, and no limit that stands in the way of one".to_owned(),
        ));
    }
    Ok(obstacles
        .into_iter()
        .map(|each| describe(horizon, each.obstacle, each.amount))
        .collect())
}

fn describe(horizon: &Horizon, obstacle: Obstacle, amount: f64) -> Shortfall {
    let Place { limit, name, step } = place(horizon, &obstacle);
    let step = step
        .map(|at| &horizon.steps[at])
        .filter(|step| !step.period.name.is_empty());
    let mut message = String::new();
    if let Some(step) = step {
        let end_hour = (step.start_hour + step.period.hours) as f32;
        message += &format!("period {}, to hour {end_hour}: ", step.period.name);
    }
    if matches!(limit, LimitKind::Balance | LimitKind::ReactiveBalance) {
        message += "bus ";
    }
    if let Some(name) = name {
        message += &format!("{name} ");
    }
    message += &complaint(horizon, &obstacle, amount);
    Shortfall::Limit {
        limit,
        name: name.map(str::to_owned),
        period: step.map(|step| step.period.name.clone()),
        amount,
        message,
    }
}

/// Which limit an obstacle is, whose, and in which period.
struct Place<'a> {
    limit: LimitKind,
    name: Option<&'a str>,
    step: Option<usize>,
}

fn place<'a>(horizon: &'a Horizon, obstacle: &Obstacle) -> Place<'a> {
    let case = horizon.case;
    let at = |limit, name: &'a str, step| Place {
        limit,
        name: Some(name),
        step: Some(step),
    };
    let unit_name = |unit: usize| &case.generators[horizon.units[unit].generator].name;
    let plant = |reservoir: usize| &case.generators[case.reservoirs[reservoir].generator].name;
    match *obstacle {
        Obstacle::Balance { bus, step, .. } => at(LimitKind::Balance, &case.buses[bus].name, step),
        Obstacle::Reactive { bus, step, .. } => {
            at(LimitKind::ReactiveBalance, &case.buses[bus].name, step)
        }
        Obstacle::Ramp { unit, step, .. } => at(LimitKind::Ramp, unit_name(unit), step),
        Obstacle::Period { unit, step, .. } => at(LimitKind::PeriodLimit, unit_name(unit), step),
        Obstacle::Rating { line, step, .. } => at(LimitKind::Rating, &case.lines[line].name, step),
        Obstacle::Water {
            reservoir, step, ..
        } => at(LimitKind::Water, plant(reservoir), step),
        Obstacle::Discharge {
            reservoir, step, ..
        } => at(LimitKind::Discharge, plant(reservoir), step),
        Obstacle::Equation { asset, step, .. } => {
            at(LimitKind::Asset, case.asset_name(asset), step)
        }
        Obstacle::Reserve { step } => Place {
            limit: LimitKind::Reserve,
            name: None,
            step: Some(step),
        },
        Obstacle::Budget { limit } => Place {
            limit: LimitKind::WaterBudget,
            name: Some(&case.stages[horizon.stage].limits[limit].name),
            step: None,
        },
    }
}

/// What is wrong, in words that follow the name. `amount` is negative for too much.
fn complaint(horizon: &Horizon, obstacle: &Obstacle, amount: f64) -> String {
    let size = figure(amount);
    let too = if amount > 0.0 {
        "too little"
    } else {
        "too much"
    };
    match *obstacle {
        Obstacle::Balance { .. } => format!("has {size} MW {too}"),
        Obstacle::Reactive { .. } => format!("has {size} Mvar {too}"),
        Obstacle::Ramp { is_up, .. } => {
            let direction = if is_up { "up" } else { "down" };
            format!("would have to ramp {direction} {size} MW more than it can")
        }
        Obstacle::Period { must_run, .. } => {
            let state = if must_run { "on" } else { "off" };
            format!("cannot be {state}, as its period_limits ask")
        }
        Obstacle::Rating { .. } => format!("is overloaded by about {size} MVA"),
        Obstacle::Reserve { .. } => format!("the spinning reserve is {size} MW short"),
        Obstacle::Water {
            reservoir, step, ..
        } => {
            let is_last = step + 1 == horizon.steps.len();
            let goal = if is_last && horizon.case.reservoirs[reservoir].end_volume.is_some() {
                "its end_volume"
            } else {
                "its limits on volume"
            };
            format!("has {size} {too} water for {goal}")
        }
        Obstacle::Discharge { .. } => {
            let side = if amount > 0.0 { "more" } else { "less" };
            format!("would have to discharge {size} an hour {side} than its limit")
        }
        Obstacle::Equation { name: "energy", .. } => {
            format!("has {size} MWh {too} for its limits on its level")
        }
        Obstacle::Equation { name, .. } => {
            format!("misses its {} limit by {size}", name.replace('_', " "))
        }
        Obstacle::Budget { .. } => format!("is {size} MWh short"),
    }
}

pub(super) fn mismatches(case: &Case, Divergence(buses): &Divergence) -> Vec<Shortfall> {
    let describe = |&(bus, [mw, mvar]): &(BusId, [f64; 2])| {
        let name = &case.buses[bus].name;
        let message = format!("bus {name} is out of balance by {mw:.3} MW and {mvar:.3} Mvar");
        Shortfall::Limit {
            limit: LimitKind::Mismatch,
            name: Some(name.clone()),
            period: None,
            amount: mw.hypot(mvar),
            message,
        }
    };
    buses.iter().take(MOST_MISMATCHES).map(describe).collect()
}
