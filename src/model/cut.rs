//! A Benders cut: a straight line through the space of the master's decisions.

use serde::{Deserialize, Serialize};

/// An affine function of a stage's decisions. An optimality cut is at most the operating cost of
/// every configuration. A feasibility cut is at most 0 at every feasible one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cut {
    pub constant: f64,
    pub coefficients: Vec<f64>,
}

impl Cut {
    pub fn zero(decisions: usize) -> Self {
        Self {
            constant: 0.0,
            coefficients: vec![0.0; decisions],
        }
    }

    pub fn sum<'a>(cuts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut cuts = cuts.into_iter();
        let mut total = cuts.next().expect("there is a cut to sum").clone();
        for cut in cuts {
            total.add(1.0, cut);
        }
        total
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let coefficients = self.coefficients.iter().map(|slope| factor * slope);
        Self {
            constant: factor * self.constant,
            coefficients: coefficients.collect(),
        }
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        let terms = self.coefficients.iter().zip(point);
        self.constant + terms.map(|(slope, value)| slope * value).sum::<f64>()
    }

    pub fn add(&mut self, weight: f64, other: &Self) {
        self.constant += weight * other.constant;
        for (sum, slope) in self.coefficients.iter_mut().zip(&other.coefficients) {
            *sum += weight * slope;
        }
    }
}
