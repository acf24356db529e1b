//! Where the relaxation's optimum wastes power as no real system can, and how to forbid that.
//!
//! It may burn power beside a lossy branch, or run a lossy link or store both ways at once. While
//! wind is curtailed that costs nothing, and an interior point has some of everything that is free.
//! So the problem is solved again with no burning, and with one direction closed in each hour. If
//! that costs more, the waste paid, and the result is only a local optimum.

use std::collections::BTreeMap;

use crate::case::AssetId;
use crate::model::{Column, Network, Role};

/// The columns of one lossy link or store in one snapshot.
#[derive(Default)]
struct Carrier<'n> {
    /// Backwards, and then forwards.
    columns: [Vec<&'n Column>; 2],
    mw: [f64; 2],
    /// What leaves a store's level by discharging, less what enters it by charging.
    drawn_mw: f64,
}

/// Whether any solution of a network can waste power.
pub(super) fn is_possible(network: &Network) -> bool {
    let is_strict = !network.grid.case().conventions.allows_both_ways;
    network
        .columns
        .iter()
        .any(|column| column.resistance > 0.0 || (is_strict && column.needs_direction()))
}

/// The most MW that `values` burn in one place, or send against the main direction.
pub(super) fn largest_mw(network: &Network, values: &[f64]) -> f64 {
    let burnt = burning(network).map(|column| values[column.id]);
    let opposed = carriers(network, values).map(|each| each.mw[0].min(each.mw[1]));
    burnt.chain(opposed).fold(0.0, f64::max)
}

/// The columns without which nothing can be wasted. A store keeps the direction in which its level
/// moves, so that the levels can stay as they are.
pub(super) fn columns_to_close(network: &Network, values: &[f64]) -> Vec<usize> {
    let mut closed: Vec<&Column> = burning(network).collect();
    for carrier in carriers(network, values) {
        let is_forward = carrier.drawn_mw >= 0.0;
        let against = &carrier.columns[usize::from(!is_forward)];
        closed.extend(
            against
                .iter()
                .filter(|column| column.range.nearest(0.0) == 0.0),
        );
    }
    closed.iter().map(|column| column.id).collect()
}

fn burning<'n>(network: &'n Network) -> impl Iterator<Item = &'n Column> {
    network
        .columns
        .iter()
        .filter(|column| matches!(column.role, Role::Burn(_)))
}

/// Those that can run both ways and must not.
fn carriers<'n>(network: &'n Network, values: &[f64]) -> impl Iterator<Item = Carrier<'n>> {
    let mut all: BTreeMap<(usize, AssetId), Carrier> = BTreeMap::new();
    let is_strict = !network.grid.case().conventions.allows_both_ways;
    for column in network.columns.iter().filter(|_| is_strict) {
        if let Role::Transfer { asset, forward } = column.role {
            let carrier = all.entry((column.snapshot, asset)).or_default();
            let mw = values[column.id].abs();
            let drawn_mw = match asset {
                AssetId::Storage(_) => mw * (1.0 + column.waste),
                _ => mw,
            };
            carrier.columns[usize::from(forward)].push(column);
            carrier.mw[usize::from(forward)] += mw;
            carrier.drawn_mw += if forward { drawn_mw } else { -drawn_mw };
        }
    }
    all.into_values().filter(|carrier| {
        let mut columns = carrier.columns.iter().flatten();
        carrier.columns.iter().all(|own| !own.is_empty())
            && columns.any(|column| column.needs_direction())
    })
}
