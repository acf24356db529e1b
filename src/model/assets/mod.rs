//! One file for each kind of asset, with its variables, rows and costs. `ramps`, `reserves` and
//! `commitment` hold what several kinds, or only some plants, have.

mod commitment;
mod converter;
pub(crate) mod generator;
pub(crate) mod line;
pub(crate) mod link;
mod ramps;
mod reserves;
pub(crate) mod shedding;
pub(crate) mod storage;
