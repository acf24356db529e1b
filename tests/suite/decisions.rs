//! Alternatives that differ, and `explain`, against brute force.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::support::property::{for_all, for_all_with};
use crate::support::random_study::{Study, recipes};
use crate::support::*;

/// Units added, by asset and stage.
type Additions = BTreeMap<(String, i32), u32>;

fn additions(builds: &[String]) -> Additions {
    let parse = |build: &String| {
        let (asset, (stage, count)) = build
            .split_once(" in ")
            .map(|(asset, rest)| (asset, rest.split_once(" × ").unwrap()))
            .unwrap();
        (
            (asset.to_owned(), stage.parse().unwrap()),
            count.parse().unwrap(),
        )
    };
    builds.iter().map(parse).collect()
}

fn cheapest_first(study: &Study) -> Vec<(Additions, f64)> {
    let mut plans: Vec<_> = brute_force::every_plan(study, "dc")
        .iter()
        .map(|(builds, &cost)| (additions(builds), cost))
        .collect();
    plans.sort_by(|a, b| a.1.total_cmp(&b.1));
    plans
}

fn schedule(plan: &Additions, asset: &str) -> Vec<(i32, u32)> {
    plan.iter()
        .filter(|((name, _), _)| name == asset)
        .map(|((_, stage), &count)| (*stage, count))
        .collect()
}

fn projects_apart(a: &Additions, b: &Additions) -> usize {
    let total = |plan, asset| schedule(plan, asset).iter().map(|each| each.1).sum::<u32>();
    let assets: BTreeSet<&String> = a.keys().chain(b.keys()).map(|key| &key.0).collect();
    assets
        .into_iter()
        .filter(|asset| total(a, asset) != total(b, asset))
        .count()
}

fn only_adds_to(plan: &Additions, better: &Additions) -> bool {
    better
        .iter()
        .all(|(key, count)| plan.get(key).is_some_and(|own| own >= count))
}

#[test]
fn alternatives_equal_brute_force() {
    const LISTED: usize = 5;
    let kinds = [
        ("--distinct", 1, false),
        ("--min-difference 2", 2, false),
        ("--irredundant", 0, true),
        ("--distinct --irredundant", 1, true),
    ];
    let mut compared = 0;
    for_all(24, recipes(), |recipe| {
        let study = recipe.core();
        let (folder, truth) = (study.write(), cheapest_first(&study));
        for ((flag, apart, irredundant), master) in kinds
            .into_iter()
            .flat_map(|kind| [(kind, "enumeration"), (kind, "mip")])
        {
            let mut expected: Vec<&(Additions, f64)> = Vec::new();
            for each in &truth {
                let differs = |(better, _): &&(Additions, f64)| {
                    projects_apart(&each.0, better) >= apart
                        && !(irredundant && only_adds_to(&each.0, better))
                };
                expected.extend(expected.iter().all(differs).then_some(each));
            }
            let expected: Vec<f64> = expected.iter().map(|each| each.1).collect();
            let (result, context) = (
                folder
                    .run(
                        "plan",
                        &format!("{flag} --best {LISTED} --master {master} --gap 1e-8 --json"),
                    )
                    .json(),
                format!("{flag}, {master}"),
            );
            if burns(&result) || truth.is_empty() {
                continue;
            }
            assert_same_costs(
                &costs(&result),
                &expected[..LISTED.min(expected.len())],
                &context,
            );
            assert_consistent(&result);
            let bound = |name: &str| result[name].as_f64().unwrap_or(f64::INFINITY);
            assert!(
                expected
                    .get(LISTED)
                    .is_none_or(|next| bound("alternative_bound") <= next * (1.0 + 1e-7)),
                "{context}"
            );
            let listed: Vec<Additions> = items(&result["plans"])
                .iter()
                .map(|plan| additions(&builds(plan)))
                .collect();
            assert!(
                truth.iter().all(|(plan, cost)| listed.contains(plan)
                    || bound("unlisted_bound") <= cost * (1.0 + 1e-7)),
                "{context}"
            );
            compared += listed.len();
        }
    });
    assert!(compared > 300, "{compared}");
}

#[test]
fn explain_equals_brute_force() {
    let (mut compared, mut break_evens) = (0, 0);
    for_all_with(24, &EVERY_METHOD, recipes(), |method, recipe| {
        let study = recipe.core();
        let result = study
            .write()
            .run("explain", &format!("--gap 1e-9 --json {method}"))
            .json();
        let truth = cheapest_first(&study);
        if burns(&result) || truth.is_empty() {
            return;
        }
        let mut check = |what_if: &Value, wanted: &dyn Fn(&Additions) -> bool| {
            let expected = truth.iter().find(|each| wanted(&each.0)).map(|each| each.1);
            assert_same_costs(
                what_if["cost"].as_f64().as_slice(),
                expected.as_slice(),
                method,
            );
            compared += 1;
        };
        for each in items(&result["chosen"]) {
            let asset = each["asset"].as_str().unwrap();
            check(&each["without"], &|plan| schedule(plan, asset).is_empty());
            let next = |(year, count)| {
                Some((
                    study.stages.iter().find(|stage| stage.year > year)?.year,
                    count,
                ))
            };
            let later: Vec<_> = schedule(&additions(&builds(&result["plans"][0])), asset)
                .into_iter()
                .filter_map(next)
                .collect();
            assert_eq!(later.is_empty(), each["later"].is_null());
            check(
                &each[if later.is_empty() { "without" } else { "later" }],
                &|plan| schedule(plan, asset) == later,
            );
        }
        for each in items(&result["rejected"]) {
            let asset = each["asset"].as_str().unwrap();
            check(&each["with"], &|plan| !schedule(plan, asset).is_empty());
            // At the share given, the best plan with the project ties with the best of all. With
            // none, even free it loses.
            let (mut cheaper, share) = (study.clone(), each["cheaper_by"].as_f64());
            let units = &mut cheaper
                .assets
                .iter_mut()
                .find(|each| each.name == asset)
                .unwrap()
                .units;
            (units.capex, units.annual_cost) = [units.capex, units.annual_cost]
                .map(|cost| cost * (1.0 - share.unwrap_or(1.0)))
                .into();
            let with = cheapest_first(&cheaper)
                .into_iter()
                .find(|plan| !schedule(&plan.0, asset).is_empty())
                .map_or(f64::INFINITY, |plan| plan.1);
            assert!(
                is_close(with, truth[0].1, 1e-6) || (share.is_none() && with > truth[0].1),
                "{asset}"
            );
            break_evens += usize::from(share.is_some());
        }
    });
    assert!(
        compared > 80 && break_evens > 10,
        "{compared}, {break_evens}"
    );
}

#[test]
fn explain_says_what_a_project_relieves() {
    let tables = [
        ("buses", "bus|a|b"),
        ("blocks", "block,hours|year,10"),
        ("demand", "bus,mw|b,100"),
        (
            "generators",
            "name,bus,pmax_mw,cost_per_mwh|cheap,a,300,10|dear,b,30,50",
        ),
        (
            "lines",
            "name,from,to,x_pu,rating_mw,candidates,capex|old,a,b,0.1,60,,|new,a,b,0.1,60,1,5",
        ),
    ];
    let relief = |settings| {
        Folder::case(settings, &tables)
            .run("explain", "--json")
            .answer()["chosen"][0]["relief"][0]
            .clone()
    };
    let with_shedding = relief("unserved_cost_per_mwh = 1000");
    assert_close(&with_shedding["unserved_mwh"], 100.0, 1e-7);
    assert_close(
        &with_shedding["operating_cost"],
        10.0 * (600.0 + 1500.0 + 10_000.0 - 1000.0),
        1e-7,
    );
    assert_eq!(
        with_shedding["congestion"],
        serde_json::json!([{"name": "old", "hours_with": 0.0, "hours_without": 10.0}])
    );
    assert_close(&relief("")["shortfall_mw"], 10.0, 1e-6);
}
