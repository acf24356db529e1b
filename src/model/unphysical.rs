//! What a dispatch does that no real plant can, where the case's own model allows it.
//!
//! Other tools let a store charge and discharge at once, and apply a link's efficiency to a
//! backward flow too, so that it gives more than it takes. Their optimum is kept, with a warning.
//!
//! Where the price is zero, an interior-point solver runs every store both ways a little, since
//! wasting power there and curtailing it cost the same. That is no part of the plan, and is not
//! reported as long as there is free output that could be turned down in its place.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::column::{Column, Role};
use super::program::{Program, Solution};
use crate::case::{AssetId, Id};

/// A flow below this share of the power moved is what an interior point leaves of nothing.
const LEAST_FLOW: f64 = 1e-5;
/// A price or a cost below this share of a typical price is zero.
const ZERO_PRICE: f64 = 1e-4;

/// With the asset's position in its table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Unphysical {
    StoreRunsBothWays(usize),
    LinkRunsBothWays(usize),
    LinkMakesPower(usize),
}

/// One store or link in one snapshot.
#[derive(Default)]
struct TwoWayFlow {
    /// Backward and forward, neither negative.
    mw: [f64; 2],
    /// The share of each that is lost.
    waste: [f64; 2],
    is_at_zero_price: bool,
}

impl Program<'_> {
    pub fn unphysical(&self, solution: &Solution) -> BTreeSet<Unphysical> {
        let mut found = self.links_that_make_power(solution);
        if self.network.grid.case().conventions.allows_both_ways {
            found.extend(self.run_both_ways(solution));
        }
        found
    }

    fn links_that_make_power(&self, solution: &Solution) -> BTreeSet<Unphysical> {
        let mut found = BTreeSet::new();
        for column in &self.columns {
            if let Role::Transfer {
                asset: AssetId::Link(id),
                forward: true,
            } = column.role
                && self.network.grid.case().links[id].is_converter()
            {
                let (rows, weights) = self.network.entries(column.id);
                let at_buses = rows
                    .iter()
                    .zip(weights)
                    .filter(|(row, _)| self.network.balance(**row as usize).is_some());
                let gain: f64 = at_buses.map(|(_, weight)| weight).sum();
                let mw = solution.values[column.id];
                // With a gain of −1 nothing is taken at the other end, so it is meant as a source.
                if mw < 0.0 && gain > -1.0 && gain * mw > LEAST_FLOW * self.scale.mw {
                    found.insert(Unphysical::LinkMakesPower(id.index()));
                }
            }
        }
        found
    }

    fn run_both_ways(&self, solution: &Solution) -> Vec<Unphysical> {
        let mut at_a_price = Vec::new();
        let mut for_nothing = Vec::new();
        let mut wasted_mw = 0.0;
        for ((_, asset), flow) in self.two_way_flows(solution) {
            let opposed_mw = flow.mw[0].min(flow.mw[1]);
            let waste = flow.waste[0] + flow.waste[1];
            if waste == 0.0 || opposed_mw <= LEAST_FLOW * self.scale.mw {
                continue;
            }
            let fault = match asset {
                AssetId::Storage(id) => Unphysical::StoreRunsBothWays(id.index()),
                AssetId::Link(id) => Unphysical::LinkRunsBothWays(id.index()),
                _ => unreachable!("only stores and links transfer"),
            };
            if flow.is_at_zero_price {
                wasted_mw += waste * opposed_mw;
                for_nothing.push(fault);
            } else {
                at_a_price.push(fault);
            }
        }
        if wasted_mw > self.free_output_mw(solution) {
            at_a_price.extend(for_nothing);
        }
        at_a_price
    }

    /// By snapshot and asset.
    fn two_way_flows(&self, solution: &Solution) -> BTreeMap<(usize, AssetId), TwoWayFlow> {
        let mut flows: BTreeMap<_, TwoWayFlow> = BTreeMap::new();
        for column in &self.columns {
            if let Role::Transfer { asset, forward } = column.role {
                let flow = flows.entry((column.snapshot, asset)).or_default();
                flow.mw[usize::from(forward)] += solution.values[column.id].abs();
                flow.waste[usize::from(forward)] = column.waste.abs();
                flow.is_at_zero_price = self.is_at_zero_price(column, solution);
            }
        }
        flows
    }

    /// What generators could give less at no cost, summed over the snapshots.
    fn free_output_mw(&self, solution: &Solution) -> f64 {
        let is_free = |column: &&Column| {
            matches!(column.role, Role::Output(..))
                && self.is_zero(column.linear, column)
                && self.is_at_zero_price(column, solution)
        };
        let free = self.columns.iter().filter(is_free);
        free.map(|column| solution.values[column.id] - column.size * column.range.lower)
            .sum()
    }

    fn is_at_zero_price(&self, column: &Column, solution: &Solution) -> bool {
        self.is_zero(solution.multipliers[self.network.first_row(column)], column)
    }

    /// For a price that has the weight of the column's snapshot in it.
    fn is_zero(&self, price: f64, column: &Column) -> bool {
        price.abs() <= ZERO_PRICE * self.scale.price * self.network.weight(column.snapshot)
    }
}
