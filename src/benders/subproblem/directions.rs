//! Which way each link and store runs, where running both ways at once would pay.
//!
//! Without quadratic losses, that choice is all that is not convex in a dispatch. So a small
//! subperiod is solved as a mixed-integer program, with a 0-1 variable for each choice. Its bound
//! holds for every physical dispatch, whether or not the search comes to its end.

use std::collections::BTreeMap;

use crate::case::{AssetId, Interval};
use crate::model::program::{Program, Solution};
use crate::model::{Column, Network, Role};
use crate::runtime::clock::{Clock, Halt};
use crate::solver::{LinearProgram, Rows};

/// A day of hours on a few dozen buses, with a handful of stores. Beyond these, one search would
/// take seconds, and a study needs one for each day of each configuration.
const MOST_COLUMNS: usize = 3000;
const MOST_CHOICES: usize = 150;
const MOST_NODES: u16 = 200;
/// Well inside the accuracy of a listed cost.
const GAP: f64 = 1e-9;
/// Each round adds a tangent to every quadratic cost that the last one understated.
const MOST_TANGENT_ROUNDS: usize = 12;
/// A flow against the main direction counts from this share of a negligible shortfall, so that
/// several which do not count still add up to less than one.
const OPPOSED_SHARE: f64 = 0.1;

/// A link or a store in one snapshot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Carrier {
    snapshot: usize,
    asset: AssetId,
}

/// Whether each is to run forwards.
pub(super) type Directions = BTreeMap<Carrier, bool>;

/// A carrier's columns: forwards, and then backwards.
type Ways<'c> = [Vec<&'c Column>; 2];

/// The carriers that have columns both ways, and must keep to one of them.
fn carriers<'c>(network: &Network, columns: &'c [Column]) -> BTreeMap<Carrier, Ways<'c>> {
    let mut all: BTreeMap<Carrier, Ways> = BTreeMap::new();
    if network.grid.case().conventions.allows_both_ways {
        return all;
    }
    for column in columns
        .iter()
        .filter(|column| column.size > 0.0 && column.range != Interval::ZERO)
    {
        if let Role::Transfer { asset, forward } = column.role {
            let snapshot = column.snapshot;
            all.entry(Carrier { snapshot, asset }).or_default()[usize::from(!forward)].push(column);
        }
    }
    all.retain(|_, ways| {
        ways.iter().all(|way| !way.is_empty())
            && ways.iter().flatten().any(|column| column.needs_direction())
    });
    all
}

impl Program<'_> {
    /// The links and stores that run both ways at once in some snapshot and must not, each with
    /// whether it runs forwards on balance.
    pub(super) fn opposed(&self, solution: &Solution) -> Directions {
        let total_mw = |way: Vec<&Column>| -> f64 {
            way.iter()
                .map(|column| solution.values[column.id].abs())
                .sum()
        };
        let mut opposed = Directions::new();
        for (carrier, ways) in carriers(self.network, &self.columns) {
            let [forward, backward] = ways.map(total_mw);
            if forward.min(backward) > OPPOSED_SHARE * self.scale.negligible_mw() {
                opposed.insert(carrier, forward >= backward);
            }
        }
        opposed
    }

    pub(super) fn close_opposite(&mut self, directions: &Directions) {
        for column in &mut self.columns {
            let snapshot = column.snapshot;
            if let Role::Transfer { asset, forward } = column.role
                && directions.get(&Carrier { snapshot, asset }) == Some(&!forward)
            {
                column.range = Interval::ZERO;
            }
        }
    }

    /// Whether any line or link that is in service has a quadratic loss.
    pub(super) fn has_losses(&self) -> bool {
        self.columns
            .iter()
            .any(|column| column.resistance * column.size > 0.0)
    }
}

/// Whether the directions in a network may be searched, whatever is built in it.
pub(crate) fn can_be_searched(network: &Network) -> bool {
    network.columns.len() <= MOST_COLUMNS
        && network
            .columns
            .iter()
            .all(|column| column.resistance == 0.0)
}

pub(super) struct Searched {
    /// The best that were found, for every carrier.
    pub directions: Option<Directions>,
    /// No dispatch in which everything runs one way costs less. Infinite if there is none.
    pub bound: f64,
}

/// `near` is the relaxation's optimum, or any other point at which to start the tangents. `None`
/// if the program has quadratic losses, no choice to make, or is too large.
pub(super) fn search(
    program: &Program,
    near: &Solution,
    clock: &Clock,
) -> Result<Option<Searched>, Halt> {
    let carriers = carriers(program.network, &program.columns);
    if program.has_losses()
        || program.columns.len() > MOST_COLUMNS
        || !(1..=MOST_CHOICES).contains(&carriers.len())
    {
        return Ok(None);
    }
    let mut mixed = MixedProgram::new(program, &carriers, program.scale.of_cost(near.cost))?;
    let relaxed: Vec<f64> = near.values.iter().map(|mw| mw / program.scale.mw).collect();
    mixed.add_tangents(&relaxed)?;

    let choices: Vec<usize> = (mixed.first_choice..).take(carriers.len()).collect();
    let mut searched = Searched {
        directions: None,
        bound: f64::NEG_INFINITY,
    };
    for _ in 0..MOST_TANGENT_ROUNDS {
        let found = mixed
            .lp
            .solve_within_nodes(&choices, GAP, MOST_NODES, clock)?;
        searched.bound = searched
            .bound
            .max(mixed.fixed_cost + mixed.cost_unit * found.bound);
        let Some(values) = found.values else {
            break;
        };
        let forwards = choices.iter().map(|&choice| values[choice] > 0.5);
        searched.directions = Some(carriers.keys().copied().zip(forwards).collect());
        if mixed.understatement(&values) <= GAP {
            break;
        }
        mixed.add_tangents(&values)?;
    }
    Ok(Some(searched))
}

/// The network's columns in units of the power moved, then one for each quadratic cost, and then
/// one for each choice, which is 1 for forwards.
struct MixedProgram {
    lp: LinearProgram,
    squares: Vec<Square>,
    first_choice: usize,
    /// The cost is `fixed_cost` + `cost_unit` × the objective.
    fixed_cost: f64,
    cost_unit: f64,
}

/// The column `above` stands for `factor` times the square of the column `of`.
struct Square {
    of: usize,
    above: usize,
    factor: f64,
}

impl MixedProgram {
    fn new(
        program: &Program,
        carriers: &BTreeMap<Carrier, Ways>,
        cost_unit: f64,
    ) -> Result<Self, Halt> {
        let unit_mw = program.scale.mw;
        let range = |column: &Column| column.range.times(column.size / unit_mw);
        let mut ranges = vec![Interval::ZERO; program.network.columns.len()];
        let mut costs = vec![0.0; ranges.len()];
        let mut terms = vec![Vec::new(); program.rhs.len()];
        let mut squares = Vec::new();
        let mut fixed_cost = 0.0;
        for column in program.bounded_columns().filter(|column| column.size > 0.0) {
            ranges[column.id] = range(column);
            costs[column.id] = column.linear * unit_mw / cost_unit;
            fixed_cost += column.size * column.fixed;
            let (rows, entries) = program.network.entries(column.id);
            for (&row, &entry) in rows.iter().zip(entries) {
                terms[row as usize].push((column.id, entry));
            }
            if column.quadratic > 0.0 {
                squares.push(Square {
                    of: column.id,
                    above: ranges.len(),
                    factor: column.quadratic * unit_mw * unit_mw / (column.size * cost_unit),
                });
                ranges.push(Interval::up_to(f64::INFINITY));
                costs.push(1.0);
            }
        }
        let mut rows = Rows::default();
        for (terms, mw) in terms.into_iter().zip(&program.rhs) {
            rows.push(mw / unit_mw, terms, mw / unit_mw);
        }

        let first_choice = ranges.len();
        for (choice, [forward, backward]) in (first_choice..).zip(carriers.values()) {
            ranges.push(Interval::up_to(1.0));
            costs.push(0.0);
            // A backward flow is negative.
            for column in forward {
                rows.push(
                    f64::NEG_INFINITY,
                    [(column.id, 1.0), (choice, -range(column).upper)],
                    0.0,
                );
            }
            for column in backward {
                let least = range(column).lower;
                rows.push(least, [(column.id, 1.0), (choice, least)], f64::INFINITY);
            }
        }

        let mut lp = LinearProgram::new(ranges.len())?;
        let (lower, upper): (Vec<f64>, Vec<f64>) = ranges
            .iter()
            .map(|range| (range.lower, range.upper))
            .unzip();
        lp.set_column_bounds(&lower, &upper)?;
        lp.set_costs(&costs)?;
        lp.add_rows(&rows)?;
        Ok(Self {
            lp,
            squares,
            first_choice,
            fixed_cost,
            cost_unit,
        })
    }

    fn add_tangents(&mut self, values: &[f64]) -> Result<(), Halt> {
        let mut rows = Rows::default();
        for &Square { of, above, factor } in &self.squares {
            let at = values[of];
            rows.push(
                -factor * at * at,
                [(above, 1.0), (of, -2.0 * factor * at)],
                f64::INFINITY,
            );
        }
        self.lp.add_rows(&rows)
    }

    /// How much of the quadratic costs the tangents miss at `values`.
    fn understatement(&self, values: &[f64]) -> f64 {
        let missed =
            |square: &Square| square.factor * values[square.of].powi(2) - values[square.above];
        self.squares.iter().map(missed).sum()
    }
}
