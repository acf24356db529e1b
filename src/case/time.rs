//! Stages, and the operating states inside them.

use super::{BlockId, BusId, Indexed, ProfileId, ScenarioId};

#[derive(Debug)]
pub(crate) struct Stage {
    pub year: i32,
    pub years: u32,
    /// Present value of 1 paid at the stage's start.
    pub discount: f64,
    /// Present value of 1 paid at the start of each of its years.
    pub weight: f64,
    pub reserve_margin: Option<f64>,
    pub states: Vec<State>,
}

impl Stage {
    pub fn new(year: i32, years: u32, rate: f64, base_year: i32) -> Self {
        let discount = (1.0 + rate).powi(base_year - year);
        let weight = discount * (0..years).map(|k| (1.0 + rate).powf(-f64::from(k))).sum::<f64>();
        Self { year, years, discount, weight, reserve_margin: None, states: Vec::new() }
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
        demands.min_by(|a, b| b.1.total_cmp(&a.1)).expect("every scenario and block has a state").0
    }

    /// The firm capacity that the reserve margin asks for.
    pub fn required_capacity_mw(&self) -> Option<f64> {
        self.reserve_margin.map(|margin| (1.0 + margin) * self.peak_mw())
    }
}

/// One scenario and block of a stage.
#[derive(Debug)]
pub(crate) struct State {
    pub scenario: ScenarioId,
    pub block: BlockId,
    /// Hours per year times the scenario's probability.
    pub expected_hours: f64,
    pub demand_mw: Indexed<BusId, f64>,
    pub factors: Indexed<ProfileId, f64>,
}

impl State {
    pub fn factor(&self, profile: Option<ProfileId>) -> f64 {
        profile.map_or(1.0, |profile| self.factors[profile])
    }

    pub fn total_demand_mw(&self) -> f64 {
        self.demand_mw.iter().sum()
    }
}
