//! Equations that a schedule shares with planning, copied from the model into its program.
//!
//! An asset's file in `model::assets` writes its columns and rows into a [`Draft`] whose snapshots
//! are the periods of the horizon, taken as one day that repeats. With the asset's size n known,
//! each column is a variable x:
//!
//! ```text
//! n·lower ≤ x ≤ n·upper        cost = n·fixed + linear·x + quadratic·x²/n
//! ```
//!
//! The draft's side rows become rows of the program. Its bus balances are left open, since units
//! and lines add to them: what the columns give to each bus is handed back.

use super::builder::Builder;
use super::horizon::{Feature, Horizon};
use super::obstacle::Obstacle;
use crate::case::{BusId, Id, Indexed, Interval};
use crate::model::{Column, Draft, Role, SideRow, Snapshot, Step};
use crate::solver::{Curve, Expression, MathProgram, Optimum, Variable};

/// Less than this in one direction is the solver's rounding.
const NEGLIGIBLE_MW: f64 = 1e-4;

/// What a draft has in one period.
#[derive(Clone, Default)]
pub(super) struct CopiedPeriod {
    columns: Vec<CopiedColumn>,
    injections: Vec<(BusId, Expression)>,
    pub cost: Expression,
}

/// A column that is never positive has its magnitude as its variable, so that both directions of
/// a transfer are variables from 0 upwards.
#[derive(Clone)]
struct CopiedColumn {
    role: Role,
    variable: Variable,
    /// Of the variable.
    bounds: Interval,
    /// The column is the variable times this.
    sign: f64,
    cost: Expression,
    /// It loses `waste`·x + `resistance`·x², over its whole size.
    waste: f64,
    resistance: f64,
    needs_direction: bool,
}

/// A draft with nothing in it yet, whose costs are those of each period's whole length.
pub(super) fn empty_draft<'a>(horizon: &Horizon<'a>, losses: bool) -> Draft<'a> {
    let count = horizon.steps.len();
    let mut snapshots = Vec::new();
    for (at, period) in horizon.steps.iter().enumerate() {
        let step = Step {
            hours: period.period.hours,
            next: (at + 1) % count,
            previous: (at + count - 1) % count,
            is_first: at == 0,
            day: 0,
        };
        snapshots.push(Snapshot {
            state: period.state,
            weight: step.hours,
            step: horizon.is_chronological.then_some(step),
        });
    }
    let mut draft = Draft::new(horizon.case, horizon.stage, snapshots, 0, losses);
    draft.is_shared = false;
    draft
}

/// Copies a draft into the program. The caller says which of the periods' costs its own are.
pub(super) fn copy(builder: &mut Builder, draft: &Draft) -> Vec<CopiedPeriod> {
    let mut periods = vec![CopiedPeriod::default(); draft.snapshots.len()];
    let mut copies = Vec::with_capacity(draft.columns.len());
    for column in &draft.columns {
        let size = draft.sizes[column.sized_by.index()].at(&[]);
        // Only the slacks belong to no period, and a diagnosis has its own.
        let period = periods.get_mut(column.snapshot);
        copies.push(period.and_then(|period| period.add(&mut builder.program, column, size)));
    }
    copy_injections(draft, &copies, &mut periods);
    copy_side_rows(builder, draft, &copies);
    periods
}

fn copy_injections(draft: &Draft, copies: &[Option<CopiedColumn>], periods: &mut [CopiedPeriod]) {
    let mut buses_seen = vec![0; copies.len()];
    for entry in &draft.entries {
        let row = entry.row as usize;
        let Some(copy) = &copies[entry.column as usize] else {
            continue;
        };
        if row >= draft.first_side_row() {
            continue;
        }
        let mut mw = copy.value() * entry.value;
        // A branch's entries start with `from` and `to`. The end that receives bears the loss.
        let end = &mut buses_seen[entry.column as usize];
        if *end == usize::from(copy.sign > 0.0) {
            mw -= copy.quadratic_loss();
        }
        *end += 1;
        let bus = BusId::new(row % draft.rows_per_snapshot);
        let period = &mut periods[row / draft.rows_per_snapshot];
        period.injections.push((bus, mw));
    }
}

/// A row that the model lets give way, because it may be impossible to meet, may do so in a
/// diagnosis too.
fn copy_side_rows(builder: &mut Builder, draft: &Draft, copies: &[Option<CopiedColumn>]) {
    let mut sums = vec![Expression::default(); draft.side_rows.len()];
    let mut may_give_way = vec![false; sums.len()];
    for entry in &draft.entries {
        let Some(at) = (entry.row as usize).checked_sub(draft.first_side_row()) else {
            continue;
        };
        let column = entry.column as usize;
        may_give_way[at] |= matches!(draft.columns[column].role, Role::Slack { .. });
        if let Some(copy) = &copies[column] {
            sums[at] += copy.value() * entry.value;
        }
    }
    for (at, sum) in sums.into_iter().enumerate() {
        let SideRow::Asset(equation) = draft.side_rows[at] else {
            unreachable!("only assets write into a schedule's drafts");
        };
        if feature_of(equation.name).is_some_and(|feature| builder.horizon.ignores(feature)) {
            continue;
        }
        let row = builder.program.equal(sum, 0.0);
        if may_give_way[at] {
            let obstacle = Obstacle::Equation {
                asset: equation.asset,
                name: equation.name,
                step: equation.snapshot,
            };
            builder.soft.push((row, obstacle));
        }
    }
}

/// The feature that the model's equations of this name belong to, if a schedule can do without it.
fn feature_of(equation: &str) -> Option<Feature> {
    match equation {
        "ramp" | "ramp_up" | "ramp_down" => Some(Feature::Ramps),
        "stay_up" | "stay_down" => Some(Feature::MinTimes),
        _ => None,
    }
}

impl CopiedColumn {
    fn value(&self) -> Expression {
        self.variable * self.sign
    }

    fn quadratic_loss(&self) -> Expression {
        square_times(self.variable, self.resistance)
    }

    fn goes(&self, direction: bool) -> bool {
        matches!(self.role, Role::Transfer { forward, .. } if forward == direction)
    }
}

/// It has no curve in it if the factor is 0.
fn square_times(variable: Variable, factor: f64) -> Expression {
    if factor == 0.0 {
        Expression::default()
    } else {
        Curve::Square(variable, None) * factor
    }
}

impl CopiedPeriod {
    /// A column that is held at zero needs no variable.
    fn add(
        &mut self,
        program: &mut MathProgram,
        column: &Column,
        size: f64,
    ) -> Option<CopiedColumn> {
        self.cost += size * column.fixed;
        if size == 0.0 || column.range == Interval::ZERO {
            return None;
        }
        let range = column.range.times(size);
        let (sign, bounds) = if range.upper > 0.0 {
            (1.0, range)
        } else {
            (-1.0, Interval::new(range.upper.abs(), range.lower.abs()))
        };
        let variable = program.amount(bounds.lower, bounds.upper);
        let copy = CopiedColumn {
            role: column.role,
            variable,
            bounds,
            sign,
            cost: variable * (sign * column.linear)
                + square_times(variable, column.quadratic / size),
            waste: column.waste,
            resistance: column.resistance / size,
            needs_direction: column.needs_direction(),
        };
        self.cost += copy.cost.clone();
        self.columns.push(copy.clone());
        Some(copy)
    }

    /// Adds what the columns give to each bus.
    pub fn inject(&self, given: &mut Indexed<BusId, Expression>) {
        for (bus, mw) in &self.injections {
            given[*bus] += mw.clone();
        }
    }

    /// Each bus that a column touches, with the MW that this column gives to it.
    pub fn injections(&self) -> &[(BusId, Expression)] {
        &self.injections
    }

    /// The sum of the columns whose role `counts`.
    pub fn sum(&self, counts: impl Fn(Role) -> bool) -> Expression {
        let counted = self.columns.iter().filter(|column| counts(column.role));
        counted.map(CopiedColumn::value).sum()
    }

    /// What the columns whose role `counts` cost, beyond their cost at rest.
    pub fn cost_of(&self, counts: impl Fn(Role) -> bool) -> Expression {
        let counted = self.columns.iter().filter(|column| counts(column.role));
        counted.map(|column| column.cost.clone()).sum()
    }

    /// What a link sends, or what a store gives. It is negative in the backward direction.
    pub fn transfer(&self) -> Expression {
        self.sum(|role| matches!(role, Role::Transfer { .. }))
    }

    /// What the transfer in one direction loses.
    pub fn loss(&self, forward: bool) -> Expression {
        let own = self.columns.iter().filter(|column| column.goes(forward));
        own.map(|column| column.value() * column.waste + column.quadratic_loss())
            .sum()
    }

    pub fn needs_direction(&self) -> bool {
        self.columns.iter().any(|column| column.needs_direction)
    }

    pub fn wastes_both_ways(&self, optimum: &Optimum) -> bool {
        let is_used = |forward| {
            let mut own = self.columns.iter().filter(|column| column.goes(forward));
            own.any(|column| optimum[column.variable] > NEGLIGIBLE_MW)
        };
        self.needs_direction() && is_used(true) && is_used(false)
    }

    /// Keeps the transfer within `limits`. A direction that they rule out is closed altogether.
    pub fn limit_transfer(&self, program: &mut MathProgram, limits: Interval) {
        program.between(limits.lower, self.transfer(), limits.upper);
        for column in &self.columns {
            let is_transfer = matches!(column.role, Role::Transfer { .. });
            let furthest = (column.sign * limits.lower).max(column.sign * limits.upper);
            let is_ruled_out = is_transfer && furthest <= 0.0;
            if is_ruled_out && column.bounds.lower == 0.0 {
                program.fix(column.variable, 0.0);
            }
        }
    }

    /// The model's rows let a transfer run both ways at once, which wastes energy. This adds a 0-1
    /// variable that chooses one.
    pub fn choose_direction(&self, program: &mut MathProgram) {
        let ways = [true, false].map(|forward| {
            let own = self.columns.iter().filter(|column| column.goes(forward));
            own.collect::<Vec<_>>()
        });
        if ways.iter().any(Vec::is_empty) {
            return;
        }
        let most = ways
            .each_ref()
            .map(|own| own.iter().map(|column| column.bounds.upper).sum());
        let totals = [0, 1].map(|way| match ways[way][..] {
            [only] => only.variable,
            ref pieces => {
                let total = program.amount(0.0, most[way]);
                let sum: Expression = pieces.iter().map(|piece| piece.variable).sum();
                program.equal(total, sum);
                total
            }
        });
        program.one_way(totals, most);
    }
}
