//! Identical units whose number one project decides.

use crate::case::{AssetId, Case, ProjectId, Stage};
use crate::operation::Layout;

/// A number of units, as an affine function of the slots.
#[derive(Debug, Clone, Default)]
pub(crate) struct Size {
    pub constant: f64,
    pub terms: Vec<(usize, f64)>,
}

impl Size {
    pub fn one() -> Self {
        Self {
            constant: 1.0,
            terms: Vec::new(),
        }
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        (self.constant
            + self
                .terms
                .iter()
                .map(|&(slot, units)| units * point[slot])
                .sum::<f64>())
        .max(0.0)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Offer {
    pub project: ProjectId,
    pub most: u32,
    pub retires: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Group {
    pub standing: u32,
    pub offer: Option<Offer>,
    /// Whether one of its units is out of service.
    pub has_outage: bool,
}

impl Group {
    /// An asset's existing units and its new ones, where it can have any in this stage.
    pub fn old_and_new(case: &Case, asset: AssetId, stage: &Stage) -> [Option<Self>; 2] {
        let offer = |retires| {
            let project = case.project_of(asset, retires)?;
            Some(Offer {
                project,
                most: case.projects[project].most(stage),
                retires,
            })
            .filter(|offer| offer.most > 0)
        };
        let standing = case.units(asset).standing(stage);
        let old = (standing > 0).then(|| Self {
            standing,
            offer: offer(true),
            has_outage: false,
        });
        [
            old,
            offer(false).map(|offer| Self {
                standing: 0,
                offer: Some(offer),
                has_outage: false,
            }),
        ]
    }

    /// As few groups as hold all of an asset's units.
    pub fn of(case: &Case, asset: AssetId, stage: &Stage) -> impl Iterator<Item = Self> + use<> {
        let [old, new] = Self::old_and_new(case, asset, stage);
        old.zip(new)
            .and_then(|(old, new)| old.joined(new))
            .map_or([old, new], |both| [Some(both), None])
            .into_iter()
            .flatten()
    }

    /// The two as one, unless each has its own project.
    pub fn joined(self, other: Self) -> Option<Self> {
        let offer = self.offer.xor(other.offer);
        (offer.is_some() || self.offer.is_none()).then_some(Self {
            standing: self.standing + other.standing,
            offer,
            ..self
        })
    }

    /// The units in service when its project comes to `count`.
    pub fn units(self, count: u32) -> u32 {
        let present = if self.offer.is_some_and(|offer| offer.retires) {
            self.standing - count
        } else {
            self.standing + count
        };
        present.saturating_sub(self.has_outage.into())
    }

    fn extremes(self) -> [u32; 2] {
        [0, self.offer.map_or(0, |offer| offer.most)].map(|count| self.units(count))
    }

    pub fn least(self) -> u32 {
        self.extremes().into_iter().min().unwrap_or(0)
    }

    pub fn most(self) -> u32 {
        self.extremes().into_iter().max().unwrap_or(0)
    }

    pub fn slots(self, layout: &Layout) -> std::ops::Range<usize> {
        self.offer
            .map_or(0..0, |offer| layout.ranges[offer.project].clone())
    }

    pub fn size(self, layout: &Layout) -> Size {
        let change = |slot: usize| {
            f64::from(self.units(layout.slots[slot].before + 1))
                - f64::from(self.units(layout.slots[slot].before))
        };
        Size {
            constant: self.units(0).into(),
            terms: self
                .slots(layout)
                .map(|slot| (slot, change(slot)))
                .collect(),
        }
    }
}
