//! Plans that really differ. Each is the best plan under rules that keep it apart from those before it.

use super::plan::{Planned, Reuse, conclude};
use super::results::{RankedPlan, Status};
use crate::case::*;
use crate::clock::Clock;
use crate::error::Error;
use crate::expansion::{self, Likeness, Observer, Ranking, Search};
use crate::operation::Model;
use crate::options::Options;

const NAME: &str = "an alternative differs from the better ones";
/// Under `--within` the number of plans is unknown, and each search may take this share of the time that is left.
const TIME_SHARE: f64 = 1.0 / 3.0;

pub(super) fn list(
    model: &Model,
    rules: &[Rule],
    options: &Options,
    clock: &Clock,
    observer: Observer,
    reuse: Reuse,
) -> Result<Planned, Error> {
    let (case, wanted, irredundant) = (
        model.case,
        Ranking::new(options),
        options.irredundant == Some(true),
    );
    let share = |listed: usize| {
        options
            .best
            .map_or(TIME_SHARE, |best| 1.0 / (best - listed) as f64)
    };
    let round = |rules: &[Rule], listed: usize, options: &Options, from: Reuse| {
        let share = share(listed);
        let clock = clock
            .restarted()
            .limited(clock.seconds_left().map(|seconds| share * seconds));
        let mut search = Search::new(model, rules, options, &clock, observer)?;
        from.from
            .inspect(|&(memory, likeness)| memory.lend(&mut search, likeness));
        expansion::run(&mut search)?;
        Ok::<_, Error>(conclude(&search, true))
    };
    let mut rules = rules.to_vec();
    let mut whole = round(
        &rules,
        0,
        &Options {
            checkpoint: options.checkpoint.clone(),
            ..options.for_best_only()
        },
        reuse,
    )?;
    let mut next = whole.best.clone().zip(whole.result.plans.pop());
    let (mut listed, mut memory, mut bound): (Vec<(Plan, RankedPlan)>, _, _) =
        (Vec::new(), None, whole.result.unlisted_bound);
    let result = &mut whole.result;

    while let Some((plan, account)) = next {
        let best_cost = listed.first().map_or(account.cost, |best| best.1.cost);
        // Whatever is found and not listed is outside the list too.
        let mut leave_out = |cost: f64| {
            result.unlisted_bound =
                Some(result.unlisted_bound.map_or(cost, |bound| bound.min(cost)))
        };
        if account.cost > wanted.ceiling(best_cost) {
            break;
        }
        if let Some((better, _)) = listed
            .iter()
            .find(|(better, _)| irredundant && only_adds_to(case, &plan, better))
        {
            rules.push(not_containing(case, better, &plan));
        } else {
            rules.extend(
                options
                    .min_difference
                    .map(|projects| apart_from(case, &plan, projects)),
            );
            rules.extend(irredundant.then(|| not_containing(case, &plan, &plan)));
            // Within the gap, a plan with a useless project can be found before the one without it.
            let is_redundant = |(other, its): &mut (Plan, RankedPlan)| {
                irredundant && its.cost >= account.cost && only_adds_to(case, other, &plan)
            };
            listed
                .extract_if(.., is_redundant)
                .for_each(|(_, its)| leave_out(its.cost));
            listed.insert(
                listed.partition_point(|(_, its)| its.cost <= account.cost),
                (plan, account),
            );
        }
        if listed.len() == wanted.capacity {
            break;
        }
        let from = memory
            .as_ref()
            .or(whole.memory.as_ref())
            .map(|memory| (memory, Likeness::Same));
        let mut found = round(
            &rules,
            listed.len(),
            &options.for_best_only(),
            Reuse {
                from,
                remembers: true,
            },
        )?;
        if found.result.status == Status::Stopped {
            result.status = Status::Stopped;
        }
        result.search.cuts = found.result.search.cuts.max(result.search.cuts);
        result.search.work = [result.search.work, found.result.search.work]
            .into_iter()
            .sum();
        let fresh: Vec<String> = found
            .result
            .warnings
            .into_iter()
            .filter(|warning| !result.warnings.contains(warning))
            .collect();
        result.warnings.extend(fresh);
        next = found.best.zip(found.result.plans.pop());
        let will_be_last = listed.len() + 1 == wanted.capacity
            && next
                .as_ref()
                .is_some_and(|next| next.1.cost <= wanted.ceiling(best_cost));
        (memory, bound) = (
            found.memory,
            if will_be_last {
                found.result.unlisted_bound
            } else {
                found.result.lower_bound
            },
        );
    }

    whole.best = listed.first().map(|(plan, _)| plan.clone());
    result.plans = (1..)
        .zip(listed)
        .map(|(rank, (_, account))| RankedPlan { rank, ..account })
        .collect();
    result.alternative_bound = Some(bound);
    result.search.seconds = clock.seconds();
    Ok(whole)
}

/// A retirement that only follows from an upgrade is no choice of its own.
fn choices(case: &Case) -> impl Iterator<Item = ProjectId> {
    case.projects
        .entries()
        .filter(|(_, each)| !each.retires || case.units(each.asset).retirable > 0)
        .map(|(id, _)| id)
}

/// Whether `plan` adds, stage by stage, everything that `other` adds.
fn only_adds_to(case: &Case, plan: &Plan, other: &Plan) -> bool {
    case.stages.ids().all(|stage| {
        case.projects
            .ids()
            .all(|project| Case::added(plan, stage, project) >= Case::added(other, stage, project))
    })
}

/// A rule under construction: no more than some number of these conditions on counts may hold.
struct Conditions<'a> {
    case: &'a Case,
    terms: Vec<Term>,
    constant: f64,
}

impl<'a> Conditions<'a> {
    fn new(case: &'a Case) -> Self {
        Self {
            case,
            terms: Vec::new(),
            constant: 0.0,
        }
    }

    /// Counts 1 if there are at least `units` in one stage and at most `limit` in the same or an earlier one. Counts 0
    /// or less otherwise.
    fn both(
        &mut self,
        project: ProjectId,
        (stage, units): (StageId, u32),
        ceiling: Option<(StageId, u32)>,
    ) {
        if units == 0 {
            self.constant += 1.0;
        } else {
            self.terms.push(Term::at_least(units, stage, project, 1.0));
        }
        let ceiling = ceiling.filter(|&(_, limit)| limit < self.case.projects[project].candidates);
        self.terms
            .extend(ceiling.map(|(stage, limit)| Term::at_least(limit + 1, stage, project, -1.0)));
    }

    fn at_most(self, count: f64) -> Rule {
        Rule::logic(
            NAME,
            self.case.last_stage(),
            self.terms,
            count - self.constant,
        )
    }
}

/// At least `projects` projects end with another number of units than in `plan`.
fn apart_from(case: &Case, plan: &Plan, projects: usize) -> Rule {
    let (mut same, last) = (Conditions::new(case), case.last_stage());
    choices(case).for_each(|project| {
        same.both(
            project,
            (last, plan[last][project]),
            Some((last, plan[last][project])),
        )
    });
    same.at_most(choices(case).count() as f64 - projects as f64)
}

/// Rules out the plans that add all that `better` adds, on top of as many earlier units as `like` has.
fn not_containing(case: &Case, better: &Plan, like: &Plan) -> Rule {
    let (mut kept, mut additions) = (Conditions::new(case), 0.0);
    for stage in case.stages.ids() {
        for project in case
            .projects
            .ids()
            .filter(|&project| Case::added(better, stage, project) > 0)
        {
            let before = stage
                .index()
                .checked_sub(1)
                .map(StageId::new)
                .map(|before| (before, like[before][project]));
            let units = before.map_or(0, |(_, count)| count) + Case::added(better, stage, project);
            kept.both(project, (stage, units), before);
            additions += 1.0;
        }
    }
    kept.at_most(additions - 1.0)
}
