//! What all the networks of one stage share: its groups of units, its corridors and its loops.

use super::assets::line::{self, Corridor, Loops, Rating};
use super::group::Group;
use super::setup::Model;
use super::size::Size;
use crate::case::{AssetId, Case, OperatingCost, Stage, StageId, State, Units, Varying};

/// A store without a limit on its power moves no more than this many times the demand.
const NO_LIMIT: f64 = 1e3;

pub(crate) struct Grid<'a> {
    pub model: &'a Model<'a>,
    pub stage: StageId,
    /// Of every asset but the lines.
    pub groups: Vec<(AssetId, Group)>,
    pub corridors: Vec<Corridor>,
    pub loops: Loops,
    /// No feasible dispatch of the stage injects more than this.
    pub supply_mw: f64,
    /// Nor is the demand of any state, in either direction, more than this.
    pub demand_mw: f64,
    /// A typical marginal cost, for scaling.
    pub typical_price: f64,
}

impl<'a> Grid<'a> {
    pub fn new(model: &'a Model<'a>, id: StageId) -> Self {
        let case = model.case;
        let stage = &case.stages[id];
        let demand = |state: &State| state.demand_mw.iter().map(|mw| mw.abs()).sum();
        let demand_mw = stage.states.iter().map(demand).fold(0.0, f64::max);
        let supply_mw = supply_mw(model, stage, demand_mw);
        let corridors = line::gather(model, stage, supply_mw, Rating::Normal);
        let mut groups = Vec::new();
        for asset in case
            .assets()
            .filter(|asset| !matches!(asset, AssetId::Line(_)))
        {
            groups.extend(
                Group::of(case, asset, stage)
                    .into_iter()
                    .map(|group| (asset, group)),
            );
        }

        Self {
            model,
            stage: id,
            groups,
            loops: Loops::new(case.buses.len(), &corridors),
            corridors,
            supply_mw,
            demand_mw,
            typical_price: typical_price(model, stage),
        }
    }

    pub fn case(&self) -> &'a Case {
        self.model.case
    }

    /// All that is in service of any asset but a line.
    pub fn size_of(&self, asset: AssetId) -> Size {
        let first = self.groups.partition_point(|(other, _)| *other < asset);
        let own = self.groups[first..]
            .iter()
            .take_while(|(other, _)| *other == asset);
        let sizes: Vec<Size> = own
            .map(|(_, group)| group.size(&self.model.decisions))
            .collect();
        Size::total(&sizes)
    }

    /// More than the system can take from one unit.
    pub fn plenty_mw(&self) -> f64 {
        2.0 * self.supply_mw + self.model.spare_mw()
    }

    pub fn buses(&self) -> usize {
        self.case().buses.len()
    }

    /// One state's rows: its buses' balances, then its loops.
    pub fn rows_per_state(&self) -> usize {
        self.buses() + self.loops.rhs.len()
    }
}

/// The most that any state can inject: no more than there is, nor than can be taken in. The second
/// matters when a backstop unit has a huge capacity, which would otherwise enter every big-M.
fn supply_mw(model: &Model, stage: &Stage, demand_mw: f64) -> f64 {
    let case = model.case;
    let most = |units: &Units| units.most_size(stage);
    let largest = |shares: [&Option<Varying>; 2]| {
        let given = shares.into_iter().flatten();
        given
            .map(|share| share.reach(&stage.states))
            .fold(1.0, f64::max)
    };
    let mut either_way = 0.0;
    for link in case.links.iter() {
        let extras = &link.extras;
        let sent = link.range_mw.reach() * largest([&extras.min_share, &extras.max_share]);
        let outputs = extras
            .outputs
            .iter()
            .map(|(_, efficiency)| efficiency.reach(&stage.states));
        either_way +=
            (sent * (1.0 + outputs.sum::<f64>()) + link.fixed_loss_mw) * most(&link.units);
    }
    for store in case.storage.iter() {
        let share = largest([&store.extras.charge_share, &store.extras.discharge_share]);
        let power_mw = store.power_mw * share;
        either_way += if power_mw.is_finite() {
            power_mw * most(&store.units)
        } else {
            NO_LIMIT * demand_mw
        };
    }
    let losses = if model.losses {
        most_losses_mw(case, stage)
    } else {
        0.0
    };
    let in_state = |state: &State| {
        let mut given = 0.0;
        let mut taken = losses;
        for generator in case.generators.iter() {
            let range = generator.output_range(state);
            given += range.upper.max(0.0) * most(&generator.units);
            taken -= range.lower.min(0.0) * most(&generator.units);
        }
        for demand in state.demand_mw.iter() {
            given -= demand.min(0.0);
            taken += demand.max(0.0);
        }
        f64::min(given, taken)
    };
    either_way + stage.states.iter().map(in_state).fold(0.0, f64::max)
}

/// With every circuit and cable at its rating.
fn most_losses_mw(case: &Case, stage: &Stage) -> f64 {
    let at_rating = |units: &Units, r_pu: f64, rating_mw: f64| {
        let resistance = units.most_size(stage) * r_pu;
        if resistance > 0.0 {
            resistance * rating_mw * rating_mw / case.base_mva
        } else {
            0.0
        }
    };
    let lines = case.lines.iter().map(|line| {
        let share = line
            .max_share
            .as_ref()
            .map_or(1.0, |share| share.reach(&stage.states));
        let rating_mw = line.rating_mw * share;
        match line.units.sizing {
            Some(_) => {
                line.r_pu * (rating_mw * line.units.most_size(stage)).powi(2) / case.base_mva
            }
            None => at_rating(&line.units, line.r_pu, rating_mw),
        }
    });
    let links = case.links.iter();
    let links = links.map(|link| at_rating(&link.units, link.total_r_pu(), link.range_mw.reach()));
    lines.chain(links).sum()
}

/// The median of the marginal costs that are not zero, which a backstop unit at a huge price does
/// not move.
fn typical_price(model: &Model, stage: &Stage) -> f64 {
    let case = model.case;
    let mut prices = Vec::new();
    let mut note = |cost: &OperatingCost, surcharge: f64, mw: f64| {
        let curved = cost.per_mw2h * mw.min(model.peak_mw);
        prices.extend(
            cost.pieces
                .iter()
                .map(|piece| (piece.slope + surcharge).abs() + curved),
        );
    };
    for generator in case.generators.iter() {
        note(
            &generator.cost,
            generator.surcharge(stage, &stage.states[0]),
            generator.pmax_mw.abs(),
        );
    }
    for link in case.links.iter() {
        note(
            &link.cost,
            link.extras.further_cost.usual,
            link.range_mw.reach(),
        );
    }
    prices.retain(|&price| price > 0.0);
    prices.sort_by(f64::total_cmp);
    let median = prices.get(prices.len().saturating_sub(1) / 2).copied();
    let shedding = case.unserved_cost_per_mwh.filter(|&price| price > 0.0);
    median.or(shedding).unwrap_or(1.0)
}
