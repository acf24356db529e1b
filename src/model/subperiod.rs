//! A subperiod: the states that have to be solved together, because storage or a yearly limit ties
//! them. It is one block, one representative day, or as much as a whole year.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::draft::{Snapshot, Step};
use crate::case::{AssetId, Case, Limit, Quantity, Stage, State};

/// States of one scenario.
#[derive(Default)]
pub(crate) struct Subperiod<'a> {
    /// Where each is among the stage's states.
    pub positions: Vec<usize>,
    pub states: Vec<&'a State>,
    steps: Vec<Option<Step>>,
    /// Positions among the stage's limits.
    pub limits: Vec<usize>,
}

impl<'a> Subperiod<'a> {
    pub fn all(case: &Case, stage: &'a Stage) -> Vec<Self> {
        let steps = steps_in_time(case, stage);
        let covered: Vec<Vec<usize>> = stage
            .limits
            .iter()
            .map(|limit| states_of(limit, stage))
            .collect();
        let ties = ties(case, stage, &steps, &covered);

        let mut members: BTreeMap<usize, Self> = BTreeMap::new();
        let mut places = Vec::new();
        for (position, state) in stage.states.iter().enumerate() {
            let subperiod = members.entry(ties[position]).or_default();
            places.push(subperiod.positions.len());
            subperiod.positions.push(position);
            subperiod.states.push(state);
        }
        for (position, step) in steps.iter().enumerate() {
            let renumbered = step.map(|step| Step {
                next: places[step.next],
                previous: places[step.previous],
                ..step
            });
            members
                .entry(ties[position])
                .or_default()
                .steps
                .push(renumbered);
        }
        for (index, positions) in covered.iter().enumerate() {
            for &position in positions {
                let limits = &mut members.entry(ties[position]).or_default().limits;
                if limits.last() != Some(&index) {
                    limits.push(index);
                }
            }
        }
        members.into_values().collect()
    }

    /// Whether it is one state that nothing ties, so that it can share its network with others.
    pub fn is_plain(&self) -> bool {
        self.limits.is_empty() && self.steps[0].is_none()
    }

    pub fn mean_hours(&self) -> f64 {
        self.states.iter().map(|state| state.hours).sum::<f64>() / self.states.len() as f64
    }

    /// Each is weighted by its hours over the mean, so that the objective is on the scale of hourly
    /// costs.
    pub fn snapshots(&self) -> Vec<Snapshot<'a>> {
        let mean = self.mean_hours();
        let snapshot = |(&state, &step): (&&'a State, &Option<Step>)| Snapshot {
            state,
            weight: if mean > 0.0 { state.hours / mean } else { 1.0 },
            step,
        };
        self.states.iter().zip(&self.steps).map(snapshot).collect()
    }

    /// Whether its cost counts, or it only has to be feasible.
    pub fn is_costed(&self) -> bool {
        self.states.iter().any(|state| state.expected_hours > 0.0)
    }
}

/// The states in whose subperiods a limit is written; none if it says nothing.
fn states_of(limit: &Limit, stage: &Stage) -> Vec<usize> {
    let holds_when_idle = limit.carried.is_empty() && limit.range.nearest(0.0) == 0.0;
    if limit.terms.is_empty() && holds_when_idle {
        return Vec::new();
    }
    let mut covered = stage.covered_by(limit);
    let has_capacities = limit
        .terms
        .iter()
        .any(|term| term.quantity == Quantity::Capacity);
    if covered.is_empty() && !limit.in_each_block && (has_capacities || !holds_when_idle) {
        // A sum over no hours still has to be within its range.
        covered.extend(
            stage
                .states
                .iter()
                .position(|state| state.scenario == limit.scenario),
        );
    }
    covered
}

/// A label for each state, which is the same for those that are tied together.
fn ties(case: &Case, stage: &Stage, steps: &[Option<Step>], covered: &[Vec<usize>]) -> Vec<usize> {
    let mut ties = UnionFind::new(stage.states.len());
    for (position, step) in steps.iter().enumerate() {
        if let Some(step) = step {
            ties.union(position, step.next);
        }
    }
    for (limit, positions) in stage.limits.iter().zip(covered) {
        for &other in positions.iter().skip(1).filter(|_| !limit.in_each_block) {
            ties.union(positions[0], other);
        }
    }
    let mut stores = case.storage.entries();
    if stores
        .any(|(id, store)| store.extras.is_long && case.can_serve(AssetId::Storage(id), stage.id))
    {
        for scenario in case.scenarios.ids() {
            let first_blocks = stage
                .calendar
                .iter()
                .map(|period| case.days[period.day].blocks[0].0);
            let starts: Vec<usize> = first_blocks
                .filter_map(|block| stage.position(scenario, block))
                .collect();
            for pair in starts.windows(2) {
                ties.union(pair[0], pair[1]);
            }
        }
    }
    ties.into_labeling()
}

/// Whether anything in one block depends on the block before.
fn order_matters(case: &Case, stage: &Stage) -> bool {
    let has_memory = |asset: AssetId| match asset {
        AssetId::Storage(_) => true,
        AssetId::Generator(id) => case.generators[id].needs_chronology(),
        AssetId::Link(id) => case.links[id].extras.ramps.are_set(),
        AssetId::Line(_) | AssetId::Energy(_) => false,
    };
    let mut terms = stage.limits.iter().flat_map(|limit| &limit.terms);
    case.assets()
        .any(|asset| has_memory(asset) && case.can_serve(asset, stage.id))
        || terms.any(|term| term.lag != 0)
}

/// Each of the stage's states' place in its day. Where the order does not matter there are no steps.
fn steps_in_time(case: &Case, stage: &Stage) -> Vec<Option<Step>> {
    let mut steps = vec![None; stage.states.len()];
    if !order_matters(case, stage) {
        return steps;
    }
    for scenario in case.scenarios.ids() {
        for (day, own) in case.days.iter().enumerate() {
            let blocks = own.blocks.iter();
            let positions: Vec<usize> = blocks
                .filter_map(|&(block, _)| stage.position(scenario, block))
                .collect();
            let count = positions.len();
            for (at, &position) in positions.iter().enumerate() {
                steps[position] = Some(Step {
                    hours: own.blocks[at].1,
                    next: positions[(at + 1) % count],
                    previous: positions[(at + count - 1) % count],
                    is_first: at == 0,
                    day,
                });
            }
        }
    }
    steps
}
