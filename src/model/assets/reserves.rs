//! Operating reserves: MW that an asset holds ready, at a price.
//!
//! Each product that it offers is a column, up to a share of its capacity. The asset's own rows keep
//! room for them, and a requirement is a limit on their sum in each block.

use super::ramps::Capacity;
use crate::case::{Interval, Offer, Product};
use crate::model::column::{Column, Inner, Role};
use crate::model::draft::{Draft, Snapshot};
use crate::model::sum::Sum;

/// What is held of each product in one snapshot. A product that is not offered is an empty sum.
#[derive(Default)]
pub(super) struct Held {
    pub up: Sum,
    pub down: Sum,
    pub regulation: Sum,
}

impl Held {
    /// The shares that are offered are shares of `available`, itself a share of the capacity.
    pub fn write(
        draft: &mut Draft,
        capacity: Capacity,
        offers: &[Offer],
        at: usize,
        available: f64,
    ) -> Self {
        let Snapshot { state, weight, .. } = draft.snapshots[at];
        let mut held = Self::default();
        for offer in offers {
            let role = Role::Inner(capacity.asset, Inner::Reserve(offer.product));
            let column = draft.variable(Column {
                range: Interval::up_to(offer.share.at(state) * available * capacity.unit_mw),
                linear: weight * offer.cost.at(state),
                ..Column::new(role, at, capacity.size)
            });
            match offer.product {
                Product::Up => held.up = column,
                Product::Down => held.down = column,
                Product::Regulation => held.regulation = column,
            }
        }
        held
    }

    pub fn of(&self, product: Product) -> &Sum {
        match product {
            Product::Up => &self.up,
            Product::Down => &self.down,
            Product::Regulation => &self.regulation,
        }
    }

    /// The room that it needs above the output.
    pub fn above(&self) -> Sum {
        &self.up + &self.regulation
    }

    pub fn below(&self) -> Sum {
        &self.down + &self.regulation
    }
}
