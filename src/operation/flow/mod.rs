//! The network-flow back end: a convex minimum-cost flow with gains, under loop multipliers.
//!
//! The last configuration's multipliers come first. A few subgradient steps on their loop part cost almost nothing
//! and may already rule this configuration out. If not, Newton steps move the flows, the prices and the loop
//! multipliers together.

mod newton;
mod subgradient;

pub(super) use newton::Start;

use super::backend::Work;
use super::program::{Goal, Outcome, Program, Solution};
use crate::clock::{Clock, Halt};

pub(super) fn solve(
    program: &Program,
    goal: Goal,
    last: Option<&Solution>,
    clock: &Clock,
    work: &mut Work,
) -> Result<Outcome, Halt> {
    if let Some(last) = last {
        if let Some(multipliers) =
            subgradient::ascend(program, &last.multipliers, goal.cutoff, work)
        {
            return Ok(Outcome::RuledOut(multipliers));
        }
        match newton::solve(program, goal, Start::Near(last), clock, work)? {
            Outcome::Stalled => {}
            outcome => return Ok(outcome),
        }
    }
    solve_from(program, goal, Start::Cold, clock, work)
}

pub(super) use newton::solve as solve_from;
