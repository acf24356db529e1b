//! How far an iterate is from optimal.

use serde::{Deserialize, Serialize};

use super::barrier::Limit;

/// A block's imbalances are those of its own rows.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Errors {
    pub cost: f64,
    /// Σ slack·dual, and the number of its terms.
    pub products: f64,
    pub limits: usize,
    pub largest_imbalance: f64,
    pub cost_of_imbalance: f64,
    pub largest_price: f64,
}

impl Errors {
    pub fn merge(&mut self, other: Self) {
        self.cost += other.cost;
        self.products += other.products;
        self.limits += other.limits;
        self.largest_imbalance = self.largest_imbalance.max(other.largest_imbalance);
        self.cost_of_imbalance += other.cost_of_imbalance;
        self.largest_price = self.largest_price.max(other.largest_price);
    }

    pub fn note_row(&mut self, residual: f64, price: f64) {
        self.largest_imbalance = self.largest_imbalance.max(residual.abs());
        self.cost_of_imbalance += (residual * price).abs();
        self.largest_price = self.largest_price.max(price.abs());
    }

    pub fn note_limit(&mut self, limit: Limit) {
        self.products += limit.slack * limit.dual;
        self.limits += 1;
    }
}
