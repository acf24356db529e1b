//! A ranking for people: what is built when, what it costs, and how each runner-up differs.

use std::collections::BTreeMap;

use super::text::Align::{Left, Right};
use super::text::{TextTable, count, decimals_for, fixed, money_like, percent, significant};
use crate::case::Case;
use crate::operation::adequacy::Indices;
use crate::study::{Build, PlanResult, RankedPlan, StageCost, Status};

/// The best plan's cost, and how far it is proven.
pub(super) fn headline(case: &Case, result: &PlanResult) -> String {
    let Some(best) = result.plans.first() else {
        return String::new();
    };
    let (money, was_searched) = (money_like(best.cost), result.search.master.is_some());
    let currency = case
        .currency
        .as_ref()
        .map(|currency| format!(" {currency}"))
        .unwrap_or_default();
    let title = if was_searched {
        "Best plan"
    } else {
        "This plan"
    };
    let mut text = format!(
        "{}\n\n{title}: {}{currency} (present value)\n",
        case.name,
        money(best.cost)
    );
    if let Some(risk) = &best.risk {
        text += &format!(
            "Weighted for risk: the expected cost is {}, and the CVaR {}\n",
            money(risk.expected_cost),
            money(risk.cvar)
        );
    }
    if was_searched {
        text + &verdict(result, &money)
    } else {
        text
    }
}

pub(crate) fn render(case: &Case, result: &PlanResult) -> String {
    let Some(best) = result.plans.first() else {
        return String::new();
    };
    let (money, was_searched) = (money_like(best.cost), result.search.master.is_some());
    let mut text = headline(case, result);
    text += &format!("\n{}\n{}", builds(&best.builds), stages(best, &money));
    text += &limits(case, best);
    if result.plans.len() > 1 {
        text += &format!("\nRunners-up\n{}", runners_up(&result.plans, &money));
    }
    text += &super::alternating::checks(&result.plans);
    if was_searched {
        let (bound, other) = result
            .alternative_bound
            .map_or((result.unlisted_bound, "other plan"), |bound| {
                (bound, "further alternative")
            });
        text += &match bound {
            Some(bound) => format!("\nNo {other} costs less than {}.\n", money(bound)),
            None => format!("\nNo {other} is feasible.\n"),
        };
    }
    text
}

fn verdict(result: &PlanResult, money: &impl Fn(f64) -> String) -> String {
    let gap = result
        .gap
        .map(|gap| format!(", gap {}", percent(gap)))
        .unwrap_or_default();
    let bound = result
        .lower_bound
        .map(|bound| format!("lower bound {}{gap}", money(bound)))
        .unwrap_or_default();
    let solves = count(
        result.search.work.operating_solves as usize,
        "operating solve",
        "operating solves",
    );
    let effort = format!("{:.2} s, {solves}", result.search.seconds);
    match result.status {
        Status::Optimal => format!("Proven optimal: {bound} ({effort})\n"),
        _ => format!("Stopped before the proof was complete: {bound} ({effort})\n"),
    }
}

pub(super) fn builds(builds: &[Build]) -> String {
    if builds.is_empty() {
        return "  Nothing is built.\n".to_owned();
    }
    let mut table = TextTable::new(&[("Stage", Left), ("Units", Right), ("Build", Left)]);
    let mut last_stage = None;
    for build in builds {
        let stage = if last_stage.replace(build.stage) == Some(build.stage) {
            String::new()
        } else {
            build.stage.to_string()
        };
        table.row([stage, build.count.to_string(), build.asset.clone()]);
    }
    table.render()
}

fn stages(plan: &RankedPlan, money: &impl Fn(f64) -> String) -> String {
    let titles = [
        "Investment",
        "Operation",
        "Unserved",
        "Total",
        "Losses MWh/yr",
        "Shed MWh/yr",
        "LOLE h/yr",
        "EENS MWh/yr",
    ]
    .map(|title| (title, Right));
    let mut table = TextTable::new(&[&[("Stage", Left)], &titles[..]].concat());
    let sheds = plan.stages.iter().any(|stage| stage.unserved_mwh > 0.0);
    let loses = plan.stages.iter().any(|stage| stage.losses_mwh > 0.0);
    let shown_if = |shown: bool, cell: String| if shown { cell } else { String::new() };
    let costs = |investment, operation, unserved, total| {
        [
            money(investment),
            money(operation),
            shown_if(sheds, money(unserved)),
            money(total),
        ]
    };
    for stage in &plan.stages {
        let energy = [
            shown_if(loses, fixed(stage.losses_mwh, 1)),
            shown_if(sheds, fixed(stage.unserved_mwh, 1)),
        ];
        let costs = costs(
            stage.investment,
            stage.operation,
            stage.unserved,
            stage.cost,
        );
        table.row(
            [stage.stage.to_string()]
                .into_iter()
                .chain(costs)
                .chain(energy)
                .chain(adequacy(std::slice::from_ref(stage))),
        );
    }
    if plan.stages.len() > 1 {
        table.row(["All".to_owned()].into_iter().chain(costs(
            plan.investment,
            plan.operation,
            plan.unserved,
            plan.cost,
        )));
    }
    table.render()
}

/// The LOLE and EENS of the worst of these stages, if they are known.
fn adequacy(stages: &[StageCost]) -> [String; 2] {
    let worst = |index: fn(Indices) -> f64| {
        stages
            .iter()
            .filter_map(|stage| stage.adequacy)
            .map(index)
            .reduce(f64::max)
    };
    [worst(|each| each.lole_hours), worst(|each| each.eens_mwh)]
        .map(|index| index.map(significant).unwrap_or_default())
}

fn limits(case: &Case, plan: &RankedPlan) -> String {
    let columns = [
        ("Stage", Left),
        ("Limit", Left),
        ("Scenario", Left),
        ("Slack", Right),
        ("In", Left),
        ("Shadow price", Right),
    ];
    let mut table = TextTable::new(&columns);
    let figure = |value: f64| fixed(value, decimals_for(value, 3, 0));
    for (stage, limit) in plan
        .stages
        .iter()
        .flat_map(|stage| stage.limits.iter().map(move |limit| (stage, limit)))
    {
        let scenario = limit
            .scenario
            .clone()
            .filter(|_| case.scenarios.len() > 1)
            .unwrap_or_default();
        let price = limit
            .shadow_price
            .filter(|&price| price > 0.0)
            .map(figure)
            .unwrap_or_default();
        table.row([
            stage.stage.to_string(),
            limit.name.clone(),
            scenario,
            figure(limit.slack),
            limit.unit.clone(),
            price,
        ]);
    }
    if plan.stages.iter().all(|stage| stage.limits.is_empty()) {
        String::new()
    } else {
        format!("\n{}", table.render())
    }
}

fn runners_up(plans: &[RankedPlan], money: &impl Fn(f64) -> String) -> String {
    let mut table = TextTable::new(&[
        ("Rank", Right),
        ("Cost", Right),
        ("Above best", Right),
        ("Worst LOLE h/yr", Right),
        ("EENS MWh/yr", Right),
        ("Differs from the best plan", Left),
    ]);
    for plan in &plans[1..] {
        let [lole, eens] = adequacy(&plan.stages);
        let figures = [
            plan.rank.to_string(),
            money(plan.cost),
            format!("+{}", money(plan.cost - plans[0].cost)),
            lole,
            eens,
        ];
        table.rows(figures, differences(&plans[0].builds, &plan.builds));
    }
    table.render()
}

/// For each asset, the units that `other` builds at another time than `best`, or that only one of them builds.
pub(super) fn differences(best: &[Build], other: &[Build]) -> Vec<String> {
    let mut surplus: BTreeMap<&str, BTreeMap<i32, i64>> = BTreeMap::new();
    for (plan, sign) in [(other, 1), (best, -1)] {
        for build in plan {
            *surplus
                .entry(&build.asset)
                .or_default()
                .entry(build.stage)
                .or_default() += sign * i64::from(build.count);
        }
    }
    let describe = |(asset, by_stage): (&str, BTreeMap<i32, i64>)| {
        let side = |sign: i64| {
            let units = by_stage.iter().filter(|&(_, count)| count * sign > 0);
            let units = units.map(|(stage, count)| {
                if count * sign == 1 {
                    format!("in {stage}")
                } else {
                    format!("×{} in {stage}", count * sign)
                }
            });
            units.collect::<Vec<_>>().join(" and ")
        };
        match (side(1), side(-1)) {
            (added, removed) if added.is_empty() && removed.is_empty() => None,
            (added, removed) if removed.is_empty() => {
                Some(format!("adds {} {added}", as_noun(asset)))
            }
            (added, removed) if added.is_empty() => {
                Some(format!("drops {} {removed}", as_noun(asset)))
            }
            (added, removed) => Some(format!("{asset} {added}, not {removed}")),
        }
    };
    surplus.into_iter().filter_map(describe).collect()
}

fn as_noun(project: &str) -> String {
    project
        .strip_prefix("retire ")
        .map_or(project.to_owned(), |asset| {
            format!("the retirement of {asset}")
        })
}
