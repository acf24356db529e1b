//! Units of money and power change nothing, and neither do huge or tiny numbers beside ordinary ones.

use serde_json::Value;

use crate::support::property::{for_all_with, pairs};
use crate::support::random_study::Feature;
use crate::support::random_study::recipes_with_features;
use crate::support::rescaled::Factors;
use crate::support::todays_study::studies;
use crate::support::*;

const FACTORS: [Factors; 8] = [
    Factors {
        money: 1e-6,
        power: 1.0,
    },
    Factors {
        money: 1e6,
        power: 1.0,
    },
    Factors {
        money: 1.0,
        power: 1e-6,
    },
    Factors {
        money: 1.0,
        power: 1e6,
    },
    Factors {
        money: 1e-6,
        power: 1e-6,
    },
    Factors {
        money: 1e-6,
        power: 1e6,
    },
    Factors {
        money: 1e6,
        power: 1e-6,
    },
    Factors {
        money: 1e6,
        power: 1e6,
    },
];
/// How far a listed cost may be from the true one.
const ACCURACY: f64 = 2e-7;

/// Says whether there were proven plans to compare.
fn assert_same_plans(case: &Folder, factors: Factors, flags: &str) -> bool {
    const GAP: f64 = 1e-6;
    let flags = format!("--best 2 --gap {GAP} --threads 1 --json {flags}");
    let [own, scaled] = [case, &factors.apply(case)].map(|each| each.run("plan", &flags));
    // A year's fuel or emissions can pass the largest number that a case may hold.
    if scaled.code == 2 && factors.power > 1.0 && scaled.stderr.contains("1e9") {
        return false;
    }
    let [own, scaled] = [own.json(), scaled.json()];
    let expected = costs(&own);
    if let (Some(bound), Some(best)) = (scaled["lower_bound"].as_f64(), expected.first()) {
        let bound = bound / factors.money;
        assert!(
            bound <= best + ACCURACY * best.abs().max(1.0),
            "{bound} is above {best}"
        );
    }
    // Local searches need not end alike.
    if own["status"] == "stopped" || burns(&own) {
        return false;
    }
    assert_eq!(scaled["status"], own["status"], "{}", scaled["warnings"]);
    let found: Vec<f64> = costs(&scaled)
        .iter()
        .map(|cost| cost / factors.money)
        .collect();
    assert_same_costs(&found, &expected, &flags);
    if let [best, next] = expected[..]
        && !is_close(best, next, 10.0 * GAP)
    {
        assert_eq!(whole_units(case, &scaled), whole_units(case, &own));
    }
    !expected.is_empty()
}

/// What the best plan builds of the assets that have `candidates`.
fn whole_units(case: &Folder, result: &Value) -> Vec<String> {
    let tables = ["generators", "lines", "links", "storage"];
    let rows = tables
        .iter()
        .flat_map(|name| table::rows(case.path(&format!("{name}.csv"))));
    let discrete: Vec<_> = rows.filter(|row| row.number("candidates") > 0.0).collect();
    let mut builds = builds(&result["plans"][0]);
    builds.retain(|build| {
        discrete
            .iter()
            .any(|row| build.starts_with(&format!("{} in", row.text("name"))))
    });
    builds
}

#[test]
fn a_study_of_whole_units_has_the_same_plans_in_any_units() {
    let operation = [
        "--losses off --security none",
        "--losses on --security none",
        "--losses off --security n-1-preventive",
        "--losses on --security n-1",
    ];
    let mut runs = 0;
    let mut compared = 0;
    for_all_with(
        32,
        &pairs(&FACTORS, &operation),
        recipes_with_features(),
        |(factors, flags), recipe| {
            runs += 1;
            let study = recipe.with(Feature::ALL[runs % Feature::ALL.len()]);
            let flags = format!("{flags} {}", EVERY_METHOD[runs / 3 % EVERY_METHOD.len()]);
            compared += usize::from(assert_same_plans(&study.write(), factors, &flags));
        },
    );
    assert!(compared > runs / 3, "{compared} of {runs}");
}

#[test]
fn a_study_of_continuous_sizes_has_the_same_plans_in_any_units() {
    let mut compared = 0;
    for_all_with(24, &FACTORS, studies(), |factors, study| {
        compared += usize::from(assert_same_plans(&study.write(), factors, ""));
    });
    assert!(compared > 12, "{compared}");
}

#[test]
fn continuous_sizes_with_losses_and_security_are_the_same_in_any_units() {
    let case = Folder::case(
        "unserved_cost_per_mwh = 1000",
        &[
            ("buses", "bus|Hill|Town"),
            ("demand", "bus,mw|Town,80"),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh,annual_cost_per_mw|Coal,Hill,200,20,|Gas,Town,,90,40000",
            ),
            (
                "lines",
                "name,from,to,x_pu,r_pu,rating_mw,existing,candidates,annual_cost|Tie,Hill,Town,0.1,0.02,30,2,2,9e6",
            ),
        ],
    );
    for factors in FACTORS {
        assert!(assert_same_plans(&case, factors, "--security n-1"));
    }
}

#[test]
fn a_schedule_costs_the_same_in_any_units() {
    let case = Folder::case(
        "",
        &[
            ("buses", "bus|Mine|Town"),
            ("demand", "bus,mw|Town,100"),
            (
                "blocks",
                "block,hours,day,duration_h,demand_scale|night,4380,day,12,0.3|noon,4380,day,12,1",
            ),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh|Coal,Mine,200,20|Gas,Town,100,50",
            ),
            ("lines", "name,from,to,x_pu,rating_mw|Tie,Mine,Town,0.1,70"),
        ],
    );
    let cost = 12.0 * (30.0 * 20.0 + 70.0 * 20.0 + 30.0 * 50.0);
    for factors in FACTORS {
        let result = factors.apply(&case).run("schedule", "--json").answer();
        assert_close(&result["cost"], cost * factors.money, ACCURACY);
    }
}

#[test]
fn a_prohibitive_price_of_shedding_leaves_a_schedule_in_merit_order() {
    for price in [1e8, 1e12, 1e20] {
        let case = Folder::case(
            &format!("unserved_cost_per_mwh = {price:e}"),
            &[
                ("buses", "bus|A|B|C|D|E"),
                ("demand", "bus,mw|A,10|B,10|C,10|D,10|E,10"),
                ("blocks", "block,hours,day,duration_h|all,8760,day,24"),
                (
                    "generators",
                    "name,bus,pmax_mw,cost_per_mwh|Gas,A,100,50|Coal,B,100,20|Oil,A,100,70",
                ),
                (
                    "lines",
                    "name,from,to,x_pu|AB,A,B,0.1|AC,A,C,0.1|AD,A,D,0.1|AE,A,E,0.1",
                ),
            ],
        );
        let result = case.run("schedule", "--json").answer();
        assert_eq!(result["status"], "optimal");
        assert_close(&result["cost"], 24.0 * 50.0 * 20.0, ACCURACY);

        case.write("demand.csv", "bus,mw\nA,310");
        let short = case.run("schedule", "--json").answer();
        assert_close(&short["cost"], 24.0 * (10.0 * price + 100.0 * 140.0), 1e-4);
    }
}

#[track_caller]
fn assert_best_cost(case: &Folder, flags: &str, cost: f64) {
    for method in EVERY_METHOD {
        let result = case
            .run("plan", &format!("--json {flags} {method}"))
            .answer();
        assert_close(&result["plans"][0]["cost"], cost, 1e-7);
    }
}

#[test]
fn a_huge_capex_does_not_loosen_a_budget() {
    // Wind is 500 over the budget, so only Sun is built.
    for nuclear in ["100,1,1e15,", "100,1,1e20,", ",,,1e12"] {
        let generators = format!(
            "name,bus,cost_per_mwh,pmax_mw,candidates,capex,capex_per_kw|Oil,Town,100,100,,,|\
             Wind,Town,0,40,1,50000500,|Sun,Town,0,20,1,3e7,|Nuclear,Town,10,{nuclear}"
        );
        let case = Folder::case(
            "",
            &[
                ("buses", "bus|Town"),
                ("demand", "bus,mw|Town,100"),
                ("stages", "stage,years,budget|2030,10,5e7"),
                ("generators", &generators),
            ],
        );
        assert_best_cost(&case, "", 10.0 * 8760.0 * 80.0 * 100.0 + 3e7);
    }
}

#[test]
fn a_price_of_shedding_that_highs_takes_for_infinite_is_paid_or_avoided() {
    let case = Folder::case(
        "unserved_cost_per_mwh = 1e20",
        &[
            ("buses", "bus|Town"),
            ("demand", "bus,mw|Town,100"),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh,candidates,annual_cost|Old,Town,80,0.5,,|New,Town,30,0.4,1,1e6",
            ),
        ],
    );
    assert_best_cost(&case, "", 8760.0 * (30.0 * 0.4 + 70.0 * 0.5) + 1e6);
    case.write("demand.csv", "bus,mw\nTown,120");
    assert_best_cost(&case, "", 8760.0 * 10.0 * 1e20);
}

#[test]
fn the_losses_of_one_house_are_priced_to_the_promised_accuracy() {
    let case = Folder::case(
        "base_mva = 0.01",
        &[
            ("buses", "bus|Shed|House"),
            ("demand", "bus,mw|House,0.001"),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh|Diesel,Shed,0.005,400|Solar,House,0.0005,0|Petrol,House,0.005,410",
            ),
            ("lines", "name,from,to,x_pu,r_pu|Cable,Shed,House,0.05,0.25"),
        ],
    );
    // The cable loses 25·f², and the marginal costs meet at this flow.
    let flow = (1.0 - 400.0 / 410.0) / 50.0;
    let hourly = 400.0 * flow + 410.0 * (0.0005 - flow + 25.0 * flow * flow);
    assert_best_cost(&case, "", 8760.0 * hourly);
}

#[test]
fn a_block_with_next_to_no_demand_is_solved_like_any_other() {
    for idle in ["1e-5", "1e-9", "1e-12", "0"] {
        let blocks = format!("block,hours,demand_scale|day,8000,1|idle,760,{idle}");
        let case = Folder::case(
            "unserved_cost_per_mwh = 1000",
            &[
                ("buses", "bus|Hub|Yard|Hill|Pit|Town"),
                ("demand", "bus,mw|Hill,40|Town,50"),
                ("blocks", &blocks),
                (
                    "generators",
                    "name,bus,pmax_mw,cost_per_mwh|Wind,Hill,50,0|Gas,Hub,50,10",
                ),
                (
                    "lines",
                    "name,from,to,x_pu,r_pu,existing|Spur,Hub,Yard,0.2,0,1|Ridge,Hub,Hill,0.1,0,1|\
                           Tail,Yard,Pit,0.1,0.04,1|Main,Town,Hub,0.02,0,2",
                ),
            ],
        );
        assert_best_cost(&case, "--security n-1", 8000.0 * 40.0 * 10.0);

        let radial = Folder::case(
            "",
            &[
                ("buses", "bus|Plant|Town"),
                ("demand", "bus,mw|Plant,80|Town,20"),
                ("blocks", &blocks),
                ("generators", "name,bus,pmax_mw|Hydro,Plant,150"),
                ("lines", "name,from,to,x_pu,r_pu|Tie,Plant,Town,0.02,0.02"),
            ],
        );
        let run = radial.run("plan", "--security n-1 --json");
        assert_eq!(run.code, 3, "{}", run.stderr);
        assert!(run.json()["shortfalls"].to_string().contains("Town"));
    }
}

#[test]
fn a_lossy_line_that_security_keeps_idle_does_not_stall_the_dispatch() {
    let own_plant = Folder::case(
        "unserved_cost_per_mwh = 1e8",
        &[
            ("buses", "bus|Yard|Works|Town"),
            ("demand", "bus,mw|Town,50"),
            (
                "blocks",
                "block,hours,day,duration_h,demand_scale|night,2920,day,1,0.3|noon,2920,day,1,0.7|evening,2920,day,1,1",
            ),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh,candidates,annual_cost|Steam,Works,200,20,,|Hydro,Town,200,0,1,2e6",
            ),
            (
                "storage",
                "name,bus,power_mw,energy_mwh,charge_efficiency|Battery,Yard,20,40,0.9",
            ),
            (
                "lines",
                "name,from,to,x_pu,r_pu|Stub,Yard,Works,0.05,0|Tie,Works,Town,0.2,0.04",
            ),
        ],
    );
    assert_best_cost(&own_plant, "--security n-1", 2e6);

    let idle_cable = Folder::case(
        "",
        &[
            ("buses", "bus,dc|Coast,0|Isle,0|City,0|IsleDC,1|CoastDC,1"),
            ("demand", "bus,mw|City,30"),
            (
                "generators",
                "name,bus,pmax_mw,candidates,annual_cost|Hydro,Coast,200,1,3e6",
            ),
            (
                "links",
                "name,from,to,max_mw|IsleEnd,Isle,IsleDC,100|CoastEnd,Coast,CoastDC,100",
            ),
            (
                "lines",
                "name,from,to,x_pu,r_pu,existing|Main,Coast,City,0.1,0,2|Cable,IsleDC,CoastDC,,0.005,1",
            ),
        ],
    );
    assert_best_cost(&idle_cable, "--security n-1-preventive", 3e6);

    let spur = Folder::case(
        "unserved_cost_per_mwh = 1000",
        &[
            ("buses", "bus|Yard|Town|Pit|Mill|Hill"),
            ("demand", "bus,mw|Town,20"),
            (
                "generators",
                "name,bus,pmax_mw,pmin_mw,cost_per_mwh|Wind,Hill,400,0,0|Steam,Mill,200,10,20",
            ),
            (
                "lines",
                "name,from,to,x_pu,r_pu,rating_mw,existing,candidates,annual_cost|Spur,Yard,Town,0.1,0.04,,1,1,1e6|\
                       Tail,Yard,Pit,0.02,0,,1,,|Millrace,Town,Mill,0.1,0.01,,1,1,1e6|Main,Hill,Town,0.02,0,100,2,,",
            ),
        ],
    );
    assert_best_cost(
        &spur,
        "--security n-1-preventive",
        8760.0 * 10.0 * 20.0 + 1e6,
    );
}

/// The status of a search that is hung up on while it waits for its settings, which come through a pipe.
#[cfg(unix)]
fn status_after_a_hang_up(trap: &str) -> Value {
    let case = Folder::copy_of(in_repository("cases/starter"));
    // Opening the pipe returns once the program reads it, and its handlers are set by then.
    let script = format!(
        "mv case.toml settings; mkfifo case.toml; {trap} \"$0\" plan . --json & \
         exec 3>case.toml; kill -HUP $!; sleep 0.3; cat settings >&3; exec 3>&-; wait"
    );
    let mut shell = std::process::Command::new("bash");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_gridplan")]);
    finish(shell.current_dir(case.path(""))).json()["status"].clone()
}

#[test]
#[cfg(unix)]
fn a_hang_up_stops_a_search_unless_it_was_ignored_at_the_start() {
    assert_eq!(status_after_a_hang_up("trap '' HUP;"), "optimal");
    // Tests that run under `nohup` themselves pass that on, and no shell can undo it.
    let inherited = std::process::Command::new("bash")
        .args(["-c", "trap -p HUP"])
        .output()
        .unwrap();
    if inherited.stdout.is_empty() {
        assert_eq!(status_after_a_hang_up(""), "stopped");
    }
}
