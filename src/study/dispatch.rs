//! One state's outputs, flows and prices. Field names are those of the JSON.

use serde::Serialize;

use super::results::{SearchSummary, Status};
use super::shortfall::Shortfall;
use super::{RESULT_FORMAT, local_optimum_warning, with_model};
use crate::case::*;
use crate::clock::Clock;
use crate::error::{Error, Problem};
use crate::operation::{Dispatch, Operator, Transfer};
use crate::options::{NetworkModel, Options};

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
    pub buses: Vec<BusResult>,
    pub generators: Vec<GeneratorResult>,
    pub lines: Vec<TransferResult>,
    pub links: Vec<TransferResult>,
    pub storage: Vec<StorageResult>,
    /// The assets against whose loss the dispatch has had to be changed.
    pub binding_outages: Vec<String>,
    pub shortfalls: Vec<Shortfall>,
    pub search: SearchSummary,
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct BusResult {
    pub bus: String,
    pub price: Option<f64>,
    /// `None` in the transport model and in a DC grid, which have no angles.
    pub angle_deg: Option<f64>,
    pub demand_mw: f64,
    pub unserved_mw: f64,
}

#[derive(Debug, Serialize)]
pub(crate) struct GeneratorResult {
    pub name: String,
    pub bus: String,
    pub units: u32,
    pub mw: f64,
    pub available_mw: f64,
}

#[derive(Debug, Serialize)]
pub(crate) struct StorageResult {
    pub name: String,
    pub bus: String,
    pub units: u32,
    /// Positive when it discharges.
    pub mw: f64,
    /// At the end of the block.
    pub level_mwh: f64,
}

#[derive(Debug, Serialize)]
pub(crate) struct TransferResult {
    pub name: String,
    pub from: String,
    pub to: String,
    pub units: u32,
    pub mw: f64,
    pub loss_mw: f64,
    /// Over all its units; `None` if it is unlimited.
    pub rating_mw: Option<f64>,
    pub congested: bool,
    pub congestion_price: f64,
}

impl StateChoice {
    fn resolve(&self, case: &Case) -> Result<(StageId, usize), Error> {
        let mut problems = Vec::new();
        let years = case.stages.map(|stage| stage.year.to_string());
        let stage = find("--stage", &self.stage, &years, &mut problems).unwrap_or(StageId::new(0));
        let scenario = find("--scenario", &self.scenario, &case.scenarios, &mut problems);
        let block = find("--block", &self.block, &case.blocks, &mut problems);
        Error::check(problems)?;
        let fits =
            |state: &State| scenario.is_none_or(|id| id == state.scenario) && block.is_none_or(|id| id == state.block);
        Ok((stage, case.stages[stage].highest_demand(fits)))
    }
}

fn find<I: Id>(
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
        let more = if others.is_empty() { String::new() } else { format!(", or {} more", others.len()) };
        problems.push(Problem::new(flag, format!("expected one of {}{more}", shown.join(", "))).value(wanted));
    }
    found
}

/// Without a plan, nothing new is built.
pub(crate) fn dispatch(
    case: &Case,
    plan: Option<&Plan>,
    choice: &StateChoice,
    options: &Options,
    clock: &Clock,
) -> Result<DispatchResult, Error> {
    let (stage, position) = choice.resolve(case)?;
    let state = &case.stages[stage].states[position];
    let configuration = plan.map_or_else(|| case.nothing_built(), |plan| plan[stage].clone());
    with_model(case, options, |model, _| {
        let mut operator = Operator::new(model, stage, clock);
        let outcome = operator.dispatch(position, &configuration)?;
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
            buses: Vec::new(),
            generators: Vec::new(),
            lines: Vec::new(),
            links: Vec::new(),
            storage: Vec::new(),
            binding_outages: Vec::new(),
            shortfalls: Vec::new(),
            search: SearchSummary::new(model, None, clock, 0, operator.work()),
            warnings: case.warnings.clone(),
        };
        match outcome {
            Ok(dispatch) => result.fill(case, (stage, state), &configuration, &dispatch, model.network),
            Err(unserved) => {
                let built = if plan.is_some() { "the plan" } else { "the existing system" };
                result.shortfalls.extend(unserved.iter().map(|each| Shortfall::of_state(case, stage, each, built)));
            }
        }
        Ok(result)
    })
}

impl DispatchResult {
    fn fill(
        &mut self,
        case: &Case,
        (stage, state): (StageId, &State),
        configuration: &Configuration,
        dispatch: &Dispatch,
        network: NetworkModel,
    ) {
        self.status = Status::Optimal;
        self.cost_per_hour = Some(dispatch.cost_per_hour);
        self.losses_mw = Some(dispatch.losses_mw());
        self.unserved_mw = Some(dispatch.unserved_mw.iter().sum());
        self.warnings.extend(dispatch.is_local.then(|| local_optimum_warning(&self.state)));

        self.binding_outages =
            dispatch.binding_outages.iter().map(|&asset| case.asset_name(asset).to_owned()).collect();
        let units = |asset: AssetId| case.in_service(asset, stage, configuration);
        let storage = case.storage.entries().map(|(id, store)| StorageResult {
            name: store.name.clone(),
            bus: case.buses[store.bus].name.clone(),
            units: units(AssetId::Storage(id)),
            mw: dispatch.storage[id].mw,
            level_mwh: dispatch.storage[id].level_mwh,
        });
        self.storage = storage.collect();
        let buses = case.buses.entries().map(|(id, bus)| BusResult {
            bus: bus.name.clone(),
            price: dispatch.prices[id],
            angle_deg: (network != NetworkModel::Transport && !bus.is_dc).then_some(dispatch.angles_deg[id]),
            demand_mw: state.demand_mw[id],
            unserved_mw: dispatch.unserved_mw[id],
        });
        self.buses = buses.collect();
        let generators = case.generators.entries().map(|(id, generator)| GeneratorResult {
            name: generator.name.clone(),
            bus: case.buses[generator.bus].name.clone(),
            units: units(AssetId::Generator(id)),
            mw: dispatch.outputs_mw[id],
            available_mw: f64::from(units(AssetId::Generator(id))) * generator.output_range(state).upper,
        });
        self.generators = generators.collect();
        let transfer = |asset: AssetId, ends: [BusId; 2], rating_mw: f64, transfer: Transfer| TransferResult {
            name: case.asset_name(asset).to_owned(),
            from: case.buses[ends[0]].name.clone(),
            to: case.buses[ends[1]].name.clone(),
            units: units(asset),
            mw: transfer.mw,
            loss_mw: transfer.loss_mw,
            rating_mw: rating_mw.is_finite().then(|| rating_mw * f64::from(units(asset))),
            congested: transfer.congestion_price > 0.0,
            congestion_price: transfer.congestion_price,
        };
        let lines = case.lines.entries();
        self.lines = lines
            .map(|(id, line)| transfer(AssetId::Line(id), [line.from, line.to], line.rating_mw, dispatch.lines[id]))
            .collect();
        let links = case.links.entries();
        self.links = links
            .map(|(id, link)| {
                transfer(AssetId::Link(id), [link.from, link.to], link.range_mw.reach(), dispatch.links[id])
            })
            .collect();
    }
}
