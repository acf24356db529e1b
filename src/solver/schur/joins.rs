//! The matrix that joins the blocks: the sum of their Schur complements, with each axis written out
//! in the free variables. Its unknowns are the shared rows, and then the variables.
//!
//! Blocks of one stage have the same axes. Their parts on those are summed first, and written out once.

use super::axes::Axes;
use super::orders::Reduced;
use super::parcel::Outline;
use super::problem::Variable;
use crate::solver::multifrontal::{Multifrontal, Order, Shape, Structure, packed_position};

/// The blocks that have the same open axes.
struct Family {
    blocks: Vec<usize>,
    axes: Vec<u32>,
    /// The free variables along those axes, as unknowns.
    unknowns: Vec<u32>,
    /// For each axis: positions among `unknowns`, with their weights.
    terms: Vec<Vec<(usize, f64)>>,
}

pub(super) struct Joins {
    pub factor: Multifrontal,
    families: Vec<Family>,
    /// For each block, its shared rows and then its family's unknowns.
    cliques: Vec<Vec<u32>>,
}

impl Joins {
    pub fn new(
        outlines: &[Outline],
        axes: &Axes,
        is_open: &[bool],
        rows: usize,
        variables: &[Variable],
    ) -> Self {
        let mut families: Vec<Family> = Vec::new();
        let mut cliques = Vec::new();
        for (block, outline) in outlines.iter().enumerate() {
            let open = outline.open_axes(is_open);
            let known = families.iter().rposition(|family| family.axes == open);
            let at = known.unwrap_or_else(|| {
                families.push(Family::new(open, axes, rows, variables));
                families.len() - 1
            });
            families[at].blocks.push(block);
            cliques.push([&outline.shared_rows[..], &families[at].unknowns].concat());
        }
        let shape = Shape {
            positive: rows,
            negative: variables.len(),
            border: 0,
        };
        let members = || cliques.iter().map(Vec::as_slice);
        let structure = Structure::new(shape, &Order::new(rows, members()), members());
        Self {
            factor: Multifrontal::new(structure),
            families,
            cliques,
        }
    }

    /// Writes the matrix anew from what each block has left on its border.
    pub fn assemble(&mut self, blocks: &[Reduced]) {
        self.factor.values.fill(0.0);
        for family in &self.families {
            let axes = family.axes.len();
            let mut on_axes = vec![0.0; axes * (axes + 1) / 2];
            for &block in &family.blocks {
                let schur = &blocks[block].schur_complement;
                let clique = &self.cliques[block];
                let rows = clique.len() - family.unknowns.len();
                self.factor
                    .add_columns(clique, &family.columns_of_rows(schur, rows));
                let own = &schur[schur.len() - on_axes.len()..];
                on_axes
                    .iter_mut()
                    .zip(own)
                    .for_each(|(sum, entry)| *sum += entry);
            }
            self.factor
                .add_columns(&family.unknowns, &family.columns_of_variables(&on_axes));
        }
    }

    /// Adds what each block has left of a right-hand side to that of the shared unknowns.
    pub fn add_rhs(&self, blocks: &[Reduced], rhs: &mut [f64]) {
        for family in &self.families {
            let mut on_variables = vec![0.0; family.unknowns.len()];
            for &block in &family.blocks {
                let own = &blocks[block].rhs;
                let (on_rows, on_axes) = own.split_at(own.len() - family.axes.len());
                for (&row, value) in self.cliques[block].iter().zip(on_rows) {
                    rhs[row as usize] += value;
                }
                family.write_out(on_axes.iter().copied(), &mut on_variables);
            }
            for (&unknown, value) in family.unknowns.iter().zip(on_variables) {
                rhs[unknown as usize] += value;
            }
        }
    }
}

impl Family {
    fn new(own: Vec<u32>, axes: &Axes, rows: usize, variables: &[Variable]) -> Self {
        let free_terms = |&axis: &u32| {
            let terms = axes.sums[axis as usize].terms.iter();
            let free = terms.filter(|term| !variables[term.0].is_fixed());
            free.map(|&(variable, weight)| (rows + variable, weight))
                .collect()
        };
        let mut terms: Vec<Vec<(usize, f64)>> = own.iter().map(free_terms).collect();
        let mut unknowns: Vec<u32> = terms.iter().flatten().map(|term| term.0 as u32).collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        for term in terms.iter_mut().flatten() {
            term.0 = unknowns.partition_point(|&unknown| (unknown as usize) < term.0);
        }
        Self {
            blocks: Vec::new(),
            axes: own,
            unknowns,
            terms,
        }
    }

    /// Adds a value for each axis to those of its variables.
    fn write_out(&self, on_axes: impl Iterator<Item = f64>, on_variables: &mut [f64]) {
        for (terms, value) in self.terms.iter().zip(on_axes) {
            for &(at, weight) in terms {
                on_variables[at] += weight * value;
            }
        }
    }

    /// The columns of a block's Schur complement that belong to its `rows` shared rows.
    fn columns_of_rows(&self, schur: &[f64], rows: usize) -> Vec<f64> {
        let order = rows + self.axes.len();
        let height = rows + self.unknowns.len();
        let mut columns = vec![0.0; rows * height];
        for column in 0..rows {
            let entry = |row| schur[packed_position(order, column, row)];
            let (on_rows, on_variables) = columns[column * height..][..height].split_at_mut(rows);
            for (row, value) in on_rows.iter_mut().enumerate() {
                *value = entry(row);
            }
            self.write_out((rows..order).map(entry), on_variables);
        }
        columns
    }

    /// The full matrix on the variables, from the lower triangle of that on the axes.
    fn columns_of_variables(&self, on_axes: &[f64]) -> Vec<f64> {
        let order = self.axes.len();
        let height = self.unknowns.len();
        let mut columns = vec![0.0; height * height];
        let mut written_out = vec![0.0; height];
        for (axis, terms) in self
            .terms
            .iter()
            .enumerate()
            .filter(|(_, own)| !own.is_empty())
        {
            let entry = |other| on_axes[packed_position(order, axis, other)];
            written_out.fill(0.0);
            self.write_out((0..order).map(entry), &mut written_out);
            for &(at, weight) in terms {
                for (sum, value) in columns[at * height..].iter_mut().zip(&written_out) {
                    *sum += weight * value;
                }
            }
        }
        columns
    }
}
