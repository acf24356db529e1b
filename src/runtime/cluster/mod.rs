//! Several processes that work as one. The first runs the command and asks the others, its workers,
//! for help.
//!
//! Every process reads the same arguments and files. Requests and replies are plain data, so
//! nothing outside this module knows how they travel.
#![cfg_attr(not(feature = "mpi"), allow(dead_code))]

mod messages;
#[cfg(feature = "mpi")]
mod transport;

use std::sync::atomic::AtomicBool;

pub(crate) use self::messages::{Cluster, Inbox, Pending, Role};
use crate::error::Error;

/// The variables by which launchers tell a process that it is one of several.
const LAUNCHED: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"];

pub(crate) fn was_launched() -> bool {
    LAUNCHED.iter().any(|name| std::env::var_os(name).is_some())
}

/// Runs `task` in this process's role. Setting `interrupt` in the first process sets it in all.
pub(crate) fn join<T: Send>(
    interrupt: &AtomicBool,
    task: impl FnOnce(Role) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    #[cfg(feature = "mpi")]
    if was_launched() {
        return transport::join(interrupt, task);
    }
    let _ = interrupt;
    task(Role::First(None))
}
