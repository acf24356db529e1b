//! The LP back end: one network, kept loaded in HiGHS, with tangents added on demand.
//!
//! The only curves in a dispatch are squares k·x²/size: a quadratic cost, or the loss of `size`
//! parallel circuits that carry x between them. Each gets a column that must lie above its tangents
//! 2k·a·x − k·a²·size, where a is one unit's flow at the point of contact. The LP is solved, a
//! tangent is added wherever it understates a square, and so on until none is understated.
//!
//! These tangents are in perspective form: one that is found for one configuration stays valid for
//! all, and only its bound moves with the size.

use super::work::Work;
use crate::model::network::{Column, Network};
use crate::model::program::{Goal, Outcome, Program};
use crate::runtime::clock::{Clock, Halt};
use crate::solver::tolerance::NOTICEABLE_VIOLATION;
use crate::solver::{LinearProgram, LpOutcome, Rows};

/// A solve that needs more rounds of tangents than this has stalled.
const MOST_ROUNDS: usize = 200;
/// One loss may be understated by this share of the imbalance that is allowed, even if that costs
/// nothing.
const IMBALANCE_SHARE: f64 = 0.1;
/// The arithmetic in a pivot for each column, in the units of `Work::effort`, and how many pivots
/// it costs to start a solve.
const PIVOT_EFFORT: u64 = 50;
const SETUP_PIVOTS: u64 = 10;
/// Unused tangents are dropped when there are more than this many for each square.
const TANGENTS_PER_SQUARE: usize = 6;

/// HiGHS's tolerances are absolute, so it is given power in a unit of which a state moves about this
/// many.
const UNITS_MOVED: f64 = 1024.0;

/// In MW. It is a power of two, so that scaling rounds nothing. Every row is linear in power, so
/// only the bounds depend on it.
fn power_unit(program: &Program) -> f64 {
    (program.scale.mw / UNITS_MOVED).log2().round().exp2()
}

/// A quadratic cost, or a circuit's loss in one direction.
#[derive(Clone, Copy)]
struct Square {
    column: usize,
    factor: f64,
    loss: Option<Loss>,
}

#[derive(Clone, Copy)]
struct Loss {
    /// The sign of the flows that cause it.
    sign: f64,
    /// The row of the bus that bears it.
    bus: usize,
}

struct Tangent {
    square: usize,
    /// One unit's value at the point of contact.
    at: f64,
    /// Whether the last solve gave it a dual.
    binding: bool,
}

pub(super) struct TangentLp {
    lp: LinearProgram,
    /// Their LP columns follow the network's.
    squares: Vec<Square>,
    /// Their LP rows follow the network's.
    tangents: Vec<Tangent>,
}

impl TangentLp {
    pub fn new(network: &Network) -> Result<Self, Halt> {
        let mut squares = Vec::new();
        let mut terms = vec![Vec::new(); network.row_count()];
        for column in &network.columns {
            let (rows, values) = network.entries(column.id);
            for (&row, &value) in rows.iter().zip(values) {
                terms[row as usize].push((column.id, value));
            }
            squares.push(Square {
                column: column.id,
                factor: column.quadratic / network.grid.typical_price,
                loss: None,
            });
            for (sign, &bus) in [-1.0, 1.0].into_iter().zip(rows) {
                let bus = bus as usize;
                squares.push(Square {
                    column: column.id,
                    factor: column.resistance,
                    loss: Some(Loss { sign, bus }),
                });
            }
        }
        squares.retain(|square| square.factor > 0.0);
        for (column, square) in (network.columns.len()..).zip(&squares) {
            if let Some(loss) = square.loss {
                terms[loss.bus].push((column, -1.0));
            }
        }
        let mut rows = Rows::default();
        for terms in terms {
            rows.push(0.0, terms, 0.0);
        }
        let mut lp = LinearProgram::new(network.columns.len() + squares.len())?;
        lp.add_rows(&rows)?;
        Ok(Self {
            lp,
            squares,
            tangents: Vec::new(),
        })
    }

    pub fn solve(
        &mut self,
        program: &Program,
        goal: Goal,
        clock: &Clock,
        work: &mut Work,
    ) -> Result<Outcome, Halt> {
        let mut columns = vec![None; program.network.columns.len()];
        for column in program.columns.iter().filter(|column| column.size > 0.0) {
            columns[column.id] = Some(column);
        }
        self.drop_idle_tangents(program.rhs.len())?;
        self.load_columns(program, &columns)?;
        self.load_rows(program, &columns)?;
        let unit = power_unit(program);
        for _ in 0..MOST_ROUNDS {
            let outcome = self.lp.solve(clock);
            work.effort += PIVOT_EFFORT * (SETUP_PIVOTS + self.lp.pivots) * columns.len() as u64;
            work.pivots += std::mem::take(&mut self.lp.pivots);
            let (mut values, duals) = match outcome? {
                LpOutcome::Optimal { values, duals } => (values, duals),
                LpOutcome::Infeasible => return Ok(Outcome::Infeasible),
                LpOutcome::Undecided => break,
            };
            for value in &mut values {
                *value *= unit;
            }
            let (multipliers, tangent_duals) = duals.split_at(program.rhs.len());
            for (tangent, &dual) in self.tangents.iter_mut().zip(tangent_duals) {
                tangent.binding = dual != 0.0;
            }
            let multipliers: Vec<f64> = multipliers
                .iter()
                .map(|dual| dual * program.scale.price)
                .collect();
            let bound = program.bound(&multipliers);
            if bound > goal.cutoff {
                return Ok(Outcome::RuledOut(multipliers));
            }
            let rows =
                self.violated_tangents(program, &columns, &values, &multipliers, bound, goal);
            if rows.is_empty() {
                values.truncate(columns.len());
                return Ok(Outcome::Solved(program.solution(values, multipliers)));
            }
            self.lp.add_rows(&rows)?;
        }
        Ok(Outcome::Stalled)
    }

    /// Once there are too many tangents, drops those that did not bind in the last solve.
    fn drop_idle_tangents(&mut self, network_rows: usize) -> Result<(), Halt> {
        if self.tangents.len() > TANGENTS_PER_SQUARE * self.squares.len() {
            let mut keep = vec![true; network_rows];
            keep.extend(self.tangents.iter().map(|tangent| tangent.binding));
            self.lp.retain_rows(&keep)?;
            self.tangents.retain(|tangent| tangent.binding);
        }
        Ok(())
    }

    /// Sets the bounds and costs of `program`, whose present `columns` are given by their position
    /// in the network. The others are fixed at 0. Costs are in typical prices.
    fn load_columns(&mut self, program: &Program, columns: &[Option<&Column>]) -> Result<(), Halt> {
        let count = columns.len() + self.squares.len();
        let mut lower = vec![0.0; count];
        let mut upper = vec![0.0; count];
        let mut costs = vec![0.0; count];
        let unit = power_unit(program);
        for column in columns.iter().flatten() {
            lower[column.id] = column.size * column.range.lower / unit;
            upper[column.id] = column.size * column.range.upper / unit;
            costs[column.id] = column.linear / program.scale.price;
        }
        for (index, square) in (columns.len()..).zip(&self.squares) {
            if let Some(column) = columns[square.column] {
                upper[index] = f64::INFINITY;
                costs[index] = f64::from(square.loss.is_none() && column.quadratic > 0.0);
            }
        }
        self.lp.set_column_bounds(&lower, &upper)?;
        self.lp.set_costs(&costs)
    }

    /// Sets the right-hand side, and moves each tangent to the size of its column.
    fn load_rows(&mut self, program: &Program, columns: &[Option<&Column>]) -> Result<(), Halt> {
        let floors = self.tangents.iter().map(|tangent| {
            let square = self.squares[tangent.square];
            let size = columns[square.column].map_or(0.0, |column| column.size);
            -square.factor * tangent.at * tangent.at * size
        });
        let ceilings = self.tangents.iter().map(|_| f64::INFINITY);
        let unit = power_unit(program);
        let rhs = || program.rhs.iter().copied();
        let lower: Vec<f64> = rhs().chain(floors).map(|mw| mw / unit).collect();
        let upper: Vec<f64> = rhs().chain(ceilings).map(|mw| mw / unit).collect();
        self.lp.set_row_bounds(&lower, &upper)
    }

    /// Records a tangent for each square that `values` understate by more than its share of the
    /// tolerance.
    fn violated_tangents(
        &mut self,
        program: &Program,
        columns: &[Option<&Column>],
        values: &[f64],
        multipliers: &[f64],
        bound: f64,
        goal: Goal,
    ) -> Rows {
        let mut rows = Rows::default();
        let unit = power_unit(program);
        let share = program.tolerance(bound, goal.accuracy) / self.squares.len() as f64;
        for (index, square) in self.squares.iter().enumerate() {
            let Some(column) = columns[square.column] else {
                continue;
            };
            let at = values[square.column] / column.size;
            let above = columns.len() + index;
            let price = match square.loss {
                Some(Loss { sign, bus }) if at * sign > 0.0 => multipliers[bus].abs(),
                None if column.quadratic > 0.0 => program.scale.price,
                _ => continue,
            };
            let exact = square.factor * at * at * column.size;
            let missing = exact - values[above];
            let matters = missing * price > share
                || missing > IMBALANCE_SHARE * goal.accuracy * program.scale.mw;
            if missing > NOTICEABLE_VIOLATION * unit && matters {
                rows.push(
                    -exact / unit,
                    [(above, 1.0), (square.column, -2.0 * square.factor * at)],
                    f64::INFINITY,
                );
                self.tangents.push(Tangent {
                    square: index,
                    at,
                    binding: true,
                });
            }
        }
        rows
    }
}
