//! What a plan decides: capacity to build, and existing capacity to retire.

use super::ids::AssetId;
use super::stage::Stage;
use super::units::Units;

/// Its *amount* in a stage is what it has in service, or has retired: a number of units, or MW if
/// it is continuous.
#[derive(Debug)]
pub(crate) struct Project {
    /// The asset's name, after "retire " for a retirement.
    pub name: String,
    pub asset: AssetId,
    /// Whether it counts existing capacity taken out of service, and not new capacity put in.
    pub retires: bool,
    /// The most units that it can come to; 0 if it is continuous.
    pub candidates: u32,
    pub units: Units,
}

impl Project {
    pub fn build(name: &str, asset: AssetId, units: &Units) -> Self {
        Self {
            name: name.to_owned(),
            asset,
            retires: false,
            candidates: units.candidates,
            units: units.clone(),
        }
    }

    pub fn retire(name: &str, asset: AssetId, units: &Units, candidates: u32) -> Self {
        Self {
            name: format!("retire {name}"),
            asset,
            retires: true,
            candidates,
            // What has retired stays so.
            units: Units {
                life_years: None,
                ..units.clone()
            },
        }
    }

    pub fn is_continuous(&self) -> bool {
        self.units.sizing.is_some()
    }

    /// The most units that it can have in `stage`.
    pub fn most(&self, stage: &Stage) -> u32 {
        if self.retires {
            self.candidates
        } else {
            self.units.buildable(stage)
        }
    }

    /// The largest amount that it can have in `stage`.
    pub fn most_amount(&self, stage: &Stage) -> f64 {
        match &self.units.sizing {
            Some(sizing) if self.retires => sizing.retirable,
            Some(_) => self.units.buildable_size(stage),
            None => self.most(stage).into(),
        }
    }

    /// How each unit of its amount changes what is in service. Retiring does nothing once the
    /// asset's own retirement year has come.
    pub fn effect(&self, stage: &Stage) -> f64 {
        match (self.retires, self.units.retire_year) {
            (false, _) => 1.0,
            (true, Some(year)) if stage.year >= year => 0.0,
            (true, _) => -1.0,
        }
    }

    /// What each unit that is built in `stage` takes from a budget.
    pub fn outlay(&self, stage: &Stage) -> f64 {
        if self.retires {
            0.0
        } else {
            self.units.capex.in_stage(stage.id)
        }
    }
}
