//! A number of a table that may differ by stage, by scenario and by block.

use super::ids::{ProfileId, ScenarioId, StageId};
use super::state::State;

#[derive(Debug, Clone, Default)]
pub(crate) struct Varying {
    pub usual: f64,
    /// Of those that match a state, the last holds.
    pub exceptions: Vec<Exception>,
}

/// A value, times a profile, in one stage and scenario. `None` matches them all.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Exception {
    pub stage: Option<StageId>,
    pub scenario: Option<ScenarioId>,
    pub value: f64,
    pub profile: Option<ProfileId>,
}

impl From<f64> for Varying {
    fn from(usual: f64) -> Self {
        Self {
            usual,
            exceptions: Vec::new(),
        }
    }
}

impl Varying {
    fn exceptions_in(&self, stage: StageId) -> impl Iterator<Item = &Exception> {
        let last_first = self.exceptions.iter().rev();
        last_first.filter(move |each| each.stage.is_none_or(|own| own == stage))
    }

    pub fn at(&self, state: &State) -> f64 {
        self.exceptions_in(state.stage)
            .find(|each| each.scenario.is_none_or(|own| own == state.scenario))
            .map_or(self.usual, |each| each.value * state.factor(each.profile))
    }

    /// For a number that may differ by stage alone.
    pub fn in_stage(&self, stage: StageId) -> f64 {
        self.exceptions_in(stage)
            .next()
            .map_or(self.usual, |each| each.value)
    }

    /// Whether two states of one stage may have different values.
    pub fn differs_by_state(&self) -> bool {
        let mut exceptions = self.exceptions.iter();
        exceptions.any(|each| each.scenario.is_some() || each.profile.is_some())
    }

    /// Whether it is `value` everywhere.
    pub fn is(&self, value: f64) -> bool {
        self.usual == value && self.exceptions.is_empty()
    }

    /// Its largest magnitude in these states.
    pub fn reach(&self, states: &[State]) -> f64 {
        let states = if self.differs_by_state() {
            states
        } else {
            &states[..states.len().min(1)]
        };
        states
            .iter()
            .map(|state| self.at(state).abs())
            .fold(0.0, f64::max)
    }

    pub fn scale(&mut self, factor: f64) {
        self.usual *= factor;
        for exception in &mut self.exceptions {
            exception.value *= factor;
        }
    }
}
