//! Sparse LU of a matrix of 2×2 blocks whose pattern is symmetric, as a power flow's Jacobian and an admittance matrix are.
//! Each diagonal block is inverted whole, which is all the pivoting that they need.

use super::cholesky::Pattern;

pub(crate) type Block = [[f64; 2]; 2];

const ZERO: Block = [[0.0; 2]; 2];

fn times(block: &Block, vector: [f64; 2]) -> [f64; 2] {
    block.map(|row| row[0] * vector[0] + row[1] * vector[1])
}

fn product(a: &Block, b: &Block) -> Block {
    a.map(|row| [0, 1].map(|column| row[0] * b[0][column] + row[1] * b[1][column]))
}

fn subtract(from: &mut [f64], part: &[f64]) {
    from.iter_mut()
        .zip(part)
        .for_each(|(from, part)| *from -= part);
}

pub(crate) struct BlockFactor<'a> {
    pattern: &'a Pattern,
    /// By the pattern's positions: the block below the diagonal, and its mirror above. Once factorised, those below are L,
    /// those above are U, and the diagonal holds the inverse of U's.
    blocks: Vec<[Block; 2]>,
}

impl<'a> BlockFactor<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        Self {
            pattern,
            blocks: vec![[ZERO; 2]; pattern.rows.len()],
        }
    }

    pub fn add(&mut self, row: usize, column: usize, block: Block) {
        let is_above = self.pattern.rank[row] < self.pattern.rank[column];
        let own = &mut self.blocks[self.pattern.position(row as u32, column as u32) as usize]
            [usize::from(is_above)];
        own.as_flattened_mut()
            .iter_mut()
            .zip(block.as_flattened())
            .for_each(|(own, part)| *own += part);
    }

    /// `None` if the matrix is singular.
    pub fn factorise(mut self) -> Option<Self> {
        let Self { pattern, blocks } = &mut self;
        let mut work = vec![[ZERO; 2]; pattern.rank.len()];
        for column in 0..work.len() {
            let own = pattern.starts[column]..pattern.starts[column + 1];
            own.clone()
                .for_each(|position| work[pattern.rows[position] as usize] = blocks[position]);
            for &(earlier, position) in
                &pattern.left[pattern.left_starts[column]..pattern.left_starts[column + 1]]
            {
                let [left, above] = blocks[position as usize];
                for other in position as usize..pattern.starts[earlier as usize + 1] {
                    let updates = [
                        product(&blocks[other][0], &above),
                        product(&left, &blocks[other][1]),
                    ];
                    subtract(
                        work[pattern.rows[other] as usize]
                            .as_flattened_mut()
                            .as_flattened_mut(),
                        updates.as_flattened().as_flattened(),
                    );
                }
            }
            let [[a, b], [c, d]] = work[column][0];
            let inverse = [[d, -b], [-c, a]].map(|row| row.map(|value| value / (a * d - b * c)));
            if !inverse.as_flattened().iter().all(|value| value.is_finite()) {
                return None;
            }
            for position in own.clone() {
                let [below, above] = work[pattern.rows[position] as usize];
                blocks[position] = [product(&below, &inverse), above];
            }
            blocks[own.start][0] = inverse;
        }
        Some(self)
    }

    pub fn solve(&self, rhs: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let (Self { pattern, blocks }, mut work) = (self, vec![[0.0; 2]; rhs.len()]);
        pattern
            .rank
            .iter()
            .zip(rhs)
            .for_each(|(&rank, &value)| work[rank] = value);
        let beyond = |column: usize| {
            (pattern.starts[column] + 1..pattern.starts[column + 1])
                .map(|position| (pattern.rows[position] as usize, &blocks[position]))
        };
        for column in 0..work.len() {
            let known = work[column];
            beyond(column)
                .for_each(|(row, [below, _])| subtract(&mut work[row], &times(below, known)));
        }
        for column in (0..work.len()).rev() {
            let mut rest = work[column];
            beyond(column)
                .for_each(|(other, [_, above])| subtract(&mut rest, &times(above, work[other])));
            work[column] = times(&blocks[pattern.starts[column]][0], rest);
        }
        pattern.rank.iter().map(|&rank| work[rank]).collect()
    }
}
