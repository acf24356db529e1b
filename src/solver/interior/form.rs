//! A program in the standard form of the interior-point method: minimise f(x) such that c(x) = 0,
//! within bounds on x.
//!
//! Fixed variables are left out, each inequality gets a slack variable, and f and c are scaled. In
//! the elastic form each equation becomes c(x) + p − n = 0 with p, n ≥ 0, and f gains a penalty on
//! p + n. Any point can then be made feasible.

use super::kkt::Entry;
use crate::solver::expression::Expression;
use crate::solver::presolve;
use crate::solver::program::{MathProgram, Optimum};

/// No slope of f or c is steeper at the start, so that one tolerance suits them all.
const STEEPEST: f64 = 100.0;
/// The median slope of f. With a steeper one the first steps run into the bounds, and crawl along
/// them.
const USUAL_COST: f64 = 0.05;
/// The cost of violating an elastic equation, in times the steepest slope of f.
const PENALTY: f64 = 1e4;
/// How far above the least that they need p and n start, so that they are clear of their bounds.
const ELASTIC_MARGIN: f64 = 0.1;
/// The start keeps this relative distance from a bound, where the barrier is too steep to move.
const START_MARGIN: f64 = 0.01;
/// Bounds are widened by this, relatively, which keeps an interior where the rows pin a variable to
/// its bound.
const BOUND_RELAXATION: f64 = 1e-9;
/// A value this close to a bound, relatively, is held off it only by the last barrier.
const AT_BOUND: f64 = 2e-8;

/// f and c at a point.
pub(super) struct Evaluation {
    pub cost: f64,
    pub residuals: Vec<f64>,
}

impl Evaluation {
    /// θ = ‖c‖₁.
    pub fn violation(&self) -> f64 {
        self.residuals.iter().map(|residual| residual.abs()).sum()
    }
}

struct Equation<'a> {
    row: usize,
    expression: &'a Expression,
    scale: f64,
    target: Target,
    /// The places of p and n, in the elastic form.
    elastic: Option<[usize; 2]>,
}

enum Target {
    Value(f64),
    Slack(usize),
}

pub(super) struct Form<'a> {
    program: &'a MathProgram,
    /// The bounds of the program's own variables, and the place in x of each that is not fixed.
    own_bounds: Vec<[f64; 2]>,
    places: Vec<Option<usize>>,
    pub bounds: Vec<[f64; 2]>,
    pub start: Vec<f64>,
    equations: Vec<Equation<'a>>,
    cost_scale: f64,
    penalty: f64,
}

/// A value well inside its bounds.
fn inside(value: f64, [lower, upper]: [f64; 2]) -> f64 {
    let margin = |bound: f64| {
        if bound.is_finite() {
            (START_MARGIN * bound.abs().max(1.0)).min(START_MARGIN * (upper - lower))
        } else {
            0.0
        }
    };
    value.max(lower + margin(lower)).min(upper - margin(upper))
}

/// The factor that gives f a median slope of `USUAL_COST`, and none above `STEEPEST`.
fn cost_scale(gradient: Vec<f64>) -> f64 {
    let mut slopes: Vec<f64> = gradient.into_iter().map(f64::abs).collect();
    slopes.retain(|&slope| slope > 0.0);
    slopes.sort_by(f64::total_cmp);
    slopes.get(slopes.len() / 2).map_or(1.0, |median| {
        (USUAL_COST / median).min(STEEPEST / slopes[slopes.len() - 1])
    })
}

impl<'a> Form<'a> {
    /// `None` if it is plainly infeasible.
    pub fn new(program: &'a MathProgram) -> Option<Self> {
        let presolve::Reduced {
            bounds: own_bounds,
            rows,
        } = presolve::reduce(program)?;
        let mut form = Self {
            program,
            own_bounds,
            places: Vec::new(),
            bounds: Vec::new(),
            start: Vec::new(),
            equations: Vec::new(),
            cost_scale: 1.0,
            penalty: 0.0,
        };
        for (bounds, &start) in form.own_bounds.clone().into_iter().zip(&program.start) {
            let place = (bounds[0] < bounds[1]).then(|| form.add_variable(bounds, start));
            form.places.push(place);
        }
        form.cost_scale = cost_scale(form.gradient(&form.start));
        let point = form.point(&form.start);
        for row in rows {
            form.add_equation(row, &point);
        }
        Some(form)
    }

    /// Adds a row of the program, scaled by its slopes at `point`.
    fn add_equation(&mut self, row: usize, point: &[f64]) {
        let constraint = &self.program.constraints[row];
        let expression = &constraint.expression;
        let scale = (STEEPEST / self.steepest(expression, point)).min(1.0);
        let range = constraint.range.map(|end| scale * end);
        let target = if constraint.range[0] == constraint.range[1] {
            Target::Value(range[0])
        } else {
            Target::Slack(self.add_variable(range, scale * expression.at(point)))
        };
        self.equations.push(Equation {
            row,
            expression,
            scale,
            target,
            elastic: None,
        });
    }

    /// Lets every equation be violated at a high cost, so that the start has room all round it and
    /// satisfies them.
    pub fn make_elastic(&mut self) {
        let slopes = self.gradient(&self.start).into_iter().map(f64::abs);
        self.penalty = PENALTY * slopes.fold(1.0, f64::max);
        for (at, residual) in self.evaluate(&self.start).residuals.into_iter().enumerate() {
            let places = [-residual, residual]
                .map(|gap| self.add_variable([0.0, f64::INFINITY], gap.max(0.0) + ELASTIC_MARGIN));
            self.equations[at].elastic = Some(places);
        }
    }

    fn elastic_places(&self) -> impl Iterator<Item = usize> {
        self.equations
            .iter()
            .filter_map(|each| each.elastic)
            .flatten()
    }

    /// The largest p or n.
    pub fn elastic_violation(&self, x: &[f64]) -> f64 {
        self.elastic_places()
            .map(|place| x[place])
            .fold(0.0, f64::max)
    }

    fn add_variable(&mut self, [lower, upper]: [f64; 2], start: f64) -> usize {
        let bounds = [
            lower - BOUND_RELAXATION * lower.abs().max(1.0),
            upper + BOUND_RELAXATION * upper.abs().max(1.0),
        ];
        self.bounds.push(bounds);
        self.start.push(inside(start, bounds));
        self.bounds.len() - 1
    }

    fn steepest(&self, expression: &Expression, point: &[f64]) -> f64 {
        let mut steepest: f64 = 0.0;
        expression.slopes(point, |variable, slope| {
            steepest = steepest.max(self.places[variable].map_or(0.0, |_| slope.abs()))
        });
        steepest
    }

    pub fn rows(&self) -> usize {
        self.equations.len()
    }

    /// The values of the program's own variables.
    fn point(&self, x: &[f64]) -> Vec<f64> {
        self.places
            .iter()
            .zip(&self.own_bounds)
            .map(|(place, bounds)| place.map_or(bounds[0], |place| x[place]))
            .collect()
    }

    pub fn evaluate(&self, x: &[f64]) -> Evaluation {
        let point = self.point(x);
        let residual = |each: &Equation| {
            let elastic = each
                .elastic
                .map_or(0.0, |[added, taken]| x[added] - x[taken]);
            let target = match each.target {
                Target::Value(value) => value,
                Target::Slack(place) => x[place],
            };
            each.scale * each.expression.at(&point) + elastic - target
        };
        let penalties = self.penalty * self.elastic_places().map(|place| x[place]).sum::<f64>();
        Evaluation {
            cost: self.cost_scale * self.program.objective.at(&point) + penalties,
            residuals: self.equations.iter().map(residual).collect(),
        }
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; x.len()];
        for place in self.elastic_places() {
            gradient[place] = self.penalty;
        }
        let point = self.point(x);
        self.program.objective.slopes(&point, |variable, slope| {
            if let Some(place) = self.places[variable] {
                gradient[place] += self.cost_scale * slope;
            }
        });
        gradient
    }

    pub fn jacobian(&self, x: &[f64]) -> Vec<Entry> {
        let point = self.point(x);
        let mut entries = Vec::new();
        for (row, equation) in self.equations.iter().enumerate() {
            let mut add = |column, value| entries.push(Entry { row, column, value });
            equation.expression.slopes(&point, |variable, slope| {
                if let Some(place) = self.places[variable] {
                    add(place, equation.scale * slope);
                }
            });
            if let Some([added, taken]) = equation.elastic {
                add(added, 1.0);
                add(taken, -1.0);
            }
            if let Target::Slack(place) = equation.target {
                add(place, -1.0);
            }
        }
        entries
    }

    /// Adds the entries of the Hessian of f + yᵀc.
    pub fn hessian(&self, x: &[f64], y: &[f64], entries: &mut Vec<Entry>) {
        let point = self.point(x);
        let rows = self
            .equations
            .iter()
            .zip(y)
            .map(|(each, multiplier)| (each.expression, each.scale * multiplier));
        for (expression, weight) in rows.chain([(&self.program.objective, self.cost_scale)]) {
            expression.curvatures(&point, |first, second, curvature| {
                if let (Some(row), Some(column)) = (self.places[first], self.places[second]) {
                    let value = weight * curvature;
                    entries.push(Entry { row, column, value });
                }
            });
        }
    }

    /// Values within rounding of a bound are put on it.
    pub fn optimum(&self, x: &[f64], y: &[f64]) -> Optimum {
        let snapped = |(value, bounds): (f64, &[f64; 2])| {
            let is_near = |bound: &f64| {
                bound.is_finite() && (value - bound).abs() <= AT_BOUND * bound.abs().max(1.0)
            };
            bounds.iter().copied().find(is_near).unwrap_or(value)
        };
        let values: Vec<f64> = self
            .point(x)
            .into_iter()
            .zip(&self.own_bounds)
            .map(snapped)
            .collect();
        let mut duals = vec![0.0; self.program.constraints.len()];
        for (each, multiplier) in self.equations.iter().zip(y) {
            duals[each.row] = -multiplier * each.scale / self.cost_scale;
        }
        Optimum {
            cost: self.program.objective.at(&values),
            values,
            duals,
        }
    }
}
