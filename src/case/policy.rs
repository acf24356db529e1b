//! What a study asks beyond the physics: limits on a year's energy, and an attitude to risk.

use super::{BlockId, GeneratorId, Indexed, ScenarioId, State};

/// Σ weight × (a generator's MWh in a year) ≤ `most`, in one stage and scenario.
#[derive(Debug)]
pub(crate) struct EnergyLimit {
    pub name: String,
    /// What its two sides are measured in.
    pub unit: &'static str,
    pub scenario: ScenarioId,
    /// In order. `None` for the whole year.
    pub blocks: Option<Vec<BlockId>>,
    pub weights: Vec<(GeneratorId, f64)>,
    pub most: f64,
    /// The generator for each of whose units `most` counts, if it is not a fixed amount.
    pub per_unit_of: Option<GeneratorId>,
}

impl EnergyLimit {
    pub fn covers(&self, state: &State) -> bool {
        let in_season = self
            .blocks
            .as_ref()
            .is_none_or(|blocks| blocks.binary_search(&state.block).is_ok());
        state.scenario == self.scenario && state.hours > 0.0 && in_season
    }
}

/// A plan costs (1 − `weight`) × its expected cost + `weight` × its mean cost in the worst 1 − `confidence` of outcomes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Risk {
    pub weight: f64,
    pub confidence: f64,
}

pub(crate) type ByScenario = Indexed<ScenarioId, f64>;

impl Risk {
    /// The weights under which the sum of these costs is their CVaR.
    pub fn tail(self, probabilities: &ByScenario, costs: &ByScenario) -> ByScenario {
        let mut dearest_first: Vec<ScenarioId> = costs.ids().collect();
        dearest_first.sort_by(|&a, &b| costs[b].total_cmp(&costs[a]));
        let (mut tail, mut left) = (costs.map(|_| 0.0), probabilities.iter().sum::<f64>());
        for scenario in dearest_first {
            tail[scenario] = left.min(probabilities[scenario] / (1.0 - self.confidence));
            left -= tail[scenario];
        }
        tail
    }

    /// The weights under which the sum of these costs is the plan's. Under any other plan's weights it is no more.
    pub fn weights(self, probabilities: &ByScenario, costs: &ByScenario) -> ByScenario {
        let blend = |(probability, tail): (&f64, &f64)| {
            (1.0 - self.weight) * probability + self.weight * tail
        };
        probabilities
            .iter()
            .zip(self.tail(probabilities, costs).iter())
            .map(blend)
            .collect()
    }
}
