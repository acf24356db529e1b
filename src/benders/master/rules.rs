//! The rules alone, without operation: a plan that keeps them all, or a few of them that no plan
//! can keep together.
//!
//! Rules are linear in the decisions, so this is a small integer program, with a column for each
//! decision of each stage.

use crate::case::{Id, Plan, Rule, RuleKind};
use crate::model::Model;
use crate::runtime::clock::{Clock, Halt};
use crate::solver::{LinearProgram, LpOutcome, Rows};

/// A retirement counts against a plan, but by less than the new unit that it may make room for.
const RETIREMENT_COST: f64 = 0.5;
/// The plan only has to be about the fullest, so this relative gap will do.
const GAP: f64 = 0.1;
/// A rule's row is divided by at least this share of its limit, which HiGHS might otherwise take
/// for infinite.
const LEAST_SCALE: f64 = 1e-9;

/// A plan that keeps the rules and has about as much in service as they allow, if there is any.
pub(crate) fn fullest_plan(
    model: &Model,
    rules: &[&Rule],
    clock: &Clock,
) -> Result<Option<Plan>, Halt> {
    let case = model.case;
    let decisions = &model.decisions;
    let everything: Plan = case
        .stages
        .ids()
        .map(|stage| case.everything_built(stage))
        .collect();
    let mut broken = rules
        .iter()
        .filter(|rule| !rule.is_kept_by(&everything))
        .peekable();
    if broken.peek().is_none() {
        return Ok(Some(everything));
    }
    // Nothing does more for a reserve margin than building everything.
    if decisions.all.is_empty() || broken.all(|rule| matches!(rule.kind, RuleKind::Reserve { .. }))
    {
        return Ok(None);
    }

    match integer_program(model, rules)?.solve(clock)? {
        LpOutcome::Optimal { values, .. } => {
            let points = values.chunks(decisions.all.len());
            Ok(Some(
                points.map(|point| decisions.configuration(point)).collect(),
            ))
        }
        LpOutcome::Infeasible => Ok(None),
        LpOutcome::Undecided => Err(Halt::solver(
            "HiGHS could not tell whether the rules can be kept",
        )),
    }
}

/// Fills as many decisions as it can, while units are built in order and stay for their lives.
fn integer_program(model: &Model, rules: &[&Rule]) -> Result<LinearProgram, Halt> {
    let case = model.case;
    let per_stage = model.decisions.all.len();
    let mut rows = Rows::default();
    let mut upper = Vec::new();
    let mut costs = Vec::new();
    let mut is_whole = Vec::new();
    for stage in case.stages.iter() {
        for (decision, &widest) in model.decisions.all.iter().zip(&model.decisions.most) {
            let project = &case.projects[decision.project];
            let column = upper.len();
            if stage.id.index() > 0 && project.units.life_years.is_none() {
                rows.push(
                    0.0,
                    [(column, 1.0), (column - per_stage, -1.0)],
                    f64::INFINITY,
                );
            }
            if decision.before > 0 {
                rows.push(0.0, [(column - 1, 1.0), (column, -1.0)], f64::INFINITY);
            }
            upper.push(if project.is_continuous() {
                project.most_amount(stage)
            } else {
                decision.filled(project.most(stage))
            });
            let cost = if project.retires {
                RETIREMENT_COST
            } else {
                -1.0
            };
            costs.push(cost / widest.max(1.0));
            is_whole.push(!project.is_continuous());
        }
    }
    for rule in rules.iter().copied().chain(&case.rules_of_amounts()) {
        add_rule(&mut rows, rule, model);
    }
    let mut program = LinearProgram::new(upper.len())?;
    program.set_column_bounds(&vec![0.0; upper.len()], &upper)?;
    program.set_costs(&costs)?;
    program.add_rows(&rows)?;
    program.make_integer(&is_whole, GAP)?;
    Ok(program)
}

fn add_rule(rows: &mut Rows, rule: &Rule, model: &Model) {
    let scale = rule
        .terms
        .iter()
        .map(|term| term.coefficient.abs())
        .fold(f64::MIN_POSITIVE, f64::max)
        .max(LEAST_SCALE * rule.most.abs());
    let terms = rule.terms.iter().flat_map(|term| {
        let first_column = term.stage.index() * model.decisions.all.len();
        let counted = model.decisions.counted_by(term);
        counted.map(move |decision| (first_column + decision, term.coefficient / scale))
    });
    rows.push(f64::NEG_INFINITY, terms, rule.most / scale);
}

/// Of rules that no plan can keep, the names of some that are all needed for that. Each in turn is
/// left out if the rest still conflict.
pub(crate) fn conflict(model: &Model, rules: &[Rule], clock: &Clock) -> Result<Vec<String>, Halt> {
    let mut needed: Vec<&Rule> = rules.iter().collect();
    let mut names: Vec<&str> = Vec::new();
    for name in rules.iter().map(|rule| rule.name.as_str()) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let mut conflict = Vec::new();
    for name in names {
        let others: Vec<&Rule> = needed
            .iter()
            .copied()
            .filter(|rule| rule.name != name)
            .collect();
        match fullest_plan(model, &others, clock)? {
            None => needed = others,
            Some(_) => conflict.push(name.to_owned()),
        }
    }
    Ok(conflict)
}
