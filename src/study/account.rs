//! A priced plan, as it is reported: its builds, its costs by stage, and how it stands against each limit.

use super::results::{Build, LimitResult, RankedPlan, RiskResult, StageCost};
use crate::case::*;
use crate::expansion::Search;
use crate::operation::Operation;
use crate::operation::adequacy::Adequacy;

pub(super) fn account(search: &Search, plan: &Plan, rank: usize, cost: f64) -> RankedPlan {
    let (case, rate) = (search.model.case, search.model.case.discount_rate);
    let by_scenario = search
        .scenario_costs(plan)
        .expect("a listed plan has been priced");
    let weights = search.weights_for(&by_scenario);
    let mut stages = Vec::new();
    for (id, configuration) in plan.entries() {
        let (stage, mut investment) = (&case.stages[id], 0.0);
        for (project, offer) in case.projects.entries() {
            let count = Case::added(plan, id, project);
            investment +=
                f64::from(configuration[project]) * offer.yearly_charge(stage, rate) * stage.weight;
            investment += f64::from(count) * offer.one_off_charge(rate) * stage.discount;
        }
        let year = search.pricers[id]
            .operation(configuration)
            .expect("a listed plan has been priced");
        let [operation, unserved] = year.costs(&weights).map(|yearly| stage.weight * yearly);
        stages.push(StageCost {
            stage: stage.year,
            cost: investment + operation + unserved,
            investment,
            operation,
            unserved,
            losses_mwh: year.losses_mwh,
            unserved_mwh: year.unserved_mwh,
            adequacy: search
                .model
                .reports_adequacy
                .then(|| Adequacy::new(case, id, configuration).indices()),
            ac_check: Vec::new(),
            limits: rule_slacks(case, id, plan)
                .chain(limit_slacks(case, id, configuration, year))
                .collect(),
        });
    }
    let total = |part: fn(&StageCost) -> f64| stages.iter().map(part).sum();
    let (investment, operation, unserved) = (
        total(|each| each.investment),
        total(|each| each.operation),
        total(|each| each.unserved),
    );
    let weighted = |weights: &ByScenario| {
        investment
            + weights
                .iter()
                .zip(by_scenario.iter())
                .map(|(weight, cost)| weight * cost)
                .sum::<f64>()
    };
    let risk = case.risk.map(|risk| RiskResult {
        expected_cost: weighted(&case.probabilities),
        cvar: weighted(&risk.tail(&case.probabilities, &by_scenario)),
    });
    RankedPlan {
        rank,
        cost,
        investment,
        operation,
        unserved,
        risk,
        builds: builds(case, plan),
        stages,
        counts: plan.clone(),
    }
}

pub(super) fn builds(case: &Case, plan: &Plan) -> Vec<Build> {
    let additions = case.stages.ids().flat_map(|stage| {
        case.projects
            .ids()
            .map(move |project| (stage, project, Case::added(plan, stage, project)))
    });
    let build = |(stage, project, count): (StageId, ProjectId, u32)| Build {
        asset: case.projects[project].name.clone(),
        stage: case.stages[stage].year,
        count,
    };
    additions
        .filter(|&(.., count)| count > 0)
        .map(build)
        .collect()
}

/// Budgets and reserve margins bind whole units, and so have a slack but no price.
fn rule_slacks(case: &Case, stage: StageId, plan: &Plan) -> impl Iterator<Item = LimitResult> {
    case.rules
        .iter()
        .filter(move |rule| rule.stage == stage)
        .filter_map(|rule| {
            let (limit, unit) = match rule.kind {
                RuleKind::Logic => return None,
                RuleKind::Budget { most } => (most, case.currency.as_deref().unwrap_or("")),
                RuleKind::Reserve { required_mw } => (required_mw, "MW"),
            };
            let slack = Some(-rule.excess(|stage| &plan[stage]))
                .filter(|&slack| slack > 1e-10 * limit.abs())
                .unwrap_or(0.0);
            Some(LimitResult {
                name: rule.name.clone(),
                scenario: None,
                unit: unit.to_owned(),
                limit,
                slack,
                shadow_price: None,
            })
        })
}

fn limit_slacks(
    case: &Case,
    stage: StageId,
    configuration: &Configuration,
    year: &Operation,
) -> impl Iterator<Item = LimitResult> {
    let mut uses = year.limits.clone();
    uses.sort_by_key(|each| each.index);
    uses.into_iter().map(move |each| {
        let limit = &case.stages[stage].limits[each.index];
        let units = limit.per_unit_of.map_or(1, |generator| {
            case.in_service(AssetId::Generator(generator), stage, configuration)
        });
        let most = limit.most * f64::from(units);
        LimitResult {
            name: limit.name.clone(),
            scenario: Some(case.scenarios[limit.scenario].clone()),
            unit: limit.unit.to_owned(),
            limit: most,
            slack: if each.shadow_price > 0.0 {
                0.0
            } else {
                (most - each.used).max(0.0)
            },
            shadow_price: Some(each.shadow_price),
        }
    })
}
