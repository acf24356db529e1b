//! Turning an equation or an inequality into a side row.
//!
//! Every row is an equality, and every column has a finite range. So an inequality gets an
//! *allowance*, a column that takes up the difference between its sides. Its range is worked out
//! from those of the other columns, and grows with their sizes, so that it cuts nothing off.

use super::column::{Column, Role};
use super::decisions::Decisions;
use super::draft::{Draft, Equation, SideRow};
use super::size::{Size, SizeId};
use super::slack;
use super::sum::Sum;
use crate::case::Interval;

/// A range that only has to be wide enough is made this much wider, so that it never binds.
const ROOM_TO_SPARE: f64 = 1.5;

/// A size, and a range for each of its units.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub size: SizeId,
    pub range: Interval,
}

impl Draft<'_> {
    /// A column that is in no row yet.
    pub fn variable(&mut self, column: Column) -> Sum {
        Sum::column(self.add(column, []))
    }

    /// The value of one of the case's carry-overs. Its size is what it has above the least that it can
    /// be, since no size is negative.
    pub fn carry_over(&mut self, index: usize, decisions: &Decisions) -> Sum {
        let least = self.case.carry_overs[index].range.lower;
        let above_least = self.size(Size {
            constant: -least,
            terms: vec![(decisions.of_carry_over(index), 1.0)],
        });
        Sum::per_unit(above_least, 1.0) + Sum::constant(least)
    }

    pub fn equal(&mut self, equation: Equation, left: Sum, right: Sum) {
        let difference = (left - right).gathered();
        let can_idle = difference.sizes.is_empty() && self.can_idle(&difference);
        self.write_equation(equation, &difference, can_idle);
    }

    pub fn at_most(&mut self, equation: Equation, left: Sum, right: Sum) {
        let mut excess = (left - right).gathered();
        let extents = self.extents(&excess);
        if extents.iter().all(|extent| extent.range.upper <= 0.0) {
            return;
        }
        let can_idle = self.can_idle(&excess) && excess.sizes.iter().all(|term| term.1 <= 0.0);
        let Extent { size, range } = self.cover(&excess);
        // Where one size is all there is, its own term can be the allowance's limit.
        let mut most = 0.0;
        if extents.len() == 1 {
            most = excess.sizes.pop().map_or(0.0, |(_, each)| -each);
        }
        let allowance = self.variable(Column {
            range: Interval::new(most + range.lower, most),
            ..Column::new(Role::Allowance, equation.snapshot, size)
        });
        self.write_equation(equation, &(excess - allowance), can_idle);
    }

    /// Keeps a sum of columns that all have the limits' size within those limits.
    pub fn within(&mut self, equation: Equation, sum: Sum, limits: Extent) {
        let sum = sum.gathered();
        let is_kept = |Extent { range, .. }: &Extent| range.intersect(limits.range) == *range;
        if self.extents(&sum).iter().all(is_kept) {
            return;
        }
        let can_idle = self.can_idle(&sum);
        let allowance = Column {
            range: limits.range.intersect(self.cover(&sum).range),
            ..Column::new(Role::Allowance, equation.snapshot, limits.size)
        };
        let allowance = self.variable(allowance);
        self.write_equation(equation, &(sum - allowance), can_idle);
    }

    /// A size and a range that hold 0 and every value of a sum, with room to spare.
    pub fn cover(&mut self, sum: &Sum) -> Extent {
        let extents = self.extents(sum);
        let mut range = Interval::ZERO;
        for extent in &extents {
            range.lower = range.lower.min(ROOM_TO_SPARE * extent.range.lower);
            range.upper = range.upper.max(ROOM_TO_SPARE * extent.range.upper);
        }
        let size = match extents[..] {
            [only] => only.size,
            _ => {
                let sizes = extents.iter().map(|each| &self.sizes[each.size.index()]);
                self.size(Size::total(sizes))
            }
        };
        Extent { size, range }
    }

    /// What the terms of each size in a sum can come to.
    pub fn extents(&self, sum: &Sum) -> Vec<Extent> {
        let columns = sum.columns.iter().map(|&(id, weight)| {
            let Column {
                sized_by, range, ..
            } = self.columns[id];
            (sized_by, [range.lower * weight, range.upper * weight])
        });
        let sizes = sum.sizes.iter().map(|&(size, each)| (size, [each; 2]));
        let mut extents: Vec<Extent> = Vec::new();
        for (size, [first, second]) in columns.chain(sizes) {
            let range = Interval::new(first.min(second), first.max(second));
            match extents.iter_mut().find(|extent| extent.size == size) {
                Some(known) => {
                    known.range.lower += range.lower;
                    known.range.upper += range.upper;
                }
                None => extents.push(Extent { size, range }),
            }
        }
        extents
    }

    /// Puts a gathered sum into a row. Each of its sizes becomes a column that cannot move.
    pub fn enter_sum(&mut self, row: usize, snapshot: usize, sum: &Sum) {
        for &(column, weight) in &sum.columns {
            self.enter(column, row, weight);
        }
        for &(size, each) in &sum.sizes {
            let given = Column {
                range: Interval::exactly(each),
                ..Column::new(Role::Given, snapshot, size)
            };
            self.add(given, [(row, 1.0)]);
        }
    }

    fn can_idle(&self, sum: &Sum) -> bool {
        let mut ranges = sum.columns.iter().map(|&(id, _)| self.columns[id].range);
        ranges.all(|range| range.nearest(0.0) == 0.0)
    }

    /// A row that idle columns do not meet may be impossible to meet, so it must be able to give way
    /// when a shortfall is measured.
    fn write_equation(&mut self, equation: Equation, sum: &Sum, can_idle: bool) {
        let row = self.add_row(SideRow::Asset(equation));
        self.enter_sum(row, equation.snapshot, sum);
        if !can_idle {
            slack::write_for_side_row(self, row);
        }
    }
}
