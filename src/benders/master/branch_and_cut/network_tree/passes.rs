//! How high each pass of the tree aims.
//!
//! A depth-first search proves nothing until it ends. So it is run again and again, each time up to
//! a higher cost (iterative deepening). Its work grows about exponentially with that cost, and the
//! steps are chosen so that the last pass outweighs all those before it.

/// Each pass should take this many times the effort of the last.
const GROWTH: f64 = 3.0;
/// One pass says little of the next, so a step is within this factor of the last.
const MOST_CHANGE: f64 = 2.0;
/// A pass that would end within this many steps of the cutoff goes all the way.
const LAST_STRETCH: f64 = 0.7;

pub(super) struct Passes {
    aim: f64,
    step: f64,
    /// The tree's effort when this pass began, and what the last one took.
    effort_at_start: u64,
    last_effort: Option<u64>,
}

impl Passes {
    pub fn new(bound: f64, step: f64, cutoff: f64) -> Self {
        Self {
            aim: aim_above(bound, step, cutoff),
            step,
            effort_at_start: 0,
            last_effort: None,
        }
    }

    /// The cost up to which this pass searches. It falls with the cutoff.
    pub fn aim(&self, cutoff: f64) -> f64 {
        self.aim.min(cutoff)
    }

    /// Begins the next pass, after one that has proven `bound`. `effort` is that of all the passes.
    pub fn advance(&mut self, bound: f64, cutoff: f64, effort: u64) {
        let taken = effort - std::mem::replace(&mut self.effort_at_start, effort);
        if let Some(before) = self.last_effort.replace(taken) {
            let growth = (taken as f64 / before.max(1) as f64).max(1.0);
            self.step *= (GROWTH.ln() / growth.ln()).clamp(1.0 / MOST_CHANGE, MOST_CHANGE);
        }
        self.aim = aim_above(self.aim.max(bound), self.step, cutoff);
    }
}

fn aim_above(bound: f64, step: f64, cutoff: f64) -> f64 {
    if bound + (1.0 + LAST_STRETCH) * step >= cutoff {
        cutoff
    } else {
        bound + step
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_settles_where_each_pass_triples_the_work() {
        // The work triples with every 20 of cost.
        let mut passes = Passes::new(0.0, 3.0, f64::INFINITY);
        let mut effort = 0;
        for _ in 0..8 {
            let aim = passes.aim(f64::INFINITY);
            effort += (1e6 * 3f64.powf(aim / 20.0)) as u64;
            passes.advance(aim, f64::INFINITY, effort);
        }
        assert!((passes.step - 20.0).abs() < 1e-3, "{}", passes.step);
    }

    #[test]
    fn a_pass_goes_all_the_way_to_a_near_cutoff_and_never_past_it() {
        assert_eq!(Passes::new(100.0, 10.0, 112.0).aim(112.0), 112.0);
        let passes = Passes::new(100.0, 10.0, 200.0);
        assert_eq!(passes.aim(112.0), 110.0);
        assert_eq!(passes.aim(105.0), 105.0);
    }
}
