//! The progress bar of a long search. It draws on standard error, and only if that is a terminal.

use std::sync::OnceLock;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::report::text::{decimals_for, fixed, percent};
use crate::runtime::clock::Clock;

/// A shorter run needs no bar.
const QUIET_SECONDS: f64 = 0.5;
/// A wider gap says no more than this one does, and would crowd the line.
const WIDEST_GAP: f64 = 9.99;
const STEPS: u64 = 1000;

pub(super) struct Bar {
    clock: Clock,
    bar: OnceLock<ProgressBar>,
}

impl Bar {
    pub fn new(clock: &Clock) -> Self {
        Self {
            clock: clock.clone(),
            bar: OnceLock::new(),
        }
    }

    /// `share` is how much of the run is over, if that is known.
    fn show(&self, share: Option<f64>, message: String) {
        if share.is_none() && self.clock.seconds() < QUIET_SECONDS {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let gauge = if share.is_some() {
                "{bar:16}"
            } else {
                "{spinner}"
            };
            let style = ProgressStyle::with_template(&format!("{gauge} {{elapsed}}  {{wide_msg}}"))
                .expect("the template is valid");
            let bar = ProgressBar::new(STEPS).with_style(style);
            bar.enable_steady_tick(Duration::from_millis(200));
            bar
        });
        bar.set_position((STEPS as f64 * share.unwrap_or(0.0)) as u64);
        bar.set_message(message);
    }

    pub fn show_count(&self, done: usize, all: usize, what: &str) {
        self.show(
            Some(done as f64 / all.max(1) as f64),
            format!(
                "{} of {} {what}",
                fixed(done as f64, 0),
                fixed(all as f64, 0)
            ),
        );
    }

    pub fn show_bounds(&self, lower_bound: f64, best_cost: f64, time_limit: Option<f64>) {
        let money = |value: f64| fixed(value, decimals_for(value, 6, 0));
        let message = if best_cost.is_finite() {
            let gap = (best_cost - lower_bound) / best_cost.abs().max(f64::MIN_POSITIVE);
            format!(
                "best {}  bound {}  gap {}",
                money(best_cost),
                money(lower_bound),
                percent(gap.min(WIDEST_GAP))
            )
        } else {
            format!("no plan yet  bound {}", money(lower_bound))
        };
        self.show(
            time_limit.map(|limit| self.clock.seconds() / limit),
            message,
        );
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }
}
