//! A priced plan, as it is reported: its builds, its costs by stage, and how it stands against each
//! limit.

use super::builds::builds;
use super::slacks;
use crate::benders::CostedPlan;
use crate::case::{ByScenario, StageId};
use crate::model::Model;
use crate::model::adequacy::Adequacy;
use crate::results::{RankedPlan, RiskResult, StageCost};

pub(super) fn account(model: &Model, costed: &CostedPlan, rank: usize) -> RankedPlan {
    let case = model.case;
    let stages: Vec<StageCost> = case
        .stages
        .ids()
        .map(|stage| stage_cost(model, costed, stage))
        .collect();
    let investment: f64 = stages.iter().map(|stage| stage.investment).sum();
    let weighted = |weights: &ByScenario| {
        let scenarios = weights.iter().zip(costed.scenario_costs.iter());
        investment + scenarios.map(|(weight, cost)| weight * cost).sum::<f64>()
    };
    let risk = case.risk.map(|risk| RiskResult {
        expected_cost: weighted(&case.probabilities),
        cvar: weighted(&risk.tail(&case.probabilities, &costed.scenario_costs)),
    });
    RankedPlan {
        rank,
        cost: costed.cost,
        investment,
        operation: stages.iter().map(|stage| stage.operation).sum(),
        unserved: stages.iter().map(|stage| stage.unserved).sum(),
        risk,
        builds: builds(case, &costed.plan),
        stages,
        counts: costed.plan.clone(),
        dispatch: costed.dispatch.clone(),
        uncertainty: costed.uncertainty,
    }
}

fn stage_cost(model: &Model, costed: &CostedPlan, id: StageId) -> StageCost {
    let case = model.case;
    let stage = &case.stages[id];
    let configuration = &costed.plan[id];
    let year = &costed.operations[id];
    let investment = case.investment(&costed.plan, id);
    let [operation, unserved] = year
        .costs(&costed.weights)
        .map(|yearly| stage.weight * yearly);
    StageCost {
        stage: stage.year,
        cost: investment + operation + unserved,
        investment,
        operation,
        unserved,
        losses_mwh: year.losses_mwh,
        unserved_mwh: year.unserved_mwh,
        adequacy: model
            .reports_adequacy
            .then(|| Adequacy::new(case, id, configuration).indices()),
        ac_check: Vec::new(),
        limits: slacks::of_stage(case, costed, id),
    }
}
