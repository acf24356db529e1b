//! All the states of one stage, solved in parallel and summed to a year.

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Model;
use super::backend::Work;
use super::bundle::Bundle;
use super::bundle_solver::{BundleSolver, Dispatches, Relaxed};
use super::cut::Cut;
use super::dispatch::{Dispatch, LimitUse};
use super::network::{Grid, Network};
use super::program::{Goal, Objective};
use super::remote::{Answer, Hour, Remote, Task};
use super::security::Outages;
use crate::case::{ByScenario, Configuration, Id, StageId, State};
use crate::clock::{Clock, Halt};

/// More cuts per round teach a master more, but each is a row in its LP.
const MOST_GROUPS: usize = 12;
/// The archive keeps the latest rounds, up to this many, and this many numbers.
const MOST_ARCHIVED_ROUNDS: usize = 60;
const MOST_ARCHIVED_NUMBERS: usize = 2_000_000;

/// The multipliers behind one round of cuts. They give valid cuts for other demands, prices and limits too.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Multipliers {
    /// For each bundle.
    Cost(Vec<Vec<f64>>),
    Shortfall {
        bundle: usize,
        values: Vec<f64>,
    },
}

/// What the convex relaxation says of a stage at one point. Costs are per year, with the scenarios weighted.
pub(crate) enum Verdict {
    /// With the feasibility cuts that show it.
    Infeasible(Vec<Cut>),
    Bounded {
        /// One for each group of states.
        cuts: Vec<Cut>,
        /// For the whole stage, where it differs from the sum of `cuts`.
        hybrid: Option<Cut>,
        /// False if the cuts passed the cutoff before every state was solved.
        solved: bool,
    },
}

/// A year of physical operation.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Operation {
    /// By scenario.
    pub running_costs: Vec<f64>,
    pub unserved_costs: Vec<f64>,
    /// Expected values.
    pub losses_mwh: f64,
    pub unserved_mwh: f64,
    pub limits: Vec<LimitUse>,
    /// The positions of the states whose dispatch may be only a local optimum.
    pub local_states: Vec<usize>,
}

impl Operation {
    /// The running cost and the cost of unserved energy, with the scenarios weighted.
    pub fn costs(&self, weights: &ByScenario) -> [f64; 2] {
        [&self.running_costs, &self.unserved_costs].map(|costs| {
            costs
                .iter()
                .zip(weights.iter())
                .map(|(cost, weight)| cost * weight)
                .sum()
        })
    }
}

/// A state that cannot be served, with the dispatch that comes closest and what that uses of the limits on it.
pub(crate) struct Unserved<'a> {
    pub state: &'a State,
    pub closest: Dispatch,
    pub limits: Vec<LimitUse>,
}

pub(crate) struct Operator<'a> {
    grid: Arc<Grid<'a>>,
    solvers: Vec<BundleSolver<'a>>,
    /// What each scenario counts for in the cuts.
    pub weights: ByScenario,
    pub(super) clock: Clock,
    remote: Option<Remote>,
    pub archive: VecDeque<Multipliers>,
    /// The bundle that was last infeasible. It is tried alone first, as it is likely to settle the matter.
    suspect: Option<usize>,
}

/// Each bundle of a stage's states, with its network.
pub(crate) fn bundled_networks<'a>(
    grid: &Arc<Grid<'a>>,
) -> impl Iterator<Item = (Bundle<'a>, Arc<Network<'a>>)> {
    let mut plain = None;
    Bundle::all(grid.case(), &grid.case().stages[grid.stage])
        .into_iter()
        .map(move |bundle| {
            let build = || Arc::new(Network::intact(grid, &bundle));
            let network = if bundle.is_plain() {
                Arc::clone(plain.get_or_insert_with(build))
            } else {
                build()
            };
            (bundle, network)
        })
}

impl<'a> Operator<'a> {
    pub fn new(model: &'a Model<'a>, stage: StageId, clock: &Clock) -> Self {
        let grid = Arc::new(Grid::new(model, stage));
        let outages = Outages::new(&grid).map(Arc::new);
        let solvers = bundled_networks(&grid)
            .map(|(bundle, network)| BundleSolver::new(bundle, network, outages.clone()))
            .collect();
        let (weights, clock) = (model.case.probabilities.clone(), clock.clone());
        let mut operator = Self {
            grid,
            solvers,
            weights,
            clock,
            remote: None,
            archive: VecDeque::new(),
            suspect: None,
        };
        operator.remote = model
            .cluster
            .as_ref()
            .filter(|_| operator.is_worth_sharing(operator.solvers.len()))
            .map(|cluster| Remote::new(cluster, stage));
        operator
    }

    pub fn work(&self) -> Work {
        let remote = self
            .remote
            .iter()
            .flat_map(|remote| remote.work.iter().copied());
        self.solvers
            .iter()
            .map(|solver| solver.backend.work)
            .chain(remote)
            .sum()
    }

    /// How many groups the states are cut in.
    pub fn groups(&self) -> usize {
        self.solvers.len().min(MOST_GROUPS)
    }

    /// Whether operation costs anything, or only has to be feasible.
    pub fn is_costed(&self) -> bool {
        self.solvers.iter().any(|solver| solver.bundle.is_costed())
    }

    /// What a bundle's hourly cost counts for in a year.
    fn weight(&self, solver: &BundleSolver) -> f64 {
        self.weights[solver.bundle.states[0].scenario] * solver.bundle.mean_hours()
    }

    /// Waking another thread takes about as long as solving a few dozen columns.
    fn is_worth_sharing(&self, bundles: usize) -> bool {
        bundles > 1 && bundles * self.solvers[0].columns() >= 200
    }

    fn all_bundles(&self) -> Vec<usize> {
        (0..self.solvers.len()).collect()
    }

    /// Runs `task` in this process on the `wanted` bundles, which are in order.
    fn each_bundle<T: Send>(
        &mut self,
        wanted: &[usize],
        task: impl Fn(&mut BundleSolver<'a>, &Clock) -> Result<T, Halt> + Sync,
    ) -> Result<Vec<(usize, T)>, Halt> {
        let (grid, clock, in_parallel) =
            (&self.grid, &self.clock, self.is_worth_sharing(wanted.len()));
        let run = |(index, solver): (usize, &mut BundleSolver<'a>)| {
            Ok((
                index,
                task(solver, clock).map_err(|halt| located(halt, grid, solver))?,
            ))
        };
        let solvers = self
            .solvers
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| wanted.binary_search(index).is_ok());
        if in_parallel {
            solvers
                .collect::<Vec<_>>()
                .into_par_iter()
                .with_max_len(1)
                .map(run)
                .collect()
        } else {
            solvers.map(run).collect()
        }
    }

    /// Runs `task` on the `wanted` bundles, each in its own process. The answers are in the same order.
    pub(super) fn perform(
        &mut self,
        task: &Task,
        wanted: &[usize],
    ) -> Result<Vec<(usize, Answer)>, Halt> {
        let (bundles, mut own) = (self.solvers.len(), wanted.to_vec());
        let sent = self.remote.as_ref().map(|remote| {
            own.retain(|&bundle| remote.owner(bundle, bundles).is_none());
            remote.send(task, wanted, bundles, &self.clock)
        });
        let mut answers = self.each_bundle(&own, |solver, clock| task.run(solver, clock))?;
        if let Some((remote, sent)) = self.remote.as_mut().zip(sent) {
            for pending in sent {
                answers.extend(remote.receive(pending)?);
            }
        }
        answers.sort_by_key(|&(bundle, _)| bundle);
        Ok(answers)
    }

    /// Sums the bundles' hourly cuts into one yearly cut for each group of them.
    fn grouped<'c>(&self, hourly: impl Iterator<Item = &'c Cut>) -> Vec<Cut> {
        let (bundles, groups) = (self.solvers.len(), self.groups());
        let mut cuts = vec![Cut::zero(self.grid.model.layout.slots.len()); groups];
        for (index, (cut, solver)) in hourly.zip(&self.solvers).enumerate() {
            cuts[index * groups / bundles].add(self.weight(solver), cut);
        }
        cuts
    }

    /// A cut for each group of states that costs no solve.
    pub fn free_cuts(&self) -> Vec<Cut> {
        let origin = vec![0.0; self.grid.model.layout.slots.len()];
        self.grouped(
            self.solvers
                .iter()
                .map(|solver| solver.free_cut(&origin))
                .collect::<Vec<_>>()
                .iter(),
        )
    }

    /// Solves the relaxation at a point, which may lie between configurations.
    pub fn relax(&mut self, point: &[f64], goal: Goal) -> Result<Verdict, Halt> {
        // A bundle can stop early only when it alone makes up the cost.
        let whole = Some(self.weight(&self.solvers[0]))
            .filter(|&weight| self.solvers.len() == 1 && weight > 0.0);
        let goal = Goal {
            cutoff: whole.map_or(f64::INFINITY, |weight| goal.cutoff / weight),
            ..goal
        };

        let task = Task::Relax {
            point: point.to_vec(),
            goal,
        };
        let (suspects, others): (Vec<usize>, Vec<usize>) =
            (0..self.solvers.len()).partition(|&bundle| Some(bundle) == self.suspect);
        let (mut hourly, mut refutations) = (Vec::new(), Vec::new());
        for wanted in [suspects, others] {
            for (bundle, answer) in self.perform(&task, &wanted)? {
                match answer {
                    Answer::Relaxed(Relaxed::Infeasible(cuts)) => refutations.push((
                        cuts.first().map_or(0.0, |cut| cut.at(point)),
                        bundle,
                        cuts,
                    )),
                    Answer::Relaxed(bounded) => hourly.push((bundle, bounded)),
                    Answer::Settled(_) => unreachable!("it answers another task"),
                }
            }
            if !refutations.is_empty() {
                break;
            }
        }
        refutations.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.suspect = refutations.first().map(|&(_, worst, _)| worst);
        self.archive_round();
        if self.suspect.is_some() {
            return Ok(Verdict::Infeasible(
                refutations
                    .into_iter()
                    .take(MOST_GROUPS)
                    .flat_map(|each| each.2)
                    .collect(),
            ));
        }
        hourly.sort_by_key(|&(bundle, _)| bundle);
        Ok(self.summed(hourly.into_iter().map(|(_, bounded)| bounded)))
    }

    /// The stage's verdict from each bundle's.
    fn summed(&self, bundles: impl Iterator<Item = Relaxed>) -> Verdict {
        let (mut hourly, mut all_solved) = (Vec::new(), true);
        for relaxed in bundles {
            match relaxed {
                Relaxed::Infeasible(cuts) => return Verdict::Infeasible(cuts),
                Relaxed::Bounded {
                    cut,
                    hybrid,
                    solved,
                } => {
                    all_solved &= solved;
                    hourly.push((cut, hybrid));
                }
            }
        }
        let hybrid = hourly.iter().any(|(_, hybrid)| hybrid.is_some());
        let hybrid = hybrid.then(|| {
            Cut::sum(
                &self.grouped(
                    hourly
                        .iter()
                        .map(|(cut, hybrid)| hybrid.as_ref().unwrap_or(cut)),
                ),
            )
        });
        Verdict::Bounded {
            cuts: self.grouped(hourly.iter().map(|(cut, _)| cut)),
            hybrid,
            solved: all_solved,
        }
    }

    fn archive_round(&mut self) {
        if !self.grid.model.keeps_multipliers {
            return;
        }
        self.archive.push_back(match self.suspect {
            Some(bundle) => Multipliers::Shortfall {
                bundle,
                values: self.solvers[bundle].latest.clone(),
            },
            None => Multipliers::Cost(
                self.solvers
                    .iter()
                    .map(|solver| solver.latest.clone())
                    .collect(),
            ),
        });
        let numbers = self
            .solvers
            .iter()
            .map(|solver| solver.latest.len())
            .sum::<usize>()
            .max(1);
        let room = (MOST_ARCHIVED_NUMBERS / numbers).clamp(1, MOST_ARCHIVED_ROUNDS);
        self.archive
            .drain(..self.archive.len().saturating_sub(room));
    }

    /// What archived multipliers show here, with no solve. `None` if the states are not tied as they were.
    pub fn verdict_at(&self, multipliers: &Multipliers) -> Option<Verdict> {
        let bundles = match multipliers {
            Multipliers::Shortfall { bundle, values } => {
                vec![
                    self.solvers
                        .get(*bundle)?
                        .relax_at(values, Objective::Shortfall)?,
                ]
            }
            Multipliers::Cost(all) if all.len() != self.solvers.len() => return None,
            Multipliers::Cost(all) => self
                .solvers
                .iter()
                .zip(all)
                .map(|(solver, values)| solver.relax_at(values, Objective::Cost))
                .collect::<Option<_>>()?,
        };
        Some(self.summed(bundles.into_iter()))
    }

    /// The physical operation of the configuration that `relax` has just solved exactly.
    /// Fails with the position of a state that has no physical dispatch.
    pub fn settle(
        &mut self,
        configuration: &Configuration,
    ) -> Result<Result<Operation, usize>, Halt> {
        let case = self.grid.case();
        let point = self.grid.model.layout.point(configuration);
        let can_burn = self.grid.corridors.iter().any(|each| each.resistance > 0.0)
            || case.links.len() + case.storage.len() > 0;
        let settled = self.perform(&Task::Settle { point, can_burn }, &self.all_bundles())?;
        let zeros = vec![0.0; case.scenarios.len()];
        let mut year = Operation {
            running_costs: zeros.clone(),
            unserved_costs: zeros,
            ..Operation::default()
        };
        for ((_, settled), BundleSolver { bundle, .. }) in settled.into_iter().zip(&self.solvers) {
            let Answer::Settled(Some((hours, limits))) = settled else {
                return Ok(Err(bundle.positions[0]));
            };
            if !bundle.is_costed() {
                continue;
            }
            year.limits.extend(limits);
            year.local_states
                .extend(hours[0].is_local.then_some(bundle.positions[0]));
            for (
                Hour {
                    cost,
                    unserved_mw,
                    losses_mw,
                    ..
                },
                state,
            ) in hours.into_iter().zip(&bundle.states)
            {
                let unserved_cost = unserved_mw * case.unserved_cost_per_mwh.unwrap_or(0.0);
                year.running_costs[state.scenario.index()] += state.hours * (cost - unserved_cost);
                year.unserved_costs[state.scenario.index()] += state.hours * unserved_cost;
                year.losses_mwh += state.expected_hours * losses_mw;
                year.unserved_mwh += state.expected_hours * unserved_mw;
            }
        }
        Ok(Ok(year))
    }

    /// One state's least-cost dispatch. The error lists what falls short, in it or in the states that are tied to it.
    pub fn dispatch(
        &mut self,
        position: usize,
        configuration: &Configuration,
    ) -> Result<Result<Dispatch, Vec<Unserved<'a>>>, Halt> {
        let point = self.grid.model.layout.point(configuration);
        let find = |solver: &BundleSolver| solver.bundle.positions.binary_search(&position).ok();
        let (frame, solver) = self
            .solvers
            .iter_mut()
            .find_map(|solver| Some((find(solver)?, solver)))
            .expect("every state is in a bundle");
        let outcome = attempt(solver, &point, &self.clock)
            .map_err(|halt| located(halt, &self.grid, solver))?;
        Ok(outcome.map(|mut all| all.states.swap_remove(frame)))
    }

    pub fn shortfalls(&mut self, configuration: &Configuration) -> Result<Vec<Unserved<'a>>, Halt> {
        let point = self.grid.model.layout.point(configuration);
        let unserved = self.each_bundle(&self.all_bundles(), |solver, clock| {
            Ok(attempt(solver, &point, clock)?.err().unwrap_or_default())
        })?;
        Ok(unserved
            .into_iter()
            .flat_map(|(_, states)| states)
            .collect())
    }

    /// What `digest` makes of each state's dispatch. Where some fall short, it gets those that come closest.
    pub fn survey<T: Send>(
        &mut self,
        configuration: &Configuration,
        digest: impl Fn(&State, &Dispatch) -> T + Sync,
    ) -> Result<Vec<T>, Halt> {
        let point = self.grid.model.layout.point(configuration);
        let digests = self.each_bundle(&self.all_bundles(), |solver, clock| {
            let all = solver
                .dispatch(&point, clock)?
                .map_or_else(|| solver.diagnose(&point, clock), Ok)?;
            Ok(solver
                .bundle
                .states
                .iter()
                .zip(&all.states)
                .map(|(state, dispatch)| digest(state, dispatch))
                .collect::<Vec<_>>())
        })?;
        Ok(digests.into_iter().flat_map(|(_, states)| states).collect())
    }
}

fn attempt<'a>(
    solver: &mut BundleSolver<'a>,
    point: &[f64],
    clock: &Clock,
) -> Result<Result<Dispatches, Vec<Unserved<'a>>>, Halt> {
    if let Some(dispatches) = solver.dispatch(point, clock)? {
        return Ok(Ok(dispatches));
    }
    let Dispatches { states, limits } = solver.diagnose(point, clock)?;
    let worst = states
        .iter()
        .map(Dispatch::total_shortfall_mw)
        .fold(0.0, f64::max);
    let short = solver
        .bundle
        .states
        .iter()
        .zip(states)
        .filter(|(_, closest)| closest.total_shortfall_mw() >= 1e-4 * worst);
    Ok(Err(short
        .map(|(&state, closest)| Unserved {
            state,
            closest,
            limits: limits.clone(),
        })
        .collect()))
}

/// Adds the state to a solver's complaint.
fn located(halt: Halt, grid: &Grid, solver: &BundleSolver) -> Halt {
    match halt {
        Halt::Failed(crate::Error::Solver(cause)) => Halt::solver(format!(
            "{cause} in {}",
            grid.case()
                .describe_state(grid.stage, solver.bundle.states[0])
        )),
        other => other,
    }
}
