//! Solving one network again and again with the chosen back end, each time from the last solution.

use std::time::Instant;

use super::flow;
use super::lp::TangentLp;
pub(crate) use super::work::Work;
use crate::model::program::{Goal, Objective, Outcome, Program, Solution};
use crate::options::Subproblem;
use crate::runtime::clock::{Clock, Halt};

#[derive(Default)]
pub(super) struct Backend {
    pub work: Work,
    last_dispatch: Option<Solution>,
    last_shortfall: Option<Solution>,
    lp: Option<Box<TangentLp>>,
    under_way: Option<UnderWay>,
}

/// The solve that is being timed.
struct UnderWay {
    started: Instant,
    used_lp: bool,
}

impl Backend {
    pub fn begin_solve(&mut self) {
        self.under_way = Some(UnderWay {
            started: Instant::now(),
            used_lp: false,
        });
    }

    pub fn end_solve(&mut self) {
        let Some(solve) = self.under_way.take() else {
            return;
        };
        self.work.operating_solves += 1;
        self.work.operating_seconds += solve.started.elapsed().as_secs_f64();
        self.work.lp_solves += u64::from(solve.used_lp);
    }

    pub fn last(&self, objective: Objective) -> Option<&Solution> {
        if objective == Objective::Cost {
            self.last_dispatch.as_ref()
        } else {
            self.last_shortfall.as_ref()
        }
    }

    /// Moves to a network that has the same first `kept` columns and rows as the last one, and
    /// `total` in all.
    pub fn change_network(&mut self, kept: (usize, usize), total: (usize, usize)) {
        let (kept_columns, kept_rows) = kept;
        let (columns, rows) = total;
        self.lp = None;
        let solutions = [&mut self.last_dispatch, &mut self.last_shortfall];
        for last in solutions.into_iter().flatten() {
            last.values.truncate(kept_columns);
            last.values.resize(columns, 0.0);
            last.multipliers.truncate(kept_rows);
            last.multipliers.resize(rows, 0.0);
        }
    }

    /// After a failure, which may have left the LP half changed.
    pub fn unload_lp(&mut self) {
        self.lp = None;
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
            let last = if program.objective == Objective::Cost {
                &mut self.last_dispatch
            } else {
                &mut self.last_shortfall
            };
            *last = Some(solution.clone());
        }
        outcome
    }

    fn solve_by_lp(
        &mut self,
        program: &Program,
        goal: Goal,
        clock: &Clock,
    ) -> Result<Outcome, Halt> {
        if let Some(solve) = &mut self.under_way {
            solve.used_lp = true;
        }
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
