//! What one stage's configurations cost: those that have been priced, and cuts for the rest.
//! Every figure here is a present value.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use crate::case::{ByScenario, Configuration, Indexed, ProjectId, Rule, StageId};
use crate::clock::{Clock, Halt};
use crate::operation::{Cut, Goal, Model, Multipliers, Operation, Operator, Verdict, adequacy};
use crate::options::Security;

/// What a cut bounds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Scope {
    /// The operating cost of one group of states.
    Group(usize),
    /// The operating cost of all of them.
    Stage,
    Feasibility,
}

pub(crate) struct StageCut {
    pub scope: Scope,
    pub cut: Cut,
    /// Its place among all the cuts that the stage has had.
    pub serial: u64,
    /// How many cuts the stage had had when this one last mattered.
    last_used: AtomicU64,
}

#[derive(Debug, Clone)]
pub(crate) enum Knowledge {
    /// Infinite for an infeasible configuration.
    AtLeast(f64),
    Priced {
        cost: f64,
        operation: Operation,
    },
}

impl Knowledge {
    pub fn bound(&self) -> f64 {
        let (Self::AtLeast(cost) | Self::Priced { cost, .. }) = self;
        *cost
    }

    pub fn operation(&self) -> Option<&Operation> {
        if let Self::Priced { operation, .. } = self {
            Some(operation)
        } else {
            None
        }
    }
}

pub(crate) struct StagePricer<'a> {
    pub operator: Operator<'a>,
    model: &'a Model<'a>,
    stage: StageId,
    pub holding_costs: Indexed<ProjectId, f64>,
    /// The most units that may be in service.
    pub most: Configuration,
    /// The rules that read this stage alone.
    rules: Vec<&'a Rule>,
    /// Whether each group of states gets its own cuts.
    by_group: bool,
    /// In order of `serial`.
    pub cuts: Vec<Arc<StageCut>>,
    pub cuts_made: u64,
    /// How many of them it began with: those at prices of zero, and its rules.
    pub first_cuts: u64,
    pub known: HashMap<Configuration, Knowledge>,
    /// A state in which a configuration was infeasible only because losses must be physical.
    unphysical_state: Option<usize>,
}

impl<'a> StagePricer<'a> {
    pub fn new(
        model: &'a Model<'a>,
        stage: StageId,
        rules: impl IntoIterator<Item = &'a Rule>,
        by_group: bool,
        clock: &Clock,
    ) -> Self {
        let case = model.case;
        let mut pricer = Self {
            operator: Operator::new(model, stage, clock),
            model,
            stage,
            holding_costs: case.holding_costs(stage),
            most: case.highest_counts(stage),
            rules: rules
                .into_iter()
                .filter(|rule| rule.span() == (stage, stage))
                .collect(),
            by_group,
            cuts: Vec::new(),
            cuts_made: 0,
            first_cuts: 0,
            known: HashMap::new(),
            unphysical_state: None,
        };
        pricer.weigh(&case.probabilities);
        pricer
    }

    /// Sets what each scenario counts for, and forgets every cut and bound that rested on other weights.
    pub fn weigh(&mut self, weights: &ByScenario) {
        self.operator.weights = weights.clone();
        let learnt = self.cuts_since(self.first_cuts).to_vec();
        (self.cuts, self.cuts_made) = (Vec::new(), 0);
        self.add_cost_cuts(self.operator.free_cuts());
        for rule in self.rules.clone() {
            let mut cut = Cut {
                constant: -rule.most,
                ..Cut::zero(self.model.layout.slots.len())
            };
            rule.terms.iter().for_each(|term| {
                self.model
                    .layout
                    .slots_of(term)
                    .for_each(|slot| cut.coefficients[slot] += term.coefficient)
            });
            self.add(Scope::Feasibility, cut);
        }
        self.first_cuts = self.cuts_made;
        learnt
            .iter()
            .filter(|each| each.scope == Scope::Feasibility)
            .for_each(|each| self.add(each.scope, each.cut.clone()));
        for (configuration, known) in std::mem::take(&mut self.known) {
            let known = match known {
                Knowledge::Priced { operation, .. } => self.priced(&configuration, operation),
                Knowledge::AtLeast(bound) if bound.is_infinite() => known,
                Knowledge::AtLeast(_) => continue,
            };
            self.known.insert(configuration, known);
        }
    }

    /// A pricer with the same cuts, and its own solvers.
    pub fn fork(&self, clock: &Clock) -> Self {
        let mut fork = Self::new(
            self.model,
            self.stage,
            self.rules.clone(),
            self.by_group,
            clock,
        );
        fork.weigh(&self.operator.weights);
        self.cuts_since(self.first_cuts)
            .iter()
            .for_each(|each| fork.add(each.scope, each.cut.clone()));
        fork
    }

    /// A bound on the cost of every configuration, from the cuts that the stage began with.
    pub fn floor(&self) -> f64 {
        let first = self
            .cuts
            .iter()
            .take_while(|each| each.serial < self.first_cuts);
        let cut = Cut::sum(
            first
                .filter(|each| each.scope != Scope::Feasibility)
                .map(|each| &each.cut),
        );
        let least = self.most.entries().map(|(project, &most)| {
            let costs = (0..).zip(self.model.layout.terms(&cut, project, most));
            costs
                .map(|(count, term)| term + self.holding_costs[project] * f64::from(count))
                .fold(0.0, f64::min)
        });
        cut.constant + least.sum::<f64>()
    }

    pub fn add(&mut self, scope: Scope, cut: Cut) {
        let serial = self.cuts_made;
        self.cuts.push(Arc::new(StageCut {
            scope,
            cut,
            serial,
            last_used: serial.into(),
        }));
        self.cuts_made += 1;
    }

    fn present_value(&self, yearly: &Cut) -> Cut {
        yearly.scaled(self.model.case.stages[self.stage].weight)
    }

    /// Adds the cuts that multipliers from any other solve give here.
    pub fn cut_at(&mut self, multipliers: &Multipliers) {
        if let Some(verdict) = self.operator.verdict_at(multipliers) {
            self.learn(verdict);
        }
    }

    fn learn(&mut self, verdict: Verdict) {
        match verdict {
            Verdict::Infeasible(cuts) => cuts
                .into_iter()
                .for_each(|cut| self.add(Scope::Feasibility, cut)),
            Verdict::Bounded { cuts, hybrid, .. } => {
                if self.operator.is_costed() {
                    self.add_cost_cuts(cuts);
                }
                if let Some(hybrid) = hybrid.filter(|_| !self.by_group) {
                    self.add(Scope::Stage, self.present_value(&hybrid));
                }
            }
        }
    }

    pub fn rule_cuts(&self) -> impl Iterator<Item = &Cut> {
        let first = self
            .cuts
            .iter()
            .take_while(|each| each.serial < self.first_cuts);
        first
            .filter(|each| each.scope == Scope::Feasibility)
            .map(|each| &each.cut)
    }

    /// Whether all of a configuration's units can be in service by this stage.
    pub fn holds(&self, configuration: &Configuration) -> bool {
        configuration
            .iter()
            .zip(self.most.iter())
            .all(|(count, most)| count <= most)
    }

    pub fn allows(&self, configuration: &Configuration) -> bool {
        self.holds(configuration)
            && self
                .rules
                .iter()
                .all(|rule| rule.excess(|_| configuration) <= 0.0)
    }

    fn add_cost_cuts(&mut self, yearly: Vec<Cut>) {
        if self.by_group {
            yearly
                .iter()
                .enumerate()
                .for_each(|(group, cut)| self.add(Scope::Group(group), self.present_value(cut)));
        } else {
            self.add(Scope::Stage, self.present_value(&Cut::sum(&yearly)));
        }
    }

    pub fn cuts_since(&self, serial: u64) -> &[Arc<StageCut>] {
        &self.cuts[self.cuts.partition_point(|cut| cut.serial < serial)..]
    }

    pub fn still_has(&self, cut: &StageCut) -> bool {
        self.cuts
            .binary_search_by_key(&cut.serial, |each| each.serial)
            .is_ok()
    }

    pub fn mark_used(&self, cut: &StageCut) {
        cut.last_used.store(self.cuts_made, Relaxed);
    }

    /// Keeps the `count` cuts that mattered most recently, and those that the stage began with.
    pub fn forget_all_but(&mut self, count: usize) {
        let mut uses: Vec<u64> = self
            .cuts
            .iter()
            .map(|cut| cut.last_used.load(Relaxed))
            .collect();
        uses.sort_unstable_by(|a, b| b.cmp(a));
        let oldest = uses.get(count).copied().unwrap_or(0);
        self.cuts
            .retain(|cut| cut.serial < self.first_cuts || cut.last_used.load(Relaxed) >= oldest);
    }

    pub fn investment(&self, configuration: &Configuration) -> f64 {
        self.holding_costs
            .iter()
            .zip(configuration.iter())
            .map(|(cost, &count)| cost * f64::from(count))
            .sum()
    }

    pub fn investment_at(&self, point: &[f64]) -> f64 {
        self.model
            .layout
            .slots
            .iter()
            .zip(point)
            .map(|(slot, value)| self.holding_costs[slot.project] * value)
            .sum()
    }

    /// The best bound on a configuration's cost that needs no solve.
    pub fn estimate(&self, configuration: &Configuration) -> f64 {
        let known = match self.known.get(configuration) {
            Some(Knowledge::Priced { cost, .. }) => return *cost,
            other => other.map_or(f64::NEG_INFINITY, Knowledge::bound),
        };
        let point = self.model.layout.point(configuration);
        let filled: Vec<(usize, f64)> = point
            .into_iter()
            .enumerate()
            .filter(|&(_, value)| value > 0.0)
            .collect();
        let (mut groups, mut whole) = (
            vec![f64::NEG_INFINITY; self.operator.groups()],
            f64::NEG_INFINITY,
        );
        for StageCut { scope, cut, .. } in self.cuts.iter().map(Arc::as_ref) {
            let value = cut.constant
                + filled
                    .iter()
                    .map(|&(slot, value)| cut.coefficients[slot] * value)
                    .sum::<f64>();
            match *scope {
                Scope::Group(group) => groups[group] = groups[group].max(value),
                Scope::Stage => whole = whole.max(value),
                Scope::Feasibility if value > 0.0 => return f64::INFINITY,
                Scope::Feasibility => {}
            }
        }
        known.max(self.investment(configuration) + whole.max(groups.iter().sum()))
    }

    /// Solves the relaxation at `point` and keeps its cuts. Returns their bound on the operating cost there, which is
    /// infinite if it is infeasible, and whether every state was solved to the end.
    pub fn probe(&mut self, point: &[f64], goal: Goal) -> Result<(f64, bool), Halt> {
        let weight = self.model.case.stages[self.stage].weight;
        let verdict = self.operator.relax(
            point,
            Goal {
                cutoff: goal.cutoff / weight,
                ..goal
            },
        )?;
        let outcome = match &verdict {
            Verdict::Infeasible(_) => (f64::INFINITY, false),
            Verdict::Bounded { cuts, solved, .. } => (
                weight * cuts.iter().map(|cut| cut.at(point)).sum::<f64>(),
                *solved,
            ),
        };
        self.learn(verdict);
        Ok(outcome)
    }

    /// The cost of a configuration, if it has been priced.
    pub fn cost(&self, configuration: &Configuration) -> Option<f64> {
        self.known
            .get(configuration)
            .filter(|known| matches!(known, Knowledge::Priced { .. }))
            .map(Knowledge::bound)
    }

    pub fn operation(&self, configuration: &Configuration) -> Option<&Operation> {
        self.known.get(configuration).and_then(Knowledge::operation)
    }

    /// The states in which some configuration's price rests on a local solve. They may repeat.
    pub fn local_states(&self) -> impl Iterator<Item = usize> {
        let priced = self.known.values().filter_map(Knowledge::operation);
        priced
            .flat_map(|operation| operation.local_states.iter().copied())
            .chain(self.unphysical_state)
    }

    /// Prices a configuration, unless it turns out to cost more than `cutoff`. Returns its cost, or a bound above that.
    pub fn price(&mut self, configuration: &Configuration, cutoff: f64) -> Result<f64, Halt> {
        let is_enough = |known: &&Knowledge| !matches!(known, Knowledge::AtLeast(bound) if *bound <= cutoff && bound.is_finite());
        if let Some(known) = self.known.get(configuration).filter(is_enough) {
            return Ok(known.bound());
        }
        let knowledge = self.study(configuration, cutoff)?;
        let bound = knowledge.bound();
        self.known.insert(configuration.clone(), knowledge);
        Ok(bound)
    }

    fn study(&mut self, configuration: &Configuration, cutoff: f64) -> Result<Knowledge, Halt> {
        if !self.allows(configuration) {
            return Ok(Knowledge::AtLeast(f64::INFINITY));
        }
        if let Some(cut) = adequacy::refute(self.model, self.stage, configuration) {
            self.add(Scope::Feasibility, cut);
            return Ok(Knowledge::AtLeast(f64::INFINITY));
        }
        let investment = self.investment(configuration);
        // The margin keeps a bound that has passed the cutoff above it through the rounding of these sums.
        let goal = Goal {
            cutoff: cutoff - investment + 1e-12 * cutoff.abs().max(investment),
            ..Goal::EXACT
        };
        // A quick look at the outages rules most configurations out, at a fraction of the cost of a thorough one.
        let is_worth_a_look = self.model.security != Security::None && cutoff.is_finite();
        for is_thorough in [false, true]
            .into_iter()
            .filter(|&is_thorough| is_thorough || is_worth_a_look)
        {
            let (bound, solved) = self.probe(
                &self.model.layout.point(configuration),
                Goal {
                    is_thorough,
                    ..goal
                },
            )?;
            if investment + bound > cutoff || bound.is_infinite() {
                return Ok(Knowledge::AtLeast(investment + bound));
            }
            if !solved {
                // The multipliers passed the cutoff, but rounding has left their cut just short of it.
                return self.study(configuration, f64::INFINITY);
            }
        }
        Ok(match self.operator.settle(configuration)? {
            Ok(operation) => self.priced(configuration, operation),
            Err(state) => {
                self.unphysical_state = Some(state);
                Knowledge::AtLeast(f64::INFINITY)
            }
        })
    }

    pub fn priced(&self, configuration: &Configuration, operation: Operation) -> Knowledge {
        let yearly: f64 = operation.costs(&self.operator.weights).iter().sum();
        let cost =
            self.investment(configuration) + self.model.case.stages[self.stage].weight * yearly;
        Knowledge::Priced { cost, operation }
    }
}
