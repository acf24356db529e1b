//! What passes between a master and the subproblems.
//!
//! A *cutoff* is a cost above which the master has no use for the exact figure. A subproblem may
//! stop as soon as its bound passes the cutoff.

use crate::case::{Configuration, Indexed, Plan, StageId};

/// A value for every decision of every stage. It may lie between plans.
pub(super) type Point = Indexed<StageId, Vec<f64>>;

/// What a master wants solved next.
pub(super) enum Proposal {
    /// Configurations that are each solved by themselves.
    Configurations(Vec<StageProposal>),
    /// A solution of the relaxed master, which is solved only for its cuts.
    Point(Point),
    Plan {
        plan: Plan,
        cutoff: f64,
    },
}

pub(super) struct StageProposal {
    pub stage: StageId,
    pub configuration: Configuration,
    pub cutoff: f64,
}

/// What the subproblems say of a proposal. Their cuts go straight to the stages' pools.
pub(super) struct Answer {
    /// Investment and operation together, or a bound on them that is above the cutoff. Infinite if
    /// the proposal is infeasible, or could not be priced.
    pub cost: f64,
    /// The plan that was proposed, if it is feasible and `cost` is its exact cost.
    pub feasible_plan: Option<Plan>,
    /// The plan that was proposed, if it could be neither priced nor ruled out. The loop accounts
    /// for it in the bounds, so a master may treat it as it does an infeasible one.
    pub unpriced_plan: Option<Plan>,
    /// False if the costs and cuts that were already known sufficed.
    pub is_new: bool,
}
