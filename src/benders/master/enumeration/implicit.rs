//! Implicit enumeration: the configurations of one stage that no cut puts above a limit.
//!
//! A cut is a sum of one term for each project, so its least value over a box of counts is a sum of
//! minima. A box in which that passes the limit is dropped, and so is each count that would make it
//! pass. What is left is halved, depth first, down to single configurations. Cuts may be added and
//! the limit may fall on the way.

use super::cut_table::{Counts, CutTable, Extent, Test};
use crate::benders::state::Search;
use crate::case::{Configuration, StageId};
use crate::runtime::clock::Halt;

/// A box of configurations.
#[derive(Clone)]
struct Node {
    /// For each project.
    counts: Vec<Counts>,
    /// The tests that can still rule something out here, among the first `tests_seen`.
    live: Vec<usize>,
    tests_seen: usize,
}

pub(super) struct ImplicitEnumeration {
    pending: Vec<Node>,
    /// No configuration that has been dropped costs less. Infinite if none of them is feasible.
    pub dropped_bound: f64,
}

impl ImplicitEnumeration {
    pub fn new(most: &Configuration) -> Self {
        let root = Node {
            counts: most.iter().map(|&most| Counts { least: 0, most }).collect(),
            live: Vec::new(),
            tests_seen: 0,
        };
        Self {
            pending: vec![root],
            dropped_bound: f64::INFINITY,
        }
    }

    /// The next configuration that the stage's cuts allow to cost `limit` or less.
    pub fn next_within(
        &mut self,
        limit: f64,
        stage: StageId,
        table: &mut CutTable,
        search: &mut Search,
    ) -> Result<Option<Configuration>, Halt> {
        let problem = &search.stages[stage];
        table.update(
            &problem.cuts,
            &problem.investment,
            &search.stages.model.decisions,
        );
        while let Some(node) = self.pending.pop() {
            search.tick()?;
            if let Some(configuration) = self.visit(node, table, limit) {
                return Ok(Some(configuration));
            }
        }
        Ok(None)
    }

    /// Drops a box, or halves it, or returns the one configuration that is left of it.
    fn visit(&mut self, mut node: Node, table: &CutTable, limit: f64) -> Option<Configuration> {
        node.live.extend(node.tests_seen..table.tests.len());
        node.tests_seen = table.tests.len();
        let guide = self.apply_tests(&mut node, table, limit)?;

        let spread = |&project: &usize| {
            let extent = table.extent(&table.tests[guide], project, node.counts[project]);
            extent.high - extent.low
        };
        let widest = (0..node.counts.len())
            .filter(|&project| node.counts[project].least < node.counts[project].most)
            .max_by(|a, b| spread(a).total_cmp(&spread(b)));
        if let Some(project) = widest {
            self.halve(node, project, table, &table.tests[guide]);
            return None;
        }

        // A test that came early has not seen the counts that later ones fixed.
        let configuration = node.counts.iter().map(|counts| counts.least).collect();
        let bound = node
            .live
            .iter()
            .map(|&test| table.bound_at(&table.tests[test], &configuration))
            .fold(f64::NEG_INFINITY, f64::max);
        if bound > limit || bound == f64::INFINITY {
            self.note_dropped(bound);
            return None;
        }
        Some(configuration)
    }

    /// Splits a box on one project. The half that `guide` favours is visited first.
    fn halve(&mut self, mut node: Node, project: usize, table: &CutTable, guide: &Test) {
        let Counts { least, most } = node.counts[project];
        let middle = least.midpoint(most);
        let mut halves = [
            Counts {
                least,
                most: middle,
            },
            Counts {
                least: middle + 1,
                most,
            },
        ];
        let lowest = |half| table.extent(guide, project, half).low;
        halves.sort_by(|&a, &b| lowest(b).total_cmp(&lowest(a)));

        node.counts[project] = halves[0];
        self.pending.push(node.clone());
        node.counts[project] = halves[1];
        self.pending.push(node);
    }

    /// Narrows a box by its live tests. Returns `None` if they rule it out, and otherwise the test
    /// that should guide its split: the one that comes closest to ruling it out, as a share of its
    /// own spread, or else the highest bound on cost.
    fn apply_tests(&mut self, node: &mut Node, table: &CutTable, limit: f64) -> Option<usize> {
        let mut extents = vec![Extent::default(); node.counts.len()];
        let mut live = Vec::with_capacity(node.live.len());
        let mut least_room = f64::INFINITY;
        let mut tightest = None;
        let mut highest_bound = f64::NEG_INFINITY;
        let mut dearest = 0;
        // The newest cuts were made nearby, and are the most likely to settle the matter.
        for &index in node.live.iter().rev() {
            let test = &table.tests[index];
            let mut low = test.constant;
            let mut high = test.constant;
            for (project, extent) in extents.iter_mut().enumerate() {
                *extent = table.extent(test, project, node.counts[project]);
                low += extent.low;
                high += extent.high;
            }
            let allowed = if test.is_on_cost { limit } else { 0.0 };
            if low > allowed {
                self.note_dropped(test.bound(low));
                return None;
            }
            if test.is_on_cost && low > highest_bound {
                highest_bound = low;
                dearest = index;
            }
            // A test on cost stays live, because the limit may fall.
            if high > allowed || test.is_on_cost {
                live.push(index);
            }
            if high > allowed {
                let room = (allowed - low) / (high - low);
                if room < least_room {
                    least_room = room;
                    tightest = Some(index);
                }
                self.trim(&mut node.counts, table, test, &extents, low, allowed);
            }
        }
        live.reverse();
        node.live = live;
        Some(tightest.unwrap_or(dearest))
    }

    /// Drops the counts at the ends of each project's range that take a test past `allowed`, even
    /// with every other project at its best. `low` is the test's least value in the box.
    fn trim(
        &mut self,
        counts: &mut [Counts],
        table: &CutTable,
        test: &Test,
        extents: &[Extent],
        low: f64,
        allowed: f64,
    ) {
        for (project, (counts, extent)) in counts.iter_mut().zip(extents).enumerate() {
            if low - extent.low + extent.high <= allowed {
                continue;
            }
            let mut drops = |count: u32| {
                let value = low + (table.term(test, project, count) - extent.low);
                if value > allowed {
                    self.note_dropped(test.bound(value));
                }
                value > allowed
            };
            while counts.least < counts.most && drops(counts.least) {
                counts.least += 1;
            }
            while counts.least < counts.most && drops(counts.most) {
                counts.most -= 1;
            }
        }
    }

    fn note_dropped(&mut self, bound: f64) {
        self.dropped_bound = self.dropped_bound.min(bound);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::benders::cuts::{CutPool, Scope};
    use crate::benders::investment::Investment;
    use crate::benders::testing::{configurations, cut, decisions};

    #[test]
    fn finds_just_the_configurations_within_the_limit_and_bounds_the_rest() {
        let most = [2, 3, 4];
        let decisions = decisions(&most, 2);
        let investment = Investment {
            holding_costs: vec![3.0, 1.0, 2.0].into(),
            fixed_cost: 0.0,
            most: most.to_vec().into(),
            rules: Vec::new(),
        };
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut pool = CutPool::default();
            for scope in [Scope::Stage, Scope::Feasibility, Scope::Stage, Scope::Stage] {
                let slopes: Vec<f64> = decisions
                    .all
                    .iter()
                    .map(|_| random.i32(-6..3).into())
                    .collect();
                pool.add(scope, cut(random.i32(0..12).into(), &slopes));
            }
            let limit = f64::from(random.i32(0..15));

            let mut table = CutTable::new(&investment.most);
            table.update(&pool, &investment, &decisions);
            let mut enumeration = ImplicitEnumeration::new(&investment.most);
            let mut found = Vec::new();
            while let Some(node) = enumeration.pending.pop() {
                found.extend(enumeration.visit(node, &table, limit));
            }
            found.sort();

            let cost = |counts: &Configuration| {
                investment.cost(counts) + pool.bound_at(&decisions.point(counts), 1)
            };
            let (within, others): (Vec<_>, Vec<_>) = configurations(&most)
                .into_iter()
                .partition(|counts| cost(counts) <= limit);
            assert_eq!(found, within, "seed {seed}");
            assert!(enumeration.dropped_bound > limit, "seed {seed}");
            assert!(
                others
                    .iter()
                    .all(|counts| cost(counts) >= enumeration.dropped_bound),
                "seed {seed}"
            );
        }
    }
}
