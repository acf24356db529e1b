//! N-1 security, as rows on the intact dispatch.
//!
//! After an outage each bus must still be given what it drew before, from whatever may be
//! redispatched and over what is left of the network. Those *needs* are linear in the intact
//! dispatch. When they cannot be met, the prices y of that failed problem give a row that every
//! secure dispatch keeps, whatever is built:
//!
//! ```text
//! y·needs(intact dispatch) + units(configuration) ≤ 0
//! ```

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::case::{AssetId, BusId, Id, Interval, State};
use crate::model::column::{Column, Role};
use crate::model::cut::Cut;
use crate::model::draft::{Draft, SideRow};
use crate::model::grid::Grid;
use crate::model::size::SizeId;
use crate::model::slack;

/// Prices are at most 1, so a weight below this is noise, which would only fill the matrix.
const NEGLIGIBLE_WEIGHT: f64 = 1e-11;
/// The needs come to fewer than this many times the supply and the demand together.
const MOST_NEEDS: f64 = 10.0;

pub(crate) struct SecurityCut {
    pub snapshot: usize,
    pub outage: usize,
    /// By bus.
    pub prices: Vec<f64>,
    pub needs: Needs,
    pub units: Arc<Cut>,
    /// Further weights on columns of the snapshot, by their positions: the help that stores can give.
    pub backup: BTreeMap<usize, f64>,
}

/// How what each bus must be given after an outage follows from the intact dispatch.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub with_redispatch: bool,
    /// The ends of what is lost. They are given their demand alone, since its losses go with it.
    pub lossless: Option<[BusId; 2]>,
}

impl Needs {
    /// What each MW of a column adds to the needs, by the position of the bus.
    pub fn of_column(self, grid: &Grid, role: Role) -> impl Iterator<Item = (usize, f64)> {
        let case = grid.case();
        let is_lossless = move |bus: BusId| self.lossless.is_some_and(|ends| ends.contains(&bus));
        // A bus needs what the flows brought it, and what redispatch will replace.
        let (from, to) = match role {
            Role::Flow { corridor, .. } => {
                let corridor = &grid.corridors[corridor as usize];
                (Some(corridor.from), Some(corridor.to))
            }
            _ if !self.with_redispatch => (None, None),
            Role::Output(id, _) => (None, Some(case.generators[id].bus)),
            Role::Transfer {
                asset: AssetId::Link(id),
                ..
            } => (Some(case.links[id].from), Some(case.links[id].to)),
            Role::Shed(bus) => (None, Some(bus)),
            _ => (None, None),
        };
        // A lossless bus needs its demand, less what stores give and what is missing already.
        let relief = match role {
            Role::Transfer {
                asset: AssetId::Storage(id),
                ..
            } => Some((case.storage[id].bus, -1.0)),
            Role::Slack {
                surplus,
                bus: Some(bus),
            } => Some((bus, if surplus { 1.0 } else { -1.0 })),
            _ => None,
        };
        let ends = [from.map(|bus| (bus, -1.0)), to.map(|bus| (bus, 1.0))];
        let lossy_ends = ends
            .into_iter()
            .flatten()
            .filter(move |&(bus, _)| !is_lossless(bus));
        let relief = relief.filter(|&(bus, _)| is_lossless(bus));
        lossy_ends
            .chain(relief)
            .map(|(bus, share)| (bus.index(), share))
    }

    /// Sets `needs` to their part that no column changes.
    pub fn reset(self, needs: &mut [f64], state: &State) {
        needs.fill(0.0);
        for bus in self.lossless.into_iter().flatten() {
            needs[bus.index()] = state.demand_mw[bus];
        }
    }
}

impl SecurityCut {
    fn weight(&self, grid: &Grid, role: Role) -> f64 {
        let needs = self.needs.of_column(grid, role);
        let weight: f64 = needs.map(|(bus, share)| share * self.prices[bus]).sum();
        match role {
            // What is shed may stay shed after the outage, where that helps.
            Role::Shed(bus) if self.needs.with_redispatch => {
                weight - self.prices[bus.index()].max(0.0)
            }
            _ => weight,
        }
    }

    /// More than the row's left-hand side can fall below zero.
    fn reach(&self, grid: &Grid) -> f64 {
        let terms = self
            .units
            .coefficients
            .iter()
            .zip(&grid.model.decisions.most);
        let built: f64 = terms.map(|(slope, most)| (slope * most).abs()).sum();
        let needs = MOST_NEEDS * (grid.supply_mw + grid.demand_mw);
        2.0 * (self.units.constant.abs() + built) + needs + grid.model.spare_mw()
    }
}

/// The columns of the cut's snapshot must lie together, as they do in a finished network.
pub(in crate::model) fn write(draft: &mut Draft, grid: &Grid, cut: &SecurityCut) {
    let row = draft.add_row(SideRow::Security {
        snapshot: cut.snapshot,
        outage: cut.outage,
        units: cut.units.clone(),
    });
    let first = draft
        .columns
        .partition_point(|column| column.snapshot < cut.snapshot);
    let end = draft
        .columns
        .partition_point(|column| column.snapshot <= cut.snapshot);
    let mut reach = cut.reach(grid);
    for id in first..end {
        let column = draft.columns[id];
        let mut weight = cut.weight(grid, column.role);
        if let Some(backup) = cut.backup.get(&id) {
            weight += backup;
            let most_units = draft.sizes[column.sized_by.index()].most(&grid.model.decisions.most);
            reach += backup.abs() * column.range.reach() * most_units;
        }
        if weight.abs() > NEGLIGIBLE_WEIGHT {
            draft.enter(id, row, weight);
        }
    }
    let allowance = Column {
        range: Interval::new(-reach, 0.0),
        ..Column::new(Role::Allowance, draft.no_snapshot(), SizeId::ONE)
    };
    draft.add(allowance, [(row, -1.0)]);
    slack::write_for_side_row(draft, row);
}
