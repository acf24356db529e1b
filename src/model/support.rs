//! The options that cannot be honoured together with some of what a case may hold. Each is refused
//! by name, since leaving it out would change the answer.

use crate::case::{AssetId, Case, Varying};
use crate::error::{Error, Problem};

/// N-1 security redispatches a state by itself, on ratings that are the same in every state.
pub(super) fn check_security(case: &Case) -> Result<(), Error> {
    let mut problems = Vec::new();
    let mut refuse = |name: &str, what: &str| {
        let message =
            format!("outages cannot be checked in a case with {what}; expected `--security none`");
        problems.push(Problem::new("--security", message).value(name));
    };
    for line in case.lines.iter() {
        if line
            .max_share
            .as_ref()
            .is_some_and(Varying::differs_by_state)
        {
            refuse(&line.name, "a line whose rating is a series");
        }
    }
    for link in case.links.iter() {
        if link.is_converter() {
            refuse(&link.name, "a converter");
        } else if link.differs_by_state() {
            refuse(&link.name, "a link whose numbers are series");
        }
    }
    for generator in case.generators.iter() {
        if generator.extras.linear_commitment.is_some() {
            refuse(&generator.name, "linear commitment");
        }
    }
    for tier in &case.shedding_tiers {
        refuse(&tier.name, "tiers of shedding");
    }
    Error::check(problems)
}

/// The loss of load is no convex function of a continuous size, and its cuts assume that what is
/// built stays.
pub(super) fn check_adequacy_limits(case: &Case) -> Result<(), Error> {
    let is_unsupported = |asset: AssetId| {
        let units = case.units(asset);
        units.sizing.is_some() || units.life_years.is_some()
    };
    let named = case.assets().find(|&asset| is_unsupported(asset));
    if !case.is_continuous() && !case.has_end_of_life() {
        return Ok(());
    }
    let message = "a limit on the loss of load needs projects of whole units that stay in service; \
                   expected a reserve margin or a capacity margin in its place";
    let problem = Problem::new("--max-lole or --max-eens", message);
    Err(match named {
        Some(asset) => problem.value(case.asset_name(asset)).into(),
        None => problem.into(),
    })
}

/// The cost of the dearest scenarios is bounded by one set of weights at a time, which is tight only
/// among a finite number of plans.
pub(super) fn check_risk(case: &Case) -> Result<(), Error> {
    if case.risk.is_none() || !(case.is_continuous() || case.has_end_of_life()) {
        return Ok(());
    }
    let message = "aversion to risk needs projects of whole units that stay in service; expected no \
                   `cvar_weight` in a case with continuous sizes, `life_years` or carry-overs";
    Err(Problem::new("cvar_weight", message).into())
}
