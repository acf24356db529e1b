//! The rules alone, without operation: a plan that keeps them all, or a few of them that no plan can keep together.

use crate::case::{Id, Plan, Rule, RuleKind};
use crate::clock::{Clock, Halt};
use crate::operation::Model;
use crate::solver::{LinearProgram, LpOutcome, Rows};

/// A plan that keeps the rules and has about as much in service as they allow. `None` if there is none.
pub(crate) fn fullest_plan(
    model: &Model,
    rules: &[&Rule],
    clock: &Clock,
) -> Result<Option<Plan>, Halt> {
    let (case, slots) = (model.case, &model.layout.slots);
    let everything: Plan = case
        .stages
        .ids()
        .map(|stage| case.everything_built(stage))
        .collect();
    // Nothing does more for a reserve margin than building everything.
    if rules
        .iter()
        .all(|rule| rule.is_kept_by(&everything) || matches!(rule.kind, RuleKind::Reserve { .. }))
        || slots.is_empty()
    {
        return Ok(rules
            .iter()
            .all(|rule| rule.is_kept_by(&everything))
            .then_some(everything));
    }

    let (mut rows, mut upper, mut costs) = (Rows::default(), Vec::new(), Vec::new());
    for stage in case.stages.ids() {
        let most = case.highest_counts(stage);
        for slot in slots {
            let column = upper.len();
            let lesser = (stage.index() > 0).then(|| (column, column - slots.len()));
            for (greater, lesser) in lesser
                .into_iter()
                .chain((slot.before > 0).then(|| (column - 1, column)))
            {
                rows.push(0.0, [(greater, 1.0), (lesser, -1.0)], f64::INFINITY);
            }
            upper.push(slot.filled(most[slot.project]));
            costs.push(
                if case.projects[slot.project].retires {
                    0.5
                } else {
                    -1.0
                } / f64::from(slot.width),
            );
        }
    }
    for rule in rules {
        let scale = rule
            .terms
            .iter()
            .map(|term| term.coefficient.abs())
            .fold(f64::MIN_POSITIVE, f64::max)
            .max(1e-9 * rule.most.abs());
        let terms = rule.terms.iter().flat_map(|term| {
            model.layout.slots_of(term).map(move |slot| {
                (
                    term.stage.index() * slots.len() + slot,
                    term.coefficient / scale,
                )
            })
        });
        rows.push(f64::NEG_INFINITY, terms, rule.most / scale);
    }
    let mut program = LinearProgram::new(upper.len())?;
    program.set_column_bounds(&vec![0.0; upper.len()], &upper)?;
    program.set_costs(&costs)?;
    program.add_rows(&rows)?;
    program.make_integer(0.1)?;
    match program.solve(clock)? {
        LpOutcome::Optimal { values, .. } => {
            let counts = |point: &[f64]| {
                model
                    .layout
                    .ranges
                    .map(|slots| point[slots.clone()].iter().sum::<f64>().round() as u32)
            };
            Ok(Some(values.chunks(slots.len()).map(counts).collect()))
        }
        LpOutcome::Infeasible => Ok(None),
        LpOutcome::Undecided => Err(Halt::solver(
            "HiGHS could not tell whether the rules can be kept",
        )),
    }
}

/// Of rules that no plan can keep, the names of some that are all needed for that: each is left out if it can be.
pub(crate) fn conflict(model: &Model, rules: &[Rule], clock: &Clock) -> Result<Vec<String>, Halt> {
    let mut needed: Vec<&Rule> = rules.iter().collect();
    let mut names: Vec<&str> = Vec::new();
    for name in rules.iter().map(|rule| rule.name.as_str()) {
        names.extend(Some(name).filter(|name| !names.contains(name)));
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
