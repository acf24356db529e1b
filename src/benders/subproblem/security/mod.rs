//! Finding the outages that a dispatch does not withstand.
//!
//! Distribution factors show which outages cannot overload anything, and those are never solved.
//! Each of the others is a linear problem, whose prices give a security cut if it falls short. The
//! cut itself is part of the model: see `model::limits::security`.

mod backup;
mod distribution_factors;
mod outages;

pub(super) use outages::{Check, Outages};
