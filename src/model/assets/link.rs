//! A link: a controllable (HVDC) connection, whose flow is free of the voltage law.
//!
//! One unit sends f, positive from `from` to `to` and measured at whichever end sends:
//!
//! ```text
//! min ≤ f ≤ max
//! the receiving end gets   |f| − loss fraction·|f| − r·f²/base
//! `to` also draws the fixed loss, whatever the flow
//! the toll is paid on |f|, and any other cost is a function of f
//! ```
//!
//! Each direction has its own columns, so that the loss falls at the end that receives. In the AC
//! network r·f² gives way to the losses of the cable and of each converter: [`converter_draw`].

use std::ops::{Add, Mul};

use super::converter;
use super::ramps::{self, Capacity};
use crate::case::{AssetId, Interval, Link, LinkId};
use crate::model::column::{Column, Role, part_on};
use crate::model::draft::{Draft, Snapshot};
use crate::model::size::SizeId;
use crate::model::sum::Sum;

pub(crate) fn write(draft: &mut Draft, id: LinkId, size: SizeId) {
    write_within(draft, id, size, Interval::symmetric(f64::INFINITY));
}

/// The same, with each unit's flow also kept in `range_mw`.
pub(crate) fn write_within(draft: &mut Draft, id: LinkId, size: SizeId, range_mw: Interval) {
    let link = &draft.case.links[id];
    let mut flows = Vec::new();
    for (at, snapshot) in draft.each_snapshot() {
        let range_mw = link.range_in(snapshot.state).intersect(range_mw);
        flows.push(if link.is_converter() {
            converter::write(draft, id, at, size, range_mw)
        } else {
            write_flow(draft, id, at, size, range_mw)
        });
    }
    let capacity = Capacity {
        asset: AssetId::Link(id),
        size,
        unit_mw: link.range_mw.reach(),
    };
    ramps::write(draft, capacity, &link.extras.ramps, &flows);
}

/// Writes one snapshot's columns, and returns the flow.
fn write_flow(draft: &mut Draft, id: LinkId, at: usize, size: SizeId, range_mw: Interval) -> Sum {
    let link = &draft.case.links[id];
    let asset = AssetId::Link(id);
    let Snapshot { state, weight, .. } = draft.snapshots[at];
    let resistance = if draft.losses {
        link.total_r_pu() / draft.case.base_mva
    } else {
        0.0
    };
    let ends = [draft.balance(at, link.from), draft.balance(at, link.to)];
    let mut directions = Vec::from(directions(link, range_mw));
    let is_continuous = link.units.sizing.is_some();
    if is_continuous && link.loss_fraction == 0.0 && link.extras.toll.is(0.0) {
        // Both directions have the same equations, and an hourly year is large enough as it is.
        directions.truncate(1);
        directions[0].range_mw = range_mw;
    }
    let toll = link.extras.toll.at(state);
    let mut total = Sum::default();
    for &piece in &link.cost.pieces {
        for direction in &directions {
            let forward = direction.forward;
            let slope = piece.slope + link.extras.further_cost.at(state);
            let flow = Column {
                range: part_on(piece, direction.range_mw),
                // The slope has the toll in it once, which a negative flow would earn.
                linear: weight * if forward { slope } else { slope - 2.0 * toll },
                is_paid_both_ways: toll < 0.0,
                quadratic: weight * link.cost.per_mw2h,
                resistance,
                waste: direction.waste,
                ..Column::new(Role::Transfer { asset, forward }, at, size)
            };
            total += &Sum::column(draft.add(flow, ends.into_iter().zip(direction.injections)));
        }
    }
    if !is_continuous {
        let standby = Column {
            range: Interval::exactly(link.fixed_loss_mw),
            fixed: weight * link.cost.linear_part(0.0),
            ..Column::new(Role::Standby(id), at, size)
        };
        draft.add(standby, [(ends[1], -1.0)]);
    }
    total
}

struct Direction {
    forward: bool,
    range_mw: Interval,
    /// What each MW of flow gives to `from` and to `to`.
    injections: [f64; 2],
    /// What each MW of flow loses. A backward flow is negative, and so is this.
    waste: f64,
}

fn directions(link: &Link, Interval { lower, upper }: Interval) -> [Direction; 2] {
    let delivered = 1.0 - link.loss_fraction;
    let forward = Direction {
        forward: true,
        range_mw: Interval::new(lower.max(0.0), upper.max(0.0)),
        injections: [-1.0, delivered],
        waste: link.loss_fraction,
    };
    let backward = Direction {
        forward: false,
        range_mw: Interval::new(lower.min(0.0), upper.min(0.0)),
        injections: [-delivered, 1.0],
        waste: -link.loss_fraction,
    };
    [forward, backward]
}

/// After an outage a link only moves power, because losses stay what they were before.
pub(crate) fn write_lossless(draft: &mut Draft, id: LinkId, size: SizeId) {
    let link = &draft.case.links[id];
    let role = Role::Transfer {
        asset: AssetId::Link(id),
        forward: true,
    };
    let flow = Column {
        range: link.range_in(draft.snapshots[0].state),
        ..Column::new(role, 0, size)
    };
    let ends = [link.from, link.to].map(|bus| draft.balance(0, bus));
    draft.add(flow, ends.into_iter().zip([-1.0, 1.0]));
}

/// The MW that one unit loses at `from` and at `to` when it sends `mw`, apart from r·f².
pub(crate) fn linear_losses(link: &Link, mw: f64) -> [f64; 2] {
    let [forward, backward] = directions(link, Interval::new(mw, mw))
        .map(|direction| direction.waste * direction.range_mw.upper);
    [backward, forward + link.fixed_loss_mw]
}

/// The share of `mw` that one unit loses on the way, with the losses of cable and converters.
pub(crate) fn lost_share(link: &Link, mw: f64, base_mva: f64) -> f64 {
    link.loss_fraction + link.total_r_pu() * mw.abs() / base_mva
}

/// What passes through one converter of an AC network, in per unit. These are numbers in a power
/// flow, and expressions in an optimisation.
pub(crate) struct ConverterLoad<T> {
    /// The power into the cable.
    pub cable: T,
    pub cable_squared: T,
    /// On the AC side: (P² + Q²)/V².
    pub current_squared: T,
    /// Its end's part of the [`linear_losses`].
    pub linear_loss: T,
}

/// The active power that a converter draws from its bus.
pub(crate) fn converter_draw<T>(link: &Link, load: ConverterLoad<T>) -> T
where
    T: Add<Output = T> + Mul<f64, Output = T>,
{
    load.cable
        + load.cable_squared * link.converters.dc_r_pu
        + load.current_squared * link.converters.ac_r_pu
        + load.linear_loss
}

/// What reaches the `to` end of the cable when `sent` enters at `from`, in per unit.
///
/// The `to` converter holds the DC voltage at 1, so the current equals the power that arrives:
/// sent − arriving = r·arriving². An optimisation has that equation as a row, by [`cable_loss`].
pub(crate) fn arriving(link: &Link, sent: f64) -> f64 {
    2.0 * sent / (1.0 + (1.0 + 4.0 * cable_loss(link, sent)).max(0.0).sqrt())
}

pub(crate) fn cable_loss<T: Mul<f64>>(link: &Link, arriving_squared: T) -> T::Output {
    arriving_squared * link.r_pu
}
