//! What the Benders loop asks of a master.

use crate::benders::proposal::{Answer, Proposal};
use crate::benders::state::Search;
use crate::runtime::clock::Halt;

/// A master problem, which pauses each time that it needs the subproblems.
pub(in crate::benders) trait Master {
    /// Works under the cuts so far, and raises the lower bound by what that proves. Returns what to
    /// solve next, or `None` if it has finished.
    fn propose(&mut self, search: &mut Search) -> Result<Option<Proposal>, Halt>;

    /// Hears the answer to its last proposal. A master that needs only the cuts can ignore it.
    fn receive(&mut self, _answer: &Answer) {}
}

/// The Benders loop, `benders::iterate`, which runs a master until it has finished.
pub(in crate::benders) type Loop = fn(&mut dyn Master, &mut Search) -> Result<(), Halt>;
