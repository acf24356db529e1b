//! A problem's blocks, each numbered by itself, so that any process can work on it.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::axes::{Along, Axes};
use super::problem::{Block, Problem, Scale};

/// Where a block's columns, rows and sizes are in the whole problem.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Outline {
    /// Counted through all the blocks.
    pub columns: Range<usize>,
    /// Its own rows, and then those that it shares.
    pub rows: Vec<u32>,
    /// The places of the latter among all the shared rows.
    pub shared_rows: Vec<u32>,
    pub sizes: Vec<u32>,
    /// Those of its sizes, in order.
    pub axes: Vec<u32>,
}

impl Outline {
    pub fn own_rows(&self) -> usize {
        self.rows.len() - self.shared_rows.len()
    }

    /// The axes on its border, which follow its shared rows there.
    pub fn open_axes(&self, is_open: &[bool]) -> Vec<u32> {
        let axes = self.axes.iter().copied();
        axes.filter(|&axis| is_open[axis as usize]).collect()
    }
}

/// All that is needed to work on one block. Its rows and sizes are numbered as in its outline.
#[derive(Serialize, Deserialize)]
pub(super) struct Parcel {
    pub block: Block,
    pub outline: Outline,
    /// By size.
    pub along: Vec<Option<Along>>,
    /// A shared row's right-hand side is held by one block alone.
    pub rhs: Vec<f64>,
    pub first_prices: Vec<f64>,
    pub scale: Scale,
}

/// Takes the blocks out of a problem, and with them the right-hand side of each row that has a column.
pub(super) fn divide(problem: &mut Problem, axes: &Axes) -> Vec<Parcel> {
    let blocks = std::mem::take(&mut problem.blocks);
    let shared_places = places_of_shared_rows(&blocks, problem.rhs.len());
    let pack = |mut block: Block| {
        let rows = renumber(block.rows.iter_mut(), |row| {
            shared_places[row as usize].is_some()
        });
        let sizes = renumber(
            block.columns.iter_mut().map(|column| &mut column.size),
            |_| false,
        );
        let along: Vec<Option<Along>> = sizes
            .iter()
            .map(|&size| axes.of_size[size as usize])
            .collect();
        let mut own_axes: Vec<u32> = along.iter().flatten().map(|along| along.axis).collect();
        own_axes.sort_unstable();
        own_axes.dedup();
        Parcel {
            first_prices: rows
                .iter()
                .map(|&row| problem.prices[row as usize])
                .collect(),
            outline: Outline {
                columns: 0..0,
                shared_rows: rows
                    .iter()
                    .filter_map(|&row| shared_places[row as usize])
                    .collect(),
                rows,
                sizes,
                axes: own_axes,
            },
            block,
            along,
            rhs: Vec::new(),
            scale: problem.scale,
        }
    };
    let mut parcels: Vec<Parcel> = blocks.into_par_iter().map(pack).collect();
    let mut first_column = 0;
    for parcel in &mut parcels {
        parcel.outline.columns = first_column..first_column + parcel.block.len();
        first_column = parcel.outline.columns.end;
        let take = |&row: &u32| std::mem::take(&mut problem.rhs[row as usize]);
        parcel.rhs = parcel.outline.rows.iter().map(take).collect();
    }
    parcels
}

/// For each row that has columns in several blocks, its place among those rows.
fn places_of_shared_rows(blocks: &[Block], rows: usize) -> Vec<Option<u32>> {
    let mut owners = vec![None; rows];
    let mut is_shared = vec![false; rows];
    for (index, block) in blocks.iter().enumerate() {
        for &row in &block.rows {
            is_shared[row as usize] |= *owners[row as usize].get_or_insert(index) != index;
        }
    }
    let mut places = 0..;
    let place = |is_shared: bool| is_shared.then(|| places.next()).flatten();
    is_shared.into_iter().map(place).collect()
}

/// Replaces each number by its place among the distinct ones. Those are returned in order, but with
/// the ones that go `last` at the end.
fn renumber<'n>(
    numbers: impl Iterator<Item = &'n mut u32>,
    last: impl Fn(u32) -> bool,
) -> Vec<u32> {
    let numbers: Vec<&mut u32> = numbers.collect();
    let key = |number: u32| u64::from(last(number)) << u32::BITS | u64::from(number);
    let mut keys: Vec<u64> = numbers.iter().map(|number| key(**number)).collect();
    keys.sort_unstable();
    keys.dedup();
    for number in numbers {
        let wanted = key(*number);
        *number = keys.partition_point(|&other| other < wanted) as u32;
    }
    keys.into_iter().map(|key| key as u32).collect()
}
