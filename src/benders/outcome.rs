//! What a search returns.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::checkpoint::Memory;
use super::progress::TracePoint;
use super::subproblem::{Found, Operation, Work};
use crate::case::{ByScenario, Indexed, Plan, StageId};
use crate::error::Error;
use crate::options::Master;
use crate::runtime::clock::Halt;

pub(crate) struct Outcome {
    /// The listed plans, cheapest first.
    pub plans: Vec<CostedPlan>,
    /// No plan costs less. Infinite if no plan is feasible.
    pub lower_bound: f64,
    /// No plan outside the list costs less. Infinite if there is no such plan.
    pub unlisted_bound: f64,
    /// Whether the list is complete within the gap. If it is proven and empty, no plan is feasible.
    pub is_proven: bool,
    /// The master that was used, which is never `Auto`.
    pub master: Master,
    pub record: Record,
    /// What a later search can start from, if the request asked for it.
    pub memory: Option<Memory>,
}

/// A feasible plan and what it costs. Money is in present value.
#[derive(Debug, Clone)]
pub(crate) struct CostedPlan {
    pub plan: Plan,
    /// The investment, and the scenarios' costs under `weights`.
    pub cost: f64,
    /// How far that may be above its true cost, where a solve was local or cut short; else 0.
    pub uncertainty: f64,
    /// One year of each stage.
    pub operations: Indexed<StageId, Operation>,
    /// The cost of operation over all the stages, in each scenario.
    pub scenario_costs: ByScenario,
    /// What each scenario counts for: its probability, unless the case is averse to risk.
    pub weights: ByScenario,
    /// By position among the rules: what one more unit of each one's bound would save. Empty where
    /// nothing is continuous.
    pub rule_prices: Vec<f64>,
    pub dispatch: KeptDispatch,
}

impl CostedPlan {
    /// Whether its true cost is known to within this share.
    pub fn is_within(&self, gap: f64) -> bool {
        self.uncertainty <= gap * self.cost.abs()
    }

    /// Whether some of its dispatch may be only a local optimum.
    pub fn is_local(&self) -> bool {
        self.operations
            .iter()
            .any(|year| !year.local_states.is_empty())
    }
}

/// The dispatch of each subperiod of each stage, where it was found together with the sizes. Solving
/// again would be slow, and at sizes that are just enough would give other prices.
pub(crate) type KeptDispatch = Option<Arc<Indexed<StageId, Vec<Found>>>>;

/// How the work went.
#[derive(Debug, Clone)]
pub(crate) struct Record {
    /// How many times the master proposed and the subproblems answered.
    pub iterations: u64,
    /// When the first feasible plan was known.
    pub first_plan_seconds: Option<f64>,
    pub cuts: u64,
    pub work: Work,
    /// The bounds as they moved. The last point is the end of the search.
    pub trace: Vec<TracePoint>,
    pub warnings: Vec<String>,
    /// The states, by stage and position, in which the dispatch of some configuration is only a
    /// local optimum. Unlisted plans count too, since a better dispatch could move them up.
    pub local_states: BTreeSet<(StageId, usize)>,
}

/// A solver that fails does not lose the plans that have been found. Their bounds hold as they do
/// when time runs out.
pub(super) fn stop_instead_of_failing(
    ending: Result<(), Halt>,
    has_plans: bool,
    warnings: &mut Vec<String>,
) -> Result<(), Halt> {
    match ending {
        Err(Halt::Failed(Error::Solver(cause))) if has_plans => {
            warnings.push(format!(
                "the search ended early, because a solver failed: {cause}"
            ));
            Err(Halt::Stopped)
        }
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_becomes_a_warning_only_where_there_are_plans_to_keep() {
        let mut warnings = Vec::new();
        let failure = || Err(Halt::solver("no convergence"));
        assert!(matches!(
            stop_instead_of_failing(failure(), false, &mut warnings),
            Err(Halt::Failed(_))
        ));
        assert!(warnings.is_empty());
        assert!(matches!(
            stop_instead_of_failing(failure(), true, &mut warnings),
            Err(Halt::Stopped)
        ));
        assert!(warnings[0].ends_with("no convergence"));
    }
}
