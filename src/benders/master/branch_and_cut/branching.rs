//! Which decision to branch on, by reliability branching.
//!
//! A good split raises the bound on both of its sides, so its score is the product of the two
//! gains. A decision's *pseudocosts* are its mean past gains for each unit that it was pushed down,
//! or up. Until they rest on enough pushes, the gains are found by trial instead, with a few pivots
//! on a copy of the tableau (strong branching).

use super::domain::Split;
use super::relaxation::{Fractional, Relaxation};
use crate::benders::stages::Stages;
use crate::benders::state::Search;
use crate::runtime::clock::Halt;
use crate::solver::Termination;

/// A decision's pseudocosts are trusted after this many pushes each way.
const RELIABLE: u32 = 4;
/// Trials end after this many in a row that found no better decision.
const LOOKAHEAD: usize = 8;
/// A trial only has to rank decisions, so it stops after this many pivots.
const TRIAL_PIVOTS: usize = 10;
/// It keeps only this many rows that do not bind, which makes each pivot cheap.
const TRIAL_SLACK_ROWS: usize = 5;
/// A push counts as at least this long, since the gain of a tiny one says little of a whole unit.
const LEAST_DISTANCE: f64 = 0.01;
/// A gain counts as at least this many cost units, so that one of 0 does not hide the other side's.
const LEAST_GAIN: f64 = 1e-3;

/// For each decision of each stage, its gains downwards and upwards.
#[derive(Default)]
pub(super) struct Pseudocosts {
    gains: Vec<[Mean; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    total: f64,
    count: u32,
}

/// The move of a fractional decision to a whole number, to be recorded once its gain is known.
#[derive(Clone, Copy)]
pub(super) struct Push {
    key: usize,
    is_up: bool,
    distance: f64,
}

impl Push {
    fn new(fractional: Fractional, is_up: bool) -> Self {
        let fraction = fractional.value.fract();
        Self {
            key: fractional.open.key,
            is_up,
            distance: if is_up { 1.0 - fraction } else { fraction },
        }
    }
}

/// One side of a split.
pub(super) struct Branch {
    pub push: Option<Push>,
    /// No plan on this side costs less. It is −∞ unless a trial has closed the side.
    pub bound: f64,
    pub expected_gain: f64,
}

/// A split, with what is known of its two sides.
pub(super) struct Branching {
    pub split: Split,
    pub down: Branch,
    pub up: Branch,
}

impl Branching {
    pub fn untried(split: Split) -> Self {
        let unknown = || Branch {
            push: None,
            bound: f64::NEG_INFINITY,
            expected_gain: 0.0,
        };
        Self {
            split,
            down: unknown(),
            up: unknown(),
        }
    }

    fn score(&self, least_gain: f64) -> f64 {
        self.down.expected_gain.max(least_gain) * self.up.expected_gain.max(least_gain)
    }
}

impl Pseudocosts {
    pub fn new(stages: &Stages) -> Self {
        let decisions = stages.len() * stages.model.decisions.all.len();
        Self {
            gains: vec![Default::default(); decisions],
        }
    }

    pub fn record(&mut self, push: Push, gain: f64) {
        let mean = &mut self.gains[push.key][usize::from(push.is_up)];
        mean.total += gain.max(0.0) / push.distance.max(LEAST_DISTANCE);
        mean.count += 1;
    }

    /// A push that has never been made is expected to gain most, so that it is tried first.
    fn expect(&self, push: Push) -> Branch {
        let Mean { total, count } = self.gains[push.key][usize::from(push.is_up)];
        let expected_gain = match count {
            0 => f64::INFINITY,
            _ => push.distance * total / f64::from(count),
        };
        Branch {
            push: Some(push),
            bound: f64::NEG_INFINITY,
            expected_gain,
        }
    }

    /// The best split of the relaxation's solution, or `None` if that is whole.
    pub fn choose(
        &mut self,
        relaxation: &Relaxation,
        cutoff: f64,
        search: &mut Search,
    ) -> Result<Option<Branching>, Halt> {
        let least_gain = LEAST_GAIN * relaxation.cost_unit;
        let mut best: Option<Branching> = None;
        let mut trials_without_gain = 0;
        for (fractional, mut branching) in self.candidates(relaxation, least_gain) {
            if self.gains[fractional.open.key]
                .iter()
                .any(|mean| mean.count < RELIABLE)
            {
                if trials_without_gain >= LOOKAHEAD {
                    continue;
                }
                search.clock.check()?;
                trials_without_gain += 1;
                let effort = &mut search.master_effort;
                branching.down = self.try_out(relaxation, fractional, false, cutoff, effort);
                branching.up = self.try_out(relaxation, fractional, true, cutoff, effort);
            }
            if branching.down.bound >= cutoff || branching.up.bound >= cutoff {
                return Ok(Some(branching));
            }
            if best
                .as_ref()
                .is_none_or(|best| branching.score(least_gain) > best.score(least_gain))
            {
                best = Some(branching);
                trials_without_gain = 0;
            }
        }
        Ok(best)
    }

    /// The fractional decisions by their expected scores, and then by how far they are from whole.
    fn candidates(&self, relaxation: &Relaxation, least_gain: f64) -> Vec<(Fractional, Branching)> {
        let mut candidates = Vec::new();
        for fractional in relaxation.fractional() {
            let branching = Branching {
                split: fractional.split(),
                down: self.expect(Push::new(fractional, false)),
                up: self.expect(Push::new(fractional, true)),
            };
            candidates.push((fractional, branching));
        }
        let distance = |each: &Fractional| each.value.fract().min(1.0 - each.value.fract());
        candidates.sort_by(|(a, of_a), (b, of_b)| {
            let by_score = of_b.score(least_gain).total_cmp(&of_a.score(least_gain));
            by_score.then(distance(b).total_cmp(&distance(a)))
        });
        candidates
    }

    fn try_out(
        &mut self,
        relaxation: &Relaxation,
        fractional: Fractional,
        is_up: bool,
        cutoff: f64,
        effort: &mut u64,
    ) -> Branch {
        let Fractional { open, value } = fractional;
        let mut trial = relaxation.tableau.clone();
        trial.forget_slack_rows(TRIAL_SLACK_ROWS);
        let (lower, upper) = trial.bounds(open.column);
        let range = if is_up {
            (value.ceil(), upper)
        } else {
            (lower, value.floor())
        };
        trial.set_bounds(open.column, range);
        let termination = trial.solve(relaxation.objective(cutoff), TRIAL_PIVOTS);
        *effort += trial.take_effort();
        if termination == Termination::Infeasible {
            return Branch {
                push: None,
                bound: f64::INFINITY,
                expected_gain: f64::INFINITY,
            };
        }

        let push = Push::new(fractional, is_up);
        let expected_gain =
            relaxation.cost_unit * (trial.objective() - relaxation.tableau.objective());
        self.record(push, expected_gain);
        // A valid bound takes work, which pays only if it may close the branch.
        let bound = if trial.objective() >= relaxation.objective(cutoff) {
            relaxation.cost(trial.certificate().bound)
        } else {
            f64::NEG_INFINITY
        };
        Branch {
            push: Some(push),
            bound,
            expected_gain,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_is_expected_in_proportion_to_the_distance_and_only_in_its_own_direction() {
        let mut pseudocosts = Pseudocosts {
            gains: vec![Default::default()],
        };
        let push = |is_up, distance| Push {
            key: 0,
            is_up,
            distance,
        };
        pseudocosts.record(push(true, 0.5), 10.0);
        pseudocosts.record(push(true, 0.25), 10.0);
        assert_eq!(pseudocosts.expect(push(true, 0.5)).expected_gain, 15.0);
        assert_eq!(
            pseudocosts.expect(push(false, 0.5)).expected_gain,
            f64::INFINITY
        );
    }
}
