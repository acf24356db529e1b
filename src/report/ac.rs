//! Power flows and AC checks, for people.

use super::text::Align::{Left, Right};
use super::text::{TextTable, count, fixed, megawatts, significant, some_of};
use crate::case::Case;
use crate::results::{AcCheck, FlowResult, RankedPlan, Stress, Violations};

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
    if plans.iter().all(|plan| plan.stages[0].ac_check.is_empty()) {
        return String::new();
    }
    let mut table = TextTable::new(&[
        ("Plan", Right),
        ("Stage", Left),
        ("State of", Left),
        ("AC losses MW", Right),
        ("DC losses MW", Right),
        ("Overloaded", Left),
        ("Voltages out of bounds", Left),
    ]);
    for plan in plans {
        for stage in &plan.stages {
            for check in &stage.ac_check {
                let place = [plan.rank.to_string(), stage.stage.to_string()];
                table.row(place.into_iter().chain(check_cells(check)));
            }
        }
    }
    format!("\nIn AC\n{}", table.render())
}

fn check_cells(check: &AcCheck) -> [String; 5] {
    let stress = match check.stress {
        Stress::HighestDemand => "highest demand",
        Stress::LowestDemand => "lowest demand",
        Stress::HeaviestFlows => "heaviest flows",
    };
    let worst_bus = check.worst_bus.as_deref().unwrap_or("?");
    let losses = match check.losses_mw {
        Some(mw) => fixed(mw, 2),
        None => format!("no solution, worst at bus {worst_bus}"),
    };
    let [overloads, voltages] = violations(&check.violations);
    [
        stress.to_owned(),
        losses,
        fixed(check.dc_losses_mw, 2),
        overloads,
        voltages,
    ]
}
