//! Planning and pricing at one point of a sweep, from what the first point has learnt.

use serde::{Deserialize, Serialize};

use crate::analysis::builds::{discrete_projects, holding_to};
use crate::analysis::outcome::{Planned, Reuse};
use crate::analysis::plan::rank;
use crate::analysis::progress::Watchers;
use crate::benders::{self, Evaluator, Memory, Request, Settings, Similarity, WarmStart};
use crate::case::{Case, Plan};
use crate::error::Error;
use crate::input::{Source, Variation, rules_with_what_ifs};
use crate::model::Model;
use crate::options::Options;
use crate::results::{PlanResult, Status};
use crate::runtime::clock::{Clock, Halt};
use crate::runtime::threads::pool;

/// The gap within which the best sizes are found for a choice of the discrete projects. The value
/// at which two choices change places is no more accurate than their costs.
pub(super) const SIZING_GAP: f64 = 1e-6;

/// One point's answer, in the form in which checkpoints store it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Solved {
    pub result: PlanResult,
    /// The best plan's counts, which a stored result does not keep, and its cost.
    pub best: Option<(Plan, f64)>,
    pub is_proven: bool,
    /// False if it was interrupted, so that a resumed sweep does it again.
    pub is_finished: bool,
}

impl Solved {
    pub fn best_plan(&self) -> Option<&Plan> {
        self.best.as_ref().map(|(plan, _)| plan)
    }
}

/// What a plan costs at one point.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Price {
    /// `None` if no way to operate it was found.
    pub cost: Option<f64>,
    /// Whether that cost is proven within the gap, or else that it is infeasible.
    pub is_proven: bool,
}

/// The first point, and what its search has learnt.
#[derive(Serialize, Deserialize)]
pub(super) struct FirstPoint {
    variation: Variation,
    memory: Memory,
}

pub(super) struct PointSolver<'a> {
    source: &'a Source,
    pub is_continuous: bool,
    pub options: Options,
    clock: &'a Clock,
    pub first: Option<FirstPoint>,
}

impl<'a> PointSolver<'a> {
    pub fn new(case: &Case, source: &'a Source, options: &Options, clock: &'a Clock) -> Self {
        // The checkpoint is the whole sweep's, and no single search's.
        let options = Options {
            checkpoint: None,
            ..options.clone()
        };
        Self {
            source,
            is_continuous: case.is_continuous(),
            options,
            clock,
            first: None,
        }
    }

    /// Solves a point on all the threads, and keeps what other points can start from.
    pub fn solve_first(
        &self,
        variation: &Variation,
    ) -> Result<(Solved, Option<FirstPoint>), Error> {
        let threads = pool(self.options.thread_count())?;
        let planned = threads.install(|| self.search(variation, &self.options, true))?;
        let first = planned.memory.map(|memory| FirstPoint {
            variation: variation.clone(),
            memory,
        });
        Ok((self.solved(planned.result), first))
    }

    pub fn solve(&self, variation: &Variation, options: &Options) -> Result<Solved, Error> {
        Ok(self.solved(self.search(variation, options, false)?.result))
    }

    fn search(
        &self,
        variation: &Variation,
        options: &Options,
        remembers: bool,
    ) -> Result<Planned, Error> {
        let clock = self.clock.restarted();
        let case = self.source.varied(variation)?;
        let mut model = Model::new(&case, &self.options)?;
        model.keeps_multipliers = remembers;
        let reuse = Reuse {
            from: self.warm_start(variation),
            remembers,
        };
        rank(&model, options, &clock, Watchers::none(), reuse)
    }

    fn solved(&self, result: PlanResult) -> Solved {
        let is_proven = result.status != Status::Stopped;
        Solved {
            best: result
                .plans
                .first()
                .map(|best| (best.counts.clone(), best.cost)),
            result,
            is_proven,
            is_finished: is_proven || !self.clock.is_interrupted(),
        }
    }

    /// The cost of each plan at a point.
    pub fn price<'p>(
        &self,
        variation: &Variation,
        plans: impl IntoIterator<Item = &'p Plan>,
    ) -> Result<Vec<Price>, Halt> {
        self.clock.check()?;
        let case = self.source.varied(variation)?;
        let model = Model::new(&case, &self.options)?;
        let mut evaluator = Evaluator::new(&model, self.warm_start(variation), self.clock);
        let gap = Settings::new(&self.options).wanted.gap;
        let mut prices = Vec::new();
        for plan in plans {
            let plan = postponed(&case, plan);
            prices.push(match evaluator.evaluate(&plan)? {
                Some(costed) => Price {
                    cost: Some(costed.cost),
                    is_proven: costed.is_within(gap),
                },
                None => Price {
                    cost: None,
                    is_proven: evaluator.doubt(&plan).is_none(),
                },
            });
        }
        Ok(prices)
    }

    /// As [`Self::price`], but of each plan's discrete choices with the sizes that suit the point.
    pub fn price_at_best_sizes<'p>(
        &self,
        variation: &Variation,
        plans: impl IntoIterator<Item = &'p Plan>,
    ) -> Result<Vec<Option<f64>>, Halt> {
        if !self.is_continuous {
            let prices = self.price(variation, plans)?;
            return Ok(prices.iter().map(|price| price.cost).collect());
        }
        let case = self.source.varied(variation)?;
        let model = Model::new(&case, &self.options)?;
        let mut settings = Settings::new(&self.options.for_best_only());
        settings.wanted.gap = settings.wanted.gap.min(SIZING_GAP);
        let mut costs = Vec::new();
        for plan in plans {
            let choices = postponed(&case, plan);
            let mut rules = rules_with_what_ifs(&case, &self.options)?;
            for project in discrete_projects(&case) {
                rules.extend(holding_to("the plan that is priced", &choices, project));
            }
            let clock = self
                .clock
                .restarted()
                .limited(self.options.time_limit_seconds);
            let outcome = benders::solve(Request {
                warm_start: self.warm_start(variation),
                ..Request::new(&model, &rules, settings.clone(), &clock)
            })?;
            if !outcome.is_proven && (outcome.plans.is_empty() || clock.has_run_out()) {
                return Err(Halt::Stopped);
            }
            costs.push(outcome.plans.first().map(|best| best.cost));
        }
        Ok(costs)
    }

    fn warm_start(&self, variation: &Variation) -> Option<WarmStart<'_>> {
        let first = self.first.as_ref()?;
        let similarity = if first.variation.has_same_operation(variation) {
            Similarity::SameOperation
        } else {
            Similarity::Other
        };
        Some(WarmStart {
            memory: &first.memory,
            similarity,
        })
    }
}

/// The plan, with whatever cannot be had yet built as soon as it can. Its carry-overs are left to be
/// chosen anew.
fn postponed(case: &Case, plan: &Plan) -> Plan {
    let mut possible = case.stages.map(|_| case.nothing_built());
    let mut has_moved = false;
    for (id, project) in case.projects.entries() {
        let mut waiting = 0.0;
        for (at, stage) in case.stages.entries() {
            waiting += case.added_amount(plan, at, id);
            if waiting > 0.0 && project.most_amount(stage) == 0.0 {
                has_moved = true;
            } else if waiting > 0.0 {
                case.add_to(&mut possible, at, id, waiting);
                waiting = 0.0;
            }
        }
    }
    if has_moved {
        case.match_retirements(&mut possible);
    }
    possible
}
