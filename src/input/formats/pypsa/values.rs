//! A number that may differ from one snapshot or scenario to the next.

/// A *state* is a snapshot of a scenario. States are numbered by scenario, and within each by
/// snapshot. There is one value for all of them, one for each snapshot, or one for each state.
#[derive(Debug, Clone)]
pub(super) struct Values(Vec<f64>);

impl From<f64> for Values {
    fn from(value: f64) -> Self {
        Self(vec![value])
    }
}

impl FromIterator<f64> for Values {
    fn from_iter<Source: IntoIterator<Item = f64>>(values: Source) -> Self {
        Self(values.into_iter().collect())
    }
}

impl Values {
    pub fn at(&self, state: usize) -> f64 {
        self.0[state % self.0.len()]
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> {
        self.0.iter().copied()
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        self.iter().map(change).collect()
    }

    pub fn zip(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let states = 0..self.0.len().max(other.0.len());
        states
            .map(|state| combine(self.at(state), other.at(state)))
            .collect()
    }

    pub fn times(&self, other: &Self) -> Self {
        self.zip(other, |first, second| first * second)
    }

    pub fn over(&self, divisor: f64) -> Self {
        self.map(|value| value / divisor)
    }

    pub fn negated(&self) -> Self {
        self.map(|value| -value)
    }

    /// This and [`Self::highest`] pass over values that are not a number.
    pub fn lowest(&self) -> f64 {
        self.iter().fold(f64::INFINITY, f64::min)
    }

    pub fn highest(&self) -> f64 {
        self.iter().fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn is_always(&self, expected: f64) -> bool {
        self.iter().all(|value| value == expected)
    }

    pub fn equals(&self, other: &Self) -> bool {
        let difference = self.zip(other, |first, second| first - second);
        difference.is_always(0.0)
    }

    /// PyPSA writes "not a number" for a set point or a ramp that is not given.
    pub fn is_never_given(&self) -> bool {
        self.iter().all(f64::is_nan)
    }

    /// The value that all these states have, if they agree.
    pub fn common(&self, mut states: impl Iterator<Item = usize>) -> Option<f64> {
        let first = self.at(states.next()?);
        let agree = self.0.len() == 1 || states.all(|state| self.at(state) == first);
        agree.then_some(first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_of_snapshots_repeats_in_each_scenario() {
        let by_snapshot: Values = [1.0, 2.0].into_iter().collect();
        let by_state: Values = [10.0, 10.0, 30.0, 30.0].into_iter().collect();
        let product = by_snapshot.times(&by_state);
        assert_eq!(product.iter().collect::<Vec<_>>(), [10.0, 20.0, 30.0, 60.0]);
        assert_eq!(by_state.common(2..4), Some(30.0));
        assert_eq!(by_state.common(1..3), None);
    }
}
