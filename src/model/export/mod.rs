//! The whole study as one mixed-integer program, for another solver to check.
//!
//! It is the operating program of every subperiod, with the build variables in place of the sizes.
//! Squares are replaced by evenly spaced tangents, so with losses or quadratic costs its optimum is
//! a lower bound.

mod linear_model;
mod operation;

use std::sync::Arc;

pub(crate) use self::linear_model::{OnePiece, Sense};
use super::grid::Grid;
use super::network::Network;
use super::setup::Model;
use crate::case::{Id, StageId};
use crate::error::{Error, Problem};
use crate::options::Security;

pub(crate) fn one_piece(model: &Model, tangents: u32) -> Result<OnePiece, Error> {
    let case = model.case;
    if model.security != Security::None || case.risk.is_some() || model.adequacy_limits.are_set() {
        let message = "the one-piece model has no outages and no risk; expected a case without \
                       `security`, `max_lole`, `max_eens` and `cvar_weight`";
        return Err(Problem::new("export", message).into());
    }
    let mut whole = OnePiece::new();
    let carry_overs = case.carry_overs.iter();
    let carried: Vec<usize> = carry_overs
        .map(|each| {
            whole.variable(
                &format!("carried.{}", each.name),
                [each.range.lower, each.range.upper],
                0.0,
            )
        })
        .collect();
    let mut builds: Vec<Vec<usize>> = Vec::new();
    for stage in case.stages.ids() {
        whole.add_constant_cost(case.fixed_cost(stage));
        let earlier = builds.last().map_or(&[][..], Vec::as_slice);
        let mut own = write_builds(&mut whole, model, stage, earlier);
        own.extend(&carried);
        for (subperiod, network) in Network::of_each_subperiod(&Arc::new(Grid::new(model, stage))) {
            operation::write(&mut whole, &network, &subperiod, &own, tangents);
        }
        builds.push(own);
    }
    for rule in case.rules.iter().chain(&case.rules_of_amounts()) {
        let mut terms = Vec::new();
        for term in &rule.terms {
            let counted = &builds[term.stage.index()][model.decisions.counted_by(term)];
            terms.extend(counted.iter().map(|&built| (built, term.coefficient)));
        }
        let name = format!("rule.{}.{}", rule.name, case.stages[rule.stage].year);
        whole.relation(&name, terms, Sense::AtMost, rule.most);
    }
    Ok(whole)
}

/// A variable for each of one stage's decisions, given those of the stage before.
fn write_builds(
    whole: &mut OnePiece,
    model: &Model,
    stage: StageId,
    earlier: &[usize],
) -> Vec<usize> {
    let case = model.case;
    let year = case.stages[stage].year;
    let most = case.highest_counts(stage);
    let costs = case.holding_costs(stage);
    let mut builds: Vec<usize> = Vec::new();
    for (index, decision) in model.decisions.all.iter().enumerate() {
        let own = &case.projects[decision.project];
        let project = &own.name;
        let name = if model.decisions.of_project[decision.project].len() > 1 {
            format!("{project}.unit{}.{year}", decision.before + 1)
        } else {
            format!("{project}.{year}")
        };
        let most = if own.is_continuous() {
            own.most_amount(&case.stages[stage])
        } else {
            decision.filled(most[decision.project])
        };
        let bounds = [0.0, most];
        let built = whole.variable(&format!("built.{name}"), bounds, costs[decision.project]);
        whole.variables[built].is_integer = !own.is_continuous();
        if decision.before > 0 {
            let in_order = [(builds[index - 1], 1.0), (built, -1.0)];
            whole.relation(&format!("order.{name}"), in_order, Sense::AtLeast, 0.0);
        }
        if let Some(&before) = earlier
            .get(index)
            .filter(|_| own.units.life_years.is_none())
        {
            let added = [(built, 1.0), (before, -1.0)];
            whole.relation(&format!("keep.{name}"), added, Sense::AtLeast, 0.0);
        }
        builds.push(built);
    }
    builds
}
