//! One circuit in service, which sends a flow f from `from` to `to`:
//!
//! ```text
//! base·(θ_from − θ_to) = reactance·f + shift          the voltage law
//! f within its rating and its angle limits
//! the receiving end gets |f| − resistance·f²
//! ```

use crate::case::{Interval, Line};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Circuit {
    /// If not, its flow is free within its rating, and it has no reactance or shift.
    pub obeys_voltage_law: bool,
    pub reactance: f64,
    pub shift: f64,
    pub resistance: f64,
    pub range: Interval,
}

impl Circuit {
    /// A lossless circuit of `line`, at this rating.
    pub fn new(line: &Line, rating_mw: f64, obeys_voltage_law: bool, base_mva: f64) -> Self {
        let free = Self {
            obeys_voltage_law,
            reactance: 0.0,
            shift: 0.0,
            resistance: 0.0,
            range: Interval::symmetric(rating_mw),
        };
        if !obeys_voltage_law {
            return free;
        }
        Self {
            reactance: line.reactance(),
            shift: line.shift(base_mva),
            range: line.flow_range(rating_mw, base_mva).unwrap_or(free.range),
            ..free
        }
    }

    pub fn with_losses(self, line: &Line, base_mva: f64) -> Self {
        Self {
            resistance: line.r_pu / base_mva,
            ..self
        }
    }

    /// The same circuit, seen from its other end.
    pub fn reversed(self) -> Self {
        Self {
            shift: -self.shift,
            range: Interval::new(-self.range.upper, -self.range.lower),
            ..self
        }
    }

    /// base·(θ_from − θ_to) at this flow.
    pub fn angle(&self, flow_mw: f64) -> f64 {
        self.reactance * flow_mw + self.shift
    }

    /// The largest |base·(θ_from − θ_to)|.
    pub fn widest_angle(&self) -> f64 {
        Interval::new(self.angle(self.range.lower), self.angle(self.range.upper)).reach()
    }
}
