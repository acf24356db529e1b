//! The numbers by which periods are compared, which no choice of units changes.

use super::extremes::Balance;
use crate::input::Series;

/// Each series over its own range, so that a wind factor counts as much as a load in MW. The net
/// demand, which decides what is dispatched, counts as much as all of them together.
pub(super) fn features(series: &[Series], balance: &Balance) -> Vec<Vec<f64>> {
    let mut features: Vec<Vec<f64>> = series
        .iter()
        .map(|each| over_its_range(&each.values, 1.0))
        .collect();
    let net_demand = balance.net_demand();
    if !net_demand.is_empty() {
        // Distances are squared.
        features.push(over_its_range(&net_demand, (series.len() as f64).sqrt()));
    }
    features
}

/// From 0 at its lowest to `weight` at its highest.
fn over_its_range(values: &[f64], weight: f64) -> Vec<f64> {
    let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
    let range = values
        .iter()
        .map(|value| value - lowest)
        .fold(0.0, f64::max);
    let scale = if range > 0.0 { weight / range } else { 0.0 };
    values
        .iter()
        .map(|value| (value - lowest) * scale)
        .collect()
}
