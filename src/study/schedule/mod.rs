//! A day or a week of one stage, period by period.

mod results;

use clap::ValueEnum;
use serde::Serialize;

use self::results::Parts;
pub(crate) use self::results::{PeriodResult, ScheduleResult};
use super::dispatch::{StateChoice, find};
use super::{RESULT_FORMAT, Status, finite, strains, with_model};
use crate::ac::{AcGrid, LossFormula, Setting};
use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::error::{Error, Problem};
use crate::expansion::{Observer, Progress};
use crate::operation::{Model, Operator};
use crate::options::{NetworkModel, Options, Security};
use crate::schedule::{Feature, Formulation, Horizon, Network, Outline, Periods, priority};
use crate::solver::{interior, mixed};

/// Units times periods.
const MOST_UNIT_PERIODS: usize = 1_000_000;

#[derive(Debug, Clone, Copy, Default, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Method {
    /// A mixed-integer program, with a bound
    #[default]
    Milp,
    /// A priority list: fast, with no bound
    Priority,
}

#[derive(Default)]
pub(crate) struct Request {
    pub choice: StateChoice,
    pub days: Vec<String>,
    pub method: Method,
    pub ignored: Vec<Feature>,
}

/// The days that are asked for; or else the periods table, the day of the peak, or all the blocks.
fn periods<'a>(case: &'a Case, request: &Request) -> Result<(StageId, Periods<'a>), Error> {
    let (id, peak) = request.choice.resolve(case)?;
    let (stage, mut problems) = (&case.stages[id], Vec::new());
    let names: Indexed<BlockId, String> = case.days.iter().map(|day| day.name.clone()).collect();
    let mut days: Vec<&Day> = request
        .days
        .iter()
        .filter_map(|day| find("--day", &Some(day.clone()), &names, &mut problems))
        .map(|day| &case.days[day.index()])
        .collect();
    Error::check(problems)?;
    let State {
        scenario, block, ..
    } = stage.states[peak];
    if days.is_empty() && !case.periods.is_empty() {
        return Ok((
            id,
            case.periods
                .iter()
                .cloned()
                .zip(
                    stage
                        .periods
                        .iter()
                        .filter(|state| state.scenario == scenario),
                )
                .collect(),
        ));
    }
    if days.is_empty() {
        days.extend(
            case.days
                .iter()
                .find(|day| day.blocks.iter().any(|each| each.0 == block))
                .or(case.days.first()),
        );
    }
    let mut blocks: Vec<BlockId> = days
        .iter()
        .flat_map(|day| &day.blocks)
        .map(|&(block, _)| block)
        .collect();
    if days.is_empty() {
        blocks.extend(case.blocks.ids());
    }
    let period = |block: BlockId| {
        let own = &case.block_periods[block];
        (
            Period {
                hours: if own.hours > 0.0 { own.hours } else { 1.0 },
                ..own.clone()
            },
            &stage.states[scenario.index() * case.blocks.len() + block.index()],
        )
    };
    Ok((id, blocks.into_iter().map(period).collect()))
}

struct Run<'a> {
    horizon: &'a Horizon<'a>,
    model: &'a Model<'a>,
    clock: Clock,
    result: ScheduleResult,
}

pub(crate) fn schedule(
    case: &Case,
    plan: Option<&Plan>,
    request: &Request,
    options: &Options,
    clock: &Clock,
    observer: Observer,
) -> Result<ScheduleResult, Error> {
    options.validate()?;
    let (stage, periods) = periods(case, request)?;
    let (configuration, scenario) = (case.configuration_in(plan, stage), periods[0].1.scenario);
    let units: usize = case
        .generators
        .ids()
        .map(|id| case.in_service(AssetId::Generator(id), stage, &configuration) as usize)
        .sum();
    if units * periods.len() > MOST_UNIT_PERIODS {
        return Err(Problem::new(
            &case.name,
            format!(
                "has {units} units in {} periods; expected at most {MOST_UNIT_PERIODS} for their product",
                periods.len()
            ),
        )
        .into());
    }
    let horizon = Horizon::new(case, stage, &configuration, periods, &request.ignored);
    let network = options.or(&case.defaults).network.unwrap_or_default();
    let linear = Options {
        network: Some(if network == NetworkModel::Ac {
            NetworkModel::Dc
        } else {
            network
        }),
        ..options.clone()
    };
    with_model(case, &linear, |model, _| {
        let result = ScheduleResult {
            format: RESULT_FORMAT,
            status: Status::Stopped,
            method: request.method,
            network,
            stage: case.stages[stage].year,
            scenario: case.scenarios[scenario].clone(),
            cost: None,
            lower_bound: None,
            gap: None,
            parts: Parts::default(),
            water_cost: 0.0,
            blocks_cost: None,
            periods: Vec::new(),
            shortfalls: Vec::new(),
            seconds: 0.0,
            warnings: case.warnings.clone(),
        };
        let mut run = Run {
            horizon: &horizon,
            model,
            clock: clock.limited(options.time_limit_seconds),
            result,
        };
        match run.solve(options.gap.unwrap_or(1e-4), observer) {
            Ok(()) | Err(Halt::Stopped) => {}
            Err(Halt::Failed(error)) => return Err(error),
        }
        if model.security != Security::None
            || case.stages[stage]
                .limits
                .iter()
                .any(|limit| limit.per_unit_of.is_none())
        {
            run.result.warnings.push(
                "a schedule leaves out outages, and yearly limits on CO2, fuel and shares"
                    .to_owned(),
            );
        }
        run.result.blocks_cost = plan.map(|_| run.blocks_cost()).transpose()?.flatten();
        Ok(ScheduleResult {
            seconds: clock.seconds(),
            ..run.result
        })
    })
}

impl Run<'_> {
    fn solve(&mut self, gap: f64, observer: Observer) -> Result<(), Halt> {
        let (horizon, method) = (self.horizon, self.result.method);
        let (grid, is_ac) = (
            AcGrid::new(horizon.case, horizon.stage, horizon.configuration),
            self.result.network == NetworkModel::Ac,
        );
        let formulation = Formulation::new(
            horizon,
            Network::Linear {
                model: self.model.network,
                losses: self.model.losses,
            },
            None,
        );
        if method == Method::Priority && !is_ac && self.by_loss_formula(&grid, gap)? {
            return Ok(());
        }
        let has_choices = formulation.program().has_choices();
        let listed = match method {
            Method::Priority => priority::solve(&formulation, gap, &self.clock)?,
            Method::Milp if has_choices => priority::sketch(&formulation, &self.clock)?,
            Method::Milp => None,
        };
        let (first, held) = listed.map(|listed| (listed.optimum, listed.held)).unzip();
        let watcher = |lower_bound, best_cost| {
            observer(Progress {
                lower_bound,
                best_cost,
            })
        };
        let (outcome, held) = match first {
            Some(first) if method == Method::Priority => (
                mixed::Outcome {
                    best: Some(first),
                    bound: f64::NEG_INFINITY,
                },
                held,
            ),
            first => {
                if first.is_none() {
                    self.clock.check()?;
                }
                self.result.warnings.extend((method == Method::Priority).then(|| {
                    "no commitment of the priority list can be dispatched, so the MILP was solved".to_owned()
                }));
                self.result.method = Method::Milp;
                (
                    mixed::solve(formulation.program(), gap, first, &self.clock, &watcher)?,
                    None,
                )
            }
        };
        let is_stopped = self.clock.has_run_out();
        if is_ac && (outcome.best.is_some() || !has_choices) {
            let in_ac = Formulation::new(horizon, Network::Ac(&grid), outcome.best.as_ref());
            return match interior::solve(in_ac.program(), &Clock::unlimited())? {
                Some(optimum) => {
                    self.fill(&in_ac, &optimum, held, Status::Local);
                    Ok(())
                }
                None => self.fail(&in_ac),
            };
        }
        self.result.lower_bound = finite(outcome.bound);
        match &outcome.best {
            Some(best) => self.fill(
                &formulation,
                best,
                held,
                if outcome.is_proven(gap) {
                    Status::Optimal
                } else if is_stopped {
                    Status::Stopped
                } else {
                    Status::Local
                },
            ),
            None if is_stopped && outcome.bound < f64::INFINITY => {}
            None => {
                let doubt = "the search that found no schedule was partly local, so it is not proven that there is none";
                self.result
                    .warnings
                    .extend((outcome.bound < f64::INFINITY).then(|| doubt.to_owned()));
                self.fail(&formulation)?
            }
        }
        Ok(())
    }

    fn fail(&mut self, formulation: &Formulation) -> Result<(), Halt> {
        (self.result.status, self.result.lower_bound) = (Status::Infeasible, None);
        self.result.shortfalls = strains::explain(self.horizon, formulation, &Clock::unlimited())?;
        Ok(())
    }

    /// The priority list with the losses of Kron's formula, from a power flow of the lossless schedule's peak. Says whether
    /// that gave a schedule. The formula has a single node, so its schedule must not hide a line that binds.
    fn by_loss_formula(&mut self, grid: &AcGrid, gap: f64) -> Result<bool, Halt> {
        let (horizon, case) = (self.horizon, self.horizon.case);
        if !self.model.losses
            || !case.links.is_empty()
            || case.lines.iter().all(|line| line.r_pu == 0.0)
        {
            return Ok(false);
        }
        let lossless = Formulation::new(
            horizon,
            Network::Linear {
                model: self.model.network,
                losses: false,
            },
            None,
        );
        let Some(listed) = priority::solve(&lossless, gap, &self.clock)? else {
            return Ok(false);
        };
        let outlines = lossless.read(&listed.optimum);
        if outlines
            .iter()
            .flat_map(|outline| outline.dispatch.lines.iter())
            .any(|line| line.congestion_price > 0.0)
        {
            return Ok(false);
        }
        let peak = horizon.steps.iter().zip(&outlines).max_by(|a, b| {
            a.0.state
                .total_demand_mw()
                .total_cmp(&b.0.state.total_demand_mw())
        });
        let formula = peak
            .and_then(|(step, Outline { dispatch, .. })| {
                grid.power_flow(&Setting {
                    state: step.state,
                    dispatch,
                    banks: &[],
                    keeps_reactive_limits: false,
                })
                .ok()
            })
            .filter(|flow| {
                flow.slacks
                    .iter()
                    .all(|slack| *slack == flow.slacks[BusId::new(0)])
            })
            .and_then(|flow| LossFormula::new(grid, &flow));
        let Some(formula) = formula else {
            return Ok(false);
        };
        let formulation = Formulation::new(horizon, Network::Formula(&formula), None);
        let Some(listed) = priority::solve(&formulation, gap, &self.clock)? else {
            return Ok(false);
        };
        self.result
            .warnings
            .push("losses come from the loss formula on a single node, so lines have no flows here, and their limits were checked without losses".to_owned());
        self.fill(
            &formulation,
            &listed.optimum,
            Some(listed.held),
            Status::Local,
        );
        Ok(true)
    }

    /// Each period at the hourly cost of its block. `None` if one of those is infeasible.
    fn blocks_cost(&self) -> Result<Option<f64>, Halt> {
        let Horizon {
            stage,
            configuration,
            steps,
            ..
        } = self.horizon;
        let mut operator = Operator::new(self.model, *stage, &Clock::unlimited());
        let hourly = operator.survey(configuration, |state, dispatch| {
            (
                (state.scenario, state.block),
                (dispatch.total_shortfall_mw() == 0.0).then_some(dispatch.cost_per_hour),
            )
        })?;
        let of_block = |state: &State| {
            hourly
                .iter()
                .find(|each| each.0 == (state.scenario, state.block))
                .and_then(|each| each.1)
        };
        Ok(steps
            .iter()
            .map(|step| Some(step.period.hours * of_block(step.state)?))
            .sum())
    }
}
