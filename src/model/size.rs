//! How many units a column stands for, as a function of what is built.

/// An affine function of a stage's decisions.
#[derive(Debug, Clone, Default)]
pub(crate) struct Size {
    pub constant: f64,
    /// Decisions, each with the units that it adds.
    pub terms: Vec<(usize, f64)>,
}

impl Size {
    pub const ONE: Self = Self::fixed(1.0);

    pub const fn fixed(units: f64) -> Self {
        Self {
            constant: units,
            terms: Vec::new(),
        }
    }

    pub fn total<'s>(sizes: impl IntoIterator<Item = &'s Size>) -> Self {
        let mut total = Self::default();
        for size in sizes {
            total.constant += size.constant;
            total.terms.extend_from_slice(&size.terms);
        }
        total
    }

    /// No less than it can come to, if no decision passes its `most`.
    pub fn most(&self, most: &[f64]) -> f64 {
        let terms = self.terms.iter();
        self.constant
            + terms
                .map(|&(decision, units)| (units * most[decision]).max(0.0))
                .sum::<f64>()
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        let terms = self.terms.iter();
        let built: f64 = terms
            .map(|&(decision, units)| units * point[decision])
            .sum();
        (self.constant + built).max(0.0)
    }

    /// Equal sizes have equal keys.
    pub(super) fn key(&self) -> Vec<u64> {
        let mut key = vec![self.constant.to_bits()];
        for &(decision, units) in &self.terms {
            key.extend([decision as u64, units.to_bits()]);
        }
        key
    }
}

/// A position among the distinct sizes of a network, which its many columns share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SizeId(pub(super) u32);

impl SizeId {
    /// Of the columns that belong to no asset.
    pub const ONE: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}
