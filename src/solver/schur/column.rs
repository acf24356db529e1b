//! One column at the iterate. D, m and V are those of [`super::block`].

use super::barrier::Limit;
use super::problem::{Column, Scale};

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

fn is_single_value(column: &Column, flow: f64) -> bool {
    column.upper - column.lower <= NO_RANGE * flow.min(1.0)
}

impl State {
    pub fn can_move(column: &Column, size: f64, flow: f64) -> bool {
        size > 0.0 && !is_single_value(column, flow)
    }
    /// As near to `wanted` as a column can be with a typical `flow` of room to move.
    pub fn near(wanted: f64, column: &Column, size: f64, flow: f64, product: f64) -> Self {
        let (lower, upper) = (size * column.lower, size * column.upper);
        let mut state = Self::default();
        if is_single_value(column, flow) {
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

    /// Moves a free column to where its cost at the first prices balances the barrier, if that is
    /// nearer to zero. So a path does not begin with half the demand shed.
    pub fn yield_to(&mut self, reduced_cost: f64, column: &Column, size: f64, product: f64) {
        // product/slack − product/(width − slack) = |reduced cost|, solved without cancellation.
        let width = size * (column.upper - column.lower);
        let pull = reduced_cost.abs() * width / (2.0 * product);
        let slack = width / (1.0 + pull + pull.hypot(1.0));
        let slacks = if reduced_cost >= 0.0 {
            [slack, width - slack]
        } else {
            [width - slack, slack]
        };
        let value = size * column.lower + slacks[0];
        if value.abs() < self.value.abs() {
            self.value = value;
            self.limits = slacks.map(|slack| Limit::new(slack, product));
        }
    }

    /// Takes a free column off the limit that it is nearer to, until no slack·dual is below `product`.
    pub fn recentre(&mut self, column: &Column, size: f64, scale: Scale, product: f64) {
        // They are worked out anew, because a size that has grown has magnified their rounding.
        let slacks = [
            self.value - size * column.lower,
            size * column.upper - self.value,
        ];
        let width = size * (column.upper - column.lower);
        let near = usize::from(slacks[1] < slacks[0]);
        let mut limit = Limit {
            slack: slacks[near],
            ..self.limits[near]
        };
        if limit.slack * limit.dual < product {
            let slack = limit.slack_when_raised_to(product, scale.flow / scale.price);
            limit = Limit::new(slack.min(0.5 * width), product);
            self.value = [
                size * column.lower + limit.slack,
                size * column.upper - limit.slack,
            ][near];
        }
        self.limits[near] = limit;
        let far = &mut self.limits[1 - near];
        far.slack = width - limit.slack;
        far.dual = far.dual.max(product / far.slack);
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

#[cfg(test)]
mod tests {
    use super::*;

    const SCALE: Scale = Scale {
        total_flow: 100.0,
        flow: 10.0,
        price: 10.0,
    };

    fn up_to(upper: f64) -> Column {
        Column {
            upper,
            ..Column::default()
        }
    }

    #[test]
    fn a_dear_column_starts_where_the_barrier_balances_its_cost() {
        let mut state = State::near(0.0, &up_to(5.0), 1.0, SCALE.flow, 4.0);
        // 4/1 − 4/(5 − 1) = 3.
        state.yield_to(3.0, &up_to(5.0), 1.0, 4.0);
        assert!((state.value - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_column_on_a_limit_is_taken_off_it() {
        let mut state = State::near(0.0, &up_to(50.0), 1.0, SCALE.flow, 1.0);
        state.value = 50.0;
        state.limits = [
            Limit {
                slack: 50.0,
                dual: 0.0,
            },
            Limit {
                slack: 0.0,
                dual: 3.0,
            },
        ];
        // Slack and dual rise alike, here by 1: (0 + 1)·(3 + 1) = 4.
        state.recentre(&up_to(50.0), 1.0, SCALE, 4.0);
        assert_eq!((state.value, state.limits[1].dual), (49.0, 4.0));
        assert_eq!(
            (state.limits[0].slack, state.limits[0].dual),
            (49.0, 4.0 / 49.0)
        );
    }
}
