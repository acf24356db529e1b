//! Plans that really differ. Each is the best plan under rules that keep it apart from those before
//! it, so the list takes one search for each plan, and each search starts from the last one's cuts.

mod rules;

use self::rules::{apart_from, check_no_life_ends, not_containing, only_adds_to};
use super::outcome::{Planned, Reuse, conclude};
use super::progress::Watchers;
use super::warnings;
use crate::benders::{self, Iteration, Log, Request, Settings, Similarity, WarmStart};
use crate::case::Rule;
use crate::error::Error;
use crate::model::Model;
use crate::options::Options;
use crate::results::{PlanResult, RankedPlan, Status};
use crate::runtime::clock::Clock;

/// Under `--within` the number of plans is unknown, and each search may take this share of the time
/// that is left.
const TIME_SHARE: f64 = 1.0 / 3.0;

pub(super) fn list(
    model: &Model,
    rules: &[Rule],
    options: &Options,
    clock: &Clock,
    watchers: Watchers,
    reuse: Reuse,
) -> Result<Planned, Error> {
    if options.irredundant == Some(true) {
        check_no_life_ends(model.case)?;
    }
    let wanted = Settings::new(options).wanted;
    let mut list = Alternatives {
        model,
        options,
        clock,
        watchers,
        rules: rules.to_vec(),
        listed: Vec::new(),
        cheapest_dropped: f64::INFINITY,
        iterations: 0,
    };
    let Planned {
        mut result,
        memory: first_memory,
    } = list.search(reuse.from, true)?;
    let mut next = result.plans.pop();
    let mut memory = None;
    let mut bound = result.unlisted_bound;

    while let Some(plan) = next {
        let ceiling = wanted.ceiling(list.listed.first().unwrap_or(&plan).cost);
        if plan.cost > ceiling {
            break;
        }
        list.consider(plan);
        if list.listed.len() == wanted.count {
            break;
        }
        let latest = memory.as_ref().or(first_memory.as_ref());
        let start = latest.map(|memory| WarmStart {
            memory,
            similarity: Similarity::Same,
        });
        let mut found = list.search(start, false)?;
        add_effort(&mut result, &found.result);
        next = found.result.plans.pop();
        memory = found.memory;
        let will_be_last = list.listed.len() + 1 == wanted.count
            && next.as_ref().is_some_and(|next| next.cost <= ceiling);
        bound = if will_be_last {
            found.result.unlisted_bound
        } else {
            found.result.lower_bound
        };
    }

    result.alternative_bound = Some(bound);
    list.finish(&mut result);
    Ok(Planned {
        result,
        memory: first_memory,
    })
}

struct Alternatives<'a> {
    model: &'a Model<'a>,
    options: &'a Options,
    clock: &'a Clock,
    watchers: Watchers<'a>,
    /// What the next plan must keep.
    rules: Vec<Rule>,
    /// Cheapest first.
    listed: Vec<RankedPlan>,
    /// The least cost of a plan that was listed and then found to be redundant.
    cheapest_dropped: f64,
    /// Over all the searches so far.
    iterations: u64,
}

impl Alternatives<'_> {
    /// The best plan under the rules so far. Only the first search has the case's own rules, and so
    /// only it is kept in the checkpoint.
    fn search(&mut self, warm_start: Option<WarmStart>, is_first: bool) -> Result<Planned, Error> {
        let mut settings = Settings::new(&self.options.for_best_only());
        if is_first {
            settings.checkpoint.clone_from(&self.options.checkpoint);
        }
        let share = match self.options.best {
            Some(best) => 1.0 / (best - self.listed.len()) as f64,
            None => TIME_SHARE,
        };
        let started = self.clock.seconds();
        let seconds = self.clock.seconds_left().map(|left| share * left);
        let clock = self.clock.restarted().limited(seconds);
        // The log counts iterations and seconds through all the searches.
        let log = self.watchers.log.map(|log| {
            let before = self.iterations;
            move |own: Iteration| {
                log(Iteration {
                    number: before + own.number,
                    seconds: started + own.seconds,
                    ..own
                })
            }
        });
        let gap = settings.wanted.gap;
        let mut outcome = benders::solve(Request {
            warm_start,
            remembers: true,
            observer: self.watchers.observer,
            log: log.as_ref().map(|log| log as Log),
            ..Request::new(self.model, &self.rules, settings, &clock)
        })?;
        self.iterations += outcome.record.iterations;
        if let Some(seconds) = &mut outcome.record.first_plan_seconds {
            *seconds += started;
        }
        Ok(conclude(self.model, outcome, gap, &clock))
    }

    /// Lists a plan unless it is redundant, and either way rules it out of later searches.
    fn consider(&mut self, plan: RankedPlan) {
        let case = self.model.case;
        let counts = &plan.counts;
        let irredundant = self.options.irredundant == Some(true);
        let is_contained = |better: &&RankedPlan| only_adds_to(case, counts, &better.counts);
        if irredundant && let Some(better) = self.listed.iter().find(is_contained) {
            self.rules
                .push(not_containing(case, &better.counts, counts));
            return;
        }
        if let Some(projects) = self.options.min_difference {
            self.rules.push(apart_from(case, counts, projects));
        }
        if irredundant {
            self.rules.push(not_containing(case, counts, counts));
            // Within the gap, a plan with a useless project can be found before the one without it.
            let is_redundant = |other: &mut RankedPlan| {
                other.cost >= plan.cost && only_adds_to(case, &other.counts, counts)
            };
            for dropped in self.listed.extract_if(.., is_redundant) {
                self.cheapest_dropped = self.cheapest_dropped.min(dropped.cost);
            }
        }
        let position = self.listed.partition_point(|other| other.cost <= plan.cost);
        self.listed.insert(position, plan);
    }

    /// Puts the list into the result of the first search.
    fn finish(self, result: &mut PlanResult) {
        // A plan that was dropped is outside the list too.
        if self.cheapest_dropped < result.unlisted_bound.unwrap_or(f64::INFINITY) {
            result.unlisted_bound = Some(self.cheapest_dropped);
        }
        for (rank, plan) in (1..).zip(self.listed) {
            result.plans.push(RankedPlan { rank, ..plan });
        }
        result.search.iterations = self.iterations;
        result.search.seconds = self.clock.seconds();
    }
}

/// Adds a later search's work and warnings to the whole, which is proven only if every search is.
fn add_effort(whole: &mut PlanResult, later: &PlanResult) {
    if later.status == Status::Stopped {
        whole.status = Status::Stopped;
    }
    whole.search.cuts = whole.search.cuts.max(later.search.cuts);
    whole.search.work = [whole.search.work, later.search.work].into_iter().sum();
    warnings::merge(&mut whole.warnings, &later.warnings);
}
