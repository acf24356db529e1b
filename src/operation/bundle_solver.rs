//! One bundle of states at any point: its cuts, its physical and secure dispatch, or how it falls short.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::backend::Backend;
use super::bundle::Bundle;
use super::cut::Cut;
use super::dispatch::{Dispatch, LimitUse};
use super::network::{Network, SideRow};
use super::physical;
use super::program::{Goal, Objective, Outcome, Program, Solution};
use super::security::{Check, Outages, SecurityCut};
use crate::clock::{Clock, Halt};

const MOST_SECURITY_ROUNDS: usize = 500;
/// Security cuts that do not bind are dropped when there are more than this many for each state.
const SECURITY_CUTS_PER_STATE: usize = 6;
const REMEMBERED_FAILURES: usize = 8;

/// What the convex relaxation says of a bundle at one point. Costs are per mean hour of its states.
#[derive(Serialize, Deserialize)]
pub(super) enum Relaxed {
    /// With the feasibility cuts that show it.
    Infeasible(Vec<Cut>),
    /// `solved` is false if the cut passed the cutoff first.
    Bounded {
        cut: Cut,
        hybrid: Option<Cut>,
        solved: bool,
    },
}

/// A dispatch for each of a bundle's states, and what they use of its limits.
pub(super) struct Dispatches {
    pub states: Vec<Dispatch>,
    pub limits: Vec<LimitUse>,
}

/// Each bundle keeps its own warm start, so that no result depends on which thread solved what.
pub(super) struct BundleSolver<'a> {
    pub bundle: Bundle<'a>,
    pub backend: Backend,
    intact: Arc<Network<'a>>,
    /// The intact network with the security cuts found so far.
    network: Arc<Network<'a>>,
    outages: Option<Arc<Outages<'a>>>,
    security_cuts: Vec<Arc<SecurityCut>>,
    past_failures: Vec<usize>,
    /// The intact rows' multipliers in the last cut, where the model keeps them.
    pub latest: Vec<f64>,
}

impl<'a> BundleSolver<'a> {
    pub fn new(
        bundle: Bundle<'a>,
        intact: Arc<Network<'a>>,
        outages: Option<Arc<Outages<'a>>>,
    ) -> Self {
        let (backend, network) = (Backend::default(), intact.clone());
        Self {
            bundle,
            backend,
            intact,
            network,
            outages,
            security_cuts: Vec::new(),
            past_failures: Vec::new(),
            latest: Vec::new(),
        }
    }

    pub fn columns(&self) -> usize {
        self.intact.columns.len()
    }

    /// The cut at prices of zero, which costs no solve.
    pub fn free_cut(&self, point: &[f64]) -> Cut {
        let program = Program::new(&self.intact, &self.bundle.states, point, Objective::Cost);
        program.cut(&vec![0.0; program.rhs.len()])
    }

    /// What any multipliers show, with no solve: a bound on cost, or else feasibility cuts. `None` if they do not fit.
    pub fn relax_at(&self, multipliers: &[f64], objective: Objective) -> Option<Relaxed> {
        let origin = vec![0.0; self.intact.grid.model.layout.slots.len()];
        if objective == Objective::Cost && !self.bundle.is_costed() {
            return Some(Relaxed::Bounded {
                cut: Cut::zero(origin.len()),
                hybrid: None,
                solved: false,
            });
        }
        let program = Program::new(&self.intact, &self.bundle.states, &origin, objective);
        (multipliers.len() == program.rhs.len()).then(|| match objective {
            Objective::Cost => bounded(&program, multipliers, false),
            _ => Relaxed::Infeasible(feasibility_cuts(&program, multipliers)),
        })
    }

    fn keep(&mut self, multipliers: &[f64]) {
        if self.intact.grid.model.keeps_multipliers {
            self.latest = multipliers[..self.intact.row_count()].to_vec();
        }
    }

    /// A bundle that is never costed only has to be feasible.
    pub fn relax(&mut self, point: &[f64], goal: Goal, clock: &Clock) -> Result<Relaxed, Halt> {
        let objective = if self.bundle.is_costed() {
            Objective::Cost
        } else {
            Objective::Shortfall
        };
        self.drop_idle_security_cuts(objective);
        self.relax_securely(point, objective, goal, clock)
    }

    fn relax_securely(
        &mut self,
        point: &[f64],
        objective: Objective,
        goal: Goal,
        clock: &Clock,
    ) -> Result<Relaxed, Halt> {
        for round in 0..MOST_SECURITY_ROUNDS {
            let network = self.network.clone();
            let program = Program::new(&network, &self.bundle.states, point, objective);
            self.backend.begin_solve();
            let relaxed = self.relax_once(&program, point, goal, clock);
            self.backend.end_solve();
            let relaxed = relaxed?;
            let wants_check = self.outages.is_some() && (goal.is_thorough || round == 0);
            let last = self.backend.last(objective).filter(|_| {
                wants_check && matches!(relaxed, Relaxed::Bounded { solved: true, .. })
            });
            let Some(solution) = last.cloned() else {
                return Ok(relaxed);
            };
            if self.is_secure(&program, &solution, point, goal.is_thorough, clock)? {
                return Ok(relaxed);
            }
        }
        Err(Halt::solver("the security cuts did not converge"))
    }

    fn relax_once(
        &mut self,
        program: &Program,
        point: &[f64],
        goal: Goal,
        clock: &Clock,
    ) -> Result<Relaxed, Halt> {
        if program.objective == Objective::Shortfall {
            let free = || Relaxed::Bounded {
                cut: Cut::zero(point.len()),
                hybrid: None,
                solved: true,
            };
            return Ok(self
                .refute(program, clock)?
                .map_or_else(free, Relaxed::Infeasible));
        }
        let mut outcome = self.backend.solve(program, goal, clock)?;
        if matches!(outcome, Outcome::Infeasible | Outcome::Stalled) {
            if let Some(cuts) = self.refute(
                &Program::new(
                    program.network,
                    &self.bundle.states,
                    point,
                    Objective::Shortfall,
                ),
                clock,
            )? {
                return Ok(Relaxed::Infeasible(cuts));
            }
            outcome = self.backend.solve_again(program, goal, clock)?;
        }
        match outcome {
            Outcome::Solved(Solution {
                ref multipliers, ..
            })
            | Outcome::RuledOut(ref multipliers) => {
                self.keep(multipliers);
                Ok(bounded(
                    program,
                    multipliers,
                    matches!(outcome, Outcome::Solved(_)),
                ))
            }
            // It falls short, but by too little for a cut to show it.
            Outcome::Infeasible => Ok(Relaxed::Infeasible(Vec::new())),
            Outcome::Stalled => Err(Halt::solver("neither back end converged on the dispatch")),
        }
    }

    /// The feasibility cuts that cut a shortfall program's point off, or `None` if it is feasible.
    fn refute(&mut self, program: &Program, clock: &Clock) -> Result<Option<Vec<Cut>>, Halt> {
        let least = self
            .backend
            .least_shortfall(program, clock)?
            .ok_or_else(|| Halt::solver("no shortfall could be measured"))?;
        Ok(program
            .falls_short(&least, program.scale.negligible_mw())
            .then(|| {
                self.keep(&least.multipliers);
                feasibility_cuts(program, &least.multipliers)
            }))
    }

    /// Whether a dispatch withstands the outages. If not, the network gains the cuts that it violates.
    fn is_secure(
        &mut self,
        program: &Program,
        solution: &Solution,
        point: &[f64],
        is_thorough: bool,
        clock: &Clock,
    ) -> Result<bool, Halt> {
        let Some(outages) = &self.outages else {
            return Ok(true);
        };
        let known = self.security_cuts.len();
        for (frame, &state) in self.bundle.states.iter().enumerate() {
            let check = Check {
                point,
                is_thorough,
                past_failures: &self.past_failures,
            };
            for cut in outages.check(
                (program, solution),
                (frame, state),
                &check,
                &mut self.backend,
                clock,
            )? {
                self.past_failures.retain(|&outage| outage != cut.outage);
                self.past_failures.push(cut.outage);
                self.security_cuts.push(Arc::new(cut));
            }
            self.past_failures
                .drain(..self.past_failures.len().saturating_sub(REMEMBERED_FAILURES));
        }
        if self.security_cuts.len() > known {
            self.rebuild((self.network.columns.len(), self.network.row_count()));
        }
        Ok(self.security_cuts.len() == known)
    }

    fn drop_idle_security_cuts(&mut self, objective: Objective) {
        let room = SECURITY_CUTS_PER_STATE * self.bundle.states.len();
        let Some(last) = self
            .backend
            .last(objective)
            .filter(|_| self.security_cuts.len() > room)
        else {
            return;
        };
        let rents = &last.multipliers[self.intact.row_count()..];
        let least_rent = 1e-4
            * if objective == Objective::Cost {
                self.intact.grid.typical_price
            } else {
                1.0
            };
        let (count, mut rents) = (rents.len(), rents.iter().enumerate());
        self.security_cuts.retain(|_| {
            rents
                .next()
                .is_some_and(|(index, rent)| rent.abs() > least_rent || index + room / 2 >= count)
        });
        if self.security_cuts.len() < count {
            self.rebuild((self.intact.columns.len(), self.intact.row_count()));
        }
    }

    fn rebuild(&mut self, unchanged: (usize, usize)) {
        self.network = Arc::new(self.intact.secured_by(&self.security_cuts));
        self.backend.change_network(
            unchanged,
            (self.network.columns.len(), self.network.row_count()),
        );
    }

    /// The physical dispatch at the configuration that `relax` has just solved exactly, if there is one.
    pub fn settle(&mut self, point: &[f64], clock: &Clock) -> Result<Option<Dispatches>, Halt> {
        for _ in 0..MOST_SECURITY_ROUNDS {
            let (network, states) = (self.network.clone(), self.bundle.states.clone());
            let program = |objective| Program::new(&network, &states, point, objective);
            let (relaxed, optimum) = (
                program(Objective::Cost),
                self.backend
                    .last(Objective::Cost)
                    .expect("it has been solved")
                    .clone(),
            );
            let settled = physical::settle(
                &relaxed,
                &optimum,
                || program(Objective::Shortfall),
                clock,
                &mut self.backend.work,
            )?;
            let Some(physical::Physical { solution, is_local }) = settled else {
                return Ok(None);
            };
            if solution.values == optimum.values
                || self.is_secure(&relaxed, &solution, point, true, clock)?
            {
                return Ok(Some(self.describe(&relaxed, point, &solution, is_local)));
            }
            if matches!(
                self.relax_securely(point, Objective::Cost, Goal::EXACT, clock)?,
                Relaxed::Infeasible(_)
            ) {
                return Ok(None);
            }
        }
        Err(Halt::solver("the security cuts did not converge"))
    }

    /// The least-cost physical dispatch, whether or not its cost counts.
    pub fn dispatch(&mut self, point: &[f64], clock: &Clock) -> Result<Option<Dispatches>, Halt> {
        match self.relax_securely(point, Objective::Cost, Goal::EXACT, clock)? {
            Relaxed::Infeasible(_) => Ok(None),
            Relaxed::Bounded { .. } => self.settle(point, clock),
        }
    }

    /// The dispatch that comes closest to being feasible.
    pub fn diagnose(&mut self, point: &[f64], clock: &Clock) -> Result<Dispatches, Halt> {
        for objective in [Objective::Diagnosis, Objective::Shortfall] {
            for _ in 0..MOST_SECURITY_ROUNDS {
                let network = self.network.clone();
                let program = Program::new(&network, &self.bundle.states, point, objective);
                let least =
                    match physical::solve(&program, 0.0, 0.0, None, clock, &mut self.backend.work)?
                    {
                        Outcome::Solved(least) => Some(least),
                        _ => self
                            .backend
                            .least_shortfall(&program, clock)?
                            .filter(|least| least.cost > program.scale.negligible_mw()),
                    };
                let Some(least) = least else { break };
                if objective == Objective::Shortfall
                    || self.is_secure(&program, &least, point, true, clock)?
                {
                    return Ok(self.describe(&program, point, &least, false));
                }
            }
        }
        Err(Halt::solver("no shortfall could be measured"))
    }

    fn describe(
        &self,
        program: &Program,
        point: &[f64],
        solution: &Solution,
        is_local: bool,
    ) -> Dispatches {
        let frames = 0..self.bundle.states.len();
        let mut states: Vec<Dispatch> = frames
            .map(|frame| Dispatch::new(program, frame, point, solution, is_local))
            .collect();
        let side_rows = program
            .network
            .side_rows
            .iter()
            .zip(&solution.multipliers[program.network.first_side_row()..]);
        for (row, rent) in side_rows.filter(|(_, rent)| rent.abs() > 1e-5 * program.scale.price) {
            if let (SideRow::Security(cut), Some(outages)) = (row, &self.outages) {
                let (binding, asset) = (
                    &mut states[cut.frame].binding_outages,
                    outages.asset(cut.outage),
                );
                binding.extend(Some(asset).filter(|asset| !binding.contains(asset) && *rent < 0.0));
            }
        }
        Dispatches {
            limits: LimitUse::all(program, solution, &self.bundle, &states),
            states,
        }
    }
}

fn bounded(program: &Program, multipliers: &[f64], solved: bool) -> Relaxed {
    Relaxed::Bounded {
        cut: program.cut(multipliers),
        hybrid: program.hybrid_cut(multipliers),
        solved,
    }
}

fn feasibility_cuts(program: &Program, multipliers: &[f64]) -> Vec<Cut> {
    let cuts = std::iter::once(program.cut(multipliers)).chain(program.hybrid_cut(multipliers));
    // Rounding must not cut off a configuration that is exactly enough.
    cuts.map(|cut| Cut {
        constant: cut.constant - 0.5 * program.scale.negligible_mw(),
        ..cut
    })
    .collect()
}
