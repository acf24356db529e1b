//! The tables of the case. Each stage is translated by itself, and `merge` then makes one row of
//! each asset's rows, with overrides for what differs.

pub(super) mod limit;
pub(super) mod merge;
pub(super) mod row;
pub(super) mod stage_tables;
