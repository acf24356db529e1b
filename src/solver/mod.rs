//! Numerical engines that know nothing of power systems.

mod blocks;
mod cholesky;
mod expression;
#[allow(unsafe_code)]
mod highs;
pub(crate) mod interior;
pub(crate) mod mixed;
mod outer;
mod presolve;
mod program;
mod tableau;

pub(crate) use blocks::{Block, BlockFactor};
pub(crate) use cholesky::{Factor, Pattern};
pub(crate) use expression::{Curve, Expression, Variable};
pub(crate) use highs::{LinearProgram, LpOutcome, Rows};
pub(crate) use program::{MathProgram, Optimum, Row};
pub(crate) use tableau::{Constraint, Tableau, Termination};
