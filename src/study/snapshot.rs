//! One state's buses, generators, branches and stores, as every command reports them.

use serde::Serialize;

use crate::ac::AcState;
use crate::case::*;
use crate::operation::{Dispatch, Transfer};

/// A voltage or a loading this far past its limit is rounding.
const TOLERANCE: f64 = 1e-6;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Snapshot {
    pub buses: Vec<BusResult>,
    pub generators: Vec<GeneratorResult>,
    pub lines: Vec<TransferResult>,
    pub links: Vec<TransferResult>,
    pub storage: Vec<StorageResult>,
}

#[derive(Debug, Serialize)]
pub(crate) struct BusInAc {
    pub v_pu: f64,
    pub demand_mvar: f64,
    pub reactive_price: Option<f64>,
}

/// The power into each end.
#[derive(Debug, Serialize)]
pub(crate) struct Ends {
    pub from_mw: f64,
    pub from_mvar: f64,
    pub to_mw: f64,
    pub to_mvar: f64,
}

#[derive(Debug, Serialize)]
pub(crate) struct BusResult {
    pub bus: String,
    pub price: Option<f64>,
    /// `None` in the transport model and in a DC grid, which have no angles.
    pub angle_deg: Option<f64>,
    pub demand_mw: f64,
    pub unserved_mw: f64,
    #[serde(flatten)]
    pub ac: Option<BusInAc>,
}

#[derive(Debug, Serialize)]
pub(crate) struct GeneratorResult {
    pub name: String,
    pub bus: String,
    pub units: u32,
    pub mw: f64,
    pub available_mw: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mvar: Option<f64>,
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
    #[serde(flatten)]
    pub ac: Option<Ends>,
}

/// What is beyond its limits in AC, the worst first.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Violations {
    pub overloads: Vec<Overload>,
    pub voltage_violations: Vec<VoltageViolation>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Overload {
    pub name: String,
    pub loading: f64,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct VoltageViolation {
    pub bus: String,
    pub v_pu: f64,
    pub limit_pu: f64,
}

/// A state of one configuration.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub case: &'a Case,
    pub stage: StageId,
    pub configuration: &'a Configuration,
    pub state: &'a State,
}

impl Situation<'_> {
    pub fn units(&self, asset: AssetId) -> u32 {
        self.case.in_service(asset, self.stage, self.configuration)
    }

    pub fn snapshot(
        &self,
        dispatch: &Dispatch,
        ac: Option<&AcState>,
        has_angles: bool,
    ) -> Snapshot {
        let Self { case, state, .. } = *self;
        let storage = case.storage.entries().map(|(id, store)| StorageResult {
            name: store.name.clone(),
            bus: case.buses[store.bus].name.clone(),
            units: self.units(AssetId::Storage(id)),
            mw: dispatch.storage[id].mw,
            level_mwh: dispatch.storage[id].level_mwh,
        });
        let buses = case.buses.entries().map(|(id, bus)| BusResult {
            bus: bus.name.clone(),
            price: dispatch.prices[id],
            angle_deg: (has_angles && !bus.is_dc).then_some(dispatch.angles_deg[id]),
            demand_mw: state.demand_mw[id]
                + ac.map_or(0.0, |ac| {
                    bus.ac.shunt_mw * (ac.voltages_pu[id].powi(2) - 1.0)
                }),
            unserved_mw: dispatch.unserved_mw[id],
            ac: ac.map(|ac| BusInAc {
                v_pu: ac.voltages_pu[id],
                demand_mvar: state.mvar_at(id),
                reactive_price: ac.reactive_prices[id],
            }),
        });
        let generators = case
            .generators
            .entries()
            .map(|(id, generator)| GeneratorResult {
                name: generator.name.clone(),
                bus: case.buses[generator.bus].name.clone(),
                units: self.units(AssetId::Generator(id)),
                mw: dispatch.outputs_mw[id],
                available_mw: f64::from(self.units(AssetId::Generator(id)))
                    * generator.output_range(state).upper,
                mvar: ac.map(|ac| ac.generators_mvar[id]),
            });
        let ends: Vec<_> = ac
            .iter()
            .flat_map(|ac| ac.lines.iter().chain(ac.links.iter()))
            .collect();
        let transfers = dispatch.lines.iter().chain(dispatch.links.iter());
        let branches = case.branches().zip(transfers).enumerate().map(
            |(
                at,
                (
                    (asset, [from, to], rating_mw),
                    &Transfer {
                        mw,
                        loss_mw,
                        congestion_price,
                    },
                ),
            )| TransferResult {
                name: case.asset_name(asset).to_owned(),
                from: case.buses[from].name.clone(),
                to: case.buses[to].name.clone(),
                units: self.units(asset),
                mw,
                loss_mw,
                rating_mw: rating_mw
                    .is_finite()
                    .then(|| rating_mw * f64::from(self.units(asset))),
                congested: congestion_price > 0.0,
                congestion_price,
                ac: ends.get(at).map(|[from, to]| Ends {
                    from_mw: from.re,
                    from_mvar: from.im,
                    to_mw: to.re,
                    to_mvar: to.im,
                }),
            },
        );
        let mut lines: Vec<TransferResult> = branches.collect();
        Snapshot {
            buses: buses.collect(),
            generators: generators.collect(),
            links: lines.split_off(case.lines.len()),
            lines,
            storage: storage.collect(),
        }
    }

    pub fn violations(&self, ac: &AcState) -> Violations {
        let loadings = self.case.lines.entries().map(|(id, line)| Overload {
            name: line.name.clone(),
            loading: ac.lines[id][0].norm().max(ac.lines[id][1].norm())
                / (line.rating_mw * f64::from(self.units(AssetId::Line(id)))),
        });
        let mut overloads: Vec<Overload> = loadings
            .filter(|each| each.loading > 1.0 + TOLERANCE)
            .collect();
        overloads.sort_by(|a, b| b.loading.total_cmp(&a.loading));
        // A bus that nothing feeds, and that needs nothing, has no voltage to hold.
        let live = self
            .case
            .buses
            .iter()
            .zip(ac.voltages_pu.iter())
            .filter(|&(_, &v_pu)| v_pu > 0.0);
        let outside =
            live.filter(|&(bus, &v_pu)| (bus.ac.limits_pu.nearest(v_pu) - v_pu).abs() > TOLERANCE);
        let mut voltage_violations: Vec<_> = outside
            .map(|(bus, &v_pu)| VoltageViolation {
                bus: bus.name.clone(),
                v_pu,
                limit_pu: bus.ac.limits_pu.nearest(v_pu),
            })
            .collect();
        voltage_violations.sort_by(|a, b| {
            (b.v_pu - b.limit_pu)
                .abs()
                .total_cmp(&(a.v_pu - a.limit_pu).abs())
        });
        Violations {
            overloads,
            voltage_violations,
        }
    }
}
