//! The magnitudes of a case that its other numbers are judged by, so that no currency is special.

use crate::case::assets::generator::Generator;
use crate::case::assets::storage::Storage;
use crate::case::ids::{AssetId, BusId, Id, Indexed, ProfileId, StageId};
use crate::case::stage::Stage;
use crate::case::study::Case;

/// A generator that costs this much for each MWh stands for demand that is not served.
const BACKSTOP_COST: f64 = 500.0;

pub(super) struct Yardsticks<'a> {
    pub case: &'a Case,
    /// Of electricity, in any stage.
    pub peak_mw: f64,
    pub bus_peaks_mw: Indexed<BusId, f64>,
    /// The highest value of each profile.
    highest_factors: Indexed<ProfileId, f64>,
    /// That the blocks of the first stage sum to.
    pub hours: f64,
    /// What a MWh costs from each plant whose output has a price, in rising order.
    running_costs: Vec<f64>,
}

impl<'a> Yardsticks<'a> {
    pub fn new(case: &'a Case) -> Self {
        let first = &case.stages[StageId::new(0)];
        let mut bus_peaks_mw = case.buses.map(|_| 0.0);
        let mut highest_factors = first.states[0].factors.clone();
        for state in case.stages.iter().flat_map(|stage| &stage.states) {
            raise(bus_peaks_mw.as_mut_slice(), &state.demand_mw);
            raise(highest_factors.as_mut_slice(), &state.factors);
        }
        // Wind and sun often have a token cost, which says nothing of the price of power.
        let plants = case
            .generators
            .iter()
            .filter(|each| is_dispatchable(case, each));
        let mut running_costs: Vec<f64> = plants.map(|each| running_cost(case, each)).collect();
        running_costs.retain(|&cost| cost > 0.0);
        running_costs.sort_by(f64::total_cmp);
        if running_costs
            .first()
            .is_some_and(|&cost| cost < BACKSTOP_COST)
        {
            running_costs.retain(|&cost| cost < BACKSTOP_COST);
        }
        Self {
            case,
            peak_mw: case.stages.iter().map(Stage::peak_mw).fold(0.0, f64::max),
            bus_peaks_mw,
            highest_factors,
            hours: first.states.iter().map(|state| state.expected_hours).sum(),
            running_costs,
        }
    }

    /// The median cost of a MWh. `None` if no plant's output has a price.
    pub fn price(&self) -> Option<f64> {
        self.running_costs
            .get(self.running_costs.len() / 2)
            .copied()
    }

    pub fn highest_factor(&self, profile: Option<ProfileId>) -> f64 {
        profile.map_or(1.0, |profile| self.highest_factors[profile])
    }

    pub fn is_backstop(&self, asset: AssetId) -> bool {
        matches!(asset, AssetId::Generator(id) if self.case.generators[id].cost.pieces[0].slope >= BACKSTOP_COST)
    }

    /// Whether it is a generator or store of electricity.
    pub fn is_electric_plant(&self, asset: AssetId) -> bool {
        let bus = self.case.bus_of(asset);
        bus.is_some_and(|bus| self.case.buses[bus].is_electric())
    }
}

fn raise(highest: &mut [f64], values: &[f64]) {
    for (highest, value) in highest.iter_mut().zip(values) {
        *highest = highest.max(*value);
    }
}

/// Whether it makes electricity whenever it is asked to.
pub(super) fn is_dispatchable(case: &Case, generator: &Generator) -> bool {
    let follows_weather = generator.profile.is_some() || generator.extras.max_share.is_some();
    case.buses[generator.bus].is_electric()
        && generator.pmax_mw > 0.0
        && (!follows_weather || generator.fuel.is_some() || generator.co2_t_per_mwh.usual > 0.0)
}

/// Of its last MWh in the first state, without the price of CO2.
pub(super) fn running_cost(case: &Case, generator: &Generator) -> f64 {
    let state = &case.stages[StageId::new(0)].states[0];
    let (cost, extras) = (&generator.cost, &generator.extras);
    cost.pieces.last().map_or(0.0, |piece| piece.slope)
        + 2.0 * cost.per_mw2h * generator.pmax_mw
        + extras.fuel_price.at(state) * generator.heat_rate.at(state)
        + extras.further_cost.at(state)
}

/// Whether a store has energy that no generator gave it.
pub(super) fn is_a_source(store: &Storage) -> bool {
    let extras = &store.extras;
    !extras.inflow_mw.is(0.0)
        || !extras.inflow_share.is(0.0)
        || extras.initial_mwh.is_some_and(|mwh| mwh > 0.0)
}
