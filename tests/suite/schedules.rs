//! Unit commitment.

use proptest::prelude::Strategy;
use proptest::sample::select;

use crate::outside_data::outside;
use crate::support::cone::ConeProgram;
use crate::support::property::for_all_with;
use crate::support::schedule_check::assert_keeps_every_rule;
use crate::support::table::{Row, rows, table};
use crate::support::*;

fn daily() -> Folder {
    Folder::copy_of(in_repository("cases/daily-24h"))
}

#[test]
fn the_daily_example_has_its_three_costs() {
    for (ignored, cost) in [
        ("min-times,start-costs", 65_276.26),
        ("start-costs", 75_379.78),
        ("reserve", 98_483.61),
    ] {
        let result = daily()
            .run("schedule", &format!("--ignore {ignored} --json"))
            .answer();
        assert_keeps_every_rule(&daily(), &result, ignored);
        assert!(
            result["status"] == "optimal" && (number(&result["cost"]) - cost).abs() < 1.0,
            "{ignored}: {}",
            result["cost"]
        );
    }
}

#[test]
fn the_priority_list_gives_the_published_states() {
    let result = daily().run("schedule", "--method priority --json").answer();
    assert_keeps_every_rule(&daily(), &result, "");
    let published = rows(in_repository(
        "tests/data/operation/daily-24h/published_commitment.csv",
    ));
    assert_eq!((published.len(), &result["status"]), (24, &"local".into()));
    for (period, row) in items(&result["periods"]).iter().zip(&published) {
        for unit in ["G1", "G2"] {
            assert_eq!(
                named(&period["units"], unit)["state"],
                row.text(&format!("{unit}_state")),
                "{unit} in {}",
                period["period"]
            );
        }
    }
}

#[test]
fn quadratic_and_piecewise_costs_match_the_published_ones() {
    let [units, segments] = ["units", "segments"].map(|name| {
        rows(in_repository(&format!(
            "tests/data/operation/piecewise-2unit/{name}.csv"
        )))
    });
    let money = |row: &Row, columns: &[&str]| {
        let price = units
            .iter()
            .find(|unit| unit.text("unit") == row.text("unit"))
            .unwrap()
            .number("fuel_price_USD_per_MBtu");
        columns
            .iter()
            .map(|column| format!(",{}", price * row.number(column)))
            .collect::<String>()
    };
    for (pieces, cost) in [
        (0.0, 458.290),
        (2.0, 461.607),
        (3.0, 458.568),
        (4.0, 458.502),
        (5.0, 458.361),
    ] {
        let quadratic = if pieces == 0.0 {
            ["h0_MBtu_per_h", "h1_MBtu_per_MWh", "h2_MBtu_per_MW2h"]
        } else {
            [""; 3]
        };
        let generators = table(
            "bus,name,pmin_mw,pmax_mw,cost_per_h,cost_per_mwh,cost_per_mw2h",
            &units,
            |unit| {
                format!(
                    "1,{}{}",
                    unit.cells("unit,p_min_MW,p_max_MW"),
                    money(unit, &quadratic)
                )
            },
        );
        let own = segments
            .iter()
            .filter(|row| row.number("n_segments") == pieces);
        let segments = table(
            "generator,from_mw,to_mw,cost_per_mwh,cost_per_h",
            own,
            |row| {
                row.cells("unit,p_from_MW,p_to_MW")
                    + &money(
                        row,
                        &["heat_slope_MBtu_per_MWh", "heat_intercept_MBtu_per_h"],
                    )
            },
        );
        let tables = [
            ("buses", "bus|1"),
            ("demand", "bus,mw|1,287"),
            ("blocks", "block,hours|1,1"),
            ("generators", &generators),
            ("cost_segments", &segments),
        ];
        let case = Folder::case("", &tables);
        let result = case.run("schedule", "--gap 1e-7 --json").answer();
        assert_keeps_every_rule(&case, &result, "");
        assert_close(&result["cost"], cost, 2e-6);
    }
}

#[test]
fn an_unreachable_volume_and_an_impossible_ramp_are_named() {
    let case = daily();
    case.write(
        "reservoirs.csv",
        case.read("reservoirs.csv")
            .replace("2000000,,", "2000000,1500000,"),
    );
    // The lowest that it can end at is 1,753,200.
    case.run("schedule", "")
        .fails(3, &["H ", "hour 24", "253200.00", "end_volume"]);

    let generators = (
        "generators",
        "name,bus,pmax_mw,ramp_up_mw_per_h|slow,1,200,30",
    );
    let case = Folder::case(
        "",
        &[
            ("buses", "bus|1"),
            ("demand", "bus,mw|1,50"),
            ("blocks", "block,hours,demand_scale|1,1,1|2,1,2"),
            generators,
        ],
    );
    let run = case.run("schedule", "--json");
    run.fails(3, &["slow", "hour 2", "ramp up 20.00 MW"]);
    assert_eq!(run.json()["status"], "infeasible");
}

/// Two periods of an hour at one bus, with 100 MW of demand and gas at 50.
fn with_gas(columns: &str, unit: &str, further: &[(&str, &str)]) -> Folder {
    let generators = format!("name,bus,pmax_mw,cost_per_mwh,pmin_mw,{columns}|gas,A,200,50|{unit}");
    let tables = [
        ("buses", "bus|A"),
        ("demand", "bus,mw|A,100"),
        ("blocks", "block,hours|1,1|2,1"),
        ("generators", &generators),
    ];
    Folder::case("", &[&tables, further].concat())
}

#[test]
fn units_below_their_minimum_and_limits_for_one_period() {
    let cost = |case: Folder| case.run("schedule", "--json").answer()["cost"].take();
    let sun = ("profiles", "block,sun|1,0.3|2,0.3");
    assert_close(
        &cost(with_gas(
            "ramp_up_mw_per_h,ramp_down_mw_per_h,profile,initial_h",
            "tower,A,100,1,40,900,900,sun,-5",
            &[sun],
        )),
        2.0 * (30.0 + 70.0 * 50.0),
        1e-9,
    );
    assert_close(
        &cost(with_gas(
            "ramp_up_mw_per_h,initial_mw",
            "coal,A,200,80,50,10,45",
            &[],
        )),
        200.0 * 50.0,
        1e-9,
    );

    let out = ("period_limits", "asset,period,max_mw|coal,2,0");
    assert_close(
        &cost(with_gas(
            "must_run,cost_per_h",
            "coal,A,200,10,50,1,100",
            &[out],
        )),
        1100.0 + 5000.0,
        1e-9,
    );
    with_gas("min_up_h,initial_h", "coal,A,200,10,50,4,1", &[out])
        .run("schedule", "")
        .fails(3, &["hour 2", "coal cannot be off"]);
    let on = ("period_limits", "asset,period,min_mw|oil,2,40");
    assert_close(
        &cost(with_gas("cost_per_h", "oil,A,200,90,0,1", &[on])),
        160.0 * 50.0 + 40.0 * 90.0 + 1.0,
        1e-9,
    );
}

#[test]
fn a_surplus_is_not_hidden_in_losses() {
    let tables = [
        ("buses", "bus|A|B"),
        ("demand", "bus,mw|B,100"),
        (
            "blocks",
            "block,hours,demand_scale|1,1,0.95|2,1,0.95|3,1,0.95|4,1,0.95|5,1,1.5",
        ),
        (
            "generators",
            "name,bus,pmax_mw,pmin_mw,cost_per_mwh|coal,A,200,100,10|gas,B,200,20,50",
        ),
        ("lines", "name,from,to,x_pu,r_pu|tie,A,B,0.1,0.02"),
    ];
    let case = Folder::case("", &tables);
    let result = case.run("schedule", "--json").answer();
    assert_keeps_every_rule(&case, &result, "");
    // Coal is too large for the night. By day it sends f, of which f − f²/5000 = 150 arrives.
    assert_close(
        &result["cost"],
        4.0 * 95.0 * 50.0 + 10.0 * 2500.0 * (1.0 - 0.88_f64.sqrt()),
        1e-7,
    );
}

#[test]
fn no_price_is_above_that_of_shedding() {
    let lines = (
        "lines",
        "name,from,to,x_pu,rating_mw|AB,A,B,0.1,|BC,B,C,0.1,|AC,A,C,0.1,10",
    );
    let tables = [
        ("buses", "bus|A|B|C"),
        ("demand", "bus,mw|B,100|C,50"),
        ("generators", "name,bus,pmax_mw,cost_per_mwh|g,A,500,10"),
        lines,
    ];
    let result = Folder::case("unserved_cost_per_mwh = 500", &tables)
        .run("schedule", "--json")
        .answer();
    assert_close(&result["periods"][0]["buses"][2]["price"], 500.0, 1e-9);
}

const UNIT_COLUMNS: &str = "name,bus,pmin_mw,pmax_mw,cost_per_h,cost_per_mwh,cost_per_mw2h,min_up_h,min_down_h,start_cost,stop_cost,\
    cold_start_cost,cooling_h,initial_h,ramp_up_mw_per_h,ramp_down_mw_per_h,start_mw,stop_mw";

/// The values that a random unit may have in each of its columns, after its name and bus.
const UNIT_CHOICES: [&[&str]; 16] = [
    &["0", "10", "25"],
    &["50", "80"],
    &["40", "300"],
    &["10", "24", "31"],
    &["0", "0.1"],
    &["", "2", "3"],
    &["", "2", "3"],
    &["0", "200"],
    &["0", "90"],
    &["0", "600"],
    &["0", "2"],
    &["", "1", "5", "-1", "-4"],
    &["", "20"],
    &["", "25"],
    &["", "30"],
    &["", "40"],
];

/// The rows of three units and five periods, without their names.
#[derive(Debug)]
struct Day {
    units: [String; 3],
    periods: [String; 5],
}

fn days() -> impl Strategy<Value = Day> {
    let unit = || UNIT_CHOICES.map(select).prop_map(|cells| cells.join(","));
    let period = || {
        (1..3, 15..130, select(&[0, 15][..]))
            .prop_map(|(hours, demand, reserve)| format!("{hours},{demand},{reserve}"))
    };
    ([(); 3].map(|()| unit()), [(); 5].map(|()| period()))
        .prop_map(|(units, periods)| Day { units, periods })
}

/// The case of a day's first few units and periods, beside an import that is always there.
fn day_case(day: &Day, units: usize, periods: usize) -> Folder {
    let mut generators = format!("{UNIT_COLUMNS}|import,1,0,70,0,90");
    for (unit, row) in day.units[..units].iter().enumerate() {
        generators += &format!("|unit {unit},1,{row}");
    }
    let mut blocks = "block,hours,demand_scale,spinning_reserve_mw".to_owned();
    for (at, row) in day.periods[..periods].iter().enumerate() {
        blocks += &format!("|{at},{row}");
    }
    Folder::case(
        "",
        &[
            ("buses", "bus|1"),
            ("demand", "bus,mw|1,1"),
            ("generators", &generators),
            ("blocks", &blocks),
        ],
    )
}

/// What one unit pays for being on in just these periods; `None` if it may not.
fn switching_cost(unit: &Row, blocks: &[Row], is_on: &[bool]) -> Option<f64> {
    let first = unit.get("initial_h");
    let (mut was_on, mut age, mut cost) = (
        first.map_or(is_on[0], |hours| hours > 0.0),
        first.map_or(f64::INFINITY, f64::abs),
        0.0,
    );
    for (block, &is_on) in blocks.iter().zip(is_on) {
        if is_on != was_on {
            if age < unit.number(if was_on { "min_up_h" } else { "min_down_h" }) {
                return None;
            }
            let start = unit.number("start_cost")
                + unit.number("cold_start_cost") * (1.0 - (-age / unit.number("cooling_h")).exp());
            (cost, was_on, age) = (
                cost + if is_on {
                    start
                } else {
                    unit.number("stop_cost")
                },
                is_on,
                0.0,
            );
        }
        age += block.number("hours");
        cost += f64::from(is_on) * block.number("hours") * unit.number("cost_per_h");
    }
    Some(cost)
}

fn dispatch_cost(units: &[Row], blocks: &[Row], commitment: &[Vec<bool>]) -> Option<f64> {
    let (mut program, mut totals) = (
        ConeProgram::default(),
        vec![[Vec::new(), Vec::new()]; blocks.len()],
    );
    for (unit, is_on) in units.iter().zip(commitment) {
        let least = |is_on: bool| f64::from(is_on) * unit.number("pmin_mw");
        let mut last = unit
            .get("initial_h")
            .filter(|&hours| hours <= 0.0)
            .map(|_| (program.column(0.0, 0.0, 0.0, 0.0), false));
        for (at, block) in blocks.iter().enumerate() {
            let (hours, mut most) = (
                block.number("hours"),
                f64::from(is_on[at]) * unit.number("pmax_mw"),
            );
            most = most.min(if last.is_some_and(|(_, was_on)| !was_on) {
                unit.limit("start_mw")
            } else {
                most
            });
            most = most.min(if is_on.get(at + 1) == Some(&false) {
                unit.limit("stop_mw")
            } else {
                most
            });
            let mw = program.column(
                least(is_on[at]),
                most,
                hours * unit.number("cost_per_mwh"),
                hours * unit.number("cost_per_mw2h"),
            );
            let reserve = program.column(0.0, most, 0.0, 0.0);
            program
                .at_most
                .push((vec![(mw, 1.0), (reserve, 1.0)], most));
            if let Some((before, was_on)) = last {
                let (span, rise) = (
                    f64::midpoint(hours, blocks[at.saturating_sub(1)].number("hours")),
                    least(is_on[at]) - least(was_on),
                );
                let up = unit.get("ramp_up_mw_per_h").map(|rate| {
                    (
                        vec![(mw, 1.0), (reserve, 1.0), (before, -1.0)],
                        span * rate + rise,
                    )
                });
                let down = unit
                    .get("ramp_down_mw_per_h")
                    .map(|rate| (vec![(mw, -1.0), (before, 1.0)], span * rate - rise));
                program.at_most.extend(up.into_iter().chain(down));
            }
            last = Some((mw, is_on[at]));
            totals[at][0].push((mw, 1.0));
            totals[at][1].push((reserve, -1.0));
        }
    }
    for (block, [outputs, reserves]) in blocks.iter().zip(totals) {
        program.equal.push((outputs, block.number("demand_scale")));
        program
            .at_most
            .push((reserves, -block.number("spinning_reserve_mw")));
    }
    program.solve()
}

#[test]
fn random_days_equal_brute_force() {
    let mut feasible = 0;
    // More units and periods than these would be too many commitments to try.
    for_all_with(40, &[(2, 5), (3, 4)], days(), |(units, periods), day| {
        let case = day_case(&day, units, periods);
        let (units, blocks) = (
            rows(case.path("generators.csv")),
            rows(case.path("blocks.csv")),
        );
        let cost = |bits: u32| {
            // The first unit is always on, since that costs nothing.
            let own = |unit: usize| {
                (0..blocks.len())
                    .map(|at| unit == 0 || bits >> ((unit - 1) * blocks.len() + at) & 1 == 1)
                    .collect()
            };
            let commitment: Vec<Vec<bool>> = (0..units.len()).map(own).collect();
            let fixed: Option<f64> = units
                .iter()
                .zip(&commitment)
                .map(|(unit, is_on)| switching_cost(unit, &blocks, is_on))
                .sum();
            Some(fixed? + dispatch_cost(&units, &blocks, &commitment)?)
        };
        let (best, run) = (
            (0..1 << ((units.len() - 1) * blocks.len()))
                .filter_map(cost)
                .reduce(f64::min),
            case.run("schedule", "--gap 1e-6 --json"),
        );
        let Some(best) = best else {
            run.fails(3, &[]);
            return;
        };
        let (result, listed) = (
            run.answer(),
            case.run("schedule", "--method priority --json").answer(),
        );
        assert!(
            is_close(number(&result["cost"]), best, 2e-6),
            "{} is not {best}",
            result["cost"]
        );
        assert!(
            result["status"] == "optimal" && number(&result["lower_bound"]) <= best * (1.0 + 1e-7)
        );
        [result, listed]
            .iter()
            .for_each(|result| assert_keeps_every_rule(&case, result, ""));
        feasible += 1;
    });
    assert!(feasible >= 20);
}

#[test]
fn a_day_of_the_showcases_best_plan_is_in_its_result() {
    let case = Folder::copy_of(in_repository("cases/showcase"));
    let day = &case
        .run("plan", "--best 1 --schedule --json --out results")
        .answer()["schedule"];
    assert_eq!(
        (items(&day["periods"]).len(), &day["status"]),
        (24, &"optimal".into())
    );
    for period in items(&day["periods"]) {
        let total = |list: &str| {
            items(&period[list])
                .iter()
                .map(|each| number(&each["mw"]))
                .sum::<f64>()
        };
        let given = total("units") + total("storage") + number(&period["unserved_mw"])
            - number(&period["losses_mw"]);
        assert_close(&period["demand_mw"], given, 1e-7);
    }
}

#[test]
#[ignore = "needs the outside data"]
fn the_schedules_of_pglib_uc_keep_every_rule() {
    for day in ["2020-01-27", "2020-07-06"] {
        let (file, case) = (outside(&format!("pglib-uc/{day}.json")), Folder::empty());
        assert_eq!(case.run_on("convert", &file, "--out .").code, 0);
        assert_keeps_every_rule(
            &case,
            &gridplan("schedule", file, "--gap 0.1 --json").answer(),
            "",
        );
    }
}
