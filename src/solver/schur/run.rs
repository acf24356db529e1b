//! One solve, and the best that it has found.

use super::outcome::{Ending, Progress, Solved, Target};
use super::problem::{Affine, Variable};
use crate::runtime::clock::Clock;

/// A proof must hold this many times further out than a limit that stands in for none.
const BEYOND_STAND_IN: f64 = 100.0;

pub(super) struct Run<'r> {
    pub variables: &'r [Variable],
    pub target: Target,
    pub clock: &'r Clock,
    pub observer: &'r mut dyn FnMut(Progress),
    pub solved: Solved,
    /// A variable within whose stand-in limit the rows cannot be met.
    pub too_small: Option<usize>,
    /// The bound at the prices of the last step, which need not be the best.
    pub latest_bound: f64,
}

impl Run<'_> {
    /// Keeps the cut of a step if its bound is the best so far.
    pub fn note_cut(&mut self, cut: Affine) {
        self.latest_bound = self.least(&cut);
        if self.latest_bound > self.solved.bound {
            self.solved.bound = self.latest_bound;
            self.solved.cut = cut;
        }
    }

    pub fn cost(&self) -> f64 {
        self.solved
            .point
            .as_ref()
            .map_or(f64::INFINITY, |point| point.cost)
    }

    pub fn least(&self, cut: &Affine) -> f64 {
        cut.least(|at| [self.variables[at].lower, self.variables[at].upper])
    }

    pub fn least_beyond_stand_ins(&self, cut: &Affine) -> f64 {
        cut.least(|at| {
            let Variable {
                lower,
                upper,
                is_unlimited,
                ..
            } = self.variables[at];
            [
                lower,
                if is_unlimited {
                    BEYOND_STAND_IN * upper
                } else {
                    upper
                },
            ]
        })
    }

    /// The stand-in limit that a cut falls the most towards, if it falls by more than `noticeable`.
    pub fn leant_on(&self, cut: &Affine, noticeable: f64) -> Option<usize> {
        let unlimited = cut
            .terms
            .iter()
            .filter(|term| self.variables[term.0].is_unlimited);
        let falls = unlimited.map(|&(at, slope)| (at, -slope * self.variables[at].upper));
        let (at, fall) = falls.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (fall > noticeable).then_some(at)
    }

    pub fn proven_infeasible(&mut self, cut: Affine) -> Ending {
        self.solved.cut = cut;
        self.solved.bound = f64::INFINITY;
        Ending::Infeasible
    }
}
