//! How a state that was dispatched on the DC network fares in an AC power flow.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct AcCheck {
    pub scenario: String,
    pub block: String,
    pub stress: Stress,
    pub converged: bool,
    /// Where the mismatch is largest, if it did not converge.
    pub worst_bus: Option<String>,
    pub losses_mw: Option<f64>,
    pub dc_losses_mw: f64,
    #[serde(flatten)]
    pub violations: Violations,
}

/// Why a state was chosen for the check.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Stress {
    #[serde(rename = "highest demand")]
    HighestDemand,
    #[serde(rename = "lowest demand")]
    LowestDemand,
    #[serde(rename = "heaviest flows")]
    HeaviestFlows,
}

/// What is beyond its limits in AC, the worst first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Violations {
    pub overloads: Vec<Overload>,
    pub voltage_violations: Vec<VoltageViolation>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Overload {
    pub name: String,
    pub loading: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct VoltageViolation {
    pub bus: String,
    pub v_pu: f64,
    pub limit_pu: f64,
}
