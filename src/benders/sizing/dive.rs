//! Good plans without proof. A *dive* rounds some of the relaxation's counts, lets the rest adjust,
//! and repeats until all are whole. Its solves are rough, and start halfway. Later dives keep most of
//! the best plan and decide the rest anew.

use std::collections::HashSet;

use fastrand::Rng;

use super::domain::Domain;
use super::ledger::Ledger;
use super::rounding::{Manner, TRACE_OF_A_UNIT};
use super::sizer::{Sizer, halfway};
use super::variables::Variables;
use crate::runtime::clock::Halt;
use crate::solver::schur::{Ending, Finish, Progress, Start, Target};

/// At this gap the counts are about where they will end.
const ROUGH_GAP: f64 = 2e-3;
/// A later dive decides anew about this share of the projects in which the best plan differs from
/// the relaxation, and half that share of the others.
const FREED_SHARE: f64 = 0.5;
/// Later dives get this many of the solver's steps for each that the rest of the search takes,
/// divided by the number of them in a row that have found nothing.
const PATIENCE: u64 = 4;

pub(super) struct Diver {
    root: Domain,
    /// The root's relaxed optimum, once it is known.
    relaxed: Vec<f64>,
    random: Rng,
    steps_in_later_dives: u64,
    idle_dives: u64,
    /// A small study has few neighbourhoods, and would be given the same ones again and again.
    tried: HashSet<Vec<[u64; 2]>>,
}

impl Diver {
    pub fn new(root: Domain) -> Self {
        Self {
            root,
            relaxed: Vec::new(),
            random: Rng::with_seed(0),
            steps_in_later_dives: 0,
            idle_dives: 0,
            tried: HashSet::new(),
        }
    }

    /// Sizes the plans of an earlier search, and dives from the root.
    pub fn find_first_plans(&mut self, sizer: &mut Sizer, ledger: &mut Ledger) -> Result<(), Halt> {
        for hint in ledger.hints.clone() {
            let values = sizer.variables.values(&hint);
            let fixed = self
                .root
                .fixed_at(self.root.open(&sizer.variables), &values);
            if let Some(leaf) = sizer.narrowed(fixed) {
                ledger.size_aside(sizer, &leaf)?;
            }
        }
        let mut observer = |step: Progress| ledger.report_step(step.bound);
        match sizer
            .relax(&self.root, Start::Cold, halfway(), &mut observer)?
            .ending
        {
            Ending::OutOfTime => return Err(Halt::Stopped),
            Ending::Optimal => sizer.save_start(),
            _ => return Ok(()),
        }
        self.dive(sizer, ledger, self.root.clone(), Manner::QUICK)?;
        if ledger.unseen < ledger.ranking.cutoff() {
            self.dive(sizer, ledger, self.root.clone(), Manner::CAREFUL)?;
        }
        if ledger.ranking.best().is_none() {
            self.dive(sizer, ledger, self.root.clone(), Manner::UPWARDS)?;
        }
        Ok(())
    }

    /// Dives near the best plan, for as long as that has earned its share of the work.
    pub fn improve(&mut self, sizer: &mut Sizer, ledger: &mut Ledger) -> Result<(), Halt> {
        while let Some(best) = ledger.ranking.best()
            && ledger.unseen < ledger.ranking.cutoff()
            && self.is_due(sizer.steps())
        {
            let cost = best.cost;
            let steps = sizer.steps();
            let near = self.neighbourhood(&sizer.variables, &sizer.variables.values(&best.plan));
            if let Some(near) = sizer.narrowed(near)
                && self.tried.insert(key(&near))
            {
                self.dive(sizer, ledger, near, Manner::VARIED)?;
            }
            self.idle_dives = if ledger.ranking.best_cost() < cost {
                0
            } else {
                self.idle_dives + 1
            };
            self.steps_in_later_dives += sizer.steps() - steps;
            if sizer.steps() == steps {
                break;
            }
        }
        Ok(())
    }

    fn is_due(&self, all_steps: u64) -> bool {
        let other_steps = all_steps - self.steps_in_later_dives;
        !self.relaxed.is_empty()
            && self.steps_in_later_dives * (1 + self.idle_dives) < PATIENCE * other_steps
    }

    /// The plans that differ from the `best` one in only some projects, chosen by chance.
    fn neighbourhood(&mut self, variables: &Variables, best: &[f64]) -> Domain {
        let freed = FREED_SHARE * (0.5 + self.random.f64());
        let mut kept = Vec::new();
        for own in variables.by_discrete_project() {
            let differs = |&at: &usize| (best[at] - self.relaxed[at]).abs() > TRACE_OF_A_UNIT;
            let chance = if own.iter().any(differs) {
                freed
            } else {
                0.5 * freed
            };
            if self.random.f64() >= chance {
                kept.extend(own);
            }
        }
        self.root.fixed_at(kept.into_iter(), best)
    }

    /// Rounds until no choice is left, and sizes that. It gives up once no plan worth listing can
    /// come of it.
    fn dive(
        &mut self,
        sizer: &mut Sizer,
        ledger: &mut Ledger,
        mut domain: Domain,
        manner: Manner,
    ) -> Result<(), Halt> {
        let saved = sizer.saved_start();
        let mut round = 0;
        while domain.open(&sizer.variables).next().is_some() {
            let is_root = domain.ranges == self.root.ranges;
            let target = Target {
                accuracy: ROUGH_GAP,
                cutoff: ledger.ranking.cost_to_enter(),
                finish: Finish::Rough,
            };
            let mut observer = |step: Progress| {
                ledger.report_step(if is_root {
                    step.bound
                } else {
                    f64::NEG_INFINITY
                })
            };
            let solved = sizer.relax(
                &domain,
                Start::saved_or_cold(saved.as_deref()),
                target,
                &mut observer,
            )?;
            match solved.ending {
                Ending::OutOfTime => return Err(Halt::Stopped),
                Ending::Optimal if is_root => self.relaxed.clone_from(&solved.last),
                Ending::Optimal => {}
                _ => return Ok(()),
            }
            let roundings = manner.roundings(
                round,
                &sizer.variables,
                &domain,
                &solved.last,
                &mut self.random,
            );
            for rounding in roundings {
                let Some(narrowed) = rounding.applied_to(domain, &solved.last, sizer) else {
                    return Ok(());
                };
                domain = narrowed;
            }
            round += 1;
        }
        ledger.size_aside(sizer, &domain)
    }
}

fn key(domain: &Domain) -> Vec<[u64; 2]> {
    let ends = domain.ranges.iter().map(|range| [range.lower, range.upper]);
    ends.map(|ends| ends.map(f64::to_bits)).collect()
}
