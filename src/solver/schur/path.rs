//! Following the central path: where to start, and when to stop.

use rayon::prelude::*;

use super::block::{self, BlockSolver};
use super::errors::Errors;
use super::outcome::{Ending, Finish, Progress, Solved, Target};
use super::problem::{Affine, Point, Problem, Scale, Variable};
use super::shared::{self, Shared};
use crate::runtime::clock::Clock;

const MOST_STEPS: usize = 400;
/// A path is given up after this many steps in which neither its gap nor its imbalance has fallen
/// to this share.
const MOST_IDLE_STEPS: usize = 25;
const LEAST_PROGRESS: f64 = 0.9;
/// A row is met if it is out by less than this share of the total flow.
const IMBALANCE: f64 = 1e-9;
/// Prices prove that the rows cannot be met if some row must be out by more than this share.
const PROVEN_IMBALANCE: f64 = 1e-8;
/// An imbalance between those two may be impossible to remove or to prove. After this many idle
/// steps it is taken for rounding, if it is worth less than this share of the cost.
const IDLE_STEPS_BEFORE_ROUNDING: usize = 4;
const COST_OF_ROUNDING: f64 = 5e-8;
/// A proof must hold this many times further out than a limit that stands in for none.
const BEYOND_STAND_IN: f64 = 100.0;
/// Such a limit holds an optimum back if going that far again would save this many tolerances, and
/// this share of the cost.
const HELD_BACK_TOLERANCES: f64 = 10.0;
const HELD_BACK_SHARE: f64 = 1e-5;
/// A cost next to nothing has its errors measured against this share of total flow × price.
const LEAST_COST: f64 = 1e-3;
/// Rows that repeat one another can spoil the steps. A cold path that stalls is begun again with each
/// pivot raised by these shares in turn, which is slower but safer.
const CAUTIOUS_PIVOTS: [f64; 2] = [1e-12, 1e-9];
/// The products are not driven below this share of the tolerance, which would pin the columns to
/// their limits before the rows are met.
const LEAST_PRODUCTS: f64 = 1e-3;
const LEAST_ROUGH_PRODUCTS: f64 = 0.5;
/// With products below this share of the tolerance, a local optimum has been reached.
const SETTLED_PRODUCTS: f64 = 0.05;
/// A variable is taken to be on a limit if it is this near, as a share of the total flow, and the
/// distance costs less than this many tolerances.
const NEAR_LIMIT: f64 = 1e-4;
const NEAR_LIMIT_TOLERANCES: f64 = 100.0;
/// With those variables on their limits, the path gets this many steps to meet the rows again.
const MOST_TIDYING_STEPS: usize = 20;
/// Below this many columns, waking other threads takes longer than the work.
const FEWEST_COLUMNS_TO_SHARE: usize = 2000;

#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    Cold,
    /// From where the last solve ended. The variables' limits may only have narrowed since.
    Last,
    /// The same, from where an earlier one did.
    From(&'a Iterate),
}

impl<'a> Start<'a> {
    pub fn saved_or_cold(saved: Option<&'a Iterate>) -> Self {
        saved.map_or(Self::Cold, Self::From)
    }
}

/// A problem that is ready to be solved, any number of times, with other limits on its variables.
pub(crate) struct Solver {
    pub(super) blocks: Vec<BlockSolver>,
    first_columns: Vec<usize>,
    pub(super) shared: Shared,
    sizes: Vec<Affine>,
    first_prices: Vec<f64>,
    pub(super) scale: Scale,
    /// What the rows without any column lack.
    unmeetable: f64,
    in_parallel: bool,
    pub(super) pivot_share: f64,
}

/// Where a solve ended. That of a rough one is a good start for others.
pub(crate) struct Iterate {
    blocks: Vec<block::Iterate>,
    shared: shared::Iterate,
}

impl Solver {
    pub fn new(problem: Problem) -> Self {
        let Problem {
            blocks,
            sizes,
            mut rhs,
            prices,
            variables,
            scale,
        } = problem;
        let mut owners = vec![None; rhs.len()];
        let mut is_shared = vec![false; rhs.len()];
        for (index, block) in blocks.iter().enumerate() {
            for &row in &block.rows {
                is_shared[row as usize] |= *owners[row as usize].get_or_insert(index) != index;
            }
        }
        let mut columns = 0;
        let mut first_columns = Vec::new();
        for block in &blocks {
            first_columns.push(columns);
            columns += block.len();
        }
        let prepare = |block| BlockSolver::new(block, &is_shared, &sizes, scale);
        let mut blocks: Vec<BlockSolver> = blocks.into_par_iter().map(prepare).collect();
        for block in &mut blocks {
            let take = |&row: &u32| std::mem::take(&mut rhs[row as usize]);
            block.rhs = block.rows.iter().map(take).collect();
        }
        Self {
            shared: Shared::new(&blocks, &is_shared, &sizes, variables),
            blocks,
            first_columns,
            sizes,
            first_prices: prices,
            scale,
            unmeetable: rhs.iter().map(|left| left.abs()).fold(0.0, f64::max),
            in_parallel: columns >= FEWEST_COLUMNS_TO_SHARE,
            pivot_share: 0.0,
        }
    }

    pub fn iterate(&self) -> Iterate {
        Iterate {
            blocks: self.blocks.iter().map(BlockSolver::iterate).collect(),
            shared: self.shared.iterate(),
        }
    }

    /// The variables' values at a start that is not cold, if there is such a start.
    pub fn values_at<'a>(&'a self, start: Start<'a>) -> Option<&'a [f64]> {
        match start {
            Start::Cold => None,
            Start::Last => Some(&self.shared.values[..]).filter(|_| self.shared.has_started()),
            Start::From(saved) => Some(&saved.shared.values[..]),
        }
    }

    /// Changes a column's limits for the solves to come, and says where it then starts. Columns are
    /// counted through all the blocks. Returns the limits that it had.
    pub fn set_limits(&mut self, column: usize, limits: [f64; 2], start: f64) -> [f64; 2] {
        let block = self.first_columns.partition_point(|&first| first <= column) - 1;
        self.blocks[block].set_limits(column - self.first_columns[block], limits, start)
    }

    pub fn solve(
        &mut self,
        variables: &[Variable],
        start: Start,
        target: Target,
        clock: &Clock,
        observer: &mut dyn FnMut(Progress),
    ) -> Solved {
        let mut run = Run {
            variables,
            target,
            clock,
            observer,
            too_small: None,
            solved: Solved {
                ending: Ending::Stalled,
                point: None,
                last: Vec::new(),
                cut: Affine::fixed(f64::NEG_INFINITY),
                bound: f64::NEG_INFINITY,
                resolution: self.tolerance(0.0, target.accuracy),
                steps: 0,
            },
        };
        if self.unmeetable > PROVEN_IMBALANCE * self.scale.total_flow {
            run.solved.ending = run.proven_infeasible(Affine::fixed(self.unmeetable));
            return run.solved;
        }
        match start {
            Start::Cold => self.start_cold(variables),
            Start::Last | Start::From(_) => self.start_warm(variables, start),
        }
        self.pivot_share = 0.0;
        run.solved.ending = self.follow(&mut run, MOST_STEPS);
        for share in CAUTIOUS_PIVOTS {
            if run.solved.ending == Ending::Stalled && matches!(start, Start::Cold) {
                self.pivot_share = share;
                self.start_cold(variables);
                run.solved.ending = self.follow(&mut run, MOST_STEPS);
            }
        }
        if target.finish == Finish::Tidy && run.solved.ending == Ending::Optimal {
            self.tidy(&mut run);
        }
        run.solved.last.clone_from(&self.shared.values);
        run.solved
    }

    fn start_cold(&mut self, variables: &[Variable]) {
        let product = self.scale.flow * self.scale.price;
        self.shared.start(variables, product);
        let sizes = self.size_values();
        let prices = std::mem::take(&mut self.first_prices);
        self.each_block(|_, block| block.start(&sizes, &prices, product));
        self.first_prices = prices;
    }

    fn start_warm(&mut self, variables: &[Variable], start: Start) {
        if let Start::From(saved) = start {
            self.shared.restore(&saved.shared);
            for (block, iterate) in self.blocks.iter_mut().zip(&saved.blocks) {
                block.restore(iterate);
            }
        }
        let mut errors = Errors::default();
        self.blocks
            .iter()
            .for_each(|block| block.note_limits(&mut errors));
        let product = errors.products / errors.limits.max(1) as f64;
        self.shared.restart(variables, product);
        let sizes = self.size_values();
        self.each_block(|_, block| {
            block.resize(&sizes);
            block.restart_changed(product);
        });
    }

    /// An interior point has a trace of everything. This fixes the variables that are next to a
    /// limit, and goes on. If that does not end within the accuracy, the untidy point stands.
    fn tidy(&mut self, run: &mut Run) {
        let tolerance = self.tolerance(run.solved.bound, run.target.accuracy);
        let mut has_fixed_any = false;
        for (at, variable) in run
            .variables
            .iter()
            .enumerate()
            .filter(|(_, each)| !each.is_fixed())
        {
            let value = self.shared.values[at];
            let is_lower = value - variable.lower <= variable.upper - value;
            let limit = if is_lower {
                variable.lower
            } else {
                variable.upper
            };
            let distance = (value - limit).abs();
            if distance <= NEAR_LIMIT * self.scale.total_flow.min(variable.upper - variable.lower)
                && distance * variable.cost.abs() <= NEAR_LIMIT_TOLERANCES * tolerance
            {
                self.shared.fix(at, limit);
                has_fixed_any = true;
            }
        }
        if !has_fixed_any {
            return;
        }
        let sizes = self.size_values();
        self.each_block(|_, block| block.resize(&sizes));
        let untidy = run.solved.point.take();
        if self.follow(run, MOST_TIDYING_STEPS) != Ending::Optimal {
            run.solved.point = untidy;
        }
    }

    fn follow(&mut self, run: &mut Run, most_steps: usize) -> Ending {
        let mut least_errors = [f64::INFINITY; 2];
        let mut idle_steps = 0;
        for _ in 0..most_steps {
            let mut errors = Errors::default();
            for own in self.each_block(|_, block| block.linearise()) {
                errors.merge(own);
            }
            errors.merge(self.shared.errors(&self.blocks));
            if !(errors.cost + errors.products + errors.cost_of_imbalance).is_finite() {
                break;
            }
            if let Some(ending) = self.judge(run, &errors, idle_steps) {
                return ending;
            }
            let gap = (errors.cost - run.solved.bound).abs() + errors.products;
            idle_steps += 1;
            for (least, error) in least_errors.iter_mut().zip([gap, errors.largest_imbalance]) {
                if error < LEAST_PROGRESS * *least {
                    *least = error;
                    idle_steps = 0;
                }
            }
            if idle_steps > MOST_IDLE_STEPS || errors.limits == 0 {
                break;
            }
            let least_share = match run.target.finish {
                Finish::Rough => LEAST_ROUGH_PRODUCTS,
                _ => LEAST_PRODUCTS,
            };
            self.step(
                &errors,
                least_share * self.tolerance(errors.cost, run.target.accuracy),
            );
            run.solved.steps += 1;
        }
        run.too_small.map_or(Ending::Stalled, Ending::HeldBack)
    }

    /// Keeps the iterate's bound and point where they are the best so far. Says whether to stop.
    fn judge(&mut self, run: &mut Run, errors: &Errors, idle_steps: usize) -> Option<Ending> {
        let cut = self.lagrangian(run.variables, 1.0);
        let bound = run.least(&cut);
        if bound > run.solved.bound {
            run.solved.bound = bound;
            run.solved.cut = cut;
        }
        let tolerance = self.tolerance(errors.cost, run.target.accuracy);
        let (imbalance, worth) = if idle_steps < IDLE_STEPS_BEFORE_ROUNDING {
            (IMBALANCE, PROVEN_IMBALANCE.min(run.target.accuracy))
        } else {
            (PROVEN_IMBALANCE, COST_OF_ROUNDING)
        };
        let meets_rows = errors.largest_imbalance <= imbalance * self.scale.total_flow
            && errors.cost_of_imbalance <= self.tolerance(errors.cost, worth);
        if meets_rows && errors.cost < run.cost() && run.target.finish != Finish::Rough {
            run.solved.point = Some(self.point(errors.cost));
        }
        let progress = Progress {
            bound: run.solved.bound,
            cost: run.cost(),
        };
        (run.observer)(progress);
        let is_done = match run.target.finish {
            Finish::Rough => {
                (errors.cost - bound).abs().max(errors.products) + errors.cost_of_imbalance
                    <= tolerance
            }
            Finish::Local if meets_rows && errors.products <= SETTLED_PRODUCTS * tolerance => true,
            _ => progress.cost - progress.bound <= tolerance,
        };
        if is_done {
            let noticeable =
                (HELD_BACK_TOLERANCES * tolerance).max(HELD_BACK_SHARE * errors.cost.abs());
            let held_back = run.leant_on(&run.solved.cut, noticeable);
            return Some(held_back.map_or(Ending::Optimal, Ending::HeldBack));
        }
        // Where the rows cannot be met the prices grow without end, and the bound with them.
        if bound > errors.cost && !meets_rows {
            let ray = self.lagrangian(run.variables, 0.0);
            let margin = PROVEN_IMBALANCE * self.scale.total_flow * errors.largest_price;
            if run.least_beyond_stand_ins(&ray) > margin {
                let constant = ray.constant - 0.5 * margin;
                return Some(run.proven_infeasible(Affine { constant, ..ray }));
            }
            if run.least(&ray) > margin {
                run.too_small = run.leant_on(&ray, 0.0);
            }
        }
        let firm_bound = run.least_beyond_stand_ins(&run.solved.cut);
        if firm_bound > run.target.cutoff {
            run.solved.bound = firm_bound;
            return Some(Ending::PassedCutoff);
        }
        run.clock.has_run_out().then_some(Ending::OutOfTime)
    }

    fn tolerance(&self, cost: f64, accuracy: f64) -> f64 {
        accuracy
            * cost
                .abs()
                .max(LEAST_COST * self.scale.total_flow * self.scale.price)
    }

    /// The Lagrangian at the iterate's prices, as a function of the variables.
    fn lagrangian(&mut self, variables: &[Variable], costs: f64) -> Affine {
        let mut slopes: Vec<f64> = variables.iter().map(|each| costs * each.cost).collect();
        let mut constant = 0.0;
        let parts = self.each_block(|_, block| (block.lagrangian(costs), block.prices_of_sizes()));
        for (block, ((own_constant, by_size), prices)) in self.blocks.iter().zip(parts) {
            constant += own_constant;
            for ((&size, mut slope), price) in block.sizes.iter().zip(by_size).zip(prices) {
                let size = &self.sizes[size as usize];
                // Where the variables' own limits keep a size from going negative, this would only
                // weaken the bound.
                if size.least(|at| [variables[at].lower, variables[at].upper]) < 0.0 {
                    slope -= price;
                }
                constant += slope * size.constant;
                for &(variable, units) in &size.terms {
                    slopes[variable] += slope * units;
                }
            }
        }
        Affine {
            constant,
            terms: slopes.into_iter().enumerate().collect(),
        }
    }

    fn size_values(&self) -> Vec<f64> {
        self.sizes
            .iter()
            .map(|size| size.at(&self.shared.values))
            .collect()
    }

    fn point(&self, cost: f64) -> Point {
        let mut prices = vec![0.0; self.first_prices.len()];
        for block in &self.blocks {
            for (&row, &price) in block.rows.iter().zip(&block.prices) {
                prices[row as usize] = price;
            }
        }
        Point {
            cost,
            variables: self.shared.values.clone(),
            columns: self.blocks.iter().flat_map(BlockSolver::values).collect(),
            prices,
        }
    }

    pub(super) fn each_block<T: Send>(
        &mut self,
        work: impl Fn(usize, &mut BlockSolver) -> T + Sync,
    ) -> Vec<T> {
        self.each_block_with_shared(|index, block, _| work(index, block))
    }

    /// The results are in the order of the blocks, so that no sum depends on the threads.
    pub(super) fn each_block_with_shared<T: Send>(
        &mut self,
        work: impl Fn(usize, &mut BlockSolver, &Shared) -> T + Sync,
    ) -> Vec<T> {
        let work = |(index, block)| work(index, block, &self.shared);
        if self.in_parallel {
            self.blocks
                .par_iter_mut()
                .enumerate()
                .with_max_len(1)
                .map(work)
                .collect()
        } else {
            self.blocks.iter_mut().enumerate().map(work).collect()
        }
    }
}

/// One solve, and the best that it has found.
struct Run<'r> {
    variables: &'r [Variable],
    target: Target,
    clock: &'r Clock,
    observer: &'r mut dyn FnMut(Progress),
    solved: Solved,
    /// A variable within whose stand-in limit the rows cannot be met.
    too_small: Option<usize>,
}

impl Run<'_> {
    fn cost(&self) -> f64 {
        self.solved
            .point
            .as_ref()
            .map_or(f64::INFINITY, |point| point.cost)
    }

    fn least(&self, cut: &Affine) -> f64 {
        cut.least(|at| [self.variables[at].lower, self.variables[at].upper])
    }

    fn least_beyond_stand_ins(&self, cut: &Affine) -> f64 {
        cut.least(|at| {
            let Variable {
                lower,
                upper,
                is_unlimited,
                ..
            } = self.variables[at];
            [
                lower,
                if is_unlimited {
                    BEYOND_STAND_IN * upper
                } else {
                    upper
                },
            ]
        })
    }

    /// The stand-in limit that a cut falls the most towards, if it falls by more than `noticeable`.
    fn leant_on(&self, cut: &Affine, noticeable: f64) -> Option<usize> {
        let unlimited = cut
            .terms
            .iter()
            .filter(|term| self.variables[term.0].is_unlimited);
        let falls = unlimited.map(|&(at, slope)| (at, -slope * self.variables[at].upper));
        let (at, fall) = falls.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (fall > noticeable).then_some(at)
    }

    fn proven_infeasible(&mut self, cut: Affine) -> Ending {
        self.solved.cut = cut;
        self.solved.bound = f64::INFINITY;
        Ending::Infeasible
    }
}
