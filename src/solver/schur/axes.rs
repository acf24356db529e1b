//! The directions in which the sizes move.
//!
//! Several sizes often follow one sum of variables: with a share u of a second circuit, one column
//! has the size 1 − u and another 2·u. Such a sum is an *axis*. A block's border has one place for
//! each axis that can move, and the work of a factorisation grows with the square of that number.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::problem::{Affine, Variable};

/// A size that changes by `slope` for each step along an axis.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Along {
    pub axis: u32,
    pub slope: f64,
}

pub(super) struct Axes {
    /// Each is a sum whose first weight is 1.
    pub sums: Vec<Affine>,
    /// `None` for a size that is constant.
    pub of_size: Vec<Option<Along>>,
}

impl Axes {
    pub fn of(sizes: &[Affine]) -> Self {
        let mut sums = Vec::new();
        let mut known = HashMap::new();
        let along = |size: &Affine| {
            let &(_, slope) = size.terms.iter().find(|term| term.1 != 0.0)?;
            let terms = size.terms.iter().map(|&(at, weight)| (at, weight / slope));
            let key: Vec<(usize, u64)> = terms
                .clone()
                .map(|(at, weight)| (at, weight.to_bits()))
                .collect();
            let axis = *known.entry(key).or_insert_with(|| {
                sums.push(Affine {
                    constant: 0.0,
                    terms: terms.collect(),
                });
                sums.len() as u32 - 1
            });
            Some(Along { axis, slope })
        };
        let of_size = sizes.iter().map(along).collect();
        Self { sums, of_size }
    }

    /// For each axis, whether any of its variables is free.
    pub fn movable(&self, variables: &[Variable]) -> Vec<bool> {
        let can_move = |sum: &Affine| sum.terms.iter().any(|&(at, _)| !variables[at].is_fixed());
        self.sums.iter().map(can_move).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_sizes_of_a_second_circuit_share_an_axis() {
        let size = |constant, terms: &[(usize, f64)]| Affine {
            constant,
            terms: terms.to_vec(),
        };
        let axes = Axes::of(&[
            size(1.0, &[(0, -1.0), (1, -1.0)]),
            size(0.0, &[(0, 2.0), (1, 2.0)]),
            size(0.0, &[(0, 1.0)]),
            Affine::fixed(3.0),
        ]);
        let found = axes
            .of_size
            .iter()
            .map(|each| each.map(|along| (along.axis, along.slope)));
        assert_eq!(
            found.collect::<Vec<_>>(),
            [Some((0, -1.0)), Some((0, 2.0)), Some((1, 1.0)), None]
        );
    }
}
