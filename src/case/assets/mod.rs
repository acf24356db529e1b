//! Buses, and what stands on or between them.
//!
//! An asset describes one unit of its row, or one MW if it is continuous. A *share* is a fraction
//! of that capacity.

pub(super) mod bus;
pub(super) mod generator;
pub(super) mod line;
pub(super) mod link;
pub(super) mod storage;
