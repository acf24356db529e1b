//! The whole program of a horizon, and what its optimum says.

use super::Horizon;
use super::diagnosis::Obstacle;
use super::network::{Network, NetworkVariables};
use super::units::UnitVariables;
use super::water::{Water, WaterVariables};
use crate::ac::{AcGrid, AcState};
use crate::case::*;
use crate::operation::Dispatch;
use crate::options::NetworkModel;
use crate::solver::{Expression, MathProgram, Optimum, Row, Variable};

#[derive(Clone, Default)]
pub(super) struct Costs {
    pub running: Expression,
    /// Starting, stopping and banking.
    pub starts: Expression,
    pub unserved: Expression,
}

pub(super) struct Builder<'a> {
    pub horizon: &'a Horizon<'a>,
    pub network: Network<'a>,
    pub program: MathProgram,
    pub costs: Vec<Costs>,
    pub water_cost: Expression,
    /// The rows that may give way in a diagnosis.
    pub soft: Vec<(Row, Obstacle)>,
    pub references: Indexed<BusId, bool>,
}

/// A store's discharge, its charge, and its level at the end of a period.
type Store = [Variable; 3];

pub(crate) struct Formulation<'a> {
    pub(super) built: Builder<'a>,
    pub(super) units: Vec<UnitVariables>,
    water: Vec<WaterVariables>,
    stores: Vec<(StorageId, Vec<Store>)>,
    networks: Vec<NetworkVariables>,
}

#[derive(Clone, Copy)]
pub(crate) struct UnitOutline {
    pub is_running: bool,
    pub is_hot: bool,
    pub mw: f64,
    pub reserve_mw: f64,
}

/// One period of a schedule.
pub(crate) struct Outline {
    pub dispatch: Dispatch,
    pub ac: Option<AcState>,
    pub units: Vec<UnitOutline>,
    pub water: Vec<Water>,
    pub losses_mw: f64,
    pub reserve_mw: f64,
    /// Running, starting and shedding.
    pub costs: [f64; 3],
}

impl<'a> Formulation<'a> {
    /// `decided` is the optimum under another network, whose commitment is kept.
    pub fn new(horizon: &'a Horizon<'a>, network: Network<'a>, decided: Option<&Optimum>) -> Self {
        // Only circuits that stand for certain tie angles together in the hybrid model.
        let (case, mut existing) = (horizon.case, horizon.configuration.clone());
        if matches!(
            network,
            Network::Linear {
                model: NetworkModel::Hybrid,
                ..
            }
        ) {
            case.projects
                .entries()
                .filter(|(_, project)| !project.retires)
                .for_each(|(id, _)| existing[id] = 0);
        }
        let references = AcGrid::new(case, horizon.stage, &existing).references();
        let costs = vec![Costs::default(); horizon.steps.len()];
        let mut built = Builder {
            horizon,
            network,
            program: MathProgram::default(),
            costs,
            water_cost: Expression::default(),
            soft: Vec::new(),
            references,
        };
        let units: Vec<UnitVariables> = (0..horizon.units.len())
            .map(|unit| built.unit(unit))
            .collect();
        let water = built.water(&units);
        let in_service = case
            .storage
            .ids()
            .filter(|&id| horizon.is_chronological && horizon.count(AssetId::Storage(id)) > 0.0);
        let stores: Vec<_> = in_service.map(|id| (id, built.store(id))).collect();
        built.reserve(&units);
        built.water_budgets(&units);
        // The variables so far are the same under any network.
        decided.inspect(|decided| built.program.follow(&decided.values));

        let networks = (0..horizon.steps.len()).map(|at| {
            let (mut given, mut running) = (case.buses.map(|_| Expression::default()), Vec::new());
            let mut totals = case.generators.map(|_| Expression::default());
            for (unit, variables) in horizon.units.iter().zip(&units) {
                given[case.generators[unit.generator].bus] += variables.outputs[at];
                totals[unit.generator] += variables.outputs[at];
                running.extend(
                    (built.program.fixed_value(variables.running.on[at]) != Some(0.0))
                        .then_some(unit.generator),
                );
            }
            stores.iter().for_each(|(id, periods)| {
                given[case.storage[*id].bus] += periods[at][0] - periods[at][1]
            });
            built.network(at, given, &totals, &running)
        });
        let networks = networks.collect();
        let costs = built
            .costs
            .iter()
            .cloned()
            .map(|each| each.running + each.starts + each.unserved);
        built.program.objective = costs.sum::<Expression>() + built.water_cost.clone();
        Self {
            built,
            units,
            water,
            stores,
            networks,
        }
    }

    pub fn program(&self) -> &MathProgram {
        &self.built.program
    }

    /// The program with each unit running, and hot, in just these periods. A unit with `None` is left free.
    pub fn committed(&self, states: &[Option<Vec<[bool; 2]>>]) -> MathProgram {
        let mut program = self.built.program.clone();
        for (variables, states) in self
            .units
            .iter()
            .zip(states)
            .filter_map(|(variables, states)| Some((variables, states.as_ref()?)))
        {
            for (at, &[is_running, is_hot]) in states.iter().enumerate() {
                program.equal(variables.running.on[at], f64::from(is_running));
                program.equal(variables.hot.on[at], f64::from(is_hot));
            }
        }
        program
    }

    pub fn water_cost(&self, optimum: &Optimum) -> f64 {
        optimum.of(&self.built.water_cost)
    }

    pub fn read(&self, optimum: &Optimum) -> Vec<Outline> {
        let Builder {
            horizon,
            network,
            costs,
            ..
        } = &self.built;
        let case = horizon.case;
        let water: Vec<Vec<Water>> = self
            .water
            .iter()
            .zip(&case.reservoirs)
            .map(|(plant, own)| plant.read(own, horizon, optimum))
            .collect();
        let outline = |(at, step): (usize, &super::Step)| {
            let costs = [&costs[at].running, &costs[at].starts, &costs[at].unserved]
                .map(|cost| optimum.of(cost));
            let mut dispatch = Dispatch {
                cost_per_hour: costs.iter().sum::<f64>() / step.period.hours,
                ..Dispatch::idle(case)
            };
            let units = self.units.iter().map(|each| UnitOutline {
                is_running: optimum[each.running.on[at]] > 0.5,
                is_hot: optimum[each.hot.on[at]] > 0.5,
                mw: optimum[each.outputs[at]] + 0.0,
                reserve_mw: optimum[each.reserves[at]] + 0.0,
            });
            let units: Vec<UnitOutline> = units.collect();
            horizon
                .units
                .iter()
                .zip(&units)
                .for_each(|(unit, outline)| dispatch.outputs_mw[unit.generator] += outline.mw);
            for (id, periods) in &self.stores {
                let [discharge, charge, level] = periods[at].map(|variable| optimum[variable]);
                (dispatch.storage[*id].mw, dispatch.storage[*id].level_mwh) =
                    (discharge - charge, level);
            }
            let ac =
                self.networks[at].read(*network, optimum, step.period.hours, case, &mut dispatch);
            let losses_mw = if let Network::Formula(formula) = network {
                formula.at(&dispatch.outputs_mw)
            } else {
                dispatch.losses_mw()
            };
            Outline {
                dispatch,
                ac,
                units,
                water: water.iter().map(|plant| plant[at]).collect(),
                losses_mw,
                reserve_mw: horizon.reserve_mw(step),
                costs,
            }
        };
        horizon.steps.iter().enumerate().map(outline).collect()
    }
}

impl Builder<'_> {
    /// `excess` ≤ 0.
    pub fn soft_limit(&mut self, excess: Expression, obstacle: Obstacle) {
        self.soft
            .push((self.program.at_most(excess, 0.0), obstacle));
    }

    /// It ends the horizon as it began it.
    fn store(&mut self, id: StorageId) -> Vec<Store> {
        let (store, units, steps) = (
            &self.horizon.case.storage[id],
            self.horizon.count(AssetId::Storage(id)),
            &self.horizon.steps,
        );
        let limits = [store.power_mw, store.power_mw, store.energy_mwh].map(|limit| units * limit);
        let periods: Vec<Store> = steps
            .iter()
            .map(|_| limits.map(|limit| self.program.variable(0.0, limit)))
            .collect();
        for (at, step) in steps.iter().enumerate() {
            let ([discharge, charge, level], [.., before]) =
                (periods[at], periods[(at + steps.len() - 1) % steps.len()]);
            self.program.equal(
                level - before,
                (charge * store.charge_efficiency - discharge * (1.0 / store.discharge_efficiency))
                    * step.period.hours,
            );
            self.program.one_way([discharge, charge], [limits[0]; 2]);
            self.costs[at].running += discharge * (store.cost_per_mwh * step.period.hours);
        }
        periods
    }

    fn reserve(&mut self, units: &[UnitVariables]) {
        for (at, step) in self
            .horizon
            .steps
            .iter()
            .enumerate()
            .filter(|(_, step)| self.horizon.reserve_mw(step) > 0.0)
        {
            let held: Expression = units.iter().map(|unit| unit.reserves[at]).sum();
            self.soft_limit(
                held * -1.0 + self.horizon.reserve_mw(step),
                Obstacle::Reserve { step: at },
            );
        }
    }

    /// A plant with a yearly budget and no reservoir has the share of it that these hours are of its season.
    fn water_budgets(&mut self, units: &[UnitVariables]) {
        let (horizon, stage) = (self.horizon, &self.horizon.case.stages[self.horizon.stage]);
        for (index, limit) in stage
            .limits
            .iter()
            .enumerate()
            .filter(|_| horizon.is_chronological)
        {
            let Some(generator) = limit
                .per_unit_of
                .filter(|&generator| horizon.reservoir_of(generator).is_none())
            else {
                continue;
            };
            let season: f64 = stage
                .states
                .iter()
                .filter(|state| limit.covers(state))
                .map(|state| state.hours)
                .sum();
            let mut excess = Expression::default();
            for (at, step) in horizon
                .steps
                .iter()
                .enumerate()
                .filter(|(_, step)| limit.covers(step.state))
            {
                let machines = horizon
                    .units
                    .iter()
                    .zip(units)
                    .filter(|(unit, _)| unit.generator == generator);
                excess += machines
                    .map(|(_, each)| (each.outputs[at] - limit.most / season) * step.period.hours)
                    .sum::<Expression>();
            }
            self.soft_limit(excess, Obstacle::Budget { limit: index });
        }
    }
}
