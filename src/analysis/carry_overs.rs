//! What each stage hands on to the next, under a given plan.
//!
//! A plan file gives capacities alone. A store's level between two stages, and each stage's share of
//! a limit on the whole horizon, have to be chosen before any one stage can be run.

use crate::benders::Evaluator;
use crate::case::{AssetId, Case, Configuration, Plan, StageId, StorageId};
use crate::error::Error;
use crate::model::Model;
use crate::runtime::clock::Clock;

/// The plan with its cheapest carry-overs. `None` if there are none with which it is feasible.
pub(crate) fn completed(model: &Model, plan: &Plan, clock: &Clock) -> Result<Option<Plan>, Error> {
    let costed = Evaluator::new(model, None, clock).evaluate(plan)?;
    Ok(costed.map(|costed| costed.plan))
}

/// A configuration in which one stage has the whole of each limit on the horizon to itself. What
/// still falls short there is not the fault of how the stages share it.
pub(super) fn most_lenient(
    case: &Case,
    stage: StageId,
    configuration: &Configuration,
) -> Configuration {
    let mut lenient = configuration.clone();
    for limit in &case.stages[stage].limits {
        for &(index, weight) in &limit.carried {
            let range = case.carry_overs[index].range;
            let wants_less = (weight > 0.0) == limit.range.upper.is_finite();
            lenient.set_carried(index, if wants_less { range.lower } else { range.upper });
        }
    }
    for (index, carry_over) in case.carry_overs.iter().enumerate() {
        if let Some(store) = carry_over.store {
            let least_mwh = least_level_mwh(case, store, stage, configuration);
            lenient.set_carried(
                index,
                carry_over
                    .range
                    .nearest(lenient.carried(index).max(least_mwh)),
            );
        }
    }
    lenient
}

/// What a store must hold at all times. It cannot open or close a stage with less.
fn least_level_mwh(
    case: &Case,
    id: StorageId,
    stage: StageId,
    configuration: &Configuration,
) -> f64 {
    let store = &case.storage[id];
    let states = case.stages[stage].states.iter();
    let share = states
        .map(|state| store.extras.min_level.at(state))
        .fold(0.0, f64::max);
    if share == 0.0 {
        return 0.0;
    }
    let sized = match store.extras.energy {
        Some(_) => AssetId::Energy(id),
        None => AssetId::Storage(id),
    };
    share * store.energy_mwh * case.size_in_service(sized, stage, configuration)
}

/// The limits and stores that join the stages, each once.
pub(crate) fn names(case: &Case) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for carry_over in &case.carry_overs {
        if !names.contains(&carry_over.name) {
            names.push(carry_over.name.clone());
        }
    }
    names
}
