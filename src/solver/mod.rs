//! Numerical engines that know nothing of power systems.

mod cholesky;
#[allow(unsafe_code)]
mod highs;
mod tableau;

pub(crate) use cholesky::{Factor, Pattern};
pub(crate) use highs::{LinearProgram, LpOutcome, Rows};
pub(crate) use tableau::{Constraint, Tableau, Termination};
