//! Stages, and the operating states inside them.

use super::{
    BlockId, BusId, EnergyLimit, GeneratorId, Id, Indexed, ProfileId, Reserve, ScenarioId,
};

#[derive(Debug)]
pub(crate) struct Stage {
    pub year: i32,
    pub years: u32,
    /// Present value of 1 paid at the stage's start.
    pub discount: f64,
    /// Present value of 1 paid at the start of each of its years.
    pub weight: f64,
    pub reserves: Vec<Reserve>,
    /// The most capex that may be paid in it.
    pub budget: Option<f64>,
    /// What fuel and CO2 add to each generator's cost per MWh.
    pub surcharges: Indexed<GeneratorId, f64>,
    pub limits: Vec<EnergyLimit>,
    /// By scenario, and within each by block.
    pub states: Vec<State>,
    /// By scenario, and within each by period. Only a schedule reads them.
    pub periods: Vec<State>,
}

impl Stage {
    pub fn new(year: i32, years: u32, rate: f64, base_year: i32) -> Self {
        let discount = (1.0 + rate).powi(base_year - year);
        let weight = discount
            * (0..years)
                .map(|k| (1.0 + rate).powf(-f64::from(k)))
                .sum::<f64>();
        Self {
            year,
            years,
            discount,
            weight,
            reserves: Vec::new(),
            budget: None,
            surcharges: Vec::new().into(),
            limits: Vec::new(),
            states: Vec::new(),
            periods: Vec::new(),
        }
    }

    pub fn peak_mw(&self) -> f64 {
        self.states[self.highest_demand(|_| true)].total_demand_mw()
    }

    /// The position of the first state with the highest total demand, among those that `fit`.
    pub fn highest_demand(&self, fit: impl Fn(&State) -> bool) -> usize {
        let demands = self
            .states
            .iter()
            .enumerate()
            .filter(|(_, state)| fit(state))
            .map(|(at, state)| (at, state.total_demand_mw()));
        demands
            .min_by(|a, b| b.1.total_cmp(&a.1))
            .expect("every scenario and block has a state")
            .0
    }
}

/// A representative day: blocks in order of time, each with its length in hours. Storage ends it as it began.
#[derive(Debug)]
pub(crate) struct Day {
    pub name: String,
    pub blocks: Vec<(BlockId, f64)>,
}

/// One scenario and block of a stage.
#[derive(Debug, Clone)]
pub(crate) struct State {
    pub scenario: ScenarioId,
    pub block: BlockId,
    /// Per year.
    pub hours: f64,
    /// Hours per year times the scenario's probability.
    pub expected_hours: f64,
    /// The product of the three demand scales.
    pub scale: f64,
    /// With what the buses' shunts draw.
    pub demand_mw: Indexed<BusId, f64>,
    /// Empty if no load has any.
    pub demand_mvar: Indexed<BusId, f64>,
    pub factors: Indexed<ProfileId, f64>,
}

impl State {
    pub fn factor(&self, profile: Option<ProfileId>) -> f64 {
        profile.map_or(1.0, |profile| self.factors[profile])
    }

    /// What is left of the reactive demand once `shed_mw` is shed at its own power factor.
    pub fn served_mvar(&self, bus: BusId, shed_mw: f64) -> f64 {
        self.mvar_at(bus)
            * if shed_mw > 0.0 {
                1.0 - shed_mw / self.demand_mw[bus]
            } else {
                1.0
            }
    }

    pub fn mvar_at(&self, bus: BusId) -> f64 {
        self.demand_mvar.get(bus.index()).copied().unwrap_or(0.0)
    }

    pub fn total_demand_mw(&self) -> f64 {
        self.demand_mw.iter().sum()
    }
}
