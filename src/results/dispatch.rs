//! The answer of `dispatch`: one state's outputs, flows and prices.

use serde::Serialize;

use super::plan::SearchSummary;
use super::shortfall::Shortfall;
use super::snapshot::Snapshot;
use super::status::Status;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct DispatchResult {
    pub format: u32,
    pub status: Status,
    pub stage: i32,
    pub scenario: String,
    pub block: String,
    /// The state in words.
    #[serde(skip)]
    pub state: String,
    pub cost_per_hour: Option<f64>,
    pub losses_mw: Option<f64>,
    pub unserved_mw: Option<f64>,
    #[serde(flatten)]
    pub snapshot: Snapshot,
    /// The assets against whose loss the dispatch has had to be changed.
    pub binding_outages: Vec<String>,
    pub shortfalls: Vec<Shortfall>,
    pub search: SearchSummary,
    pub warnings: Vec<String>,
}
