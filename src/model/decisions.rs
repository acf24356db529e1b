//! The master's variables for one stage, chosen so that every cut is a straight line in them.
//!
//! The worth of a generator is linear in its number of units, so one *decision* holds that number.
//! The worth of circuits under the voltage law is not, so each of their units is a 0-1 decision,
//! and they are taken in order. So are the units of a project whose first unit is special: one
//! that rules speak of, or that an outage takes away.
//!
//! A continuous project has one decision, its size. The case's carry-overs follow the projects.
//!
//! A *point* is a value for each decision. Every configuration is a point, and the points between
//! configurations are what a relaxation works with.

use std::iter::{once, repeat_n};
use std::ops::Range;

use super::cut::Cut;
use crate::case::{AssetId, Case, Configuration, Indexed, ProjectId, Term};
use crate::options::{NetworkModel, Security};

/// How many units of `project` are built after the first `before`, up to `width` of them. The
/// decision of a continuous project has no width.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Decision {
    pub project: ProjectId,
    pub before: u32,
    pub width: u32,
}

impl Decision {
    /// Its value when `count` units of its project are built.
    pub fn filled(self, count: u32) -> f64 {
        f64::from(count.saturating_sub(self.before).min(self.width))
    }
}

/// Checkpoints store their cuts in these coordinates, so a change of order needs a migration.
pub(crate) struct Decisions {
    pub all: Vec<Decision>,
    pub of_project: Indexed<ProjectId, Range<usize>>,
    /// The largest value of each coordinate of a point.
    pub most: Vec<f64>,
}

impl Decisions {
    /// With `by_unit`, every unit of every project is a decision of its own.
    pub fn new(case: &Case, network: NetworkModel, security: Security, by_unit: bool) -> Self {
        let mut all = Vec::new();
        let mut of_project = Vec::new();
        for (project, offer) in case.projects.entries() {
            let first = all.len();
            if !offer.is_continuous() && (by_unit || units_differ(case, project, network, security))
            {
                all.extend((0..offer.candidates).map(|before| Decision {
                    project,
                    before,
                    width: 1,
                }));
            } else {
                all.push(Decision {
                    project,
                    before: 0,
                    width: offer.candidates,
                });
            }
            of_project.push(first..all.len());
        }
        let last = &case.stages[case.last_stage()];
        let of_projects = all
            .iter()
            .map(|decision| match &case.projects[decision.project] {
                project if project.is_continuous() => project.most_amount(last),
                _ => decision.width.into(),
            });
        let carried = case.carry_overs.iter().map(|each| each.range.upper);
        Self {
            most: of_projects.chain(carried).collect(),
            all,
            of_project: of_project.into(),
        }
    }

    /// How many coordinates a point has.
    pub fn count(&self) -> usize {
        self.most.len()
    }

    /// The coordinate of one of the case's carry-overs.
    pub fn of_carry_over(&self, index: usize) -> usize {
        self.all.len() + index
    }

    pub fn point(&self, configuration: &Configuration) -> Vec<f64> {
        let value = |decision: &Decision| match decision.width {
            0 => configuration.amount(decision.project),
            _ => decision.filled(configuration[decision.project]),
        };
        let carried = (0..self.count() - self.all.len()).map(|index| configuration.carried(index));
        self.all.iter().map(value).chain(carried).collect()
    }

    /// The configuration at a point whose discrete coordinates are whole, but for rounding.
    pub fn configuration(&self, point: &[f64]) -> Configuration {
        let mut configuration: Configuration = self.of_project.iter().map(|_| 0).collect();
        for (decision, &value) in self.all.iter().zip(point) {
            match decision.width {
                0 => configuration.set_size(decision.project, value),
                _ => configuration[decision.project] += value.round() as u32,
            }
        }
        for (index, &value) in point[self.all.len()..].iter().enumerate() {
            configuration.set_carried(index, value);
        }
        configuration
    }

    /// `point` with no unit built further than the one before it.
    pub fn ordered(&self, mut point: Vec<f64>) -> Vec<f64> {
        for own in self.of_project.iter() {
            for later in own.clone().skip(1) {
                point[later] = point[later].min(point[later - 1]);
            }
        }
        point
    }

    /// A project's term in a cut, for each count from 0 to `most`.
    pub fn terms<'a>(
        &'a self,
        cut: &'a Cut,
        project: ProjectId,
        most: u32,
    ) -> impl Iterator<Item = f64> + 'a {
        let slopes = self.of_project[project].clone().flat_map(|decision| {
            repeat_n(
                cut.coefficients[decision],
                self.all[decision].width as usize,
            )
        });
        let sums = slopes.scan(0.0, |sum, slope| {
            *sum += slope;
            Some(*sum)
        });
        once(0.0).chain(sums.take(most as usize))
    }

    /// The decisions whose sum a rule's term counts.
    pub fn counted_by(&self, term: &Term) -> Range<usize> {
        let own = self.of_project[term.project].clone();
        match term.threshold {
            Some(units) => own.start + units as usize - 1..own.start + units as usize,
            None => own,
        }
    }
}

/// Whether a project's second unit may be worth something other than its first.
fn units_differ(case: &Case, id: ProjectId, network: NetworkModel, security: Security) -> bool {
    let project = &case.projects[id];
    let obeys_voltage_law = matches!(project.asset, AssetId::Line(_))
        && (network == NetworkModel::Dc || (project.retires && network == NetworkModel::Hybrid));
    let mut relations = case.relations.iter();
    let is_related = relations.any(|&(first, _, second)| first == id || second == id);
    let may_fail = security != Security::None && case.is_contingency(project.asset);
    obeys_voltage_law || is_related || may_fail
}
