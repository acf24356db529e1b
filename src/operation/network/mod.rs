//! The constraints of a stage, written once for every state, configuration and solver.
//!
//! A network holds one frame for each of the states that are solved together. A frame's rows are its buses' balances,
//! then the voltage law round each loop. Side rows follow the frames: storage, yearly limits and security cuts.
//! A column is a group of identical units, and its size is their number.

mod builder;
pub(super) mod corridor;
mod grid;
mod group;
mod topology;

use std::sync::Arc;

pub(crate) use self::grid::Grid;
pub(crate) use self::group::{Group, Size};
use super::bundle::Bundle;
use super::security::SecurityCut;
use crate::case::*;
use crate::solver::Pattern;

/// What a column stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// One piece of a generator's cost curve.
    Output(GeneratorId, usize),
    /// One direction of a link, or one piece of its cost curve. For storage, forward is discharging.
    Transfer {
        asset: AssetId,
        forward: bool,
    },
    /// A link's fixed loss and its cost at rest.
    Standby(LinkId),
    /// The energy in store at the end of the frame.
    Level(StorageId),
    /// The flow in a corridor while it has this many units.
    Flow {
        corridor: usize,
        units: u32,
    },
    /// The angle across a corridor while it has none.
    Gap(usize),
    Shed(BusId),
    /// Power thrown away, which relaxes loss = r·f² to loss ≥ r·f².
    Burn(BusId),
    /// What a side row that is an inequality uses of its limit.
    Allowance,
    /// What a row lacks (`surplus` false) or has too much of, when a shortfall is measured.
    Slack {
        surplus: bool,
        /// If the row is its balance.
        bus: Option<BusId>,
    },
}

/// One unit of a column, and the number of them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Column {
    /// Its position in the network.
    pub id: usize,
    pub role: Role,
    /// The columns of side rows come after the last frame.
    pub frame: usize,
    pub size: f64,
    pub range: Interval,
    pub fixed: f64,
    pub linear: f64,
    pub quadratic: f64,
    /// It loses `resistance`·x² at the bus that receives, and `waste`·x on the way.
    pub resistance: f64,
    pub waste: f64,
}

impl Column {
    pub fn cost(&self, x: f64) -> f64 {
        if self.size > 0.0 {
            self.size * self.fixed + (self.linear + self.quadratic * x / self.size) * x
        } else {
            0.0
        }
    }

    pub fn loss(&self, x: f64) -> f64 {
        if self.size > 0.0 {
            self.resistance * x * x / self.size
        } else {
            0.0
        }
    }
}

#[derive(Clone)]
pub(crate) enum SideRow {
    Storage(StorageId),
    /// One of the stage's limits, whose own units are `scale` times the row's.
    Limit {
        index: usize,
        scale: f64,
    },
    Security(Arc<SecurityCut>),
}

pub(crate) struct Network<'a> {
    pub grid: Arc<Grid<'a>>,
    /// The weight of each frame's costs: its hours over the frames' mean.
    pub shares: Vec<f64>,
    pub side_rows: Vec<SideRow>,
    /// Frame by frame. Sizes, and the ranges that depend on the state, are left for a `Program` to fill in.
    pub columns: Vec<Column>,
    pub sizes: Vec<Size>,
    pub(super) pattern: Pattern,
    /// Where each column's entries start, and its pairs.
    starts: Vec<(usize, usize)>,
    rows: Vec<u32>,
    values: Vec<f64>,
    /// For each column and each pair of its entries, where their product goes in the pattern.
    pairs: Vec<u32>,
}

/// A column's rows, each with its coefficient.
type Entries = Vec<(usize, f64)>;

/// A network while it is being put together.
struct Draft {
    side_rows: Vec<SideRow>,
    columns: Vec<(Column, Size, Entries)>,
}

impl Draft {
    fn column(
        &mut self,
        role: Role,
        frame: usize,
        size: Size,
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) -> &mut Column {
        let (id, range) = (self.columns.len(), Interval::ZERO);
        let column = Column {
            id,
            role,
            frame,
            size: 0.0,
            range,
            fixed: 0.0,
            linear: 0.0,
            quadratic: 0.0,
            resistance: 0.0,
            waste: 0.0,
        };
        self.columns
            .push((column, size, entries.into_iter().collect()));
        &mut self.columns[id].0
    }

    fn slacks(&mut self, frame: usize, row: usize, bus: Option<BusId>) {
        for (surplus, sign) in [(false, 1.0), (true, -1.0)] {
            self.column(
                Role::Slack { surplus, bus },
                frame,
                Size::one(),
                [(row, sign)],
            );
        }
    }

    fn finish<'a>(self, grid: &Arc<Grid<'a>>, shares: Vec<f64>) -> Network<'a> {
        let entries = || self.columns.iter().map(|(_, _, entries)| entries);
        let (rows, values): (Vec<u32>, Vec<f64>) = entries()
            .flatten()
            .map(|&(row, value)| (row as u32, value))
            .unzip();
        let mut starts = vec![(0, 0)];
        for count in entries().map(Vec::len) {
            let (entry, pair) = starts[starts.len() - 1];
            starts.push((entry + count, pair + count * (count + 1) / 2));
        }
        let cliques = || starts.windows(2).map(|ends| &rows[ends[0].0..ends[1].0]);
        let pattern = Pattern::new(
            shares.len() * grid.rows_per_state() + self.side_rows.len(),
            cliques(),
        );
        let mut pairs = Vec::new();
        for rows in cliques() {
            for (count, &row) in (1..).zip(rows) {
                pairs.extend(
                    rows[..count]
                        .iter()
                        .map(|&other| pattern.position(row, other)),
                );
            }
        }
        let (columns, sizes) = self
            .columns
            .into_iter()
            .map(|(column, size, _)| (column, size))
            .unzip();
        Network {
            grid: grid.clone(),
            shares,
            side_rows: self.side_rows,
            columns,
            sizes,
            pattern,
            starts,
            rows,
            values,
            pairs,
        }
    }
}

impl<'a> Network<'a> {
    pub fn intact(grid: &Arc<Grid<'a>>, bundle: &Bundle) -> Self {
        builder::intact(grid, bundle).finish(grid, bundle.shares())
    }

    /// One state after an outage, on these corridors. It moves power only: losses stay what they were before.
    /// `groups` are the units that may be redispatched, if any may.
    pub(super) fn after_outage(
        grid: &Arc<Grid<'a>>,
        corridors: &[corridor::Corridor],
        groups: Option<&[(AssetId, Group)]>,
    ) -> Self {
        builder::after_outage(grid, corridors, groups).finish(grid, vec![1.0])
    }

    /// This network with a row for each cut. Its own rows and columns keep their places.
    pub(super) fn secured_by(&self, cuts: &[Arc<SecurityCut>]) -> Self {
        let copy = |column: &Column| {
            let (rows, values) = self.entries(column.id);
            (
                *column,
                self.sizes[column.id].clone(),
                rows.iter()
                    .map(|&row| row as usize)
                    .zip(values.iter().copied())
                    .collect(),
            )
        };
        let mut draft = Draft {
            side_rows: self.side_rows.clone(),
            columns: self.columns.iter().map(copy).collect(),
        };
        for (row, cut) in (self.row_count()..).zip(cuts) {
            for (column, _, entries) in draft
                .columns
                .iter_mut()
                .filter(|each| each.0.frame == cut.frame)
            {
                entries.extend(
                    Some((row, cut.weight(&self.grid, column.role)))
                        .filter(|(_, weight)| weight.abs() > 1e-11),
                );
            }
            draft.side_rows.push(SideRow::Security(cut.clone()));
            draft
                .column(Role::Allowance, self.frames(), Size::one(), [(row, -1.0)])
                .range = Interval::new(-cut.reach(&self.grid), 0.0);
            draft.slacks(self.frames(), row, None);
        }
        draft.finish(&self.grid, self.shares.clone())
    }

    pub fn frames(&self) -> usize {
        self.shares.len()
    }

    pub fn first_side_row(&self) -> usize {
        self.frames() * self.grid.rows_per_state()
    }

    pub fn row_count(&self) -> usize {
        self.first_side_row() + self.side_rows.len()
    }

    /// The frame and bus whose balance a row is, if it is one.
    pub fn balance(&self, row: usize) -> Option<(usize, BusId)> {
        let (frame, place) = (
            row / self.grid.rows_per_state(),
            row % self.grid.rows_per_state(),
        );
        (frame < self.frames() && place < self.grid.buses()).then(|| (frame, BusId::new(place)))
    }

    /// Each frame's loop rows, without the first `skipped` of them.
    pub fn loop_rows(&self, skipped: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let (buses, rows) = (self.grid.buses(), self.grid.rows_per_state());
        (0..self.frames()).flat_map(move |frame| frame * rows + buses + skipped..(frame + 1) * rows)
    }

    /// A column's rows and coefficients. It starts with its bus, or with its `from` and `to` buses.
    pub fn entries(&self, column: usize) -> (&[u32], &[f64]) {
        let range = self.starts[column].0..self.starts[column + 1].0;
        (&self.rows[range.clone()], &self.values[range])
    }

    pub fn first_row(&self, column: &Column) -> usize {
        self.rows[self.starts[column.id].0] as usize
    }

    /// The pattern's positions for the lower triangle of a column's outer product, row by row.
    pub(super) fn pairs(&self, column: usize) -> &[u32] {
        &self.pairs[self.starts[column].1..self.starts[column + 1].1]
    }
}

/// The part of an output in `whole` that falls on one piece of a cost curve. It is measured from the point of the piece
/// nearest to zero, so that the parts of all the pieces sum to the output.
pub(super) fn part_on(piece: Piece, whole: Interval) -> Interval {
    let stretch = Interval::new(piece.start, piece.end);
    let origin = stretch.nearest(0.0);
    Interval::new(
        stretch.nearest(whole.lower) - origin,
        stretch.nearest(whole.upper) - origin,
    )
}
