//! A program's curves between straight lines, so that HiGHS can solve it.
//!
//! Each curve becomes a variable. A square lies above its tangents and below its chord; a product lies between the least
//! and the greatest of its factor, times its other variable, which is never negative.

use super::highs::{LinearProgram, Rows};
use super::{Curve, Expression, MathProgram};
use crate::clock::Halt;

pub(super) struct Outer<'a> {
    program: &'a MathProgram,
    pub lp: LinearProgram,
    /// Their variables follow the program's own.
    curves: Vec<Curve>,
    bounds: Vec<[f64; 2]>,
    /// The rows before the tangents.
    own_rows: usize,
    /// The LP's costs are in this unit, which makes them about 1.
    pub money: f64,
}

/// The range of a quadratic over an interval.
fn span([a0, a1, a2]: [f64; 3], [lower, upper]: [f64; 2]) -> [f64; 2] {
    let vertex = if a2 == 0.0 {
        lower
    } else {
        (-0.5 * a1 / a2).clamp(lower, upper)
    };
    let values = [lower, upper, vertex].map(|x| a0 + (a1 + a2 * x) * x);
    [
        values.into_iter().fold(f64::INFINITY, f64::min),
        values.into_iter().fold(f64::NEG_INFINITY, f64::max),
    ]
}

impl<'a> Outer<'a> {
    /// With `frozen`, each product keeps the factor that it has at that point, and each loss is its tangent there, so that
    /// it cannot be overstated. That is closer, but no relaxation.
    pub fn new(program: &'a MathProgram, frozen: Option<&[f64]>) -> Result<Self, Halt> {
        let (own, mut curves, mut rows) = (program.bounds.len(), Vec::new(), Rows::default());
        let mut linear = |expression: &Expression, frozen: Option<&[f64]>| {
            let mut line = Expression {
                curves: Vec::new(),
                ..expression.clone()
            };
            for &(curve, factor) in expression.curves.iter().filter(|curve| curve.1 != 0.0) {
                if let (Curve::HalfSquare(x, _) | Curve::Square(x, None), Some(point)) =
                    (curve, frozen)
                {
                    let at = curve.expand(point);
                    line += (x * at.slopes[0] - at.value) * factor;
                } else {
                    line.terms.push((own + curves.len(), factor));
                    curves.push(curve);
                }
            }
            line.gathered()
        };
        let objective = linear(&program.objective, None).terms;
        for each in &program.constraints {
            let line = linear(&each.expression, frozen);
            rows.push(
                each.range[0] - line.constant,
                line.terms,
                each.range[1] - line.constant,
            );
        }
        let mut bounds = program.bounds.clone();
        for (column, &curve) in (own..).zip(&curves) {
            if let Curve::Product(x, factor, y) = curve {
                let [least, most] = span(
                    factor,
                    frozen.map_or(program.bounds[x.0], |point| [point[x.0]; 2]),
                );
                rows.push(0.0, [(column, 1.0), (y.0, -least)], f64::INFINITY);
                rows.push(f64::NEG_INFINITY, [(column, 1.0), (y.0, -most)], 0.0);
                bounds.push([f64::NEG_INFINITY, f64::INFINITY]);
            } else {
                chord(program, curve, column, &mut rows);
                bounds.push([0.0, f64::INFINITY]);
            }
        }
        let mut costs = vec![0.0; bounds.len()];
        objective
            .into_iter()
            .for_each(|(column, cost)| costs[column] += cost);
        let mut sizes: Vec<f64> = costs
            .iter()
            .map(|cost| cost.abs())
            .filter(|&cost| cost > 0.0)
            .collect();
        sizes.sort_by(f64::total_cmp);
        let money = sizes
            .get(sizes.len() / 2)
            .map_or(1.0, |median| median.log2().round().exp2() / 32.0);

        let mut lp = LinearProgram::new(bounds.len())?;
        lp.set_costs(&costs.iter().map(|cost| cost / money).collect::<Vec<_>>())?;
        lp.add_rows(&rows)?;
        lp.prepare_for_one_solve(program.objective.constant / money)?;
        let mut outer = Self {
            program,
            lp,
            curves,
            bounds,
            own_rows: rows.len(),
            money,
        };
        outer.hold(&[])?;
        Ok(outer)
    }

    /// Fixes these variables at these values, and frees all others.
    pub fn hold(&mut self, values: &[(usize, f64)]) -> Result<(), Halt> {
        let (mut lower, mut upper): (Vec<f64>, Vec<f64>) =
            self.bounds.iter().map(|&bounds| bounds.into()).unzip();
        values
            .iter()
            .for_each(|&(column, value)| (lower[column], upper[column]) = (value, value));
        self.lp.set_column_bounds(&lower, &upper)
    }

    /// Adds a tangent at `point` for each square, or for each that `point` understates if it has their values too.
    pub fn add_tangents(&mut self, point: &[f64]) -> Result<bool, Halt> {
        let mut rows = Rows::default();
        for (column, &curve) in (self.program.bounds.len()..).zip(&self.curves) {
            let (x, switch) = match curve {
                Curve::Square(x, switch) => (x.0, switch),
                Curve::HalfSquare(x, _) => (x.0, None),
                _ => continue,
            };
            let share = switch.map_or(1.0, |switch| point[switch.0]);
            let (at, value) = (point[x] / share, curve.expand(point).value / share);
            if share > 1e-6
                && value > 1e-6
                && point
                    .get(column)
                    .is_none_or(|&claimed| claimed < (1.0 - 1e-7) * value - 1e-6)
            {
                let terms = [(column, 1.0), (x, -2.0 * at)]
                    .into_iter()
                    .chain(switch.map(|switch| (switch.0, at * at)));
                rows.push(
                    if switch.is_some() { 0.0 } else { -at * at },
                    terms,
                    f64::INFINITY,
                );
            }
        }
        if !rows.is_empty() {
            self.lp.add_rows(&rows)?;
        }
        Ok(!rows.is_empty())
    }

    /// Drops the tangents that the last relaxation had no use for. They would slow every LP of a search.
    pub fn drop_idle_tangents(&mut self) -> Result<(), Halt> {
        let duals = self.lp.duals()?.into_iter().enumerate();
        self.lp.retain_rows(
            &duals
                .map(|(row, dual)| row < self.own_rows || dual != 0.0)
                .collect::<Vec<_>>(),
        )
    }

    /// Rules out this choice of the 0-1 variables.
    pub fn exclude(&mut self, point: &[f64]) -> Result<(), Halt> {
        let terms: Vec<(usize, f64)> = self
            .program
            .choices()
            .map(|choice| (choice, if point[choice] > 0.5 { -1.0 } else { 1.0 }))
            .collect();
        let mut rows = Rows::default();
        rows.push(
            1.0 - terms.iter().filter(|term| term.1 < 0.0).count() as f64,
            terms,
            f64::INFINITY,
        );
        self.lp.add_rows(&rows)
    }
}

fn chord(program: &MathProgram, curve: Curve, column: usize, rows: &mut Rows) {
    let (Curve::Square(x, _) | Curve::HalfSquare(x, _)) = curve else {
        return;
    };
    let [lower, upper] = program.bounds[x.0];
    let [first, last] = [lower, upper].map(|end| {
        if matches!(curve, Curve::HalfSquare(_, sign) if sign * end < 0.0) {
            0.0
        } else {
            end * end
        }
    });
    let slope = if upper > lower {
        (last - first) / (upper - lower)
    } else {
        0.0
    };
    if first.max(last) < 1e12 {
        rows.push(
            f64::NEG_INFINITY,
            [(column, 1.0), (x.0, -slope)],
            first - slope * lower,
        );
    }
}
