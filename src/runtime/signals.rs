//! The signals that ask a run to stop: Ctrl-C, termination and a hang-up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Sets `interrupt` on each of them. A hang-up that was ignored when the program started, as it is
/// under `nohup`, stays ignored.
pub(crate) fn catch(interrupt: Arc<AtomicBool>) -> Result<(), ctrlc::Error> {
    keeping_hang_ups_ignored(|| {
        ctrlc::set_handler(move || interrupt.store(true, Ordering::Relaxed))
    })
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn keeping_hang_ups_ignored<T>(set_handlers: impl FnOnce() -> T) -> T {
    // SAFETY: ignoring a signal runs no code, and the program has no handler yet that this could
    // displace.
    let ignore_hang_ups = || unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    let was_ignored = ignore_hang_ups() == libc::SIG_IGN;
    let outcome = set_handlers();
    if was_ignored {
        ignore_hang_ups();
    }
    outcome
}

#[cfg(not(unix))]
fn keeping_hang_ups_ignored<T>(set_handlers: impl FnOnce() -> T) -> T {
    set_handlers()
}
