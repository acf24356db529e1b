//! Identical units whose number one project decides, or one continuous asset.

use std::ops::Range;

use super::decisions::Decisions;
use super::size::Size;
use crate::case::{AssetId, Case, ProjectId, Stage};

/// The project that adds units to a group, or retires them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Offer {
    pub project: ProjectId,
    pub most: u32,
    pub retires: bool,
}

/// The MW of a continuous asset in one stage.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Capacity {
    standing_mw: f64,
    /// The projects that build and retire it, each with what one MW of it adds.
    projects: [Option<(ProjectId, f64)>; 2],
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Group {
    /// The units that are there if nothing is built or retired.
    pub standing: u32,
    pub offer: Option<Offer>,
    /// With this, it is one standing machine or circuit of that size.
    pub capacity: Option<Capacity>,
    /// Whether one of its units is out of service.
    pub has_outage: bool,
}

impl Group {
    pub fn fixed(standing: u32) -> Self {
        Self {
            standing,
            offer: None,
            capacity: None,
            has_outage: false,
        }
    }

    /// An asset's existing units and its new ones, where it can have any in this stage.
    pub fn old_and_new(case: &Case, asset: AssetId, stage: &Stage) -> [Option<Self>; 2] {
        if case.units(asset).sizing.is_some() {
            return Self::continuous(case, asset, stage);
        }
        let offer = |retires| {
            let project = case.project_of(asset, retires)?;
            let most = case.projects[project].most(stage);
            (most > 0).then_some(Offer {
                project,
                most,
                retires,
            })
        };
        let standing = case.units(asset).standing(stage);
        let old = (standing > 0).then(|| Self {
            offer: offer(true),
            ..Self::fixed(standing)
        });
        let new = offer(false).map(|offer| Self {
            offer: Some(offer),
            ..Self::fixed(0)
        });
        [old, new]
    }

    /// It counts as old if any of it exists.
    fn continuous(case: &Case, asset: AssetId, stage: &Stage) -> [Option<Self>; 2] {
        let project = |retires| {
            let id = case.project_of(asset, retires)?;
            Some((id, case.projects[id].effect(stage)))
        };
        let standing_mw = case.units(asset).standing_size(stage);
        let group = case.can_serve(asset, stage.id).then(|| Self {
            capacity: Some(Capacity {
                standing_mw,
                projects: [false, true].map(project),
            }),
            ..Self::fixed(1)
        });
        if standing_mw > 0.0 {
            [group, None]
        } else {
            [None, group]
        }
    }

    /// As few groups as hold all of an asset's units.
    pub fn of(case: &Case, asset: AssetId, stage: &Stage) -> Vec<Self> {
        let [old, new] = Self::old_and_new(case, asset, stage);
        match old.zip(new).and_then(|(old, new)| old.joined(new)) {
            Some(both) => vec![both],
            None => old.into_iter().chain(new).collect(),
        }
    }

    /// The two as one, unless each has its own project.
    pub fn joined(self, other: Self) -> Option<Self> {
        if self.offer.is_some() && other.offer.is_some() {
            return None;
        }
        Some(Self {
            standing: self.standing + other.standing,
            offer: self.offer.or(other.offer),
            ..self
        })
    }

    /// The units in service when its project comes to `count`.
    pub fn units(self, count: u32) -> u32 {
        let present = match self.offer {
            Some(offer) if offer.retires => self.standing - count,
            _ => self.standing + count,
        };
        present.saturating_sub(self.has_outage.into())
    }

    fn units_with_whole_offer(self) -> u32 {
        self.units(self.offer.map_or(0, |offer| offer.most))
    }

    pub fn least(self) -> u32 {
        self.units(0).min(self.units_with_whole_offer())
    }

    pub fn most(self) -> u32 {
        self.units(0).max(self.units_with_whole_offer())
    }

    /// The decisions of its project.
    pub fn decided_by(self, decisions: &Decisions) -> Range<usize> {
        let own = |offer: Offer| decisions.of_project[offer.project].clone();
        self.offer.map_or(0..0, own)
    }

    pub fn size(self, decisions: &Decisions) -> Size {
        if let Some(capacity) = self.capacity.filter(|_| !self.has_outage) {
            let projects = capacity.projects.into_iter().flatten();
            return Size {
                constant: capacity.standing_mw,
                terms: projects
                    .map(|(id, effect)| (decisions.of_project[id].start, effect))
                    .collect(),
            };
        }
        let term = |decision: usize| {
            let before = decisions.all[decision].before;
            let change = f64::from(self.units(before + 1)) - f64::from(self.units(before));
            (decision, change)
        };
        Size {
            constant: self.units(0).into(),
            terms: self.decided_by(decisions).map(term).collect(),
        }
    }
}
