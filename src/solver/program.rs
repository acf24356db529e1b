//! A mathematical program that is written once and solved once: linear terms, and a few kinds of smooth curve whose
//! derivatives are exact.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Index, Mul, Sub, SubAssign};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Variable(pub(super) usize);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Row(pub(super) usize);

#[derive(Debug, Clone, Copy)]
pub(crate) enum Curve {
    /// x². If x is 0 whenever some 0-1 variable is, naming that one tightens its tangents.
    Square(Variable, Option<Variable>),
    /// (sign·x)² where that is positive, and otherwise 0.
    HalfSquare(Variable, f64),
    /// (a₀ + a₁x + a₂x²)·y.
    Product(Variable, [f64; 3], Variable),
    /// v·w·(c·cos(α − β) + s·sin(α − β)), of the variables [v, w, α, β] and the numbers [c, s].
    Wave([Variable; 4], [f64; 2]),
}

/// A curve at a point, by the position of each of its variables.
#[derive(Default)]
pub(super) struct Expansion {
    pub value: f64,
    pub slopes: [f64; 4],
    /// The lower triangle.
    pub curvatures: [[f64; 4]; 4],
}

impl Curve {
    pub(super) fn variables(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let (variables, count) = match *self {
            Self::Square(x, _) | Self::HalfSquare(x, _) => ([x; 4], 1),
            Self::Product(x, _, y) => ([x, y, y, y], 2),
            Self::Wave(variables, _) => (variables, 4),
        };
        variables.into_iter().take(count).map(|variable| variable.0)
    }

    pub(super) fn expand(&self, point: &[f64]) -> Expansion {
        let mut at = Expansion::default();
        match *self {
            Self::HalfSquare(x, sign) if sign * point[x.0] <= 0.0 => {}
            Self::Square(x, _) | Self::HalfSquare(x, _) => {
                (at.value, at.slopes[0], at.curvatures[0][0]) = (point[x.0].powi(2), 2.0 * point[x.0], 2.0)
            }
            Self::Product(x, [a0, a1, a2], y) => {
                let (x, y) = (point[x.0], point[y.0]);
                let (factor, slope) = (a0 + (a1 + a2 * x) * x, a1 + 2.0 * a2 * x);
                (at.value, at.slopes[0], at.slopes[1]) = (factor * y, slope * y, factor);
                (at.curvatures[0][0], at.curvatures[1][0]) = (2.0 * a2 * y, slope);
            }
            Self::Wave(variables, [c, s]) => {
                let [v, w, alpha, beta] = variables.map(|variable| point[variable.0]);
                let (sin, cos) = (alpha - beta).sin_cos();
                let (wave, turn) = (c * cos + s * sin, s * cos - c * sin);
                (at.value, at.slopes) = (v * w * wave, [w * wave, v * wave, v * w * turn, -v * w * turn]);
                at.curvatures = [
                    [0.0; 4],
                    [wave, 0.0, 0.0, 0.0],
                    [w * turn, v * turn, -at.value, 0.0],
                    [-w * turn, -v * turn, at.value, -at.value],
                ];
            }
        }
        at
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Expression {
    pub(super) constant: f64,
    /// A variable may appear more than once.
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) curves: Vec<(Curve, f64)>,
}

impl Expression {
    pub(super) fn at(&self, point: &[f64]) -> f64 {
        let linear: f64 = self.terms.iter().map(|&(variable, factor)| factor * point[variable]).sum();
        self.constant
            + linear
            + self.curves.iter().map(|(curve, factor)| factor * curve.expand(point).value).sum::<f64>()
    }

    pub fn is_constant(&self) -> bool {
        self.terms.iter().map(|term| term.1).chain(self.curves.iter().map(|curve| curve.1)).all(|factor| factor == 0.0)
    }

    /// With each variable once.
    pub(super) fn gathered(mut self) -> Self {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        self.terms.retain(|term| term.1 != 0.0);
        self.curves.retain(|curve| curve.1 != 0.0);
        self
    }

    /// Calls `emit` with each variable and its share of the gradient, always in the same order.
    pub(super) fn slopes(&self, point: &[f64], mut emit: impl FnMut(usize, f64)) {
        self.terms.iter().for_each(|&(variable, factor)| emit(variable, factor));
        for (curve, factor) in &self.curves {
            curve
                .variables()
                .zip(curve.expand(point).slopes)
                .for_each(|(variable, slope)| emit(variable, factor * slope));
        }
    }

    /// The same for each pair of variables in the Hessian.
    pub(super) fn curvatures(&self, point: &[f64], mut emit: impl FnMut(usize, usize, f64)) {
        for (curve, factor) in &self.curves {
            let curvatures = curve.expand(point).curvatures;
            for (row, first) in curve.variables().enumerate() {
                curve
                    .variables()
                    .zip(curvatures[row])
                    .take(row + 1)
                    .for_each(|(second, value)| emit(first, second, factor * value));
            }
        }
    }
}

impl From<f64> for Expression {
    fn from(constant: f64) -> Self {
        Self { constant, ..Self::default() }
    }
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Self { terms: vec![(variable.0, 1.0)], ..Self::default() }
    }
}

impl From<Curve> for Expression {
    fn from(curve: Curve) -> Self {
        Self { curves: vec![(curve, 1.0)], ..Self::default() }
    }
}

impl<Other: Into<Self>> AddAssign<Other> for Expression {
    fn add_assign(&mut self, other: Other) {
        let other = other.into();
        self.constant += other.constant;
        self.terms.extend(other.terms);
        self.curves.extend(other.curves);
    }
}

impl<Other: Into<Self>> SubAssign<Other> for Expression {
    fn sub_assign(&mut self, other: Other) {
        *self += other.into().times(-1.0);
    }
}

impl Expression {
    fn times(mut self, factor: f64) -> Self {
        self.constant *= factor;
        self.terms
            .iter_mut()
            .map(|term| &mut term.1)
            .chain(self.curves.iter_mut().map(|curve| &mut curve.1))
            .for_each(|each| *each *= factor);
        self
    }
}

impl<Part: Into<Self>> Sum<Part> for Expression {
    fn sum<Parts: Iterator<Item = Part>>(parts: Parts) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

macro_rules! arithmetic {
($($name:ident),*) => {$(
impl<Other: Into<Expression>> Add<Other> for $name {
type Output = Expression;
fn add(self, other: Other) -> Expression {
    let mut sum = Expression::from(self);
    sum += other;
    sum
}
}
impl<Other: Into<Expression>> Sub<Other> for $name {
type Output = Expression;
fn sub(self, other: Other) -> Expression {
    let mut difference = Expression::from(self);
    difference -= other;
    difference
}
}
impl Mul<f64> for $name {
type Output = Expression;
fn mul(self, factor: f64) -> Expression {
    Expression::from(self).times(factor)
}
}
)*};
}

arithmetic!(Expression, Variable, Curve);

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
    pub(super) start: Vec<f64>,
    pub(super) constraints: Vec<Constraint>,
    /// Each 0-1 variable that only says which of two others may be above 0.
    pub(super) directions: Vec<(Variable, [Variable; 2])>,
}

impl MathProgram {
    pub fn variable(&mut self, lower: f64, upper: f64) -> Variable {
        self.bounds.push([lower, upper]);
        self.is_integer.push(false);
        self.start.push(0.0);
        Variable(self.bounds.len() - 1)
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
        self.directions.push((is_first, parts));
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
        (0..self.bounds.len())
            .filter(|&variable| self.is_integer[variable] && self.bounds[variable][0] < self.bounds[variable][1])
    }

    /// Starts the variables at their values in another program's optimum, and fixes the whole numbers.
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

    pub fn priced_between(&mut self, lower: f64, expression: impl Into<Expression>, upper: f64) -> Row {
        let row = self.between(lower, expression, upper);
        self.constraints[row.0].is_priced = true;
        row
    }

    /// Lets a row give way at a cost. Returns what is added to its left, and what is taken from it.
    pub fn soften(&mut self, row: Row, cost: f64) -> [Variable; 2] {
        let [added, taken] = [(); 2].map(|()| self.variable(0.0, f64::INFINITY));
        self.constraints[row.0].expression += added - taken;
        self.objective += (added + taken) * cost;
        [added, taken]
    }

    pub(super) fn curves(&self) -> impl Iterator<Item = &Curve> {
        let expressions = std::iter::once(&self.objective).chain(self.constraints.iter().map(|each| &each.expression));
        expressions.flat_map(|expression| &expression.curves).filter(|curve| curve.1 != 0.0).map(|curve| &curve.0)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Optimum {
    pub cost: f64,
    pub values: Vec<f64>,
    pub(super) duals: Vec<f64>,
}

impl Optimum {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_finite_differences() {
        const STEP: f64 = 1e-6;
        let [a, b, c, d] = [2, 0, 3, 1].map(Variable);
        let curves = [
            Curve::Square(a, None),
            Curve::HalfSquare(b, 1.0),
            Curve::HalfSquare(c, -1.0),
            Curve::Product(a, [0.3, -2.0, 0.7], d),
            Curve::Wave([a, b, c, d], [-1.5, 4.0]),
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for (expression, _) in curves.into_iter().map(|curve| curve * 1.7 + b * 0.4).cycle().zip(0..100) {
            let point = [(); 4].map(|()| 4.0 * random.f64() - 2.0);
            let gradient = |point: &[f64]| {
                let mut gradient = [0.0; 4];
                expression.slopes(point, |variable, slope| gradient[variable] += slope);
                gradient
            };
            let mut hessian = [[0.0; 4]; 4];
            expression.curvatures(&point, |row, column, value| {
                hessian[row][column] += value;
                hessian[column][row] = hessian[row][column];
            });
            for moved in 0..4 {
                let [below, above] = [-STEP, STEP]
                    .map(|step| std::array::from_fn::<_, 4, _>(|at| point[at] + if at == moved { step } else { 0.0 }));
                assert!(
                    ((expression.at(&above) - expression.at(&below)) / (2.0 * STEP) - gradient(&point)[moved]).abs()
                        < 1e-6
                );
                assert!((0..4).all(|other| {
                    ((gradient(&above)[other] - gradient(&below)[other]) / (2.0 * STEP) - hessian[moved][other]).abs()
                        < 1e-6
                }));
            }
        }
    }
}
