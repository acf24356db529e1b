//! Which slot to branch on: the one whose two answers raise the bound most.
//! That is tried out until a slot's past gains are a reliable guide.

use super::domain::Split;
use super::relaxation::{Choice, Relaxation};
use crate::clock::Halt;
use crate::expansion::search::Search;
use crate::solver::Termination;

/// A slot's history is trusted after this many pushes each way.
const RELIABLE: u32 = 4;
/// Trials end after this many in a row that found no better slot.
const LOOKAHEAD: usize = 8;
const TRIAL_PIVOTS: usize = 10;
const TRIAL_SLACK_ROWS: usize = 5;

/// A slot's mean gain in the bound for each unit that it is pushed, downwards and upwards.
pub(super) struct History {
    gains: Vec<[Mean; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    total: f64,
    count: u32,
}

/// A push given to a slot, to be recorded once its gain is known.
#[derive(Clone, Copy)]
pub(super) struct Push {
    key: usize,
    up: bool,
    distance: f64,
}

/// One answer to a split.
pub(super) struct Branch {
    pub push: Option<Push>,
    /// Valid, and −∞ if it was not tried out.
    pub bound: f64,
    pub expected_gain: f64,
}

impl History {
    pub fn new(search: &Search) -> Self {
        Self {
            gains: vec![Default::default(); search.pricers.len() * search.model.layout.slots.len()],
        }
    }

    pub fn record(&mut self, push: Push, gain: f64) {
        let mean = &mut self.gains[push.key][usize::from(push.up)];
        mean.total += gain.max(0.0) / push.distance.max(0.01);
        mean.count += 1;
    }

    fn expect(&self, push: Push) -> Branch {
        let Mean { total, count } = self.gains[push.key][usize::from(push.up)];
        let expected_gain = if count == 0 {
            f64::INFINITY
        } else {
            push.distance * total / f64::from(count)
        };
        Branch {
            push: Some(push),
            bound: f64::NEG_INFINITY,
            expected_gain,
        }
    }

    /// The best split of the relaxation's solution, with its "no" and "yes" branches; `None` if that is whole.
    pub fn choose(
        &mut self,
        relaxation: &Relaxation,
        cutoff: f64,
        search: &mut Search,
    ) -> Result<Option<(Split, [Branch; 2])>, Halt> {
        let least_gain = 1e-3 * relaxation.money;
        let score = |branches: &[Branch; 2]| {
            branches
                .iter()
                .map(|branch| branch.expected_gain.max(least_gain))
                .product::<f64>()
        };
        let mut candidates: Vec<_> = relaxation
            .fractional()
            .map(|(choice, value)| {
                (
                    choice,
                    value,
                    pushes(choice, value).map(|push| self.expect(push)),
                )
            })
            .collect();
        let undecidedness = |value: f64| value.fract().min(1.0 - value.fract());
        candidates.sort_by(|a, b| {
            score(&b.2)
                .total_cmp(&score(&a.2))
                .then(undecidedness(b.1).total_cmp(&undecidedness(a.1)))
        });

        let mut best: Option<(Split, [Branch; 2])> = None;
        let mut trials_without_gain = 0;
        for (choice, value, mut branches) in candidates {
            if self.gains[choice.key]
                .iter()
                .any(|mean| mean.count < RELIABLE)
            {
                if trials_without_gain >= LOOKAHEAD {
                    continue;
                }
                search.clock.check()?;
                trials_without_gain += 1;
                branches = pushes(choice, value)
                    .map(|push| self.try_out(relaxation, choice, value, push, cutoff, search));
            }
            if branches.iter().any(|branch| branch.bound >= cutoff) {
                return Ok(Some((choice.split(value.ceil()), branches)));
            }
            if best
                .as_ref()
                .is_none_or(|best| score(&branches) > score(&best.1))
            {
                (best, trials_without_gain) = (Some((choice.split(value.ceil()), branches)), 0);
            }
        }
        Ok(best)
    }

    fn try_out(
        &mut self,
        relaxation: &Relaxation,
        choice: Choice,
        value: f64,
        push: Push,
        cutoff: f64,
        search: &mut Search,
    ) -> Branch {
        let mut trial = relaxation.tableau.clone();
        trial.forget_slack_rows(TRIAL_SLACK_ROWS);
        let (lower, upper) = trial.bounds(choice.column);
        trial.set_bounds(
            choice.column,
            if push.up {
                (value.ceil(), upper)
            } else {
                (lower, value.floor())
            },
        );
        let termination = trial.solve(relaxation.objective(cutoff), TRIAL_PIVOTS);
        search.master_effort += trial.take_effort();
        if termination == Termination::Infeasible {
            return Branch {
                push: None,
                bound: f64::INFINITY,
                expected_gain: f64::INFINITY,
            };
        }
        let expected_gain = relaxation.money * (trial.objective() - relaxation.tableau.objective());
        self.record(push, expected_gain);
        let looks_dead = trial.objective() >= relaxation.objective(cutoff);
        let bound = if looks_dead {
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

fn pushes(choice: Choice, value: f64) -> [Push; 2] {
    [(false, value.fract()), (true, 1.0 - value.fract())].map(|(up, distance)| Push {
        key: choice.key,
        up,
        distance,
    })
}
