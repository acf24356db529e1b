//! Primal-dual Newton steps on the flow problem, kept inside its limits by a barrier (Mehrotra's method).
//!
//! The rows are g(x) = entries·x − loss(x) − rhs = 0, with Jacobian J and multipliers y. Each column has slacks s
//! and duals z at both limits, and the steps drive every s·z towards a shrinking target t. The Hessian is diagonal,
//! so the columns drop out:
//!
//! ```text
//! D = 1/(cost″ + y_receiver·loss″ + z_lower/s_lower + z_upper/s_upper)
//! h = Jᵀy − cost′ + t_lower/s_lower − t_upper/s_upper
//! J·D·Jᵀ·Δy = −g − J·D·h          Δx = D·(h + JᵀΔy)
//! ```
//!
//! J·D·Jᵀ is a weighted Laplacian of the buses, bordered by the loops. It is positive semi-definite whatever the
//! signs of the reactances, and needs no reference bus. Losses are exact, with no segments or tangents.

use crate::clock::{Clock, Halt};
use crate::operation::backend::Work;
use crate::operation::program::{Goal, Objective, Outcome, Program, Solution};
use crate::solver::Factor;

const MOST_STEPS: usize = 100;
const MOST_CAUTIOUS_STEPS: usize = 300;

#[derive(Clone, Copy)]
pub(in crate::operation) enum Start<'a> {
    Cold,
    /// From the solution of a similar program.
    Near(&'a Solution),
    /// From any point, in short damped steps. This is slow, and is for a non-convex program that defeats the others.
    Cautious(&'a Solution),
}

pub(in crate::operation) fn solve(
    program: &Program,
    goal: Goal,
    start: Start,
    clock: &Clock,
    work: &mut Work,
) -> Result<Outcome, Halt> {
    let mut newton = Newton::new(program, start);
    work.effort += 200 * program.network.columns.len() as u64;
    let mut blocked = false;
    // Rounding can spoil the last digits of a solve that is already good enough.
    let mut good_enough = None;
    for _ in 0..if newton.damping.is_some() {
        MOST_CAUTIOUS_STEPS
    } else {
        MOST_STEPS
    } {
        clock.check()?;
        let error = newton.linearise();
        let tolerance = program.tolerance(error.cost, goal.accuracy);
        let nearly_there = error.imbalance_mw <= 10.0 * goal.accuracy * program.scale.mw
            && error.gap <= 30.0 * tolerance;
        if nearly_there {
            // A convex program is certified by its bound; the other can only be shown to be locally optimal.
            let is_convex = program.loss_price.is_none();
            let gap = if is_convex {
                error.cost - program.bound(&newton.multipliers)
            } else {
                error.gap + error.slope
            };
            let gap = gap.abs().max(error.imbalance_cost);
            if gap <= tolerance && error.imbalance_mw <= goal.accuracy * program.scale.mw {
                return Ok(Outcome::Solved(newton.solution()));
            }
            if gap <= 30.0 * tolerance
                && good_enough.replace(newton.solution()).is_some()
                && error.gap < 1e-3 * tolerance
            {
                break;
            }
        }
        if error.cost > goal.cutoff && program.bound(&newton.multipliers) > goal.cutoff {
            return Ok(Outcome::RuledOut(newton.multipliers));
        }
        if blocked
            && matches!(program.objective, Objective::Cost | Objective::Diagnosis)
            && program.is_refuted_by(&newton.multipliers)
        {
            return Ok(Outcome::Infeasible);
        }
        if !error.cost.is_finite() {
            break;
        }
        blocked = newton.step(&error, tolerance) < 0.5
            || error.imbalance_mw > 1e3 * error.gap / program.scale.price;
        work.newton_steps += 1;
        work.effort += 100 * program.network.columns.len() as u64;
    }
    Ok(good_enough.map_or(Outcome::Stalled, Outcome::Solved))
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
    freedom: f64,
    step: f64,
}

impl Variable<'_> {
    /// The row that bears the loss at a flow of `value`.
    fn receiver(&self, value: f64) -> usize {
        self.rows[usize::from(value >= 0.0)] as usize
    }

    /// h.
    fn pull(&self) -> f64 {
        self.lower.target * self.lower.inverse_slack
            - self.upper.target * self.upper.inverse_slack
            - self.reduced_cost
    }
}

/// How far an iterate is from optimal.
struct Error {
    cost: f64,
    /// Σ s·z.
    gap: f64,
    /// What the remaining error in the duals could be worth.
    slope: f64,
    imbalance_mw: f64,
    imbalance_cost: f64,
}

struct Newton<'a> {
    program: &'a Program<'a>,
    variables: Vec<Variable<'a>>,
    jacobian: Vec<f64>,
    /// The values of the columns that cannot move, and zeros for the others.
    settled: Vec<f64>,
    settled_cost: f64,
    /// The right-hand side less what the settled columns give.
    rhs: Vec<f64>,
    /// −g.
    residual: Vec<f64>,
    multipliers: Vec<f64>,
    multiplier_steps: Vec<f64>,
    factor: Factor<'a>,
    /// A typical flow.
    typical_mw: f64,
    /// In a cautious solve, a curvature that holds each step back and fades as they go on.
    damping: Option<f64>,
}

impl<'a> Newton<'a> {
    fn new(program: &'a Program<'a>, start: Start) -> Self {
        let (network, rows) = (program.network, program.rhs.len());
        let typical_price = if program.objective == Objective::Cost {
            program.scale.price
        } else {
            0.0
        };
        let mut newton = Self {
            program,
            variables: Vec::with_capacity(program.columns.len()),
            jacobian: Vec::with_capacity(4 * program.columns.len()),
            settled: vec![0.0; network.columns.len()],
            settled_cost: 0.0,
            rhs: program.rhs.clone(),
            residual: vec![0.0; rows],
            multipliers: match start {
                Start::Cold => (0..rows)
                    .map(|row| {
                        network
                            .balance(row)
                            .map_or(0.0, |(frame, _)| typical_price * network.shares[frame])
                    })
                    .collect(),
                Start::Near(last) | Start::Cautious(last) => last.multipliers.clone(),
            },
            multiplier_steps: vec![0.0; rows],
            factor: Factor::new(&network.pattern),
            damping: matches!(start, Start::Cautious(_))
                .then_some(program.scale.price / program.scale.mw),
            typical_mw: program.scale.mw / network.grid.buses() as f64,
        };
        // A warm start is pushed just far enough from the limits to be free to move.
        let (margin, most_of_range, barrier) = match start {
            Start::Cold => (1.0, 0.5, 1.0),
            Start::Near(_) | Start::Cautious(_) => (0.1, 0.1, 0.01),
        };
        let (margin, barrier) = (
            margin * newton.typical_mw,
            barrier * newton.typical_mw * program.scale.price,
        );
        for column in program.columns.iter().filter(|column| column.size > 0.0) {
            let (rows, values) = network.entries(column.id);
            let (lower, upper) = (
                column.size * column.range.lower,
                column.size * column.range.upper,
            );
            if upper - lower <= 1e-13 * program.scale.mw {
                newton.settled[column.id] = lower;
                newton.settled_cost += column.cost(lower);
                rows.iter()
                    .zip(values)
                    .for_each(|(&row, value)| newton.rhs[row as usize] -= value * lower);
                if column.resistance > 0.0 {
                    newton.rhs[rows[usize::from(lower >= 0.0)] as usize] += column.loss(lower);
                }
                continue;
            }
            newton.settled_cost += column.cost(0.0);
            let margin = margin.min((upper - lower) * most_of_range);
            let wish = if let Start::Near(last) | Start::Cautious(last) = start {
                last.values[column.id]
            } else {
                0.0
            };
            let value = wish.max(lower + margin).min(upper - margin);
            let earned: f64 = rows
                .iter()
                .zip(values)
                .map(|(&row, value)| value * newton.multipliers[row as usize])
                .sum();
            let reduced_cost =
                column.linear + 2.0 * column.quadratic / column.size * value - earned;
            // A dual that starts at its reduced cost saves steps, unless its limit is far away.
            let limit = |slack: f64, reduced_cost: f64| {
                let is_near = slack <= 2.0 * margin;
                Limit::new(
                    slack,
                    barrier / slack + if is_near { reduced_cost.max(0.0) } else { 0.0 },
                )
            };
            newton.variables.push(Variable {
                id: column.id,
                rows,
                pairs: network.pairs(column.id),
                first_entry: newton.jacobian.len(),
                linear: column.linear,
                quadratic: column.quadratic / column.size,
                resistance: column.resistance / column.size,
                waste: column.waste,
                ends: values.first_chunk().copied().unwrap_or_default(),
                value,
                lower: limit(value - lower, reduced_cost),
                upper: limit(upper - value, -reduced_cost),
                reduced_cost,
                freedom: 0.0,
                step: 0.0,
            });
            newton.jacobian.extend(values);
        }
        newton
    }

    /// Brings J, g and D up to date with the iterate.
    fn linearise(&mut self) -> Error {
        let Self {
            program,
            multipliers,
            residual,
            ..
        } = self;
        let loss_price = program.loss_price.unwrap_or(0.0);
        // Keeps D finite for a column far from its limits, at no cost in accuracy once the steps are small.
        let least_curvature =
            1e-9 * program.scale.price / program.scale.mw + self.damping.unwrap_or(0.0);
        let mut error = Error {
            cost: self.settled_cost,
            gap: 0.0,
            slope: 0.0,
            imbalance_mw: 0.0,
            imbalance_cost: 0.0,
        };
        residual.copy_from_slice(&self.rhs);
        for variable in &mut self.variables {
            let Variable {
                rows,
                value,
                resistance,
                ..
            } = *variable;
            let entries = &mut self.jacobian[variable.first_entry..][..rows.len()];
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
                curvature += 2.0
                    * resistance
                    * if self.damping.is_some() {
                        price.abs()
                    } else {
                        price.max(0.0)
                    };
            }
            for (&row, &entry) in rows.iter().zip(&*entries) {
                residual[row as usize] -= entry * value;
                slope -= entry * multipliers[row as usize];
            }
            let (lower, upper) = (&mut variable.lower, &mut variable.upper);
            (lower.inverse_slack, upper.inverse_slack) = (1.0 / lower.slack, 1.0 / upper.slack);
            variable.reduced_cost = slope;
            curvature += lower.dual * lower.inverse_slack + upper.dual * upper.inverse_slack;
            variable.freedom = 1.0 / (curvature + least_curvature);
            error.cost += (variable.linear + variable.quadratic * value) * value;
            error.gap += lower.slack * lower.dual + upper.slack * upper.dual;
            error.slope += (slope - lower.dual + upper.dual).abs()
                * self.typical_mw.min(lower.slack + upper.slack);
        }
        for (residual, multiplier) in residual.iter().zip(&*multipliers) {
            error.imbalance_mw = error.imbalance_mw.max(residual.abs());
            error.imbalance_cost += (residual * multiplier).abs();
        }
        error
    }

    /// Takes one step, and returns its primal length.
    fn step(&mut self, error: &Error, tolerance: f64) -> f64 {
        self.factorise();
        let reach = if let Some(damping) = &mut self.damping {
            *damping *= 0.7;
            // The barrier stays up for as long as the rows are far from balanced.
            let gap = (0.3 * error.gap).max(
                error
                    .gap
                    .min(0.1 * error.imbalance_mw * self.program.scale.price),
            );
            self.aim(gap, tolerance, 0.0);
            0.95
        } else {
            self.predict(error.gap, tolerance)
        };
        let (primal, dual) = self.direction();
        let (primal, dual) = ((reach * primal).min(1.0), (reach * dual).min(1.0));
        for Variable {
            value,
            lower,
            upper,
            step,
            ..
        } in &mut self.variables
        {
            *value += primal * *step;
            lower.slack += primal * *step;
            upper.slack -= primal * *step;
            lower.dual += dual * lower.dual_step;
            upper.dual += dual * upper.dual_step;
        }
        self.multipliers
            .iter_mut()
            .zip(&self.multiplier_steps)
            .for_each(|(multiplier, step)| *multiplier += dual * step);
        primal
    }

    /// Shares a gap out among the limits, less this part of the second-order term of the last direction.
    fn aim(&mut self, gap: f64, tolerance: f64, correction: f64) {
        // A gap far below the tolerance would pin the columns to their limits before the rows balance.
        let target = gap.max(1e-4 * tolerance) / (2 * self.variables.len()).max(1) as f64;
        for Variable {
            lower, upper, step, ..
        } in &mut self.variables
        {
            lower.target = target - correction * *step * lower.dual_step;
            upper.target = target + correction * *step * upper.dual_step;
        }
    }

    /// Sets the targets from how well a step straight to the optimum would do.
    /// Returns the share of the way to the nearest limit that the real step may go.
    fn predict(&mut self, gap: f64, tolerance: f64) -> f64 {
        self.aim(0.0, 0.0, 0.0);
        let (primal, dual) = self.direction();
        let (primal, dual) = (primal.min(1.0), dual.min(1.0));
        let predicted = self.variables.iter().map(
            |Variable {
                 lower, upper, step, ..
             }| {
                (lower.slack + primal * step) * (lower.dual + dual * lower.dual_step)
                    + (upper.slack - primal * step) * (upper.dual + dual * upper.dual_step)
            },
        );
        let shrink = (predicted.sum::<f64>() / gap).clamp(0.0, 1.0);
        // A prediction that is blocked almost at once says little of the second-order terms.
        self.aim(
            shrink.powi(3) * gap,
            tolerance,
            if primal.min(dual) > 0.1 {
                1.0
            } else {
                primal.min(dual)
            },
        );
        for variable in self
            .variables
            .iter()
            .filter(|variable| variable.resistance > 0.0)
        {
            // The loss that the predicted step adds beyond its tangent.
            let (from, to) = (variable.value, variable.value + primal * variable.step);
            self.residual[variable.receiver(to)] += variable.resistance * to * to;
            self.residual[variable.receiver(from)] -=
                variable.resistance * from * (2.0 * to - from);
        }
        (1.0 - shrink).clamp(0.99, 0.9999)
    }

    fn factorise(&mut self) {
        self.factor.values.fill(0.0);
        for variable in &self.variables {
            let entries = &self.jacobian[variable.first_entry..][..variable.rows.len()];
            let mut pairs = variable.pairs.iter();
            for (count, entry) in (1..).zip(entries) {
                let weighted = variable.freedom * entry;
                for (other, &position) in entries[..count].iter().zip(&mut pairs) {
                    self.factor.values[position as usize] += weighted * other;
                }
            }
        }
        // The shift keeps the multiplier of a row that nothing can move where it is.
        self.factor
            .factorise(1e-12 * self.typical_mw / self.program.scale.price);
    }

    /// Solves for the steps towards the current targets, and returns how far the primal and dual ones can go.
    fn direction(&mut self) -> (f64, f64) {
        let steps = &mut self.multiplier_steps;
        steps.copy_from_slice(&self.residual);
        for variable in &self.variables {
            let pull = variable.freedom * variable.pull();
            let entries = &self.jacobian[variable.first_entry..];
            variable
                .rows
                .iter()
                .zip(entries)
                .for_each(|(&row, entry)| steps[row as usize] -= entry * pull);
        }
        self.factor.solve(steps);

        let (mut primal_strain, mut dual_strain) = (0.0, 0.0);
        for variable in &mut self.variables {
            let entries = &self.jacobian[variable.first_entry..];
            let earned: f64 = variable
                .rows
                .iter()
                .zip(entries)
                .map(|(&row, entry)| entry * steps[row as usize])
                .sum();
            variable.step = variable.freedom * (variable.pull() + earned);
            for (limit, step) in [
                (&mut variable.lower, variable.step),
                (&mut variable.upper, -variable.step),
            ] {
                limit.dual_step =
                    (limit.target - limit.dual * step) * limit.inverse_slack - limit.dual;
                if -step * limit.inverse_slack > primal_strain {
                    primal_strain = -step * limit.inverse_slack;
                }
                if -limit.dual_step > dual_strain * limit.dual {
                    dual_strain = -limit.dual_step / limit.dual;
                }
            }
        }
        (1.0 / primal_strain, 1.0 / dual_strain)
    }

    fn solution(&self) -> Solution {
        let mut values = self.settled.clone();
        self.variables
            .iter()
            .for_each(|variable| values[variable.id] = variable.value);
        self.program.solution(values, self.multipliers.clone())
    }
}
