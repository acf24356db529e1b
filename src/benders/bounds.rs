//! The two sides of the proof: the plans that have been found, and a bound on all the others.

use super::progress::Progress;
use super::ranking::Ranking;
use super::settings::Wanted;

pub(super) struct Bounds {
    pub ranking: Ranking,
    unseen: f64,
}

impl Bounds {
    /// No plan costs less than `lower_bound`.
    pub fn new(wanted: Wanted, lower_bound: f64) -> Self {
        Self {
            ranking: Ranking::new(wanted),
            unseen: lower_bound,
        }
    }

    /// No plan that has not been offered to the ranking costs less.
    pub fn unseen(&self) -> f64 {
        self.unseen
    }

    /// Takes in a master's proof that no plan still to be offered costs less than `bound`.
    pub fn raise_to(&mut self, bound: f64) {
        self.unseen = self.unseen.max(bound);
    }

    /// No plan costs less.
    pub fn lower(&self) -> f64 {
        self.unseen.min(self.ranking.best_cost())
    }

    /// No plan outside the list costs less. Infinite if there is no such plan.
    pub fn unlisted(&self) -> f64 {
        self.unseen.min(self.ranking.cheapest_dropped())
    }

    /// Whether the list is complete within the gap. If it is also empty, no plan is feasible.
    pub fn have_met(&self) -> bool {
        self.unseen >= self.ranking.cutoff()
    }

    pub fn progress(&self) -> Progress {
        Progress {
            lower_bound: self.lower(),
            best_cost: self.ranking.best_cost(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::benders::testing::plan;

    const BEST: Wanted = Wanted {
        count: 1,
        within: None,
        gap: 0.01,
    };

    #[test]
    fn bounds_meet_within_the_gap_and_never_fall() {
        let mut bounds = Bounds::new(BEST, 50.0);
        bounds.ranking.offer(100.0, plan(&[&[1]]));
        bounds.raise_to(98.0);
        assert!(!bounds.have_met());
        bounds.raise_to(99.0);
        bounds.raise_to(60.0);
        assert!(bounds.have_met());
        assert_eq!(bounds.lower(), 99.0);
    }

    #[test]
    fn plans_that_were_seen_cap_the_bounds() {
        let mut bounds = Bounds::new(BEST, 130.0);
        bounds.ranking.offer(100.0, plan(&[&[1]]));
        bounds.ranking.offer(120.0, plan(&[&[2]]));
        assert_eq!(bounds.lower(), 100.0);
        assert_eq!(bounds.unlisted(), 120.0);
    }

    #[test]
    fn only_an_infinite_bound_proves_an_empty_list() {
        assert!(!Bounds::new(BEST, 1e300).have_met());
        assert!(Bounds::new(BEST, f64::INFINITY).have_met());
    }
}
