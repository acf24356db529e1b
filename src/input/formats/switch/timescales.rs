//! Periods, timeseries and timepoints, each in order of time.

use std::collections::HashSet;
use std::ops::Range;

use super::inputs::{File, Inputs, SwitchCells};
use crate::error::Error;
use crate::input::files::names::Names;
use crate::input::files::number::{NOT_NEGATIVE, POSITIVE, YEAR};

const PERIODS: File = File {
    name: "periods.csv",
    keys: "period",
    required: "period_start period_end",
    optional: "",
};

const TIMESERIES: File = File {
    name: "timeseries.csv",
    keys: "timeseries",
    required: "ts_period ts_duration_of_tp ts_num_tps ts_scale_to_period",
    optional: "",
};

pub(super) const TIMEPOINTS: File = File {
    name: "timepoints.csv",
    keys: "",
    required: "timepoint_id timeseries",
    optional: "timestamp tp_date",
};

/// Switch's year has a quarter of a leap day.
const HOURS_PER_YEAR: f64 = 8766.0;

/// Switch refuses a period whose timepoints miss its length by more than this share.
const LENGTH_TOLERANCE: f64 = 0.01;

pub(super) struct Period {
    pub label: String,
    pub start: f64,
    /// As written: its last year, or the first of the next period.
    pub end: f64,
    pub years: f64,
    pub series: Range<usize>,
    pub points: Range<usize>,
}

/// Timepoints that follow one another in a cycle.
pub(super) struct Timeseries {
    pub name: String,
    pub period: usize,
    /// The hours that each timepoint lasts.
    pub duration: f64,
    /// How often it occurs in its whole period: 0 for a day that must only be feasible.
    repeats: f64,
    /// `ts_num_tps`, which Switch does not check against the timepoints.
    pub stated_count: f64,
    pub points: Range<usize>,
}

pub(super) struct Timepoint {
    pub id: String,
    /// The name of its block: its timestamp, if all of those differ.
    pub block: String,
    pub date: Option<String>,
    pub series: usize,
    pub period: usize,
    pub hours_a_year: f64,
}

pub(super) struct Timescales {
    pub periods: Vec<Period>,
    pub series: Vec<Timeseries>,
    pub points: Vec<Timepoint>,
    pub period_names: Names<usize>,
    pub series_names: Names<usize>,
    pub point_names: Names<usize>,
}

impl Timescales {
    pub fn read(inputs: Inputs) -> Result<Self, Error> {
        let mut time = Self {
            periods: Vec::new(),
            series: Vec::new(),
            points: Vec::new(),
            period_names: Names::new("a period of periods.csv"),
            series_names: Names::new("a timeseries of timeseries.csv"),
            point_names: Names::new("a timepoint of timepoints.csv"),
        };
        time.read_periods(inputs);
        inputs.findings.check()?;
        time.read_series(inputs);
        inputs.findings.check()?;
        time.read_points(inputs);
        inputs.findings.check()?;
        time.measure_periods(inputs);
        inputs.findings.check()?;
        Ok(time)
    }

    /// A value for each timepoint.
    pub fn by_point(&self, value: impl FnMut(usize) -> f64) -> Vec<f64> {
        (0..self.points.len()).map(value).collect()
    }

    /// A value for each period.
    pub fn by_period(&self, value: impl FnMut(usize) -> f64) -> Vec<f64> {
        (0..self.periods.len()).map(value).collect()
    }

    fn read_periods(&mut self, inputs: Inputs) {
        inputs.read(&PERIODS, |row| {
            self.periods.push(Period {
                label: self.period_names.define(row, "period", 0),
                start: row.required_number("period_start", YEAR),
                end: row.required_number("period_end", YEAR),
                years: 0.0,
                series: 0..0,
                points: 0..0,
            });
        });
        if self.periods.is_empty() && inputs.findings.count() == 0 {
            inputs.reject(&PERIODS, "has no rows; expected at least one period");
        }
        if !self.periods.is_sorted_by(|a, b| a.start < b.start) && inputs.findings.count() == 0 {
            inputs.reject(&PERIODS, "expected the periods in order of time");
        }
        for (index, period) in self.periods.iter().enumerate() {
            self.period_names.insert(&period.label, index);
        }
    }

    fn read_series(&mut self, inputs: Inputs) {
        inputs.read(&TIMESERIES, |row| {
            self.series.push(Timeseries {
                name: self.series_names.define(row, "timeseries", 0),
                period: self.period_names.require(row, "ts_period").unwrap_or(0),
                duration: row.required_number("ts_duration_of_tp", POSITIVE),
                repeats: row.required_number("ts_scale_to_period", NOT_NEGATIVE),
                stated_count: row.required_number("ts_num_tps", POSITIVE),
                points: 0..0,
            });
        });
        self.series.sort_by_key(|series| series.period);
        for (index, series) in self.series.iter().enumerate() {
            self.series_names.insert(&series.name, index);
        }
    }

    fn read_points(&mut self, inputs: Inputs) {
        inputs.read(&TIMEPOINTS, |row| {
            let id = self.point_names.define(row, "timepoint_id", 0);
            let Some(series) = self.series_names.require(row, "timeseries") else {
                return;
            };
            self.points.push(Timepoint {
                block: row
                    .text("timestamp")
                    .map_or_else(|| row.name("timepoint_id"), str::to_owned),
                id,
                date: row.text("tp_date").map(str::to_owned),
                series,
                period: self.series[series].period,
                hours_a_year: 0.0,
            });
        });
        self.points.sort_by_key(|point| point.series);
        let stamps: HashSet<&String> = self.points.iter().map(|point| &point.block).collect();
        let stamps_differ = stamps.len() == self.points.len();
        for (index, point) in self.points.iter_mut().enumerate() {
            self.point_names.insert(&point.id, index);
            if !stamps_differ {
                point.block = point.id.clone();
            }
        }
        for (index, series) in self.series.iter_mut().enumerate() {
            series.points = range_of(&self.points, index, |point| point.series);
            if series.points.is_empty() && inputs.findings.count() == 0 {
                inputs.reject(
                    &TIMEPOINTS,
                    format!("has no timepoint of timeseries {}", series.name),
                );
            }
        }
        for (index, period) in self.periods.iter_mut().enumerate() {
            period.series = range_of(&self.series, index, |series| series.period);
            period.points = range_of(&self.points, index, |point| point.period);
        }
    }

    /// Switch counts `period_end` as a year of its period if that fits the timepoints better.
    fn measure_periods(&mut self, inputs: Inputs) {
        let years_in = |series: &[Timeseries]| -> f64 {
            let hours = |each: &Timeseries| each.duration * each.repeats * each.points.len() as f64;
            series.iter().map(hours).sum::<f64>() / HOURS_PER_YEAR
        };
        let spans: f64 = self
            .periods
            .iter()
            .map(|period| period.end - period.start)
            .sum();
        let excess = years_in(&self.series) - spans;
        let counts_end = (excess - self.periods.len() as f64).abs() < excess.abs();
        for period in &mut self.periods {
            period.years = period.end - period.start + f64::from(counts_end);
            let sampled = years_in(&self.series[period.series.clone()]);
            if period.years <= 0.0 || (sampled / period.years - 1.0).abs() > LENGTH_TOLERANCE {
                let message = format!(
                    "the timepoints of period {} stand for {sampled:.3} years; expected {}, to \
                     within 1 %",
                    period.label, period.years
                );
                inputs.findings.problem(
                    inputs
                        .problem(&TIMESERIES, message)
                        .column("ts_scale_to_period"),
                );
            }
        }
        for pair in self.periods.windows(2) {
            if pair[0].start + pair[0].years != pair[1].start {
                let message = format!(
                    "expected period {} to start where {} ends",
                    pair[1].label, pair[0].label
                );
                inputs.reject(&PERIODS, message);
            }
        }
        for point in &mut self.points {
            let series = &self.series[point.series];
            point.hours_a_year =
                series.duration * series.repeats / self.periods[point.period].years;
        }
    }
}

/// Where the items with this key are, in a list that is sorted by it.
fn range_of<T>(items: &[T], wanted: usize, key: impl Fn(&T) -> usize) -> Range<usize> {
    items.partition_point(|item| key(item) < wanted)
        ..items.partition_point(|item| key(item) <= wanted)
}
