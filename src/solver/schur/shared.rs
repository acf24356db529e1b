//! The part of every Newton step that the blocks share: the variables z, and the rows that have
//! columns in several blocks. Its matrix is that of [`Joins`], less the barrier of the variables'
//! own limits.

use super::axes::Axes;
use super::barrier::{Aim, Lengths, Limit, Reach};
use super::block::SharedStep;
use super::errors::Errors;
use super::joins::Joins;
use super::orders::{Reduced, Survey};
use super::parcel::Outline;
use super::problem::{Affine, Variable};
use crate::solver::multifrontal::Shift;

#[derive(Clone, Default)]
struct Direction {
    targets: Vec<[f64; 2]>,
    /// Of the shared rows' prices, and then of the variables.
    unknowns: Vec<f64>,
}

/// The variables where a solve ended, with the limits that they had in it.
pub(super) struct Iterate {
    pub variables: Vec<Variable>,
    pub values: Vec<f64>,
    limits: Vec<[Limit; 2]>,
}

pub(super) struct Shared {
    rows: usize,
    pub outlines: Vec<Outline>,
    pub axes: Axes,
    /// For each axis, whether it is on the blocks' borders.
    pub is_open: Vec<bool>,
    joins: Joins,
    /// For each variable, whether `joins` has it as free.
    is_free: Vec<bool>,
    pub variables: Vec<Variable>,
    pub values: Vec<f64>,
    limits: Vec<[Limit; 2]>,
    accepted: Direction,
    trial: Direction,
}

impl Shared {
    pub fn new(
        outlines: Vec<Outline>,
        axes: Axes,
        is_open: Vec<bool>,
        variables: &[Variable],
    ) -> Self {
        let places = outlines.iter().flat_map(|outline| &outline.shared_rows);
        let rows = places.max().map_or(0, |&last| last as usize + 1);
        let direction = Direction {
            targets: vec![[0.0; 2]; variables.len()],
            unknowns: vec![0.0; rows + variables.len()],
        };
        Self {
            rows,
            joins: Joins::new(&outlines, &axes, &is_open, rows, variables),
            is_free: variables.iter().map(|each| !each.is_fixed()).collect(),
            outlines,
            axes,
            is_open,
            variables: Vec::new(),
            values: Vec::new(),
            limits: Vec::new(),
            accepted: direction.clone(),
            trial: direction,
        }
    }

    /// Fits the matrix to the variables that are now free, and to the axes that are now open.
    pub fn fit_matrix(&mut self, is_open: Vec<bool>) {
        let is_free: Vec<bool> = self.variables.iter().map(|each| !each.is_fixed()).collect();
        if is_free != self.is_free || is_open != self.is_open {
            self.joins = Joins::new(
                &self.outlines,
                &self.axes,
                &is_open,
                self.rows,
                &self.variables,
            );
            self.is_free = is_free;
            self.is_open = is_open;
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

    pub fn iterate(&self) -> Iterate {
        Iterate {
            variables: self.variables.clone(),
            values: self.values.clone(),
            limits: self.limits.clone(),
        }
    }

    pub fn restore(&mut self, iterate: &Iterate) {
        self.variables.clone_from(&iterate.variables);
        self.values.clone_from(&iterate.values);
        self.limits.clone_from(&iterate.limits);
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

    /// The errors that no block can see by itself.
    pub fn errors(&self, blocks: &[Survey]) -> Errors {
        let mut residuals = vec![0.0; self.rows];
        let mut prices = vec![0.0; self.rows];
        for (block, outline) in blocks.iter().zip(&self.outlines) {
            for (&row, &[residual, price]) in outline.shared_rows.iter().zip(&block.shared_rows) {
                residuals[row as usize] += residual;
                prices[row as usize] = price;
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

    pub fn factorise(&mut self, blocks: &[Reduced], shift: Shift) {
        self.joins.assemble(blocks);
        for (at, (variable, limits)) in self.variables.iter().zip(&self.limits).enumerate() {
            let barrier: f64 = limits.iter().map(|limit| limit.dual / limit.slack).sum();
            let unknown = (self.rows + at) as u32;
            let position = self.joins.factor.structure().position(unknown, unknown);
            self.joins.factor.values[position] -= if variable.is_fixed() { 1.0 } else { barrier };
        }
        self.joins.factor.factorise(shift);
    }

    /// The shared part of a trial direction, from what each block has left on its border.
    pub fn solve(&mut self, aim: Aim, blocks: &[Reduced]) -> Reach {
        let mut rhs = vec![0.0; self.trial.unknowns.len()];
        self.joins.add_rhs(blocks, &mut rhs);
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
        self.joins.factor.forward(&rhs);
        self.joins.factor.backward(&[], &mut self.trial.unknowns);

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

    /// The trial direction as the blocks need it.
    pub fn trial_step(&self) -> SharedStep {
        let (prices, variables) = self.trial.unknowns.split_at(self.rows);
        let along = |sum: &Affine| sum.change(variables);
        SharedStep {
            prices: prices.to_vec(),
            axes: self.axes.sums.iter().map(along).collect(),
        }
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
