//! A heuristic for a first good plan. It rounds the decisions that are nearest to whole, a few at a
//! time, and lets the rest of the relaxed solution adjust, until a plan is left.

use super::domain::Domain;
use super::relaxation::{Fractional, Relaxation};
use crate::benders::state::Search;
use crate::runtime::clock::Halt;

/// After each rounding, the cuts are renewed this many times, since the solution has moved. A second
/// round doubles the dive's solves, and leaves the descent with no better plan in the end.
const CUT_ROUNDS: usize = 1;
/// One in this many of the fractional decisions is rounded at a time, which keeps the dive short.
const ROUNDED_ONE_IN: usize = 4;
/// Doing without a unit is the riskier way, so its distance counts this many times.
const DOWNWARD_PENALTY: f64 = 2.0;

pub(super) fn dive(search: &mut Search, mut relaxation: Relaxation) -> Result<(), Halt> {
    let model = search.stages.model;
    // Where demand may not be shed, rounding down tends to end in no plan at all.
    let only_up = model.case.unserved_cost_per_mwh.is_none();
    let mut domain = Domain::whole(&search.stages);
    let mut last_plan = None;
    while !domain.is_empty() && !search.bounds.have_met() {
        search.tick()?;
        relaxation.restrict(&domain);
        if !renew_cuts(search, &mut relaxation)? {
            break;
        }
        let fractional: Vec<Fractional> = relaxation.fractional().collect();
        if fractional.is_empty() {
            // If the plan is infeasible, its cuts move the relaxation on.
            let plan = relaxation.nearest_plan(model);
            let cost = search.try_plan(plan.clone(), f64::INFINITY)?;
            if cost.is_finite() || last_plan.as_ref() == Some(&plan) {
                break;
            }
            last_plan = Some(plan);
        }
        round_nearest(&mut domain, fractional, only_up);
    }
    Ok(())
}

/// Solves the relaxation, with new cuts. Returns whether it may still lead to a plan worth having.
fn renew_cuts(search: &mut Search, relaxation: &mut Relaxation) -> Result<bool, Halt> {
    for round in 0..=CUT_ROUNDS {
        let bound = relaxation.solve(search, f64::INFINITY)?;
        if bound >= search.bounds.ranking.cost_to_enter() || !relaxation.is_solved {
            return Ok(false);
        }
        if round < CUT_ROUNDS {
            search.stages.solve_point(&relaxation.point())?;
        }
    }
    Ok(true)
}

fn round_nearest(domain: &mut Domain, mut fractional: Vec<Fractional>, only_up: bool) {
    let distance_up = |each: &Fractional| 1.0 - each.value.fract();
    let distance = |each: &Fractional| {
        if only_up {
            distance_up(each)
        } else {
            distance_up(each).min(DOWNWARD_PENALTY * each.value.fract())
        }
    };
    fractional.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    for each in fractional
        .iter()
        .take(1 + fractional.len() / ROUNDED_ONE_IN)
    {
        let goes_up = distance(each) == distance_up(each);
        let part = domain.answered(each.split(), goes_up);
        if !part.is_empty() {
            *domain = part;
        }
    }
}
