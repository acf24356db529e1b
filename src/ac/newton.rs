//! Newton-Raphson on the buses' balances, in polar form.
//!
//! With S_i = V_i·conj(Σ_j Y_ij·V_j) and T_ij = V_i·conj(Y_ij·V_j), the unknowns θ_j and ln|V_j| have the slopes
//!
//! ```text
//! ∂S_i/∂θ_j = j·(S_i·[i = j] − T_ij)        ∂S_i/∂ln|V_j| = S_i·[i = j] + T_ij
//! ```

use super::Complex;
use crate::solver::{Block, BlockFactor, Pattern};

const MOST_STEPS: usize = 30;
const TOLERANCE_PU: f64 = 1e-9;

/// Whether a bus's angle, and its magnitude, are unknown. Each that is has its balance: of active power, and of reactive.
pub(super) type Unknowns = [bool; 2];

pub(super) struct Balances<'a> {
    pub pattern: &'a Pattern,
    pub admittances: Vec<(usize, usize, Complex)>,
}

impl Balances<'_> {
    /// What the buses give to the network.
    pub fn injections(&self, voltages: &[Complex]) -> Vec<Complex> {
        let mut injections = vec![Complex::ZERO; voltages.len()];
        self.admittances.iter().for_each(|&(row, column, value)| {
            injections[row] += voltages[row] * (value * voltages[column]).conj()
        });
        injections
    }

    /// The Jacobian's blocks, some in several parts.
    pub fn slopes<'s>(
        &'s self,
        voltages: &'s [Complex],
    ) -> impl Iterator<Item = (usize, usize, Block)> + 's {
        let own = self
            .injections(voltages)
            .into_iter()
            .enumerate()
            .map(|(bus, power)| (bus, bus, [[-power.im, power.re], [power.re, power.im]]));
        own.chain(self.admittances.iter().map(|&(row, column, value)| {
            let term = voltages[row] * (value * voltages[column]).conj();
            (row, column, [[term.im, term.re], [-term.re, term.im]])
        }))
    }

    /// The matrix of these blocks, with the identity in place of what is not unknown.
    pub fn factorised(
        &self,
        blocks: impl Iterator<Item = (usize, usize, Block)>,
        unknowns: &[Unknowns],
    ) -> Option<BlockFactor<'_>> {
        let mut factor = BlockFactor::new(self.pattern);
        for (row, column, block) in blocks {
            factor.add(
                row,
                column,
                [0, 1].map(|i| {
                    [0, 1].map(|j| {
                        if unknowns[row][i] && unknowns[column][j] {
                            block[i][j]
                        } else {
                            0.0
                        }
                    })
                }),
            );
        }
        for (bus, [angle, magnitude]) in unknowns.iter().enumerate() {
            factor.add(
                bus,
                bus,
                [[f64::from(!angle), 0.0], [0.0, f64::from(!magnitude)]],
            );
        }
        factor.factorise()
    }

    fn mismatches(
        &self,
        voltages: &[Complex],
        wanted: &[Complex],
        unknowns: &[Unknowns],
    ) -> (Vec<[f64; 2]>, f64) {
        let lacking = self
            .injections(voltages)
            .into_iter()
            .zip(wanted)
            .map(|(given, wanted)| wanted - given);
        let mismatches: Vec<[f64; 2]> = lacking
            .zip(unknowns)
            .map(|(lack, &[active, reactive])| {
                [
                    if active { lack.re } else { 0.0 },
                    if reactive { lack.im } else { 0.0 },
                ]
            })
            .collect();
        let norm = mismatches
            .as_flattened()
            .iter()
            .map(|lack| lack * lack)
            .sum::<f64>()
            .sqrt();
        (mismatches, norm)
    }

    /// Returns the number of steps; or else the least mismatches that it came to.
    pub fn solve(
        &self,
        voltages: &mut Vec<Complex>,
        wanted: &[Complex],
        unknowns: &[Unknowns],
    ) -> Result<usize, Vec<[f64; 2]>> {
        // A tiny impedance makes the rounding of the voltages worth more than the tolerance.
        let tolerance = self
            .admittances
            .iter()
            .map(|entry| 1e-14 * entry.2.norm())
            .fold(TOLERANCE_PU, f64::max);
        let (mut mismatches, mut norm) = self.mismatches(voltages, wanted, unknowns);
        for steps in 0..MOST_STEPS {
            if mismatches
                .as_flattened()
                .iter()
                .all(|lack| lack.abs() <= tolerance)
            {
                return Ok(steps);
            }
            let Some(factor) = self.factorised(self.slopes(voltages), unknowns) else {
                break;
            };
            let step = factor.solve(&mismatches);
            // A step that makes things worse is halved, so that a failure ends where the trouble is.
            let mut trials = (0..12).map(|halvings| {
                let length = 0.5_f64.powi(halvings);
                let moved = voltages.iter().zip(&step).map(|(voltage, [turn, rise])| {
                    voltage * Complex::from_polar((1.0 + length * rise).max(0.1), length * turn)
                });
                let moved: Vec<Complex> = moved.collect();
                (self.mismatches(&moved, wanted, unknowns), moved)
            });
            let Some(better) = trials.find(|((_, new_norm), _)| *new_norm < norm) else {
                break;
            };
            ((mismatches, norm), *voltages) = better;
        }
        Err(mismatches)
    }
}
