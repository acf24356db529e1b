//! From the relaxation's optimum to a dispatch whose losses are the physical ones.
//!
//! Where a price falls to zero the relaxation may burn power. Mostly that is a tie, and the optimum with the least
//! loss costs the same. If not, the state is solved with losses as equalities, which is not convex.

use super::flow::{self, Start};
use super::network::Role;
use super::program::{Column, Goal, Objective, Outcome, Program, Solution};
use super::state::Work;
use crate::case::{Id, Interval, LinkId};
use crate::clock::{Clock, Halt};

/// Prices on losses, as shares of a typical price. The first is large enough to settle ties sharply; the second is
/// too small to move a cost by its promised accuracy.
const TIE_BREAK: f64 = 1e-4;
const FAINT_TIE_BREAK: f64 = 1e-7;

pub(super) struct Physical {
    pub solution: Solution,
    /// Whether it costs more than the relaxation, so that it may be only a local optimum.
    pub is_local: bool,
}

impl Program<'_> {
    /// Each link's total flow forwards and backwards, as magnitudes.
    fn transfers(&self, solution: &Solution) -> Vec<[f64; 2]> {
        let mut totals = vec![[0.0; 2]; self.network.model.case.links.len()];
        for column in &self.columns {
            if let Role::Transfer { link, forward, .. } = self.role(column) {
                totals[link.index()][usize::from(!forward)] += solution.values[column.id].abs();
            }
        }
        totals
    }

    /// The lossy links that run both ways at once, each with whether it runs forwards on balance.
    fn opposed_links(&self, solution: &Solution) -> Vec<(LinkId, bool)> {
        let links = self.network.model.case.links.entries().zip(self.transfers(solution));
        links
            .filter(|((_, link), [forward, backward])| {
                link.loss_fraction * forward.min(*backward) > 0.1 * self.scale.negligible_mw()
            })
            .map(|((id, _), [forward, backward])| (id, forward >= backward))
            .collect()
    }

    /// Whether a relaxed optimum is physical, and has no tie that could lower its losses.
    fn is_settled(&self, solution: &Solution) -> bool {
        let is_dear = |column: &Column| match self.role(column) {
            Role::Burn(bus) => {
                solution.multipliers[bus.index()] > 1e-6 * self.scale.price
                    && solution.values[column.id] <= self.scale.negligible_mw()
            }
            _ => true,
        };
        self.columns.iter().all(is_dear) && self.opposed_links(solution).is_empty()
    }

    /// The same program with losses as equalities.
    pub(super) fn without_burning(&self, tie_break: f64) -> Self {
        let columns = self.bounded_columns().copied().collect();
        Self { columns, rhs: self.rhs.clone(), loss_price: Some(tie_break * self.scale.price), ..*self }
    }

    fn close_opposite(&mut self, directions: &[(LinkId, bool)]) {
        for column in &mut self.columns {
            if let Role::Transfer { link, forward, .. } = self.network.columns[column.id].role
                && directions.contains(&(link, !forward))
            {
                column.range = Interval::ZERO;
            }
        }
    }
}

/// A local optimum of a program without burning, in which no link runs both ways.
pub(super) fn solve(
    mut program: Program,
    hint: Option<&Solution>,
    clock: &Clock,
    work: &mut Work,
) -> Result<Outcome, Halt> {
    loop {
        let mut outcome = flow::solve_from(&program, Goal::EXACT, Start::Cold, clock, work)?;
        if let (Outcome::Stalled, Some(hint)) = (&outcome, hint) {
            outcome = flow::solve_from(&program, Goal::EXACT, Start::Near(hint), clock, work)?;
        }
        let Outcome::Solved(solution) = &outcome else { return Ok(outcome) };
        let directions = program.opposed_links(solution);
        if directions.is_empty() {
            return Ok(outcome);
        }
        program.close_opposite(&directions);
    }
}

/// The physical dispatch that goes with the optimum of `relaxed`, or `None` if there is none.
/// `shortfall` builds the same state's program for that objective.
pub(super) fn settle<'a>(
    relaxed: &Program<'a>,
    optimum: &Solution,
    shortfall: impl Fn() -> Program<'a>,
    clock: &Clock,
    work: &mut Work,
) -> Result<Option<Physical>, Halt> {
    debug_assert_eq!(relaxed.objective, Objective::Cost);
    if relaxed.is_settled(optimum) {
        return Ok(Some(Physical { solution: optimum.clone(), is_local: false }));
    }
    let tolerance = relaxed.tolerance(optimum.cost, 2e-8);
    let mut best: Option<Solution> = None;
    for tie_break in [TIE_BREAK, FAINT_TIE_BREAK] {
        match solve(relaxed.without_burning(tie_break), Some(optimum), clock, work)? {
            Outcome::Solved(solution) if solution.cost <= optimum.cost + tolerance => {
                // It is an optimum of the relaxation too, whose prices have no tie-break in them.
                let solution = Solution { multipliers: optimum.multipliers.clone(), ..solution };
                return Ok(Some(Physical { solution, is_local: false }));
            }
            Outcome::Solved(solution) if best.as_ref().is_none_or(|best| solution.cost < best.cost + tolerance) => {
                best = Some(solution);
            }
            Outcome::Infeasible if best.is_none() => return Ok(None),
            _ => {}
        }
    }
    if let Some(solution) = best {
        return Ok(Some(Physical { solution, is_local: true }));
    }
    match solve(shortfall().without_burning(0.0), None, clock, work)? {
        Outcome::Solved(least) if least.cost > relaxed.scale.negligible_mw() => Ok(None),
        _ => Err(Halt::solver("the dispatch with losses as equalities did not converge")),
    }
}
