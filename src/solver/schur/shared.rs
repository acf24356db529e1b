//! The part of every Newton step that the blocks share: the variables z, and the rows that have
//! columns in several blocks. Its matrix is the sum of the blocks' Schur complements, with each
//! size written out in the variables, less the barrier of the variables' own limits.

use super::barrier::{Aim, Lengths, Limit, Reach};
use super::block::BlockSolver;
use super::errors::Errors;
use super::problem::{Affine, Variable};
use crate::solver::multifrontal::{Multifrontal, Shape, Shift, Structure};

/// How one block's border is made of the shared unknowns.
struct Border {
    /// The unknowns that it involves.
    unknowns: Vec<u32>,
    /// For each place on the border: positions among `unknowns`, with their weights.
    terms: Vec<Vec<(usize, f64)>>,
}

#[derive(Clone, Default)]
struct Direction {
    targets: Vec<[f64; 2]>,
    /// Of the shared rows' prices, and then of the variables.
    unknowns: Vec<f64>,
}

pub(super) struct Iterate {
    pub values: Vec<f64>,
    limits: Vec<[Limit; 2]>,
}

pub(super) struct Shared {
    rows: usize,
    borders: Vec<Border>,
    matrix: Multifrontal,
    pub variables: Vec<Variable>,
    pub values: Vec<f64>,
    limits: Vec<[Limit; 2]>,
    accepted: Direction,
    trial: Direction,
}

impl Shared {
    pub fn new(
        blocks: &[BlockSolver],
        is_shared: &[bool],
        sizes: &[Affine],
        variables: usize,
    ) -> Self {
        let shared_rows: Vec<u32> = (0..is_shared.len() as u32)
            .filter(|&row| is_shared[row as usize])
            .collect();
        let rows = shared_rows.len();
        let border = |block: &BlockSolver| {
            let own_place = |row| shared_rows.binary_search(row).expect("the row is shared");
            let on_rows = block.rows[block.own_rows..]
                .iter()
                .map(|row| vec![(own_place(row), 1.0)]);
            let on_sizes = block.sizes[..block.variable_sizes].iter().map(|&size| {
                let terms = sizes[size as usize].terms.iter();
                terms
                    .map(|&(variable, slope)| (rows + variable, slope))
                    .collect()
            });
            Border::new(on_rows.chain(on_sizes).collect())
        };
        let borders: Vec<Border> = blocks.iter().map(border).collect();
        let shape = Shape {
            positive: rows,
            negative: variables,
            border: 0,
        };
        let structure = Structure::new(shape, || borders.iter().map(|each| &each.unknowns[..]));
        let direction = Direction {
            targets: vec![[0.0; 2]; variables],
            unknowns: vec![0.0; rows + variables],
        };
        Self {
            rows,
            borders,
            matrix: Multifrontal::new(structure),
            variables: Vec::new(),
            values: Vec::new(),
            limits: Vec::new(),
            accepted: direction.clone(),
            trial: direction,
        }
    }

    pub fn start(&mut self, variables: &[Variable], product: f64) {
        let value = |each: &Variable| {
            if each.is_fixed() {
                each.lower
            } else {
                each.start
            }
        };
        let limits = |each: &Variable| {
            [each.start - each.lower, each.upper - each.start]
                .map(|slack| Limit::new(slack, product))
        };
        self.values = variables.iter().map(value).collect();
        self.limits = variables.iter().map(limits).collect();
        self.variables = variables.to_vec();
    }

    pub fn has_started(&self) -> bool {
        self.values.len() + self.rows == self.trial.unknowns.len()
    }

    pub fn iterate(&self) -> Iterate {
        Iterate {
            values: self.values.clone(),
            limits: self.limits.clone(),
        }
    }

    pub fn restore(&mut self, iterate: &Iterate) {
        self.values.clone_from(&iterate.values);
        self.limits.clone_from(&iterate.limits);
    }

    /// As `start`, but a limit that is about as far away as it was keeps its dual.
    pub fn restart(&mut self, variables: &[Variable], product: f64) {
        let before = std::mem::take(&mut self.limits);
        self.start(variables, product);
        for (limit, old) in self
            .limits
            .iter_mut()
            .flatten()
            .zip(before.iter().flatten())
        {
            if (limit.slack - old.slack).abs() < 0.5 * old.slack {
                limit.dual = old.dual;
            }
        }
    }

    pub fn fix(&mut self, variable: usize, value: f64) {
        self.values[variable] = value;
        self.variables[variable].lower = value;
        self.variables[variable].upper = value;
    }

    fn free_variables(&self) -> Vec<usize> {
        (0..self.variables.len())
            .filter(|&at| !self.variables[at].is_fixed())
            .collect()
    }

    /// Whether an unknown is a variable that cannot move.
    fn is_fixed(&self, unknown: u32) -> bool {
        let variable = (unknown as usize).checked_sub(self.rows);
        variable.is_some_and(|at| self.variables[at].is_fixed())
    }

    /// The errors that no block can see by itself.
    pub fn errors(&self, blocks: &[BlockSolver]) -> Errors {
        let mut residuals = vec![0.0; self.rows];
        let mut prices = vec![0.0; self.rows];
        for (block, border) in blocks.iter().zip(&self.borders) {
            for (row, terms) in (block.own_rows..block.rows.len()).zip(&border.terms) {
                let unknown = border.unknowns[terms[0].0] as usize;
                residuals[unknown] += block.residuals[row];
                prices[unknown] = block.prices[row];
            }
        }
        let mut errors = Errors::default();
        for (residual, price) in residuals.into_iter().zip(prices) {
            errors.note_row(residual, price);
        }
        errors.cost = self
            .variables
            .iter()
            .zip(&self.values)
            .map(|(each, z)| each.cost * z)
            .sum();
        for at in self.free_variables() {
            self.limits[at]
                .iter()
                .for_each(|&limit| errors.note_limit(limit));
        }
        errors
    }

    /// A factorised block's Schur complement as a full matrix on its unknowns.
    pub fn contribution(&self, index: usize, block: &BlockSolver) -> Vec<f64> {
        let Border { unknowns, terms } = &self.borders[index];
        let can_move = |term: &(usize, f64)| !self.is_fixed(unknowns[term.0]);
        let terms: Vec<Vec<(usize, f64)>> = terms
            .iter()
            .map(|own| own.iter().copied().filter(can_move).collect())
            .collect();
        let schur = block.schur_complement();
        let mut full = vec![0.0; unknowns.len() * unknowns.len()];
        let mut spread = vec![0.0; unknowns.len()];
        for (column, column_terms) in terms.iter().enumerate().filter(|(_, own)| !own.is_empty()) {
            spread.fill(0.0);
            for (row, row_terms) in terms.iter().enumerate() {
                let entry = schur[column.min(row) * terms.len() + column.max(row)];
                for &(unknown, weight) in row_terms {
                    spread[unknown] += weight * entry;
                }
            }
            for &(unknown, weight) in column_terms {
                for (sum, entry) in full[unknown * unknowns.len()..].iter_mut().zip(&spread) {
                    *sum += weight * entry;
                }
            }
        }
        full
    }

    pub fn factorise(&mut self, contributions: &[Vec<f64>], shift: Shift) {
        self.matrix.values.fill(0.0);
        for (border, contribution) in self.borders.iter().zip(contributions) {
            self.matrix.add_block(&border.unknowns, contribution);
        }
        for (at, (variable, limits)) in self.variables.iter().zip(&self.limits).enumerate() {
            let barrier: f64 = limits.iter().map(|limit| limit.dual / limit.slack).sum();
            let unknown = (self.rows + at) as u32;
            let position = self.matrix.structure().position(unknown, unknown);
            self.matrix.values[position] -= if variable.is_fixed() { 1.0 } else { barrier };
        }
        self.matrix.factorise(shift);
    }

    /// The shared part of a trial direction, from what each block has left on its border.
    pub fn solve(&mut self, aim: Aim, reduced: &[Vec<f64>]) -> Reach {
        let mut rhs = vec![0.0; self.trial.unknowns.len()];
        for (border, reduced) in self.borders.iter().zip(reduced) {
            for (terms, value) in border.terms.iter().zip(reduced) {
                for &(at, weight) in terms
                    .iter()
                    .filter(|term| !self.is_fixed(border.unknowns[term.0]))
                {
                    rhs[border.unknowns[at] as usize] += weight * value;
                }
            }
        }
        let free = self.free_variables();
        for &at in &free {
            let [lower, upper] = self.limits[at];
            let last_step = self.accepted.unknowns[self.rows + at];
            let last_targets = self.accepted.targets[at];
            let targets = [
                lower.target(aim, last_step, last_targets[0]),
                upper.target(aim, -last_step, last_targets[1]),
            ];
            rhs[self.rows + at] +=
                self.variables[at].cost - targets[0] / lower.slack + targets[1] / upper.slack;
            self.trial.targets[at] = targets;
        }
        self.matrix.forward(&rhs);
        self.matrix.backward(&[], &mut self.trial.unknowns);

        let mut reach = Reach::default();
        for at in free {
            let step = self.trial.unknowns[self.rows + at];
            for (side, slack_step) in [step, -step].into_iter().enumerate() {
                let limit = self.limits[at][side];
                reach.note(
                    limit,
                    limit.moved_by(slack_step, self.trial.targets[at][side]),
                );
            }
        }
        reach
    }

    /// The trial direction on one block's border.
    pub fn on_border(&self, block: usize) -> Vec<f64> {
        let Border { unknowns, terms } = &self.borders[block];
        let step =
            |&(at, weight): &(usize, f64)| weight * self.trial.unknowns[unknowns[at] as usize];
        terms.iter().map(|own| own.iter().map(step).sum()).collect()
    }

    pub fn accept(&mut self) {
        std::mem::swap(&mut self.accepted, &mut self.trial);
    }

    pub fn advance(&mut self, lengths: Lengths) {
        for at in self.free_variables() {
            let step = self.accepted.unknowns[self.rows + at];
            self.values[at] += lengths.primal * step;
            for (side, slack_step) in [step, -step].into_iter().enumerate() {
                let limit = &mut self.limits[at][side];
                limit.advance(
                    limit.moved_by(slack_step, self.accepted.targets[at][side]),
                    lengths,
                );
            }
        }
    }
}

impl Border {
    /// `terms` refer to the shared unknowns themselves.
    fn new(mut terms: Vec<Vec<(usize, f64)>>) -> Self {
        let mut unknowns: Vec<u32> = terms.iter().flatten().map(|term| term.0 as u32).collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        for term in terms.iter_mut().flatten() {
            term.0 = unknowns.partition_point(|&unknown| (unknown as usize) < term.0);
        }
        Self { unknowns, terms }
    }
}
