//! The LP back end: one network, kept loaded in HiGHS, with tangents added on demand.
//!
//! Each square k·x²/size gets a column above its tangents 2k·a·x − k·a²·size. That is the perspective form: a
//! tangent found for one configuration stays valid for all, and only its bound moves with the size.

use super::backend::Work;
use super::network::{Column, Network};
use super::program::{Goal, Outcome, Program};
use crate::clock::{Clock, Halt};
use crate::solver::{LinearProgram, LpOutcome, Rows};

const MOST_ROUNDS: usize = 200;
/// Unused tangents are dropped when there are more than this many for each square.
const TANGENTS_PER_SQUARE: usize = 6;

/// A quadratic cost, or a circuit's loss in one direction.
#[derive(Clone, Copy)]
struct Square {
    column: usize,
    factor: f64,
    /// For a loss, the sign of the flows that cause it and the bus that bears it.
    loss: Option<(f64, usize)>,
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
        for &Column {
            id: column,
            quadratic,
            resistance,
            ..
        } in &network.columns
        {
            let (rows, values) = network.entries(column);
            rows.iter()
                .zip(values)
                .for_each(|(&row, &value)| terms[row as usize].push((column, value)));
            squares.push(Square {
                column,
                factor: quadratic / network.grid.typical_price,
                loss: None,
            });
            let ends = [-1.0, 1.0].into_iter().zip(rows);
            squares.extend(ends.map(|(sign, &bus)| Square {
                column,
                factor: resistance,
                loss: Some((sign, bus as usize)),
            }));
        }
        squares.retain(|square| square.factor > 0.0);
        for (column, square) in (network.columns.len()..).zip(&squares) {
            square
                .loss
                .inspect(|&(_, bus)| terms[bus].push((column, -1.0)));
        }
        let mut rows = Rows::default();
        terms
            .into_iter()
            .for_each(|terms| rows.push(0.0, terms, 0.0));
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
        program
            .columns
            .iter()
            .filter(|column| column.size > 0.0)
            .for_each(|column| columns[column.id] = Some(column));
        self.load(program, &columns)?;
        for _ in 0..MOST_ROUNDS {
            let outcome = self.lp.solve(clock);
            work.effort += 50 * (10 + self.lp.pivots) * columns.len() as u64;
            work.pivots += std::mem::take(&mut self.lp.pivots);
            let (mut values, duals) = match outcome? {
                LpOutcome::Optimal { values, duals } => (values, duals),
                LpOutcome::Infeasible => return Ok(Outcome::Infeasible),
                LpOutcome::Undecided => break,
            };
            let (multipliers, tangent_duals) = duals.split_at(program.rhs.len());
            self.tangents
                .iter_mut()
                .zip(tangent_duals)
                .for_each(|(tangent, &dual)| tangent.binding = dual != 0.0);
            let multipliers: Vec<f64> = multipliers
                .iter()
                .map(|dual| dual * program.scale.price)
                .collect();
            let bound = program.bound(&multipliers);
            if bound > goal.cutoff {
                return Ok(Outcome::RuledOut(multipliers));
            }
            let rows = self.violated_tangents(
                program,
                &columns,
                &values,
                &multipliers,
                program.tolerance(bound, goal.accuracy),
                goal,
            );
            if rows.is_empty() {
                values.truncate(columns.len());
                return Ok(Outcome::Solved(program.solution(values, multipliers)));
            }
            self.lp.add_rows(&rows)?;
        }
        Ok(Outcome::Stalled)
    }

    /// Sets the bounds and costs of `program`, whose present `columns` are given by their position in the network.
    fn load(&mut self, program: &Program, columns: &[Option<&Column>]) -> Result<(), Halt> {
        if self.tangents.len() > TANGENTS_PER_SQUARE * self.squares.len() {
            let keep: Vec<bool> = program
                .rhs
                .iter()
                .map(|_| true)
                .chain(self.tangents.iter().map(|each| each.binding))
                .collect();
            self.lp.retain_rows(&keep)?;
            self.tangents.retain(|tangent| tangent.binding);
        }
        let own = columns.iter().map(|column| match column {
            Some(column) => [
                column.size * column.range.lower,
                column.size * column.range.upper,
                column.linear / program.scale.price,
            ],
            None => [0.0; 3],
        });
        let squares = self
            .squares
            .iter()
            .map(|square| match columns[square.column] {
                Some(column) => [
                    0.0,
                    f64::INFINITY,
                    if square.loss.is_none() && column.quadratic > 0.0 {
                        1.0
                    } else {
                        0.0
                    },
                ],
                None => [0.0; 3],
            });
        let numbers: Vec<[f64; 3]> = own.chain(squares).collect();
        let [lower, upper, costs] =
            [0, 1, 2].map(|part| numbers.iter().map(|each| each[part]).collect::<Vec<_>>());
        self.lp.set_column_bounds(&lower, &upper)?;
        self.lp.set_costs(&costs)?;

        let floors = self.tangents.iter().map(|tangent| {
            let square = self.squares[tangent.square];
            -square.factor
                * tangent.at
                * tangent.at
                * columns[square.column].map_or(0.0, |column| column.size)
        });
        let lower: Vec<f64> = program.rhs.iter().copied().chain(floors).collect();
        let upper: Vec<f64> = program
            .rhs
            .iter()
            .copied()
            .chain(self.tangents.iter().map(|_| f64::INFINITY))
            .collect();
        self.lp.set_row_bounds(&lower, &upper)
    }

    /// Records a tangent for each square that `values` understate by more than its share of the tolerance.
    fn violated_tangents(
        &mut self,
        program: &Program,
        columns: &[Option<&Column>],
        values: &[f64],
        multipliers: &[f64],
        tolerance: f64,
        goal: Goal,
    ) -> Rows {
        let mut rows = Rows::default();
        let share = tolerance / self.squares.len() as f64;
        for (index, square) in self.squares.iter().enumerate() {
            let Some(column) = columns[square.column] else {
                continue;
            };
            let (at, above) = (values[square.column] / column.size, columns.len() + index);
            let price = match square.loss {
                Some((sign, bus)) if at * sign > 0.0 => multipliers[bus].abs(),
                None if column.quadratic > 0.0 => program.scale.price,
                _ => continue,
            };
            let exact = square.factor * at * at * column.size;
            let missing = exact - values[above];
            // HiGHS would take a row that is violated by less than its own tolerance for satisfied.
            if missing > 3e-9
                && (missing * price > share || missing > 0.1 * goal.accuracy * program.scale.mw)
            {
                rows.push(
                    -exact,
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
