//! What solves have shown of one stage's configurations, so that none is solved twice.

use std::collections::HashMap;

use super::subproblem::Operation;
use crate::case::Configuration;

/// The present value of a configuration's investment and operation in one stage.
#[derive(Debug, Clone)]
pub(super) enum KnownCost {
    /// The solve stopped at a cutoff. Infinite for an infeasible configuration.
    AtLeast(f64),
    /// A dispatch was found. It is the cheapest, unless it was found only locally.
    Exact {
        cost: f64,
        /// How far the true cost may be below that.
        uncertainty: f64,
        operation: Operation,
    },
    Unpriced(Unpriced),
}

/// A configuration that has neither a dispatch nor a proof that there is none.
#[derive(Debug, Clone)]
pub(super) struct Unpriced {
    /// It costs no less.
    pub bound: f64,
    /// What went wrong, and in which state.
    pub cause: String,
    /// Whether a solver failed. If not, no dispatch was found that wastes no power.
    pub has_failed: bool,
}

impl KnownCost {
    pub const INFEASIBLE: Self = Self::AtLeast(f64::INFINITY);

    /// The true cost is no less.
    pub fn bound(&self) -> f64 {
        match self {
            Self::AtLeast(bound) | Self::Unpriced(Unpriced { bound, .. }) => *bound,
            Self::Exact {
                cost, uncertainty, ..
            } => cost - uncertainty,
        }
    }

    /// It adds no less to the cost of a listed plan. This steers a search, but proves nothing.
    pub fn as_found(&self) -> f64 {
        match self {
            Self::AtLeast(cost) | Self::Exact { cost, .. } => *cost,
            Self::Unpriced(_) => f64::INFINITY,
        }
    }

    /// Whether another solve would tell nothing more, whatever its cutoff.
    pub fn is_final(&self) -> bool {
        !matches!(self, Self::AtLeast(_))
    }

    /// Whether another solve with this cutoff would tell nothing more.
    pub fn suffices_for(&self, cutoff: f64) -> bool {
        self.is_final() || self.bound() > cutoff || !self.bound().is_finite()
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
            _ => None,
        }
    }

    pub fn operation(&self, configuration: &Configuration) -> Option<&Operation> {
        match self.get(configuration)? {
            KnownCost::Exact { operation, .. } => Some(operation),
            _ => None,
        }
    }

    pub fn unpriced(&self, configuration: &Configuration) -> Option<&Unpriced> {
        match self.get(configuration)? {
            KnownCost::Unpriced(unpriced) => Some(unpriced),
            _ => None,
        }
    }

    pub fn is_final(&self, configuration: &Configuration) -> bool {
        self.get(configuration).is_some_and(KnownCost::is_final)
    }

    /// The configurations that may truly cost less than they were found to, in no particular order.
    pub fn doubtful(&self) -> impl Iterator<Item = &Configuration> {
        let all = self.0.iter();
        all.filter(|(_, known)| known.bound() < known.as_found())
            .map(|(configuration, _)| configuration)
    }

    /// In no particular order.
    pub fn solved(&self) -> impl Iterator<Item = Solved<'_>> {
        self.0
            .iter()
            .filter_map(|(configuration, known)| match known {
                KnownCost::Exact {
                    cost, operation, ..
                } => Some(Solved {
                    configuration,
                    cost: *cost,
                    operation,
                }),
                _ => None,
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
