//! Takes out the linear rows that only restate bounds. Left in, they would leave an interior-point
//! method no interior.
//!
//! Over the bounds of its variables, a row's sum has a least and a greatest value. Beside the row's
//! own range, these show whether the row is:
//!
//! - infeasible, if the two ranges do not meet;
//! - redundant, if the sum can never leave the row's range;
//! - forcing, if the ranges only touch, which fixes every variable at one of its bounds;
//! - a singleton, with one variable that is not fixed, whose bounds can then stand in for it.
//!
//! Fixing a variable may simplify other rows, so the passes go on until one removes nothing.

use super::program::{Constraint, MathProgram};
use super::tolerance::USUAL_FEASIBILITY;

/// A row is forcing if the room that it leaves is below this share of the tolerance. Fixing its
/// variables then loses nothing that a solver could have told from rounding.
const FORCING_SHARE: f64 = 1e-3;

/// What is left of a program.
pub(super) struct Reduced {
    pub bounds: Vec<[f64; 2]>,
    pub rows: Vec<usize>,
}

enum Finding {
    Needed,
    /// The bounds now say all that the row did.
    Redundant,
    Infeasible,
}

/// `None` if some row cannot be met.
pub(super) fn reduce(program: &MathProgram) -> Option<Reduced> {
    let mut bounds = program.bounds.clone();
    let mut rows: Vec<usize> = (0..program.constraints.len()).collect();
    loop {
        let before = std::mem::take(&mut rows);
        let point: Vec<f64> = bounds.iter().map(|&[lower, _]| lower).collect();
        let is_fixed: Vec<bool> = bounds.iter().map(|[lower, upper]| lower == upper).collect();
        for &row in &before {
            let constraint = &program.constraints[row];
            let mut curves = constraint.expression.curves.iter();
            let is_linear =
                curves.all(|(curve, _)| curve.variables().all(|variable| is_fixed[variable]));
            let finding = if is_linear {
                examine(constraint, &point, &mut bounds)
            } else {
                Finding::Needed
            };
            match finding {
                Finding::Needed => rows.push(row),
                Finding::Redundant => {}
                Finding::Infeasible => return None,
            }
        }
        if rows.len() == before.len() {
            let is_feasible = bounds.iter().all(|[lower, upper]| lower <= upper);
            return is_feasible.then_some(Reduced { bounds, rows });
        }
    }
}

/// The two ends of an interval, in the order in which `factor` times them rises.
fn rising(factor: f64, [lower, upper]: [f64; 2]) -> [f64; 2] {
    if factor < 0.0 {
        [upper, lower]
    } else {
        [lower, upper]
    }
}

/// Tightens `bounds` where that can replace the row. `point` has the values of the variables in the
/// row's curves, which are all fixed.
fn examine(constraint: &Constraint, point: &[f64], bounds: &mut [[f64; 2]]) -> Finding {
    let expression = &constraint.expression;
    let (open, fixed): (Vec<(usize, f64)>, Vec<_>) = expression
        .terms
        .iter()
        .partition(|&&(variable, _)| bounds[variable][0] < bounds[variable][1]);
    let fixed = fixed
        .iter()
        .map(|&(variable, factor)| factor * bounds[variable][0]);
    let constant = expression.constant + expression.curves_at(point) + fixed.sum::<f64>();
    let tolerance = USUAL_FEASIBILITY * (1.0 + constant.abs());
    let [lower, upper] = constraint.range.map(|end| end - constant);
    let [least, most] = [0, 1].map(|side| {
        let terms = open
            .iter()
            .map(|&(variable, factor)| factor * rising(factor, bounds[variable])[side]);
        terms.sum::<f64>()
    });
    if least > upper + tolerance || most < lower - tolerance {
        return Finding::Infeasible;
    }
    let is_forced_down = least >= upper - FORCING_SHARE * tolerance;
    let is_forced_up = most <= lower + FORCING_SHARE * tolerance;
    match open[..] {
        [] => {}
        _ if constraint.is_priced => return Finding::Needed,
        _ if least >= lower && most <= upper => {}
        _ if is_forced_down || is_forced_up => {
            for &(variable, factor) in &open {
                let [down, up] = rising(factor, bounds[variable]);
                bounds[variable] = [if is_forced_down { down } else { up }; 2];
            }
        }
        [(variable, factor)] => {
            let [own_lower, own_upper] = bounds[variable];
            bounds[variable] = rising(factor, [lower, upper])
                .map(|end| (end / factor).clamp(own_lower, own_upper));
        }
        _ => return Finding::Needed,
    }
    Finding::Redundant
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::expression::{Curve, Variable};

    fn two_variables() -> (MathProgram, [Variable; 2]) {
        let mut program = MathProgram::default();
        let variables = [(); 2].map(|()| program.variable(0.0, 10.0));
        (program, variables)
    }

    #[test]
    fn a_row_of_one_variable_becomes_its_bounds() {
        let (mut program, [x, _]) = two_variables();
        program.between(-7.0, x * -2.0 + 1.0, -3.0);
        let reduced = reduce(&program).unwrap();
        assert_eq!(reduced.bounds, [[2.0, 4.0], [0.0, 10.0]]);
        assert!(reduced.rows.is_empty());
    }

    #[test]
    fn a_forcing_row_fixes_its_variables_and_so_makes_a_curve_constant() {
        let (mut program, [x, y]) = two_variables();
        let z = program.free();
        program.equal(z, Curve::Square(y, None));
        program.at_most(x - y, -10.0);
        let reduced = reduce(&program).unwrap();
        assert_eq!(reduced.bounds, [[0.0; 2], [10.0; 2], [100.0; 2]]);
        assert!(reduced.rows.is_empty());
    }

    #[test]
    fn only_rows_that_can_bind_or_are_priced_stay() {
        let (mut program, [x, y]) = two_variables();
        program.at_most(x + y, 20.0);
        program.at_most(x + y, 15.0);
        program.priced(x, 3.0);
        assert_eq!(reduce(&program).unwrap().rows, [1, 2]);
    }

    #[test]
    fn a_row_out_of_reach_is_infeasible() {
        let (mut program, [x, y]) = two_variables();
        program.equal(x + y, 20.001);
        assert!(reduce(&program).is_none());
    }
}
