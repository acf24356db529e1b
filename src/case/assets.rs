//! Buses, and what stands on or between them. Each asset describes one unit.

use super::{BusId, GeneratorId, LineId, LinkId, OperatingCost, ProfileId, Stage, State};

#[derive(Debug)]
pub(crate) struct Bus {
    pub name: String,
    /// Angles in this bus's island are reported relative to it.
    pub reference: bool,
}

/// A closed range of values; either end may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ZERO: Self = Self::new(0.0, 0.0);

    pub const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    pub const fn symmetric(radius: f64) -> Self {
        Self::new(-radius, radius)
    }

    /// The largest magnitude in the range.
    pub fn reach(self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }

    pub fn intersect(self, other: Self) -> Self {
        Self::new(self.lower.max(other.lower), self.upper.min(other.upper))
    }

    /// The point of the range that is nearest to `value`.
    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }
}

/// How many identical units of an asset there are, and what a new one costs.
#[derive(Debug, Clone)]
pub(crate) struct Units {
    pub existing: u32,
    pub candidates: u32,
    pub annual_cost: f64,
    pub capex: f64,
    pub lifetime_years: Option<f64>,
    pub earliest_year: Option<i32>,
    pub retire_year: Option<i32>,
}

impl Units {
    /// The existing units that have not retired by `stage`.
    pub fn standing(&self, stage: &Stage) -> u32 {
        if self.retire_year.is_some_and(|year| stage.year >= year) { 0 } else { self.existing }
    }

    /// The most new units that may be in service in `stage`.
    pub fn buildable(&self, stage: &Stage) -> u32 {
        if self.earliest_year.is_some_and(|year| stage.year < year) { 0 } else { self.candidates }
    }

    /// The most units, old and new, that can be in service in `stage`.
    pub fn most(&self, stage: &Stage) -> u32 {
        self.standing(stage) + self.buildable(stage)
    }

    /// What a new unit is charged in each year of service, its annuity included.
    pub fn yearly_charge(&self, rate: f64) -> f64 {
        let annuity = match self.lifetime_years {
            None => 0.0,
            Some(years) if rate == 0.0 => 1.0 / years,
            // 1 − (1 + r)^−L, in the form that keeps its digits at a tiny rate.
            Some(years) => rate / -(-years * rate.ln_1p()).exp_m1(),
        };
        self.annual_cost + self.capex * annuity
    }

    /// What is paid once, at the start of the stage of building.
    pub fn one_off_charge(&self) -> f64 {
        if self.lifetime_years.is_some() { 0.0 } else { self.capex }
    }
}

#[derive(Debug)]
pub(crate) struct Generator {
    pub name: String,
    pub bus: BusId,
    pub pmin_mw: f64,
    pub pmax_mw: f64,
    pub cost: OperatingCost,
    pub profile: Option<ProfileId>,
    pub capacity_credit: f64,
    pub units: Units,
}

impl Generator {
    pub fn output_range(&self, state: &State) -> Interval {
        let available = self.pmax_mw * state.factor(self.profile);
        Interval::new(self.pmin_mw.min(available), available)
    }

    /// What one unit counts towards the reserve margin.
    pub fn firm_mw(&self) -> f64 {
        self.pmax_mw * self.capacity_credit
    }
}

#[derive(Debug)]
pub(crate) struct Line {
    pub name: String,
    pub from: BusId,
    pub to: BusId,
    pub x_pu: f64,
    pub r_pu: f64,
    /// Infinite when unlimited.
    pub rating_mw: f64,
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

    /// The flows that the rating and the angle limits allow under the voltage law, if there are any.
    pub fn flow_range(&self, base_mva: f64) -> Option<Interval> {
        let (rated, limits) = (Interval::symmetric(self.rating_mw), self.angle_limits_deg);
        if self.x_pu == 0.0 {
            return (limits.nearest(self.shift_deg) == self.shift_deg).then_some(rated);
        }
        let flow = |degrees: f64| base_mva * (degrees - self.shift_deg).to_radians() / self.reactance();
        let (first, second) = (flow(limits.lower), flow(limits.upper));
        Some(rated.intersect(Interval::new(first.min(second), first.max(second))))
            .filter(|range| range.lower <= range.upper)
    }
}

/// A controllable (DC) connection: its flow is free of the voltage law.
#[derive(Debug)]
pub(crate) struct Link {
    pub name: String,
    pub from: BusId,
    pub to: BusId,
    /// Power at the sending end, positive from `from` to `to`.
    pub range_mw: Interval,
    /// Drawn at `to` whenever the link is in service.
    pub fixed_loss_mw: f64,
    /// The share of the power sent that is lost.
    pub loss_fraction: f64,
    pub cost: OperatingCost,
    pub units: Units,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum AssetId {
    Generator(GeneratorId),
    Line(LineId),
    Link(LinkId),
}
