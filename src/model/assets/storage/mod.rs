//! A battery, or any other store that charges from a bus and discharges into it.
//!
//! In a snapshot that lasts h hours, with discharge d and charge c measured at the bus:
//!
//! ```text
//! level = (1 − standing loss)^h · level before
//!         + h·(charge efficiency·c − d / discharge efficiency + inflow − spill)
//! 0 ≤ d ≤ power        0 ≤ c ≤ power        0 ≤ level ≤ energy        0 ≤ spill ≤ inflow
//! ```
//!
//! The level before the first snapshot of a day is the level after its last, so a store ends each
//! day as it began it. [`opening`] has the other ways to start a day. A store is idle in a block that
//! belongs to no day. One that *spills freely* may spill what it holds as well.
//!
//! These rows let a store charge and discharge at once, which wastes energy. Where that happens,
//! `benders/subproblem/physical.rs` or `benders/sizing/waste.rs` chooses a direction.
//!
//! The *draft* is the problem that is being written, and a *size* is how many units, or MW, are in
//! service.

mod headroom;
mod opening;
mod shifting;
mod store;

use self::opening::Carried;
use self::store::{Store, Variables};
use super::ramps;
use crate::case::{AssetId, Interval, StorageId};
use crate::model::column::{Column, Inner, Role};
use crate::model::decisions::Decisions;
use crate::model::draft::{Draft, Snapshot, Step};
use crate::model::equation::Extent;
use crate::model::size::SizeId;
use crate::model::sum::Sum;

/// A store by itself, with these sizes of its power and its energy. It carries nothing from one day
/// to the next.
pub(crate) fn write(draft: &mut Draft, id: StorageId, power: SizeId, energy: SizeId) {
    let store = Store::new(draft, id, power, energy);
    write_store(draft, &store, &Carried::default());
}

/// A store as a plan sizes it, with the levels that it carries between stages.
pub(in crate::model) fn write_in_plan(
    draft: &mut Draft,
    id: StorageId,
    power: SizeId,
    energy: SizeId,
    decisions: &Decisions,
) {
    // Otherwise a tank that is not built yet would give its initial level away.
    if !draft.case.can_serve(AssetId::Storage(id), draft.stage.id) {
        return;
    }
    let store = Store::new(draft, id, power, energy);
    let carried = Carried::of(draft, id, decisions);
    write_store(draft, &store, &carried);
}

fn write_store(draft: &mut Draft, store: &Store, carried: &Carried) {
    let mut hours: Vec<Variables> = draft
        .each_snapshot()
        .map(|_| Variables::default())
        .collect();
    for (at, snapshot, _) in draft.each_step() {
        hours[at].level = draft.variable(Column {
            range: store.level_range(snapshot.state),
            linear: snapshot.weight * store.own.extras.holding_cost.at(snapshot.state),
            ..Column::new(Role::Level(store.id), at, store.energy.size)
        });
    }
    opening::write(draft, store, carried, &mut hours);

    for (at, snapshot, step) in draft.each_step() {
        let hour = &mut hours[at];
        let state = snapshot.state;
        // What it would hold at the end if it neither charged nor discharged.
        let untouched = &hour.kept + store.inflow(state) * step.hours;
        // It only serves to give finite ranges to the columns that have no limit of their own.
        let surplus_mw = (&untouched - &hour.level) * (1.0 / step.hours);
        write_power(draft, store, (at, snapshot, step), &surplus_mw, hour);
        let stored = &hour.charge * store.own.charge_efficiency.at(state);
        let drawn = &hour.discharge * (1.0 / store.own.discharge_efficiency.at(state));
        let spill = write_spill(draft, store, at, &(surplus_mw + &stored));
        let end_level = untouched + (stored - drawn - spill) * step.hours;
        draft.equal(
            store.power.equation("energy", at),
            end_level,
            hour.level.clone(),
        );
    }

    headroom::write(draft, store, &hours);
    shifting::write(draft, store, &hours);
    if store.power.unit_mw.is_finite() {
        let discharges: Vec<Sum> = hours.into_iter().map(|hour| hour.discharge).collect();
        ramps::write(draft, store.power, &store.own.extras.ramps, &discharges);
    }
}

/// The columns of d and c. `surplus_mw` is what a lossless store would discharge on balance.
fn write_power(
    draft: &mut Draft,
    store: &Store,
    (at, snapshot, step): (usize, Snapshot, Step),
    surplus_mw: &Sum,
    hour: &mut Variables,
) {
    let Snapshot { state, weight, .. } = snapshot;
    let own = store.own;
    let bus = draft.balance(at, own.bus);
    let asset = store.power.asset;
    let discharge_cost = own.cost_per_mwh.at(state);
    let charge_cost = own.extras.charge_cost.at(state);
    let transfer = |forward, size| Column {
        is_paid_both_ways: discharge_cost + charge_cost < 0.0,
        ..Column::new(Role::Transfer { asset, forward }, at, size)
    };

    // A lossless store with no limit on its power needs only one column, for d − c.
    if store.is_plain_tank(state) {
        let Extent { size, range } = draft.cover(surplus_mw);
        let net = Column {
            range,
            linear: weight * discharge_cost,
            ..transfer(true, size)
        };
        hour.discharge = Sum::column(draft.add(net, [(bus, 1.0)]));
        return;
    }
    let [most_discharge, most_charge] = store.power_limits(state, step);
    let discharge = Column {
        range: most_discharge.range,
        linear: weight * discharge_cost,
        waste: 1.0 / own.discharge_efficiency.at(state) - 1.0,
        ..transfer(true, most_discharge.size)
    };
    hour.discharge = Sum::column(draft.add(discharge, [(bus, 1.0)]));
    if most_charge.range.upper > 0.0 {
        // Charging counts as negative power into the bus. `waste` times the column is the power lost,
        // so it is negative too.
        let charge = Column {
            range: Interval::new(-most_charge.range.upper, 0.0),
            linear: -weight * charge_cost,
            waste: own.charge_efficiency.at(state) - 1.0,
            ..transfer(false, most_charge.size)
        };
        hour.charge = Sum::column(draft.add(charge, [(bus, 1.0)])) * -1.0;
    }
}

/// `spillable_mw` is all that there is to spill, for a store that may spill more than flows in.
fn write_spill(draft: &mut Draft, store: &Store, at: usize, spillable_mw: &Sum) -> Sum {
    let Snapshot { state, weight, .. } = draft.snapshots[at];
    let extents = if store.own.extras.spills_freely {
        vec![draft.cover(spillable_mw)]
    } else {
        draft.extents(&store.inflow(state))
    };
    let mut spill = Sum::default();
    for Extent { size, range } in extents.into_iter().filter(|each| each.range.upper > 0.0) {
        spill += &draft.variable(Column {
            range: Interval::up_to(range.upper),
            linear: weight * store.own.extras.spill_cost.at(state),
            ..Column::new(Role::Inner(store.power.asset, Inner::Spill), at, size)
        });
    }
    spill
}

/// For a state taken by itself, as reliability samples it: the store gives up to its firm power.
pub(crate) fn write_as_firm_power(draft: &mut Draft, id: StorageId, size: SizeId) {
    let store = &draft.case.storage[id];
    let role = Role::Transfer {
        asset: AssetId::Storage(id),
        forward: true,
    };
    let discharge = Column {
        range: Interval::new(0.0, store.firm_mw()),
        ..Column::new(role, 0, size)
    };
    draft.add(discharge, [(draft.balance(0, store.bus), 1.0)]);
}
