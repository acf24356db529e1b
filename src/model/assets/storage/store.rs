//! A store's limits in a draft, and its variables in one snapshot.

use crate::case::{AssetId, Interval, Quantity, State, Storage, StorageId, Subject, Varying};
use crate::model::assets::ramps::Capacity;
use crate::model::draft::{Draft, Step};
use crate::model::equation::Extent;
use crate::model::size::SizeId;
use crate::model::sum::Sum;

/// Every column needs a finite range. A store without a limit gets this many times the highest
/// demand as its power, and this many hours of it as its energy.
const UNLIMITED_POWER: f64 = 1e3;
const UNLIMITED_HOURS: f64 = 1e5;

pub(super) struct Store<'a> {
    pub id: StorageId,
    pub own: &'a Storage,
    pub power: Capacity,
    /// Its range is that of the level, before any series.
    pub energy: Extent,
    unlimited_mw: f64,
    /// Whether a limit counts its charging or its discharging.
    is_metered: bool,
}

/// All are in MW or MWh, and none is negative but a tank's discharge, which is net of its charge.
#[derive(Default)]
pub(super) struct Variables {
    pub discharge: Sum,
    pub charge: Sum,
    /// At the end and at the start.
    pub level: Sum,
    pub before: Sum,
    /// What the standing loss leaves of the level at the start.
    pub kept: Sum,
}

impl<'a> Store<'a> {
    pub fn new(draft: &Draft<'a>, id: StorageId, power: SizeId, energy: SizeId) -> Self {
        let own = &draft.case.storage[id];

        let states = draft.snapshots.iter().map(|snapshot| snapshot.state);
        let mut demand_mw = states
            .map(|state| intake_mw(draft, state))
            .fold(0.0, f64::max);
        if demand_mw < 1.0 {
            // These states may be idle ones, or the whole system may be small.
            demand_mw = demand_mw.max(draft.case.peak_mw().min(1.0));
        }
        let energy = if own.extras.shifting.is_some() {
            Extent {
                size: power,
                range: Interval::symmetric(most_put_off_mwh(draft, own)),
            }
        } else if own.energy_mwh.is_finite() {
            Extent {
                size: energy,
                range: Interval::up_to(own.energy_mwh),
            }
        } else {
            let initial_mwh = own.extras.initial_mwh.unwrap_or(0.0);
            Extent {
                size: SizeId::ONE,
                range: Interval::up_to(initial_mwh + UNLIMITED_HOURS * demand_mw),
            }
        };
        Self {
            id,
            own,
            power: Capacity {
                asset: AssetId::Storage(id),
                size: power,
                unit_mw: own.power_mw,
            },
            energy,
            unlimited_mw: UNLIMITED_POWER * demand_mw,
            is_metered: draft
                .stage
                .limits
                .iter()
                .flat_map(|limit| &limit.terms)
                .any(|term| {
                    term.subject == Subject::Asset(AssetId::Storage(id))
                        && matches!(term.quantity, Quantity::Output | Quantity::Charge)
                }),
        }
    }

    /// For each unit of its energy's size.
    pub fn level_range(&self, state: &State) -> Interval {
        let extras = &self.own.extras;
        if extras.shifting.is_some() {
            return self.energy.range;
        }
        let shares = Interval::new(extras.min_level.at(state), share(&extras.max_level, state));
        shares.times(self.energy.range.upper)
    }

    /// The share of its level that is left after a snapshot.
    pub fn retention(&self, state: &State, step: Step) -> f64 {
        (1.0 - self.own.extras.standing_loss.at(state)).powf(step.hours)
    }

    pub fn inflow(&self, state: &State) -> Sum {
        let extras = &self.own.extras;
        let mut inflow = Sum::constant(extras.inflow_mw.at(state));
        if self.power.unit_mw.is_finite() {
            inflow += &self.power.share(extras.inflow_share.at(state));
        }
        inflow
    }

    /// Whether charging is just negative discharging, without a limit, so that one column will do.
    pub fn is_plain_tank(&self, state: &State) -> bool {
        let own = self.own;
        own.power_mw.is_infinite()
            && !self.is_metered
            && own.charge_efficiency.at(state) == 1.0
            && own.discharge_efficiency.at(state) == 1.0
            && own.extras.charge_cost.at(state) == -own.cost_per_mwh.at(state)
            && own.extras.charge_share.is_none()
            && own.extras.discharge_share.is_none()
            && !own.extras.spills_freely
            && own.extras.inflow_mw.is(0.0)
    }

    /// Of discharging and of charging.
    pub fn power_limits(&self, state: &State, step: Step) -> [Extent; 2] {
        let extras = &self.own.extras;
        [&extras.discharge_share, &extras.charge_share].map(|own| {
            let most_mw = match share(own, state) {
                0.0 => 0.0,
                share => share * self.power.unit_mw,
            };
            if most_mw.is_finite() {
                Extent {
                    size: self.power.size,
                    range: Interval::up_to(most_mw),
                }
            } else if extras.shifting.is_some() {
                // No more can be made up than a day has put off.
                let mwh = self.energy.range.upper / self.own.charge_efficiency.at(state);
                Extent {
                    size: self.power.size,
                    range: Interval::up_to(mwh / step.hours),
                }
            } else {
                Extent {
                    size: SizeId::ONE,
                    range: Interval::up_to(self.unlimited_mw),
                }
            }
        })
    }
}

/// The demand, and what existing generators of negative output can take, as a market does.
fn intake_mw(draft: &Draft, state: &State) -> f64 {
    let sinks = draft.case.generators.iter().map(|generator| {
        -generator.output_range(state).lower.min(0.0) * generator.units.standing_size(draft.stage)
    });
    let demands = state.demand_mw.iter().map(|mw| mw.abs());
    demands.chain(sinks).sum()
}

/// A share that is 1 unless it is given.
pub(super) fn share(given: &Option<Varying>, state: &State) -> f64 {
    given.as_ref().map_or(1.0, |share| share.at(state))
}

/// The most that one unit of shiftable demand can put off in any day.
fn most_put_off_mwh(draft: &Draft, own: &Storage) -> f64 {
    let mut by_day = vec![0.0; draft.case.days.len().max(1)];
    for (_, snapshot, step) in draft.each_step() {
        by_day[step.day] +=
            step.hours * own.power_mw * share(&own.extras.discharge_share, snapshot.state);
    }
    by_day.into_iter().fold(0.0, f64::max)
}
