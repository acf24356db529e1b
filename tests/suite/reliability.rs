//! Adequacy by convolution and by sampling, and as a limit on plans.

use serde_json::Value;

use crate::outside_data::outside;
use crate::support::*;

fn assert_brackets(estimate: &Value, index: &str, expected: f64) {
    let [low, high] = [0, 1].map(|end| number(&estimate[format!("{index}_interval")][end]));
    assert!(
        low <= expected && expected <= high && high - low < 0.6 * expected,
        "{index}: {expected} against {low} to {high}"
    );
}

#[test]
#[ignore = "needs the outside data"]
fn the_rts_of_1979_has_its_published_indices() {
    let result = gridplan(
        "reliability",
        outside("rts79-adequacy"),
        "--samples 1000000 --json",
    )
    .answer();
    for (index, expected) in [("lole_hours", 9.39418), ("eens_mwh", 1176.30)] {
        assert_close(&result["stages"][0][index], expected, 1e-5);
        assert_brackets(&result["composite"]["stages"][0], index, expected);
    }
}

#[test]
fn capacity_that_equals_demand_is_enough_and_the_network_adds_its_own_outages() {
    let tables = [
        ("buses", "bus|a|b"),
        ("blocks", "block,hours|year,1000"),
        ("demand", "bus,mw|b,100"),
        (
            "generators",
            "name,bus,pmax_mw,existing,outage_rate|plant,a,100,2,0.1",
        ),
        (
            "lines",
            "name,from,to,x_pu,rating_mw,existing,outage_rate|tie,a,b,0.1,70,2,0.2",
        ),
    ];
    let run = |flags: &str| {
        Folder::case("", &tables)
            .run("reliability", &format!("--samples 20000 --json {flags}"))
            .answer()
    };
    let result = run("--threads 1");
    for (index, expected) in [("lolp", 0.01), ("lole_hours", 10.0), ("eens_mwh", 1000.0)] {
        assert_close(&result["stages"][0][index], expected, 1e-12);
    }
    // One circuit is out with 0.32, which sheds 30 MW, and both with 0.04.
    let composite = &result["composite"]["stages"][0];
    for estimate in [composite, named(&composite["buses"], "b")] {
        assert_brackets(estimate, "lolp", 1.0 - 0.99 * 0.64);
        assert_brackets(
            estimate,
            "eens_mwh",
            1000.0 * (1.0 + 0.99 * (0.32 * 30.0 + 0.04 * 100.0)),
        );
    }
    assert_eq!(result, run("--threads 2"));
    assert_ne!(result, run("--seed 2"));
}

/// (MW, outage rate, capex) of an existing unit, and of the candidates. The last is wind, at half power by night.
const UNITS: [(f64, f64, f64); 5] = [
    (120.0, 0.1, 0.0),
    (100.0, 0.08, 90.0),
    (45.0, 0.05, 52.0),
    (20.0, 0.02, 27.0),
    (30.0, 0.1, 11.0),
];

/// LOLE and EENS from every combination of outages, over 100 hours of 150 MW by day and 900 of 110 MW by night.
fn indices(counts: [u32; 5]) -> [f64; 2] {
    let units: Vec<usize> = (0..5)
        .flat_map(|kind| std::iter::repeat_n(kind, counts[kind] as usize))
        .collect();
    let mut indices = [0.0; 2];
    for (working, (hours, demand, wind)) in (0..1 << units.len())
        .flat_map(|set| [(set, (100.0, 150.0, 1.0)), (set, (900.0, 110.0, 0.5))])
    {
        let (mut chance, mut short) = (hours, demand);
        for (bit, &kind) in units.iter().enumerate() {
            let (works, (mw, rate, _)) = (working >> bit & 1 == 1, UNITS[kind]);
            chance *= if works { 1.0 - rate } else { rate };
            short -= f64::from(works) * mw * if kind == 4 { wind } else { 1.0 };
        }
        indices = [
            indices[0] + chance * f64::from(short > 0.0),
            indices[1] + chance * f64::max(short, 0.0),
        ];
    }
    indices
}

#[test]
fn plans_under_a_limit_on_adequacy_equal_brute_force() {
    let rows = UNITS.iter().enumerate().map(|(kind, (mw, rate, capex))| {
        format!(
            "|u{kind},1,{mw},{rate},{capex},{},{}",
            kind.min(1) * 2,
            if kind == 4 { "wind" } else { "" }
        )
    });
    let generators = format!(
        "name,bus,pmax_mw,outage_rate,capex,candidates,profile{}",
        rows.collect::<String>()
    );
    let tables = [
        ("buses", "bus|1"),
        ("blocks", "block,hours|day,100|night,900"),
        ("profiles", "block,wind,load|day,1,150|night,0.5,110"),
        ("demand", "bus,mw,profile|1,1,load"),
        ("generators", &generators),
    ];
    let case = Folder::case("unserved_cost_per_mwh = 0", &tables);
    let every: Vec<[u32; 5]> = (0..81)
        .map(|code| [1, code % 3, code / 3 % 3, code / 9 % 3, code / 27])
        .collect();
    for (flag, index, limit) in [
        ("lole", 0, 20.0),
        ("lole", 0, 1.0),
        ("eens", 1, 300.0),
        ("eens", 1, 15.0),
    ] {
        let adequate = every
            .iter()
            .filter(|&&counts| indices(counts)[index] <= limit);
        let mut expected: Vec<(f64, [f64; 2])> = adequate
            .map(|&counts| {
                (
                    counts
                        .iter()
                        .zip(UNITS)
                        .map(|(&count, unit)| f64::from(count) * unit.2)
                        .sum(),
                    indices(counts),
                )
            })
            .collect();
        expected.sort_by(|a, b| a.0.total_cmp(&b.0));
        for method in EVERY_METHOD {
            let result = case
                .run(
                    "plan",
                    &format!("--max-{flag} {limit} --best 4 --json {method}"),
                )
                .answer();
            assert_same_costs(
                &costs(&result),
                &expected
                    .iter()
                    .map(|each| each.0)
                    .take(4)
                    .collect::<Vec<_>>(),
                method,
            );
            assert_close(
                &result["plans"][0]["stages"][0]["lole_hours"],
                expected[0].1[0],
                1e-9,
            );
            assert_close(
                &result["plans"][0]["stages"][0]["eens_mwh"],
                expected[0].1[1],
                1e-9,
            );
        }
    }
    case.run("plan", "--max-lole 0")
        .fails(3, &["load is lost for", "150.00 MW"]);
}
