//! The time of each row of a series, from whichever columns give it.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};

use crate::error::Problem;
use crate::input::files::table::Table;

/// Times are counted in minutes.
pub(super) const HOUR: i64 = 60;
pub(super) const DAY: i64 = 24 * HOUR;

const DATE_FORMATS: [&str; 12] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d %B %Y",
    "%d-%B-%Y",
    "%B %d, %Y",
    "%B %d %Y",
];

/// A spreadsheet's numbers for the days of the years 1954 to 2119.
const SERIAL_DAYS: std::ops::Range<f64> = 20_000.0..80_000.0;
/// Unix times in seconds, from 1973 to 2286.
const UNIX_SECONDS: std::ops::Range<f64> = 1e8..1e10;

pub(super) struct Stamps {
    /// By row.
    pub minutes: Vec<i64>,
    /// Whether they count from the first day of the calendar, and not from some day unknown.
    are_dated: bool,
}

impl Stamps {
    /// Reads them, and removes the columns of dates and times, whatever those are called. `None`
    /// if the table tells no time.
    pub fn take_from(table: &mut Table) -> Result<Option<Self>, Problem> {
        let first_cells = table.records.first().map_or(&[][..], |row| &row.cells);
        let columns_with = |is_one: fn(&str) -> bool| -> Vec<usize> {
            (0..first_cells.len())
                .filter(|&position| is_one(&first_cells[position]))
                .collect()
        };
        let of_dates = columns_with(|cell| {
            DATE_FORMATS
                .iter()
                .any(|format| moment(cell, format).is_some())
        });
        let of_clocks = columns_with(|cell| clock(cell).is_some());
        let dates = match of_dates.first() {
            Some(&position) => Some(written_dates(table, position)?),
            None => dates_in_parts(table),
        };
        let clocks = match of_clocks.first() {
            Some(&position) => Some(read_column(table, position, clock)?),
            None => clocks_in_parts(table),
        };
        let stamps = match (dates, clocks) {
            (Some(dates), clocks) => with_time_of_day(dates, clocks).map(|minutes| Self {
                minutes,
                are_dated: true,
            }),
            (None, clocks) => {
                numbered_times(table)
                    .or(clocks.map(through_midnight))
                    .map(|minutes| Self {
                        minutes,
                        are_dated: false,
                    })
            }
        };
        for position in (0..table.header.cells.len()).rev() {
            if of_dates.contains(&position) || of_clocks.contains(&position) {
                table.remove_column(position);
            }
        }
        Ok(stamps.filter(|stamps| stamps.minutes.len() > 1))
    }

    /// The day of the year and the minute of the day of the first row.
    pub fn start_in_its_year(&self) -> Option<(u32, i64)> {
        let first = self.minutes[0];
        let date = NaiveDate::from_num_days_from_ce_opt((first / DAY) as i32)?;
        self.are_dated.then_some((date.ordinal(), first % DAY))
    }
}

/// The time from each row to the next.
pub(super) fn steps(minutes: &[i64]) -> impl Iterator<Item = i64> {
    minutes.windows(2).map(|pair| pair[1] - pair[0])
}

/// The most frequent. Of equals, it is the least.
pub(super) fn commonest(values: impl Iterator<Item = i64>) -> Option<i64> {
    let mut counts = BTreeMap::new();
    for value in values {
        *counts.entry(value).or_insert(0_usize) += 1;
    }
    counts
        .into_iter()
        .rev()
        .max_by_key(|&(_, count)| count)
        .map(|(value, _)| value)
}

/// An empty cell repeats the one above, as where a date is written only in its first hour.
fn read_column(
    table: &Table,
    position: usize,
    read: impl Fn(&str) -> Option<i64>,
) -> Result<Vec<i64>, Problem> {
    let mut minutes: Vec<i64> = Vec::new();
    for (row, cell) in table.records.iter().zip(table.column(position)) {
        let above = minutes.last().copied().filter(|_| cell.is_empty());
        minutes.push(above.or_else(|| read(cell)).ok_or_else(|| {
            Problem::new(&table.source, "expected a time stamp like those above it")
                .line(row.line)
                .value(cell)
        })?);
    }
    Ok(minutes)
}

/// `01/02/2031` reads two ways. The right one reads every row, and makes the smallest jumps.
fn written_dates(table: &Table, position: usize) -> Result<Vec<i64>, Problem> {
    let readings = DATE_FORMATS
        .iter()
        .map(|format| read_column(table, position, |cell| moment(cell, format)));
    let best = readings.min_by_key(|reading| match reading {
        Ok(minutes) => (false, steps(minutes).map(i64::abs).sum()),
        Err(problem) => (true, -(problem.line.unwrap_or(0) as i64)),
    });
    best.expect("there are formats")
}

/// A date, with or without a time of day.
fn moment(cell: &str, format: &str) -> Option<i64> {
    let (date, rest) = NaiveDate::parse_and_remainder(cell, format).ok()?;
    let time = match rest {
        "" => 0,
        _ => clock(rest.strip_prefix([' ', 'T', ',', '_'])?.trim_start())?,
    };
    Some(i64::from(date.num_days_from_ce()) * DAY + time)
}

/// A time such as `7:30`, `24:00`, `7:30:00 PM` or `07:30+02:00`, in minutes after midnight in UTC.
fn clock(text: &str) -> Option<i64> {
    let end = text.find(|letter: char| !letter.is_ascii_digit() && !":.".contains(letter));
    let (time, rest) = text.split_at(end.unwrap_or(text.len()));
    let mut parts = time.split(':');
    let hour: u8 = parts.next()?.parse().ok()?;
    let minute: u8 = parts.next()?.parse().ok()?;
    // Spreadsheets often save a whole hour as 59 minutes and 59.99 seconds.
    let is_rounded_up = parts.next().map_or(Ok(0.0), str::parse::<f64>).ok()? >= 30.0;
    let rest = rest.trim().to_ascii_lowercase();
    let hour = match rest.as_str() {
        "am" => hour % 12,
        "pm" => hour % 12 + 12,
        _ => hour,
    };
    // In 07:00-08:00 the second time ends a range, and is no offset.
    let is_range = rest.starts_with('-') && time.matches(':').count() == 1;
    let offset = match rest.replace(':', "").parse::<i16>() {
        Ok(_) if is_range => 0,
        Ok(hours) if rest.len() <= 3 => i64::from(hours) * HOUR,
        Ok(digits) => i64::from(digits / 100) * HOUR + i64::from(digits % 100),
        Err(_) => 0,
    };
    Some(i64::from(hour) * HOUR + i64::from(minute) + i64::from(is_rounded_up) - offset)
}

/// The first of these columns that the table has, if it holds nothing but numbers.
fn numbers(table: &Table, titles: &[&str]) -> Option<Vec<f64>> {
    let position = table
        .header
        .cells
        .iter()
        .position(|title| titles.contains(&title.as_str()))?;
    let number = |cell: &str| {
        cell.replace(',', ".")
            .parse()
            .ok()
            .filter(|value: &f64| value.abs() < UNIX_SECONDS.end)
    };
    table.column(position).map(number).collect()
}

fn dates_in_parts(table: &Table) -> Option<Vec<i64>> {
    let (years, months, days) = (
        numbers(table, &["year"])?,
        numbers(table, &["month"])?,
        numbers(table, &["day"])?,
    );
    let date = |row: usize| {
        NaiveDate::from_ymd_opt(years[row] as i32, months[row] as u32, days[row] as u32)
    };
    (0..days.len())
        .map(|row| Some(i64::from(date(row)?.num_days_from_ce()) * DAY))
        .collect()
}

/// From a column of the hours of the day, and any of minutes.
fn clocks_in_parts(table: &Table) -> Option<Vec<i64>> {
    let hours = numbers(table, &["hour", "hour_ending", "hour_of_day"])?;
    let minutes = numbers(table, &["minute"]).unwrap_or_else(|| vec![0.0; hours.len()]);
    // The day on which summer time ends has 25 hours.
    let clock = |(hour, minute): (&f64, &f64)| {
        (0.0..=25.0)
            .contains(hour)
            .then(|| (hour * HOUR as f64 + minute).round() as i64)
    };
    hours.iter().zip(&minutes).map(clock).collect()
}

/// Times that are a spreadsheet's days or Unix's seconds.
fn numbered_times(table: &Table) -> Option<Vec<i64>> {
    let times = numbers(
        table,
        &["time", "date", "datetime", "timestamp", "snapshot"],
    )?;
    let are_in = |range: std::ops::Range<f64>| times.iter().all(|time| range.contains(time));
    // Whole numbers of that size may as well count hours.
    let minutes_each = if are_in(SERIAL_DAYS) && times.iter().any(|time| time.fract() != 0.0) {
        DAY as f64
    } else if are_in(UNIX_SECONDS) {
        1.0 / 60.0
    } else {
        return None;
    };
    Some(
        times
            .iter()
            .map(|time| (time * minutes_each).round() as i64)
            .collect(),
    )
}

/// Without any time of day, the rows of a date share it equally. `None` if there is only one date,
/// of which they may be any part.
fn with_time_of_day(dates: Vec<i64>, clocks: Option<Vec<i64>>) -> Option<Vec<i64>> {
    if dates.iter().any(|minute| minute % DAY != 0) {
        return Some(dates);
    }
    if let Some(clocks) = clocks {
        return Some(
            dates
                .iter()
                .zip(clocks)
                .map(|(date, clock)| date + clock)
                .collect(),
        );
    }
    let days: Vec<&[i64]> = dates.chunk_by(|a, b| a == b).collect();

    let step = commonest(days.iter().map(|rows| DAY / rows.len() as i64))?;
    let spread = days
        .iter()
        .flat_map(|rows| (0..).zip(*rows).map(move |(row, date)| date + row * step));
    (days.len() > 1).then(|| spread.collect())
}

/// Times of day as times since the first midnight.
fn through_midnight(clocks: Vec<i64>) -> Vec<i64> {
    let mut now = clocks.first().copied().unwrap_or(0);
    let later = steps(&clocks).map(move |step| {
        now += step.rem_euclid(DAY);
        now
    });
    clocks.first().copied().into_iter().chain(later).collect()
}
