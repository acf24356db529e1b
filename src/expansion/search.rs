//! What every master shares: the stages' pricers, the ranking, and the one bound that proves it.

use rayon::prelude::*;

use super::memory::{Likeness, Memory};
use super::pricer::StagePricer;
use super::ranking::Ranking;
use crate::case::{ByScenario, Indexed, Plan, ProjectId, Rule, StageId};
use crate::clock::{Clock, Halt};
use crate::error::Error;
use crate::operation::{Model, Work};
use crate::options::{Master, Options};
use crate::sealed::Sealed;

const SECONDS_BETWEEN_REPORTS: f64 = 0.1;
const MOST_REWEIGHINGS: u32 = 6;

/// How far a search has come. Either figure is infinite until there is one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Progress {
    pub lower_bound: f64,
    pub best_cost: f64,
}

pub(crate) type Observer<'a> = &'a (dyn Fn(Progress) + Sync);

pub(crate) struct Search<'a> {
    pub model: &'a Model<'a>,
    pub rules: &'a [Rule],
    pub pricers: Indexed<StageId, StagePricer<'a>>,
    /// Never `Auto`.
    pub master: Master,
    pub ranking: Ranking,
    /// Plans that were good in a similar search, to be tried first.
    pub(super) hints: Vec<Plan>,
    /// No plan that has not been offered to the ranking costs less than this.
    pub(super) frontier: f64,
    pub clock: Clock,
    pub warnings: Vec<String>,
    /// The arithmetic done by a master itself, and the operating solves of searches forked from this one.
    pub(super) master_effort: u64,
    pub(super) forked_work: Work,
    reweighings_left: u32,
    /// The bounds each time that they moved, with the seconds gone by.
    pub trace: Vec<(f64, Progress)>,
    observer: Observer<'a>,
    last_report: f64,
    checkpoint: Option<Sealed>,
}

impl<'a> Search<'a> {
    pub fn new(
        model: &'a Model<'a>,
        rules: &'a [Rule],
        options: &Options,
        clock: &Clock,
        observer: Observer<'a>,
    ) -> Result<Self, Error> {
        let master = super::choose_master(model, rules, options.master.unwrap_or_default());
        let stages: Vec<StageId> = model.case.stages.ids().collect();
        let pricers = stages
            .into_par_iter()
            .map(|stage| StagePricer::new(model, stage, rules, master == Master::Mip, clock));
        let mut search = Self {
            model,
            rules,
            reweighings_left: if model.case.risk.is_some() {
                MOST_REWEIGHINGS
            } else {
                0
            },
            pricers: pricers.collect::<Vec<_>>().into(),
            master,
            ranking: Ranking::new(options),
            hints: Vec::new(),
            frontier: f64::NEG_INFINITY,
            clock: clock.clone(),
            warnings: Vec::new(),
            master_effort: 0,
            forked_work: Work::default(),
            trace: Vec::new(),
            observer,
            last_report: 0.0,
            checkpoint: None,
        };
        search.advance(search.pricers.iter().map(StagePricer::floor).sum());
        if let Some(path) = &options.checkpoint {
            let mut file = Sealed::new(path, "gridplan checkpoint", model.case, model.flags(rules));
            if let Some(memory) = file.read(|memory: &Memory| memory.fits(model))? {
                memory.lend(&mut search, Likeness::Same);
            }
            // Saved at once, so that a bad path shows before any work.
            file.write(|| Memory::of(&search))?;
            search.checkpoint = Some(file);
        }
        Ok(search)
    }

    /// Takes a share off a project's investment cost. Nothing may have been priced yet.
    pub fn rebate(&mut self, project: ProjectId, share: f64) {
        self.pricers
            .as_mut_slice()
            .iter_mut()
            .for_each(|pricer| pricer.holding_costs[project] *= 1.0 - share);
        self.frontier = self.pricers.iter().map(StagePricer::floor).sum();
    }

    /// A silent search for the one best plan that starts with what this one knows, and can run beside it.
    pub(super) fn fork(&self) -> Self {
        let mut fork = Self {
            pricers: self.pricers.map(|pricer| pricer.fork(&self.clock)),
            ranking: Ranking::new(&Options {
                gap: Some(1e-6),
                ..Options::default()
            }),
            clock: self.clock.clone(),
            hints: Vec::new(),
            warnings: Vec::new(),
            master_effort: 0,
            forked_work: Work::default(),
            reweighings_left: 0,
            trace: Vec::new(),
            observer: &|_| {},
            checkpoint: None,
            ..*self
        };
        fork.adopt_best_of(self);
        fork
    }

    pub(super) fn adopt_best_of(&mut self, other: &Search) {
        let Some(best) = other.ranking.best() else {
            return;
        };
        for (stage, configuration) in best.plan.entries() {
            if self.pricers[stage].cost(configuration).is_none() {
                self.pricers[stage].known.insert(
                    configuration.clone(),
                    other.pricers[stage].known[configuration].clone(),
                );
            }
        }
        self.offer(&best.plan);
    }

    pub fn work(&self) -> Work {
        self.pricers
            .iter()
            .map(|pricer| pricer.operator.work())
            .chain([self.forked_work])
            .sum()
    }

    /// A measure of the work done that is the same on every run: about one for each nanosecond.
    pub(super) fn effort(&self) -> u64 {
        self.master_effort
            + self
                .pricers
                .iter()
                .map(|pricer| pricer.operator.work().effort)
                .sum::<u64>()
    }

    pub fn progress(&self) -> Progress {
        Progress {
            lower_bound: self.lower_bound(),
            best_cost: self.ranking.best_cost(),
        }
    }

    /// No plan costs less.
    pub fn lower_bound(&self) -> f64 {
        self.frontier.min(self.ranking.best_cost())
    }

    /// No plan outside the list costs less. Infinite if there is no such plan.
    pub fn unlisted_bound(&self) -> f64 {
        self.frontier.min(self.ranking.cheapest_dropped)
    }

    /// Whether the list is complete within the gap. A list that is proven and empty means an infeasible case.
    pub fn is_proven(&self) -> bool {
        self.frontier >= self.ranking.cutoff()
    }

    pub(super) fn advance(&mut self, frontier: f64) {
        self.frontier = self.frontier.max(frontier);
    }

    /// The present value of a plan's operation in each scenario, if all its configurations have been priced.
    pub fn scenario_costs(&self, plan: &Plan) -> Option<ByScenario> {
        let mut costs = self.model.case.probabilities.map(|_| 0.0);
        for (stage, configuration) in plan.entries() {
            let (year, weight) = (
                self.pricers[stage].operation(configuration)?,
                self.model.case.stages[stage].weight,
            );
            let yearly = year
                .running_costs
                .iter()
                .zip(&year.unserved_costs)
                .map(|(running, unserved)| running + unserved);
            costs
                .as_mut_slice()
                .iter_mut()
                .zip(yearly)
                .for_each(|(total, yearly)| *total += weight * yearly);
        }
        Some(costs)
    }

    /// What each scenario counts for in a plan with these costs.
    pub fn weights_for(&self, costs: &ByScenario) -> ByScenario {
        let probabilities = &self.model.case.probabilities;
        self.model.case.risk.map_or_else(
            || probabilities.clone(),
            |risk| risk.weights(probabilities, costs),
        )
    }

    /// A risk-averse cost does not separate by stage, but under any one plan's weights it has a lower bound that does.
    /// The masters work on that bound. It is tight under the best plan's weights, which are these if they are not in use.
    fn better_weights(&self) -> Option<ByScenario> {
        let best = self.ranking.best().filter(|_| self.reweighings_left > 0)?;
        let bound: f64 = self.floors(&best.plan).iter().sum();
        (best.cost - bound > 1e-9 * best.cost.abs())
            .then(|| Some(self.weights_for(&self.scenario_costs(&best.plan)?)))
            .flatten()
    }

    /// Changes to better weights if there are any. The plans and the frontier hold under all of them.
    pub(super) fn reweigh_if_due(&mut self) -> bool {
        let Some(weights) = self.better_weights().filter(|_| !self.clock.has_run_out()) else {
            return false;
        };
        self.reweighings_left -= 1;
        self.pricers
            .as_mut_slice()
            .iter_mut()
            .for_each(|pricer| pricer.weigh(&weights));
        true
    }

    pub(super) fn admits(&self, plan: &Plan) -> bool {
        self.rules.iter().all(|rule| rule.is_kept_by(plan))
            && plan
                .entries()
                .all(|(stage, configuration)| self.pricers[stage].holds(configuration))
    }

    /// Offers a plan to the ranking if it keeps the rules and has been priced, and then returns its cost.
    pub(super) fn offer(&mut self, plan: &Plan) -> Option<f64> {
        let by_scenario = self.scenario_costs(plan).filter(|_| self.admits(plan))?;
        let investment: f64 = plan
            .entries()
            .map(|(stage, configuration)| self.pricers[stage].investment(configuration))
            .sum();
        let cost = investment
            + self
                .weights_for(&by_scenario)
                .iter()
                .zip(by_scenario.iter())
                .map(|(weight, cost)| weight * cost)
                .sum::<f64>();
        self.ranking.offer(cost, plan.clone());
        Some(cost)
    }

    /// A bound on the cost of each of a plan's stages that needs no solve.
    pub(super) fn floors(&self, plan: &Plan) -> Indexed<StageId, f64> {
        self.pricers
            .iter()
            .zip(plan.iter())
            .map(|(pricer, configuration)| pricer.estimate(configuration))
            .collect()
    }

    pub fn cuts_made(&self) -> u64 {
        self.pricers.iter().map(|pricer| pricer.cuts_made).sum()
    }

    /// Prices a plan and offers it, unless it turns out to cost more than `cutoff`. Returns its cost, or a bound
    /// above the cutoff.
    pub fn consider(&mut self, plan: &Plan, cutoff: f64) -> Result<f64, Halt> {
        if !self.admits(plan) {
            return Ok(f64::INFINITY);
        }
        let mut floors = self.floors(plan);
        // The last stage is the most stressed, and so the most likely to rule the plan out.
        for stage in plan.ids().rev() {
            let total: f64 = floors.iter().sum();
            if self.pricers[stage].cost(&plan[stage]).is_none()
                && (total > cutoff || total.is_infinite())
            {
                return Ok(total);
            }
            let others: f64 = floors
                .entries()
                .filter(|&(other, _)| other != stage)
                .map(|(_, floor)| floor)
                .sum();
            let room = cutoff - others + 1e-12 * others.abs();
            floors[stage] = self.pricers[stage].price(&plan[stage], room)?;
            if self.pricers[stage].cost(&plan[stage]).is_none() {
                return Ok(others + floors[stage]);
            }
        }
        Ok(self.offer(plan).unwrap_or(f64::INFINITY))
    }

    /// To be called often: looks at the clock, reports progress and saves the checkpoint when it is due.
    /// It also stops the master when that should start again under other weights.
    pub(super) fn tick(&mut self) -> Result<(), Halt> {
        self.clock.check()?;
        if self.better_weights().is_some() {
            return Err(Halt::Stopped);
        }
        let now = self.clock.seconds();
        // A long run's trace has steps of a hundredth of its length.
        if self
            .trace
            .last()
            .is_none_or(|&(then, last)| last != self.progress() && now > 1.01 * then)
        {
            self.trace.push((now, self.progress()));
        }
        if now >= self.last_report + SECONDS_BETWEEN_REPORTS {
            self.last_report = now;
            (self.observer)(self.progress());
            if self.checkpoint.as_ref().is_some_and(Sealed::is_due) {
                // The search is worth more than the checkpoint, which a later attempt may still write.
                self.save_or_warn();
            }
        }
        Ok(())
    }

    pub(super) fn save_or_warn(&mut self) {
        let Some(mut checkpoint) = self.checkpoint.take() else {
            return;
        };
        if let Some(warning) = checkpoint
            .write(|| Memory::of(self))
            .err()
            .map(|error| format!("the checkpoint is out of date: {error}"))
            && !self.warnings.contains(&warning)
        {
            self.warnings.push(warning);
        }
        self.checkpoint = Some(checkpoint);
    }
}
