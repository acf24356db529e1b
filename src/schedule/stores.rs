//! The stores in service. Their equations are those of [`storage`].

use super::builder::Builder;
use super::copied::{self, CopiedPeriod};
use crate::case::{AssetId, StorageId};
use crate::model::assets::storage;
use crate::model::{Dispatch, Role, Size};
use crate::solver::Optimum;

pub(super) struct StoreVariables {
    pub id: StorageId,
    pub periods: Vec<CopiedPeriod>,
}

pub(super) fn write(builder: &mut Builder) -> Vec<StoreVariables> {
    let horizon = builder.horizon;
    let mut stores = Vec::new();
    for (id, store) in horizon.case.storage.entries() {
        let power = horizon.in_service().size(AssetId::Storage(id));
        let energy = match store.extras.energy {
            Some(_) => horizon.in_service().size(AssetId::Energy(id)),
            None => power,
        };
        if !horizon.is_chronological || power.max(energy) == 0.0 {
            continue;
        }
        let mut draft = copied::empty_draft(horizon, false);
        let [power, energy] = [power, energy].map(|size| draft.size(Size::fixed(size)));
        storage::write(&mut draft, id, power, energy);
        let periods = copied::copy(builder, &draft);
        for (period, costs) in periods.iter().zip(&mut builder.costs) {
            costs.transfers += period.cost.clone();
            if !horizon.case.conventions.allows_both_ways {
                period.choose_direction(&mut builder.program);
            }
        }
        stores.push(StoreVariables { id, periods });
    }
    stores
}

impl StoreVariables {
    pub fn read(&self, at: usize, optimum: &Optimum, dispatch: &mut Dispatch) {
        let period = &self.periods[at];
        let level = period.sum(|role| matches!(role, Role::Level(_)));
        dispatch.storage[self.id].mw = optimum.of(&period.transfer());
        dispatch.storage[self.id].level_mwh = optimum.of(&level);
    }
}
