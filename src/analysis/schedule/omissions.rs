//! What a case says that a schedule does not apply. Each is told by name, in a warning.

use std::collections::BTreeSet;

use crate::analysis::warnings::naming;
use crate::case::{AssetId, BlockId, Commitment, Day, Generator, Storage};
use crate::options::Security;
use crate::schedule::{Horizon, has_whole_units};

pub(super) fn warnings(horizon: &Horizon, security: Security) -> Vec<String> {
    let mut warnings = Vec::new();
    if security != Security::None {
        warnings.push("a schedule leaves out outages".to_owned());
    }
    let mut tell = |what: &str, names: Vec<String>| warnings.extend(naming(what, &names));
    tell(
        "a schedule leaves out yearly limits and those on each block, with their penalties and tiers",
        limits_left_out(horizon),
    );
    tell(
        "a generator that is continuous, or whose commitment is linear, has no whole units to start and stop, so these are not applied",
        unused_commitment(horizon),
    );
    let mut offering = generators(horizon, |each| !each.extras.reserves.is_empty());
    offering.extend(stores(horizon, |each| !each.extras.reserves.is_empty()));
    tell(
        "a schedule holds spinning reserve only, and not the reserve_up_share, reserve_down_share or regulation_share of",
        offering,
    );
    tell(
        "a schedule does not apply the column carries, so no energy is carried in from other days or stages by",
        stores(horizon, |each| {
            each.extras.is_long || each.extras.carries_over
        }),
    );
    if spans_several_days(horizon) {
        tell(
            "a schedule takes its days as one, so demand may be shifted from one to the next by",
            stores(horizon, |each| each.extras.shifting.is_some()),
        );
    }
    warnings
}

fn spans_several_days(horizon: &Horizon) -> bool {
    let blocks: BTreeSet<BlockId> = horizon.steps.iter().map(|step| step.state.block).collect();
    let is_covered = |day: &&Day| day.blocks.iter().any(|(block, _)| blocks.contains(block));
    horizon.case.days.iter().filter(is_covered).count() > 1
}

/// All of the scenario's limits but the budgets of hydro plants.
fn limits_left_out(horizon: &Horizon) -> Vec<String> {
    let scenario = horizon.steps[0].state.scenario;
    let limits = horizon.case.stages[horizon.stage].limits.iter();
    let names: BTreeSet<&String> = limits
        .filter(|limit| limit.scenario == scenario && limit.per_unit_of.is_none())
        .map(|limit| &limit.name)
        .collect();
    names.into_iter().cloned().collect()
}

fn generators_in_service<'a>(horizon: &'a Horizon) -> impl Iterator<Item = &'a Generator> {
    let first_units = horizon.units.iter().filter(|unit| unit.number == 1);
    first_units.map(|unit| &horizon.case.generators[unit.generator])
}

fn generators(horizon: &Horizon, fits: impl Fn(&Generator) -> bool) -> Vec<String> {
    let fitting = generators_in_service(horizon).filter(|each| fits(each));
    fitting.map(|each| each.name.clone()).collect()
}

fn stores(horizon: &Horizon, fits: impl Fn(&Storage) -> bool) -> Vec<String> {
    let all = horizon.case.storage.entries();
    all.filter(|&(id, store)| fits(store) && horizon.count(AssetId::Storage(id)) > 0.0)
        .map(|(_, store)| store.name.clone())
        .collect()
}

/// Each as "column of generator".
fn unused_commitment(horizon: &Horizon) -> Vec<String> {
    let mut unused = Vec::new();
    for generator in generators_in_service(horizon).filter(|each| !has_whole_units(each)) {
        for column in switching_columns(&generator.commitment) {
            unused.push(format!("{column} of {}", generator.name));
        }
    }
    unused
}

/// The columns and tables about starting and stopping that a generator has filled in.
fn switching_columns(own: &Commitment) -> impl Iterator<Item = &'static str> + use<> {
    let columns = [
        ("min_up_h", own.min_up > 0.0),
        ("min_down_h", own.min_down > 0.0),
        ("start_lead_h", own.lead > 0.0),
        ("start_mw", own.start_mw.is_finite()),
        ("stop_mw", own.stop_mw.is_finite()),
        ("start_cost", own.start_cost > 0.0),
        ("stop_cost", own.stop_cost > 0.0),
        ("cold_start_cost", own.cold_start_cost > 0.0),
        ("start_costs", !own.start_steps.is_empty()),
        ("cost_segments", !own.segments.is_empty()),
        ("banking_cost_per_h", own.banking_cost_per_h.is_some()),
    ];
    let filled = columns.into_iter().filter(|&(_, is_filled)| is_filled);
    filled.map(|(column, _)| column)
}
