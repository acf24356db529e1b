//! The answer of `reduce`: the blocks that stand for a year, and how well they do.

use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Reduction {
    pub format: u32,
    pub hours: usize,
    /// The series whose sum is the demand.
    pub demand: Vec<String>,
    pub peak_demand: f64,
    /// The periods that decide adequacy, but for which there was no room.
    #[serde(skip)]
    pub left_out: Vec<&'static str>,
    pub blocks: Vec<ReducedBlock>,
    pub series: Vec<SeriesError>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ReducedBlock {
    pub block: String,
    pub day: Option<String>,
    pub hours: usize,
    /// By series.
    #[serde(skip)]
    pub values: Vec<f64>,
}

/// `energy_error` is a share of the series' energy; the others are shares of its peak.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct SeriesError {
    pub name: String,
    pub peak: f64,
    pub energy_error: f64,
    pub peak_error: f64,
    /// Root mean square, between the sorted series and between the series hour by hour.
    pub duration_curve_error: f64,
    pub hourly_error: f64,
}
