//! The answer of `reactive`: the capacitors and reactors to build, and when to switch them in.

use serde::Serialize;

use super::shortfall::Shortfall;
use super::status::Status;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ReactiveResult {
    pub format: u32,
    pub status: Status,
    pub cost: Option<f64>,
    pub builds: Vec<NewBanks>,
    pub switching: Vec<Switched>,
    pub shortfalls: Vec<Shortfall>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Switched {
    pub name: String,
    pub stage: i32,
    pub scenario: String,
    pub block: String,
    pub count: u32,
}

/// The units of one bank that are added in a stage.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct NewBanks {
    pub asset: String,
    pub stage: i32,
    pub count: u32,
}
