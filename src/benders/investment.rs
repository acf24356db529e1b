//! The investment side of one stage: what may be in service, and what having it costs.
//!
//! Each unit is charged a *holding cost* for every stage in which it is in service, so that a
//! plan's investment is a sum over stages. See `Case::holding_costs`.

use crate::case::{Case, Configuration, Indexed, ProjectId, Rule, StageId};
use crate::model::{Cut, Decision, Decisions};

pub(super) struct Investment<'a> {
    /// The present value of having one unit of each project in this stage.
    pub holding_costs: Indexed<ProjectId, f64>,
    /// The present value of what the stage pays whatever is built.
    pub fixed_cost: f64,
    /// The most units that may be in service.
    pub most: Configuration,
    /// The rules that read this stage alone.
    pub rules: Vec<&'a Rule>,
}

impl<'a> Investment<'a> {
    pub fn new(case: &Case, stage: StageId, rules: &'a [Rule]) -> Self {
        Self {
            holding_costs: case.holding_costs(stage),
            fixed_cost: case.fixed_cost(stage),
            most: case.highest_counts(stage),
            rules: rules
                .iter()
                .filter(|rule| rule.span() == (stage, stage))
                .collect(),
        }
    }

    /// Whether all of a configuration's units can be in service by this stage.
    pub fn is_available(&self, configuration: &Configuration) -> bool {
        configuration
            .iter()
            .zip(self.most.iter())
            .all(|(count, most)| count <= most)
    }

    /// Whether a configuration is available, and keeps the stage's own rules.
    pub fn allows(&self, configuration: &Configuration) -> bool {
        self.is_available(configuration)
            && self
                .rules
                .iter()
                .all(|rule| rule.excess(|_| configuration) <= 0.0)
    }

    pub fn cost(&self, configuration: &Configuration) -> f64 {
        let units = self.holding_costs.iter().zip(configuration.iter());
        let held: f64 = units.map(|(cost, &count)| cost * f64::from(count)).sum();
        self.fixed_cost + held
    }

    /// The cost at a point that may lie between configurations.
    pub fn cost_at(&self, point: &[f64], decisions: &Decisions) -> f64 {
        let cost =
            |(decision, value): (&Decision, &f64)| self.holding_costs[decision.project] * value;
        self.fixed_cost + decisions.all.iter().zip(point).map(cost).sum::<f64>()
    }

    /// The least that the investment and `cut` sum to, over all available configurations. Both
    /// separate by project, so each project's count is chosen by itself.
    pub fn least_with(&self, cut: &Cut, decisions: &Decisions) -> f64 {
        let least = self.most.entries().map(|(project, &most)| {
            (0..)
                .zip(decisions.terms(cut, project, most))
                .map(|(count, term)| term + self.holding_costs[project] * f64::from(count))
                .fold(0.0, f64::min)
        });
        self.fixed_cost + cut.constant + least.sum::<f64>()
    }

    /// The stage's own rules as feasibility cuts.
    pub fn rule_cuts(&self, decisions: &Decisions) -> impl Iterator<Item = Cut> {
        self.rules.iter().map(move |rule| {
            let mut cut = Cut::zero(decisions.all.len());
            cut.constant = -rule.most;
            for term in &rule.terms {
                for decision in decisions.counted_by(term) {
                    cut.coefficients[decision] += term.coefficient;
                }
            }
            cut
        })
    }
}
