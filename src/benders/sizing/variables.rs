//! All that a plan chooses, over all its stages, as one list of variables.
//!
//! Most projects have a variable for what is *added* in each stage. It then only has to be at least
//! 0 for the plan to make sense, and what is in service is the sum over the vintages that still
//! live. A project whose units are decided one by one has a variable for each unit *in service*.

use std::ops::Range;

use crate::benders::request::Rebate;
use crate::case::{AssetId, Case, Id, Indexed, Interval, Plan, ProjectId, Stage, StageId, Term};
use crate::model::{Model, Size};
use crate::solver::schur::Affine;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Added(StageId, ProjectId),
    /// The decision at this position among the model's.
    InService(StageId, usize),
    Carried(usize),
}

pub(super) struct Variable {
    pub meaning: Meaning,
    /// In present value.
    pub cost: f64,
    pub range: Interval,
    pub is_whole: bool,
}

pub(super) struct Variables<'a> {
    model: &'a Model<'a>,
    pub all: Vec<Variable>,
    /// Each coordinate of each stage's point, as a function of the variables.
    points: Indexed<StageId, Vec<Affine>>,
}

impl<'a> Variables<'a> {
    pub fn new(model: &'a Model<'a>, rebate: Option<Rebate>) -> Self {
        let case = model.case;
        let point = vec![Affine::default(); model.decisions.count()];
        let mut variables = Self {
            model,
            all: Vec::new(),
            points: case.stages.map(|_| point.clone()),
        };
        for stage in case.stages.iter() {
            let holding_costs = case.holding_costs(stage.id);
            for (project, decisions) in model.decisions.of_project.entries() {
                let paid = paid_share(case, project, rebate);
                match decisions.len() {
                    1 => variables.add_vintage(stage, project, paid),
                    _ => {
                        variables.add_units(stage, decisions.clone(), paid * holding_costs[project])
                    }
                }
            }
        }
        for (index, carry_over) in case.carry_overs.iter().enumerate() {
            let carried = variables.add(Variable {
                meaning: Meaning::Carried(index),
                cost: 0.0,
                range: carry_over.range,
                is_whole: false,
            });
            for point in variables.points.as_mut_slice() {
                point[model.decisions.of_carry_over(index)] = carried.clone();
            }
        }
        variables
    }

    fn add(&mut self, variable: Variable) -> Affine {
        self.all.push(variable);
        Affine::variable(self.all.len() - 1)
    }

    fn add_vintage(&mut self, stage: &Stage, id: ProjectId, paid: f64) {
        let case = self.model.case;
        let project = &case.projects[id];
        let is_idle = project.is_continuous() && project.effect(stage) == 0.0;
        let added = self.add(Variable {
            meaning: Meaning::Added(stage.id, id),
            cost: paid * case.cost_of_adding(stage.id, id),
            range: Interval::up_to(if is_idle {
                0.0
            } else {
                project.most_amount(stage)
            }),
            is_whole: !project.is_continuous(),
        });
        let decision = self.model.decisions.of_project[id].start;
        for later in case.stages.iter().skip(stage.id.index()) {
            if project.units.survives(stage, later) {
                self.points[later.id][decision].add(1.0, &added);
            }
        }
    }

    fn add_units(&mut self, stage: &Stage, decisions: Range<usize>, cost: f64) {
        for index in decisions {
            let decision = self.model.decisions.all[index];
            let most = self.model.case.projects[decision.project].most(stage);
            self.points[stage.id][index] = self.add(Variable {
                meaning: Meaning::InService(stage.id, index),
                cost,
                range: Interval::up_to(decision.filled(most)),
                is_whole: true,
            });
        }
    }

    pub fn coordinate(&self, stage: StageId, decision: usize) -> &Affine {
        &self.points[stage][decision]
    }

    pub fn size(&self, stage: StageId, size: &Size) -> Affine {
        let mut sum = Affine::fixed(size.constant);
        for &(decision, units) in &size.terms {
            sum.add(units, self.coordinate(stage, decision));
        }
        sum.gathered()
    }

    pub fn sum_of(&self, terms: &[Term]) -> Affine {
        let mut sum = Affine::default();
        for term in terms {
            for decision in self.model.decisions.counted_by(term) {
                sum.add(term.coefficient, self.coordinate(term.stage, decision));
            }
        }
        sum.gathered()
    }

    /// The discrete variables must have whole values.
    pub fn plan(&self, values: &[f64]) -> Plan {
        self.points.map(|coordinates| {
            let point: Vec<f64> = coordinates.iter().map(|each| each.at(values)).collect();
            self.model.decisions.configuration(&point)
        })
    }

    pub fn values(&self, plan: &Plan) -> Vec<f64> {
        let case = self.model.case;
        let value = |variable: &Variable| match variable.meaning {
            Meaning::Added(stage, project) => case.added_amount(plan, stage, project),
            Meaning::InService(stage, index) => {
                let decision = self.model.decisions.all[index];
                decision.filled(plan[stage][decision.project])
            }
            Meaning::Carried(index) => plan[case.carry_overs[index].stage].carried(index),
        };
        self.all.iter().map(value).collect()
    }

    /// For each discrete project, its variables from the first stage to the last.
    pub fn by_discrete_project(&self) -> Vec<Vec<usize>> {
        let mut projects = self.model.case.projects.map(|_| Vec::new());
        for (at, variable) in self
            .all
            .iter()
            .enumerate()
            .filter(|(_, each)| each.is_whole)
        {
            match variable.meaning {
                Meaning::Added(_, project) => projects[project].push(at),
                Meaning::InService(_, index) => {
                    projects[self.model.decisions.all[index].project].push(at)
                }
                Meaning::Carried(_) => {}
            }
        }
        projects
            .iter()
            .filter(|own| !own.is_empty())
            .cloned()
            .collect()
    }

    pub fn is_line(&self, variable: usize) -> bool {
        let project = match self.all[variable].meaning {
            Meaning::Added(_, project) => project,
            Meaning::InService(_, index) => self.model.decisions.all[index].project,
            Meaning::Carried(_) => return false,
        };
        matches!(self.model.case.projects[project].asset, AssetId::Line(_))
    }

    /// The project of a variable whose upper limit only stands in for none.
    pub fn unlimited_project(&self, variable: usize) -> Option<ProjectId> {
        let Meaning::Added(_, id) = self.all[variable].meaning else {
            return None;
        };
        let project = &self.model.case.projects[id];
        let sizing = project.units.sizing.as_ref()?;
        (sizing.is_unlimited && !project.retires).then_some(id)
    }
}

/// The share of its investment that a project pays. A rebate on a store covers its energy too.
fn paid_share(case: &Case, id: ProjectId, rebate: Option<Rebate>) -> f64 {
    let whole = |id: ProjectId| {
        let project = &case.projects[id];
        match project.asset {
            AssetId::Energy(store) => (AssetId::Storage(store), project.retires),
            asset => (asset, project.retires),
        }
    };
    match rebate {
        Some(rebate) if whole(rebate.project) == whole(id) => 1.0 - rebate.share,
        _ => 1.0,
    }
}
