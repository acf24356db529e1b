//! The answer of `powerflow`.

use serde::Serialize;

use super::ac_check::Violations;
use super::shortfall::Shortfall;
use super::snapshot::Snapshot;

#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct FlowResult {
    pub format: u32,
    pub status: FlowStatus,
    pub stage: i32,
    pub scenario: String,
    pub block: String,
    /// In words.
    #[serde(skip)]
    pub state: String,
    pub iterations: Option<usize>,
    pub losses_mw: Option<f64>,
    pub slack_buses: Vec<String>,
    #[serde(flatten)]
    pub snapshot: Snapshot,
    #[serde(flatten)]
    pub violations: Violations,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss_coefficients: Option<Coefficients>,
    pub shortfalls: Vec<Shortfall>,
    pub warnings: Vec<String>,
}

/// Kron's formula: the losses are P·B·P + B0·P + B00, for the outputs P of these generators.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Coefficients {
    pub generators: Vec<String>,
    pub b_per_mw: Vec<Vec<f64>>,
    pub b0: Vec<f64>,
    pub b00_mw: f64,
    pub penalty_factors: Vec<f64>,
    /// [r, x] in per unit, in the order of the buses.
    pub impedance_matrix: Option<Vec<Vec<[f64; 2]>>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FlowStatus {
    Converged,
    Diverged,
    /// There is no dispatch to start from.
    #[default]
    Infeasible,
}
