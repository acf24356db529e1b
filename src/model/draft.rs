//! The columns and rows of an operating problem, while assets and limits are writing them.
//!
//! A draft covers the states that are solved together, each of which is a *snapshot*. A snapshot's
//! rows are its buses' balances, and then the voltage law round each loop. All other rows are
//! *side rows*, which follow those of the last snapshot.

use std::collections::HashMap;
use std::iter::successors;
use std::sync::Arc;

use super::column::Column;
use super::cut::Cut;
use super::size::{Size, SizeId};
use crate::case::{AssetId, BusId, Case, Id, Stage, StageId, State};

/// Spans of time that differ by less than this are the same, though their sums were rounded.
pub(crate) const SAME_TIME_H: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(crate) struct Snapshot<'a> {
    pub state: &'a State,
    /// What its hourly costs count for in the objective.
    pub weight: f64,
    /// `None` if it has no place in time.
    pub step: Option<Step>,
}

/// A snapshot's place in a sequence of hours.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub hours: f64,
    /// The snapshots after and before it. The first of a day follows the last.
    pub next: usize,
    pub previous: usize,
    pub is_first: bool,
    /// Its day's position among the case's.
    pub day: usize,
}

#[derive(Clone)]
pub(crate) enum SideRow {
    /// One of an asset's own equations, such as the energy balance of a store.
    Asset(Equation),
    /// One of the stage's limits, whose own units are `scale` times the row's. One on a whole
    /// year belongs to no snapshot.
    Limit {
        index: usize,
        scale: f64,
        snapshot: usize,
    },
    /// What one outage asks of one snapshot's dispatch. Its right-hand side is minus `units`.
    Security {
        snapshot: usize,
        outage: usize,
        units: Arc<Cut>,
    },
}

/// Where an equation belongs, and what an exported model calls it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Equation {
    pub asset: AssetId,
    pub name: &'static str,
    pub snapshot: usize,
}

/// A column's coefficient in a row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub column: u32,
    pub row: u32,
    pub value: f64,
}

pub(crate) struct Draft<'a> {
    pub case: &'a Case,
    pub stage: &'a Stage,
    /// Whether lines and cables have quadratic losses.
    pub losses: bool,
    pub snapshots: Vec<Snapshot<'a>>,
    /// Whether other states will use it too, with their own demand and weather.
    pub is_shared: bool,
    /// More MW than the system can take from one unit, or pass through an asset without a limit.
    pub plenty_mw: f64,
    pub rows_per_snapshot: usize,
    pub side_rows: Vec<SideRow>,
    pub columns: Vec<Column>,
    /// A column's own come in the order in which they were written, and start with its buses.
    pub entries: Vec<Entry>,
    pub sizes: Vec<Size>,
    known_sizes: HashMap<Vec<u64>, SizeId>,
}

impl<'a> Draft<'a> {
    /// A draft with nothing in it but the empty balances, and that many loop rows in each snapshot.
    pub fn new(
        case: &'a Case,
        stage: StageId,
        snapshots: Vec<Snapshot<'a>>,
        loops: usize,
        losses: bool,
    ) -> Self {
        let mut draft = Self {
            case,
            stage: &case.stages[stage],
            losses,
            snapshots,
            is_shared: true,
            plenty_mw: f64::INFINITY,
            rows_per_snapshot: case.buses.len() + loops,
            side_rows: Vec::new(),
            columns: Vec::new(),
            entries: Vec::new(),
            sizes: Vec::new(),
            known_sizes: HashMap::new(),
        };
        draft.size(Size::ONE);
        draft
    }

    /// Each snapshot with its position.
    pub fn each_snapshot(&self) -> impl Iterator<Item = (usize, Snapshot<'a>)> + use<'a> {
        self.snapshots.clone().into_iter().enumerate()
    }

    /// The snapshots that have a place in time, each with its position and its step.
    pub fn each_step(&self) -> impl Iterator<Item = (usize, Snapshot<'a>, Step)> + use<'a> {
        self.each_snapshot()
            .filter_map(|(at, snapshot)| Some((at, snapshot, snapshot.step?)))
    }

    /// A snapshot and those before it without end, round and round its day, each with its hours.
    pub fn backwards_from(&self, snapshot: usize) -> impl Iterator<Item = (usize, f64)> {
        self.walk(snapshot, |step| step.previous)
    }

    pub fn forwards_from(&self, snapshot: usize) -> impl Iterator<Item = (usize, f64)> {
        self.walk(snapshot, |step| step.next)
    }

    fn walk(&self, start: usize, onward: fn(Step) -> usize) -> impl Iterator<Item = (usize, f64)> {
        successors(Some(start), move |&at| self.snapshots[at].step.map(onward))
            .map_while(|at| Some((at, self.snapshots[at].step?.hours)))
    }

    /// What a column that belongs to no snapshot has in place of one.
    pub fn no_snapshot(&self) -> usize {
        self.snapshots.len()
    }

    /// The row in which what a bus is given equals its demand.
    pub fn balance(&self, snapshot: usize, bus: BusId) -> usize {
        snapshot * self.rows_per_snapshot + bus.index()
    }

    pub fn loop_row(&self, snapshot: usize, position: usize) -> usize {
        snapshot * self.rows_per_snapshot + self.case.buses.len() + position
    }

    pub fn first_side_row(&self) -> usize {
        self.snapshots.len() * self.rows_per_snapshot
    }

    pub fn row_count(&self) -> usize {
        self.first_side_row() + self.side_rows.len()
    }

    /// Returns its position among all the rows.
    pub fn add_row(&mut self, row: SideRow) -> usize {
        self.side_rows.push(row);
        self.row_count() - 1
    }

    pub fn size(&mut self, size: Size) -> SizeId {
        *self.known_sizes.entry(size.key()).or_insert_with(|| {
            self.sizes.push(size);
            SizeId(self.sizes.len() as u32 - 1)
        })
    }

    /// Adds a column with these coefficients in these rows, and returns its position.
    pub fn add(
        &mut self,
        column: Column,
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) -> usize {
        let id = self.columns.len();
        self.columns.push(Column { id, ..column });
        for (row, value) in entries {
            self.enter(id, row, value);
        }
        id
    }

    /// Gives a column a coefficient in a row that it is not in yet.
    pub fn enter(&mut self, column: usize, row: usize, value: f64) {
        self.entries.push(Entry {
            column: column as u32,
            row: row as u32,
            value,
        });
    }
}
