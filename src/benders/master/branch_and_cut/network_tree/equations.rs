//! The network as columns and rows of a dense tableau.
//!
//! A corridor's n new circuits are two columns, n = forward + backward, and together they carry
//! rating·(forward − backward). The standing network sees that as a pair of injections. So the
//! angle across each corridor is linear in the columns, and with it the corridor's *loading* φ,
//! which is the flow that this angle drives through one circuit, as a share of its rating.
//!
//! The voltage law says that forward = n·(1 + φ)/2 and backward = n·(1 − φ)/2. Where n lies between
//! two counts, the convex hull of that is
//!
//! ```text
//! least·(1 ± φ)/2  ≤  forward, backward  ≤  most·(1 ± φ)/2
//! ```
//!
//! which is the law itself once n is at either end. A corridor that may have no circuit at all only
//! has n ≤ most, so no big-M is ever needed. Each island of the standing network has a balance, and
//! two columns that turn its angles up and down. The copies of a corridor share its cost, and rows
//! keep their counts equal.

use std::sync::{Arc, OnceLock};

use super::shift_factors::ShiftFactors;
use super::system::{Limit, System};
use crate::solver::Constraint;

/// Ratings are raised by this share, so that rounding cuts off no plan that just keeps them.
const RATING_MARGIN: f64 = 1e-7;
/// Supply within this share of the demand leaves no choice of dispatch.
const NO_SPARE_SUPPLY: f64 = 1e-12;
/// A loading's coefficient below this is what rounding has left of a zero.
const NOISE: f64 = 1e-12;

/// The sign of the flow in a corridor's forward column, and in its backward one.
pub(super) const DIRECTIONS: [f64; 2] = [1.0, -1.0];

/// A corridor's forward and backward columns.
pub(super) fn columns_of(corridor: usize) -> [usize; 2] {
    [2 * corridor, 2 * corridor + 1]
}

/// A side of the convex hull.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Least,
    Most,
}

/// The rows of one count of a corridor, by side and by direction. Each is made when first needed.
type HullRows = [[OnceLock<Arc<Constraint>>; 2]; 2];

struct Column {
    cost: f64,
    range: (f64, f64),
    /// The MW that one unit of it puts into buses.
    injections: Vec<(usize, f64)>,
    /// The reference of an island, and the angle by which one unit turns that island.
    turn: Option<(usize, f64)>,
}

pub(super) struct Equations {
    pub system: System,
    /// The money that 1 stands for in the tableau.
    pub cost_unit: f64,
    /// What is paid while every column is at 0.
    pub fixed_cost: f64,
    pub costs: Vec<f64>,
    pub ranges: Vec<(f64, f64)>,
    /// The rows that hold in every node.
    pub common_rows: Vec<Arc<Constraint>>,
    /// Each corridor's loading while every column is at 0, and what each column adds to that.
    idle_loadings: Vec<f64>,
    loadings_by_column: Vec<Vec<f64>>,
    hull_rows: Vec<Vec<HullRows>>,
}

impl Equations {
    pub fn new(mut system: System) -> Self {
        for corridor in &mut system.corridors {
            corridor.rating_mw *= 1.0 + RATING_MARGIN;
        }
        fix_sources_that_are_all_needed(&mut system);
        let factors = ShiftFactors::new(&system);
        let cost_unit = system.typical(|corridor| corridor.cost);
        let mw_unit = system.typical(|corridor| corridor.rating_mw);

        let mut columns = circuit_columns(&system);
        let mut idle_mw: Vec<f64> = system.demand_mw.iter().map(|mw| -mw).collect();
        let mut fixed_cost = system.fixed_cost;
        for source in &system.sources {
            idle_mw[source.bus] += source.least_mw;
            fixed_cost += source.cost_per_mw * source.least_mw;
        }
        columns.extend(source_columns(&system, mw_unit));
        let mut islands = factors.reference.clone();
        islands.sort_unstable();
        islands.dedup();
        columns.extend(turning_columns(&system, &islands[1..]));

        let idle: Vec<(usize, f64)> = idle_mw.into_iter().enumerate().collect();
        let balances = islands
            .iter()
            .flat_map(|&island| balance(&factors, island, &columns, &idle, mw_unit));
        let counts = system.corridors.iter().map(|each| 0..=each.candidates);
        Self {
            cost_unit,
            fixed_cost,
            costs: columns.iter().map(|each| each.cost / cost_unit).collect(),
            ranges: columns.iter().map(|each| each.range).collect(),
            common_rows: balances
                .chain(system.limits.iter().map(limit_row))
                .chain(equal_counts(&system))
                .collect(),
            idle_loadings: loadings(&system, &factors, &idle, None),
            loadings_by_column: columns
                .iter()
                .map(|each| loadings(&system, &factors, &each.injections, each.turn))
                .collect(),
            hull_rows: counts
                .map(|counts| counts.map(|_| HullRows::default()).collect())
                .collect(),
            system,
        }
    }

    /// The cost that a value of the tableau's objective stands for.
    pub fn cost(&self, objective: f64) -> f64 {
        self.fixed_cost + self.cost_unit * objective
    }

    /// More than any plan can cost.
    pub fn ceiling(&self) -> f64 {
        let columns = self.costs.iter().zip(&self.ranges);
        let dearest: f64 = columns.map(|(cost, (_, most))| cost.max(0.0) * most).sum();
        self.cost(dearest + 1.0)
    }

    /// Each corridor's loading at these values of the columns.
    pub fn loadings(&self, values: &[f64]) -> Vec<f64> {
        let mut loadings = self.idle_loadings.clone();
        for (&value, rates) in values.iter().zip(&self.loadings_by_column) {
            if value != 0.0 {
                for (loading, rate) in loadings.iter_mut().zip(rates) {
                    *loading += rate * value;
                }
            }
        }
        loadings
    }

    /// A row of the hull, divided by `count`. At a most of 0 it is the standing circuits' rating.
    pub fn hull_row(
        &self,
        corridor: usize,
        side: Side,
        count: u32,
        direction: usize,
    ) -> &Arc<Constraint> {
        self.hull_rows[corridor][count as usize][side as usize][direction].get_or_init(|| {
            let sign = match side {
                Side::Least => -1.0,
                Side::Most => 1.0,
            };
            let half = sign * DIRECTIONS[direction] / 2.0;
            let rates = self.loadings_by_column.iter();
            let mut terms: Vec<(usize, f64)> = rates
                .map(|rates| half * rates[corridor])
                .enumerate()
                .collect();
            if count > 0 {
                terms[columns_of(corridor)[direction]].1 -= sign / f64::from(count);
            }
            terms.retain(|&(_, value)| value != 0.0);
            Arc::new(Constraint {
                terms,
                least: -sign / 2.0 - half * self.idle_loadings[corridor],
            })
        })
    }
}

/// That is so in a study without redispatch, and saves a column for each source.
fn fix_sources_that_are_all_needed(system: &mut System) {
    let demand_mw: f64 = system.demand_mw.iter().sum();
    let supply_mw: f64 = system.sources.iter().map(|source| source.most_mw).sum();
    if supply_mw <= demand_mw * (1.0 + NO_SPARE_SUPPLY) {
        for source in &mut system.sources {
            source.least_mw = source.most_mw;
        }
    }
}

/// What each source gives beyond its least.
fn source_columns(system: &System, mw_unit: f64) -> impl Iterator<Item = Column> {
    let free = system
        .sources
        .iter()
        .filter(|source| source.least_mw < source.most_mw);
    free.map(move |source| Column {
        cost: source.cost_per_mw * mw_unit,
        range: (0.0, (source.most_mw - source.least_mw) / mw_unit),
        injections: vec![(source.bus, mw_unit)],
        turn: None,
    })
}

fn circuit_columns(system: &System) -> Vec<Column> {
    let both_ways = system.corridors.iter().flat_map(|corridor| {
        let [from, to] = corridor.ends;
        DIRECTIONS.map(|sign| Column {
            cost: corridor.cost / system.states as f64,
            range: (0.0, corridor.candidates.into()),
            injections: vec![
                (from, -sign * corridor.rating_mw),
                (to, sign * corridor.rating_mw),
            ],
            turn: None,
        })
    });
    both_ways.collect()
}

/// Whatever is built, no path is wider in angle than all the corridors together.
fn turning_columns(system: &System, islands: &[usize]) -> Vec<Column> {
    let unit = system.typical(|corridor| corridor.widest_angle());
    let widest: f64 = system
        .corridors
        .iter()
        .map(|each| each.widest_angle())
        .sum();
    let both_ways = islands.iter().flat_map(|&island| {
        DIRECTIONS.map(|sign| Column {
            cost: 0.0,
            range: (0.0, widest / unit),
            injections: Vec::new(),
            turn: Some((island, sign * unit)),
        })
    });
    both_ways.collect()
}

/// An island takes in no less than it gives out, and no more.
fn balance(
    factors: &ShiftFactors,
    island: usize,
    columns: &[Column],
    idle: &[(usize, f64)],
    mw_unit: f64,
) -> [Arc<Constraint>; 2] {
    let net = |injections: &[(usize, f64)]| {
        let inside = injections
            .iter()
            .filter(|&&(bus, _)| factors.reference[bus] == island);
        inside.map(|(_, mw)| mw).sum::<f64>() / mw_unit
    };
    DIRECTIONS.map(|sign| {
        let terms = columns.iter().map(|column| sign * net(&column.injections));
        Arc::new(Constraint {
            terms: terms.enumerate().filter(|&(_, mw)| mw != 0.0).collect(),
            least: -sign * net(idle),
        })
    })
}

/// Each later copy of a corridor has no fewer circuits than the first, and no more.
fn equal_counts(system: &System) -> impl Iterator<Item = Arc<Constraint>> {
    let per_state = system.corridors_per_state();
    (per_state..system.corridors.len()).flat_map(move |copy| {
        DIRECTIONS.map(|sign| {
            let first = columns_of(copy % per_state).map(|column| (column, sign));
            let later = columns_of(copy).map(|column| (column, -sign));
            Arc::new(Constraint {
                terms: [first, later].concat(),
                least: 0.0,
            })
        })
    })
}

fn limit_row(limit: &Limit) -> Arc<Constraint> {
    let largest = limit
        .per_circuit
        .iter()
        .map(|each| each.abs())
        .fold(0.0, f64::max);
    let scale = if largest > 0.0 { -1.0 / largest } else { -1.0 };
    let counted = limit
        .per_circuit
        .iter()
        .enumerate()
        .filter(|&(_, &each)| each != 0.0);
    Arc::new(Constraint {
        terms: counted
            .flat_map(|(corridor, each)| columns_of(corridor).map(|column| (column, scale * each)))
            .collect(),
        least: scale * limit.most,
    })
}

fn loadings(
    system: &System,
    factors: &ShiftFactors,
    injections: &[(usize, f64)],
    turn: Option<(usize, f64)>,
) -> Vec<f64> {
    let angle = |bus: usize| {
        let turned = turn.filter(|&(island, _)| factors.reference[bus] == island);
        let driven = injections
            .iter()
            .map(|&(at, mw)| factors.angles[bus][at] * mw);
        driven.sum::<f64>() + turned.map_or(0.0, |(_, angle)| angle)
    };
    let loadings = system.corridors.iter().map(|corridor| {
        let [from, to] = corridor.ends;
        (angle(from) - angle(to)) / corridor.widest_angle()
    });
    loadings
        .map(|loading| if loading.abs() < NOISE { 0.0 } else { loading })
        .collect()
}
