//! The classical route to a commitment: a priority list.
//!
//! Water is placed first, by dynamic programming. Thermal units are then started, period by period,
//! in order of their average cost at full load, until they cover the load that is left and the
//! reserve. A unit that is not needed stops, is banked or runs on, as its minimum times and its
//! costs decide. The program of the horizon then dispatches what is committed. This is quick, and
//! proves nothing.

use super::formulation::Formulation;
use super::horizon::{Horizon, SAME_HOUR, Step, Unit};
use super::network::Network;
use super::water_plan;
use crate::ac::LossFormula;
use crate::runtime::clock::{Clock, Halt};
use crate::solver::{MathProgram, Optimum, mixed};

/// The list knows nothing of ramps and lines. Where its commitment falls short, it commits for
/// these further shares of the demand in turn.
const MARGINS: [f64; 7] = [0.0, 0.03, 0.08, 0.15, 0.3, 0.6, EVERY_UNIT];
const EVERY_UNIT: f64 = 1e9;
/// A start for a search is worth only a few tries, at a loose gap.
const QUICK_MARGINS: [f64; 3] = [0.03, 0.3, EVERY_UNIT];
const QUICK_GAP: f64 = 0.01;
/// Unserved demand that costs less than this share of the total is the solver's rounding.
const NEGLIGIBLE_SHEDDING: f64 = 1e-6;
/// The rounding in a sum of capacities.
const NEGLIGIBLE_MW: f64 = 1e-9;
/// Load beyond the list costs at least this many times its dearest unit, so that water goes where
/// the load is highest.
const SCARCITY_FACTOR: f64 = 10.0;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Off,
    Banked,
    Needed,
    /// On only because it cannot stop, or because stopping would not pay.
    Held,
}

pub(crate) struct Listed {
    pub optimum: Optimum,
    /// By unit and period: whether it runs without being needed.
    pub held: Vec<Vec<bool>>,
}

/// `None` if no commitment of the list can be dispatched.
pub(crate) fn solve(
    formulation: &Formulation,
    gap: f64,
    clock: &Clock,
) -> Result<Option<Listed>, Halt> {
    try_margins(formulation, &MARGINS, gap, clock)
}

/// The same in less time, for a search to improve on.
pub(crate) fn sketch(formulation: &Formulation, clock: &Clock) -> Result<Option<Listed>, Halt> {
    try_margins(formulation, &QUICK_MARGINS, QUICK_GAP, clock)
}

fn try_margins(
    formulation: &Formulation,
    margins: &[f64],
    gap: f64,
    clock: &Clock,
) -> Result<Option<Listed>, Halt> {
    let horizon = formulation.built.horizon;
    let list = List::new(horizon);
    let with_losses = |step: &Step| match formulation.network() {
        Network::Formula(formula) => {
            step.state.total_demand_mw() + estimated_loss(horizon, step, formula)
        }
        _ => step.state.total_demand_mw(),
    };
    let loads = list.thermal_loads(horizon.steps.iter().map(with_losses).collect());
    let mut tried = Vec::new();
    let mut best: Option<Listed> = None;
    for &margin in margins {
        let states = list.commit(&needs(horizon, &loads, margin));
        if tried.contains(&states) {
            continue;
        }
        let program = committed(formulation, &states);
        if let Some(optimum) = mixed::solve(&program, gap, None, clock, &|_, _| {})?.best
            && best
                .as_ref()
                .is_none_or(|best| optimum.cost < best.optimum.cost)
        {
            let negligible = NEGLIGIBLE_SHEDDING * optimum.cost.abs();
            let mut costs = formulation.built.costs.iter();
            let sheds = costs.any(|costs| optimum.of(&costs.unserved) > negligible);
            let is_held = |own: &Vec<State>| own.iter().map(|&each| each == State::Held).collect();
            let held = states.iter().map(is_held).collect();
            best = Some(Listed { optimum, held });
            if !sheds {
                break;
            }
        }
        if clock.has_run_out() {
            break;
        }
        tried.push(states);
    }
    Ok(best)
}

/// The loss if each generator gave its share of the demand.
fn estimated_loss(horizon: &Horizon, step: &Step, formula: &LossFormula) -> f64 {
    let demand = step.state.total_demand_mw();
    let mut capacities = horizon.case.generators.map(|_| 0.0);
    for unit in &horizon.units {
        capacities[unit.generator] += horizon.output_range(unit, step).upper;
    }
    let total: f64 = capacities.iter().sum();
    let outputs = capacities.map(|mw| mw * demand / total.max(demand));
    formula.at(&outputs).max(0.0)
}

/// The MW that the list must commit in each period.
fn needs(horizon: &Horizon, loads: &[f64], margin: f64) -> Vec<f64> {
    let need = |(&load, step): (&f64, &Step)| {
        let margin = if load > 0.0 { margin } else { 0.0 };
        load + horizon.reserve_mw(step) + margin * step.state.total_demand_mw()
    };
    loads.iter().zip(&horizon.steps).map(need).collect()
}

/// The program with the units of the list in these states. The others have none, and stay free.
fn committed(formulation: &Formulation, states: &[Vec<State>]) -> MathProgram {
    let switches = |own: &Vec<State>| {
        let running_and_hot = own.iter().map(|&state| [state.runs(), state != State::Off]);
        (!own.is_empty()).then(|| running_and_hot.collect())
    };
    formulation.committed(&states.iter().map(switches).collect::<Vec<_>>())
}

impl State {
    fn runs(self) -> bool {
        matches!(self, Self::Needed | Self::Held)
    }
}

struct List<'a> {
    horizon: &'a Horizon<'a>,
    /// The thermal units that are committed, the cheapest first.
    order: Vec<usize>,
}

/// Where a unit stands at the start of a period.
#[derive(Clone, Copy)]
struct Standing {
    is_hot: bool,
    /// It cannot change before this hour.
    free_at: f64,
}

impl<'a> List<'a> {
    fn new(horizon: &'a Horizon<'a>) -> Self {
        let is_thermal = |unit: &Unit| {
            horizon.is_committed(unit)
                && horizon.is_electric(unit)
                && horizon.reservoir_of(unit.generator).is_none()
        };
        let mut list = Self {
            horizon,
            order: (0..horizon.units.len())
                .filter(|&unit| is_thermal(&horizon.units[unit]))
                .collect(),
        };
        let costs: Vec<f64> = (0..horizon.units.len())
            .map(|unit| list.average_cost(unit))
            .collect();
        list.order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        list
    }

    fn size(&self, unit: usize) -> f64 {
        self.horizon.units[unit].capacity_mw
    }

    /// The list has one order for the whole horizon, at the prices of its first period.
    fn running_cost(&self, unit: &Unit, mw: f64) -> f64 {
        self.horizon.running_cost(unit, &self.horizon.steps[0], mw)
    }

    fn average_cost(&self, unit: usize) -> f64 {
        self.running_cost(&self.horizon.units[unit], self.size(unit))
            / self.size(unit).max(NEGLIGIBLE_MW)
    }

    fn capacity(&self, unit: usize, at: usize) -> f64 {
        let unit = &self.horizon.units[unit];
        let step = &self.horizon.steps[at];
        if self.horizon.is_withdrawn(unit, step) {
            0.0
        } else {
            self.horizon.output_range(unit, step).upper
        }
    }

    /// The cost of an hour at this load, with units started in order and each but the last at full
    /// output.
    fn thermal_cost(&self, load: f64) -> f64 {
        let mut left = load;
        let mut cost = 0.0;
        for &unit in &self.order {
            if left <= NEGLIGIBLE_MW {
                break;
            }
            let own = &self.horizon.units[unit];
            let mw = left.min(self.size(unit));
            cost += self.running_cost(own, mw.max(own.least_mw.upper));
            left -= mw;
        }
        let dearest = self
            .order
            .last()
            .map_or(1.0, |&last| self.average_cost(last).abs());
        cost + SCARCITY_FACTOR * dearest * left.max(0.0) * (1.0 + left / load.max(1.0))
    }

    /// What is left for the list, after the units that always run and the water.
    fn thermal_loads(&self, mut loads: Vec<f64>) -> Vec<f64> {
        let horizon = self.horizon;
        let others = (0..horizon.units.len()).filter(|unit| {
            !self.order.contains(unit)
                && horizon.is_electric(&horizon.units[*unit])
                && horizon
                    .reservoir_of(horizon.units[*unit].generator)
                    .is_none()
        });
        let (cheap, mut dear): (Vec<usize>, Vec<usize>) = others.partition(|&unit| {
            self.order
                .first()
                .is_none_or(|&first| self.average_cost(unit) <= self.average_cost(first))
                || horizon.units[unit].commitment.must_run
        });
        let take = |units: &[usize], loads: &mut [f64]| {
            for (at, load) in loads.iter_mut().enumerate() {
                let capacities = units.iter().map(|&unit| self.capacity(unit, at));
                *load -= capacities.sum::<f64>();
            }
        };
        take(&cheap, &mut loads);
        water_plan::shave(horizon, &mut loads, |load| self.thermal_cost(load));
        // Units that need no commitment but are dearer than the whole list only cover what it
        // cannot.
        let dearest = self
            .order
            .last()
            .map_or(0.0, |&last| self.average_cost(last));
        dear.retain(|&unit| self.average_cost(unit) < dearest);
        take(&dear, &mut loads);
        loads
    }

    /// For each unit of the list, its state in each period.
    fn commit(&self, needs: &[f64]) -> Vec<Vec<State>> {
        let Horizon { units, steps, .. } = self.horizon;
        let standing = |Unit { commitment, .. }: &Unit| Standing {
            is_hot: commitment.initial_hours.is_some_and(|hours| hours > 0.0),
            free_at: commitment.held_until(),
        };
        let mut standings: Vec<Standing> = units.iter().map(standing).collect();
        let mut states = vec![Vec::new(); units.len()];
        for (at, step) in steps.iter().enumerate() {
            let needed = self.needed(at, needs, &standings);
            for &unit in &self.order {
                let own = &units[unit].commitment;
                let Standing { is_hot, free_at } = standings[unit];
                let state = if needed.contains(&unit) {
                    State::Needed
                } else if is_hot {
                    self.idle_state(unit, at, needs, step.start_hour >= free_at - SAME_HOUR)
                } else {
                    State::Off
                };
                if is_hot != (state != State::Off) {
                    let held_hours = if at == 0 && own.initial_hours.is_none() {
                        0.0
                    } else if is_hot {
                        own.shortest_stop()
                    } else {
                        own.min_up
                    };
                    standings[unit] = Standing {
                        is_hot: !is_hot,
                        free_at: step.start_hour + held_hours,
                    };
                }
                states[unit].push(state);
            }
        }
        states
    }

    /// The hours from a period on, for as long as `lasts` holds.
    fn hours_while(&self, at: usize, lasts: impl Fn(usize) -> bool) -> f64 {
        (at..self.horizon.steps.len())
            .take_while(|&then| lasts(then))
            .map(|then| self.horizon.steps[then].period.hours)
            .sum()
    }

    /// Units that are hot already, or whose minimum time fits the need, come in order of cost. Then
    /// the others do, the one with the shortest minimum time first.
    fn needed(&self, at: usize, needs: &[f64], standings: &[Standing]) -> Vec<usize> {
        let mut needed = Vec::new();
        let mut covered = 0.0;
        let min_up = |unit: usize| self.horizon.units[unit].commitment.min_up;
        let mut available = self.order.clone();
        available.retain(|&unit| {
            self.capacity(unit, at) > 0.0
                && (standings[unit].is_hot
                    || self.horizon.steps[at].start_hour >= standings[unit].free_at - SAME_HOUR)
        });
        while covered < needs[at] - NEGLIGIBLE_MW && !available.is_empty() {
            let hours = self.hours_while(at, |then| needs[then] > covered);
            let fits = available
                .iter()
                .position(|&unit| standings[unit].is_hot || min_up(unit) <= hours);
            let shortest = || {
                (0..available.len())
                    .min_by(|&a, &b| min_up(available[a]).total_cmp(&min_up(available[b])))
            };
            let unit = available.remove(fits.or_else(shortest).unwrap_or(0));
            covered += self.capacity(unit, at);
            needed.push(unit);
        }
        needed
    }

    /// A hot unit that is not needed. Over a gap too short to stop in, it is banked if it can be.
    /// Over a longer one it does whichever is cheapest.
    fn idle_state(&self, unit: usize, at: usize, needs: &[f64], may_stop: bool) -> State {
        let own = &self.horizon.units[unit].commitment;
        let steps = &self.horizon.steps;
        let ahead = |then: usize| {
            self.order
                .iter()
                .take_while(|&&other| other != unit)
                .map(|&other| self.capacity(other, then))
                .sum::<f64>()
        };
        let gap = self.hours_while(at, |then| {
            then == at || needs[then] <= ahead(then) + NEGLIGIBLE_MW
        });
        let returns = steps[at].start_hour + gap < self.horizon.hours() - SAME_HOUR;
        if self.capacity(unit, at) == 0.0 {
            return State::Off;
        }
        if returns && gap < own.shortest_stop() {
            return own
                .banking_cost_per_h
                .map_or(State::Held, |_| State::Banked);
        }
        if !may_stop || (at == 0 && own.initial_mw > Some(own.stop_mw)) {
            return State::Held;
        }
        if !returns {
            return State::Off;
        }
        let stopping = own.stop_cost + own.start_cost + own.heating_cost(gap);
        let banking = own
            .banking_cost_per_h
            .map_or(f64::INFINITY, |cost| cost * gap + own.start_cost);
        let holding = self.holding_cost(unit, needs[at], gap);
        let costs = [
            (State::Off, stopping),
            (State::Banked, banking),
            (State::Held, holding),
        ];
        let cheapest = costs.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
        cheapest.map_or(State::Off, |(state, _)| state)
    }

    /// What it costs to run a unit at its least output, beyond what the cheapest unit saves. It is
    /// infinite if so much is not needed.
    fn holding_cost(&self, unit: usize, need: f64, hours: f64) -> f64 {
        let unit = &self.horizon.units[unit];
        let least = unit.least_mw.upper;
        let cheapest = self
            .order
            .first()
            .map_or(0.0, |&first| self.average_cost(first));
        if need >= least {
            hours * (self.running_cost(unit, least) - least * cheapest)
        } else {
            f64::INFINITY
        }
    }
}
