//! A sweep for people: the best plan at each point, the regrets, and where the plan changes.

use super::plans::{builds, differences};
use super::text::Align::{Left, Right};
use super::text::{TextTable, count, decimals_for, fixed, money_like, percent, some_of};
use crate::case::Case;
use crate::study::sweep::{ChangeResult, PointResult, Regret, SweepResult};

/// With more plans than this, the table of points leaves out their regrets.
const MOST_REGRET_COLUMNS: usize = 6;

pub(crate) fn render(case: &Case, result: &SweepResult) -> String {
    let money = money_like(result.points.iter().find_map(cost).unwrap_or(0.0));
    let mut text = format!(
        "{}: {} ({:.2} s)\n\n{}",
        case.name,
        count(result.points.len(), "point", "points"),
        result.seconds,
        points(result, &money)
    );
    if let Some(regret) = result
        .regret
        .as_ref()
        .filter(|regret| !regret.plans.is_empty())
    {
        text += &format!("\nPlan 1\n{}", builds(&regret.plans[0].builds));
        text += &if regret.plans.len() > 1 {
            contenders(regret, &money)
        } else {
            "\nNo other plan is best at any point.\n".to_owned()
        };
    }
    if !result.changes.is_empty() {
        text += &changes(&result.changes);
    }
    text
}

fn cost(point: &PointResult) -> Option<f64> {
    point.result["plans"][0]["cost"].as_f64()
}

fn points(result: &SweepResult, money: &impl Fn(f64) -> String) -> String {
    let mut parameters: Vec<&str> = Vec::new();
    for name in result.points.iter().flat_map(|point| point.values.keys()) {
        parameters.extend((!parameters.contains(&name.as_str())).then_some(name.as_str()));
    }
    let plans = result
        .regret
        .as_ref()
        .map(|regret| &regret.plans[..])
        .filter(|plans| (2..=MOST_REGRET_COLUMNS).contains(&plans.len()))
        .unwrap_or_default();
    let regret_titles: Vec<String> = plans
        .iter()
        .map(|each| format!("Regret of {}", each.plan))
        .collect();
    let titles = parameters
        .iter()
        .copied()
        .chain(["Cost", "Gap", "Plan"])
        .chain(regret_titles.iter().map(String::as_str));
    let mut table = TextTable::new(
        &[("Variant", Left)]
            .into_iter()
            .chain(titles.map(|title| (title, Right)))
            .collect::<Vec<_>>(),
    );
    for (index, point) in result.points.iter().enumerate() {
        let values = parameters.iter().map(|&name| {
            point
                .values
                .get(name)
                .and_then(|value| value.as_f64())
                .map_or("-".to_owned(), |value| value.to_string())
        });
        let status = point.result["status"].as_str().unwrap_or_default();
        let gap = point.result["gap"]
            .as_f64()
            .filter(|_| status != "optimal")
            .map(percent)
            .unwrap_or_default();
        let outcome = [
            cost(point).map_or(status.to_owned(), money),
            gap,
            point
                .best_plan
                .map(|plan| plan.to_string())
                .unwrap_or_default(),
        ];
        let regrets = plans
            .iter()
            .filter(|_| point.best_plan.is_some())
            .map(|each| each.regrets[index].map_or("infeasible".to_owned(), money));
        table.row(
            [point.name.clone().unwrap_or_default()]
                .into_iter()
                .chain(values)
                .chain(outcome)
                .chain(regrets),
        );
    }
    table.render()
}

fn contenders(regret: &Regret, money: &impl Fn(f64) -> String) -> String {
    let mut table = TextTable::new(&[
        ("Plan", Right),
        ("Worst regret", Right),
        ("Differs from plan 1", Left),
    ]);
    for each in &regret.plans {
        let worst = each
            .worst_regret
            .map_or("infeasible somewhere".to_owned(), money);
        table.rows(
            [each.plan.to_string(), worst],
            differences(&regret.plans[0].builds, &each.builds),
        );
    }
    let safest = regret.least_worst_regret.map_or(
        "None of them is feasible at every point.".to_owned(),
        |plan| format!("Plan {plan} has the least worst regret."),
    );
    let common = regret
        .common_projects
        .iter()
        .map(|each| format!("{} × {}", each.count, each.asset));
    let common = if regret.common_projects.is_empty() {
        "nothing".to_owned()
    } else {
        some_of(common, usize::MAX)
    };
    format!(
        "\n{}\n{safest}\nIn all of them: {common}.\n",
        table.render()
    )
}

fn changes(changes: &[ChangeResult]) -> String {
    let mut table = TextTable::new(&[
        ("Parameter", Left),
        ("Above", Right),
        ("The best plan changes", Left),
    ]);
    for change in changes {
        let value = fixed(change.value, decimals_for(change.value, 5, 0));
        let cells = [
            change.parameter.clone(),
            value + if change.proven { " " } else { "*" },
        ];
        let lines = match (&change.below, &change.above) {
            (Some(below), Some(above)) => differences(below, above),
            (_, None) => vec!["no plan is feasible".to_owned()],
            (None, _) => vec!["a plan becomes feasible".to_owned()],
        };
        table.rows(cells, lines);
    }
    let note = "  * The two plans change places there, but a third may be better near it. A higher --refine looks for one.\n";
    format!(
        "\n{}{}",
        table.render(),
        if changes.iter().all(|change| change.proven) {
            ""
        } else {
            note
        }
    )
}
