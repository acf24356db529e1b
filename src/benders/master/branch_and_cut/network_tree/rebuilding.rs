//! A search for good plans, which pulls down a district of a plan and rebuilds it.
//!
//! It builds as Garver and Villasana did: one corridor at a time, wherever the relaxation asks for
//! most. To leave a local optimum, it sometimes goes on from a plan that is a little dearer, and it
//! starts from nothing again when it has long found nothing better. It proves nothing.

use std::collections::VecDeque;

use super::equations::Equations;
use super::meter::Meter;
use super::node::{Node, Split, State};
use super::system::Counts;
use crate::runtime::clock::Halt;

/// A district has up to this many corridors with new circuits.
const LARGEST_DISTRICT: usize = 14;
/// Many short searches find more than a few long ones, so each ends after this many dead ends.
const MOST_DEAD_ENDS: usize = 10;
/// What the relaxation asks of each corridor is raised by up to this share, to vary the order.
const NOISE: f64 = 0.5;
/// A plan is better if it saves this share of the cost.
const LEAST_SAVING: f64 = 1e-6;
/// This share of the rebuildings may end dearer than the best, by up to this share of its circuits'
/// cost.
const LENIENT_SHARE: f64 = 0.3;
const MOST_LENIENCE: f64 = 0.03;
/// It starts again after this many rebuildings in a row without a better plan.
const PATIENCE: u32 = 400;

/// A plan that the linear program has found to be feasible.
#[derive(Clone)]
pub(super) struct Rebuilt {
    pub cost: f64,
    pub counts: Counts,
}

pub(super) struct Rebuilding<'a> {
    equations: &'a Equations,
    root: &'a Node,
    current: Option<Rebuilt>,
    /// The least cost since it last started from nothing, and the rebuildings since that was found.
    best_cost: f64,
    failures: u32,
    /// The plans that it has moved to, until they are taken.
    pub found: Vec<Rebuilt>,
    pub meter: Meter,
    random: fastrand::Rng,
}

impl<'a> Rebuilding<'a> {
    pub fn new(equations: &'a Equations, root: &'a Node, meter: Meter) -> Self {
        Self {
            equations,
            root,
            current: None,
            best_cost: f64::INFINITY,
            failures: 0,
            found: Vec::new(),
            meter,
            random: fastrand::Rng::with_seed(1),
        }
    }

    /// Goes on until it has spent this much more effort.
    pub fn work(&mut self, effort: u64) -> Result<(), Halt> {
        let last_effort = self.meter.effort + effort;
        while self.meter.effort < last_effort {
            self.rebuild_a_district()?;
            if self.failures >= PATIENCE {
                (self.current, self.best_cost, self.failures) = (None, f64::INFINITY, 0);
            }
        }
        Ok(())
    }

    fn rebuild_a_district(&mut self) -> Result<(), Halt> {
        let mut node = self.root.clone();
        let mut cutoff = f64::INFINITY;
        if let Some(current) = self.current.clone() {
            cutoff = better_than(current.cost);
            if self.random.f64() < LENIENT_SHARE {
                let investment = self.equations.system.investment(&current.counts);
                cutoff =
                    cutoff.max(self.best_cost + MOST_LENIENCE * self.random.f64() * investment);
            }
            node.least = current.counts;
            self.pull_down_a_district(&mut node.least);
        }
        self.failures += 1;
        if let Some(rebuilt) = self.build(node, cutoff)? {
            if self.current.is_none() || rebuilt.cost < better_than(self.best_cost) {
                (self.best_cost, self.failures) = (rebuilt.cost, 0);
            }
            self.found.push(rebuilt.clone());
            self.current = Some(rebuilt);
        }
        Ok(())
    }

    /// A district grows at random from one end of a corridor that has new circuits.
    fn pull_down_a_district(&mut self, counts: &mut [u32]) {
        let system = &self.equations.system;
        let built = Vec::from_iter((0..counts.len()).filter(|&at| counts[at] > 0));
        let Some(first) = self.random.choice(built) else {
            return;
        };
        let mut is_inside = vec![false; system.demand_mw.len()];
        is_inside[system.corridors[first].ends[usize::from(self.random.bool())]] = true;
        let mut wanted = self.random.usize(2..=LARGEST_DISTRICT);
        loop {
            let mut border = Vec::new();
            for (corridor, count) in system.corridors.iter().zip(counts.iter_mut()) {
                let [from, to] = corridor.ends.map(|bus| is_inside[bus]);
                if (from || to) && *count > 0 {
                    *count = 0;
                    wanted = wanted.saturating_sub(1);
                }
                if from != to {
                    border.push(corridor.ends);
                }
            }
            match self.random.choice(border) {
                Some([from, to]) if wanted > 0 => (is_inside[from], is_inside[to]) = (true, true),
                _ => return,
            }
        }
    }

    /// The best plan below the cutoff that building finds, with a few steps back from dead ends.
    fn build(&mut self, start: Node, mut cutoff: f64) -> Result<Option<Rebuilt>, Halt> {
        let weights = self.weights();
        let mut best = None;
        let mut open = VecDeque::from([start]);
        // Under a tight budget an early step may be fatal. So after a failure to find a first plan,
        // a dead end leads back to any step, and not only to the last.
        let goes_far_back = self.current.is_none() && self.failures > 1;
        let mut dead_ends = 0;
        while dead_ends < MOST_DEAD_ENDS
            && let Some(mut node) = open.pop_back()
        {
            node.solve(self.equations, cutoff, &mut self.meter)?;
            if node.state != State::Solved {
                dead_ends += 1;
                if goes_far_back {
                    self.random.shuffle(open.make_contiguous());
                }
                continue;
            }
            node.narrow(self.equations, cutoff);
            if let Some(split) = most_asked_for(&node, &weights) {
                open.extend([false, true].map(|builds| node.answered(split, builds)));
                if !goes_far_back {
                    // The earlier ones would never be reached.
                    open.drain(..open.len().saturating_sub(MOST_DEAD_ENDS));
                }
            } else if node.estimate < cutoff {
                cutoff = better_than(node.estimate);
                best = Some(Rebuilt {
                    cost: node.estimate,
                    counts: node.nearest_counts(),
                });
            }
        }
        Ok(best)
    }

    /// What a circuit of each corridor counts for: now its rating, and now its cost.
    fn weights(&mut self) -> Vec<f64> {
        let by_rating = self.random.bool();
        let corridors = self.equations.system.corridors.iter();
        corridors
            .map(|each| if by_rating { each.rating_mw } else { each.cost })
            .map(|weight| weight * (1.0 + NOISE * self.random.f64()))
            .collect()
    }
}

fn better_than(cost: f64) -> f64 {
    cost - LEAST_SAVING * cost.abs()
}

/// The whole circuits, or else the first one, of the corridor where the solution adds most.
fn most_asked_for(node: &Node, weights: &[f64]) -> Option<Split> {
    let asked = |&corridor: &usize| {
        weights[corridor] * (node.count(corridor) - f64::from(node.least[corridor]))
    };
    let corridors = node.splits().map(|split| split.corridor);
    let corridor = corridors.max_by(|a, b| asked(a).total_cmp(&asked(b)))?;
    let count = (node.count(corridor) as u32).clamp(node.least[corridor] + 1, node.most[corridor]);
    Some(Split { corridor, count })
}
