//! A depth-first search for the plans below a cutoff, which can pause after any node.
//!
//! Each open node keeps its own tableau, so a child is a few pivots from its parent, and a cut
//! serves all that lies below the node where it was made. A node whose solution is a plan is split
//! too, since only the subproblems can say what that plan costs, and the next best may lie beside
//! it.

use std::collections::HashSet;
use std::sync::Arc;

use super::equations::Equations;
use super::gomory;
use super::meter::Meter;
use super::node::{Node, Split, State};
use super::system::Counts;
use crate::runtime::clock::Halt;

/// At each node, cuts are made on this many of the most promising counts, and the deepest few kept.
const CUTS_TRIED: usize = 6;
const CUTS_KEPT: usize = 3;
/// The effort of making a cut, for each corridor.
const EFFORT_PER_CUT: u64 = 400;
/// The further a node is below the cutoff, the more hangs on its split. So it tries this many more
/// splits for each typical circuit's cost of that distance, up to a limit.
const TRIALS_PER_CIRCUIT: f64 = 1.5;
const MOST_TRIALS: usize = 16;
/// A count is taken to move this much further than it must. Even a whole count gains by a split,
/// because its circuits then obey the voltage law.
const EXTRA_DISTANCE: f64 = 0.1;
/// This share of a typical circuit's cost is added to a gain, so that 0 does not hide the other
/// side's.
const LEAST_GAIN: f64 = 0.1;
/// The weight of the latest gain in a corridor's mean. Gains differ between parts of the tree.
const LATEST_GAIN_WEIGHT: f64 = 0.1;

pub(super) struct DepthFirst<'a> {
    equations: &'a Equations,
    /// The next node is the last. All have been through a solve.
    pub open: Vec<Node>,
    /// No plan of a closed node costs less, unless it has been found.
    pub closed_bound: f64,
    /// A plan for the subproblems. The search waits until it has been taken.
    pub found: Option<Counts>,
    found_before: HashSet<Counts>,
    pub meter: Meter,
    pub nodes: u64,
    /// Those whose linear program could not be solved.
    pub unsolved_nodes: u64,
    /// For each corridor, the mean gain from a circuit fewer, and from one more.
    gains: Vec<[Option<f64>; 2]>,
}

impl<'a> DepthFirst<'a> {
    pub fn new(equations: &'a Equations, meter: Meter) -> Self {
        Self {
            equations,
            open: Vec::new(),
            closed_bound: f64::INFINITY,
            found: None,
            found_before: HashSet::new(),
            meter,
            nodes: 0,
            unsolved_nodes: 0,
            gains: vec![[None; 2]; equations.system.corridors_per_state()],
        }
    }

    /// Goes on until it has spent this much more effort, found a plan, or run out of nodes.
    pub fn work(&mut self, cutoff: f64, effort: u64) -> Result<(), Halt> {
        let last_effort = self.meter.effort + effort;
        while self.meter.effort < last_effort
            && self.found.is_none()
            && let Some(node) = self.open.pop()
        {
            self.visit(node, cutoff)?;
        }
        Ok(())
    }

    fn visit(&mut self, mut node: Node, cutoff: f64) -> Result<(), Halt> {
        self.nodes += 1;
        // The cutoff may have fallen while the node waited.
        if node.state == State::Solved && node.estimate >= cutoff {
            node.solve(self.equations, cutoff, &mut self.meter)?;
        }
        if node.state == State::Solved {
            self.close(node.narrow(self.equations, cutoff));
            self.add_cuts(&mut node, cutoff)?;
        }
        let children = match node.state {
            State::Beyond => {
                self.close(node.estimate);
                None
            }
            State::Solved if node.splits().next().is_some() => self.best_children(&node, cutoff)?,
            State::Solved => {
                let plan = node.nearest_counts();
                self.report(&plan);
                self.children_around(&node, &plan, cutoff)?
            }
            State::Unsolved => {
                self.unsolved_nodes += 1;
                self.report(&node.least);
                self.children_around(&node, &node.least, cutoff)?
            }
        };
        // Building leads to a plan sooner than doing without, so that child comes next.
        for child in children.into_iter().flatten() {
            match child.state {
                State::Beyond => self.close(child.estimate),
                State::Solved | State::Unsolved => self.open.push(child),
            }
        }
        Ok(())
    }

    fn close(&mut self, bound: f64) {
        self.closed_bound = self.closed_bound.min(bound);
    }

    fn report(&mut self, plan: &Counts) {
        if self.found_before.insert(plan.clone()) {
            self.found = Some(plan.clone());
        }
    }

    fn add_cuts(&mut self, node: &mut Node, cutoff: f64) -> Result<(), Halt> {
        let mut cuts = Vec::new();
        for split in self.ranked_splits(node, cutoff).iter().take(CUTS_TRIED) {
            self.meter
                .spend(EFFORT_PER_CUT * self.equations.system.corridors.len() as u64)?;
            cuts.extend(gomory::cut(self.equations, node, split.corridor));
        }
        if cuts.is_empty() {
            return Ok(());
        }
        cuts.sort_by(|a, b| b.depth.total_cmp(&a.depth));
        for cut in cuts.into_iter().take(CUTS_KEPT) {
            node.tableau.add(Arc::new(cut.row));
        }
        node.solve(self.equations, cutoff, &mut self.meter)
    }

    /// A good split raises the bound on both sides, and nothing is gained beyond the cutoff.
    fn score(&self, gains: [f64; 2], room: f64) -> f64 {
        let least = LEAST_GAIN * self.equations.cost_unit;
        let [down, up] = gains.map(|gain| gain.min(room).max(0.0) + least);
        down * up
    }

    /// The most promising first. A corridor that has never been split is expected to gain its cost.
    fn ranked_splits(&self, node: &Node, cutoff: f64) -> Vec<Split> {
        let expected = |split: Split| {
            let cost = self.equations.system.corridors[split.corridor].cost;
            let distances = distances(node, split);
            let means = self.gains[split.corridor];
            let gains = [0, 1].map(|side| means[side].unwrap_or(cost) * distances[side]);
            self.score(gains, cutoff - node.estimate)
        };
        let mut splits: Vec<_> = node.splits().map(|each| (expected(each), each)).collect();
        splits.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        splits.into_iter().map(|(_, split)| split).collect()
    }

    /// Solves the children of the most promising splits, and keeps the pair that gains most.
    fn best_children(&mut self, node: &Node, cutoff: f64) -> Result<Option<[Node; 2]>, Halt> {
        let room = cutoff - node.estimate;
        let trials = 1.0 + TRIALS_PER_CIRCUIT * room / self.equations.cost_unit;
        let mut splits = self.ranked_splits(node, cutoff);
        splits.truncate((trials as usize).clamp(1, MOST_TRIALS));

        let mut best: Option<(f64, [Node; 2])> = None;
        for split in splits {
            let children = self.children(node, split, cutoff)?;
            let gains = [0, 1].map(|side| children[side].estimate.min(cutoff) - node.estimate);
            let is_beyond = [0, 1].map(|side| children[side].state == State::Beyond);
            for (side, distance) in distances(node, split).into_iter().enumerate() {
                let mean = &mut self.gains[split.corridor][side];
                let gain = gains[side].max(0.0) / distance;
                // A solve that ended at the cutoff shows only that the gain is no less.
                if !(is_beyond[side] && mean.is_some_and(|mean| mean > gain)) {
                    *mean =
                        Some(mean.map_or(gain, |mean| mean + LATEST_GAIN_WEIGHT * (gain - mean)));
                }
            }
            if is_beyond.contains(&true) {
                return Ok(Some(children));
            }
            let score = self.score(gains, room);
            if best.as_ref().is_none_or(|(best, _)| score > *best) {
                best = Some((score, children));
            }
        }
        Ok(best.map(|(_, children)| children))
    }

    /// `None` if the node holds no plan but this one.
    fn children_around(
        &mut self,
        node: &Node,
        plan: &Counts,
        cutoff: f64,
    ) -> Result<Option<[Node; 2]>, Halt> {
        let split = node.split_around(plan);
        split
            .map(|split| self.children(node, split, cutoff))
            .transpose()
    }

    /// The child that does without, and the one that builds.
    fn children(&mut self, node: &Node, split: Split, cutoff: f64) -> Result<[Node; 2], Halt> {
        let mut children = [false, true].map(|builds| node.answered(split, builds));
        for child in &mut children {
            child.solve(self.equations, cutoff, &mut self.meter)?;
        }
        Ok(children)
    }
}

/// How far a split pushes its corridor's count down, and how far up.
fn distances(node: &Node, split: Split) -> [f64; 2] {
    let up = f64::from(split.count) - node.count(split.corridor);
    [1.0 - up, up].map(|distance| distance.max(0.0) + EXTRA_DISTANCE)
}
