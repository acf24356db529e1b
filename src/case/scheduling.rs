//! What only a schedule reads: how units start, stop and ramp, and how water flows.

use super::cost::Piece;
use super::ids::{GeneratorId, ProfileId};
use super::interval::Interval;

#[derive(Debug, Clone)]
pub(crate) struct Period {
    pub name: String,
    pub hours: f64,
    pub reserve_mw: f64,
    /// Of the demand.
    pub reserve_share: f64,
}

/// Times are in hours, and a limit that is not given is infinite.
#[derive(Debug, Clone)]
pub(crate) struct Commitment {
    pub must_run: bool,
    pub min_up: f64,
    pub min_down: f64,
    /// It takes this long to start, after its minimum time down.
    pub lead: f64,
    pub ramp_up_mw: f64,
    pub ramp_down_mw: f64,
    /// The most that it gives in its first period, and in its last.
    pub start_mw: f64,
    pub stop_mw: f64,
    /// Paid whenever it begins to generate, also after banking.
    pub start_cost: f64,
    pub stop_cost: f64,
    /// What heating it adds when it is quite cold, and how fast it gets so.
    pub cold_start_cost: f64,
    pub cooling_hours: f64,
    /// Further costs, each from some number of hours off. Both rise.
    pub start_steps: Vec<(f64, f64)>,
    /// `None` if it cannot be kept hot without generating.
    pub banking_cost_per_h: Option<f64>,
    /// How long it has been on, or off if negative. `None` leaves its first state free.
    pub initial_hours: Option<f64>,
    pub initial_mw: Option<f64>,
    /// Its exact cost, where that need not be convex. In order of output.
    pub segments: Vec<Piece>,
}

impl Commitment {
    /// The part of a start's cost that depends on the hours off. It never falls as they grow.
    pub fn heating_cost(&self, hours_off: f64) -> f64 {
        let step = self
            .start_steps
            .iter()
            .rfind(|step| step.0 <= hours_off + 1e-9)
            .or(self.start_steps.first());
        step.map_or(0.0, |step| step.1)
            - self.cold_start_cost
                * if self.cooling_hours > 0.0 {
                    (-hours_off / self.cooling_hours).exp_m1()
                } else {
                    -1.0
                }
    }

    pub fn shortest_stop(&self) -> f64 {
        self.min_down + self.lead
    }

    /// The hour before which its first state cannot change.
    pub fn held_until(&self) -> f64 {
        self.initial_hours.map_or(0.0, |hours| {
            if hours > 0.0 {
                self.min_up - hours
            } else {
                self.lead.max(self.shortest_stop() + hours)
            }
        })
    }
}

/// The water of one hydro plant, in any one unit of volume. Flows are per hour.
#[derive(Debug, Clone)]
pub(crate) struct Reservoir {
    pub generator: GeneratorId,
    /// At the start. For a run-of-river plant this and its limits are 0.
    pub volume: f64,
    pub limits: Interval,
    pub end_volume: Option<f64>,
    /// Of each unit that is left at the end.
    pub water_value: f64,
    pub inflow: f64,
    pub inflow_profile: Option<ProfileId>,
    /// A position among the reservoirs.
    pub downstream: Option<usize>,
    pub delay_hours: f64,
    /// What it released before the first period. `None` if the last periods' releases arrive in the first ones.
    pub earlier_release: Option<f64>,
    /// A unit that gives p discharges (b₀ + b₁p + b₂p²) × (a₀ + a₁V + a₂V²), with V the volume at the period's end.
    pub discharge: [f64; 3],
    pub head_factor: [f64; 3],
    pub discharge_limits: Interval,
    pub max_spill: f64,
}

impl Reservoir {
    pub fn has_fixed_head(&self) -> bool {
        self.head_factor[1..] == [0.0; 2]
    }

    pub fn factor_at(&self, volume: f64) -> f64 {
        self.head_factor[0] + (self.head_factor[1] + self.head_factor[2] * volume) * volume
    }
}
