//! Buses, and what stands on or between them. Each asset describes one unit.

use super::{
    BusAc, BusId, Commitment, Control, Converters, GeneratorId, LineId, LinkId, OperatingCost,
    ProfileId, Stage, State, StorageId,
};

#[derive(Debug)]
pub(crate) struct Bus {
    pub name: String,
    /// Angles in this bus's island are reported relative to it.
    pub reference: bool,
    pub zone: Option<String>,
    pub kv: Option<f64>,
    /// Longitude and latitude.
    pub place: Option<[f64; 2]>,
    /// Whether it is a node of a DC grid.
    pub is_dc: bool,
    pub ac: BusAc,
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
    /// No earlier than the lead time allows.
    pub earliest_year: Option<i32>,
    pub latest_year: Option<i32>,
    pub lead_time_years: i32,
    /// How many of the candidates must be built.
    pub mandatory: u32,
    /// How many of the existing units may retire early, and what each then saves in a year.
    pub retirable: u32,
    pub retirement_saving: f64,
    pub retire_year: Option<i32>,
    /// The probability that a unit is out of service.
    pub outage_rate: f64,
}

impl Units {
    /// The existing units that have not retired by `stage`.
    pub fn standing(&self, stage: &Stage) -> u32 {
        if self.retire_year.is_some_and(|year| stage.year >= year) {
            0
        } else {
            self.existing
        }
    }

    /// The most new units that may be in service in `stage`.
    pub fn buildable(&self, stage: &Stage) -> u32 {
        if self.earliest_year.is_some_and(|year| stage.year < year) {
            0
        } else {
            self.candidates
        }
    }

    /// The most units, old and new, that can be in service in `stage`.
    pub fn most(&self, stage: &Stage) -> u32 {
        self.standing(stage) + self.buildable(stage)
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
    pub technology: Option<String>,
    pub fuel: Option<String>,
    /// Fuel for each MWh.
    pub heat_rate: f64,
    pub co2_t_per_mwh: f64,
    pub commitment: Commitment,
    pub control: Control,
    /// What it gives in a power flow.
    pub set_mw: Option<f64>,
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
    /// The rating while another circuit is out.
    pub emergency_rating_mw: f64,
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
        let (rated, limits) = (Interval::symmetric(rating_mw), self.angle_limits_deg);
        if self.x_pu == 0.0 {
            return (limits.nearest(self.shift_deg) == self.shift_deg).then_some(rated);
        }
        let flow =
            |degrees: f64| base_mva * (degrees - self.shift_deg).to_radians() / self.reactance();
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
    /// Of the cable, for a further loss of r·f²/base.
    pub r_pu: f64,
    pub cost: OperatingCost,
    pub converters: Converters,
    /// What it sends in a power flow.
    pub set_mw: Option<f64>,
    pub units: Units,
}

impl Link {
    /// Of the cable and both converters, where voltages are taken as 1 and reactive power as 0.
    pub fn total_r_pu(&self) -> f64 {
        self.r_pu + 2.0 * (self.converters.ac_r_pu + self.converters.dc_r_pu)
    }
}

#[derive(Debug)]
pub(crate) struct Storage {
    pub name: String,
    pub bus: BusId,
    /// At the bus, for charging and for discharging.
    pub power_mw: f64,
    pub energy_mwh: f64,
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
    /// For each MWh discharged.
    pub cost_per_mwh: f64,
    pub capacity_credit: f64,
    pub units: Units,
}

impl Storage {
    pub fn firm_mw(&self) -> f64 {
        self.power_mw * self.capacity_credit
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum AssetId {
    Generator(GeneratorId),
    Line(LineId),
    Link(LinkId),
    Storage(StorageId),
}
