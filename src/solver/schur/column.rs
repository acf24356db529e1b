//! One column at the iterate. D, m and V are those of [`super::block`].

use super::barrier::Limit;
use super::problem::Column;

/// A range narrower than this share of a flow is a single value.
const NO_RANGE: f64 = 1e-13;

#[derive(Clone, Copy, PartialEq, Default)]
pub(super) enum Freedom {
    Free,
    /// It is a fixed multiple of its size.
    Tied,
    /// Its size is zero and stays so.
    #[default]
    Absent,
}

/// A column at the iterate.
#[derive(Clone, Copy, Default)]
pub(super) struct State {
    pub freedom: Freedom,
    pub value: f64,
    pub limits: [Limit; 2],
    /// cost′ − Jᵀ·y.
    pub reduced_cost: f64,
    /// D.
    pub compliance: f64,
    /// How fast each slack grows with the size: m − lower, and upper − m.
    pub growth: [f64; 2],
}

/// A column's part of a direction.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub targets: [f64; 2],
    /// D·(Jᵀ·Δy + h).
    pub own: f64,
}

impl State {
    /// As near to `wanted` as a column can be with a typical `flow` of room to move.
    pub fn near(wanted: f64, column: &Column, size: f64, flow: f64, product: f64) -> Self {
        let (lower, upper) = (size * column.lower, size * column.upper);
        let mut state = Self::default();
        if column.upper - column.lower <= NO_RANGE * flow.min(1.0) {
            state.freedom = Freedom::Tied;
        } else if size > 0.0 {
            let margin = flow.min(0.5 * (upper - lower));
            state.freedom = Freedom::Free;
            state.value = wanted.max(lower + margin).min(upper - margin);
            let slacks = [state.value - lower, upper - state.value];
            state.limits = slacks.map(|slack| Limit::new(slack, product));
        }
        state
    }

    #[inline]
    pub fn slack_steps(&self, step: Step, size_step: f64) -> [f64; 2] {
        [
            self.growth[0] * size_step + step.own,
            self.growth[1] * size_step - step.own,
        ]
    }

    /// Each limit's target over its slack.
    #[inline]
    pub fn pushes(&self, targets: [f64; 2]) -> [f64; 2] {
        [
            targets[0] / self.limits[0].slack,
            targets[1] / self.limits[1].slack,
        ]
    }

    /// Sets D and the slacks' growth, and returns V. They are written as sums of positive terms,
    /// because the weights differ by many powers of ten.
    #[inline]
    pub fn weigh(&mut self, curvature: f64, size: f64, column: &Column) -> f64 {
        let [at_lower, at_upper] = self.limits.map(|limit| limit.dual / limit.slack);
        let [above_lower, below_upper] = self.limits.map(|limit| limit.slack / size);
        let width = column.upper - column.lower;
        self.compliance = 1.0 / (curvature + at_lower + at_upper);
        self.growth = [
            self.compliance * (curvature * above_lower + at_upper * width),
            self.compliance * (curvature * below_upper + at_lower * width),
        ];
        let with_curvature = at_lower * above_lower.powi(2) + at_upper * below_upper.powi(2);
        self.compliance * (curvature * with_curvature + at_lower * at_upper * width * width)
    }
}
