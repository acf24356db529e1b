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
//! The block eliminates its own rows. The rows that it shares, and its sizes' axes, are its *border*.

mod starts;

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::barrier::{Aim, Lengths, Reach};
use super::column::{Freedom, State, Step};
use super::errors::Errors;
use super::matrix::{BlockMatrix, order_of_rows};
use super::parcel::Parcel;
use crate::solver::least_of_parabola;
use crate::solver::multifrontal::{Order, Shift};

/// Keeps D finite for a column far from its limits, as a share of price/flow. It costs no accuracy
/// once the steps are small.
const LEAST_CURVATURE: f64 = 1e-10;
/// The name under which an iterate is saved. A later one of that name replaces it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Slot(pub u8);

/// Other limits for one column, counted through all the blocks, and where it then starts.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct NewLimits {
    pub column: usize,
    pub limits: [f64; 2],
    pub start: f64,
}

/// The shared part of a direction: for all the shared rows' prices, and along all the axes.
#[derive(Serialize, Deserialize)]
pub(super) struct SharedStep {
    pub prices: Vec<f64>,
    pub axes: Vec<f64>,
}

/// A block's Lagrangian at the iterate's prices.
#[derive(Serialize, Deserialize)]
pub(super) struct Lagrangian {
    pub constant: f64,
    /// In each of the block's sizes.
    pub slopes: Vec<f64>,
    /// By how much each slope is above the one that the barrier works with: the price of the condition
    /// that the size is not negative. `None` for a size without a free column, which may be.
    pub size_prices: Vec<Option<f64>>,
}

/// The values of a block's columns, and the prices of its rows.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Values {
    pub columns: Vec<f64>,
    pub prices: Vec<f64>,
}

/// All that a solve needs to go on from where another was.
struct Saved {
    states: Vec<State>,
    size_values: Vec<f64>,
    prices: Vec<f64>,
}

struct Direction {
    columns: Vec<Step>,
    /// Of the rows' prices, and then of the sizes.
    unknowns: Vec<f64>,
}

pub(super) struct BlockSolver {
    parcel: Parcel,
    order: Order,
    matrix: BlockMatrix,
    jacobian: Vec<f64>,
    states: Vec<State>,
    size_values: Vec<f64>,
    prices: Vec<f64>,
    /// What each row lacks, and then the Lagrangian's slope in each size.
    residuals: Vec<f64>,
    accepted: Direction,
    trial: Direction,
    /// A right-hand side or a solution, by the matrix's unknowns.
    work: Vec<f64>,
    /// The columns that have been given other limits, each with the value that it should start at.
    changed: Vec<(usize, f64)>,
    /// The columns that are held at zero, each with the limits that it had.
    closed: Vec<(usize, [f64; 2])>,
    saved: HashMap<Slot, Saved>,
    /// The best point of the present solve.
    pub kept: Values,
}

impl BlockSolver {
    pub fn new(parcel: Parcel, is_open: &[bool]) -> Self {
        let columns = parcel.block.len();
        let rows = parcel.outline.rows.len();
        let sizes = parcel.outline.sizes.len();
        let direction = || Direction {
            columns: vec![Step::default(); columns],
            unknowns: vec![0.0; rows + sizes],
        };
        let order = order_of_rows(&parcel);
        Self {
            matrix: BlockMatrix::new(&parcel, &order, is_open),
            order,
            jacobian: parcel.block.values.clone(),
            states: vec![State::default(); columns],
            size_values: vec![0.0; sizes],
            prices: vec![0.0; rows],
            residuals: vec![0.0; rows + sizes],
            accepted: direction(),
            trial: direction(),
            work: Vec::new(),
            changed: Vec::new(),
            closed: Vec::new(),
            saved: HashMap::new(),
            kept: Values::default(),
            parcel,
        }
    }

    /// Puts these of the problem's axes on the border, and no others.
    pub fn open(&mut self, is_open: &[bool]) {
        if self.parcel.outline.open_axes(is_open) != self.matrix.open_axes {
            self.matrix = BlockMatrix::new(&self.parcel, &self.order, is_open);
        }
    }

    /// This block's part of what each of its shared rows lacks, and that row's price.
    pub fn shared_rows(&self) -> Vec<[f64; 2]> {
        let rows = self.parcel.outline.own_rows()..self.prices.len();
        rows.map(|row| [self.residuals[row], self.prices[row]])
            .collect()
    }

    /// Works out the residuals at the iterate, and writes the matrix of the Newton system.
    pub fn linearise(&mut self) -> Errors {
        let mut errors = Errors::default();
        self.residuals.fill(0.0);
        self.residuals[..self.parcel.rhs.len()].copy_from_slice(&self.parcel.rhs);
        self.matrix.factor.values.fill(0.0);
        let mut first_position = 0;
        for at in 0..self.parcel.block.len() {
            let has_size =
                self.matrix.on_border[self.parcel.block.columns[at].size as usize].is_some();
            let order = self.parcel.block.entries(at).len() + usize::from(has_size);
            if self.states[at].freedom != Freedom::Absent {
                self.linearise_column(at, first_position, &mut errors);
            }
            first_position += order * (order + 1) / 2;
        }
        for (&residual, &price) in self.residuals[..self.parcel.outline.own_rows()]
            .iter()
            .zip(&self.prices)
        {
            errors.note_row(residual, price);
        }
        errors
    }

    #[inline]
    fn linearise_column(&mut self, at: usize, first_position: usize, errors: &mut Errors) {
        let column = &self.parcel.block.columns[at];
        let state = &mut self.states[at];
        let entries = self.parcel.block.entries(at);
        let rows = &self.parcel.block.rows[entries.clone()];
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
            jacobian[..2].copy_from_slice(&self.parcel.block.values[entries][..2]);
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
            let least = LEAST_CURVATURE * self.parcel.scale.price / self.parcel.scale.flow;
            spread = state.weigh(2.0 * curvature / size + least, size, column);
        }
        let multiple = column.lower + state.growth[0];
        self.residuals[self.prices.len() + column.size as usize] +=
            slope_in_size + multiple * state.reduced_cost;

        let matrix = &mut self.matrix.factor.values;
        let mut positions = self.matrix.positions[first_position..].iter();
        for (count, entry) in (1..).zip(&*jacobian) {
            for (other, &position) in jacobian[..count].iter().zip(&mut positions) {
                matrix[position as usize] += state.compliance * entry * other;
            }
        }
        if let Some(size) = self.matrix.on_border[column.size as usize] {
            let positions = positions.as_slice();
            for (entry, &position) in jacobian.iter().zip(positions) {
                matrix[position as usize] += size.slope * multiple * entry;
            }
            if column.resistance > 0.0 {
                matrix[positions[receiver] as usize] += size.slope * loss_per_unit;
            }
            matrix[positions[rows.len()] as usize] -= size.slope * size.slope * spread;
        }
    }

    /// Returns the Schur complement on the border.
    pub fn factorise(&mut self, shift: Shift) -> Vec<f64> {
        self.matrix.factor.factorise(shift);
        self.matrix.factor.schur_complement()
    }

    /// `costs` scales the objective: 1 for a bound on it, 0 for a proof of infeasibility.
    pub fn lagrangian(&self, costs: f64) -> Lagrangian {
        let mut slopes = vec![0.0; self.size_values.len()];
        let mut size_prices = vec![None; slopes.len()];
        for (at, (column, state)) in self
            .parcel
            .block
            .columns
            .iter()
            .zip(&self.states)
            .enumerate()
        {
            if column.is_artificial {
                continue;
            }
            let rows = &self.parcel.block.rows[self.parcel.block.entries(at)];
            let price = |row: &u32| self.prices[*row as usize];
            let mut curvatures = [costs * column.quadratic; 2];
            if column.resistance > 0.0 {
                for (curvature, row) in curvatures.iter_mut().zip(rows) {
                    *curvature += column.resistance * price(row);
                }
            }
            let slope = costs * column.linear - self.parcel.block.earnings(at, &self.prices);
            let least = least_of_parabola(slope, curvatures, [column.lower, column.upper]);
            let size = column.size as usize;
            slopes[size] += least.value + costs * column.fixed;
            if state.freedom == Freedom::Free && self.parcel.along[size].is_some() {
                let [lower, upper] = state.limits;
                let used = state.value / self.size_values[size];
                let as_used = (slope + curvatures[usize::from(used >= 0.0)] * used) * used;
                let of_barrier =
                    (lower.slack * lower.dual + upper.slack * upper.dual) / self.size_values[size];
                *size_prices[size].get_or_insert(0.0) += least.value - as_used + of_barrier;
            }
        }
        let constant = self
            .parcel
            .rhs
            .iter()
            .zip(&self.prices)
            .map(|(rhs, price)| rhs * price)
            .sum();
        Lagrangian {
            constant,
            slopes,
            size_prices,
        }
    }

    /// Begins a trial direction, and returns the right-hand side that it leaves on the border.
    pub fn forward(&mut self, aim: Aim) -> Vec<f64> {
        let first_size = self.prices.len();
        let rhs = &mut self.trial.unknowns;
        rhs.copy_from_slice(&self.residuals);
        for (at, state) in self.states.iter().enumerate() {
            if state.freedom != Freedom::Free {
                continue;
            }
            let column = &self.parcel.block.columns[at];
            let size = first_size + column.size as usize;
            let last = self.accepted.columns[at];
            let last_steps = state.slack_steps(last, self.accepted.unknowns[size]);
            let targets = [0, 1]
                .map(|side| state.limits[side].target(aim, last_steps[side], last.targets[side]));
            let pushes = state.pushes(targets);
            let own = state.compliance * (pushes[0] - pushes[1] - state.reduced_cost);
            self.trial.columns[at] = Step { targets, own };
            rhs[size] -= state.growth[0] * pushes[0] + state.growth[1] * pushes[1];
            let entries = self.parcel.block.entries(at);
            for (&row, entry) in self.parcel.block.rows[entries.clone()]
                .iter()
                .zip(&self.jacobian[entries])
            {
                rhs[row as usize] -= entry * own;
            }
        }
        self.work.clear();
        self.work.extend_from_slice(&rhs[..first_size]);
        self.work
            .resize(first_size + self.matrix.open_axes.len(), 0.0);
        for (size, value) in self.matrix.on_border.iter().zip(&rhs[first_size..]) {
            if let Some(size) = size {
                self.work[size.unknown as usize] += size.slope * value;
            }
        }
        self.matrix.factor.forward(&self.work).to_vec()
    }

    /// Adds to the residuals the loss that a step of the accepted direction has beyond its tangent.
    pub fn anticipate_losses(&mut self, length: f64) {
        for (at, (column, state)) in self
            .parcel
            .block
            .columns
            .iter()
            .zip(&self.states)
            .enumerate()
        {
            if column.resistance > 0.0 && state.freedom == Freedom::Free {
                let size = self.size_values[column.size as usize];
                let size_step = self.accepted.unknowns[self.prices.len() + column.size as usize];
                let step =
                    (column.lower + state.growth[0]) * size_step + self.accepted.columns[at].own;
                let beyond = length * (step - state.value / size * size_step);
                let receiver =
                    self.parcel.block.entries(at).start + usize::from(state.value >= 0.0);
                self.residuals[self.parcel.block.rows[receiver] as usize] +=
                    column.resistance * beyond * beyond / size;
            }
        }
    }

    /// Completes the trial direction from its shared part.
    pub fn backward(&mut self, shared: &SharedStep) -> Reach {
        let shared_rows = self.parcel.outline.shared_rows.iter();
        let on_rows = shared_rows.map(|&row| shared.prices[row as usize]);
        let on_axes = self
            .matrix
            .open_axes
            .iter()
            .map(|&axis| shared.axes[axis as usize]);
        let border: Vec<f64> = on_rows.chain(on_axes).collect();
        self.matrix.factor.backward(&border, &mut self.work);
        let unknowns = &mut self.trial.unknowns;
        let (price_steps, size_steps) = unknowns.split_at_mut(self.prices.len());
        price_steps.copy_from_slice(&self.work[..self.prices.len()]);
        for (step, size) in size_steps.iter_mut().zip(&self.matrix.on_border) {
            *step = size.map_or(0.0, |size| size.slope * self.work[size.unknown as usize]);
        }

        let mut reach = Reach::default();
        for (at, (state, step)) in self.states.iter().zip(&mut self.trial.columns).enumerate() {
            if state.freedom != Freedom::Free {
                continue;
            }
            let entries = self.parcel.block.entries(at);
            let terms = self.parcel.block.rows[entries.clone()]
                .iter()
                .zip(&self.jacobian[entries]);
            step.own += state.compliance
                * terms
                    .map(|(&row, entry)| entry * unknowns[row as usize])
                    .sum::<f64>();
            let size_step =
                unknowns[self.prices.len() + self.parcel.block.columns[at].size as usize];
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
        let (price_steps, size_steps) = self.accepted.unknowns.split_at(self.prices.len());
        let columns = self.parcel.block.columns.iter().zip(&self.accepted.columns);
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
