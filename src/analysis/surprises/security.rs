//! Where N-1 security, as the manual defines it, asks more or less than a planner may think.

use std::collections::BTreeSet;

use super::firmness::dry_plants;
use crate::benders::CostedPlan;
use crate::benders::subproblem::SecureShedding;
use crate::case::{AssetId, Case, Id, Plan, StageId};
use crate::model::Model;
use crate::options::Security;
use crate::wording::some_of;

const NO_PLAIN_STORE: &str = "only a store that ends each day as it began it, between fixed limits and \
    with no inflow, spill or standing loss, counts for `--storage-backup`";

const LEAVE_OUT: &str =
    "`--radial-outages off` leaves out the circuits that no candidate can back up";

pub(super) fn of_plan(model: &Model, costed: &CostedPlan) -> Vec<String> {
    let found = match model.security {
        Security::None => Vec::new(),
        Security::Corrective => vec![
            shedding(costed),
            dry_backup(model.case, &costed.plan),
            idle_stores(model),
        ],
        Security::Preventive => vec![
            shedding(costed),
            idle_circuits(model, &costed.plan),
            idle_stores(model),
        ],
    };
    found.into_iter().flatten().collect()
}

fn names(case: &Case, assets: impl IntoIterator<Item = AssetId>) -> Option<String> {
    let assets: BTreeSet<AssetId> = assets.into_iter().collect();
    let names: Vec<&str> = assets
        .into_iter()
        .map(|asset| case.asset_name(asset))
        .collect();
    (!names.is_empty()).then(|| some_of(&names))
}

fn shedding(costed: &CostedPlan) -> Option<String> {
    let mut all = SecureShedding::default();
    let mut most_mwh = 0.0_f64;
    for year in costed
        .operations
        .iter()
        .flat_map(|year| &year.shed_for_security)
    {
        all.add(year, 1.0);
        most_mwh = most_mwh.max(year.mwh);
    }
    (most_mwh > 0.0).then(|| {
        format!(
            "bus {}: up to {most_mwh:.0} MWh a year are shed with nothing out of service, for \
             security against the loss of {}, since no more may be shed after an outage than \
             before; offer a second path, or drop that outage: {LEAVE_OUT}",
            some_of(&Vec::from_iter(all.buses)),
            some_of(&Vec::from_iter(all.outages))
        )
    })
}

fn dry_backup(case: &Case, plan: &Plan) -> Option<String> {
    let dry = case
        .stages
        .iter()
        .flat_map(|stage| dry_plants(case, stage, &plan[stage.id]));
    Some(format!(
        "{}: it counts as backup after an outage, but has next to no water or fuel, since \
         redispatch ignores yearly limits; lower its pmax_mw to what it can be relied on for",
        names(case, dry.map(AssetId::Generator))?
    ))
}

fn idle_stores(model: &Model) -> Option<String> {
    let case = model.case;
    let (can_help, advice) = match (model.security, model.storage_backup_hours) {
        (_, Some(0.0)) => return None,
        (Security::Corrective, Some(_)) => (false, NO_PLAIN_STORE),
        (Security::Corrective, None) => (
            true,
            "`--storage-backup H` counts what it can keep up for H hours, and 0 confirms that it is not to",
        ),
        _ => (
            true,
            "it can under `--security n-1` with `--storage-backup H`",
        ),
    };
    let stores = case
        .storage
        .entries()
        .filter(|(_, store)| store.has_spare_power() && store.can_give_backup() == can_help);
    let stores = stores.map(|(id, _)| AssetId::Storage(id));
    let stores =
        stores.filter(|&store| case.stages.ids().any(|stage| case.can_serve(store, stage)));
    Some(format!(
        "store {}: it gives no help after the outage of a circuit; {advice}",
        names(case, stores)?
    ))
}

/// Without redispatch, a circuit whose loss splits the network can carry nothing.
fn idle_circuits(model: &Model, plan: &Plan) -> Option<String> {
    let case = model.case;
    let (mut circuits, mut plants) = (Vec::new(), Vec::new());
    for (stage, configuration) in plan.entries() {
        let in_service = |asset| case.in_service(asset, stage, configuration);
        // Links keep their flows too, so they are no second path.
        let is_radial = case.radial_lines(|asset| {
            if matches!(asset, AssetId::Line(_)) {
                in_service(asset)
            } else {
                0
            }
        });
        let is_left_out = (!model.radial_outages).then(|| case.always_radial_lines(stage));
        let is_idle = |asset| match asset {
            AssetId::Line(id) => {
                is_radial[id]
                    && case.is_contingency(asset)
                    && !is_left_out.as_ref().is_some_and(|out| out[id])
            }
            _ => false,
        };
        circuits.extend(case.assets().filter(|&asset| is_idle(asset)));
        let stranded = stranded_plants(case, stage, |asset| {
            in_service(asset) > 0 && !is_idle(asset)
        });
        plants.extend(stranded.into_iter().filter(|&plant| in_service(plant) > 0));
    }
    let consequence =
        names(case, plants).map_or(String::new(), |plants| format!(", and {plants} cannot run"));
    Some(format!(
        "line {}: under preventive security a radial circuit may carry nothing{consequence}; \
         offer a second circuit, or use `--security n-1`; {LEAVE_OUT}",
        names(case, circuits)?
    ))
}

/// The generators that these branches join to no demand at the peak.
fn stranded_plants(case: &Case, stage: StageId, carries: impl Fn(AssetId) -> bool) -> Vec<AssetId> {
    let islands = case.islands(carries);
    let stage = &case.stages[stage];
    let mut has_demand = vec![false; case.buses.len()];
    for (bus, &mw) in stage.states[stage.highest_demand(|_| true)]
        .demand_mw
        .entries()
    {
        has_demand[islands[bus].index()] |= mw > 0.0;
    }
    let stranded = case
        .generators
        .entries()
        .filter(|(_, each)| !has_demand[islands[each.bus].index()]);
    stranded.map(|(id, _)| AssetId::Generator(id)).collect()
}

/// For a study that has no secure plan: the outages that no plan can give a second path for.
pub(in crate::analysis) fn radial_obstacles(model: &Model) -> Option<String> {
    let case = model.case;
    if model.security == Security::None || !model.radial_outages {
        return None;
    }
    let mut radial = Vec::new();
    for stage in case.stages.ids() {
        let is_radial = case.always_radial_lines(stage);
        radial.extend(
            case.lines
                .ids()
                .filter(|&id| is_radial[id])
                .map(AssetId::Line),
        );
    }
    radial.retain(|&line| case.is_contingency(line));
    Some(format!(
        "line {}: its loss splits the network whatever is built, which cuts off any load, or unit \
         with a least output, behind it; `--radial-outages off` leaves such outages out",
        names(case, radial)?
    ))
}
