//! The Newton system of the barrier problem's optimality (Karush-Kuhn-Tucker) conditions.
//!
//! ```text
//! [ W + Σ + δI   Jᵀ  ] [Δx]
//! [ J           −εI  ] [Δy]
//! ```
//!
//! W is the Hessian of the Lagrangian, Σ the barrier's curvature, and J the Jacobian of the
//! equations. The step leads to a minimum, and not to a saddle, if the matrix has one positive
//! eigenvalue for each variable and one negative for each equation. Its factors show those counts,
//! its inertia. The shifts δ and ε are raised from zero until the inertia is right (Wächter and
//! Biegler, 2006).

use std::cmp::Ordering;

use feral::{CscMatrix, FactorStatus, RefineOptions, Solver};

/// The first δ ever tried, and its growth, which is fast because nothing is known of the size
/// needed.
const FIRST_SHIFT: f64 = 1e-4;
const FIRST_GROWTH: f64 = 100.0;
/// Later steps start from the last δ divided by this, so that it can fade, and grow more slowly.
const SHIFT_DECAY: f64 = 3.0;
const LATER_GROWTH: f64 = 8.0;
/// Beyond these, δ is lost in the rounding of the matrix, or the matrix in that of δ.
const LEAST_SHIFT: f64 = 1e-20;
const MOST_SHIFT: f64 = 1e20;
/// ε is this times μ to this power, so that it fades as the solve converges.
const DUAL_SHIFT: f64 = 1e-8;
const DUAL_SHIFT_POWER: f64 = 0.25;

/// An entry of a sparse matrix, or a part that is added to it.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

struct Assembled {
    matrix: CscMatrix,
    /// Where each entry goes among the matrix's values.
    places: Vec<usize>,
}

impl Assembled {
    fn new(order: usize, entries: &[Entry]) -> Option<Self> {
        let (rows, columns): (Vec<usize>, Vec<usize>) = entries
            .iter()
            .map(|entry| (entry.row.max(entry.column), entry.row.min(entry.column)))
            .unzip();
        let ones = vec![1.0; rows.len()];
        let matrix = CscMatrix::from_triplets(order, &rows, &columns, &ones).ok()?;
        let place = |(row, &column): (&usize, &usize)| {
            let start = matrix.col_ptr[column];
            let own_rows = &matrix.row_idx[start..matrix.col_ptr[column + 1]];
            start + own_rows.partition_point(|other| other < row)
        };
        let places = rows.iter().zip(&columns).map(place).collect();
        Some(Self { matrix, places })
    }
}

/// Gathers a matrix's lower triangle. The entries must come in the same order every time, with the
/// diagonal first.
pub(super) struct Kkt {
    variables: usize,
    order: usize,
    pub entries: Vec<Entry>,
    assembled: Option<Assembled>,
    solver: Solver,
    last_shift: f64,
}

impl Kkt {
    pub fn new(variables: usize, rows: usize) -> Self {
        Self {
            variables,
            order: variables + rows,
            entries: Vec::new(),
            assembled: None,
            solver: Solver::new().with_parallel(false),
            last_shift: 0.0,
        }
    }

    /// Leaves only a diagonal of zeros.
    pub fn clear(&mut self) {
        let zero = |at| Entry {
            row: at,
            column: at,
            value: 0.0,
        };
        self.entries = (0..self.order).map(zero).collect();
    }

    pub fn add_jacobian(&mut self, jacobian: &[Entry]) {
        self.entries.extend(jacobian.iter().map(|&entry| Entry {
            row: self.variables + entry.row,
            ..entry
        }));
    }

    /// `None` if some entry is not finite.
    fn assemble(&mut self, shift: f64, dual_shift: f64) -> Option<()> {
        if self.assembled.is_none() {
            self.assembled = Assembled::new(self.order, &self.entries);
        }
        let Assembled { matrix, places } = self.assembled.as_mut()?;
        matrix.values.fill(0.0);
        for (entry, &place) in self.entries.iter().zip(&*places) {
            matrix.values[place] += entry.value;
        }
        for &place in &places[..self.variables] {
            matrix.values[place] += shift;
        }
        for &place in &places[self.variables..self.order] {
            matrix.values[place] -= dual_shift;
        }
        let is_finite = matrix.values.iter().all(|value| value.is_finite());
        is_finite.then_some(())
    }

    /// Factorises with the least shift δ, from `least_shift` up, at which the step leads downhill.
    pub fn factorise(&mut self, least_shift: f64, barrier: f64) -> Option<()> {
        let is_first = self.last_shift == 0.0;
        let mut shift = least_shift;
        let mut dual_shift = 0.0;
        while shift < MOST_SHIFT {
            self.assemble(shift, dual_shift)?;
            let status = self.solver.factor(&self.assembled.as_ref()?.matrix, None);
            let inertia = self
                .solver
                .inertia()
                .filter(|inertia| matches!(status, FactorStatus::Success) && inertia.zero == 0);
            match inertia.map(|inertia| inertia.positive.cmp(&self.variables)) {
                Some(Ordering::Equal) => {
                    if shift > 0.0 {
                        self.last_shift = shift;
                    }
                    return Some(());
                }
                // Rows that depend on one another make it singular.
                None | Some(Ordering::Greater) if dual_shift == 0.0 => {
                    dual_shift = DUAL_SHIFT * barrier.powf(DUAL_SHIFT_POWER)
                }
                _ if shift == 0.0 && is_first => shift = FIRST_SHIFT,
                _ if shift == 0.0 => shift = (self.last_shift / SHIFT_DECAY).max(LEAST_SHIFT),
                _ if is_first => shift *= FIRST_GROWTH,
                _ => shift *= LATER_GROWTH,
            }
        }
        None
    }

    pub fn solve(&self, rhs: &[f64]) -> Option<Vec<f64>> {
        self.solver
            .solve_refined_opts(
                &self.assembled.as_ref()?.matrix,
                rhs,
                RefineOptions::with_max_steps(1),
            )
            .ok()
            .filter(|step| step.iter().all(|value| value.is_finite()))
    }
}
