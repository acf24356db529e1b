//! The limits of a schedule that a diagnosis may violate, and what each violation weighs.

use crate::case::{AssetId, BusId, LineId};

// The weights are beside 1 for a MW that does not balance. The lightest limit is violated first.

/// A plant's own limits, and the reserve, give way before the balance does, since they say more.
const WATER_WEIGHT: f64 = 0.1;
const RAMP_WEIGHT: f64 = 0.2;
const DISCHARGE_WEIGHT: f64 = 0.4;
const RESERVE_WEIGHT: f64 = 0.5;
/// A rating is blamed only if no shedding can relieve it.
const RATING_WEIGHT: f64 = 100.0;
/// So is an asset's own equation, or else a store would be blamed for any lack of energy.
const EQUATION_WEIGHT: f64 = 100.0;
/// Its row counts whole units, so it must outweigh all the MW that a unit can give.
const PERIOD_WEIGHT: f64 = 1e4;

/// `step` is the position of a period. A whole `unit` is the position of a machine, and a real one
/// is what 1 in the row stands for.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Obstacle {
    Balance {
        bus: BusId,
        step: usize,
        unit: f64,
    },
    Reactive {
        bus: BusId,
        step: usize,
        unit: f64,
    },
    Ramp {
        unit: usize,
        step: usize,
        is_up: bool,
    },
    Reserve {
        step: usize,
    },
    /// A period's own limits, which have a unit on or off.
    Period {
        unit: usize,
        step: usize,
        must_run: bool,
    },
    /// In AC.
    Rating {
        line: LineId,
        step: usize,
        unit: f64,
    },
    Water {
        reservoir: usize,
        step: usize,
        unit: f64,
    },
    Discharge {
        reservoir: usize,
        step: usize,
        unit: f64,
    },
    /// One of the model's own, by its name there.
    Equation {
        asset: AssetId,
        name: &'static str,
        step: usize,
    },
    /// A position among the stage's limits.
    Budget {
        limit: usize,
    },
}

impl Obstacle {
    /// `hours` is the length of the longest period. Water is missed as late as can be.
    pub(super) fn weight(self, steps: usize, hours: f64) -> f64 {
        match self {
            Self::Balance { unit, .. } | Self::Reactive { unit, .. } => unit,
            Self::Reserve { .. } => RESERVE_WEIGHT,
            Self::Period { .. } => PERIOD_WEIGHT,
            Self::Rating { unit, .. } => RATING_WEIGHT * unit,
            Self::Equation { .. } => EQUATION_WEIGHT,
            Self::Ramp { .. } => RAMP_WEIGHT,
            Self::Discharge { .. } => DISCHARGE_WEIGHT,
            Self::Water { step, .. } => WATER_WEIGHT * (2.0 - step as f64 / steps as f64) / hours,
            Self::Budget { .. } => WATER_WEIGHT / hours,
        }
    }

    /// How much is short when 1 has to be added to the row.
    pub(super) fn unit(self) -> f64 {
        match self {
            Self::Balance { unit, .. }
            | Self::Reactive { unit, .. }
            | Self::Water { unit, .. }
            | Self::Discharge { unit, .. } => unit,
            Self::Rating { unit, .. } => -unit,
            Self::Equation { .. } => 1.0,
            Self::Ramp { .. }
            | Self::Period { .. }
            | Self::Reserve { .. }
            | Self::Budget { .. } => -1.0,
        }
    }
}
