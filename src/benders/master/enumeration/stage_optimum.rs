//! The master for one stage by itself: it proposes each configuration that the cuts still allow to
//! be cheaper than the best one solved, until there is none.

use super::cut_table::CutTable;
use super::implicit::ImplicitEnumeration;
use crate::benders::master::interface::Master;
use crate::benders::proposal::{Answer, Proposal, StageProposal};
use crate::benders::state::Search;
use crate::case::StageId;
use crate::runtime::clock::Halt;

/// A configuration within this share of the best is a tie, and need not be solved in this phase.
/// That is far below the accuracy of a cost.
const TIE: f64 = 1e-10;

pub(super) struct StageOptimum<'t> {
    stage: StageId,
    table: &'t mut CutTable,
    enumeration: ImplicitEnumeration,
    best_cost: f64,
}

impl<'t> StageOptimum<'t> {
    pub fn new(stage: StageId, table: &'t mut CutTable, search: &Search) -> Self {
        let problem = &search.stages[stage];
        let costs = problem.costs.solved().map(|solved| solved.cost);
        Self {
            stage,
            table,
            enumeration: ImplicitEnumeration::new(&problem.investment.most),
            best_cost: costs.fold(f64::INFINITY, f64::min),
        }
    }

    /// Once it has finished, no configuration is found to cost less. Infinite if none has a dispatch.
    pub fn optimum(&self) -> f64 {
        self.best_cost.min(self.enumeration.dropped_bound)
    }
}

impl Master for StageOptimum<'_> {
    fn propose(&mut self, search: &mut Search) -> Result<Option<Proposal>, Halt> {
        let mut limit = self.best_cost;
        if limit.is_finite() {
            limit = (limit - TIE * limit.abs()).next_down();
        }
        let next = self
            .enumeration
            .next_within(limit, self.stage, self.table, search)?;
        Ok(next.map(|configuration| {
            Proposal::Configurations(vec![StageProposal {
                stage: self.stage,
                configuration,
                cutoff: self.best_cost,
            }])
        }))
    }

    fn receive(&mut self, answer: &Answer) {
        self.best_cost = self.best_cost.min(answer.cost);
    }
}
