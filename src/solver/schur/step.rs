//! One Newton step: Mehrotra's predictor and corrector, and then Gondzio's correctors, all with one
//! factorisation.

use super::barrier::{Aim, Lengths, Reach};
use super::errors::Errors;
use super::orders::{Order, Question, Reduced};
use super::solver::Solver;
use crate::error::Error;
use crate::solver::multifrontal::Shift;

/// Keeps the price of a row that nothing can move where it is, as a share of flow/price.
const SHIFT: f64 = 1e-16;
/// Each of Gondzio's correctors tries for a step this much longer, and is kept if it gains this.
const MOST_CORRECTORS: usize = 3;
const WANTED_GAIN: f64 = 0.2;
const LEAST_GAIN: f64 = 0.02;
/// A predictor that gets less far than this says little of the second-order terms.
const TRUSTED_PREDICTION: f64 = 0.1;
/// The share of the way to the nearest limit that a step goes.
const STEP_SHARE: f64 = 0.95;

impl Solver {
    /// The products are aimed no lower than `least_products`.
    pub(super) fn step(&mut self, errors: &Errors, least_products: f64) -> Result<(), Error> {
        let shift = Shift {
            amount: SHIFT * self.scale.flow / self.scale.price,
            share: self.pivot_share,
        };
        let reduced = self.blocks.reduce(&Question::Factorise(shift))?;
        self.shared.factorise(&reduced, shift);
        let prediction = self.complete_direction(Aim::Predictor, reduced)?;
        self.accept();
        let lengths = prediction.lengths(1.0);
        let shrink =
            (1.0 + prediction.change_in_products(lengths) / errors.products).clamp(0.0, 1.0);
        let products = (shrink.powi(3) * errors.products).max(least_products);
        let mean = products / errors.limits as f64;
        let shortest = lengths.primal.min(lengths.dual);
        let share = if shortest > TRUSTED_PREDICTION {
            1.0
        } else {
            shortest
        };
        // A step that only centres does not go the predictor's way, and has none of its losses.
        let onwards = (1.0 - products / errors.products).max(0.0);
        self.blocks.tell(Order::AnticipateLosses {
            length: onwards * lengths.primal,
        });
        let mut reach = self.try_direction(Aim::Corrector { mean, share })?;
        self.accept();

        for _ in 0..MOST_CORRECTORS {
            let now = reach.lengths(1.0);
            if now.primal.min(now.dual) > 1.0 - WANTED_GAIN {
                break;
            }
            let lengths = Lengths {
                primal: (now.primal + WANTED_GAIN).min(1.0),
                dual: (now.dual + WANTED_GAIN).min(1.0),
            };
            let trial = self.try_direction(Aim::Centring { mean, lengths })?;
            let then = trial.lengths(1.0);
            if then.primal + then.dual < now.primal + now.dual + LEAST_GAIN {
                break;
            }
            self.accept();
            reach = trial;
        }
        let lengths = reach.lengths(STEP_SHARE);
        self.blocks.tell(Order::Advance(lengths));
        self.shared.advance(lengths);
        Ok(())
    }

    /// Solves the Newton system: each block forwards, the shared part, and each block backwards.
    fn try_direction(&mut self, aim: Aim) -> Result<Reach, Error> {
        let reduced = self.blocks.reduce(&Question::Forward(aim))?;
        self.complete_direction(aim, reduced)
    }

    fn complete_direction(&mut self, aim: Aim, reduced: Vec<Reduced>) -> Result<Reach, Error> {
        let mut reach = self.shared.solve(aim, &reduced);
        for own in self.blocks.backward(self.shared.trial_step())? {
            reach.merge(own);
        }
        Ok(reach)
    }

    fn accept(&mut self) {
        self.blocks.tell(Order::Accept);
        self.shared.accept();
    }
}
