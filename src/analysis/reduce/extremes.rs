//! The periods that decide adequacy, which a mean would hide.

use crate::input::Series;

/// A series that never exceeds this is a factor, and not a number of MW.
const LARGEST_FACTOR: f64 = 1.5;

/// A period that is kept as it is.
pub(super) struct Extreme {
    pub name: &'static str,
    pub period: usize,
}

/// The demand and the supply of each hour, in the same unit.
pub(super) struct Balance {
    pub demand: Vec<f64>,
    /// Empty if no series is one of supply.
    supply: Vec<f64>,
}

impl Balance {
    /// Series in MW are summed as they are. Where one is a factor, the capacities are unknown, and
    /// the sources are taken to be equally large and together as large as the peak demand.
    pub fn new(demand: &[&Series], supply: &[&Series]) -> Self {
        let demand = weighted_sum(demand, |_| 1.0);
        let peak = highest(&demand);
        let are_in_mw = peak > LARGEST_FACTOR
            && supply
                .iter()
                .all(|each| highest(&each.values) > LARGEST_FACTOR);
        let capacity = peak / supply.len() as f64;
        let supply = weighted_sum(supply, |each| {
            if are_in_mw {
                1.0
            } else {
                capacity / highest(&each.values)
            }
        });
        Self { demand, supply }
    }

    /// Empty if there is no supply.
    pub fn net_demand(&self) -> Vec<f64> {
        self.demand
            .iter()
            .zip(&self.supply)
            .map(|(demand, supply)| demand - supply)
            .collect()
    }

    /// The periods of `length` hours with the peak demand, with the peak net demand, and with the
    /// least supply for their demand. Each is listed once.
    pub fn extremes(&self, length: usize) -> Vec<Extreme> {
        let with_peak = |hourly: &[f64]| {
            first_highest(hourly.iter().map(|&value| (value, 0.0))).map(|hour| hour / length)
        };
        let periods = self.demand.chunks(length).zip(self.supply.chunks(length));
        // Of periods that are equally calm, the one with the most demand is the worst.
        let lull = first_highest(periods.map(|(demand, supply)| {
            let demand: f64 = demand.iter().sum();
            let covered = if demand > 0.0 {
                supply.iter().sum::<f64>() / demand
            } else {
                f64::INFINITY
            };
            (-covered, demand)
        }));
        let mut extremes: Vec<Extreme> = Vec::new();
        for (name, period) in [
            ("peak", with_peak(&self.demand)),
            ("net peak", with_peak(&self.net_demand())),
            ("lull", lull),
        ] {
            if let Some(period) = period
                && extremes.iter().all(|known| known.period != period)
            {
                extremes.push(Extreme { name, period });
            }
        }
        extremes
    }
}

pub(super) fn highest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

/// The position of the highest pair. Its second number breaks ties.
fn first_highest(pairs: impl Iterator<Item = (f64, f64)>) -> Option<usize> {
    let best = pairs
        .enumerate()
        .reduce(|best, next| if next.1 > best.1 { next } else { best });
    best.map(|(position, _)| position)
}

fn weighted_sum(series: &[&Series], weight: impl Fn(&Series) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; series.first().map_or(0, |first| first.values.len())];
    for each in series {
        let weight = weight(each);
        for (sum, value) in sums.iter_mut().zip(&each.values) {
            *sum += weight * value;
        }
    }
    sums
}
