//! A rule: a linear inequality on a plan's amounts.

use super::ids::{ProjectId, StageId};
use super::plan::{Configuration, Plan};

/// A continuous amount may break a rule by this share of the rule's terms. A solver meets its rows
/// no more closely, and a plan file has no more digits.
const SIZE_ACCURACY: f64 = 1e-7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    Requires,
    Excludes,
    BuiltWith,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub stage: StageId,
    pub project: ProjectId,
    /// With this, it counts 1 from that number of units on. Without, it counts the amount.
    pub threshold: Option<u32>,
    pub coefficient: f64,
}

impl Term {
    pub fn count(stage: StageId, project: ProjectId, coefficient: f64) -> Self {
        Self {
            stage,
            project,
            threshold: None,
            coefficient,
        }
    }

    pub fn at_least(units: u32, stage: StageId, project: ProjectId, coefficient: f64) -> Self {
        Self {
            stage,
            project,
            threshold: Some(units),
            coefficient,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum RuleKind {
    Logic,
    Budget {
        most: f64,
    },
    Reserve {
        required_mw: f64,
    },
    /// One side of a limit on capacities, with the bound as the case gives it.
    Capacity {
        bound: f64,
        is_lower: bool,
        unit: String,
    },
}

/// Σ terms ≤ `most`. What a planner sees as one rule may be several of these under one name.
#[derive(Debug, Clone)]
pub(crate) struct Rule {
    pub name: String,
    pub kind: RuleKind,
    /// The stage that it is about.
    pub stage: StageId,
    pub terms: Vec<Term>,
    pub most: f64,
}

impl Rule {
    pub fn logic(
        name: &str,
        stage: StageId,
        terms: impl IntoIterator<Item = Term>,
        most: f64,
    ) -> Self {
        Self {
            name: name.to_owned(),
            kind: RuleKind::Logic,
            stage,
            terms: terms.into_iter().collect(),
            most,
        }
    }

    /// By how much it is broken; 0 or less if it is kept.
    pub fn excess<'a>(&self, configuration: impl Fn(StageId) -> &'a Configuration) -> f64 {
        let mut sum = 0.0;
        let mut continuous = 0.0;
        for term in &self.terms {
            let own = configuration(term.stage);
            let count = own[term.project];
            let value = match term.threshold {
                Some(least) => f64::from(count >= least),
                None => own.amount(term.project),
            };
            sum += term.coefficient * value;
            if count == 0 {
                continuous += (term.coefficient * value).abs();
            }
        }
        let excess = sum - self.most;
        if excess <= SIZE_ACCURACY * continuous {
            excess.min(0.0)
        } else {
            excess
        }
    }

    pub fn is_kept_by(&self, plan: &Plan) -> bool {
        self.excess(|stage| &plan[stage]) <= 0.0
    }

    /// The first and the last stage whose amounts it reads.
    pub fn span(&self) -> (StageId, StageId) {
        let stages = || self.terms.iter().map(|term| term.stage);
        (
            stages().min().unwrap_or(self.stage),
            stages().max().unwrap_or(self.stage),
        )
    }
}
