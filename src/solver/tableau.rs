//! A dual simplex on a dense tableau, for small programs whose rows and bounds change between
//! nearly all solves.
//!
//! ```text
//! minimise  costs·x   such that   terms·x ≥ least  in each row,   lower ≤ x ≤ upper
//! ```
//!
//! The tableau writes each basic variable (a column, or the slack of a row) as a linear function of
//! the nonbasic ones, which stand at a limit. The dual simplex keeps the reduced costs optimal and
//! works towards feasibility. In each pivot a basic variable that is outside its limits leaves the
//! basis, and the nonbasic one that moves it back most cheaply enters.
//!
//! A master's rows are dense and few of them bind, and a node of its tree needs a handful of
//! pivots. There a general solver spends its time getting ready. Every column has two finite
//! bounds, so any basis is dual feasible once the columns outside it are at the right ends. Nothing
//! rests on the tableau's accuracy: a `Certificate` is recomputed from the rows.

use std::sync::Arc;

use super::tolerance::{TIGHT_FEASIBILITY, TIGHT_OPTIMALITY};

/// Dividing by a smaller entry would magnify rounding beyond the tolerances.
const SMALLEST_PIVOT: f64 = 1e-8;
/// Costs are shrunk by up to this share, so that ties do not stall the pivots.
const PERTURBATION: f64 = 3e-8;
/// A binding row that is missed by more than this, relatively, shows that rounding has built up.
const MOST_DRIFT: f64 = 50.0 * TIGHT_FEASIBILITY;
/// How far from optimal a reduced cost may be pushed for the sake of a larger pivot.
const MOST_DUAL_INFEASIBILITY: f64 = 100.0 * TIGHT_OPTIMALITY;
/// Added to the squared length of an edge, which is 0 in a row that nothing can move.
const LEAST_EDGE_WEIGHT: f64 = 1e-3;
/// An entry below this is what rounding has left of a zero, and is not worth a row operation.
const NEGLIGIBLE_ENTRY: f64 = 1e-14;
/// The relative rounding in a sum of rows, which a proof of infeasibility must exceed.
const PROOF_ROUNDING: f64 = 1e-12;
/// The work of a pivot apart from its row operations, counted in rows.
const PIVOT_OVERHEAD: usize = 20;

/// terms·x ≥ `least`, scaled so that its largest coefficient is about 1.
#[derive(Debug)]
pub(crate) struct Constraint {
    pub terms: Vec<(usize, f64)>,
    pub least: f64,
}

impl Constraint {
    pub fn slack(&self, values: &[f64]) -> f64 {
        self.terms
            .iter()
            .map(|&(column, value)| value * values[column])
            .sum::<f64>()
            - self.least
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Termination {
    Optimal,
    /// Proven from the rows themselves.
    Infeasible,
    /// The objective passed the cutoff, or the pivots ran out.
    Unfinished,
    /// Rounding has spoilt the tableau.
    Lost,
}

/// A lower bound that holds whatever the rounding in the tableau.
pub(crate) struct Certificate {
    pub bound: f64,
    /// Moving a column away from the end that this favours raises the bound at this rate.
    pub reduced_costs: Vec<f64>,
}

#[derive(Clone)]
enum Variable {
    Column(usize),
    Slack(Arc<Constraint>),
}

/// A basic variable, and its rate of change with each nonbasic one.
#[derive(Clone)]
struct Row {
    variable: Variable,
    value: f64,
    rates: Vec<f64>,
}

#[derive(Clone, Copy)]
enum Place {
    Basic,
    Nonbasic(usize),
    /// Fixed for good, and no longer in the tableau.
    Dropped,
}

/// A nonbasic variable that could enter the basis.
#[derive(Clone, Copy, Default)]
struct Candidate {
    /// The rise in the objective for each unit by which it moves the leaving variable.
    ratio: f64,
    /// How fast it moves the leaving variable towards its target.
    rate: f64,
    position: usize,
}

#[derive(Clone)]
pub(crate) struct Tableau {
    costs: Arc<[f64]>,
    widest: Arc<[f64]>,
    bounds: Vec<(f64, f64)>,
    /// Kept up to date for nonbasic columns, and for all of them after a solve.
    values: Vec<f64>,
    places: Vec<Place>,
    rows: Vec<Row>,
    nonbasic: Vec<Variable>,
    /// The way that each nonbasic variable can move: 1, −1, or 0 if it is fixed.
    directions: Vec<f64>,
    reduced_costs: Vec<f64>,
    objective: f64,
    pub pivots: u64,
    /// Roughly, the arithmetic done since it was last asked for.
    effort: u64,
}

impl Tableau {
    pub fn new(costs: Vec<f64>, bounds: Vec<(f64, f64)>) -> Self {
        let mut random = fastrand::Rng::with_seed(0);
        let count = costs.len();
        let mut tableau = Self {
            reduced_costs: costs
                .iter()
                .map(|cost| cost * (1.0 - PERTURBATION * random.f64()))
                .collect(),
            costs: costs.into(),
            widest: bounds.iter().map(|&(_, upper)| upper).collect(),
            bounds: vec![(0.0, 0.0); count],
            values: vec![0.0; count],
            places: (0..count).map(Place::Nonbasic).collect(),
            rows: Vec::new(),
            nonbasic: (0..count).map(Variable::Column).collect(),
            directions: vec![0.0; count],
            objective: 0.0,
            pivots: 0,
            effort: 0,
        };
        for (column, bounds) in bounds.into_iter().enumerate() {
            tableau.set_bounds(column, bounds);
        }
        tableau
    }

    /// Starts again from no basis, with the rows that bind now. This clears all rounding.
    pub fn restart(&mut self) {
        let mut fresh = Self {
            pivots: self.pivots,
            effort: self.effort,
            widest: self.widest.clone(),
            ..Self::new(self.costs.to_vec(), self.bounds.clone())
        };
        for (constraint, _) in self.binding() {
            fresh.add(constraint.clone());
        }
        *self = fresh;
    }

    pub fn take_effort(&mut self) -> u64 {
        std::mem::take(&mut self.effort)
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn bounds(&self, column: usize) -> (f64, f64) {
        self.bounds[column]
    }

    /// The upper bound that a column was made with.
    pub fn widest(&self, column: usize) -> f64 {
        self.widest[column]
    }

    /// The objective as the tableau has it: a guide, not a bound.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The rows in the basis, with their multipliers.
    pub fn binding(&self) -> impl Iterator<Item = (&Arc<Constraint>, f64)> {
        self.slacks(&self.reduced_costs)
    }

    /// The rows in the basis, each with the rate at which its slack moves the sum of `columns`.
    pub fn rates_of_sum(&self, columns: &[usize]) -> Vec<(Arc<Constraint>, f64)> {
        let mut rates = vec![0.0; self.nonbasic.len()];
        for row in &self.rows {
            if matches!(row.variable, Variable::Column(column) if columns.contains(&column)) {
                add_multiple(&mut rates, 1.0, &row.rates);
            }
        }
        self.slacks(&rates)
            .map(|(constraint, rate)| (constraint.clone(), rate))
            .collect()
    }

    /// Takes the fixed nonbasic columns out, which makes pivots cheaper. Their bounds must never
    /// change again.
    pub fn drop_fixed_columns(&mut self) {
        for position in (0..self.nonbasic.len()).rev() {
            if let Variable::Column(column) = self.nonbasic[position]
                && self.directions[position] == 0.0
            {
                self.places[column] = Place::Dropped;
                self.nonbasic.swap_remove(position);
                self.directions.swap_remove(position);
                self.reduced_costs.swap_remove(position);
                for row in &mut self.rows {
                    row.rates.swap_remove(position);
                }
                if let Some(&Variable::Column(moved)) = self.nonbasic.get(position) {
                    self.places[moved] = Place::Nonbasic(position);
                }
            }
        }
    }

    fn slacks<'a>(&'a self, rates: &'a [f64]) -> impl Iterator<Item = (&'a Arc<Constraint>, f64)> {
        self.nonbasic
            .iter()
            .zip(rates)
            .filter_map(|(variable, &rate)| match variable {
                Variable::Slack(constraint) => Some((constraint, rate)),
                Variable::Column(_) => None,
            })
    }

    pub fn set_bounds(&mut self, column: usize, (lower, upper): (f64, f64)) {
        if std::mem::replace(&mut self.bounds[column], (lower, upper)) == (lower, upper) {
            return;
        }
        if let Place::Nonbasic(position) = self.places[column] {
            let (value, direction) = if self.reduced_costs[position] >= 0.0 {
                (lower, 1.0)
            } else {
                (upper, -1.0)
            };
            self.directions[position] = if lower < upper { direction } else { 0.0 };
            self.shift(position, value - self.values[column]);
            self.values[column] = value;
        }
    }

    /// Moves a nonbasic variable, and the basic ones with it.
    fn shift(&mut self, position: usize, distance: f64) {
        if distance != 0.0 {
            self.rows
                .iter_mut()
                .for_each(|row| row.value += row.rates[position] * distance);
            self.objective += self.reduced_costs[position] * distance;
        }
    }

    pub fn add(&mut self, constraint: Arc<Constraint>) {
        let mut rates = vec![0.0; self.nonbasic.len()];
        let mut value = -constraint.least;
        let mut basic = vec![0.0; self.values.len()];
        for &(column, coefficient) in &constraint.terms {
            match self.places[column] {
                Place::Basic => basic[column] = coefficient,
                Place::Dropped => value += coefficient * self.values[column],
                Place::Nonbasic(position) => {
                    rates[position] = coefficient;
                    value += coefficient * self.values[column];
                }
            }
        }
        for row in &self.rows {
            if let Variable::Column(column) = row.variable
                && basic[column] != 0.0
            {
                add_multiple(&mut rates, basic[column], &row.rates);
                value += basic[column] * row.value;
            }
        }
        self.rows.push(Row {
            variable: Variable::Slack(constraint),
            value,
            rates,
        });
    }

    /// Forgets the rows that do not bind, but for the `keep` that come closest.
    pub fn forget_slack_rows(&mut self, keep: usize) {
        let slack = |row: &Row| {
            if matches!(row.variable, Variable::Slack(_)) {
                row.value
            } else {
                f64::NEG_INFINITY
            }
        };
        let columns = self
            .rows
            .iter()
            .filter(|row| matches!(row.variable, Variable::Column(_)))
            .count();
        if self.rows.len() > columns + keep {
            self.rows.sort_by(|a, b| slack(a).total_cmp(&slack(b)));
            self.rows.truncate(columns + keep);
        }
    }

    fn limits(&self, variable: &Variable) -> (f64, f64) {
        match *variable {
            Variable::Column(column) => self.bounds[column],
            Variable::Slack(_) => (0.0, f64::INFINITY),
        }
    }

    /// Pivots until the basis is feasible, or the objective passes `cutoff`.
    pub fn solve(&mut self, cutoff: f64, most_pivots: usize) -> Termination {
        let mut termination = Termination::Unfinished;
        for _ in 0..most_pivots {
            let Some((row, target)) = self.leaving() else {
                termination = Termination::Optimal;
                break;
            };
            if self.objective > cutoff {
                break;
            }
            let Some(position) = self.entering(row, target) else {
                termination = if self.proves_infeasible(row, target) {
                    Termination::Infeasible
                } else {
                    Termination::Lost
                };
                break;
            };
            self.pivot(row, target, position);
        }
        for row in &self.rows {
            if let Variable::Column(column) = row.variable {
                self.values[column] = row.value;
            }
        }
        termination
    }

    /// Whether the rows in the basis really are met with equality.
    pub fn is_accurate(&self) -> bool {
        self.binding().all(|(constraint, _)| {
            constraint.slack(&self.values).abs() <= MOST_DRIFT * (1.0 + constraint.least.abs())
        })
    }

    /// The row that is furthest outside its limits, by steepest edge, and the limit that it goes
    /// to.
    fn leaving(&self) -> Option<(usize, f64)> {
        let mut best = None;
        let mut best_merit = 0.0;
        for (index, row) in self.rows.iter().enumerate() {
            let (lower, upper) = self.limits(&row.variable);
            let target = row.value.max(lower).min(upper);
            let distance = (target - row.value).abs();
            if distance > TIGHT_FEASIBILITY {
                let merit = distance * distance
                    / (LEAST_EDGE_WEIGHT + squared_length(&row.rates, &self.directions));
                if merit > best_merit {
                    best_merit = merit;
                    best = Some((index, target));
                }
            }
        }
        best
    }

    /// The long-step ratio test. A column whose whole range is too short to bring the row to its
    /// target is sent to its other bound, and the next cheapest is tried.
    fn entering(&mut self, row: usize, target: f64) -> Option<usize> {
        let mut missing = (target - self.rows[row].value).abs();
        let mut candidates = self.candidates(row, target);
        let mut flips = Vec::new();
        loop {
            let Candidate { rate, position, .. } = candidates.swap_remove(cheapest(&candidates)?);
            let (lower, upper) = self.limits(&self.nonbasic[position]);
            missing -= rate * (upper - lower);
            if missing <= TIGHT_FEASIBILITY {
                for flipped in flips {
                    self.flip(flipped);
                }
                return Some(position);
            }
            flips.push(position);
        }
    }

    /// The nonbasic variables that can move a row towards its target.
    fn candidates(&self, row: usize, target: f64) -> Vec<Candidate> {
        let sign = (target - self.rows[row].value).signum();
        let mut candidates = vec![Candidate::default(); self.nonbasic.len()];
        let mut count = 0;
        let columns = self.rows[row]
            .rates
            .iter()
            .zip(&self.directions)
            .zip(&self.reduced_costs);
        for (position, ((rate, direction), reduced_cost)) in columns.enumerate() {
            // Written first and kept by counting, because a branch here would be unpredictable.
            let rate = sign * rate * direction;
            candidates[count] = Candidate {
                ratio: reduced_cost * direction,
                rate,
                position,
            };
            count += usize::from(rate > SMALLEST_PIVOT);
        }
        candidates.truncate(count);
        for candidate in &mut candidates {
            candidate.ratio = candidate.ratio.max(0.0) / candidate.rate;
        }
        candidates
    }

    fn flip(&mut self, position: usize) {
        let Variable::Column(column) = self.nonbasic[position] else {
            unreachable!("a slack has no other end")
        };
        let (lower, upper) = self.bounds[column];
        self.shift(position, self.directions[position] * (upper - lower));
        self.values[column] = if self.directions[position] > 0.0 {
            upper
        } else {
            lower
        };
        self.directions[position] *= -1.0;
    }

    fn pivot(&mut self, row: usize, target: f64, position: usize) {
        self.pivots += 1;
        self.effort += ((self.rows.len() + PIVOT_OVERHEAD) * self.nonbasic.len()) as u64;
        if self.reduced_costs[position] * self.directions[position] < 0.0 {
            self.reduced_costs[position] = 0.0;
        }
        let rate = self.rows[row].rates[position];
        let distance = (target - self.rows[row].value) / rate;
        self.shift(position, distance);

        let mut rates = std::mem::take(&mut self.rows[row].rates);
        rates.iter_mut().for_each(|other| *other *= -1.0 / rate);
        rates[position] = 1.0 / rate;
        let others = self
            .rows
            .iter_mut()
            .map(|other| &mut other.rates)
            .filter(|other| !other.is_empty());
        for other in others.chain([&mut self.reduced_costs]) {
            let factor = std::mem::take(&mut other[position]);
            if factor.abs() > NEGLIGIBLE_ENTRY {
                add_multiple(other, factor, &rates);
            }
        }

        let (lower, upper) = self.limits(&self.rows[row].variable);
        self.directions[position] = if lower == upper {
            0.0
        } else if target == lower {
            1.0
        } else {
            -1.0
        };
        let row = &mut self.rows[row];
        std::mem::swap(&mut row.variable, &mut self.nonbasic[position]);
        row.rates = rates;
        row.value = distance;
        if let Variable::Column(entered) = row.variable {
            row.value += self.values[entered];
            self.places[entered] = Place::Basic;
        }
        if let Variable::Column(left) = self.nonbasic[position] {
            self.values[left] = target;
            self.places[left] = Place::Nonbasic(position);
        }
    }

    /// The least over the box of costs·x − Σ multiplier·slack(x).
    fn lagrangian<'a>(
        &self,
        mut costs: Vec<f64>,
        rows: impl Iterator<Item = (&'a Arc<Constraint>, f64)>,
    ) -> Certificate {
        let mut bound = 0.0;
        for (constraint, multiplier) in rows.filter(|&(_, multiplier)| multiplier > 0.0) {
            bound += multiplier * constraint.least;
            constraint
                .terms
                .iter()
                .for_each(|&(column, value)| costs[column] -= multiplier * value);
        }
        bound += costs
            .iter()
            .zip(&self.bounds)
            .map(|(cost, (lower, upper))| cost * if *cost >= 0.0 { lower } else { upper })
            .sum::<f64>();
        Certificate {
            bound,
            reduced_costs: costs,
        }
    }

    pub fn certificate(&self) -> Certificate {
        self.lagrangian(self.costs.to_vec(), self.binding())
    }

    /// Whether a row that nothing can move to its target is a true proof of infeasibility.
    fn proves_infeasible(&self, row: usize, target: f64) -> bool {
        let Row {
            variable,
            value,
            rates,
        } = &self.rows[row];
        let sign = (value - target).signum();
        let own = if let Variable::Slack(constraint) = variable {
            Some((constraint, 1.0))
        } else {
            None
        };
        let rows = || {
            self.slacks(rates)
                .map(|(constraint, rate)| (constraint, sign * rate))
                .chain(own)
        };
        let rounding: f64 = rows()
            .map(|(constraint, multiplier)| {
                PROOF_ROUNDING * multiplier.abs() * (1.0 + constraint.least.abs())
            })
            .sum();
        self.lagrangian(vec![0.0; self.values.len()], rows()).bound > rounding
    }
}

/// The candidate with the least ratio. Among those that tie within the tolerance, the largest pivot
/// is the safest.
fn cheapest(candidates: &[Candidate]) -> Option<usize> {
    let (mut best, least) = candidates
        .iter()
        .enumerate()
        .reduce(|a, b| if b.1.ratio < a.1.ratio { b } else { a })?;
    let ceiling = least.ratio + TIGHT_OPTIMALITY / least.rate;
    for (index, other) in candidates.iter().enumerate() {
        if other.ratio <= ceiling
            && other.rate > candidates[best].rate
            && (other.ratio - least.ratio) * other.rate <= MOST_DUAL_INFEASIBILITY
        {
            best = index;
        }
    }
    Some(best)
}

fn add_multiple(sum: &mut [f64], factor: f64, terms: &[f64]) {
    sum.iter_mut()
        .zip(terms)
        .for_each(|(sum, term)| *sum += factor * term);
}

/// Σ (rate·direction)², in four lanes so that it can be vectorised.
fn squared_length(rates: &[f64], directions: &[f64]) -> f64 {
    let mut lanes = [0.0; 4];
    let (rate_chunks, rate_rest) = rates.as_chunks::<4>();
    let (direction_chunks, direction_rest) = directions.as_chunks::<4>();
    for (rates, directions) in rate_chunks.iter().zip(direction_chunks) {
        (0..4).for_each(|lane| lanes[lane] += (rates[lane] * directions[lane]).powi(2));
    }
    lanes.iter().sum::<f64>()
        + rate_rest
            .iter()
            .zip(direction_rest)
            .map(|(rate, direction)| (rate * direction).powi(2))
            .sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::clock::Clock;
    use crate::solver::{LinearProgram, LpOutcome, Rows};

    #[test]
    fn agrees_with_highs_as_rows_and_bounds_change() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut infeasible = 0;
        for _ in 0..60 {
            let costs: Vec<f64> = (0..8).map(|_| f64::from(random.i32(-3..9))).collect();
            let mut tableau = Tableau::new(costs.clone(), vec![(0.0, 2.0); 8]);
            let mut highs = LinearProgram::new(8).unwrap();
            highs.set_costs(&costs).unwrap();
            for _ in 0..10 {
                let terms: Vec<_> = (0..8)
                    .map(|column| (column, f64::from(random.i32(-2..5)) / 4.0))
                    .collect();
                let (least, mut rows) = (f64::from(random.i32(0..4)), Rows::default());
                rows.push(least, terms.clone(), f64::INFINITY);
                highs.add_rows(&rows).unwrap();
                tableau.add(Arc::new(Constraint { terms, least }));
                tableau.set_bounds(
                    random.usize(..8),
                    [(0.0, 0.0), (1.0, 2.0), (0.0, 2.0)][random.usize(..3)],
                );
                let (lower, upper): (Vec<f64>, Vec<f64>) =
                    (0..8).map(|column| tableau.bounds(column)).unzip();
                highs.set_column_bounds(&lower, &upper).unwrap();

                let termination = tableau.solve(f64::INFINITY, 1000);
                if let LpOutcome::Optimal { values, .. } = highs.solve(&Clock::unlimited()).unwrap()
                {
                    let optimum: f64 = values
                        .iter()
                        .zip(&costs)
                        .map(|(value, cost)| value * cost)
                        .sum();
                    assert_eq!(termination, Termination::Optimal);
                    assert!((-1e-9..1e-4).contains(&(optimum - tableau.certificate().bound)));
                } else {
                    assert_eq!(termination, Termination::Infeasible);
                    infeasible += 1;
                }
            }
        }
        assert!(infeasible > 0);
    }
}
