//! What one project does for a plan: each stage is run with it and without it, all else being equal.

use serde::Serialize;

use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::operation::{Dispatch, Model, Operator};

/// What a project saves in one year of a stage. Negative figures are what it makes worse.
#[derive(Debug, Serialize)]
pub(crate) struct Relief {
    pub stage: i32,
    /// The first three are `None` if the stage cannot be run without it.
    pub operating_cost: Option<f64>,
    pub losses_mwh: Option<f64>,
    pub unserved_mwh: Option<f64>,
    /// Without it: what could not be balanced in the worst state, and what the worst reserve margin would lack.
    pub shortfall_mw: f64,
    pub reserve_shortfall_mw: f64,
    /// The lines and links that are at their limit for longer without it, the most relieved first.
    pub congestion: Vec<Congestion>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Congestion {
    pub name: String,
    pub hours_with: f64,
    pub hours_without: f64,
}

/// A year of one configuration.
pub(super) struct Year {
    cost: f64,
    losses_mwh: f64,
    unserved_mwh: f64,
    shortfall_mw: f64,
    congested_hours: Vec<f64>,
}

impl Year {
    pub fn of(
        model: &Model,
        stage: StageId,
        configuration: &Configuration,
        clock: &Clock,
    ) -> Result<Self, Halt> {
        let digest = |state: &State, dispatch: &Dispatch| {
            let (hours, transfers) = (
                state.expected_hours,
                dispatch.lines.iter().chain(dispatch.links.iter()),
            );
            Self {
                cost: hours * dispatch.cost_per_hour,
                losses_mwh: hours * dispatch.losses_mw(),
                unserved_mwh: hours * dispatch.unserved_mw.iter().sum::<f64>(),
                shortfall_mw: dispatch.total_shortfall_mw(),
                congested_hours: transfers
                    .map(|each| {
                        if each.congestion_price > 0.0 {
                            hours
                        } else {
                            0.0
                        }
                    })
                    .collect(),
            }
        };
        let states = Operator::new(model, stage, clock).survey(configuration, digest)?;
        let year = states.into_iter().reduce(|a, b| Self {
            cost: a.cost + b.cost,
            losses_mwh: a.losses_mwh + b.losses_mwh,
            unserved_mwh: a.unserved_mwh + b.unserved_mwh,
            shortfall_mw: a.shortfall_mw.max(b.shortfall_mw),
            congested_hours: a
                .congested_hours
                .iter()
                .zip(b.congested_hours)
                .map(|(a, b)| a + b)
                .collect(),
        });
        Ok(year.expect("a stage has states"))
    }
}

/// For each stage in which the project is in the plan. `years` are the plan's own.
pub(super) fn of_project(
    model: &Model,
    plan: &Plan,
    years: &[Year],
    project: ProjectId,
    clock: &Clock,
) -> Result<Vec<Relief>, Halt> {
    let (case, mut reduced) = (model.case, plan.clone());
    reduced
        .as_mut_slice()
        .iter_mut()
        .for_each(|configuration| configuration[project] = 0);
    // What an upgrade replaced is back without it.
    if case.upgrades.iter().any(|upgrade| upgrade.0 == project) {
        case.match_retirements(&mut reduced);
    }
    let relief = |stage: StageId| {
        let (with, without) = (
            &years[stage.index()],
            Year::of(model, stage, &reduced[stage], clock)?,
        );
        let saved = |figure: fn(&Year) -> f64| {
            let difference = figure(&without) - figure(with);
            (without.shortfall_mw == 0.0).then_some(
                if difference.abs() > 1e-7 * figure(with).abs().max(1.0) {
                    difference
                } else {
                    0.0
                },
            )
        };
        let names = case
            .lines
            .iter()
            .map(|line| &line.name)
            .chain(case.links.iter().map(|link| &link.name));
        let hours = names
            .zip(with.congested_hours.iter().zip(&without.congested_hours))
            .filter(|(_, (with, without))| without > with);
        let mut congestion: Vec<_> = hours
            .map(|(name, (&hours_with, &hours_without))| Congestion {
                name: name.clone(),
                hours_with,
                hours_without,
            })
            .collect();
        congestion.sort_by(|a, b| {
            (b.hours_without - b.hours_with).total_cmp(&(a.hours_without - a.hours_with))
        });
        let reserves = case
            .rules
            .iter()
            .filter(|rule| rule.stage == stage && matches!(rule.kind, RuleKind::Reserve { .. }));
        Ok(Relief {
            stage: case.stages[stage].year,
            operating_cost: saved(|year| year.cost),
            losses_mwh: saved(|year| year.losses_mwh),
            unserved_mwh: saved(|year| year.unserved_mwh),
            shortfall_mw: without.shortfall_mw,
            reserve_shortfall_mw: reserves
                .map(|rule| rule.excess(|stage| &reduced[stage]))
                .fold(0.0, f64::max),
            congestion,
        })
    };
    plan.ids()
        .filter(|&stage| plan[stage][project] > 0)
        .map(relief)
        .collect()
}
