//! A range of counts for each corridor, with the linear program that bounds its plans.

use std::sync::Arc;

use super::equations::{DIRECTIONS, Equations, Side, columns_of};
use super::meter::Meter;
use super::system::Counts;
use crate::runtime::clock::Halt;
use crate::solver::{Constraint, Tableau, Termination};

/// A row counts as violated beyond this, which is looser than the tableau's own tolerance.
const VIOLATION: f64 = 1e-8;
/// A count this close to a whole number is one, and the voltage law holds within this of a rating.
const INTEGRALITY: f64 = 1e-5;
/// The most rows that enter at a time. Neighbouring overloads mostly have one cure.
const MOST_ENTERING_ROWS: usize = 8;
/// The rows that do not bind and are kept. Each of them slows every pivot.
const SLACK_ROWS: usize = 16;
/// A solve is given up after this many rounds, each of so many pivots.
const MOST_ROUNDS: usize = 300;
const PIVOTS_PER_ROUND: usize = 100;
/// So is one whose tableau has lost its accuracy this many times.
const MOST_RESTARTS: u32 = 2;
/// The effort of looking for violated rows, for each corridor.
const EFFORT_PER_CHECK: u64 = 100;

#[derive(Clone)]
pub(super) struct Node {
    pub tableau: Tableau,
    pub least: Counts,
    pub most: Counts,

    /// The cost of the last solution: a guide, unless the node is beyond the cutoff.
    pub estimate: f64,
    pub state: State,
    /// Of each copy of each corridor, in the last solution.
    loadings: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Solved,
    /// No plan of the node costs less than its estimate, which has reached the cutoff.
    Beyond,
    Unsolved,
}

/// The question whether a corridor has at least `count` new circuits.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub corridor: usize,
    pub count: u32,
}

impl Node {
    pub fn whole(equations: &Equations) -> Self {
        let system = &equations.system;
        let corridors = &system.corridors[..system.corridors_per_state()];
        Self {
            tableau: Tableau::new(equations.costs.clone(), equations.ranges.clone()),
            least: vec![0; corridors.len()],
            most: corridors.iter().map(|each| each.candidates).collect(),

            estimate: f64::NEG_INFINITY,
            state: State::Unsolved,
            loadings: vec![0.0; system.corridors.len()],
        }
    }

    pub fn answered(&self, split: Split, builds: bool) -> Self {
        let mut child = self.clone();
        if builds {
            child.least[split.corridor] = split.count;
        } else {
            child.limit(split.corridor, split.count - 1);
        }
        child
    }

    fn limit(&mut self, corridor: usize, most: u32) {
        self.most[corridor] = most;
        for column in self.copies(corridor).flat_map(columns_of) {
            self.tableau.set_bounds(column, (0.0, most.into()));
        }
    }

    /// A corridor in each state.
    pub fn copies(&self, corridor: usize) -> impl Iterator<Item = usize> + use<> {
        (corridor..self.loadings.len()).step_by(self.least.len())
    }

    /// A corridor's new circuits in the last solution.
    pub fn count(&self, corridor: usize) -> f64 {
        let [forward, backward] = columns_of(corridor).map(|at| self.tableau.values()[at]);
        forward + backward
    }

    pub fn nearest_counts(&self) -> Counts {
        (0..self.least.len())
            .map(|corridor| {
                (self.count(corridor).round() as u32)
                    .clamp(self.least[corridor], self.most[corridor])
            })
            .collect()
    }

    /// Pivots and adds violated rows in turn. Only the tableau's certificate, which holds whatever
    /// the rounding, can put the node beyond the cutoff.
    pub fn solve(
        &mut self,
        equations: &Equations,
        cutoff: f64,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let mut stop_at = (cutoff - equations.fixed_cost) / equations.cost_unit;
        let mut restarts = 0;
        self.state = State::Unsolved;
        for _ in 0..MOST_ROUNDS {
            let termination = self.tableau.solve(stop_at, PIVOTS_PER_ROUND);
            meter.spend(
                self.tableau.take_effort() + EFFORT_PER_CHECK * self.loadings.len() as u64,
            )?;
            self.estimate = equations.cost(self.tableau.objective());
            if termination == Termination::Infeasible {
                (self.state, self.estimate) = (State::Beyond, f64::INFINITY);
            } else if termination == Termination::Lost {
                self.tableau.restart();
                restarts += 1;
            } else if self.tableau.objective() > stop_at {
                let bound = equations.cost(self.tableau.certificate().bound);
                if bound >= cutoff {
                    (self.state, self.estimate) = (State::Beyond, bound);
                } else if self.tableau.is_accurate() {
                    stop_at = f64::INFINITY;
                } else {
                    self.tableau.restart();
                    restarts += 1;
                }
            } else if termination == Termination::Optimal && !self.add_violated_rows(equations) {
                self.state = State::Solved;
            }
            if self.state != State::Unsolved || restarts > MOST_RESTARTS {
                break;
            }
        }
        Ok(())
    }

    /// Says whether there were any.
    fn add_violated_rows(&mut self, equations: &Equations) -> bool {
        let values = self.tableau.values();
        self.loadings = equations.loadings(values);
        let mut violated: Vec<(f64, Arc<Constraint>)> = Vec::new();
        for copy in 0..self.loadings.len() {
            self.check_copy(equations, copy, &mut violated);
        }
        for row in &equations.common_rows {
            let slack = row.slack(values);
            if slack < -VIOLATION {
                violated.push((slack, row.clone()));
            }
        }
        violated.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        violated.truncate(MOST_ENTERING_ROWS);
        let has_any = !violated.is_empty();
        for (_, row) in violated {
            self.tableau.add(row);
        }
        has_any
    }

    /// Lists those of a copy's rows that the solution violates, each with its slack.
    fn check_copy(
        &self,
        equations: &Equations,
        copy: usize,
        violated: &mut Vec<(f64, Arc<Constraint>)>,
    ) {
        let corridor = copy % self.least.len();
        let (least, most) = (self.least[corridor], self.most[corridor]);
        if least + equations.system.corridors[copy].standing == 0 {
            let slack = f64::from(most) - self.count(copy);
            if slack < -VIOLATION {
                let row = Constraint {
                    terms: columns_of(copy).map(|column| (column, -1.0)).to_vec(),
                    least: -f64::from(most),
                };
                violated.push((slack, Arc::new(row)));
            }
            return;
        }
        for (direction, column) in columns_of(copy).into_iter().enumerate() {
            let value = self.tableau.values()[column];
            let share = (1.0 + DIRECTIONS[direction] * self.loadings[copy]) / 2.0;
            let mut check = |slack: f64, side, count| {
                if slack < -VIOLATION {
                    let row = equations.hull_row(copy, side, count, direction);
                    violated.push((slack, row.clone()));
                }
            };
            check(share - value / f64::from(most.max(1)), Side::Most, most);
            if least > 0 {
                check(value / f64::from(least) - share, Side::Least, least);
            }
        }
    }

    /// The splits that part the solution from every plan: where a count is not whole, and where
    /// whole circuits break the voltage law.
    pub fn splits(&self) -> impl Iterator<Item = Split> {
        (0..self.least.len()).filter_map(|corridor| {
            let (least, most) = (self.least[corridor], self.most[corridor]);
            let built = self.count(corridor);
            if least == most || built <= f64::from(least) + INTEGRALITY {
                return None;
            }
            let count = ((built - INTEGRALITY).ceil() as u32).clamp(least + 1, most);
            let keeps_the_law = |copy: usize| {
                let [forward, backward] = columns_of(copy).map(|at| self.tableau.values()[at]);
                (forward - backward - built * self.loadings[copy]).abs() <= INTEGRALITY
            };
            let is_right =
                f64::from(count) - built <= INTEGRALITY && self.copies(corridor).all(keeps_the_law);
            (!is_right).then_some(Split { corridor, count })
        })
    }

    /// A split that parts one of its plans from some others, if it has others.
    pub fn split_around(&self, plan: &Counts) -> Option<Split> {
        let corridors = || 0..plan.len();
        let fewer = corridors().find(|&at| plan[at] > self.least[at]);
        let more = || corridors().find(|&at| plan[at] < self.most[at]);
        let split = |corridor, count| Split { corridor, count };
        fewer
            .map(|at| split(at, plan[at]))
            .or_else(|| more().map(|at| split(at, plan[at] + 1)))
    }

    /// Rules out the counts whose reduced costs alone reach the cutoff, and sheds what the tableau
    /// no longer needs. Returns a bound on the plans that it has ruled out.
    pub fn narrow(&mut self, equations: &Equations, cutoff: f64) -> f64 {
        let certificate = self.tableau.certificate();
        let bound = equations.cost(certificate.bound);
        let mut ruled_out = f64::INFINITY;
        for corridor in 0..self.least.len() {
            // The certificate already counts a negative reduced cost at its column's upper end.
            let cheaper_way = |copy: usize| {
                let [forward, backward] = columns_of(copy).map(|at| certificate.reduced_costs[at]);
                forward.min(backward).max(0.0)
            };
            let rate = equations.cost_unit * self.copies(corridor).map(cheaper_way).sum::<f64>();
            let too_many = ((cutoff - bound) / rate).floor().max(0.0) + 1.0;
            let range = f64::from(self.least[corridor] + 1)..=f64::from(self.most[corridor]);
            if rate > 0.0 && range.contains(&too_many) {
                ruled_out = ruled_out.min(bound + too_many * rate);
                self.limit(corridor, too_many as u32 - 1);
            }
        }
        self.tableau.drop_fixed_columns();
        self.tableau.forget_slack_rows(SLACK_ROWS);
        ruled_out
    }
}
