//! Line outage distribution factors: the flows after one circuit is lost, if nothing else changes.
//!
//! Let φ be the angles that a transfer of 1 MW across the circuit causes, and b its susceptance.
//! Losing a flow f then moves the angles by φ·f/(1 − b·φ_across). The denominator is the share of
//! the transfer that takes other paths, and is 0 when the circuit is all that joins its ends.

use crate::case::Id;
use crate::model::assets::line::Corridor;
use crate::solver::{Factor, Pattern};

/// If less than this share of a transfer takes other paths, the factors are mostly rounding.
const LEAST_SHARE_ELSEWHERE: f64 = 1e-4;

/// A corridor in one dispatch.
#[derive(Clone, Copy, Default)]
pub(super) struct Loading {
    pub circuits: f64,
    pub mw: f64,
}

/// The pattern of the buses' susceptance matrix. `None` if a reactance is not positive; then every
/// outage is solved.
pub(super) fn pattern(buses: usize, corridors: &[Corridor]) -> Option<Pattern> {
    let lawful = || {
        corridors
            .iter()
            .filter(|each| each.circuit.obeys_voltage_law)
    };
    let cliques: Vec<[u32; 2]> = lawful().map(ends).collect();
    let is_definite = lawful().all(|each| each.circuit.reactance > 0.0);
    is_definite.then(|| Pattern::new(buses, cliques.iter().map(|ends| &ends[..])))
}

fn ends(corridor: &Corridor) -> [u32; 2] {
    [corridor.from, corridor.to].map(|bus| bus.index() as u32)
}

pub(super) struct DistributionFactors<'a> {
    corridors: &'a [Corridor],
    loadings: &'a [Loading],
    susceptances: Option<Factor<'a>>,
    angles: Vec<f64>,
}

/// The corridors that carry flow under the voltage law, with their positions.
fn in_service<'a>(
    corridors: &'a [Corridor],
    loadings: &'a [Loading],
) -> impl Iterator<Item = (usize, (&'a Corridor, &'a Loading))> {
    let all = corridors.iter().zip(loadings).enumerate();
    all.filter(|(_, (each, loading))| each.circuit.obeys_voltage_law && loading.circuits > 0.0)
}

impl<'a> DistributionFactors<'a> {
    pub fn new(
        pattern: Option<&'a Pattern>,
        buses: usize,
        corridors: &'a [Corridor],
        loadings: &'a [Loading],
    ) -> Self {
        let susceptances = pattern.map(|pattern| {
            let mut matrix = Factor::new(pattern);
            for (_, (corridor, loading)) in in_service(corridors, loadings) {
                let [from, to] = ends(corridor);
                let susceptance = loading.circuits / corridor.circuit.reactance;
                for (first, second, sign) in [(from, from, 1.0), (to, to, 1.0), (from, to, -1.0)] {
                    matrix.values[pattern.position(first, second) as usize] += sign * susceptance;
                }
            }
            // The tiny shift stands in for a reference bus in each island.
            matrix.factorise(f64::MIN_POSITIVE.sqrt());
            matrix
        });
        Self {
            corridors,
            loadings,
            susceptances,
            angles: vec![0.0; buses],
        }
    }

    /// The worst overload in MW after one circuit of a corridor is lost: 0 means secure. Where the
    /// factors cannot tell, it is the flow that is lost.
    pub fn overload_after(&mut self, lost: usize) -> f64 {
        let corridor = &self.corridors[lost];
        let Loading { circuits, mw } = self.loadings[lost];
        if circuits <= 0.0 {
            return 0.0;
        }
        // Between configurations there may be less than one circuit to lose.
        let share = circuits.min(1.0);
        let lost_mw = mw * share / circuits;
        let (Some(susceptances), true) =
            (&mut self.susceptances, corridor.circuit.obeys_voltage_law)
        else {
            return lost_mw.abs();
        };
        self.angles.fill(0.0);
        self.angles[corridor.from.index()] = 1.0;
        self.angles[corridor.to.index()] = -1.0;
        susceptances.solve(&mut self.angles);
        let across =
            |each: &Corridor| self.angles[each.from.index()] - self.angles[each.to.index()];
        let elsewhere = 1.0 - share * across(corridor) / corridor.circuit.reactance;
        if elsewhere < LEAST_SHARE_ELSEWHERE || !elsewhere.is_finite() {
            return lost_mw.abs();
        }
        let remaining = in_service(self.corridors, self.loadings);
        let remaining = remaining.filter(|&(at, _)| at != lost || circuits > 1.0);
        let overloads = remaining.map(|(_, (each, loading))| {
            let change = across(each) / each.circuit.reactance * lost_mw / elsewhere;
            let after = loading.mw / loading.circuits + change;
            (after - each.circuit.range.nearest(after)).abs() * loading.circuits
        });
        overloads.fold(0.0, f64::max)
    }
}
