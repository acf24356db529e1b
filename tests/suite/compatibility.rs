//! What users have stored. The files in `tests/fixtures/format-1` are never made anew: every version must open them.

use crate::support::*;

fn fixture(name: &str) -> std::path::PathBuf {
    in_repository("tests/fixtures/format-1").join(name)
}

#[test]
fn a_case_and_a_plan_of_format_1_keep_their_cost() {
    for case in ["case", "case.xlsx"] {
        let result =
            finish(command("evaluate", fixture(case), "--json --plan").arg(fixture("plan.csv")))
                .answer();
        assert_close(&result["plans"][0]["cost"], 7_641_158_234.0, 1e-7);
    }
}

#[test]
fn checkpoints_of_format_1_are_resumed() {
    let scratch = Folder::copy_of(fixture("small"));
    for name in ["plan.checkpoint", "sweep.checkpoint"] {
        scratch.write(name, std::fs::read(fixture(name)).unwrap());
    }
    // With no time, these can only come from the file.
    let resumed = scratch
        .run("plan", "--checkpoint plan.checkpoint --time-limit 0 --json")
        .answer();
    assert_same_costs(
        &costs(&resumed),
        &[2_900_125_138.0, 2_906_767_030.0, 2_907_234_382.0],
        "the stored plans",
    );
    let longer = |flags: &str| {
        costs(
            &scratch
                .run("plan", &format!("--best 20 --gap 1e-7 --json {flags}"))
                .answer(),
        )
    };
    assert_same_costs(
        &longer("--checkpoint plan.checkpoint"),
        &longer(""),
        "from the stored cuts",
    );

    let stored = scratch.read("sweep.checkpoint");
    let swept = scratch
        .run(
            "sweep",
            "--vary discount_rate=0.05,0.1 --checkpoint sweep.checkpoint --json",
        )
        .answer();
    assert!(
        items(&swept["points"])
            .iter()
            .all(|point| stored.contains(&point["search"]["seconds"].to_string()))
    );
}
