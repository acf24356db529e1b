//! The tolerances that several solvers share. One that tunes a single algorithm is named at the top
//! of that algorithm's file.

/// By how much a simplex solution may miss a row or a bound, where cuts are made from its duals. A
/// listed cost is promised to 1e-7, and this leaves two digits to spare.
pub(super) const TIGHT_FEASIBILITY: f64 = 1e-9;

/// How far a reduced cost may be on the wrong side of zero in such a solution.
pub(super) const TIGHT_OPTIMALITY: f64 = 1e-9;

/// HiGHS's own default, for large models on which it could not meet the tight tolerances. The
/// presolve uses it too, so that both call the same programs infeasible.
pub(super) const USUAL_FEASIBILITY: f64 = 1e-7;

/// A row is worth adding to a `LinearProgram` only if it is violated by more than this. HiGHS takes
/// one that is violated by about its own tolerance for satisfied, and would not move.
pub(crate) const NOTICEABLE_VIOLATION: f64 = 3e-9;

/// A value this close to a whole number is one.
pub(super) const INTEGRALITY: f64 = 1e-6;

/// The smallest relative gap that can be proven from solutions of `USUAL_FEASIBILITY`.
pub(crate) const SMALLEST_GAP: f64 = 1e-7;
