//! Configurations as points in a space where every cut is a straight line.
//!
//! The worth of a generator is linear in its count, so one coordinate (slot) holds the count. The worth of
//! circuits under the voltage law is not, so each of their units has a 0-1 slot, filled in order. So has each unit of a
//! project whose first unit is special: one that rules speak of, or that an outage takes away.

use std::iter::{once, repeat_n};
use std::ops::Range;

use super::cut::Cut;
use crate::case::{AssetId, Case, Configuration, Indexed, Project, ProjectId, Term};
use crate::options::{NetworkModel, Security};

/// The units of `project` after the first `before`, up to `width` of them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slot {
    pub project: ProjectId,
    pub before: u32,
    pub width: u32,
}

impl Slot {
    /// The slot's coordinate when `count` units of its project are built.
    pub fn filled(self, count: u32) -> f64 {
        f64::from(count.saturating_sub(self.before).min(self.width))
    }
}

pub(crate) struct Layout {
    pub slots: Vec<Slot>,
    pub ranges: Indexed<ProjectId, Range<usize>>,
}

impl Layout {
    /// With `by_unit`, every unit of every project has its own slot.
    pub(super) fn new(
        case: &Case,
        network: NetworkModel,
        security: Security,
        by_unit: bool,
    ) -> Self {
        let mut slots = Vec::new();
        let ranges = case.projects.entries().map(
            |(
                project,
                &Project {
                    asset,
                    retires,
                    candidates,
                    ..
                },
            )| {
                let start = slots.len();
                let obeys_voltage_law = matches!(asset, AssetId::Line(_))
                    && (network == NetworkModel::Dc
                        || (retires && network == NetworkModel::Hybrid));
                let is_related = case
                    .relations
                    .iter()
                    .any(|&(first, _, second)| first == project || second == project);
                if by_unit
                    || obeys_voltage_law
                    || is_related
                    || (security != Security::None && case.is_contingency(asset))
                {
                    slots.extend((0..candidates).map(|before| Slot {
                        project,
                        before,
                        width: 1,
                    }));
                } else {
                    slots.push(Slot {
                        project,
                        before: 0,
                        width: candidates,
                    });
                }
                start..slots.len()
            },
        );
        Self {
            ranges: ranges.collect(),
            slots,
        }
    }

    pub fn point(&self, configuration: &Configuration) -> Vec<f64> {
        self.slots
            .iter()
            .map(|slot| slot.filled(configuration[slot.project]))
            .collect()
    }

    /// `point` with no unit filled further than the one before it.
    pub fn ordered(&self, mut point: Vec<f64>) -> Vec<f64> {
        for slot in self.ranges.iter().flat_map(|slots| slots.clone().skip(1)) {
            point[slot] = point[slot].min(point[slot - 1]);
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
        let units = self.ranges[project]
            .clone()
            .flat_map(|slot| repeat_n(cut.coefficients[slot], self.slots[slot].width as usize));
        let sums = units.scan(0.0, |sum, slope| {
            *sum += slope;
            Some(*sum)
        });
        once(0.0).chain(sums.take(most as usize))
    }

    /// The slots that a rule's term counts.
    pub fn slots_of(&self, term: &Term) -> Range<usize> {
        let slots = self.ranges[term.project].clone();
        term.threshold.map_or(slots.clone(), |units| {
            slots.start + units as usize - 1..slots.start + units as usize
        })
    }
}
