//! One file for each kind of limit on operation.

pub(crate) mod adequacy;
pub(crate) mod policy;
mod quantity;
pub(crate) mod security;
