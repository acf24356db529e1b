//! How often generation alone falls short of demand under a plan, by convolution of the outages.

use crate::case::{AssetId, Case, Plan};
use crate::error::{Error, Problem};
use crate::model::adequacy::{Adequacy, supplies_electricity};
use crate::results::{RESULT_FORMAT, ReliabilityResult, StageReliability};
use crate::wording::some_of;

pub(crate) fn of_generation(case: &Case, plan: &Plan) -> ReliabilityResult {
    let mut stages = Vec::new();
    let mut warnings = case.warnings.clone();
    for (id, stage) in case.stages.entries() {
        let year = stage.year;
        let adequacy = Adequacy::new(case, id, &plan[id]);
        stages.push(StageReliability {
            stage: year,
            peak_mw: stage.peak_mw(),
            indices: adequacy.indices(),
        });
        if !adequacy.is_exact {
            warnings.push(format!(
                "stage {year}: there are too many levels of available capacity to keep, so they were put on a fine grid"
            ));
        }
        if stage.states.iter().all(|state| state.expected_hours == 0.0) {
            warnings.push(format!("stage {year} has no hours, so its indices are 0"));
        }
    }
    let is_plant = |&asset: &AssetId| {
        !matches!(asset, AssetId::Storage(_)) && supplies_electricity(case, asset)
    };
    let mut plants = case.assets().filter(is_plant);
    if plants.all(|asset| case.units(asset).outage_rate == 0.0) {
        warnings.push("no generator has an outage_rate, so none ever fails".to_owned());
    }
    if !case.storage.is_empty() || case.stages.iter().any(|stage| !stage.limits.is_empty()) {
        let warning = "limits on energy are left out: hydro and fuel never run short, and a store always gives its firm power";
        warnings.push(warning.to_owned());
    }
    warnings.extend(assumptions(case, plan));
    ReliabilityResult {
        format: RESULT_FORMAT,
        stages,
        composite: None,
        warnings,
    }
}

/// What the indices assume of continuous capacity and of other carriers, where the plan has them.
fn assumptions(case: &Case, plan: &Plan) -> Vec<String> {
    let mut assumptions = Vec::new();
    let is_one_machine = |&asset: &AssetId| {
        let units = case.units(asset);
        let can_fail = supplies_electricity(case, asset) && units.outage_rate > 0.0;
        can_fail && units.sizing.is_some() && serves(case, plan, asset)
    };
    let machines = case.assets().filter(is_one_machine);
    let machines: Vec<&str> = machines.map(|asset| case.asset_name(asset)).collect();
    if !machines.is_empty() {
        assumptions.push(format!(
            "continuous capacity fails as one machine of its whole size, which overstates the risk of a fleet: {}",
            some_of(&machines)
        ));
    }
    if case.buses.iter().any(|bus| !bus.is_electric()) {
        let assumption = "only electricity is counted: converters that draw on it stop when it is short, and those that make it never lack fuel";
        assumptions.push(assumption.to_owned());
    }
    assumptions
}

/// Sampling solves one state of an electric network, and so cannot honour other carriers.
pub(crate) fn check_sampling(case: &Case, plan: &Plan) -> Result<(), Error> {
    let why =
        "sampling covers the electric network alone; expected a case without it, or no --samples";
    refuse("converter", &converters(case, plan), why)?;
    let others = case.buses.iter().filter(|bus| !bus.is_electric());
    let others: Vec<&str> = others.map(|bus| bus.name.as_str()).collect();
    refuse("bus", &others, why)
}

fn converters<'a>(case: &'a Case, plan: &Plan) -> Vec<&'a str> {
    let mut names = Vec::new();
    for (id, link) in case.links.entries() {
        if link.is_converter() && serves(case, plan, AssetId::Link(id)) {
            names.push(link.name.as_str());
        }
    }
    names
}

fn serves(case: &Case, plan: &Plan, asset: AssetId) -> bool {
    plan.entries()
        .any(|(stage, configuration)| case.size_in_service(asset, stage, configuration) > 0.0)
}

fn refuse(kind: &str, names: &[&str], why: &str) -> Result<(), Error> {
    if names.is_empty() {
        return Ok(());
    }
    Err(Problem::new(format!("{kind} {}", some_of(names)), why).into())
}
