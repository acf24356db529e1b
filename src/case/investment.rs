//! What a plan adds in each stage, and what that costs.
//!
//! A plan holds what is in service. What it adds in a stage is the rise since the stage before,
//! plus what has to be made up for because its life has ended.

use super::ids::{Id, Indexed, ProjectId, StageId};
use super::plan::Plan;
use super::project::Project;
use super::rule::{Rule, Term};
use super::stage::Stage;
use super::study::Case;

/// Continuous amounts that differ by less than this share of themselves are the same.
const SAME_SIZE: f64 = 1e-12;

impl Case {
    /// The stages whose additions to a project are in service in `stage`.
    pub(crate) fn vintages(
        &self,
        stage: StageId,
        project: ProjectId,
    ) -> impl Iterator<Item = StageId> {
        let units = &self.projects[project].units;
        let so_far = self.stages.ids().take(stage.index() + 1);
        so_far.filter(move |&built| units.survives(&self.stages[built], &self.stages[stage]))
    }

    /// What is added to a project in a stage, times `coefficient`, as terms on its amounts.
    pub(crate) fn added_terms(
        &self,
        stage: StageId,
        project: ProjectId,
        coefficient: f64,
    ) -> Vec<Term> {
        // The amount is this stage's addition and those of the earlier vintages. Each of those is
        // written out in its turn, the latest first.
        let mut additions = vec![0.0; stage.index() + 1];
        additions[stage.index()] = coefficient;
        let mut terms = Vec::new();
        for at in (0..=stage.index()).rev().map(StageId::new) {
            let weight = additions[at.index()];
            if weight != 0.0 {
                terms.push(Term::count(at, project, weight));
                for vintage in self.vintages(at, project) {
                    additions[vintage.index()] -= weight;
                }
            }
        }
        terms.reverse();
        terms
    }

    /// The units or MW that a plan adds to a project in one stage.
    pub(crate) fn added_amount(&self, plan: &Plan, stage: StageId, project: ProjectId) -> f64 {
        let amount = |at: usize| plan[StageId::new(at)].amount(project);
        // What is built for good needs no terms, and a long list of plans asks very often.
        if self.projects[project].units.life_years.is_none()
            && !self.projects[project].is_continuous()
        {
            return amount(stage.index()) - stage.index().checked_sub(1).map_or(0.0, amount);
        }
        let terms = self.added_terms(stage, project, 1.0);
        let values = terms
            .iter()
            .map(|term| term.coefficient * plan[term.stage].amount(project));
        let added: f64 = values.clone().sum();
        let is_rounding = added.abs() <= SAME_SIZE * values.map(f64::abs).sum::<f64>();
        if is_rounding { 0.0 } else { added }
    }

    /// The units that a plan adds to a project in one stage: 0 for a continuous one.
    pub(crate) fn added(&self, plan: &Plan, stage: StageId, project: ProjectId) -> u32 {
        if self.projects[project].is_continuous() {
            return 0;
        }
        self.added_amount(plan, stage, project) as u32
    }

    /// Adds units or MW to a project in a stage, for as long as they live.
    pub(crate) fn add_to(&self, plan: &mut Plan, stage: StageId, project: ProjectId, amount: f64) {
        for later in self.stages.ids().filter(|&later| later >= stage) {
            let own = &self.projects[project];
            if !own.units.survives(&self.stages[stage], &self.stages[later]) {
                break;
            }
            if own.is_continuous() {
                let size = plan[later].amount(project) + amount;
                plan[later].set_size(project, size);
            } else {
                plan[later][project] += amount as u32;
            }
        }
    }

    /// What the amounts of every plan obey, beyond their limits: a project whose life may end adds
    /// no less than nothing, and no more is retired than is there.
    pub(crate) fn rules_of_amounts(&self) -> Vec<Rule> {
        let mut rules = Vec::new();
        for (id, project) in self.projects.entries() {
            for stage in self.stages.iter() {
                if project.units.life_years.is_some() {
                    let name = format!("what is added to {}", project.name);
                    rules.push(Rule::logic(
                        &name,
                        stage.id,
                        self.added_terms(stage.id, id, -1.0),
                        0.0,
                    ));
                }
                let standing = project.units.standing_size(stage);
                if project.effect(stage) < 0.0 && project.most_amount(stage) > standing {
                    let built = self.project_of(project.asset, false);
                    let terms = built.map(|built| Term::count(stage.id, built, -1.0));
                    let terms = terms.into_iter().chain([Term::count(stage.id, id, 1.0)]);
                    rules.push(Rule::logic(&project.name, stage.id, terms, standing));
                }
            }
        }
        rules
    }

    /// Whether something that may be built reaches the end of its life within the study.
    pub(crate) fn has_end_of_life(&self) -> bool {
        let first = &self.stages[StageId::new(0)];
        let last = &self.stages[self.last_stage()];
        self.projects
            .iter()
            .any(|project| !project.units.survives(first, last))
    }

    /// The present value charged to `stage` for one unit or MW of a project that was added in
    /// `built` and is still in service. A retirement's saving is negative.
    pub(crate) fn charge(&self, project: &Project, built: &Stage, stage: &Stage) -> f64 {
        let units = &project.units;
        let fixed_om = units.fixed_om.in_stage(stage.id);
        if project.retires {
            return project.effect(stage) * (units.retirement_saving + fixed_om) * stage.weight
                + 0.0;
        }
        // Capex is paid a lead time before the unit serves, and is worth that much more by then.
        let capex = project.outlay(built) * (1.0 + self.discount_rate).powi(units.lead_time_years);
        let annual = units.annual_cost.in_stage(built.id) + fixed_om;
        match units.lifetime_years {
            Some(years) => (annual + capex * self.annuity_factor(years)) * stage.weight,
            None if built.id == stage.id => annual * stage.weight + capex * stage.discount,
            None => annual * stage.weight,
        }
    }

    fn annuity_factor(&self, years: f64) -> f64 {
        let rate = self.discount_rate;
        if rate == 0.0 {
            return 1.0 / years;
        }
        // 1 − (1 + r)^−L, in the form that keeps its digits at a tiny rate.
        let paid_at_year_end = rate / -(-years * rate.ln_1p()).exp_m1();
        // A year's costs fall at its start, so these payments are worth (1 + r) times the capex.
        if self.conventions.annuity_repays_capex {
            paid_at_year_end / (1.0 + rate)
        } else {
            paid_at_year_end
        }
    }

    /// The present value of all the charges on one unit or MW that is added in `built`.
    pub(crate) fn cost_of_adding(&self, built: StageId, project: ProjectId) -> f64 {
        let project = &self.projects[project];
        let built = &self.stages[built];
        let served = self.stages.iter().skip(built.id.index());
        let served = served.take_while(|stage| project.units.survives(built, stage));
        served.map(|stage| self.charge(project, built, stage)).sum()
    }

    /// What each unit of a project's amount in `stage` adds to the cost of a plan. Without ends of
    /// life that is the cost of adding it then, less that of adding it a stage later. These make a
    /// plan's cost a sum over its stages.
    pub(crate) fn holding_costs(&self, stage: StageId) -> Indexed<ProjectId, f64> {
        let holding_cost = |project: ProjectId| {
            let mut cost = 0.0;
            for built in self.stages.ids().skip(stage.index()) {
                let terms = self.added_terms(built, project, 1.0);
                if let Some(term) = terms.iter().find(|term| term.stage == stage) {
                    cost += term.coefficient * self.cost_of_adding(built, project);
                }
            }
            cost
        };
        self.projects.ids().map(holding_cost).collect()
    }

    /// The present value of what a stage pays whatever the plan: its sunk cost, and the fixed O&M
    /// of all that exists.
    pub(crate) fn fixed_cost(&self, id: StageId) -> f64 {
        let stage = &self.stages[id];
        let upkeep = self.assets().map(|asset| {
            let units = self.units(asset);
            units.standing_size(stage) * units.fixed_om.in_stage(id)
        });
        stage.weight * (stage.sunk_cost + upkeep.sum::<f64>())
    }

    /// The present value of all that a plan is charged in one stage, apart from operation.
    pub(crate) fn investment(&self, plan: &Plan, stage: StageId) -> f64 {
        let mut cost = self.fixed_cost(stage);
        let projects = self.projects.entries();
        for (id, project) in projects.filter(|&(id, _)| plan[stage].amount(id) != 0.0) {
            for built in self.vintages(stage, id) {
                let added = self.added_amount(plan, built, id);
                if added != 0.0 {
                    cost += added * self.charge(project, &self.stages[built], &self.stages[stage]);
                }
            }
        }
        cost
    }
}
