//! The level with which a store opens a day, where the day is not simply a cycle.
//!
//! - It may be a stated level, and the day's end is then free.
//! - It may be what the stage before carried over. The plan chooses that, as it does a capacity.
//! - A *long* store follows the calendar, in which a representative day stands in for each period n
//!   of the year. The day is operated from the opening level of its own period, and changes the
//!   level by as much in every period that it stands in for:
//!
//! ```text
//! opening(n + 1) = opening(n) + the day's last level − opening(its own period)
//! ```
//!
//! In another period all the day's levels are shifted by the difference of the two openings, so that
//! must fit in the room which the day leaves above and below them. These are GenX's equations.
//!
//! Through a run of periods with the same day, the opening moves in equal steps. So it keeps within
//! its limits if it does at both ends of the run, and the periods between need no variables.

use std::collections::{BTreeMap, BTreeSet};

use super::store::{Store, Variables};
use crate::case::{Interval, PeriodOfYear, StorageId};
use crate::model::column::{Column, Inner, Role};
use crate::model::decisions::Decisions;
use crate::model::draft::Draft;
use crate::model::sum::Sum;

/// The levels that a store takes from the stage before, and hands to the next.
#[derive(Default)]
pub(super) struct Carried {
    incoming: Option<Sum>,
    outgoing: Option<Sum>,
    /// Whether it also carries energy from day to day.
    follows_calendar: bool,
}

impl Carried {
    pub fn of(draft: &mut Draft, id: StorageId, decisions: &Decisions) -> Self {
        let all = &draft.case.carry_overs;
        let scenario = draft.snapshots[0].state.scenario;
        let own =
            (0..all.len()).filter(|&at| all[at].store == Some(id) && all[at].scenario == scenario);
        let stage_of = |at: &usize| all[*at].stage;
        let outgoing = own.clone().find(|at| stage_of(at) == draft.stage.id);
        let earlier = own.clone().filter(|at| stage_of(at) < draft.stage.id);
        // Without a stated level, the first stage opens with what the last one leaves.
        let is_cycle = draft.case.storage[id].extras.initial_mwh.is_none();
        let last = own.max_by_key(stage_of).filter(|_| is_cycle);
        let incoming = earlier.max_by_key(stage_of).or(last);
        let mut level = |at: usize| draft.carry_over(at, decisions);
        Self {
            incoming: incoming.map(&mut level),
            outgoing: outgoing.map(&mut level),
            follows_calendar: draft.case.storage[id].extras.is_long,
        }
    }
}

/// Fills in each hour's level before, and what is kept of it.
pub(super) fn write(draft: &mut Draft, store: &Store, carried: &Carried, hours: &mut [Variables]) {
    let mut long_openings = BTreeMap::new();
    if carried.follows_calendar {
        long_openings = write_calendar(draft, store, hours);
    }
    let stated = store.own.extras.initial_mwh.map(Sum::constant);
    for (at, snapshot, step) in draft.each_step() {
        let retention = store.retention(snapshot.state, step);
        let previous = hours[step.previous].level.clone();
        if let Some(outgoing) = carried.outgoing.as_ref().filter(|_| step.is_first) {
            let equation = store.power.equation("carry_over", step.previous);
            draft.equal(equation, previous.clone(), outgoing.clone());
        }
        let hour = &mut hours[at];
        hour.kept = &previous * retention;
        hour.before = previous;
        if !step.is_first {
            continue;
        }
        if let Some(opening) = long_openings.get(&step.day) {
            hour.kept = opening * retention;
        } else if let Some(incoming) = &carried.incoming {
            hour.kept = incoming * retention;
            hour.before = incoming.clone();
        } else if let Some(stated) = &stated {
            hour.kept = stated.clone();
            hour.before = stated.clone();
        }
    }
}

/// Returns the opening level of each day that is in the calendar.
fn write_calendar(draft: &mut Draft, store: &Store, hours: &[Variables]) -> BTreeMap<usize, Sum> {
    let calendar = &draft.stage.calendar;
    let first_steps = draft.each_step().filter(|(_, _, step)| step.is_first);
    let starts: BTreeMap<usize, _> = first_steps
        .map(|(at, snapshot, step)| (step.day, (at, snapshot.state, step)))
        .collect();
    if !calendar
        .iter()
        .all(|period| starts.contains_key(&period.day))
    {
        return BTreeMap::new();
    }
    let own_periods = draft.stage.own_periods();
    let written = written_periods(calendar, &own_periods);
    let mut openings = BTreeMap::new();
    for &index in &written {
        let (at, _, step) = starts[&calendar[index].day];
        let role = Role::Inner(store.power.asset, Inner::OpeningLevel);
        let opening = draft.variable(Column {
            range: store.level_range(draft.snapshots[step.previous].state),
            ..Column::new(role, at, store.energy.size)
        });
        openings.insert(index, opening);
    }
    let mut rooms = BTreeMap::new();
    let following = written.iter().copied().skip(1).chain([calendar.len()]);
    for (&index, next) in written.iter().zip(following) {
        let period = &calendar[index];
        let (at, state, step) = starts[&period.day];
        let own_opening = &openings[&own_periods[&period.day]];
        let daily_change = &hours[step.previous].level - own_opening;
        draft.equal(
            store.power.equation("calendar", at),
            openings[&(next % calendar.len())].clone(),
            &openings[&index] + daily_change * (next - index) as f64,
        );
        if own_periods[&period.day] != index {
            let [above, below] = rooms
                .entry(period.day)
                .or_insert_with(|| write_room(draft, store, hours, at));
            let shift = (&openings[&index] - own_opening) * store.retention(state, step);
            draft.at_most(
                store.power.equation("shift_up", at),
                shift.clone(),
                above.clone(),
            );
            draft.at_most(
                store.power.equation("shift_down", at),
                shift * -1.0,
                below.clone(),
            );
        }
    }
    let own_opening = |(day, period): (usize, usize)| (day, openings[&period].clone());
    own_periods.into_iter().map(own_opening).collect()
}

/// The periods that start or end a run of one day, and those that a day was taken from.
fn written_periods(calendar: &[PeriodOfYear], own_periods: &BTreeMap<usize, usize>) -> Vec<usize> {
    let mut written: BTreeSet<usize> = own_periods.values().copied().collect();
    let mut first = 0;
    for run in calendar.chunk_by(|a, b| a.day == b.day) {
        written.extend([first, first + run.len() - 1]);
        first += run.len();
    }
    written.into_iter().collect()
}

/// The least room above and below the levels of the day that starts with snapshot `first`.
fn write_room(draft: &mut Draft, store: &Store, hours: &[Variables], first: usize) -> [Sum; 2] {
    let size = store.energy.size;
    let later = draft.forwards_from(first).skip(1).map(|(at, _)| at);
    let mut day: Vec<usize> = later.take_while(|&at| at != first).collect();
    day.push(first);
    let opening_range = store.level_range(draft.snapshots[first].state);
    let [above, below] = [(); 2].map(|()| {
        draft.variable(Column {
            range: Interval::up_to(opening_range.upper - opening_range.lower),
            ..Column::new(Role::Inner(store.power.asset, Inner::Room), first, size)
        })
    });
    for at in day {
        let Interval { lower, upper } = store.level_range(draft.snapshots[at].state);
        let level = &hours[at].level;
        draft.at_most(
            store.power.equation("room_above", at),
            level + &above,
            Sum::per_unit(size, upper),
        );
        draft.at_most(
            store.power.equation("room_below", at),
            Sum::per_unit(size, lower),
            level - &below,
        );
    }
    [above, below]
}
