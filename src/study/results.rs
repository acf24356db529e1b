//! The answer of `plan` and `evaluate`. Field names are those of the JSON.

use serde::Serialize;

use super::ac_check::AcCheck;
use super::shortfall::Shortfall;
use crate::case::Plan;
use crate::clock::Clock;
use crate::operation::adequacy::Indices;
use crate::operation::{Model, Work};
use crate::options::{Master, NetworkModel, Security, Subproblem};

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The whole list is proven, within the gap.
    Optimal,
    /// The run was cut short. The plans and bounds are valid, but better plans may exist.
    Stopped,
    /// No plan is feasible.
    Infeasible,
    /// A dispatch or schedule that keeps its limits, but is not proven to be the best. A plan never has this status.
    #[doc(hidden)]
    Local,
}

/// The best plans of a case, and how good they are. It serialises to the JSON of `gridplan plan`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct PlanResult {
    pub(crate) format: u32,
    /// Whether the list is proven.
    pub status: Status,
    /// No plan costs less. `None` if no plan is feasible.
    pub lower_bound: Option<f64>,
    /// No plan outside the list costs less. `None` if there is no such plan.
    pub unlisted_bound: Option<f64>,
    /// In a list of alternatives: no further one costs less.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) alternative_bound: Option<Option<f64>>,
    /// (best cost − `lower_bound`) / |best cost|. `None` without a plan.
    pub gap: Option<f64>,
    /// Cheapest first.
    pub plans: Vec<RankedPlan>,
    pub(crate) shortfalls: Vec<Shortfall>,
    pub(crate) search: SearchSummary,
    /// Seconds, the lower bound and the best cost.
    #[serde(skip)]
    pub(crate) trace: Vec<[f64; 3]>,
    /// What deserves a second look, in the input or in the answer.
    pub warnings: Vec<String>,
}

/// One plan and its cost. Money is in present value.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RankedPlan {
    /// 1 for the best.
    pub rank: usize,
    /// `investment` + `operation` + `unserved`.
    pub cost: f64,
    /// The charges for new units.
    pub investment: f64,
    /// The cost of running generators and links.
    pub operation: f64,
    /// The cost of the demand that is shed.
    pub unserved: f64,
    #[serde(flatten)]
    pub(crate) risk: Option<RiskResult>,
    /// In order of time.
    pub builds: Vec<Build>,
    /// Their costs sum to `cost`.
    pub stages: Vec<StageCost>,
    #[serde(skip)]
    pub(crate) counts: Plan,
}

/// Units added in one stage.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Build {
    /// The name of an asset; or "retire" and its name, for existing units that are taken out.
    pub asset: String,
    /// The stage's first year.
    pub stage: i32,
    /// How many units are added.
    pub count: u32,
}

/// One stage of a plan. Money is in present value, and energy in expected MWh a year.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct StageCost {
    /// The stage's first year.
    pub stage: i32,
    /// `investment` + `operation` + `unserved`.
    pub cost: f64,
    /// The yearly charges of the new units in service, and the one-off capex of those added.
    pub investment: f64,
    /// The cost of running generators and links.
    pub operation: f64,
    /// The cost of the demand that is shed.
    pub unserved: f64,
    /// The energy lost in lines and links.
    pub losses_mwh: f64,
    /// The energy that is shed.
    pub unserved_mwh: f64,
    #[serde(flatten)]
    pub(crate) adequacy: Option<Indices>,
    pub(crate) limits: Vec<LimitResult>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) ac_check: Vec<AcCheck>,
}

/// The two costs that a risk-averse plan's cost lies between.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct RiskResult {
    pub expected_cost: f64,
    pub cvar: f64,
}

/// How a plan stands against a budget, a reserve margin or a yearly limit.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct LimitResult {
    pub name: String,
    /// `None` for one that is the same in all.
    pub scenario: Option<String>,
    pub unit: String,
    pub limit: f64,
    pub slack: f64,
    /// What one more unit would save in one year's operation, with the plan as it is.
    pub shadow_price: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct SearchSummary {
    /// `None` when a given plan is priced.
    pub master: Option<Master>,
    pub subproblem: Subproblem,
    pub network: NetworkModel,
    pub losses: bool,
    pub security: Security,
    pub seconds: f64,
    pub cuts: u64,
    #[serde(flatten)]
    pub work: Work,
}

impl SearchSummary {
    pub(super) fn new(
        model: &Model,
        master: Option<Master>,
        clock: &Clock,
        cuts: u64,
        work: Work,
    ) -> Self {
        let Model {
            subproblem,
            network,
            losses,
            security,
            ..
        } = *model;
        Self {
            master,
            subproblem,
            network,
            losses,
            security,
            seconds: clock.seconds(),
            cuts,
            work,
        }
    }
}
