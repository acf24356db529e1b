//! One state's buses, generators, branches and stores, as every command reports them.

use serde::Serialize;

#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Snapshot {
    pub buses: Vec<BusResult>,
    pub generators: Vec<GeneratorResult>,
    pub lines: Vec<TransferResult>,
    pub links: Vec<TransferResult>,
    pub storage: Vec<StorageResult>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct BusResult {
    pub bus: String,
    /// `None` for electricity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub carrier: Option<String>,
    pub price: Option<f64>,
    /// `None` in the transport model, in a DC grid and for other carriers, which have no angles.
    pub angle_deg: Option<f64>,
    pub demand_mw: f64,
    pub unserved_mw: f64,
    #[serde(flatten)]
    pub ac: Option<BusInAc>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct BusInAc {
    pub v_pu: f64,
    pub demand_mvar: f64,
    pub reactive_price: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct GeneratorResult {
    pub name: String,
    pub bus: String,
    pub units: u32,
    pub mw: f64,
    pub available_mw: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mvar: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct StorageResult {
    pub name: String,
    pub bus: String,
    pub units: u32,
    /// Positive when it discharges.
    pub mw: f64,
    /// At the end of the block.
    pub level_mwh: f64,
    /// Its capacities in service; `None` for one that has no limit.
    pub power_mw: Option<f64>,
    pub energy_mwh: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct TransferResult {
    pub name: String,
    pub from: String,
    pub to: String,
    pub units: u32,
    pub mw: f64,
    pub loss_mw: f64,
    /// Over all its units; `None` if it is unlimited.
    pub rating_mw: Option<f64>,
    pub congested: bool,
    pub congestion_price: f64,
    /// For a converter, whose `mw` is what it takes from `from`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<ConverterOutput>,
    #[serde(flatten)]
    pub ac: Option<Ends>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ConverterOutput {
    pub bus: String,
    /// Negative for a further input.
    pub mw: f64,
}

/// The power into each end.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Ends {
    pub from_mw: f64,
    pub from_mvar: f64,
    pub to_mw: f64,
    pub to_mvar: f64,
}
