//! The unit in which amounts suit the solvers, whose tolerances were chosen for ordinary sizes.

use std::ops::Range;

/// Amounts that add up to this much are left as they are.
const USUAL_TOTALS: Range<f64> = 10.0..2e5;
/// Others are measured so that they add up to about this much.
const SCALED_TOTAL: f64 = 512.0;

/// The unit for amounts that add up to `total`. It is a power of two, so that scaling rounds nothing.
pub(crate) fn unit_for(total: f64) -> f64 {
    if total <= 0.0 || USUAL_TOTALS.contains(&total) {
        return 1.0;
    }
    (total / SCALED_TOTAL).log2().round().exp2()
}
