//! Stages, and the order of the blocks inside them.

use std::collections::BTreeMap;

use super::ids::{BlockId, ScenarioId, StageId};
use super::limit::Limit;
use super::state::State;

#[derive(Debug)]
pub(crate) struct Stage {
    pub id: StageId,
    pub year: i32,
    pub years: u32,
    /// Present value of 1 paid at the stage's start.
    pub discount: f64,
    /// Present value of 1 paid in each of its years.
    pub weight: f64,
    pub reserves: Vec<Reserve>,
    /// The most capex that may be paid in it.
    pub budget: Option<f64>,
    /// For each tonne.
    pub co2_price: f64,
    /// Paid in each year whatever the plan, such as the annuities of what exists.
    pub sunk_cost: f64,
    pub limits: Vec<Limit>,
    /// The stage's days in the order in which they stand in for the year's. Long stores follow it.
    pub calendar: Vec<PeriodOfYear>,
    /// By scenario, and within each by block. A stage need not have all of the case's blocks.
    pub states: Vec<State>,
    /// By scenario, and within each by period. Only a schedule reads them.
    pub periods: Vec<State>,
}

/// A reserve margin, for the whole system or for one zone.
#[derive(Debug)]
pub(crate) struct Reserve {
    pub zone: Option<String>,
    pub margin: f64,
}

impl Stage {
    pub fn new(id: StageId, year: i32, years: u32, rate: f64, base_year: i32) -> Self {
        let discount = (1.0 + rate).powi(base_year - year);
        let yearly_discounts = (0..years).map(|k| (1.0 + rate).powf(-f64::from(k)));
        Self {
            id,
            year,
            years,
            discount,
            weight: discount * yearly_discounts.sum::<f64>(),
            reserves: Vec::new(),
            budget: None,
            co2_price: 0.0,
            sunk_cost: 0.0,
            limits: Vec::new(),
            calendar: Vec::new(),
            states: Vec::new(),
            periods: Vec::new(),
        }
    }

    /// Where a state is among the stage's, if the stage has that block.
    pub fn position(&self, scenario: ScenarioId, block: BlockId) -> Option<usize> {
        let key = |state: &State| (state.scenario, state.block);
        self.states
            .binary_search_by_key(&(scenario, block), key)
            .ok()
    }

    /// The positions of the states that a limit covers.
    pub fn covered_by(&self, limit: &Limit) -> Vec<usize> {
        let mut positions: Vec<usize> = match &limit.blocks {
            Some(blocks) => blocks
                .iter()
                .filter_map(|&block| self.position(limit.scenario, block))
                .collect(),
            None => (0..self.states.len()).collect(),
        };
        positions.retain(|&at| limit.covers(&self.states[at]));
        positions
    }

    /// For each day of the calendar, the period that it is itself: the one so marked, or else the
    /// first that it stands in for.
    pub fn own_periods(&self) -> BTreeMap<usize, usize> {
        let mut own = BTreeMap::new();
        for (at, period) in self.calendar.iter().enumerate() {
            if period.is_own || !own.contains_key(&period.day) {
                own.insert(period.day, at);
            }
        }
        own
    }

    pub fn peak_mw(&self) -> f64 {
        self.states[self.highest_demand(|_| true)].total_demand_mw()
    }

    /// The position of the first state with the highest total demand, among those that `fit`.
    pub fn highest_demand(&self, fit: impl Fn(&State) -> bool) -> usize {
        let fitting = self
            .states
            .iter()
            .enumerate()
            .filter(|(_, state)| fit(state));
        let demands = fitting.map(|(at, state)| (at, state.total_demand_mw()));
        let highest = demands.min_by(|a, b| b.1.total_cmp(&a.1));
        highest.expect("some state fits").0
    }
}

/// Blocks in order of time, each with its length in hours: a representative day, a week, or a whole
/// year. All are in the same stages.
#[derive(Debug)]
pub(crate) struct Day {
    pub name: String,
    pub blocks: Vec<(BlockId, f64)>,
}

/// One day or week of the real year.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PeriodOfYear {
    /// The position of the representative day that stands in for it.
    pub day: usize,
    /// Whether that day was taken from this very period.
    pub is_own: bool,
}
