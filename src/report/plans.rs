//! A ranking for people: what is built when, what it costs, and how each runner-up differs.

use super::builds::{self, differences};
use super::text::Align::{Left, Right};
use super::text::{
    TextTable, count, currency_suffix, fixed, money_like, percent, shown_if, significant,
};
use super::{limits, proof};
use crate::case::{Case, Project};
use crate::results::{PlanResult, RankedPlan, StageCost};

/// The best plan's cost, and how far it is proven.
pub(super) fn headline(case: &Case, result: &PlanResult) -> String {
    let Some(best) = result.plans.first() else {
        return String::new();
    };
    let money = money_like(best.cost);
    let was_searched = result.search.master.is_some();
    let currency = currency_suffix(case.currency.as_deref());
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
    let money = money_like(best.cost);
    let was_searched = result.search.master.is_some();
    let mut text = headline(case, result);
    text += &format!(
        "\n{}\n{}",
        builds::render(&best.builds),
        stages(best, &money)
    );
    text += &limits::render(case, best);
    if result.plans.len() > 1 {
        text += &format!("\nRunners-up\n{}", runners_up(&result.plans, &money));
        text.extend(proof::doubt_about_order(result).map(|doubt| doubt + "\n"));
    }
    text += &super::ac::checks(&result.plans);
    let has_one_plan = case.is_continuous() && case.projects.iter().all(Project::is_continuous);
    if was_searched && !has_one_plan {
        let another = if case.is_continuous() {
            "other choice of the discrete projects"
        } else {
            "other plan"
        };
        let (bound, other) = result
            .alternative_bound
            .map_or((result.unlisted_bound, another), |bound| {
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
    format!(
        "{}: {bound} ({effort})\n",
        proof::claim(result.status, result.gap)
    )
}

fn stages(plan: &RankedPlan, money: &impl Fn(f64) -> String) -> String {
    let mut table = TextTable::new(&[
        ("Stage", Left),
        ("Investment", Right),
        ("Operation", Right),
        ("Unserved", Right),
        ("Total", Right),
        ("Losses MWh/yr", Right),
        ("Shed MWh/yr", Right),
        ("LOLE h/yr", Right),
        ("EENS MWh/yr", Right),
    ]);
    let sheds = plan.stages.iter().any(|stage| stage.unserved_mwh > 0.0);
    let loses = plan.stages.iter().any(|stage| stage.losses_mwh > 0.0);
    for stage in &plan.stages {
        let [lole, eens] = adequacy(std::slice::from_ref(stage));
        table.row([
            stage.stage.to_string(),
            money(stage.investment),
            money(stage.operation),
            shown_if(sheds, money(stage.unserved)),
            money(stage.cost),
            shown_if(loses, fixed(stage.losses_mwh, 1)),
            shown_if(sheds, fixed(stage.unserved_mwh, 1)),
            lole,
            eens,
        ]);
    }
    if plan.stages.len() > 1 {
        table.row([
            "All".to_owned(),
            money(plan.investment),
            money(plan.operation),
            shown_if(sheds, money(plan.unserved)),
            money(plan.cost),
        ]);
    }
    table.render()
}

/// The LOLE and EENS of the worst of these stages, if they are known.
fn adequacy(stages: &[StageCost]) -> [String; 2] {
    let known = || stages.iter().filter_map(|stage| stage.adequacy);
    let lole = known().map(|each| each.lole_hours).reduce(f64::max);
    let eens = known().map(|each| each.eens_mwh).reduce(f64::max);
    [lole, eens].map(|index| index.map(significant).unwrap_or_default())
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
