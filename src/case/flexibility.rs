//! How fast an asset can change its output, and what it can hold ready.

use crate::case::varying::Varying;

/// In shares of the capacity for each hour. `None` is no limit.
#[derive(Debug, Clone, Default)]
pub(crate) struct Ramps {
    pub up: Option<Varying>,
    pub down: Option<Varying>,
}

impl Ramps {
    pub fn are_set(&self) -> bool {
        self.up.is_some() || self.down.is_some()
    }
}

/// Commitment in which any part of a plant's capacity may be running, starting or stopping.
#[derive(Debug, Clone)]
pub(crate) struct LinearCommitment {
    /// The shares of the capacity that must, and that may, be running.
    pub least_share: Varying,
    pub most_share: Varying,
    pub min_up_h: Varying,
    pub min_down_h: Varying,
    /// For each MW that is started.
    pub start_cost: Varying,
    pub start_fuel: Varying,
    pub start_co2_t: Varying,
}

/// A kind of operating reserve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Product {
    /// Room to give more.
    Up,
    /// Room to give less.
    Down,
    /// Room in both directions at once.
    Regulation,
}

impl Product {
    pub const ALL: [Self; 3] = [Self::Up, Self::Down, Self::Regulation];
}

/// How much of one product an asset may hold, and what each MW of it costs for an hour.
#[derive(Debug, Clone)]
pub(crate) struct Offer {
    pub product: Product,
    pub share: Varying,
    pub cost: Varying,
}

pub(crate) type ReserveOffers = Vec<Offer>;
