//! What solves have shown of one stage's configurations, so that none is solved twice.

use std::collections::HashMap;

use super::subproblem::Operation;
use crate::case::Configuration;

/// The present value of a configuration's investment and operation in one stage.
#[derive(Debug, Clone)]
pub(super) enum KnownCost {
    /// The solve stopped at a cutoff. Infinite for an infeasible configuration.
    AtLeast(f64),
    Exact {
        cost: f64,
        operation: Operation,
    },
}

impl KnownCost {
    pub const INFEASIBLE: Self = Self::AtLeast(f64::INFINITY);

    pub fn bound(&self) -> f64 {
        let (Self::AtLeast(cost) | Self::Exact { cost, .. }) = self;
        *cost
    }

    /// Whether another solve with this cutoff would tell nothing more.
    pub fn suffices_for(&self, cutoff: f64) -> bool {
        match self {
            Self::AtLeast(bound) => *bound > cutoff || !bound.is_finite(),
            Self::Exact { .. } => true,
        }
    }
}

/// A configuration whose cost is exact.
pub(super) struct Solved<'a> {
    pub configuration: &'a Configuration,
    pub cost: f64,
    pub operation: &'a Operation,
}

#[derive(Default)]
pub(super) struct KnownCosts(HashMap<Configuration, KnownCost>);

impl KnownCosts {
    pub fn get(&self, configuration: &Configuration) -> Option<&KnownCost> {
        self.0.get(configuration)
    }

    pub fn insert(&mut self, configuration: Configuration, known: KnownCost) {
        self.0.insert(configuration, known);
    }

    /// Empties it, and gives all that it held.
    pub fn take(&mut self) -> HashMap<Configuration, KnownCost> {
        std::mem::take(&mut self.0)
    }

    pub fn exact(&self, configuration: &Configuration) -> Option<f64> {
        match self.get(configuration)? {
            KnownCost::Exact { cost, .. } => Some(*cost),
            KnownCost::AtLeast(_) => None,
        }
    }

    pub fn operation(&self, configuration: &Configuration) -> Option<&Operation> {
        match self.get(configuration)? {
            KnownCost::Exact { operation, .. } => Some(operation),
            KnownCost::AtLeast(_) => None,
        }
    }

    /// In no particular order.
    pub fn solved(&self) -> impl Iterator<Item = Solved<'_>> {
        self.0
            .iter()
            .filter_map(|(configuration, known)| match known {
                KnownCost::Exact { cost, operation } => Some(Solved {
                    configuration,
                    cost: *cost,
                    operation,
                }),
                KnownCost::AtLeast(_) => None,
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_suffices_only_above_the_cutoff() {
        assert!(KnownCost::AtLeast(10.0).suffices_for(9.0));
        assert!(!KnownCost::AtLeast(10.0).suffices_for(10.0));
        assert!(KnownCost::INFEASIBLE.suffices_for(f64::INFINITY));
    }
}
