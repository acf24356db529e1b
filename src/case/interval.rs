//! A closed range of values; either end may be infinite.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ZERO: Self = Self::new(0.0, 0.0);

    pub const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    pub const fn symmetric(radius: f64) -> Self {
        Self::new(-radius, radius)
    }

    pub const fn up_to(upper: f64) -> Self {
        Self::new(0.0, upper)
    }

    pub const fn exactly(value: f64) -> Self {
        Self::new(value, value)
    }

    /// The largest magnitude in the range.
    pub fn reach(self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }

    pub fn intersect(self, other: Self) -> Self {
        Self::new(self.lower.max(other.lower), self.upper.min(other.upper))
    }

    /// `factor` must not be negative.
    pub fn times(self, factor: f64) -> Self {
        Self::new(self.lower * factor, self.upper * factor)
    }

    /// The point of the range that is nearest to `value`.
    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }
}
