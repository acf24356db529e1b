//! The Newton system of the barrier problem, made to have the inertia of a minimum.
//!
//! ```text
//! [ W + Σ + δI   Jᵀ  ] [Δx]
//! [ J           −εI  ] [Δy]
//! ```

use feral::{CscMatrix, FactorStatus, RefineOptions, Solver};

/// Gathers a matrix's lower triangle. The entries must come in the same order every time, with the diagonal first.
pub(super) struct Kkt {
    variables: usize,
    order: usize,
    pub entries: Vec<(usize, usize, f64)>,
    /// The matrix, and where each entry goes in it.
    assembled: Option<(CscMatrix, Vec<usize>)>,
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

    fn assemble(&mut self, shift: f64, dual_shift: f64) -> Option<&CscMatrix> {
        if self.assembled.is_none() {
            let (rows, columns): (Vec<usize>, Vec<usize>) = self
                .entries
                .iter()
                .map(|&(a, b, _)| (a.max(b), a.min(b)))
                .unzip();
            let matrix =
                CscMatrix::from_triplets(self.order, &rows, &columns, &vec![1.0; rows.len()])
                    .ok()?;
            let place = |(row, &column): (&usize, &usize)| {
                let start = matrix.col_ptr[column];
                start
                    + matrix.row_idx[start..matrix.col_ptr[column + 1]]
                        .partition_point(|other| other < row)
            };
            let places = rows.iter().zip(&columns).map(place).collect();
            self.assembled = Some((matrix, places));
        }
        let (matrix, places) = self.assembled.as_mut()?;
        matrix.values.fill(0.0);
        self.entries
            .iter()
            .zip(&*places)
            .for_each(|(entry, &place)| matrix.values[place] += entry.2);
        (0..self.order).for_each(|at| {
            matrix.values[places[at]] += if at < self.variables {
                shift
            } else {
                -dual_shift
            }
        });
        matrix
            .values
            .iter()
            .all(|value| value.is_finite())
            .then_some(&*matrix)
    }

    /// Factorises with the least shift δ, from `least_shift` up, at which the step leads downhill.
    pub fn factorise(&mut self, least_shift: f64, barrier: f64) -> Option<()> {
        let (mut shift, mut dual_shift) = (least_shift, 0.0);
        while shift < 1e20 {
            self.assemble(shift, dual_shift)?;
            let status = self.solver.factor(&self.assembled.as_ref()?.0, None);
            let inertia = self
                .solver
                .inertia()
                .filter(|_| matches!(status, FactorStatus::Success))
                .filter(|inertia| inertia.zero == 0);
            match inertia.map(|inertia| inertia.positive.cmp(&self.variables)) {
                Some(std::cmp::Ordering::Equal) => {
                    self.last_shift = if shift > 0.0 { shift } else { self.last_shift };
                    return Some(());
                }
                // Rows that depend on one another make it singular.
                None | Some(std::cmp::Ordering::Greater) if dual_shift == 0.0 => {
                    dual_shift = 1e-8 * barrier.powf(0.25)
                }
                _ if shift == 0.0 => {
                    shift = if self.last_shift == 0.0 {
                        1e-4
                    } else {
                        (self.last_shift / 3.0).max(1e-20)
                    }
                }
                _ => shift *= if self.last_shift == 0.0 { 100.0 } else { 8.0 },
            }
        }
        None
    }

    pub fn solve(&self, rhs: &[f64]) -> Option<Vec<f64>> {
        self.solver
            .solve_refined_opts(
                &self.assembled.as_ref()?.0,
                rhs,
                RefineOptions::with_max_steps(1),
            )
            .ok()
            .filter(|step| step.iter().all(|value| value.is_finite()))
    }
}
