//! The master that joins the stages into the K cheapest plans.
//!
//! Each stage lists the configurations within some *slack* of its own optimum, at their cuts'
//! estimates. In a *round*, the stage recursion gives the K + 1 cheapest paths through the lists,
//! and those that hold an estimate are proposed. Rounds go on until all their costs are exact.
//!
//! A plan that leaves the lists costs at least the sum of the optima plus the slack. So the slack
//! then grows, until that is more than the last plan wanted.

use super::cut_table::CutTable;
use super::shortlist::{Shortlist, Valuation};
use crate::benders::master::interface::Master;
use crate::benders::master::stage_recursion::StageRecursion;
use crate::benders::proposal::{Proposal, StageProposal};
use crate::benders::state::Search;
use crate::case::{Indexed, StageId};
use crate::runtime::clock::Halt;

/// Lists grow very fast with the slack, so it starts at this small share of the cost.
const FIRST_SLACK: f64 = 1e-4;
/// It grows by this factor, so that the lists are made only a few times.
const SLACK_GROWTH: f64 = 4.0;
/// It is raised by this share, so that rounding cannot leave out the configuration it was set for.
const SLACK_MARGIN: f64 = 1e-12;

pub(super) struct CheapestPlans<'t> {
    tables: &'t mut Indexed<StageId, CutTable>,
    valuation: Valuation,
    /// The least cost of each stage by itself.
    optima: Indexed<StageId, f64>,
    slack: f64,
    lists: Vec<Shortlist>,
    round: Round,
}

impl Master for CheapestPlans<'_> {
    fn propose(&mut self, search: &mut Search) -> Result<Option<Proposal>, Halt> {
        loop {
            if let Some(proposal) = self.round.propose(&self.lists, search)? {
                return Ok(Some(proposal));
            }
            search
                .bounds
                .raise_to(self.round.bound.min(self.bound_outside_lists()));

            if self.round.has_proposed {
                for (list, table) in self.lists.iter_mut().zip(self.tables.as_mut_slice()) {
                    list.refresh(table, &search.stages);
                }
            } else if self.is_finished(search) {
                return Ok(None);
            } else {
                self.slack = self.wider_slack(search);
                // The lists may be huge, so the old ones go before the new ones are made.
                self.lists.clear();
                self.lists = shortlists(
                    self.tables,
                    &self.optima,
                    self.slack,
                    self.valuation,
                    search,
                )?;
            }
            self.round = Round::new(&self.lists, self.valuation, search)?;
        }
    }
}

impl<'t> CheapestPlans<'t> {
    pub fn new(
        tables: &'t mut Indexed<StageId, CutTable>,
        optima: Indexed<StageId, f64>,
        valuation: Valuation,
        search: &mut Search,
    ) -> Result<Self, Halt> {
        let lists = shortlists(tables, &optima, 0.0, valuation, search)?;
        Ok(Self {
            round: Round::new(&lists, valuation, search)?,
            valuation,
            tables,
            optima,
            slack: 0.0,
            lists,
        })
    }

    /// The least that a plan costs if it has a configuration that is not listed.
    fn bound_outside_lists(&self) -> f64 {
        let excesses = self
            .lists
            .iter()
            .zip(self.optima.iter())
            .map(|(list, optimum)| list.unlisted_bound - optimum);
        self.optima.iter().sum::<f64>() + excesses.fold(f64::INFINITY, f64::min)
    }

    /// One plan past the list is needed too, to say whether there is any other.
    fn is_finished(&self, search: &Search) -> bool {
        let outside = self.bound_outside_lists();
        outside.is_infinite()
            || (search.bounds.have_met() && search.bounds.ranking.cheapest_dropped().is_finite())
            || (outside >= self.round.bound
                && is_proof_blocked(self.valuation, self.round.bound, search))
    }

    /// No more than the proof needs, but enough for one more configuration.
    fn wider_slack(&self, search: &Search) -> f64 {
        let base: f64 = self.optima.iter().sum();
        let mut slack = (SLACK_GROWTH * self.slack).max(FIRST_SLACK * base.abs());
        if !search.bounds.have_met() {
            slack = slack.min(search.bounds.ranking.cutoff() - base);
        }
        slack = slack.max(self.bound_outside_lists() - base);
        slack + SLACK_MARGIN * (slack + base.abs())
    }
}

/// Whether a plan at or below `estimate` keeps the gap open. Dearer paths cannot mend that, and
/// very many may lie between its bound and its cost.
fn is_proof_blocked(valuation: Valuation, estimate: f64, search: &Search) -> bool {
    valuation == Valuation::Proven
        && search
            .bounds
            .least_doubt()
            .is_some_and(|bound| bound <= estimate)
}

fn shortlists(
    tables: &mut Indexed<StageId, CutTable>,
    optima: &Indexed<StageId, f64>,
    slack: f64,
    valuation: Valuation,
    search: &mut Search,
) -> Result<Vec<Shortlist>, Halt> {
    optima
        .entries()
        .map(|(stage, optimum)| {
            Shortlist::new(
                stage,
                optimum + slack,
                valuation,
                &mut tables[stage],
                search,
            )
        })
        .collect()
}

/// One pass through as many of the cheapest paths as the ranking wants, and one more.
struct Round {
    recursion: StageRecursion,
    valuation: Valuation,
    paths_seen: usize,
    /// The most that a wanted path may cost, going by the first.
    ceiling: Option<f64>,
    /// Once it is over, no path through the lists that has not been ranked costs less.
    bound: f64,
    /// Whether any of the paths held an estimate.
    has_proposed: bool,
    is_over: bool,
}

impl Round {
    fn new(lists: &[Shortlist], valuation: Valuation, search: &Search) -> Result<Self, Halt> {
        Ok(Self {
            recursion: StageRecursion::new(lists, search.stages.rules, &search.clock)?,
            valuation,
            paths_seen: 0,
            ceiling: None,
            bound: f64::INFINITY,
            has_proposed: false,
            is_over: false,
        })
    }

    /// Ranks the paths that are solved, up to the next one that is not, which it proposes.
    fn propose(
        &mut self,
        lists: &[Shortlist],
        search: &mut Search,
    ) -> Result<Option<Proposal>, Halt> {
        while !self.is_over
            && let Some(path) = self.recursion.next_path(lists)
        {
            search.tick()?;
            if !search.stages.allow(&path.plan) {
                continue;
            }
            if path.is_solved {
                search.rank_if_solved(path.plan);
                self.count(path.estimate, search);
                continue;
            }
            self.has_proposed = true;
            self.bound = self.bound.min(path.estimate);
            self.count(path.estimate, search);
            let stages = path.plan.entries().zip(lists);
            let proposals = stages.map(|((stage, configuration), list)| StageProposal {
                stage,
                configuration: configuration.clone(),
                cutoff: list.limit,
            });
            return Ok(Some(Proposal::Configurations(proposals.collect())));
        }
        Ok(None)
    }

    /// Counts a path, and ends the round if that makes enough.
    fn count(&mut self, estimate: f64, search: &Search) {
        let ranking = &search.bounds.ranking;
        self.paths_seen += 1;
        let ceiling = *self.ceiling.get_or_insert(ranking.wanted.ceiling(estimate));
        let has_enough = self.paths_seen > ranking.wanted.count || estimate > ceiling;
        // With risk, even a solved path's estimate may be below its cost. So the last round goes on
        // until the estimates themselves pass the cutoff.
        if has_enough
            && (self.has_proposed
                || estimate >= ranking.cutoff()
                || is_proof_blocked(self.valuation, estimate, search))
        {
            self.bound = self.bound.min(estimate);
            self.is_over = true;
        }
    }
}
