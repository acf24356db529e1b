//! A horizon's program, while its parts are writing their variables, rows and costs into it.

use super::horizon::Horizon;
use super::obstacle::Obstacle;
use crate::solver::{Expression, MathProgram, Row};

/// What one period costs.
#[derive(Clone, Default)]
pub(super) struct Costs {
    /// Of the generators.
    pub running: Expression,
    /// Of the links and the stores.
    pub transfers: Expression,
    /// Starting, stopping and banking.
    pub starts: Expression,
    pub unserved: Expression,
}

pub(super) struct Builder<'a> {
    pub horizon: &'a Horizon<'a>,
    pub program: MathProgram,
    pub costs: Vec<Costs>,
    pub water_cost: Expression,
    /// The rows that may give way in a diagnosis.
    pub soft: Vec<(Row, Obstacle)>,
}

impl<'a> Builder<'a> {
    pub fn new(horizon: &'a Horizon<'a>) -> Self {
        Self {
            horizon,
            program: MathProgram::of_size(horizon.case.peak_mw()),
            costs: vec![Costs::default(); horizon.steps.len()],
            water_cost: Expression::default(),
            soft: Vec::new(),
        }
    }

    /// `excess` ≤ 0.
    pub fn soft_limit(&mut self, excess: Expression, obstacle: Obstacle) {
        let row = self.program.at_most(excess, 0.0);
        self.soft.push((row, obstacle));
    }

    /// Makes the sum of all the costs the objective.
    pub fn minimise_costs(&mut self) {
        let mut total = Expression::default();
        for period in self.costs.iter().cloned() {
            total += period.running + period.transfers + period.starts + period.unserved;
        }
        self.program.objective = total + self.water_cost.clone();
    }
}
