//! A proof that a state has no physical dispatch, where its relaxation gets by on burning power.
//!
//! Prices alone seldom show that, since a bound lets each line lose as much as it would at the far
//! end of its range. But each row limits each of its columns by the ranges of the others: a line to
//! a load of 98 MW cannot carry much more than that. Narrower ranges allow smaller losses, which
//! narrow the ranges again.

use crate::case::Interval;
use crate::model::network::Column;
use crate::model::program::Program;

/// Each round carries a limit one line further.
const MOST_ROUNDS: usize = 100;

/// What one column may put into one row.
struct Term {
    row: usize,
    entry: f64,
    /// The part of the column's loss that the row bears.
    loss: Interval,
    /// Net of that loss.
    net: Interval,
}

/// Whether a program without burning is proven infeasible, by its rows alone or by `multipliers`.
pub(super) fn refutes(mut program: Program, multipliers: &[f64]) -> bool {
    program.columns.retain(|column| column.size > 0.0);
    for _ in 0..MOST_ROUNDS {
        let ranges = narrowed_ranges(&program);
        if ranges.iter().any(|range| range.lower > range.upper) {
            return true;
        }
        for (column, range) in program.columns.iter_mut().zip(ranges) {
            column.range = range;
        }
    }
    program.is_refuted_by(multipliers)
}

/// What the rows leave of each column's range, if each may miss by a negligible amount.
fn narrowed_ranges(program: &Program) -> Vec<Interval> {
    let mut totals = vec![Interval::ZERO; program.rhs.len()];
    for column in &program.columns {
        for Term { row, net, .. } in terms(program, column) {
            totals[row].lower += net.lower;
            totals[row].upper += net.upper;
        }
    }
    let margin = program.scale.negligible_mw();
    let narrowed = |column: &Column| {
        let mut range = column.range;
        for Term {
            row,
            entry,
            loss,
            net,
        } in terms(program, column)
        {
            let others =
                Interval::new(totals[row].lower - net.lower, totals[row].upper - net.upper);
            let needed = Interval::new(
                program.rhs[row] - others.upper + loss.lower - margin,
                program.rhs[row] - others.lower + loss.upper + margin,
            );
            range = range.intersect(scaled(needed, 1.0 / (entry * column.size)));
        }
        range
    };
    program.columns.iter().map(narrowed).collect()
}

fn terms<'p>(program: &'p Program, column: &'p Column) -> impl Iterator<Item = Term> + 'p {
    let (rows, entries) = program.network.entries(column.id);
    let Interval { lower, upper } = column.range.times(column.size);
    let term = move |(position, (&row, &entry)): (usize, (&u32, &f64))| {
        // The first bus receives a negative flow, and the second a positive one.
        let loss = match position {
            0 => Interval::new(column.loss(upper.min(0.0)), column.loss(lower.min(0.0))),
            1 => Interval::new(column.loss(lower.max(0.0)), column.loss(upper.max(0.0))),
            _ => Interval::ZERO,
        };
        let gross = scaled(Interval::new(lower, upper), entry);
        Term {
            row: row as usize,
            entry,
            loss,
            net: Interval::new(gross.lower - loss.upper, gross.upper - loss.lower),
        }
    };
    let all = rows.iter().zip(entries).enumerate().map(term);
    all.filter(|term| term.entry != 0.0)
}

/// `factor` may be negative.
fn scaled(interval: Interval, factor: f64) -> Interval {
    let (first, second) = (factor * interval.lower, factor * interval.upper);
    Interval::new(first.min(second), first.max(second))
}
