//! What a search has found, as a result.

use super::account::account;
use super::warnings;
use crate::benders::{Memory, Outcome, Record, WarmStart};
use crate::case::Case;
use crate::model::Model;
use crate::results::{PlanResult, RESULT_FORMAT, SearchSummary, Status, TracePoint, finite};
use crate::runtime::clock::Clock;

/// Warnings name this many states one by one.
const MOST_NAMED_STATES: usize = 10;

/// What a search takes from an earlier one, and whether it leaves anything for later ones.
#[derive(Clone, Copy, Default)]
pub(super) struct Reuse<'a> {
    pub from: Option<WarmStart<'a>>,
    pub remembers: bool,
}

pub(super) struct Planned {
    pub result: PlanResult,
    pub memory: Option<Memory>,
}

pub(super) fn status(outcome: &Outcome) -> Status {
    match (outcome.is_proven, outcome.plans.first()) {
        (true, Some(_)) => Status::Optimal,
        (true, None) => Status::Infeasible,
        (false, _) => Status::Stopped,
    }
}

pub(super) fn conclude(model: &Model, outcome: Outcome, clock: &Clock) -> Planned {
    let mut result = without_plans(model, &outcome.record, clock);
    result.status = status(&outcome);
    result.lower_bound = finite(outcome.lower_bound);
    result.unlisted_bound = finite(outcome.unlisted_bound);
    result.search.master = Some(outcome.master);
    result
        .warnings
        .extend(warnings::unphysical(model.case, &outcome.plans));
    for (rank, costed) in (1..).zip(&outcome.plans) {
        result.plans.push(account(model, costed, rank));
    }
    Planned {
        result,
        memory: outcome.memory,
    }
}

pub(super) fn without_plans(model: &Model, record: &Record, clock: &Clock) -> PlanResult {
    let trace = record.trace.iter().map(|at| TracePoint {
        seconds: at.seconds,
        lower_bound: at.progress.lower_bound,
        best_cost: at.progress.best_cost,
    });
    let mut warnings = model.case.warnings.clone();
    warnings.extend(local_warnings(model.case, record));
    warnings.extend_from_slice(&record.warnings);
    PlanResult {
        format: RESULT_FORMAT,
        status: Status::Infeasible,
        lower_bound: None,
        unlisted_bound: None,
        alternative_bound: None,
        gap: None,
        plans: Vec::new(),
        shortfalls: Vec::new(),
        search: SearchSummary {
            iterations: record.iterations,
            first_plan_seconds: record.first_plan_seconds,
            cuts: record.cuts,
            ..SearchSummary::without_search(model, clock, record.work)
        },
        trace: trace.collect(),
        warnings,
    }
}

fn local_warnings(case: &Case, record: &Record) -> Vec<String> {
    let mut all = Vec::new();
    for &(stage, position) in record.local_states.iter().take(MOST_NAMED_STATES) {
        let state = case.describe_state(stage, &case.stages[stage].states[position]);
        all.push(warnings::local_optimum(&state));
    }
    let others = record.local_states.len() - all.len();
    if others > 0 {
        all.push(format!(
            "losses were solved as equalities in {others} more states"
        ));
    }
    all
}
