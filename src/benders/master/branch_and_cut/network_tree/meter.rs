//! The work that a part of the search has done, counted in the same way on every run.

use crate::runtime::clock::{Clock, Halt};

pub(super) struct Meter {
    /// Roughly, arithmetic operations.
    pub effort: u64,
    clock: Clock,
}

impl Meter {
    pub fn new(clock: &Clock) -> Self {
        Self {
            effort: 0,
            clock: clock.clone(),
        }
    }

    /// Stops the work if time is up.
    pub fn spend(&mut self, effort: u64) -> Result<(), Halt> {
        self.effort += effort;
        self.clock.check()
    }
}
