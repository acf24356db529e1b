//! Power flows, AC checks and reactive support, for people.

use super::text::Align::{Left, Right};
use super::text::{TextTable, count, fixed, megawatts, money_like, significant, some_of};
use crate::case::Case;
use crate::study::{AcCheck, FlowResult, RankedPlan, ReactiveResult, Status, Violations};

fn violations(
    Violations {
        overloads,
        voltage_violations,
    }: &Violations,
) -> [String; 2] {
    [
        some_of(
            overloads
                .iter()
                .map(|each| format!("{} ({:.0} %)", each.name, 100.0 * each.loading)),
            3,
        ),
        some_of(
            voltage_violations
                .iter()
                .map(|each| format!("{} ({:.3})", each.bus, each.v_pu)),
            3,
        ),
    ]
}

pub(crate) fn power_flow(case: &Case, result: &FlowResult) -> String {
    let (Some(steps), Some(losses)) = (result.iterations, result.losses_mw) else {
        return String::new();
    };
    let mut text = format!(
        "{}: {}\n\nConverged in {}. Losses {}, balanced at bus {}.\n",
        case.name,
        result.state,
        count(steps, "step", "steps"),
        megawatts(losses),
        result.slack_buses.join(", ")
    );
    for (title, list) in ["Overloaded", "Voltages out of bounds"]
        .iter()
        .zip(violations(&result.violations))
    {
        text += &format!(
            "{title}: {}\n",
            if list.is_empty() { "none" } else { &list }
        );
    }
    text += &super::dispatch::tables(&result.snapshot, &significant);
    if let Some(formula) = &result.loss_coefficients {
        let mut table = TextTable::new(&[
            ("Generator", Left),
            ("Penalty factor", Right),
            ("B0", Right),
            ("Own B per MW", Right),
        ]);
        for (at, name) in formula.generators.iter().enumerate() {
            table.row([
                name.clone(),
                fixed(formula.penalty_factors[at], 4),
                significant(formula.b0[at]),
                significant(formula.b_per_mw[at][at]),
            ]);
        }
        text += &format!(
            "\n{}  B00 is {}. --json has the whole matrices.\n",
            table.render(),
            megawatts(formula.b00_mw)
        );
    }
    text
}

pub(super) fn checks(plans: &[RankedPlan]) -> String {
    let mut table = TextTable::new(&[
        ("Plan", Right),
        ("Stage", Left),
        ("State of", Left),
        ("AC losses MW", Right),
        ("DC losses MW", Right),
        ("Overloaded", Left),
        ("Voltages out of bounds", Left),
    ]);
    for (plan, stage) in plans
        .iter()
        .flat_map(|plan| plan.stages.iter().map(move |stage| (plan, stage)))
    {
        for AcCheck {
            stress,
            worst_bus,
            losses_mw,
            dc_losses_mw,
            violations: found,
            ..
        } in &stage.ac_check
        {
            let losses = losses_mw.map_or_else(
                || {
                    format!(
                        "no solution, worst at bus {}",
                        worst_bus.as_deref().unwrap_or("?")
                    )
                },
                |mw| fixed(mw, 2),
            );
            table.row(
                [
                    plan.rank.to_string(),
                    stage.stage.to_string(),
                    (*stress).to_owned(),
                    losses,
                    fixed(*dc_losses_mw, 2),
                ]
                .into_iter()
                .chain(violations(found)),
            );
        }
    }
    if plans.iter().all(|plan| plan.stages[0].ac_check.is_empty()) {
        String::new()
    } else {
        format!("\nIn AC\n{}", table.render())
    }
}

pub(crate) fn reactive(case: &Case, result: &ReactiveResult) -> String {
    let Some(cost) = result.cost else {
        return String::new();
    };
    let proof = if result.status == Status::Optimal {
        "proven the cheapest"
    } else {
        "not proven the cheapest: there are too many settings to try them all"
    };
    format!(
        "{}\n\nEvery voltage is within bounds for {} (present value), {proof}.\n\n{}",
        case.name,
        money_like(cost)(cost),
        super::plans::builds(&result.builds)
    )
}
