//! How far each store can change its output after an outage.
//!
//! A change comes on top of its intact output p, and must be kept up for H hours:
//!
//! ```text
//! more ≤ min(power − p,           discharge efficiency · (level − least level) / H)
//! less ≤ min(charging power + p,  (highest level − level) / charge efficiency / H)
//! ```
//!
//! The level is the one planned for the end of those hours. The outage may come at any time in the
//! block, so both the level H hours into the block and that at its end must do. Only the net output
//! and the level count, so a relaxed store gains nothing by charging and discharging at once.
//!
//! Each arm of a minimum is linear in the intact dispatch and in what is built, and is never below
//! the minimum. So a cut that takes the arm which binds now holds for every dispatch.

use std::collections::BTreeMap;

use crate::case::{AssetId, BusId, Id, Interval, StorageId};
use crate::model::{Column, Cut, Program, Role, Solution};

/// A number of MW that is linear in the columns of the intact dispatch and in their sizes.
#[derive(Clone, Default)]
struct Room<'c> {
    values: Vec<(&'c Column, f64)>,
    sizes: Vec<(&'c Column, f64)>,
}

impl Room<'_> {
    fn mw(&self, solution: &Solution) -> f64 {
        let values = self
            .values
            .iter()
            .map(|(column, weight)| weight * solution.values[column.id]);
        let sizes = self
            .sizes
            .iter()
            .map(|(column, weight)| weight * column.size);
        values.chain(sizes).sum()
    }
}

/// A store's columns in one snapshot. One that cannot charge has no column for that.
#[derive(Default)]
struct StoreColumns<'c> {
    discharge: Option<&'c Column>,
    charge: Option<&'c Column>,
    level: Option<&'c Column>,
}

impl<'c> StoreColumns<'c> {
    /// The arms of the room to give less, and those of the room to give more.
    fn rooms(&self, duration_h: f64, backup_hours: f64) -> Option<[[Room<'c>; 3]; 2]> {
        let (discharge, level) = (self.discharge?, self.level?);
        // Charging counts as negative power, and each MWh at the bus moves the level by 1 + `waste`.
        let transfers = || self.charge.into_iter().chain([discharge]);
        let hours_left = (duration_h - backup_hours).max(0.0);
        // `sign` is 1 for giving more and −1 for giving less.
        let arms = |sign: f64, power: Option<(&'c Column, f64)>, level_limit: f64| {
            let by_power = Room {
                values: transfers().map(|transfer| (transfer, -sign)).collect(),
                sizes: power.into_iter().collect(),
            };
            let waste = power.map_or(discharge.waste, |(column, _)| column.waste);
            let mw_per_mwh = sign / ((1.0 + waste) * backup_hours);
            let by_end_level = Room {
                values: vec![(level, mw_per_mwh)],
                sizes: vec![(level, -mw_per_mwh * level_limit)],
            };
            let mut by_early_level = by_end_level.clone();
            for transfer in transfers() {
                let mwh_per_mw = hours_left * (1.0 + transfer.waste);
                by_early_level
                    .values
                    .push((transfer, mw_per_mwh * mwh_per_mw));
            }
            [by_power, by_end_level, by_early_level]
        };
        let charging_power = self.charge.map(|charge| (charge, -charge.range.lower));
        Some([
            arms(-1.0, charging_power, level.range.upper),
            arms(
                1.0,
                Some((discharge, discharge.range.upper)),
                level.range.lower,
            ),
        ])
    }
}

struct Help<'c> {
    bus: BusId,
    less: Room<'c>,
    more: Room<'c>,
    change_mw: Interval,
}

/// The stores of one snapshot of an intact dispatch.
pub(super) struct Backup<'c> {
    intact: &'c Program<'c>,
    stores: BTreeMap<StorageId, Help<'c>>,
}

impl<'c> Backup<'c> {
    /// It is empty unless the model lets stores help.
    pub fn new(intact: &'c Program<'c>, solution: &Solution, snapshot: usize) -> Self {
        let model = intact.network.grid.model;
        let mut stores = BTreeMap::new();
        if let Some((backup_hours, duration_h)) = model
            .backup_hours()
            .zip(intact.network.duration_h(snapshot))
        {
            for (id, columns) in store_columns(intact, snapshot) {
                let store = &model.case.storage[id];
                let rooms = columns.rooms(duration_h, backup_hours);
                let Some(rooms) = rooms.filter(|_| store.can_give_backup()) else {
                    continue;
                };
                let [less, more] = rooms.map(|arms| {
                    let binding = arms
                        .into_iter()
                        .min_by(|a, b| a.mw(solution).total_cmp(&b.mw(solution)));
                    binding.expect("there are three arms")
                });
                let change_mw =
                    Interval::new(-less.mw(solution).max(0.0), more.mw(solution).max(0.0));
                stores.insert(
                    id,
                    Help {
                        bus: store.bus,
                        less,
                        more,
                        change_mw,
                    },
                );
            }
        }
        Self { intact, stores }
    }

    /// Gives the stores of a problem after an outage the room that they have.
    pub fn offer(&self, after: &mut Program) {
        set_ranges(after, |id| {
            self.stores
                .get(&id)
                .map_or(Interval::ZERO, |help| help.change_mw)
        });
    }

    /// Takes that room out of the problem again, since it follows from the intact dispatch.
    pub fn withdraw(&self, after: &mut Program) {
        set_ranges(after, |_| Interval::ZERO);
    }

    /// Takes what the room is worth at these prices off a cut: the part that follows from what is
    /// built off `units`, and the rest as the weights on intact columns that it returns.
    pub fn credit(&self, prices: &[f64], units: &mut Cut) -> BTreeMap<usize, f64> {
        let mut weights = BTreeMap::new();
        for help in self.stores.values() {
            let price = prices[help.bus.index()];
            let room = if price > 0.0 { &help.more } else { &help.less };
            for &(column, weight) in &room.values {
                *weights.entry(column.id).or_insert(0.0) -= price.abs() * weight;
            }
            for &(column, weight) in &room.sizes {
                let (size, worth) = (self.intact.network.size_of(column), price.abs() * weight);
                units.constant -= worth * size.constant;
                for &(decision, added) in &size.terms {
                    units.coefficients[decision] -= worth * added;
                }
            }
        }
        weights
    }
}

/// Those of unbuilt stores too, because a cut must say what building them would bring.
fn store_columns<'c>(
    intact: &'c Program,
    snapshot: usize,
) -> BTreeMap<StorageId, StoreColumns<'c>> {
    let first = intact
        .columns
        .partition_point(|column| column.snapshot < snapshot);
    let own = intact.columns[first..]
        .iter()
        .take_while(|column| column.snapshot == snapshot);
    let mut stores: BTreeMap<StorageId, StoreColumns> = BTreeMap::new();
    for column in own {
        match column.role {
            Role::Level(id) => stores.entry(id).or_default().level = Some(column),
            Role::Transfer {
                asset: AssetId::Storage(id),
                forward: true,
            } => stores.entry(id).or_default().discharge = Some(column),
            Role::Transfer {
                asset: AssetId::Storage(id),
                forward: false,
            } => stores.entry(id).or_default().charge = Some(column),
            _ => {}
        }
    }
    stores
}

fn set_ranges(after: &mut Program, range: impl Fn(StorageId) -> Interval) {
    for column in &mut after.columns {
        if let Role::Transfer {
            asset: AssetId::Storage(id),
            ..
        } = column.role
        {
            column.range = range(id);
        }
    }
}
