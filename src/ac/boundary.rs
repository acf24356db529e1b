//! Where the AC network ends.
//!
//! It has the electric buses, and the generators, lines and HVDC links among them. A store, a
//! converter between carriers, and a branch that leads to another carrier are *outside* it: each
//! only gives active power to the electric buses that it touches, or takes it from them.

use crate::case::{AssetId, BusId, Case, Indexed, LinkId, State};
use crate::model::{Dispatch, Transfer};

pub(crate) fn is_inside(case: &Case, asset: AssetId) -> bool {
    let is_electric = |bus: BusId| case.buses[bus].is_electric();
    match asset {
        AssetId::Generator(id) => is_electric(case.generators[id].bus),
        AssetId::Line(id) => is_electric(case.lines[id].from) && is_electric(case.lines[id].to),
        AssetId::Link(id) => {
            let link = &case.links[id];
            !link.is_converter() && is_electric(link.from) && is_electric(link.to)
        }
        AssetId::Storage(_) | AssetId::Energy(_) => false,
    }
}

/// Every bus that an asset gives power to, or takes it from.
pub(super) fn buses_of(case: &Case, asset: AssetId) -> Vec<BusId> {
    match asset {
        AssetId::Line(id) => vec![case.lines[id].from, case.lines[id].to],
        AssetId::Link(id) => {
            let link = &case.links[id];
            let further = link.extras.outputs.iter().skip(1).map(|&(bus, _)| bus);
            [link.from, link.to].into_iter().chain(further).collect()
        }
        _ => case.bus_of(asset).into_iter().collect(),
    }
}

/// The MW that a branch takes from its `from` and its `to` bus. The end that receives bears the
/// loss.
pub(crate) fn taken_at_ends(Transfer { mw, loss_mw, .. }: Transfer) -> [f64; 2] {
    if mw < 0.0 {
        [mw + loss_mw, -mw]
    } else {
        [mw, loss_mw - mw]
    }
}

/// The MW that a link takes from each of its buses, `from` and `to` first.
pub(super) fn taken_by_link(
    case: &Case,
    id: LinkId,
    state: &State,
    transfer: Transfer,
) -> Vec<(BusId, f64)> {
    let link = &case.links[id];
    if !link.is_converter() {
        let [at_from, at_to] = taken_at_ends(transfer);
        return vec![(link.from, at_from), (link.to, at_to)];
    }
    let mut taken = vec![(link.from, transfer.mw)];
    for (bus, efficiency) in &link.extras.outputs {
        taken.push((*bus, -transfer.mw * efficiency.at(state)));
    }
    taken
}

/// The MW that each electric bus has to supply: its demand that is served, apart from its shunt,
/// and what is taken from it by assets outside the network.
pub(crate) fn loads_mw(case: &Case, state: &State, dispatch: &Dispatch) -> Indexed<BusId, f64> {
    let mut loads = state.demand_mw.clone();
    for (id, bus) in case.buses.entries() {
        loads[id] = loads[id] - bus.ac.shunt_mw - dispatch.unserved_mw[id];
    }
    for (id, store) in case.storage.entries() {
        loads[store.bus] -= dispatch.storage[id].mw;
    }
    for (id, line) in case.lines.entries() {
        if !is_inside(case, AssetId::Line(id)) {
            let [at_from, at_to] = taken_at_ends(dispatch.lines[id]);
            loads[line.from] += at_from;
            loads[line.to] += at_to;
        }
    }
    for id in case.links.ids() {
        if !is_inside(case, AssetId::Link(id)) {
            for (bus, mw) in taken_by_link(case, id, state, dispatch.links[id]) {
                loads[bus] += mw;
            }
        }
    }
    for (id, bus) in case.buses.entries() {
        if !bus.is_electric() {
            loads[id] = 0.0;
        }
    }
    loads
}
