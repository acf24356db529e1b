//! Demand that can be shifted, as a store: discharging puts demand off, and charging makes it up.
//! Its level is what has been served early, so a backlog is a negative level. As in GenX,
//!
//! ```text
//! −level ≤ what is made up within the longest delay
//!  level ≤ what is put off within the longest advance
//! ```

use super::store::{Store, Variables};
use crate::model::draft::{Draft, SAME_TIME_H};
use crate::model::sum::Sum;

pub(super) fn write(draft: &mut Draft, store: &Store, hours: &[Variables]) {
    let Some(shifting) = store.own.extras.shifting else {
        return;
    };
    for (at, ..) in draft.each_step() {
        let level = &hours[at].level;
        if let Some(delay_h) = shifting.max_delay_h {
            let made_up = energy_after(draft, at, delay_h, |later| &hours[later].charge);
            draft.at_most(store.power.equation("delay", at), level * -1.0, made_up);
        }
        if let Some(advance_h) = shifting.max_advance_h {
            let put_off = energy_after(draft, at, advance_h, |later| &hours[later].discharge);
            draft.at_most(store.power.equation("advance", at), level.clone(), put_off);
        }
    }
}

/// The MWh in the snapshots that end within `window_h` of the end of snapshot `at`.
fn energy_after<'s>(draft: &Draft, at: usize, window_h: f64, mw: impl Fn(usize) -> &'s Sum) -> Sum {
    let mut energy = Sum::default();
    let mut elapsed_h = 0.0;
    for (later, hours) in draft.forwards_from(at).skip(1) {
        elapsed_h += hours;
        if elapsed_h > window_h + SAME_TIME_H {
            break;
        }
        energy += &(mw(later) * hours);
    }
    energy
}
