//! A local optimum of a smooth program, by a primal-dual interior-point method with a filter line search.
//!
//! It follows Wächter and Biegler (2006). Each barrier problem, min f − μ·Σ log(distance to a bound) such that c = 0, is
//! solved by Newton steps. A step is taken if it lowers either that objective φ or the violation θ = ‖c‖₁, also against
//! the earlier points in a filter. Where no step is, a more damped one is taken. In place of a restoration phase, a path
//! that stays stuck is begun again with every equation free to give way at a high cost.

mod form;
mod kkt;

use self::form::Form;
use self::kkt::Kkt;
use super::program::{MathProgram, Optimum};
use crate::clock::{Clock, Halt};

const TOLERANCE: f64 = 1e-8;
const LEAST_BARRIER: f64 = 1e-10;
/// Rounding may keep a point from getting any closer than this.
const GOOD_ENOUGH: f64 = 1e-6;
const MOST_STEPS: usize = 500;
const MOST_FAILED_SEARCHES: usize = 12;

/// `None` if no optimum is found, which does not prove that there is none.
pub(crate) fn solve(program: &MathProgram, clock: &Clock) -> Result<Option<Optimum>, Halt> {
    let Some(mut form) = Form::new(program) else {
        return Ok(None);
    };
    if let Some(optimum) = follow(Path::new(&form), clock)? {
        return Ok(Some(optimum));
    }
    form.make_elastic();
    follow(Path::new(&form).centred(100.0), clock)
}

fn follow(mut path: Path, clock: &Clock) -> Result<Option<Optimum>, Halt> {
    let answer = |path: &Path| {
        (path.form.strain(&path.x) <= GOOD_ENOUGH).then(|| path.form.optimum(&path.x, &path.y))
    };
    let (mut good_enough, mut steps_since) = (None, 0);
    for _ in 0..MOST_STEPS {
        clock.check()?;
        let here = path.linearise();
        let error = path.error(&here, 0.0);
        if error <= TOLERANCE && path.barrier <= LEAST_BARRIER {
            return Ok(answer(&path));
        }
        if error <= GOOD_ENOUGH {
            good_enough = answer(&path);
        }
        steps_since += usize::from(good_enough.is_some());
        while path.barrier > LEAST_BARRIER
            && path.error(&here, path.barrier) <= TOLERANCE.max(10.0 * path.barrier)
        {
            path.barrier = (0.2 * path.barrier)
                .min(path.barrier.powf(1.5))
                .max(LEAST_BARRIER);
            path.filter.clear();
        }
        if steps_since > 10
            || path.failed_searches > MOST_FAILED_SEARCHES
            || path.step(&here).is_none()
        {
            break;
        }
    }
    Ok(good_enough)
}

/// A finite bound: sign·(x − at) ≥ 0, and its dual.
struct Limit {
    place: usize,
    at: f64,
    sign: f64,
    dual: f64,
}

impl Limit {
    fn distance(&self, x: &[f64]) -> f64 {
        self.sign * (x[self.place] - self.at)
    }
}

struct Linearisation {
    cost: f64,
    residuals: Vec<f64>,
    gradient: Vec<f64>,
    jacobian: Vec<(usize, usize, f64)>,
    /// ∇f + Jᵀy.
    lagrangian_gradient: Vec<f64>,
}

struct Path<'a> {
    form: &'a Form<'a>,
    x: Vec<f64>,
    y: Vec<f64>,
    limits: Vec<Limit>,
    barrier: f64,
    kkt: Kkt,
    /// Pairs of θ and φ.
    filter: Vec<[f64; 2]>,
    first_violation: f64,
    damping: f64,
    failed_searches: usize,
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |largest, value| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            largest.max(value.abs())
        }
    })
}

fn violation(residuals: &[f64]) -> f64 {
    residuals.iter().map(|residual| residual.abs()).sum()
}

fn moved(from: &[f64], step: &[f64], length: f64) -> Vec<f64> {
    from.iter()
        .zip(step)
        .map(|(from, step)| from + length * step)
        .collect()
}

impl<'a> Path<'a> {
    fn new(form: &'a Form<'a>) -> Self {
        let limits = form.bounds.iter().enumerate().flat_map(|(place, bounds)| {
            bounds
                .iter()
                .zip([1.0, -1.0])
                .map(move |(&at, sign)| Limit {
                    place,
                    at,
                    sign,
                    dual: 1.0,
                })
        });
        Self {
            form,
            x: form.start.clone(),
            y: vec![0.0; form.rows()],
            limits: limits.filter(|limit| limit.at.is_finite()).collect(),
            barrier: 0.1,
            kkt: Kkt::new(form.start.len(), form.rows()),
            filter: Vec::new(),
            first_violation: violation(&form.evaluate(&form.start).1).max(1.0),
            damping: 0.0,
            failed_searches: 0,
        }
    }

    fn centred(mut self, barrier: f64) -> Self {
        self.limits
            .iter_mut()
            .for_each(|limit| limit.dual = barrier / limit.distance(&self.x));
        Self { barrier, ..self }
    }

    fn linearise(&self) -> Linearisation {
        let ((cost, residuals), gradient, jacobian) = (
            self.form.evaluate(&self.x),
            self.form.gradient(&self.x),
            self.form.jacobian(&self.x),
        );
        let mut lagrangian_gradient = gradient.clone();
        jacobian
            .iter()
            .for_each(|&(row, place, slope)| lagrangian_gradient[place] += slope * self.y[row]);
        Linearisation {
            cost,
            residuals,
            gradient,
            jacobian,
            lagrangian_gradient,
        }
    }

    /// How far the point is from solving the problem with this barrier.
    fn error(&self, here: &Linearisation, barrier: f64) -> f64 {
        let mut stationarity = here.lagrangian_gradient.clone();
        self.limits
            .iter()
            .for_each(|limit| stationarity[limit.place] -= limit.sign * limit.dual);
        let duals = self
            .y
            .iter()
            .chain(self.limits.iter().map(|limit| &limit.dual))
            .map(|dual| dual.abs());
        let scale = (duals.sum::<f64>() / (100 * (self.y.len() + self.limits.len()).max(1)) as f64)
            .max(1.0);
        let complementarity = self
            .limits
            .iter()
            .map(|limit| limit.distance(&self.x) * limit.dual - barrier);
        (largest(stationarity.into_iter().chain(complementarity)) / scale)
            .max(largest(here.residuals.iter().copied()))
    }

    fn merit(&self, x: &[f64], cost: f64) -> f64 {
        cost - self.barrier
            * self
                .limits
                .iter()
                .map(|limit| limit.distance(x).ln())
                .sum::<f64>()
    }

    /// The share of the way to a limit that a step may go.
    fn reach(&self) -> f64 {
        (1.0 - self.barrier).max(0.99)
    }

    fn longest(&self, step: &[f64]) -> f64 {
        let strains = self
            .limits
            .iter()
            .map(|limit| -limit.sign * step[limit.place] / limit.distance(&self.x));
        self.reach() / strains.fold(self.reach(), f64::max)
    }

    fn step(&mut self, here: &Linearisation) -> Option<()> {
        let variables = self.x.len();
        self.kkt.entries = (0..variables + self.y.len())
            .map(|at| (at, at, 0.0))
            .collect();
        let (mut rhs, mut slopes): (Vec<f64>, _) = (
            here.lagrangian_gradient
                .iter()
                .chain(&here.residuals)
                .map(|value| -value)
                .collect(),
            here.gradient.clone(),
        );
        for limit in &self.limits {
            let distance = limit.distance(&self.x);
            self.kkt.entries[limit.place].2 += limit.dual / distance;
            rhs[limit.place] += limit.sign * self.barrier / distance;
            slopes[limit.place] -= limit.sign * self.barrier / distance;
        }
        self.kkt.entries.extend(
            here.jacobian
                .iter()
                .map(|&(row, place, slope)| (variables + row, place, slope)),
        );
        self.form.hessian(&self.x, &self.y, &mut self.kkt.entries);
        self.kkt.factorise(self.damping, self.barrier)?;
        let direction = self.kkt.solve(&rhs)?;

        let slope = slopes
            .iter()
            .zip(&direction)
            .map(|(slope, step)| slope * step)
            .sum();
        let found = self.search(here, &direction, slope, rhs);
        self.damping = if found.is_some() {
            Some(self.damping / 10.0)
                .filter(|&damping| damping > 1e-7)
                .unwrap_or(0.0)
        } else {
            (100.0 * self.damping).clamp(1e-3, 1e5)
        };
        let (direction, length) = found.unwrap_or_else(|| {
            self.failed_searches += 1;
            self.filter.clear();
            let length = 0.1 * self.longest(&direction);
            (direction, length)
        });
        self.advance(&direction, length);
        Some(())
    }

    /// A direction and a length that the filter accepts.
    fn search(
        &mut self,
        here: &Linearisation,
        direction: &[f64],
        slope: f64,
        mut rhs: Vec<f64>,
    ) -> Option<(Vec<f64>, f64)> {
        let (theta, phi, longest) = (
            violation(&here.residuals),
            self.merit(&self.x, here.cost),
            self.longest(direction),
        );
        // `Ok` holds whether it was the violation that had to fall, and `Err` the residuals.
        let trial = |direction: &[f64], length: f64| {
            let x = moved(&self.x, direction, length);
            let (cost, residuals) = self.form.evaluate(&x);
            let (new_theta, new_phi) = (
                violation(&residuals),
                self.merit(&x, cost) - 1e-13 * phi.abs(),
            );
            let is_new = new_theta <= 1e4 * self.first_violation
                && self
                    .filter
                    .iter()
                    .all(|&[theta, phi]| new_theta < theta || new_phi < phi);
            let seeks_cost = theta <= 1e-4 * self.first_violation
                && slope < 0.0
                && length * (-slope).powf(2.3) > theta.powf(1.1);
            let improves = if seeks_cost {
                new_phi <= phi + 1e-8 * length * slope
            } else {
                new_theta <= (1.0 - 1e-5) * theta || new_phi <= phi - 1e-8 * theta
            };
            if is_new && improves {
                Ok(!seeks_cost)
            } else {
                Err(residuals)
            }
        };
        let mut found = None;
        for halvings in 0..20 {
            let length = longest * 0.5_f64.powi(halvings);
            match trial(direction, length) {
                Ok(fills) => found = Some((direction.to_vec(), length, fills)),
                // A full step can be spoilt by the rows' curvature alone, which a second solve makes up for.
                Err(residuals) if halvings == 0 && violation(&residuals) >= theta => {
                    rhs[self.x.len()..]
                        .iter_mut()
                        .zip(residuals)
                        .for_each(|(rhs, residual)| *rhs = length * *rhs - residual);
                    let corrected = self.kkt.solve(&rhs)?;
                    let length = self.longest(&corrected);
                    found = trial(&corrected, length)
                        .ok()
                        .map(|fills| (corrected, length, fills));
                }
                Err(_) => {}
            }
            if found.is_some() {
                break;
            }
        }
        let (direction, length, fills) = found?;
        self.filter
            .extend(fills.then_some([(1.0 - 1e-5) * theta, phi - 1e-8 * theta]));
        Some((direction, length))
    }

    fn advance(&mut self, direction: &[f64], length: f64) {
        let dual_step = |limit: &Limit| {
            (self.barrier - limit.dual * limit.sign * direction[limit.place])
                / limit.distance(&self.x)
                - limit.dual
        };
        let dual_steps: Vec<f64> = self.limits.iter().map(dual_step).collect();
        let dual_length = self.reach()
            / self
                .limits
                .iter()
                .zip(&dual_steps)
                .map(|(limit, step)| -step / limit.dual)
                .fold(self.reach(), f64::max);
        self.y = moved(&self.y, &direction[self.x.len()..], length);
        self.x = moved(&self.x, direction, length);
        for (limit, step) in self.limits.iter_mut().zip(dual_steps) {
            let central = self.barrier / limit.distance(&self.x);
            limit.dual = (limit.dual + dual_length * step)
                .max(1e-10 * central)
                .min(1e10 * central);
        }
    }
}
