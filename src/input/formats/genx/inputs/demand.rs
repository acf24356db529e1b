//! `Demand_data.csv`: the representative periods, each zone's demand, and the prices of shedding
//! it.

use super::folder::{File, Lists, numbered};
use crate::input::files::number::{FACTOR, NOT_NEGATIVE, Rule, is_whole};
use crate::input::files::sheet::Sheet;

pub(super) const DEMAND_FILE: File = File {
    names: &["Demand_data.csv", "Load_data.csv"],
    columns: &[
        "Voll Demand_Segment Cost_of_Demand_Curtailment_per_MW Max_Demand_Curtailment $/MWh \
        Rep_Periods Timesteps_per_Rep_Period Sub_Weights Time_Index Demand_MW_z# Load_MW_z#",
    ],
};

const LENGTH: Rule = Rule::new("a whole number from 1 to a million", |value| {
    is_whole(value, 1.0, 1e6)
});

pub(crate) struct Demand {
    pub time: Time,
    /// By zone, and within each by hour.
    pub mw: Vec<Vec<f64>>,
    pub segments: Vec<Segment>,
}

/// Periods of equal length, each of which wraps round from its last hour to its first.
#[derive(PartialEq)]
pub(crate) struct Time {
    pub hours_per_period: usize,
    /// The hours of the year that each period stands for.
    pub weights: Vec<f64>,
}

/// A share of every zone's demand that may be shed at one price.
pub(crate) struct Segment {
    pub share: f64,
    pub cost_per_mwh: f64,
}

impl Time {
    pub fn hour_count(&self) -> usize {
        self.hours_per_period * self.weights.len()
    }

    /// How many times a year each hour counts.
    pub fn hour_weights(&self) -> impl Iterator<Item = f64> {
        let length = self.hours_per_period;
        self.weights
            .iter()
            .flat_map(move |weight| std::iter::repeat_n(weight / length as f64, length))
    }

    fn read(sheet: &Sheet) -> Option<Self> {
        let periods = sheet.first("Rep_Periods", LENGTH);
        let length = sheet.first("Timesteps_per_Rep_Period", LENGTH);
        let hours = periods * length;
        let found = sheet.length("Time_Index");
        if hours.is_nan() {
            return None;
        }
        if hours != found as f64 {
            let message =
                format!("has {found} steps; expected {hours}, for {periods} periods of {length}");
            sheet.reject_column("Time_Index", message);
            return None;
        }
        Some(Self {
            hours_per_period: length as usize,
            weights: sheet.list("Sub_Weights", periods as usize, FACTOR),
        })
    }
}

impl Demand {
    /// `None` if its periods make no sense.
    pub(super) fn read(sheet: &Sheet, zone_count: usize) -> Option<Self> {
        let time = Time::read(sheet)?;
        let title = |zone| {
            sheet
                .either(
                    &numbered("Demand_MW_z#", zone),
                    &numbered("Load_MW_z#", zone),
                )
                .to_owned()
        };
        if sheet.has(&title(zone_count)) {
            let message =
                format!("is for a zone that Network.csv does not list; the case has {zone_count}");
            sheet.reject_column(&title(zone_count), message);
        }
        Some(Self {
            mw: (0..zone_count)
                .map(|zone| sheet.list(&title(zone), time.hour_count(), FACTOR))
                .collect(),
            segments: segments(sheet),
            time,
        })
    }

    pub fn peak_mw(&self) -> f64 {
        let total = |hour: usize| self.mw.iter().map(|zone| zone[hour]).sum();
        (0..self.time.hour_count()).map(total).fold(0.0, f64::max)
    }
}

/// A segment's price is given as a fraction of the value of lost load.
fn segments(sheet: &Sheet) -> Vec<Segment> {
    let count = sheet.length("Demand_Segment");
    let lost_load = sheet.first("Voll", NOT_NEGATIVE);
    let fractions = sheet.list("Cost_of_Demand_Curtailment_per_MW", count, NOT_NEGATIVE);
    let shares = sheet.list("Max_Demand_Curtailment", count, NOT_NEGATIVE);
    let segment = |(fraction, share): (f64, f64)| Segment {
        share: share.min(1.0),
        cost_per_mwh: fraction * lost_load,
    };
    fractions.into_iter().zip(shares).map(segment).collect()
}
