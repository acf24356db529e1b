//! The stage recursion: dynamic programming that joins the stages' configurations into plans.
//!
//! Each stage t has a list of configurations x. The cost cₜ(x) is investment plus operation, or a
//! lower bound on that until x has been solved. A configuration y may follow x if it keeps all of x's
//! units, and the step keeps the rules. Going backwards from the last stage,
//!
//! ```text
//! Vₜ(x) = cₜ(x) + min { Vₜ₊₁(y) : y may follow x }
//! ```
//!
//! is the least cost from x to the end, so the least V of the first stage is that of the cheapest
//! path. This is the decomposition by stages of the SIPGT thesis.
//!
//! The next cheapest paths need no second pass. With each list sorted by V, the configurations that
//! may follow x come cheapest first. When a path is given out, one alternative is queued for each
//! stage: the same beginning, then the next best configuration, and the best way on from there. The
//! stages before the one at which the path itself branched off have had their alternatives already.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::benders::ordering::order_by_cmp;
use crate::case::{Configuration, Id, Plan, Rule, StageId};
use crate::runtime::clock::{Clock, Halt};

/// Reading the clock for every entry would take as long as the work on it.
const ENTRIES_PER_CLOCK_CHECK: usize = 64;

/// A configuration in a stage's list.
pub(super) struct Entry {
    pub configuration: Configuration,
    /// Its cost if it has been solved, and otherwise a bound on it.
    pub estimate: f64,
    pub is_solved: bool,
}

/// One entry for each stage.
pub(super) struct Path {
    /// The sum of the entries' estimates.
    pub estimate: f64,
    pub plan: Plan,
    /// Whether all the entries have been solved.
    pub is_solved: bool,
}

/// An entry from which the last stage can be reached.
struct Node {
    /// Its position in its stage's list.
    entry: usize,
    /// V: its own estimate, and the least that can follow it.
    cost_to_go: f64,
    /// The position of its best successor among the next stage's nodes.
    next: usize,
    units: UnitBits,
}

/// A configuration's first units, as one bit each. A configuration that lacks a bit of another
/// lacks one of its units, so one comparison rules out most steps. Many projects share the bits.
#[derive(Clone, Copy)]
struct UnitBits(u64);

impl UnitBits {
    fn of(configuration: &Configuration) -> Self {
        let width = (u64::BITS / configuration.len().max(1) as u32).clamp(1, u32::BITS);
        let mut bits = 0_u64;
        for &count in configuration.iter() {
            bits = bits.rotate_left(width) | ((1 << count.min(width)) - 1);
        }
        Self(bits)
    }

    fn are_among(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }
}

/// The best path that begins with these nodes. They are ordered in reverse, so that a heap gives
/// the cheapest first.
struct Candidate {
    cost: f64,
    nodes: Vec<usize>,
}

impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .cost
            .total_cmp(&self.cost)
            .then_with(|| other.nodes.cmp(&self.nodes))
    }
}

order_by_cmp!(Candidate);

/// The paths through the stages' lists, cheapest first. Of the rules, it heeds those that read two
/// stages in a row. The caller must check the others.
pub(super) struct StageRecursion {
    /// For each stage, in order of cost to go.
    nodes: Vec<Vec<Node>>,
    /// For each stage, the rules on the step from it to the next.
    step_rules: Vec<Vec<Rule>>,
    candidates: BinaryHeap<Candidate>,
}

impl StageRecursion {
    /// Makes the backward pass.
    pub fn new(lists: &[impl AsRef<[Entry]>], rules: &[Rule], clock: &Clock) -> Result<Self, Halt> {
        let mut recursion = Self {
            nodes: lists.iter().map(|_| Vec::new()).collect(),
            step_rules: vec![Vec::new(); lists.len()],
            candidates: BinaryHeap::new(),
        };
        for rule in rules {
            let (first, last) = rule.span();
            if last.index() == first.index() + 1 {
                recursion.step_rules[first.index()].push(rule.clone());
            }
        }
        for stage in (0..lists.len()).rev() {
            recursion.nodes[stage] = recursion.states_of(stage, lists, clock)?;
        }
        if let Some(best) = recursion.nodes[0].first() {
            recursion.candidates.push(Candidate {
                cost: best.cost_to_go,
                nodes: vec![0],
            });
        }
        Ok(recursion)
    }

    /// Works out V for one stage, from that of the next.
    fn states_of(
        &self,
        stage: usize,
        lists: &[impl AsRef<[Entry]>],
        clock: &Clock,
    ) -> Result<Vec<Node>, Halt> {
        let list = lists[stage].as_ref();
        let mut nodes = Vec::with_capacity(list.len());
        for (position, entry) in list.iter().enumerate() {
            if position % ENTRIES_PER_CLOCK_CHECK == 0 {
                clock.check()?;
            }
            if stage + 1 == lists.len() {
                nodes.push(Node {
                    entry: position,
                    cost_to_go: entry.estimate,
                    next: 0,
                    units: UnitBits::of(&entry.configuration),
                });
            } else if let Some(next) = self.successor(lists, stage, &entry.configuration, 0) {
                let cost_to_go = entry.estimate + self.nodes[stage + 1][next].cost_to_go;
                nodes.push(Node {
                    entry: position,
                    cost_to_go,
                    next,
                    units: UnitBits::of(&entry.configuration),
                });
            }
        }
        nodes.sort_by(|a, b| {
            let by_counts = || {
                list[a.entry]
                    .configuration
                    .cmp(&list[b.entry].configuration)
            };
            a.cost_to_go.total_cmp(&b.cost_to_go).then_with(by_counts)
        });
        Ok(nodes)
    }

    /// The first node of the stage after `stage`, from `start` on, that may follow `earlier`.
    fn successor(
        &self,
        lists: &[impl AsRef<[Entry]>],
        stage: usize,
        earlier: &Configuration,
        start: usize,
    ) -> Option<usize> {
        let list = lists[stage + 1].as_ref();
        let rules = &self.step_rules[stage];
        let may_follow = |later: &Configuration| {
            let counts_in = |id: StageId| if id.index() == stage { earlier } else { later };
            let mut counts = earlier.iter().zip(later.iter());
            counts.all(|(before, after)| before <= after)
                && rules.iter().all(|rule| rule.excess(counts_in) <= 0.0)
        };
        let units = UnitBits::of(earlier);
        let skipped = self.nodes[stage + 1][start..].iter().position(|node| {
            units.are_among(node.units) && may_follow(&list[node.entry].configuration)
        })?;
        Some(start + skipped)
    }

    /// The cheapest path that has not been given yet. `lists` must be those of the backward pass.
    pub fn next_path(&mut self, lists: &[impl AsRef<[Entry]>]) -> Option<Path> {
        let Candidate {
            cost,
            nodes: mut chosen,
        } = self.candidates.pop()?;
        let branching_stage = chosen.len() - 1;
        for stage in branching_stage..lists.len() - 1 {
            chosen.push(self.nodes[stage][chosen[stage]].next);
        }
        let entries: Vec<&Entry> = (0..lists.len())
            .map(|stage| &lists[stage].as_ref()[self.nodes[stage][chosen[stage]].entry])
            .collect();

        for stage in branching_stage..lists.len() {
            let nodes = &self.nodes[stage];
            let start = chosen[stage] + 1;
            let next_best = match stage {
                0 => (start < nodes.len()).then_some(start),
                _ => self.successor(lists, stage - 1, &entries[stage - 1].configuration, start),
            };
            if let Some(other) = next_best {
                self.candidates.push(Candidate {
                    cost: cost + (nodes[other].cost_to_go - nodes[chosen[stage]].cost_to_go),
                    nodes: [&chosen[..stage], &[other]].concat(),
                });
            }
        }
        Some(Path {
            estimate: cost,
            plan: entries
                .iter()
                .map(|entry| entry.configuration.clone())
                .collect(),
            is_solved: entries.iter().all(|entry| entry.is_solved),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::benders::testing::configurations;
    use crate::case::{ProjectId, Term};

    /// Some of the configurations of two projects, at whole costs so that sums are exact.
    fn random_list(random: &mut fastrand::Rng) -> Vec<Entry> {
        let mut list = Vec::new();
        for configuration in configurations(&[2, 2]) {
            if random.f64() < 0.7 {
                list.push(Entry {
                    configuration,
                    estimate: random.i32(-5..10).into(),
                    is_solved: true,
                });
            }
        }
        list
    }

    fn brute_force(lists: &[Vec<Entry>], rules: &[Rule]) -> Vec<(i64, Plan)> {
        let mut paths = vec![(0, Vec::<Configuration>::new())];
        for list in lists {
            let mut longer = Vec::new();
            for (cost, path) in &paths {
                for entry in list {
                    let grows = |last: &Configuration| {
                        last.iter()
                            .zip(entry.configuration.iter())
                            .all(|(a, b)| a <= b)
                    };
                    if path.last().is_none_or(grows) {
                        let mut path = path.clone();
                        path.push(entry.configuration.clone());
                        longer.push((cost + entry.estimate as i64, path));
                    }
                }
            }
            paths = longer;
        }
        let mut plans: Vec<(i64, Plan)> = paths
            .into_iter()
            .map(|(cost, path)| (cost, path.into()))
            .collect();
        plans.retain(|(_, plan)| rules.iter().all(|rule| rule.is_kept_by(plan)));
        plans.sort();
        plans
    }

    #[test]
    fn gives_every_path_once_and_cheapest_first() {
        let project = ProjectId::new(0);
        let added = [
            Term::count(StageId::new(1), project, 1.0),
            Term::count(StageId::new(0), project, -1.0),
        ];
        let one_at_a_time = [Rule::logic("one at a time", StageId::new(1), added, 1.0)];
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let lists: Vec<_> = (0..random.usize(1..=4))
                .map(|_| random_list(&mut random))
                .collect();
            let rules = if lists.len() > 1 && random.bool() {
                &one_at_a_time[..]
            } else {
                &[]
            };

            let mut recursion = StageRecursion::new(&lists, rules, &Clock::unlimited()).unwrap();
            let mut found = Vec::new();
            while let Some(path) = recursion.next_path(&lists) {
                found.push((path.estimate as i64, path.plan));
            }
            assert!(found.is_sorted_by_key(|(cost, _)| *cost), "seed {seed}");
            found.sort();
            assert_eq!(found, brute_force(&lists, rules), "seed {seed}");
        }
    }
}
