//! Sparse LU factorisation of a matrix of 2×2 blocks whose pattern is symmetric, as those of a
//! power flow's Jacobian and of an admittance matrix are.
//!
//! It is Gaussian elimination with blocks in place of numbers, in the order and on the pattern of a
//! Cholesky factor. Step k finishes column k of L and row k of U:
//!
//! ```text
//! U_kj = A_kj − Σ L_km·U_mj        L_ik = (A_ik − Σ L_im·U_mk)·U_kk⁻¹        over m < k
//! ```
//!
//! Each diagonal block is inverted whole, which is all the pivoting that these matrices need.

use super::cholesky::Pattern;

pub(crate) type Block = [[f64; 2]; 2];

/// A block of a matrix, or a part that is added to it.
#[derive(Clone, Copy)]
pub(crate) struct BlockEntry {
    pub row: usize,
    pub column: usize,
    pub block: Block,
}

const ZERO: Block = [[0.0; 2]; 2];

fn times(block: &Block, vector: [f64; 2]) -> [f64; 2] {
    block.map(|row| row[0] * vector[0] + row[1] * vector[1])
}

fn product(a: &Block, b: &Block) -> Block {
    a.map(|row| [0, 1].map(|column| row[0] * b[0][column] + row[1] * b[1][column]))
}

fn subtract(from: &mut [f64], part: &[f64]) {
    for (from, part) in from.iter_mut().zip(part) {
        *from -= part;
    }
}

/// `None` if the block is singular.
fn inverse([[a, b], [c, d]]: Block) -> Option<Block> {
    let inverse = [[d, -b], [-c, a]].map(|row| row.map(|value| value / (a * d - b * c)));
    let is_finite = inverse.as_flattened().iter().all(|value| value.is_finite());
    is_finite.then_some(inverse)
}

/// A block on or below the diagonal, and its mirror above it.
#[derive(Clone, Copy)]
struct Mirrored {
    below: Block,
    above: Block,
}

impl Mirrored {
    const ZERO: Self = Self {
        below: ZERO,
        above: ZERO,
    };
}

pub(crate) struct BlockFactor<'a> {
    pattern: &'a Pattern,
    /// By the pattern's positions. Once factorised, the blocks below are L, those above are U, and
    /// the diagonal holds the inverse of U's.
    blocks: Vec<Mirrored>,
}

impl<'a> BlockFactor<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        Self {
            pattern,
            blocks: vec![Mirrored::ZERO; pattern.rows.len()],
        }
    }

    pub fn add(&mut self, row: usize, column: usize, block: Block) {
        let pair = &mut self.blocks[self.pattern.position(row as u32, column as u32) as usize];
        let is_above = self.pattern.rank[row] < self.pattern.rank[column];
        let own = if is_above {
            &mut pair.above
        } else {
            &mut pair.below
        };
        for (own, part) in own.as_flattened_mut().iter_mut().zip(block.as_flattened()) {
            *own += part;
        }
    }

    /// `None` if the matrix is singular.
    pub fn factorise(mut self) -> Option<Self> {
        let Self { pattern, blocks } = &mut self;
        let mut work = vec![Mirrored::ZERO; pattern.rank.len()];
        for column in 0..work.len() {
            let own = pattern.starts[column]..pattern.starts[column + 1];
            for position in own.clone() {
                work[pattern.rows[position] as usize] = blocks[position];
            }
            for entry in pattern.left_of(column) {
                let known = blocks[entry.position as usize];
                for other in entry.position as usize..pattern.starts[entry.column as usize + 1] {
                    let below = product(&blocks[other].below, &known.above);
                    let above = product(&known.below, &blocks[other].above);
                    let target = &mut work[pattern.rows[other] as usize];
                    subtract(target.below.as_flattened_mut(), below.as_flattened());
                    subtract(target.above.as_flattened_mut(), above.as_flattened());
                }
            }
            let inverse = inverse(work[column].below)?;
            for position in own.clone() {
                let Mirrored { below, above } = work[pattern.rows[position] as usize];
                blocks[position] = Mirrored {
                    below: product(&below, &inverse),
                    above,
                };
            }
            blocks[own.start].below = inverse;
        }
        Some(self)
    }

    /// Substitutes forwards through L, and backwards through U.
    pub fn solve(&self, rhs: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let Self { pattern, blocks } = self;
        let mut work = vec![[0.0; 2]; rhs.len()];
        for (&rank, &value) in pattern.rank.iter().zip(rhs) {
            work[rank] = value;
        }
        let off_diagonal = |column: usize| {
            (pattern.starts[column] + 1..pattern.starts[column + 1])
                .map(|position| (pattern.rows[position] as usize, &blocks[position]))
        };
        for column in 0..work.len() {
            let known = work[column];
            for (row, pair) in off_diagonal(column) {
                subtract(&mut work[row], &times(&pair.below, known));
            }
        }
        for row in (0..work.len()).rev() {
            let mut rest = work[row];
            for (column, pair) in off_diagonal(row) {
                subtract(&mut rest, &times(&pair.above, work[column]));
            }
            work[row] = times(&blocks[pattern.starts[row]].below, rest);
        }
        pattern.rank.iter().map(|&rank| work[rank]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_a_chosen_solution_on_an_unsymmetric_ring_that_fills_in() {
        let edges: Vec<[u32; 2]> = (0..5).map(|node| [node, (node + 1) % 5]).collect();
        let pattern = Pattern::new(5, edges.iter().map(|edge| &edge[..]));
        let solution = [
            [1.0, -2.0],
            [3.0, 0.5],
            [-4.0, 6.0],
            [0.0, 7.0],
            [2.5, -1.0],
        ];
        let mut factor = BlockFactor::new(&pattern);
        let mut rhs = [[0.0; 2]; 5];
        for node in 0..5 {
            let next = (node + 1) % 5;
            // The diagonal blocks have zeros on their own diagonals, which would stop a scalar LU.
            for (row, column, block) in [
                (node, node, [[0.0, 9.0], [-8.0 - node as f64, 0.0]]),
                (node, next, [[1.0, 2.0], [-0.5, 1.5]]),
                (next, node, [[-1.0, 0.25], [3.0, 1.0]]),
            ] {
                factor.add(row, column, block);
                for (rhs, [a, b]) in rhs[row].iter_mut().zip(block) {
                    *rhs += a * solution[column][0] + b * solution[column][1];
                }
            }
        }
        let found = factor.factorise().unwrap().solve(&rhs);
        for (found, expected) in found.as_flattened().iter().zip(solution.as_flattened()) {
            assert!(
                (found - expected).abs() < 1e-12,
                "{found} is not {expected}"
            );
        }
    }

    #[test]
    fn refuses_a_singular_matrix() {
        let pattern = Pattern::new(2, [&[0, 1][..]].into_iter());
        let mut factor = BlockFactor::new(&pattern);
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            factor.add(row, column, [[1.0, 0.0], [0.0, 1.0]]);
        }
        assert!(factor.factorise().is_none());
    }
}
