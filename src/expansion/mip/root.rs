//! The relaxed phase, and the first good plans.

use super::domain::Domain;
use super::relaxation::{self, Point, Relaxation};
use super::tree::Grain;
use crate::case::Plan;
use crate::clock::Halt;
use crate::expansion::search::Search;

const MOST_ROUNDS: usize = 500;
/// The relaxed phase ends when its bound is this close, relatively, to the cost of a point.
const CLOSE_ENOUGH: f64 = 5e-5;
/// The share of the way from the best point to the master's solution at which a cut is taken.
const PULL: f64 = 0.4;
/// Rounds of cuts after each rounding in a dive.
const DIVE_PROBES: usize = 2;

/// Converges the relaxed master, and raises the search's bound as it goes.
///
/// Cuts at the master's own solutions make it swing between extremes. So each is taken part of the way towards it
/// from the best point so far (in-out stabilisation).
pub(super) fn converge(
    search: &mut Search,
    relaxation: &mut Relaxation,
    start: &Plan,
) -> Result<(), Halt> {
    let grain = Grain::of(search);
    let (mut inner, mut inner_cost) = (
        start.map(|configuration| search.model.layout.point(configuration)),
        f64::INFINITY,
    );
    let (mut last_bound, mut stalls) = (f64::NEG_INFINITY, 0);
    for round in 1..=MOST_ROUNDS {
        let bound = relaxation.solve(search, f64::INFINITY)?;
        search.advance(grain.round_up(bound));
        search.tick()?;
        if search.is_proven() || !relaxation.is_solved {
            break;
        }
        let outer = relaxation.point();
        let tolerance = CLOSE_ENOUGH * bound.abs();
        stalls = if bound - last_bound > 0.1 * tolerance {
            0
        } else {
            stalls + 1
        };
        last_bound = bound;
        let rounded = relaxation.round_cuts(search, 10);
        if (inner_cost - bound <= tolerance && !rounded) || stalls > 10 {
            break;
        }
        let pull = if stalls >= 2 { 1.0 } else { PULL };
        let between = |(inner, outer): (&Vec<f64>, &Vec<f64>)| {
            // A trace of a unit would only make the operating problem harder.
            let blend = |(from, to): (&f64, &f64)| {
                if (to - from).abs() < 1e-3 {
                    *to
                } else {
                    from + pull * (to - from)
                }
            };
            inner.iter().zip(outer).map(blend).collect()
        };
        let query: Point = inner
            .iter()
            .zip(outer.iter())
            .map(between)
            .map(|point| search.model.layout.ordered(point))
            .collect();
        let cost = relaxation::probe(search, &query)?;
        if cost < inner_cost {
            (inner, inner_cost) = (query, cost);
        }
        if round >= 8 && round.is_power_of_two() {
            search.consider(
                &relaxation::round(search, &inner, 0.6),
                search.ranking.cutoff(),
            )?;
        }
    }
    Ok(())
}

/// Rounds the most decided slots a few at a time, letting the rest of the plan adjust, until a plan is left.
pub(super) fn dive(search: &mut Search, relaxation: &mut Relaxation) -> Result<(), Halt> {
    // Where demand may not be shed, rounding down tends to end in no plan at all.
    let only_up = search.model.case.unserved_cost_per_mwh.is_none();
    let mut domain = Domain::whole(search);
    let mut last_plan = None;
    while !domain.is_empty() {
        search.tick()?;
        relaxation.restrict(&domain);
        for probes_left in (0..=DIVE_PROBES).rev() {
            if relaxation.solve(search, f64::INFINITY)? >= search.ranking.cutoff()
                || !relaxation.is_solved
            {
                return Ok(());
            }
            if probes_left > 0 {
                relaxation::probe(search, &relaxation.point())?;
            }
        }
        // Doing without a unit is the riskier way, so it counts double.
        let doubt = |value: f64| {
            if only_up {
                1.0 - value.fract()
            } else {
                (1.0 - value.fract()).min(2.0 * value.fract())
            }
        };
        let mut fractional: Vec<_> = relaxation.fractional().collect();
        if fractional.is_empty() {
            let plan = relaxation::round(search, &relaxation.point(), 0.5);
            if search.consider(&plan, f64::INFINITY)?.is_finite()
                || last_plan.as_ref() == Some(&plan)
            {
                break;
            }
            last_plan = Some(plan);
        }
        fractional.sort_by(|a, b| doubt(a.1).total_cmp(&doubt(b.1)));
        for &(choice, value) in fractional.iter().take(1 + fractional.len() / 4) {
            let part = domain.answered(
                choice.split(value.ceil()),
                doubt(value) == 1.0 - value.fract(),
            );
            if !part.is_empty() {
                domain = part;
            }
        }
    }
    Ok(())
}
