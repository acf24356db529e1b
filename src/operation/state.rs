//! Solving one operating state, again and again, with whichever back end was chosen.

use std::time::Instant;

use serde::Serialize;

use super::cut::Cut;
use super::dispatch::Dispatch;
use super::lp::TangentLp;
use super::network::Network;
use super::program::{Goal, Objective, Outcome, Program, Solution};
use super::{flow, physical};
use crate::case::State;
use crate::clock::{Clock, Halt};
use crate::options::Subproblem;

/// Counts of the work done on operating states.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Work {
    pub operating_solves: u64,
    /// Summed over threads.
    pub operating_seconds: f64,
    /// The solves in which the LP had a part.
    pub lp_solves: u64,
    pub pivots: u64,
    pub subgradient_steps: u64,
    pub newton_steps: u64,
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
        })
    }
}

/// What the convex relaxation says of a state at one point. Costs are per hour.
pub(super) enum Relaxed {
    /// With the feasibility cuts that show it.
    Infeasible(Vec<Cut>),
    /// `solved` is false if the cut passed the cutoff first.
    Bounded { cut: Cut, hybrid: Option<Cut>, solved: bool },
}

/// Each state keeps its own warm start, so that no result depends on which thread solved what.
pub(super) struct StateSolver<'a> {
    pub state: &'a State,
    pub work: Work,
    last_dispatch: Option<Solution>,
    last_shortfall: Option<Solution>,
    lp: Option<Box<TangentLp>>,
    used_lp: bool,
}

impl<'a> StateSolver<'a> {
    pub fn new(state: &'a State) -> Self {
        Self { state, work: Work::default(), last_dispatch: None, last_shortfall: None, lp: None, used_lp: false }
    }

    /// The cut at prices of zero, which costs no solve.
    pub fn free_cut(&self, network: &Network, point: &[f64]) -> Cut {
        let program = Program::new(network, self.state, point, Objective::Cost);
        program.cut(&vec![0.0; program.rhs.len()])
    }

    /// A state that is never costed only has to be feasible.
    pub fn relax(&mut self, network: &Network, point: &[f64], goal: Goal, clock: &Clock) -> Result<Relaxed, Halt> {
        self.counted(|solver| {
            if solver.state.expected_hours > 0.0 {
                return solver.relax_cost(network, point, goal, clock);
            }
            let free = || Relaxed::Bounded { cut: Cut::zero(point.len()), hybrid: None, solved: true };
            Ok(solver.refute(network, point, clock)?.map_or_else(free, Relaxed::Infeasible))
        })
    }

    fn counted<T>(&mut self, solve: impl FnOnce(&mut Self) -> T) -> T {
        let started = Instant::now();
        let outcome = solve(self);
        self.work.operating_solves += 1;
        self.work.operating_seconds += started.elapsed().as_secs_f64();
        self.work.lp_solves += u64::from(std::mem::take(&mut self.used_lp));
        outcome
    }

    fn relax_cost(&mut self, network: &Network, point: &[f64], goal: Goal, clock: &Clock) -> Result<Relaxed, Halt> {
        let program = Program::new(network, self.state, point, Objective::Cost);
        let mut outcome = self.first_attempt(&program, goal, clock)?;
        if matches!(outcome, Outcome::Infeasible | Outcome::Stalled) {
            if let Some(cuts) = self.refute(network, point, clock)? {
                return Ok(Relaxed::Infeasible(cuts));
            }
            outcome = self.second_attempt(&program, goal, clock)?;
        }
        let bounded = |multipliers: &[f64], solved| Relaxed::Bounded {
            cut: program.cut(multipliers),
            hybrid: program.hybrid_cut(multipliers),
            solved,
        };
        match outcome {
            Outcome::Solved(solution) => Ok(bounded(&self.last_dispatch.insert(solution).multipliers, true)),
            Outcome::RuledOut(multipliers) => Ok(bounded(&multipliers, false)),
            // It falls short, but by too little for a cut to show it.
            Outcome::Infeasible => Ok(Relaxed::Infeasible(Vec::new())),
            Outcome::Stalled => Err(Halt::solver("neither back end converged on the dispatch")),
        }
    }

    /// The feasibility cuts that cut this point off, or `None` if it is feasible.
    fn refute(&mut self, network: &Network, point: &[f64], clock: &Clock) -> Result<Option<Vec<Cut>>, Halt> {
        let program = Program::new(network, self.state, point, Objective::Shortfall);
        let least =
            self.least_shortfall(&program, clock)?.ok_or_else(|| Halt::solver("no shortfall could be measured"))?;
        let Solution { cost, multipliers, .. } = self.last_shortfall.insert(least);
        let negligible = program.scale.negligible_mw();
        Ok((*cost > negligible).then(|| {
            let cuts = std::iter::once(program.cut(multipliers)).chain(program.hybrid_cut(multipliers));
            // Rounding must not cut off a configuration that is exactly enough.
            cuts.map(|cut| Cut { constant: cut.constant - 0.5 * negligible, ..cut }).collect()
        }))
    }

    fn least_shortfall(&mut self, program: &Program, clock: &Clock) -> Result<Option<Solution>, Halt> {
        let mut outcome = self.first_attempt(program, Goal::EXACT, clock)?;
        if matches!(outcome, Outcome::Stalled) {
            outcome = self.second_attempt(program, Goal::EXACT, clock)?;
        }
        Ok(if let Outcome::Solved(solution) = outcome { Some(solution) } else { None })
    }

    fn first_attempt(&mut self, program: &Program, goal: Goal, clock: &Clock) -> Result<Outcome, Halt> {
        let last = if program.objective == Objective::Cost { &self.last_dispatch } else { &self.last_shortfall };
        match program.network.model.subproblem {
            Subproblem::Lp => self.solve_by_lp(program, goal, clock),
            Subproblem::Flow | Subproblem::Auto => flow::solve(program, goal, last.as_ref(), clock, &mut self.work),
        }
    }

    /// The other back end finishes what the chosen one could not.
    fn second_attempt(&mut self, program: &Program, goal: Goal, clock: &Clock) -> Result<Outcome, Halt> {
        if program.network.model.subproblem == Subproblem::Lp {
            match flow::solve(program, goal, None, clock, &mut self.work)? {
                Outcome::Stalled => {}
                outcome => return Ok(outcome),
            }
        }
        self.solve_by_lp(program, goal, clock)
    }

    fn solve_by_lp(&mut self, program: &Program, goal: Goal, clock: &Clock) -> Result<Outcome, Halt> {
        self.used_lp = true;
        let lp = match &mut self.lp {
            Some(lp) => lp,
            empty => empty.insert(Box::new(TangentLp::new(program.network)?)),
        };
        lp.solve(program, goal, clock, &mut self.work)
    }

    /// The physical dispatch at the configuration that `relax` has just solved exactly, if there is one.
    pub fn settle(&mut self, network: &Network, point: &[f64], clock: &Clock) -> Result<Option<Dispatch>, Halt> {
        let state = self.state;
        let program = |objective| Program::new(network, state, point, objective);
        let (relaxed, optimum) =
            (program(Objective::Cost), self.last_dispatch.as_ref().expect("the state has been solved"));
        let physical = physical::settle(&relaxed, optimum, || program(Objective::Shortfall), clock, &mut self.work)?;
        Ok(physical.map(|physical| Dispatch::new(&relaxed, point, &physical.solution, physical.is_local)))
    }

    /// The least-cost physical dispatch, whether or not the state's cost counts.
    pub fn dispatch(&mut self, network: &Network, point: &[f64], clock: &Clock) -> Result<Option<Dispatch>, Halt> {
        match self.counted(|solver| solver.relax_cost(network, point, Goal::EXACT, clock))? {
            Relaxed::Infeasible(_) => Ok(None),
            Relaxed::Bounded { .. } => self.settle(network, point, clock),
        }
    }

    /// The dispatch that comes closest to being feasible.
    pub fn diagnose(&mut self, network: &Network, point: &[f64], clock: &Clock) -> Result<Dispatch, Halt> {
        for objective in [Objective::Diagnosis, Objective::Shortfall] {
            let program = Program::new(network, self.state, point, objective);
            let least = match physical::solve(&program, 0.0, 0.0, None, clock, &mut self.work)? {
                Outcome::Solved(least) => Some(least),
                _ => self.least_shortfall(&program, clock)?.filter(|least| least.cost > program.scale.negligible_mw()),
            };
            if let Some(least) = least {
                return Ok(Dispatch::new(&program, point, &least, false));
            }
        }
        Err(Halt::solver("no shortfall could be measured"))
    }
}
