//! Limits on capacities alone, which no dispatch has a part in, as rules on the plan.

use std::collections::BTreeMap;

use super::draft::{Draft, DurationLimit};
use super::term_quantity::Count;
use crate::case::{AssetId, Case, Interval, ProjectId, Rule, RuleKind, StageId, Term};

/// Sums such as 1.1 × 100 round to just above their value, and 110 must still meet them.
const ROUNDING: f64 = 1e-12;

/// A weighted sum of capacities: a constant, and a coefficient on each of some projects' amounts.
#[derive(Default)]
pub(super) struct CapacitySum {
    coefficients: BTreeMap<(StageId, ProjectId), f64>,
    /// What exists.
    constant: f64,
    /// The sum of the sizes of that constant's parts, on which its rounding depends.
    magnitude: f64,
}

impl CapacitySum {
    /// Adds `weight` × a part of an asset's capacity, in MW or MWh.
    pub fn add(&mut self, case: &Case, stage: StageId, asset: AssetId, count: Count, weight: f64) {
        let per_unit = weight * case.unit_capacity(asset);
        let building = case.project_of(asset, false);
        let retiring = case.project_of(asset, true);
        let mut terms = Vec::new();
        match count {
            Count::InService => {
                let standing = per_unit * case.units(asset).standing_size(&case.stages[stage]);
                self.constant += standing;
                self.magnitude += standing.abs();
                for project in building.into_iter().chain(retiring) {
                    let effect = case.projects[project].effect(&case.stages[stage]);
                    terms.push(Term::count(stage, project, effect * per_unit));
                }
            }
            Count::NewInService => {
                terms.extend(building.map(|project| Term::count(stage, project, per_unit)))
            }
            Count::Added | Count::Retired => {
                let project = if count == Count::Added {
                    building
                } else {
                    retiring
                };
                if let Some(project) = project {
                    terms = case.added_terms(stage, project, per_unit);
                }
            }
        }
        for term in terms {
            *self
                .coefficients
                .entry((term.stage, term.project))
                .or_default() += term.coefficient;
        }
    }

    /// The rules that keep it within `range`: one for each end that is finite.
    pub fn rules(&self, name: &str, unit: &str, stage: StageId, range: Interval) -> Vec<Rule> {
        let mut rules = Vec::new();
        for (sign, bound) in [(-1.0, range.lower), (1.0, range.upper)] {
            if !bound.is_finite() {
                continue;
            }
            let mut terms = Vec::new();
            let mut magnitude = self.magnitude.max(bound.abs());
            for (&(stage, project), &coefficient) in &self.coefficients {
                if coefficient != 0.0 {
                    terms.push(Term::count(stage, project, sign * coefficient));
                    magnitude = magnitude.max(coefficient.abs());
                }
            }
            rules.push(Rule {
                name: name.to_owned(),
                kind: RuleKind::Capacity {
                    bound,
                    is_lower: sign < 0.0,
                    unit: unit.to_owned(),
                },
                stage,
                terms,
                most: sign * (bound - self.constant) + ROUNDING * magnitude,
            });
        }
        rules
    }
}

/// `min_duration_h` × power ≤ energy ≤ `max_duration_h` × power, on what is in service.
pub(super) fn add_duration_rules(draft: &mut Draft) {
    let case = &draft.case;
    for &DurationLimit { store, hours } in &draft.duration_limits {
        let sides = [
            (
                "least",
                hours.lower,
                Interval::up_to(f64::INFINITY),
                hours.lower > 0.0,
            ),
            (
                "greatest",
                hours.upper,
                Interval::new(f64::NEG_INFINITY, 0.0),
                hours.upper.is_finite(),
            ),
        ];
        for (side, duration_h, range, _) in sides.into_iter().filter(|&(.., is_set)| is_set) {
            let name = format!("the {side} duration of {}", case.storage[store].name);
            for stage in case.stages.ids() {
                let mut excess = CapacitySum::default();
                excess.add(case, stage, AssetId::Energy(store), Count::InService, 1.0);
                excess.add(
                    case,
                    stage,
                    AssetId::Storage(store),
                    Count::InService,
                    -duration_h,
                );
                draft
                    .capacity_rules
                    .extend(excess.rules(&name, "MWh", stage, range));
            }
        }
    }
}
