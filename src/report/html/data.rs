//! What the page's scripts draw from.

use serde::Serialize;

use crate::case::{AssetId, Case, Id};
use crate::report::{layout, proof};
use crate::results::{Answer, OperationSummary};

/// Places are rounded to one part in this many, which keeps the page small and moves no pixel.
const PLACE_STEPS: f64 = 1e4;

#[derive(Serialize)]
pub(super) struct PageData<'a> {
    name: &'a str,
    currency: Option<&'a str>,
    fingerprint: &'a str,
    discount_rate: f64,
    years: Vec<i32>,
    version: &'static str,
    command: &'a str,
    /// Seconds, the lower bound and the best cost.
    trace: Vec<[f64; 3]>,
    /// How many plans the whole answer lists.
    listed: usize,
    /// How far the answer is proven, and from where its list may be out of order.
    verdict: Option<String>,
    order: Option<String>,
    pub result: Answer<'a>,
    operation: &'a OperationSummary,
    network: Option<Network<'a>>,
}

impl<'a> PageData<'a> {
    pub fn new(
        case: &'a Case,
        answer: Answer<'a>,
        operation: &'a OperationSummary,
        command: &'a str,
    ) -> Self {
        let ranking = answer.ranking();
        let trace = ranking.iter().flat_map(|ranking| &ranking.trace);
        Self {
            name: &case.name,
            currency: case.currency.as_deref(),
            fingerprint: &case.fingerprint,
            discount_rate: case.discount_rate,
            years: case.stages.iter().map(|stage| stage.year).collect(),
            version: env!("CARGO_PKG_VERSION"),
            command,
            trace: trace
                .map(|at| [at.seconds, at.lower_bound, at.best_cost])
                .collect(),
            listed: ranking.map_or(0, |ranking| ranking.plans.len()),
            verdict: proof::claim_of(answer),
            order: ranking.and_then(proof::doubt_about_order),
            result: answer,
            operation,
            network: (!operation.plans.is_empty()).then(|| Network::of(case)),
        }
    }
}

/// What the map draws. A bus is referred to by its position.
#[derive(Serialize)]
struct Network<'a> {
    buses: Vec<Bus<'a>>,
    branches: Vec<Branch<'a>>,
    projects: Vec<Project<'a>>,
}

#[derive(Serialize)]
struct Bus<'a> {
    name: &'a str,
    place: [f64; 2],
    /// `None` for electricity.
    carrier: Option<&'a str>,
}

#[derive(Serialize)]
struct Branch<'a> {
    name: &'a str,
    ends: [usize; 2],
    is_link: bool,
    is_continuous: bool,
}

#[derive(Serialize)]
struct Project<'a> {
    name: &'a str,
    retires: bool,
    bus: Option<usize>,
    /// Of one unit; `None` if it is continuous.
    mw: Option<f64>,
    life_years: Option<f64>,
}

impl<'a> Network<'a> {
    fn of(case: &'a Case) -> Self {
        let buses = case.buses.iter().zip(layout::places(case));
        let buses = buses.map(|(bus, place)| Bus {
            name: &bus.name,
            carrier: bus.carrier.as_deref(),
            place: place.map(|value| (value * PLACE_STEPS).round() / PLACE_STEPS),
        });
        let branches = case.branches().map(|(asset, ends, _)| Branch {
            name: case.asset_name(asset),
            ends: ends.map(Id::index),
            is_link: matches!(asset, AssetId::Link(_)),
            is_continuous: case.units(asset).sizing.is_some(),
        });
        let projects = case.projects.iter().map(|project| {
            let asset = match project.asset {
                AssetId::Energy(store) => AssetId::Storage(store),
                other => other,
            };
            Project {
                name: &project.name,
                retires: project.retires,
                bus: case.bus_of(asset).map(Id::index),
                mw: (!project.is_continuous()).then(|| case.unit_capacity(asset)),
                life_years: project.units.life_years,
            }
        });
        Self {
            buses: buses.collect(),
            branches: branches.collect(),
            projects: projects.collect(),
        }
    }
}
