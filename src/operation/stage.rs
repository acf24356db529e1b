//! All the states of one stage, solved in parallel and summed to a year.

use rayon::prelude::*;

use super::Model;
use super::cut::Cut;
use super::dispatch::Dispatch;
use super::network::Network;
use super::program::Goal;
use super::state::{Relaxed, StateSolver, Work};
use crate::case::{Configuration, StageId, State};
use crate::clock::{Clock, Halt};

/// More cuts per round teach a master more, but each is a row in its LP.
const MOST_GROUPS: usize = 12;

/// What the convex relaxation says of a stage at one point. Costs are expected values per year.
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

/// A year of physical operation, in expected values.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Operation {
    pub running_cost: f64,
    pub unserved_cost: f64,
    pub losses_mwh: f64,
    pub unserved_mwh: f64,
    /// The positions of the states whose dispatch may be only a local optimum.
    pub local_states: Vec<usize>,
}

impl Operation {
    pub fn cost(&self) -> f64 {
        self.running_cost + self.unserved_cost
    }
}

pub(crate) struct Operator<'a> {
    network: Network<'a>,
    solvers: Vec<StateSolver<'a>>,
    clock: Clock,
    /// The state that was last infeasible. It is tried alone first, as it is likely to settle the matter.
    suspect: Option<usize>,
}

impl<'a> Operator<'a> {
    pub fn new(model: &'a Model<'a>, stage: StageId, clock: &Clock) -> Self {
        let solvers = model.case.stages[stage].states.iter().map(StateSolver::new).collect();
        Self { network: Network::new(model, stage), solvers, clock: clock.clone(), suspect: None }
    }

    pub fn work(&self) -> Work {
        self.solvers.iter().map(|solver| solver.work).sum()
    }

    /// Roughly, the arithmetic done so far.
    pub fn effort(&self) -> u64 {
        let Work { operating_solves, newton_steps, pivots, .. } = self.work();
        (200 * operating_solves + 100 * newton_steps + 50 * pivots) * self.network.columns.len() as u64
    }

    /// How many groups the states are cut in.
    pub fn groups(&self) -> usize {
        self.solvers.len().min(MOST_GROUPS)
    }

    /// Whether operation costs anything, or only has to be feasible.
    pub fn is_costed(&self) -> bool {
        self.solvers.iter().any(|solver| solver.state.expected_hours > 0.0)
    }

    /// Runs `task` on every state, and returns the results in the order of the states.
    fn each_state<T: Send>(
        &mut self,
        task: impl Fn(usize, &mut StateSolver<'a>, &Network, &Clock) -> Result<T, Halt> + Sync,
    ) -> Result<Vec<T>, Halt> {
        let (network, clock) = (&self.network, &self.clock);
        let run = |(index, solver): (usize, &mut StateSolver<'a>)| {
            task(index, solver, network, clock).map_err(|halt| located(halt, network, solver.state))
        };
        // Waking another thread takes about as long as solving a few dozen columns.
        if self.solvers.len() == 1 || self.solvers.len() * network.columns.len() < 200 {
            self.solvers.iter_mut().enumerate().map(run).collect()
        } else {
            self.solvers.par_iter_mut().with_max_len(1).enumerate().map(run).collect()
        }
    }

    /// Sums the states' hourly cuts into one yearly cut for each group of states.
    fn grouped<'c>(&self, hourly: impl Iterator<Item = &'c Cut>) -> Vec<Cut> {
        let (states, groups) = (self.solvers.len(), self.groups());
        let mut cuts = vec![Cut::zero(self.network.model.layout.slots.len()); groups];
        for (index, (cut, solver)) in hourly.zip(&self.solvers).enumerate() {
            cuts[index * groups / states].add(solver.state.expected_hours, cut);
        }
        cuts
    }

    /// A cut for each group of states that costs no solve.
    pub fn free_cuts(&self) -> Vec<Cut> {
        let origin = vec![0.0; self.network.model.layout.slots.len()];
        let cuts: Vec<Cut> = self.solvers.iter().map(|solver| solver.free_cut(&self.network, &origin)).collect();
        self.grouped(cuts.iter())
    }

    /// Solves the relaxation at a point, which may lie between configurations.
    pub fn relax(&mut self, point: &[f64], goal: Goal) -> Result<Verdict, Halt> {
        // A state can stop early only when it alone makes up the cost.
        let alone = self.solvers.len() == 1 && self.solvers[0].state.expected_hours > 0.0;
        let cutoff = if alone { goal.cutoff / self.solvers[0].state.expected_hours } else { f64::INFINITY };
        let goal = Goal { cutoff, ..goal };

        let mut first = None;
        if let Some(suspect) = self.suspect {
            let solver = &mut self.solvers[suspect];
            let relaxed = solver.relax(&self.network, point, goal, &self.clock);
            match relaxed.map_err(|halt| located(halt, &self.network, solver.state))? {
                Relaxed::Infeasible(cuts) => return Ok(Verdict::Infeasible(cuts)),
                bounded => first = Some(bounded),
            }
        }
        let suspect = self.suspect.take();
        let results = self.each_state(|index, solver, network, clock| {
            (Some(index) != suspect).then(|| solver.relax(network, point, goal, clock)).transpose()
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
        let hybrid = hourly
            .iter()
            .any(|(_, hybrid)| hybrid.is_some())
            .then(|| Cut::sum(&self.grouped(hourly.iter().map(|(cut, hybrid)| hybrid.as_ref().unwrap_or(cut)))));
        Ok(Verdict::Bounded { cuts: self.grouped(hourly.iter().map(|(cut, _)| cut)), hybrid, solved: all_solved })
    }

    /// The physical operation of the configuration that `relax` has just solved exactly.
    /// Fails with the position of a state that has no physical dispatch.
    pub fn settle(&mut self, configuration: &Configuration) -> Result<Result<Operation, usize>, Halt> {
        let model = self.network.model;
        let point = model.layout.point(configuration);
        let can_burn = self.network.corridors.iter().any(|each| each.resistance > 0.0) || !model.case.links.is_empty();
        let figures = self.each_state(|_, solver, network, clock| {
            let dispatch = match solver.state.expected_hours {
                0.0 if !can_burn => return Ok(Some(Default::default())),
                0.0 => solver.dispatch(network, &point, clock)?,
                _ => solver.settle(network, &point, clock)?,
            };
            Ok(dispatch.map(|each| {
                (each.cost_per_hour, each.unserved_mw.iter().sum::<f64>(), each.losses_mw(), each.is_local)
            }))
        })?;

        let mut year = Operation::default();
        for (index, (figures, solver)) in figures.into_iter().zip(&self.solvers).enumerate() {
            let Some((cost, unserved_mw, losses_mw, is_local)) = figures else { return Ok(Err(index)) };
            let hours = solver.state.expected_hours;
            let unserved_cost = unserved_mw * model.case.unserved_cost_per_mwh.unwrap_or(0.0);
            year.running_cost += hours * (cost - unserved_cost);
            year.unserved_cost += hours * unserved_cost;
            year.losses_mwh += hours * losses_mw;
            year.unserved_mwh += hours * unserved_mw;
            year.local_states.extend((is_local && hours > 0.0).then_some(index));
        }
        Ok(Ok(year))
    }

    /// One state's least-cost dispatch; or, as the error, the one that comes closest to being feasible.
    pub fn dispatch(
        &mut self,
        state: usize,
        configuration: &Configuration,
    ) -> Result<Result<Dispatch, Dispatch>, Halt> {
        let point = self.network.model.layout.point(configuration);
        let solver = &mut self.solvers[state];
        attempt(solver, &self.network, &point, &self.clock).map_err(|halt| located(halt, &self.network, solver.state))
    }

    /// The states that `configuration` cannot serve, each with the dispatch that comes closest.
    pub fn shortfalls(&mut self, configuration: &Configuration) -> Result<Vec<(&'a State, Dispatch)>, Halt> {
        let point = self.network.model.layout.point(configuration);
        let closest = self.each_state(|_, solver, network, clock| {
            Ok(attempt(solver, network, &point, clock)?.err().map(|closest| (solver.state, closest)))
        })?;
        Ok(closest.into_iter().flatten().collect())
    }
}

fn attempt(
    solver: &mut StateSolver,
    network: &Network,
    point: &[f64],
    clock: &Clock,
) -> Result<Result<Dispatch, Dispatch>, Halt> {
    match solver.dispatch(network, point, clock)? {
        Some(dispatch) => Ok(Ok(dispatch)),
        None => solver.diagnose(network, point, clock).map(Err),
    }
}

/// Adds the state to a solver's complaint.
fn located(halt: Halt, network: &Network, state: &State) -> Halt {
    match halt {
        Halt::Failed(crate::Error::Solver(cause)) => {
            Halt::solver(format!("{cause} in {}", network.model.case.describe_state(network.stage, state)))
        }
        other => other,
    }
}
