//! A local optimum of a smooth program, by a primal-dual interior-point method with a filter line
//! search. It follows Wächter and Biegler (2006).
//!
//! The program is first put in standard form (`form`): minimise f(x) such that c(x) = 0, within
//! bounds on x. The bounds are then replaced by a barrier of weight μ:
//!
//! ```text
//! minimise  φ(x) = f(x) − μ·Σ log(distance to a bound)   such that   c(x) = 0
//! ```
//!
//! Newton steps (`path`, `kkt`) solve this roughly, μ is lowered, and so on until μ is negligible.
//! A line search (`filter`) decides how much of each step to take. Where it accepts none, the next
//! step is damped. In place of the paper's restoration phase, a path that stays stuck is begun
//! again with every equation free to be violated at a high cost.

mod filter;
mod form;
mod kkt;
mod path;

use self::form::Form;
use self::path::Path;
use super::program::{MathProgram, Optimum};
use super::scaling::Scaled;
use crate::runtime::clock::{Clock, Halt};

/// An error that will do where rounding keeps a point from getting any closer.
const ACCEPTABLE_ERROR: f64 = 1e-6;
/// Once a point is acceptable, this many more steps may try to converge fully.
const MOST_STEPS_WHEN_ACCEPTABLE: usize = 10;
/// A path that needs more steps than this, or fails more line searches, is stuck.
const MOST_STEPS: usize = 500;
const MOST_FAILED_SEARCHES: usize = 12;
/// The first barrier of the elastic form, high enough to count beside its penalties.
const ELASTIC_BARRIER: f64 = 100.0;

/// `None` if no optimum is found, which does not prove that there is none.
pub(crate) fn solve(program: &MathProgram, clock: &Clock) -> Result<Option<Optimum>, Halt> {
    if let Some(scaled) = Scaled::of(program) {
        return Ok(solve(&scaled.program, clock)?.map(|optimum| scaled.unscale(optimum)));
    }
    let Some(mut form) = Form::new(program) else {
        return Ok(None);
    };
    if let Some(optimum) = follow(Path::new(&form), clock)? {
        return Ok(Some(optimum));
    }
    form.make_elastic();
    follow(Path::new(&form).centred(ELASTIC_BARRIER), clock)
}

fn follow(mut path: Path, clock: &Clock) -> Result<Option<Optimum>, Halt> {
    let mut acceptable = None;
    let mut steps_since = 0;
    for _ in 0..MOST_STEPS {
        clock.check()?;
        let here = path.linearise();
        let error = path.error(&here, 0.0);
        if path.has_converged(error) {
            return Ok(path.optimum(ACCEPTABLE_ERROR));
        }
        if error <= ACCEPTABLE_ERROR {
            acceptable = path.optimum(ACCEPTABLE_ERROR);
        }
        steps_since += usize::from(acceptable.is_some());
        path.lower_barrier(&here);
        if steps_since > MOST_STEPS_WHEN_ACCEPTABLE
            || path.failed_searches > MOST_FAILED_SEARCHES
            || path.step(&here).is_none()
        {
            break;
        }
    }
    Ok(acceptable)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::expression::Curve;

    fn solved(program: &MathProgram) -> Option<Optimum> {
        solve(program, &Clock::unlimited()).unwrap()
    }

    #[track_caller]
    fn assert_near(found: f64, expected: f64) {
        assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
    }

    #[test]
    fn equalises_marginal_costs_up_to_a_bound() {
        // x² + 2y² with x + y = 9: the slopes 2x and 4y are equal at (6, 3), if x may go that far.
        for (most, expected_x, price) in [(10.0, 6.0, 12.0), (5.0, 5.0, 16.0)] {
            let mut program = MathProgram::default();
            let x = program.variable(0.0, most);
            let y = program.free();
            program.objective = Curve::Square(x, None) + Curve::Square(y, None) * 2.0;
            let balance = program.priced(x + y, 9.0);
            let optimum = solved(&program).unwrap();
            assert_near(optimum[x], expected_x);
            assert_near(optimum.dual(balance), price);
        }
    }

    #[test]
    fn finds_the_minimum_on_a_circle_from_beside_the_maximum() {
        let mut program = MathProgram::default();
        let [x, y] = [(); 2].map(|()| program.free());
        program.objective = x * 3.0 + y * 4.0;
        program.equal(Curve::Square(x, None) + Curve::Square(y, None), 25.0);
        program.start_at(x, 4.0);
        program.start_at(y, 3.0);
        let optimum = solved(&program).unwrap();
        assert_near(optimum[x], -3.0);
        assert_near(optimum[y], -4.0);
    }

    #[test]
    fn copes_with_rows_that_repeat_one_another() {
        let mut program = MathProgram::default();
        let [x, y] = [(); 2].map(|()| program.variable(0.0, 10.0));
        program.objective = x + y * 2.0;
        program.equal(x + y, 4.0);
        program.equal(x * 2.0 + y * 2.0, 8.0);
        assert_near(solved(&program).unwrap().cost, 4.0);
    }

    #[test]
    fn gives_no_optimum_where_a_line_misses_a_disc() {
        let mut program = MathProgram::default();
        let [x, y] = [(); 2].map(|()| program.free());
        program.at_most(Curve::Square(x, None) + Curve::Square(y, None), 1.0);
        program.equal(x + y, 2.0);
        assert!(solved(&program).is_none());
    }
}
