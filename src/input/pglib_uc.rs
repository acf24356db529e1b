//! A unit commitment case of PGLib-UC → the tables of a case with one bus, and a block for each hour.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::schema::{
    BLOCKS, BUSES, COST_SEGMENTS, DEMAND, GENERATORS, PERIOD_LIMITS, PROFILES, START_COSTS,
};
use super::table::{cell, nonzero};
use super::{Source, Table};
use crate::error::Problem;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    time_periods: usize,
    demand: Vec<f64>,
    #[serde(default)]
    reserves: Vec<f64>,
    thermal_generators: BTreeMap<String, Thermal>,
    #[serde(default)]
    renewable_generators: BTreeMap<String, Renewable>,
}

#[derive(Deserialize)]
struct Thermal {
    must_run: f64,
    power_output_minimum: f64,
    power_output_maximum: f64,
    ramp_up_limit: f64,
    ramp_down_limit: f64,
    ramp_startup_limit: f64,
    ramp_shutdown_limit: f64,
    time_up_minimum: f64,
    time_down_minimum: f64,
    power_output_t0: f64,
    unit_on_t0: f64,
    time_down_t0: f64,
    time_up_t0: f64,
    startup: Vec<Start>,
    piecewise_production: Vec<Point>,
}

#[derive(Deserialize)]
struct Start {
    lag: f64,
    cost: f64,
}

#[derive(Deserialize)]
struct Point {
    mw: f64,
    cost: f64,
}

#[derive(Deserialize)]
struct Renewable {
    power_output_minimum: Vec<f64>,
    power_output_maximum: Vec<f64>,
}

pub(super) fn read(path: &str, text: &str) -> Result<Source, Problem> {
    let file: File = serde_json::from_str(text).map_err(|error| {
        Problem::new(path, format!("expected a case of PGLib-UC: {error}")).line(error.line())
    })?;
    let renewables = file.renewable_generators.iter().flat_map(|(name, each)| {
        [
            (name.as_str(), &each.power_output_minimum),
            (name.as_str(), &each.power_output_maximum),
        ]
    });
    let mut series = renewables
        .chain([("demand", &file.demand)])
        .chain(Some(("reserves", &file.reserves)).filter(|_| !file.reserves.is_empty()));
    if let Some((name, values)) = series.find(|(_, values)| values.len() != file.time_periods) {
        return Err(Problem::new(
            path,
            format!(
                "has {} values; expected {}, the time_periods",
                values.len(),
                file.time_periods
            ),
        )
        .key(name));
    }
    let mut source = Source::translating(path, 100.0, false);
    source
        .table(&BUSES)
        .push_named(1, [("bus", "system".to_owned())]);
    source.table(&DEMAND).push_named(
        1,
        [
            ("bus", "system".to_owned()),
            ("mw", cell(1.0)),
            ("profile", "demand".to_owned()),
        ],
    );
    file.thermal_generators
        .iter()
        .for_each(|(name, unit)| thermal(&mut source, name, unit));

    let mut profiles = vec![("demand".to_owned(), file.demand.clone())];
    for (name, unit) in &file.renewable_generators {
        let (peak, profile) = (
            unit.power_output_maximum
                .iter()
                .copied()
                .fold(1.0, f64::max),
            format!("output {name}"),
        );
        source.table(&GENERATORS).push_named(
            1,
            [
                ("name", name.clone()),
                ("bus", "system".to_owned()),
                ("pmax_mw", cell(peak)),
                ("profile", profile.clone()),
                ("technology", "renewable".to_owned()),
            ],
        );
        for (hour, &least) in (1..)
            .zip(&unit.power_output_minimum)
            .filter(|(_, least)| **least != 0.0)
        {
            source.table(&PERIOD_LIMITS).push_named(
                1,
                [
                    ("asset", name.clone()),
                    ("period", cell(f64::from(hour))),
                    ("min_mw", cell(least)),
                ],
            );
        }
        profiles.push((
            profile,
            unit.power_output_maximum
                .iter()
                .map(|mw| mw / peak)
                .collect(),
        ));
    }
    let mut table = Table::new(
        path,
        &std::iter::once("block")
            .chain(profiles.iter().map(|(name, _)| name.as_str()))
            .collect::<Vec<_>>(),
    );
    for hour in 0..file.time_periods {
        let (block, reserve) = (
            (hour + 1).to_string(),
            file.reserves.get(hour).copied().unwrap_or(0.0),
        );
        table.push(
            1,
            std::iter::once(block.clone())
                .chain(profiles.iter().map(|(_, values)| cell(values[hour]))),
        );
        source.table(&BLOCKS).push_named(
            1,
            [
                ("block", block),
                ("hours", cell(1.0)),
                ("spinning_reserve_mw", nonzero(reserve)),
            ],
        );
    }
    source.tables.insert(PROFILES.name, table);
    Ok(source)
}

fn thermal(source: &mut Source, name: &str, unit: &Thermal) {
    let numbers = [
        ("pmax_mw", unit.power_output_maximum),
        ("pmin_mw", unit.power_output_minimum),
        ("must_run", unit.must_run),
        ("min_up_h", unit.time_up_minimum),
        ("min_down_h", unit.time_down_minimum),
        ("ramp_up_mw_per_h", unit.ramp_up_limit),
        ("ramp_down_mw_per_h", unit.ramp_down_limit),
        ("start_mw", unit.ramp_startup_limit),
        ("stop_mw", unit.ramp_shutdown_limit),
        (
            "initial_h",
            if unit.unit_on_t0 == 1.0 {
                unit.time_up_t0.max(1e-9)
            } else {
                -unit.time_down_t0
            },
        ),
        ("initial_mw", unit.unit_on_t0 * unit.power_output_t0),
    ];
    let mut add = |schema, labels: &[(&'static str, &str)], numbers: &[(&'static str, f64)]| {
        let labels = labels
            .iter()
            .map(|&(column, text)| (column, text.to_owned()));
        source.table(schema).push_named(
            1,
            labels.chain(numbers.iter().map(|&(column, value)| (column, cell(value)))),
        );
    };
    add(
        &GENERATORS,
        &[("name", name), ("bus", "system"), ("technology", "thermal")],
        &numbers,
    );
    unit.startup.iter().for_each(|start| {
        add(
            &START_COSTS,
            &[("generator", name)],
            &[("off_h", start.lag), ("cost", start.cost)],
        )
    });
    let points = &unit.piecewise_production;
    // A unit with one output has one point, which is a segment of no length.
    for (from, to) in points
        .iter()
        .zip(points.iter().skip(usize::from(points.len() > 1)))
    {
        let slope = if to.mw == from.mw {
            0.0
        } else {
            (to.cost - from.cost) / (to.mw - from.mw)
        };
        add(
            &COST_SEGMENTS,
            &[("generator", name)],
            &[
                ("from_mw", from.mw),
                ("to_mw", to.mw),
                ("cost_per_mwh", slope),
                ("cost_per_h", from.cost - slope * from.mw),
            ],
        );
    }
}
