//! The dense arithmetic on one panel, which is stored by columns.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};
use serde::{Deserialize, Serialize};

/// A pivot below this share of its diagonal entry is rounding, and is raised to it.
const SMALLEST_PIVOT: f64 = 1e-15;
/// Below this many multiplications, plain loops beat the call of a matrix product.
const FEWEST_FOR_PRODUCT: usize = 600;

/// What is added to the size of every pivot.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Shift {
    /// So that an empty row does no harm. Negative pivots get none: they are in the inverse unit.
    pub amount: f64,
    /// Of its diagonal entry, so that a row which repeats others does none.
    pub share: f64,
}

#[inline]
pub(super) fn add_multiple(sum: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// Summed in four lanes, so that it can be vectorised.
#[inline]
pub(super) fn dot(first: &[f64], second: &[f64]) -> f64 {
    let (first_chunks, first_rest) = first.as_chunks::<4>();
    let (second_chunks, second_rest) = second.as_chunks::<4>();
    let mut lanes = [0.0; 4];
    for (first, second) in first_chunks.iter().zip(second_chunks) {
        for lane in 0..4 {
            lanes[lane] += first[lane] * second[lane];
        }
    }
    let rest: f64 = first_rest.iter().zip(second_rest).map(|(a, b)| a * b).sum();
    (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]) + rest
}

/// Cholesky's method on a panel with a column for each of the `diagonal` entries, against which the
/// pivots are judged. The inverses of L's diagonal are stored in its place.
pub(super) fn factorise(panel: &mut [f64], height: usize, diagonal: &[f64], shift: Shift) {
    factorise_from(0, panel, height, diagonal, shift);
}

/// `panel` holds the columns from `first` on, which the earlier ones have already updated.
fn factorise_from(first: usize, panel: &mut [f64], height: usize, diagonal: &[f64], shift: Shift) {
    let width = diagonal.len();
    if width == 1 {
        // A negative pivot is rounding too, and its size shows how much.
        let pivot = panel[first].abs().max(SMALLEST_PIVOT * diagonal[0])
            + shift.share * diagonal[0]
            + shift.amount;
        let inverse = 1.0 / pivot.sqrt();
        panel[first] = inverse;
        panel[first + 1..]
            .iter_mut()
            .for_each(|value| *value *= inverse);
        return;
    }
    let half = width / 2;
    let middle = first + half;
    let (left, right) = panel.split_at_mut(half * height);
    factorise_from(first, left, height, &diagonal[..half], shift);
    if half * half * (height - middle) < FEWEST_FOR_PRODUCT || half == 1 {
        for (row, target) in (middle..).zip(right.chunks_exact_mut(height)) {
            for column in left.chunks_exact(height) {
                add_multiple(&mut target[row..], -column[row], &column[row..]);
            }
        }
    } else {
        let done = MatRef::from_column_major_slice(left, height, half).get(middle.., ..);
        let target = MatMut::from_column_major_slice_mut(right, height, width - half);
        let across = done.get(..width - half, ..).transpose();
        matmul(
            target.get_mut(middle.., ..),
            Accum::Add,
            done,
            across,
            -1.0,
            Par::Seq,
        );
    }
    factorise_from(middle, right, height, &diagonal[half..], shift);
}

/// Sets the lower triangle of `product` to factor·M·Mᵀ, where M is the panel below its square top.
pub(super) fn outer_product(
    panel: &[f64],
    height: usize,
    width: usize,
    factor: f64,
    product: &mut Vec<f64>,
) {
    let order = height - width;
    if product.len() < order * order {
        product.resize(order * order, 0.0);
    }
    if width * order * order < 2 * FEWEST_FOR_PRODUCT || width == 1 {
        for at in 0..order {
            let target = &mut product[at * order..][at..order];
            target.fill(0.0);
            for column in panel.chunks_exact(height) {
                add_multiple(target, factor * column[width + at], &column[width + at..]);
            }
        }
        return;
    }
    let below = MatRef::from_column_major_slice(panel, height, width).get(width.., ..);
    triangular::matmul(
        MatMut::from_column_major_slice_mut(&mut product[..order * order], order, order),
        BlockStructure::TriangularLower,
        Accum::Replace,
        below,
        BlockStructure::Rectangular,
        below.transpose(),
        BlockStructure::Rectangular,
        factor,
        Par::Seq,
    );
}
