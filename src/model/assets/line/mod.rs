//! Lines and transformers under the DC load flow, with quadratic losses.
//!
//! [`Circuit`] has the equations of one circuit. Identical parallel circuits form a [`Corridor`].
//! Angles are no variables here: the voltage law is written round each loop of a cycle basis,
//!
//! ```text
//! Σ ±(reactance·flow + shift) = 0          over the corridors of the loop
//! ```
//!
//! A corridor's flow divides among its circuits, so its reactance depends on how many are built.
//! It therefore has one column for each number of circuits that it may have, of which a
//! configuration selects one by giving the others a size of zero. Between configurations the sizes
//! blend the columns, which is the convex hull of the choices. With no circuit at all, a *gap*
//! column takes up the angle across the corridor, within a proven bound.
//!
//! A continuous line is one circuit of fixed impedance, and only its rating grows with its size.

mod circuit;
mod corridor;
mod loops;

use std::ops::Range;

pub(crate) use self::circuit::Circuit;
pub(crate) use self::corridor::{Corridor, Rating, gather};
pub(crate) use self::loops::Loops;
use crate::case::{AssetId, Interval, Line};
use crate::model::column::{Column, Role};
use crate::model::decisions::Decisions;
use crate::model::draft::{Draft, Equation};
use crate::model::size::{Size, SizeId};
use crate::model::sum::Sum;

/// `corridors` are those that `loops` was made from, perhaps with other ratings or fewer circuits.
pub(crate) fn write(
    draft: &mut Draft,
    corridors: &[Corridor],
    loops: &Loops,
    decisions: &Decisions,
) {
    let spans = loops::angle_spans(draft.case.buses.len(), corridors);
    for (index, corridor) in corridors.iter().enumerate() {
        let mut writer = Writer {
            draft,
            index: index as u32,
            corridor,
            loops: &loops.of_corridor[index],
        };
        if corridor.group.capacity.is_some() && !corridor.group.has_outage {
            writer.continuous_flow(corridor.group.size(decisions));
            continue;
        }
        if !corridor.circuit.obeys_voltage_law {
            writer.flow(corridor.group.standing, corridor.group.size(decisions));
            continue;
        }
        let own = corridor.group.decided_by(decisions);
        for count in 0..=own.len() {
            let circuits = corridor.group.units(count as u32);
            let size = when_exactly(count, &own, circuits.max(1).into());
            if circuits > 0 {
                writer.flow(circuits, size);
            } else if let Some(span) = spans[index].filter(|_| !writer.loops.is_empty()) {
                writer.gap(span, size);
            }
        }
    }
}

/// A size that is `units` when a project has exactly `count` units, and 0 at any other count.
/// That is when the 0-1 decision for that unit is taken, and the next is not.
fn when_exactly(count: usize, decisions: &Range<usize>, units: f64) -> Size {
    let mut size = Size::default();
    match count {
        0 => size.constant = units,
        _ => size.terms.push((decisions.start + count - 1, units)),
    }
    if count < decisions.len() {
        size.terms.push((decisions.start + count, -units));
    }
    size
}

struct Writer<'w, 'a> {
    draft: &'w mut Draft<'a>,
    index: u32,
    corridor: &'w Corridor,
    /// Its loops, with the weight of its angle in each.
    loops: &'w [(usize, f64)],
}

impl<'a> Writer<'_, 'a> {
    fn line(&self) -> &'a Line {
        &self.draft.case.lines[self.corridor.members[0].line]
    }

    /// What the rating allows one circuit, or one MW of a continuous line.
    fn rated(&self, snapshot: usize) -> Interval {
        let rating_mw = self.corridor.rating_mw;
        let share = self
            .line()
            .max_share
            .as_ref()
            .filter(|_| rating_mw.is_finite());
        let state = self.draft.snapshots[snapshot].state;
        Interval::symmetric(rating_mw * share.map_or(1.0, |share| share.at(state)))
    }

    /// The flow in all of the corridor's circuits, when there are that many.
    fn flow(&mut self, circuits: u32, size: Size) {
        let size = self.draft.size(size);
        for at in 0..self.draft.snapshots.len() {
            let mut range = self.corridor.circuit.range;
            if self.line().max_share.is_some() {
                range = range.intersect(self.rated(at));
            }
            self.flow_column(at, circuits, size, range);
        }
    }

    /// Losses and angle limits do not grow with the rating. A line that has either needs a column
    /// for its one circuit, and a row that keeps it within its size.
    fn continuous_flow(&mut self, size: Size) {
        let size = self.draft.size(size);
        let circuit = self.corridor.circuit;
        let angles = self.line().angle_limits_deg;
        let has_angle_limits =
            circuit.obeys_voltage_law && (angles.lower.is_finite() || angles.upper.is_finite());
        for at in 0..self.draft.snapshots.len() {
            let range = self.rated(at);
            if circuit.resistance == 0.0 && !has_angle_limits {
                self.flow_column(at, 1, size, range);
                continue;
            }
            let flow = self.flow_column(at, 1, SizeId::ONE, circuit.range);
            let rating = self.draft.variable(Column {
                range,
                ..Column::new(Role::Rating(self.index), at, size)
            });
            let equation = Equation {
                asset: AssetId::Line(self.corridor.members[0].line),
                name: "rating",
                snapshot: at,
            };
            self.draft.equal(equation, Sum::column(flow), rating);
        }
    }

    fn flow_column(&mut self, at: usize, circuits: u32, size: SizeId, range: Interval) -> usize {
        let Corridor {
            from, to, circuit, ..
        } = *self.corridor;
        let role = Role::Flow {
            corridor: self.index,
            units: circuits,
        };
        let flow = Column {
            range,
            resistance: circuit.resistance,
            ..Column::new(role, at, size)
        };
        let ends = [from, to].map(|bus| self.draft.balance(at, bus));
        let column = self.draft.add(flow, ends.into_iter().zip([-1.0, 1.0]));
        self.enter_loops(column, at, circuit.reactance / f64::from(circuits));
        column
    }

    /// The gap is measured as the flow that would cause it, to keep it on the scale of the other
    /// columns. `span` bounds the angle across the corridor.
    fn gap(&mut self, span: f64, size: Size) {
        let Circuit {
            reactance, shift, ..
        } = self.corridor.circuit;
        let reactance = if reactance == 0.0 {
            1.0
        } else {
            reactance.abs()
        };
        let size = self.draft.size(size);
        for at in 0..self.draft.snapshots.len() {
            let gap = Column {
                range: Interval::new((-span - shift) / reactance, (span - shift) / reactance),
                ..Column::new(Role::Gap(self.index), at, size)
            };
            let column = self.draft.add(gap, []);
            self.enter_loops(column, at, reactance);
        }
    }

    fn enter_loops(&mut self, column: usize, snapshot: usize, reactance: f64) {
        for &(position, weight) in self.loops {
            let row = self.draft.loop_row(snapshot, position);
            self.draft.enter(column, row, weight * reactance);
        }
    }
}
