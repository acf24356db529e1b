//! Random mixes of all that today's studies contain, against HiGHS on the exported model.
//!
//! Both sides have the same equations, so this tries the solvers. `todays_traps.rs` tries the
//! equations.

use serde_json::Value;

use crate::support::one_piece::{Choice, best_choices};
use crate::support::property::for_all;
use crate::support::random_tables::RandomTables;
use crate::support::todays_study::{long_studies, studies};
use crate::support::*;

const LISTED: usize = 3;
const GAP: f64 = 1e-6;
/// How far HiGHS's optimum may be from the true one.
const ROUNDING: f64 = 1e-7;
/// How far the exported tangents may understate a cost with losses.
const TANGENT_ERROR: f64 = 1e-3;
const FLAGS: &str = "--threads 1 --json";

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Proven,
    Infeasible,
    /// The linear model wastes power as no real system can, so it gives only lower bounds.
    Bounded,
}

#[test]
fn the_best_plans_are_those_that_highs_finds_in_the_exported_model() {
    let mut verdicts = Vec::new();
    for_all(120, studies(), |study| verdicts.push(compare(&study)));
    let count = |verdict| verdicts.iter().filter(|&each| *each == verdict).count();
    assert!(count(Verdict::Proven) > verdicts.len() / 2, "{verdicts:?}");
    assert!(count(Verdict::Infeasible) > 0, "{verdicts:?}");
}

#[test]
fn a_long_day_that_is_cut_into_blocks_has_the_optimum_of_the_whole() {
    for_all(3, long_studies(), |study| {
        assert_eq!(compare(&study), Verdict::Proven)
    });
}

pub fn compare(study: &RandomTables) -> Verdict {
    let folder = study.write();
    let exported = folder.run("export", "--out model.mps --tangents 32");
    assert_eq!(exported.code, 0, "export: {}", exported.stderr);
    let truth = best_choices(&folder.path("model.mps"), LISTED + 1);
    let flags = format!("--best {LISTED} --gap {GAP} --time-limit 20 --out results {FLAGS}");
    let run = folder.run("plan", &flags);
    if truth.is_empty() {
        assert_eq!(run.code, 3, "it is infeasible: {}", run.stderr);
        return Verdict::Infeasible;
    }
    let has_losses = study.is_on("losses");
    let wastes = |choice: &Choice| {
        (choice.runs_both_ways && !study.is_on("both_ways"))
            || (choice.has_free_power && has_losses)
    };
    let may_waste = truth.iter().any(wastes);
    if run.code == 4 && may_waste {
        return Verdict::Bounded;
    }
    assert_eq!(run.code, 0, "it costs {}: {}", truth[0].cost, run.stderr);

    let result = run.json();
    let understated = if has_losses { TANGENT_ERROR } else { ROUNDING };
    assert_consistent(&result);
    assert_no_cost_is_too_low(&result, &truth);
    // Two searches for a dispatch that wastes nothing may end at different local optima.
    if !(may_waste && burns(&result)) {
        assert_evaluates_to_its_cost(&folder, &result);
    }

    if !(may_waste && has_losses) {
        assert_at_most(
            &result["lower_bound"],
            truth[0].cost,
            understated,
            "the bound",
        );
    }
    if may_waste && result["status"] != "optimal" {
        return Verdict::Bounded;
    }
    assert_eq!(result["status"], "optimal", "{}", result["warnings"]);
    assert_lists_the_best(&result, &truth, understated);
    Verdict::Proven
}

#[track_caller]
fn assert_at_most(found: &Value, most: f64, relative: f64, what: &str) {
    assert!(
        number(found) <= most + relative * most.abs(),
        "{what}, {found}, is above {most}"
    );
}

fn assert_no_cost_is_too_low(result: &Value, truth: &[Choice]) {
    let costs = costs(result);
    assert!(costs.len() <= truth.len(), "{costs:?} against {truth:?}");
    for (cost, choice) in costs.into_iter().zip(truth) {
        let least = choice.cost - ROUNDING * choice.cost.abs();
        assert!(cost >= least, "a cost of {cost} is below {least}");
    }
}

fn assert_lists_the_best(result: &Value, truth: &[Choice], understated: f64) {
    let plans = items(&result["plans"]);
    assert_eq!(plans.len(), truth.len().min(LISTED), "{truth:?}");
    for (plan, choice) in plans.iter().zip(truth) {
        assert_at_most(&plan["cost"], choice.cost, GAP + understated, "a cost");
    }
    if let Some(next) = truth.get(LISTED) {
        let bound = &result["unlisted_bound"];
        assert_at_most(bound, next.cost, understated, "the bound on the others");
    }
}

fn assert_evaluates_to_its_cost(folder: &Folder, result: &Value) {
    let run = folder.run("evaluate", &format!("--plan results/plan.csv {FLAGS}"));
    assert_eq!(run.code, 0, "evaluate: {}", run.stderr);
    let [planned, evaluated] = [result, &run.json()].map(|each| costs(each)[0]);
    assert!(
        is_close(evaluated, planned, GAP),
        "evaluate gives {evaluated}, and plan {planned}"
    );
}

#[test]
fn the_tutorials_study_has_the_best_plans_that_highs_finds() {
    let folder = Folder::copy_of(in_repository("cases/low-carbon"));
    assert_eq!(folder.run("check", "").stderr, "");
    assert_eq!(folder.run("export", "--out model.mps").code, 0);
    let truth = best_choices(&folder.path("model.mps"), LISTED + 1);
    let flags = format!("--best {LISTED} --gap {GAP} {FLAGS}");
    let result = folder.run("plan", &flags).answer();
    assert_eq!(result["status"], "optimal", "{}", result["warnings"]);
    assert_no_cost_is_too_low(&result, &truth);
    assert_lists_the_best(&result, &truth, ROUNDING);
}
