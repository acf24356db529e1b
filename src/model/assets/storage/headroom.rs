//! What limits a store beyond its power and energy: one converter for both directions, discharging
//! only what it held, and room for its reserves. The equations are GenX's.
//!
//! A store holds reserves on either side: by changing its discharge d, or its charge c.
//!
//! ```text
//! d + room to discharge more ≤ power          room to discharge less ≤ d
//! c + room to charge more ≤ power             room to charge less ≤ c
//! shared power:   the two left-hand sums together ≤ power
//! stock only:     h·(d + room to discharge more) ≤ discharge efficiency·level before
//!                 h·charge efficiency·(c + room to charge more) ≤ energy − level before
//! ```
//!
//! The last row applies only to a store that offers regulation.

use super::store::{Store, Variables, share};
use crate::case::Product;
use crate::model::assets::reserves::Held;
use crate::model::draft::{Draft, Snapshot, Step};
use crate::model::sum::Sum;

pub(super) fn write(draft: &mut Draft, store: &Store, hours: &[Variables]) {
    let extras = &store.own.extras;
    let has_power = store.power.unit_mw.is_finite();
    for (at, snapshot, step) in draft.each_step() {
        let hour = &hours[at];
        let mut most_power = [hour.discharge.clone(), hour.charge.clone()];
        if has_power && !extras.reserves.is_empty() {
            most_power = write_reserves(draft, store, at, hour);
        }
        if has_power && extras.shares_power {
            let both = &most_power[0] + &most_power[1];
            draft.at_most(
                store.power.equation("power", at),
                both,
                store.power.share(1.0),
            );
        }
        if extras.discharges_stock_only {
            write_stock(draft, store, (at, snapshot, step), hour, most_power);
        }
    }
}

/// Returns the most that it may be called on to discharge, and to charge.
fn write_reserves(draft: &mut Draft, store: &Store, at: usize, hour: &Variables) -> [Sum; 2] {
    let state = draft.snapshots[at].state;
    let extras = &store.own.extras;
    let power = store.power;
    let equation = |name| power.equation(name, at);
    let discharging = Held::write(draft, power, &extras.reserves, at, 1.0);
    let mut charging = Held::default();
    if !hour.charge.is_empty() {
        charging = Held::write(draft, power, &extras.reserves, at, 1.0);
    }
    for offer in &extras.reserves {
        let held = discharging.of(offer.product) + charging.of(offer.product);
        draft.at_most(
            equation("reserve"),
            held,
            power.share(offer.share.at(state)),
        );
    }
    // Charging less gives the system more, and charging more gives it less.
    draft.at_most(
        equation("discharge_less"),
        discharging.below(),
        hour.discharge.clone(),
    );
    draft.at_most(
        equation("charge_less"),
        charging.above(),
        hour.charge.clone(),
    );
    let most = [
        &hour.discharge + discharging.above(),
        &hour.charge + charging.below(),
    ];
    let shares = [&extras.discharge_share, &extras.charge_share];
    for (most, own) in most.iter().zip(shares) {
        draft.at_most(
            equation("headroom"),
            most.clone(),
            power.share(share(own, state)),
        );
    }
    most
}

fn write_stock(
    draft: &mut Draft,
    store: &Store,
    (at, snapshot, step): (usize, Snapshot, Step),
    hour: &Variables,
    [most_discharge, most_charge]: [Sum; 2],
) {
    let own = store.own;
    let state = snapshot.state;
    let deliverable = &hour.before * own.discharge_efficiency.at(state);
    draft.at_most(
        store.power.equation("stock", at),
        most_discharge * step.hours,
        deliverable,
    );
    let mut offers = own.extras.reserves.iter();
    if offers.any(|offer| offer.product == Product::Regulation) && !most_charge.is_empty() {
        let stored = most_charge * (step.hours * own.charge_efficiency.at(state));
        let full = Sum::per_unit(store.energy.size, store.level_range(state).upper);
        draft.at_most(
            store.power.equation("space", at),
            stored,
            full - &hour.before,
        );
    }
}
