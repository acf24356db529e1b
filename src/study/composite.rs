//! Generation and network reliability together, by sampling states and outages.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use serde::Serialize;

use super::Counter;
use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::error::Error;
use crate::operation::{Curtailment, Grid, Model};

const CONFIDENCE: f64 = 0.99;
/// The normal quantile for that.
const Z: f64 = 2.575_829_303_548_9;
/// Each batch has its own random numbers, so the result does not depend on the threads.
const BATCH: usize = 1000;

#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Sampling {
    /// In each stage.
    pub samples: usize,
    pub seed: u64,
}

#[derive(Debug, Serialize)]
pub(crate) struct Composite {
    #[serde(flatten)]
    pub sampling: Sampling,
    pub confidence: f64,
    pub stages: Vec<CompositeStage>,
}

#[derive(Debug, Serialize)]
pub(crate) struct CompositeStage {
    pub stage: i32,
    #[serde(flatten)]
    pub system: Estimate,
    /// Those that were ever short, the worst first.
    pub buses: Vec<BusEstimate>,
}

#[derive(Debug, Serialize)]
pub(crate) struct BusEstimate {
    pub bus: String,
    #[serde(flatten)]
    pub estimate: Estimate,
}

#[derive(Debug, Serialize)]
pub(crate) struct Estimate {
    pub lolp: f64,
    pub lole_hours: f64,
    pub eens_mwh: f64,
    pub lolp_interval: [f64; 2],
    pub lole_hours_interval: [f64; 2],
    pub eens_mwh_interval: [f64; 2],
}

/// The samples in which load was lost: how many, and the sums of their MW and of its square.
#[derive(Clone, Copy, Default)]
struct Tally([f64; 3]);

impl Tally {
    fn record(&mut self, mw: f64) {
        self.merge(Self([f64::from(mw > 0.0), mw, mw * mw]));
    }

    fn merge(&mut self, other: Self) {
        self.0
            .iter_mut()
            .zip(other.0)
            .for_each(|(sum, part)| *sum += part);
    }

    /// Wilson's interval for the probability, and the normal one for the energy.
    fn estimate(self, samples: f64, hours: f64, peak_mw: f64) -> Estimate {
        let [lolp, mean_mw, mean_square] = self.0.map(|sum| sum / samples);
        let prior = Z * Z / samples;
        let radius = Z * (lolp * (1.0 - lolp) / samples + prior / (4.0 * samples)).sqrt();
        let lolp_interval = [-radius, radius]
            .map(|side| ((lolp + prior / 2.0 + side) / (1.0 + prior)).clamp(0.0, 1.0));
        let radius = Z * ((mean_square - mean_mw * mean_mw).max(0.0) / samples).sqrt();
        let mw_interval = if self.0[0] >= 30.0 {
            [(mean_mw - radius).max(0.0), mean_mw + radius]
        } else {
            // A few events say little of how large one can be.
            [0.0, lolp_interval[1] * peak_mw]
        };
        let lolp_interval = [lolp_interval[0].min(lolp), lolp_interval[1].max(lolp)];
        Estimate {
            lolp,
            lole_hours: hours * lolp,
            eens_mwh: hours * mean_mw,
            lolp_interval,
            lole_hours_interval: lolp_interval.map(|end| hours * end),
            eens_mwh_interval: mw_interval.map(|end| hours * end),
        }
    }
}

pub(super) fn sample(
    model: &Model,
    plan: &Plan,
    sampling: Sampling,
    counter: Counter,
) -> Result<Composite, Error> {
    let (case, done) = (model.case, AtomicUsize::new(0));
    let (mut seeds, mut stages) = (fastrand::Rng::with_seed(sampling.seed), Vec::new());
    for (id, stage) in case.stages.entries() {
        let grid = Arc::new(Grid::new(model, id));
        let ends = stage.states.iter().scan(0.0, |hours, state| {
            *hours += state.expected_hours;
            Some(*hours)
        });
        let ends: Vec<f64> = ends.collect();
        let hours = ends[ends.len() - 1];
        // The last tally is the whole system's.
        let batch = |&(count, seed): &(usize, u64)| {
            let (mut random, mut curtailment) =
                (fastrand::Rng::with_seed(seed), Curtailment::new(&grid));
            let mut tallies = vec![Tally::default(); case.buses.len() + 1];
            for _ in 0..count {
                let moment = hours * random.f64();
                let state = &stage.states[ends
                    .partition_point(|&end| end <= moment)
                    .min(ends.len() - 1)];
                let shed = curtailment.solve(
                    state,
                    &plan[id],
                    |asset| random.f64() >= case.units(asset).outage_rate,
                    &Clock::unlimited(),
                )?;
                tallies
                    .iter_mut()
                    .zip(shed.iter().copied().chain([shed.iter().sum()]))
                    .for_each(|(tally, mw)| tally.record(mw));
            }
            counter(
                done.fetch_add(count, Relaxed) + count,
                sampling.samples * case.stages.len(),
            );
            Ok::<_, Halt>(tallies)
        };
        let batches: Vec<_> = (0..sampling.samples)
            .step_by(BATCH)
            .map(|first| (BATCH.min(sampling.samples - first), seeds.u64(..)))
            .collect();
        let mut totals = vec![Tally::default(); case.buses.len() + 1];
        for wave in batches.chunks(256) {
            for tallies in wave.par_iter().map(batch).collect::<Result<Vec<_>, _>>()? {
                totals
                    .iter_mut()
                    .zip(tallies)
                    .for_each(|(total, tally)| total.merge(tally));
            }
        }
        let estimate =
            |tally: Tally, peak_mw: f64| tally.estimate(sampling.samples as f64, hours, peak_mw);
        let short = case
            .buses
            .entries()
            .zip(&totals)
            .filter(|(_, tally)| tally.0[0] > 0.0);
        let peak_at = |bus: BusId| {
            stage
                .states
                .iter()
                .map(|state| state.demand_mw[bus])
                .fold(0.0, f64::max)
        };
        let mut buses: Vec<_> = short
            .map(|((id, bus), &tally)| BusEstimate {
                bus: bus.name.clone(),
                estimate: estimate(tally, peak_at(id)),
            })
            .collect();
        buses.sort_by(|a, b| b.estimate.eens_mwh.total_cmp(&a.estimate.eens_mwh));
        stages.push(CompositeStage {
            stage: stage.year,
            system: estimate(totals[case.buses.len()], grid.demand_mw),
            buses,
        });
    }
    Ok(Composite {
        sampling,
        confidence: CONFIDENCE,
        stages,
    })
}
