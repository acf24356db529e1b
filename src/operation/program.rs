//! A network in one state and at one point: the numbers that a back end is given.
//!
//! ```text
//! minimise  Σ size·fixed + linear·x + quadratic·x²/size
//! such that Σ entries·x − resistance·x²/size (at the receiving bus) = rhs,   x/size in range
//! ```

use super::network::{Network, Role};
use crate::case::{Id, Interval, OperatingCost, Piece, State};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Objective {
    Cost,
    /// The MW by which the rows cannot be met. It is 0 exactly when the state is feasible.
    Shortfall,
    /// A shortfall that a planner can act on: demand that is not served, and output that cannot be placed.
    Diagnosis,
}

/// How far a solve has to go.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Goal {
    /// The relative distance between the cost and its bound.
    pub accuracy: f64,
    /// The solve may stop once its bound passes this.
    pub cutoff: f64,
}

impl Goal {
    /// Well inside the 1e-7 that is promised for a listed cost.
    pub const EXACT: Self = Self { accuracy: 1e-9, cutoff: f64::INFINITY };
}

/// One unit of a column, and the number of them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Column {
    /// Its position in the network.
    pub id: usize,
    pub size: f64,
    pub range: Interval,
    pub fixed: f64,
    pub linear: f64,
    pub quadratic: f64,
    pub resistance: f64,
}

impl Column {
    fn free_of_charge(id: usize, size: f64, range: Interval) -> Self {
        Self { id, size, range, fixed: 0.0, linear: 0.0, quadratic: 0.0, resistance: 0.0 }
    }

    /// The part of an output in `whole` that falls on one piece of a cost curve. The output is measured from
    /// `origin`, so that the parts of all the pieces sum to it.
    fn on_piece(self, cost: &OperatingCost, piece: usize, whole: Interval) -> Self {
        let Piece { start, end, slope, .. } = cost.pieces[piece];
        let stretch = Interval::new(start, end);
        let origin = stretch.nearest(0.0);
        let range = Interval::new(stretch.nearest(whole.lower) - origin, stretch.nearest(whole.upper) - origin);
        Self { range, linear: slope, quadratic: cost.per_mw2h, ..self }
    }

    pub(super) fn cost(&self, x: f64) -> f64 {
        if self.size > 0.0 { self.size * self.fixed + (self.linear + self.quadratic * x / self.size) * x } else { 0.0 }
    }

    pub(super) fn loss(&self, x: f64) -> f64 {
        if self.size > 0.0 { self.resistance * x * x / self.size } else { 0.0 }
    }
}

/// The magnitudes against which tolerances are set, so that no unit of money or power is special.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub price: f64,
    pub mw: f64,
}

impl Scale {
    /// A shortfall below this is rounding.
    pub fn negligible_mw(self) -> f64 {
        1e-8 * self.mw
    }

    /// What an error in `cost` is measured against. A state that costs next to nothing needs a floor.
    pub(super) fn of_cost(self, cost: f64) -> f64 {
        cost.abs().max(1e-3 * self.price * self.mw)
    }
}

pub(crate) struct Program<'a> {
    pub network: &'a Network<'a>,
    pub objective: Objective,
    /// Unbuilt columns are here too, at size 0, because cuts price them.
    pub columns: Vec<Column>,
    pub rhs: Vec<f64>,
    pub scale: Scale,
    /// `None` while losses are relaxed. Otherwise they are equalities, and this price on them settles ties.
    pub(super) loss_price: Option<f64>,
}

/// A dispatch, with the multipliers that go with it.
#[derive(Debug, Clone)]
pub(super) struct Solution {
    /// By position in the network.
    pub values: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub cost: f64,
}

/// How a back end finished.
pub(super) enum Outcome {
    Solved(Solution),
    /// These multipliers put the bound above the cutoff.
    RuledOut(Vec<f64>),
    Infeasible,
    /// It could not tell.
    Stalled,
}

impl<'a> Program<'a> {
    pub fn new(network: &'a Network<'a>, state: &State, point: &[f64], objective: Objective) -> Self {
        let case = network.model.case;
        let mut columns = Vec::with_capacity(network.columns.len());
        let mut may_burn = vec![false; case.buses.len()];
        // What each bus must take in whatever the price: the least outputs, and negative demand.
        let mut must_run: Vec<f64> = state.demand_mw.iter().map(|demand| (-demand).max(0.0)).collect();
        // Limits that are never reached. Every column needs finite ones, for its term in a bound.
        let plenty = 2.0 * network.supply_mw + 1.0;
        let least_outputs = case
            .generators
            .iter()
            .map(|unit| unit.pmin_mw.abs() * f64::from(unit.units.existing + unit.units.candidates));
        let anything =
            Interval::new(0.0, plenty + least_outputs.chain(state.demand_mw.iter().map(|mw| mw.abs())).sum::<f64>());

        for (id, shape) in network.columns.iter().enumerate() {
            let within = |range| Column::free_of_charge(id, shape.size.at(point), range);
            let column = match shape.role {
                Role::Output(generator, piece) => {
                    let generator = &case.generators[generator];
                    let Interval { lower, upper } = generator.output_range(state);
                    let whole = Interval::new(lower, upper.min(lower.max(0.0) + plenty));
                    let column = within(Interval::ZERO).on_piece(&generator.cost, piece, whole);
                    must_run[generator.bus.index()] += column.size * column.range.lower.max(0.0);
                    Column { fixed: if piece == 0 { generator.cost.linear_part(0.0) } else { 0.0 }, ..column }
                }
                Role::Transfer { link, piece, forward } => {
                    let (link, clip) = (&case.links[link], if forward { f64::max } else { f64::min });
                    let whole = Interval::new(clip(link.range_mw.lower, 0.0), clip(link.range_mw.upper, 0.0));
                    within(Interval::ZERO).on_piece(&link.cost, piece, whole)
                }
                Role::Standby(link) => {
                    let link = &case.links[link];
                    Column {
                        fixed: link.cost.linear_part(0.0),
                        ..within(Interval::new(link.fixed_loss_mw, link.fixed_loss_mw))
                    }
                }
                Role::Flow { corridor, .. } => {
                    let corridor = &network.corridors[corridor];
                    let column = Column { resistance: corridor.resistance, ..within(corridor.range) };
                    if column.resistance * column.size > 0.0 {
                        (may_burn[corridor.from.index()], may_burn[corridor.to.index()]) = (true, true);
                    }
                    column
                }
                Role::Gap(corridor) => within(network.gaps[corridor]),
                Role::Shed(bus) => {
                    let linear = case.unserved_cost_per_mwh.unwrap_or_default();
                    Column { linear, ..within(Interval::new(0.0, state.demand_mw[bus].max(0.0))) }
                }
                Role::Burn(bus) if may_burn[bus.index()] => within(anything),
                Role::Burn(_) => continue,
                Role::Slack { row, surplus } => {
                    let most = match (objective, surplus) {
                        (Objective::Cost, _) => break,
                        (Objective::Shortfall, _) => 1e3 * anything.upper,
                        (Objective::Diagnosis, true) => must_run.get(row).copied().unwrap_or(0.0),
                        (Objective::Diagnosis, false) => state.demand_mw.get(row).map_or(0.0, |mw| mw.max(0.0)),
                    };
                    columns.push(Column { linear: 1.0, ..within(Interval::new(0.0, most)) });
                    continue;
                }
            };
            let costed = objective == Objective::Cost;
            columns.push(if costed { column } else { Column { fixed: 0.0, linear: 0.0, quadratic: 0.0, ..column } });
        }

        let moved = state.demand_mw.iter().map(|demand| demand.max(0.0)).sum::<f64>().max(must_run.iter().sum());
        let scale = Scale {
            price: if objective == Objective::Cost { network.typical_price } else { 1.0 },
            mw: if moved > 0.0 { moved } else { 1.0 },
        };
        let rhs = state.demand_mw.iter().chain(&network.loop_rhs).copied().collect();
        Self { network, objective, columns, rhs, scale, loss_price: None }
    }

    pub fn role(&self, column: &Column) -> Role {
        self.network.columns[column.id].role
    }

    pub(super) fn buses(&self) -> usize {
        self.network.model.case.buses.len()
    }

    /// Completes a back end's answer. Values within rounding of a limit are put on it, so that zeros are exact.
    pub(super) fn solution(&self, mut values: Vec<f64>, multipliers: Vec<f64>) -> Solution {
        let mut cost = 0.0;
        for column in &self.columns {
            let value = &mut values[column.id];
            let limits = [column.range.lower, column.range.upper].map(|limit| limit * column.size);
            let near = limits.into_iter().find(|limit| (*value - limit).abs() <= 1e-10 * self.scale.mw);
            *value = near.unwrap_or(value.max(limits[0]).min(limits[1]));
            cost += column.cost(*value);
        }
        Solution { values, multipliers, cost }
    }

    /// How far a cost may be from its bound at this accuracy.
    pub(super) fn tolerance(&self, cost: f64, accuracy: f64) -> f64 {
        match self.objective {
            Objective::Cost => accuracy * self.scale.of_cost(cost),
            // A shortfall has to be told from zero; beyond that, its cut need not be sharp.
            Objective::Shortfall => (0.25 * self.scale.negligible_mw()).max(1e-3 * cost),
            Objective::Diagnosis => (0.25 * self.scale.negligible_mw()).max(1e-8 * cost),
        }
    }
}
