//! Why there is no feasible plan: where power falls short, by how much, and what stands in the way.

use serde::Serialize;

use crate::case::{AssetId, Case, Configuration, Plan, StageId, State};
use crate::clock::{Clock, Halt};
use crate::error::Error;
use crate::operation::{Dispatch, Model, Operator};

/// The search for the configuration that comes closest gives up after this many operating solves in a stage.
const MOST_SOLVES: u64 = 2000;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Shortfall {
    pub stage: i32,
    pub mw: f64,
    /// With which new units: "the plan", "every candidate", or "every candidate except …".
    pub built: String,
    #[serde(flatten)]
    pub cause: Cause,
}

#[derive(Debug, Clone, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Cause {
    ReserveMargin {
        required_mw: f64,
    },
    Balance {
        /// In words.
        #[serde(skip)]
        state: String,
        scenario: String,
        block: String,
        /// The worst first.
        buses: Vec<BusShortfall>,
        /// The lines and links whose limits bind.
        binding: Vec<String>,
        /// The generators that would help if they could go beyond their limits.
        generators_at_limit: Vec<String>,
    },
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct BusShortfall {
    pub bus: String,
    /// Negative for power that the bus cannot pass on.
    pub mw: f64,
}

impl Shortfall {
    pub(super) fn of_state(case: &Case, stage: StageId, state: &State, closest: &Dispatch, built: &str) -> Self {
        let mw = closest.total_shortfall_mw();
        let short = closest.shortfall_mw.entries().filter(|(_, bus_mw)| bus_mw.abs() > 1e-5 * mw);
        let mut buses: Vec<_> =
            short.map(|(bus, &mw)| BusShortfall { bus: case.buses[bus].name.clone(), mw }).collect();
        buses.sort_by(|a, b| b.mw.abs().total_cmp(&a.mw.abs()));
        let lines = closest.lines.entries().map(|(id, transfer)| (AssetId::Line(id), transfer));
        let transfers = lines.chain(closest.links.entries().map(|(id, transfer)| (AssetId::Link(id), transfer)));
        let binding = transfers.filter(|(_, transfer)| transfer.congestion_price > 0.0);
        // In a diagnosis, a bus's price is how much one more MW there would relieve the shortfall.
        let at_limit = case.generators.entries().filter(|&(id, generator)| {
            closest.outputs_mw[id] != 0.0 && closest.prices[generator.bus].is_none_or(|price| price.abs() > 1e-4)
        });
        let cause = Cause::Balance {
            state: case.describe_state(stage, state),
            scenario: case.scenarios[state.scenario].clone(),
            block: case.blocks[state.block].clone(),
            buses,
            binding: binding.map(|(asset, _)| case.asset_name(asset).to_owned()).collect(),
            generators_at_limit: at_limit.map(|(_, generator)| generator.name.clone()).collect(),
        };
        Self { stage: case.stages[stage].year, mw, built: built.to_owned(), cause }
    }
}

fn of_stage(
    case: &Case,
    stage: StageId,
    operator: &mut Operator,
    configuration: &Configuration,
    built: &str,
) -> Result<Vec<Shortfall>, Halt> {
    let missing = case.missing_reserve_mw(stage, configuration).filter(|&mw| mw > 0.0);
    let reserve = missing.zip(case.stages[stage].required_capacity_mw()).map(|(mw, required_mw)| Shortfall {
        stage: case.stages[stage].year,
        mw,
        built: built.to_owned(),
        cause: Cause::ReserveMargin { required_mw },
    });
    let states = operator.shortfalls(configuration)?;
    let mut states: Vec<_> =
        states.iter().map(|(state, closest)| Shortfall::of_state(case, stage, state, closest, built)).collect();
    states.sort_by(|a, b| b.mw.total_cmp(&a.mw));
    Ok(reserve.into_iter().chain(states).collect())
}

pub(super) fn of_plan(model: &Model, plan: &Plan) -> Result<Vec<Shortfall>, Error> {
    let mut shortfalls = Vec::new();
    for (stage, configuration) in plan.entries() {
        let mut operator = Operator::new(model, stage, &Clock::unlimited());
        shortfalls.extend(of_stage(model.case, stage, &mut operator, configuration, "the plan")?);
    }
    Ok(shortfalls)
}

/// For each stage that cannot be served, the shortfalls of the configuration that comes closest.
///
/// That is usually the one with every candidate, but a line or a must-run unit can also do harm. If each stage can be
/// served, though not by one sequence of additions, it returns the shortfalls of building everything.
pub(super) fn of_case(model: &Model, clock: &Clock) -> Result<Vec<Shortfall>, Error> {
    let case = model.case;
    let total = |shortfalls: &[Shortfall]| shortfalls.iter().map(|shortfall| shortfall.mw).sum::<f64>();
    let (mut with_everything, mut closest) = (Vec::new(), Vec::new());
    for stage in case.stages.ids() {
        let mut operator = Operator::new(model, stage, &Clock::unlimited());
        let mut configuration = case.everything_built(stage);
        let mut least = of_stage(case, stage, &mut operator, &configuration, &describe(case, stage, &configuration))?;
        with_everything.extend(least.iter().cloned());
        for project in case.projects.ids() {
            for count in [0, configuration[project].saturating_sub(1)] {
                if least.is_empty()
                    || count >= configuration[project]
                    || clock.has_run_out()
                    || operator.work().operating_solves > MOST_SOLVES
                {
                    break;
                }
                let mut fewer = configuration.clone();
                fewer[project] = count;
                let shortfalls = of_stage(case, stage, &mut operator, &fewer, &describe(case, stage, &fewer))?;
                if total(&shortfalls) < (1.0 - 1e-4) * total(&least) {
                    (configuration, least) = (fewer, shortfalls);
                }
            }
        }
        closest.extend(least);
    }
    Ok(if closest.is_empty() { with_everything } else { closest })
}

fn describe(case: &Case, stage: StageId, configuration: &Configuration) -> String {
    let most = case.everything_built(stage);
    let left_out = case.projects.entries().filter(|&(project, _)| configuration[project] < most[project]);
    let left_out: Vec<String> = left_out
        .map(|(project, &asset)| format!("{} × {}", most[project] - configuration[project], case.asset_name(asset)))
        .collect();
    match &left_out[..] {
        _ if most.iter().all(|&count| count == 0) => "the existing system".to_owned(),
        [] => "every candidate".to_owned(),
        _ => format!("every candidate except {}", left_out.join(", ")),
    }
}
