//! A line or transformer.

use crate::case::ids::BusId;
use crate::case::interval::Interval;
use crate::case::units::Units;
use crate::case::varying::Varying;

/// A continuous line is one circuit of this impedance at any size. Its ratings are for each MW.
#[derive(Debug)]
pub(crate) struct Line {
    pub name: String,
    pub from: BusId,
    pub to: BusId,
    pub technology: Option<String>,
    pub x_pu: f64,
    pub r_pu: f64,
    /// Infinite when unlimited.
    pub rating_mw: f64,
    /// The rating while another circuit is out.
    pub emergency_rating_mw: f64,
    /// The share of either rating that may be used, if it is not 1.
    pub max_share: Option<Varying>,
    /// Its whole charging susceptance.
    pub b_pu: f64,
    pub tap: f64,
    pub shift_deg: f64,
    /// Limits on θ_from − θ_to while the circuit is in service.
    pub angle_limits_deg: Interval,
    pub units: Units,
}

impl Line {
    /// Under the voltage law, base·(θ_from − θ_to) = `reactance`·flow + `shift`.
    pub fn reactance(&self) -> f64 {
        self.x_pu * self.tap
    }

    pub fn shift(&self, base_mva: f64) -> f64 {
        base_mva * self.shift_deg.to_radians()
    }

    /// The flows that a rating and the angle limits allow under the voltage law, if there are any.
    pub fn flow_range(&self, rating_mw: f64, base_mva: f64) -> Option<Interval> {
        let rated = Interval::symmetric(rating_mw);
        let limits = self.angle_limits_deg;
        if self.x_pu == 0.0 {
            return (limits.nearest(self.shift_deg) == self.shift_deg).then_some(rated);
        }
        let [first, second] = [limits.lower, limits.upper]
            .map(|degrees| base_mva * (degrees - self.shift_deg).to_radians() / self.reactance());
        let range = rated.intersect(Interval::new(first.min(second), first.max(second)));
        (range.lower <= range.upper).then_some(range)
    }
}
