//! A program with 0-1 variables and curves, by outer approximation.
//!
//! HiGHS chooses the 0-1 variables under tangents, which also gives the bound. With those fixed the curves are solved
//! exactly, which gives a solution and new tangents. For a convex program the two meet.

use super::highs::{LpOutcome, Watcher};
use super::interior;
use super::outer::Outer;
use super::program::{Curve, MathProgram, Optimum};
use crate::clock::{Clock, Halt};

const MOST_ROUNDS: usize = 30;
/// Rounds of tangents on the continuous relaxation, which cost little.
const MOST_RELAXED_ROUNDS: usize = 12;

pub(crate) struct Outcome {
    pub best: Option<Optimum>,
    /// Infinite if it is proven that there is no solution.
    pub bound: f64,
}

impl Outcome {
    fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost)
    }

    fn raise_bound(&mut self, bound: Option<f64>) {
        self.bound = bound.map_or(self.bound, |bound| bound.max(self.bound));
    }

    fn offer(&mut self, solution: Option<Optimum>, outer: &mut Outer) -> Result<(), Halt> {
        let Some(solution) = solution else { return Ok(()) };
        outer.add_tangents(&solution.values)?;
        self.best = Some(solution).filter(|solution| solution.cost < self.cost()).or(self.best.take());
        Ok(())
    }

    pub fn is_proven(&self, gap: f64) -> bool {
        self.bound >= self.cost() || self.cost() - self.bound <= gap.max(1e-7) * self.cost().abs().min(f64::MAX) + 1e-9
    }
}

/// `first` is a solution that is known already. When the clock runs out, what has been found is returned.
pub(crate) fn solve(
    program: &MathProgram,
    gap: f64,
    first: Option<Optimum>,
    clock: &Clock,
    watcher: Watcher,
) -> Result<Outcome, Halt> {
    let mut outcome = Outcome { best: first, bound: f64::NEG_INFINITY };
    let mut attempt = || {
        approximate(program, None, gap, &mut outcome, clock, watcher)?;
        // The range of a product's factor can mislead the choice, so that is made again at the factors found.
        if !outcome.is_proven(gap)
            && program.has_choices()
            && program.curves().any(|curve| matches!(curve, Curve::Product(..)))
        {
            let point = outcome.best.as_ref().map_or(&program.start, |best| &best.values).clone();
            approximate(program, Some(&point), gap, &mut outcome, clock, &|_, _| {})?;
        }
        Ok(())
    };
    match attempt() {
        Ok(()) | Err(Halt::Stopped) => Ok(Outcome { bound: outcome.bound.min(outcome.cost()), ..outcome }),
        Err(failure) => Err(failure),
    }
}

fn approximate(
    program: &MathProgram,
    frozen: Option<&[f64]>,
    gap: f64,
    outcome: &mut Outcome,
    clock: &Clock,
    watcher: Watcher,
) -> Result<(), Halt> {
    let (mut outer, choices) = (Outer::new(program, frozen)?, program.choices().collect::<Vec<_>>());
    let (is_linear, mut is_relaxation, mut tried) = (program.curves().next().is_none(), frozen.is_none(), Vec::new());
    let relaxed = relax(&mut outer, gap, clock, |bound| outcome.raise_bound(is_relaxation.then_some(bound)))?;
    outcome.best.iter().try_for_each(|best| outer.add_tangents(&best.values).map(drop))?;
    if let Some(relaxed) = relaxed.filter(|_| !choices.is_empty() && !outcome.is_proven(gap)) {
        watcher(outcome.bound, outcome.cost());
        if let Some(near) = round(&mut outer, &choices, &relaxed, gap, clock)? {
            outer.add_tangents(&near)?;
            outcome.offer(complete(program, &near)?, &mut outer)?;
        }
    }
    for _ in 0..MOST_ROUNDS {
        if outcome.is_proven(gap) {
            break;
        }
        clock.check()?;
        let (start, money) = (outcome.best.as_ref().map(|best| outer.lifted(&best.values)), outer.money);
        let found = outer.lp.solve_mixed(
            &choices,
            if is_linear { 0.999 * gap } else { 0.5 * gap },
            start.as_deref(),
            clock,
            &|bound, cost| watcher(money * bound, money * cost),
        )?;
        outcome.raise_bound(is_relaxation.then_some(money * found.bound));
        let Some(values) = found.values.filter(|_| !outcome.is_proven(gap)) else { break };
        let choice: Vec<bool> = choices.iter().map(|&choice| values[choice] > 0.5).collect();
        if tried.contains(&choice) {
            break;
        }
        let exact = complete(program, &values)?;
        let has_tangents = outer.add_tangents(&values)?;
        match exact {
            Some(exact) => {
                tried.push(choice);
                outcome.offer(Some(exact), &mut outer)?;
            }
            None if has_tangents && !choices.is_empty() => {}
            None if choices.is_empty() => break,
            // A local solve does not prove that this choice has no solution, so no later bound counts.
            None => {
                outer.exclude(&values)?;
                is_relaxation = false;
            }
        }
    }
    Ok(())
}

/// Solves without whole numbers, adding tangents for as long as they matter.
fn relax(outer: &mut Outer, gap: f64, clock: &Clock, mut bound: impl FnMut(f64)) -> Result<Option<Vec<f64>>, Halt> {
    let mut last = f64::NEG_INFINITY;
    for round in 1.. {
        let found = outer.lp.solve_mixed(&[], gap, None, clock, &|_, _| {})?;
        bound(outer.money * found.bound);
        let Some(values) = found.values.filter(|_| found.bound.is_finite()) else { break };
        let has_settled = round == MOST_RELAXED_ROUNDS || (round > 3 && found.bound - last <= 0.1 * gap * last.abs());
        if has_settled {
            outer.drop_idle_tangents()?;
        }
        if !outer.add_tangents(&values)? || has_settled {
            return Ok(Some(values));
        }
        last = found.bound;
    }
    Ok(None)
}

/// Keeps the choices that the relaxation has made whole, and searches the few others. That finds a good solution long
/// before a search of them all does.
fn round(
    outer: &mut Outer,
    choices: &[usize],
    relaxed: &[f64],
    gap: f64,
    clock: &Clock,
) -> Result<Option<Vec<f64>>, Halt> {
    let whole = choices.iter().map(|&choice| (choice, relaxed[choice].round()));
    outer.hold(&whole.filter(|&(choice, value)| (value - relaxed[choice]).abs() < 1e-6).collect::<Vec<_>>())?;
    let found = outer.lp.solve_mixed(choices, (0.3 * gap).max(1e-3), None, clock, &|_, _| {})?;
    outer.hold(&[]).map(|()| found.values)
}

/// The best solution with the 0-1 variables as they are in `values`. It is wanted even when the time is up.
fn complete(program: &MathProgram, values: &[f64]) -> Result<Option<Optimum>, Halt> {
    let (mut fixed, patience) = (program.clone(), Clock::unlimited());
    fixed.follow(values);
    if fixed.curves().next().is_some() {
        return interior::solve(&fixed, &patience);
    }
    let mut outer = Outer::new(&fixed, None)?;
    Ok(match outer.lp.solve(&patience)? {
        LpOutcome::Optimal { values, duals } => Some(Optimum {
            cost: fixed.objective.at(&values),
            values,
            duals: duals.iter().map(|dual| dual * outer.money).collect(),
        }),
        _ => None,
    })
}
