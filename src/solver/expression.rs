//! Sums of linear terms and of a few kinds of smooth curve, whose derivatives are exact.
//!
//! An expression is constant + Σ factor·variable + Σ factor·curve. Each kind of curve has at most
//! four variables, and its first and second derivatives are written out by hand.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Variable(pub(super) usize);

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
                at.value = point[x.0].powi(2);
                at.slopes[0] = 2.0 * point[x.0];
                at.curvatures[0][0] = 2.0;
            }
            Self::Product(x, [a0, a1, a2], y) => {
                let [x, y] = [x, y].map(|variable| point[variable.0]);
                let factor = a0 + (a1 + a2 * x) * x;
                let slope = a1 + 2.0 * a2 * x;
                at.value = factor * y;
                at.slopes[0] = slope * y;
                at.slopes[1] = factor;
                at.curvatures[0][0] = 2.0 * a2 * y;
                at.curvatures[1][0] = slope;
            }
            Self::Wave(variables, [c, s]) => {
                let [v, w, alpha, beta] = variables.map(|variable| point[variable.0]);
                let (sin, cos) = (alpha - beta).sin_cos();
                let wave = c * cos + s * sin;
                // The slope of `wave` in α.
                let turn = s * cos - c * sin;
                at.value = v * w * wave;
                at.slopes = [w * wave, v * wave, v * w * turn, -v * w * turn];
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
        let linear: f64 = self
            .terms
            .iter()
            .map(|&(variable, factor)| factor * point[variable])
            .sum();
        self.constant + linear + self.curves_at(point)
    }

    pub(super) fn curves_at(&self, point: &[f64]) -> f64 {
        self.curves
            .iter()
            .map(|(curve, factor)| factor * curve.expand(point).value)
            .sum()
    }

    pub fn is_constant(&self) -> bool {
        self.terms
            .iter()
            .map(|term| term.1)
            .chain(self.curves.iter().map(|curve| curve.1))
            .all(|factor| factor == 0.0)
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
        self.terms
            .iter()
            .for_each(|&(variable, factor)| emit(variable, factor));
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
        Self {
            constant,
            ..Self::default()
        }
    }
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Self {
            terms: vec![(variable.0, 1.0)],
            ..Self::default()
        }
    }
}

impl From<Curve> for Expression {
    fn from(curve: Curve) -> Self {
        Self {
            curves: vec![(curve, 1.0)],
            ..Self::default()
        }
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
        for (expression, _) in curves
            .into_iter()
            .map(|curve| curve * 1.7 + b * 0.4)
            .cycle()
            .zip(0..100)
        {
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
            for (moved, curvatures) in hessian.iter().enumerate() {
                let [below, above] = [-STEP, STEP].map(|step| {
                    std::array::from_fn::<_, 4, _>(|at| {
                        point[at] + if at == moved { step } else { 0.0 }
                    })
                });
                assert!(
                    ((expression.at(&above) - expression.at(&below)) / (2.0 * STEP)
                        - gradient(&point)[moved])
                        .abs()
                        < 1e-6
                );
                assert!((0..4).all(|other| {
                    ((gradient(&above)[other] - gradient(&below)[other]) / (2.0 * STEP)
                        - curvatures[other])
                        .abs()
                        < 1e-6
                }));
            }
        }
    }
}
