//! Ranking the plans of a case, and pricing a given one.

use std::collections::BTreeSet;

use super::results::{Build, PlanResult, RankedPlan, SearchSummary, StageCost, Status};
use super::{RESULT_FORMAT, local_optimum_warning, shortfall, with_model};
use crate::case::{Case, Indexed, Plan, StageId};
use crate::clock::Clock;
use crate::error::Error;
use crate::expansion::{self, Observer, Search, StagePricer};
use crate::operation::Model;
use crate::options::{MOST_PLANS, Master, Options};

/// Warnings name this many states one by one.
const MOST_NAMED_STATES: usize = 10;

type Pricers<'a> = Indexed<StageId, StagePricer<'a>>;

pub(crate) fn plan(case: &Case, options: &Options, clock: &Clock, observer: Observer) -> Result<PlanResult, Error> {
    with_model(case, options, |model, options| {
        let clock = clock.limited(options.time_limit_seconds);
        let master = expansion::choose_master(model, options.master.unwrap_or_default());
        let mut search = Search::new(model, options, master, &clock, observer)?;
        expansion::run(&mut search, master)?;

        let listed = (1..).zip(search.ranking.plans());
        let plans: Vec<_> =
            listed.map(|(rank, each)| describe(case, &search.pricers, &each.plan, rank, each.cost)).collect();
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
            ..blank(model, &search.pricers, Some(master), &clock)
        };
        result.search.work = search.work();
        result.warnings.append(&mut search.warnings);
        if status == Status::Infeasible {
            result.shortfalls = shortfall::of_case(model, &clock)?;
        }
        Ok(result)
    })
}

/// The given plan is the only one considered, so the bounds in the result speak of it alone.
pub(crate) fn evaluate(case: &Case, plan: &Plan, options: &Options, clock: &Clock) -> Result<PlanResult, Error> {
    with_model(case, options, |model, _| {
        let mut pricers: Pricers =
            case.stages.ids().map(|stage| StagePricer::new(model, stage, false, clock)).collect();
        let mut cost = 0.0;
        for (stage, configuration) in plan.entries() {
            cost += pricers[stage].price(configuration, f64::INFINITY)?;
        }
        let mut result = blank(model, &pricers, None, clock);
        if cost.is_finite() {
            (result.status, result.lower_bound, result.gap) = (Status::Optimal, Some(cost), Some(0.0));
            result.plans.push(describe(case, &pricers, plan, 1, cost));
        } else {
            result.shortfalls = shortfall::of_plan(model, plan)?;
        }
        Ok(result)
    })
}

/// A result without plans.
fn blank(model: &Model, pricers: &Pricers, master: Option<Master>, clock: &Clock) -> PlanResult {
    let cuts = pricers.iter().map(|pricer| pricer.cuts_made).sum();
    PlanResult {
        format: RESULT_FORMAT,
        status: Status::Infeasible,
        lower_bound: None,
        unlisted_bound: None,
        gap: None,
        plans: Vec::new(),
        shortfalls: Vec::new(),
        search: SearchSummary::new(
            model,
            master,
            clock,
            cuts,
            pricers.iter().map(|pricer| pricer.operator.work()).sum(),
        ),
        warnings: model.case.warnings.iter().cloned().chain(local_warnings(model.case, pricers)).collect(),
    }
}

/// Any configuration that was priced by a local solve counts, listed or not: a better dispatch could move it up the list.
fn local_warnings(case: &Case, pricers: &Pricers) -> Vec<String> {
    let states = pricers.entries().flat_map(|(stage, pricer)| pricer.local_states().map(move |state| (stage, state)));
    let states: BTreeSet<(StageId, usize)> = states.collect();
    let named = states.iter().take(MOST_NAMED_STATES);
    let named = named
        .map(|&(stage, state)| local_optimum_warning(&case.describe_state(stage, &case.stages[stage].states[state])));
    let others = states.len().saturating_sub(MOST_NAMED_STATES);
    named.chain((others > 0).then(|| format!("losses were solved as equalities in {others} more states"))).collect()
}

fn describe(case: &Case, pricers: &Pricers, plan: &Plan, rank: usize, cost: f64) -> RankedPlan {
    let (mut builds, mut stages, mut before) = (Vec::new(), Vec::new(), &case.nothing_built());
    for (id, configuration) in plan.entries() {
        let (stage, mut investment) = (&case.stages[id], 0.0);
        for (project, &asset) in case.projects.entries() {
            let (units, count) = (case.units(asset), configuration[project] - before[project]);
            investment += f64::from(configuration[project]) * units.yearly_charge(case.discount_rate) * stage.weight;
            investment += f64::from(count) * units.one_off_charge() * stage.discount;
            builds.extend((count > 0).then(|| Build {
                asset: case.asset_name(asset).to_owned(),
                stage: stage.year,
                count,
            }));
        }
        let year = pricers[id].operation(configuration).expect("a listed plan has been priced");
        let (operation, unserved) = (stage.weight * year.running_cost, stage.weight * year.unserved_cost);
        let (cost, losses_mwh, unserved_mwh) = (investment + operation + unserved, year.losses_mwh, year.unserved_mwh);
        stages.push(StageCost { stage: stage.year, cost, investment, operation, unserved, losses_mwh, unserved_mwh });
        before = configuration;
    }
    let total = |part: fn(&StageCost) -> f64| stages.iter().map(part).sum();
    let (investment, operation, unserved) =
        (total(|each| each.investment), total(|each| each.operation), total(|each| each.unserved));
    RankedPlan { rank, cost, investment, operation, unserved, builds, stages }
}
