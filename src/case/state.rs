//! An operating state: one scenario and block of a stage.

use super::ids::{BlockId, BusId, Id, Indexed, ProfileId, ScenarioId, StageId};

#[derive(Debug, Clone)]
pub(crate) struct State {
    pub stage: StageId,
    pub scenario: ScenarioId,
    pub block: BlockId,
    /// Per year.
    pub hours: f64,
    /// Hours per year times the scenario's probability.
    pub expected_hours: f64,
    /// The product of the three demand scales.
    pub scale: f64,
    /// With what the buses' shunts draw.
    pub demand_mw: Indexed<BusId, f64>,
    /// The part of that demand which is for hydrogen, heat or anything else but electricity.
    pub other_carriers_mw: f64,
    /// Empty if no load has any.
    pub demand_mvar: Indexed<BusId, f64>,
    pub factors: Indexed<ProfileId, f64>,
}

impl State {
    pub fn factor(&self, profile: Option<ProfileId>) -> f64 {
        profile.map_or(1.0, |profile| self.factors[profile])
    }

    /// What is left of the reactive demand once `shed_mw` is shed at its own power factor.
    pub fn served_mvar(&self, bus: BusId, shed_mw: f64) -> f64 {
        if shed_mw > 0.0 {
            self.mvar_at(bus) * (1.0 - shed_mw / self.demand_mw[bus])
        } else {
            self.mvar_at(bus)
        }
    }

    pub fn mvar_at(&self, bus: BusId) -> f64 {
        self.demand_mvar.get(bus.index()).copied().unwrap_or(0.0)
    }

    /// Of electricity.
    pub fn total_demand_mw(&self) -> f64 {
        self.demand_mw.iter().sum::<f64>() - self.other_carriers_mw
    }
}
