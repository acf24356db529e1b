//! Every command on cases with continuous capacity. The expected values are worked out by hand.

use serde_json::{Value, json};

use crate::support::*;

/// One bus with 100 MW of demand for 1,000 hours of day and 1,000 of night.
///
/// Gas costs 10,000 a MW and 50 a MWh, at 0.5 t. A MW of solar costs 20,000 and saves 50,000 of gas,
/// up to the 100 MW that the day can take. Nuclear, at 200,000, never pays. So the best plan has
/// 100 MW each of gas and solar, and costs 1e6 + 2e6 + 5e6.
fn day_and_night(more: &[(&str, &str)]) -> Folder {
    let tables = [
        ("buses", "bus|A"),
        ("stages", "stage,years|2030,1"),
        ("blocks", "block,hours|day,1000|night,1000"),
        ("demand", "bus,mw|A,100"),
        ("profiles", "block,sun|day,1|night,0"),
        ("generators", GENERATORS),
    ];
    Folder::case("discount_rate = 0", &[&tables, more].concat())
}

const GENERATORS: &str = "name,bus,technology,continuous,annual_cost_per_mw,cost_per_mwh,co2_t_per_mwh,profile,outage_rate|\
    gas,A,gas,1,10000,50,0.5,,0.1|solar,A,solar,1,20000,0,,sun,|nuclear,A,nuclear,1,200000,0,,,";

/// The same, with a day of twelve hours' sun that recurs 100 times, and a lossless battery at 1,000
/// a MW and 100 a MWh. It serves the night from 100 MW more of solar, and no gas is built.
fn with_a_battery() -> Folder {
    day_and_night(&[
        (
            "blocks",
            "block,hours,day,duration_h|day,1200,d,12|night,1200,d,12",
        ),
        (
            "storage",
            "name,bus,continuous,annual_cost_per_mw,annual_cost_per_mwh|battery,A,1,1000,100",
        ),
    ])
}

fn of_asset<'a>(list: &'a Value, asset: &str) -> &'a Value {
    let found = items(list).iter().find(|each| each["asset"] == asset);
    found.unwrap_or_else(|| panic!("no {asset} in {list}"))
}

fn warns(result: &Value, phrase: &str) -> bool {
    let mut warnings = items(&result["warnings"]).iter();
    warnings.any(|warning| warning.as_str().unwrap().contains(phrase))
}

#[test]
fn a_store_is_one_build_and_the_plan_file_gives_the_same_cost() {
    let case = with_a_battery();
    let result = case.run("plan", "--json --out out").answer();
    assert_consistent(&result);
    let best = &result["plans"][0];
    assert_close(
        &best["cost"],
        200.0 * 20e3 + 100.0 * 1e3 + 1200.0 * 100.0,
        1e-6,
    );
    assert_eq!(builds(best), ["battery in 2030 × 1", "solar in 2030 × 1"]);
    let battery = of_asset(&best["builds"], "battery");
    assert_close(&battery["mw"], 100.0, 1e-5);
    assert_close(&battery["mwh"], 1200.0, 1e-5);

    assert!(
        case.read("out/plan.csv")
            .starts_with("asset,stage,count,mw,mwh\n")
    );
    let again = case.run("evaluate", "--plan out/plan.csv --json").answer();
    assert_close(&again["plans"][0]["cost"], number(&best["cost"]), 1e-7);
    assert_eq!(again["plans"][0]["builds"], best["builds"]);

    let night = case
        .run("dispatch", "--plan out/plan.csv --block night --json")
        .answer();
    assert_close(&night["storage"][0]["mw"], 100.0, 1e-5);
    assert_close(&night["storage"][0]["energy_mwh"], 1200.0, 1e-5);
}

#[test]
fn sizes_that_fall_short_by_rounding_are_run_and_others_are_not() {
    let case = day_and_night(&[]);
    case.write("rounded.txt", "asset,stage,mw\ngas,2030,99.99995");
    let result = case.run("evaluate", "--plan rounded.txt --json").answer();
    assert_close(&result["plans"][0]["cost"], 11e6, 1e-7);
    case.run("dispatch", "--plan rounded.txt --json").answer();
    case.write("short.txt", "asset,stage,mw\ngas,2030,99.9");
    case.run("evaluate", "--plan short.txt")
        .fails(3, &["0.10 MW"]);
}

#[test]
#[ignore = "needs the outside data"]
fn the_plan_file_of_each_small_study_gives_the_same_cost() {
    let data = std::path::PathBuf::from(std::env::var("GRIDPLAN_DATA").unwrap());
    let small = std::fs::read_dir(data.join("pypsa-small")).unwrap();
    let others = [
        "studies/pypsa-storage-hvdc",
        "studies/pypsa-multi-investment",
    ];
    for study in small
        .map(|entry| entry.unwrap().path())
        .chain(others.map(|name| data.join(name)))
    {
        let scratch = Folder::empty();
        let planned = scratch.run_on("plan", &study, "--json --out out").answer();
        let priced = scratch
            .run_on("evaluate", &study, "--plan out/plan.csv --json")
            .answer();
        assert_consistent(&priced);
        assert_same_costs(
            &costs(&priced),
            &costs(&planned),
            &study.display().to_string(),
        );
        scratch
            .run_on("dispatch", &study, "--plan out/plan.csv --json")
            .answer();
    }
}

#[test]
fn a_retirement_is_negative_and_is_read_back() {
    let generators = "name,bus,continuous,pmax_mw,retirable_mw,fixed_om_per_mw,cost_per_mwh|coal,A,1,160,160,1000,10";
    let case = day_and_night(&[("generators", generators)]);
    let result = case.run("plan", "--json --out out").answer();
    assert_consistent(&result);
    let best = &result["plans"][0];
    assert_close(&of_asset(&best["builds"], "retire coal")["mw"], -60.0, 1e-5);
    assert_close(&best["investment"], 100.0 * 1000.0, 1e-5);
    let again = case.run("evaluate", "--plan out/plan.csv --json").answer();
    assert_close(&again["plans"][0]["cost"], 1e5 + 2e6, 1e-6);
}

#[test]
fn a_case_without_discrete_projects_has_one_plan_and_says_so() {
    let case = day_and_night(&[]);
    for flags in ["--best 5", "--within 10", "--best 3 --distinct"] {
        let result = case.run("plan", &format!("{flags} --json")).answer();
        assert_same_costs(&costs(&result), &[8e6], flags);
        assert!(result["status"] == "optimal" && warns(&result, "ranges"));
    }
    assert!(!warns(&case.run("plan", "--json").answer(), "ranges"));
}

#[test]
fn each_discrete_choice_is_listed_with_its_own_best_sizes() {
    // The dam's 40 MW save 40 × (10,000 + 20,000 + 50,000), which is 100,000 less than it costs.
    let generators = "name,bus,continuous,annual_cost_per_mw,cost_per_mwh,profile,pmax_mw,candidates,annual_cost|\
        gas,A,1,10000,50,,,,|solar,A,1,20000,0,sun,,,|dam,A,,,0,,40,1,3300000";
    let case = day_and_night(&[("generators", generators)]);
    for flags in ["", "--distinct"] {
        let result = case
            .run("plan", &format!("--best 5 {flags} --json"))
            .answer();
        assert_same_costs(&costs(&result), &[8e6, 8.1e6], flags);
        let second = &result["plans"][1]["builds"];
        assert_eq!(of_asset(second, "dam")["mw"], 40.0);
        assert_close(&of_asset(second, "gas")["mw"], 60.0, 1e-5);
    }
    let shown = case.run("plan", "--best 2").stdout;
    assert!(
        shown.contains("adds dam in 2030") && shown.contains("gas -40.0 MW"),
        "{shown}"
    );

    let swept = case
        .run("sweep", "--vary investment_scale:dam=0.5,1 --json")
        .answer();
    assert_close(&swept["changes"][0]["value"], 3.2 / 3.3, 1e-4);
}

#[test]
fn a_cap_on_co2_has_the_price_of_the_plant_that_meets_it() {
    // A MW of nuclear replaces one of gas and one of solar: 120,000 more, for 500 t less.
    let case = day_and_night(&[("stages", "stage,years,co2_cap_t|2030,1,30000")]);
    let result = case.run("plan", "--json --out out").answer();
    let cap = &result["plans"][0]["stages"][0]["limits"][0];
    assert_close(&cap["shadow_price"], 240.0, 1e-5);
    assert_close(&cap["used"], 30_000.0, 1e-6);
    assert_eq!(cap["slack"], 0.0);
    assert!(case.read("out/tables/limits.csv").contains("at_most"));
    assert!(case.run("plan", "").stdout.contains("240"));
}

#[test]
fn limits_on_capacity_have_prices_only_where_they_bind() {
    let limits = "limit,quantity,technology,at_least,at_most|\
        land,capacity,solar,,60|mandate,capacity,nuclear,10,|pipeline,capacity,gas,,500";
    let result = day_and_night(&[("limits", limits)])
        .run("plan", "--json")
        .answer();
    let limits = &result["plans"][0]["stages"][0]["limits"];
    let (land, mandate) = (named(limits, "land"), named(limits, "mandate"));
    assert_close(&land["shadow_price"], 50_000.0 - 20_000.0, 1e-5);
    assert_close(&mandate["shadow_price"], 110_000.0 - 200_000.0, 1e-5);
    assert_eq!([&land["side"], &mandate["side"]], ["at_most", "at_least"]);
    assert_eq!([&land["slack"], &mandate["slack"]], [0.0, 0.0]);
    let pipeline = named(limits, "pipeline");
    assert_eq!(pipeline["shadow_price"], 0.0);
    assert_close(&pipeline["used"], 90.0, 1e-5);
}

#[test]
fn a_cap_on_the_whole_horizon_is_shown_by_what_each_stage_takes_of_it() {
    // Clean power is dearer in the second stage, so the first does all the abating.
    let case = day_and_night(&[
        ("stages", "stage,years|2030,2|2040,2"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,co2_t_per_mwh|gas,A,100,50,0.5|clean,A,100,80,",
        ),
        (
            "overrides",
            "asset,column,stage,value|clean,cost_per_mwh,2040,160",
        ),
        (
            "limits",
            "limit,quantity,over,at_most|budget,emissions,horizon,300000",
        ),
    ]);
    let result = case.run("plan", "--json --out out").answer();
    for (stage, tonnes) in items(&result["plans"][0]["stages"])
        .iter()
        .zip([50_000.0, 100_000.0])
    {
        let cap = &stage["limits"][0];
        assert_close(&cap["used"], tonnes, 1e-5);
        assert_close(&cap["limit"], tonnes, 1e-5);
        assert_close(&cap["shadow_price"], 60.0, 1e-4);
    }
    let state = case.run("dispatch", "--stage 2040 --json").answer();
    assert_close(&named(&state["generators"], "gas")["mw"], 100.0, 1e-4);
}

#[test]
fn explain_prices_a_size_that_is_chosen_and_one_that_is_not() {
    let result = day_and_night(&[]).run("explain", "--json").answer();
    let solar = of_asset(&result["chosen"], "solar");
    assert_close(&solar["without"]["extra_cost"], 100.0 * 30_000.0, 1e-5);
    assert_close(&solar["relief"][0]["operating_cost"], 5e6, 1e-5);
    let nuclear = of_asset(&result["rejected"], "nuclear");
    assert_eq!(nuclear["trial_mw"], 1.0);
    assert_close(&nuclear["with"]["extra_cost"], 120_000.0, 1e-3);
    assert_close(&nuclear["cheaper_by"], 0.6, 1e-3);
}

#[test]
fn a_sweep_gives_the_regret_of_having_built_other_sizes() {
    let flags = "--vary investment_scale:solar=1,3 --json";
    let result = day_and_night(&[]).run("sweep", flags).answer();
    assert_close(&result["points"][1]["plans"][0]["cost"], 11e6, 1e-6);
    let plans = &result["regret"]["plans"];
    assert_close(&plans[0]["worst_regret"], 1e6, 1e-5);
    assert_close(&plans[1]["worst_regret"], 3e6, 1e-5);
    assert_close(
        &of_asset(&result["regret"]["common_projects"], "gas")["mw"],
        100.0,
        1e-5,
    );
}

#[test]
fn continuous_capacity_fails_as_one_machine() {
    let case = day_and_night(&[]);
    case.write("built.txt", "asset,stage,mw\ngas,2030,120\nsolar,2030,70");
    let result = case
        .run("reliability", "--plan built.txt --samples 20000 --json")
        .answer();
    let eens_mwh = 0.1 * 1000.0 * (30.0 + 100.0);
    assert_close(&result["stages"][0]["lole_hours"], 200.0, 1e-9);
    assert_close(&result["stages"][0]["eens_mwh"], eens_mwh, 1e-9);
    let interval = &result["composite"]["stages"][0]["eens_mwh_interval"];
    assert!((number(&interval[0])..number(&interval[1])).contains(&eens_mwh));
    assert!(warns(&result, "one machine"));
}

#[test]
fn sampling_keeps_a_continuous_line_to_its_rating() {
    let case = day_and_night(&[
        ("buses", "bus|A|B"),
        ("generators", "name,bus,pmax_mw|coal,B,500"),
        (
            "lines",
            "name,from,to,x_pu,continuous,annual_cost_per_mw|tie,A,B,0.1,1,5",
        ),
    ]);
    case.write("built.txt", "asset,stage,mw\ntie,2030,75");
    let result = case
        .run("reliability", "--plan built.txt --samples 100 --json")
        .answer();
    assert_close(
        &result["composite"]["stages"][0]["eens_mwh"],
        25.0 * 2000.0,
        1e-6,
    );
}

#[test]
fn adequacy_counts_other_carriers_only_through_converters() {
    let case = day_and_night(&[
        ("buses", "bus,carrier|A,|H,hydrogen"),
        ("demand", "bus,mw|A,100|H,500"),
        (
            "generators",
            "name,bus,pmax_mw,outage_rate|coal,A,100,0.05|import,H,900,0",
        ),
    ]);
    let result = case.run("reliability", "--json").answer();
    assert_close(
        &result["stages"][0]["eens_mwh"],
        0.05 * 100.0 * 2000.0,
        1e-9,
    );
    case.run("reliability", "--samples 10").fails(2, &["bus H"]);

    case.write(
        "links.csv",
        "name,from,to,max_mw,efficiency\nturbine,H,A,100,0.4",
    );
    let result = case.run("reliability", "--json").answer();
    assert_close(&result["stages"][0]["eens_mwh"], 0.05 * 60.0 * 2000.0, 1e-9);
    case.run("reliability", "--samples 10")
        .fails(2, &["converter turbine"]);
}

/// A battery of 100 MW that loses half of what it charges, in a model that lets it run both ways.
fn with_a_wasteful_battery(generators: &str) -> Value {
    let case = day_and_night(&[
        ("blocks", "block,hours,day|day,1000,d|night,1000,d"),
        ("generators", generators),
        (
            "storage",
            "name,bus,power_mw,energy_mwh,charge_efficiency|battery,A,100,10,0.5",
        ),
    ]);
    case.write("case.toml", "discount_rate = 0\nboth_ways = true");
    case.run("plan", "--json").answer()
}

#[test]
fn a_store_that_runs_both_ways_is_named_only_where_the_plan_needs_it() {
    let columns = "name,bus,pmin_mw,pmax_mw,cost_per_mwh";
    for (generator, is_named) in [
        ("subsidised,A,0,500,-10", true),
        ("must run,A,120,120,5", true),
        ("wind,A,0,500,0", false),
    ] {
        let result = with_a_wasteful_battery(&format!("{columns}|{generator}"));
        assert_eq!(warns(&result, "store battery"), is_named, "{generator}");
    }
}

#[test]
fn a_lossy_link_that_makes_power_is_named() {
    let case = day_and_night(&[
        ("buses", "bus|A|B"),
        ("generators", "name,bus,pmax_mw,cost_per_mwh|coal,B,500,10"),
        (
            "links",
            "name,from,to,max_mw,min_mw,efficiency|cable,A,B,200,-200,0.9",
        ),
    ]);
    case.write("case.toml", "discount_rate = 0\nboth_ways = true");
    let result = case.run("plan", "--json").answer();
    assert_close(&result["plans"][0]["cost"], 90.0 * 10.0 * 2000.0, 1e-6);
    assert!(warns(&result, "link cable"));
}

#[test]
fn check_gives_its_findings_as_json_whether_or_not_the_case_is_valid() {
    let valid = day_and_night(&[]).run("check", "--json").answer();
    assert_eq!(valid["errors"], json!([]));
    let hours = &valid["warnings"][0];
    assert!(hours["message"].as_str().unwrap().contains("2000 hours") && hours["line"].is_null());

    let run = day_and_night(&[("demand", "bus,mw|A,plenty")]).run("check", "--json");
    run.fails(2, &["plenty"]);
    let error = &run.json()["errors"][0];
    assert!(error["file"].as_str().unwrap().ends_with("demand.csv"));
    assert!(error["line"] == 2 && error["column"] == "mw");
}
