//! A generator: power into one bus, at a convex cost.
//!
//! ```text
//! min(pmin, available) ≤ p ≤ available = pmax × profile           for each unit
//! cost per hour = cost curve(p) + quadratic·p² + (fuel and CO2)·p
//! ```
//!
//! Each straight piece of the cost curve is a column. Their slopes rise, so they fill in order.
//! Ramps, commitment and reserves each have their own file. Without commitment, reserves ask that
//!
//! ```text
//! least ≤ p − room below          p + room above ≤ available
//! ```

use super::commitment::Plant;
use super::ramps::{self, Capacity};
use super::reserves::Held;
use crate::case::{AssetId, Generator, GeneratorId, Interval, State};
use crate::model::column::{Column, Role, part_on};
use crate::model::draft::{Draft, Snapshot};
use crate::model::size::SizeId;
use crate::model::sum::Sum;

pub(crate) fn write(draft: &mut Draft, id: GeneratorId, size: SizeId) {
    let generator = &draft.case.generators[id];
    let extras = &generator.extras;
    let capacity = Capacity {
        asset: AssetId::Generator(id),
        size,
        unit_mw: generator.pmax_mw,
    };
    let outputs: Vec<Sum> = (0..draft.snapshots.len())
        .map(|at| write_output(draft, id, at, size))
        .collect();
    if generator.pmax_mw <= 0.0 {
        return;
    }
    let mut reserves = Vec::new();
    for (at, snapshot) in draft.each_snapshot() {
        let available = generator.output_range(snapshot.state).upper / generator.pmax_mw;
        reserves.push(Held::write(
            draft,
            capacity,
            &extras.reserves,
            at,
            available.max(0.0),
        ));
    }
    if let Some(commitment) = &extras.linear_commitment {
        let plant = Plant {
            generator,
            commitment,
            capacity,
            outputs: &outputs,
            reserves: &reserves,
        };
        return plant.write(draft);
    }
    ramps::write(draft, capacity, &extras.ramps, &outputs);
    for (at, snapshot) in draft
        .each_snapshot()
        .filter(|_| !extras.reserves.is_empty())
    {
        let Interval { lower, upper } = generator.output_range(snapshot.state);
        let lowest = &outputs[at] - reserves[at].below();
        let highest = &outputs[at] + reserves[at].above();
        draft.at_most(
            capacity.equation("least", at),
            Sum::per_unit(size, lower),
            lowest,
        );
        draft.at_most(
            capacity.equation("most", at),
            highest,
            Sum::per_unit(size, upper),
        );
    }
}

/// Writes one snapshot's columns, and returns p. After an outage there is nothing more to it.
pub(in crate::model) fn write_output(
    draft: &mut Draft,
    id: GeneratorId,
    at: usize,
    size: SizeId,
) -> Sum {
    let generator = &draft.case.generators[id];
    let cost = &generator.cost;
    let Snapshot { state, weight, .. } = draft.snapshots[at];
    let surcharge = generator.surcharge(draft.stage, state);
    let mut idle_cost = cost.linear_part(0.0);
    let mut output = Sum::default();
    for (index, piece) in (0..).zip(&cost.pieces) {
        let column = Column {
            range: range(generator, index, state, draft.plenty_mw),
            fixed: weight * std::mem::take(&mut idle_cost),
            linear: weight * (piece.slope + surcharge),
            quadratic: weight * cost.per_mw2h,
            ..Column::new(Role::Output(id, index), at, size)
        };
        output += &Sum::column(draft.add(column, [(draft.balance(at, generator.bus), 1.0)]));
    }
    output
}

/// One unit's range on one piece of its cost curve. It is set for each state, so that states which
/// differ only in weather and demand can share their columns.
///
/// `plenty` is more than the system can take. It keeps a huge backstop unit out of every bound.
pub(crate) fn range(generator: &Generator, piece: u32, state: &State, plenty: f64) -> Interval {
    let Interval { mut lower, upper } = generator.output_range(state);
    if generator.extras.linear_commitment.is_some() {
        // Its least output applies only to what is running.
        lower = lower.min(0.0);
    }
    // A continuous plant's range is that of one MW, which says nothing of how large it is.
    let most = match generator.units.sizing {
        Some(_) => upper,
        None => upper.min(lower.max(0.0) + plenty),
    };
    let useful = Interval::new(lower, most);
    part_on(generator.cost.pieces[piece as usize], useful)
}
