//! What a search has learnt, in a form that another can start from: after a restart, or on a varied case.

use serde::{Deserialize, Serialize};

use super::pricer::{Scope, StagePricer};
use super::search::Search;
use crate::case::{ByScenario, Configuration, Indexed, Plan, Stage, StageId};
use crate::operation::{Cut, Model, Multipliers, Operation};

/// How the question that is being asked compares with the one that a memory comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Likeness {
    /// Plans cost the same, and no more of them are allowed.
    Same,
    /// A configuration costs the same to run for a year.
    SameOperation,
    /// Only the projects and the stages are the same.
    Other,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Memory {
    /// `None` if it is infinite.
    lower_bound: Option<f64>,
    /// What each scenario counts for in the cuts.
    weights: ByScenario,
    stages: Indexed<StageId, StageMemory>,
    plans: Vec<Plan>,
}

#[derive(Serialize, Deserialize)]
struct StageMemory {
    /// The present value of a year's cost in the cuts.
    weight: f64,
    groups: usize,
    /// The cuts hold up to these counts, and those on feasibility only under these rules.
    most: Configuration,
    rules: Vec<Cut>,
    cuts: Vec<(Scope, Cut)>,
    priced: Vec<(Configuration, Operation)>,
    multipliers: Vec<Multipliers>,
}

impl Memory {
    pub fn of(search: &Search) -> Self {
        let stages = search
            .pricers
            .iter()
            .zip(search.model.case.stages.iter())
            .map(|(pricer, stage)| {
                let priced = pricer.known.iter().filter_map(|(counts, known)| {
                    Some((counts.clone(), known.operation()?.clone()))
                });
                StageMemory {
                    weight: stage.weight,
                    groups: pricer.operator.groups(),
                    most: pricer.most.clone(),
                    rules: pricer.rule_cuts().cloned().collect(),
                    // The cuts that a stage begins with are made again.
                    cuts: pricer
                        .cuts_since(pricer.first_cuts)
                        .iter()
                        .map(|each| (each.scope, each.cut.clone()))
                        .collect(),
                    priced: priced.collect(),
                    multipliers: pricer.operator.archive.iter().cloned().collect(),
                }
            });
        Self {
            lower_bound: Some(search.lower_bound()).filter(|bound| bound.is_finite()),
            weights: search.pricers[search.model.case.last_stage()]
                .operator
                .weights
                .clone(),
            stages: stages.collect(),
            plans: search
                .ranking
                .plans()
                .map(|ranked| ranked.plan.clone())
                .collect(),
        }
    }

    /// Whether one that was read from a file has the shape of this model.
    pub(super) fn fits(&self, model: &Model) -> bool {
        let case = model.case;
        let has_projects = |counts: &Configuration| counts.len() == case.projects.len();
        let stage_fits = |(saved, stage): (&StageMemory, &Stage)| {
            let in_scope = |scope| !matches!(scope, Scope::Group(group) if group >= saved.groups);
            let has_states = |operation: &Operation| {
                operation
                    .local_states
                    .iter()
                    .all(|&state| state < stage.states.len())
                    && operation
                        .limits
                        .iter()
                        .all(|each| each.index < stage.limits.len())
            };
            saved.cuts.iter().all(|(scope, cut)| {
                in_scope(*scope) && cut.coefficients.len() == model.layout.slots.len()
            }) && saved
                .priced
                .iter()
                .all(|(counts, operation)| has_projects(counts) && has_states(operation))
        };
        self.weights.len() == case.scenarios.len()
            && self.stages.len() == case.stages.len()
            && self.stages.iter().zip(case.stages.iter()).all(stage_fits)
            && self
                .plans
                .iter()
                .all(|plan| plan.len() == case.stages.len() && plan.iter().all(has_projects))
    }

    /// Gives a new search the prices that still hold, which is all that pricing given plans needs.
    pub fn lend_prices(&self, search: &mut Search, likeness: Likeness) {
        for (saved, pricer) in self
            .stages
            .iter()
            .zip(search.pricers.as_mut_slice())
            .filter(|_| likeness != Likeness::Other)
        {
            for (configuration, operation) in &saved.priced {
                if pricer.allows(configuration) {
                    let knowledge = pricer.priced(configuration, operation.clone());
                    pricer.known.insert(configuration.clone(), knowledge);
                }
            }
        }
    }

    /// Gives a new search everything that still holds.
    pub fn lend(&self, search: &mut Search, likeness: Likeness) {
        for (id, saved) in self.stages.entries() {
            let pricer = &mut search.pricers[id];
            if pricer.operator.weights != self.weights {
                pricer.weigh(&self.weights);
            }
            let is_within = pricer
                .most
                .iter()
                .zip(saved.most.iter())
                .all(|(now, then)| now <= then);
            if likeness != Likeness::Other && is_within {
                saved.lend_cuts(pricer, search.model.case.stages[id].weight);
            } else {
                saved
                    .multipliers
                    .iter()
                    .for_each(|multipliers| pricer.cut_at(multipliers));
            }
        }
        self.lend_prices(search, likeness);
        if likeness == Likeness::Same {
            search.advance(self.lower_bound.unwrap_or(f64::NEG_INFINITY));
        }
        for plan in &self.plans {
            if search.offer(plan).is_none() {
                search.hints.push(plan.clone());
            }
        }
    }
}

impl StageMemory {
    fn lend_cuts(&self, pricer: &mut StagePricer, weight: f64) {
        // Rounding derives feasibility cuts from the rules too.
        let keeps_rules = self
            .rules
            .iter()
            .all(|rule| pricer.rule_cuts().any(|kept| kept == rule));
        for (scope, cut) in &self.cuts {
            match scope {
                Scope::Feasibility if keeps_rules => pricer.add(*scope, cut.clone()),
                Scope::Feasibility => {}
                Scope::Group(_) if self.groups != pricer.operator.groups() => {}
                Scope::Group(_) | Scope::Stage => {
                    pricer.add(*scope, cut.scaled(weight / self.weight))
                }
            }
        }
    }
}
