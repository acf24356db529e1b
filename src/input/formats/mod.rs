//! Other programs' files → the tables of a case.
//!
//! A reader here only translates. The tables that it writes are then checked like any others, and
//! each row keeps the line that it came from, so that messages point into the original file.

mod cells;
pub(super) mod genx;
pub(super) mod matpower;
pub(super) mod pglib_uc;
pub(super) mod psse;
pub(super) mod pypsa;
pub(super) mod switch;
mod target;
