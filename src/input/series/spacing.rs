//! How far apart the rows of a series are, and how they become hours.

use super::stamps::{DAY, HOUR, Stamps, commonest, steps};
use crate::error::Problem;
use crate::input::files::findings::Findings;
use crate::input::files::table::Table;

/// Hourly rows may jump this rarely and still count an hour each, as sample days do.
const FEWEST_ROWS_PER_JUMP: usize = 20;

/// In local time, the clocks change twice a year.
const CLOCK_CHANGES_A_YEAR: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct Spacing {
    minutes: i64,
}

impl Spacing {
    pub const HOURLY: Self = Self { minutes: HOUR };

    /// Warns of any spacing but an even hour, and refuses one that cannot be made into hours.
    pub fn of(stamps: &Stamps, table: &Table, findings: &Findings) -> Result<Self, Problem> {
        let about = |message: String| Problem::new(&table.source, message);
        let minutes = commonest(steps(&stamps.minutes)).unwrap_or(HOUR);
        let divides = |part: i64, whole: i64| part > 0 && whole % part == 0;
        if !(divides(minutes, HOUR) || (divides(HOUR, minutes) && divides(minutes, DAY))) {
            return Err(about(format!(
                "its time stamps are {minutes} minutes apart; expected them in order, at a step that divides an hour or is whole hours that divide a day"
            )));
        }
        let spacing = Self { minutes };
        let rows = table.records.len();
        let jumps = spacing.jumps(stamps);
        if let Some(&(row, step)) = jumps.first() {
            let found = format!(
                "its time stamp is {step} minutes after the one before, where most are {minutes} apart ({} such in all)",
                jumps.len()
            );
            let line = table.records[row].line;
            let are_whole_hours = jumps.iter().all(|(_, step)| step % HOUR == 0);
            if minutes != HOUR || !are_whole_hours || jumps.len() * FEWEST_ROWS_PER_JUMP > rows {
                return Err(about(format!("{found}; expected even steps")).line(line));
            }
            findings.warn(
                about(format!(
                    "{found}; each row counts as one hour, and no gap is filled"
                ))
                .line(line),
            );
        }
        if !divides(HOUR, rows as i64 * minutes) {
            return Err(about(format!(
                "has {rows} rows, {minutes} minutes apart; expected whole hours"
            )));
        }
        if minutes != HOUR {
            let treatment = if minutes < HOUR {
                "each hour is the mean of its rows"
            } else {
                "each row holds for all of its hours"
            };
            findings.warn(about(format!("its time stamps are {minutes} minutes apart, so {treatment}; that suits MW, but not MWh a row")));
        }
        Ok(spacing)
    }

    /// Each row that does not follow the one before at this spacing, with its step. Changes of the
    /// clocks are none, if they cancel out.
    fn jumps(self, stamps: &Stamps) -> Vec<(usize, i64)> {
        let mut jumps: Vec<(usize, i64)> = (1..)
            .zip(steps(&stamps.minutes))
            .filter(|&(_, step)| step != self.minutes)
            .collect();
        let shifts = || {
            jumps
                .iter()
                .map(|(_, step)| step - self.minutes)
                .filter(|shift| shift.abs() == HOUR)
        };
        let years = self.hours(stamps.minutes.len()).div_ceil(366 * 24);
        if shifts().sum::<i64>() == 0 && shifts().count() <= CLOCK_CHANGES_A_YEAR * years {
            jumps.retain(|(_, step)| (step - self.minutes).abs() != HOUR);
        }
        jumps
    }

    pub fn hours(self, rows: usize) -> usize {
        rows * self.minutes as usize / HOUR as usize
    }

    pub fn hourly(self, values: &[f64]) -> Vec<f64> {
        if self.minutes < HOUR {
            let hours = values.chunks((HOUR / self.minutes) as usize);
            hours
                .map(|rows| rows.iter().sum::<f64>() / rows.len() as f64)
                .collect()
        } else {
            values
                .iter()
                .flat_map(|&value| std::iter::repeat_n(value, self.hours(1)))
                .collect()
        }
    }
}
