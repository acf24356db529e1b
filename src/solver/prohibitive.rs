//! Costs so high that they mean "never". Beside them, a solver cannot tell the others from zero.

use super::program::MathProgram;

/// Costs are prohibitive if they are this many times the next lower one.
const LEAST_LEAP: f64 = 1e5;
/// They are lowered to this many times that one, which as a rule still keeps them from being paid.
const CAPPED_LEAP: f64 = 1e4;

/// The program with its prohibitive costs lowered, if it has any. Only variables that cannot be
/// negative get cheaper, so its optimum is a lower bound.
pub(super) fn capped(program: &MathProgram) -> Option<MathProgram> {
    let mut objective = program.objective.clone().gathered();
    let mut sizes: Vec<f64> = objective.terms.iter().map(|term| term.1.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    let leap = sizes
        .windows(2)
        .rfind(|pair| pair[1] > LEAST_LEAP * pair[0])?;
    let cap = CAPPED_LEAP * leap[0];
    let mut has_lowered = false;
    for (variable, cost) in &mut objective.terms {
        if *cost > cap && program.bounds[*variable][0] >= 0.0 {
            *cost = cap;
            has_lowered = true;
        }
    }
    has_lowered.then(|| MathProgram {
        objective,
        ..program.clone()
    })
}
