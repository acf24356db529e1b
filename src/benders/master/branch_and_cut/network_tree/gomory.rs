//! Gomory's mixed-integer cuts on the count of a corridor.
//!
//! The basis writes a count as n = v + Σ rate·t, where each t is the distance of a column from its
//! bound, or the slack of a row. If v has the fractional part f, then n is whole only where
//!
//! ```text
//! Σ max(rate/(1 − f), −rate/f)·t ≥ 1
//! ```
//!
//! No t need be whole. But the two of a corridor sum to a whole number, so the same whole number
//! may be taken from both their rates first, and that is what makes the cut strong. The equation is
//! recomputed from the rows, so the cut holds whatever the rounding in the tableau.

use std::ops::Range;
use std::sync::Arc;

use super::equations::{Equations, Side, columns_of};
use super::node::Node;
use crate::solver::Constraint;

/// The values of f that are used. Nearer to a whole number it magnifies errors.
const SAFE_FRACTIONS: Range<f64> = 0.02..0.98;
/// A coefficient below this share of the largest is given up, at the most that it could add.
const NOISE: f64 = 1e-9;
/// A cut is loosened by this share of its largest coefficient, for the rounding in its sums.
const MARGIN: f64 = 1e-8;
/// With a row's rate above this, the rounding in those sums could pass that margin.
const LARGEST_RATE: f64 = 1e3;
/// A cut that is violated by less than this is not worth a row.
const LEAST_VIOLATION: f64 = 1e-3;

pub(super) struct Cut {
    pub row: Constraint,
    /// Its violation, for each unit of its coefficients' length.
    pub depth: f64,
}

/// A cut that the node's solution violates. It holds within the node's ranges.
pub(super) fn cut(equations: &Equations, node: &Node, corridor: usize) -> Option<Cut> {
    let mut count = Count::new(node, corridor);
    let fraction = count.value.rem_euclid(1.0);
    let is_steep = count.rows.iter().any(|(_, rate)| rate.abs() > LARGEST_RATE);
    if is_steep || !SAFE_FRACTIONS.contains(&fraction) {
        return None;
    }
    let weight = |rate: f64| f64::max(rate / (1.0 - fraction), -rate / fraction);
    count.shift_pairs(equations, node, weight);

    let mut coefficients = vec![0.0; count.columns.len()];
    let mut least = 1.0;
    for (coefficient, column) in coefficients.iter_mut().zip(&count.columns) {
        *coefficient = column.sign * weight(column.rate);
        least += *coefficient * column.bound;
    }
    for (row, rate) in count.rows.iter().filter(|(_, rate)| *rate != 0.0) {
        let weight = weight(*rate);
        least += weight * row.least;
        for &(column, value) in &row.terms {
            coefficients[column] += weight * value;
        }
    }
    tidied(node, &coefficients, least)
}

/// A corridor's count, in terms of what is not in the basis.
struct Count {
    value: f64,
    columns: Vec<Distance>,
    /// With the rates of their slacks.
    rows: Vec<(Arc<Constraint>, f64)>,
}

/// t = sign·(column − bound)
struct Distance {
    rate: f64,
    sign: f64,
    bound: f64,
}

impl Count {
    fn new(node: &Node, corridor: usize) -> Self {
        let values = node.tableau.values();
        let rows = node.tableau.rates_of_sum(&columns_of(corridor));
        let mut rates = vec![0.0; values.len()];
        for column in columns_of(corridor) {
            rates[column] = 1.0;
        }
        let mut value = 0.0;
        for (row, rate) in rows.iter().filter(|(_, rate)| *rate != 0.0) {
            value += rate * row.least;
            for &(column, coefficient) in &row.terms {
                rates[column] -= rate * coefficient;
            }
        }
        let mut columns = Vec::with_capacity(rates.len());
        for (column, rate) in rates.into_iter().enumerate() {
            let (lower, upper) = node.tableau.bounds(column);
            let (sign, bound) = if values[column] >= upper {
                (-1.0, upper)
            } else {
                (1.0, lower)
            };
            value += rate * bound;
            columns.push(Distance {
                rate: sign * rate,
                sign,
                bound,
            });
        }
        Self {
            value,
            columns,
            rows,
        }
    }

    /// Takes the best whole number from the rates of each corridor that is at its least count. Its
    /// pair is its columns if that count is 0, and otherwise the slacks of the hull's lower side.
    fn shift_pairs(&mut self, equations: &Equations, node: &Node, weight: impl Fn(f64) -> f64) {
        let best_shift = |[first, second]: [f64; 2]| {
            let worst = |shift: f64| weight(first - shift).max(weight(second - shift));
            // The two weights cross here, and each rises on its own side.
            let (low, high) = (first.min(second), first.max(second));
            let crossing = low + (high - low) * weight(1.0) / (weight(1.0) + weight(-1.0));
            let below = crossing.floor();
            if worst(below) <= worst(below + 1.0) {
                below
            } else {
                below + 1.0
            }
        };
        let open = (0..node.least.len()).filter(|&corridor| node.most[corridor] > 0);
        for copy in open.flat_map(|corridor| node.copies(corridor)) {
            let least = node.least[copy % node.least.len()];
            if least == 0 && node.count(copy) == 0.0 {
                let pair = columns_of(copy);
                let shift = best_shift(pair.map(|column| self.columns[column].rate));
                for column in pair {
                    self.columns[column].rate -= shift;
                }
            } else if least > 0 {
                let pair = [0, 1].map(|direction| {
                    let row = equations.hull_row(copy, Side::Least, least, direction);
                    self.rows
                        .iter()
                        .position(|(other, _)| Arc::ptr_eq(row, other))
                });
                if let [Some(forward), Some(backward)] = pair {
                    // The rows are divided by the count.
                    let scale = f64::from(least);
                    let pair = [forward, backward];
                    let shift = best_shift(pair.map(|row| self.rows[row].1 / scale));
                    for row in pair {
                        self.rows[row].1 -= shift * scale;
                    }
                }
            }
        }
    }
}

/// Scales a cut, and takes out its fixed columns and its noise.
fn tidied(node: &Node, coefficients: &[f64], mut least: f64) -> Option<Cut> {
    let is_open = |column: usize| node.tableau.bounds(column).1 > 0.0;
    let open = || (0..coefficients.len()).filter(|&column| is_open(column));
    let largest = open().map(|at| coefficients[at].abs()).fold(1.0, f64::max);
    let mut terms = Vec::new();
    least /= largest;
    for column in open() {
        let coefficient = coefficients[column] / largest;
        if coefficient.abs() < NOISE {
            least -= coefficient.max(0.0) * node.tableau.bounds(column).1;
        } else {
            terms.push((column, coefficient));
        }
    }
    let squares: f64 = terms.iter().map(|(_, value)| value * value).sum();
    let row = Constraint {
        terms,
        least: least - MARGIN,
    };
    let violation = -row.slack(node.tableau.values());
    (violation > LEAST_VIOLATION).then(|| Cut {
        row,
        depth: violation / squares.sqrt().max(1.0),
    })
}
