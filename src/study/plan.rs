//! Ranking the plans of a case, and pricing a given one.

use std::collections::BTreeSet;

use super::account::account;
use super::results::{PlanResult, SearchSummary, Status};
use super::{RESULT_FORMAT, alternatives, finite, local_optimum_warning, shortfall, with_model};
use crate::case::{Case, Plan, StageId};
use crate::clock::Clock;
use crate::cluster::Inbox;
use crate::error::Error;
use crate::expansion::{self, Likeness, Memory, Observer, Search};
use crate::input::rules_with_what_ifs;
use crate::operation::{self, Model};
use crate::options::{MOST_PLANS, Master, Options};

/// Warnings name this many states one by one.
const MOST_NAMED_STATES: usize = 10;

/// What a search takes from an earlier one, and whether it leaves anything for later ones.
#[derive(Clone, Copy, Default)]
pub(super) struct Reuse<'a> {
    pub from: Option<(&'a Memory, Likeness)>,
    pub remembers: bool,
}

pub(super) struct Planned {
    pub result: PlanResult,
    pub best: Option<Plan>,
    pub memory: Option<Memory>,
}

pub(crate) fn plan(
    case: &Case,
    options: &Options,
    clock: &Clock,
    observer: Observer,
) -> Result<PlanResult, Error> {
    options
        .cluster
        .iter()
        .try_for_each(|cluster| cluster.greet(&case.fingerprint))?;
    with_model(case, options, |model, options| {
        Ok(rank(model, options, clock, observer, Reuse::default())?.result)
    })
}

/// A worker's part in `plan`.
pub(crate) fn serve_states(
    case: &Case,
    options: &Options,
    clock: &Clock,
    inbox: &Inbox,
) -> Result<(), Error> {
    with_model(case, options, |model, _| {
        operation::serve(model, inbox, clock);
        Ok(())
    })
}

pub(super) fn rank(
    model: &Model,
    options: &Options,
    clock: &Clock,
    observer: Observer,
    reuse: Reuse,
) -> Result<Planned, Error> {
    let clock = clock.limited(options.time_limit_seconds);
    let rules = rules_with_what_ifs(model.case, options)?;
    let mut planned = if options.wants_alternatives() {
        alternatives::list(model, &rules, options, &clock, observer, reuse)?
    } else {
        let mut search = Search::new(model, &rules, options, &clock, observer)?;
        reuse
            .from
            .inspect(|&(memory, likeness)| memory.lend(&mut search, likeness));
        expansion::run(&mut search)?;
        conclude(&search, reuse.remembers)
    };
    let result = &mut planned.result;
    if options.best.is_none() && result.plans.len() == MOST_PLANS {
        result.warnings.push(format!(
            "the list ends at the limit of {MOST_PLANS} plans; more may be within the range"
        ));
        result.status = Status::Stopped;
    }
    let costs = result
        .plans
        .first()
        .map(|best| best.cost)
        .zip(result.lower_bound);
    result.gap = costs.and_then(|(best, bound)| {
        finite(if best == bound {
            0.0
        } else {
            (best - bound) / best.abs()
        })
    });
    if result.status == Status::Infeasible {
        result.shortfalls = shortfall::of_case(model, &rules, &clock)?;
    }
    Ok(planned)
}

pub(super) fn status(search: &Search) -> Status {
    match (search.is_proven(), search.ranking.best()) {
        (true, Some(_)) => Status::Optimal,
        (true, None) => Status::Infeasible,
        (false, _) => Status::Stopped,
    }
}

pub(super) fn conclude(search: &Search, remembers: bool) -> Planned {
    let result = PlanResult {
        status: status(search),
        lower_bound: finite(search.lower_bound()),
        unlisted_bound: finite(search.unlisted_bound()),
        plans: (1..)
            .zip(search.ranking.plans())
            .map(|(rank, each)| account(search, &each.plan, rank, each.cost))
            .collect(),
        ..blank(search, Some(search.master))
    };
    Planned {
        result,
        best: search.ranking.best().map(|best| best.plan.clone()),
        memory: remembers.then(|| Memory::of(search)),
    }
}

/// A search that only prices the plans that it is given.
pub(super) fn pricing<'a>(model: &'a Model<'a>, clock: &Clock) -> Result<Search<'a>, Error> {
    Search::new(
        model,
        &model.case.rules,
        &Options {
            master: Some(Master::Enumeration),
            ..Options::default()
        },
        clock,
        &|_| {},
    )
}

/// The given plan is the only one considered, so the bounds in the result speak of it alone.
pub(crate) fn evaluate(
    case: &Case,
    plan: &Plan,
    options: &Options,
    clock: &Clock,
) -> Result<PlanResult, Error> {
    with_model(case, options, |model, _| {
        let mut search = pricing(model, clock)?;
        let cost = search.consider(plan, f64::INFINITY)?;
        let mut result = blank(&search, None);
        if cost.is_finite() {
            (result.status, result.lower_bound, result.gap) =
                (Status::Optimal, Some(cost), Some(0.0));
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
        alternative_bound: None,
        gap: None,
        plans: Vec::new(),
        shortfalls: Vec::new(),
        search: SearchSummary::new(
            search.model,
            master,
            &search.clock,
            search.cuts_made(),
            search.work(),
        ),
        trace: search
            .trace
            .iter()
            .copied()
            .chain([(search.clock.seconds(), search.progress())])
            .map(|(seconds, at)| [seconds, at.lower_bound, at.best_cost])
            .collect(),
        warnings: input_warnings
            .chain(local_warnings(search))
            .chain(search.warnings.iter().cloned())
            .collect(),
    }
}

/// Any configuration that was priced by a local solve counts, listed or not: a better dispatch could move it up the list.
fn local_warnings(search: &Search) -> Vec<String> {
    let (case, pricers) = (search.model.case, &search.pricers);
    let states = pricers
        .entries()
        .flat_map(|(stage, pricer)| pricer.local_states().map(move |state| (stage, state)));
    let states: BTreeSet<(StageId, usize)> = states.collect();
    let named = states.iter().take(MOST_NAMED_STATES);
    let named = named.map(|&(stage, state)| {
        local_optimum_warning(&case.describe_state(stage, &case.stages[stage].states[state]))
    });
    let others = states.len().saturating_sub(MOST_NAMED_STATES);
    named
        .chain(
            (others > 0)
                .then(|| format!("losses were solved as equalities in {others} more states")),
        )
        .collect()
}
