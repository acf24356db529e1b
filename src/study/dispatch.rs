//! One state's outputs, flows and prices. Field names are those of the JSON.

use serde::Serialize;

use super::results::{SearchSummary, Status};
use super::shortfall::Shortfall;
use super::snapshot::{Situation, Snapshot, Violations};
use super::{RESULT_FORMAT, local_optimum_warning, strains, with_model};
use crate::ac::{AcGrid, AcState};
use crate::case::*;
use crate::clock::Clock;
use crate::error::{Error, Problem};
use crate::operation::{Dispatch, Operator, Work};
use crate::options::{NetworkModel, Options, Security};
use crate::schedule::loss_loop::{self, Failure};
use crate::schedule::{Formulation, Horizon, Network};
use crate::solver::interior;

/// Which state to dispatch. What is left open is that of the first stage's highest demand.
#[derive(Debug, Default)]
pub(crate) struct StateChoice {
    pub stage: Option<String>,
    pub scenario: Option<String>,
    pub block: Option<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct DispatchResult {
    pub format: u32,
    pub status: Status,
    pub stage: i32,
    pub scenario: String,
    pub block: String,
    /// The state in words.
    #[serde(skip)]
    pub state: String,
    pub cost_per_hour: Option<f64>,
    pub losses_mw: Option<f64>,
    pub unserved_mw: Option<f64>,
    #[serde(flatten)]
    pub snapshot: Snapshot,
    /// The assets against whose loss the dispatch has had to be changed.
    pub binding_outages: Vec<String>,
    pub shortfalls: Vec<Shortfall>,
    pub search: SearchSummary,
    pub warnings: Vec<String>,
}

impl StateChoice {
    pub fn resolve(&self, case: &Case) -> Result<(StageId, usize), Error> {
        let mut problems = Vec::new();
        let years = case.stages.map(|stage| stage.year.to_string());
        let stage = find("--stage", &self.stage, &years, &mut problems).unwrap_or(StageId::new(0));
        let scenario = find("--scenario", &self.scenario, &case.scenarios, &mut problems);
        let block = find("--block", &self.block, &case.blocks, &mut problems);
        Error::check(problems)?;
        let fits = |state: &State| {
            scenario.is_none_or(|id| id == state.scenario)
                && block.is_none_or(|id| id == state.block)
        };
        Ok((stage, case.stages[stage].highest_demand(fits)))
    }
}

pub(super) fn find<I: Id>(
    flag: &str,
    wanted: &Option<String>,
    names: &Indexed<I, String>,
    problems: &mut Vec<Problem>,
) -> Option<I> {
    const MOST_SHOWN: usize = 12;
    let wanted = wanted.as_ref()?;
    let found = names.ids().find(|&id| names[id] == *wanted);
    if found.is_none() {
        let (shown, others) = names.split_at(names.len().min(MOST_SHOWN));
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(", or {} more", others.len())
        };
        let expected = if names.is_empty() {
            "this case has none".to_owned()
        } else {
            format!("expected one of {}{more}", shown.join(", "))
        };
        problems.push(Problem::new(flag, expected).value(wanted));
    }
    found
}

/// Without a plan, nothing new is built. `by_loss_loop` is for the AC network.
pub(crate) fn dispatch(
    case: &Case,
    plan: Option<&Plan>,
    choice: &StateChoice,
    options: &Options,
    by_loss_loop: bool,
    clock: &Clock,
) -> Result<DispatchResult, Error> {
    options.validate()?;
    let (stage, position) = choice.resolve(case)?;
    let (state, configuration) = (
        &case.stages[stage].states[position],
        &case.configuration_in(plan, stage),
    );
    let (situation, is_ac) = (
        Situation {
            case,
            stage,
            configuration,
            state,
        },
        options.or(&case.defaults).network == Some(NetworkModel::Ac),
    );
    let linear = if is_ac {
        Options {
            network: Some(NetworkModel::Dc),
            losses: Some(false),
            ..options.clone()
        }
    } else {
        options.clone()
    };
    with_model(case, &linear, |model, _| {
        let mut result = DispatchResult {
            format: RESULT_FORMAT,
            status: Status::Infeasible,
            stage: case.stages[stage].year,
            scenario: case.scenarios[state.scenario].clone(),
            block: case.blocks[state.block].clone(),
            state: case.describe_state(stage, state),
            cost_per_hour: None,
            losses_mw: None,
            unserved_mw: None,
            snapshot: Snapshot::default(),
            binding_outages: Vec::new(),
            shortfalls: Vec::new(),
            search: SearchSummary::new(model, None, clock, 0, Work::default()),
            warnings: case.warnings.clone(),
        };
        if is_ac {
            let has_ties = !case.storage.is_empty()
                || !case.stages[stage].limits.is_empty()
                || model.security != Security::None;
            result.warnings.extend(has_ties.then(|| {
                "one state in AC leaves out storage, yearly limits and outages".to_owned()
            }));
            if by_loss_loop {
                result.by_loss_loop(situation, clock)?
            } else {
                result.in_ac(situation, clock)?
            }
            (
                result.search.network,
                result.search.losses,
                result.search.seconds,
            ) = (NetworkModel::Ac, true, clock.seconds());
            return Ok(result);
        }
        let mut operator = Operator::new(model, stage, clock);
        match operator.dispatch(position, configuration)? {
            Ok(dispatch) => result.fill(situation, &dispatch, None),
            Err(unserved) => {
                let built = if plan.is_some() {
                    "the plan"
                } else {
                    "the existing system"
                };
                result.shortfalls.extend(
                    unserved
                        .iter()
                        .map(|each| Shortfall::of_state(case, stage, each, built)),
                );
            }
        }
        Ok(DispatchResult {
            search: SearchSummary::new(model, None, clock, 0, operator.work()),
            ..result
        })
    })
}

impl DispatchResult {
    fn fill(&mut self, situation: Situation, dispatch: &Dispatch, ac: Option<&AcState>) {
        self.status = if ac.is_some() {
            Status::Local
        } else {
            Status::Optimal
        };
        self.cost_per_hour = Some(dispatch.cost_per_hour);
        self.losses_mw = Some(dispatch.losses_mw());
        self.unserved_mw = Some(dispatch.unserved_mw.iter().sum());
        self.warnings.extend(
            dispatch
                .is_local
                .then(|| local_optimum_warning(&self.state)),
        );
        self.binding_outages = dispatch
            .binding_outages
            .iter()
            .map(|&asset| situation.case.asset_name(asset).to_owned())
            .collect();
        self.snapshot =
            situation.snapshot(dispatch, ac, self.search.network != NetworkModel::Transport);
    }

    fn in_ac(&mut self, situation: Situation, clock: &Clock) -> Result<(), Error> {
        let Situation {
            case,
            stage,
            configuration,
            state,
        } = situation;
        let (horizon, grid) = (
            Horizon::snapshot(case, stage, configuration, state),
            AcGrid::new(case, stage, configuration),
        );
        let formulation = Formulation::new(&horizon, Network::Ac(&grid), None);
        match interior::solve(formulation.program(), clock)? {
            Some(optimum) => formulation
                .read(&optimum)
                .iter()
                .for_each(|only| self.fill(situation, &only.dispatch, only.ac.as_ref())),
            None => self.shortfalls = strains::explain(&horizon, &formulation, clock)?,
        }
        Ok(())
    }

    fn by_loss_loop(&mut self, situation: Situation, clock: &Clock) -> Result<(), Error> {
        let Situation {
            case,
            stage,
            configuration,
            state,
        } = situation;
        match loss_loop::solve(case, stage, configuration, state, clock)? {
            Ok(flow) => {
                self.fill(situation, &flow.dispatch, Some(&flow.ac));
                let Violations {
                    overloads,
                    voltage_violations,
                } = situation.violations(&flow.ac);
                let counts = (overloads.len(), voltage_violations.len());
                self.warnings.extend((counts != (0, 0)).then(|| {
                    format!(
                        "the loss loop keeps no AC limits; overloaded lines: {}, voltages out of bounds: {}",
                        counts.0, counts.1
                    )
                }));
            }
            Err(Failure::NoPowerFlow(divergence)) => {
                self.shortfalls = strains::mismatches(case, &divergence)
            }
            Err(Failure::NoDispatch) => {
                self.warnings.push(
                    "the loss loop has no lossless dispatch to go on from, so the nonlinear program was solved"
                        .to_owned(),
                );
                self.in_ac(situation, clock)?
            }
            Err(Failure::Unsettled) => {
                return Err(Error::Solver(
                    "the loss loop did not settle; leave out --loss-loop".to_owned(),
                ));
            }
        }
        Ok(())
    }
}
