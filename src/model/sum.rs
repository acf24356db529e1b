//! Linear expressions, so that an asset's equations can be written as they are printed.

use std::ops::{Add, AddAssign, Mul, Sub};

use super::size::SizeId;

/// A weighted sum of a draft's columns and sizes.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sum {
    pub columns: Vec<(usize, f64)>,
    pub sizes: Vec<(SizeId, f64)>,
}

impl Sum {
    pub fn column(id: usize) -> Self {
        Self {
            columns: vec![(id, 1.0)],
            sizes: Vec::new(),
        }
    }

    /// `each` for every unit of a size, such as a capacity in MW.
    pub fn per_unit(size: SizeId, each: f64) -> Self {
        let mut sum = Self::default();
        if each != 0.0 {
            sum.sizes.push((size, each));
        }
        sum
    }

    pub fn constant(value: f64) -> Self {
        Self::per_unit(SizeId::ONE, value)
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty() && self.sizes.is_empty()
    }

    /// The same sum, with each column and size named once.
    pub fn gathered(mut self) -> Self {
        gather(&mut self.columns);
        gather(&mut self.sizes);
        self.sizes.retain(|&(_, weight)| weight != 0.0);
        self
    }
}

fn gather<Key: Ord + Copy>(terms: &mut Vec<(Key, f64)>) {
    terms.sort_by_key(|&(key, _)| key);
    terms.dedup_by(|later, first| {
        let is_repeat = later.0 == first.0;
        if is_repeat {
            first.1 += later.1;
        }
        is_repeat
    });
}

impl AddAssign<&Sum> for Sum {
    fn add_assign(&mut self, other: &Sum) {
        self.columns.extend_from_slice(&other.columns);
        self.sizes.extend_from_slice(&other.sizes);
    }
}

impl Mul<f64> for &Sum {
    type Output = Sum;

    fn mul(self, factor: f64) -> Sum {
        self.clone() * factor
    }
}

impl Mul<f64> for Sum {
    type Output = Sum;

    fn mul(mut self, factor: f64) -> Sum {
        if factor == 0.0 {
            return Self::default();
        }
        self.columns.iter_mut().for_each(|term| term.1 *= factor);
        self.sizes.iter_mut().for_each(|term| term.1 *= factor);
        self
    }
}

/// Sums add and subtract whether they are owned or borrowed.
macro_rules! arithmetic {
    ($left:ty, $right:ty) => {
        impl Add<$right> for $left {
            type Output = Sum;

            fn add(self, other: $right) -> Sum {
                let mut sum = self * 1.0;
                sum += &(other * 1.0);
                sum
            }
        }

        impl Sub<$right> for $left {
            type Output = Sum;

            fn sub(self, other: $right) -> Sum {
                self + other * -1.0
            }
        }
    };
}

arithmetic!(Sum, Sum);
arithmetic!(Sum, &Sum);
arithmetic!(&Sum, Sum);
arithmetic!(&Sum, &Sum);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn like_terms_are_gathered() {
        let [x, y] = [Sum::column(4), Sum::column(1)];
        let sum = (&x * 3.0 - &y + Sum::constant(2.0) - &x - Sum::constant(2.0)).gathered();
        assert_eq!(sum.columns, [(1, -1.0), (4, 2.0)]);
        assert!(sum.sizes.is_empty());
    }
}
