//! The parts into which some circuits join the buses, and the bus that each measures angles from.

use petgraph::unionfind::UnionFind;

use crate::case::{BusId, Case, Id, Indexed};

/// For each bus, one bus that stands for its island.
pub(crate) fn islands(
    case: &Case,
    circuits: impl Iterator<Item = [BusId; 2]>,
) -> Indexed<BusId, BusId> {
    let mut joined = UnionFind::<usize>::new(case.buses.len());
    for [from, to] in circuits {
        joined.union(from.index(), to.index());
    }
    joined.into_labeling().into_iter().map(BusId::new).collect()
}

/// The buses whose angles the others are measured from: in each island a reference, or else its
/// first bus.
pub(crate) fn references(case: &Case, islands: &Indexed<BusId, BusId>) -> Indexed<BusId, bool> {
    let buses = &case.buses;
    let mut is_reference = buses.map(|_| false);
    let mut has_reference = buses.map(|_| false);
    let declared = buses.ids().filter(|&bus| buses[bus].reference);
    for bus in declared.chain(buses.ids()) {
        if !has_reference[islands[bus]] {
            has_reference[islands[bus]] = true;
            is_reference[bus] = true;
        }
    }
    is_reference
}
