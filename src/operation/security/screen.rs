//! Line outage distribution factors: the flows after one circuit is lost, if nothing else changes.
//!
//! With φ the angles that a transfer of 1 MW across the circuit causes, and b its susceptance, losing a flow f moves the
//! angles by φ·f/(1 − b·φ_across). The denominator is 0 when the circuit is all that joins its ends.

use crate::case::Id;
use crate::operation::network::corridor::Corridor;
use crate::solver::{Factor, Pattern};

pub(super) struct Screen {
    /// Of the buses' Laplacian. `None` if a reactance is not positive; then every outage is solved.
    pattern: Option<Pattern>,
    buses: usize,
}

fn ends(corridor: &Corridor) -> [u32; 2] {
    [corridor.from, corridor.to].map(|bus| bus.index() as u32)
}

impl Screen {
    pub fn new(buses: usize, corridors: &[Corridor]) -> Self {
        let lawful = || {
            corridors
                .iter()
                .filter(|corridor| corridor.obeys_voltage_law)
        };
        let cliques: Vec<[u32; 2]> = lawful().map(ends).collect();
        let is_definite = lawful().all(|corridor| corridor.reactance > 0.0);
        Self {
            pattern: is_definite.then(|| Pattern::new(buses, cliques.iter().map(|ends| &ends[..]))),
            buses,
        }
    }

    /// From each corridor's units and total flow, a function that gives the worst overload in MW after losing one unit
    /// of a corridor. Where the factors cannot tell, it gives the flow that is lost, or infinity. 0 means secure.
    pub fn overloads<'s>(
        &'s self,
        corridors: &'s [Corridor],
        loads: &'s [(f64, f64)],
    ) -> impl FnMut(usize) -> f64 + 's {
        let in_service = move || {
            corridors
                .iter()
                .zip(loads)
                .enumerate()
                .filter(|(_, (each, load))| each.obeys_voltage_law && load.0 > 0.0)
        };
        let mut factor = self.pattern.as_ref().map(|pattern| {
            let mut factor = Factor::new(pattern);
            for (_, (corridor, &(units, _))) in in_service() {
                let ([from, to], susceptance) = (ends(corridor), units / corridor.reactance);
                for (first, second, sign) in [(from, from, 1.0), (to, to, 1.0), (from, to, -1.0)] {
                    factor.values[pattern.position(first, second) as usize] += sign * susceptance;
                }
            }
            factor.factorise(f64::MIN_POSITIVE.sqrt());
            factor
        });
        let mut angles = vec![0.0; self.buses];
        move |lost: usize| {
            let (corridor, (units, mw)) = (&corridors[lost], loads[lost]);
            if units <= 0.0 {
                return 0.0;
            }
            let (share, [from, to]) = (units.min(1.0), ends(corridor));
            let lost_mw = mw * share / units;
            let Some(factor) = factor.as_mut().filter(|_| corridor.obeys_voltage_law) else {
                return lost_mw.abs();
            };
            angles.fill(0.0);
            (angles[from as usize], angles[to as usize]) = (1.0, -1.0);
            factor.solve(&mut angles);
            let across =
                |corridor: &Corridor| angles[corridor.from.index()] - angles[corridor.to.index()];
            let elsewhere = 1.0 - share * across(corridor) / corridor.reactance;
            if elsewhere < 1e-4 || !elsewhere.is_finite() {
                return lost_mw.abs();
            }
            let remaining = in_service().filter(|&(at, _)| at != lost || units > 1.0);
            let excess = remaining.map(|(_, (each, &(units, mw)))| {
                let after = mw / units + across(each) / each.reactance * lost_mw / elsewhere;
                (after - each.range.nearest(after)).abs() * units
            });
            excess.fold(0.0, f64::max)
        }
    }
}
