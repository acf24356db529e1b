//! A set of plans: the least and the most units of each project in each stage.

use crate::benders::stages::Stages;
use crate::case::{Id, Plan, ProjectId, StageId};
use crate::model::Decision;

/// Neither end of a project's range falls from one stage to the next, since units stay built.
#[derive(Clone)]
pub(super) struct Domain {
    stages: usize,
    /// Project by project, and within a project stage by stage.
    ranges: Box<[Units]>,
}

/// Every open node holds a domain, so it is kept small. A project has at most 10,000 units.
#[derive(Clone, Copy)]
struct Units {
    least: u16,
    most: u16,
}

/// A question that splits a domain: are there at least `count` units of `project` in `stage`?
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub stage: StageId,
    pub project: ProjectId,
    pub count: u32,
}

impl Domain {
    /// Every plan whose units can be had in time.
    pub fn whole(stages: &Stages) -> Self {
        Self::up_to(&stages.map(|stage| stage.investment.most.clone()))
    }

    fn up_to(most: &Plan) -> Self {
        let ranges = most[StageId::new(0)].ids().flat_map(|project| {
            most.iter().map(move |counts| Units {
                least: 0,
                most: counts[project] as u16,
            })
        });
        Self {
            stages: most.len(),
            ranges: ranges.collect(),
        }
    }

    fn units(&self, stage: StageId, project: ProjectId) -> Units {
        self.ranges[project.index() * self.stages + stage.index()]
    }

    /// The least and the greatest value of a decision.
    pub fn range_of(&self, stage: StageId, decision: Decision) -> (f64, f64) {
        let Units { least, most } = self.units(stage, decision.project);
        (decision.filled(least.into()), decision.filled(most.into()))
    }

    /// Keeps the plans that give this answer to `split`.
    pub fn answer(&mut self, split: Split, yes: bool) {
        let by_stage = &mut self.ranges[split.project.index() * self.stages..][..self.stages];
        let count = split.count as u16;
        if yes {
            for units in &mut by_stage[split.stage.index()..] {
                units.least = units.least.max(count);
            }
        } else {
            for units in &mut by_stage[..=split.stage.index()] {
                units.most = units.most.min(count - 1);
            }
        }
    }

    pub fn answered(&self, split: Split, yes: bool) -> Self {
        let mut part = self.clone();
        part.answer(split, yes);
        part
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.iter().any(|units| units.least > units.most)
    }

    /// The one plan that builds least.
    pub fn least_plan(&self) -> Plan {
        let configuration = |stage: usize| {
            self.ranges
                .chunks(self.stages)
                .map(|project| u32::from(project[stage].least))
                .collect()
        };
        (0..self.stages).map(configuration).collect()
    }

    /// A split that parts `plan` from some of the domain's other plans, if it has any. What the
    /// plan builds comes first, since doing without it is what raises a bound.
    pub fn split_around(&self, plan: &Plan) -> Option<Split> {
        for more in [0, 1] {
            for (stage, configuration) in plan.entries().rev() {
                for (project, &built) in configuration.entries() {
                    let Units { least, most } = self.units(stage, project);
                    let count = built + more;
                    if u32::from(least) < count && count <= u32::from(most) {
                        return Some(Split {
                            stage,
                            project,
                            count,
                        });
                    }
                }
            }
        }
        None
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.ranges)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::benders::testing::plan;

    fn at_least(count: u32, stage: usize) -> Split {
        Split {
            stage: StageId::new(stage),
            project: ProjectId::new(0),
            count,
        }
    }

    #[test]
    fn a_unit_stays_built_and_one_that_is_missing_was_missing_before() {
        let whole = Domain::up_to(&plan(&[&[3], &[3], &[3]]));
        let built = whole.answered(at_least(2, 1), true);
        assert_eq!(built.least_plan(), plan(&[&[0], &[2], &[2]]));
        assert!(built.answered(at_least(2, 2), false).is_empty());

        let missing = whole.answered(at_least(2, 1), false);
        assert!(missing.answered(at_least(2, 0), true).is_empty());
        assert!(!missing.answered(at_least(3, 2), true).is_empty());
    }

    #[test]
    fn splitting_to_the_end_reaches_every_plan_once() {
        let mut pending = vec![Domain::up_to(&plan(&[&[1, 2], &[2, 2]]))];
        let mut plans = Vec::new();
        while let Some(domain) = pending.pop() {
            assert!(!domain.is_empty());
            match domain.split_around(&domain.least_plan()) {
                Some(split) => pending.extend([false, true].map(|yes| domain.answered(split, yes))),
                None => plans.push(domain.least_plan()),
            }
        }
        // The first project has five schedules that never fall, and the second has six.
        assert_eq!(plans.len(), 5 * 6);
        plans.sort();
        plans.dedup();
        assert_eq!(plans.len(), 5 * 6);
    }
}
