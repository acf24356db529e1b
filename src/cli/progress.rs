//! The progress bar of a long search. It draws on standard error, and only if that is a terminal.

use std::sync::OnceLock;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::clock::Clock;
use crate::expansion::Progress;
use crate::report::text::{decimals_for, fixed, percent};

/// A shorter run needs no bar.
const QUIET_SECONDS: f64 = 0.5;
const STEPS: u64 = 1000;

pub(super) struct SearchBar {
    clock: Clock,
    time_limit: Option<f64>,
    bar: OnceLock<ProgressBar>,
}

impl SearchBar {
    pub fn new(clock: &Clock, time_limit: Option<f64>) -> Self {
        Self { clock: clock.clone(), time_limit, bar: OnceLock::new() }
    }

    pub fn show(&self, Progress { lower_bound, best_cost }: Progress) {
        if self.clock.seconds() < QUIET_SECONDS {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let gauge = if self.time_limit.is_some() { "{bar:16}" } else { "{spinner}" };
            let style = ProgressStyle::with_template(&format!("{gauge} {{elapsed}}  {{wide_msg}}"))
                .expect("the template is valid");
            let bar = ProgressBar::new(STEPS).with_style(style);
            bar.enable_steady_tick(Duration::from_millis(200));
            bar
        });
        let money = |value: f64| fixed(value, decimals_for(value, 6, 0));
        bar.set_position((STEPS as f64 * self.clock.seconds() / self.time_limit.unwrap_or(f64::INFINITY)) as u64);
        bar.set_message(if best_cost.is_finite() {
            let gap = (best_cost - lower_bound) / best_cost.abs().max(f64::MIN_POSITIVE);
            format!("best {}  bound {}  gap {}", money(best_cost), money(lower_bound), percent(gap.min(9.99)))
        } else {
            format!("no plan yet  bound {}", money(lower_bound))
        });
    }
}

impl Drop for SearchBar {
    fn drop(&mut self) {
        self.bar.get().inspect(|bar| bar.finish_and_clear());
    }
}
