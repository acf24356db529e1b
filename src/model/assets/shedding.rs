//! Demand that is not served, where the case puts a price on that.
//!
//! ```text
//! 0 ≤ shed ≤ demand        cost per hour = price·shed
//! ```
//!
//! Each tier may shed a share of the demand at its own price. They fill from the cheapest, until
//! together they could shed all of it.

use crate::case::{BusId, Interval, State};
use crate::model::column::{Column, Role};
use crate::model::draft::Draft;
use crate::model::size::SizeId;

/// One way of shedding a bus's demand.
struct Tier {
    role: Role,
    share: f64,
    price: f64,
}

/// In a draft that states share, every bus that ever has demand gets a column, whose range is then
/// set for each state: see [`range`].
pub(crate) fn write(draft: &mut Draft) {
    let stage = draft.stage;
    for bus in draft.case.buses.ids() {
        let mut states = stage.states.iter().chain(&stage.periods);
        let may_have_demand = draft.is_shared && states.any(|state| state.demand_mw[bus] > 0.0);
        for (at, snapshot) in draft.each_snapshot() {
            let demand = range(snapshot.state.demand_mw[bus]);
            if demand.upper == 0.0 && !may_have_demand {
                continue;
            }
            for tier in tiers(draft, bus, snapshot.state) {
                let shed = Column {
                    range: demand.times(tier.share),
                    linear: snapshot.weight * tier.price,
                    ..Column::new(tier.role, at, SizeId::ONE)
                };
                draft.add(shed, [(draft.balance(at, bus), 1.0)]);
            }
        }
    }
}

/// Cheapest first, with shares that come to no more than 1.
fn tiers(draft: &Draft, bus: BusId, state: &State) -> Vec<Tier> {
    let case = draft.case;
    let mut tiers = Vec::new();
    for (index, tier) in (0..).zip(&case.shedding_tiers) {
        if tier.buses.contains(&bus) {
            tiers.push(Tier {
                role: Role::ShedInTier(bus, index),
                share: tier.share.at(state),
                price: tier.cost_per_mwh.at(state),
            });
        }
    }
    if let Some(price) = case
        .unserved_cost_per_mwh
        .filter(|_| case.buses[bus].is_electric())
    {
        tiers.push(Tier {
            role: Role::Shed(bus),
            share: 1.0,
            price,
        });
    }
    tiers.sort_by(|a, b| a.price.total_cmp(&b.price));
    let mut left = 1.0;
    for tier in &mut tiers {
        tier.share = tier.share.min(left);
        left -= tier.share;
    }
    tiers.retain(|tier| tier.share > 0.0);
    tiers
}

pub(crate) fn range(demand_mw: f64) -> Interval {
    Interval::new(0.0, demand_mw.max(0.0))
}
