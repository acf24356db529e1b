//! The filter, which says whether a trial point is progress (Wächter and Biegler, 2006).
//!
//! There are two aims: to lower the violation θ = ‖c‖₁, and to lower the barrier objective φ. A
//! trial must improve on the present point in one of them, and must not be worse in both than any
//! earlier point in the filter. Close to feasibility, a step that promises a good fall in φ must
//! deliver a part of it (Armijo's rule).

/// No trial may be this many times as infeasible as the start.
const MOST_VIOLATION: f64 = 1e4;
/// Below this share of the start's violation, a point is close to feasibility.
const SMALL_VIOLATION: f64 = 1e-4;
/// A step promises a good fall if length·(−φ′)^`SLOPE_POWER` > θ^`VIOLATION_POWER`. For fast
/// convergence the first power must be more than twice the second.
const SLOPE_POWER: f64 = 2.3;
const VIOLATION_POWER: f64 = 1.1;
/// The share of the promised fall that must be delivered.
const ARMIJO_SHARE: f64 = 1e-8;
/// The least falls in θ and in φ that count, as shares of θ. They keep the path from cycling.
const VIOLATION_MARGIN: f64 = 1e-5;
const OBJECTIVE_MARGIN: f64 = 1e-8;
/// A relative rise in φ below this is rounding.
const OBJECTIVE_ROUNDING: f64 = 1e-13;

/// θ and φ at a point.
#[derive(Clone, Copy)]
pub(super) struct Merit {
    pub violation: f64,
    pub objective: f64,
}

impl Merit {
    /// What a trial has to reach, in one or the other, to improve on this.
    fn with_margins(self) -> Self {
        Self {
            violation: (1.0 - VIOLATION_MARGIN) * self.violation,
            objective: self.objective - OBJECTIVE_MARGIN * self.violation,
        }
    }
}

pub(super) struct Filter {
    earlier: Vec<Merit>,
    first_violation: f64,
}

impl Filter {
    pub fn new(first_violation: f64) -> Self {
        Self {
            earlier: Vec::new(),
            first_violation: first_violation.max(1.0),
        }
    }

    pub fn clear(&mut self) {
        self.earlier.clear();
    }

    /// Whether to move from `here` to `trial`, which lies `length` along a direction in which φ has
    /// this slope. If the move is made without Armijo's rule, `here` joins the filter.
    pub fn admit(&mut self, here: Merit, trial: Merit, length: f64, slope: f64) -> bool {
        let violation = trial.violation;
        let objective = trial.objective - OBJECTIVE_ROUNDING * here.objective.abs();
        let is_new = violation <= MOST_VIOLATION * self.first_violation
            && self
                .earlier
                .iter()
                .all(|old| violation < old.violation || objective < old.objective);
        if !is_new {
            return false;
        }
        let promises_a_fall = here.violation <= SMALL_VIOLATION * self.first_violation
            && slope < 0.0
            && length * (-slope).powf(SLOPE_POWER) > here.violation.powf(VIOLATION_POWER);
        if promises_a_fall {
            return objective <= here.objective + ARMIJO_SHARE * length * slope;
        }
        let needed = here.with_margins();
        let improves = violation <= needed.violation || objective <= needed.objective;
        if improves {
            self.earlier.push(needed);
        }
        improves
    }
}
