//! Each ranked plan's stressed states in AC, from their DC dispatches and within the reactive limits.

use std::collections::BTreeMap;

use serde::Serialize;

use super::snapshot::{Situation, Violations};
use super::{RankedPlan, with_model};
use crate::ac::{AcGrid, Setting};
use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::error::Error;
use crate::operation::{Dispatch, Model, Operator};
use crate::options::Options;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct AcCheck {
    pub scenario: String,
    pub block: String,
    pub stress: &'static str,
    pub converged: bool,
    /// Where the mismatch is largest, if it did not converge.
    pub worst_bus: Option<String>,
    pub losses_mw: Option<f64>,
    pub dc_losses_mw: f64,
    #[serde(flatten)]
    pub violations: Violations,
}

/// Each of a stage's states, in order, with its DC dispatch or the one that comes closest.
pub(super) fn dispatches<'a>(
    model: &'a Model<'a>,
    stage: StageId,
    configuration: &Configuration,
) -> Result<Vec<(&'a State, Dispatch)>, Halt> {
    let mut all = Operator::new(model, stage, &Clock::unlimited())
        .survey(configuration, |state, dispatch| {
            ((state.scenario, state.block), dispatch.clone())
        })?;
    all.sort_by_key(|each| each.0);
    Ok(model.case.stages[stage]
        .states
        .iter()
        .zip(all.into_iter().map(|each| each.1))
        .collect())
}

pub(crate) fn check_in_ac(
    case: &Case,
    plans: &mut [RankedPlan],
    options: &Options,
) -> Result<(), Error> {
    with_model(
        case,
        &Options {
            cluster: None,
            ..options.clone()
        },
        |model, _| {
            let mut known = BTreeMap::new();
            for RankedPlan { counts, stages, .. } in plans {
                for ((stage, configuration), account) in counts.entries().zip(stages) {
                    let key = (stage, configuration.clone());
                    account.ac_check = known
                        .get(&key)
                        .cloned()
                        .map_or_else(|| check(model, stage, configuration), Ok)?;
                    known.insert(key, account.ac_check.clone());
                }
            }
            Ok(())
        },
    )
}

fn check(
    model: &Model,
    stage: StageId,
    configuration: &Configuration,
) -> Result<Vec<AcCheck>, Halt> {
    type Measure = fn(&State, &Dispatch) -> f64;
    let stresses: [(&str, Measure); 3] = [
        ("highest demand", |state, _| state.total_demand_mw()),
        ("lowest demand", |state, _| -state.total_demand_mw()),
        ("heaviest flows", |_, dispatch| {
            dispatch.lines.iter().map(|line| line.mw * line.mw).sum()
        }),
    ];
    let (case, all) = (model.case, dispatches(model, stage, configuration)?);
    let (grid, mut seen, mut checks) = (
        AcGrid::new(case, stage, configuration),
        Vec::new(),
        Vec::new(),
    );
    for (stress, measure) in stresses {
        let worst = (0..all.len())
            .max_by(|&a, &b| measure(all[a].0, &all[a].1).total_cmp(&measure(all[b].0, &all[b].1)));
        let Some(position) = worst.filter(|position| !seen.contains(position)) else {
            continue;
        };
        seen.push(position);
        let (state, dispatch) = &all[position];
        let flow = grid.power_flow(&Setting {
            state,
            dispatch,
            banks: &[],
            keeps_reactive_limits: true,
        });
        checks.push(AcCheck {
            scenario: case.scenarios[state.scenario].clone(),
            block: case.blocks[state.block].clone(),
            stress,
            converged: flow.is_ok(),
            worst_bus: flow
                .as_ref()
                .err()
                .and_then(|divergence| divergence.0.first())
                .map(|&(bus, _)| case.buses[bus].name.clone()),
            losses_mw: flow.as_ref().ok().map(|flow| flow.dispatch.losses_mw()),
            dc_losses_mw: dispatch.losses_mw(),
            violations: flow
                .map(|flow| {
                    Situation {
                        case,
                        stage,
                        configuration,
                        state,
                    }
                    .violations(&flow.ac)
                })
                .unwrap_or_default(),
        });
    }
    Ok(checks)
}
