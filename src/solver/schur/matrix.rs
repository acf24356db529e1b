//! The matrix of one block's Newton system, and where each column's products go in it.
//!
//! Its unknowns are the block's own rows and then its border: the shared rows, and the axes that
//! are *open*. The sizes along any other axis stand still.

use super::axes::Along;
use super::parcel::Parcel;
use crate::solver::multifrontal::{Multifrontal, Order, Shape, Structure};

/// A size that moves by `slope` for each step of an unknown.
#[derive(Clone, Copy)]
pub(super) struct OnBorder {
    pub unknown: u32,
    pub slope: f64,
}

pub(super) struct BlockMatrix {
    pub factor: Multifrontal,
    /// For each column in turn, the positions of the lower triangle of its rows and its open axis.
    pub positions: Vec<u32>,
    /// By size.
    pub on_border: Vec<Option<OnBorder>>,
    pub open_axes: Vec<u32>,
}

/// It serves every border that the block may be given.
pub(super) fn order_of_rows(Parcel { block, outline, .. }: &Parcel) -> Order {
    let cliques = (0..block.len()).map(|at| &block.rows[block.entries(at)]);
    Order::new(outline.own_rows(), cliques)
}

impl BlockMatrix {
    /// `is_open` has all the problem's axes.
    pub fn new(parcel: &Parcel, order: &Order, is_open: &[bool]) -> Self {
        let Parcel { block, outline, .. } = parcel;
        let open_axes = outline.open_axes(is_open);
        let place = |along: &Option<Along>| {
            let along = along.as_ref()?;
            let among_open = open_axes.binary_search(&along.axis).ok()?;
            Some(OnBorder {
                unknown: (outline.rows.len() + among_open) as u32,
                slope: along.slope,
            })
        };
        let on_border: Vec<Option<OnBorder>> = parcel.along.iter().map(place).collect();

        let mut members = Vec::with_capacity(block.rows.len() + block.len());
        let mut starts = vec![0];
        for (at, column) in block.columns.iter().enumerate() {
            members.extend_from_slice(&block.rows[block.entries(at)]);
            members.extend(on_border[column.size as usize].map(|size| size.unknown));
            starts.push(members.len());
        }
        let cliques = || starts.windows(2).map(|ends| &members[ends[0]..ends[1]]);
        let shape = Shape {
            positive: outline.own_rows(),
            negative: 0,
            border: outline.shared_rows.len() + open_axes.len(),
        };
        let structure = Structure::new(shape, order, cliques());
        let mut positions = Vec::new();
        for clique in cliques() {
            for (count, &row) in (1..).zip(clique) {
                let earlier = clique[..count].iter();
                positions.extend(earlier.map(|&other| structure.position(row, other) as u32));
            }
        }
        Self {
            factor: Multifrontal::new(structure),
            positions,
            on_border,
            open_axes,
        }
    }
}
