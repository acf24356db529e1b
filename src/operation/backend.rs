//! Solving one network again and again with the chosen back end, each time from the last solution.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::flow;
use super::lp::TangentLp;
use super::program::{Goal, Objective, Outcome, Program, Solution};
use crate::clock::{Clock, Halt};
use crate::options::Subproblem;

/// Counts of the work done on operating states.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Work {
    pub operating_solves: u64,
    /// Summed over threads.
    pub operating_seconds: f64,
    /// The solves in which the LP had a part.
    pub lp_solves: u64,
    pub pivots: u64,
    pub subgradient_steps: u64,
    pub newton_steps: u64,
    pub outage_solves: u64,
    /// Roughly, the arithmetic in all this.
    #[serde(skip)]
    pub effort: u64,
}

impl std::iter::Sum for Work {
    fn sum<Parts: Iterator<Item = Self>>(parts: Parts) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            operating_solves: a.operating_solves + b.operating_solves,
            operating_seconds: a.operating_seconds + b.operating_seconds,
            lp_solves: a.lp_solves + b.lp_solves,
            pivots: a.pivots + b.pivots,
            subgradient_steps: a.subgradient_steps + b.subgradient_steps,
            newton_steps: a.newton_steps + b.newton_steps,
            outage_solves: a.outage_solves + b.outage_solves,
            effort: a.effort + b.effort,
        })
    }
}

#[derive(Default)]
pub(super) struct Backend {
    pub work: Work,
    last_dispatch: Option<Solution>,
    last_shortfall: Option<Solution>,
    lp: Option<Box<TangentLp>>,
    /// When the solve under way began, and whether it has used the LP.
    under_way: Option<(Instant, bool)>,
}

impl Backend {
    pub fn begin_solve(&mut self) {
        self.under_way = Some((Instant::now(), false));
    }

    pub fn end_solve(&mut self) {
        let Some((started, used_lp)) = self.under_way.take() else {
            return;
        };
        self.work.operating_solves += 1;
        self.work.operating_seconds += started.elapsed().as_secs_f64();
        self.work.lp_solves += u64::from(used_lp);
    }

    pub fn last(&self, objective: Objective) -> Option<&Solution> {
        if objective == Objective::Cost {
            self.last_dispatch.as_ref()
        } else {
            self.last_shortfall.as_ref()
        }
    }

    /// Moves to a network that has the same first `kept` columns and rows as the last one, and `total` in all.
    pub fn change_network(&mut self, kept: (usize, usize), total: (usize, usize)) {
        self.lp = None;
        for last in [&mut self.last_dispatch, &mut self.last_shortfall]
            .into_iter()
            .flatten()
        {
            for (list, kept, total) in [
                (&mut last.values, kept.0, total.0),
                (&mut last.multipliers, kept.1, total.1),
            ] {
                list.truncate(kept);
                list.resize(total, 0.0);
            }
        }
    }

    /// The chosen back end's attempt.
    pub fn solve(&mut self, program: &Program, goal: Goal, clock: &Clock) -> Result<Outcome, Halt> {
        let last = if program.objective == Objective::Cost {
            &self.last_dispatch
        } else {
            &self.last_shortfall
        };
        let outcome = match program.network.grid.model.subproblem {
            Subproblem::Lp => self.solve_by_lp(program, goal, clock)?,
            Subproblem::Flow | Subproblem::Auto => {
                flow::solve(program, goal, last.as_ref(), clock, &mut self.work)?
            }
        };
        Ok(self.remember(program, outcome))
    }

    /// The other back end finishes what the chosen one could not.
    pub fn solve_again(
        &mut self,
        program: &Program,
        goal: Goal,
        clock: &Clock,
    ) -> Result<Outcome, Halt> {
        let mut outcome = Outcome::Stalled;
        if program.network.grid.model.subproblem == Subproblem::Lp {
            outcome = flow::solve(program, goal, None, clock, &mut self.work)?;
        }
        if matches!(outcome, Outcome::Stalled) {
            outcome = self.solve_by_lp(program, goal, clock)?;
        }
        Ok(self.remember(program, outcome))
    }

    fn remember(&mut self, program: &Program, outcome: Outcome) -> Outcome {
        if let Outcome::Solved(solution) = &outcome {
            *if program.objective == Objective::Cost {
                &mut self.last_dispatch
            } else {
                &mut self.last_shortfall
            } = Some(solution.clone());
        }
        outcome
    }

    fn solve_by_lp(
        &mut self,
        program: &Program,
        goal: Goal,
        clock: &Clock,
    ) -> Result<Outcome, Halt> {
        self.under_way = self.under_way.map(|(started, _)| (started, true));
        let lp = match &mut self.lp {
            Some(lp) => lp,
            empty => empty.insert(Box::new(TangentLp::new(program.network)?)),
        };
        lp.solve(program, goal, clock, &mut self.work)
    }

    /// `None` if the program's slacks cannot make it feasible.
    pub fn least_shortfall(
        &mut self,
        program: &Program,
        clock: &Clock,
    ) -> Result<Option<Solution>, Halt> {
        let mut outcome = self.solve(program, Goal::EXACT, clock)?;
        if matches!(outcome, Outcome::Stalled) {
            outcome = self.solve_again(program, Goal::EXACT, clock)?;
        }
        Ok(if let Outcome::Solved(solution) = outcome {
            Some(solution)
        } else {
            None
        })
    }

    /// For a program on another network, of which nothing is kept.
    pub fn least_shortfall_once(
        &mut self,
        program: &Program,
        clock: &Clock,
    ) -> Result<Solution, Halt> {
        let mut other = Self {
            work: self.work,
            ..Self::default()
        };
        let least = other.least_shortfall(program, clock);
        self.work = Work {
            outage_solves: other.work.outage_solves + 1,
            ..other.work
        };
        least?.ok_or_else(|| Halt::solver("no shortfall could be measured after an outage"))
    }
}
