//! The interior-point solver of the network flow: Mehrotra's primal-dual predictor-corrector
//! method.
//!
//! The rows are g(x) = entries·x − loss(x) − rhs = 0, with Jacobian J and multipliers y. Each
//! column has a slack s and a dual z at both of its limits. At the optimum every s·z is 0. Newton
//! steps drive them there together, through a shrinking target t, which keeps the flows strictly
//! inside their limits. Each iteration solves twice with one factorisation: the predictor aims at t
//! = 0, and how far it gets sets the corrector's target.
//!
//! The Hessian is diagonal, so the columns drop out of the Newton system:
//!
//! ```text
//! D = 1/(cost″ + y_receiver·loss″ + z_lower/s_lower + z_upper/s_upper)
//! h = Jᵀy − cost′ + t_lower/s_lower − t_upper/s_upper
//! J·D·Jᵀ·Δy = −g − J·D·h          Δx = D·(h + JᵀΔy)
//! ```
//!
//! J·D·Jᵀ is a weighted Laplacian of the buses, bordered by the loops. It is positive semi-definite
//! whatever the signs of the reactances, and needs no reference bus. Losses are exact, with no
//! segments or tangents.

use crate::benders::subproblem::work::Work;
use crate::model::network::Column;
use crate::model::program::{Goal, Objective, Outcome, Program, Solution};
use crate::runtime::clock::{Clock, Halt};
use crate::solver::Factor;

/// A solve that needs more steps than this has stalled.
const MOST_STEPS: usize = 100;
const MOST_CAUTIOUS_STEPS: usize = 300;
/// The arithmetic in setting up and in one step, for each column, in the units of `Work::effort`.
const SETUP_EFFORT: u64 = 200;
const STEP_EFFORT: u64 = 100;

/// Within these multiples of the tolerances, an iterate is worth the cost of computing its bound,
/// and will do if rounding spoils the steps that follow.
const NEAR_IMBALANCE: f64 = 10.0;
const NEAR_GAP: f64 = 30.0;
/// Once Σ s·z is below this share of the tolerance, more steps cannot help.
const EXHAUSTED_GAP: f64 = 1e-3;
/// Σ s·z is never aimed below this share of the tolerance. That would pin the columns to their
/// limits before the rows balance.
const LEAST_TARGET: f64 = 1e-4;
/// Signs that the rows may have no solution, on which a proof of that is sought: a step shorter
/// than this, or an imbalance that is worth this many times Σ s·z.
const BLOCKED_LENGTH: f64 = 0.5;
const BLOCKED_IMBALANCE: f64 = 1e3;

/// A column whose range is below this share of the power moved has no interior, and is fixed.
const FIXED_RANGE: f64 = 1e-13;
/// In typical prices per power moved. It keeps D finite for a column far from its limits, at no
/// cost in accuracy once the steps are small.
const LEAST_CURVATURE: f64 = 1e-9;
/// In typical flows per typical price. Added to the diagonal of J·D·Jᵀ, it keeps the multiplier of
/// a row that nothing can move where it is.
const DIAGONAL_SHIFT: f64 = 1e-12;
/// Those two suit multipliers of up to this many typical prices.
const PRICE_SPAN: f64 = 1e5;
/// A reduced cost is known to this share of the largest multiplier.
const PRICE_ROUNDING: f64 = 1e-14;
/// A predictor that is blocked sooner than this says little of the second-order terms.
const TRUSTED_PREDICTION: f64 = 0.1;
/// The share of the way to the nearest limit that a step may go. It is more after a good predictor.
const LEAST_BOUNDARY_FRACTION: f64 = 0.99;
const MOST_BOUNDARY_FRACTION: f64 = 0.9999;

/// A cautious solve has no predictor. Each step goes this share of the way to the nearest limit,
/// and keeps these shares of the damping and of Σ s·z.
const CAUTIOUS_BOUNDARY_FRACTION: f64 = 0.95;
const CAUTIOUS_DAMPING_KEPT: f64 = 0.7;
const CAUTIOUS_GAP_KEPT: f64 = 0.3;
/// Nor does it aim Σ s·z below this share of what the imbalance is worth, so that the barrier stays
/// up for as long as the rows are far from balanced.
const CAUTIOUS_IMBALANCE_SHARE: f64 = 0.1;

/// How far inside its limits a column starts.
#[derive(Clone, Copy)]
struct Centring {
    /// The least distance to a limit, in typical flows.
    margin: f64,
    /// The most that this may be of the column's range.
    most_of_range: f64,
    /// s·z, in typical flows times typical prices.
    barrier: f64,
}

const COLD_CENTRING: Centring = Centring {
    margin: 1.0,
    most_of_range: 0.5,
    barrier: 1.0,
};
/// A warm start is pushed just far enough from the limits to be free to move.
const WARM_CENTRING: Centring = Centring {
    margin: 0.1,
    most_of_range: 0.1,
    barrier: 0.01,
};

#[derive(Clone, Copy)]
pub(in crate::benders::subproblem) enum Start<'a> {
    Cold,
    /// From the solution of a similar program.
    Near(&'a Solution),
    /// From any point, in short damped steps. This is slow, and is for a non-convex program that
    /// defeats the others.
    Cautious(&'a Solution),
}

impl<'a> Start<'a> {
    fn solution(self) -> Option<&'a Solution> {
        match self {
            Self::Cold => None,
            Self::Near(last) | Self::Cautious(last) => Some(last),
        }
    }
}

pub(in crate::benders::subproblem) fn solve(
    program: &Program,
    goal: Goal,
    start: Start,
    clock: &Clock,
    work: &mut Work,
) -> Result<Outcome, Halt> {
    let mut iterate = Iterate::new(program, start);
    let columns = program.network.columns.len() as u64;
    work.effort += SETUP_EFFORT * columns;
    let mut is_blocked = false;
    // Rounding can spoil the last digits of a solve that is already good enough.
    let mut good_enough = None;
    let mut last_resort = None;
    for _ in 0..iterate.most_steps() {
        clock.check()?;
        let error = iterate.linearise();
        let tolerance = program.tolerance(error.cost, goal.accuracy);
        if error.imbalance_mw <= NEAR_IMBALANCE * goal.accuracy * program.scale.mw
            && error.complementarity <= NEAR_GAP * tolerance
        {
            let gap = iterate.gap(&error);
            if gap <= tolerance && error.imbalance_mw <= goal.accuracy * program.scale.mw {
                return Ok(Outcome::Solved(iterate.solution()));
            }
            if iterate.is_held_by_rounding(&error, goal, tolerance) {
                last_resort = Some(iterate.solution());
            }
            if gap <= NEAR_GAP * tolerance {
                let earlier = good_enough.replace(iterate.solution());
                if earlier.is_some() && error.complementarity < EXHAUSTED_GAP * tolerance {
                    break;
                }
            }
        }
        if error.cost > goal.cutoff && program.bound(&iterate.multipliers) > goal.cutoff {
            return Ok(Outcome::RuledOut(iterate.multipliers));
        }
        let may_be_infeasible = matches!(program.objective, Objective::Cost | Objective::Diagnosis);
        if is_blocked && may_be_infeasible && program.is_refuted_by(&iterate.multipliers) {
            return Ok(Outcome::Infeasible);
        }
        if !error.cost.is_finite() {
            break;
        }
        is_blocked = iterate.step(&error, tolerance) < BLOCKED_LENGTH
            || error.imbalance_mw > BLOCKED_IMBALANCE * error.complementarity / program.scale.price;
        work.newton_steps += 1;
        work.effort += STEP_EFFORT * columns;
    }
    Ok(good_enough
        .or(last_resort)
        .map_or(Outcome::Stalled, Outcome::Solved))
}

/// How far to go along a direction: for the flows, and for the multipliers and duals.
#[derive(Clone, Copy)]
struct Lengths {
    primal: f64,
    dual: f64,
}

impl Lengths {
    /// This share of each, but no more than a full step.
    fn shortened(self, share: f64) -> Self {
        Self {
            primal: (share * self.primal).min(1.0),
            dual: (share * self.dual).min(1.0),
        }
    }
}

/// One limit of a variable: the distance to it, its dual, and what their product should become.
#[derive(Clone, Copy, Default)]
struct Limit {
    slack: f64,
    inverse_slack: f64,
    dual: f64,
    target: f64,
    dual_step: f64,
}

impl Limit {
    fn new(slack: f64, dual: f64) -> Self {
        Self {
            slack,
            dual,
            ..Self::default()
        }
    }
}

/// A column that is free to move.
struct Variable<'a> {
    id: usize,
    rows: &'a [u32],
    /// Where the product of each pair of its entries goes in J·D·Jᵀ.
    pairs: &'a [u32],
    /// Where its part of the Jacobian starts.
    first_entry: usize,
    linear: f64,
    quadratic: f64,
    resistance: f64,
    waste: f64,
    /// Its first two entries, at no flow.
    ends: [f64; 2],
    value: f64,
    lower: Limit,
    upper: Limit,
    /// cost′ − Jᵀy.
    reduced_cost: f64,
    /// D.
    inverse_curvature: f64,
    step: f64,
}

impl Variable<'_> {
    /// The row that bears the loss at a flow of `value`.
    fn receiver(&self, value: f64) -> usize {
        self.rows[usize::from(value >= 0.0)] as usize
    }

    /// Sets D from the curvature of its cost and loss, and that of the barrier.
    fn set_curvature(&mut self, curvature: f64, least_curvature: f64) {
        let Self { lower, upper, .. } = self;
        lower.inverse_slack = 1.0 / lower.slack;
        upper.inverse_slack = 1.0 / upper.slack;
        let barrier = lower.dual * lower.inverse_slack + upper.dual * upper.inverse_slack;
        self.inverse_curvature = 1.0 / (curvature + barrier + least_curvature);
    }

    /// h: how fast the barrier problem improves as the column rises.
    fn descent(&self) -> f64 {
        self.lower.target * self.lower.inverse_slack
            - self.upper.target * self.upper.inverse_slack
            - self.reduced_cost
    }
}

/// How far an iterate is from optimal.
#[derive(Default)]
struct Error {
    cost: f64,
    /// Σ s·z.
    complementarity: f64,
    /// What the remaining error in the duals could be worth.
    dual_infeasibility: f64,
    /// The largest residual of a row.
    imbalance_mw: f64,
    /// What the residuals are worth at their multipliers.
    imbalance_cost: f64,
}

impl Error {
    fn include(&mut self, variable: &Variable, typical_mw: f64) {
        let Variable { lower, upper, .. } = variable;
        self.cost += (variable.linear + variable.quadratic * variable.value) * variable.value;
        self.complementarity += lower.slack * lower.dual + upper.slack * upper.dual;
        self.dual_infeasibility += (variable.reduced_cost - lower.dual + upper.dual).abs()
            * typical_mw.min(lower.slack + upper.slack);
    }
}

/// The flows, multipliers and duals of a solve under way, with the space for its next step.
struct Iterate<'a> {
    program: &'a Program<'a>,
    variables: Vec<Variable<'a>>,
    jacobian: Vec<f64>,
    /// The values of the columns that cannot move, and zeros for the others.
    fixed: Vec<f64>,
    fixed_cost: f64,
    /// The right-hand side less what the fixed columns give.
    rhs: Vec<f64>,
    /// −g.
    residual: Vec<f64>,
    multipliers: Vec<f64>,
    multiplier_steps: Vec<f64>,
    factor: Factor<'a>,
    /// A typical flow.
    typical_mw: f64,
    /// The highest cost per MW of any variable.
    dearest: f64,
    /// In a cautious solve, a curvature that holds each step back and fades as they go on.
    damping: Option<f64>,
}

/// A typical price at each bus, and nothing on the other rows.
fn cold_multipliers(program: &Program) -> Vec<f64> {
    let network = program.network;
    let price = if program.objective == Objective::Cost {
        program.scale.price
    } else {
        0.0
    };
    let multiplier = |row| {
        let balance = network.balance(row);
        balance.map_or(0.0, |(snapshot, _)| price * network.weight(snapshot))
    };
    (0..program.rhs.len()).map(multiplier).collect()
}

impl<'a> Iterate<'a> {
    fn new(program: &'a Program<'a>, start: Start) -> Self {
        let network = program.network;
        let last = start.solution();
        let mut iterate = Self {
            program,
            variables: Vec::with_capacity(program.columns.len()),
            jacobian: Vec::with_capacity(4 * program.columns.len()),
            fixed: vec![0.0; network.columns.len()],
            fixed_cost: 0.0,
            dearest: 0.0,
            rhs: program.rhs.clone(),
            residual: vec![0.0; program.rhs.len()],
            multipliers: last.map_or_else(
                || cold_multipliers(program),
                |last| last.multipliers.clone(),
            ),
            multiplier_steps: vec![0.0; program.rhs.len()],
            factor: Factor::new(&network.normal_matrix().pattern),
            damping: matches!(start, Start::Cautious(_))
                .then_some(program.scale.price / program.scale.mw),
            typical_mw: program.scale.mw / network.grid.buses() as f64,
        };
        for column in program.columns.iter().filter(|column| column.size > 0.0) {
            let lower = column.size * column.range.lower;
            let upper = column.size * column.range.upper;
            if upper - lower <= FIXED_RANGE * program.scale.mw {
                iterate.fix(column, lower);
            } else if let Some(last) = last {
                iterate.add_variable(column, last.values[column.id], WARM_CENTRING);
            } else {
                iterate.add_variable(column, 0.0, COLD_CENTRING);
            }
        }
        iterate
    }

    /// Moves a column that has only one value to the right-hand side.
    fn fix(&mut self, column: &Column, value: f64) {
        let (rows, entries) = self.program.network.entries(column.id);
        self.fixed[column.id] = value;
        self.fixed_cost += column.cost(value);
        for (&row, entry) in rows.iter().zip(entries) {
            self.rhs[row as usize] -= entry * value;
        }
        if column.resistance > 0.0 {
            self.rhs[rows[usize::from(value >= 0.0)] as usize] += column.loss(value);
        }
    }

    /// Starts a column as near to `wanted` as the centring allows.
    fn add_variable(&mut self, column: &Column, wanted: f64, centring: Centring) {
        let network = self.program.network;
        let (rows, entries) = network.entries(column.id);
        let lower = column.size * column.range.lower;
        let upper = column.size * column.range.upper;
        let margin =
            (centring.margin * self.typical_mw).min((upper - lower) * centring.most_of_range);
        let barrier = centring.barrier * self.typical_mw * self.program.scale.price;
        let value = wanted.max(lower + margin).min(upper - margin);
        let earned: f64 = rows
            .iter()
            .zip(entries)
            .map(|(&row, entry)| entry * self.multipliers[row as usize])
            .sum();
        let reduced_cost = column.linear + 2.0 * column.quadratic / column.size * value - earned;
        // A dual that starts at its reduced cost saves steps, unless its limit is far away.
        let limit = |slack: f64, reduced_cost: f64| {
            let is_near = slack <= 2.0 * margin;
            let head_start = if is_near { reduced_cost.max(0.0) } else { 0.0 };
            Limit::new(slack, barrier / slack + head_start)
        };
        self.fixed_cost += column.cost(0.0);
        self.dearest = self.dearest.max(column.linear.abs());
        self.variables.push(Variable {
            id: column.id,
            rows,
            pairs: network.normal_matrix().pairs(column.id),
            first_entry: self.jacobian.len(),
            linear: column.linear,
            quadratic: column.quadratic / column.size,
            resistance: column.resistance / column.size,
            waste: column.waste,
            ends: entries.first_chunk().copied().unwrap_or_default(),
            value,
            lower: limit(value - lower, reduced_cost),
            upper: limit(upper - value, -reduced_cost),
            reduced_cost,
            inverse_curvature: 0.0,
            step: 0.0,
        });
        self.jacobian.extend(entries);
    }

    fn most_steps(&self) -> usize {
        if self.damping.is_some() {
            MOST_CAUTIOUS_STEPS
        } else {
            MOST_STEPS
        }
    }

    /// How far the cost may be from the optimum. A convex program is certified by its bound; the
    /// other can only be shown to be locally optimal.
    fn gap(&self, error: &Error) -> f64 {
        let is_convex = self.program.loss_price.is_none();
        let gap = if is_convex {
            error.cost - self.program.bound(&self.multipliers)
        } else {
            error.complementarity + error.dual_infeasibility
        };
        gap.abs().max(error.imbalance_cost)
    }

    /// Whether it is a local optimum but for what its tiny residuals seem to be worth.
    ///
    /// A security cut on a flow that the balances fix anyway, as on a spur, leaves no interior. The
    /// multipliers of those rows then cancel at any size, so they overstate that worth, and rounding
    /// keeps the residuals from falling further. A convex program has the simplex method to turn to.
    fn is_held_by_rounding(&self, error: &Error, goal: Goal, tolerance: f64) -> bool {
        let mw = self.program.scale.mw;
        self.program.loss_price.is_some()
            && error.imbalance_mw <= goal.accuracy * mw
            && error.complementarity <= tolerance
            && error.dual_infeasibility
                <= tolerance + PRICE_ROUNDING * self.largest_multiplier() * mw
    }

    fn largest_multiplier(&self) -> f64 {
        self.multipliers
            .iter()
            .map(|price| price.abs())
            .fold(0.0, f64::max)
    }

    /// The price against which the steps are damped. It is the typical one, until the multipliers
    /// climb towards a cost so far above it that such steps would never get there.
    fn working_price(&self) -> f64 {
        let typical = self.program.scale.price;
        if self.dearest <= PRICE_SPAN * typical {
            return typical;
        }
        typical.max(self.largest_multiplier().min(self.dearest) / PRICE_SPAN)
    }

    /// Brings J, g and D up to date with the iterate.
    fn linearise(&mut self) -> Error {
        let least_curvature = LEAST_CURVATURE * self.working_price() / self.program.scale.mw
            + self.damping.unwrap_or(0.0);
        let multipliers = &self.multipliers[..];
        let residual = &mut self.residual[..];
        let loss_price = self.program.loss_price.unwrap_or(0.0);

        let mut error = Error {
            cost: self.fixed_cost,
            ..Error::default()
        };
        residual.copy_from_slice(&self.rhs);
        for variable in &mut self.variables {
            let value = variable.value;
            let resistance = variable.resistance;
            let entries = &mut self.jacobian[variable.first_entry..][..variable.rows.len()];
            let mut slope =
                variable.linear + loss_price * variable.waste + 2.0 * variable.quadratic * value;
            let mut curvature = 2.0 * variable.quadratic;
            if resistance > 0.0 {
                entries[0] = variable.ends[0] - 2.0 * resistance * value.min(0.0);
                entries[1] = variable.ends[1] - 2.0 * resistance * value.max(0.0);
                let receiver = variable.receiver(value);
                // The entries above count the loss twice.
                residual[receiver] -= resistance * value * value;
                slope += 2.0 * loss_price * resistance * value;
                // Where the price is negative the true curvature is too, and cannot be used.
                let price = multipliers[receiver] + loss_price;
                let usable = self.damping.map_or(price.max(0.0), |_| price.abs());
                curvature += 2.0 * resistance * usable;
            }
            for (&row, &entry) in variable.rows.iter().zip(&*entries) {
                residual[row as usize] -= entry * value;
                slope -= entry * multipliers[row as usize];
            }
            variable.reduced_cost = slope;
            variable.set_curvature(curvature, least_curvature);
            error.include(variable, self.typical_mw);
        }
        for (residual, multiplier) in residual.iter().zip(multipliers) {
            error.imbalance_mw = error.imbalance_mw.max(residual.abs());
            error.imbalance_cost += (residual * multiplier).abs();
        }
        error
    }

    /// Takes one step, and returns its primal length.
    fn step(&mut self, error: &Error, tolerance: f64) -> f64 {
        self.factorise();
        let gap = error.complementarity;
        let boundary_fraction = if let Some(damping) = &mut self.damping {
            *damping *= CAUTIOUS_DAMPING_KEPT;
            let floor = CAUTIOUS_IMBALANCE_SHARE * error.imbalance_mw * self.program.scale.price;
            self.aim(
                (CAUTIOUS_GAP_KEPT * gap).max(gap.min(floor)),
                tolerance,
                0.0,
            );
            CAUTIOUS_BOUNDARY_FRACTION
        } else {
            self.predict(gap, tolerance)
        };
        let Lengths { primal, dual } = self.direction().shortened(boundary_fraction);
        for variable in &mut self.variables {
            variable.value += primal * variable.step;
            variable.lower.slack += primal * variable.step;
            variable.upper.slack -= primal * variable.step;
            variable.lower.dual += dual * variable.lower.dual_step;
            variable.upper.dual += dual * variable.upper.dual_step;
        }
        for (multiplier, step) in self.multipliers.iter_mut().zip(&self.multiplier_steps) {
            *multiplier += dual * step;
        }
        primal
    }

    /// Shares a target for Σ s·z out among the limits, less this part of the second-order term of
    /// the last direction.
    fn aim(&mut self, gap: f64, tolerance: f64, correction: f64) {
        let target = gap.max(LEAST_TARGET * tolerance) / (2 * self.variables.len()).max(1) as f64;
        for variable in &mut self.variables {
            variable.lower.target = target - correction * variable.step * variable.lower.dual_step;
            variable.upper.target = target + correction * variable.step * variable.upper.dual_step;
        }
    }

    /// The predictor: sets the targets from how well a step straight to the optimum would do.
    /// Returns the share of the way to the nearest limit that the real step may go.
    fn predict(&mut self, gap: f64, tolerance: f64) -> f64 {
        self.aim(0.0, 0.0, 0.0);
        let Lengths { primal, dual } = self.direction().shortened(1.0);
        let predicted = self.variables.iter().map(|variable| {
            let Variable {
                lower, upper, step, ..
            } = variable;
            (lower.slack + primal * step) * (lower.dual + dual * lower.dual_step)
                + (upper.slack - primal * step) * (upper.dual + dual * upper.dual_step)
        });
        let shrink = (predicted.sum::<f64>() / gap).clamp(0.0, 1.0);
        let shortest = primal.min(dual);
        let correction = if shortest > TRUSTED_PREDICTION {
            1.0
        } else {
            shortest
        };
        // The cube is Mehrotra's rule.
        self.aim(shrink.powi(3) * gap, tolerance, correction);
        for variable in self.variables.iter().filter(|each| each.resistance > 0.0) {
            // The loss that the predicted step adds beyond its tangent.
            let from = variable.value;
            let to = from + primal * variable.step;
            self.residual[variable.receiver(to)] += variable.resistance * to * to;
            self.residual[variable.receiver(from)] -=
                variable.resistance * from * (2.0 * to - from);
        }
        (1.0 - shrink).clamp(LEAST_BOUNDARY_FRACTION, MOST_BOUNDARY_FRACTION)
    }

    /// Assembles and factorises J·D·Jᵀ.
    fn factorise(&mut self) {
        self.factor.values.fill(0.0);
        for variable in &self.variables {
            let entries = &self.jacobian[variable.first_entry..][..variable.rows.len()];
            let mut pairs = variable.pairs.iter();
            for (count, entry) in (1..).zip(entries) {
                let weighted = variable.inverse_curvature * entry;
                for (other, &position) in entries[..count].iter().zip(&mut pairs) {
                    self.factor.values[position as usize] += weighted * other;
                }
            }
        }
        let shift = DIAGONAL_SHIFT * self.typical_mw / self.working_price();
        self.factor.factorise(shift);
    }

    /// Solves for the steps towards the current targets, and returns how far the primal and dual
    /// ones can go.
    fn direction(&mut self) -> Lengths {
        let steps = &mut self.multiplier_steps;
        steps.copy_from_slice(&self.residual);
        for variable in &self.variables {
            let descent = variable.inverse_curvature * variable.descent();
            let entries = &self.jacobian[variable.first_entry..];
            for (&row, entry) in variable.rows.iter().zip(entries) {
                steps[row as usize] -= entry * descent;
            }
        }
        self.factor.solve(steps);

        // The largest shares of a slack, and of a dual, that a full step would use up.
        let mut primal_share = 0.0;
        let mut dual_share = 0.0;
        for variable in &mut self.variables {
            let entries = &self.jacobian[variable.first_entry..];
            let earned: f64 = variable
                .rows
                .iter()
                .zip(entries)
                .map(|(&row, entry)| entry * steps[row as usize])
                .sum();
            variable.step = variable.inverse_curvature * (variable.descent() + earned);
            for (limit, step) in [
                (&mut variable.lower, variable.step),
                (&mut variable.upper, -variable.step),
            ] {
                limit.dual_step =
                    (limit.target - limit.dual * step) * limit.inverse_slack - limit.dual;
                if -step * limit.inverse_slack > primal_share {
                    primal_share = -step * limit.inverse_slack;
                }
                if -limit.dual_step > dual_share * limit.dual {
                    dual_share = -limit.dual_step / limit.dual;
                }
            }
        }
        Lengths {
            primal: 1.0 / primal_share,
            dual: 1.0 / dual_share,
        }
    }

    fn solution(&self) -> Solution {
        let mut values = self.fixed.clone();
        for variable in &self.variables {
            values[variable.id] = variable.value;
        }
        self.program.solution(values, self.multipliers.clone())
    }
}
