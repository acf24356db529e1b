//! What a limit's term stands for in a draft: which columns, each with what weight.

use std::collections::BTreeMap;

use crate::case::{AssetId, LimitTerm, Quantity, Subject};
use crate::model::column::{Column, Inner, Role};
use crate::model::draft::{Draft, Snapshot};
use crate::model::grid::Grid;
use crate::model::group::Group;
use crate::model::size::Size;
use crate::model::sum::Sum;

/// A draft's columns by the asset or bus that they belong to, each in the order of the snapshots.
pub(super) struct Quantities<'g> {
    grid: &'g Grid<'g>,
    columns: BTreeMap<Subject, Vec<usize>>,
}

impl<'g> Quantities<'g> {
    pub fn new(draft: &Draft, grid: &'g Grid<'g>) -> Self {
        let mut columns: BTreeMap<Subject, Vec<usize>> = BTreeMap::new();
        for column in &draft.columns {
            if let Some(subject) = subject_of(grid, column.role) {
                columns.entry(subject).or_default().push(column.id);
            }
        }
        for own in columns.values_mut() {
            own.sort_by_key(|&id| draft.columns[id].snapshot);
        }
        Self { grid, columns }
    }

    /// An asset's MW or MWh in service.
    pub fn capacity(&self, draft: &mut Draft, asset: AssetId) -> Sum {
        let groups = Group::of(draft.case, asset, draft.stage);
        let sizes: Vec<Size> = groups
            .iter()
            .map(|group| group.size(&self.grid.model.decisions))
            .collect();
        Sum::per_unit(
            draft.size(Size::total(&sizes)),
            draft.case.unit_capacity(asset),
        )
    }

    /// A term's quantity as snapshot `at` sees it, before its weight and profile.
    pub fn of(&self, draft: &mut Draft, term: &LimitTerm, at: usize) -> Sum {
        let steps = term.lag.unsigned_abs() as usize;
        let lagged = if term.lag > 0 {
            draft.backwards_from(at).nth(steps)
        } else {
            draft.forwards_from(at).nth(steps)
        };
        let at = lagged.map_or(at, |(at, _)| at);
        match (term.quantity, term.subject) {
            (Quantity::Capacity, Subject::Asset(asset)) => return self.capacity(draft, asset),
            (Quantity::Demand, Subject::Bus(bus)) => {
                return Sum::constant(draft.snapshots[at].state.demand_mw[bus]);
            }
            _ => {}
        }
        let own = self
            .columns
            .get(&term.subject)
            .map_or(&[][..], Vec::as_slice);
        let first = own.partition_point(|&id| draft.columns[id].snapshot < at);
        let mut sum = Sum::default();
        for column in own[first..].iter().map(|&id| &draft.columns[id]) {
            if column.snapshot > at {
                break;
            }
            sum +=
                &(Sum::column(column.id) * self.rate(column, term.quantity, draft.snapshots[at]));
        }
        sum
    }

    /// How much of a quantity each MW of a column is.
    fn rate(&self, column: &Column, quantity: Quantity, snapshot: Snapshot) -> f64 {
        let case = self.grid.case();
        let state = snapshot.state;
        match (column.role, quantity) {
            (Role::Output(..), Quantity::Output)
            | (Role::Level(_), Quantity::Level)
            | (Role::Inner(_, Inner::Committed), Quantity::Committed)
            | (Role::Inner(_, Inner::Spill), Quantity::Spill)
            | (Role::Shed(_) | Role::ShedInTier(..), Quantity::Shed) => 1.0,
            (Role::ShedInTier(_, own), Quantity::ShedInTier(tier)) => f64::from(own == tier),
            (Role::Inner(_, Inner::Reserve(own)), Quantity::Reserve(product)) => {
                f64::from(own == product)
            }
            (Role::Output(id, _), Quantity::Emissions) => {
                case.generators[id].co2_t_per_mwh.at(state)
            }
            (Role::Output(id, _), Quantity::Fuel) => case.generators[id].heat_rate.at(state),
            (Role::Inner(AssetId::Generator(id), Inner::Started), _) => {
                let own = case.generators[id].extras.linear_commitment.as_ref();
                own.zip(snapshot.step)
                    .map_or(0.0, |(own, step)| match quantity {
                        Quantity::Emissions => own.start_co2_t.at(state) / step.hours,
                        Quantity::Fuel => own.start_fuel.at(state) / step.hours,
                        _ => 0.0,
                    })
            }
            (Role::Transfer { asset, forward }, _) => match (asset, quantity) {
                (AssetId::Storage(_), Quantity::Output) if forward => 1.0,
                (AssetId::Storage(_), Quantity::Charge) if !forward => -1.0,
                (AssetId::Link(_), Quantity::Flow) => 1.0,
                (AssetId::Link(_), Quantity::Losses) => column.waste,
                _ => 0.0,
            },
            (Role::Flow { corridor, .. }, Quantity::Flow) => {
                self.grid.corridors[corridor as usize].members[0].direction
            }
            _ => 0.0,
        }
    }
}

/// A line that a limit speaks of has its corridors to itself.
fn subject_of(grid: &Grid, role: Role) -> Option<Subject> {
    Some(Subject::Asset(match role {
        Role::Output(id, _) => AssetId::Generator(id),
        Role::Level(id) => AssetId::Storage(id),
        Role::Transfer { asset, .. } | Role::Inner(asset, _) => asset,
        Role::Flow { corridor, .. } => {
            AssetId::Line(grid.corridors[corridor as usize].members[0].line)
        }
        Role::Shed(bus) | Role::ShedInTier(bus, _) => return Some(Subject::Bus(bus)),
        _ => return None,
    }))
}
