//! The best plans found so far, and the cost above which no other is wanted.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::case::Plan;
use crate::operation::Goal;
use crate::options::{MOST_PLANS, Options};

const DEFAULT_GAP: f64 = 1e-4;
/// Costs that differ by less than this are ties, whatever gap was asked for.
const LEAST_GAP: f64 = 1e-11;

/// Ordered by cost, and between equal costs by the plan itself, so that ties always fall the same way.
#[derive(Debug, Clone)]
pub(crate) struct Ranked {
    pub cost: f64,
    pub plan: Plan,
}

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        self.cost
            .total_cmp(&other.cost)
            .then_with(|| self.plan.cmp(&other.plan))
    }
}

super::order_by_cmp!(Ranked);

pub(crate) struct Ranking {
    pub capacity: usize,
    within: Option<f64>,
    pub gap: f64,
    plans: BTreeSet<Ranked>,
    /// The least cost of a plan that was offered and is not listed.
    pub cheapest_dropped: f64,
}

impl Ranking {
    pub fn new(options: &Options) -> Self {
        Self {
            capacity: options.best.unwrap_or(if options.within_percent.is_some() {
                MOST_PLANS
            } else {
                1
            }),
            within: options.within_percent.map(|percent| percent / 100.0),
            gap: options.gap.unwrap_or(DEFAULT_GAP).max(LEAST_GAP),
            plans: BTreeSet::new(),
            cheapest_dropped: f64::INFINITY,
        }
    }

    pub fn plans(&self) -> impl ExactSizeIterator<Item = &Ranked> {
        self.plans.iter()
    }

    pub fn best(&self) -> Option<&Ranked> {
        self.plans.first()
    }

    pub fn best_cost(&self) -> f64 {
        self.best().map_or(f64::INFINITY, |best| best.cost)
    }

    /// The most that a listed plan may cost if the best costs `best`. Ties within the costs' accuracy are in.
    pub fn ceiling(&self, best: f64) -> f64 {
        self.within.map_or(f64::INFINITY, |share| {
            best + (share + 10.0 * Goal::EXACT.accuracy) * best.abs()
        })
    }

    /// The list is proven once every plan not yet offered is known to cost at least this.
    pub fn cutoff(&self) -> f64 {
        let last = self
            .plans
            .last()
            .filter(|_| self.plans.len() == self.capacity);
        let to_enter = last.map_or(f64::INFINITY, |last| last.cost - self.gap * last.cost.abs());
        to_enter.min(self.ceiling(self.best_cost()).next_up())
    }

    /// A plan must be offered at the same cost every time.
    pub fn offer(&mut self, cost: f64, plan: Plan) {
        self.plans.insert(Ranked { cost, plan });
        let ceiling = self.ceiling(self.best_cost());
        while self.plans.len() > self.capacity
            || self.plans.last().is_some_and(|last| last.cost > ceiling)
        {
            let dropped = self
                .plans
                .pop_last()
                .map_or(f64::INFINITY, |dropped| dropped.cost);
            self.cheapest_dropped = self.cheapest_dropped.min(dropped);
        }
    }
}
