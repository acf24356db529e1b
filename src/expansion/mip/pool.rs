//! One stage's cuts as the master sees them: over its open columns only, and laid out to be checked all at once.

use std::ops::Range;
use std::sync::Arc;

use crate::expansion::pricer::{Scope, StageCut, StagePricer};
use crate::solver::{Constraint, Tableau};

/// A row counts as violated beyond this, which is looser than the tableau's own tolerance.
const VIOLATION: f64 = 1e-7;
/// The most feasibility cuts that enter the tableau at a time.
const BATCH: usize = 4;
/// The cuts that a stage keeps when it forgets idle ones, which it does at twice this many.
const CAPACITY: usize = 600;
const CAPACITY_PER_GROUP: usize = 60;

struct Member {
    source: Arc<StageCut>,
    row: Arc<Constraint>,
    /// The sum of the estimates in its row has this coefficient.
    estimate_weight: f64,
}

pub(super) struct Pool {
    /// The stage's open slots; their columns are `columns`, in the same order.
    pub slots: Vec<usize>,
    pub columns: Range<usize>,
    /// The columns that estimate the operating cost of each group of states.
    pub estimates: Range<usize>,
    /// The value of each closed slot, and zero for the open ones.
    pub closed: Vec<f64>,
    members: Vec<Member>,
    /// For each open slot, its coefficient in every member's row. Most slots are 0 in a solution and are skipped.
    coefficients: Vec<Vec<f64>>,
    leasts: Vec<f64>,
    /// Each member's slack at the last check.
    slacks: Vec<f64>,
    cuts_seen: u64,
}

impl Pool {
    pub fn new(slots: Vec<usize>, closed: Vec<f64>, first_column: usize, groups: usize) -> Self {
        let columns = first_column..first_column + slots.len();
        Self {
            estimates: columns.end..columns.end + groups,
            coefficients: vec![Vec::new(); slots.len()],
            slots,
            columns,
            closed,
            members: Vec::new(),
            leasts: Vec::new(),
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

    /// Takes in the pricer's new cuts, with costs in units of `money`, and drops those that have long been idle.
    pub fn learn(&mut self, pricer: &mut StagePricer, money: f64, tableau: &mut Tableau) {
        let capacity = CAPACITY + CAPACITY_PER_GROUP * self.estimates.len();
        if pricer.cuts.len() > 2 * capacity {
            // A row that the tableau holds too is in use.
            self.members
                .iter()
                .filter(|member| Arc::strong_count(&member.row) > 1)
                .for_each(|member| pricer.mark_used(&member.source));
            pricer.forget_all_but(capacity);
        }
        if self.members.len() > pricer.cuts.len() {
            let keep: Vec<bool> = self
                .members
                .iter()
                .map(|member| pricer.still_has(&member.source))
                .collect();
            retain(&mut self.members, &keep);
            self.coefficients
                .iter_mut()
                .chain([&mut self.leasts])
                .for_each(|list| retain(list, &keep));
        }
        for source in pricer.cuts_since(std::mem::replace(&mut self.cuts_seen, pricer.cuts_made)) {
            if source.scope == Scope::Feasibility || !self.estimates.is_empty() {
                self.admit(source, money, tableau);
            }
        }
    }

    fn admit(&mut self, source: &Arc<StageCut>, money: f64, tableau: &mut Tableau) {
        let estimates = self.estimates_of(source.scope);
        let slopes = || self.slots.iter().map(|&slot| source.cut.coefficients[slot]);
        let constant = source.cut.at(&self.closed);
        let (lowest, highest) = slopes().zip(self.columns.clone()).fold(
            (constant, constant),
            |(low, high), (slope, column)| {
                let reach = slope * tableau.widest(column);
                (low + reach.min(0.0), high + reach.max(0.0))
            },
        );
        if estimates.is_empty() && highest <= 0.0 {
            return;
        }
        // An estimate's box holds every value that its cuts can ask of it, from the least of its group's first cut up.
        if source.serial < self.estimates.len() as u64 {
            tableau.set_bounds(estimates.start, (lowest / money, lowest / money));
        }
        let most_missing = highest / money
            - estimates
                .clone()
                .map(|column| tableau.bounds(column).0)
                .sum::<f64>();
        for column in estimates.clone() {
            let (lower, upper) = tableau.bounds(column);
            tableau.set_bounds(column, (lower, upper.max(lower + most_missing + 1.0)));
        }

        let steepest = slopes().map(f64::abs).fold(
            if estimates.is_empty() {
                1e-3 * constant.abs()
            } else {
                money
            },
            f64::max,
        );
        let (scale, estimate_weight) = (1.0 / steepest, money / steepest);
        let mut least = constant * scale;
        let mut terms: Vec<(usize, f64)> =
            estimates.map(|column| (column, estimate_weight)).collect();
        for ((&slot, column), coefficients) in self
            .slots
            .iter()
            .zip(self.columns.clone())
            .zip(&mut self.coefficients)
        {
            let mut coefficient = -source.cut.coefficients[slot] * scale;
            // Noise in the prices would make every row dense. Dropping it this way keeps the cut valid.
            if coefficient.abs() < 1e-9 {
                least -= std::mem::take(&mut coefficient).max(0.0) * tableau.widest(column);
            } else {
                terms.push((column, coefficient));
            }
            coefficients.push(coefficient);
        }
        self.leasts.push(least);
        self.members.push(Member {
            source: source.clone(),
            row: Arc::new(Constraint { terms, least }),
            estimate_weight,
        });
    }

    /// Adds the most violated cuts to the tableau, and says whether there were any.
    pub fn enforce(&mut self, pricer: &StagePricer, tableau: &mut Tableau) -> bool {
        let values = tableau.values();
        self.slacks.clear();
        self.slacks.extend(self.leasts.iter().map(|least| -least));
        for (&value, coefficients) in values[self.columns.clone()]
            .iter()
            .zip(&self.coefficients)
            .filter(|(value, _)| **value != 0.0)
        {
            self.slacks
                .iter_mut()
                .zip(coefficients)
                .for_each(|(slack, coefficient)| *slack += coefficient * value);
        }
        let mut violated = Vec::new();
        for (index, member) in self.members.iter().enumerate() {
            let estimated: f64 = values[self.estimates_of(member.source.scope)].iter().sum();
            self.slacks[index] += member.estimate_weight * estimated;
            if self.slacks[index] < -VIOLATION {
                violated.push((self.slacks[index] / member.estimate_weight, member));
            }
        }
        violated.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut chosen: Vec<&Member> = Vec::new();
        for (_, member) in violated {
            let scope = member.source.scope;
            let room = if scope == Scope::Feasibility {
                BATCH
            } else {
                1
            };
            if chosen
                .iter()
                .filter(|other| other.source.scope == scope)
                .count()
                < room
            {
                pricer.mark_used(&member.source);
                tableau.add(member.row.clone());
                chosen.push(member);
            }
        }
        !chosen.is_empty()
    }

    /// The feasibility cuts that were met with little or nothing to spare at the last check.
    pub fn tight_feasibility_cuts(&self) -> impl Iterator<Item = &Arc<StageCut>> {
        let members = self.members.iter().zip(&self.slacks);
        members
            .filter(|&(member, &slack)| member.source.scope == Scope::Feasibility && slack < 1e-4)
            .map(|(member, _)| &member.source)
    }
}

fn retain<T>(items: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    items.retain(|_| keep.next() == Some(&true));
}
