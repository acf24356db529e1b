//! One limit under the barrier: a slack and its dual, whose product the steps drive to a target.
//!
//! ```text
//! (slack + Δslack)·(dual + Δdual) ≈ target     so     Δdual = (target − dual·Δslack)/slack − dual
//! ```

use serde::{Deserialize, Serialize};

/// Gondzio's corrector leaves a product alone if it is within this factor of the mean.
const CENTRED_ENOUGH: f64 = 10.0;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Limit {
    pub slack: f64,
    pub dual: f64,
}

/// How far the slacks go along a direction, and how far the duals do.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Lengths {
    pub primal: f64,
    pub dual: f64,
}

/// How the targets of the next direction follow from the last one.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Aim {
    /// Straight for the optimum.
    Predictor,
    /// For a mean product, less this share of the last direction's second-order term.
    Corrector { mean: f64, share: f64 },
    /// As before, but pulling in the products that a longer step would leave far from the mean.
    Centring { mean: f64, lengths: Lengths },
}

/// What one direction does to one limit.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub slack: f64,
    pub dual: f64,
}

impl Limit {
    pub fn new(slack: f64, product: f64) -> Self {
        Self {
            slack,
            dual: product / slack,
        }
    }

    /// The slack at which it has this `product`, if it rises by `ratio` for each 1 that the dual does.
    /// The larger of the two hardly changes, so what was known of the optimum is kept.
    pub fn slack_when_raised_to(self, product: f64, ratio: f64) -> f64 {
        let lead = self.slack - ratio * self.dual;
        let root = (lead * lead + 4.0 * ratio * product).sqrt();
        if lead > 0.0 {
            0.5 * (lead + root)
        } else {
            2.0 * ratio * product / (root - lead)
        }
    }

    #[inline]
    pub fn moved_by(self, slack_step: f64, target: f64) -> Move {
        Move {
            slack: slack_step,
            dual: (target - self.dual * slack_step) / self.slack - self.dual,
        }
    }

    /// `last_step` and `last_target` are those of the last direction.
    #[inline]
    pub fn target(self, aim: Aim, last_step: f64, last_target: f64) -> f64 {
        match aim {
            Aim::Predictor => 0.0,
            Aim::Corrector { mean, share } => {
                let step = self.moved_by(last_step, last_target);
                mean - share * step.slack * step.dual
            }
            Aim::Centring { mean, lengths } => {
                let mut trial = self;
                trial.advance(self.moved_by(last_step, last_target), lengths);
                let product = trial.slack * trial.dual;
                let wanted = product.clamp(mean / CENTRED_ENOUGH, mean * CENTRED_ENOUGH);
                last_target + (wanted - product).max(-mean * CENTRED_ENOUGH)
            }
        }
    }

    #[inline]
    pub fn advance(&mut self, step: Move, lengths: Lengths) {
        self.slack += lengths.primal * step.slack;
        self.dual += lengths.dual * step.dual;
    }
}

/// What a direction does to all the limits together.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Reach {
    /// The inverses of the lengths at which the first slack, and the first dual, reach zero.
    primal_strain: f64,
    dual_strain: f64,
    /// The sum of the products changes by these times the primal length, the dual one, and both.
    by_primal: f64,
    by_dual: f64,
    by_both: f64,
}

impl Reach {
    #[inline]
    pub fn note(&mut self, limit: Limit, step: Move) {
        if -step.slack > self.primal_strain * limit.slack {
            self.primal_strain = -step.slack / limit.slack;
        }
        if -step.dual > self.dual_strain * limit.dual {
            self.dual_strain = -step.dual / limit.dual;
        }
        self.by_primal += step.slack * limit.dual;
        self.by_dual += limit.slack * step.dual;
        self.by_both += step.slack * step.dual;
    }

    pub fn merge(&mut self, other: Self) {
        self.primal_strain = self.primal_strain.max(other.primal_strain);
        self.dual_strain = self.dual_strain.max(other.dual_strain);
        self.by_primal += other.by_primal;
        self.by_dual += other.by_dual;
        self.by_both += other.by_both;
    }

    /// This share of the way to the nearest limit, and no more than the whole direction.
    pub fn lengths(&self, share: f64) -> Lengths {
        Lengths {
            primal: (share / self.primal_strain).min(1.0),
            dual: (share / self.dual_strain).min(1.0),
        }
    }

    pub fn change_in_products(&self, Lengths { primal, dual }: Lengths) -> f64 {
        primal * self.by_primal + dual * self.by_dual + primal * dual * self.by_both
    }
}
