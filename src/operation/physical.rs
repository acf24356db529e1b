//! From the relaxation's optimum to a dispatch whose losses are the physical ones.
//!
//! Where a price falls to zero the relaxation may burn power, or run a link or a store both ways at once. Mostly that is a tie, and the optimum with the least
//! loss costs the same. If not, the state is solved with losses as equalities, which is not convex.

use std::collections::BTreeMap;

use super::backend::Work;
use super::flow::{self, Start};
use super::network::{Column, Role};
use super::program::{Goal, Outcome, Program, Solution};
use crate::case::{AssetId, Interval};
use crate::clock::{Clock, Halt};

/// Prices on losses, as shares of a typical price. The first is large enough to settle ties sharply; the second is
/// too small to move a cost by its promised accuracy.
const TIE_BREAK: f64 = 1e-4;
const FAINT_TIE_BREAK: f64 = 1e-7;

/// Costs this close, relatively, are the same.
const SAME_COST: f64 = 2e-8;
/// Branchings times columns.
const BRANCHING_BUDGET: usize = 20_000;
const MOST_BRANCHINGS: usize = 64;
const SCATTERED_STARTS: usize = 8;
/// In columns. Below this, trying every start costs less than a millisecond or two.
const SMALL_NETWORK: usize = 100;

pub(super) struct Physical {
    pub solution: Solution,
    /// Whether it costs more than the relaxation, so that it may be only a local optimum.
    pub is_local: bool,
}

impl Program<'_> {
    /// The lossy links and stores that run both ways at once in some frame, each with whether it runs forwards on balance.
    fn opposed(&self, solution: &Solution) -> BTreeMap<(usize, AssetId), bool> {
        let mut totals: BTreeMap<_, [f64; 2]> = BTreeMap::new();
        let mut lossy = Vec::new();
        for column in &self.columns {
            if let Role::Transfer { asset, forward } = column.role {
                totals.entry((column.frame, asset)).or_default()[usize::from(!forward)] +=
                    solution.values[column.id].abs();
                lossy.extend((column.waste != 0.0 || column.resistance > 0.0).then_some(asset));
            }
        }
        lossy.sort();
        let is_opposed = |((_, asset), [forward, backward]): &(_, [f64; 2])| {
            forward.min(*backward) > 0.1 * self.scale.negligible_mw()
                && lossy.binary_search(asset).is_ok()
        };
        totals
            .into_iter()
            .filter(is_opposed)
            .map(|(key, [forward, backward])| (key, forward >= backward))
            .collect()
    }

    /// Whether a relaxed optimum is physical, and has no tie that could lower its losses.
    fn is_settled(&self, solution: &Solution) -> bool {
        let is_dear = |column: &Column| match column.role {
            Role::Burn(_) => {
                solution.multipliers[self.network.first_row(column)] > 1e-6 * self.scale.price
                    && solution.values[column.id] <= self.scale.negligible_mw()
            }
            _ => true,
        };
        self.columns.iter().all(is_dear) && self.opposed(solution).is_empty()
    }

    /// The same program with losses as equalities.
    fn without_burning(&self, tie_break: f64) -> Self {
        let columns = self.bounded_columns().copied().collect();
        Self {
            columns,
            rhs: self.rhs.clone(),
            loss_price: Some(tie_break * self.scale.price),
            ..*self
        }
    }

    fn close_opposite(&mut self, directions: &BTreeMap<(usize, AssetId), bool>) {
        for column in &mut self.columns {
            if let Role::Transfer { asset, forward } = column.role
                && directions.get(&(column.frame, asset)) == Some(&!forward)
            {
                column.range = Interval::ZERO;
            }
        }
    }
}

/// A local optimum of a program without burning, in which nothing runs both ways.
///
/// Both directions of a link or store are tried while a budget lasts. After that each keeps its direction on balance.
fn descend(
    program: Program,
    start: Start,
    clock: &Clock,
    work: &mut Work,
) -> Result<Outcome, Halt> {
    let mut branchings = (BRANCHING_BUDGET / program.columns.len()).min(MOST_BRANCHINGS);
    let (mut best, mut pending) = (Outcome::Infeasible, vec![program]);
    while let Some(mut program) = pending.pop() {
        let solution = match (
            flow::solve_from(&program, Goal::EXACT, start, clock, work)?,
            &best,
        ) {
            (Outcome::Solved(found), Outcome::Solved(best))
                if found.cost > best.cost - program.tolerance(best.cost, SAME_COST) =>
            {
                continue;
            }
            (Outcome::Solved(found), _) => found,
            (failure, Outcome::Infeasible) => {
                best = failure;
                continue;
            }
            _ => continue,
        };
        let mut directions = program.opposed(&solution);
        let Some((&first, &forward)) = directions.first_key_value() else {
            best = Outcome::Solved(solution);
            continue;
        };
        if branchings > 0 {
            branchings -= 1;
            let mut reversed = program.clone();
            reversed.close_opposite(&[(first, !forward)].into());
            pending.push(reversed);
            directions = [(first, forward)].into();
        }
        program.close_opposite(&directions);
        pending.push(program);
    }
    Ok(best)
}

/// The same pseudo-random points on every call, so that a configuration always gets the same price.
fn scattered_starts<'p>(program: &'p Program) -> impl Iterator<Item = Solution> + 'p {
    let mut random = fastrand::Rng::with_seed(0);
    let point = move || {
        let mut values = vec![0.0; program.network.columns.len()];
        for column in program
            .columns
            .iter()
            .filter(|column| !matches!(column.role, Role::Slack { .. }))
        {
            let Interval { lower, upper } = column
                .range
                .intersect(Interval::symmetric(2.0 * program.scale.mw));
            values[column.id] = column.size * (lower + random.f64() * (upper - lower));
        }
        Solution {
            values,
            multipliers: vec![0.0; program.rhs.len()],
            cost: 0.0,
        }
    };
    std::iter::repeat_with(point).take(SCATTERED_STARTS)
}

/// The best local optimum found for `relaxed` without burning, which cannot cost less than `floor`.
///
/// One start is enough when it reaches the floor or its own bound. Otherwise a small network gets several, and a large
/// one gets them until one converges.
pub(super) fn solve(
    relaxed: &Program,
    tie_break: f64,
    floor: f64,
    hint: Option<&Solution>,
    clock: &Clock,
    work: &mut Work,
) -> Result<Outcome, Halt> {
    let mut best: Option<Solution> = None;
    let others = hint.cloned().into_iter().chain(scattered_starts(relaxed));
    for start in std::iter::once(None).chain(others.map(Some)) {
        let program = relaxed.without_burning(tie_break);
        match descend(
            program,
            start.as_ref().map_or(Start::Cold, Start::Cautious),
            clock,
            work,
        )? {
            Outcome::Solved(found) => {
                let tolerance = relaxed.tolerance(found.cost, SAME_COST);
                let is_global =
                    found.cost <= floor.max(relaxed.bound(&found.multipliers)) + tolerance;
                if best
                    .as_ref()
                    .is_none_or(|best| found.cost < best.cost - tolerance)
                {
                    best = Some(found);
                }
                if is_global || relaxed.columns.len() > SMALL_NETWORK {
                    break;
                }
            }
            // Where directions had to be chosen, another start may choose the other ones.
            Outcome::Infeasible
                if !relaxed
                    .columns
                    .iter()
                    .any(|column| matches!(column.role, Role::Transfer { .. })) =>
            {
                return Ok(Outcome::Infeasible);
            }
            _ => {}
        }
    }
    Ok(best.map_or(Outcome::Stalled, Outcome::Solved))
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
    if relaxed.is_settled(optimum) {
        return Ok(Some(Physical {
            solution: optimum.clone(),
            is_local: false,
        }));
    }
    let mut outcome = solve(relaxed, TIE_BREAK, optimum.cost, None, clock, work)?;
    if matches!(outcome, Outcome::Stalled) {
        match solve(&shortfall(), 0.0, 0.0, None, clock, work)? {
            Outcome::Solved(least) if least.cost > relaxed.scale.negligible_mw() => {
                return Ok(None);
            }
            Outcome::Solved(feasible) => {
                let hint = Solution {
                    multipliers: optimum.multipliers.clone(),
                    ..feasible
                };
                outcome = solve(relaxed, TIE_BREAK, optimum.cost, Some(&hint), clock, work)?;
            }
            _ => {}
        }
    }
    let mut solution = match outcome {
        Outcome::Solved(solution) => solution,
        Outcome::Infeasible => return Ok(None),
        _ => {
            return Err(Halt::solver(
                "the dispatch with losses as equalities did not converge",
            ));
        }
    };

    let tolerance = relaxed.tolerance(optimum.cost, SAME_COST);
    if solution.cost > optimum.cost + tolerance {
        // The tie-break itself may be what it pays for.
        let faint = descend(
            relaxed.without_burning(FAINT_TIE_BREAK),
            Start::Near(&solution),
            clock,
            work,
        )?;
        match faint {
            Outcome::Solved(cheaper) if cheaper.cost < solution.cost - tolerance => {
                solution = cheaper
            }
            Outcome::Solved(same) if same.cost < solution.cost + tolerance => {
                solution.multipliers = same.multipliers
            }
            _ => {}
        }
    }
    let is_local = solution.cost > optimum.cost + tolerance;
    if !is_local {
        // It is an optimum of the relaxation too, whose prices have no tie-break in them.
        solution.multipliers.clone_from(&optimum.multipliers);
    }
    Ok(Some(Physical { solution, is_local }))
}
