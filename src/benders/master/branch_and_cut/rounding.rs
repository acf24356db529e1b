//! Stronger feasibility cuts, by mixed-integer rounding: 150 MW over corridors of 100 MW takes two
//! circuits, not 1.5.
//!
//! Measured from a base count for each project, a feasibility cut reads Σ gain(count) ≥ need. For
//! any divisor d, with φ the fractional part of need/d, the function
//!
//! ```text
//! F(a) = ⌊a/d⌋ + min(1, frac(a/d)/φ)
//! ```
//!
//! is subadditive and never falls, so Σ F(gain(count)) ≥ F(need) holds for whole counts too. The
//! divisors that are tried are the slopes of the decisions that are fractional.

use std::ops::Range;

use crate::case::Configuration;
use crate::model::{Cut, Decisions};

/// A cut that is violated by less than this is not worth a row.
const LEAST_VIOLATION: f64 = 0.02;
/// Only the largest few divisors are tried, as they tend to give the deepest cuts.
const MOST_DIVISORS: usize = 6;
/// A divisor above this share of a larger one would give much the same cut.
const SAME_DIVISOR: f64 = 0.999;
/// One below this share of the largest would give a badly scaled cut.
const LEAST_DIVISOR: f64 = 0.02;
/// The values of φ that are used. Near 0 it magnifies errors, and near 1 rounding gains nothing.
const SAFE_REMAINDERS: Range<f64> = 0.002..0.98;
/// The base is tried with the decisions that are full, and with those at least half full.
const BASE_ALLOWANCES: [f64; 2] = [0.0, 0.5];
/// A rounded cut is loosened by this, so that float error cuts off no plan that just meets it.
const MARGIN: f64 = 1e-8;

pub(super) struct RoundedCut {
    pub cut: Cut,
    /// Its violation, for each unit of its slopes' length.
    pub depth: f64,
}

/// One way to round a cut.
#[derive(Clone, Copy)]
struct Attempt<'a> {
    source: &'a Source<'a>,
    divisor: f64,
    violation: f64,
}

/// The rounding of `cut` that `point` violates most, if any is worth having.
pub(super) fn strengthen(
    cut: &Cut,
    point: &[f64],
    decisions: &Decisions,
    most: &Configuration,
) -> Option<RoundedCut> {
    let divisors = divisors(cut, point)?;
    let sources =
        BASE_ALLOWANCES.map(|allowance| Source::new(cut, point, decisions, most, allowance));
    let mut best: Option<Attempt> = None;
    for source in &sources {
        let attempts = divisors.iter().filter_map(|&divisor| {
            let violation = source.violation(divisor)?;
            Some(Attempt {
                source,
                divisor,
                violation,
            })
        });
        if let Some(attempt) = attempts.max_by(|a, b| a.violation.total_cmp(&b.violation))
            && attempt.violation > best.map_or(LEAST_VIOLATION, |best| best.violation)
        {
            best = Some(attempt);
        }
    }
    let best = best?;
    let cut = best.source.rounded(best.divisor)?;
    let squares: f64 = cut.coefficients.iter().map(|slope| slope * slope).sum();
    Some(RoundedCut {
        depth: best.violation / squares.sqrt().max(1.0),
        cut,
    })
}

/// `None` if the cut reads no fractional decision.
fn divisors(cut: &Cut, point: &[f64]) -> Option<Vec<f64>> {
    let mut divisors: Vec<f64> = cut
        .coefficients
        .iter()
        .zip(point)
        .filter(|(_, value)| value.fract() != 0.0)
        .map(|(slope, _)| slope.abs())
        .collect();
    divisors.sort_by(|a, b| b.total_cmp(a));
    let largest = *divisors.first().filter(|&&largest| largest > 0.0)?;
    divisors.dedup_by(|next, kept| *next > SAME_DIVISOR * *kept);
    divisors.retain(|&divisor| divisor > LEAST_DIVISOR * largest);
    divisors.truncate(MOST_DIVISORS);
    Some(divisors)
}

/// A cut, measured from base counts near a point.
struct Source<'a> {
    cut: &'a Cut,
    point: &'a [f64],
    decisions: &'a Decisions,
    /// The decisions' values at the base. One that holds several units is at one of its ends.
    base: Vec<f64>,
    need: f64,
    /// The decisions of each project that differs from the base at the point.
    moved: Vec<Range<usize>>,
}

impl<'a> Source<'a> {
    fn new(
        cut: &'a Cut,
        point: &'a [f64],
        decisions: &'a Decisions,
        most: &Configuration,
        allowance: f64,
    ) -> Self {
        let base = decisions.all.iter().zip(point).map(|(decision, value)| {
            let full = decision.filled(most[decision.project]);
            if *value >= (1.0 - allowance) * full {
                full
            } else {
                0.0
            }
        });
        let base: Vec<f64> = base.collect();
        let moved = decisions
            .of_project
            .iter()
            .filter(|&own| point[own.clone()] != base[own.clone()])
            .cloned()
            .collect();
        Self {
            cut,
            point,
            decisions,
            need: cut.at(&base),
            base,
            moved,
        }
    }

    /// F, unless `divisor` leaves too little or too much of the need over.
    fn function(&self, divisor: f64) -> Option<impl Fn(f64) -> f64 + use<>> {
        let remainder = (self.need / divisor).rem_euclid(1.0);
        SAFE_REMAINDERS
            .contains(&remainder)
            .then_some(move |gain: f64| {
                let whole = (gain / divisor).floor();
                whole + ((gain / divisor - whole) / remainder).min(1.0)
            })
    }

    /// Calls `emit` with each of a project's decisions, `own`, and its slope in the rounded cut.
    /// That is the step in F(gain) as the count moves away from the base, upwards or downwards.
    fn slopes(
        &self,
        own: Range<usize>,
        round: &impl Fn(f64) -> f64,
        mut emit: impl FnMut(usize, f64),
    ) {
        let first_empty = own
            .clone()
            .find(|&decision| self.base[decision] == 0.0)
            .unwrap_or(own.end);
        let mut walk = |decisions: &mut dyn Iterator<Item = usize>, direction: f64| {
            let mut gain = 0.0;
            let mut rounded = 0.0;
            for decision in decisions {
                gain -= direction * self.cut.coefficients[decision];
                let before = std::mem::replace(&mut rounded, round(gain));
                emit(decision, direction * (before - rounded));
            }
        };
        walk(&mut (first_empty..own.end), 1.0);
        walk(&mut (own.start..first_empty).rev(), -1.0);
    }

    fn violation(&self, divisor: f64) -> Option<f64> {
        let round = self.function(divisor)?;
        let mut violation = (self.need / divisor).ceil();
        for own in &self.moved {
            self.slopes(own.clone(), &round, |decision, slope| {
                violation += slope * (self.point[decision] - self.base[decision]);
            });
        }
        Some(violation)
    }

    fn rounded(&self, divisor: f64) -> Option<Cut> {
        let round = self.function(divisor)?;
        let mut cut = Cut::zero(self.base.len());
        for own in self.decisions.of_project.iter() {
            self.slopes(own.clone(), &round, |decision, slope| {
                cut.coefficients[decision] = slope
            });
        }
        cut.constant = (self.need / divisor).ceil() - cut.at(&self.base) - MARGIN;
        Some(cut)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::benders::testing::{configurations, cut, decisions};

    #[test]
    fn one_and_a_half_circuits_become_two() {
        let need = cut(150.0, &[-100.0]);
        let rounded = strengthen(&need, &[1.5], &decisions(&[4], 0), &vec![4].into()).unwrap();
        assert!(rounded.cut.at(&[1.99]) > 0.0);
        assert!(rounded.cut.at(&[2.0]) <= 0.0);
    }

    #[test]
    fn a_rounded_cut_removes_the_point_but_no_feasible_configuration() {
        let most = [3, 2, 4, 2];
        let decisions = decisions(&most, 2);
        let mut roundings = 0;
        for seed in 0..500 {
            let mut random = fastrand::Rng::with_seed(seed);
            let point = decisions
                .all
                .iter()
                .map(|each| random.f64() * f64::from(each.width));
            let point = decisions.ordered(point.collect());
            let slopes: Vec<f64> = point.iter().map(|_| 30.0 - 130.0 * random.f64()).collect();
            let binding = cut(-cut(0.0, &slopes).at(&point), &slopes);
            let Some(rounded) = strengthen(&binding, &point, &decisions, &most.to_vec().into())
            else {
                continue;
            };
            roundings += 1;
            assert!(rounded.cut.at(&point) > 0.0, "seed {seed}");
            for configuration in configurations(&most) {
                let whole = decisions.point(&configuration);
                assert!(
                    binding.at(&whole) > 0.0 || rounded.cut.at(&whole) <= 0.0,
                    "seed {seed}"
                );
            }
        }
        assert!(roundings > 10, "only {roundings} cuts were rounded");
    }
}
