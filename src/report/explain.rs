//! The reasons for a plan, for people.

use super::text::Align::{Left, Right};
use super::text::{TextTable, megawatts, money_like, percent, significant, some_of};
use crate::case::Case;
use crate::study::{Explanation, Relief, Status, WhatIf};

pub(crate) fn render(
    case: &Case,
    Explanation {
        result,
        chosen,
        rejected,
    }: &Explanation,
) -> String {
    let Some(best) = result.plans.first() else {
        return String::new();
    };
    let money = money_like(best.cost);
    let extra = |what_if: &WhatIf| match (what_if.extra_cost, what_if.status) {
        (None, Status::Infeasible) => "infeasible".to_owned(),
        (None, _) => "no plan found".to_owned(),
        (Some(extra), status) => format!(
            "{}{}{}",
            if extra < 0.0 { "" } else { "+" },
            money(extra),
            if status == Status::Stopped {
                " or less"
            } else {
                ""
            }
        ),
    };
    let mut text = super::plans::headline(case, result);
    if !chosen.is_empty() {
        let mut table = TextTable::new(&[
            ("Chosen", Left),
            ("Built", Left),
            ("Without it", Right),
            ("A stage later", Right),
            ("What it relieves", Left),
        ]);
        for each in chosen {
            let stages = best
                .builds
                .iter()
                .filter(|build| build.asset == each.asset)
                .map(|build| build.stage.to_string());
            let cells = [
                each.asset.clone(),
                stages.collect::<Vec<_>>().join(", "),
                extra(&each.without),
                each.later.as_ref().map(extra).unwrap_or_default(),
            ];
            table.rows(cells, reasons(&each.relief));
        }
        text += &format!("\n{}", table.render());
    }
    if !rejected.is_empty() {
        let mut table = TextTable::new(&[
            ("Rejected", Left),
            ("With it", Right),
            ("Would be chosen if cheaper by", Right),
        ]);
        for each in rejected {
            let never = if each.with.cost.is_some() && each.with.status == Status::Optimal {
                "at no price"
            } else {
                ""
            };
            table.row([
                each.asset.clone(),
                extra(&each.with),
                each.cheaper_by.map_or(never.to_owned(), percent),
            ]);
        }
        text += &format!("\n{}", table.render());
    }
    text + "\nCosts are those of the best plan under each condition. Relief is with all else as in the best plan.\n"
}

/// The first stage that cannot do without it, and what it saves in the last one that can.
fn reasons(relief: &[Relief]) -> Vec<String> {
    let first = |mw: fn(&Relief) -> f64, what: &str| {
        relief
            .iter()
            .find(|each| mw(each) > 0.0)
            .map(|each| format!("{}: {} {what}", each.stage, megawatts(mw(each))))
    };
    let mut reasons: Vec<String> = [
        first(|each| each.shortfall_mw, "of shortage"),
        first(|each| each.reserve_shortfall_mw, "of missing reserve"),
    ]
    .into_iter()
    .flatten()
    .collect();
    if let Some(last) = relief.iter().rfind(|each| each.operating_cost.is_some()) {
        let savings = [
            (last.operating_cost, "in operation"),
            (last.unserved_mwh, "MWh shed"),
            (last.losses_mwh, "MWh of losses"),
        ];
        let savings: Vec<String> = savings
            .iter()
            .filter_map(|&(saved, what)| {
                Some(format!(
                    "{} {what}",
                    significant(saved.filter(|&saved| saved > 0.0)?)
                ))
            })
            .collect();
        reasons.extend(
            (!savings.is_empty()).then(|| format!("{}: {} a year", last.stage, savings.join(", "))),
        );
    }
    let congested = relief.iter().rfind(|each| !each.congestion.is_empty());
    reasons.extend(congested.map(|last| {
        format!(
            "{}: congestion on {}",
            last.stage,
            some_of(last.congestion.iter().map(|each| each.name.clone()), 3)
        )
    }));
    reasons
}
