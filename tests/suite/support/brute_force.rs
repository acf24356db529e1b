//! Every plan of a study, tried against the manual's rules and priced by `true_operation`.
//! A configuration here is the new units of each asset, and then the retired ones.

use std::collections::HashMap;

use super::random_study::{Kind, Stage, Study, Units};
use super::true_operation::{hourly_cost, in_service};

fn discount(study: &Study, year: i32) -> f64 {
    (1.0 + study.rate).powi(study.stages[0].year - year)
}

fn weight(study: &Study, stage: &Stage) -> f64 {
    (0..stage.years)
        .map(|k| discount(study, stage.year + k))
        .sum()
}

fn has_retired(units: &Units, stage: &Stage) -> bool {
    units.retire.is_some_and(|year| stage.year >= year)
}

fn upgrades(study: &Study, old: usize, counts: &[u32]) -> u32 {
    study
        .assets
        .iter()
        .zip(counts)
        .filter(|(asset, _)| asset.units.replaces == Some(old))
        .map(|(_, count)| count)
        .sum()
}

fn has_reserve(
    study: &Study,
    stage: &Stage,
    counts: &[u32],
    margin: Option<f64>,
    buses: usize,
) -> bool {
    let firm = study.assets.iter().enumerate().map(|(index, asset)| {
        let units = f64::from(in_service(study, stage, index, counts).iter().sum::<u32>());
        match asset.kind {
            Kind::Generator {
                bus, pmax, credit, ..
            } if bus < buses => units * pmax * credit,
            Kind::Storage { bus, power, .. } if bus < buses => units * power,
            _ => 0.0,
        }
    });
    let scales = study
        .scenarios
        .iter()
        .flat_map(|scenario| study.blocks.iter().map(|block| scenario.1 * block.scale));
    let peak = study.demand[..buses].iter().sum::<f64>() * stage.scale * scales.fold(0.0, f64::max);
    margin.is_none_or(|margin| firm.sum::<f64>() >= (1.0 + margin) * peak)
}

fn is_allowed(study: &Study, stage: &Stage, counts: &[u32]) -> bool {
    let each_asset = study.assets.iter().enumerate().all(|(index, asset)| {
        let (units, retired, replaced) = (
            &asset.units,
            counts[study.assets.len() + index],
            upgrades(study, index, counts),
        );
        let earliest = units
            .earliest
            .unwrap_or(0)
            .max(study.stages[0].year + units.lead);
        (counts[index] == 0 || stage.year >= earliest)
            && if has_retired(units, stage) {
                replaced <= units.existing
            } else {
                (replaced..=replaced + units.retirable).contains(&retired)
            }
    });
    let related = study.extras.relation.is_none_or(|(first, rule, second)| {
        match (counts[first] > 0, rule, counts[second] > 0) {
            (first, "requires", second) => second || !first,
            (first, "excludes", second) => !(first && second),
            (first, _, second) => first == second,
        }
    });
    let reserves = [
        (stage.margin, study.demand.len()),
        (study.extras.zone_margin, 2),
    ];
    each_asset
        && related
        && reserves
            .into_iter()
            .all(|(margin, buses)| has_reserve(study, stage, counts, margin, buses))
}

/// The present value of a stage's operation and yearly charges in each scenario; `None` if it is infeasible.
fn scenario_costs(study: &Study, network: &str, stage: &Stage, counts: &[u32]) -> Option<Vec<f64>> {
    let charges = study.assets.iter().enumerate().map(|(index, asset)| {
        let units = &asset.units;
        let annuity = |years: f64| {
            if study.rate == 0.0 {
                1.0 / years
            } else {
                study.rate / (1.0 - (1.0 + study.rate).powf(-years))
            }
        };
        let capex = units.capex * (1.0 + study.rate).powi(units.lead);
        let saved = if has_retired(units, stage) {
            0.0
        } else {
            f64::from(counts[study.assets.len() + index]) * units.saving
        };
        f64::from(counts[index]) * (units.annual_cost + capex * units.lifetime.map_or(0.0, annuity))
            - saved
    });
    let charges = is_allowed(study, stage, counts).then(|| charges.sum::<f64>())?;
    let yearly = |scenario| {
        charges
            + study.hours() * hourly_cost(study, network, stage, scenario, &study.blocks, counts)
    };
    (0..study.scenarios.len())
        .map(|scenario| {
            Some(weight(study, stage) * yearly(scenario)).filter(|cost| cost.is_finite())
        })
        .collect()
}

fn expected(study: &Study, costs: &[f64]) -> f64 {
    study
        .scenarios
        .iter()
        .zip(costs)
        .map(|(scenario, cost)| scenario.0 * cost)
        .sum()
}

pub fn stage_cost(study: &Study, network: &str, stage: &Stage, counts: &[u32]) -> f64 {
    scenario_costs(study, network, stage, counts)
        .map_or(f64::INFINITY, |costs| expected(study, &costs))
}

/// The CVaR is the least of t + E[(cost − t)⁺]/(1 − confidence), and that is at one of the costs.
fn with_risk(study: &Study, costs: &[f64]) -> f64 {
    let (weight, confidence) = study.extras.risk.unwrap_or_default();
    let beyond = |level: f64| {
        expected(
            study,
            &costs
                .iter()
                .map(|cost| (cost - level).max(0.0))
                .collect::<Vec<_>>(),
        )
    };
    let cvar = costs
        .iter()
        .map(|&level| level + beyond(level) / (1.0 - confidence))
        .fold(f64::INFINITY, f64::min);
    (1.0 - weight) * expected(study, costs) + weight * cvar
}

pub fn configurations(study: &Study) -> Vec<Vec<u32>> {
    let is_replaced = |old: usize| {
        study
            .assets
            .iter()
            .any(|asset| asset.units.replaces == Some(old))
    };
    let leaving = study.assets.iter().enumerate().map(|(index, asset)| {
        if is_replaced(index) {
            asset.units.existing
        } else {
            asset.units.retirable
        }
    });
    study
        .assets
        .iter()
        .map(|asset| asset.units.candidates)
        .chain(leaving)
        .fold(vec![Vec::new()], |starts, most| {
            starts
                .into_iter()
                .flat_map(|start| (0..=most).map(move |count| [&start[..], &[count]].concat()))
                .collect()
        })
}

#[derive(Clone)]
struct Plan {
    costs: Vec<f64>,
    counts: Vec<u32>,
    builds: Vec<String>,
    /// By stage.
    spent: Vec<f64>,
}

/// The plan with one more stage, if it may go on to these counts.
fn extended(
    study: &Study,
    plan: &Plan,
    stage: &Stage,
    counts: &[u32],
    costs: &[f64],
) -> Option<Plan> {
    let mut longer = Plan {
        counts: counts.to_vec(),
        ..plan.clone()
    };
    let mut one_off = 0.0;
    for (place, (now, before)) in counts
        .iter()
        .zip(&plan.counts)
        .enumerate()
        .filter(|(_, (now, before))| now != before)
    {
        let (added, retires) = (now.checked_sub(*before)?, place >= study.assets.len());
        let asset = &study.assets[place % study.assets.len()];
        let units = &asset.units;
        if if retires {
            has_retired(units, stage)
        } else {
            units.latest.is_some_and(|latest| stage.year > latest)
        } {
            return None;
        }
        longer.builds.push(format!(
            "{}{} in {} × {added}",
            if retires { "retire " } else { "" },
            asset.name,
            stage.year
        ));
        if !retires {
            let (paid, year) = (f64::from(added) * units.capex, stage.year - units.lead);
            longer.spent[study.stages.iter().rposition(|each| each.year <= year)?] += paid;
            one_off += if units.lifetime.is_none() {
                paid * discount(study, year)
            } else {
                0.0
            };
        }
    }
    longer.builds.sort();
    longer
        .costs
        .iter_mut()
        .zip(costs)
        .for_each(|(total, cost)| *total += cost + one_off);
    Some(longer).filter(|plan| {
        study
            .extras
            .budget
            .is_none_or(|budget| plan.spent.iter().all(|&spent| spent <= budget))
    })
}

/// Every feasible plan's cost, by its builds as `support::builds` words them.
pub fn every_plan(study: &Study, network: &str) -> HashMap<Vec<String>, f64> {
    let (costs, spent) = (
        vec![0.0; study.scenarios.len()],
        vec![0.0; study.stages.len()],
    );
    let mut plans = vec![Plan {
        costs,
        counts: vec![0; 2 * study.assets.len()],
        builds: Vec::new(),
        spent,
    }];
    for stage in &study.stages {
        let mut longer = Vec::new();
        for counts in configurations(study) {
            let Some(costs) = scenario_costs(study, network, stage, &counts) else {
                continue;
            };
            longer.extend(
                plans
                    .iter()
                    .filter_map(|plan| extended(study, plan, stage, &counts, &costs)),
            );
        }
        plans = longer;
    }
    plans.retain(|plan| {
        study
            .assets
            .iter()
            .zip(&plan.counts)
            .all(|(asset, &count)| count >= asset.units.mandatory)
    });
    plans
        .into_iter()
        .map(|plan| (plan.builds, with_risk(study, &plan.costs)))
        .collect()
}
