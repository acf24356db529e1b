//! Capacity that counts towards a margin or a limit on the loss of load, and could not deliver.

use std::collections::{BTreeMap, BTreeSet};

use crate::case::{
    AssetId, BusId, Case, Configuration, GeneratorId, Id, Plan, Quantity, Reserve, Stage, State,
    StorageId, Subject,
};
use crate::model::Model;
use crate::wording::some_of;

/// Firm power has to last through a peak of at least this many hours.
const PEAK_HOURS: f64 = 1.0;
/// A plant that can run for less than this share of the time, 17 hours a year, has run dry.
const DRY_SHARE: f64 = 0.002;
/// A plant that has less than this share of its capacity at the peak should not count in full.
const LEAST_AVAILABILITY: f64 = 0.75;
/// A margin is missed if it lacks more than this share of itself.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flaw {
    Unconnected,
    Empty,
    Dry,
    AbsentAtPeak,
}

impl Flaw {
    fn explanation(self) -> &'static str {
        match self {
            Self::Unconnected => {
                "it counts as firm capacity, but the plan does not connect it to any demand; add a rule that it requires its line"
            }
            Self::Empty => {
                "it counts as firm capacity, but cannot keep that power up for an hour; lower its capacity_credit, or give it more energy"
            }
            Self::Dry => {
                "it counts as firm capacity, but has next to no water or fuel; lower its capacity_credit"
            }
            Self::AbsentAtPeak => {
                "the reserve margin is met only because it counts in full, though its profile is low at the peak; give it a capacity_credit"
            }
        }
    }
}

/// One stage of a plan.
struct Fleet<'a> {
    case: &'a Case,
    stage: &'a Stage,
    configuration: &'a Configuration,
    /// By bus: whether its island has any use for power.
    reaches_demand: Vec<bool>,
    dry: BTreeSet<GeneratorId>,
}

pub(super) fn hollow_capacity(model: &Model, plan: &Plan) -> Vec<String> {
    let case = model.case;
    let mut flawed: BTreeMap<Flaw, BTreeSet<AssetId>> = BTreeMap::new();
    for stage in case.stages.iter() {
        let mut counted = counted_by_limits(stage);
        if model.adequacy_limits.are_set() {
            counted.extend(case.assets());
        }
        if counted.is_empty() && stage.reserves.is_empty() {
            continue;
        }
        let fleet = Fleet::new(case, stage, &plan[stage.id]);
        let mut found: Vec<(Flaw, AssetId)> = Vec::new();
        for asset in counted
            .into_iter()
            .filter(|&asset| fleet.firm_mw(asset) > 0.0)
        {
            // Those limits follow the profiles themselves, so no peak is given.
            let flaw = fleet.flaw(asset, None).map(|(flaw, _)| flaw);
            let is_certain =
                |&flaw: &Flaw| flaw == Flaw::Unconnected || model.adequacy_limits.are_set();
            found.extend(flaw.filter(is_certain).map(|flaw| (flaw, asset)));
        }
        found.extend(
            stage
                .reserves
                .iter()
                .flat_map(|reserve| fleet.flaws_that_meet(reserve)),
        );
        for (flaw, asset) in found {
            flawed.entry(flaw).or_default().insert(asset);
        }
    }
    let tell = |(flaw, assets): (Flaw, BTreeSet<AssetId>)| {
        let names: Vec<&str> = assets
            .into_iter()
            .map(|asset| case.asset_name(asset))
            .collect();
        format!("{}: {}", some_of(&names), flaw.explanation())
    };
    flawed.into_iter().map(tell).collect()
}

/// The assets whose capacity a limit on operation counts, as a capacity margin does.
fn counted_by_limits(stage: &Stage) -> BTreeSet<AssetId> {
    let margins = stage
        .limits
        .iter()
        .filter(|limit| limit.range.lower.is_finite());
    let terms = margins.flat_map(|limit| &limit.terms);
    terms
        .filter_map(|term| match (term.subject, term.quantity) {
            (Subject::Asset(asset), Quantity::Capacity) if term.weight > 0.0 => Some(asset),
            _ => None,
        })
        .collect()
}

/// The generators in service that a limit on water or fuel leaves next to nothing to run on.
pub(super) fn dry_plants(
    case: &Case,
    stage: &Stage,
    configuration: &Configuration,
) -> BTreeSet<GeneratorId> {
    let mut dry = BTreeSet::new();
    for limit in &stage.limits {
        let is_a_stock = !limit.in_each_block
            && limit.above.is_empty()
            && limit.carried.is_empty()
            && limit.terms.iter().all(|term| term.weight > 0.0);
        if !is_a_stock {
            continue;
        }
        let covered = stage.covered_by(limit).into_iter();
        let hours: f64 = covered.map(|at| limit.hours_of(&stage.states[at])).sum();
        for term in &limit.terms {
            let Subject::Asset(asset @ AssetId::Generator(id)) = term.subject else {
                continue;
            };
            let generator = &case.generators[id];
            let per_mwh = match term.quantity {
                Quantity::Output => term.weight,
                Quantity::Fuel => term.weight * generator.heat_rate.at(&stage.states[0]),
                _ => continue,
            };
            let size = case.size_in_service(asset, stage.id, configuration);
            let sharing = if limit.per_unit_of.is_some() {
                1.0
            } else {
                size
            };
            if size > 0.0
                && limit.range.upper < DRY_SHARE * hours * per_mwh * generator.pmax_mw * sharing
            {
                dry.insert(id);
            }
        }
    }
    dry
}

impl<'a> Fleet<'a> {
    fn new(case: &'a Case, stage: &'a Stage, configuration: &'a Configuration) -> Self {
        let islands =
            case.islands(|asset| case.size_in_service(asset, stage.id, configuration) > 0.0);
        let mut has_demand = vec![false; case.buses.len()];
        for (bus, &mw) in stage
            .states
            .iter()
            .flat_map(|state| state.demand_mw.entries())
        {
            has_demand[islands[bus].index()] |= mw > 0.0;
        }
        Self {
            case,
            stage,
            configuration,
            reaches_demand: islands
                .iter()
                .map(|island| has_demand[island.index()])
                .collect(),
            dry: dry_plants(case, stage, configuration),
        }
    }

    fn size(&self, asset: AssetId) -> f64 {
        self.case
            .size_in_service(asset, self.stage.id, self.configuration)
    }

    fn firm_mw(&self, asset: AssetId) -> f64 {
        self.case.firm_mw(asset) * self.size(asset)
    }

    fn stored_mwh(&self, id: StorageId) -> f64 {
        let store = &self.case.storage[id];
        let sized = if store.extras.energy.is_some() {
            AssetId::Energy(id)
        } else {
            AssetId::Storage(id)
        };
        store.energy_mwh * self.size(sized)
    }

    /// What is wrong with an asset's firm capacity, and the MW of it that can be relied on.
    fn flaw(&self, asset: AssetId, peak: Option<&State>) -> Option<(Flaw, f64)> {
        if !self.reaches_demand[self.case.bus_of(asset)?.index()] {
            return Some((Flaw::Unconnected, 0.0));
        }
        let firm_mw = self.firm_mw(asset);
        match asset {
            AssetId::Storage(id) => {
                let lasting_mw = self.stored_mwh(id) / PEAK_HOURS;
                (lasting_mw < firm_mw).then_some((Flaw::Empty, lasting_mw))
            }
            AssetId::Generator(id) if self.dry.contains(&id) => Some((Flaw::Dry, 0.0)),
            AssetId::Generator(id) => {
                let generator = &self.case.generators[id];
                let available_mw = generator.output_range(peak?).upper * self.size(asset);
                // Any other credit is the planner's own judgement.
                let counts_in_full = generator.capacity_credit == 1.0;
                (counts_in_full && available_mw < LEAST_AVAILABILITY * firm_mw)
                    .then_some((Flaw::AbsentAtPeak, available_mw))
            }
            _ => None,
        }
    }

    /// The flawed assets in a margin, if it would be missed without them.
    fn flaws_that_meet(&self, reserve: &Reserve) -> Vec<(Flaw, AssetId)> {
        let case = self.case;
        let counts = |bus: BusId| {
            let bus = &case.buses[bus];
            bus.is_electric() && (reserve.zone.is_none() || bus.zone == reserve.zone)
        };
        let demand_mw = |state: &State| -> f64 {
            let own = state.demand_mw.entries().filter(|&(bus, _)| counts(bus));
            own.map(|(_, mw)| mw).sum()
        };
        let demands: Vec<f64> = self.stage.states.iter().map(demand_mw).collect();
        let peak_mw = demands.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let plants = || {
            case.assets().filter(|&asset| {
                case.bus_of(asset).is_some_and(counts) && self.firm_mw(asset) > 0.0
            })
        };
        // Several states may share the peak, with different weather.
        let peaks = self
            .stage
            .states
            .iter()
            .zip(&demands)
            .filter(|&(_, &mw)| mw == peak_mw);
        for (peak, _) in peaks {
            let mut flaws = Vec::new();
            let mut reliable_mw = 0.0;
            for asset in plants() {
                let flaw = self.flaw(asset, Some(peak));
                reliable_mw += flaw.map_or(self.firm_mw(asset), |(_, mw)| mw);
                flaws.extend(flaw.map(|(flaw, _)| (flaw, asset)));
            }
            if reliable_mw < (1.0 - ROUNDING) * (1.0 + reserve.margin) * peak_mw {
                return flaws;
            }
        }
        Vec::new()
    }
}
