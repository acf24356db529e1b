//! A second-order cone program, for Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

pub type Terms = Vec<(usize, f64)>;
type Row = (Terms, f64);

#[derive(Default)]
pub struct ConeProgram {
    linear: Vec<f64>,
    quadratic: Vec<f64>,
    pub equal: Vec<Row>,
    pub at_most: Vec<Row>,
    /// Three rows for each cone.
    cones: Vec<Row>,
}

impl ConeProgram {
    pub fn column(&mut self, lower: f64, upper: f64, linear: f64, quadratic: f64) -> usize {
        let column = self.linear.len();
        self.linear.push(linear);
        self.quadratic.push(2.0 * quadratic);
        if lower == upper {
            self.equal.push((vec![(column, 1.0)], lower));
        } else {
            let limits = [(vec![(column, 1.0)], upper), (vec![(column, -1.0)], -lower)];
            self.at_most
                .extend(limits.into_iter().filter(|limit| limit.1.is_finite()));
        }
        column
    }

    pub fn free(&mut self) -> usize {
        self.column(f64::NEG_INFINITY, f64::INFINITY, 0.0, 0.0)
    }

    /// A column that is at least the square of the positive part of `sign` × `flow`.
    pub fn square(&mut self, flow: usize, sign: f64) -> usize {
        let (sent, square) = (self.free(), self.free());
        self.at_most.push((vec![(flow, sign), (sent, -1.0)], 0.0));
        self.cones.extend([
            (vec![(square, -1.0)], 1.0),
            (vec![(square, -1.0)], -1.0),
            (vec![(sent, -2.0)], 0.0),
        ]);
        square
    }

    /// `None` if it is infeasible.
    pub fn solve(&self) -> Option<f64> {
        let rows: Vec<&Row> = self
            .equal
            .iter()
            .chain(&self.at_most)
            .chain(&self.cones)
            .collect();
        let (mut i, mut j, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (row, &(column, value)) in rows
            .iter()
            .enumerate()
            .flat_map(|(at, row)| row.0.iter().map(move |term| (at, term)))
        {
            i.push(row);
            j.push(column);
            values.push(value);
        }
        let size = self.linear.len();
        let scale = self.linear.iter().copied().fold(10.0, f64::max) / 10.0;
        let scaled = |costs: &[f64]| costs.iter().map(|cost| cost / scale).collect::<Vec<_>>();
        let curvature = CscMatrix::new_from_triplets(
            size,
            size,
            (0..size).collect(),
            (0..size).collect(),
            scaled(&self.quadratic),
        );
        let matrix = CscMatrix::new_from_triplets(rows.len(), size, i, j, values);
        let mut cones = vec![
            SupportedConeT::ZeroConeT(self.equal.len()),
            SupportedConeT::NonnegativeConeT(self.at_most.len()),
        ];
        cones.extend(vec![
            SupportedConeT::SecondOrderConeT(3);
            self.cones.len() / 3
        ]);
        let rhs: Vec<f64> = rows.iter().map(|row| row.1).collect();
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: 1e-10,
            tol_gap_rel: 1e-10,
            tol_feas: 1e-10,
            ..Default::default()
        };
        let mut solver = DefaultSolver::new(
            &curvature,
            &scaled(&self.linear),
            &matrix,
            &rhs,
            &cones,
            settings,
        )
        .unwrap();
        solver.solve();
        match solver.solution.status {
            SolverStatus::Solved | SolverStatus::AlmostSolved => {
                Some(solver.solution.obj_val * scale)
            }
            SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => None,
            other => panic!("Clarabel ended with {other:?}"),
        }
    }
}
