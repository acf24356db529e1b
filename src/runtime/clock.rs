//! When a run has to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::error::Error;

/// Work that completes an answer may go on for this long after the time is up, or for this share of
/// the time so far if that is more.
const LEAST_OVERTIME: Duration = Duration::from_secs(3);
const OVERTIME_SHARE: f64 = 0.25;

#[derive(Debug, Clone)]
pub(crate) struct Clock {
    started: Instant,
    limit: Option<Duration>,
    interrupt: Arc<AtomicBool>,
    /// How long it had run when it first saw the interrupt.
    interrupted_after: Arc<OnceLock<Duration>>,
    has_overtime: bool,
}

impl Clock {
    /// A clock that runs out when `interrupt` is set.
    pub fn start(interrupt: Arc<AtomicBool>) -> Self {
        Self {
            started: Instant::now(),
            limit: None,
            interrupt,
            interrupted_after: Arc::default(),
            has_overtime: false,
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

    /// The same clock, for work that completes an answer and so is wanted even when the time is up.
    /// It runs out a little later.
    pub fn with_overtime(&self) -> Self {
        Self {
            has_overtime: true,
            ..self.clone()
        }
    }

    /// How long after its start it runs out, as far as is known now.
    fn end(&self) -> Option<Duration> {
        let interrupted = self.is_interrupted().then(|| {
            *self
                .interrupted_after
                .get_or_init(|| self.started.elapsed())
        });
        let end = self.limit.into_iter().chain(interrupted).min()?;
        Some(if self.has_overtime {
            end.saturating_add(end.mul_f64(OVERTIME_SHARE).max(LEAST_OVERTIME))
        } else {
            end
        })
    }

    pub fn seconds_left(&self) -> Option<f64> {
        self.end()
            .map(|end| end.saturating_sub(self.started.elapsed()).as_secs_f64())
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn has_run_out(&self) -> bool {
        self.end().is_some_and(|end| self.started.elapsed() >= end)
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
            Halt::Stopped => Self::Solver("it was interrupted, or its time ran out".to_owned()),
            Halt::Failed(error) => error,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overtime_ends_a_little_after_the_limit_or_the_interrupt() {
        for (limit, end) in [(0.0, 3), (100.0, 125)] {
            let clock = Clock::unlimited().limited(Some(limit)).with_overtime();
            assert_eq!(clock.end(), Some(Duration::from_secs(end)));
        }
        assert_eq!(Clock::unlimited().with_overtime().end(), None);

        let interrupted = Clock::start(Arc::new(AtomicBool::new(true)));
        assert!(interrupted.has_run_out());
        assert!(
            interrupted.with_overtime().end() >= interrupted.end().map(|end| end + LEAST_OVERTIME)
        );
    }
}
