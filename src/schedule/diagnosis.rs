//! Why there is no schedule: the least by which its limits would have to be violated.
//!
//! Each row that a planner could act on gets two slack variables, and their weighted sum replaces
//! the cost. The slacks that remain at the optimum say where the trouble is, and how large.

use super::formulation::Formulation;
use super::network::Network;
use super::obstacle::Obstacle;
use crate::runtime::clock::{Clock, Halt};
use crate::solver::{Expression, interior, mixed};

/// A diagnosis only has to point to the right place, so it gets a loose gap and little time.
const GAP: f64 = 1e-3;
const MOST_SECONDS: f64 = 30.0;
/// A slack below this, or below this share of the weighted total, is the solver's rounding.
const NEGLIGIBLE_SLACK: f64 = 1e-6;
const NEGLIGIBLE_SHARE: f64 = 1e-5;

/// By how much something is short; negative if there is too much of it.
pub(crate) struct Violation {
    pub obstacle: Obstacle,
    pub amount: f64,
}

/// Empty if nothing need be violated, or if no way is found.
pub(crate) fn diagnose(formulation: &Formulation, clock: &Clock) -> Result<Vec<Violation>, Halt> {
    let built = &formulation.built;
    let steps = &built.horizon.steps;
    let hours = steps.iter().map(|step| step.period.hours);
    let longest = hours.fold(0.0, f64::max);
    let mut program = built.program.clone();
    program.objective = Expression::default();
    let slacks: Vec<_> = built
        .soft
        .iter()
        .map(|&(row, obstacle)| program.soften(row, obstacle.weight(steps.len(), longest)))
        .collect();
    let least = if let Network::Ac(_) = formulation.network() {
        interior::solve(&program, clock)?
    } else {
        let seconds = clock
            .seconds_left()
            .map_or(MOST_SECONDS, |left| left.min(MOST_SECONDS));
        let clock = clock.restarted().limited(Some(seconds));
        mixed::solve(&program, GAP, None, &clock, &|_, _| {})?.best
    };
    let Some(least) = least else {
        return Ok(Vec::new());
    };
    let mut violations = Vec::new();
    for (&(_, obstacle), [added, taken]) in built.soft.iter().zip(slacks) {
        let slack = least[added] - least[taken];
        if slack.abs() > (NEGLIGIBLE_SLACK * program.unit()).max(NEGLIGIBLE_SHARE * least.cost) {
            let amount = slack * obstacle.unit();
            violations.push(Violation { obstacle, amount });
        }
    }
    Ok(violations)
}
