//! What is easily got wrong in today's studies. Each answer is worked out by hand, and is asked of
//! both `plan` and the exported model.

use serde_json::Value;

use crate::support::one_piece::best_choices;
use crate::support::*;

type Table<'a> = (&'a str, &'a str);

const ONE_HOUR: Table = ("blocks", "block,hours|peak,1");
const TEN_MW: Table = ("demand", "bus,mw|A,10");
const TEN_MW_OF_LOAD: Table = ("demand", "bus,mw,profile|A,10,load");
/// A day of two hours. The sun shines in the first, and the load comes in the second.
const NOON_AND_NIGHT: [Table; 2] = [
    ("blocks", "block,hours,day|noon,1,d|night,1,d"),
    ("profiles", "block,sun,load|noon,1,0|night,0,1"),
];
const SUN_AND_GAS: Table = (
    "generators",
    "name,bus,pmax_mw,profile,cost_per_mwh|solar,A,1000,sun,1|gas,A,100,,100",
);

/// It has one bus, A, unless `tables` has others.
fn case(settings: &str, tables: &[Table]) -> Folder {
    Folder::case(settings, &[&[("buses", "bus|A")], tables].concat())
}

/// Returns the best plan.
#[track_caller]
fn assert_optimum(case: &Folder, expected: f64) -> Value {
    let result = case.run("plan", "--gap 1e-7 --json").answer();
    assert_consistent(&result);
    assert_eq!(result["status"], "optimal");
    assert_close(&result["plans"][0]["cost"], expected, 1e-6);

    assert_eq!(case.run("export", "--out model.mps").code, 0);
    let exported = best_choices(&case.path("model.mps"), 1)[0].cost;
    assert!(is_close(exported, expected, 1e-9), "exported: {exported}");
    result["plans"][0].clone()
}

/// `expected` has the year and the amount of each of the asset's builds.
#[track_caller]
fn assert_adds(plan: &Value, asset: &str, unit: &str, expected: &[(i64, f64)]) {
    let builds = items(&plan["builds"]).iter();
    let own: Vec<_> = builds.filter(|build| build["asset"] == asset).collect();
    assert_eq!(own.len(), expected.len(), "{own:?}");
    for (build, &(year, amount)) in own.into_iter().zip(expected) {
        assert_eq!(build["stage"], year);
        assert_close(&build[unit], amount, 1e-4);
    }
}

#[test]
fn a_store_is_sized_by_a_blocks_duration_and_costs_count_its_hours_a_year() {
    let case = case(
        "",
        &[
            (
                "blocks",
                "block,hours,day,duration_h|noon,400,d,4|night,600,d,6",
            ),
            NOON_AND_NIGHT[1],
            TEN_MW_OF_LOAD,
            SUN_AND_GAS,
            (
                "storage",
                "name,bus,annual_cost_per_mw,annual_cost_per_mwh|battery,A,20,7",
            ),
        ],
    );
    // A night takes 60 MWh, which are charged at 15 MW, on 100 days a year.
    let plan = assert_optimum(&case, 15.0 * 20.0 + 60.0 * 7.0 + 6000.0);
    assert_adds(&plan, "battery", "mw", &[(1, 15.0)]);
    assert_adds(&plan, "battery", "mwh", &[(1, 60.0)]);
}

#[test]
fn a_cap_on_the_horizon_counts_every_year_of_each_stage() {
    let capped = |over: &str| {
        let limit = format!("limit,quantity,at_most,over|cap,emissions,30,{over}");
        case(
            "",
            &[
                ONE_HOUR,
                TEN_MW,
                ("stages", "stage,years|2030,2|2032,5"),
                (
                    "generators",
                    "name,bus,pmax_mw,cost_per_mwh,co2_t_per_mwh|coal,A,10,10,1|clean,A,10,50,",
                ),
                ("limits", &limit),
            ],
        )
    };
    // Seven years take 70 MWh. Each year's 10 t are within a yearly cap of 30.
    assert_optimum(&capped("horizon"), 30.0 * 10.0 + 40.0 * 50.0);
    assert_optimum(&capped("year"), 70.0 * 10.0);
}

#[test]
fn what_exists_pays_fixed_costs_once_and_no_capex() {
    let plant = "name,bus,pmax_mw,capex_per_mw,fixed_om_per_mw,cost_per_mwh|gas,A,4,1000,30,2";
    let stages = ("stages", "stage,years,sunk_cost|2030,3,11");
    let case = case("", &[ONE_HOUR, TEN_MW, stages, ("generators", plant)]);
    let plan = assert_optimum(&case, 6.0 * 1000.0 + 3.0 * (10.0 * 30.0 + 11.0 + 20.0));
    assert_adds(&plan, "gas", "mw", &[(2030, 6.0)]);
    assert_close(&plan["operation"], 60.0, 1e-6);
}

#[test]
fn what_retires_saves_its_fixed_costs_and_does_not_come_back() {
    let case = case(
        "",
        &[
            ONE_HOUR,
            TEN_MW,
            (
                "stages",
                "stage,years,demand_scale|2030,1,1|2031,1,2|2032,1,0.5",
            ),
            (
                "generators",
                "name,bus,pmax_mw,retirable_mw,fixed_om_per_mw|coal,A,30,22,7",
            ),
        ],
    );
    // The second year needs 20 MW. The third needs 5, but 8 cannot retire.
    let plan = assert_optimum(&case, 7.0 * (20.0 + 20.0 + 8.0));
    assert_adds(&plan, "retire coal", "mw", &[(2030, -10.0), (2032, -12.0)]);
}

#[test]
fn an_annuity_can_be_worth_exactly_its_capex() {
    let tables = [
        ONE_HOUR,
        TEN_MW,
        ("stages", "stage,years|2030,20"),
        (
            "generators",
            "name,bus,capex_per_kw,lifetime_years|wind,A,1,20",
        ),
    ];
    let repaying = "discount_rate = 0.1\nannuity_repays_capex = true";
    assert_optimum(&case(repaying, &tables), 10_000.0);
    assert_optimum(&case("discount_rate = 0.1", &tables), 11_000.0);
}

#[test]
fn a_standing_loss_compounds_over_a_blocks_duration() {
    let case = case(
        "",
        &[
            (
                "blocks",
                "block,hours,day,duration_h|noon,1,d,1|night,3,d,3",
            ),
            NOON_AND_NIGHT[1],
            TEN_MW_OF_LOAD,
            SUN_AND_GAS,
            (
                "storage",
                "name,bus,power_mw,annual_cost_per_mwh,standing_loss_per_h|flywheel,A,500,2,0.5",
            ),
        ],
    );
    // Three hours leave an eighth, so the night's 30 MWh take 240.
    let plan = assert_optimum(&case, 240.0 * (2.0 + 1.0));
    assert_adds(&plan, "flywheel", "mwh", &[(1, 240.0)]);
}

#[test]
fn a_store_starts_with_no_more_than_it_is_given() {
    let opening = |initial_mwh: &str| {
        let store =
            format!("name,bus,annual_cost_per_mw,duration_h,initial_mwh|b,A,3,2,{initial_mwh}");
        let gas = ("generators", "name,bus,pmax_mw,cost_per_mwh|gas,A,100,100");
        case("", &[NOON_AND_NIGHT[0], TEN_MW, gas, ("storage", &store)])
    };
    assert_optimum(&opening(""), 20.0 * 100.0);
    // It gives 4 MW in each hour.
    assert_optimum(&opening("8"), 12.0 * 100.0 + 4.0 * 3.0);
}

#[test]
fn a_store_carries_energy_to_the_next_stage_only_if_it_is_said_to() {
    let carrying = |carries: &str| {
        let store = format!("name,bus,power_mw,annual_cost_per_mwh,carries|b,A,50,2,{carries}");
        case(
            "",
            &[
                NOON_AND_NIGHT[0],
                ("stages", "stage,years|2030,1|2031,1"),
                ("profiles", "block,stage,sun|noon,,0|night,,0|noon,2030,1"),
                ("demand", "bus,mw,stage|A,10,2031"),
                SUN_AND_GAS,
                ("storage", &store),
            ],
        )
    };
    assert_optimum(&carrying("day"), 20.0 * 100.0);
    // 20 MWh of the first year's sun, in a store that is paid for in both years.
    assert_optimum(&carrying("horizon"), 20.0 + 2.0 * 20.0 * 2.0);
}

#[test]
fn a_store_that_carries_over_does_not_hide_a_shortfall() {
    let store = "name,bus,power_mw,annual_cost_per_mwh,min_level_share,carries|b,A,5,2,0.2,horizon";
    let gas = ("generators", "name,bus,pmax_mw|gas,A,7");
    let case = case("", &[NOON_AND_NIGHT[0], TEN_MW, gas, ("storage", store)]);
    case.run("plan", "").fails(3, &["bus A"]);
}

#[test]
fn a_long_store_keeps_within_its_limits_in_every_hour_of_the_year() {
    let case = case(
        "",
        &[
            (
                "blocks",
                "block,hours,day|s1,2,summer|s2,2,summer|w1,2,winter|w2,2,winter",
            ),
            ("profiles", "block,sun,load|s1,1,0|s2,0,1|w1,0,1|w2,0,0.5"),
            (
                "calendar",
                "period,day,own|1,summer,1|2,summer,|3,winter,1|4,winter,",
            ),
            TEN_MW_OF_LOAD,
            SUN_AND_GAS,
            (
                "storage",
                "name,bus,power_mw,annual_cost_per_mwh,carries|cave,A,99,3,year",
            ),
        ],
    );
    // Each summer day stores 25 MWh and draws 10, so the level goes 25, 15, 40, 30. No day ends
    // above 30, and the summer day that is operated never rises above 25.
    let plan = assert_optimum(&case, 50.0 + 40.0 * 3.0);
    assert_adds(&plan, "cave", "mwh", &[(1, 40.0)]);
}

#[test]
fn a_long_store_adds_up_every_day_of_a_season() {
    let seasons = ["winter"; 3]
        .iter()
        .chain(&["summer"; 8])
        .chain(&["winter"; 5]);
    let mut calendar = "period,day,own".to_owned();
    for (period, day) in seasons.enumerate() {
        calendar += &format!("|{period},{day},{}", u8::from(period == 6));
    }
    let case = case(
        "",
        &[
            ("blocks", "block,hours,day|s,8,summer|w,8,winter"),
            ("profiles", "block,sun,load|s,1,0|w,0,1"),
            ("calendar", &calendar),
            TEN_MW_OF_LOAD,
            SUN_AND_GAS,
            (
                "storage",
                "name,bus,power_mw,annual_cost_per_mwh,carries|cave,A,99,3,year",
            ),
        ],
    );
    // The winter runs round the end of the year, and its eight days take 80 MWh.
    assert_optimum(&case, 80.0 * (1.0 + 3.0));
}

#[test]
fn a_ramp_binds_within_a_day_and_not_between_days() {
    let with_loads = |settings: &str, profiles: &str| {
        let plants = "name,bus,annual_cost_per_mw,ramp_up_share_per_h|slow,A,5,0.1";
        let blocks = "block,hours,day,duration_h|a1,2,a,2|a2,2,a,2|b1,2,b,2|b2,2,b,2";
        let tables = [
            ("blocks", blocks),
            ("profiles", profiles),
            ("generators", plants),
        ];
        case(settings, &[&tables[..], &[TEN_MW_OF_LOAD]].concat())
    };
    assert_optimum(
        &with_loads("", "block,load|a1,0|a2,0|b1,1|b2,1"),
        10.0 * 5.0,
    );
    // To rise by 10 MW in two hours takes 50 MW, and the day's end leads round to its start.
    let falling = "block,load|a1,0|a2,0|b1,1|b2,0";
    assert_optimum(&with_loads("", falling), 50.0 * 5.0);
    assert_optimum(&with_loads("ramps_wrap = false", falling), 10.0 * 5.0);
}

#[test]
fn an_asset_is_out_of_service_in_the_year_that_its_life_ends() {
    let living = |columns: &str, cells: &str| {
        let plant = format!("name,bus,{columns},life_years|wind,A,{cells}");
        let stages = ("stages", "stage,years|2030,10|2040,10|2050,10");
        case("", &[ONE_HOUR, TEN_MW, stages, ("generators", &plant)])
    };
    for (columns, cells) in [
        ("capex_per_mw", "7"),
        ("pmax_mw,candidates,capex", "5,2,35"),
    ] {
        let plan = assert_optimum(&living(columns, &format!("{cells},10")), 210.0);
        assert_adds(
            &plan,
            "wind",
            "mw",
            &[(2030, 10.0), (2040, 10.0), (2050, 10.0)],
        );
        assert_optimum(&living(columns, &format!("{cells},20")), 140.0);
        assert_optimum(&living(columns, &format!("{cells},21")), 70.0);
    }
}

#[test]
fn a_converter_does_not_run_backwards() {
    let case = case(
        "",
        &[
            ONE_HOUR,
            TEN_MW,
            ("buses", "bus,carrier|A,|H,hydrogen"),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh|gas,A,50,100|ship,H,50,1",
            ),
            (
                "links",
                "name,from,to,max_mw,efficiency,annual_cost_per_mw|split,A,H,50,0.5,1",
            ),
        ],
    );
    assert_optimum(&case, 10.0 * 100.0);
}

#[test]
fn a_converter_is_sized_and_paid_on_what_it_takes() {
    let case = case(
        "",
        &[
            ONE_HOUR,
            ("buses", "bus,carrier|A,|G,methane|Q,heat"),
            ("demand", "bus,mw|A,10|Q,20"),
            (
                "generators",
                "name,bus,pmax_mw,cost_per_mwh|well,G,99,3|stove,Q,99,50",
            ),
            (
                "links",
                "name,from,to,efficiency,annual_cost_per_mw,cost_per_mwh|chp,G,A,0.4,7,1",
            ),
            ("link_outputs", "link,bus,efficiency|chp,Q,0.5"),
        ],
    );
    // 25 MW of gas give the 10 MW of power, and 12.5 of the heat.
    let plan = assert_optimum(&case, 25.0 * (3.0 + 7.0 + 1.0) + 7.5 * 50.0);
    assert_adds(&plan, "chp", "mw", &[(1, 25.0)]);
}

#[test]
fn an_unlimited_project_that_pays_for_itself_is_named() {
    let plant = ("generators", "name,bus,annual_cost_per_mw|windfall,A,-1");
    let run = case("", &[ONE_HOUR, TEN_MW, plant]).run("plan", "--json");
    run.fails(2, &["windfall"]);
}

#[test]
fn an_unlimited_project_without_a_cost_is_named_and_not_given_a_huge_size() {
    let plant = (
        "generators",
        "name,bus,annual_cost_per_mw,cost_per_mwh|free,A,0,3",
    );
    let case = case("", &[ONE_HOUR, TEN_MW, plant]);
    // Any size from 10 MW up is as good as another.
    let mw = number(&assert_optimum(&case, 30.0)["builds"][0]["mw"]);
    assert!((10.0..100.0).contains(&mw), "{mw}");
    assert!(case.run("check", "").stderr.contains("free"));
}

#[test]
fn a_new_line_can_make_the_best_sizes_dearer() {
    let case = case(
        "",
        &[
            ONE_HOUR,
            ("buses", "bus|A|B"),
            ("demand", "bus,mw|B,100"),
            (
                "generators",
                "name,bus,annual_cost_per_mw|far,A,1|near,B,10",
            ),
            (
                "lines",
                "name,from,to,x_pu,rating_mw,candidates,capex|old,A,B,0.1,100,,|weak,A,B,0.1,10,1,5",
            ),
        ],
    );
    // The weak line would take half of the flow, and so hold it to 20 MW.
    let result = case.run("plan", "--best 3 --gap 1e-7 --json").answer();
    assert_same_costs(&costs(&result), &[100.0, 20.0 + 800.0 + 5.0], "");
}

#[test]
fn a_continuous_line_grows_in_rating_at_a_fixed_impedance() {
    let lines = "name,from,to,x_pu,rating_mw,annual_cost_per_mw|\
                 direct,A,B,0.1,10,3|first,A,C,0.1,,|second,C,B,0.1,,";
    let case = case(
        "",
        &[
            ONE_HOUR,
            ("buses", "bus|A|B|C"),
            ("demand", "bus,mw|B,90"),
            ("generators", "name,bus,pmax_mw|plant,A,100"),
            ("lines", lines),
        ],
    );
    // Two thirds of the flow take the direct way.
    let plan = assert_optimum(&case, 50.0 * 3.0);
    assert_adds(&plan, "direct", "mw", &[(1, 50.0)]);
}

#[test]
fn ties_are_broken_in_the_same_way_on_any_number_of_threads() {
    let plants = "name,bus,pmax_mw,candidates,annual_cost,annual_cost_per_mw|\
                  a,A,4,2,4,|b,A,4,2,4,|c,A,,,,2|d,A,,,,2";
    let stages = ("stages", "stage,years|2030,1|2031,1");
    let blocks = ("blocks", "block,hours|one,1|two,1|three,1");
    let case = case("", &[blocks, stages, TEN_MW, ("generators", plants)]);
    let [one, two, five] = [1, 2, 5].map(|threads| {
        let flags = format!("--best 4 --threads {threads} --json");
        case.run("plan", &flags).answer()["plans"].clone()
    });
    assert_eq!(items(&one).len(), 4);
    assert!(one == two && one == five);
}

#[test]
fn a_start_is_paid_each_time_that_its_day_comes_and_a_stop_lasts_its_least_time() {
    let coal = |start_cost: u32, down_h: u32| {
        let plants = format!(
            "name,bus,pmax_mw,cost_per_mwh,commitment,min_share,start_cost_per_mw,commit_down_h|\
             coal,A,10,1,linear,0.5,{start_cost},{down_h}|gas,A,10,20,,,,"
        );
        let blocks = "block,hours,day,duration_h|a,20,d,2|b,20,d,2|c,20,d,2";
        let loads = ("profiles", "block,load|a,1|b,0.2|c,1");
        case(
            "",
            &[
                ("blocks", blocks),
                loads,
                TEN_MW_OF_LOAD,
                ("generators", &plants),
            ],
        )
    };
    // At 2 MW of load only 4 MW can run, so 6 MW start on each of ten days.
    let starts = 6.0 * 6.0 * 10.0;
    assert_optimum(&coal(6, 2), 22.0 * 20.0 + starts);
    // Those 6 MW miss one of the peaks too, and gas takes their place.
    assert_optimum(&coal(0, 4), (16.0 + 6.0 * 20.0) * 20.0);
}

#[test]
fn a_reserve_needs_capacity_that_is_not_generating() {
    let plant = "name,bus,annual_cost_per_mw,reserve_up_share,reserve_up_cost|gas,A,7,0.5,2";
    let requiring = |row: &str| {
        let reserves = format!("product,mw,demand_share|{row}");
        let tables = [("generators", plant), ("operating_reserves", &reserves)];
        case("", &[&tables[..], &[ONE_HOUR, TEN_MW]].concat())
    };
    assert_optimum(&requiring("up,1,0.2"), 13.0 * 7.0 + 3.0 * 2.0);
    // Only half of the capacity can be held.
    assert_optimum(&requiring("up,12,"), 24.0 * 7.0 + 12.0 * 2.0);
}

#[test]
fn demand_is_shed_in_its_cheapest_tiers_as_far_as_they_go() {
    let tiers = "tier,cost_per_mwh,share|mills,20,0.1|shops,40,0.3|homes,900,";
    let plant = ("generators", "name,bus,annual_cost_per_mw|gas,A,50");
    let case = case("", &[ONE_HOUR, TEN_MW, plant, ("shedding", tiers)]);
    assert_optimum(&case, 20.0 + 3.0 * 40.0 + 6.0 * 50.0);
}

#[test]
fn demand_is_put_off_for_no_longer_than_it_may_be() {
    let waiting = |hours: u32| {
        let cars = format!("name,bus,mw,profile,max_delay_h,max_advance_h|cars,A,4,load,{hours},0");
        case(
            "",
            &[
                ("blocks", "block,hours,day|a,1,d|b,1,d|c,1,d"),
                ("profiles", "block,sun,load|a,0,1|b,0,0|c,1,0"),
                TEN_MW_OF_LOAD,
                SUN_AND_GAS,
                ("shiftable", &cars),
            ],
        )
    };
    assert_optimum(&waiting(1), 10.0 * 100.0);
    assert_optimum(&waiting(2), 6.0 * 100.0 + 4.0);
}

#[test]
fn fuel_is_bought_tier_by_tier_in_each_year() {
    let case = case(
        "",
        &[
            ("blocks", "block,hours|day,3|night,2"),
            ("stages", "stage,years|2030,4"),
            TEN_MW,
            (
                "generators",
                "name,bus,annual_cost_per_mw,fuel,heat_rate|plant,A,1,wood,2",
            ),
            ("fuel_tiers", "fuel,price,available|wood,9,|wood,3,40"),
        ],
    );
    assert_optimum(&case, 4.0 * (10.0 + 40.0 * 3.0 + 60.0 * 9.0));
}

#[test]
fn a_capacity_margin_counts_what_is_available_in_each_hour() {
    let plants = "name,bus,annual_cost_per_mw,profile,capacity_credit|solar,A,1,sun,|gas,A,8,,0.8";
    let margin = ("capacity_margins", "zone,margin|all,0.2");
    let tables = [TEN_MW, ("generators", plants), margin];
    // At night the cheap solar plant counts for nothing.
    assert_optimum(
        &case("", &[&NOON_AND_NIGHT[..], &tables].concat()),
        15.0 * 8.0,
    );
}

#[test]
fn a_negative_cap_holds_in_every_scenario_of_one_plan() {
    let plants =
        "name,bus,annual_cost_per_mw,cost_per_mwh,co2_t_per_mwh|gas,A,0.5,1,1|beccs,A,9,4,-1";
    let case = case(
        "",
        &[
            ONE_HOUR,
            TEN_MW,
            (
                "scenarios",
                "scenario,probability,demand_scale|low,0.75,1|high,0.25,2",
            ),
            ("generators", plants),
            ("limits", "limit,quantity,at_most|net,emissions,-2"),
        ],
    );
    // Gas gives 4 of 10 MW, or 9 of 20.
    let operation = 0.75 * (4.0 + 6.0 * 4.0) + 0.25 * (9.0 + 11.0 * 4.0);
    assert_optimum(&case, 9.0 * 0.5 + 11.0 * 9.0 + operation);
}

#[test]
fn a_cap_on_commitment_binds_in_its_own_hour_alone() {
    let plants = "name,bus,pmax_mw,cost_per_mwh,commitment,commit_down_h|\
                  coal,A,10,1,linear,1|gas,A,10,20,,";
    let case = case(
        "",
        &[
            ("blocks", "block,hours,day|a,1,d|b,1,d|c,1,d"),
            ("profiles", "block,open|a,1|b,0|c,1"),
            (
                "overrides",
                "asset,column,profile|coal,max_committed_share,open",
            ),
            TEN_MW,
            ("generators", plants),
        ],
    );
    assert_optimum(&case, 10.0 + 200.0 + 10.0);
}

#[test]
fn a_limit_on_charging_binds_a_lossless_tank() {
    let case = case(
        "",
        &[
            NOON_AND_NIGHT[0],
            NOON_AND_NIGHT[1],
            TEN_MW_OF_LOAD,
            SUN_AND_GAS,
            (
                "storage",
                "name,bus,unlimited_power,energy_mwh|tank,A,1,100",
            ),
            (
                "limits",
                "limit,over,quantity,asset,at_most|pump,block,charge,tank,4",
            ),
        ],
    );
    assert_optimum(&case, 4.0 + 6.0 * 100.0);
}

#[test]
fn a_least_capacity_above_the_most_leaves_no_plan() {
    let limits = "limit,quantity,technology,at_least,at_most|\
                  floor,capacity,green,14,|ceiling,capacity,green,,12";
    let plants = "name,bus,technology,annual_cost_per_mw|solar,A,green,5|wind,A,green,6";
    let case = case(
        "",
        &[ONE_HOUR, TEN_MW, ("generators", plants), ("limits", limits)],
    );
    assert_eq!(case.run("plan", "").code, 3);
}

#[test]
fn a_large_capped_study_of_whole_units_is_solved_in_blocks() {
    let rows =
        |count: u32, row: fn(u32) -> String| (0..count).map(row).collect::<Vec<_>>().join("|");
    let buses = format!("bus|A|{}", rows(19, |at| format!("spare {at}")));
    let blocks = format!("block,hours|{}", rows(500, |at| format!("h{at},1")));
    let plants = format!(
        "name,bus,pmax_mw,cost_per_mwh,co2_t_per_mwh,existing,candidates,annual_cost|\
         gas,A,100,1,1,1,,|{}",
        rows(17, |at| format!(
            "clean {at},A,10,0,0,0,1,{}",
            10_000 + 100 * at
        ))
    );
    let case = case(
        "",
        &[
            ("buses", &buses),
            ("stages", "stage,years,co2_cap_t|1,1,32000"),
            ("blocks", &blocks),
            ("demand", "bus,mw|A,100"),
            ("generators", &plants),
        ],
    );
    // The cap leaves 36 MW to the clean plants, which takes the four cheapest.
    let result = case.run("plan", "--gap 1e-6 --json").answer();
    assert_eq!(result["status"], "optimal");
    assert_close(&result["plans"][0]["cost"], 40_600.0 + 60.0 * 500.0, 1e-7);
    // Only that method makes one cut in each Newton step.
    assert_eq!(result["search"]["cuts"], result["search"]["newton_steps"]);
}

#[test]
fn no_claim_rests_on_the_ceiling_that_stands_in_for_no_limit() {
    // The ceiling is 10,000 MW. The sun would do it all for 200,000, with 20,000 MW.
    let dim_sun =
        "name,bus,pmax_mw,max_share,candidates,annual_cost,annual_cost_per_mw|sun,A,,5e-4,,,10";
    for plants in [dim_sun, &format!("{dim_sun}|gas,A,10,,1,1000000,")] {
        let run = case("", &[ONE_HOUR, TEN_MW, ("generators", plants)]).run("plan", "");
        assert_eq!(run.code, 2, "{}", run.stderr);
        assert!(run.stderr.contains("sun") && run.stderr.contains("ceiling"));
    }
}
