//! Cuts from prices: the only place where a bound on operating cost is made.
//!
//! With a multiplier y on each row (nodal prices and loop multipliers), the Lagrangian separates:
//!
//! ```text
//! cost ≥ y·rhs + Σ_columns size · min_x [ cost(x) − y·(entries·x − loss(x)) ]
//! ```
//!
//! Each minimum is over one unit's range and has a closed form. The losses in it are the physical ones, so the
//! bound holds for any y at all, converged or not. Sizes are affine in the configuration, and so is the bound.

use serde::{Deserialize, Serialize};

use super::network::{Column, Role, SideRow};
use super::program::{Program, Solution};

/// An affine function of a configuration's slots. An optimality cut is at most the cost of every configuration;
/// a feasibility cut is at most 0 at every feasible one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cut {
    pub constant: f64,
    pub coefficients: Vec<f64>,
}

impl Cut {
    pub fn zero(slots: usize) -> Self {
        Self {
            constant: 0.0,
            coefficients: vec![0.0; slots],
        }
    }

    pub fn sum<'a>(cuts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut cuts = cuts.into_iter();
        let mut total = cuts.next().expect("there is a cut to sum").clone();
        cuts.for_each(|cut| total.add(1.0, cut));
        total
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            constant: factor * self.constant,
            coefficients: self
                .coefficients
                .iter()
                .map(|slope| factor * slope)
                .collect(),
        }
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        self.constant
            + self
                .coefficients
                .iter()
                .zip(point)
                .map(|(slope, value)| slope * value)
                .sum::<f64>()
    }

    pub fn add(&mut self, weight: f64, other: &Self) {
        self.constant += weight * other.constant;
        self.coefficients
            .iter_mut()
            .zip(&other.coefficients)
            .for_each(|(sum, slope)| *sum += weight * slope);
    }
}

/// Where `slope`·x + `curvature`·x² is least on a range, and its value there.
fn minimise(slope: f64, curvature: f64, lower: f64, upper: f64) -> (f64, f64) {
    let at = |x: f64| (x, (slope + curvature * x) * x);
    if curvature > 0.0 {
        at((-0.5 * slope / curvature).max(lower).min(upper))
    } else {
        // A negative price makes a circuit's term concave, so its least value is at a limit.
        lesser(at(lower), at(upper))
    }
}

fn lesser(first: (f64, f64), second: (f64, f64)) -> (f64, f64) {
    if second.1 < first.1 { second } else { first }
}

impl Program<'_> {
    /// What one unit of `column` would do at these multipliers, and its term in the bound. `costs` scales the
    /// objective: 1 for a bound on it, 0 for a proof of infeasibility.
    pub(super) fn response(&self, column: &Column, multipliers: &[f64], costs: f64) -> (f64, f64) {
        let (rows, values) = self.network.entries(column.id);
        let earned: f64 = rows
            .iter()
            .zip(values)
            .map(|(&row, value)| value * multipliers[row as usize])
            .sum();
        let (slope, curvature) = (costs * column.linear - earned, costs * column.quadratic);
        let (lower, upper) = (column.range.lower, column.range.upper);
        let (x, value) = if column.resistance == 0.0 {
            minimise(slope, curvature, lower, upper)
        } else {
            let towards =
                |end: usize| curvature + column.resistance * multipliers[rows[end] as usize];
            let rest = column.range.nearest(0.0);
            let backward = minimise(slope, towards(usize::from(rest > 0.0)), lower, rest);
            lesser(
                backward,
                minimise(slope, towards(usize::from(rest >= 0.0)), rest, upper),
            )
        };
        (x, value + costs * column.fixed)
    }

    /// The columns of the physical model: burning is the relaxation's device, and no part of a bound.
    pub(super) fn bounded_columns(&self) -> impl Iterator<Item = &Column> {
        self.columns
            .iter()
            .filter(|column| !matches!(column.role, Role::Burn(_)))
    }

    fn value_of_rhs(&self, multipliers: &[f64]) -> f64 {
        self.rhs
            .iter()
            .zip(multipliers)
            .map(|(rhs, multiplier)| rhs * multiplier)
            .sum()
    }

    fn lagrangian(&self, multipliers: &[f64], costs: f64) -> f64 {
        let present = self.bounded_columns().filter(|column| column.size > 0.0);
        let terms = present.map(|column| column.size * self.response(column, multipliers, costs).1);
        self.value_of_rhs(multipliers) + terms.sum::<f64>()
    }

    /// The cut's value at this program's own point.
    pub(super) fn bound(&self, multipliers: &[f64]) -> f64 {
        self.lagrangian(multipliers, 1.0)
    }

    /// Whether a least shortfall is more than rounding. Its own cost may be rounding too, so its bound must agree.
    pub(super) fn falls_short(&self, least: &Solution, negligible_mw: f64) -> bool {
        least.cost > negligible_mw && self.bound(&least.multipliers) > 0.5 * negligible_mw
    }

    /// Whether the multipliers show that no dispatch comes within the tolerance of balancing.
    pub(super) fn is_refuted_by(&self, multipliers: &[f64]) -> bool {
        let largest = multipliers.iter().fold(0.0, |largest: f64, multiplier| {
            largest.max(multiplier.abs())
        });
        self.lagrangian(multipliers, 0.0) > largest * self.scale.negligible_mw()
    }

    pub(super) fn cut(&self, multipliers: &[f64]) -> Cut {
        let mut cut = Cut::zero(self.network.grid.model.layout.slots.len());
        let (own, side) = multipliers.split_at(self.network.first_side_row());
        cut.constant = self.value_of_rhs(own);
        for (row, multiplier) in self.network.side_rows.iter().zip(side) {
            if let SideRow::Security(security) = row {
                cut.add(-multiplier, &security.units);
            }
        }
        let mut magnitude = cut.constant.abs();
        for column in self.bounded_columns() {
            let (size, (_, term)) = (
                &self.network.sizes[column.id],
                self.response(column, multipliers, 1.0),
            );
            cut.constant += size.constant * term;
            size.terms
                .iter()
                .for_each(|&(slot, units)| cut.coefficients[slot] += units * term);
            magnitude += term.abs()
                * size
                    .terms
                    .iter()
                    .fold(size.constant, |sum, (_, units)| sum + units.abs());
        }
        // A big-M term cancels between the constant and a coefficient, and must not leave the cut too high.
        cut.constant -= 4.0 * f64::EPSILON * magnitude;
        cut
    }

    /// The hybrid cut: only loops of standing circuits keep their multipliers. It is weaker at this point, but has
    /// no big-M term for the configurations that leave a new corridor out. `None` if it is the same as `cut`.
    pub(super) fn hybrid_cut(&self, multipliers: &[f64]) -> Option<Cut> {
        let new_loops = || self.network.loop_rows(self.network.grid.standing_loops);
        new_loops()
            .any(|row| multipliers[row].abs() > 1e-6 * self.scale.price)
            .then(|| {
                let mut standing = multipliers.to_vec();
                new_loops().for_each(|row| standing[row] = 0.0);
                self.cut(&standing)
            })
    }
}
