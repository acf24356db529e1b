//! The angles from which a power flow starts behind phase-shifting transformers.
//!
//! A transformer of vector group Dy5 turns everything behind it by 150°. From angles that ignore
//! this, Newton's method finds the collapsed solution of low voltage, or none. So it starts from
//! the angles of the network at no load. A tree of circuits gives those but for the loops, and one
//! linear solve then spreads what is left around each loop in proportion to the impedances.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

use num_complex::Complex64 as Complex;

use super::grid::{AcGrid, Circuit};
use super::newton::{Balances, Unknowns};
use crate::case::Id;
use crate::solver::BlockEntry;

/// A transformer at full load has about 10° across its impedance. Angles that give it more than
/// this have left out its shift, which for a vector group is at least 30°.
const MOST_LOAD_ANGLE_DEG: f64 = 15.0;

/// A circuit as its angles see it.
struct Span {
    from: usize,
    to: usize,
    /// In radians.
    shift: f64,
    admittance: f64,
}

impl Span {
    fn new(grid: &AcGrid, circuit: &Circuit) -> Self {
        Self {
            from: circuit.ends[0].index(),
            to: circuit.ends[1].index(),
            shift: grid.case.lines[circuit.line].shift_deg.to_radians(),
            admittance: circuit.units * circuit.admittances[0][1].norm(),
        }
    }

    /// The angle across its impedance, without whole turns.
    fn load_angle(&self, angles: &[f64]) -> f64 {
        (angles[self.from] - angles[self.to] - self.shift + PI).rem_euclid(TAU) - PI
    }
}

/// The `given` voltages at the angles of no load, with the `slacks` where they are. `None` if the
/// given angles allow for the shifts already.
pub(super) fn turned(
    grid: &AcGrid,
    balances: &Balances,
    given: &[Complex],
    slacks: &[usize],
) -> Option<Vec<Complex>> {
    let shifts = |circuit: &Circuit| grid.case.lines[circuit.line].shift_deg != 0.0;
    if !grid.circuits.iter().any(shifts) {
        return None;
    }
    let spans: Vec<Span> = grid
        .circuits
        .iter()
        .map(|circuit| Span::new(grid, circuit))
        .collect();
    let mut angles: Vec<f64> = given.iter().map(|voltage| voltage.arg()).collect();
    let is_flat = spans
        .iter()
        .all(|span| angles[span.from] == angles[span.to]);
    let is_ignored = |span: &Span| {
        span.shift != 0.0 && span.load_angle(&angles).abs() > MOST_LOAD_ANGLE_DEG.to_radians()
    };
    if !is_flat && !spans.iter().any(is_ignored) {
        return None;
    }
    let unknowns = follow_tree(&spans, slacks, &mut angles);
    let turns = around_loops(&spans, balances, &angles, &unknowns)?;
    let voltage = |bus: usize| Complex::from_polar(given[bus].norm(), angles[bus] + turns[bus][0]);
    Some((0..given.len()).map(voltage).collect())
}

/// Carries the slacks' angles outwards through the shifts. The buses that it reaches are those
/// whose angles are unknown.
fn follow_tree(spans: &[Span], slacks: &[usize], angles: &mut [f64]) -> Vec<Unknowns> {
    let mut neighbours = vec![Vec::new(); angles.len()];
    for span in spans {
        neighbours[span.from].push((span.to, -span.shift));
        neighbours[span.to].push((span.from, span.shift));
    }
    let mut unknowns = vec![Unknowns::default(); angles.len()];
    let mut waiting: VecDeque<usize> = slacks.iter().copied().collect();
    while let Some(bus) = waiting.pop_front() {
        for &(next, turn) in &neighbours[bus] {
            if !unknowns[next].angle && !slacks.contains(&next) {
                unknowns[next].angle = true;
                angles[next] = angles[bus] + turn;
                waiting.push_back(next);
            }
        }
    }
    unknowns
}

/// The further turn of each bus at which the flows that circulate balance. It is the first of each
/// pair; the second is a change of magnitude, and is 0.
fn around_loops(
    spans: &[Span],
    balances: &Balances,
    angles: &[f64],
    unknowns: &[Unknowns],
) -> Option<Vec<[f64; 2]>> {
    let mut lacking = vec![[0.0; 2]; angles.len()];
    let mut entries = Vec::new();
    for span in spans {
        let flow = span.admittance * span.load_angle(angles);
        for (row, far, inflow) in [(span.from, span.to, -flow), (span.to, span.from, flow)] {
            if unknowns[row].angle {
                lacking[row][0] += inflow;
            }
            for (column, slope) in [(row, span.admittance), (far, -span.admittance)] {
                let block = [[slope, 0.0], [0.0; 2]];
                entries.push(BlockEntry { row, column, block });
            }
        }
    }
    Some(
        balances
            .factorised(entries.into_iter(), unknowns)?
            .solve(&lacking),
    )
}
