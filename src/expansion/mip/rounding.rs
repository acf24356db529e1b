//! Stronger feasibility cuts, by mixed-integer rounding: 150 MW over corridors of 100 MW takes two circuits, not 1.5.
//!
//! Measured from a base count for each project, a feasibility cut reads Σ gain(count) ≥ need. For any divisor d, with
//! φ the fractional part of need/d, the function F(a) = ⌊a/d⌋ + min(1, frac(a/d)/φ) is subadditive and never falls,
//! so Σ F(gain(count)) ≥ F(need) holds for whole counts too.

use crate::case::Configuration;
use crate::operation::{Cut, Layout};

/// A cut whose violation per unit of length is less than this is not worth a row.
const LEAST_DEPTH: f64 = 0.02;
const MOST_DIVISORS: usize = 6;

/// The deepest rounding of `cut` that `point` violates, with its depth.
pub(super) fn strengthen(
    cut: &Cut,
    point: &[f64],
    layout: &Layout,
    most: &Configuration,
) -> Option<(f64, Cut)> {
    let is_fractional = |&(_, value): &(f64, &f64)| value.fract() != 0.0;
    let slopes = cut
        .coefficients
        .iter()
        .map(|slope| slope.abs())
        .zip(point)
        .filter(is_fractional);
    let mut divisors: Vec<f64> = slopes.map(|(slope, _)| slope).collect();
    divisors.sort_by(|a, b| b.total_cmp(a));
    let largest = *divisors.first().filter(|&&largest| largest > 0.0)?;
    divisors.dedup_by(|next, kept| *next > 0.999 * *kept);
    divisors.retain(|&divisor| divisor > 0.02 * largest);
    divisors.truncate(MOST_DIVISORS);

    let mut best: Option<(f64, Source, f64)> = None;
    for allowance in [0.0, 0.5] {
        let source = Source::new(cut, point, layout, most, allowance);
        let depths = divisors
            .iter()
            .filter_map(|&divisor| Some((source.violation(divisor)?, divisor)));
        let Some((violation, divisor)) = depths.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            continue;
        };
        if violation > best.as_ref().map_or(LEAST_DEPTH, |best| best.0) {
            best = Some((violation, source, divisor));
        }
    }
    let (violation, source, divisor) = best?;
    let rounded = source.rounded(divisor)?;
    let length = rounded
        .coefficients
        .iter()
        .map(|slope| slope * slope)
        .sum::<f64>()
        .sqrt();
    Some((violation / length.max(1.0), rounded))
}

/// A cut, measured from base counts near a point.
struct Source<'a> {
    cut: &'a Cut,
    point: &'a [f64],
    layout: &'a Layout,
    /// The slots' values at the base counts. A slot that holds several units is measured from one of its ends.
    base: Vec<f64>,
    need: f64,
    /// The projects whose slots differ from the base at the point.
    moved: Vec<std::ops::Range<usize>>,
}

impl<'a> Source<'a> {
    fn new(
        cut: &'a Cut,
        point: &'a [f64],
        layout: &'a Layout,
        most: &Configuration,
        allowance: f64,
    ) -> Self {
        let base = layout.slots.iter().zip(point).map(|(slot, value)| {
            let full = slot.filled(most[slot.project]);
            if *value >= (1.0 - allowance) * full {
                full
            } else {
                0.0
            }
        });
        let base: Vec<f64> = base.collect();
        let moved = layout
            .ranges
            .iter()
            .filter(|&slots| point[slots.clone()] != base[slots.clone()])
            .cloned()
            .collect();
        Self {
            cut,
            point,
            layout,
            need: cut.at(&base),
            base,
            moved,
        }
    }

    /// F, unless `divisor` leaves too little or too much of the need over for the rounding to be safe.
    fn function(&self, divisor: f64) -> Option<impl Fn(f64) -> f64 + use<>> {
        let remainder = (self.need / divisor).rem_euclid(1.0);
        (0.002..0.98)
            .contains(&remainder)
            .then_some(move |gain: f64| {
                let whole = (gain / divisor).floor();
                whole + ((gain / divisor - whole) / remainder).min(1.0)
            })
    }

    /// Calls `emit` with each of a project's slots and its coefficient in the rounded cut.
    fn slopes(
        &self,
        slots: std::ops::Range<usize>,
        round: &impl Fn(f64) -> f64,
        mut emit: impl FnMut(usize, f64),
    ) {
        let first_empty = slots
            .clone()
            .find(|&slot| self.base[slot] == 0.0)
            .unwrap_or(slots.end);
        let mut walk = |slots: &mut dyn Iterator<Item = usize>, direction: f64| {
            let (mut gain, mut rounded) = (0.0, 0.0);
            for slot in slots {
                gain -= direction * self.cut.coefficients[slot];
                let before = std::mem::replace(&mut rounded, round(gain));
                emit(slot, direction * (before - rounded));
            }
        };
        walk(&mut (first_empty..slots.end), 1.0);
        walk(&mut (slots.start..first_empty).rev(), -1.0);
    }

    fn violation(&self, divisor: f64) -> Option<f64> {
        let round = self.function(divisor)?;
        let mut violation = (self.need / divisor).ceil();
        for slots in &self.moved {
            self.slopes(slots.clone(), &round, |slot, slope| {
                violation += slope * (self.point[slot] - self.base[slot])
            });
        }
        Some(violation)
    }

    fn rounded(&self, divisor: f64) -> Option<Cut> {
        let round = self.function(divisor)?;
        let mut cut = Cut::zero(self.base.len());
        for slots in self.layout.ranges.iter() {
            self.slopes(slots.clone(), &round, |slot, slope| {
                cut.coefficients[slot] = slope
            });
        }
        cut.constant = (self.need / divisor).ceil() - cut.at(&self.base) - 1e-8;
        Some(cut)
    }
}
