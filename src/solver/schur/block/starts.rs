//! Where a block's columns are when a solve begins: cold, or as another solve left them.

use super::{BlockSolver, NewLimits, Saved, Slot};
use crate::solver::schur::column::{Freedom, State};
use crate::solver::schur::parcel::Parcel;

impl BlockSolver {
    /// The block's own among the values of all the problem's sizes.
    fn own_sizes(&self, sizes: &[f64]) -> Vec<f64> {
        let own = self.parcel.outline.sizes.iter();
        own.map(|&at| sizes[at as usize]).collect()
    }

    /// Puts every column as near to zero as it can be with room to move, and every slack·dual at
    /// `product`. `sizes` are the whole problem's.
    pub fn start(&mut self, sizes: &[f64], product: f64) {
        self.size_values = self.own_sizes(sizes);
        self.prices.clone_from(&self.parcel.first_prices);
        let Parcel { block, scale, .. } = &self.parcel;
        for (at, (column, state)) in block.columns.iter().zip(&mut self.states).enumerate() {
            let size = self.size_values[column.size as usize];
            *state = State::near(0.0, column, size, scale.flow, product);
            if state.freedom == Freedom::Free {
                let reduced_cost = column.linear - block.earnings(at, &self.prices);
                state.yield_to(reduced_cost, column, size, product);
            }
        }
        self.restart_changed(product);
    }

    pub fn save(&mut self, slot: Slot) {
        let saved = Saved {
            states: self.states.clone(),
            size_values: self.size_values.clone(),
            prices: self.prices.clone(),
        };
        self.saved.insert(slot, saved);
    }

    pub fn restore(&mut self, slot: Slot) {
        let saved = &self.saved[&slot];
        self.states.clone_from(&saved.states);
        self.size_values.clone_from(&saved.size_values);
        self.prices.clone_from(&saved.prices);
        self.changed.clear();
    }

    pub fn keep_point(&mut self) {
        self.kept.columns.clear();
        self.kept
            .columns
            .extend(self.states.iter().map(|state| state.value));
        self.kept.prices.clone_from(&self.prices);
    }

    /// The position in this block of one of the problem's columns, if it is here.
    fn own_column(&self, column: usize) -> Option<usize> {
        let own = &self.parcel.outline.columns;
        own.contains(&column).then(|| column - own.start)
    }

    pub fn set_limits(&mut self, changes: &[NewLimits]) {
        for change in changes {
            if let Some(at) = self.own_column(change.column) {
                self.replace_limits(at, change.limits);
                self.changed.push((at, change.start));
            }
        }
    }

    pub fn close(&mut self, columns: &[usize]) {
        for &column in columns {
            if let Some(at) = self.own_column(column) {
                let before = self.replace_limits(at, [0.0; 2]);
                self.closed.push((at, before));
            }
        }
    }

    pub fn reopen(&mut self) {
        while let Some((at, limits)) = self.closed.pop() {
            self.replace_limits(at, limits);
        }
    }

    /// Returns the limits that the column had.
    fn replace_limits(&mut self, at: usize, [lower, upper]: [f64; 2]) -> [f64; 2] {
        let column = &mut self.parcel.block.columns[at];
        let before = [column.lower, column.upper];
        (column.lower, column.upper) = (lower, upper);
        before
    }

    fn restart_changed(&mut self, product: f64) {
        for (at, start) in std::mem::take(&mut self.changed) {
            let column = &self.parcel.block.columns[at];
            let size = self.size_values[column.size as usize];
            self.states[at] = State::near(start, column, size, self.parcel.scale.flow, product);
        }
    }

    /// Moves to sizes that differ a little from the iterate's, and takes the columns along.
    pub fn resize(&mut self, sizes: &[f64]) {
        let sizes = self.own_sizes(sizes);
        for (column, state) in self.parcel.block.columns.iter().zip(&mut self.states) {
            if state.freedom != Freedom::Free {
                continue;
            }
            let at = column.size as usize;
            let ratio = sizes[at] / self.size_values[at];
            if ratio > 0.0 {
                state.value *= ratio;
                for limit in &mut state.limits {
                    limit.slack *= ratio;
                }
            } else {
                *state = State::default();
            }
        }
        self.size_values = sizes;
    }

    /// Makes a start of an iterate that belongs to other limits, with no slack·dual below `product`.
    pub fn recentre(&mut self, product: f64) {
        let scale = self.parcel.scale;
        for (column, state) in self.parcel.block.columns.iter().zip(&mut self.states) {
            let size = self.size_values[column.size as usize];
            if state.freedom == Freedom::Free && State::can_move(column, size, scale.flow) {
                state.recentre(column, size, scale, product);
            } else {
                *state = State::near(0.0, column, size, scale.flow, product);
            }
        }
        self.restart_changed(product);
    }
}
