//! How the system runs under each of the first few plans: what a report shows beyond their costs.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{RankedPlan, with_model};
use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::error::Error;
use crate::operation::{Dispatch, Model, Operator};
use crate::options::Options;

const MOST_PLANS: usize = 10;
/// After this long, no further plan is begun.
const MOST_SECONDS: f64 = 3.0;

#[derive(Default, Serialize)]
pub(crate) struct Portraits {
    /// Plans often share a stage's configuration, and then its portrait.
    pub stages: Vec<Portrait>,
    /// By plan and stage, a position in `stages`.
    pub plans: Vec<Vec<usize>>,
}

#[derive(Serialize)]
pub(crate) struct Portrait {
    pub technologies: Vec<Technology>,
    /// The state of highest demand, in words. Prices, demand and flows are those of that state.
    pub peak: String,
    pub prices: Vec<Option<f64>>,
    pub demand_mw: Vec<f64>,
    /// The rest are by line, and then by link.
    pub units: Vec<u32>,
    pub flows_mw: Vec<f64>,
    /// The highest share of its rating in any state.
    pub loadings: Vec<Option<f64>>,
}

#[derive(Serialize)]
pub(crate) struct Technology {
    pub technology: String,
    pub capacity_mw: f64,
    pub energy_mwh: f64,
}

pub(crate) fn portray(
    case: &Case,
    plans: &[RankedPlan],
    options: &Options,
) -> Result<Portraits, Error> {
    with_model(
        case,
        &Options {
            cluster: None,
            ..options.clone()
        },
        |model, _| {
            let (clock, mut all, mut known) =
                (Clock::unlimited(), Portraits::default(), BTreeMap::new());
            let mut operators: Indexed<StageId, _> = case
                .stages
                .ids()
                .map(|stage| Operator::new(model, stage, &clock))
                .collect();
            for (index, plan) in plans.iter().take(MOST_PLANS).enumerate() {
                if index > 0 && clock.seconds() > MOST_SECONDS {
                    break;
                }
                for (stage, configuration) in plan.counts.entries() {
                    if *known
                        .entry((stage, configuration))
                        .or_insert(all.stages.len())
                        == all.stages.len()
                    {
                        all.stages.push(portrait(
                            model,
                            &mut operators[stage],
                            stage,
                            configuration,
                        )?);
                    }
                }
                all.plans
                    .push(plan.counts.entries().map(|key| known[&key]).collect());
            }
            Ok(all)
        },
    )
}

fn portrait(
    model: &Model,
    operator: &mut Operator,
    id: StageId,
    configuration: &Configuration,
) -> Result<Portrait, Halt> {
    let (case, stage) = (model.case, &model.case.stages[id]);
    let peak = &stage.states[stage.highest_demand(|_| true)];
    let digest = |state: &State, dispatch: &Dispatch| {
        let flows: Vec<f64> = dispatch
            .lines
            .iter()
            .chain(dispatch.links.iter())
            .map(|each| each.mw)
            .collect();
        (
            dispatch.outputs_mw.map(|mw| mw * state.expected_hours),
            flows,
            std::ptr::eq(state, peak).then(|| dispatch.prices.to_vec()),
        )
    };
    let states = operator.survey(configuration, digest)?;
    let units = |asset: AssetId| case.in_service(asset, id, configuration);
    let mut technologies: BTreeMap<&str, [f64; 2]> = BTreeMap::new();
    for (generator, unit) in case.generators.entries() {
        let totals = technologies
            .entry(unit.technology.as_deref().unwrap_or("generation"))
            .or_default();
        totals[0] += unit.pmax_mw.max(0.0) * f64::from(units(AssetId::Generator(generator)));
        totals[1] += states
            .iter()
            .map(|(energy, ..)| energy[generator])
            .sum::<f64>();
    }
    for (store, unit) in case.storage.entries() {
        technologies.entry("storage").or_default()[0] +=
            unit.power_mw * f64::from(units(AssetId::Storage(store)));
    }
    let (_, flows_mw, prices) = states
        .iter()
        .find(|(.., prices)| prices.is_some())
        .cloned()
        .expect("the peak is a state");
    let loading = |(index, (asset, _, rating_mw)): (usize, (AssetId, _, f64))| {
        let highest = states
            .iter()
            .map(|(_, flows, _)| flows[index].abs())
            .fold(0.0, f64::max);
        Some(highest / (rating_mw * f64::from(units(asset))))
            .filter(|share| share.is_finite() && rating_mw.is_finite())
    };
    Ok(Portrait {
        technologies: technologies
            .into_iter()
            .map(|(name, [capacity_mw, energy_mwh])| Technology {
                technology: name.to_owned(),
                capacity_mw,
                energy_mwh,
            })
            .collect(),
        peak: case.describe_state(id, peak),
        prices: prices.unwrap_or_default(),
        demand_mw: peak.demand_mw.to_vec(),
        units: case.branches().map(|(asset, ..)| units(asset)).collect(),
        flows_mw,
        loadings: case.branches().enumerate().map(loading).collect(),
    })
}
