//! Generation adequacy: how often, and by how much, the units that are not out fall short of total demand.
//!
//! The distribution of available capacity is the convolution of the units' own, kept exactly as a sorted list. Units
//! that follow a profile have a list for each state; the others share one.

use serde::Serialize;

use super::{Cut, Model};
use crate::case::*;

/// Past these lengths a list is put on a grid, which keeps its mean.
const MOST_SHARED_LEVELS: usize = 200_000;
const MOST_STATE_LEVELS: usize = 4096;
/// Capacities this close, relatively, are equal but for the rounding of their sums.
const ROUNDING: f64 = 1e-12;

/// Per year.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Indices {
    pub lolp: f64,
    pub lole_hours: f64,
    pub eens_mwh: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub lole_hours: Option<f64>,
    pub eens_mwh: Option<f64>,
}

impl Limits {
    pub fn are_set(self) -> bool {
        self.lole_hours.or(self.eens_mwh).is_some()
    }

    fn are_met_by(self, indices: Indices) -> bool {
        [
            (indices.lole_hours, self.lole_hours),
            (indices.eens_mwh, self.eens_mwh),
        ]
        .iter()
        .all(|&(index, most)| most.is_none_or(|most| index <= most * (1.0 + 1e-9)))
    }
}

/// Levels of capacity in rising order, each with its probability.
struct Distribution {
    levels: Vec<(f64, f64)>,
    is_exact: bool,
}

impl Distribution {
    /// `units` are (MW, outage rate, count).
    fn of(units: impl Iterator<Item = (f64, f64, u32)>, most_levels: usize) -> Self {
        let (mut all, mut certain_mw) = (
            Self {
                levels: vec![(0.0, 1.0)],
                is_exact: true,
            },
            0.0,
        );
        for (mw, rate, count) in units.filter(|&(mw, ..)| mw != 0.0) {
            if rate == 0.0 {
                certain_mw += mw * f64::from(count);
                continue;
            }
            for _ in 0..count {
                all.add(mw, rate);
                if all.levels.len() > most_levels {
                    all.coarsen(most_levels / 2);
                }
            }
        }
        all.levels
            .iter_mut()
            .for_each(|level| level.0 += certain_mw);
        all
    }

    fn add(&mut self, mw: f64, outage_rate: f64) {
        let present: Vec<_> = self
            .levels
            .iter()
            .map(|&(level, chance)| (level + mw, chance * (1.0 - outage_rate)))
            .collect();
        self.levels
            .iter_mut()
            .for_each(|level| level.1 *= outage_rate);
        self.levels.extend(present);
        self.levels.retain(|level| level.1 > 0.0);
        // A stable sort merges two sorted runs in one pass.
        self.levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.levels.dedup_by(|next, kept| {
            let is_same = next.0 - kept.0 <= ROUNDING * next.0.abs();
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
    }

    fn coarsen(&mut self, steps: usize) {
        let (lowest, highest) = (self.levels[0].0, self.levels[self.levels.len() - 1].0);
        let step = (highest - lowest) / steps as f64;
        let mut grid: Vec<(f64, f64)> = (0..=steps)
            .map(|index| (lowest + step * index as f64, 0.0))
            .collect();
        for &(level, chance) in &self.levels {
            let below = (((level - lowest) / step) as usize).min(steps - 1);
            let share = ((level - grid[below].0) / step).clamp(0.0, 1.0);
            grid[below].1 += (1.0 - share) * chance;
            grid[below + 1].1 += share * chance;
        }
        *self = Self {
            levels: grid,
            is_exact: false,
        };
    }
}

/// What one unit can give in a state, and whether that is the same in all. A store counts at its firm power.
fn capacity_mw(case: &Case, asset: AssetId, state: &State) -> (f64, bool) {
    match asset {
        AssetId::Generator(id) => (
            case.generators[id].output_range(state).upper.max(0.0),
            case.generators[id].profile.is_none(),
        ),
        AssetId::Storage(id) => (case.storage[id].firm_mw(), true),
        AssetId::Line(_) | AssetId::Link(_) => (0.0, true),
    }
}

pub(crate) struct Adequacy<'a> {
    stage: &'a Stage,
    /// For each level of the shared list: its MW, and the sums of probability and of probability × MW up to it.
    shared: Vec<[f64; 3]>,
    by_state: Vec<Distribution>,
    /// False if there were too many levels of capacity to keep them all.
    pub is_exact: bool,
}

impl<'a> Adequacy<'a> {
    pub fn new(case: &'a Case, id: StageId, configuration: &Configuration) -> Self {
        let stage = &case.stages[id];
        let units = case
            .assets()
            .filter(|asset| matches!(asset, AssetId::Generator(_) | AssetId::Storage(_)));
        let units = units.map(|asset| {
            (
                asset,
                case.units(asset).outage_rate,
                case.in_service(asset, id, configuration),
            )
        });
        let (steady, varying): (Vec<_>, Vec<_>) =
            units.partition(|&(asset, ..)| capacity_mw(case, asset, &stage.states[0]).1);
        let convolve = |units: &[(AssetId, f64, u32)], state: &State, most_levels| {
            Distribution::of(
                units
                    .iter()
                    .map(|&(asset, rate, count)| (capacity_mw(case, asset, state).0, rate, count)),
                most_levels,
            )
        };
        let steady = convolve(&steady, &stage.states[0], MOST_SHARED_LEVELS);
        let by_state: Vec<_> = stage
            .states
            .iter()
            .map(|state| convolve(&varying, state, MOST_STATE_LEVELS))
            .collect();
        let sums = steady.levels.iter().scan([0.0; 3], |sums, &(mw, chance)| {
            *sums = [mw, sums[1] + chance, sums[2] + chance * mw];
            Some(*sums)
        });
        Self {
            stage,
            shared: sums.collect(),
            is_exact: steady.is_exact && by_state.iter().all(|each| each.is_exact),
            by_state,
        }
    }

    pub fn indices(&self) -> Indices {
        self.indices_with(0.0)
    }

    /// With this much more capacity that never fails.
    fn indices_with(&self, extra_mw: f64) -> Indices {
        let (mut hours, mut lole_hours, mut eens_mwh) = (0.0, 0.0, 0.0);
        for (state, varying) in self.stage.states.iter().zip(&self.by_state) {
            let demand = state.total_demand_mw();
            hours += state.expected_hours;
            for &(mw, chance) in &varying.levels {
                let need = demand - mw - extra_mw;
                let below = self
                    .shared
                    .partition_point(|level| level[0] < need - ROUNDING * demand.abs());
                let [_, short, given] = below
                    .checked_sub(1)
                    .map_or([0.0; 3], |last| self.shared[last]);
                lole_hours += state.expected_hours * chance * short;
                eens_mwh += state.expected_hours * chance * (short * need - given).max(0.0);
            }
        }
        Indices {
            lolp: if hours > 0.0 { lole_hours / hours } else { 0.0 },
            lole_hours,
            eens_mwh,
        }
    }

    /// `None` if the limits are met. Otherwise, no less capacity than this would meet them, even if it never failed.
    pub fn missing_mw(&self, limits: Limits) -> Option<f64> {
        if limits.are_met_by(self.indices()) {
            return None;
        }
        let (mut too_little, mut enough) = (0.0, self.stage.peak_mw());
        for _ in 0..24 {
            let middle = f64::midpoint(too_little, enough);
            *if limits.are_met_by(self.indices_with(middle)) {
                &mut enough
            } else {
                &mut too_little
            } = middle;
        }
        Some(too_little)
    }
}

/// A feasibility cut, if a configuration misses the model's limits on adequacy.
///
/// A unit never helps more than its whole capacity would if it could not fail, and taking one away never helps. So
/// the units that an adequate configuration has beyond this one's make up the missing capacity.
pub(crate) fn refute(model: &Model, id: StageId, configuration: &Configuration) -> Option<Cut> {
    let (case, stage, limits) = (model.case, &model.case.stages[id], model.adequacy_limits);
    let missing_mw = limits
        .are_set()
        .then(|| Adequacy::new(case, id, configuration).missing_mw(limits))??;
    let mut cut = Cut {
        constant: 1.0 - 1e-9,
        ..Cut::zero(model.layout.slots.len())
    };
    for (slot, coefficient) in model.layout.slots.iter().zip(&mut cut.coefficients) {
        let project = &case.projects[slot.project];
        let most_mw = stage
            .states
            .iter()
            .map(|state| capacity_mw(case, project.asset, state).0)
            .fold(0.0, f64::max);
        let share = if most_mw > 0.0 {
            (most_mw / missing_mw).min(1.0)
        } else {
            0.0
        };
        match (project.retires, slot.before < configuration[slot.project]) {
            (false, false) => *coefficient = -share,
            (true, true) => (*coefficient, cut.constant) = (share, cut.constant - share),
            _ => {}
        }
    }
    Some(cut)
}
