//! The classical route to a commitment: water by dynamic programming, then thermal units in order of their average cost
//! at full load. The program of the horizon then dispatches what is committed.

use super::{Formulation, Horizon, Network, Unit, water_plan};
use crate::clock::{Clock, Halt};
use crate::solver::{Optimum, mixed};

/// The list knows nothing of ramps and lines. Where its commitment falls short, it commits for this much more.
const MARGINS: [f64; 7] = [0.0, 0.03, 0.08, 0.15, 0.3, 0.6, 1e9];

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
    try_margins(formulation, &[0.03, 0.3, 1e9], 0.01, clock)
}

fn try_margins(
    formulation: &Formulation,
    margins: &[f64],
    gap: f64,
    clock: &Clock,
) -> Result<Option<Listed>, Halt> {
    let (horizon, mut tried) = (formulation.built.horizon, Vec::new());
    let list = List::new(horizon);
    let demands: Vec<f64> = horizon
        .steps
        .iter()
        .map(|step| step.state.total_demand_mw())
        .collect();
    let mut losses = vec![0.0; demands.len()];
    if let Network::Formula(formula) = formulation.built.network {
        // Each generator is taken to give its share of the demand.
        for ((loss, step), demand) in losses.iter_mut().zip(&horizon.steps).zip(&demands) {
            let mut outputs = horizon.case.generators.map(|_| 0.0);
            horizon
                .units
                .iter()
                .for_each(|unit| outputs[unit.generator] += horizon.output_range(unit, step).upper);
            let total: f64 = outputs.iter().sum();
            *loss = formula
                .at(&outputs.map(|mw| mw * demand / total.max(*demand)))
                .max(0.0);
        }
    }
    let loads = list.thermal_loads(
        demands
            .iter()
            .zip(losses)
            .map(|(demand, loss)| demand + loss)
            .collect(),
    );
    let mut best: Option<Listed> = None;
    for margin in margins {
        let needs: Vec<f64> = loads
            .iter()
            .zip(&horizon.steps)
            .zip(&demands)
            .map(|((load, step), demand)| {
                load + horizon.reserve_mw(step) + if *load > 0.0 { margin * demand } else { 0.0 }
            })
            .collect();
        let states = list.commit(&needs);
        if tried.contains(&states) {
            continue;
        }
        let switches = states.iter().map(|own| {
            (!own.is_empty()).then(|| {
                own.iter()
                    .map(|&state| [state.runs(), state != State::Off])
                    .collect()
            })
        });
        let outcome = mixed::solve(
            &formulation.committed(&switches.collect::<Vec<_>>()),
            gap,
            None,
            clock,
            &|_, _| {},
        )?;
        if let Some(optimum) = outcome.best.filter(|found| {
            best.as_ref()
                .is_none_or(|best| found.cost < best.optimum.cost)
        }) {
            let sheds = formulation
                .built
                .costs
                .iter()
                .any(|costs| optimum.of(&costs.unserved) > 1e-6 * optimum.cost.abs());
            let held = states
                .iter()
                .map(|own| own.iter().map(|&state| state == State::Held).collect());
            best = Some(Listed {
                optimum,
                held: held.collect(),
            });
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
            horizon.is_committed(unit) && horizon.reservoir_of(unit.generator).is_none()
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
        self.horizon.case.generators[self.horizon.units[unit].generator].pmax_mw
    }

    fn average_cost(&self, unit: usize) -> f64 {
        self.horizon
            .running_cost(&self.horizon.units[unit], self.size(unit))
            / self.size(unit).max(1e-9)
    }

    fn capacity(&self, unit: usize, at: usize) -> f64 {
        let (unit, step) = (&self.horizon.units[unit], &self.horizon.steps[at]);
        if self.horizon.is_withdrawn(unit, step) {
            0.0
        } else {
            self.horizon.output_range(unit, step).upper
        }
    }

    /// The cost of an hour at this load, with units started in order and each but the last at full output.
    fn thermal_cost(&self, load: f64) -> f64 {
        let (mut left, mut cost) = (load, 0.0);
        for &unit in &self.order {
            if left <= 1e-9 {
                break;
            }
            let (own, mw) = (&self.horizon.units[unit], left.min(self.size(unit)));
            cost += self.horizon.running_cost(
                own,
                mw.max(self.horizon.case.generators[own.generator].pmin_mw),
            );
            left -= mw;
        }
        // Beyond the list, the cost rises steeply enough for water to go where the load is highest.
        cost + 10.0
            * self
                .order
                .last()
                .map_or(1.0, |&last| self.average_cost(last).abs())
            * left.max(0.0)
            * (1.0 + left / load.max(1.0))
    }

    /// What is left for the list, after the units that always run and the water.
    fn thermal_loads(&self, mut loads: Vec<f64>) -> Vec<f64> {
        let horizon = self.horizon;
        let others = (0..horizon.units.len()).filter(|unit| {
            !self.order.contains(unit)
                && horizon
                    .reservoir_of(horizon.units[*unit].generator)
                    .is_none()
        });
        let (cheap, dear): (Vec<usize>, Vec<usize>) = others.partition(|&unit| {
            self.order
                .first()
                .is_none_or(|&first| self.average_cost(unit) <= self.average_cost(first))
                || horizon.units[unit].commitment.must_run
        });
        let take = |units: &[usize], loads: &mut [f64]| {
            (0..loads.len()).for_each(|at| {
                loads[at] -= units
                    .iter()
                    .map(|&unit| self.capacity(unit, at))
                    .sum::<f64>()
            })
        };
        take(&cheap, &mut loads);
        water_plan::shave(horizon, &mut loads, |load| self.thermal_cost(load));
        // Units that need no commitment but are dearer than the whole list only cover what it cannot.
        let dearest = self
            .order
            .last()
            .map_or(0.0, |&last| self.average_cost(last));
        take(
            &dear
                .into_iter()
                .filter(|&unit| self.average_cost(unit) < dearest)
                .collect::<Vec<_>>(),
            &mut loads,
        );
        loads
    }

    /// For each unit of the list, its state in each period.
    fn commit(&self, needs: &[f64]) -> Vec<Vec<State>> {
        let (units, steps) = (&self.horizon.units, &self.horizon.steps);
        let standing = |Unit { commitment, .. }: &Unit| Standing {
            is_hot: commitment.initial_hours.is_some_and(|hours| hours > 0.0),
            free_at: commitment.held_until(),
        };
        let (mut standings, mut states): (Vec<Standing>, _) = (
            units.iter().map(standing).collect(),
            vec![Vec::new(); units.len()],
        );
        for (at, step) in steps.iter().enumerate() {
            let needed = self.needed(at, needs, &standings);
            for &unit in &self.order {
                let (own, Standing { is_hot, free_at }) =
                    (&units[unit].commitment, standings[unit]);
                let state = if needed.contains(&unit) {
                    State::Needed
                } else if is_hot {
                    self.idle_state(unit, at, needs, step.start_hour >= free_at - 1e-6)
                } else {
                    State::Off
                };
                if is_hot != (state != State::Off) {
                    let is_free = at == 0 && own.initial_hours.is_none();
                    standings[unit] = Standing {
                        is_hot: !is_hot,
                        free_at: step.start_hour
                            + if is_free {
                                0.0
                            } else if is_hot {
                                own.shortest_stop()
                            } else {
                                own.min_up
                            },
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

    /// Units that are hot already, or whose minimum time fits the need, come in order of cost. Then the others do, the one
    /// with the shortest minimum time first.
    fn needed(&self, at: usize, needs: &[f64], standings: &[Standing]) -> Vec<usize> {
        let (mut needed, mut covered) = (Vec::new(), 0.0);
        let min_up = |unit: usize| self.horizon.units[unit].commitment.min_up;
        let mut available = self.order.clone();
        available.retain(|&unit| {
            self.capacity(unit, at) > 0.0
                && (standings[unit].is_hot
                    || self.horizon.steps[at].start_hour >= standings[unit].free_at - 1e-6)
        });
        while covered < needs[at] - 1e-9 && !available.is_empty() {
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

    /// A hot unit that is not needed. Over a gap too short to stop in, it is banked if it can be. Over a longer one it does
    /// whichever is cheapest.
    fn idle_state(&self, unit: usize, at: usize, needs: &[f64], may_stop: bool) -> State {
        let (own, steps) = (&self.horizon.units[unit].commitment, &self.horizon.steps);
        let ahead = |then: usize| {
            self.order
                .iter()
                .take_while(|&&other| other != unit)
                .map(|&other| self.capacity(other, then))
                .sum::<f64>()
        };
        let gap = self.hours_while(at, |then| then == at || needs[then] <= ahead(then) + 1e-9);
        let returns = steps[at].start_hour + gap < self.horizon.hours() - 1e-6;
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
        let least = self.horizon.case.generators[self.horizon.units[unit].generator].pmin_mw;
        let displaced = least
            * self
                .order
                .first()
                .map_or(0.0, |&first| self.average_cost(first));
        let costs = [
            (
                State::Off,
                if returns {
                    own.stop_cost + own.start_cost + own.heating_cost(gap)
                } else {
                    f64::NEG_INFINITY
                },
            ),
            (
                State::Banked,
                own.banking_cost_per_h
                    .map_or(f64::INFINITY, |cost| cost * gap + own.start_cost),
            ),
            (
                State::Held,
                if needs[at] >= least {
                    gap * (self.horizon.running_cost(&self.horizon.units[unit], least) - displaced)
                } else {
                    f64::INFINITY
                },
            ),
        ];
        costs
            .into_iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(State::Off, |(state, _)| state)
    }
}
