//! An attitude to risk: a weight on the conditional value at risk (CVaR).

use super::ids::{Indexed, ScenarioId};

/// A plan costs (1 − `weight`) × its expected cost + `weight` × its mean cost in the worst
/// 1 − `confidence` of outcomes.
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
        let mut tail = costs.map(|_| 0.0);
        let mut left: f64 = probabilities.iter().sum();
        for scenario in dearest_first {
            tail[scenario] = left.min(probabilities[scenario] / (1.0 - self.confidence));
            left -= tail[scenario];
        }
        tail
    }

    /// The weights under which the sum of these costs is the plan's. Under any other plan's weights
    /// it is no more.
    pub fn weights(self, probabilities: &ByScenario, costs: &ByScenario) -> ByScenario {
        let tail = self.tail(probabilities, costs);
        let blend = |id| (1.0 - self.weight) * probabilities[id] + self.weight * tail[id];
        probabilities.ids().map(blend).collect()
    }
}
