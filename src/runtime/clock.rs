//! When a run has to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::Error;

#[derive(Debug, Clone)]
pub(crate) struct Clock {
    started: Instant,
    limit: Option<Duration>,
    interrupt: Arc<AtomicBool>,
}

impl Clock {
    /// A clock that runs out when `interrupt` is set.
    pub fn start(interrupt: Arc<AtomicBool>) -> Self {
        Self {
            started: Instant::now(),
            limit: None,
            interrupt,
        }
    }

    pub fn unlimited() -> Self {
        Self::start(Arc::default())
    }

    /// The same clock, which also runs out this long after it started.
    pub fn limited(&self, seconds: Option<f64>) -> Self {
        Self {
            limit: seconds.map(Duration::from_secs_f64),
            ..self.clone()
        }
    }

    /// A clock that starts now and has no limit yet, but heeds the same interrupt.
    pub fn restarted(&self) -> Self {
        Self::start(self.interrupt.clone())
    }

    pub fn seconds_left(&self) -> Option<f64> {
        self.limit
            .map(|limit| limit.saturating_sub(self.started.elapsed()).as_secs_f64())
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn has_run_out(&self) -> bool {
        self.is_interrupted()
            || self
                .limit
                .is_some_and(|limit| self.started.elapsed() >= limit)
    }

    pub fn check(&self) -> Result<(), Halt> {
        if self.has_run_out() {
            Err(Halt::Stopped)
        } else {
            Ok(())
        }
    }
}

/// Why work ended early.
#[derive(Debug)]
pub(crate) enum Halt {
    /// The clock ran out. What has been found so far stands.
    Stopped,
    Failed(Error),
}

impl Halt {
    pub fn solver(message: impl Into<String>) -> Self {
        Self::Failed(Error::Solver(message.into()))
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped => Self::Solver("it was interrupted".to_owned()),
            Halt::Failed(error) => error,
        }
    }
}
