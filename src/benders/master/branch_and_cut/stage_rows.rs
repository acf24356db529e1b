//! One stage's part of the master's linear program: its columns, and its cuts as rows.
//!
//! With x the open decisions and θ the estimates of the groups' operating costs, an optimality cut
//! is the row Σ θ − slopes·x ≥ constant, where the closed decisions are part of the constant. A
//! feasibility cut has no θ. Few rows ever bind, so they wait here, laid out to be checked all at
//! once, and enter the tableau only when its solution violates them.

use std::ops::Range;
use std::sync::Arc;

use crate::benders::cuts::{CutPool, PooledCut, Scope};
use crate::solver::{Constraint, Tableau};

/// A row counts as violated beyond this, which is looser than the tableau's own tolerance, so that
/// one that has entered is not added again.
pub(super) const VIOLATION: f64 = 1e-7;
/// A row with less slack than this nearly binds, and rounding may turn it into a violated one.
const NEARLY_BINDING: f64 = 1e-4;
/// A scaled coefficient below this is noise in the prices, which would make every row dense.
const NOISE: f64 = 1e-9;
/// A feasibility cut is divided by at least this share of its constant, in case it has no slopes.
const LEAST_SCALE: f64 = 1e-3;
/// The most feasibility cuts that enter at a time. Like ones mostly repeat each other.
const MOST_ENTERING_FEASIBILITY_CUTS: usize = 4;
/// Every check goes through all the cuts. So a stage that has twice this many forgets idle ones,
/// down to this many.
const KEPT_CUTS: usize = 600;
const KEPT_CUTS_PER_GROUP: usize = 60;

struct CutRow {
    source: Arc<PooledCut>,
    row: Arc<Constraint>,
    /// The coefficient of each estimate in the row.
    estimate_weight: f64,
}

pub(super) struct StageRows {
    /// The stage's open decisions. Their columns are `columns`, in the same order.
    pub open: Vec<usize>,
    pub columns: Range<usize>,
    /// The columns that estimate the operating cost of each group of states.
    estimates: Range<usize>,
    /// The value of each closed decision, and zero for the open ones.
    pub closed: Vec<f64>,
    rows: Vec<CutRow>,
    /// For each open decision, its coefficient in every row. Most decisions are 0 in a solution,
    /// and a check skips them.
    coefficients: Vec<Vec<f64>>,
    right_hand_sides: Vec<f64>,
    /// Each row's slack at the last check.
    slacks: Vec<f64>,
    cuts_seen: u64,
}

impl StageRows {
    pub fn new(open: Vec<usize>, closed: Vec<f64>, first_column: usize, groups: usize) -> Self {
        let columns = first_column..first_column + open.len();
        Self {
            estimates: columns.end..columns.end + groups,
            coefficients: vec![Vec::new(); open.len()],
            open,
            columns,
            closed,
            rows: Vec::new(),
            right_hand_sides: Vec::new(),
            slacks: Vec::new(),
            cuts_seen: 0,
        }
    }

    fn estimates_of(&self, scope: Scope) -> Range<usize> {
        match scope {
            Scope::Group(group) => self.estimates.start + group..self.estimates.start + group + 1,
            Scope::Stage => self.estimates.clone(),
            Scope::Feasibility => 0..0,
        }
    }

    /// Takes in the pool's new cuts, and drops those that have long been idle.
    pub fn update(&mut self, pool: &mut CutPool, cost_unit: f64, tableau: &mut Tableau) {
        self.forget_idle_cuts(pool);
        for source in pool.since(self.cuts_seen) {
            if source.scope == Scope::Feasibility || !self.estimates.is_empty() {
                self.add(source, cost_unit, tableau);
            }
        }
        self.cuts_seen = pool.made();
    }

    fn forget_idle_cuts(&mut self, pool: &mut CutPool) {
        let kept = KEPT_CUTS + KEPT_CUTS_PER_GROUP * self.estimates.len();
        if pool.len() > 2 * kept {
            for each in &self.rows {
                // A row that the tableau holds too is in use.
                if Arc::strong_count(&each.row) > 1 {
                    pool.mark_used(&each.source);
                }
            }
            pool.forget_all_but(kept);
        }
        if self.rows.len() > pool.len() {
            let keep: Vec<bool> = self
                .rows
                .iter()
                .map(|each| pool.contains(&each.source))
                .collect();
            retain(&mut self.rows, &keep);
            retain(&mut self.right_hand_sides, &keep);
            for coefficients in &mut self.coefficients {
                retain(coefficients, &keep);
            }
        }
    }

    fn add(&mut self, source: &Arc<PooledCut>, cost_unit: f64, tableau: &mut Tableau) {
        let estimates = self.estimates_of(source.scope);
        let slopes = self
            .open
            .iter()
            .map(|&decision| source.cut.coefficients[decision]);
        let constant = source.cut.at(&self.closed);
        let mut lowest = constant;
        let mut highest = constant;
        for (slope, column) in slopes.clone().zip(self.columns.clone()) {
            let reach = slope * tableau.widest(column);
            lowest += reach.min(0.0);
            highest += reach.max(0.0);
        }
        if estimates.is_empty() && highest <= 0.0 {
            return;
        }
        // The pool begins with one cut for each group, and no estimate need go below that.
        if source.serial < self.estimates.len() as u64 {
            tableau.set_bounds(estimates.start, (lowest / cost_unit, lowest / cost_unit));
        }
        make_room(tableau, estimates.clone(), highest / cost_unit);

        // The row is scaled so that its largest coefficient is 1.
        let least_scale = if estimates.is_empty() {
            LEAST_SCALE * constant.abs()
        } else {
            cost_unit
        };
        let steepest = slopes.clone().map(f64::abs).fold(least_scale, f64::max);
        let scale = 1.0 / steepest;
        let estimate_weight = cost_unit / steepest;
        let mut row = Constraint {
            terms: estimates.map(|column| (column, estimate_weight)).collect(),
            least: constant * scale,
        };
        for ((slope, column), coefficients) in
            slopes.zip(self.columns.clone()).zip(&mut self.coefficients)
        {
            let coefficient = -slope * scale;
            if coefficient.abs() < NOISE {
                // Giving up the most that the term could add keeps the cut valid.
                row.least -= coefficient.max(0.0) * tableau.widest(column);
                coefficients.push(0.0);
            } else {
                row.terms.push((column, coefficient));
                coefficients.push(coefficient);
            }
        }
        self.right_hand_sides.push(row.least);
        self.rows.push(CutRow {
            source: source.clone(),
            row: Arc::new(row),
            estimate_weight,
        });
    }

    /// Adds the most violated cut of each scope to the tableau, and says whether there was any.
    pub fn enforce(&mut self, pool: &CutPool, tableau: &mut Tableau) -> bool {
        self.work_out_slacks(tableau.values());
        let mut violated = Vec::new();
        for (each, &slack) in self.rows.iter().zip(&self.slacks) {
            if slack < -VIOLATION {
                violated.push((slack / each.estimate_weight, each));
            }
        }
        violated.sort_by(|(a, _), (b, _)| a.total_cmp(b));

        let mut entered: Vec<Scope> = Vec::new();
        for (_, each) in violated {
            let scope = each.source.scope;
            let room = match scope {
                Scope::Feasibility => MOST_ENTERING_FEASIBILITY_CUTS,
                Scope::Group(_) | Scope::Stage => 1,
            };
            if entered.iter().filter(|&&other| other == scope).count() < room {
                pool.mark_used(&each.source);
                tableau.add(each.row.clone());
                entered.push(scope);
            }
        }
        !entered.is_empty()
    }

    fn work_out_slacks(&mut self, values: &[f64]) {
        self.slacks.clear();
        self.slacks
            .extend(self.right_hand_sides.iter().map(|least| -least));
        for (&value, coefficients) in values[self.columns.clone()].iter().zip(&self.coefficients) {
            if value != 0.0 {
                for (slack, coefficient) in self.slacks.iter_mut().zip(coefficients) {
                    *slack += coefficient * value;
                }
            }
        }
        for (index, each) in self.rows.iter().enumerate() {
            let estimated: f64 = values[self.estimates_of(each.source.scope)].iter().sum();
            self.slacks[index] += each.estimate_weight * estimated;
        }
    }

    /// The feasibility cuts that were met with little or nothing to spare at the last check.
    pub fn tight_feasibility_cuts(&self) -> impl Iterator<Item = &Arc<PooledCut>> {
        self.rows
            .iter()
            .zip(&self.slacks)
            .filter(|&(each, &slack)| {
                each.source.scope == Scope::Feasibility && slack < NEARLY_BINDING
            })
            .map(|(each, _)| &each.source)
    }
}

/// Every column of the tableau needs a finite range. This widens those of some estimates, so that
/// any one of them can bring their sum above `highest`.
fn make_room(tableau: &mut Tableau, estimates: Range<usize>, highest: f64) {
    let least_sum: f64 = estimates
        .clone()
        .map(|column| tableau.bounds(column).0)
        .sum();
    let most_missing = highest - least_sum;
    for column in estimates {
        let (lower, upper) = tableau.bounds(column);
        tableau.set_bounds(column, (lower, upper.max(lower + most_missing + 1.0)));
    }
}

fn retain<T>(items: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    items.retain(|_| keep.next() == Some(&true));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::benders::testing::cut;

    #[test]
    fn violated_cuts_enter_until_the_optimum_under_all_of_them_is_reached() {
        // With the second decision closed at 1: minimise 2x + max(10 − 4x, 4 − x), for x ≥ 2.5.
        let mut pool = CutPool::default();
        pool.add(Scope::Group(0), cut(0.0, &[0.0, 0.0]));
        pool.add(Scope::Group(0), cut(13.0, &[-4.0, -3.0]));
        pool.add(Scope::Group(0), cut(4.0, &[-1.0, 0.0]));
        pool.add(Scope::Feasibility, cut(3.5, &[-1.0, -1.0]));
        let mut tableau = Tableau::new(vec![2.0, 1.0], vec![(0.0, 4.0), (0.0, 0.0)]);
        let mut rows = StageRows::new(vec![0], vec![0.0, 1.0], 0, 1);
        rows.update(&mut pool, 1.0, &mut tableau);
        loop {
            tableau.solve(f64::INFINITY, 100);
            if !rows.enforce(&pool, &mut tableau) {
                break;
            }
        }
        assert!((tableau.objective() - 6.5).abs() < 1e-6);
        assert_eq!(rows.tight_feasibility_cuts().count(), 1);
    }
}
