//! How the system runs under each of the first few plans: capacity and energy by technology, and
//! the flows and prices at the peak.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::snapshot::{OperatingState, storage_mwh};
use crate::benders::subproblem::StageSubproblem;
use crate::case::{
    AssetId, BusId, Case, Configuration, GeneratorId, Id, Indexed, LinkId, StageId, State,
};
use crate::error::Error;
use crate::model::Model;
use crate::results::{AssetKind, OperationSummary, RankedPlan, StageOperation, Technology, finite};
use crate::runtime::clock::{Clock, Halt};

/// A report draws no more plans than this.
const MOST_PLANS: usize = 10;
/// After this long no further plan is begun, so that a report never holds up the answer for long.
const MOST_SECONDS: f64 = 3.0;

pub(crate) fn summarise(model: &Model, plans: &[RankedPlan]) -> Result<OperationSummary, Error> {
    let clock = Clock::unlimited();
    let mut subproblems: Indexed<StageId, _> = model
        .case
        .stages
        .ids()
        .map(|stage| StageSubproblem::new(model, stage, &clock))
        .collect();
    let mut summary = OperationSummary::default();
    let mut positions = BTreeMap::new();
    for plan in plans.iter().take(MOST_PLANS) {
        for (stage, configuration) in plan.counts.entries() {
            if let Entry::Vacant(position) = positions.entry((stage, configuration)) {
                position.insert(summary.stages.len());
                if let Some(dispatch) = &plan.dispatch {
                    subproblems[stage].adopt(configuration, &dispatch[stage]);
                }
                let operation =
                    of_stage(model.case, &mut subproblems[stage], stage, configuration)?;
                summary.stages.push(operation);
            }
        }
        let own = plan.counts.entries().map(|key| positions[&key]);
        summary.plans.push(own.collect());
        if clock.seconds() > MOST_SECONDS {
            break;
        }
    }
    Ok(summary)
}

/// What is kept of one state's dispatch.
struct StateOperation<'a> {
    state: &'a State,
    outputs_mw: Indexed<GeneratorId, f64>,
    /// By line, and then by link.
    flows_mw: Vec<f64>,
    /// Only for the state of highest demand.
    prices: Option<Vec<Option<f64>>>,
}

/// Each subperiod is solved once.
fn of_stage(
    case: &Case,
    subproblem: &mut StageSubproblem,
    id: StageId,
    configuration: &Configuration,
) -> Result<StageOperation, Halt> {
    let stage = &case.stages[id];
    let peak = stage.highest_demand(|_| true);
    let states = subproblem.survey(configuration, |state, dispatch| {
        let position = stage.position(state.scenario, state.block);
        let position = position.expect("it is a state of the stage");
        let transfers = dispatch.lines.iter().chain(dispatch.links.iter());
        StateOperation {
            state: &stage.states[position],
            outputs_mw: dispatch.outputs_mw.clone(),
            flows_mw: transfers.map(|each| each.mw).collect(),
            prices: (position == peak).then(|| dispatch.prices.to_vec()),
        }
    })?;
    let at_peak = states
        .iter()
        .find(|state| state.prices.is_some())
        .expect("the peak is a state");
    let year = Year {
        case,
        stage: id,
        configuration,
        states: &states,
    };
    let branches = || case.branches().map(|(asset, ..)| asset);
    let units = |asset| case.in_service(asset, id, configuration);
    let loading = |(position, asset)| year.highest_loading(position, asset);
    Ok(StageOperation {
        technologies: year.technologies(),
        peak: case.describe_state(id, at_peak.state),
        prices: at_peak.prices.clone().unwrap_or_default(),
        demand_mw: at_peak.state.demand_mw.to_vec(),
        units: branches().map(units).collect(),
        ratings_mw: branches().map(|asset| year.capacity_mw(asset)).collect(),
        flows_mw: at_peak.flows_mw.clone(),
        loadings: branches().enumerate().map(loading).collect(),
    })
}

/// Every state of one stage, as one configuration runs it.
struct Year<'a> {
    case: &'a Case,
    stage: StageId,
    configuration: &'a Configuration,
    states: &'a [StateOperation<'a>],
}

impl Year<'_> {
    /// `None` for an asset that has no limit.
    fn capacity_mw(&self, asset: AssetId) -> Option<f64> {
        let size = self
            .case
            .size_in_service(asset, self.stage, self.configuration);
        finite(self.case.unit_capacity(asset)).map(|each| each.max(0.0) * size)
    }

    /// Of the branch at this position. `None` if it never has a rating.
    fn highest_loading(&self, position: usize, branch: AssetId) -> Option<f64> {
        let loading = |each: &StateOperation| {
            let at = OperatingState {
                case: self.case,
                stage: self.stage,
                configuration: self.configuration,
                state: each.state,
            };
            finite(each.flows_mw[position].abs() / at.rating_mw(branch)?)
        };
        self.states.iter().filter_map(loading).reduce(f64::max)
    }

    fn energy_mwh(&self, mw: impl Fn(&StateOperation) -> f64) -> f64 {
        let states = self.states.iter();
        states
            .map(|each| each.state.expected_hours * mw(each))
            .sum()
    }

    /// Every stage has the same rows, in the same order.
    fn technologies(&self) -> Vec<Technology> {
        let case = self.case;
        let mut totals = Totals::default();
        for (id, generator) in case.generators.entries() {
            let asset = AssetId::Generator(id);
            let total = totals.of(case, asset, generator.bus);
            total.capacity_mw += self.capacity_mw(asset).unwrap_or(0.0);
            total.energy_mwh += self.energy_mwh(|each| each.outputs_mw[id]);
        }
        for (id, store) in case.storage.entries() {
            // Demand that can be put off is no capacity.
            if store.extras.shifting.is_none() {
                let total = totals.of(case, AssetId::Storage(id), store.bus);
                total.capacity_mw += self.capacity_mw(AssetId::Storage(id)).unwrap_or(0.0);
                if let Some(mwh) = storage_mwh(case, id, self.stage, self.configuration) {
                    *total.storage_mwh.get_or_insert(0.0) += mwh;
                }
            }
        }
        for id in case.links.ids() {
            self.add_converter(&mut totals, id);
        }
        totals.0.into_values().collect()
    }

    /// A converter supplies each of its outputs. One that gives the carrier that it takes only
    /// transports it.
    fn add_converter(&self, totals: &mut Totals, id: LinkId) {
        let case = self.case;
        let link = &case.links[id];
        let position = case.lines.len() + id.index();
        let input_mw = self.capacity_mw(AssetId::Link(id)).unwrap_or(0.0);
        for (bus, efficiency) in &link.extras.outputs {
            let is_transport = case.buses[*bus].carrier == case.buses[link.from].carrier;
            if !is_transport && efficiency.usual >= 0.0 {
                let total = totals.of(case, AssetId::Link(id), *bus);
                total.capacity_mw += input_mw * efficiency.reach(&case.stages[self.stage].states);
                total.energy_mwh +=
                    self.energy_mwh(|each| efficiency.at(each.state) * each.flows_mw[position]);
            }
        }
    }
}

/// By carrier, with electricity first; then by technology; then by kind.
#[derive(Default)]
struct Totals(BTreeMap<(Option<String>, String, AssetKind), Technology>);

impl Totals {
    /// The total that an asset's supply to a bus belongs to.
    fn of(&mut self, case: &Case, asset: AssetId, bus: BusId) -> &mut Technology {
        let (kind, unnamed) = match asset {
            AssetId::Generator(_) => (AssetKind::Generator, "generation"),
            AssetId::Line(_) | AssetId::Link(_) => (AssetKind::Converter, "conversion"),
            AssetId::Storage(_) | AssetId::Energy(_) => (AssetKind::Store, "storage"),
        };
        let technology = case.technology(asset).unwrap_or(unnamed);
        let carrier = &case.buses[bus].carrier;
        let key = (carrier.clone(), technology.to_owned(), kind);
        self.0.entry(key).or_insert_with(|| Technology {
            technology: technology.to_owned(),
            capacity_mw: 0.0,
            energy_mwh: 0.0,
            kind,
            carrier: carrier.as_deref().unwrap_or("electricity").to_owned(),
            storage_mwh: None,
        })
    }
}
