//! How much of an asset there is, how much more there may be, and what that costs.

use super::stage::Stage;
use super::varying::Varying;

/// A *discrete* asset comes in identical units. A *continuous* one has a [`Sizing`], no `existing`
/// units and no `candidates`, and its row describes one MW of it. Costs are for one unit or one MW.
#[derive(Debug, Clone, Default)]
pub(crate) struct Units {
    pub existing: u32,
    pub candidates: u32,
    pub sizing: Option<Sizing>,
    /// These two may differ by the stage of building, and that stage's hold for life.
    pub annual_cost: Varying,
    pub capex: Varying,
    /// Charged in each year on all that is in service, old and new. It may differ by stage.
    pub fixed_om: Varying,
    /// The years over which capex is paid as an annuity.
    pub lifetime_years: Option<f64>,
    /// What is built serves in the stages that start less than this long after its own.
    pub life_years: Option<f64>,
    /// No earlier than the lead time allows.
    pub earliest_year: Option<i32>,
    pub latest_year: Option<i32>,
    pub lead_time_years: i32,
    /// How many of the candidates must be built.
    pub mandatory: u32,
    /// How many of the existing units may retire early, and what each then saves in a year.
    pub retirable: u32,
    pub retirement_saving: f64,
    pub retire_year: Option<i32>,
    /// The probability that a unit is out of service.
    pub outage_rate: f64,
}

/// In MW, or in MWh for the energy of a store.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sizing {
    /// It may differ by stage.
    pub existing: Varying,
    /// Of new capacity: the least that must be built by `latest_year` or the last stage, and the
    /// most that may be in service. That is finite once the case is complete.
    pub least_new: f64,
    pub most_new: f64,
    /// Whether `most_new` is only the ceiling that stands in for no limit.
    pub is_unlimited: bool,
    /// The most that may be added in one stage. It may differ by stage.
    pub most_added: Option<Varying>,
    /// The most that may retire early. Beyond what exists, that is new capacity.
    pub retirable: f64,
}

impl Units {
    fn has_retired(&self, stage: &Stage) -> bool {
        self.retire_year.is_some_and(|year| stage.year >= year)
    }

    fn is_too_early(&self, stage: &Stage) -> bool {
        self.earliest_year.is_some_and(|year| stage.year < year)
    }

    /// The existing units that have not retired by `stage`.
    pub fn standing(&self, stage: &Stage) -> u32 {
        if self.has_retired(stage) {
            0
        } else {
            self.existing
        }
    }

    /// The most new units that may be in service in `stage`.
    pub fn buildable(&self, stage: &Stage) -> u32 {
        if self.is_too_early(stage) {
            0
        } else {
            self.candidates
        }
    }

    /// As [`Self::standing`], but in MW for a continuous asset.
    pub fn standing_size(&self, stage: &Stage) -> f64 {
        match &self.sizing {
            Some(_) if self.has_retired(stage) => 0.0,
            Some(sizing) => sizing.existing.in_stage(stage.id),
            None => self.standing(stage).into(),
        }
    }

    /// As [`Self::buildable`], but in MW for a continuous asset.
    pub fn buildable_size(&self, stage: &Stage) -> f64 {
        match &self.sizing {
            Some(_) if self.is_too_early(stage) => 0.0,
            Some(sizing) => sizing.most_new,
            None => self.buildable(stage).into(),
        }
    }

    /// The most units or MW, old and new, that can be in service in `stage`.
    pub fn most_size(&self, stage: &Stage) -> f64 {
        self.standing_size(stage) + self.buildable_size(stage)
    }

    /// Whether what was built in one stage is still in service in another, no earlier, one.
    pub fn survives(&self, built: &Stage, now: &Stage) -> bool {
        self.life_years
            .is_none_or(|life| f64::from(now.year - built.year) < life)
    }
}
