//! A mathematical program that is written once and solved once, and its optimum.
//!
//! ```text
//! minimise  objective(x)   such that   lower ≤ expression(x) ≤ upper  in each row,
//! ```
//!
//! with bounds on every variable, of which some may have to be 0 or 1. Expressions may have curves
//! in them. `interior` solves a program that has no 0-1 variables left to choose, and `mixed` any.

use std::ops::Index;

use super::expression::{Expression, Variable};
use super::unit::unit_for;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Row(pub(super) usize);

#[derive(Clone)]
pub(super) struct Constraint {
    pub expression: Expression,
    pub range: [f64; 2],
    /// Whether its dual is wanted, so that it must not be simplified away.
    pub is_priced: bool,
}

/// A minimisation.
#[derive(Clone, Default)]
pub(crate) struct MathProgram {
    pub objective: Expression,
    pub(super) bounds: Vec<[f64; 2]>,
    pub(super) is_integer: Vec<bool>,
    /// Which variables are amounts, and the unit in which the solvers are given those, if not 1.
    pub(super) is_amount: Vec<bool>,
    pub(super) unit: Option<f64>,
    pub(super) start: Vec<f64>,
    pub(super) constraints: Vec<Constraint>,
    /// In the order of their 0-1 variables.
    pub(super) directions: Vec<Direction>,
}

/// A 0-1 variable that only says which of two others may be above 0.
#[derive(Clone, Copy)]
pub(super) struct Direction {
    pub is_first: Variable,
    pub parts: [Variable; 2],
}

impl MathProgram {
    /// An empty program whose amounts will add up to about `total`.
    pub fn of_size(total: f64) -> Self {
        Self {
            unit: Some(unit_for(total)).filter(|&unit| unit != 1.0),
            ..Self::default()
        }
    }
    pub fn variable(&mut self, lower: f64, upper: f64) -> Variable {
        self.bounds.push([lower, upper]);
        self.is_integer.push(false);
        self.is_amount.push(false);
        self.start.push(0.0);
        Variable(self.bounds.len() - 1)
    }

    /// A variable that grows with the size of what is modelled, unlike a share or an angle.
    pub fn amount(&mut self, lower: f64, upper: f64) -> Variable {
        let variable = self.variable(lower, upper);
        self.is_amount[variable.0] = true;
        variable
    }

    /// An amount that is small beside the whole, and yet far above the solvers' tolerances.
    pub fn unit(&self) -> f64 {
        self.unit.unwrap_or(1.0)
    }

    pub fn free(&mut self) -> Variable {
        self.variable(f64::NEG_INFINITY, f64::INFINITY)
    }

    pub fn binary(&mut self) -> Variable {
        let variable = self.variable(0.0, 1.0);
        self.is_integer[variable.0] = true;
        variable
    }

    /// Only one of the two is above 0.
    pub fn one_way(&mut self, parts: [Variable; 2], most: [f64; 2]) {
        let is_first = self.binary();
        self.at_most(parts[0], is_first * most[0]);
        self.at_most(parts[1] + is_first * most[1], most[1]);
        self.directions.push(Direction { is_first, parts });
    }

    pub fn fix(&mut self, variable: Variable, value: f64) {
        self.bounds[variable.0] = [value; 2];
    }

    pub fn fixed_value(&self, variable: Variable) -> Option<f64> {
        let [lower, upper] = self.bounds[variable.0];
        (lower == upper).then_some(lower)
    }

    pub fn start_at(&mut self, variable: Variable, value: f64) {
        self.start[variable.0] = value;
    }

    pub fn has_choices(&self) -> bool {
        self.choices().next().is_some()
    }

    /// The whole-number variables that are not fixed.
    pub(super) fn choices(&self) -> impl Iterator<Item = usize> {
        (0..self.bounds.len()).filter(|&variable| {
            self.is_integer[variable] && self.bounds[variable][0] < self.bounds[variable][1]
        })
    }

    /// Starts the variables at their values in another program's optimum, and fixes the whole
    /// numbers.
    pub fn follow(&mut self, values: &[f64]) {
        for (variable, &value) in values.iter().enumerate().take(self.bounds.len()) {
            self.start[variable] = value;
            if self.is_integer[variable] {
                self.bounds[variable] = [value.round(); 2];
            }
        }
    }

    pub fn between(&mut self, lower: f64, expression: impl Into<Expression>, upper: f64) -> Row {
        self.constraints.push(Constraint {
            expression: expression.into().gathered(),
            range: [lower, upper],
            is_priced: false,
        });
        Row(self.constraints.len() - 1)
    }

    pub fn at_most(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) -> Row {
        self.between(f64::NEG_INFINITY, left.into() - right, 0.0)
    }

    pub fn equal(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) -> Row {
        self.between(0.0, left.into() - right, 0.0)
    }

    /// An equation whose dual is what a unit more on its right costs.
    pub fn priced(&mut self, left: impl Into<Expression>, right: impl Into<Expression>) -> Row {
        self.priced_between(0.0, left.into() - right, 0.0)
    }

    pub fn priced_between(
        &mut self,
        lower: f64,
        expression: impl Into<Expression>,
        upper: f64,
    ) -> Row {
        let row = self.between(lower, expression, upper);
        self.constraints[row.0].is_priced = true;
        row
    }

    /// Lets a row give way at a cost. Returns what is added to its left, and what is taken from it.
    pub fn soften(&mut self, row: Row, cost: f64) -> [Variable; 2] {
        let [added, taken] = [(); 2].map(|()| self.amount(0.0, f64::INFINITY));
        self.constraints[row.0].expression += added - taken;
        self.objective += (added + taken) * cost;
        [added, taken]
    }

    pub(super) fn is_linear(&self) -> bool {
        let rows = self.constraints.iter().map(|each| &each.expression);
        std::iter::once(&self.objective)
            .chain(rows)
            .flat_map(|expression| &expression.curves)
            .all(|&(_, factor)| factor == 0.0)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Optimum {
    pub cost: f64,
    pub values: Vec<f64>,
    pub(super) duals: Vec<f64>,
}

impl Optimum {
    /// Adding 0 turns −0 into 0, which reads better in a result.
    pub fn of(&self, expression: &Expression) -> f64 {
        expression.at(&self.values) + 0.0
    }

    pub fn dual(&self, row: Row) -> f64 {
        self.duals[row.0] + 0.0
    }
}

impl Index<Variable> for Optimum {
    type Output = f64;

    fn index(&self, variable: Variable) -> &f64 {
        &self.values[variable.0]
    }
}
