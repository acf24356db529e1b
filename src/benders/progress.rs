//! What a search tells of itself while it runs.

/// Often enough for a progress bar to look alive.
const SECONDS_BETWEEN_REPORTS: f64 = 0.1;
/// A point of the trace comes at least this factor later than the last, so a long run has few.
const TRACE_SPACING: f64 = 1.01;

/// How far a search has come. Either figure is infinite until there is one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Progress {
    pub lower_bound: f64,
    pub best_cost: f64,
}

/// Is shown the bounds about ten times a second, whether or not they have moved.
pub(crate) type Observer<'a> = &'a (dyn Fn(Progress) + Sync);

/// The state of a search after a Benders iteration: one line of `plan --log`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Iteration {
    /// How many times the master has proposed and the subproblems have answered.
    pub number: u64,
    pub lower_bound: f64,
    /// Infinite until there is a plan.
    pub best_cost: f64,
    pub cuts: u64,
    pub seconds: f64,
}

/// Is told of every Benders iteration; in a tree, of each one that moves a bound.
pub(crate) type Log<'a> = &'a (dyn Fn(Iteration) + Sync);

/// The bounds at one moment.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TracePoint {
    pub seconds: f64,
    pub progress: Progress,
}

/// Counts the iterations, keeps the trace, and tells the observer and the log.
pub(super) struct Reporter<'a> {
    observer: Observer<'a>,
    log: Option<Log<'a>>,
    /// A tree has too many iterations to read, so its log has a line only when a bound moves.
    pub is_in_tree: bool,
    iterations: u64,
    first_plan_seconds: Option<f64>,
    trace: Vec<TracePoint>,
    last_report_seconds: f64,
    last_logged: Option<Progress>,
}

impl<'a> Reporter<'a> {
    pub fn new(observer: Observer<'a>, log: Option<Log<'a>>) -> Self {
        Self {
            observer,
            log,
            is_in_tree: false,
            iterations: 0,
            first_plan_seconds: None,
            trace: Vec::new(),
            last_report_seconds: 0.0,
            last_logged: None,
        }
    }

    pub fn silent() -> Self {
        Self::new(&|_| {}, None)
    }

    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    pub fn first_plan_seconds(&self) -> Option<f64> {
        self.first_plan_seconds
    }

    pub fn trace(&self) -> &[TracePoint] {
        &self.trace
    }

    /// The master has proposed, and the subproblems have answered.
    pub fn count_iteration(&mut self, now: TracePoint, cuts: u64) {
        self.iterations += 1;
        self.note_first_plan(now);
        if self.is_in_tree {
            self.log_if_moved(now, cuts);
        } else {
            self.log(now, cuts);
        }
    }

    /// May be called at any rate. Returns whether it was time to show the observer the bounds.
    pub fn update(&mut self, now: TracePoint, cuts: u64) -> bool {
        self.note_first_plan(now);
        if self.is_in_tree {
            self.log_if_moved(now, cuts);
        }
        let is_worth_a_point = self.trace.last().is_none_or(|last| {
            last.progress != now.progress && now.seconds > TRACE_SPACING * last.seconds
        });
        if is_worth_a_point {
            self.trace.push(now);
        }
        let is_due = now.seconds >= self.last_report_seconds + SECONDS_BETWEEN_REPORTS;
        if is_due {
            self.last_report_seconds = now.seconds;
            (self.observer)(now.progress);
        }
        is_due
    }

    /// Ends the trace and the log on the final bounds.
    pub fn finish(&mut self, now: TracePoint, cuts: u64) {
        self.note_first_plan(now);
        self.log_if_moved(now, cuts);
        self.trace.push(now);
    }

    pub fn note_first_plan(&mut self, now: TracePoint) {
        if self.first_plan_seconds.is_none() && now.progress.best_cost.is_finite() {
            self.first_plan_seconds = Some(now.seconds);
        }
    }

    fn log_if_moved(&mut self, now: TracePoint, cuts: u64) {
        if self.last_logged != Some(now.progress) {
            self.log(now, cuts);
        }
    }

    fn log(&mut self, now: TracePoint, cuts: u64) {
        let Some(log) = self.log else {
            return;
        };
        self.last_logged = Some(now.progress);
        log(Iteration {
            number: self.iterations,
            lower_bound: now.progress.lower_bound,
            best_cost: now.progress.best_cost,
            cuts,
            seconds: now.seconds,
        });
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;

    fn at(seconds: f64, lower_bound: f64, best_cost: f64) -> TracePoint {
        TracePoint {
            seconds,
            progress: Progress {
                lower_bound,
                best_cost,
            },
        }
    }

    #[test]
    fn the_log_has_every_iteration_but_in_a_tree_only_the_moves() {
        let lines = Mutex::new(Vec::new());
        let log = |line: Iteration| lines.lock().unwrap().push((line.number, line.lower_bound));
        let mut reporter = Reporter::new(&|_| {}, Some(&log));
        reporter.count_iteration(at(1.0, 10.0, f64::INFINITY), 1);
        reporter.count_iteration(at(2.0, 10.0, 50.0), 2);
        reporter.count_iteration(at(3.0, 10.0, 50.0), 3);
        reporter.is_in_tree = true;
        reporter.count_iteration(at(4.0, 10.0, 50.0), 4);
        reporter.update(at(5.0, 20.0, 50.0), 4);
        reporter.finish(at(6.0, 50.0, 50.0), 4);

        let expected = [(1, 10.0), (2, 10.0), (3, 10.0), (4, 20.0), (4, 50.0)];
        assert_eq!(*lines.lock().unwrap(), expected);
        assert_eq!(reporter.iterations(), 4);
        assert_eq!(reporter.first_plan_seconds(), Some(2.0));
    }

    #[test]
    fn the_observer_is_shown_the_bounds_ten_times_a_second() {
        let mut reporter = Reporter::silent();
        let shown =
            [0.05, 0.11, 0.15, 0.22].map(|seconds| reporter.update(at(seconds, 0.0, 1.0), 0));
        assert_eq!(shown, [false, true, false, true]);
    }
}
