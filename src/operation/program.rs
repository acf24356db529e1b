//! A network in given states and at one point: the numbers that a back end is given.
//!
//! ```text
//! minimise  Σ size·fixed + linear·x + quadratic·x²/size
//! such that Σ entries·x − resistance·x²/size (at the receiving bus) = rhs,   x/size in range
//! ```

use serde::{Deserialize, Serialize};

use super::network::{Column, Network, Role, SideRow, part_on};
use crate::case::{Interval, State};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Objective {
    Cost,
    /// The MW by which the rows cannot be met. It is 0 exactly when the state is feasible.
    Shortfall,
    /// A shortfall that a planner can act on: demand that is not served, and output that cannot be placed.
    Diagnosis,
    /// The shortfall after an outage, whose cut has to be sharp.
    Outage,
}

/// How far a solve has to go.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Goal {
    /// The relative distance between the cost and its bound.
    pub accuracy: f64,
    /// The solve may stop once its bound passes this.
    pub cutoff: f64,
    /// Whether every outage must be withstood, or a few of the likeliest will do.
    pub is_thorough: bool,
}

impl Goal {
    /// Well inside the 1e-7 that is promised for a listed cost.
    pub const EXACT: Self = Self {
        accuracy: 1e-9,
        cutoff: f64::INFINITY,
        is_thorough: true,
    };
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

#[derive(Clone)]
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
    /// `states` are those of the network's frames.
    pub fn new(
        network: &'a Network<'a>,
        states: &[&State],
        point: &[f64],
        objective: Objective,
    ) -> Self {
        let (grid, case) = (&network.grid, network.grid.case());
        let own_rhs = |state: &&State| {
            state
                .demand_mw
                .iter()
                .chain(&grid.loop_rhs)
                .copied()
                .collect::<Vec<_>>()
        };
        let side_rhs = |row: &SideRow| {
            if let SideRow::Security(cut) = row {
                -cut.units.at(point)
            } else {
                0.0
            }
        };
        let rhs: Vec<f64> = states
            .iter()
            .flat_map(own_rhs)
            .chain(network.side_rows.iter().map(side_rhs))
            .collect();
        let mut may_burn = vec![false; rhs.len()];
        // What each bus must take in whatever the price: the least outputs, and negative demand.
        let mut must_run: Vec<f64> = rhs.iter().map(|demand| (-demand).max(0.0)).collect();
        // Limits that are never reached. Every column needs finite ones, for its term in a bound.
        let plenty = 2.0 * grid.supply_mw + 1.0;
        let least_outputs = case.generators.iter().map(|unit| {
            unit.pmin_mw.abs() * f64::from(unit.units.existing + unit.units.candidates)
        });
        let anything = plenty
            + least_outputs
                .chain(rhs.iter().map(|mw| mw.abs()))
                .sum::<f64>();

        let mut columns = Vec::with_capacity(network.columns.len());
        for (&template, size) in network.columns.iter().zip(&network.sizes) {
            let mut column = Column {
                size: size.at(point),
                ..template
            };
            let row = network.first_row(&column);
            match column.role {
                Role::Output(generator, piece) => {
                    let generator = &case.generators[generator];
                    let Interval { lower, upper } = generator.output_range(states[column.frame]);
                    column.range = part_on(
                        generator.cost.pieces[piece],
                        Interval::new(lower, upper.min(lower.max(0.0) + plenty)),
                    );
                    must_run[row] += column.size * column.range.lower.max(0.0);
                }
                Role::Shed(_) => column.range.upper = rhs[row].max(0.0),
                Role::Burn(_) if may_burn[row] => column.range.upper = anything,
                Role::Slack { surplus, bus } if objective != Objective::Cost => {
                    let most = match (objective, bus) {
                        (Objective::Diagnosis, Some(_)) => {
                            if surplus {
                                must_run[row]
                            } else {
                                rhs[row].max(0.0)
                            }
                        }
                        (Objective::Diagnosis, None) => 0.0,
                        _ => 1e3 * anything,
                    };
                    columns.push(Column {
                        range: Interval::new(0.0, most),
                        linear: 1.0,
                        ..column
                    });
                    continue;
                }
                Role::Burn(_) | Role::Slack { .. } => continue,
                _ if column.resistance * column.size > 0.0 => network.entries(column.id).0[..2]
                    .iter()
                    .for_each(|&end| may_burn[end as usize] = true),
                _ => {}
            }
            columns.push(if objective == Objective::Cost {
                column
            } else {
                Column {
                    fixed: 0.0,
                    linear: 0.0,
                    quadratic: 0.0,
                    ..column
                }
            });
        }

        let moved = (0..states.len()).map(|frame| {
            let buses = frame * grid.rows_per_state()..frame * grid.rows_per_state() + grid.buses();
            rhs[buses.clone()]
                .iter()
                .map(|demand| demand.max(0.0))
                .sum::<f64>()
                .max(must_run[buses].iter().sum())
        });
        let scale = Scale {
            price: if objective == Objective::Cost {
                grid.typical_price
            } else {
                1.0
            },
            mw: Some(moved.fold(0.0, f64::max))
                .filter(|&mw| mw > 0.0)
                .unwrap_or(1.0),
        };
        Self {
            network,
            objective,
            columns,
            rhs,
            scale,
            loss_price: None,
        }
    }

    /// A frame's columns that have units.
    pub(super) fn present_in(&self, frame: usize) -> impl Iterator<Item = &Column> {
        let from_it = &self.columns[self.columns.partition_point(|column| column.frame < frame)..];
        from_it
            .iter()
            .take_while(move |column| column.frame == frame)
            .filter(|column| column.size > 0.0)
    }

    /// Completes a back end's answer. Values within rounding of a limit are put on it, so that zeros are exact.
    pub(super) fn solution(&self, mut values: Vec<f64>, multipliers: Vec<f64>) -> Solution {
        let mut cost = 0.0;
        for column in &self.columns {
            let value = &mut values[column.id];
            let limits = [column.range.lower, column.range.upper].map(|limit| limit * column.size);
            let near = limits
                .into_iter()
                .find(|limit| (*value - limit).abs() <= 1e-10 * self.scale.mw);
            *value = near.unwrap_or(value.max(limits[0]).min(limits[1]));
            cost += column.cost(*value);
        }
        Solution {
            values,
            multipliers,
            cost,
        }
    }

    /// How far a cost may be from its bound at this accuracy.
    pub(super) fn tolerance(&self, cost: f64, accuracy: f64) -> f64 {
        match self.objective {
            Objective::Cost => accuracy * self.scale.of_cost(cost),
            // A shortfall has to be told from zero; beyond that, its cut need not be sharp.
            Objective::Shortfall => (0.25 * self.scale.negligible_mw()).max(1e-3 * cost),
            Objective::Diagnosis | Objective::Outage => {
                (0.25 * self.scale.negligible_mw()).max(1e-7 * cost)
            }
        }
    }
}
