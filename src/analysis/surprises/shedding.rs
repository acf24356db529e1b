//! Limits that a plan keeps by leaving demand unserved.

use std::collections::BTreeSet;

use crate::benders::CostedPlan;
use crate::case::{AssetId, Case, Limit, Quantity, Stage, Subject};
use crate::wording::some_of;

/// A limit is a cause of shedding if its price lifts a plant's cost to nearly that of shedding, and
/// is itself a fair part of that cost.
const NEARLY: f64 = 0.9;
const FAIR_PART: f64 = 0.05;
/// Less than this share of an hour's peak demand in a year is rounding.
const LEAST_UNSERVED: f64 = 1e-2;

pub(super) fn for_limits(case: &Case, costed: &CostedPlan) -> Option<String> {
    let mut names = BTreeSet::new();
    let mut most_mwh = 0.0_f64;
    for (stage, year) in case.stages.iter().zip(costed.operations.iter()) {
        if year.unserved_mwh <= 0.0 || year.unserved_mwh <= LEAST_UNSERVED * stage.peak_mw() {
            continue;
        }
        let [_, unserved_cost] = year.costs(&case.probabilities);
        for usage in &year.limits {
            let limit = &stage.limits[usage.index];
            // A plant that runs out of water is a plain shortage.
            if limit.per_unit_of.is_none()
                && idles_a_plant(
                    case,
                    stage,
                    limit,
                    usage.shadow_price,
                    unserved_cost / year.unserved_mwh,
                )
            {
                names.insert(limit.name.as_str());
                most_mwh = most_mwh.max(year.unserved_mwh);
            }
        }
    }
    (!names.is_empty()).then(|| {
        format!(
            "{}: the plan keeps it by shedding demand, with up to {most_mwh:.0} MWh a year \
             unserved; offer more capacity that helps to keep it, ease it, or raise the price of \
             unserved energy",
            some_of(&Vec::from_iter(names))
        )
    })
}

fn idles_a_plant(
    case: &Case,
    stage: &Stage,
    limit: &Limit,
    shadow_price: f64,
    shedding_price: f64,
) -> bool {
    let state = &stage.states[0];
    // The price of a limit on each block is a sum over the blocks, and no price of a MWh.
    !limit.in_each_block
        && limit.terms.iter().any(|term| {
            let Subject::Asset(AssetId::Generator(id)) = term.subject else {
                return false;
            };
            let generator = &case.generators[id];
            let per_mwh = match term.quantity {
                Quantity::Output => 1.0,
                Quantity::Emissions => generator.co2_t_per_mwh.at(state),
                Quantity::Fuel => generator.heat_rate.at(state),
                _ => 0.0,
            };
            let penalty = shadow_price * term.weight * per_mwh;
            let slope = generator
                .cost
                .pieces
                .last()
                .map_or(0.0, |piece| piece.slope);
            let cost = slope
                + 2.0 * generator.cost.per_mw2h * generator.pmax_mw
                + generator.surcharge(stage, state);
            penalty > FAIR_PART * shedding_price && cost + penalty >= NEARLY * shedding_price
        })
}
