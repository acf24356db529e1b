//! The voltages from which an optimiser starts: inside their bounds, and such that little flows.
//!
//! Across a tiny impedance, a flat start would drive so much through a tap, a phase shift or
//! unequal bounds that an optimiser never recovers. So each circuit proposes, for each of its ends,
//! the voltage at which it would carry nothing. Each bus moves halfway to the mean of its
//! proposals, weighted by |admittance|², again and again: a damped Jacobi iteration on the sum of
//! the squared flows.

use super::grid::AcGrid;
use crate::case::{BusId, Indexed, Interval};

/// Enough for buses that are joined by tiny impedances to agree. The others matter little.
const SWEEPS: usize = 100;
/// The share of its range by which a magnitude keeps clear of each bound, where a barrier is steep.
const MARGIN: f64 = 0.1;

#[derive(Clone, Copy)]
pub(super) struct Voltage {
    pub magnitude: f64,
    /// In radians.
    pub angle: f64,
}

/// The weighted sums of the voltages proposed for one bus.
#[derive(Default)]
struct Proposals {
    magnitude: f64,
    angle: f64,
    weight: f64,
}

impl Proposals {
    fn add(&mut self, weight: f64, magnitude: f64, angle: f64) {
        self.magnitude += weight * magnitude;
        self.angle += weight * angle;
        self.weight += weight;
    }
}

pub(super) fn starting_voltages(grid: &AcGrid) -> Indexed<BusId, Voltage> {
    let case = grid.case;
    let mut voltages = case.buses.map(|_| Voltage {
        magnitude: 1.0,
        angle: 0.0,
    });
    for _ in 0..SWEEPS {
        let mut proposals = voltages.map(|_| Proposals::default());
        for circuit in &grid.circuits {
            let line = &case.lines[circuit.line];
            let weight = circuit.admittances[0][1].norm_sqr();
            let shift = line.shift_deg.to_radians();
            let [from, to] = circuit.ends.map(|bus| voltages[bus]);
            proposals[line.from].add(weight, to.magnitude * line.tap, to.angle + shift);
            proposals[line.to].add(weight, from.magnitude / line.tap, from.angle - shift);
        }
        for (bus, sums) in proposals.entries().filter(|(_, sums)| sums.weight > 0.0) {
            let Interval { lower, upper } = case.buses[bus].ac.limits_pu;
            let margin = MARGIN * (upper - lower);
            let inside = Interval::new(lower + margin, upper - margin);
            let Voltage { magnitude, angle } = voltages[bus];
            voltages[bus] = Voltage {
                magnitude: inside.nearest(magnitude.midpoint(sums.magnitude / sums.weight)),
                angle: angle.midpoint(sums.angle / sums.weight),
            };
        }
    }
    voltages
}
