//! The Newton-Raphson power flow, in polar form.
//!
//! Bus i gives the network the power S_i = Σ_j T_ij, where T_ij = V_i·conj(Y_ij·V_j). Its mismatch
//! is what it should give, less S_i. Each step solves the linearised balances for the changes that
//! would remove the mismatches. The unknowns θ_j and ln|V_j| have the slopes
//!
//! ```text
//! ∂S_i/∂θ_j = j·(S_i·[i = j] − T_ij)        ∂S_i/∂ln|V_j| = S_i·[i = j] + T_ij
//! ```
//!
//! So the Jacobian has a 2×2 block wherever Y has an entry. Its rows are active and reactive power,
//! and its columns the angle and the magnitude.

use num_complex::Complex64 as Complex;

use super::grid::Admittance;
use crate::solver::{Block, BlockEntry, BlockFactor, Pattern};

/// A flow that has a solution needs fewer than ten.
const MOST_STEPS: usize = 30;
/// The largest mismatch of a solution: a tenth of a watt on a base of 100 MVA.
const TOLERANCE_PU: f64 = 1e-9;
/// The rounding in a voltage. Times a huge admittance, it is worth more than the tolerance.
const VOLTAGE_ROUNDING: f64 = 1e-14;
/// If even so short a step makes things worse, the mismatches are at a local minimum.
const MOST_HALVINGS: i32 = 12;
/// A step leaves at least this share of a magnitude, so that it cannot turn negative.
const LEAST_MAGNITUDE_KEPT: f64 = 0.1;

/// What is unknown at a bus: both at a load (PQ) bus, only the angle at a generator (PV) bus, and
/// neither at a slack bus.
#[derive(Clone, Copy, Default)]
pub(super) struct Unknowns {
    /// If it is, the bus's active power must balance.
    pub angle: bool,
    /// If it is, the bus's reactive power must balance.
    pub magnitude: bool,
}

impl Unknowns {
    /// The two values, with 0 for each that does not go with an unknown.
    fn select(self, [first, second]: [f64; 2]) -> [f64; 2] {
        [
            if self.angle { first } else { 0.0 },
            if self.magnitude { second } else { 0.0 },
        ]
    }
}

/// Active and reactive, by bus.
pub(super) type Mismatches = Vec<[f64; 2]>;

/// The size of the mismatches, as far as they pass the tolerances of their buses.
fn excess(mismatches: &Mismatches, tolerances: &[f64]) -> f64 {
    let squares = mismatches
        .iter()
        .zip(tolerances)
        .flat_map(|(lacks, tolerance)| {
            lacks.map(|lack| {
                if lack.abs() <= *tolerance {
                    0.0
                } else {
                    lack * lack
                }
            })
        });
    squares.sum::<f64>().sqrt()
}

pub(super) struct Balances<'a> {
    pub pattern: &'a Pattern,
    pub admittances: Vec<Admittance>,
}

/// T_ij.
fn term(entry: &Admittance, voltages: &[Complex]) -> Complex {
    voltages[entry.row] * (entry.value * voltages[entry.column]).conj()
}

impl Balances<'_> {
    /// What the buses give to the network.
    pub fn injections(&self, voltages: &[Complex]) -> Vec<Complex> {
        let mut injections = vec![Complex::ZERO; voltages.len()];
        for entry in &self.admittances {
            injections[entry.row] += term(entry, voltages);
        }
        injections
    }

    pub fn jacobian<'s>(
        &'s self,
        voltages: &'s [Complex],
    ) -> impl Iterator<Item = BlockEntry> + 's {
        let injections = self.injections(voltages).into_iter().enumerate();
        let own = injections.map(|(bus, power)| BlockEntry {
            row: bus,
            column: bus,
            block: [[-power.im, power.re], [power.re, power.im]],
        });
        own.chain(self.admittances.iter().map(|entry| {
            let term = term(entry, voltages);
            BlockEntry {
                row: entry.row,
                column: entry.column,
                block: [[term.im, term.re], [-term.re, term.im]],
            }
        }))
    }

    /// The matrix of these blocks, with the identity in place of what is not unknown.
    pub fn factorised(
        &self,
        entries: impl Iterator<Item = BlockEntry>,
        unknowns: &[Unknowns],
    ) -> Option<BlockFactor<'_>> {
        let mut factor = BlockFactor::new(self.pattern);
        for BlockEntry { row, column, block } in entries {
            let [active, reactive] = block.map(|slopes| unknowns[column].select(slopes));
            let Unknowns { angle, magnitude } = unknowns[row];
            let selected: Block = [
                if angle { active } else { [0.0; 2] },
                if magnitude { reactive } else { [0.0; 2] },
            ];
            factor.add(row, column, selected);
        }
        for (bus, Unknowns { angle, magnitude }) in unknowns.iter().enumerate() {
            let identity = [[f64::from(!angle), 0.0], [0.0, f64::from(!magnitude)]];
            factor.add(bus, bus, identity);
        }
        factor.factorise()
    }

    fn mismatches(
        &self,
        voltages: &[Complex],
        wanted: &[Complex],
        unknowns: &[Unknowns],
    ) -> Mismatches {
        let given = self.injections(voltages).into_iter();
        let lacking = given.zip(wanted).map(|(given, wanted)| wanted - given);
        lacking
            .zip(unknowns)
            .map(|(lack, unknown)| unknown.select([lack.re, lack.im]))
            .collect()
    }

    /// For each bus, the mismatch that rounding alone may leave there.
    fn tolerances(&self, buses: usize) -> Vec<f64> {
        let mut tolerances = vec![TOLERANCE_PU; buses];
        for Admittance { row, value, .. } in &self.admittances {
            tolerances[*row] = tolerances[*row].max(VOLTAGE_ROUNDING * value.norm());
        }
        tolerances
    }

    /// Returns the number of steps; or else the least mismatches that it came to.
    pub fn solve(
        &self,
        voltages: &mut Vec<Complex>,
        wanted: &[Complex],
        unknowns: &[Unknowns],
    ) -> Result<usize, Mismatches> {
        let tolerances = self.tolerances(voltages.len());
        let mut mismatches = self.mismatches(voltages, wanted, unknowns);
        for steps in 0..MOST_STEPS {
            let mut lacks = mismatches.as_flattened().iter();
            if lacks.all(|lack| lack.abs() <= TOLERANCE_PU) {
                return Ok(steps);
            }
            let Some(factor) = self.factorised(self.jacobian(voltages), unknowns) else {
                break;
            };
            let step = factor.solve(&mismatches);
            let before = excess(&mismatches, &tolerances);
            if before == 0.0 {
                // What is left may be rounding, or a small load beside a tiny impedance. One more step
                // serves that.
                *voltages = moved(voltages, &step, 1.0);
                return Ok(steps + 1);
            }
            // A step that makes things worse is halved, so that a failure ends where the trouble
            // is.
            let better = (0..MOST_HALVINGS).find_map(|halvings| {
                let trial = moved(voltages, &step, 0.5_f64.powi(halvings));
                let left = self.mismatches(&trial, wanted, unknowns);
                (excess(&left, &tolerances) < before).then_some((trial, left))
            });
            let Some((trial, left)) = better else { break };
            *voltages = trial;
            mismatches = left;
        }
        Err(mismatches)
    }
}

fn moved(voltages: &[Complex], step: &[[f64; 2]], length: f64) -> Vec<Complex> {
    let each = |(voltage, [turn, rise]): (&Complex, &[f64; 2])| {
        let kept = (1.0 + length * rise).max(LEAST_MAGNITUDE_KEPT);
        voltage * Complex::from_polar(kept, length * turn)
    };
    voltages.iter().zip(step).map(each).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The voltage of a bus that is fed through a reactance of 0.5 from a slack bus at 1∠0.
    fn far_voltage(load: Complex, holds_voltage: bool) -> Result<Complex, Mismatches> {
        let pattern = Pattern::new(2, [&[0, 1][..]].into_iter());
        let entry = |(row, column)| Admittance {
            row,
            column,
            value: Complex::new(0.0, if row == column { -2.0 } else { 2.0 }),
        };
        let balances = Balances {
            pattern: &pattern,
            admittances: [(0, 0), (0, 1), (1, 0), (1, 1)].map(entry).to_vec(),
        };
        let far = Unknowns {
            angle: true,
            magnitude: !holds_voltage,
        };
        let mut voltages = vec![Complex::ONE; 2];
        let steps = balances.solve(
            &mut voltages,
            &[Complex::ZERO, -load],
            &[Unknowns::default(), far],
        )?;
        assert!(steps <= 6, "{steps} steps is not quadratic convergence");
        assert_eq!(voltages[0], Complex::ONE);
        Ok(voltages[1])
    }

    #[test]
    fn a_load_bus_settles_at_the_voltage_worked_out_by_hand() {
        // At V = 0.9 − 0.2j the current is (1 − V)/0.5j = 0.4 − 0.2j, so V·conj(I) = 0.4 + 0.1j.
        let voltage = far_voltage(Complex::new(0.4, 0.1), false).unwrap();
        assert!((voltage - Complex::new(0.9, -0.2)).norm() < 1e-8);
    }

    #[test]
    fn a_bus_that_holds_its_voltage_follows_the_power_angle_curve() {
        // P = sin δ / 0.5 is 1 at 30°.
        let voltage = far_voltage(Complex::ONE, true).unwrap();
        assert!((voltage - Complex::from_polar(1.0, -30_f64.to_radians())).norm() < 1e-8);
    }

    #[test]
    fn a_load_beyond_the_nose_of_the_curve_has_no_solution() {
        // At unity power factor the most that arrives is 1/(2·0.5) = 1.
        let mismatches = far_voltage(Complex::new(1.2, 0.0), false).unwrap_err();
        assert_eq!(mismatches[0], [0.0; 2]);
        assert!(mismatches[1][0] < 0.0);
    }
}
