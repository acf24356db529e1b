//! Commitment in which any part of a plant's capacity C may be running, as GenX and Switch have it.
//!
//! In each snapshot u MW run, su have just started and sd have just stopped. With the least output m
//! and the availability a as shares, output p, and reserves r (up) and f (regulation):
//!
//! ```text
//! u = u before + su − sd
//! m·u ≤ p − room below          p + room above ≤ a·u
//! Σ su over the minimum up time ≤ u          u + Σ sd over the minimum down time ≤ C
//! ```
//!
//! What runs on may ramp by the shares ru and rd. What starts or stops jumps at least to or from its
//! least output:
//!
//! ```text
//! rise of (p + f) + r         ≤ ru·(u − su) + min(a, max(m, ru))·su − m·sd
//! fall of (p + f) + r before  ≤ rd·(u − su) + min(a, max(m, rd))·sd − m·su
//! ```

use super::ramps::{self, Capacity};
use super::reserves::Held;
use crate::case::{Generator, Interval, LinearCommitment, State, Varying};
use crate::model::column::{Column, Inner, Role};
use crate::model::draft::{Draft, SAME_TIME_H, Snapshot, Step};
use crate::model::sum::Sum;

/// A committed plant. Its outputs and reserves are by snapshot.
pub(super) struct Plant<'p> {
    pub generator: &'p Generator,
    pub commitment: &'p LinearCommitment,
    pub capacity: Capacity,
    pub outputs: &'p [Sum],
    pub reserves: &'p [Held],
}

/// u, su and sd in one snapshot.
#[derive(Default)]
struct Status {
    running: Sum,
    started: Sum,
    stopped: Sum,
}

impl Plant<'_> {
    pub fn write(&self, draft: &mut Draft) {
        let statuses: Vec<Status> = (0..draft.snapshots.len())
            .map(|at| self.status(draft, at))
            .collect();
        for (at, status) in statuses.iter().enumerate() {
            self.bound_output(draft, at, &status.running);
        }
        for (at, _, step) in draft.each_step() {
            let now = &statuses[at];
            let carried_on = &statuses[step.previous].running + &now.started - &now.stopped;
            draft.equal(
                self.capacity.equation("commit", at),
                now.running.clone(),
                carried_on,
            );
            self.keep_up_and_down(draft, at, &statuses);
            if ramps::apply_to(draft, step) {
                self.ramp(draft, at, step, now);
            }
        }
    }

    /// m and a.
    fn output_shares(&self, state: &State) -> [f64; 2] {
        let mw = [
            self.generator.least_mw(state),
            self.generator.output_range(state).upper,
        ];
        mw.map(|mw| mw / self.capacity.unit_mw)
    }

    fn status(&self, draft: &mut Draft, at: usize) -> Status {
        let Snapshot {
            state,
            weight,
            step,
        } = draft.snapshots[at];
        let Capacity {
            asset,
            size,
            unit_mw,
        } = self.capacity;
        let own = self.commitment;
        let column = |inner, shares: Interval| Column {
            range: shares.times(unit_mw),
            ..Column::new(Role::Inner(asset, inner), at, size)
        };
        let shares = Interval::new(own.least_share.at(state), own.most_share.at(state));
        let running = draft.variable(column(Inner::Committed, shares));
        let Some(step) = step else {
            return Status {
                running,
                ..Status::default()
            };
        };
        let start_cost = own.start_cost.at(state)
            + own.start_fuel.at(state) * self.generator.extras.fuel_price.at(state)
            + own.start_co2_t.at(state) * draft.stage.co2_price;
        Status {
            running,
            started: draft.variable(Column {
                linear: weight * start_cost / step.hours,
                ..column(Inner::Started, Interval::up_to(1.0))
            }),
            stopped: draft.variable(column(Inner::Stopped, Interval::up_to(1.0))),
        }
    }

    fn bound_output(&self, draft: &mut Draft, at: usize, running: &Sum) {
        let state = draft.snapshots[at].state;
        let [least, available] = self.output_shares(state);
        let equation = |name| self.capacity.equation(name, at);
        let output = &self.outputs[at];
        let held = &self.reserves[at];
        draft.at_most(equation("least"), running * least, output - held.below());
        draft.at_most(equation("most"), output + held.above(), running * available);
        for offer in &self.generator.extras.reserves {
            let most = running * (offer.share.at(state) * available);
            draft.at_most(equation("reserve"), held.of(offer.product).clone(), most);
        }
    }

    fn keep_up_and_down(&self, draft: &mut Draft, at: usize, statuses: &[Status]) {
        // The sum over this snapshot and those that began less than `time` before it.
        let recent = |time: &Varying, part: fn(&Status) -> &Sum| {
            let mut sum = Sum::default();
            let mut since = 0.0;
            for (earlier, hours) in draft.backwards_from(at) {
                if !sum.is_empty() {
                    since += hours;
                }
                if since >= time.in_stage(draft.stage.id) - SAME_TIME_H {
                    break;
                }
                sum += part(&statuses[earlier]);
            }
            sum
        };
        let started = recent(&self.commitment.min_up_h, |status| &status.started);
        let stopped = recent(&self.commitment.min_down_h, |status| &status.stopped);
        let running = &statuses[at].running;
        // What runs and what has just stopped were all running at some time since, so the cap of
        // this snapshot alone would bind the earlier ones too.
        let earlier = draft.backwards_from(at).take(stopped.columns.len() + 1);
        let caps = earlier.map(|(at, _)| self.commitment.most_share.at(draft.snapshots[at].state));
        let most = self.capacity.share(caps.fold(0.0, f64::max));
        draft.at_most(
            self.capacity.equation("stay_up", at),
            started,
            running.clone(),
        );
        draft.at_most(
            self.capacity.equation("stay_down", at),
            running + stopped,
            most,
        );
    }

    fn ramp(&self, draft: &mut Draft, at: usize, step: Step, status: &Status) {
        let state = draft.snapshots[at].state;
        let [least, available] = self.output_shares(state);
        let level = |at: usize| &self.outputs[at] + &self.reserves[at].regulation;
        let rise = level(at) - level(step.previous);
        // `with` is what switches in the direction of the change, and `against` the other way.
        let allowed = |ramp: &Varying, with: &Sum, against: &Sum| {
            let share = ramp.at(state) * step.hours;
            (&status.running - &status.started) * share + with * available.min(least.max(share))
                - against * least
        };
        let ramps = &self.generator.extras.ramps;
        if let Some(up) = &ramps.up {
            let most = allowed(up, &status.started, &status.stopped);
            draft.at_most(
                self.capacity.equation("ramp_up", at),
                &rise + &self.reserves[at].up,
                most,
            );
        }
        if let Some(down) = &ramps.down {
            let most = allowed(down, &status.stopped, &status.started);
            draft.at_most(
                self.capacity.equation("ramp_down", at),
                &self.reserves[step.previous].up - rise,
                most,
            );
        }
    }
}
