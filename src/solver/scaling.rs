//! A program in units that suit the solvers' absolute tolerances, and the way back from its optimum.
//!
//! The amounts and the objective are divided by the program's unit. Each row is then divided by the
//! largest factor of an amount in it, or else of any variable. All the divisors are powers of two,
//! so nothing is rounded.

use super::expression::{Curve, Expression};
use super::program::{MathProgram, Optimum};

pub(super) struct Scaled {
    pub program: MathProgram,
    /// What a cost of 1 is in the original.
    pub cost_unit: f64,
    variable_units: Vec<f64>,
    row_units: Vec<f64>,
}

impl Scaled {
    /// `None` if the program is well scaled as it is.
    pub fn of(original: &MathProgram) -> Option<Self> {
        let unit = original.unit?;
        let unit_of = |&is_amount: &bool| if is_amount { unit } else { 1.0 };
        let variable_units: Vec<f64> = original.is_amount.iter().map(unit_of).collect();
        let mut program = original.clone();
        program.unit = None;
        for (variable, own) in variable_units.iter().enumerate() {
            program.bounds[variable] = program.bounds[variable].map(|end| end / own);
            program.start[variable] /= own;
        }
        rescale(&mut program.objective, &variable_units, unit);
        let mut row_units = Vec::new();
        for row in &mut program.constraints {
            let own = row_unit(&row.expression, &original.is_amount, unit);
            rescale(&mut row.expression, &variable_units, own);
            row.range = row.range.map(|end| end / own);
            row_units.push(own);
        }
        Some(Self {
            program,
            cost_unit: unit,
            variable_units,
            row_units,
        })
    }

    /// An optimum of the original, in the scaled program's units.
    pub fn scale(&self, optimum: Optimum) -> Optimum {
        self.convert(optimum, f64::recip)
    }

    /// The reverse.
    pub fn unscale(&self, optimum: Optimum) -> Optimum {
        self.convert(optimum, |unit| unit)
    }

    fn convert(&self, mut optimum: Optimum, factor: fn(f64) -> f64) -> Optimum {
        optimum.cost *= factor(self.cost_unit);
        for (value, &unit) in optimum.values.iter_mut().zip(&self.variable_units) {
            *value *= factor(unit);
        }
        for (dual, unit) in optimum.duals.iter_mut().zip(&self.row_units) {
            *dual *= factor(self.cost_unit / unit);
        }
        optimum
    }
}

fn row_unit(expression: &Expression, is_amount: &[bool], unit: f64) -> f64 {
    let largest = |of_amounts: bool| {
        let terms = expression
            .terms
            .iter()
            .filter(|term| is_amount[term.0] == of_amounts);
        terms.map(|term| term.1.abs()).reduce(f64::max)
    };
    let size = largest(true).map(|factor| factor * unit).or(largest(false));
    size.map_or(1.0, |size| size.log2().round().exp2())
}

/// Writes an expression in variables of these `units`, and divides it by `divisor`.
fn rescale(expression: &mut Expression, units: &[f64], divisor: f64) {
    expression.constant /= divisor;
    for (variable, factor) in &mut expression.terms {
        *factor *= units[*variable] / divisor;
    }
    for (curve, factor) in &mut expression.curves {
        let growth = match curve {
            Curve::Square(x, _) | Curve::HalfSquare(x, _) => units[x.0].powi(2),
            Curve::Product(x, [_, linear, quadratic], y) => {
                *linear *= units[x.0];
                *quadratic *= units[x.0].powi(2);
                units[y.0]
            }
            // Angles are never amounts.
            Curve::Wave([v, w, ..], _) => units[v.0] * units[w.0],
        };
        *factor *= growth / divisor;
    }
}
