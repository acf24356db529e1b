//! What stands in the way of a feasible plan, dispatch or schedule.

use serde::{Deserialize, Serialize};

/// `built` says with which units: "the plan", "every candidate", "every candidate except …".
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Shortfall {
    Balance(Imbalance),
    ReserveMargin {
        stage: i32,
        mw: f64,
        built: String,
        rule: String,
        required_mw: f64,
    },
    /// `mw` of capacity that never fails would meet the limits.
    Adequacy {
        stage: i32,
        mw: f64,
        built: String,
        lole_hours: f64,
        eens_mwh: f64,
    },
    /// `excess` is what is spent beyond a budget.
    BrokenRule {
        stage: i32,
        rule: String,
        excess: Option<f64>,
    },
    /// A limit of a schedule or of the AC network that would have to give way, and by how much.
    Limit {
        limit: LimitKind,
        name: Option<String>,
        period: Option<String>,
        amount: f64,
        message: String,
    },
    /// No plan keeps all of these. Without any one of them, some plan keeps the rest.
    Conflict {
        rules: Vec<String>,
    },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Imbalance {
    pub stage: i32,
    pub mw: f64,
    pub built: String,
    /// In words.
    #[serde(skip)]
    pub state: String,
    pub scenario: String,
    pub block: String,
    /// The worst first.
    pub buses: Vec<BusShortfall>,
    /// The lines and links whose limits bind.
    pub binding: Vec<String>,
    /// The generators that would help if they could go beyond their limits.
    pub generators_at_limit: Vec<String>,
    /// The yearly limits that bind, and the assets whose loss cannot be withstood.
    pub limits: Vec<String>,
    pub outages: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct BusShortfall {
    pub bus: String,
    /// Negative for power that the bus cannot pass on.
    pub mw: f64,
}

/// Which limit of a schedule or of the AC network would have to give way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LimitKind {
    Balance,
    ReactiveBalance,
    Ramp,
    Reserve,
    PeriodLimit,
    Rating,
    Water,
    Discharge,
    WaterBudget,
    /// Another of an asset's own limits, such as that on a store's level.
    Asset,
    Voltage,
    PowerFlow,
    Mismatch,
}

impl Shortfall {
    /// The power that is lacking. It is 0 for a shortfall that is not one of power.
    pub fn mw(&self) -> f64 {
        match self {
            Self::Balance(Imbalance { mw, .. })
            | Self::ReserveMargin { mw, .. }
            | Self::Adequacy { mw, .. } => *mw,
            Self::BrokenRule { .. } | Self::Conflict { .. } | Self::Limit { .. } => 0.0,
        }
    }
}
