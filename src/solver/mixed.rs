//! A program with 0-1 variables and curves, by outer approximation.
//!
//! Two steps take turns:
//!
//! 1. HiGHS chooses the 0-1 variables, with tangents in place of the curves. The tangents lie below
//!    the curves, so its optimum is a lower bound.
//! 2. With that choice fixed, the curves are solved exactly. That gives a solution, which is an
//!    upper bound, and a point for new tangents.
//!
//! For a convex program the two bounds meet. For any other, the choice is made again with the
//! curves linearised at the best solution, which may improve it but proves nothing.

use super::highs::LpOutcome;
use super::interior;
use super::outer::Outer;
use super::program::{MathProgram, Optimum};
use super::prohibitive;
use super::scaling::Scaled;
use super::tolerance::{INTEGRALITY, SMALLEST_GAP, USUAL_FEASIBILITY};
use crate::runtime::clock::{Clock, Halt};

/// Ends a search whose bounds never meet.
const MOST_ROUNDS: usize = 100;
/// Rounds of tangents on the continuous relaxation, which cost little.
const MOST_RELAXED_ROUNDS: usize = 12;
/// After this many of those, they end once one raises the bound by less than this share of the gap.
const LEAST_RELAXED_ROUNDS: usize = 3;
const STALLED_SHARE: f64 = 0.1;
/// Choices with no solution that one search may come to.
const MOST_DEAD_ENDS: usize = 4;
/// Searches with the curves linearised at the best solution.
const MOST_LOCAL_SEARCHES: usize = 2;

/// The share of the gap that HiGHS aims for, so that rounding cannot leave it just short.
const SAFE_SHARE: f64 = 0.999;
/// The same where there are curves. The rest is left for the error of their tangents.
const CURVED_SHARE: f64 = 0.5;
/// The same for the first solution, by rounding. That is only a start, so its gap has a floor.
const ROUNDING_SHARE: f64 = 0.3;
const LEAST_ROUNDING_GAP: f64 = 1e-3;
/// A cost below this has no relative gap, so it is proven once the bound is this close.
const ZERO_COST: f64 = 1e-9;

/// Told the bound and the best cost as a search goes on.
type Progress<'a> = &'a (dyn Fn(f64, f64) + Sync);

pub(crate) struct Outcome {
    pub best: Option<Optimum>,
    /// Infinite if it is proven that there is no solution.
    pub bound: f64,
}

impl Outcome {
    fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost)
    }

    fn raise_bound(&mut self, bound: f64) {
        self.bound = bound.max(self.bound);
    }

    pub fn is_proven(&self, gap: f64) -> bool {
        is_within(gap, self.bound, self.cost())
    }
}

fn is_within(gap: f64, bound: f64, cost: f64) -> bool {
    let relative = gap.max(SMALLEST_GAP) * cost.abs().min(f64::MAX);
    let absolute = if cost.abs() < ZERO_COST {
        ZERO_COST
    } else {
        0.0
    };
    bound >= cost || cost - bound <= relative + absolute
}

/// `first` is a solution that is known already. When the clock runs out, what has been found is
/// returned.
pub(crate) fn solve(
    program: &MathProgram,
    gap: f64,
    first: Option<Optimum>,
    clock: &Clock,
    progress: Progress,
) -> Result<Outcome, Halt> {
    if let Some(scaled) = Scaled::of(program) {
        let unit = scaled.cost_unit;
        let first = first.map(|first| scaled.scale(first));
        let progress = |bound: f64, cost: f64| progress(unit * bound, unit * cost);
        let Outcome { best, bound } = solve(&scaled.program, gap, first, clock, &progress)?;
        return Ok(Outcome {
            best: best.map(|best| scaled.unscale(best)),
            bound: unit * bound,
        });
    }
    let mut outcome = Outcome {
        best: first,
        bound: f64::NEG_INFINITY,
    };
    match improve_capped_first(program, gap, &mut outcome, clock, progress) {
        Ok(()) | Err(Halt::Stopped) => Ok(Outcome {
            bound: outcome.bound.min(outcome.cost()),
            ..outcome
        }),
        Err(failure) => Err(failure),
    }
}

/// Prohibitive costs are first lowered. The program itself is searched only if they are then paid.
fn improve_capped_first(
    program: &MathProgram,
    gap: f64,
    outcome: &mut Outcome,
    clock: &Clock,
    progress: Progress,
) -> Result<(), Halt> {
    let Some(capped) = prohibitive::capped(program) else {
        return improve(program, gap, outcome, clock, progress);
    };
    let reprice = |outcome: &mut Outcome, program: &MathProgram| {
        if let Some(best) = &mut outcome.best {
            best.cost = program.objective.at(&best.values);
        }
    };
    reprice(outcome, &capped);
    let ending = improve(&capped, gap, outcome, clock, progress);
    let capped_cost = outcome.cost();
    reprice(outcome, program);
    if ending.is_err() || is_within(0.0, capped_cost, outcome.cost()) {
        return ending;
    }
    improve(program, gap, outcome, clock, progress)
}

fn improve(
    program: &MathProgram,
    gap: f64,
    outcome: &mut Outcome,
    clock: &Clock,
    progress: Progress,
) -> Result<(), Halt> {
    let mut last = Search::new(program, None, gap, outcome, clock)?.run(progress)?;
    // Where the curves are not convex their relaxation misleads the choice, so that is made again
    // near the point found.
    for _ in 0..MOST_LOCAL_SEARCHES {
        if outcome.is_proven(gap) || !program.has_choices() || program.is_linear() {
            break;
        }
        let best = outcome.best.as_ref().map(|best| best.values.clone());
        let point = best.or(last).unwrap_or(program.start.clone());
        let before = outcome.cost();
        last = Search::new(program, Some(&point), gap, outcome, clock)?.run(&|_, _| {})?;
        if outcome.cost() == before && before.is_finite() {
            break;
        }
    }
    Ok(())
}

/// The 0-1 variables that a search keeps whole. A direction is left out until some solution goes
/// both ways, as few do.
struct Choices<'a> {
    program: &'a MathProgram,
    whole: Vec<usize>,
}

impl<'a> Choices<'a> {
    fn new(program: &'a MathProgram) -> Self {
        let is_direction = |choice: &usize| {
            program
                .directions
                .binary_search_by_key(choice, |each| each.is_first.0)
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
        for direction in &self.program.directions {
            let choice = direction.is_first.0;
            let [first, second] = direction.parts.map(|part| values[part.0]);
            if !self.whole.contains(&choice) {
                values[choice] = f64::from(first >= second);
                if first.min(second) > USUAL_FEASIBILITY {
                    self.whole.push(choice);
                }
            }
        }
        self.whole.len() > before
    }
}

/// A choice of the 0-1 variables for which the curves have been solved.
struct Trial {
    choice: Vec<bool>,
    has_solution: bool,
}

/// One run of the outer approximation.
struct Search<'a> {
    program: &'a MathProgram,
    gap: f64,
    clock: &'a Clock,
    outcome: &'a mut Outcome,
    outer: Outer<'a>,
    choices: Choices<'a>,
    /// Whether every solution of the program meets the rows of `outer`, so that its bounds count.
    is_relaxation: bool,
    trials: Vec<Trial>,
}

impl<'a> Search<'a> {
    fn new(
        program: &'a MathProgram,
        frozen: Option<&[f64]>,
        gap: f64,
        outcome: &'a mut Outcome,
        clock: &'a Clock,
    ) -> Result<Self, Halt> {
        Ok(Self {
            program,
            gap,
            clock,
            outcome,
            outer: Outer::new(program, frozen)?,
            choices: Choices::new(program),
            is_relaxation: frozen.is_none(),
            trials: Vec::new(),
        })
    }

    /// Returns the last point that was chosen.
    fn run(mut self, progress: Progress) -> Result<Option<Vec<f64>>, Halt> {
        self.start(progress)?;
        let mut last = None;
        for _ in 0..MOST_ROUNDS {
            let dead_ends = self.trials.iter().filter(|trial| !trial.has_solution);
            if self.outcome.is_proven(self.gap) || dead_ends.count() > MOST_DEAD_ENDS {
                break;
            }
            self.clock.check()?;
            let Some(mut values) = self.choose(progress)? else {
                break;
            };
            if !self.learn_from(&mut values)? {
                break;
            }
            last = Some(values);
        }
        Ok(last)
    }

    /// A first bound from the continuous relaxation, and a first solution by rounding it.
    fn start(&mut self, progress: Progress) -> Result<(), Halt> {
        let relaxed = self.relax()?;
        if let Some(best) = &self.outcome.best {
            self.outer.add_tangents(&best.values)?;
        }
        if let Some(relaxed) = relaxed
            && !self.outcome.is_proven(self.gap)
        {
            progress(self.outcome.bound, self.outcome.cost());
            if let Some(mut rounded) = self.round(relaxed)? {
                self.choices.settle(&mut rounded);
                self.outer.add_tangents(&rounded)?;
                self.offer(complete(self.program, &rounded, self.clock)?)?;
            }
        }
        Ok(())
    }

    /// Step 1. `None` if no choice can improve on the best solution by more than the gap.
    fn choose(&mut self, progress: Progress) -> Result<Option<Vec<f64>>, Halt> {
        let gap = self.gap;
        let unit = self.outer.cost_unit;
        let known = self.outcome.cost();
        let may_stop = |bound: f64, cost: f64| {
            progress(unit * bound, known.min(unit * cost));
            is_within(SAFE_SHARE * gap, unit * bound, known)
        };
        let share = if self.program.is_linear() {
            SAFE_SHARE
        } else {
            CURVED_SHARE
        };
        let lp = &mut self.outer.lp;
        let found = lp.solve_mixed(&self.choices.whole, share * gap, self.clock, &may_stop)?;
        self.record_bound(found.bound);
        Ok(found
            .values
            .filter(|_| !is_within(gap, unit * found.bound, known)))
    }

    /// Step 2. Says whether anything has changed, so that another round could choose differently.
    fn learn_from(&mut self, values: &mut [f64]) -> Result<bool, Halt> {
        let has_new_directions = self.choices.settle(values);
        let has_new_tangents = self.outer.add_tangents(values)?;
        let choices = self.program.choices();
        let choice: Vec<bool> = choices.map(|choice| values[choice] > 0.5).collect();
        match self.trials.iter().find(|trial| trial.choice == choice) {
            None => {
                let exact = complete(self.program, values, self.clock)?;
                self.trials.push(Trial {
                    choice,
                    has_solution: exact.is_some(),
                });
                self.offer(exact)?;
            }
            Some(_) if has_new_directions || has_new_tangents => {}
            // A local solve does not prove that this choice has no solution, so no later bound
            // counts.
            Some(trial) if !trial.has_solution && !choice.is_empty() => {
                self.outer.exclude(values)?;
                self.is_relaxation = false;
                self.choices.whole = self.program.choices().collect();
            }
            Some(_) => return Ok(false),
        }
        Ok(true)
    }

    /// `bound` is in the LP's unit of cost.
    fn record_bound(&mut self, bound: f64) {
        if self.is_relaxation {
            self.outcome.raise_bound(self.outer.cost_unit * bound);
        }
    }

    /// Adds the tangents at a solution, and keeps it if it is the best so far.
    fn offer(&mut self, solution: Option<Optimum>) -> Result<(), Halt> {
        if let Some(solution) = solution {
            self.outer.add_tangents(&solution.values)?;
            if solution.cost < self.outcome.cost() {
                self.outcome.best = Some(solution);
            }
        }
        Ok(())
    }

    /// Solves without whole numbers, adding tangents for as long as they matter.
    fn relax(&mut self) -> Result<Option<Vec<f64>>, Halt> {
        let mut last = f64::NEG_INFINITY;
        for round in 1.. {
            let lp = &mut self.outer.lp;
            let found = lp.solve_mixed(&[], self.gap, self.clock, &|_, _| false)?;
            self.record_bound(found.bound);
            let Some(values) = found.values.filter(|_| found.bound.is_finite()) else {
                break;
            };
            let has_stalled = found.bound - last <= STALLED_SHARE * self.gap * last.abs();
            let is_last =
                round == MOST_RELAXED_ROUNDS || (round > LEAST_RELAXED_ROUNDS && has_stalled);
            if is_last {
                self.outer.drop_idle_tangents()?;
            }
            if !self.outer.add_tangents(&values)? || is_last {
                return Ok(Some(values));
            }
            last = found.bound;
        }
        Ok(None)
    }

    /// Keeps the choices that the relaxation has made whole, and searches the few others. That
    /// finds a good solution long before a search of them all does.
    fn round(&mut self, relaxed: Vec<f64>) -> Result<Option<Vec<f64>>, Halt> {
        let choices = &self.choices.whole;
        if choices.is_empty() {
            return Ok(Some(relaxed));
        }
        let whole: Vec<(usize, f64)> = choices
            .iter()
            .map(|&choice| (choice, relaxed[choice].round()))
            .filter(|&(choice, value)| (value - relaxed[choice]).abs() < INTEGRALITY)
            .collect();
        self.outer.hold(&whole)?;
        let gap = (ROUNDING_SHARE * self.gap).max(LEAST_ROUNDING_GAP);
        let lp = &mut self.outer.lp;
        let found = lp.solve_mixed(choices, gap, self.clock, &|_, _| false)?;
        self.outer.hold(&[])?;
        Ok(found.values)
    }
}

/// The best solution with the 0-1 variables as they are in `values`. It is wanted even when the
/// time is up.
fn complete(program: &MathProgram, values: &[f64], clock: &Clock) -> Result<Option<Optimum>, Halt> {
    let clock = clock.with_overtime();
    let mut fixed = program.clone();
    fixed.follow(values);
    if !fixed.is_linear() {
        return interior::solve(&fixed, &clock);
    }
    let mut outer = Outer::new(&fixed, None)?;
    Ok(match outer.lp.solve(&clock)? {
        LpOutcome::Optimal { values, duals } => Some(Optimum {
            cost: fixed.objective.at(&values),
            values,
            duals: duals.iter().map(|dual| dual * outer.cost_unit).collect(),
        }),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::expression::{Curve, Expression};
    use crate::solver::program::Row;

    fn solved(program: &MathProgram) -> Outcome {
        solve(program, 1e-6, None, &Clock::unlimited(), &|_, _| {}).unwrap()
    }

    /// Two machines of size 10, each of which costs 20 to run, and x² for an output of x.
    fn two_machines(demand: f64) -> (MathProgram, Row) {
        let mut program = MathProgram::default();
        let mut total = Expression::default();
        for _ in 0..2 {
            let is_on = program.binary();
            let output = program.variable(0.0, 10.0);
            program.at_most(output, is_on * 10.0);
            program.objective += is_on * 20.0 + Curve::Square(output, Some(is_on));
            total += output;
        }
        let balance = program.priced(total, demand);
        (program, balance)
    }

    #[test]
    fn starts_the_second_machine_only_when_it_pays() {
        // One machine costs 20 + d², and two cost 40 + d²/2.
        for (demand, cost, price) in [(6.0, 56.0, 12.0), (8.0, 72.0, 8.0)] {
            let (program, balance) = two_machines(demand);
            let outcome = solved(&program);
            assert!(outcome.is_proven(1e-6));
            let best = outcome.best.unwrap();
            assert!((best.cost - cost).abs() < 1e-5, "{}", best.cost);
            assert!((best.dual(balance) - price).abs() < 1e-5);
        }
    }

    #[test]
    fn proves_that_too_much_demand_has_no_solution() {
        let outcome = solved(&two_machines(21.0).0);
        assert!(outcome.best.is_none());
        assert_eq!(outcome.bound, f64::INFINITY);
    }

    #[test]
    fn goes_one_way_where_the_relaxation_goes_both() {
        // Both at 5 would earn 25. One alone is limited to 6, and earns 12 or 18.
        let mut program = MathProgram::default();
        let parts = [(); 2].map(|()| program.variable(0.0, 6.0));
        program.one_way(parts, [10.0; 2]);
        program.objective = parts[0] * -2.0 - parts[1] * 3.0;
        let outcome = solved(&program);
        assert!(outcome.is_proven(1e-6));
        assert!((outcome.cost() + 18.0).abs() < 1e-6);
    }
}
