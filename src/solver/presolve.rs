//! Takes out the linear rows that only restate bounds. Left in, they would leave an interior-point method no interior.

use super::program::{Constraint, MathProgram};

const TOLERANCE: f64 = 1e-7;

pub(super) struct Reduced {
    pub bounds: Vec<[f64; 2]>,
    pub rows: Vec<usize>,
}

enum Finding {
    Needed,
    Spent,
    Infeasible,
}

/// `None` if some row cannot be met.
pub(super) fn reduce(program: &MathProgram) -> Option<Reduced> {
    let mut reduced = Reduced {
        bounds: program.bounds.clone(),
        rows: (0..program.constraints.len()).collect(),
    };
    loop {
        let before = std::mem::take(&mut reduced.rows);
        let point: Vec<f64> = reduced.bounds.iter().map(|bounds| bounds[0]).collect();
        let is_fixed: Vec<bool> = reduced
            .bounds
            .iter()
            .map(|bounds| bounds[0] == bounds[1])
            .collect();
        for &row in &before {
            let constraint = &program.constraints[row];
            let is_linear = constraint
                .expression
                .curves
                .iter()
                .all(|(curve, _)| curve.variables().all(|variable| is_fixed[variable]));
            match if is_linear {
                examine(constraint, &point, &mut reduced.bounds)
            } else {
                Finding::Needed
            } {
                Finding::Needed => reduced.rows.push(row),
                Finding::Spent => {}
                Finding::Infeasible => return None,
            }
        }
        if reduced.rows.len() == before.len() {
            return reduced
                .bounds
                .iter()
                .all(|[lower, upper]| lower <= upper)
                .then_some(reduced);
        }
    }
}

/// `point` has the values of the variables in the row's curves.
fn examine(
    Constraint {
        expression,
        range,
        is_priced,
    }: &Constraint,
    point: &[f64],
    bounds: &mut [[f64; 2]],
) -> Finding {
    let (open, fixed): (Vec<(usize, f64)>, Vec<_>) = expression
        .terms
        .iter()
        .partition(|term| bounds[term.0][0] < bounds[term.0][1]);
    let curves: f64 = expression
        .curves
        .iter()
        .map(|(curve, factor)| factor * curve.expand(point).value)
        .sum();
    let settled = expression.constant
        + curves
        + fixed
            .iter()
            .map(|&(variable, factor)| factor * bounds[variable][0])
            .sum::<f64>();
    let (slack, [lower, upper]) = (
        TOLERANCE * (1.0 + settled.abs()),
        range.map(|end| end - settled),
    );
    // The bound of a variable at which its term is least (side 0) or greatest (side 1).
    let end = |factor: f64, side: usize| side ^ usize::from(factor < 0.0);
    let [least, most] = [0, 1].map(|side| {
        open.iter()
            .map(|&(variable, factor)| factor * bounds[variable][end(factor, side)])
            .sum::<f64>()
    });
    if least > upper + slack || most < lower - slack {
        return Finding::Infeasible;
    }
    match open[..] {
        [] => {}
        _ if *is_priced => return Finding::Needed,
        _ if least >= lower && most <= upper => {}
        _ if least >= upper - 1e-3 * slack || most <= lower + 1e-3 * slack => {
            let side = usize::from(least < upper - 1e-3 * slack);
            open.iter().for_each(|&(variable, factor)| {
                bounds[variable] = [bounds[variable][end(factor, side)]; 2]
            });
        }
        [(variable, factor)] => {
            let [own_lower, own_upper] = bounds[variable];
            bounds[variable] = [0, 1].map(|side| {
                ([lower, upper][end(factor, side)] / factor).clamp(own_lower, own_upper)
            });
        }
        _ => return Finding::Needed,
    }
    Finding::Spent
}
