//! A program with 0-1 variables and curves, by outer approximation.
//!
//! HiGHS chooses the 0-1 variables under tangents, which also gives the bound. With those fixed the curves are solved
//! exactly, which gives a solution and new tangents. For a convex program the two meet.

use super::highs::LpOutcome;
use super::interior;
use super::outer::Outer;
use super::program::{MathProgram, Optimum};
use crate::clock::{Clock, Halt};

const MOST_ROUNDS: usize = 100;
/// Rounds of tangents on the continuous relaxation, which cost little.
const MOST_RELAXED_ROUNDS: usize = 12;

/// Choices with no solution that one search may come to.
const MOST_DEAD_ENDS: usize = 4;

/// Told the bound and the best cost.
type Watcher<'a> = &'a (dyn Fn(f64, f64) + Sync);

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
        let Some(solution) = solution else {
            return Ok(());
        };
        outer.add_tangents(&solution.values)?;
        self.best = Some(solution)
            .filter(|solution| solution.cost < self.cost())
            .or(self.best.take());
        Ok(())
    }

    pub fn is_proven(&self, gap: f64) -> bool {
        is_within(gap, self.bound, self.cost())
    }
}

fn is_within(gap: f64, bound: f64, cost: f64) -> bool {
    bound >= cost
        || cost - bound
            <= gap.max(1e-7) * cost.abs().min(f64::MAX) + 1e-9 * f64::from(cost.abs() < 1e-9)
}

/// `first` is a solution that is known already. When the clock runs out, what has been found is returned.
pub(crate) fn solve(
    program: &MathProgram,
    gap: f64,
    first: Option<Optimum>,
    clock: &Clock,
    watcher: Watcher,
) -> Result<Outcome, Halt> {
    let mut outcome = Outcome {
        best: first,
        bound: f64::NEG_INFINITY,
    };
    let mut attempt = || {
        let mut last = approximate(program, None, gap, &mut outcome, clock, watcher)?;
        // Where the curves are not convex their relaxation misleads the choice, so that is made again near the point found.
        for _ in 0..2 {
            if outcome.is_proven(gap) || !program.has_choices() || program.curves().next().is_none()
            {
                break;
            }
            let point = outcome
                .best
                .as_ref()
                .map(|best| best.values.clone())
                .or(last)
                .unwrap_or(program.start.clone());
            let before = outcome.cost();
            last = approximate(program, Some(&point), gap, &mut outcome, clock, &|_, _| {})?;
            if outcome.cost() == before && before.is_finite() {
                break;
            }
        }
        Ok(())
    };
    match attempt() {
        Ok(()) | Err(Halt::Stopped) => Ok(Outcome {
            bound: outcome.bound.min(outcome.cost()),
            ..outcome
        }),
        Err(failure) => Err(failure),
    }
}

/// The 0-1 variables that a search keeps whole. A direction is left out until some solution goes both ways, as few do.
struct Choices<'a> {
    program: &'a MathProgram,
    whole: Vec<usize>,
}

impl<'a> Choices<'a> {
    fn new(program: &'a MathProgram) -> Self {
        let is_direction = |choice: &usize| {
            program
                .directions
                .binary_search_by_key(choice, |each| each.0.0)
                .is_ok()
        };
        Self {
            program,
            whole: program
                .choices()
                .filter(|choice| !is_direction(choice))
                .collect(),
        }
    }

    /// Makes the directions in `values` whole. Says whether any more of them must be searched.
    fn settle(&mut self, values: &mut [f64]) -> bool {
        let before = self.whole.len();
        for (direction, [first, second]) in &self.program.directions {
            let (first, second) = (values[first.0], values[second.0]);
            if !self.whole.contains(&direction.0) {
                values[direction.0] = f64::from(first >= second);
                self.whole
                    .extend((first.min(second) > 1e-7).then_some(direction.0));
            }
        }
        self.whole.len() > before
    }
}

/// Returns the last point that was chosen.
fn approximate(
    program: &MathProgram,
    frozen: Option<&[f64]>,
    gap: f64,
    outcome: &mut Outcome,
    clock: &Clock,
    watcher: Watcher,
) -> Result<Option<Vec<f64>>, Halt> {
    let (mut outer, mut choices) = (Outer::new(program, frozen)?, Choices::new(program));
    let (mut is_relaxation, mut tried) = (frozen.is_none(), Vec::new());
    let share = if program.curves().next().is_none() {
        0.999
    } else {
        0.5
    };

    let relaxed = relax(&mut outer, gap, clock, |bound| {
        outcome.raise_bound(is_relaxation.then_some(bound))
    })?;
    outcome
        .best
        .iter()
        .try_for_each(|best| outer.add_tangents(&best.values).map(drop))?;
    if let Some(relaxed) = relaxed.filter(|_| !outcome.is_proven(gap)) {
        watcher(outcome.bound, outcome.cost());
        if let Some(mut near) = round(&mut outer, &choices.whole, relaxed, gap, clock)? {
            choices.settle(&mut near);
            outer.add_tangents(&near)?;
            outcome.offer(complete(program, &near)?, &mut outer)?;
        }
    }

    let mut last = None;
    for _ in 0..MOST_ROUNDS {
        if outcome.is_proven(gap)
            || tried
                .iter()
                .filter(|(_, has_solution): &&(_, bool)| !has_solution)
                .count()
                > MOST_DEAD_ENDS
        {
            break;
        }
        clock.check()?;
        let (money, known) = (outer.money, outcome.cost());
        let referee = |bound: f64, cost: f64| {
            watcher(money * bound, known.min(money * cost));
            is_within(0.999 * gap, money * bound, known)
        };
        let found = outer
            .lp
            .solve_mixed(&choices.whole, share * gap, clock, &referee)?;
        outcome.raise_bound(is_relaxation.then_some(money * found.bound));
        let Some(mut values) = found
            .values
            .filter(|_| !is_within(gap, money * found.bound, known))
        else {
            break;
        };

        let is_tighter = choices.settle(&mut values) | outer.add_tangents(&values)?;
        let choice: Vec<bool> = program
            .choices()
            .map(|choice| values[choice] > 0.5)
            .collect();
        match tried.iter().find(|(known, _)| *known == choice) {
            None => {
                let exact = complete(program, &values)?;
                tried.push((choice, exact.is_some()));
                outcome.offer(exact, &mut outer)?;
            }
            Some(_) if is_tighter => {}
            // A local solve does not prove that this choice has no solution, so no later bound counts.
            Some((_, false)) if !choice.is_empty() => {
                outer.exclude(&values)?;
                (is_relaxation, choices.whole) = (false, program.choices().collect());
            }
            Some(_) => break,
        }
        last = Some(values);
    }
    Ok(last)
}

/// Solves without whole numbers, adding tangents for as long as they matter.
fn relax(
    outer: &mut Outer,
    gap: f64,
    clock: &Clock,
    mut bound: impl FnMut(f64),
) -> Result<Option<Vec<f64>>, Halt> {
    let mut last = f64::NEG_INFINITY;
    for round in 1.. {
        let found = outer.lp.solve_mixed(&[], gap, clock, &|_, _| false)?;
        bound(outer.money * found.bound);
        let Some(values) = found.values.filter(|_| found.bound.is_finite()) else {
            break;
        };
        let has_settled = round == MOST_RELAXED_ROUNDS
            || (round > 3 && found.bound - last <= 0.1 * gap * last.abs());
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
    relaxed: Vec<f64>,
    gap: f64,
    clock: &Clock,
) -> Result<Option<Vec<f64>>, Halt> {
    if choices.is_empty() {
        return Ok(Some(relaxed));
    }
    let whole = choices
        .iter()
        .map(|&choice| (choice, relaxed[choice].round()));
    outer.hold(
        &whole
            .filter(|&(choice, value)| (value - relaxed[choice]).abs() < 1e-6)
            .collect::<Vec<_>>(),
    )?;
    let found = outer
        .lp
        .solve_mixed(choices, (0.3 * gap).max(1e-3), clock, &|_, _| false)?;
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
