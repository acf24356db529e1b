//! A schedule as it is reported. Field names are those of the JSON.

use serde::Serialize;

use super::{Method, Run};
use crate::options::NetworkModel;
use crate::schedule::{Formulation, Horizon, Outline, UnitOutline, Water};
use crate::solver::Optimum;
use crate::study::snapshot::{Situation, Snapshot};
use crate::study::{Shortfall, Status, finite};

#[derive(Debug, Serialize)]
pub(crate) struct ScheduleResult {
    pub format: u32,
    pub status: Status,
    pub method: Method,
    pub network: NetworkModel,
    pub stage: i32,
    pub scenario: String,
    /// The sum of the four parts.
    pub cost: Option<f64>,
    pub lower_bound: Option<f64>,
    pub gap: Option<f64>,
    #[serde(flatten)]
    pub parts: Parts,
    /// The value of the water that is used.
    pub water_cost: f64,
    /// What the plan's blocks assumed for the same hours.
    pub blocks_cost: Option<f64>,
    pub periods: Vec<PeriodResult>,
    pub shortfalls: Vec<Shortfall>,
    pub seconds: f64,
    pub warnings: Vec<String>,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Parts {
    pub running_cost: f64,
    pub start_cost: f64,
    pub unserved_cost: f64,
}

#[derive(Debug, Serialize)]
pub(crate) struct PeriodResult {
    pub period: String,
    pub hours: f64,
    pub demand_mw: f64,
    pub losses_mw: f64,
    pub unserved_mw: f64,
    pub reserve_mw: f64,
    #[serde(flatten)]
    pub parts: Parts,
    pub units: Vec<UnitResult>,
    pub reservoirs: Vec<ReservoirResult>,
    #[serde(flatten)]
    pub snapshot: Snapshot,
}

#[derive(Debug, Serialize)]
pub(crate) struct UnitResult {
    pub name: String,
    pub unit: u32,
    pub technology: Option<String>,
    pub state: &'static str,
    pub mw: f64,
    pub reserve_mw: f64,
}

#[derive(Debug, Serialize)]
pub(crate) struct ReservoirResult {
    pub name: String,
    #[serde(flatten)]
    pub water: Water,
}

impl Run<'_> {
    pub(super) fn fill(
        &mut self,
        formulation: &Formulation,
        optimum: &Optimum,
        held: Option<Vec<Vec<bool>>>,
        status: Status,
    ) {
        let (
            Horizon {
                case,
                stage,
                configuration,
                steps,
                units,
                ..
            },
            result,
        ) = (self.horizon, &mut self.result);
        let outlines = formulation.read(optimum);
        for (at, (step, outline)) in steps.iter().zip(&outlines).enumerate() {
            let unit = |(index, &UnitOutline { mw, reserve_mw, .. }): (usize, &UnitOutline)| {
                let (generator, is_held) = (
                    &case.generators[units[index].generator],
                    held.as_ref()
                        .is_some_and(|held| held[index].get(at) == Some(&true)),
                );
                let state = if is_held {
                    "held_online"
                } else {
                    state_of(self.horizon, &outlines, index, at)
                };
                UnitResult {
                    name: generator.name.clone(),
                    unit: units[index].number,
                    technology: generator.technology.clone(),
                    state,
                    mw,
                    reserve_mw,
                }
            };
            let (situation, [running_cost, start_cost, unserved_cost]) = (
                Situation {
                    case,
                    stage: *stage,
                    configuration,
                    state: step.state,
                },
                outline.costs,
            );
            let Parts {
                running_cost: running,
                start_cost: starts,
                unserved_cost: unserved,
            } = result.parts;
            result.parts = Parts {
                running_cost: running + running_cost,
                start_cost: starts + start_cost,
                unserved_cost: unserved + unserved_cost,
            };
            result.periods.push(PeriodResult {
                period: step.period.name.clone(),
                hours: step.period.hours,
                demand_mw: step.state.total_demand_mw(),
                losses_mw: outline.losses_mw,
                unserved_mw: outline.dispatch.unserved_mw.iter().sum(),
                reserve_mw: outline.reserve_mw,
                parts: Parts {
                    running_cost,
                    start_cost,
                    unserved_cost,
                },
                units: outline.units.iter().enumerate().map(unit).collect(),
                reservoirs: case
                    .reservoirs
                    .iter()
                    .zip(&outline.water)
                    .map(|(own, &water)| ReservoirResult {
                        name: case.generators[own.generator].name.clone(),
                        water,
                    })
                    .collect(),
                snapshot: situation.snapshot(
                    &outline.dispatch,
                    outline.ac.as_ref(),
                    result.network != NetworkModel::Transport,
                ),
            });
        }
        (result.status, result.cost, result.water_cost) =
            (status, Some(optimum.cost), formulation.water_cost(optimum));
        result.gap = result.lower_bound.and_then(|bound| {
            finite(if bound == optimum.cost {
                0.0
            } else {
                (optimum.cost - bound) / optimum.cost.abs()
            })
        });
    }
}

/// A unit that is not hot is starting in the lead time before it runs, and shutting down for its minimum time after.
fn state_of(horizon: &Horizon, outlines: &[Outline], unit: usize, at: usize) -> &'static str {
    let (own, steps, is_hot) = (
        &horizon.units[unit].commitment,
        &horizon.steps,
        |at: &usize| outlines[*at].units[unit].is_hot,
    );
    let is_starting = |at: usize| {
        (at..steps.len()).find(is_hot).is_some_and(|next| {
            next > at && steps[next].start_hour - steps[at].start_hour <= own.lead + 1e-6
        })
    };
    let stopped_at = (0..at)
        .rfind(is_hot)
        .map(|last| steps[last + 1].start_hour)
        .or(own.initial_hours.filter(|&hours| hours > 0.0).map(|_| 0.0));
    match outlines[at].units[unit] {
        UnitOutline {
            is_running: true, ..
        } => "online",
        UnitOutline { is_hot: true, .. } => "banked",
        _ if is_starting(at) => {
            if at > 0 && is_starting(at - 1) {
                "starting"
            } else {
                "start_begin"
            }
        }
        _ if stopped_at.is_some_and(|hour| steps[at].start_hour < hour + own.min_down - 1e-6) => {
            "shutting_down"
        }
        _ => "off",
    }
}
