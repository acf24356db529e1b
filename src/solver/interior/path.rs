//! A point that follows the central path: the optima of the barrier problem as its weight μ falls.
//!
//! With multipliers y for the equations, and a dual z for each bound at a distance s, those optima
//! are where
//!
//! ```text
//! ∇f + Jᵀy − Σ ±z = 0        c = 0        s·z = μ
//! ```
//!
//! Each step is Newton's on these conditions, shortened so that every s and z stays positive.

use super::filter::{Filter, Merit};
use super::form::{Evaluation, Form};
use super::kkt::{Entry, Kkt};
use crate::solver::program::Optimum;

/// The error at which a point is optimal, in the scaled form.
const TOLERANCE: f64 = 1e-8;
/// μ starts near the scaled costs, and ends where it moves the optimum by less than the tolerance.
const FIRST_BARRIER: f64 = 0.1;
const LEAST_BARRIER: f64 = 1e-10;
/// A barrier problem is solved well enough once its error is below this many times μ.
const BARRIER_ERROR: f64 = 10.0;
/// μ then falls by this factor, or to this power if that is less, which makes the end fast.
const BARRIER_FACTOR: f64 = 0.2;
const BARRIER_POWER: f64 = 1.5;
/// Where the mean multiplier is above this, errors are measured against it, as their rounding is.
const LARGE_MULTIPLIER: usize = 100;
/// A step may go at least this share of the way to a bound.
const LEAST_BOUNDARY_FRACTION: f64 = 0.99;
/// A dual stays within these multiples of μ/s, so that the Newton system stays near the barrier's
/// own.
const LEAST_DUAL_RATIO: f64 = 1e-10;
const MOST_DUAL_RATIO: f64 = 1e10;

/// A line search fails once its step is down to a millionth.
const MOST_HALVINGS: i32 = 20;
/// This share of the step is then taken all the same, to get away from the spot.
const FORCED_SHARE: f64 = 0.1;
/// A failed search multiplies the damping by this, within these limits.
const DAMPING_RISE: f64 = 100.0;
const FIRST_DAMPING: f64 = 1e-3;
const MOST_DAMPING: f64 = 1e5;
/// A successful search divides it by this, until it is negligible and is dropped.
const DAMPING_FALL: f64 = 10.0;
const NEGLIGIBLE_DAMPING: f64 = 1e-7;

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

pub(super) struct Linearisation {
    values: Evaluation,
    gradient: Vec<f64>,
    jacobian: Vec<Entry>,
    /// ∇f + Jᵀy.
    lagrangian_gradient: Vec<f64>,
}

struct Step {
    /// Δx, and then Δy.
    direction: Vec<f64>,
    length: f64,
}

pub(super) struct Path<'a> {
    form: &'a Form<'a>,
    x: Vec<f64>,
    y: Vec<f64>,
    limits: Vec<Limit>,
    /// μ.
    barrier: f64,
    kkt: Kkt,
    filter: Filter,
    /// A curvature that is added to every variable, to shorten steps that the filter refuses.
    damping: f64,
    pub failed_searches: usize,
}

/// The largest magnitude. It is infinite if any value is not a number.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |largest, value| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            largest.max(value.abs())
        }
    })
}

fn moved(from: &[f64], step: &[f64], length: f64) -> Vec<f64> {
    from.iter()
        .zip(step)
        .map(|(from, step)| from + length * step)
        .collect()
}

impl<'a> Path<'a> {
    pub fn new(form: &'a Form<'a>) -> Self {
        let mut limits = Vec::new();
        for (place, bounds) in form.bounds.iter().enumerate() {
            for (&at, sign) in bounds.iter().zip([1.0, -1.0]) {
                if at.is_finite() {
                    limits.push(Limit {
                        place,
                        at,
                        sign,
                        dual: 1.0,
                    });
                }
            }
        }
        Self {
            form,
            x: form.start.clone(),
            y: vec![0.0; form.rows()],
            limits,
            barrier: FIRST_BARRIER,
            kkt: Kkt::new(form.start.len(), form.rows()),
            filter: Filter::new(form.evaluate(&form.start).violation()),
            damping: 0.0,
            failed_searches: 0,
        }
    }

    /// The same point, with the duals that make every s·z equal to this barrier.
    pub fn centred(mut self, barrier: f64) -> Self {
        for limit in &mut self.limits {
            limit.dual = barrier / limit.distance(&self.x);
        }
        Self { barrier, ..self }
    }

    /// The point as a solution, unless an elastic equation is violated by more than `tolerance`.
    pub fn optimum(&self, tolerance: f64) -> Option<Optimum> {
        (self.form.elastic_violation(&self.x) <= tolerance)
            .then(|| self.form.optimum(&self.x, &self.y))
    }

    pub fn linearise(&self) -> Linearisation {
        let gradient = self.form.gradient(&self.x);
        let jacobian = self.form.jacobian(&self.x);
        let mut lagrangian_gradient = gradient.clone();
        for entry in &jacobian {
            lagrangian_gradient[entry.column] += entry.value * self.y[entry.row];
        }
        Linearisation {
            values: self.form.evaluate(&self.x),
            gradient,
            jacobian,
            lagrangian_gradient,
        }
    }

    /// How far the point is from solving the problem with this barrier.
    pub fn error(&self, here: &Linearisation, barrier: f64) -> f64 {
        let mut stationarity = here.lagrangian_gradient.clone();
        for limit in &self.limits {
            stationarity[limit.place] -= limit.sign * limit.dual;
        }
        let duals = self.limits.iter().map(|limit| &limit.dual);
        let total: f64 = self.y.iter().chain(duals).map(|dual| dual.abs()).sum();
        let count = (self.y.len() + self.limits.len()).max(1);
        let scale = (total / (LARGE_MULTIPLIER * count) as f64).max(1.0);
        let complementarity = self
            .limits
            .iter()
            .map(|limit| limit.distance(&self.x) * limit.dual - barrier);
        let optimality = largest(stationarity.into_iter().chain(complementarity)) / scale;
        optimality.max(largest(here.values.residuals.iter().copied()))
    }

    /// `error` is that with no barrier.
    pub fn has_converged(&self, error: f64) -> bool {
        error <= TOLERANCE && self.barrier <= LEAST_BARRIER
    }

    /// Lowers μ for as long as the point solves the barrier problem well enough.
    pub fn lower_barrier(&mut self, here: &Linearisation) {
        while self.barrier > LEAST_BARRIER
            && self.error(here, self.barrier) <= TOLERANCE.max(BARRIER_ERROR * self.barrier)
        {
            self.barrier = (BARRIER_FACTOR * self.barrier)
                .min(self.barrier.powf(BARRIER_POWER))
                .max(LEAST_BARRIER);
            self.filter.clear();
        }
    }

    fn merit(&self, x: &[f64], values: &Evaluation) -> Merit {
        let logarithms = self.limits.iter().map(|limit| limit.distance(x).ln());
        Merit {
            violation: values.violation(),
            objective: values.cost - self.barrier * logarithms.sum::<f64>(),
        }
    }

    /// The longest step, up to 1, for quantities that a full step would shrink by these shares.
    fn length_within(&self, shrinkages: impl Iterator<Item = f64>) -> f64 {
        let fraction = (1.0 - self.barrier).max(LEAST_BOUNDARY_FRACTION);
        fraction / shrinkages.fold(fraction, f64::max)
    }

    /// The longest step that keeps x inside its bounds.
    fn longest(&self, direction: &[f64]) -> f64 {
        let shrinkage =
            |limit: &Limit| -limit.sign * direction[limit.place] / limit.distance(&self.x);
        self.length_within(self.limits.iter().map(shrinkage))
    }

    /// `None` if the Newton system cannot be solved.
    pub fn step(&mut self, here: &Linearisation) -> Option<()> {
        let conditions = here
            .lagrangian_gradient
            .iter()
            .chain(&here.values.residuals);
        let mut rhs: Vec<f64> = conditions.map(|value| -value).collect();
        let mut barrier_gradient = here.gradient.clone();
        self.kkt.clear();
        for limit in &self.limits {
            let distance = limit.distance(&self.x);
            self.kkt.entries[limit.place].value += limit.dual / distance;
            rhs[limit.place] += limit.sign * self.barrier / distance;
            barrier_gradient[limit.place] -= limit.sign * self.barrier / distance;
        }
        self.kkt.add_jacobian(&here.jacobian);
        self.form.hessian(&self.x, &self.y, &mut self.kkt.entries);
        self.kkt.factorise(self.damping, self.barrier)?;
        let direction = self.kkt.solve(&rhs)?;

        let slope = barrier_gradient
            .iter()
            .zip(&direction)
            .map(|(slope, step)| slope * step)
            .sum();
        if let Some(step) = self.line_search(here, &direction, slope, rhs) {
            self.damping /= DAMPING_FALL;
            if self.damping <= NEGLIGIBLE_DAMPING {
                self.damping = 0.0;
            }
            self.advance(&step);
        } else {
            self.damping = (DAMPING_RISE * self.damping).clamp(FIRST_DAMPING, MOST_DAMPING);
            self.failed_searches += 1;
            self.filter.clear();
            let length = FORCED_SHARE * self.longest(&direction);
            self.advance(&Step { direction, length });
        }
        Some(())
    }

    /// Halves the step until the filter admits it. `slope` is that of φ along `direction`, which
    /// solves the Newton system for `rhs`.
    fn line_search(
        &mut self,
        here: &Linearisation,
        direction: &[f64],
        slope: f64,
        mut rhs: Vec<f64>,
    ) -> Option<Step> {
        let merit = self.merit(&self.x, &here.values);
        let longest = self.longest(direction);
        for halvings in 0..MOST_HALVINGS {
            let length = longest * 0.5_f64.powi(halvings);
            let (values, trial) = self.trial(direction, length);
            if self.filter.admit(merit, trial, length, slope) {
                let direction = direction.to_vec();
                return Some(Step { direction, length });
            }
            // A full step can be spoilt by the rows' curvature alone. A second solve makes up for
            // that: the second-order correction.
            if halvings == 0 && trial.violation >= merit.violation {
                for (rhs, residual) in rhs[self.x.len()..].iter_mut().zip(values.residuals) {
                    *rhs = length * *rhs - residual;
                }
                let direction = self.kkt.solve(&rhs)?;
                let length = self.longest(&direction);
                let (_, trial) = self.trial(&direction, length);
                if self.filter.admit(merit, trial, length, slope) {
                    return Some(Step { direction, length });
                }
            }
        }
        None
    }

    fn trial(&self, direction: &[f64], length: f64) -> (Evaluation, Merit) {
        let x = moved(&self.x, direction, length);
        let values = self.form.evaluate(&x);
        let merit = self.merit(&x, &values);
        (values, merit)
    }

    /// Moves x and y. The duals of the bounds follow, with a step length of their own.
    fn advance(&mut self, Step { direction, length }: &Step) {
        let dual_step = |limit: &Limit| {
            (self.barrier - limit.dual * limit.sign * direction[limit.place])
                / limit.distance(&self.x)
                - limit.dual
        };
        let dual_steps: Vec<f64> = self.limits.iter().map(dual_step).collect();
        let pairs = self.limits.iter().zip(&dual_steps);
        let dual_length = self.length_within(pairs.map(|(limit, step)| -step / limit.dual));
        self.y = moved(&self.y, &direction[self.x.len()..], *length);
        self.x = moved(&self.x, direction, *length);
        for (limit, step) in self.limits.iter_mut().zip(dual_steps) {
            let central = self.barrier / limit.distance(&self.x);
            limit.dual = (limit.dual + dual_length * step)
                .max(LEAST_DUAL_RATIO * central)
                .min(MOST_DUAL_RATIO * central);
        }
    }
}
