//! A master with the network inside it, for the classical transmission study: few states, no
//! losses, and many candidate circuits.
//!
//! There a Benders cut says little, and costs more than a node. So this tree holds the network's
//! own rows (`equations`), bounds each node by them (`node`, `gomory`), and searches depth first
//! (`depth_first`) in ever higher passes (`passes`). A heuristic looks for plans beside it
//! (`rebuilding`). The subproblems price every plan that either finds.
//!
//! There are always two lanes of work, which take turns of a set effort and exchange nodes between
//! them. So the search takes the same course on any number of threads.

mod depth_first;
mod equations;
mod gomory;
mod meter;
mod node;
mod passes;
mod reading;
mod rebuilding;
mod shift_factors;
mod system;
#[cfg(test)]
mod tests;

use self::depth_first::DepthFirst;
use self::equations::Equations;
use self::meter::Meter;
use self::node::{Node, State};
use self::passes::Passes;
use self::reading::Reading;
use self::rebuilding::Rebuilding;
use self::system::Counts;
use super::cost_step::CostStep;
use crate::benders::master::interface::{Loop, Master};
use crate::benders::proposal::{Answer, Proposal};
use crate::benders::state::Search;
use crate::case::{Plan, ProjectId};
use crate::runtime::clock::Halt;

/// A turn is one part in this many of all the effort so far, so that a lane seldom waits for long.
const TURNS_PER_DOUBLING: u64 = 100;
/// From about half a millisecond to a twentieth of a second.
const SHORTEST_TURN: u64 = 1_000_000;
const LONGEST_TURN: u64 = 100 * SHORTEST_TURN;
/// The tree gets this many times the heuristic's effort, once that has found nothing better in the
/// later half of its work. Until then they get the same.
const TREE_EFFORT_RATIO: u64 = 3;
/// The tree gives up when more nodes than this, and more than one in ten, could not be solved.
const MOST_UNSOLVED_NODES: u64 = 20;
const NODES_PER_UNSOLVED_NODE: u64 = 10;

/// Returns whether it has proven the list. It has not if the study is not of its kind, or has
/// numbers that are too much for the tableau.
pub(super) fn run(search: &mut Search, iterate: Loop) -> Result<bool, Halt> {
    let Some(Reading { system, projects }) = reading::read(&search.stages) else {
        return Ok(false);
    };
    let equations = Equations::new(system);
    let meter = || Meter::new(&search.clock);
    let mut root = Node::whole(&equations);
    root.solve(&equations, f64::INFINITY, &mut meter())?;
    if root.state != State::Solved {
        return Ok(false);
    }
    let mut tree = NetworkTree {
        projects,
        ceiling: equations.ceiling(),
        root: &root,
        lanes: [(); 2].map(|()| DepthFirst::new(&equations, meter())),
        passes: Passes::new(
            root.estimate.max(search.bounds.unseen()),
            equations.cost_unit,
            search.bounds.ranking.pruning_cutoff(),
        ),
        cost_step: CostStep::of(&search.stages),
        rebuilding: Rebuilding::new(&equations, &root, meter()),
        effort_at_last_saving: 0,
        waiting: Vec::new(),
        unranked_bound: f64::INFINITY,
    };
    tree.lanes[0].open.push(root.clone());
    iterate(&mut tree, search)?;
    Ok(search.bounds.have_met())
}

struct NetworkTree<'a> {
    /// The project that adds to each corridor.
    projects: Vec<Option<ProjectId>>,
    /// A bound this high proves that no plan is left.
    ceiling: f64,
    root: &'a Node,
    lanes: [DepthFirst<'a>; 2],
    passes: Passes,
    cost_step: CostStep,
    rebuilding: Rebuilding<'a>,
    /// The heuristic's effort when it last found a plan for the list.
    effort_at_last_saving: u64,
    /// Plans that have yet to be proposed.
    waiting: Vec<Counts>,
    /// No plan that was proposed and not ranked costs less.
    unranked_bound: f64,
}

impl Master for NetworkTree<'_> {
    fn propose(&mut self, search: &mut Search) -> Result<Option<Proposal>, Halt> {
        loop {
            if let Some(counts) = self.waiting.pop() {
                return Ok(Some(Proposal::Plan {
                    plan: self.plan(&counts, search),
                    cutoff: search.bounds.ranking.pruning_cutoff(),
                }));
            }
            if self.lanes.iter().all(|lane| lane.open.is_empty()) {
                let bound = self.end_pass(search.bounds.ranking.pruning_cutoff());
                search.bounds.raise_to(bound);
                // Further passes could not raise a bound that the subproblems hold back.
                if bound >= self.unranked_bound {
                    return Ok(None);
                }
            }
            if search.bounds.have_met() || self.is_failing() {
                return Ok(None);
            }
            search.tick()?;
            self.take_turn(search.bounds.ranking.pruning_cutoff())?;
        }
    }

    fn receive(&mut self, answer: &Answer) {
        if answer.feasible_plan.is_none() {
            self.unranked_bound = self.unranked_bound.min(answer.cost);
        }
    }
}

impl NetworkTree<'_> {
    fn plan(&self, counts: &Counts, search: &Search) -> Plan {
        let case = search.stages.model.case;
        let mut configuration = case.nothing_built();
        for (project, &count) in self.projects.iter().zip(counts) {
            if let Some(project) = *project {
                configuration[project] = count;
            }
        }
        std::iter::once(configuration).collect()
    }

    fn tree_effort(&self) -> u64 {
        self.lanes.iter().map(|lane| lane.meter.effort).sum()
    }

    fn is_failing(&self) -> bool {
        self.lanes.iter().any(|lane| {
            lane.unsolved_nodes > MOST_UNSOLVED_NODES.max(lane.nodes / NODES_PER_UNSOLVED_NODE)
        })
    }

    /// Returns what the pass has proven, and sets up the next.
    fn end_pass(&mut self, cutoff: f64) -> f64 {
        let mut bound = self.unranked_bound;
        for lane in &mut self.lanes {
            bound = bound.min(std::mem::replace(&mut lane.closed_bound, f64::INFINITY));
        }
        if bound >= self.ceiling {
            return f64::INFINITY;
        }
        let bound = self.cost_step.round_up(bound);
        self.passes
            .advance(bound, cutoff.min(self.ceiling), self.tree_effort());
        self.lanes[0].open.push(self.root.clone());
        bound
    }

    fn take_turn(&mut self, cutoff: f64) -> Result<(), Halt> {
        let aim = self.cost_step.least_reaching(self.passes.aim(cutoff));
        let so_far = self.tree_effort() + self.rebuilding.meter.effort;
        let effort = (so_far / TURNS_PER_DOUBLING).clamp(SHORTEST_TURN, LONGEST_TURN);
        let rebuilds = self.is_rebuilding_due();
        self.share_nodes(rebuilds);

        let [first, second] = &mut self.lanes;
        let rebuilding = &mut self.rebuilding;
        let endings = rayon::join(
            || first.work(aim, effort),
            || {
                if rebuilds {
                    rebuilding.work(effort)
                } else {
                    second.work(aim, effort)
                }
            },
        );
        endings.0.and(endings.1)?;

        for rebuilt in self.rebuilding.found.drain(..) {
            if rebuilt.cost < self.cost_step.least_reaching(cutoff) {
                self.effort_at_last_saving = self.rebuilding.meter.effort;
                self.waiting.push(rebuilt.counts);
            }
        }
        let found = self.lanes.iter_mut().filter_map(|lane| lane.found.take());
        self.waiting.extend(found);
        Ok(())
    }

    fn is_rebuilding_due(&self) -> bool {
        let effort = self.rebuilding.meter.effort;
        let is_saving = effort <= 2 * self.effort_at_last_saving;
        let ratio = if is_saving { 1 } else { TREE_EFFORT_RATIO };
        ratio * effort <= self.tree_effort()
    }

    /// A lane without nodes takes the other's oldest, which has the most work below it.
    fn share_nodes(&mut self, second_is_away: bool) {
        let [first, second] = self.lanes.each_mut().map(|lane| &mut lane.open);
        if first.is_empty() && !second.is_empty() {
            first.push(second.remove(0));
        } else if second.is_empty() && first.len() > 1 && !second_is_away {
            second.push(first.remove(0));
        }
    }
}
