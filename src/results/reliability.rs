//! The answer of `reliability`.
//!
//! LOLP is the probability of a loss of load, LOLE its expected hours a year, and EENS the expected
//! energy not served in a year.

use serde::Serialize;

use crate::model::adequacy::Indices;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ReliabilityResult {
    pub format: u32,
    pub stages: Vec<StageReliability>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub composite: Option<Composite>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct StageReliability {
    pub stage: i32,
    pub peak_mw: f64,
    #[serde(flatten)]
    pub indices: Indices,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Sampling {
    /// In each stage.
    pub samples: usize,
    pub seed: u64,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Composite {
    #[serde(flatten)]
    pub sampling: Sampling,
    pub confidence: f64,
    pub stages: Vec<CompositeStage>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct CompositeStage {
    pub stage: i32,
    #[serde(flatten)]
    pub system: Estimate,
    /// Those that were ever short, the worst first.
    pub buses: Vec<BusEstimate>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct BusEstimate {
    pub bus: String,
    #[serde(flatten)]
    pub estimate: Estimate,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Estimate {
    pub lolp: f64,
    pub lole_hours: f64,
    pub eens_mwh: f64,
    pub lolp_interval: [f64; 2],
    pub lole_hours_interval: [f64; 2],
    pub eens_mwh_interval: [f64; 2],
}
