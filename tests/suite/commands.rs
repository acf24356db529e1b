//! What each command prints and writes, and how it exits.

use std::process::{Command, Stdio};

use crate::support::*;

fn peninsular() -> Folder {
    Folder::copy_of(in_repository("cases/peninsular"))
}

#[test]
fn plan_shows_the_builds_the_costs_and_how_the_runners_up_differ() {
    let run = peninsular().run("plan", "");
    for phrase in [
        "Best plan: 225,999.92",
        "combined cycle 220 at 11 new",
        "Investment",
        "226,008.73",
        "line 8-9 new in 1993, not in 1994",
    ] {
        assert!(
            run.stdout.contains(phrase),
            "no {phrase:?} in:\n{}",
            run.stdout
        );
    }
    assert_eq!((run.code, run.stderr.as_str()), (0, ""));
}

#[test]
fn a_flag_wins_over_the_cases_own_default() {
    assert_eq!(costs(&peninsular().run("plan", "--json").answer()).len(), 3);
    assert_eq!(
        costs(&peninsular().run("plan", "--best 1 --json").answer()).len(),
        1
    );
}

#[test]
fn the_plan_file_is_read_back_by_evaluate_and_dispatch() {
    let case = peninsular();
    let planned = case.run("plan", "--json --out results");
    assert_eq!(case.read("results/result.json"), planned.stdout);
    let evaluated = case
        .run("evaluate", "--plan results/plan.csv --json")
        .answer();
    assert_consistent(&evaluated);
    assert_close(&evaluated["plans"][0]["cost"], 225_999.920_4, 1e-8);
    assert_eq!(
        builds(&evaluated["plans"][0]),
        builds(&planned.json()["plans"][0])
    );
    let dispatched = case
        .run("dispatch", "--plan results/plan.csv --stage 1996 --json")
        .answer();
    assert_close(
        &dispatched["losses_mw"],
        number(&evaluated["plans"][0]["stages"][9]["losses_mwh"]),
        1e-4,
    );
    assert!(
        case.run("dispatch", "--plan results/plan.csv")
            .stdout
            .contains("Price per MWh")
    );
}

#[test]
fn one_off_capex_is_reported_in_the_stage_of_building() {
    let generators = (
        "generators",
        "name,bus,pmax_mw,candidates,capex|unit,1,100,1,1100",
    );
    let demand = ("demand", "bus,mw,stage|1,50,2031|1,50,2032");
    let case = Folder::case(
        "discount_rate = 0.1",
        &[
            ("buses", "bus|1"),
            generators,
            demand,
            ("stages", "stage|2030|2031|2032"),
        ],
    );
    let result = case.run("plan", "--json").answer();
    items(&result["plans"][0]["stages"])
        .iter()
        .zip([0.0, 1000.0, 0.0])
        .for_each(|(stage, cost)| assert_close(&stage["cost"], cost, 1e-12));
}

fn bottleneck(settings: &str) -> Folder {
    let tables = [
        ("buses", "bus|North|South"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|plant,North,500,10",
        ),
        ("demand", "bus,mw|South,100"),
        (
            "lines",
            "name,from,to,x_pu,rating_mw,existing,candidates|tie,North,South,0.1,60,1,1",
        ),
        ("stages", "stage,demand_scale|2030,1|2035,1.5"),
        (
            "blocks",
            "block,hours,demand_scale|night,4000,0.5|peak,10,1",
        ),
    ];
    Folder::case(settings, &tables)
}

#[test]
fn an_infeasible_case_says_where_and_by_how_much() {
    for method in EVERY_METHOD {
        let run = bottleneck("").run("plan", &format!("--json {method}"));
        run.fails(
            3,
            &[
                "stage 2035, block peak",
                "bus South (30.00 MW)",
                "limit: tie",
            ],
        );
        assert_eq!(
            (
                &run.json()["status"],
                items(&run.json()["shortfalls"]).len()
            ),
            (&"infeasible".into(), 1)
        );
    }
    bottleneck("")
        .run("dispatch", "--json")
        .fails(3, &["stage 2030, block peak", "bus South (40.00 MW)"]);
}

#[test]
fn an_infeasible_plan_and_a_missed_reserve_margin_are_explained() {
    let case = bottleneck("");
    case.write("stages.csv", "stage,reserve_margin\n2030,4.5");
    case.write("nothing.csv", "asset,stage,count");
    case.run("evaluate", "--plan nothing.csv").fails(
        3,
        &["50.00 MW short", "reserve margin", "bus South (40.00 MW)"],
    );
}

#[test]
fn shedding_is_priced_and_congestion_is_named() {
    let case = bottleneck("unserved_cost_per_mwh = 1000");
    let plan = &case.run("plan", "--json").answer()["plans"][0];
    assert_close(&plan["unserved"], 30.0 * 10.0 * 1000.0, 1e-8);
    assert_close(&plan["stages"][1]["unserved_mwh"], 300.0, 1e-8);
    let result = case.run("dispatch", "--json").answer();
    assert_close(&result["lines"][0]["congestion_price"], 990.0, 1e-7);
    assert_close(&named(&result["buses"], "South")["price"], 1000.0, 1e-7);
    case.run("dispatch", "--stage 2031 --block day")
        .fails(2, &["--stage", "2030, 2035", "--block", "night, peak"]);
}

#[test]
fn stopping_before_any_plan_exits_4_with_a_valid_bound() {
    for master in ["enumeration", "mip"] {
        let run = peninsular().run("plan", &format!("--time-limit 0 --json --master {master}"));
        run.fails(4, &["before any plan"]);
        assert_eq!(run.json()["status"], "stopped");
        assert!(number(&run.json()["lower_bound"]) <= 225_999.92);
    }
}

#[test]
fn ctrl_c_returns_the_best_plans_so_far_with_valid_bounds() {
    for master in ["enumeration", "mip"] {
        let case = peninsular();
        let mut search = command(
            "plan",
            case.path(""),
            &format!("--best 100000 --subproblem lp --json --master {master} --checkpoint"),
        );
        let child = search
            .arg(case.path("saved"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        // The checkpoint appears once the search is under way.
        while !case.path("saved").exists() {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        std::thread::sleep(std::time::Duration::from_millis(400));
        assert!(
            Command::new("kill")
                .args(["-INT", &child.id().to_string()])
                .status()
                .unwrap()
                .success()
        );
        let output = child.wait_with_output().unwrap();
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(result["status"], "stopped");
        assert_eq!(
            output.status.code(),
            Some(if costs(&result).is_empty() { 4 } else { 0 })
        );
        assert!(
            number(&result["lower_bound"]) <= 225_999.921
                && costs(&result).iter().all(|&cost| cost >= 225_999.92)
        );
    }
}

#[test]
fn check_summarises_a_case() {
    let run = peninsular().run("check", "");
    assert!(
        run.code == 0 && run.stdout.contains("22 buses") && run.stdout.contains("8,192"),
        "{}",
        run.stdout
    );
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let mut child = command(
        "plan",
        in_repository("cases/peninsular"),
        "--best 300 --json",
    )
    .stdout(Stdio::piped())
    .spawn()
    .unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

/// The optimum of a model file, by HiGHS's own reader and MIP solver.
pub fn solved_by_highs(file: &std::path::Path) -> f64 {
    let path = std::ffi::CString::new(file.to_str().unwrap()).unwrap();
    // SAFETY: the handle is live until it is destroyed, and the strings end in NUL.
    unsafe {
        let highs = highs_sys::Highs_create();
        highs_sys::Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
        highs_sys::Highs_setDoubleOptionValue(highs, c"mip_rel_gap".as_ptr(), 1e-8);
        assert_eq!(
            highs_sys::Highs_readModel(highs, path.as_ptr()),
            highs_sys::STATUS_OK
        );
        highs_sys::Highs_run(highs);
        assert_eq!(
            highs_sys::Highs_getModelStatus(highs),
            highs_sys::MODEL_STATUS_OPTIMAL
        );
        let optimum = highs_sys::Highs_getObjectiveValue(highs);
        highs_sys::Highs_destroy(highs);
        optimum
    }
}

#[test]
fn highs_solves_the_exported_model_to_the_same_optimum() {
    let scratch = Folder::empty();
    // Tangents understate the losses and quadratic costs of the last case.
    for (case, optimum, tolerance) in [
        ("cases/garver", 200.0, 1e-7),
        ("cases/garver-redispatch", 110.0, 1e-7),
        ("tests/data/small/small-118", 1_793_289_368.03, 1e-4),
    ] {
        for file in ["model.mps", "model.lp"] {
            assert_eq!(
                scratch
                    .run_on(
                        "export",
                        in_repository(case),
                        &format!("--out {file} --tangents 32")
                    )
                    .code,
                0
            );
            let found = solved_by_highs(&scratch.path(file));
            assert!(
                found <= optimum * (1.0 + 1e-7) && is_close(found, optimum, tolerance),
                "{case}, {file}: {found}"
            );
        }
    }
    assert!(scratch.read("model.lp").contains("built.N9.unit2.2033"));
    scratch
        .run_on("export", in_repository("cases/garver"), "--out model.txt")
        .fails(2, &[".mps or .lp"]);
}

#[test]
fn the_log_shows_the_bounds_closing_and_changes_no_answer() {
    let figure = |word: &str| word.replace(',', "").parse::<f64>().ok();
    for master in ["enumeration", "mip"] {
        let flags = format!("--best 1 --master {master} --json");
        let run = peninsular().run("plan", &format!("{flags} --log"));
        let result = run.answer();
        assert_eq!(
            costs(&result),
            costs(&peninsular().run("plan", &flags).answer())
        );

        let mut lines = run
            .stderr
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>());
        assert_eq!(
            lines.next().unwrap().join(" "),
            "Iteration Lower bound Best cost Gap Cuts Seconds"
        );
        let optimum = costs(&result)[0];
        let mut last = 0.0;
        for words in lines {
            let iteration = figure(words[0]).unwrap();
            // A tree has a line each time that a bound moves, which needs no new solve.
            let least = if master == "mip" { last } else { last + 1.0 };
            assert!(iteration >= least, "{}", run.stderr);
            last = iteration;
            // The log rounds these costs to one decimal.
            assert!(figure(words[1]).is_none_or(|bound| bound <= optimum + 0.1));
            assert!(figure(words[2]).is_none_or(|cost| cost >= optimum - 0.1));
        }
        let search = &result["search"];
        assert!(
            (1.0..=number(&search["iterations"])).contains(&last),
            "{}",
            run.stderr
        );
        assert!(number(&search["first_plan_seconds"]) <= number(&search["seconds"]));
    }
}

#[test]
fn a_tighter_gap_takes_the_same_course_and_then_goes_on() {
    // Each line of the log, without its seconds.
    let course = |gap: f64| -> Vec<String> {
        let run = peninsular().run("plan", &format!("--master mip --gap {gap} --log --json"));
        let lines = run.stderr.lines().filter_map(|line| line.rsplit_once(' '));
        lines.map(|(rest, _)| rest.trim().to_owned()).collect()
    };
    let tight = course(1e-4);
    for gap in [0.1, 0.01, 0.001] {
        let mut loose = course(gap);
        // Its last line may come between two of the longer run's.
        loose.pop();
        assert!(
            loose.len() > 1 && tight.starts_with(&loose),
            "{gap}: {loose:#?} {tight:#?}"
        );
    }
}
