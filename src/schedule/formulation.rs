//! The whole program of a horizon, and what its optimum says.

use super::builder::Builder;
use super::horizon::Horizon;
use super::network::{Network, NetworkVariables, Supply};
use super::outline::{Outline, PeriodCosts, UnitOutline};
use super::stores::{self, StoreVariables};
use super::units::UnitVariables;
use super::water::{Water, WaterVariables};
use super::{divisible_plants, fleet_limits};
use crate::case::AssetId;
use crate::model::Dispatch;
use crate::solver::{Expression, MathProgram, Optimum};

pub(crate) struct Formulation<'a> {
    pub(super) built: Builder<'a>,
    pub(super) units: Vec<UnitVariables>,
    water: Vec<WaterVariables>,
    stores: Vec<StoreVariables>,
    grid: NetworkVariables<'a>,
}

impl<'a> Formulation<'a> {
    /// `decided` is the optimum under another network, whose commitment is kept.
    pub fn new(horizon: &'a Horizon<'a>, network: Network<'a>, decided: Option<&Optimum>) -> Self {
        let mut built = Builder::new(horizon);
        let units: Vec<UnitVariables> = (0..horizon.units.len())
            .map(|unit| built.unit(unit))
            .collect();
        divisible_plants::write(&mut built, &units);
        let water = built.water(&units);
        let stores = stores::write(&mut built);
        fleet_limits::spinning_reserve(&mut built, &units);
        fleet_limits::water_budgets(&mut built, &units);
        // The variables so far are the same under any network.
        if let Some(decided) = decided {
            built.program.follow(&decided.values);
        }
        let mut grid = NetworkVariables::new(&mut built, network);
        for at in 0..horizon.steps.len() {
            let supply = supply(&built, &units, &stores, at);
            grid.add_period(&mut built, supply);
        }
        built.minimise_costs();
        Self {
            built,
            units,
            water,
            stores,
            grid,
        }
    }

    pub fn program(&self) -> &MathProgram {
        &self.built.program
    }

    pub(super) fn network(&self) -> Network<'a> {
        self.grid.network
    }

    /// The program with each unit running, and hot, in just these periods. A unit with `None` is
    /// left free.
    pub fn committed(&self, states: &[Option<Vec<[bool; 2]>>]) -> MathProgram {
        let mut program = self.built.program.clone();
        for (variables, states) in self.units.iter().zip(states) {
            for (at, &[is_running, is_hot]) in states.iter().flatten().enumerate() {
                program.equal(variables.running.on[at], f64::from(is_running));
                program.equal(variables.hot.on[at], f64::from(is_hot));
            }
        }
        program
    }

    pub fn water_cost(&self, optimum: &Optimum) -> f64 {
        optimum.of(&self.built.water_cost)
    }

    /// The stores and links that waste energy by running both ways in some period.
    pub fn running_both_ways(&self, optimum: &Optimum) -> Vec<AssetId> {
        let stores = self.stores.iter();
        let stores = stores.map(|store| (AssetId::Storage(store.id), &store.periods));
        let links = self.grid.links.iter();
        let links = links.map(|link| (AssetId::Link(link.id), &link.periods));
        let mut assets = Vec::new();
        for (asset, periods) in stores.chain(links) {
            if periods.iter().any(|each| each.wastes_both_ways(optimum)) {
                assets.push(asset);
            }
        }
        assets
    }

    pub fn read(&self, optimum: &Optimum) -> Vec<Outline> {
        let horizon = self.built.horizon;
        let plants = self.water.iter().zip(&horizon.case.reservoirs);
        let water: Vec<Vec<Water>> = plants
            .map(|(plant, reservoir)| plant.read(reservoir, horizon, optimum))
            .collect();
        let outline = |at: usize| {
            let water = water.iter().map(|plant| plant[at]).collect();
            self.read_period(at, optimum, water)
        };
        (0..horizon.steps.len()).map(outline).collect()
    }

    fn read_period(&self, at: usize, optimum: &Optimum, water: Vec<Water>) -> Outline {
        let horizon = self.built.horizon;
        let step = &horizon.steps[at];
        let costs = &self.built.costs[at];
        let costs = PeriodCosts {
            running: optimum.of(&costs.running),
            transfers: optimum.of(&costs.transfers),
            starts: optimum.of(&costs.starts),
            unserved: optimum.of(&costs.unserved),
        };
        let mut dispatch = Dispatch::idle(horizon.case);
        dispatch.cost_per_hour = costs.total() / step.period.hours;
        dispatch.unserved_cost_per_hour = costs.unserved / step.period.hours;
        let mut units = Vec::new();
        for (unit, variables) in horizon.units.iter().zip(&self.units) {
            let outline = UnitOutline {
                is_running: optimum[variables.running.on[at]].round() == 1.0,
                is_hot: optimum[variables.hot.on[at]].round() == 1.0,
                mw: optimum[variables.outputs[at]] + 0.0,
                reserve_mw: optimum[variables.reserves[at]] + 0.0,
            };
            dispatch.outputs_mw[unit.generator] += outline.mw;
            units.push(outline);
        }
        for store in &self.stores {
            store.read(at, optimum, &mut dispatch);
        }
        let ac = self.grid.read(horizon, at, optimum, &mut dispatch);
        let losses_mw = match self.network() {
            Network::Formula(formula) => formula.at(&dispatch.outputs_mw),
            _ => dispatch.losses_mw(),
        };
        Outline {
            dispatch,
            ac,
            units,
            water,
            losses_mw,
            reserve_mw: horizon.reserve_mw(step),
            costs,
        }
    }
}

fn supply(
    built: &Builder,
    units: &[UnitVariables],
    stores: &[StoreVariables],
    at: usize,
) -> Supply {
    let case = built.horizon.case;
    let mut supply = Supply {
        given: case.buses.map(|_| Expression::default()),
        outputs: case.generators.map(|_| Expression::default()),
        running: Vec::new(),
    };
    for (unit, variables) in built.horizon.units.iter().zip(units) {
        supply.given[case.generators[unit.generator].bus] += variables.outputs[at];
        supply.outputs[unit.generator] += variables.outputs[at];
        if built.program.fixed_value(variables.running.on[at]) != Some(0.0) {
            supply.running.push(unit.generator);
        }
    }
    for store in stores {
        store.periods[at].inject(&mut supply.given);
    }
    supply
}
