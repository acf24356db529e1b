//! `Network.csv`: the zones, and the lines between them.

use std::collections::HashSet;

use super::folder::{File, LABEL, Lists, numbered};
use super::settings::Settings;
use crate::input::files::number::{ANY, BELOW_ONE, COUNT, FACTOR, POSITIVE, POWER, RATE};
use crate::input::files::sheet::Sheet;

pub(super) const NETWORK_FILE: File = File {
    names: &["Network.csv"],
    columns: &[
        "Network_zones Network_Lines Start_Zone End_Zone z# transmission_path_name \
            Line_Max_Flow_MW Line_Loss_Percentage Line_Max_Reinforcement_MW \
            Line_Reinforcement_Cost_per_MWyr Line_Max_Flow_Possible_MW WACC \
            Capital_Recovery_Period DerateCapRes_# CapRes_Excl_# Line_Voltage_kV \
            Line_Reactance_Ohms Angle_Limit_Rad",
        "Line_Resistance_Ohms Line_Min_Flow_MW distance_mile distance_km CapRes_# \
            Region_description",
    ],
};

pub(crate) struct Network {
    pub zones: Vec<String>,
    pub lines: Vec<Line>,
}

#[derive(Default)]
pub(crate) struct Line {
    pub name: String,
    /// The positions of its zones. Flow is positive from the first to the second.
    pub ends: [usize; 2],
    pub rating_mw: f64,
    /// The share of its flow that is lost, half at each end.
    pub loss: f64,
    pub expansion: Option<Expansion>,
    /// `None` if its flow is free of the voltage law.
    pub circuit: Option<Circuit>,
    /// What each MW of its flow counts towards each capacity margin.
    pub margin_credits: Vec<f64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Circuit {
    pub mw_per_radian: f64,
    pub most_radians: f64,
}

pub(crate) struct Expansion {
    pub most_added_mw: f64,
    pub most_rating_mw: f64,
    pub annual_cost_per_mw: f64,
    pub wacc: f64,
    pub recovery_years: f64,
}

impl Network {
    /// What a case without the file has.
    pub(super) fn single_zone() -> Self {
        Self {
            zones: vec![numbered("z#", 0)],
            lines: Vec::new(),
        }
    }

    pub(super) fn read(sheet: &Sheet, settings: &Settings) -> Self {
        let zones = names(sheet, LABEL, sheet.length("Network_zones"), "z#");
        if zones.is_empty() {
            sheet.reject_column("Network_zones", "expected a cell for each zone");
        }
        let count = if zones.len() > 1 {
            sheet.length("Network_Lines")
        } else {
            0
        };
        let named = |name| Line {
            name,
            ..Line::default()
        };
        let mut lines: Vec<Line> = names(sheet, "transmission_path_name", count, "line #")
            .into_iter()
            .map(named)
            .collect();
        if count > 0 {
            read_ends(sheet, zones.len(), &mut lines);
            read_lines(sheet, settings, &mut lines);
        }
        Self { zones, lines }
    }
}

/// The labels in a column if there is a different one for each item, and else numbers.
fn names(sheet: &Sheet, column: &str, count: usize, pattern: &str) -> Vec<String> {
    let labels: Vec<&str> = sheet.rows().filter_map(|row| row.text(column)).collect();
    if labels.len() == count && labels.iter().collect::<HashSet<_>>().len() == count {
        labels.into_iter().map(str::to_owned).collect()
    } else {
        (0..count).map(|index| numbered(pattern, index)).collect()
    }
}

/// From two columns of zone numbers, or from the older matrix with 1 at a line's start and −1 at
/// its end.
fn read_ends(sheet: &Sheet, zone_count: usize, lines: &mut [Line]) {
    let is_matrix = sheet.has("z1") && !sheet.has("Start_Zone");
    for (end, (column, mark)) in [("Start_Zone", 1.0), ("End_Zone", -1.0)]
        .into_iter()
        .enumerate()
    {
        for (line, row) in lines.iter_mut().zip(sheet.rows()) {
            let is_this_end = |&zone: &usize| {
                if is_matrix {
                    row.number(&numbered("z#", zone), ANY) == Some(mark)
                } else {
                    row.number(column, ANY) == Some((zone + 1) as f64)
                }
            };
            let zones: Vec<usize> = (0..zone_count).filter(is_this_end).collect();
            match zones[..] {
                [zone] => line.ends[end] = zone,
                _ if is_matrix => {
                    row.reject("z1", format!("expected one zone with {mark} in this row"))
                }
                _ => row.reject(column, format!("expected a zone from 1 to {zone_count}")),
            }
        }
    }
}

fn read_lines(sheet: &Sheet, settings: &Settings, lines: &mut [Line]) {
    let count = lines.len();
    for (line, mw) in lines
        .iter_mut()
        .zip(sheet.list("Line_Max_Flow_MW", count, FACTOR))
    {
        line.rating_mw = mw;
    }
    if settings.network.has_losses {
        for (line, loss) in
            lines
                .iter_mut()
                .zip(sheet.list("Line_Loss_Percentage", count, BELOW_ONE))
        {
            line.loss = loss;
        }
    }
    if settings.network.may_expand {
        read_expansion(sheet, settings, lines);
    }
    if settings.network.has_voltage_law {
        read_reactances(sheet, lines);
    }
    if settings.policies.capacity_margins {
        read_margin_credits(sheet, lines);
    }
}

fn read_expansion(sheet: &Sheet, settings: &Settings, lines: &mut [Line]) {
    let count = lines.len();
    let most_added = sheet.list("Line_Max_Reinforcement_MW", count, POWER);
    let costs = sheet.list("Line_Reinforcement_Cost_per_MWyr", count, ANY);
    let of_several_stages = |column, rule, otherwise| match settings.horizon {
        Some(_) => sheet.list(column, count, rule),
        None => vec![otherwise; count],
    };
    let most_ratings = of_several_stages("Line_Max_Flow_Possible_MW", POWER, f64::INFINITY);
    let rates = of_several_stages("WACC", RATE, 0.0);
    let years = of_several_stages("Capital_Recovery_Period", COUNT, 0.0);
    for (index, line) in lines.iter_mut().enumerate() {
        if most_added[index] > 0.0 && most_ratings[index] > line.rating_mw {
            line.expansion = Some(Expansion {
                most_added_mw: most_added[index],
                most_rating_mw: most_ratings[index],
                annual_cost_per_mw: costs[index],
                wacc: rates[index],
                recovery_years: years[index],
            });
        }
    }
}

fn read_reactances(sheet: &Sheet, lines: &mut [Line]) {
    let kv = sheet.list("Line_Voltage_kV", lines.len(), POSITIVE);
    let ohms = sheet.list("Line_Reactance_Ohms", lines.len(), POSITIVE);
    let radians = sheet.list("Angle_Limit_Rad", lines.len(), FACTOR);
    for (index, line) in lines.iter_mut().enumerate() {
        line.circuit = Some(Circuit {
            mw_per_radian: kv[index].powi(2) / ohms[index],
            most_radians: radians[index],
        });
    }
}

/// `CapRes_Excl` is 1 for a line that leaves a margin's zones, and −1 for one that enters them.
fn read_margin_credits(sheet: &Sheet, lines: &mut [Line]) {
    for margin in 0..sheet.count_of("DerateCapRes_#") {
        let derates = sheet.list(&numbered("DerateCapRes_#", margin), lines.len(), ANY);
        let directions = sheet.list(&numbered("CapRes_Excl_#", margin), lines.len(), ANY);
        for (index, line) in lines.iter_mut().enumerate() {
            line.margin_credits
                .push(-directions[index] * derates[index]);
        }
    }
}
