//! Total orders for values that hold a float.

/// Derives a type's other comparisons from its `Ord`, which has to be written out.
macro_rules! order_by_cmp {
    ($name:ident) => {
        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $name {}
    };
}

pub(super) use order_by_cmp;
