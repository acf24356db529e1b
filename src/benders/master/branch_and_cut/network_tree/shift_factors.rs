//! The angles that injections cause in the standing network, which may be in several islands.

use super::system::System;

pub(super) struct ShiftFactors {
    /// For each bus, the first bus of its island, from which its angle is measured.
    pub reference: Vec<usize>,
    /// The angle at each bus for a MW that is put in at each bus and taken out at its reference.
    pub angles: Vec<Vec<f64>>,
}

impl ShiftFactors {
    /// Builds the impedance matrix one corridor at a time, outwards from each reference.
    pub fn new(system: &System) -> Self {
        let buses = system.demand_mw.len();
        let mut angles = vec![vec![0.0; buses]; buses];
        let mut reference: Vec<Option<usize>> = vec![None; buses];
        let mut waiting = Vec::from_iter(system.corridors.iter().filter(|each| each.standing > 0));
        for first in 0..buses {
            reference[first].get_or_insert(first);
            while let Some(next) = waiting
                .iter()
                .position(|each| each.ends.iter().any(|&bus| reference[bus].is_some()))
            {
                let corridor = waiting.swap_remove(next);
                let reactance = corridor.reactance / f64::from(corridor.standing);
                let [from, to] = corridor.ends;
                match [reference[from], reference[to]] {
                    [_, None] => add_branch(&mut angles, from, to, reactance),
                    [None, _] => add_branch(&mut angles, to, from, reactance),
                    _ => close_loop(&mut angles, from, to, reactance),
                }
                (reference[from], reference[to]) = (Some(first), Some(first));
            }
        }
        Self {
            reference: reference.into_iter().flatten().collect(),
            angles,
        }
    }
}

fn add_branch(angles: &mut [Vec<f64>], old: usize, new: usize, reactance: f64) {
    angles[new] = angles[old].clone();
    for row in angles.iter_mut() {
        row[new] = row[old];
    }
    angles[new][new] += reactance;
}

fn close_loop(angles: &mut [Vec<f64>], from: usize, to: usize, reactance: f64) {
    let across: Vec<f64> = angles.iter().map(|row| row[from] - row[to]).collect();
    let round_the_loop = reactance + across[from] - across[to];
    for (row, own) in angles.iter_mut().zip(&across) {
        for (angle, other) in row.iter_mut().zip(&across) {
            *angle -= own * other / round_the_loop;
        }
    }
}
