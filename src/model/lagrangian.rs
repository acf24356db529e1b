//! Cuts from prices: the only place where a bound on operating cost is made.
//!
//! Put a price y on each row, and drop the rows. What is left, the Lagrangian, is at most the true
//! cost, and falls apart into one small problem for each column:
//!
//! ```text
//! cost ≥ y·rhs + Σ_columns size · min_x [ cost(x) − y·(entries·x − loss(x)) ]
//! ```
//!
//! Each minimum is over one unit's range and has a closed form. The losses in it are the physical
//! ones, so the bound holds for any y at all, converged or not. Sizes are affine in the decisions,
//! and so is the bound: it is a Benders cut (SIPGT thesis, chapter 2).

use super::column::{Column, Role};
use super::cut::Cut;
use super::draft::SideRow;
use super::program::{Program, Solution};
use crate::solver::least_of_parabola;

/// A big-M term cancels between a cut's constant and a coefficient. The cut is lowered by this
/// share of all its terms, so that their rounding cannot leave it too high.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A loop whose multiplier is below this share of a typical price does not bind.
const IDLE_LOOP: f64 = 1e-6;

impl Program<'_> {
    /// What one unit of `column` would do at these multipliers, and its term in the bound. `costs`
    /// scales the objective: 1 for a bound on it, 0 for a proof of infeasibility.
    pub fn response(&self, column: &Column, multipliers: &[f64], costs: f64) -> (f64, f64) {
        let (rows, values) = self.network.entries(column.id);
        let price = |row: &u32| multipliers[*row as usize];
        let earned: f64 = rows
            .iter()
            .zip(values)
            .map(|(row, value)| value * price(row))
            .sum();
        let slope = costs * column.linear - earned;
        let curvature = costs * column.quadratic;
        let range = [column.range.lower, column.range.upper];
        let least = if column.resistance == 0.0 {
            least_of_parabola(slope, [curvature; 2], range)
        } else {
            // The loss is bought at the price of the bus that receives.
            let towards = |end: usize| curvature + column.resistance * price(&rows[end]);
            least_of_parabola(slope, [towards(0), towards(1)], range)
        };
        (least.at, least.value + costs * column.fixed)
    }

    /// The columns of the physical model: burning is the relaxation's device, and no part of a
    /// bound.
    pub fn bounded_columns(&self) -> impl Iterator<Item = &Column> {
        self.columns
            .iter()
            .filter(|column| !matches!(column.role, Role::Burn(_)))
    }

    fn value_of_rhs(&self, multipliers: &[f64]) -> f64 {
        self.rhs
            .iter()
            .zip(multipliers)
            .map(|(rhs, price)| rhs * price)
            .sum()
    }

    fn lagrangian(&self, multipliers: &[f64], costs: f64) -> f64 {
        let present = self.bounded_columns().filter(|column| column.size > 0.0);
        let terms = present.map(|column| column.size * self.response(column, multipliers, costs).1);
        self.value_of_rhs(multipliers) + terms.sum::<f64>()
    }

    /// The cut's value at this program's own point.
    pub fn bound(&self, multipliers: &[f64]) -> f64 {
        self.lagrangian(multipliers, 1.0)
    }

    /// Whether a least shortfall is more than rounding. Its own cost may be rounding too, so its
    /// bound must agree.
    pub fn falls_short(&self, least: &Solution, negligible_mw: f64) -> bool {
        least.cost > negligible_mw && self.bound(&least.multipliers) > 0.5 * negligible_mw
    }

    /// Whether the multipliers show that no dispatch comes within the tolerance of balancing.
    pub fn is_refuted_by(&self, multipliers: &[f64]) -> bool {
        let largest = multipliers
            .iter()
            .map(|price| price.abs())
            .fold(0.0, f64::max);
        self.lagrangian(multipliers, 0.0) > largest * self.scale.negligible_mw()
    }

    pub fn cut(&self, multipliers: &[f64]) -> Cut {
        let network = self.network;
        let mut cut = Cut::zero(network.grid.model.decisions.count());
        let (own, side) = multipliers.split_at(network.first_side_row());
        cut.constant = self.value_of_rhs(own);
        for (row, price) in network.side_rows.iter().zip(side) {
            if let SideRow::Security { units, .. } = row {
                cut.add(-price, units);
            }
        }
        let mut magnitude = cut.constant.abs();
        for column in self.bounded_columns() {
            let size = network.size_of(column);
            let (_, term) = self.response(column, multipliers, 1.0);
            cut.constant += size.constant * term;
            let mut all_units = size.constant;
            for &(decision, units) in &size.terms {
                cut.coefficients[decision] += units * term;
                all_units += units.abs();
            }
            magnitude += term.abs() * all_units;
        }
        cut.constant -= ROUNDING * magnitude;
        cut
    }

    /// The hybrid cut: only loops of standing circuits keep their multipliers. It is weaker at this
    /// point, but has no big-M term for the configurations that leave a new corridor out. `None` if
    /// it is the same as `cut`.
    pub fn hybrid_cut(&self, multipliers: &[f64]) -> Option<Cut> {
        let new_loops = || self.network.loop_rows(self.network.grid.loops.standing);
        if new_loops().all(|row| multipliers[row].abs() <= IDLE_LOOP * self.scale.price) {
            return None;
        }
        let mut standing = multipliers.to_vec();
        for row in new_loops() {
            standing[row] = 0.0;
        }
        Some(self.cut(&standing))
    }
}
