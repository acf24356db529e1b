//! Ranking the plans of a case, and pricing a given one.

use std::collections::BTreeSet;

use super::account::account;
use super::results::{PlanResult, SearchSummary, Status};
use super::{RESULT_FORMAT, local_optimum_warning, shortfall, with_model};
use crate::case::{Case, Plan, StageId};
use crate::clock::Clock;
use crate::error::Error;
use crate::expansion::{self, Observer, Search};
use crate::input::what_if_rules;
use crate::options::{MOST_PLANS, Master, Options};

/// Warnings name this many states one by one.
const MOST_NAMED_STATES: usize = 10;

pub(crate) fn plan(case: &Case, options: &Options, clock: &Clock, observer: Observer) -> Result<PlanResult, Error> {
    with_model(case, options, |model, options| {
        let clock = clock.limited(options.time_limit_seconds);
        let rules = [case.rules.clone(), what_if_rules(case, options)?].concat();
        let master = expansion::choose_master(model, &rules, options.master.unwrap_or_default());
        let mut search = Search::new(model, &rules, options, master, &clock, observer)?;
        expansion::run(&mut search, master)?;

        let listed = (1..).zip(search.ranking.plans());
        let plans: Vec<_> = listed.map(|(rank, each)| account(&search, &each.plan, rank, each.cost)).collect();
        let is_cut_short = options.best.is_none() && plans.len() == MOST_PLANS;
        if is_cut_short {
            search
                .warnings
                .push(format!("the list ends at the limit of {MOST_PLANS} plans; more may be within the range"));
        }
        let status = match (search.is_proven() && !is_cut_short, plans.is_empty()) {
            (true, false) => Status::Optimal,
            (true, true) => Status::Infeasible,
            (false, _) => Status::Stopped,
        };
        let finite = |value: f64| Some(value).filter(|value| value.is_finite());
        let (best, lower_bound) = (search.ranking.best_cost(), search.lower_bound());
        let mut result = PlanResult {
            status,
            lower_bound: finite(lower_bound),
            unlisted_bound: finite(search.unlisted_bound()),
            gap: finite(best)
                .and_then(|best| finite(if best == lower_bound { 0.0 } else { (best - lower_bound) / best.abs() })),
            plans,
            ..blank(&search, Some(master))
        };
        if status == Status::Infeasible {
            result.shortfalls = shortfall::of_case(model, &rules, &clock)?;
        }
        Ok(result)
    })
}

/// The given plan is the only one considered, so the bounds in the result speak of it alone.
pub(crate) fn evaluate(case: &Case, plan: &Plan, options: &Options, clock: &Clock) -> Result<PlanResult, Error> {
    with_model(case, options, |model, _| {
        let mut search = Search::new(model, &case.rules, &Options::default(), Master::Enumeration, clock, &|_| {})?;
        let cost = search.consider(plan, f64::INFINITY)?;
        let mut result = blank(&search, None);
        if cost.is_finite() {
            (result.status, result.lower_bound, result.gap) = (Status::Optimal, Some(cost), Some(0.0));
            result.plans.push(account(&search, plan, 1, cost));
        } else {
            result.shortfalls = shortfall::of_plan(model, &case.rules, plan, "the plan")?;
        }
        Ok(result)
    })
}

/// A result without plans.
fn blank(search: &Search, master: Option<Master>) -> PlanResult {
    let input_warnings = search.model.case.warnings.iter().cloned();
    PlanResult {
        format: RESULT_FORMAT,
        status: Status::Infeasible,
        lower_bound: None,
        unlisted_bound: None,
        gap: None,
        plans: Vec::new(),
        shortfalls: Vec::new(),
        search: SearchSummary::new(search.model, master, &search.clock, search.cuts_made(), search.work()),
        warnings: input_warnings.chain(local_warnings(search)).chain(search.warnings.iter().cloned()).collect(),
    }
}

/// Any configuration that was priced by a local solve counts, listed or not: a better dispatch could move it up the list.
fn local_warnings(search: &Search) -> Vec<String> {
    let (case, pricers) = (search.model.case, &search.pricers);
    let states = pricers.entries().flat_map(|(stage, pricer)| pricer.local_states().map(move |state| (stage, state)));
    let states: BTreeSet<(StageId, usize)> = states.collect();
    let named = states.iter().take(MOST_NAMED_STATES);
    let named = named
        .map(|&(stage, state)| local_optimum_warning(&case.describe_state(stage, &case.stages[stage].states[state])));
    let others = states.len().saturating_sub(MOST_NAMED_STATES);
    named.chain((others > 0).then(|| format!("losses were solved as equalities in {others} more states"))).collect()
}
