//! A unit commitment case of PGLib-UC → the tables of a case with one bus, and a block for each
//! hour.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::cells::{cell, nonzero};
use crate::error::Problem;
use crate::input::files::findings::Findings;
use crate::input::files::source::Source;
use crate::input::files::table::Table;
use crate::input::tables::blocks::BLOCKS;
use crate::input::tables::buses::BUSES;
use crate::input::tables::cost_segments::COST_SEGMENTS;
use crate::input::tables::demand::DEMAND;
use crate::input::tables::generators::GENERATORS;
use crate::input::tables::period_limits::PERIOD_LIMITS;
use crate::input::tables::profiles::PROFILES;
use crate::input::tables::start_costs::START_COSTS;

const BUS: &str = "system";

/// With no network, any base will do.
const BASE_MVA: f64 = 100.0;

/// JSON is read as a whole, so every row is said to come from its first line.
const LINE: usize = 1;

/// An `initial_h` of 0 means off, so a unit that has only just started is given this instead.
const JUST_STARTED_H: f64 = 1e-9;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    /// Some programs write every number with a decimal point.
    time_periods: f64,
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

/// A column of the profiles table.
struct Profile {
    name: String,
    factors: Vec<f64>,
}

pub(crate) fn read(path: &str, text: &str, findings: &Findings) -> Result<Source, Problem> {
    let file: File = serde_json::from_str(text).map_err(|error| {
        Problem::new(path, format!("expected a case of PGLib-UC: {error}")).line(error.line())
    })?;
    check_lengths(path, &file)?;
    let mut source = Source::translating(path, BASE_MVA, false);
    source.table(&BUSES).push(LINE, [BUS.to_owned()]);
    // The demand is 1 MW, times a profile that holds the MW of each hour.
    let load = [
        ("bus", BUS.to_owned()),
        ("mw", cell(1.0)),
        ("profile", "demand".to_owned()),
    ];
    source.table(&DEMAND).push_named(LINE, load);
    let mut profiles = vec![Profile {
        name: "demand".to_owned(),
        factors: file.demand.clone(),
    }];
    for (name, unit) in &file.thermal_generators {
        if let Some(message) = early_cold_start(unit) {
            findings.unsupported(Problem::new(path, message).key(name));
        }
        add_thermal(&mut source, name, unit);
        add_start_costs(&mut source, name, &unit.startup);
        add_cost_segments(&mut source, name, &unit.piecewise_production);
    }
    for (name, unit) in &file.renewable_generators {
        profiles.push(add_renewable(&mut source, name, unit));
    }
    add_hours(&mut source, &file, &profiles);
    Ok(source)
}

fn check_lengths(path: &str, file: &File) -> Result<(), Problem> {
    let check = |key: &str, values: &[f64]| {
        let found = values.len();
        let expected = file.time_periods;
        if found as f64 != expected {
            let message = format!("has {found} values; expected {expected}, the time_periods");
            return Err(Problem::new(path, message).key(key));
        }
        Ok(())
    };
    for (name, unit) in &file.renewable_generators {
        check(name, &unit.power_output_minimum)?;
        check(name, &unit.power_output_maximum)?;
    }
    check("demand", &file.demand)?;
    if !file.reserves.is_empty() {
        check("reserves", &file.reserves)?;
    }
    Ok(())
}

/// PGLib-UC charges a start before the first lag as a cold one. In a case, a start never costs more
/// after a shorter time off. Says so, if the unit can start that early.
fn early_cold_start(unit: &Thermal) -> Option<String> {
    let (hottest, coldest) = (unit.startup.first()?, unit.startup.last()?);
    let shortest_stop_h = unit.time_down_minimum.max(1.0);
    let can_start_early = unit.must_run == 0.0 && shortest_stop_h < hottest.lag;
    (can_start_early && coldest.cost != hottest.cost).then(|| {
        format!(
            "the cold cost of a start before the first lag, {} h, cannot be modelled; expected a \
             first lag of at most the time_down_minimum",
            hottest.lag
        )
    })
}

fn add_thermal(source: &mut Source, name: &str, unit: &Thermal) {
    let initial_h = if unit.unit_on_t0 == 1.0 {
        unit.time_up_t0.max(JUST_STARTED_H)
    } else {
        -unit.time_down_t0
    };
    let cells = [
        ("name", name.to_owned()),
        ("bus", BUS.to_owned()),
        ("technology", "thermal".to_owned()),
        ("pmax_mw", cell(unit.power_output_maximum)),
        ("pmin_mw", cell(unit.power_output_minimum)),
        ("must_run", cell(unit.must_run)),
        ("min_up_h", cell(unit.time_up_minimum)),
        ("min_down_h", cell(unit.time_down_minimum)),
        ("ramp_up_mw_per_h", cell(unit.ramp_up_limit)),
        ("ramp_down_mw_per_h", cell(unit.ramp_down_limit)),
        ("start_mw", cell(unit.ramp_startup_limit)),
        ("stop_mw", cell(unit.ramp_shutdown_limit)),
        ("initial_h", cell(initial_h)),
        ("initial_mw", cell(unit.unit_on_t0 * unit.power_output_t0)),
    ];
    source.table(&GENERATORS).push_named(LINE, cells);
}

fn add_start_costs(source: &mut Source, name: &str, starts: &[Start]) {
    for start in starts {
        let cells = [
            ("generator", name.to_owned()),
            ("off_h", cell(start.lag)),
            ("cost", cell(start.cost)),
        ];
        source.table(&START_COSTS).push_named(LINE, cells);
    }
}

fn add_cost_segments(source: &mut Source, name: &str, points: &[Point]) {
    let mut add = |from: &Point, to: &Point| {
        let slope = if to.mw == from.mw {
            0.0
        } else {
            (to.cost - from.cost) / (to.mw - from.mw)
        };
        let cells = [
            ("generator", name.to_owned()),
            ("from_mw", cell(from.mw)),
            ("to_mw", cell(to.mw)),
            ("cost_per_mwh", cell(slope)),
            ("cost_per_h", cell(from.cost - slope * from.mw)),
        ];
        source.table(&COST_SEGMENTS).push_named(LINE, cells);
    };
    // A unit with one output has one point, which is a segment of no length.
    if let [only] = points {
        add(only, only);
    }
    for pair in points.windows(2) {
        add(&pair[0], &pair[1]);
    }
}

/// Returns the profile of its most output. Its least goes to the period limits.
fn add_renewable(source: &mut Source, name: &str, unit: &Renewable) -> Profile {
    let available = &unit.power_output_maximum;
    // At least 1 MW, so that a plant that never gives anything can be divided by it too.
    let peak_mw = available.iter().copied().fold(1.0, f64::max);
    let profile = Profile {
        name: format!("output {name}"),
        factors: available.iter().map(|mw| mw / peak_mw).collect(),
    };
    let cells = [
        ("name", name.to_owned()),
        ("bus", BUS.to_owned()),
        ("pmax_mw", cell(peak_mw)),
        ("profile", profile.name.clone()),
        ("technology", "renewable".to_owned()),
    ];
    source.table(&GENERATORS).push_named(LINE, cells);
    for (hour, &least_mw) in unit.power_output_minimum.iter().enumerate() {
        if least_mw != 0.0 {
            let cells = [
                ("asset", name.to_owned()),
                ("period", block_name(hour)),
                ("min_mw", cell(least_mw)),
            ];
            source.table(&PERIOD_LIMITS).push_named(LINE, cells);
        }
    }
    profile
}

/// Writes the blocks table and the profiles table.
fn add_hours(source: &mut Source, file: &File, profiles: &[Profile]) {
    let mut titles = vec!["block"];
    titles.extend(profiles.iter().map(|profile| profile.name.as_str()));
    let mut table = Table::new(&source.path, &titles);
    for hour in 0..file.demand.len() {
        let mut factors = vec![block_name(hour)];
        factors.extend(profiles.iter().map(|profile| cell(profile.factors[hour])));
        table.push(LINE, factors);
        let reserve_mw = file.reserves.get(hour).copied().unwrap_or(0.0);
        let cells = [
            ("block", block_name(hour)),
            ("hours", cell(1.0)),
            ("spinning_reserve_mw", nonzero(reserve_mw)),
        ];
        source.table(&BLOCKS).push_named(LINE, cells);
    }
    source.tables.insert(PROFILES.name, table);
}

/// Hours are named from 1.
fn block_name(hour: usize) -> String {
    (hour + 1).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::testing::{assert_column, assert_refused, column};

    const CASE: &str = r#"{
        "time_periods": 2, "demand": [80, 120], "reserves": [0, 12],
        "thermal_generators": {"coal": {
            "must_run": 0, "power_output_minimum": 20, "power_output_maximum": 100,
            "ramp_up_limit": 30, "ramp_down_limit": 30,
            "ramp_startup_limit": 20, "ramp_shutdown_limit": 20,
            "time_up_minimum": 4, "time_down_minimum": 2,
            "power_output_t0": 20, "unit_on_t0": 0, "time_down_t0": 5, "time_up_t0": 0,
            "startup": [{"lag": 2, "cost": 700}],
            "piecewise_production":
                [{"mw": 20, "cost": 500}, {"mw": 60, "cost": 900}, {"mw": 100, "cost": 1700}]
        }},
        "renewable_generators":
            {"wind": {"power_output_minimum": [0, 5], "power_output_maximum": [10, 40]}}
    }"#;

    #[test]
    fn points_of_cost_become_segments() {
        let source = read("uc.json", CASE, &Findings::default()).unwrap();
        // 500 = 300 + 10 × 20, and 900 = −300 + 20 × 60.
        assert_column(&source, &COST_SEGMENTS, "cost_per_mwh", &[10.0, 20.0]);
        assert_column(&source, &COST_SEGMENTS, "cost_per_h", &[300.0, -300.0]);
    }

    #[test]
    fn a_unit_that_is_off_has_negative_hours_and_no_output() {
        let source = read("uc.json", CASE, &Findings::default()).unwrap();
        assert_eq!(column(&source, &GENERATORS, "initial_h"), ["-5", ""]);
        assert_eq!(column(&source, &GENERATORS, "initial_mw"), ["0", ""]);
    }

    #[test]
    fn a_renewable_plant_becomes_a_profile_and_period_limits() {
        let source = read("uc.json", CASE, &Findings::default()).unwrap();
        assert_column(&source, &GENERATORS, "pmax_mw", &[100.0, 40.0]);
        assert_column(&source, &PROFILES, "output wind", &[0.25, 1.0]);
        assert_column(&source, &PERIOD_LIMITS, "period", &[2.0]);
        assert_column(&source, &PERIOD_LIMITS, "min_mw", &[5.0]);
    }

    #[test]
    fn a_start_that_can_come_before_the_first_lag_is_refused() {
        let with_first_lag = |lag: u32| {
            let starts = format!(r#"{{"lag": {lag}, "cost": 100}}, {{"lag": 6, "cost": 700}}"#);
            let text = CASE.replace(r#"{"lag": 2, "cost": 700}"#, &starts);
            let findings = Findings::default();
            read("uc.json", &text, &findings).unwrap();
            findings.check()
        };
        assert!(with_first_lag(2).is_ok());
        assert_refused(with_first_lag(3), "before the first lag, 3 h");
    }

    #[test]
    fn a_series_of_the_wrong_length_is_refused() {
        let text = CASE.replace("[80, 120]", "[80]");
        assert_refused(
            read("uc.json", &text, &Findings::default()),
            "key demand: has 1 values; expected 2",
        );
    }
}
