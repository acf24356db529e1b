//! What a plan does that is right by the manual, and would still mislead a planner.
//!
//! The numbers stand. Each kind of surprise is told once, by name, with what can be done about it.
//! Nothing here solves anything.

mod firmness;
mod lives;
mod security;
mod shedding;

use crate::benders::CostedPlan;
use crate::model::Model;

pub(super) use self::security::radial_obstacles;

pub(super) fn of_plan(model: &Model, costed: &CostedPlan) -> Vec<String> {
    let mut warnings = firmness::hollow_capacity(model, &costed.plan);
    warnings.extend(lives::outlived(model.case, &costed.plan));
    warnings.extend(shedding::for_limits(model.case, costed));
    warnings.extend(security::of_plan(model, costed));
    warnings
}
