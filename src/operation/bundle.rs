//! The states that have to be solved together, because storage or a yearly limit ties them.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use crate::case::{Case, Id, Stage, State};

/// A state's place in its representative day.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub hours: f64,
    /// The frame that follows it. The first of the day follows the last.
    pub next: usize,
}

/// States of one scenario. In most cases each state is alone in its bundle.
pub(crate) struct Bundle<'a> {
    /// Where each is among the stage's states.
    pub positions: Vec<usize>,
    pub states: Vec<&'a State>,
    pub steps: Vec<Option<Step>>,
    /// Positions among the stage's limits.
    pub limits: Vec<usize>,
}

impl<'a> Bundle<'a> {
    pub fn all(case: &Case, stage: &'a Stage) -> Vec<Self> {
        let mut ties = UnionFind::new(stage.states.len());
        let mut steps = vec![None; stage.states.len()];
        let has_storage = case.storage.iter().any(|store| store.units.most(stage) > 0);
        for first in (0..stage.states.len())
            .step_by(case.blocks.len())
            .filter(|_| has_storage)
        {
            for (&(block, hours), &(next, _)) in case
                .days
                .iter()
                .flat_map(|day| day.blocks.iter().zip(day.blocks.iter().cycle().skip(1)))
            {
                ties.union(first + block.index(), first + next.index());
                steps[first + block.index()] = Some(Step {
                    hours,
                    next: first + next.index(),
                });
            }
        }
        let mut anchors = Vec::new();
        for (index, limit) in stage
            .limits
            .iter()
            .enumerate()
            .filter(|(_, limit)| !limit.weights.is_empty())
        {
            let mut covered =
                (0..stage.states.len()).filter(|&position| limit.covers(&stage.states[position]));
            let Some(first) = covered.next() else {
                continue;
            };
            covered.for_each(|other| _ = ties.union(first, other));
            anchors.push((index, first));
        }

        let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        (0..stage.states.len()).for_each(|position| {
            members
                .entry(ties.find_mut(position))
                .or_default()
                .push(position)
        });
        let bundle = |positions: Vec<usize>| {
            let in_frames = |step: Step| Step {
                next: positions.partition_point(|&position| position < step.next),
                ..step
            };
            Self {
                states: positions
                    .iter()
                    .map(|&position| &stage.states[position])
                    .collect(),
                steps: positions
                    .iter()
                    .map(|&position| steps[position].map(in_frames))
                    .collect(),
                limits: anchors
                    .iter()
                    .filter(|(_, first)| positions.binary_search(first).is_ok())
                    .map(|&(index, _)| index)
                    .collect(),
                positions,
            }
        };
        members.into_values().map(bundle).collect()
    }

    /// Whether it is one state that nothing ties, so that it can share its network with others.
    pub fn is_plain(&self) -> bool {
        self.limits.is_empty() && self.steps[0].is_none()
    }

    pub fn mean_hours(&self) -> f64 {
        self.states.iter().map(|state| state.hours).sum::<f64>() / self.states.len() as f64
    }

    pub fn shares(&self) -> Vec<f64> {
        let mean = self.mean_hours();
        self.states
            .iter()
            .map(|state| if mean > 0.0 { state.hours / mean } else { 1.0 })
            .collect()
    }

    /// Whether its cost counts, or it only has to be feasible.
    pub fn is_costed(&self) -> bool {
        self.states[0].expected_hours > 0.0
    }
}
