//! Other people's data, which is not in this repository: `make test-outside`.

use std::path::PathBuf;

use crate::commands::solved_by_highs;
use crate::support::*;

pub fn outside(path: &str) -> PathBuf {
    std::env::var_os("GRIDPLAN_DATA")
        .map_or_else(|| in_repository("../shared/cases"), PathBuf::from)
        .join(path)
}

#[test]
#[ignore = "needs the outside data"]
fn dispatch_reproduces_the_published_costs_before_and_after_convert() {
    let mut checked = 0;
    for library in ["pglib", "matpower"] {
        for row in std::fs::read_to_string(outside(library).join("expected.csv"))
            .unwrap()
            .lines()
            .skip(1)
        {
            let cells: Vec<&str> = row.split(',').collect();
            let (file, scratch) = (outside(library).join(cells[0]), Folder::empty());
            assert_eq!(
                scratch.run_on("convert", &file, "--out study").code,
                0,
                "{row}"
            );
            for case in [file, "study".into()] {
                assert_close(
                    &scratch.run_on("dispatch", case, "--json").answer()["cost_per_hour"],
                    cells[1].parse().unwrap(),
                    1e-6,
                );
                checked += 1;
            }
        }
    }
    assert_eq!(checked, 40);
}

#[test]
#[ignore = "needs the outside data"]
fn the_classics_are_proven_at_their_optima() {
    let optima = [
        ("case3_tnep", 2.0),
        ("case5_tnep", 1.0),
        ("garver6_fixed", 200.0),
        ("garver6_redispatch", 110.0),
        ("ieee24_redispatch", 152.0),
        ("ieee24_g1", 390.0),
        ("ieee24_g2", 392.0),
        ("ieee24_g3", 218.0),
        ("ieee24_g4", 342.0),
        ("south46_redispatch", 72_870.0),
        ("south46_fixed", 154_420.0),
    ];
    for (name, optimum) in optima {
        let result = gridplan("plan", outside(&format!("tep/{name}.m")), "--json").answer();
        assert_consistent(&result);
        assert_eq!(
            (&result["status"], costs(&result)),
            (&"optimal".into(), vec![optimum]),
            "{name}"
        );
    }
    assert_eq!(
        costs(
            &gridplan(
                "plan",
                outside("tep/ieee24_redispatch.m"),
                "--best 20 --json"
            )
            .answer()
        )[19],
        174.0
    );
}

#[test]
#[ignore = "needs the outside data"]
fn the_best_known_plan_for_colombia_is_proven() {
    let result = gridplan("plan", outside("tep/colombia93_2012.m"), "--json").answer();
    assert_consistent(&result);
    assert_eq!(result["status"], "optimal");
    assert_close(&result["plans"][0]["cost"], 562.417, 1e-9);
}

#[test]
#[ignore = "needs the outside data"]
fn highs_solves_the_exported_24_bus_model_to_the_same_optimum() {
    let scratch = Folder::empty();
    assert_eq!(
        scratch
            .run_on(
                "export",
                outside("tep/ieee24_redispatch.m"),
                "--out model.mps"
            )
            .code,
        0
    );
    assert!(is_close(
        solved_by_highs(&scratch.path("model.mps")),
        152.0,
        1e-7
    ));
}

#[test]
#[ignore = "needs the outside data"]
fn a_large_study_is_proven_to_one_percent_alike_on_any_number_of_threads() {
    let run = |threads| {
        gridplan(
            "plan",
            outside("rts-4"),
            &format!("--gap 0.01 --threads {threads} --json"),
        )
        .answer()
    };
    let (one, two) = (run(1), run(2));
    assert_consistent(&one);
    assert_eq!(
        (&one["plans"], &one["lower_bound"]),
        (&two["plans"], &two["lower_bound"])
    );
    // Another tool's plan costs 9.159e9, and the one-piece model's bound is 9.0635e9.
    assert!(
        number(&one["lower_bound"]) < 9.159e9
            && costs(&one)[0] > 9.0635e9
            && number(&one["gap"]) <= 0.01
    );
}

#[test]
#[ignore = "needs the outside data"]
fn the_rts_year_becomes_twelve_days() {
    let result = gridplan("reduce", outside("rts-gmlc"), "--days 12 --json").answer();
    assert_eq!(
        (items(&result["blocks"]).len(), number(&result["hours"])),
        (288, 8784.0)
    );
    assert!(
        items(&result["series"])
            .iter()
            .all(|series| number(&series["energy_error"]).abs() < 1e-9)
    );
}
