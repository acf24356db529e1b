//! One stage's cuts, tabulated for enumeration.
//!
//! At whole counts a cut is a constant plus one term for each project, and so is the investment.
//! Each cut becomes a *test*, a check that may rule configurations out: a
//! table of every project's term at each of its counts.

use crate::benders::cuts::{CutPool, Scope};
use crate::benders::investment::Investment;
use crate::case::Configuration;
use crate::model::Decisions;

pub(super) struct Test {
    /// Whether it bounds the cost, investment included. If not, it is a feasibility cut.
    pub is_on_cost: bool,
    pub constant: f64,
    terms: Vec<f64>,
}

impl Test {
    /// What this value of the test says of the cost.
    pub fn bound(&self, value: f64) -> f64 {
        if self.is_on_cost {
            value
        } else if value > 0.0 {
            f64::INFINITY
        } else {
            f64::NEG_INFINITY
        }
    }
}

/// The counts that a project may still have. Both ends are included.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub least: u32,
    pub most: u32,
}

/// The least and the greatest of some values.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub low: f64,
    pub high: f64,
}

pub(super) struct CutTable {
    /// Where each project's terms start in a test.
    offsets: Vec<usize>,
    pub tests: Vec<Test>,
    cuts_seen: u64,
}

impl CutTable {
    pub fn new(most: &Configuration) -> Self {
        let mut offsets = vec![0];
        for &units in most.iter() {
            offsets.push(offsets[offsets.len() - 1] + units as usize + 1);
        }
        Self {
            offsets,
            tests: Vec::new(),
            cuts_seen: 0,
        }
    }

    /// Turns the pool's new cuts into tests.
    pub fn update(&mut self, pool: &CutPool, investment: &Investment, decisions: &Decisions) {
        for each in pool.since(self.cuts_seen) {
            let is_on_cost = match each.scope {
                Scope::Feasibility => false,
                Scope::Stage => true,
                // Only a checkpoint of the other master has these.
                Scope::Group(_) => continue,
            };
            let mut terms = Vec::with_capacity(self.offsets[self.offsets.len() - 1]);
            for (project, &most) in investment.most.entries() {
                let holding = if is_on_cost {
                    investment.holding_costs[project]
                } else {
                    0.0
                };
                let by_count = (0..).zip(decisions.terms(&each.cut, project, most));
                terms.extend(by_count.map(|(count, term)| term + holding * f64::from(count)));
            }
            let fixed = if is_on_cost {
                investment.fixed_cost
            } else {
                0.0
            };
            self.tests.push(Test {
                is_on_cost,
                constant: each.cut.constant + fixed,
                terms,
            });
        }
        self.cuts_seen = pool.made();
    }

    pub fn term(&self, test: &Test, project: usize, count: u32) -> f64 {
        test.terms[self.offsets[project] + count as usize]
    }

    /// The least and the greatest of a project's terms over `counts`.
    pub fn extent(&self, test: &Test, project: usize, counts: Counts) -> Extent {
        let terms =
            &test.terms[self.offsets[project]..][counts.least as usize..=counts.most as usize];
        let first = Extent {
            low: terms[0],
            high: terms[0],
        };
        // This is the innermost loop, and plain comparisons are faster than `min` and `max`.
        terms
            .iter()
            .fold(first, |Extent { low, high }, &term| Extent {
                low: if term < low { term } else { low },
                high: if term > high { term } else { high },
            })
    }

    /// What a test says of a configuration's cost.
    pub fn bound_at(&self, test: &Test, configuration: &Configuration) -> f64 {
        let terms = configuration
            .iter()
            .zip(&self.offsets)
            .map(|(&count, offset)| test.terms[offset + count as usize]);
        test.bound(test.constant + terms.sum::<f64>())
    }
}
