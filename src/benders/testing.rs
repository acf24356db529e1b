//! Small values for the unit tests of the masters.

use crate::case::{Configuration, Id, Plan, ProjectId};
use crate::model::{Cut, Decision, Decisions};

/// A plan with these counts in each stage.
pub(super) fn plan(stages: &[&[u32]]) -> Plan {
    stages.iter().map(|counts| counts.to_vec().into()).collect()
}

pub(super) fn cut(constant: f64, coefficients: &[f64]) -> Cut {
    Cut {
        constant,
        coefficients: coefficients.to_vec(),
    }
}

/// Decisions for projects of `most` units. The first `by_unit` have a decision for each unit, and
/// the others one for all their units.
pub(super) fn decisions(most: &[u32], by_unit: usize) -> Decisions {
    let mut all = Vec::new();
    let mut ranges = Vec::new();
    for (index, &units) in most.iter().enumerate() {
        let project = ProjectId::new(index);
        let start = all.len();
        if index < by_unit {
            all.extend((0..units).map(|before| Decision {
                project,
                before,
                width: 1,
            }));
        } else {
            all.push(Decision {
                project,
                before: 0,
                width: units,
            });
        }
        ranges.push(start..all.len());
    }
    Decisions {
        most: all.iter().map(|each| each.width.into()).collect(),
        all,
        of_project: ranges.into(),
    }
}

/// Every configuration with up to `most` units of each project.
pub(super) fn configurations(most: &[u32]) -> Vec<Configuration> {
    let mut all = vec![Vec::new()];
    for &units in most {
        all = all
            .iter()
            .flat_map(|counts| (0..=units).map(move |count| [&counts[..], &[count]].concat()))
            .collect();
    }
    all.into_iter().map(Into::into).collect()
}
