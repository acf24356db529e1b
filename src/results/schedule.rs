//! The answer of `schedule`.

use clap::ValueEnum;
use serde::Serialize;

use super::shortfall::Shortfall;
use super::snapshot::Snapshot;
use super::status::Status;
use crate::options::NetworkModel;
use crate::schedule::Water;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ScheduleResult {
    pub format: u32,
    pub status: Status,
    pub method: Method,
    pub network: NetworkModel,
    pub stage: i32,
    pub scenario: String,
    /// The sum of the four parts.
    pub cost: Option<f64>,
    pub lower_bound: Option<f64>,
    pub gap: Option<f64>,
    #[serde(flatten)]
    pub parts: CostParts,
    /// The value of the water that is used.
    pub water_cost: f64,
    /// What the plan's blocks assumed for the same hours.
    pub blocks_cost: Option<f64>,
    pub periods: Vec<PeriodResult>,
    pub shortfalls: Vec<Shortfall>,
    pub seconds: f64,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct CostParts {
    pub running_cost: f64,
    pub start_cost: f64,
    pub unserved_cost: f64,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct PeriodResult {
    pub period: String,
    pub hours: f64,
    pub demand_mw: f64,
    pub losses_mw: f64,
    pub unserved_mw: f64,
    pub reserve_mw: f64,
    #[serde(flatten)]
    pub parts: CostParts,
    pub units: Vec<UnitResult>,
    pub reservoirs: Vec<ReservoirResult>,
    #[serde(flatten)]
    pub snapshot: Snapshot,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct UnitResult {
    pub name: String,
    pub unit: u32,
    pub technology: Option<String>,
    pub state: UnitState,
    pub mw: f64,
    pub reserve_mw: f64,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ReservoirResult {
    pub name: String,
    #[serde(flatten)]
    pub water: Water,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Method {
    /// A mixed-integer program, with a bound
    #[default]
    Milp,
    /// A priority list: fast, with no bound
    Priority,
}

/// What a thermal unit is doing in one period.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum UnitState {
    Online,
    /// The priority list keeps it running, though the period's demand alone would not.
    HeldOnline,
    /// Kept hot, with no output.
    Banked,
    /// The first period of the lead time before it runs.
    StartBegin,
    Starting,
    /// Within its minimum time off.
    ShuttingDown,
    Off,
}
