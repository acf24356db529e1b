//! The enumeration master: implicit enumeration in each stage, and dynamic programming across them.
//!
//! A plan's cost is a sum over stages, so the stages' own optima add up to a lower bound, and a plan within some
//! slack of that sum has every configuration within the same slack of its stage's optimum. Those configurations are
//! listed by their cut estimates. The cheapest non-decreasing paths through the lists are priced, which adds cuts,
//! until the paths hold no estimate. The slack then grows until it covers the last plan wanted.

mod paths;
mod tree;

use self::paths::Paths;
use self::tree::{Entry, Shortlist, Tree};
use super::pricer::Knowledge;
use super::search::Search;
use crate::case::{Indexed, Plan, StageId};
use crate::clock::Halt;

pub(super) fn run(search: &mut Search) -> Result<(), Halt> {
    let mut trees: Indexed<StageId, Tree> = search
        .pricers
        .ids()
        .map(|stage| Tree::new(search, stage))
        .collect();
    let mut optima = search.pricers.map(|pricer| pricer.floor());
    for stage in trees.ids().rev() {
        optima[stage] = trees[stage].minimise(search)?;
        search.advance(optima.iter().sum());
        if optima[stage].is_infinite() {
            return Ok(());
        }
    }

    let base: f64 = optima.iter().sum();
    let mut slack = 0.0;
    loop {
        let lists = trees
            .ids()
            .map(|stage| trees[stage].list(search, optima[stage] + slack));
        let mut lists: Indexed<StageId, Shortlist> = lists.collect::<Result<_, _>>()?;
        // The least that a plan costs if it leaves the lists.
        let beyond = |lists: &Indexed<StageId, Shortlist>| {
            base + lists
                .iter()
                .zip(optima.iter())
                .map(|(list, optimum)| list.beyond - optimum)
                .fold(f64::INFINITY, f64::min)
        };
        loop {
            let round = price_cheapest_paths(search, &lists)?;
            search.advance(round.frontier.min(beyond(&lists)));
            if round.is_settled {
                break;
            }
            trees
                .ids()
                .for_each(|stage| trees[stage].refresh(search, &mut lists[stage]));
        }
        // One plan past the list is needed too, to say whether there is any other.
        if beyond(&lists).is_infinite()
            || (search.is_proven() && search.ranking.cheapest_dropped.is_finite())
        {
            return Ok(());
        }
        let wider = (4.0 * slack).max(1e-4 * base.abs());
        let needed = if search.is_proven() {
            wider
        } else {
            search.ranking.cutoff() - base
        };
        slack = wider.min(needed).max(beyond(&lists) - base);
        slack += 1e-12 * (slack + base.abs());
    }
}

struct Round {
    /// No path through the lists that has not been offered costs less.
    frontier: f64,
    /// Whether the paths wanted held no estimate.
    is_settled: bool,
}

/// Goes through as many of the cheapest paths as the ranking wants, and one more. Offers those that are priced, and
/// prices the configurations of the others.
fn price_cheapest_paths(
    search: &mut Search,
    lists: &Indexed<StageId, Shortlist>,
) -> Result<Round, Halt> {
    let mut round = Round {
        frontier: f64::INFINITY,
        is_settled: true,
    };
    let (mut count, mut ceiling) = (0, None);
    let entries: Vec<&[Entry]> = lists.iter().map(|list| &list.entries[..]).collect();
    for (estimate, path) in Paths::new(&entries, search.rules, &search.clock)? {
        search.tick()?;
        let plan: Plan = path
            .iter()
            .map(|entry| entry.configuration.clone())
            .collect();
        if !search.admits(&plan) {
            continue;
        }
        if path.iter().all(|entry| entry.is_priced) {
            search.offer(&plan);
        } else {
            round = Round {
                frontier: round.frontier.min(estimate),
                is_settled: false,
            };
            for (stage, configuration) in plan.entries() {
                search.pricers[stage].price(configuration, lists[stage].limit)?;
            }
        }
        count += 1;
        let has_enough = count > search.ranking.capacity
            || estimate > *ceiling.get_or_insert(search.ranking.ceiling(estimate));
        // With risk, even a priced path's estimate may be below its cost.
        if has_enough && (!round.is_settled || estimate >= search.ranking.cutoff()) {
            round.frontier = round.frontier.min(estimate);
            break;
        }
    }
    Ok(round)
}

/// After an interruption, joins what the stages have priced so far into plans.
pub(super) fn offer_priced_paths(search: &mut Search) {
    let lists = search.pricers.map(|pricer| {
        let priced = pricer
            .known
            .iter()
            .filter(|(_, known)| matches!(known, Knowledge::Priced { .. }));
        let entries = priced.map(|(configuration, known)| Entry {
            configuration: configuration.clone(),
            estimate: known.bound(),
            is_priced: true,
        });
        entries.collect::<Vec<_>>()
    });
    let lists: Vec<&[Entry]> = lists.iter().map(Vec::as_slice).collect();
    let grace = crate::clock::Clock::unlimited().limited(Some(0.3));
    let paths = Paths::new(&lists, search.rules, &grace)
        .into_iter()
        .flatten();
    for (_, path) in paths
        .take(search.ranking.capacity)
        .take_while(|_| !grace.has_run_out())
    {
        search.offer(
            &path
                .iter()
                .map(|entry| entry.configuration.clone())
                .collect(),
        );
    }
}
