//! A program as the interior-point method sees it: min f(x) such that c(x) = 0, within bounds on x.
//!
//! Fixed variables are left out, each inequality gets a slack, and f and c are scaled to slopes of at most 100.

use crate::solver::{Expression, MathProgram, Optimum, presolve};

const STEEPEST: f64 = 100.0;
/// The median slope of f. With a steeper one the first steps run into the bounds, and crawl along them.
const USUAL_COST: f64 = 0.05;
/// The cost of an equation's giving way, in times the steepest slope of f.
const PENALTY: f64 = 1e4;

struct Equation<'a> {
    row: usize,
    expression: &'a Expression,
    scale: f64,
    target: Target,
    /// The places of what is added to it and taken from it, if it may give way.
    give: Option<[usize; 2]>,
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
            (0.01 * bound.abs().max(1.0)).min(0.01 * (upper - lower))
        } else {
            0.0
        }
    };
    value.max(lower + margin(lower)).min(upper - margin(upper))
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
        let point = form.point(&form.start);
        let mut slopes: Vec<f64> = form
            .gradient(&form.start)
            .into_iter()
            .map(f64::abs)
            .filter(|&slope| slope > 0.0)
            .collect();
        slopes.sort_by(f64::total_cmp);
        form.cost_scale = slopes.get(slopes.len() / 2).map_or(1.0, |median| {
            (USUAL_COST / median).min(STEEPEST / slopes[slopes.len() - 1])
        });
        for row in rows {
            let (expression, range) = (
                &program.constraints[row].expression,
                program.constraints[row].range,
            );
            let scale = (STEEPEST / form.steepest(expression, &point)).min(1.0);
            let target = if range[0] == range[1] {
                Target::Value(scale * range[0])
            } else {
                Target::Slack(
                    form.add_variable(range.map(|end| scale * end), scale * expression.at(&point)),
                )
            };
            form.equations.push(Equation {
                row,
                expression,
                scale,
                target,
                give: None,
            });
        }
        Some(form)
    }

    /// Lets every equation give way at a high cost, so that the start has room all round it and satisfies them.
    pub fn make_elastic(&mut self) {
        self.penalty = PENALTY
            * self
                .gradient(&self.start)
                .into_iter()
                .map(f64::abs)
                .fold(1.0, f64::max);
        for (at, residual) in self.evaluate(&self.start).1.into_iter().enumerate() {
            let give = [-residual, residual]
                .map(|gap| self.add_variable([0.0, f64::INFINITY], gap.max(0.0) + 0.1));
            self.equations[at].give = Some(give);
        }
    }

    fn gives(&self) -> impl Iterator<Item = usize> {
        self.equations.iter().filter_map(|each| each.give).flatten()
    }

    /// The most by which an equation gives way.
    pub fn strain(&self, x: &[f64]) -> f64 {
        self.gives().map(|place| x[place]).fold(0.0, f64::max)
    }

    fn add_variable(&mut self, [lower, upper]: [f64; 2], start: f64) -> usize {
        // A little room keeps an interior where the rows pin a variable to its bound.
        let bounds = [
            lower - 1e-9 * lower.abs().max(1.0),
            upper + 1e-9 * upper.abs().max(1.0),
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

    fn point(&self, x: &[f64]) -> Vec<f64> {
        self.places
            .iter()
            .zip(&self.own_bounds)
            .map(|(place, bounds)| place.map_or(bounds[0], |place| x[place]))
            .collect()
    }

    /// f and c.
    pub fn evaluate(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let point = self.point(x);
        let residual = |each: &Equation| {
            each.scale * each.expression.at(&point)
                + each.give.map_or(0.0, |[added, taken]| x[added] - x[taken])
                - match each.target {
                    Target::Value(value) => value,
                    Target::Slack(place) => x[place],
                }
        };
        let penalties = self.penalty * self.gives().map(|place| x[place]).sum::<f64>();
        (
            self.cost_scale * self.program.objective.at(&point) + penalties,
            self.equations.iter().map(residual).collect(),
        )
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; x.len()];
        self.gives()
            .for_each(|place| gradient[place] = self.penalty);
        self.program
            .objective
            .slopes(&self.point(x), |variable, slope| {
                self.places[variable]
                    .into_iter()
                    .for_each(|place| gradient[place] += self.cost_scale * slope)
            });
        gradient
    }

    /// Its entries as (row, place, value).
    pub fn jacobian(&self, x: &[f64]) -> Vec<(usize, usize, f64)> {
        let (point, mut entries) = (self.point(x), Vec::new());
        for (
            row,
            Equation {
                expression,
                scale,
                target,
                give,
                ..
            },
        ) in self.equations.iter().enumerate()
        {
            expression.slopes(&point, |variable, slope| {
                entries.extend(self.places[variable].map(|place| (row, place, scale * slope)))
            });
            entries.extend(
                give.iter()
                    .flat_map(|&[added, taken]| [(row, added, 1.0), (row, taken, -1.0)]),
            );
            if let Target::Slack(place) = *target {
                entries.push((row, place, -1.0));
            }
        }
        entries
    }

    /// Adds the entries of the Hessian of f + yᵀc.
    pub fn hessian(&self, x: &[f64], y: &[f64], entries: &mut Vec<(usize, usize, f64)>) {
        let point = self.point(x);
        let rows = self
            .equations
            .iter()
            .zip(y)
            .map(|(each, multiplier)| (each.expression, each.scale * multiplier));
        for (expression, weight) in rows.chain([(&self.program.objective, self.cost_scale)]) {
            expression.curvatures(&point, |first, second, value| {
                entries.extend(
                    self.places[first]
                        .zip(self.places[second])
                        .map(|(a, b)| (a, b, weight * value)),
                )
            });
        }
    }

    /// Values within rounding of a bound are put on it.
    pub fn optimum(&self, x: &[f64], y: &[f64]) -> Optimum {
        let snapped = |(value, bounds): (f64, &[f64; 2])| {
            let is_near = |bound: &f64| {
                bound.is_finite() && (value - bound).abs() <= 2e-8 * bound.abs().max(1.0)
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
        self.equations.iter().zip(y).for_each(|(each, multiplier)| {
            duals[each.row] = -multiplier * each.scale / self.cost_scale
        });
        Optimum {
            cost: self.program.objective.at(&values),
            values,
            duals,
        }
    }
}
