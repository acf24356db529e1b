//! The pool of one stage's Benders cuts.
//!
//! An optimality cut is a linear function of the decisions that is nowhere above the operating
//! cost, so the greatest of them is the best bound at a point. Where the states are cut in groups,
//! each group has its own greatest cut, and their sum bounds the stage. A feasibility cut is at
//! most 0 at every feasible configuration. Costs here are present values.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use crate::model::Cut;

/// What a cut bounds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Scope {
    /// The operating cost of one group of states.
    Group(usize),
    /// The operating cost of all of them.
    Stage,
    Feasibility,
}

pub(super) struct PooledCut {
    pub scope: Scope,
    pub cut: Cut,
    /// Its place among all the cuts that the pool has had.
    pub serial: u64,
    /// How many cuts the pool had had when this one last mattered.
    last_used: AtomicU64,
}

#[derive(Default)]
pub(super) struct CutPool {
    /// In order of `serial`.
    cuts: Vec<Arc<PooledCut>>,
    made: u64,
    /// How many cuts it began with. They need no solve, and are never forgotten.
    initial: u64,
}

impl CutPool {
    pub fn add(&mut self, scope: Scope, cut: Cut) {
        self.cuts.push(Arc::new(PooledCut {
            scope,
            cut,
            serial: self.made,
            last_used: self.made.into(),
        }));
        self.made += 1;
    }

    /// Makes the cuts so far the initial ones.
    pub fn mark_initial(&mut self) {
        self.initial = self.made;
    }

    /// How many cuts it holds.
    pub fn len(&self) -> usize {
        self.cuts.len()
    }

    /// How many cuts it has had, which is also the serial number of the next.
    pub fn made(&self) -> u64 {
        self.made
    }

    pub fn since(&self, serial: u64) -> &[Arc<PooledCut>] {
        &self.cuts[self.cuts.partition_point(|cut| cut.serial < serial)..]
    }

    /// All but the initial cuts.
    pub fn learnt(&self) -> &[Arc<PooledCut>] {
        self.since(self.initial)
    }

    /// The initial optimality cuts, whose sum bounds the stage's operating cost.
    pub fn initial_optimality_cuts(&self) -> impl Iterator<Item = &Cut> {
        self.initial_cuts()
            .filter(|each| each.scope != Scope::Feasibility)
            .map(|each| &each.cut)
    }

    /// The initial feasibility cuts, which are the stage's own rules.
    pub fn rule_cuts(&self) -> impl Iterator<Item = &Cut> {
        self.initial_cuts()
            .filter(|each| each.scope == Scope::Feasibility)
            .map(|each| &each.cut)
    }

    fn initial_cuts(&self) -> impl Iterator<Item = &Arc<PooledCut>> {
        self.cuts
            .iter()
            .take_while(|each| each.serial < self.initial)
    }

    pub fn contains(&self, cut: &PooledCut) -> bool {
        self.cuts
            .binary_search_by_key(&cut.serial, |each| each.serial)
            .is_ok()
    }

    pub fn mark_used(&self, cut: &PooledCut) {
        cut.last_used.store(self.made, Relaxed);
    }

    /// Keeps the initial cuts, and about `count` of those that mattered most recently.
    pub fn forget_all_but(&mut self, count: usize) {
        let mut uses: Vec<u64> = self
            .cuts
            .iter()
            .map(|cut| cut.last_used.load(Relaxed))
            .collect();
        uses.sort_unstable_by(|a, b| b.cmp(a));
        let oldest = uses.get(count).copied().unwrap_or(0);
        self.cuts
            .retain(|cut| cut.serial < self.initial || cut.last_used.load(Relaxed) >= oldest);
    }

    /// The best bound on the operating cost at `point`, for a stage with this many groups of
    /// states. Infinite if a cut shows the point to be infeasible.
    pub fn bound_at(&self, point: &[f64], groups: usize) -> f64 {
        // Most units are not built, so most terms can be skipped.
        let built: Vec<(usize, f64)> = point
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, value)| value > 0.0)
            .collect();
        let mut by_group = vec![f64::NEG_INFINITY; groups];
        let mut whole = f64::NEG_INFINITY;
        for PooledCut { scope, cut, .. } in self.cuts.iter().map(Arc::as_ref) {
            let terms = built
                .iter()
                .map(|&(decision, value)| cut.coefficients[decision] * value);
            let value = cut.constant + terms.sum::<f64>();
            match *scope {
                Scope::Group(group) => by_group[group] = by_group[group].max(value),
                Scope::Stage => whole = whole.max(value),
                Scope::Feasibility if value > 0.0 => return f64::INFINITY,
                Scope::Feasibility => {}
            }
        }
        whole.max(by_group.iter().sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::benders::testing::cut;

    #[test]
    fn the_bound_is_the_better_of_the_groups_sum_and_the_whole_stage() {
        let mut pool = CutPool::default();
        pool.add(Scope::Group(0), cut(10.0, &[-4.0]));
        pool.add(Scope::Group(0), cut(7.0, &[-1.0]));
        pool.add(Scope::Group(1), cut(2.0, &[0.0]));
        pool.add(Scope::Stage, cut(20.0, &[-10.0]));
        assert_eq!(pool.bound_at(&[0.0], 2), 20.0);
        assert_eq!(pool.bound_at(&[2.0], 2), 5.0 + 2.0);
    }

    #[test]
    fn a_feasibility_cut_rules_out_only_what_breaks_it() {
        let mut pool = CutPool::default();
        pool.add(Scope::Stage, cut(3.0, &[0.0]));
        pool.add(Scope::Feasibility, cut(2.0, &[-1.0]));
        assert_eq!(pool.bound_at(&[1.0], 1), f64::INFINITY);
        assert_eq!(pool.bound_at(&[2.0], 1), 3.0);
    }

    #[test]
    fn forgetting_spares_the_initial_cuts_and_those_in_use() {
        let mut pool = CutPool::default();
        pool.add(Scope::Stage, cut(0.0, &[]));
        pool.mark_initial();
        for _ in 1..10 {
            pool.add(Scope::Stage, cut(1.0, &[]));
        }
        let used = pool.since(2)[0].clone();
        let idle = pool.since(3)[0].clone();
        pool.mark_used(&used);
        pool.forget_all_but(2);

        assert!(pool.contains(&used) && !pool.contains(&idle));
        assert_eq!(pool.initial_optimality_cuts().count(), 1);
        assert_eq!(pool.since(9).len(), 1);
        assert_eq!(pool.made(), 10);
    }
}
