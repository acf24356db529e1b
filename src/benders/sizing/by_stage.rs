//! Pricing given sizes one subperiod at a time, as the search by cuts does.
//!
//! That needs no interior, so it serves for sizes that are only just enough. It also searches the
//! directions of stores and links in a small subperiod, which a solve of the whole only guesses.

use super::domain::Domain;
use super::sizer::{Sized, Sizer};
use super::variables::Meaning;
use crate::benders::outcome::CostedPlan;
use crate::benders::subproblem::{StageSubproblem, Verdict, can_be_searched};
use crate::case::Plan;
use crate::error::Error;
use crate::model::Goal;
use crate::options::Security;
use crate::runtime::clock::Halt;

impl Sizer<'_> {
    /// `None` if the plan is infeasible, or if it leaves a doubt.
    pub(super) fn evaluate_by_stage(&mut self, plan: &Plan) -> Result<Option<CostedPlan>, Halt> {
        if !self.model.case.carry_overs.is_empty() {
            return Err(Halt::solver("the operation of this plan did not converge"));
        }
        for (id, configuration) in plan.entries() {
            let point = self.model.decisions.point(configuration);
            if let Verdict::Infeasible(_) = self.stages[id].relax(&point, Goal::EXACT)? {
                return Ok(None);
            }
        }
        self.settle(plan.clone())
    }

    /// Looks for better directions at the relaxation's sizes, and at those of the best plan so far.
    /// If the domain allows no other sizes, what that proves holds for all of it.
    pub(super) fn search_directions(
        &mut self,
        relaxed: Plan,
        domain: &Domain,
        sized: &mut Sized,
    ) -> Result<(), Halt> {
        let mut parts = self.stages.iter().flat_map(StageSubproblem::parts);
        // New rows of security would no longer fit the assembled problem.
        if self.model.security != Security::None
            || !self.model.case.carry_overs.is_empty()
            || !parts.all(|part| can_be_searched(part.network))
        {
            return Ok(());
        }
        drop(parts);
        let mut variables = self.variables.all.iter().zip(&domain.ranges);
        let is_only_plan = variables.all(|(variable, range)| {
            range.lower == range.upper || !matches!(variable.meaning, Meaning::Added(..))
        });
        let mut plans = vec![relaxed];
        plans.extend(sized.best.iter().map(|best| best.plan.clone()));
        plans.dedup();
        for plan in plans {
            self.doubt = None;
            match self.evaluate_by_stage(&plan) {
                Ok(Some(costed)) => sized.take_in(costed, is_only_plan),
                Ok(None) if is_only_plan && sized.best.is_none() && self.doubt.is_none() => {
                    sized.bound = f64::INFINITY;
                }
                Ok(None) | Err(Halt::Failed(Error::Solver(_))) => {}
                Err(Halt::Stopped) => sized.is_out_of_time = true,
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }
}

impl Sized {
    /// Keeps a plan that was priced by stage, unless the best so far is cheaper beyond rounding.
    fn take_in(&mut self, mut costed: CostedPlan, is_only_plan: bool) {
        if is_only_plan {
            self.bound = self.bound.max(costed.cost - costed.uncertainty);
        }
        if let Some(best) = &mut self.best {
            if best.cost < costed.cost - Goal::EXACT.accuracy * costed.cost.abs() {
                self.bound = self.bound.min(best.cost);
                return;
            }
            costed.rule_prices = std::mem::take(&mut best.rule_prices);
        }
        self.best = Some(costed);
    }
}
