//! What all the networks of one stage share: its groups of units, its corridors and its loops.

use super::corridor::{self, Corridor, Rating};
use super::group::Group;
use super::topology::{self, Loop};
use crate::case::*;
use crate::operation::Model;

pub(crate) struct Grid<'a> {
    pub model: &'a Model<'a>,
    pub stage: StageId,
    /// Of generators, links and storage.
    pub groups: Vec<(AssetId, Group)>,
    pub corridors: Vec<Corridor>,
    /// For each corridor, its loops, with the weight of its angle in each.
    pub memberships: Vec<Vec<(usize, f64)>>,
    /// The right-hand side of each loop's row, which comes from phase shifts.
    pub loop_rhs: Vec<f64>,
    /// The loops after this many each pass through a corridor that may have no unit.
    pub standing_loops: usize,
    /// No feasible dispatch of the stage injects more than this.
    pub supply_mw: f64,
    /// Nor is the demand of any state, in either direction, more than this.
    pub demand_mw: f64,
    /// A typical marginal cost, for scaling.
    pub typical_price: f64,
}

impl<'a> Grid<'a> {
    pub fn new(model: &'a Model<'a>, id: StageId) -> Self {
        let (case, stage) = (model.case, &model.case.stages[id]);
        let supply_mw = supply_mw(model, stage);
        let corridors = corridor::gather(model, stage, supply_mw, Rating::Normal);
        let [mut loops, new_loops] = topology::cycle_basis(case.buses.len(), &corridors);
        let standing_loops = loops.len();
        loops.extend(new_loops);
        let (memberships, loop_rhs) = voltage_law(&corridors, &loops);
        let assets = case
            .assets()
            .filter(|asset| !matches!(asset, AssetId::Line(_)));
        let groups = assets
            .flat_map(|asset| Group::of(case, asset, stage).map(move |group| (asset, group)))
            .collect();
        let typical_price = typical_price(case, stage);
        let demands = stage
            .states
            .iter()
            .map(|state| state.demand_mw.iter().map(|mw| mw.abs()).sum());
        let demand_mw = demands.fold(0.0, f64::max);
        Self {
            model,
            stage: id,
            demand_mw,
            groups,
            corridors,
            memberships,
            loop_rhs,
            standing_loops,
            supply_mw,
            typical_price,
        }
    }

    pub fn case(&self) -> &'a Case {
        self.model.case
    }

    pub fn buses(&self) -> usize {
        self.case().buses.len()
    }

    /// One state's rows: its buses' balances, then its loops.
    pub fn rows_per_state(&self) -> usize {
        self.buses() + self.loop_rhs.len()
    }
}

/// The most that any state can inject: no more than there is, nor than can be taken in. The second matters when a
/// backstop unit has a huge capacity, which would otherwise find its way into every big-M.
fn supply_mw(model: &Model, stage: &Stage) -> f64 {
    let (case, most) = (model.case, |units: &Units| f64::from(units.most(stage)));
    let links = case
        .links
        .iter()
        .map(|link| (link.range_mw.reach() + link.fixed_loss_mw) * most(&link.units));
    let either_way: f64 = links
        .chain(
            case.storage
                .iter()
                .map(|store| store.power_mw * most(&store.units)),
        )
        .sum();
    let lines = case
        .lines
        .iter()
        .map(|line| (most(&line.units) * line.r_pu, line.rating_mw));
    let lossy = lines.chain(
        case.links
            .iter()
            .map(|link| (most(&link.units) * link.total_r_pu(), link.range_mw.reach())),
    );
    let losses: f64 = lossy
        .filter(|&(r, _)| model.losses && r > 0.0)
        .map(|(r, rating)| r * rating * rating / case.base_mva)
        .sum();
    let in_state = |state: &State| {
        let (mut given, mut taken) = (0.0, losses);
        for unit in case.generators.iter() {
            given += unit.output_range(state).upper.max(0.0) * most(&unit.units);
            taken -= unit.output_range(state).lower.min(0.0) * most(&unit.units);
        }
        for demand in state.demand_mw.iter() {
            (given, taken) = (given - demand.min(0.0), taken + demand.max(0.0));
        }
        f64::min(given, taken)
    };
    either_way + stage.states.iter().map(in_state).fold(0.0, f64::max)
}

/// The median of the marginal costs that are not zero, which a backstop unit at a huge price does not move.
fn typical_price(case: &Case, stage: &Stage) -> f64 {
    let generators = case
        .generators
        .entries()
        .map(|(id, unit)| (&unit.cost, stage.surcharges[id], unit.pmax_mw.abs()));
    let costs = generators.chain(
        case.links
            .iter()
            .map(|link| (&link.cost, 0.0, link.range_mw.reach())),
    );
    let marginal = costs.flat_map(|(cost, surcharge, mw)| {
        cost.pieces
            .iter()
            .map(move |piece| (piece.slope + surcharge).abs() + cost.per_mw2h * mw.min(1e3))
    });
    let mut prices: Vec<f64> = marginal.filter(|&price| price > 0.0).collect();
    prices.sort_by(f64::total_cmp);
    let median = prices.get(prices.len().saturating_sub(1) / 2).copied();
    median
        .or(case.unserved_cost_per_mwh.filter(|&price| price > 0.0))
        .unwrap_or(1.0)
}

/// A loop's row is scaled by its largest reactance, so that it reads in MW like the balances.
fn voltage_law(corridors: &[Corridor], loops: &[Loop]) -> (Vec<Vec<(usize, f64)>>, Vec<f64>) {
    let mut memberships = vec![Vec::new(); corridors.len()];
    let rhs = loops.iter().enumerate().map(|(index, steps)| {
        let largest = steps
            .iter()
            .map(|&(corridor, _)| corridors[corridor].reactance.abs())
            .fold(0.0, f64::max);
        let scale = if largest > 0.0 { 1.0 / largest } else { 1.0 };
        steps
            .iter()
            .for_each(|&(corridor, sign)| memberships[corridor].push((index, sign * scale)));
        -scale
            * steps
                .iter()
                .map(|&(corridor, sign)| sign * corridors[corridor].shift)
                .sum::<f64>()
    });
    let rhs = rhs.collect();
    (memberships, rhs)
}
