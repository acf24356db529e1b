//! All the states of one stage, solved in parallel and summed to a year.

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
use super::program::Goal;
use super::security::Outages;
use crate::case::{ByScenario, Configuration, Id, StageId, State};
use crate::clock::{Clock, Halt};

/// More cuts per round teach a master more, but each is a row in its LP.
const MOST_GROUPS: usize = 12;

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
        [&self.running_costs, &self.unserved_costs]
            .map(|costs| costs.iter().zip(weights.iter()).map(|(cost, weight)| cost * weight).sum())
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
    clock: Clock,
    /// The bundle that was last infeasible. It is tried alone first, as it is likely to settle the matter.
    suspect: Option<usize>,
}

/// Each bundle of a stage's states, with its network.
pub(crate) fn bundled_networks<'a>(grid: &Arc<Grid<'a>>) -> impl Iterator<Item = (Bundle<'a>, Arc<Network<'a>>)> {
    let mut plain = None;
    Bundle::all(grid.case(), &grid.case().stages[grid.stage]).into_iter().map(move |bundle| {
        let build = || Arc::new(Network::intact(grid, &bundle));
        let network = if bundle.is_plain() { Arc::clone(plain.get_or_insert_with(build)) } else { build() };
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
        Self { grid, solvers, weights: model.case.probabilities.clone(), clock: clock.clone(), suspect: None }
    }

    pub fn work(&self) -> Work {
        self.solvers.iter().map(|solver| solver.backend.work).sum()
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

    /// Runs `task` on every bundle, and returns the results in their order.
    fn each_bundle<T: Send>(
        &mut self,
        task: impl Fn(usize, &mut BundleSolver<'a>, &Clock) -> Result<T, Halt> + Sync,
    ) -> Result<Vec<T>, Halt> {
        let (grid, clock) = (&self.grid, &self.clock);
        let run = |(index, solver): (usize, &mut BundleSolver<'a>)| {
            task(index, solver, clock).map_err(|halt| located(halt, grid, solver))
        };
        // Waking another thread takes about as long as solving a few dozen columns.
        if self.solvers.len() == 1 || self.solvers.len() * self.solvers[0].columns() < 200 {
            self.solvers.iter_mut().enumerate().map(run).collect()
        } else {
            self.solvers.par_iter_mut().with_max_len(1).enumerate().map(run).collect()
        }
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
        self.grouped(self.solvers.iter().map(|solver| solver.free_cut(&origin)).collect::<Vec<_>>().iter())
    }

    /// Solves the relaxation at a point, which may lie between configurations.
    pub fn relax(&mut self, point: &[f64], goal: Goal) -> Result<Verdict, Halt> {
        // A bundle can stop early only when it alone makes up the cost.
        let whole = Some(self.weight(&self.solvers[0])).filter(|&weight| self.solvers.len() == 1 && weight > 0.0);
        let goal = Goal { cutoff: whole.map_or(f64::INFINITY, |weight| goal.cutoff / weight), ..goal };

        let mut first = None;
        if let Some(suspect) = self.suspect {
            let solver = &mut self.solvers[suspect];
            match solver.relax(point, goal, &self.clock).map_err(|halt| located(halt, &self.grid, solver))? {
                Relaxed::Infeasible(cuts) => return Ok(Verdict::Infeasible(cuts)),
                bounded => first = Some(bounded),
            }
        }
        let suspect = self.suspect.take();
        let results = self.each_bundle(|index, solver, clock| {
            (Some(index) != suspect).then(|| solver.relax(point, goal, clock)).transpose()
        })?;

        let (mut hourly, mut refutations, mut all_solved) = (Vec::new(), Vec::new(), true);
        for (index, result) in results.into_iter().filter_map(|result| result.or_else(|| first.take())).enumerate() {
            match result {
                Relaxed::Infeasible(cuts) => {
                    refutations.push((cuts.first().map_or(0.0, |cut| cut.at(point)), index, cuts))
                }
                Relaxed::Bounded { cut, hybrid, solved } => {
                    all_solved &= solved;
                    hourly.push((cut, hybrid));
                }
            }
        }
        refutations.sort_by(|a, b| b.0.total_cmp(&a.0));
        if let Some(&(_, worst, _)) = refutations.first() {
            self.suspect = Some(worst);
            return Ok(Verdict::Infeasible(
                refutations.into_iter().take(MOST_GROUPS).flat_map(|each| each.2).collect(),
            ));
        }
        let hybrid = hourly.iter().any(|(_, hybrid)| hybrid.is_some());
        let hybrid =
            hybrid.then(|| Cut::sum(&self.grouped(hourly.iter().map(|(cut, hybrid)| hybrid.as_ref().unwrap_or(cut)))));
        Ok(Verdict::Bounded { cuts: self.grouped(hourly.iter().map(|(cut, _)| cut)), hybrid, solved: all_solved })
    }

    /// The physical operation of the configuration that `relax` has just solved exactly.
    /// Fails with the position of a state that has no physical dispatch.
    pub fn settle(&mut self, configuration: &Configuration) -> Result<Result<Operation, usize>, Halt> {
        let case = self.grid.case();
        let point = self.grid.model.layout.point(configuration);
        let can_burn =
            self.grid.corridors.iter().any(|each| each.resistance > 0.0) || case.links.len() + case.storage.len() > 0;
        let settled = self.each_bundle(|_, solver, clock| {
            let dispatches = match solver.bundle.is_costed() {
                true => solver.settle(&point, clock)?,
                false if can_burn => solver.dispatch(&point, clock)?,
                false => Some(Dispatches { states: Vec::new(), limits: Vec::new() }),
            };
            let figures = |each: &Dispatch| {
                (each.cost_per_hour, each.unserved_mw.iter().sum::<f64>(), each.losses_mw(), each.is_local)
            };
            Ok(dispatches.map(|all| (all.states.iter().map(figures).collect::<Vec<_>>(), all.limits)))
        })?;

        let zeros = vec![0.0; case.scenarios.len()];
        let mut year = Operation { running_costs: zeros.clone(), unserved_costs: zeros, ..Operation::default() };
        for (settled, BundleSolver { bundle, .. }) in settled.into_iter().zip(&self.solvers) {
            let Some((figures, limits)) = settled else { return Ok(Err(bundle.positions[0])) };
            if !bundle.is_costed() {
                continue;
            }
            year.limits.extend(limits);
            year.local_states.extend(figures[0].3.then_some(bundle.positions[0]));
            for ((cost, unserved_mw, losses_mw, _), state) in figures.into_iter().zip(&bundle.states) {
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
        let outcome = attempt(solver, &point, &self.clock).map_err(|halt| located(halt, &self.grid, solver))?;
        Ok(outcome.map(|mut all| all.states.swap_remove(frame)))
    }

    pub fn shortfalls(&mut self, configuration: &Configuration) -> Result<Vec<Unserved<'a>>, Halt> {
        let point = self.grid.model.layout.point(configuration);
        let unserved =
            self.each_bundle(|_, solver, clock| Ok(attempt(solver, &point, clock)?.err().unwrap_or_default()))?;
        Ok(unserved.into_iter().flatten().collect())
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
    let worst = states.iter().map(Dispatch::total_shortfall_mw).fold(0.0, f64::max);
    let short =
        solver.bundle.states.iter().zip(states).filter(|(_, closest)| closest.total_shortfall_mw() >= 1e-4 * worst);
    Ok(Err(short.map(|(&state, closest)| Unserved { state, closest, limits: limits.clone() }).collect()))
}

/// Adds the state to a solver's complaint.
fn located(halt: Halt, grid: &Grid, solver: &BundleSolver) -> Halt {
    match halt {
        Halt::Failed(crate::Error::Solver(cause)) => {
            Halt::solver(format!("{cause} in {}", grid.case().describe_state(grid.stage, solver.bundle.states[0])))
        }
        other => other,
    }
}
