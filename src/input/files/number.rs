//! The ranges that numbers must lie in, each with the words that a message uses for it.

use crate::case::Interval;

/// Beyond this a number is a mistake, and arithmetic on it would swamp everything else.
const LARGEST: f64 = 1e20;

/// Up to here, floating point holds every whole number exactly.
pub(crate) const LARGEST_WHOLE: f64 = 1e15;

/// The default of two columns that bound something.
pub(crate) const UNLIMITED: Interval = Interval::symmetric(f64::INFINITY);

/// What a number must be, with the words that say so.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub expected: &'static str,
    holds: fn(f64) -> bool,
}

impl Rule {
    pub const fn new(expected: &'static str, holds: fn(f64) -> bool) -> Self {
        Self { expected, holds }
    }

    /// The value, or what was expected in its place.
    pub fn check(self, value: f64) -> Result<f64, String> {
        if value.is_nan() || (value.is_finite() && !(self.holds)(value)) {
            Err(format!("expected {}", self.expected))
        } else if value.abs() > LARGEST {
            Err(format!(
                "expected {}, no larger than {LARGEST:e}",
                self.expected
            ))
        } else {
            Ok(value)
        }
    }
}

pub(crate) const ANY: Rule = Rule::new("a number", |_| true);
pub(crate) const NOT_NEGATIVE: Rule = Rule::new("a number, 0 or more", |value| value >= 0.0);
pub(crate) const POSITIVE: Rule = Rule::new("a number above 0", |value| value > 0.0);
pub(crate) const FRACTION: Rule = Rule::new("a fraction from 0 to 1", |value| {
    (0.0..=1.0).contains(&value)
});
pub(crate) const BELOW_ONE: Rule = Rule::new("a fraction from 0 to below 1", |value| {
    (0.0..1.0).contains(&value)
});
pub(crate) const POWER: Rule = Rule::new("a number of MW between -1e9 and 1e9", |value| {
    value.abs() <= 1e9
});
pub(crate) const FACTOR: Rule = Rule::new("a number from 0 to 1e9", |value| {
    (0.0..=1e9).contains(&value)
});
pub(crate) const PER_UNIT: Rule =
    Rule::new("a number between -1e9 and 1e9", |value| value.abs() <= 1e9);
pub(crate) const BASE: Rule = Rule::new("a number of MVA from 0.001 to 1e6", |value| {
    (1e-3..=1e6).contains(&value)
});
pub(crate) const YEAR: Rule = Rule::new("a year: a whole number from 0 to 9999", |value| {
    is_whole(value, 0.0, 9999.0)
});
pub(crate) const COUNT: Rule = Rule::new("a whole number from 0 to 10000", |value| {
    is_whole(value, 0.0, 1e4)
});

pub(crate) const FLAG: Rule = Rule::new("1 or 0", |value| value == 0.0 || value == 1.0);
pub(crate) const DEGREES: Rule = Rule::new("an angle from -360 to 360 degrees", |value| {
    value.abs() <= 360.0
});
pub(crate) const SET_POINT: Rule = Rule::new("a voltage in per unit, from 0.1 to 3", |value| {
    (0.1..=3.0).contains(&value)
});
pub(crate) const MARGIN: Rule =
    Rule::new("a fraction above -1 (0.15 is 15 %)", |margin| margin > -1.0);
pub(crate) const RATE: Rule = Rule::new(
    "a rate per year above -1 and up to 100 (0.1 is 10 %)",
    |rate| rate > -1.0 && rate <= 100.0,
);

pub(crate) fn is_whole(value: f64, least: f64, most: f64) -> bool {
    value.fract() == 0.0 && (least..=most).contains(&value)
}
