//! The subproblems of all the stages together, which answer a master's proposals.

use std::collections::BTreeSet;
use std::ops::{Deref, DerefMut};

use rayon::prelude::*;

use super::known_costs::Unpriced;
use super::outcome::CostedPlan;
use super::proposal::{Answer, Point, Proposal, StageProposal};
use super::risk;
use super::stage::{Aggregation, CUTOFF_MARGIN, StageProblem};
use super::subproblem::Work;
use crate::case::{ByScenario, Indexed, Plan, Rule, StageId};
use crate::model::{Goal, Model};
use crate::runtime::clock::{Clock, Halt};

/// Between configurations a cut only has to be good, not exact.
const BETWEEN_CONFIGURATIONS: Goal = Goal {
    accuracy: 1e-6,
    cutoff: f64::INFINITY,
    is_thorough: false,
};

/// It dereferences to the list of stages.
pub(super) struct Stages<'a> {
    pub model: &'a Model<'a>,
    /// All the rules on a plan, including those that span stages.
    pub rules: &'a [Rule],
    problems: Indexed<StageId, StageProblem<'a>>,
}

impl<'a> Deref for Stages<'a> {
    type Target = Indexed<StageId, StageProblem<'a>>;

    fn deref(&self) -> &Self::Target {
        &self.problems
    }
}

impl DerefMut for Stages<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.problems
    }
}

/// What solving a plan has shown of its cost.
enum PlanCost {
    Exact(f64),
    AtLeast(f64),
    Unpriced,
}

impl<'a> Stages<'a> {
    pub fn new(
        model: &'a Model<'a>,
        rules: &'a [Rule],
        aggregation: Aggregation,
        clock: &Clock,
    ) -> Self {
        let ids: Vec<StageId> = model.case.stages.ids().collect();
        let problems: Vec<StageProblem> = ids
            .into_par_iter()
            .map(|stage| StageProblem::new(model, stage, rules, aggregation, clock))
            .collect();
        Self {
            model,
            rules,
            problems: problems.into(),
        }
    }

    /// Stages with the same cuts, which can be solved beside these.
    pub fn fork(&self, clock: &Clock) -> Self {
        Self {
            model: self.model,
            rules: self.rules,
            problems: self.map(|stage| stage.fork(self.rules, clock)),
        }
    }

    /// Solves what a master proposes, and adds the cuts to the stages' pools.
    pub fn solve(&mut self, proposal: Proposal) -> Result<Answer, Halt> {
        let solves_before = self.solves();
        let mut feasible_plan = None;
        let mut unpriced_plan = None;
        let cost = match proposal {
            Proposal::Configurations(configurations) => self.solve_each(&configurations)?,
            Proposal::Point(point) => self.solve_point(&point)?,
            Proposal::Plan { plan, cutoff } => match self.solve_plan(&plan, cutoff)? {
                PlanCost::AtLeast(bound) => bound,
                PlanCost::Unpriced => {
                    unpriced_plan = Some(plan);
                    f64::INFINITY
                }
                PlanCost::Exact(cost) => {
                    feasible_plan = Some(plan);
                    cost
                }
            },
        };
        Ok(Answer {
            cost,
            feasible_plan,
            unpriced_plan,
            is_new: self.solves() > solves_before,
        })
    }

    fn solve_each(&mut self, proposals: &[StageProposal]) -> Result<f64, Halt> {
        proposals
            .iter()
            .map(|each| self[each.stage].solve(&each.configuration, each.cutoff))
            .sum()
    }

    /// Solves all the stages side by side. Returns the cost at `point`, which is infinite if it is
    /// infeasible or a state could not be solved.
    pub fn solve_point(&mut self, point: &Point) -> Result<f64, Halt> {
        let decisions = &self.model.decisions;
        let costs: Result<Vec<f64>, Halt> = self
            .as_mut_slice()
            .par_iter_mut()
            .zip(point.par_iter())
            .map(|(stage, point)| {
                let operation = stage.solve_point(point, BETWEEN_CONFIGURATIONS)?;
                if operation.failure.is_some() {
                    return Ok(f64::INFINITY);
                }
                Ok(stage.investment.cost_at(point, decisions) + operation.cost)
            })
            .collect();
        Ok(costs?.iter().sum())
    }

    /// Solves one stage after another, and gives up once the plan must cost more than `cutoff`.
    fn solve_plan(&mut self, plan: &Plan, cutoff: f64) -> Result<PlanCost, Halt> {
        if !self.allow(plan) {
            return Ok(PlanCost::AtLeast(f64::INFINITY));
        }
        let mut bounds = self.stage_bounds(plan);
        // The last stage is the most stressed, and so the most likely to rule the plan out.
        for (stage, configuration) in plan.entries().rev() {
            let total: f64 = bounds.iter().sum();
            let is_ruled_out = total > cutoff || total.is_infinite();
            if is_ruled_out && !self[stage].costs.is_final(configuration) {
                return Ok(PlanCost::AtLeast(total));
            }
            let others: f64 = bounds
                .entries()
                .filter(|&(other, _)| other != stage)
                .map(|(_, bound)| bound)
                .sum();
            let room = cutoff - others + CUTOFF_MARGIN * others.abs();
            let cost = self[stage].solve(configuration, room)?;
            if !self[stage].costs.is_final(configuration) {
                return Ok(PlanCost::AtLeast(others + cost));
            }
            bounds[stage] = self[stage].bound(configuration);
        }
        Ok(self
            .exact_cost(plan)
            .map_or(PlanCost::Unpriced, PlanCost::Exact))
    }

    /// A configuration of the plan that could not be priced, if it has one.
    pub fn unpriced(&self, plan: &Plan) -> Option<&Unpriced> {
        plan.entries()
            .find_map(|(stage, configuration)| self[stage].costs.unpriced(configuration))
    }

    /// Whether a plan keeps the rules, and builds no unit before it can be had.
    pub fn allow(&self, plan: &Plan) -> bool {
        self.rules.iter().all(|rule| rule.is_kept_by(plan))
            && plan
                .entries()
                .all(|(stage, configuration)| self[stage].investment.is_available(configuration))
    }

    /// A bound on the cost of every plan, before anything has been solved.
    pub fn initial_bound(&self) -> f64 {
        self.iter().map(StageProblem::initial_bound).sum()
    }

    /// The best bound on a plan's cost that needs no solve.
    pub fn bound(&self, plan: &Plan) -> f64 {
        self.stage_bounds(plan).iter().sum()
    }

    fn stage_bounds(&self, plan: &Plan) -> Indexed<StageId, f64> {
        plan.entries()
            .map(|(stage, configuration)| self[stage].bound(configuration))
            .collect()
    }

    /// The cost of a plan's operation in each scenario, if all its configurations are solved.
    pub fn scenario_costs(&self, plan: &Plan) -> Option<ByScenario> {
        let mut costs = self.model.case.probabilities.map(|_| 0.0);
        for (stage, configuration) in plan.entries() {
            let year = self[stage].costs.operation(configuration)?;
            let factor = self[stage].present_value_factor();
            let yearly = year.running_costs.iter().zip(&year.unserved_costs);
            for (total, (running, unserved)) in costs.as_mut_slice().iter_mut().zip(yearly) {
                *total += factor * (running + unserved);
            }
        }
        Some(costs)
    }

    /// The cost of a plan under its own risk weights, if it is allowed and has been solved.
    pub fn exact_cost(&self, plan: &Plan) -> Option<f64> {
        let by_scenario = self.scenario_costs(plan).filter(|_| self.allow(plan))?;
        let investment: f64 = plan
            .entries()
            .map(|(stage, configuration)| self[stage].investment.cost(configuration))
            .sum();
        let operation: f64 = risk::weights(self.model.case, &by_scenario)
            .iter()
            .zip(by_scenario.iter())
            .map(|(weight, cost)| weight * cost)
            .sum();
        Some(investment + operation)
    }

    /// How far the true cost of a plan that has been solved may be below the one that was found.
    pub fn uncertainty(&self, plan: &Plan) -> f64 {
        let years = || {
            plan.entries().filter_map(|(stage, configuration)| {
                Some((stage, self[stage].costs.operation(configuration)?))
            })
        };
        if years().all(|(_, year)| year.local_states.is_empty()) {
            return 0.0;
        }
        let costs = self.scenario_costs(plan).expect("it has been solved");
        let weights = risk::weights(self.model.case, &costs);
        years()
            .map(|(stage, year)| self[stage].present_value_factor() * year.uncertainty(&weights))
            .sum()
    }

    /// All that is known of a plan, if it is allowed and has been solved.
    pub fn costed(&self, plan: &Plan) -> Option<CostedPlan> {
        let scenario_costs = self.scenario_costs(plan)?;
        let operations = plan
            .entries()
            .map(|(stage, configuration)| self[stage].costs.operation(configuration).cloned());
        Some(CostedPlan {
            plan: plan.clone(),
            cost: self.exact_cost(plan)?,
            operations: operations.collect::<Option<_>>()?,
            weights: risk::weights(self.model.case, &scenario_costs),
            scenario_costs,
            uncertainty: self.uncertainty(plan),
            rule_prices: Vec::new(),
            dispatch: None,
        })
    }

    pub fn cuts_made(&self) -> u64 {
        self.iter().map(|stage| stage.cuts.made()).sum()
    }

    fn solves(&self) -> u64 {
        self.iter().map(|stage| stage.solves).sum()
    }

    pub fn work(&self) -> Work {
        self.iter().map(|stage| stage.subproblem.work()).sum()
    }

    pub fn local_states(&self) -> BTreeSet<(StageId, usize)> {
        self.entries()
            .flat_map(|(id, stage)| stage.local_states().map(move |state| (id, state)))
            .collect()
    }
}
