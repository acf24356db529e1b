//! A set of plans: the least and the most units of each project in each stage.

use crate::case::{Id, Plan, ProjectId, StageId};
use crate::expansion::search::Search;

/// Both bounds are kept non-decreasing over the stages, as a plan is.
#[derive(Clone)]
pub(super) struct Domain {
    stages: usize,
    /// Project by project. A case has at most 10,000 candidates in a row.
    bounds: Box<[(u16, u16)]>,
}

/// A question that splits a domain: are there at least `count` units of `project` in `stage`?
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub stage: StageId,
    pub project: ProjectId,
    pub count: u32,
}

impl Domain {
    pub fn whole(search: &Search) -> Self {
        let projects = search.model.case.projects.ids();
        let bounds = projects.flat_map(|project| {
            search
                .pricers
                .iter()
                .map(move |pricer| (0, pricer.most[project] as u16))
        });
        Self {
            stages: search.pricers.len(),
            bounds: bounds.collect(),
        }
    }

    pub fn bounds(&self, stage: StageId, project: ProjectId) -> (u32, u32) {
        let (least, most) = self.bounds[project.index() * self.stages + stage.index()];
        (least.into(), most.into())
    }

    /// Keeps the plans that give this answer to `split`.
    pub fn answer(&mut self, split: Split, yes: bool) {
        let bounds = &mut self.bounds[split.project.index() * self.stages..][..self.stages];
        if yes {
            bounds[split.stage.index()..]
                .iter_mut()
                .for_each(|(least, _)| *least = (*least).max(split.count as u16));
        } else {
            bounds[..=split.stage.index()]
                .iter_mut()
                .for_each(|(_, most)| *most = (*most).min(split.count as u16 - 1));
        }
    }

    pub fn answered(&self, split: Split, yes: bool) -> Self {
        let mut part = self.clone();
        part.answer(split, yes);
        part
    }

    pub fn is_empty(&self) -> bool {
        self.bounds.iter().any(|(least, most)| least > most)
    }

    /// The one plan that builds least.
    pub fn least_plan(&self) -> Plan {
        let configuration = |stage: usize| {
            self.bounds
                .chunks(self.stages)
                .map(|project| u32::from(project[stage].0))
                .collect()
        };
        (0..self.stages).map(configuration).collect()
    }

    /// A split that parts `plan` from some of the domain's other plans, if it has any. What the plan builds comes first,
    /// since doing without it is what raises a bound.
    pub fn split_around(&self, plan: &Plan) -> Option<Split> {
        let splits = |fewer: bool| {
            plan.entries()
                .rev()
                .flat_map(move |(stage, configuration)| {
                    configuration
                        .entries()
                        .filter_map(move |(project, &count)| {
                            let (least, most) = self.bounds(stage, project);
                            let count = if fewer { count } else { count + 1 };
                            (least < count && count <= most).then_some(Split {
                                stage,
                                project,
                                count,
                            })
                        })
                })
        };
        splits(true).chain(splits(false)).next()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.bounds)
    }
}
