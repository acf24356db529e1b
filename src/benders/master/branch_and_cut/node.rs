//! One node of the tree, and the rounds of cuts that raise its bound.

use std::cmp::Ordering;

use super::branching::Push;
use super::domain::Domain;
use super::relaxation::Relaxation;
use crate::benders::ordering::order_by_cmp;
use crate::benders::proposal::{Answer, Proposal};
use crate::benders::state::Search;
use crate::case::Plan;
use crate::runtime::clock::Halt;

/// A plan that costs this share more than the relaxation says is missing its cuts. They are made to
/// this accuracy.
const MISSING_CUTS: f64 = 1e-6;

pub(super) struct Node {
    pub domain: Domain,
    /// No plan of the domain costs less.
    pub bound: f64,
    pub origin: Option<Origin>,
    /// Later nodes win ties, which keeps the search deep.
    pub serial: u64,
}

/// The branching that made a node.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub push: Push,
    /// The optimum of the parent's relaxation.
    pub parent_cost: f64,
}

/// The lowest bound is the greatest, for the heap.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .bound
            .total_cmp(&self.bound)
            .then(self.serial.cmp(&other.serial))
    }
}

order_by_cmp!(Node);

/// The cutting at one node. It takes one round of Benders cuts between plans and one of rounding
/// cuts, which measures fastest: more of them save fewer nodes than they cost. Every plan that the
/// relaxation lands on is solved.
pub(super) struct CutRounds {
    pub node: Node,
    /// The plan that the relaxation ended on, if it did. That plan has been solved.
    pub whole_solution: Option<Plan>,
    has_solved_a_point: bool,
    has_rounded: bool,
    plans_tried: Vec<Plan>,
    last_plan: Option<ProposedPlan>,
}

struct ProposedPlan {
    /// What the relaxation said that it costs.
    estimate: f64,
    /// What the subproblems answered.
    cost: f64,
    cuts_before: u64,
}

impl CutRounds {
    pub fn new(node: Node) -> Self {
        Self {
            node,
            whole_solution: None,
            has_solved_a_point: false,
            has_rounded: false,
            plans_tried: Vec::new(),
            last_plan: None,
        }
    }

    /// What to solve next, or `None` once the node should be closed or split.
    pub fn propose(
        &mut self,
        relaxation: &mut Relaxation,
        cutoff: f64,
        search: &mut Search,
    ) -> Result<Option<Proposal>, Halt> {
        // A plan whose cost was already known brings no cuts, and its old ones may be forgotten.
        if let Some(ProposedPlan {
            estimate,
            cost,
            cuts_before,
        }) = self.last_plan.take()
            && cuts_before == search.stages.cuts_made()
            && cost - estimate > MISSING_CUTS * cost.abs().min(estimate.abs())
            && !self.has_solved_a_point
        {
            return Ok(Some(self.propose_point(relaxation)));
        }
        loop {
            let bound = relaxation.solve(search, cutoff)?;
            self.node.bound = self.node.bound.max(bound);
            if self.node.bound >= cutoff || !relaxation.is_solved {
                return Ok(None);
            }
            if relaxation.fractional().next().is_none() {
                let plan = relaxation.nearest_plan(search.stages.model);
                return Ok(self.propose_plan(plan, bound, search));
            }
            if !self.has_solved_a_point {
                return Ok(Some(self.propose_point(relaxation)));
            }
            if self.has_rounded || !relaxation.add_rounding_cuts(&mut search.stages, 1) {
                return Ok(None);
            }
            self.has_rounded = true;
        }
    }

    pub fn receive(&mut self, answer: &Answer) {
        if let Some(plan) = &mut self.last_plan {
            plan.cost = answer.cost;
        }
    }

    fn propose_point(&mut self, relaxation: &Relaxation) -> Proposal {
        self.has_solved_a_point = true;
        Proposal::Point(relaxation.point())
    }

    fn propose_plan(&mut self, plan: Plan, estimate: f64, search: &Search) -> Option<Proposal> {
        if self.plans_tried.contains(&plan) {
            self.whole_solution = Some(plan);
            return None;
        }
        self.plans_tried.push(plan.clone());
        self.last_plan = Some(ProposedPlan {
            estimate,
            cost: estimate,
            cuts_before: search.stages.cuts_made(),
        });
        Some(Proposal::Plan {
            plan,
            cutoff: search.bounds.ranking.pruning_cutoff(),
        })
    }
}
