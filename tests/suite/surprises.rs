//! Slips that `check` finds, results that are right and would still mislead, and the options that
//! planners may want instead. Every cost is worked out by hand.

use crate::support::{EVERY_METHOD, Folder, assert_close, costs, gridplan, in_repository, items};

type Table = (&'static str, &'static str);

const YEAR: f64 = 8760.0;
const TWO_BUSES: Table = ("buses", "bus|Town|Mill");
const ONE_DAY: Table = (
    "blocks",
    "block,hours,day,duration_h|am,4380,d,12|pm,4380,d,12",
);
const MARGIN: Table = ("stages", "stage,reserve_margin|2030,0.2");
const STEAM_AT_MILL: Table = (
    "generators",
    "name,bus,pmax_mw,cost_per_mwh|Steam,Mill,150,20",
);
const MAIN_AND_A_THIRD: Table = (
    "lines",
    "name,from,to,x_pu,rating_mw,existing,candidates,annual_cost|Main,Mill,Town,0.1,60,2,1,500000",
);

/// A town of 100 MW with a plant of its own, and these tables added or put in their place.
fn town(settings: &str, tables: &[(&str, &str)]) -> Folder {
    let usual = [
        ("buses", "bus|Town"),
        ("demand", "bus,mw|Town,100"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|Steam,Town,110,20",
        ),
    ];
    Folder::case(settings, &[&usual, tables].concat())
}

/// The best plan has this cost, and the only warning has all these phrases.
#[track_caller]
fn surprises(case: &Folder, flags: &str, cost: f64, phrases: &[&str]) {
    let run = case.run("plan", &format!("--json {flags}"));
    let result = run.answer();
    assert_close(&result["plans"][0]["cost"], cost, 1e-6);
    assert_eq!(items(&result["warnings"]).len(), 1, "{}", run.stderr);
    run.fails(0, phrases);
}

#[track_caller]
fn quietly_costs(case: &Folder, flags: &str, cost: f64) {
    let run = case.run("plan", &format!("--json --gap 1e-7 {flags}"));
    assert_close(&run.answer()["plans"][0]["cost"], cost, 1e-6);
    assert_eq!(run.stderr, "", "{flags}");
}

#[test]
fn check_places_each_slip_of_units_and_plan_repeats_it() {
    let clean = Folder::case(
        "discount_rate = 0.08\nunserved_cost_per_mwh = 5000",
        &[
            ("buses", "bus,kv|Town,110|Mill,111|Hamlet,20"),
            ("demand", "bus,mw|Town,100|Hamlet,3.5"),
            (
                "stages",
                "stage,reserve_margin,co2_price,co2_cap_t,budget|2030,0.15,50,900000,4e8",
            ),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh,co2_t_per_mwh,outage_rate,candidates,capex|\
                 Coal,Mill,160,30,0.9,0.07,,|Gas,Town,200,60,0.4,,1,180000000",
            ),
            (
                "lines",
                "name,from,to,x_pu,r_pu,rating_mw|Main,Mill,Town,0.033,0.011,70|Spur,Town,Hamlet,0.1,0,12",
            ),
            ONE_DAY,
            ("storage", "name,bus,power_mw,energy_mwh|Cellar,Town,10,40"),
        ],
    );
    assert_eq!(clean.run("check", "").stderr, "");
    let slips = [
        ("case.toml", "0.08", "8", 1, "discount_rate"),
        ("case.toml", "5000", "5", 2, "unserved_cost_per_mwh"),
        ("buses.csv", "111", "111000", 3, "kv"),
        ("demand.csv", "3.5", "3500", 3, "mw"),
        (
            "demand.csv",
            "100\nHamlet,3.5",
            "0.1\nHamlet,0.0035",
            2,
            "mw",
        ),
        ("stages.csv", "0.15", "15", 2, "reserve_margin"),
        ("stages.csv", ",50,", ",0.05,", 2, "co2_price"),
        ("stages.csv", "900000", "0.9", 2, "co2_cap_t"),
        ("stages.csv", "4e8", "400", 2, "budget"),
        ("generators.csv", "160", "160000", 2, "pmax_mw"),
        ("generators.csv", "160", "0.16", 2, "pmax_mw"),
        ("generators.csv", ",30,", ",0.03,", 2, "cost_per_mwh"),
        ("generators.csv", "0.9", "900", 2, "co2_t_per_mwh"),
        ("generators.csv", "0.07", "0.93", 2, "outage_rate"),
        ("generators.csv", "180000000", "900", 3, "capex"),
        ("generators.csv", "180000000", "900000", 3, "capex"),
        ("generators.csv", "180000000", "1.8e11", 3, "capex"),
        ("lines.csv", "0.033", "4", 2, "x_pu"),
        ("lines.csv", "0.011", "1.3", 2, "r_pu"),
        ("lines.csv", ",70", ",70000", 2, "rating_mw"),
        ("storage.csv", ",40", ",40000", 2, "energy_mwh"),
    ];
    for (file, right, wrong, line, column) in slips {
        let text = clean.read(file);
        clean.write(file, text.replace(right, wrong));
        let found = clean.run("check", "--json").answer();
        let slip = items(&found["warnings"])
            .iter()
            .find(|each| each["column"] == column);
        let slip = slip.unwrap_or_else(|| panic!("{wrong} in {file}: {found}"));
        assert!(
            slip["file"].as_str().unwrap().ends_with(file) && slip["line"] == line,
            "{slip}"
        );
        if file == "case.toml" {
            clean
                .run("plan", "")
                .fails(0, &[slip["message"].as_str().unwrap()]);
        }
        clean.write(file, text);
    }
}

#[test]
fn the_examples_raise_no_doubt() {
    for case in std::fs::read_dir(in_repository("cases")).unwrap() {
        let case = case.unwrap().path();
        assert_eq!(gridplan("check", &case, "").stderr, "", "{case:?}");
    }
}

#[test]
fn like_warnings_are_told_once_with_a_count_and_the_first_names() {
    let rows: String = (1..=7)
        .map(|unit| format!("|G{unit},Town,20,30,9"))
        .collect();
    let generators = format!("name,bus,pmax_mw,cost_per_mwh,heat_rate{rows}");
    let case = town("", &[("generators", &generators)]);
    surprises(
        &case,
        "",
        YEAR * 100.0 * 30.0,
        &["7 rows alike: G1, G2, G3, G4, G5 and 2 more"],
    );
}

#[test]
fn a_last_stage_of_one_year_is_named_unless_that_is_given() {
    let cost = 11.0 * YEAR * 100.0 * 20.0;
    surprises(
        &town("", &[("stages", "stage|2030|2040")]),
        "",
        cost,
        &["last stage, 2040"],
    );
    quietly_costs(
        &town("", &[("stages", "stage,years|2030,|2040,1")]),
        "",
        cost,
    );
}

#[test]
fn assets_that_serve_past_their_end_are_named() {
    let stages = ("stages", "stage,years|2030,10|2040,10");
    let engine =
        "name,bus,pmax_mw,cost_per_mwh,candidates,capex,lifetime_years|Engine,Town,100,50,1,1e7,10";
    let cost = 20.0 * (1e6 + YEAR * 100.0 * 50.0);
    surprises(
        &town("", &[stages, ("generators", engine)]),
        "",
        cost,
        &["Engine", "life_years"],
    );

    let old = "name,bus,pmax_mw,cost_per_mwh,retire_year|Old,Town,100,20,2032|Gas,Town,100,60,";
    let cost = YEAR * 100.0 * (10.0 * 20.0 + 10.0 * 60.0);
    surprises(
        &town("", &[stages, ("generators", old)]),
        "",
        cost,
        &["Old", "retire inside"],
    );
}

#[test]
fn firm_capacity_that_is_not_connected_is_named() {
    let far = [
        TWO_BUSES,
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,outage_rate,candidates,annual_cost|Steam,Town,110,20,0.05,,|\
             Faraway,Mill,100,60,0.05,1,300000|Nearby,Town,100,60,0.05,1,600000",
        ),
        (
            "lines",
            "name,from,to,x_pu,rating_mw,candidates,annual_cost|Tie,Mill,Town,0.1,120,1,800000",
        ),
    ];
    let (running, phrases) = (YEAR * 100.0 * 20.0, ["Faraway", "does not connect"]);
    surprises(&town("", &far), "--max-lole 100", running + 3e5, &phrases);
    let with_margin = town("", &[&far[..], &[MARGIN]].concat());
    surprises(&with_margin, "", running + 3e5, &phrases);
    quietly_costs(&with_margin, "--forbid Faraway", running + 6e5);
}

#[test]
fn a_margin_that_rests_on_an_empty_store_or_on_sun_at_night_is_named() {
    let empty = (
        "storage",
        "name,bus,power_mw,energy_mwh,candidates,annual_cost|Cellar,Town,30,0,1,100000",
    );
    surprises(
        &town("", &[MARGIN, ONE_DAY, empty]),
        "",
        YEAR * 100.0 * 20.0 + 1e5,
        &["Cellar", "an hour"],
    );

    let sunny = [
        MARGIN,
        (
            "blocks",
            "block,hours,demand_scale|noon,4380,0.6|evening,4380,1",
        ),
        ("profiles", "block,sun|noon,0.5|evening,0"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,profile|Steam,Town,105,20,|Sunfield,Town,30,0,sun",
        ),
    ];
    surprises(
        &town("", &sunny),
        "",
        20.0 * 4380.0 * (100.0 + 45.0),
        &["Sunfield", "capacity_credit"],
    );
}

#[test]
fn shedding_that_keeps_a_share_or_costs_nothing_is_named() {
    let share = [
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,technology|Breeze,Town,30,0,wind|Turbine,Town,150,40,gas",
        ),
        ("shares", "technology,min_share|wind,0.5"),
    ];
    let price = "unserved_cost_per_mwh = 300";
    surprises(
        &town(price, &share),
        "",
        YEAR * (30.0 * 40.0 + 40.0 * 300.0),
        &["share of wind", "350400 MWh"],
    );

    let blocks = (
        "blocks",
        "block,hours,demand_scale|usual,8760,0.8|Heatwave,0,1.5",
    );
    surprises(
        &town(price, &[blocks]),
        "",
        YEAR * 80.0 * 20.0,
        &["Heatwave"],
    );
}

#[test]
fn a_radial_load_is_shed_for_security_unless_radial_outages_are_left_out() {
    let tables = [
        ("buses", "bus|Town|Mill|Orchard"),
        ("demand", "bus,mw|Town,50|Orchard,5"),
        STEAM_AT_MILL,
        (
            "lines",
            "name,from,to,x_pu,rating_mw,existing|Main,Mill,Town,0.1,100,2|Spur,Town,Orchard,0.1,20,1",
        ),
    ];
    let case = town("unserved_cost_per_mwh = 1000", &tables);
    let cost = YEAR * (50.0 * 20.0 + 5.0 * 1000.0);
    surprises(
        &case,
        "--security n-1",
        cost,
        &["bus Orchard", "43800 MWh", "loss of Spur"],
    );
    quietly_costs(
        &case,
        "--security n-1 --radial-outages off",
        YEAR * 55.0 * 20.0,
    );
}

#[test]
fn a_unit_behind_its_transformer_is_secure_only_with_radial_outages_left_out() {
    let tables = [
        ("buses", "bus|Town|Mill|Terminals"),
        ("demand", "bus,mw|Town,70"),
        (
            "generators",
            "name,bus,pmin_mw,pmax_mw,cost_per_mwh|Steam,Terminals,10,150,20",
        ),
        (
            "lines",
            &format!("{}|Step-up,Terminals,Mill,0.05,200,1,,", MAIN_AND_A_THIRD.1),
        ),
    ];
    let strict = town("", &tables).run("plan", "--security n-1");
    strict.fails(3, &["line Step-up", "--radial-outages off"]);
    // The loss of a main circuit still counts, and calls for the third.
    let case = town(
        "[plan]\nsecurity = \"n-1\"\nradial_outages = false",
        &tables,
    );
    for method in EVERY_METHOD {
        quietly_costs(&case, method, YEAR * 70.0 * 20.0 + 5e5);
    }
    case.run("plan", "--checkpoint saved --json").answer();
    case.run("plan", "--checkpoint saved --radial-outages on")
        .fails(2, &["--radial-outages off"]);
}

#[test]
fn preventive_security_names_the_radial_plant_that_it_idles() {
    let tables = [
        TWO_BUSES,
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|Steam,Town,100,50|Breeze,Mill,40,5",
        ),
        ("lines", "name,from,to,x_pu,rating_mw|Spur,Mill,Town,0.1,50"),
    ];
    let (case, flags) = (town("", &tables), "--security n-1-preventive");
    surprises(
        &case,
        flags,
        YEAR * 100.0 * 50.0,
        &["line Spur", "Breeze cannot run"],
    );
    quietly_costs(
        &case,
        &format!("{flags} --radial-outages off"),
        YEAR * (60.0 * 50.0 + 40.0 * 5.0),
    );
}

#[test]
fn a_dam_without_water_that_counts_as_backup_is_named() {
    let tables = [
        TWO_BUSES,
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|Steam,Mill,150,20|Highfall,Town,50,0",
        ),
        ("hydro", "generator,energy_mwh|Highfall,0"),
        MAIN_AND_A_THIRD,
    ];
    surprises(
        &town("", &tables),
        "--security n-1",
        YEAR * 100.0 * 20.0,
        &["Highfall", "no water"],
    );
}

/// The town takes 70 MW, so it lacks 10 MW once one of its two circuits is lost.
fn town_with_store(storage: &str) -> Folder {
    let demand = ("demand", "bus,mw|Town,70");
    town(
        "",
        &[
            TWO_BUSES,
            demand,
            STEAM_AT_MILL,
            MAIN_AND_A_THIRD,
            ONE_DAY,
            ("storage", storage),
        ],
    )
}

#[test]
fn a_store_helps_after_an_outage_as_far_as_its_power_and_its_energy_go() {
    let running = YEAR * 70.0 * 20.0;
    let header = "name,bus,power_mw,energy_mwh,discharge_efficiency";
    let ample = town_with_store(&format!("{header}|Cellar,Town,30,50,0.8"));
    let weak = town_with_store(&format!("{header}|Cellar,Town,9,500,0.8"));
    surprises(
        &ample,
        "--security n-1",
        running + 5e5,
        &["Cellar", "--storage-backup"],
    );
    for method in EVERY_METHOD {
        let flags = |hours: f64| format!("--security n-1 --storage-backup {hours} {method}");
        // Its 50 MWh give 40 at the bus, which is 10 MW for four hours.
        quietly_costs(&ample, &flags(3.9), running);
        quietly_costs(&ample, &flags(4.1), running + 5e5);
        quietly_costs(&ample, &flags(0.0), running + 5e5);
        quietly_costs(&weak, &flags(1.0), running + 5e5);
    }
}

#[test]
fn a_store_whose_level_moves_by_itself_is_no_backup_and_is_named() {
    for (column, value) in [
        ("inflow_mw", 5.0),
        ("standing_loss_per_h", 0.1),
        ("initial_mwh", 0.0),
    ] {
        let case = town_with_store(&format!(
            "name,bus,power_mw,energy_mwh,{column}|Cellar,Town,30,50,{value}"
        ));
        let without = case.run("plan", "--security n-1 --json").answer();
        let with = case.run("plan", "--security n-1 --storage-backup 1 --json");
        assert_eq!(costs(&with.answer()), costs(&without), "{column}");
        assert!(
            with.stderr.contains("store Cellar: it gives no help"),
            "{}",
            with.stderr
        );
    }
}

#[test]
fn stores_are_built_as_backup_where_that_is_cheaper_than_a_circuit() {
    let running = YEAR * 70.0 * 20.0;
    let units = town_with_store(
        "name,bus,power_mw,energy_mwh,candidates,annual_cost|Cellar,Town,6,8,5,100000",
    );
    for method in EVERY_METHOD {
        // Two units have the power, and three the 20 MWh.
        let flags = |hours: u32| format!("--security n-1 --storage-backup {hours} {method}");
        quietly_costs(&units, &flags(1), running + 2e5);
        quietly_costs(&units, &flags(2), running + 3e5);
    }
    let sized = town_with_store(
        "name,bus,annual_cost_per_mw,annual_cost_per_mwh,min_level_share|Cellar,Town,10000,4000,0.2",
    );
    // 10 MW, and 25 MWh of which 20 may be used.
    quietly_costs(
        &sized,
        "--security n-1 --storage-backup 2",
        running + 1e5 + 1e5,
    );
}

#[test]
fn energy_that_is_kept_for_backup_cannot_be_traded() {
    let tables = [
        TWO_BUSES,
        ("demand", "bus,mw|Town,70"),
        ONE_DAY,
        ("profiles", "block,sun|am,1|pm,0"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,profile|Steam,Mill,150,20,|Sun,Mill,150,0,sun",
        ),
        (
            "lines",
            "name,from,to,x_pu,rating_mw,existing|Main,Mill,Town,0.1,60,2",
        ),
        ("storage", "name,bus,power_mw,energy_mwh|Cellar,Town,30,80"),
    ];
    // It must start the morning with 10 MW for two hours in stock, which leaves 60 MWh to cycle.
    let cost = 365.0 * 20.0 * (12.0 * 70.0 - 60.0);
    for method in EVERY_METHOD {
        quietly_costs(
            &town("", &tables),
            &format!("--security n-1 --storage-backup 2 {method}"),
            cost,
        );
    }
}

#[test]
fn a_store_takes_up_what_a_unit_that_is_cut_off_cannot_turn_down() {
    let case = |energy_mwh: u32| {
        let storage = format!(
            "name,bus,power_mw,energy_mwh,charge_efficiency|Cellar,Mill,30,{energy_mwh},0.9"
        );
        let generators =
            "name,bus,pmin_mw,pmax_mw,cost_per_mwh|Steam,Mill,10,150,20|Oil,Town,0,100,90";
        let lines = "name,from,to,x_pu,rating_mw,existing,candidates,annual_cost|Main,Mill,Town,0.1,200,1,1,500000";
        town(
            "",
            &[
                TWO_BUSES,
                ONE_DAY,
                ("generators", generators),
                ("lines", lines),
                ("storage", &storage),
            ],
        )
    };
    // Two hours of the least output put 18 MWh into the store.
    let (flags, running) = ("--security n-1 --storage-backup 2", YEAR * 100.0 * 20.0);
    quietly_costs(&case(19), flags, running);
    quietly_costs(&case(17), flags, running + 5e5);
}
