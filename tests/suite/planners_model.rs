//! Project logic, policy, security, storage, hydro, HVDC and risk. Each answer is worked out by hand.

use serde_json::Value;

use crate::commands::solved_by_highs;
use crate::support::*;

const ONE_HOUR: (&str, &str) = ("blocks", "block,hours|peak,1");
const ONE_BUS: (&str, &str) = ("buses", "bus|1");
const TWO_BUSES: (&str, &str) = ("buses", "bus,zone,kv|1,west,100|2,east,100");
const HUNDRED_AT_1: (&str, &str) = ("demand", "bus,mw|1,100");
const HUNDRED_AT_2: (&str, &str) = ("demand", "bus,mw|2,100");
const TWO_YEARS: (&str, &str) = ("stages", "stage|2030|2031");
const CHEAP_AND_DEAR: (&str, &str) = (
    "generators",
    "name,bus,pmax_mw,cost_per_mwh|cheap,1,500,10|dear,2,500,50",
);

/// Checks that these are the costs of all the plans under every method, and returns the best.
#[track_caller]
fn ranks(case: &Folder, flags: &[&str], expected: &[f64]) -> Value {
    let results = EVERY_METHOD.map(|method| {
        let result = finish(
            command(
                "plan",
                case.path(""),
                &format!("--best 30 --gap 1e-9 --json {method}"),
            )
            .args(flags),
        )
        .answer();
        assert_consistent(&result);
        let costs = costs(&result);
        assert!(
            costs.len() == expected.len()
                && costs
                    .iter()
                    .zip(expected)
                    .all(|(&a, &b)| is_close(a, b, 1e-7)),
            "{method}: {costs:?}"
        );
        result
    });
    results[0]["plans"][0].clone()
}

/// An old plant at 50 a MWh. A saves 1,600 a year for 100, and B 1,200 for 200. `columns` add to their rows.
fn a_and_b(settings: &str, columns: [&str; 3], tables: &[(&str, &str)]) -> Folder {
    let [header, a, b] = columns;
    let generators = format!(
        "name,bus,pmax_mw,cost_per_mwh,candidates,capex{header}|old,1,100,50|A,1,40,10,1,100{a}|B,1,40,20,1,200{b}"
    );
    Folder::case(
        settings,
        &[
            &[ONE_BUS, ONE_HOUR, HUNDRED_AT_1, ("generators", &generators)],
            tables,
        ]
        .concat(),
    )
}

#[test]
fn rules_between_projects() {
    let with = |rule: &str| {
        a_and_b(
            "",
            [""; 3],
            &[("rules", &format!("asset,rule,other|{rule}"))],
        )
    };
    ranks(&with("A,requires,B"), &[], &[2500.0, 4000.0, 5000.0]);
    ranks(&with("A,excludes,B"), &[], &[3500.0, 4000.0, 5000.0]);
    ranks(&with("A,built_with,B"), &[], &[2500.0, 5000.0]);
}

#[test]
fn mandatory_projects_and_latest_years() {
    // A is in from 2030. B comes in 2030, in 2031 or never; with a latest year, not in 2031.
    ranks(
        &a_and_b("", [",mandatory,latest_year", ",1,2030", ""], &[TWO_YEARS]),
        &[],
        &[4700.0, 5900.0, 6900.0],
    );
    ranks(
        &a_and_b(
            "",
            [",mandatory,latest_year", ",1,2030", ",,2030"],
            &[TWO_YEARS],
        ),
        &[],
        &[4700.0, 6900.0],
    );
}

#[test]
fn a_lead_time_delays_a_project_and_is_paid_before_it_serves() {
    // At 25 %, A serves in 2031 at the earliest, and its 100 are paid in 2030.
    let case = a_and_b(
        "discount_rate = 0.25",
        [",lead_time_years", ",1", ""],
        &[TWO_YEARS],
    );
    let best = ranks(
        &case,
        &["--forbid", "B"],
        &[5000.0 + 100.0 + 0.8 * 3400.0, 9000.0],
    );
    assert_eq!(builds(&best), ["A in 2031 × 1"]);
    case.write("stages.csv", "stage,budget\n2030,99\n2031,1000");
    ranks(&case, &["--forbid", "B"], &[9000.0]);
}

#[test]
fn what_ifs_fix_and_forbid_projects() {
    let case = a_and_b("", [""; 3], &[TWO_YEARS]);
    ranks(&case, &["--fix", "A@2031", "--forbid", "B"], &[8500.0]);
    ranks(&case, &["--fix", "B", "--fix", "A=0"], &[7800.0, 9000.0]);
    case.run("plan", "--fix C --fix A=2 --forbid old")
        .fails(2, &["--fix: found \"C\"", "at most 1", "--forbid"]);
    case.run("plan", "--fix A --forbid A")
        .fails(3, &["in conflict", "--fix A", "--forbid A"]);
}

#[test]
fn a_budget_spreads_the_building_out() {
    let case = a_and_b("", [""; 3], &[("stages", "stage,budget|2030,250|2031,250")]);
    let best = ranks(
        &case,
        &[],
        &[5900.0, 6300.0, 6900.0, 7800.0, 8500.0, 9000.0, 10_000.0],
    );
    assert_close(&best["stages"][0]["limits"][0]["slack"], 150.0, 1e-9);
}

#[test]
fn contradictory_rules_are_named_and_innocent_ones_are_not() {
    let tables = [
        ("rules", "asset,rule,other|A,requires,B|B,excludes,A"),
        ("stages", "stage,budget|2030,1000"),
    ];
    for method in EVERY_METHOD {
        let run =
            a_and_b("", [",mandatory", ",1", ""], &tables).run("plan", &format!("--json {method}"));
        run.fails(
            3,
            &[
                "in conflict",
                "A requires B",
                "B excludes A",
                "A is mandatory",
            ],
        );
        assert_eq!(items(&run.json()["shortfalls"][0]["rules"]).len(), 3);
    }
}

#[test]
fn a_rule_that_stands_in_the_way_of_serving_demand_is_named() {
    let case = a_and_b(
        "",
        [""; 3],
        &[
            ("rules", "asset,rule,other|A,excludes,B"),
            ("demand", "bus,mw|1,170"),
        ],
    );
    case.run("plan", "").fails(3, &["A excludes B", "30.00 MW"]);
}

#[test]
fn evaluate_names_each_rule_that_a_plan_breaks() {
    let tables = [
        ("rules", "asset,rule,other|B,requires,A"),
        ("stages", "stage,budget|2030,|2031,150"),
    ];
    let case = a_and_b("", [",mandatory,latest_year", ",1,", ",,2030"], &tables);
    case.write("plan.csv", "asset,stage,count\nB,2031,1");
    let phrases = [
        "A is mandatory",
        "B requires A",
        "B cannot be built after 2030",
        "exceeds the budget of 2031 by 50.00",
    ];
    case.run("evaluate", "--plan plan.csv").fails(3, &phrases);
}

#[test]
fn an_upgrade_takes_the_old_circuit_out() {
    // Beside the old 30 MW circuit, the new one could only bring the transfer to 60 MW.
    let lines = (
        "lines",
        "name,from,to,x_pu,rating_mw,candidates,capex,replaces|old,1,2,0.1,30|new,1,2,0.1,80,1,5,old",
    );
    let case = Folder::case(
        "",
        &[TWO_BUSES, ONE_HOUR, HUNDRED_AT_2, CHEAP_AND_DEAR, lines],
    );
    assert_eq!(
        builds(&ranks(&case, &[], &[1805.0, 3800.0])),
        ["new in 1 × 1", "retire old in 1 × 1"]
    );
    case.write("plan.csv", "asset,stage,count\nnew,1,1");
    assert_close(
        &case.run("evaluate", "--plan plan.csv --json").answer()["plans"][0]["cost"],
        1805.0,
        1e-8,
    );
}

#[test]
fn a_retirement_saves_its_fixed_cost() {
    let generators = (
        "generators",
        "name,bus,pmax_mw,cost_per_mwh,existing,retirable,retirement_saving|coal,1,60,10,2,2,500|gas,1,100,20",
    );
    ranks(
        &Folder::case("", &[ONE_BUS, ONE_HOUR, HUNDRED_AT_1, generators]),
        &[],
        &[900.0, 1000.0, 1000.0],
    );
}

/// Coal costs 2 × 10 = 20 a MWh and emits 1 t; gas costs 5 × 8 = 40 and emits 0.5 t; wind costs 70. 1,000 MWh a year.
fn three_fuels(tables: &[(&str, &str)]) -> Folder {
    let generators = "name,bus,pmax_mw,cost_per_mwh,fuel,heat_rate,co2_t_per_mwh,technology|coal,1,200,,coal,10,1|gas,1,200,,gas,8,0.5|wind,1,200,70,,,,wind";
    let blocks = ("blocks", "block,hours,demand_scale|day,4,1.3|night,6,0.8");
    Folder::case(
        "",
        &[
            &[
                ONE_BUS,
                HUNDRED_AT_1,
                blocks,
                ("generators", generators),
                ("fuels", "fuel,price|coal,2|gas,5"),
            ],
            tables,
        ]
        .concat(),
    )
}

#[test]
fn fuels_carbon_and_shares_with_their_shadow_prices() {
    ranks(&three_fuels(&[]), &[], &[20_000.0]);
    ranks(
        &three_fuels(&[("stages", "stage,co2_price|2030,50")]),
        &[],
        &[65_000.0],
    );
    let limits = [
        (("stages", "stage,co2_cap_t|2030,800"), 28_000.0, 40.0),
        (
            ("fuels", "fuel,price,available|coal,2,7000|gas,5"),
            26_000.0,
            2.0,
        ),
        (("shares", "technology,min_share|wind,0.1"), 25_000.0, 50.0),
    ];
    for (table, cost, price) in limits {
        let case = three_fuels(&[table]);
        assert_close(
            &ranks(&case, &[], &[cost])["stages"][0]["limits"][0]["shadow_price"],
            price,
            1e-6,
        );
        case.run("export", "--out model.mps");
        assert!(is_close(
            solved_by_highs(&case.path("model.mps")),
            cost,
            1e-7
        ));
    }
    let slack_cap = ranks(
        &three_fuels(&[("stages", "stage,co2_cap_t|2030,1200")]),
        &[],
        &[20_000.0],
    );
    assert_close(&slack_cap["stages"][0]["limits"][0]["slack"], 200.0, 1e-7);
}

#[test]
fn a_cap_that_cannot_be_met_is_named() {
    let generators = ("generators", "name,bus,pmax_mw,co2_t_per_mwh|coal,1,200,1");
    let case = Folder::case(
        "",
        &[
            ONE_BUS,
            ONE_HOUR,
            HUNDRED_AT_1,
            generators,
            ("stages", "stage,co2_cap_t|2030,70"),
        ],
    );
    case.run("plan", "").fails(3, &["30.00 MW", "the CO2 cap"]);
}

#[test]
fn a_zone_keeps_its_own_reserve() {
    let generators = (
        "generators",
        "name,bus,pmax_mw,candidates,capex|far,1,500|local,2,40,4,7",
    );
    let tables = [
        TWO_BUSES,
        ONE_HOUR,
        HUNDRED_AT_2,
        generators,
        ("lines", "name,from,to,x_pu|tie,1,2,0.1"),
        ("reserves", "zone,reserve_margin|east,0.1"),
    ];
    assert_close(
        &ranks(&Folder::case("", &tables), &[], &[21.0, 28.0])["stages"][0]["limits"][0]["slack"],
        10.0,
        1e-9,
    );
}

#[test]
fn corrective_security_allows_redispatch_and_preventive_does_not() {
    let lines = (
        "lines",
        "name,from,to,x_pu,rating_mw,emergency_rating_mw,existing,candidates,capex|tie,1,2,0.1,60,70,2,1,5",
    );
    let case = Folder::case(
        "",
        &[TWO_BUSES, ONE_HOUR, HUNDRED_AT_2, CHEAP_AND_DEAR, lines],
    );
    ranks(&case, &["--security", "n-1"], &[1000.0, 1005.0]);
    ranks(
        &case,
        &["--security", "n-1-preventive"],
        &[1005.0, 70.0 * 10.0 + 30.0 * 50.0],
    );
    assert_eq!(
        case.run("dispatch", "--security n-1-preventive --json")
            .answer()["binding_outages"][0],
        "tie"
    );
}

#[test]
fn what_an_outage_would_shed_is_shed_and_paid_for_beforehand() {
    let lines = (
        "lines",
        "name,from,to,x_pu,rating_mw,existing,candidates,capex|tie,1,2,0.1,60,1,2,5",
    );
    let tables = [
        TWO_BUSES,
        ONE_HOUR,
        HUNDRED_AT_2,
        ("generators", "name,bus,pmax_mw,cost_per_mwh|cheap,1,500,10"),
        lines,
    ];
    ranks(
        &Folder::case("unserved_cost_per_mwh = 100", &tables),
        &["--security", "n-1"],
        &[1010.0, 4605.0, 10_000.0],
    );
    let case = Folder::case("", &tables);
    ranks(&case, &["--security", "n-1"], &[1010.0]);
    case.write("plan.csv", "asset,stage,count\ntie,1,1");
    case.run("evaluate", "--plan plan.csv --security n-1")
        .fails(3, &["bus 2 (40.00 MW)", "the loss of tie"]);
}

#[test]
fn the_angle_across_an_unbuilt_line_is_not_bounded_by_a_circuit_that_is_out() {
    let lines = "name,from,to,x_pu,rating_mw,candidates,capex|a,1,2,0.9,100|b,2,3,0.9,100|short,1,3,0.01,100|new,1,3,0.05,100,1,7";
    let tables = [
        ("buses", "bus|1|2|3"),
        ONE_HOUR,
        ("demand", "bus,mw|3,100"),
        ("generators", "name,bus,pmax_mw|plant,1,500"),
        ("lines", lines),
    ];
    ranks(
        &Folder::case("", &tables),
        &["--security", "n-1"],
        &[0.0, 7.0],
    );
}

#[test]
fn a_contingency_table_can_name_a_generator() {
    let generators = (
        "generators",
        "name,bus,pmax_mw,existing,candidates,capex|unit,1,60,2,2,7",
    );
    ranks(
        &Folder::case(
            "",
            &[
                ONE_BUS,
                HUNDRED_AT_1,
                generators,
                ("contingencies", "asset|unit"),
            ],
        ),
        &["--security", "n-1"],
        &[7.0, 14.0],
    );
}

#[test]
fn garver_under_n_1() {
    for (case, optimum) in [("cases/garver", 298.0), ("cases/garver-redispatch", 180.0)] {
        let result = gridplan("plan", in_repository(case), "--security n-1 --json").answer();
        assert_eq!(
            (&result["status"], costs(&result)),
            (&"optimal".into(), vec![optimum])
        );
    }
}

const A_DAY: (&str, &str) = (
    "blocks",
    "block,hours,demand_scale,day,duration_h|night,20,0.5,day,2|peak,10,1.5,day,1",
);

#[test]
fn storage_shifts_energy_within_its_day() {
    // A unit holds 20 MWh: it takes 25 at 10, and gives 18 in place of 50. That saves 650 on each of ten days.
    let storage = (
        "storage",
        "name,bus,power_mw,energy_mwh,charge_efficiency,discharge_efficiency,existing,candidates,capex|battery,1,30,20,0.8,0.9,1,1,6000",
    );
    let case = Folder::case(
        "",
        &[
            ONE_BUS,
            HUNDRED_AT_1,
            A_DAY,
            storage,
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh|cheap,1,100,10|dear,1,100,50",
            ),
        ],
    );
    ranks(
        &case,
        &[],
        &[45_000.0 - 13_000.0 + 6000.0, 45_000.0 - 6500.0],
    );
    let night = case.run("dispatch", "--block night --json").answer();
    assert_close(&night["storage"][0]["mw"], -12.5, 1e-7);
    assert_close(&night["storage"][0]["level_mwh"], 20.0, 1e-7);
}

#[test]
fn storage_never_charges_and_discharges_at_once() {
    // The plant is paid to run, so wasting energy pays. One way at a time, the store takes 20 MWh at night and gives 5.
    let storage = (
        "storage",
        "name,bus,power_mw,energy_mwh,charge_efficiency,discharge_efficiency|battery,1,30,10,0.5,0.5",
    );
    let case = Folder::case(
        "",
        &[
            ONE_BUS,
            HUNDRED_AT_1,
            A_DAY,
            storage,
            ("generators", "name,bus,pmax_mw,cost_per_mwh|paid,1,500,-10"),
        ],
    );
    ranks(&case, &[], &[-10.0 * 10.0 * (250.0 + 15.0)]);
    let stores = ["night", "peak"].map(|block| {
        case.run("dispatch", &format!("--block {block} --json"))
            .answer()["storage"][0]
            .clone()
    });
    for (now, before, hours) in [(&stores[0], &stores[1], 2.0), (&stores[1], &stores[0], 1.0)] {
        let (mw, rise) = (
            number(&now["mw"]),
            number(&now["level_mwh"]) - number(&before["level_mwh"]),
        );
        assert!(
            (rise + hours * mw * if mw > 0.0 { 2.0 } else { 0.5 }).abs() < 1e-6,
            "{now}"
        );
    }
}

#[test]
fn hydro_spends_each_seasons_water_where_it_saves_most() {
    let tables = [
        ONE_BUS,
        HUNDRED_AT_1,
        (
            "blocks",
            "block,hours,demand_scale,season|winter peak,10,1.5,winter|winter night,10,0.5,winter|summer,10,1,summer",
        ),
        ("scenarios", "scenario,probability|wet,0.5|dry,0.5"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|dam,1,60,0|cheap,1,100,10|dear,1,100,50",
        ),
        (
            "hydro",
            "generator,season,scenario,energy_mwh|dam,winter,,700|dam,winter,dry,300|dam,summer,,0",
        ),
    ];
    // Without water a year costs 50,000. The first 500 MWh of winter save 50 each, and the rest 10.
    let best = ranks(
        &Folder::case("", &tables),
        &[],
        &[50_000.0 - (27_000.0 + 15_000.0) / 2.0],
    );
    let is_dry_winter = |limit: &&Value| {
        limit["scenario"] == "dry" && limit["name"] == "the water of dam in winter"
    };
    assert_close(
        &items(&best["stages"][0]["limits"])
            .iter()
            .find(is_dry_winter)
            .unwrap()["shadow_price"],
        50.0,
        1e-6,
    );
}

#[test]
fn the_six_bus_hvdc_system_with_its_link_fixed_and_free() {
    for (least, cost) in [("100", 2875.50), ("", 2872.29)] {
        let links = format!("name,from,to,min_mw,max_mw,r_pu|L1,6,3,{least},100,0.0052");
        let tables = [
            ("buses", "bus|1|2|3|4|5|6"),
            ("demand", "bus,mw|2,150|5,150"),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mw2h,cost_per_mwh,cost_per_h|G1,1,1000,0.005,8,78|G2,4,1000,0.002,7.8,310",
            ),
            (
                "lines",
                "name,from,to,r_pu,x_pu|1-2,1,2,0.01,0.15|4-5,4,5,0.01,0.15|2-3,2,3,,0.075|5-6,5,6,,0.075",
            ),
            ("links", &links),
        ];
        let result = Folder::case("", &tables)
            .run("dispatch", "--losses off --json")
            .answer();
        assert!(
            (number(&result["cost_per_hour"]) - cost).abs() < 0.005,
            "{}",
            result["cost_per_hour"]
        );
    }
}

#[test]
fn a_candidate_link_joins_two_islands_with_its_losses() {
    // Of 100 MW sent, 2 % go in the converters, 1 MW in the cable and 0.5 MW at rest.
    let links = (
        "links",
        "name,from,to,max_mw,loss_fraction,r_pu,fixed_loss_mw,candidates,capex|cable,1,2,100,0.02,0.01,0.5,1,5",
    );
    ranks(
        &Folder::case(
            "",
            &[TWO_BUSES, ONE_HOUR, HUNDRED_AT_2, CHEAP_AND_DEAR, links],
        ),
        &[],
        &[5.0 + 1000.0 + 3.5 * 50.0, 5000.0],
    );
}

#[test]
fn a_meshed_dc_grid_shares_its_flow_by_resistance() {
    let tables = [
        ("buses", "bus,dc|1|2|a,1|b,1|c,1"),
        HUNDRED_AT_2,
        CHEAP_AND_DEAR,
        (
            "links",
            "name,from,to,max_mw|rectifier,1,a,200|inverter,b,2,200",
        ),
        (
            "lines",
            "name,from,to,r_pu,rating_mw|direct,a,b,0.01,60|first,a,c,0.01|second,c,b,0.02",
        ),
    ];
    let result = Folder::case("losses = false", &tables)
        .run("dispatch", "--json")
        .answer();
    assert_close(&named(&result["lines"], "first")["mw"], 20.0, 1e-7);
    assert_close(&result["cost_per_hour"], 80.0 * 10.0 + 20.0 * 50.0, 1e-8);
}

#[test]
fn a_conductor_gives_impedance_rating_and_cost() {
    // 50 km at 100 kV: r = 0.02 and x = 0.2 per unit. 577.35 A is 100 MW.
    let conductors = (
        "conductors",
        "conductor,r_ohm_per_km,x_ohm_per_km,rating_a,capex_per_km|hawk,0.04,0.4,577.3502692,3",
    );
    let lines = (
        "lines",
        "name,from,to,conductor,length_km,candidates|tie,1,2,hawk,50,1",
    );
    let case = Folder::case(
        "",
        &[
            TWO_BUSES,
            ONE_HOUR,
            HUNDRED_AT_2,
            CHEAP_AND_DEAR,
            conductors,
            lines,
        ],
    );
    ranks(&case, &[], &[150.0 + 1000.0 + 2.0 * 50.0, 5000.0]);
    case.write("plan.csv", "asset,stage,count\ntie,1,1");
    assert_close(
        &case.run("dispatch", "--plan plan.csv --json").answer()["buses"][1]["angle_deg"],
        -0.2_f64.to_degrees(),
        1e-7,
    );
}

#[test]
fn a_weight_on_risk_buys_insurance() {
    // Without the new unit the scenarios cost 1,000 and 6,000; with it, 1,600 and 2,100. The worst fifth is half of each.
    let tables = [
        ONE_BUS,
        ONE_HOUR,
        HUNDRED_AT_1,
        (
            "scenarios",
            "scenario,probability,demand_scale|usual,0.9,1|hot,0.1,1.5",
        ),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh,candidates,capex|old,1,100,10|new,1,50,10,1,600",
        ),
    ];
    ranks(
        &Folder::case("unserved_cost_per_mwh = 100", &tables),
        &[],
        &[1500.0, 1650.0],
    );
    let averse = Folder::case(
        "unserved_cost_per_mwh = 100\ncvar_weight = 0.5\ncvar_confidence = 0.8",
        &tables,
    );
    let best = ranks(
        &averse,
        &[],
        &[(1650.0 + 1850.0) / 2.0, (1500.0 + 3500.0) / 2.0],
    );
    assert_close(&best["expected_cost"], 1650.0, 1e-8);
    assert_close(&best["cvar"], 1850.0, 1e-8);
}

#[test]
fn mistakes_in_the_planners_tables_are_named() {
    let tables = [
        ("rules", "asset,rule,other|A,needs,C"),
        ("storage", "name,bus,power_mw,energy_mwh|battery,1,10,10"),
        ("hydro", "generator,season,energy_mwh|dam,spring,5"),
        ("reserves", "zone,reserve_margin|north,0.1"),
    ];
    let phrases = [
        "built_with",
        "found \"C\"",
        "`day` column",
        "\"dam\"",
        "\"spring\"",
        "\"north\"",
        "column mandatory",
        "\"peat\"",
    ];
    a_and_b("", [",mandatory,fuel,heat_rate", ",2", ",,peat,9"], &tables)
        .run("check", "")
        .fails(2, &phrases);
}

#[test]
fn the_showcase_is_proven_and_its_best_plan_is_priced_the_same_again() {
    let case = Folder::copy_of(in_repository("cases/showcase"));
    let result = case.run("plan", "--json --out results").answer();
    assert_consistent(&result);
    assert_eq!(result["status"], "optimal");
    assert_close(
        &case
            .run("evaluate", "--plan results/plan.csv --json")
            .answer()["plans"][0]["cost"],
        costs(&result)[0],
        1e-6,
    );
}

#[test]
fn a_bus_that_an_outage_cuts_off_sheds_all_of_its_load() {
    for (demand, rating) in [(40.0, "50"), (20.0, ""), (35.0, "200"), (100.0, "120")] {
        let tables = [
            ("buses", "bus|a|b"),
            ("blocks", "block,hours|year,10|never,0"),
            ("demand", &format!("bus,mw|b,{demand}")),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh|dear,a,30,50|cheap,a,300,10",
            ),
            (
                "lines",
                &format!("name,from,to,x_pu,rating_mw|only,a,b,0.1,{rating}"),
            ),
        ];
        for security in ["n-1", "n-1-preventive"] {
            ranks(
                &Folder::case("unserved_cost_per_mwh = 10000", &tables),
                &["--security", security],
                &[demand * 1e5],
            );
        }
    }
}

#[test]
fn a_lost_line_takes_its_losses_with_it() {
    // The diesel can just carry the load alone, so the line may. 51 MW sent lose 0.2601.
    let tables = [
        ("buses", "bus|a|b"),
        ("blocks", "block,hours|hour,1"),
        ("demand", "bus,mw|b,50.7399"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|cheap,a,100,10|diesel,b,50.7399,300",
        ),
        ("lines", "name,from,to,x_pu,r_pu|only,a,b,0.05,0.01"),
    ];
    ranks(&Folder::case("", &tables), &["--security", "n-1"], &[510.0]);
}

#[test]
fn the_network_in_the_master_ranks_the_plans_that_highs_and_enumeration_find() {
    // Three states with their own demands, and operation that is worth about as much as a circuit.
    let case = Folder::empty();
    let tables = [
        (
            "case.toml",
            "format = 1|losses = false|unserved_cost_per_mwh = 3",
        ),
        ("buses.csv", "bus|A|B|C|D"),
        ("blocks.csv", "block,hours|day,1|evening,0.5|night,2"),
        ("demand.csv", "bus,mw,profile|A,120,a|B,150,b|C,190,c"),
        (
            "profiles.csv",
            "block,a,b,c|day,0,1,0.2|evening,0,0.2,1|night,1,0,0",
        ),
        (
            "generators.csv",
            "name,bus,pmax_mw,cost_per_mwh|near,A,100,0.5|far,D,200,0.1",
        ),
        (
            "lines.csv",
            "name,from,to,x_pu,rating_mw,existing,candidates,capex|AB,A,B,0.2,60,1,2,21\
             |BC,B,C,0.1,40,1,2,13|AC,A,C,0.4,50,0,2,17.5|DB,D,B,0.3,80,0,3,32|DC,D,C,0.2,70,0,3,27",
        ),
    ];
    for (file, rows) in tables {
        case.write(file, &(rows.replace('|', "\n") + "\n"));
    }
    let ranked = |master: &str| {
        let flags = format!("--best 12 --gap 0 --master {master} --json");
        costs(&case.run("plan", &flags).answer())
    };
    let (by_tree, by_lists) = (ranked("mip"), ranked("enumeration"));
    assert_eq!(by_tree.len(), 12);
    for (found, expected) in by_tree.iter().zip(by_lists) {
        assert!(is_close(*found, expected, 1e-7), "{by_tree:?}");
    }
    assert_eq!(case.run("export", "--out model.mps").code, 0);
    let optimum = crate::commands::solved_by_highs(&case.path("model.mps"));
    assert!(is_close(by_tree[0], optimum, 1e-7), "{optimum}");
}
