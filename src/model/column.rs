//! A variable of the operating problem.

use super::size::SizeId;
use crate::case::{AssetId, BusId, GeneratorId, Interval, LinkId, Piece, Product, StorageId};

/// What a column stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// One piece of a generator's cost curve.
    Output(GeneratorId, u32),
    /// One direction of a link, or one piece of its cost curve. For storage, forward is
    /// discharging.
    Transfer {
        asset: AssetId,
        forward: bool,
    },
    /// A link's fixed loss and its cost at rest.
    Standby(LinkId),
    /// The energy in store at the end of the snapshot.
    Level(StorageId),
    /// Any other variable of an asset.
    Inner(AssetId, Inner),
    /// The flow in a corridor while it has this many circuits.
    Flow {
        corridor: u32,
        units: u32,
    },
    /// The angle across a corridor while it has none.
    Gap(u32),
    /// What the flow in a corridor uses of a continuous rating.
    Rating(u32),
    /// At the case's own price of unserved energy, and in one of its tiers.
    Shed(BusId),
    ShedInTier(BusId, u32),
    /// Power thrown away, which relaxes loss = r·f² to loss ≥ r·f².
    Burn(BusId),
    /// What a side row that is an inequality uses of its limit.
    Allowance,
    /// What is bought beyond the end of a limit.
    Tier,
    /// A term of a side row that operation cannot change: a constant, or a share of a capacity.
    Given,
    /// What a row lacks (`surplus` false) or has too much of, when a shortfall is measured.
    Slack {
        surplus: bool,
        /// If the row is its balance.
        bus: Option<BusId>,
    },
}

/// The variables of an asset that put no power into a bus.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Inner {
    /// MW of a generator that are running, starting and stopping.
    Committed,
    Started,
    Stopped,
    Reserve(Product),
    Spill,
    /// Of a long store: its level at the start of a period of the year, and how far the levels of a
    /// day could all be shifted.
    OpeningLevel,
    Room,
}

/// One unit of a column, and the number of them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Column {
    /// Its position in the network.
    pub id: usize,
    pub role: Role,
    /// The columns that belong to no snapshot come after the last one.
    pub snapshot: usize,
    /// How its size follows from the decisions, and that size at a program's point.
    pub sized_by: SizeId,
    pub size: f64,
    pub range: Interval,
    pub fixed: f64,
    pub linear: f64,
    pub quadratic: f64,
    /// It loses `resistance`·x² at the bus that receives, and `waste`·x on the way.
    pub resistance: f64,
    pub waste: f64,
    /// Whether its link or store would earn by running both ways at once, even without losses.
    pub is_paid_both_ways: bool,
}

impl Column {
    /// A column that is held at zero, and costs nothing.
    pub fn new(role: Role, snapshot: usize, sized_by: SizeId) -> Self {
        Self {
            id: 0,
            role,
            snapshot,
            sized_by,
            size: 0.0,
            range: Interval::ZERO,
            fixed: 0.0,
            linear: 0.0,
            quadratic: 0.0,
            resistance: 0.0,
            waste: 0.0,
            is_paid_both_ways: false,
        }
    }

    /// Whether its link or store could gain from running both ways at once, and so must be kept to
    /// one of them.
    pub fn needs_direction(&self) -> bool {
        self.waste != 0.0 || self.resistance > 0.0 || self.is_paid_both_ways
    }

    /// The cost when its units share `x` equally.
    pub fn cost(&self, x: f64) -> f64 {
        if self.size > 0.0 {
            self.size * self.fixed + (self.linear + self.quadratic * x / self.size) * x
        } else {
            0.0
        }
    }

    /// The quadratic loss when its units share `x` equally.
    pub fn loss(&self, x: f64) -> f64 {
        if self.size > 0.0 {
            self.resistance * x * x / self.size
        } else {
            0.0
        }
    }
}

/// The part of an output in `whole` that falls on one piece of a cost curve. It is measured from
/// the point of the piece nearest to zero, so that the parts of all the pieces sum to the output.
pub(super) fn part_on(piece: Piece, whole: Interval) -> Interval {
    let stretch = Interval::new(piece.start, piece.end);
    let origin = stretch.nearest(0.0);
    Interval::new(
        stretch.nearest(whole.lower) - origin,
        stretch.nearest(whole.upper) - origin,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::OperatingCost;

    #[test]
    fn the_parts_on_a_cost_curve_sum_to_the_whole_range() {
        let points = [(0.0, 0.0), (40.0, 400.0), (100.0, 1600.0)];
        let pieces = OperatingCost::through(&points).unwrap().pieces;
        let whole = Interval::new(10.0, 70.0);
        assert_eq!(part_on(pieces[0], whole), Interval::new(10.0, 40.0));
        assert_eq!(part_on(pieces[1], whole), Interval::new(0.0, 30.0));
    }
}
