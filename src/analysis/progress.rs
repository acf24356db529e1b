//! How a long study tells its caller how far it has come.

use crate::benders::{Log, Observer};

/// Who follows a search for plans.
#[derive(Clone, Copy)]
pub(crate) struct Watchers<'a> {
    pub observer: Observer<'a>,
    pub log: Option<Log<'a>>,
}

impl Watchers<'_> {
    pub fn none() -> Self {
        Self {
            observer: &|_| {},
            log: None,
        }
    }
}

/// Told how many of the steps are done, and how many there are.
pub(crate) type Counter<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// Told a lower bound and then the best cost. Either is infinite until there is one.
pub(crate) type BoundsObserver<'a> = &'a (dyn Fn(f64, f64) + Sync);
