//! Aversion to risk, as weights on the scenarios.
//!
//! A risk-averse cost blends the expected cost with the CVaR, the mean of the dearest scenarios.
//! That does not separate by stage. But it is the largest weighted sum of the scenarios' costs over
//! a set of weights, so any one choice of weights gives a lower bound that does separate. The
//! masters work on that bound, while plans are ranked at their true costs.
//!
//! The bound is tight for a plan under that plan's own weights. So when a new best plan has other
//! weights, the master starts again under them. The plans and the lower bound hold under all.

use crate::case::{ByScenario, Case};

/// Each change forgets the optimality cuts, and two plans could take turns for ever.
const MOST_CHANGES: u32 = 6;
/// A bound within this share of the cost is tight: the costs themselves are no more accurate.
const TIGHT: f64 = 1e-9;

/// What each scenario counts for in a plan with these costs.
pub(super) fn weights(case: &Case, scenario_costs: &ByScenario) -> ByScenario {
    match case.risk {
        Some(risk) => risk.weights(&case.probabilities, scenario_costs),
        None => case.probabilities.clone(),
    }
}

/// Decides when the cuts should change to the best plan's weights.
pub(super) struct Reweighting {
    changes_left: u32,
}

impl Reweighting {
    pub const NEVER: Self = Self { changes_left: 0 };

    pub fn new(case: &Case) -> Self {
        match case.risk {
            Some(_) => Self {
                changes_left: MOST_CHANGES,
            },
            None => Self::NEVER,
        }
    }

    /// `bound` gives what the best plan costs under the weights that are in use.
    pub fn is_due(&self, best_cost: f64, bound: impl FnOnce() -> f64) -> bool {
        self.changes_left > 0 && best_cost - bound() > TIGHT * best_cost.abs()
    }

    pub fn count_change(&mut self) {
        self.changes_left -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_change_only_for_a_loose_bound_and_only_so_often() {
        let mut reweighting = Reweighting { changes_left: 1 };
        assert!(!reweighting.is_due(100.0, || 100.0 - 1e-10));
        assert!(reweighting.is_due(100.0, || 99.0));
        reweighting.count_change();
        assert!(!reweighting.is_due(100.0, || 99.0));
    }
}
