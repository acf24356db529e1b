//! The rules on a plan, as rows on its variables.

use std::collections::HashMap;

use super::variables::Variables;
use crate::case::{Id, Interval, Rule, RuleKind, StageId, Term};
use crate::model::Model;
use crate::solver::schur::Affine;

/// An amount may pass its limit by this share, as one that was written to a file may.
pub(super) const OVER_LIMIT: f64 = 1e-7;

/// A sum that keeps within a range. Its largest weight is 1, and its first is positive, so that two
/// rules which bound the same sum from either side make one row.
pub(super) struct Row {
    pub sum: Affine,
    pub range: Interval,
    /// The rules that set its lower and its upper end, where their prices are wanted.
    pub sources: [Option<Source>; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Source {
    /// A position among the rules.
    pub rule: usize,
    /// The rule's sum is this many times the row's.
    pub factor: f64,
}

#[derive(Default)]
pub(super) struct Rows {
    pub all: Vec<Row>,
    known: HashMap<Vec<(usize, u64)>, usize>,
}

impl Rows {
    pub fn new(model: &Model, variables: &Variables, rules: &[Rule]) -> Self {
        let mut rows = Self::default();
        for (index, rule) in rules.iter().enumerate() {
            let priced = (rule.kind != RuleKind::Logic).then_some(index);
            rows.at_most(variables.sum_of(&rule.terms), rule.most, priced);
        }
        for rule in model.case.rules_of_amounts() {
            rows.at_most(variables.sum_of(&rule.terms), rule.most, None);
        }
        for stage in model.case.stages.ids() {
            rows.keep_limits(model, variables, stage);
            rows.keep_order(model, variables, stage);
        }
        rows
    }

    /// The vintages in service together keep within their project's limit.
    fn keep_limits(&mut self, model: &Model, variables: &Variables, stage: StageId) {
        let stages = &model.case.stages;
        let next = stages.get(stage.index() + 1);
        for (id, project) in model.case.projects.entries() {
            let most = project.most_amount(&stages[stage]);
            // What stays in service is held by the next stage's limit, unless that is higher.
            let is_implied = project.units.life_years.is_none()
                && next.is_some_and(|next| project.most_amount(next) <= most);
            let sizing = project.units.sizing.as_ref();
            let is_limited = project.retires || !sizing.is_some_and(|sizing| sizing.is_unlimited);
            if is_limited && !is_implied {
                let amount = variables.sum_of(&[Term::count(stage, id, 1.0)]);
                self.at_most(amount, most, None);
            }
        }
    }

    /// Units that are decided one by one are taken in order, and stay unless their life ends.
    fn keep_order(&mut self, model: &Model, variables: &Variables, stage: StageId) {
        for (index, decision) in model.decisions.all.iter().enumerate() {
            let mut not_above = |[lesser, greater]: [(StageId, usize); 2]| {
                let mut excess = variables.coordinate(lesser.0, lesser.1).clone();
                excess.add(-1.0, variables.coordinate(greater.0, greater.1));
                self.at_most(excess.gathered(), 0.0, None);
            };
            if decision.before > 0 {
                not_above([(stage, index), (stage, index - 1)]);
            }
            let stays = model.case.projects[decision.project]
                .units
                .life_years
                .is_none();
            if stays && stage.index() > 0 {
                not_above([(StageId::new(stage.index() - 1), index), (stage, index)]);
            }
        }
    }

    fn at_most(&mut self, mut sum: Affine, most: f64, rule: Option<usize>) {
        let largest = sum
            .terms
            .iter()
            .map(|term| term.1.abs())
            .fold(0.0, f64::max);
        let factor = sum
            .terms
            .first()
            .map_or(1.0, |first| largest.copysign(first.1));
        for term in &mut sum.terms {
            term.1 /= factor;
        }
        let key = sum.terms.iter().map(|&(at, weight)| (at, weight.to_bits()));
        let at = *self.known.entry(key.collect()).or_insert(self.all.len());
        if at == self.all.len() {
            self.all.push(Row {
                sum,
                range: Interval::symmetric(f64::INFINITY),
                sources: [None; 2],
            });
        }
        let row = &mut self.all[at];
        let end = most / factor;
        let source = rule.map(|rule| Source { rule, factor });
        if factor > 0.0 && end < row.range.upper {
            row.range.upper = end;
            row.sources[1] = source;
        } else if factor < 0.0 && end > row.range.lower {
            row.range.lower = end;
            row.sources[0] = source;
        }
    }
}

impl Row {
    pub fn is_priced(&self) -> bool {
        self.sources.iter().any(Option::is_some)
    }

    pub fn is_kept_within(&self, ranges: &[Interval]) -> bool {
        let reach = self.reach(ranges);
        let rounding = if reach.lower == reach.upper {
            OVER_LIMIT * reach.reach()
        } else {
            0.0
        };
        self.range.lower - rounding <= reach.lower && reach.upper <= self.range.upper + rounding
    }

    /// What its sum can come to, with each variable in its range.
    pub fn reach(&self, ranges: &[Interval]) -> Interval {
        Interval::new(
            self.sum.least(|at| [ranges[at].lower, ranges[at].upper]),
            self.sum.least(|at| [ranges[at].upper, ranges[at].lower]),
        )
    }
}
