//! Schedules and the AC network, in cases with continuous sizes, other carriers and series.

use serde_json::Value;

use crate::support::*;

const PLANTS: &str = "name,bus,pmax_mw,cost_per_mwh|coal,A,100,10|gas,A,200,50";

/// An hour of 50 MW and an hour of 150 MW, which cost 500 and 3500. `changes` add or replace tables.
fn night_and_day(changes: &[(&str, &str)]) -> Folder {
    let tables = [
        ("buses", "bus|A"),
        ("demand", "bus,mw|A,50"),
        (
            "blocks",
            "block,hours,day,demand_scale|night,1,d,1|noon,1,d,3",
        ),
        ("generators", PLANTS),
    ];
    Folder::case("", &[&tables, changes].concat())
}

#[track_caller]
fn assert_costs(case: &Folder, flags: &str, cost: f64) -> Value {
    let flags = format!("--gap 1e-8 --json {flags}");
    let result = case.run("schedule", &flags).answer();
    assert_close(&result["cost"], cost, 1e-6);
    result
}

#[test]
fn a_schedule_has_the_sizes_of_its_plan() {
    let generators =
        "name,bus,pmax_mw,cost_per_mwh,max_new_mw,annual_cost_per_mw|gas,A,200,50|wind,A,,0,37.5,1";
    let storage = "name,bus,max_new_mw,annual_cost_per_mw,max_new_mwh,annual_cost_per_mwh|battery,A,30,1,12.5,1";
    for (changes, cost) in [
        (("generators", generators), (200.0 - 75.0) * 50.0),
        (("storage", storage), 4000.0 - 12.5 * 40.0),
    ] {
        let case = night_and_day(&[changes]);
        case.run("plan", "--gap 1e-7 --out planned --json").answer();
        for method in ["milp", "priority"] {
            let flags = format!("--plan planned/plan.csv --method {method}");
            assert_costs(&case, &flags, cost);
        }
    }
}

#[test]
fn a_size_that_is_short_by_rounding_is_enough() {
    let generators = "name,bus,cost_per_mwh,annual_cost_per_mw|gas,A,50,1";
    let case = night_and_day(&[("generators", generators)]);
    let plan = |mw: f64| case.write("sizes.txt", format!("asset,stage,mw\ngas,1,{mw}"));
    for mw in [149.999_999_5, 149.9999] {
        plan(mw);
        assert_costs(&case, "--plan sizes.txt", 200.0 * 50.0);
    }
    plan(149.99);
    let run = case.run("schedule", "--plan sizes.txt");
    run.fails(3, &["noon", "0.01", "too little"]);
}

#[test]
fn a_standing_loss_compounds_over_a_period() {
    let blocks = "block,hours,day,duration_h,demand_scale|night,2,d,2,1|noon,2,d,2,3";
    let storage = "name,bus,power_mw,energy_mwh,standing_loss_per_h|battery,A,50,200,0.1";
    let case = night_and_day(&[("blocks", blocks), ("storage", storage)]);
    // Of the night's 100 MWh, 81 are left.
    assert_costs(&case, "", 4000.0 + (100.0 - 81.0) * 50.0);
}

#[test]
fn a_store_opens_at_its_stated_level_and_takes_its_inflow() {
    let storage = "name,bus,power_mw,energy_mwh,initial_mwh,inflow_mw|lake,A,50,200,50,5";
    assert_costs(&night_and_day(&[("storage", storage)]), "", 1400.0);
}

#[test]
fn a_level_that_cannot_be_reached_is_named() {
    let storage =
        "name,bus,power_mw,energy_mwh,min_level_share,standing_loss_per_h|tank,A,1,100,0.5,0.1";
    let run = night_and_day(&[("storage", storage)]).run("schedule", "");
    run.fails(3, &["tank has", "MWh too little"]);
}

#[test]
fn a_converter_runs_one_way() {
    let generators = format!("{PLANTS}|import,H,100,30");
    let case = night_and_day(&[
        ("buses", "bus,carrier|A,|H,hydrogen"),
        ("demand", "bus,mw|A,50|H,10"),
        ("generators", &generators),
        ("links", "name,from,to,max_mw,efficiency|cell,A,H,100,0.5"),
    ]);
    // Hydrogen is made from coal at night, and imported at noon.
    for network in ["--network dc", "--network ac"] {
        let result = assert_costs(&case, network, 4000.0 + 20.0 * 10.0 + 30.0 * 30.0);
        assert_close(&result["periods"][1]["demand_mw"], 150.0, 1e-9);
    }
}

#[test]
fn demand_is_shed_in_tiers_and_shifted() {
    let tiers = ("shedding", "tier,cost_per_mwh,share|smelter,20,0.1");
    let result = assert_costs(&night_and_day(&[tiers]), "", 4000.0 - 15.0 * 30.0);
    assert_close(&result["unserved_cost"], 300.0, 1e-6);
    let shiftable = ("shiftable", "name,bus,mw|cars,A,20");
    assert_costs(&night_and_day(&[shiftable]), "", 4000.0 - 20.0 * 40.0);
}

#[test]
fn prices_and_ratings_follow_their_series() {
    let profiles = ("profiles", "block,double,half|night,1,1|noon,2,0.5");
    let price = "asset,column,value,profile|gas,cost_per_mwh,50,double";
    assert_costs(
        &night_and_day(&[profiles, ("overrides", price)]),
        "",
        6500.0,
    );
    let case = night_and_day(&[
        profiles,
        ("buses", "bus|A|B"),
        ("generators", &PLANTS.replace("coal,A", "coal,B")),
        ("lines", "name,from,to,x_pu,rating_mw|AB,A,B,0.1,80"),
        (
            "overrides",
            "asset,column,value,profile|AB,max_share,1,half",
        ),
    ]);
    assert_costs(&case, "", 500.0 + 400.0 + 110.0 * 50.0);
}

#[test]
fn a_ramp_in_shares_holds_for_whole_units_and_for_continuous_plants() {
    for continuous in [0, 1] {
        let generators = format!(
            "name,bus,pmax_mw,cost_per_mwh,ramp_up_share_per_h,continuous|gas,A,200,50|coal,A,100,10,0.2,{continuous}"
        );
        let case = night_and_day(&[("generators", &generators)]);
        assert_costs(&case, "", 4000.0 + 30.0 * 40.0);
        assert_costs(&case, "--ignore ramps", 4000.0);
    }
}

#[test]
fn linear_commitment_pays_for_starts_and_keeps_its_minimum_time() {
    let generators = "name,bus,pmax_mw,cost_per_mwh,commitment,min_share,start_cost_per_mw,commit_up_h|\
        coal,A,100,10|gas,A,200,50|oil,A,100,20,linear,0.5,4,2";
    let case = night_and_day(&[("generators", generators)]);
    assert_costs(&case, "--ignore min-times,start-costs", 2500.0);
    assert_costs(&case, "--ignore min-times", 2500.0 + 50.0 * 4.0);
    // What starts at noon has to run through the night, at half its size. So only 25 MW start.
    let result = assert_costs(&case, "", 2500.0 + 25.0 * 4.0 + 12.5 * 10.0);
    assert_close(&result["start_cost"], 100.0, 1e-6);
}

#[test]
fn what_a_schedule_does_not_apply_is_named() {
    let generators = "name,bus,pmax_mw,cost_per_mwh,continuous,start_cost,reserve_up_share|\
        coal,A,100,10,1,70|gas,A,200,50,,,0.1";
    let case = night_and_day(&[
        ("generators", generators),
        (
            "limits",
            "limit,at_most,quantity,asset|quota,120,generation,coal",
        ),
        ("shiftable", "name,bus,mw|cars,A,20"),
        (
            "blocks",
            "block,hours,day,demand_scale|night,1,d,1|noon,1,e,3",
        ),
    ]);
    let result = case.run("schedule", "--day d --day e --json").answer();
    let warnings = result["warnings"].to_string();
    for name in [": quota", "start_cost of coal", ": gas", ": cars"] {
        assert!(warnings.contains(name), "no {name:?} in {warnings}");
    }
}

/// A plant at A feeds B over a lossy line.
fn feeder(changes: &[(&str, &str)]) -> Folder {
    let tables = [
        ("buses", "bus|A|B"),
        ("demand", "bus,mw,mvar|B,80,20"),
        ("generators", "name,bus,pmax_mw,cost_per_mwh|gas,A,120,50"),
        (
            "lines",
            "name,from,to,x_pu,r_pu,rating_mw|AB,A,B,0.1,0.02,84",
        ),
        ("reactive", "name,bus,mvar,candidates,capex|bank,B,10,3,7"),
    ];
    Folder::case("", &[&tables, changes].concat())
}

/// The same network to the AC equations: its sizes are continuous, and 30 MW of B's load is an
/// electrolyser.
fn feeder_of_today() -> Folder {
    feeder(&[
        ("buses", "bus,carrier|H,hydrogen|A,|B,"),
        ("demand", "bus,mw,mvar|B,50,20|H,15,"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,max_new_mw|gas,A,120,50,0",
        ),
        (
            "lines",
            "name,from,to,x_pu,r_pu,rating_mw,max_new_mw|AB,A,B,0.1,0.02,84,0",
        ),
        ("links", "name,from,to,max_mw,efficiency|cell,B,H,40,0.5"),
    ])
}

#[test]
fn a_converter_is_a_load_and_a_continuous_line_is_one_circuit() {
    let [plain, today] = [feeder(&[]), feeder_of_today()];
    let [expected, flow] = [&plain, &today].map(|case| case.run("powerflow", "--json").answer());
    assert_close(&flow["losses_mw"], number(&expected["losses_mw"]), 1e-6);
    let loading = number(&expected["overloads"][0]["loading"]);
    assert_close(&flow["overloads"][0]["loading"], loading, 1e-6);
    assert_eq!(flow["voltage_violations"], expected["voltage_violations"]);

    let checked = today.run("plan", "--ac-check --json").answer();
    let check = &checked["plans"][0]["stages"][0]["ac_check"][0];
    assert_close(&check["overloads"][0]["loading"], loading, 1e-6);
}

#[test]
fn dispatch_in_ac_and_reactive_support_see_the_same_network() {
    let cases = [feeder(&[]), feeder_of_today()];
    for case in &cases {
        case.write("lines.csv", case.read("lines.csv").replace(",84", ",110"));
        case.write("demand.csv", case.read("demand.csv").replace(",20", ",45"));
    }
    for (verb, flags, field) in [
        ("dispatch", "--network ac --json", "cost_per_hour"),
        (
            "dispatch",
            "--network ac --loss-loop --json",
            "cost_per_hour",
        ),
        ("reactive", "--json", "cost"),
    ] {
        let [expected, found] = cases.each_ref().map(|case| case.run(verb, flags).answer());
        assert!(number(&expected[field]) > 0.0);
        assert_close(&found[field], number(&expected[field]), 1e-6);
    }
}

#[test]
fn a_matpower_file_has_the_electric_network_and_names_the_rest() {
    let case = feeder_of_today();
    assert_eq!(case.run("convert", "--out state.m").code, 0);
    let text = case.read("state.m");
    assert!(text.contains("hydrogen bus \"H\"") && text.contains("\"cell\""));
    let read_back = case.run_on("powerflow", "state.m", "--json").answer();
    let expected = feeder(&[]).run("powerflow", "--json").answer();
    assert_eq!(items(&read_back["buses"]).len(), 2);
    assert_close(&read_back["generators"][0]["available_mw"], 120.0, 1e-9);
    assert_close(&read_back["lines"][0]["rating_mw"], 84.0, 1e-9);
    assert_close(
        &read_back["losses_mw"],
        number(&expected["losses_mw"]),
        1e-6,
    );
}
