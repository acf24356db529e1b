//! Madrigal's hydrothermal systems, in every variant, against an independent solution by Ipopt.

use serde_json::Value;

use crate::support::schedule_check::assert_keeps_every_rule;
use crate::support::table::{Row, rows, table};
use crate::support::*;

/// Each variant's cost in AC, and in DC without losses.
const COSTS: [(&str, f64, f64); 14] = [
    ("A1", 17_851.04, 17_152.27),
    ("A2", 18_952.83, 18_234.03),
    ("A3", 19_012.06, 18_291.61),
    ("A4", 18_967.94, 18_234.03),
    ("B1", 33_865.34, 33_865.34),
    ("B2", 35_649.21, 33_865.34),
    ("C1", 20_953.32, 20_477.26),
    ("C2", 21_068.49, 20_572.57),
    ("C3", 20_964.67, 20_484.72),
    ("D1", 31_636.31, 30_291.59),
    ("D2", 32_440.01, 31_072.22),
    ("E1", 27_316.97, 25_992.50),
    ("E2", 27_388.99, 26_040.12),
    ("E3", 27_393.84, 26_041.96),
];
/// In 1e4 m³.
const MILLION_CUBIC_FEET: f64 = 2.8317;

fn source(system: &str, name: &str) -> Vec<Row> {
    rows(in_repository(&format!(
        "tests/data/operation/{system}/{name}.csv"
    )))
}

fn variant(system: &str, case: &Row) -> Folder {
    let chosen = |name: &str, key: &str| -> Vec<Row> {
        source(system, name)
            .into_iter()
            .filter(|row| row.text(key) == case.text(key))
            .collect()
    };
    let (periods, plants, limits) = (
        chosen("periods", "profile"),
        chosen("reservoirs", "hydro_set"),
        chosen("limits", "case"),
    );
    let limit = |quantity: &str, element: &str| {
        limits
            .iter()
            .find(|row| row.cells("quantity,element") == format!("{quantity},{element}"))
            .map_or(",".to_owned(), |row| row.cells("min,max"))
    };
    let (buses, thermal, curve) = (
        source(system, "buses"),
        &source(system, "thermal")[0],
        &source(system, "hydro_curve")[0],
    );
    let mut sources = source(system, "reactive_sources");
    let mvar = |bus: &str| {
        sources
            .iter()
            .find(|row| row.text("bus") == bus)
            .map_or(",".to_owned(), |row| row.cells("qmin_MVAr,qmax_MVAr"))
    };

    let titles = "name,bus,must_run,qmin_mvar,qmax_mvar,pmin_mw,pmax_mw,cost_per_h,cost_per_mwh,cost_per_mw2h,ramp_up_mw_per_h,ramp_down_mw_per_h";
    let mut generators = table(titles, &plants, |plant| {
        format!(
            "{},1,{},0,1000,,,,,",
            plant.cells("plant,bus"),
            mvar(plant.text("bus"))
        )
    });
    let range = Some(limit("power", "T1"))
        .filter(|range| range != ",")
        .unwrap_or("0,1000".to_owned());
    let ramps = if case.number("flat_thermal") == 1.0 {
        "0,0"
    } else {
        ","
    };
    generators += &format!(
        "|T1,1,1,{},{range},{},{ramps}",
        mvar("1"),
        thermal.cells("c0_usd_per_h,c1_usd_per_MWh,c2_usd_per_MW2h")
    );
    sources.retain(|row| {
        row.text("bus") != "1"
            && plants
                .iter()
                .all(|plant| plant.text("bus") != row.text("bus"))
    });
    generators += &table("", &sources, |row| {
        format!(
            "condenser {},{},0,0,,,,,",
            row.text("bus"),
            row.cells("bus,-,qmin_MVAr,qmax_MVAr")
        )
    });

    let head = if case.text("head_model") == "variable" {
        curve.cells("a0,a1_per_ft,a2_per_ft2")
    } else {
        ",,".to_owned()
    };
    let titles = "generator,volume,end_volume,inflow_per_h,downstream,delay_h,cyclic,max_spill_per_h,discharge_per_h,\
        discharge_per_mwh,discharge_per_mw2h,area,head_a0,head_a1,head_a2,min_volume,max_volume,min_discharge_per_h,max_discharge_per_h";
    let reservoirs = table(titles, &plants, |plant| {
        let own = plant
            .cells("plant,s_initial_MCF,s_final_MCF,inflow_MCF_per_h,downstream_plant,delay_h");
        let [volumes, discharges] =
            ["storage", "discharge"].map(|quantity| limit(quantity, plant.text("plant")));
        format!(
            "{own},1,0,{},{head},{volumes},{discharges}",
            curve.cells("b0_MCF_per_h,b1_MCF_per_MWh,b2_MCF_per_MW2h,area_MCF_per_ft")
        )
    });
    let line = |row: &Row| {
        let (ends, r_pu) = (
            row.cells("from_bus,to_bus"),
            row.number("r_pu") * case.number("line_resistance"),
        );
        format!(
            "{},{ends},{r_pu},{},{}",
            ends.replace(',', "-"),
            row.text("x_pu"),
            2.0 * row.number("b_half_pu")
        )
    };
    let flows = limits.iter().filter(|row| row.text("quantity") == "flow");
    let tables = [
        (
            "buses",
            table("bus,vmin_pu,vmax_pu", &buses, |bus| {
                format!("{},{}", bus.cells("bus,vmin_pu"), case.text("vmax_pu"))
            }),
        ),
        (
            "demand",
            table("bus,mw,mvar,profile,mvar_profile", &buses, |bus| {
                bus.cells("bus,pd_MW,qd_MVAr") + ",p,q"
            }),
        ),
        (
            "blocks",
            table("block,hours", &periods, |row| {
                row.cells("period,duration_h")
            }),
        ),
        (
            "profiles",
            table("block,p,q", &periods, |row| {
                row.cells("period,p_load_factor,q_load_factor")
            }),
        ),
        (
            "lines",
            table(
                "name,from,to,r_pu,x_pu,b_pu",
                &source(system, "branches"),
                line,
            ),
        ),
        (
            "period_limits",
            table("asset,period,min_mw,max_mw", flows, |row| {
                row.cells("element,period,min,max")
            }),
        ),
        ("generators", generators),
        ("reservoirs", reservoirs),
    ];
    Folder::case(
        "",
        &tables.each_ref().map(|(name, text)| (*name, text.as_str())),
    )
}

fn assert_schedule_matches(result: &Value, expected: &[Row], name: &str) {
    for row in expected.iter().filter(|row| row.text("case") == name) {
        let (period, unit) = (
            &result["periods"][row.number("period") as usize - 1],
            row.text("unit"),
        );
        let generator = named(&period["generators"], unit);
        assert!(
            (number(&generator["mw"]) - row.number("p_MW")).abs() < 0.01,
            "{name}: {generator}"
        );
        assert_close(
            &named(&period["buses"], generator["bus"].as_str().unwrap())["price"],
            row.number("price_usd_per_MWh"),
            1e-4,
        );
        if let Some(value) = row.get("water_value_usd_per_1e4m3") {
            assert_close(
                &named(&period["reservoirs"], unit)["water_value"],
                value * MILLION_CUBIC_FEET,
                1e-4,
            );
        }
    }
}

#[test]
fn every_variant_has_its_costs_schedule_and_water_values() {
    let mut checked = 0;
    for system in ["madrigal-5bus", "madrigal-14bus"] {
        for row in source(system, "cases") {
            let (case, &(name, ac, dc)) = (
                variant(system, &row),
                COSTS
                    .iter()
                    .find(|each| each.0 == row.text("case"))
                    .unwrap(),
            );
            let results = ["--network ac", "--losses off", ""]
                .map(|flags| case.run("schedule", &format!("{flags} --json")).answer());
            results
                .iter()
                .for_each(|result| assert_keeps_every_rule(&case, result, ""));
            assert_close(&results[0]["cost"], ac, 1e-6);
            assert_close(&results[1]["cost"], dc, 1e-6);
            assert!(number(&results[1]["lower_bound"]) <= dc + 0.01);
            assert_eq!(results[0]["status"], "local");
            assert_schedule_matches(&results[0], &source(system, "recomputed_schedule"), name);
            checked += 1;
        }
    }
    assert_eq!(checked, COSTS.len());
}

#[test]
fn the_bundled_cascades_are_two_of_them() {
    for (name, ac, dc) in [
        ("hydro-5bus", 20_953.32, 20_477.26),
        ("hydro-14bus", 27_316.97, 25_992.50),
    ] {
        // The loss formula stands in for the AC network.
        for (flags, cost, tolerance) in [
            ("--network ac", ac, 1e-6),
            ("--losses off", dc, 1e-6),
            ("--method priority", ac, 5e-3),
        ] {
            let result = gridplan(
                "schedule",
                in_repository(&format!("cases/{name}")),
                &format!("{flags} --json"),
            )
            .answer();
            assert_close(&result["cost"], cost, tolerance);
        }
    }
}

#[test]
fn water_arrives_late_in_periods_of_unequal_length() {
    let tables = [
        ("buses", "bus|1"),
        ("demand", "bus,mw|1,100"),
        ("blocks", "block,hours|a,1|b,3|c,2"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|gas,1,100,50|dam,1,20,|river,1,50,",
        ),
        (
            "reservoirs",
            "generator,discharge_per_mwh,volume,water_value,downstream,delay_h,earlier_release_per_h,max_spill_per_h|dam,1,1000,60,river,2.5,4,0|river,2,,,,,,",
        ),
    ];
    let case = Folder::case("", &tables);
    let result = case.run("schedule", "--json").answer();
    assert_keeps_every_rule(&case, &result, "");
    // A unit of water costs 60 and saves 50 at the dam, and 25 more if it arrives in time: all of a's, and 5/6 of b's.
    let by_river = (4.0 * 2.5 + 20.0 * 3.5) / 2.0;
    assert_close(
        &result["cost"],
        50.0 * (600.0 - 80.0 - by_river) + 60.0 * 80.0,
        1e-7,
    );
}
