//! Rounding bounds up, where every plan costs a multiple of some amount.
//!
//! That is so when operation is free and the investment costs are round numbers, as in the
//! classical transmission cases. With a step of 10, a bound of 191 proves a plan of 200 optimal.

use crate::benders::stages::Stages;

/// Costs are looked at with up to three decimals.
const UNITS: [f64; 4] = [1.0, 0.1, 0.01, 0.001];
/// A cost this close to a whole number of units is one, but for the rounding of its digits.
const WHOLE: f64 = 1e-9;
/// Past this many units a float has too few decimals left to tell.
const MOST_UNITS: f64 = 1e12;
/// A bound less than this many steps above a multiple may owe that to numerical error.
const BOUND_ERROR: f64 = 1e-4;
/// A rounded bound is lowered by this share, to stay below a plan's cost however that was summed.
const SUM_ERROR: f64 = 1e-14;
/// A cutoff that is a multiple counts as this many steps above it, for the same reason.
const CUTOFF_ERROR: f64 = 1e-12;

/// The amount of which every plan's cost is a multiple, if there is one.
#[derive(Clone, Copy)]
pub(super) struct CostStep(Option<f64>);

impl CostStep {
    pub fn of(stages: &Stages) -> Self {
        if stages.iter().any(|stage| stage.subproblem.is_costed()) {
            return Self(None);
        }
        let investments = stages.iter().map(|stage| &stage.investment);
        let costs =
            investments.flat_map(|each| each.holding_costs.iter().chain([&each.fixed_cost]));
        Self::dividing(&costs.copied().collect::<Vec<_>>())
    }

    fn dividing(costs: &[f64]) -> Self {
        let divides_all = |unit: &f64| {
            costs.iter().all(|cost| {
                let units = cost / unit;
                cost.abs() < MOST_UNITS * unit && (units - units.round()).abs() < WHOLE
            })
        };
        Self(UNITS.into_iter().find(divides_all).map(|unit| {
            let units = costs.iter().map(|cost| (cost.abs() / unit).round() as u64);
            unit * units.fold(0, greatest_common_divisor).max(1) as f64
        }))
    }

    pub fn round_up(self, bound: f64) -> f64 {
        self.0.map_or(bound, |step| {
            bound.max(step * (bound / step - BOUND_ERROR).ceil() * (1.0 - SUM_ERROR))
        })
    }

    /// A bound of this or more rounds up to `cutoff` or more.
    pub fn least_reaching(self, cutoff: f64) -> f64 {
        self.0.map_or(cutoff, |step| {
            let steps_below = (cutoff / step + CUTOFF_ERROR).ceil() - 1.0;
            cutoff.min(step * (steps_below + 2.0 * BOUND_ERROR))
        })
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 {
        a
    } else {
        greatest_common_divisor(b, a % b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_is_the_greatest_that_divides_every_cost() {
        assert_eq!(CostStep::dividing(&[40.0, -60.0, 0.0]).0, Some(20.0));
        assert_eq!(CostStep::dividing(&[1.5, 2.0]).0, Some(0.5));
        assert_eq!(CostStep::dividing(&[1.0 / 3.0]).0, None);
    }

    #[test]
    fn a_bound_rounds_up_to_a_multiple_but_not_on_noise() {
        let step = CostStep(Some(10.0));
        assert!((199.999..=200.0).contains(&step.round_up(191.0)));
        assert!(step.round_up(190.000_001) < 190.001);
        assert!(step.round_up(step.least_reaching(199.98)) >= 199.98);
        assert!(step.least_reaching(199.98) < 191.0);
    }
}
