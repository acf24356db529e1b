//! A network in given states and at one point: the numbers that a solver is given.
//!
//! ```text
//! minimise  Σ size·fixed + linear·x + quadratic·x²/size
//! such that Σ entries·x − resistance·x²/size (at the receiving bus) = rhs,   x/size in range
//! ```

use serde::{Deserialize, Serialize};

use super::assets::{generator, shedding};
use super::column::{Column, Role};
use super::draft::SideRow;
use super::network::Network;
use crate::case::{BusId, State};

/// A shortfall below this share of the power that a state moves is rounding.
const NEGLIGIBLE_SHORTFALL: f64 = 1e-8;
/// A state with next to no demand is taken to move this share of the system's peak. Its plants and
/// lines are as large as ever, and so is the rounding in every sum of their limits.
const LEAST_POWER_SHARE: f64 = 1e-2;
/// A state that costs next to nothing has its errors measured against this share of a typical cost.
const LEAST_COST_SHARE: f64 = 1e-3;
/// A value this close to a limit, as a share of the power moved, is on it.
const ON_LIMIT: f64 = 1e-10;
/// A shortfall is told from zero when it is known to this share of a negligible one.
const SHORTFALL_RESOLUTION: f64 = 0.25;
/// Beyond that, a feasibility cut need not be sharp, but a diagnosis or a security cut must be.
const ROUGH_SHORTFALL: f64 = 1e-3;
const SHARP_SHORTFALL: f64 = 1e-7;
/// A slack may take this many times all the power in a state, since a loop's row can need more
/// than any balance does.
const SLACK_REACH: f64 = 1e3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Objective {
    Cost,
    /// The MW by which the rows cannot be met. It is 0 exactly when the state is feasible.
    Shortfall,
    /// A shortfall that a planner can act on: demand that is not served, and output that cannot be
    /// placed.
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
    pub fn negligible_mw(self) -> f64 {
        NEGLIGIBLE_SHORTFALL * self.mw
    }

    /// What an error in `cost` is measured against.
    pub fn of_cost(self, cost: f64) -> f64 {
        cost.abs().max(LEAST_COST_SHARE * self.price * self.mw)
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
    /// `None` while losses are relaxed. Otherwise they are equalities, and this price on them
    /// settles ties.
    pub loss_price: Option<f64>,
}

/// A dispatch, with the multipliers that go with it.
#[derive(Debug, Clone)]
pub(crate) struct Solution {
    /// By position in the network.
    pub values: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub cost: f64,
}

/// How a solver finished.
pub(crate) enum Outcome {
    Solved(Solution),
    /// These multipliers put the bound above the cutoff.
    RuledOut(Vec<f64>),
    Infeasible,
    /// It could not tell.
    Stalled,
}

/// Limits that are never reached. Every column needs finite ones, for its term in a bound.
struct FarLimits {
    /// More than the system can take from one unit.
    plenty: f64,
    /// More than all the power in any snapshot.
    anything: f64,
}

impl<'a> Program<'a> {
    /// `states` are those of the network's snapshots.
    pub fn new(
        network: &'a Network<'a>,
        states: &[&State],
        point: &[f64],
        objective: Objective,
    ) -> Self {
        let rhs = right_hand_side(network, states, point);
        let far = far_limits(network, &rhs);
        let sizes: Vec<f64> = network.sizes.iter().map(|size| size.at(point)).collect();
        let generators = &network.grid.case().generators;
        let has_tiers = !network.grid.case().shedding_tiers.is_empty();
        let mut may_burn = vec![false; rhs.len()];
        // What each bus must take in whatever the price: the least outputs, and negative demand.
        let mut must_run: Vec<f64> = rhs.iter().map(|demand| (-demand).max(0.0)).collect();

        let mut columns = Vec::with_capacity(network.columns.len());
        for &template in &network.columns {
            let mut column = template;
            column.size = sizes[column.sized_by.index()];
            if objective != Objective::Cost {
                (column.fixed, column.linear, column.quadratic) = (0.0, 0.0, 0.0);
            }
            let row = network.first_row(&column);
            match column.role {
                Role::Output(id, piece) => {
                    let state = states[column.snapshot];
                    column.range = generator::range(&generators[id], piece, state, far.plenty);
                    must_run[row] += column.size * column.range.lower.max(0.0);
                }
                Role::Shed(_) if !has_tiers => column.range = shedding::range(rhs[row]),
                Role::Burn(_) if may_burn[row] => column.range.upper = far.anything,
                Role::Slack { surplus, bus } if objective != Objective::Cost => {
                    let own_mw = if surplus {
                        must_run[row]
                    } else {
                        rhs[row].max(0.0)
                    };
                    column.range.upper = most_slack(objective, bus, own_mw, &far);
                    column.linear = 1.0;
                }
                Role::Burn(_) | Role::Slack { .. } => continue,
                _ if column.resistance * column.size > 0.0 => {
                    for &end in &network.entries(column.id).0[..2] {
                        may_burn[end as usize] = true;
                    }
                }
                _ => {}
            }
            columns.push(column);
        }
        Self {
            network,
            objective,
            columns,
            scale: scale(network, objective, &rhs, &must_run),
            rhs,
            loss_price: None,
        }
    }

    /// A snapshot's columns that have units.
    pub fn present_in(&self, snapshot: usize) -> impl Iterator<Item = &Column> {
        let first = self
            .columns
            .partition_point(|column| column.snapshot < snapshot);
        self.columns[first..]
            .iter()
            .take_while(move |column| column.snapshot == snapshot)
            .filter(|column| column.size > 0.0)
    }

    /// Completes a solver's answer. Values within rounding of a limit are put on it, so that zeros
    /// are exact.
    pub fn solution(&self, mut values: Vec<f64>, multipliers: Vec<f64>) -> Solution {
        let mut cost = 0.0;
        for column in &self.columns {
            let value = &mut values[column.id];
            let lower = column.range.lower * column.size;
            let upper = column.range.upper * column.size;
            let is_near = |limit: &f64| (*value - limit).abs() <= ON_LIMIT * self.scale.mw;
            let near = [lower, upper].into_iter().find(is_near);
            *value = near.unwrap_or(value.max(lower).min(upper));
            cost += column.cost(*value);
        }
        Solution {
            values,
            multipliers,
            cost,
        }
    }

    /// How far a cost may be from its bound at this accuracy.
    pub fn tolerance(&self, cost: f64, accuracy: f64) -> f64 {
        let resolution = SHORTFALL_RESOLUTION * self.scale.negligible_mw();
        match self.objective {
            Objective::Cost => accuracy * self.scale.of_cost(cost),
            Objective::Shortfall => resolution.max(ROUGH_SHORTFALL * cost),
            Objective::Diagnosis | Objective::Outage => resolution.max(SHARP_SHORTFALL * cost),
        }
    }
}

fn right_hand_side(network: &Network, states: &[&State], point: &[f64]) -> Vec<f64> {
    let mut rhs = Vec::with_capacity(network.row_count());
    for state in states {
        rhs.extend_from_slice(&state.demand_mw);
        rhs.extend_from_slice(&network.grid.loops.rhs);
    }
    rhs.extend(network.side_rows.iter().map(|row| match row {
        SideRow::Security { units, .. } => -units.at(point),
        _ => 0.0,
    }));
    rhs
}

fn far_limits(network: &Network, rhs: &[f64]) -> FarLimits {
    let plenty = network.grid.plenty_mw();
    let generators = network.grid.case().generators.iter();
    let stage = &network.grid.case().stages[network.grid.stage];
    let least_outputs = generators.map(|each| {
        let share = each.extras.min_share.as_ref();
        let least_mw = share.map_or(each.pmin_mw, |share| {
            each.pmax_mw * share.reach(&stage.states)
        });
        least_mw.abs() * each.units.most_size(stage)
    });
    let demands = rhs.iter().map(|mw| mw.abs());
    FarLimits {
        plenty,
        anything: plenty + least_outputs.chain(demands).sum::<f64>(),
    }
}

/// A diagnosis lets a bus miss only its own demand, or spill only its own output: `own_mw`.
fn most_slack(objective: Objective, bus: Option<BusId>, own_mw: f64, far: &FarLimits) -> f64 {
    match (objective, bus) {
        (Objective::Diagnosis, Some(_)) => own_mw,
        (Objective::Diagnosis, None) => 0.0,
        _ => SLACK_REACH * far.anything,
    }
}

fn scale(network: &Network, objective: Objective, rhs: &[f64], must_run: &[f64]) -> Scale {
    let grid = &network.grid;
    let moved_mw = |snapshot: usize| {
        let first = snapshot * grid.rows_per_state();
        let buses = first..first + grid.buses();
        let demand: f64 = rhs[buses.clone()].iter().map(|mw| mw.max(0.0)).sum();
        demand.max(must_run[buses].iter().sum())
    };
    let mw = (0..network.snapshots()).map(moved_mw).fold(0.0, f64::max);
    Scale {
        price: if objective == Objective::Cost {
            grid.typical_price
        } else {
            1.0
        },
        mw: mw.max(LEAST_POWER_SHARE * grid.model.peak_mw),
    }
}
