//! What a plan decides: units to build, and existing units to retire.

use super::{AssetId, Stage, Units};

#[derive(Debug)]
pub(crate) struct Project {
    /// The asset's name, after "retire " for a retirement.
    pub name: String,
    pub asset: AssetId,
    /// Whether it counts existing units taken out of service, and not new ones put in.
    pub retires: bool,
    /// The most units that it can come to.
    pub candidates: u32,
    units: Units,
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
            units: units.clone(),
        }
    }

    pub fn most(&self, stage: &Stage) -> u32 {
        if self.retires {
            self.candidates
        } else {
            self.units.buildable(stage)
        }
    }

    /// How each of its units changes the number in service.
    pub fn effect(&self, stage: &Stage) -> f64 {
        if self.retires {
            -f64::from(self.units.standing(stage).min(1))
        } else {
            1.0
        }
    }

    /// What each unit is charged in each year of `stage`, its annuity included. A retirement's saving is negative.
    pub fn yearly_charge(&self, stage: &Stage, rate: f64) -> f64 {
        if self.retires {
            return self.effect(stage) * self.units.retirement_saving + 0.0;
        }
        let annuity = match self.units.lifetime_years {
            None => 0.0,
            Some(years) if rate == 0.0 => 1.0 / years,
            // 1 − (1 + r)^−L, in the form that keeps its digits at a tiny rate.
            Some(years) => rate / -(-years * rate.ln_1p()).exp_m1(),
        };
        self.units.annual_cost + self.capex_on_entering(rate) * annuity
    }

    /// What each unit is charged once, at the start of the stage in which it enters service.
    pub fn one_off_charge(&self, rate: f64) -> f64 {
        if self.units.lifetime_years.is_some() {
            0.0
        } else {
            self.capex_on_entering(rate)
        }
    }

    /// Capex is paid a lead time before the unit serves, and is worth that much more by then.
    fn capex_on_entering(&self, rate: f64) -> f64 {
        self.outlay() * (1.0 + rate).powi(self.units.lead_time_years)
    }

    /// What each unit takes from a budget.
    pub fn outlay(&self) -> f64 {
        if self.retires { 0.0 } else { self.units.capex }
    }
}
