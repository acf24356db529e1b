//! An interior-point method for a large convex problem that a few variables and rows hold together.
//!
//! The problem is in [`problem`]: blocks of columns, whose limits grow with shared variables z.
//! Each Newton step factorises every block by itself, side by side. What is left of a block is a
//! small dense *Schur complement* on the rows that it shares and the sizes that it uses, and these
//! add up to one small system for the shared part of the step. That is the scheme of PIPS-IPM++.
//!
//! The steps are Mehrotra's predictor and corrector, with Gondzio's further correctors. No bound
//! comes from the barrier: each is the Lagrangian at the step's prices, which holds for any prices.

mod axes;
mod barrier;
mod block;
mod column;
mod cut;
mod errors;
mod joins;
mod matrix;
mod orders;
mod outcome;
mod parcel;
mod path;
mod problem;
mod remote;
mod run;
mod shared;
mod solver;
mod step;
mod team;
#[cfg(test)]
mod tests;

pub(crate) use self::block::{NewLimits, Slot};
pub(crate) use self::outcome::{Ending, Finish, Progress, Solved, Target};
pub(crate) use self::problem::{Affine, Block, Column, Point, Problem, Scale, Variable};
pub(crate) use self::remote::{Awaited, Courier, HostedBlocks};
pub(crate) use self::solver::{Solver, Start};
