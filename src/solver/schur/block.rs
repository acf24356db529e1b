//! One block's part of every Newton step.
//!
//! A column's barrier and curvature hold its step Δx near some multiple of the step Δs of its size:
//! near `lower`·Δs with weight dual/slack, near `upper`·Δs likewise, and near (x/s)·Δs with its
//! curvature. With D the inverse of the summed weights, m their mean multiple and V their spread,
//! the column drops out of the Newton system:
//!
//! ```text
//! Δx = m·Δs + D·(Jᵀ·Δy + h)                 h = target/slack at both limits − reduced cost
//!
//! [ Σ J·D·Jᵀ    B  ] [Δy]   [ residual − Σ J·D·h ]
//! [    Bᵀ     −Σ V ] [Δs] = [ slope in the size  ]        B = Σ (m·J + the loss's slope in s)
//! ```
//!
//! The block eliminates its own rows. The rows that it shares, and its sizes, are its *border*.

use std::collections::HashMap;

use super::barrier::{Aim, Lengths, Reach};
use super::column::{Freedom, State, Step};
use super::errors::Errors;
use super::problem::{Affine, Block, Column, Scale};
use crate::solver::least_of_parabola;
use crate::solver::multifrontal::{Multifrontal, Shape, Shift, Structure};

/// Keeps D finite for a column far from its limits, as a share of price/flow. It costs no accuracy
/// once the steps are small.
const LEAST_CURVATURE: f64 = 1e-10;
/// Ranges that differ by less than this share are the same, but for the rounding of many steps.
const SAME_WIDTH: f64 = 1e-9;

/// All that a solve needs to go on from where another was.
pub(super) struct Iterate {
    states: Vec<State>,
    size_values: Vec<f64>,
    prices: Vec<f64>,
}

struct Direction {
    columns: Vec<Step>,
    /// Of the rows' prices, and then of the sizes.
    unknowns: Vec<f64>,
}

/// Rows and sizes are numbered afresh: own rows, shared rows, sizes that can change, other sizes.
pub(super) struct BlockSolver {
    block: Block,
    /// The problem's number for each of its rows, and for each of its sizes.
    pub rows: Vec<u32>,
    pub sizes: Vec<u32>,
    pub own_rows: usize,
    pub variable_sizes: usize,
    /// A shared row's right-hand side is held by one block alone.
    pub rhs: Vec<f64>,
    scale: Scale,
    matrix: Multifrontal,
    /// For each column, the positions of the lower triangle of its rows and its variable size.
    positions: Vec<u32>,
    jacobian: Vec<f64>,
    states: Vec<State>,
    size_values: Vec<f64>,
    pub prices: Vec<f64>,
    /// By unknown: what each row lacks, and the Lagrangian's slope in each size.
    pub residuals: Vec<f64>,
    accepted: Direction,
    trial: Direction,
    /// The columns that have been given other limits, each with the value that it should start at.
    changed: Vec<(usize, f64)>,
}

/// Replaces each number by its place among the distinct ones, which are returned with those that
/// come `first` at the front. The count of those comes second.
fn renumber<'n>(
    numbers: impl Iterator<Item = &'n mut u32>,
    first: impl Fn(u32) -> bool,
) -> (Vec<u32>, usize) {
    let numbers: Vec<&mut u32> = numbers.collect();
    let mut distinct: Vec<u32> = numbers.iter().map(|number| **number).collect();
    distinct.sort_unstable();
    distinct.dedup();
    distinct.sort_by_key(|&number| !first(number));
    let places: HashMap<u32, u32> = distinct.iter().copied().zip(0..).collect();
    for number in numbers {
        *number = places[number];
    }
    let count = distinct.partition_point(|&number| first(number));
    (distinct, count)
}

impl BlockSolver {
    pub fn new(mut block: Block, is_shared: &[bool], all_sizes: &[Affine], scale: Scale) -> Self {
        let (rows, own_rows) = renumber(block.rows.iter_mut(), |row| !is_shared[row as usize]);
        let sizes = block.columns.iter_mut().map(|column| &mut column.size);
        let (sizes, variable_sizes) =
            renumber(sizes, |at| !all_sizes[at as usize].terms.is_empty());

        let cliques: Vec<Vec<u32>> = (0..block.len())
            .map(|at| {
                let size = block.columns[at].size;
                let size = ((size as usize) < variable_sizes).then_some(rows.len() as u32 + size);
                block.rows[block.entries(at)]
                    .iter()
                    .copied()
                    .chain(size)
                    .collect()
            })
            .collect();
        let shape = Shape {
            positive: own_rows,
            negative: 0,
            border: rows.len() - own_rows + variable_sizes,
        };
        let structure = Structure::new(shape, || cliques.iter().map(Vec::as_slice));
        let mut positions = Vec::new();
        for clique in &cliques {
            for (count, &row) in (1..).zip(clique) {
                let earlier = clique[..count].iter();
                positions.extend(earlier.map(|&other| structure.position(row, other) as u32));
            }
        }
        let unknowns = rows.len() + sizes.len();
        let direction = || Direction {
            columns: vec![Step::default(); block.len()],
            unknowns: vec![0.0; unknowns],
        };
        Self {
            own_rows,
            variable_sizes,
            rhs: vec![0.0; rows.len()],
            scale,
            matrix: Multifrontal::new(structure),
            positions,
            jacobian: block.values.clone(),
            states: vec![State::default(); block.len()],
            size_values: vec![0.0; sizes.len()],
            prices: vec![0.0; rows.len()],
            residuals: vec![0.0; unknowns],
            accepted: direction(),
            trial: direction(),
            changed: Vec::new(),
            rows,
            sizes,
            block,
        }
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.states.iter().map(|state| state.value)
    }

    pub fn schur_complement(&self) -> &[f64] {
        self.matrix.schur_complement()
    }

    /// Puts every column as near to zero as it can be with room to move, and every slack·dual at
    /// `product`. `sizes` and `prices` are the whole problem's.
    pub fn start(&mut self, sizes: &[f64], prices: &[f64], product: f64) {
        self.size_values = self.sizes.iter().map(|&at| sizes[at as usize]).collect();
        self.prices = self.rows.iter().map(|&row| prices[row as usize]).collect();
        for (column, state) in self.block.columns.iter().zip(&mut self.states) {
            let size = self.size_values[column.size as usize];
            *state = State::near(0.0, column, size, self.scale.flow, product);
        }
        self.restart_changed(product);
    }

    pub fn iterate(&self) -> Iterate {
        Iterate {
            states: self.states.clone(),
            size_values: self.size_values.clone(),
            prices: self.prices.clone(),
        }
    }

    pub fn restore(&mut self, iterate: &Iterate) {
        self.states.clone_from(&iterate.states);
        self.size_values.clone_from(&iterate.size_values);
        self.prices.clone_from(&iterate.prices);
    }

    pub fn note_limits(&self, errors: &mut Errors) {
        let free = self
            .states
            .iter()
            .filter(|state| state.freedom == Freedom::Free);
        free.flat_map(|state| state.limits)
            .for_each(|limit| errors.note_limit(limit));
    }

    pub fn set_limits(&mut self, at: usize, [lower, upper]: [f64; 2], start: f64) -> [f64; 2] {
        let column = &mut self.block.columns[at];
        let before = [column.lower, column.upper];
        (column.lower, column.upper) = (lower, upper);
        self.changed.push((at, start));
        before
    }

    /// Starts afresh each column whose state belongs to other limits than it now has.
    pub fn restart_changed(&mut self, product: f64) {
        for (at, start) in std::mem::take(&mut self.changed) {
            let column = &self.block.columns[at];
            let state = &mut self.states[at];
            let width = state.limits[0].slack + state.limits[1].slack;
            let size = self.size_values[column.size as usize];
            if (width - size * (column.upper - column.lower)).abs() > SAME_WIDTH * width {
                *state = State::near(start, column, size, self.scale.flow, product);
            }
        }
    }

    /// Moves to sizes that differ a little from the iterate's, and takes the columns along.
    pub fn resize(&mut self, sizes: &[f64]) {
        for (column, state) in self.block.columns.iter().zip(&mut self.states) {
            if state.freedom != Freedom::Free {
                continue;
            }
            let at = column.size as usize;
            let ratio = sizes[self.sizes[at] as usize] / self.size_values[at];
            if ratio > 0.0 {
                state.value *= ratio;
                for limit in &mut state.limits {
                    limit.slack *= ratio;
                }
            } else {
                *state = State::default();
            }
        }
        self.size_values = self.sizes.iter().map(|&at| sizes[at as usize]).collect();
    }

    /// Works out the residuals at the iterate, and writes the matrix of the Newton system.
    pub fn linearise(&mut self) -> Errors {
        let mut errors = Errors::default();
        self.residuals.fill(0.0);
        self.residuals[..self.rhs.len()].copy_from_slice(&self.rhs);
        self.matrix.values.fill(0.0);
        let mut first_position = 0;
        for at in 0..self.block.len() {
            let has_size = (self.block.columns[at].size as usize) < self.variable_sizes;
            let order = self.block.entries(at).len() + usize::from(has_size);
            if self.states[at].freedom != Freedom::Absent {
                self.linearise_column(at, first_position, &mut errors);
            }
            first_position += order * (order + 1) / 2;
        }
        for (&residual, &price) in self.residuals[..self.own_rows].iter().zip(&self.prices) {
            errors.note_row(residual, price);
        }
        errors
    }

    #[inline]
    fn linearise_column(&mut self, at: usize, first_position: usize, errors: &mut Errors) {
        let column = &self.block.columns[at];
        let state = &mut self.states[at];
        let entries = self.block.entries(at);
        let rows = &self.block.rows[entries.clone()];
        let jacobian = &mut self.jacobian[entries.clone()];
        let size = self.size_values[column.size as usize];
        let is_free = state.freedom == Freedom::Free;
        if !is_free {
            state.value = size * column.lower;
        }
        let per_unit = if is_free {
            state.value / size
        } else {
            column.lower
        };
        errors.cost +=
            size * column.fixed + (column.linear + column.quadratic * per_unit) * state.value;

        let mut curvature = column.quadratic;
        let mut slope_in_size = column.fixed - column.quadratic * per_unit * per_unit;
        let receiver = usize::from(per_unit >= 0.0);
        let loss_per_unit = column.resistance * per_unit * per_unit;
        if column.resistance > 0.0 {
            jacobian[..2].copy_from_slice(&self.block.values[entries][..2]);
            jacobian[receiver] -= 2.0 * column.resistance * per_unit;
            let row = rows[receiver] as usize;
            // The Jacobian's entry counts the loss twice.
            self.residuals[row] -= loss_per_unit * size;
            slope_in_size -= loss_per_unit * self.prices[row];
            // Where the price is negative the true curvature is too, and cannot be used.
            curvature += column.resistance * self.prices[row].max(0.0);
        }
        state.reduced_cost = column.linear + 2.0 * column.quadratic * per_unit;
        for (&row, &entry) in rows.iter().zip(&*jacobian) {
            self.residuals[row as usize] -= entry * state.value;
            state.reduced_cost -= entry * self.prices[row as usize];
        }

        let mut spread = 0.0;
        if is_free {
            state
                .limits
                .iter()
                .for_each(|&limit| errors.note_limit(limit));
            let least = LEAST_CURVATURE * self.scale.price / self.scale.flow;
            spread = state.weigh(2.0 * curvature / size + least, size, column);
        }
        let multiple = column.lower + state.growth[0];
        self.residuals[self.rows.len() + column.size as usize] +=
            slope_in_size + multiple * state.reduced_cost;

        let matrix = &mut self.matrix.values;
        let mut positions = self.positions[first_position..].iter();
        for (count, entry) in (1..).zip(&*jacobian) {
            for (other, &position) in jacobian[..count].iter().zip(&mut positions) {
                matrix[position as usize] += state.compliance * entry * other;
            }
        }
        if (column.size as usize) < self.variable_sizes {
            let positions = positions.as_slice();
            for (entry, &position) in jacobian.iter().zip(positions) {
                matrix[position as usize] += multiple * entry;
            }
            if column.resistance > 0.0 {
                matrix[positions[receiver] as usize] += loss_per_unit;
            }
            matrix[positions[rows.len()] as usize] -= spread;
        }
    }

    pub fn factorise(&mut self, shift: Shift) {
        self.matrix.factorise(shift);
    }

    /// The price of the condition that each size is not negative. At a size of zero a column is on
    /// both its limits, and this is what their two duals have in common.
    pub fn prices_of_sizes(&self) -> Vec<f64> {
        let mut prices = vec![0.0; self.sizes.len()];
        for (column, state) in self.block.columns.iter().zip(&self.states) {
            let [lower, upper] = state.limits;
            prices[column.size as usize] +=
                lower.dual.min(upper.dual) * (column.upper - column.lower);
        }
        prices
    }

    /// The Lagrangian at the iterate's prices: its constant, and its slope in each of the block's
    /// sizes. `costs` scales the objective: 1 for a bound on it, 0 for a proof of infeasibility.
    pub fn lagrangian(&self, costs: f64) -> (f64, Vec<f64>) {
        let mut slopes = vec![0.0; self.sizes.len()];
        for (at, column) in self.block.columns.iter().enumerate() {
            if column.is_artificial {
                continue;
            }
            let rows = &self.block.rows[self.block.entries(at)];
            let values = &self.block.values[self.block.entries(at)];
            let price = |row: &u32| self.prices[*row as usize];
            let earned: f64 = rows
                .iter()
                .zip(values)
                .map(|(row, value)| value * price(row))
                .sum();
            let mut curvatures = [costs * column.quadratic; 2];
            if column.resistance > 0.0 {
                for (curvature, row) in curvatures.iter_mut().zip(rows) {
                    *curvature += column.resistance * price(row);
                }
            }
            let slope = costs * column.linear - earned;
            let least = least_of_parabola(slope, curvatures, [column.lower, column.upper]);
            slopes[column.size as usize] += least.value + costs * column.fixed;
        }
        let constant = self
            .rhs
            .iter()
            .zip(&self.prices)
            .map(|(rhs, price)| rhs * price)
            .sum();
        (constant, slopes)
    }

    /// Begins a trial direction, and returns the right-hand side that it leaves on the border.
    pub fn forward(&mut self, aim: Aim) -> Vec<f64> {
        let first_size = self.rows.len();
        let rhs = &mut self.trial.unknowns;
        rhs.copy_from_slice(&self.residuals);
        for (at, state) in self.states.iter().enumerate() {
            if state.freedom != Freedom::Free {
                continue;
            }
            let column = &self.block.columns[at];
            let size = first_size + column.size as usize;
            let last = self.accepted.columns[at];
            let last_steps = state.slack_steps(last, self.accepted.unknowns[size]);
            let targets = [0, 1]
                .map(|side| state.limits[side].target(aim, last_steps[side], last.targets[side]));
            let pushes = state.pushes(targets);
            let own = state.compliance * (pushes[0] - pushes[1] - state.reduced_cost);
            self.trial.columns[at] = Step { targets, own };
            rhs[size] -= state.growth[0] * pushes[0] + state.growth[1] * pushes[1];
            let entries = self.block.entries(at);
            for (&row, entry) in self.block.rows[entries.clone()]
                .iter()
                .zip(&self.jacobian[entries])
            {
                rhs[row as usize] -= entry * own;
            }
        }
        self.matrix.forward(rhs).to_vec()
    }

    /// Adds to the residuals the loss that a step of the accepted direction has beyond its tangent.
    pub fn anticipate_losses(&mut self, length: f64) {
        for (at, (column, state)) in self.block.columns.iter().zip(&self.states).enumerate() {
            if column.resistance > 0.0 && state.freedom == Freedom::Free {
                let size = self.size_values[column.size as usize];
                let size_step = self.accepted.unknowns[self.rows.len() + column.size as usize];
                let step =
                    (column.lower + state.growth[0]) * size_step + self.accepted.columns[at].own;
                let beyond = length * (step - state.value / size * size_step);
                let receiver = self.block.entries(at).start + usize::from(state.value >= 0.0);
                self.residuals[self.block.rows[receiver] as usize] +=
                    column.resistance * beyond * beyond / size;
            }
        }
    }

    /// Completes the trial direction from its part on the border.
    pub fn backward(&mut self, border: &[f64]) -> Reach {
        let unknowns = &mut self.trial.unknowns;
        unknowns.fill(0.0);
        self.matrix.backward(border, unknowns);
        let mut reach = Reach::default();
        for (at, (state, step)) in self.states.iter().zip(&mut self.trial.columns).enumerate() {
            if state.freedom != Freedom::Free {
                continue;
            }
            let entries = self.block.entries(at);
            let terms = self.block.rows[entries.clone()]
                .iter()
                .zip(&self.jacobian[entries]);
            step.own += state.compliance
                * terms
                    .map(|(&row, entry)| entry * unknowns[row as usize])
                    .sum::<f64>();
            let size_step = unknowns[self.rows.len() + self.block.columns[at].size as usize];
            let slack_steps = state.slack_steps(*step, size_step);
            for (side, limit) in state.limits.into_iter().enumerate() {
                reach.note(limit, limit.moved_by(slack_steps[side], step.targets[side]));
            }
        }
        reach
    }

    pub fn accept(&mut self) {
        std::mem::swap(&mut self.accepted, &mut self.trial);
    }

    /// Goes along the accepted direction.
    pub fn advance(&mut self, lengths: Lengths) {
        let (price_steps, size_steps) = self.accepted.unknowns.split_at(self.rows.len());
        let columns = self.block.columns.iter().zip(&self.accepted.columns);
        for (state, (column, &step)) in self.states.iter_mut().zip(columns) {
            if state.freedom != Freedom::Free {
                continue;
            }
            let size_step = size_steps[column.size as usize];
            let slack_steps = state.slack_steps(step, size_step);
            state.value += lengths.primal * (column.lower * size_step + slack_steps[0]);
            for (side, limit) in state.limits.iter_mut().enumerate() {
                limit.advance(
                    limit.moved_by(slack_steps[side], step.targets[side]),
                    lengths,
                );
            }
        }
        for (size, step) in self.size_values.iter_mut().zip(size_steps) {
            *size += lengths.primal * step;
        }
        for (price, step) in self.prices.iter_mut().zip(price_steps) {
            *price += lengths.dual * step;
        }
    }
}
