//! Branch and cut: one tree over all the stages, which ranks every wanted plan in a single pass.
//!
//! A node is a set of plans, and the relaxed master over that set bounds their costs. A node is
//! closed once its bound reaches the cutoff, which is the K-th best cost less the gap. Otherwise it
//! is split in two. Unlike in a search for one optimum, so is a node whose solution is whole,
//! since it may hold the next best plan. The least bound of all nodes is the lower bound.
//!
//! The node with the lowest bound comes next, but for *plunges*: runs from parent to child, which
//! find plans and keep the tableau warm.

use std::collections::BinaryHeap;

use super::branching::{Branch, Branching, Pseudocosts};
use super::cost_step::CostStep;
use super::domain::Domain;
use super::node::{CutRounds, Node, Origin};
use super::relaxation::Relaxation;
use crate::benders::master::interface::Master;
use crate::benders::proposal::{Answer, Proposal};
use crate::benders::state::Search;
use crate::case::Plan;
use crate::runtime::clock::Halt;

/// Past this much memory in open nodes, the search goes depth first, which opens no more.
const MOST_BYTES: usize = 1 << 30;
/// Building tends to lead to a plan sooner than doing without. So that branch comes first, unless
/// it is expected to raise the bound this many times more.
const PREFERENCE_FOR_BUILDING: f64 = 2.0;
/// Below a poor bound a plunge is wasted. It goes on only within this share of the way from the
/// best open bound to the cutoff.
const PLUNGE_DEPTH: f64 = 0.5;

pub(super) struct Tree {
    relaxation: Relaxation,
    pub pseudocosts: Pseudocosts,
    cost_step: CostStep,
    current: Current,
    /// Nodes that come before the open ones: the way down from the last node.
    plunge: Vec<Node>,
    open: BinaryHeap<Node>,
    /// The least bound of all that has been cut off.
    closed_bound: f64,
    pub nodes_visited: u64,
}

/// What the tree is working on.
enum Current {
    Nothing,
    Cutting(CutRounds),
    /// A node that holds a single plan, which has been proposed.
    Leaf,
}

/// The tree as the master of the node that it has entered.
impl Master for Tree {
    fn propose(&mut self, search: &mut Search) -> Result<Option<Proposal>, Halt> {
        let Current::Cutting(mut rounds) = std::mem::replace(&mut self.current, Current::Nothing)
        else {
            return Ok(None);
        };
        let cutoff = self.cutoff(search);
        if let Some(proposal) = rounds.propose(&mut self.relaxation, cutoff, search)? {
            self.current = Current::Cutting(rounds);
            return Ok(Some(proposal));
        }

        let reached = rounds.node.bound.min(cutoff);
        if let Some(origin) = rounds.node.origin
            && reached.is_finite()
        {
            self.pseudocosts
                .record(origin.push, reached - origin.parent_cost);
        }
        self.close_or_split(rounds.node, rounds.whole_solution, search)
    }

    fn receive(&mut self, answer: &Answer) {
        match &mut self.current {
            Current::Cutting(rounds) => rounds.receive(answer),
            // A plan that has gone to the ranking is accounted for there.
            Current::Leaf if answer.feasible_plan.is_none() => self.close(answer.cost),
            Current::Leaf | Current::Nothing => {}
        }
    }
}

impl Tree {
    /// A tree over `domain`. The decisions that its relaxation already settles get no columns.
    pub fn new(
        search: &mut Search,
        mut domain: Domain,
        pseudocosts: Pseudocosts,
    ) -> Result<Self, Halt> {
        let mut tree = Self {
            relaxation: Relaxation::new(search, &domain),
            pseudocosts,
            cost_step: CostStep::of(&search.stages),
            current: Current::Nothing,
            plunge: Vec::new(),
            open: BinaryHeap::new(),
            closed_bound: f64::INFINITY,
            nodes_visited: 0,
        };
        let cutoff = tree.cutoff(search);
        let bound = tree.relaxation.solve(search, cutoff)?;
        if bound < cutoff {
            tree.fix_by_reduced_costs(&mut domain, cutoff);
        }
        tree.relaxation = Relaxation::new(search, &domain);
        let root = Node {
            domain,
            bound,
            origin: None,
            serial: 0,
        };
        tree.keep(root, cutoff, true);
        Ok(tree)
    }

    /// It holds only between nodes.
    pub fn is_finished(&self) -> bool {
        self.open.is_empty() && self.plunge.is_empty()
    }

    /// No plan of the tree's domain that has not been ranked costs less. It holds only between
    /// nodes.
    pub fn bound(&self) -> f64 {
        let waiting = self.open.peek().into_iter().chain(&self.plunge);
        let least = waiting
            .map(|node| node.bound)
            .fold(self.closed_bound, f64::min);
        self.cost_step.round_up(least)
    }

    /// Takes up the next node, or closes it if the cutoff has fallen to its bound while it waited.
    pub fn enter_next_node(&mut self, search: &mut Search) -> Result<(), Halt> {
        search.tick()?;
        let Some(node) = self.plunge.pop().or_else(|| self.open.pop()) else {
            return Ok(());
        };
        if node.bound < self.cutoff(search) {
            self.nodes_visited += 1;
            self.relaxation.restrict(&node.domain);
            self.current = Current::Cutting(CutRounds::new(node));
        } else {
            self.close(node.bound);
        }
        Ok(())
    }

    fn cutoff(&self, search: &Search) -> f64 {
        self.cost_step
            .least_reaching(search.bounds.ranking.pruning_cutoff())
    }

    /// Ends the work on a node. If it holds a single plan, that is proposed.
    fn close_or_split(
        &mut self,
        mut node: Node,
        whole_solution: Option<Plan>,
        search: &mut Search,
    ) -> Result<Option<Proposal>, Halt> {
        let cutoff = self.cutoff(search);
        if node.bound < cutoff {
            self.fix_by_reduced_costs(&mut node.domain, cutoff);
        }
        if node.bound >= cutoff || node.domain.is_empty() {
            self.keep(node, cutoff, false);
            return Ok(None);
        }

        let mut branching = None;
        if self.relaxation.is_solved {
            branching = self.pseudocosts.choose(&self.relaxation, cutoff, search)?;
        }
        if branching.is_none() {
            let plan = whole_solution.unwrap_or_else(|| node.domain.least_plan());
            branching = node.domain.split_around(&plan).map(Branching::untried);
        }
        let Some(branching) = branching else {
            self.current = Current::Leaf;
            return Ok(Some(Proposal::Plan {
                plan: node.domain.least_plan(),
                cutoff: search.bounds.ranking.pruning_cutoff(),
            }));
        };
        self.split(&node, branching, cutoff);
        Ok(None)
    }

    fn split(&mut self, node: &Node, Branching { split, down, up }: Branching, cutoff: f64) {
        let parent_cost = self.relaxation.cost(self.relaxation.tableau.objective());
        let child = |branch: &Branch, builds: bool| Node {
            domain: node.domain.answered(split, builds),
            bound: node.bound.max(branch.bound),
            origin: branch.push.map(|push| Origin { push, parent_cost }),
            serial: 2 * self.nodes_visited + u64::from(builds),
        };
        let mut first = child(&up, true);
        let mut second = child(&down, false);
        if up.expected_gain > PREFERENCE_FOR_BUILDING * down.expected_gain {
            std::mem::swap(&mut first, &mut second);
        }

        let is_full = self.open.len() * (size_of::<Node>() + node.domain.bytes()) > MOST_BYTES;
        let best_open = self.open.peek().map_or(node.bound, |best| best.bound);
        let is_promising = node.bound - best_open <= PLUNGE_DEPTH * (cutoff - best_open);
        let first_is_closed = first.bound >= cutoff;
        self.keep(second, cutoff, is_full || (first_is_closed && is_promising));
        self.keep(first, cutoff, is_full || is_promising);
    }

    /// Puts a node where it belongs: in the plunge, among the open ones, or among the closed.
    fn keep(&mut self, node: Node, cutoff: f64, comes_next: bool) {
        if node.domain.is_empty() {
            return;
        }
        if node.bound >= cutoff {
            self.close(node.bound);
        } else if comes_next {
            self.plunge.push(node);
        } else {
            self.open.push(node);
        }
    }

    fn close(&mut self, bound: f64) {
        self.closed_bound = self.closed_bound.min(bound);
    }

    /// Each unit by which a decision leaves the end of its range raises the bound by its reduced
    /// cost. This rules out the values that would take the bound past the cutoff.
    fn fix_by_reduced_costs(&mut self, domain: &mut Domain, cutoff: f64) {
        let certificate = self.relaxation.tableau.certificate();
        let bound = self.relaxation.cost(certificate.bound);
        for &open in &self.relaxation.open_decisions {
            let rate = self.relaxation.cost_unit * certificate.reduced_costs[open.column];
            let (lower, upper) = self.relaxation.tableau.bounds(open.column);
            let steps = ((cutoff - bound) / rate.abs()).floor().max(0.0) + 1.0;
            if steps <= upper - lower {
                self.closed_bound = self.closed_bound.min(bound + steps * rate.abs());
                if rate > 0.0 {
                    domain.answer(open.at_least(lower + steps), false);
                } else {
                    domain.answer(open.at_least(upper - steps + 1.0), true);
                }
            }
        }
    }
}
