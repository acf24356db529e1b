//! The search as a whole, on a study that is small enough to work out by hand.

use super::testing::plan;
use super::{Outcome, Request, Settings, solve};
use crate::case::Case;
use crate::error::Error;
use crate::input::testing::read_case;
use crate::model::{Goal, Model};
use crate::options::{Master, Options};
use crate::runtime::clock::Clock;

const MASTERS: [Master; 2] = [Master::Enumeration, Master::Mip];

type Stall = fn(&[f64], Goal) -> bool;

/// Two undiscounted years of one hour at 100 MW. Each 40 MW of wind costs 1,000, and saves up to
/// 2,000 a year. So 0, 1, 2 and 3 units from the start cost 10,000, 7,000, 4,000 and 3,000.
fn wind_or_gas() -> Case {
    let generators = "name,bus,pmax_mw,cost_per_mwh,candidates,capex\n\
                      gas,A,100,50,,\n\
                      wind,A,40,0,3,1000";
    read_case(&[
        ("stages", "stage,years\n2030,1\n2031,1"),
        ("blocks", "block,hours\npeak,1"),
        ("generators", generators),
    ])
    .unwrap()
}

fn search(master: Master, best: usize, stalls_at: Stall) -> Result<Outcome, Error> {
    let case = wind_or_gas();
    let options = Options {
        master: Some(master),
        best: Some(best),
        ..Options::default()
    };
    let mut model = Model::new(&case, &options)?;
    model.stalls_at = stalls_at;
    let clock = Clock::unlimited();
    solve(Request::new(
        &model,
        &case.rules,
        Settings::new(&options),
        &clock,
    ))
}

fn units(point: &[f64]) -> f64 {
    point.iter().sum()
}

#[track_caller]
fn assert_costs(outcome: &Outcome, expected: &[f64]) {
    let costs: Vec<f64> = outcome.plans.iter().map(|each| each.cost.round()).collect();
    assert_eq!(costs, expected);
}

#[track_caller]
fn assert_stopped_by_the_stall(outcome: &Outcome) {
    assert!(!outcome.is_proven);
    let [warning] = &outcome.record.warnings[..] else {
        panic!("{:?}", outcome.record.warnings);
    };
    assert!(warning.contains("stall in stage 203"), "{warning}");
}

#[test]
fn a_best_plan_that_cannot_be_priced_stays_in_the_bounds_and_the_others_are_listed() {
    let always: Stall = |point, _| units(point) == 3.0;
    let unless_rough: Stall = |point, goal| units(point) == 3.0 && goal.accuracy < 1e-5;
    for master in MASTERS {
        for stall in [always, unless_rough] {
            let outcome = search(master, 2, stall).unwrap();
            // The runner-up has one unit in the first year, and two in the second.
            assert_costs(&outcome, &[4000.0, 6000.0]);
            assert_eq!(outcome.plans[1].plan, plan(&[&[1], &[2]]));
            assert_stopped_by_the_stall(&outcome);
            assert!((2999.0..=3000.0).contains(&outcome.lower_bound));
            assert!(outcome.unlisted_bound <= 3000.0);
        }
    }
}

#[test]
fn a_failure_on_a_plan_that_is_too_dear_anyway_leaves_no_trace() {
    for master in MASTERS {
        let outcome = search(master, 3, |point, _| units(point) == 0.0).unwrap();
        assert_costs(&outcome, &[3000.0, 4000.0, 4000.0]);
        assert!(outcome.is_proven && outcome.record.warnings.is_empty());
    }
}

#[test]
fn failures_are_no_proof_of_infeasibility() {
    for master in MASTERS {
        let outcome = search(master, 1, |_, _| true).unwrap();
        assert_costs(&outcome, &[]);
        assert_stopped_by_the_stall(&outcome);
        assert!(outcome.lower_bound <= 3000.0);
    }
}
