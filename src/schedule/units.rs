//! One unit's commitment, output, ramps and costs.
//!
//! The rows are the tight ones of the literature: Rajan and Takriti's for minimum times, limits and cost segments that
//! shrink in a period of starting or stopping, and Knueven, Ostrowski and Watson's matching of starts with earlier stops.

use super::diagnosis::Obstacle;
use super::formulation::Builder;
use super::{Step, Unit};
use crate::case::{AssetId, Commitment, Interval, Piece};
use crate::solver::{Curve, Expression, Variable};

/// Hours that differ by less than this are the same.
const MOMENT: f64 = 1e-6;

/// Whether something is on in each period, and whether it has just gone on or off.
#[derive(Clone)]
pub(super) struct Switch {
    pub on: Vec<Variable>,
    starts: Vec<Variable>,
    stops: Vec<Variable>,
}

pub(super) struct UnitVariables {
    pub running: Switch,
    /// Running or banked.
    pub hot: Switch,
    pub outputs: Vec<Variable>,
    pub reserves: Vec<Variable>,
}

impl Builder<'_> {
    pub fn unit(&mut self, index: usize) -> UnitVariables {
        let horizon = self.horizon;
        let (unit, is_committed) = (
            &horizon.units[index],
            horizon.is_committed(&horizon.units[index]),
        );
        let running = self.switch(unit, is_committed);
        let hot = match unit.commitment.banking_cost_per_h.filter(|_| is_committed) {
            Some(cost) => self.banking(unit, &running, cost),
            None => running.clone(),
        };
        if is_committed {
            self.minimum_times(&unit.commitment, &hot);
            self.start_costs(&unit.commitment, &running, &hot);
        }
        let mut variables = UnitVariables {
            running,
            hot,
            outputs: Vec::new(),
            reserves: Vec::new(),
        };
        for (at, step) in horizon.steps.iter().enumerate() {
            let range = horizon.output_range(unit, step);
            let gives_reserve = horizon.reserve_mw(step) > 0.0
                && horizon.case.generators[unit.generator].profile.is_none();
            let (on, is_withdrawn) = (variables.running.on[at], horizon.is_withdrawn(unit, step));
            let least = if is_committed || is_withdrawn {
                Interval::new(range.lower.min(0.0), range.upper.max(0.0))
            } else {
                range
            };
            variables
                .outputs
                .push(self.program.variable(least.lower, least.upper));
            variables.reserves.push(self.program.variable(
                0.0,
                if gives_reserve {
                    range.upper - range.lower
                } else {
                    0.0
                },
            ));
            if is_withdrawn && !is_committed {
                self.program.fix(on, 0.0);
            } else if is_withdrawn {
                self.soft_limit(
                    on.into(),
                    Obstacle::Period {
                        unit: index,
                        step: at,
                        must_run: false,
                    },
                );
            } else if horizon
                .limits(AssetId::Generator(unit.generator), step)
                .lower
                > 0.0
            {
                self.soft_limit(
                    on * -1.0 + 1.0,
                    Obstacle::Period {
                        unit: index,
                        step: at,
                        must_run: true,
                    },
                );
            }
            self.program.at_most(
                variables.running.on[at] * range.lower,
                variables.outputs[at],
            );
            self.ceiling(
                unit,
                &variables.running,
                at,
                variables.outputs[at] + variables.reserves[at],
                Interval::new(0.0, range.upper),
            );
            self.running_cost(unit, &variables, at, step);
        }
        self.ramps(index, &variables);
        variables
    }

    fn switch(&mut self, unit: &Unit, is_free: bool) -> Switch {
        let mut switch = Switch {
            on: Vec::new(),
            starts: Vec::new(),
            stops: Vec::new(),
        };
        let first = unit
            .commitment
            .initial_hours
            .map(|hours| f64::from(hours > 0.0));
        for at in 0..self.horizon.steps.len() {
            let before: Option<Expression> = switch
                .on
                .last()
                .map(|&on| on.into())
                .or(first.map(Into::into));
            let [on, start, stop] = [(); 3].map(|()| self.program.binary());
            match before {
                Some(before) if is_free => {
                    self.program.equal(on - before, start - stop);
                    self.program.at_most(start, on);
                    self.program.at_most(stop + on, 1.0);
                }
                _ => {
                    // A unit that must run, and was off, starts at once.
                    self.program
                        .fix(start, f64::from(at == 0 && first == Some(0.0)));
                    self.program.fix(stop, 0.0);
                    if !is_free {
                        self.program.fix(on, 1.0);
                    }
                    if !is_free && at == 0 && first == Some(0.0) {
                        let hours_off = -unit.commitment.initial_hours.unwrap_or(0.0);
                        self.costs[0].starts +=
                            unit.commitment.start_cost + unit.commitment.heating_cost(hours_off);
                    }
                }
            }
            switch.on.push(on);
            switch.starts.push(start);
            switch.stops.push(stop);
        }
        switch
    }

    /// A unit is banked while it is hot and not running. It gets hot only by starting to run.
    fn banking(&mut self, unit: &Unit, running: &Switch, cost_per_hour: f64) -> Switch {
        let hot = self.switch(unit, true);
        for (at, step) in self.horizon.steps.iter().enumerate() {
            self.program.at_most(running.on[at], hot.on[at]);
            self.program.at_most(hot.starts[at], running.starts[at]);
            self.costs[at].starts +=
                (hot.on[at] - running.on[at]) * (cost_per_hour * step.period.hours);
        }
        hot
    }

    fn minimum_times(&mut self, own: &Commitment, hot: &Switch) {
        let steps = &self.horizon.steps;
        for (at, step) in steps.iter().enumerate() {
            let within = |changes: &[Variable], hours: f64| -> Expression {
                (0..=at)
                    .rev()
                    .take_while(|&then| step.start_hour - steps[then].start_hour < hours - MOMENT)
                    .map(|then| changes[then])
                    .sum()
            };
            self.program
                .at_most(within(&hot.starts, own.min_up), hot.on[at]);
            self.program
                .at_most(within(&hot.stops, own.shortest_stop()) + hot.on[at], 1.0);
            if let Some(hours) = own
                .initial_hours
                .filter(|_| step.start_hour < own.held_until() - MOMENT)
            {
                self.program.fix(hot.on[at], f64::from(hours > 0.0));
            }
        }
    }

    /// Each start pays for being cold, less a saving if it is matched with a recent stop.
    fn start_costs(&mut self, own: &Commitment, running: &Switch, hot: &Switch) {
        let (steps, coldest) = (&self.horizon.steps, own.heating_cost(f64::INFINITY));
        let first_stop = own
            .initial_hours
            .filter(|&hours| hours <= 0.0)
            .map(|hours| (hours, Expression::from(1.0)));
        let stops = first_stop.into_iter().chain(
            steps
                .iter()
                .zip(&hot.stops)
                .map(|(step, &stop)| (step.start_hour, stop.into())),
        );
        let mut matched = vec![Expression::default(); steps.len()];
        for (hour, stop) in stops {
            let mut restarts = Expression::default();
            for (at, step) in steps
                .iter()
                .enumerate()
                .filter(|(_, step)| step.start_hour - hour >= own.shortest_stop() - MOMENT)
            {
                let saving = coldest - own.heating_cost(step.start_hour - hour);
                if saving <= 1e-12 * coldest {
                    break;
                }
                // A stop and a start in the same period are no pair.
                if step.start_hour == hour && own.initial_hours != Some(hour) {
                    continue;
                }
                let pair = self.program.variable(0.0, 1.0);
                restarts += pair;
                matched[at] += pair;
                self.costs[at].starts -= pair * saving;
            }
            self.program.at_most(restarts, stop);
        }
        for (at, matched) in matched.into_iter().enumerate() {
            self.program.at_most(matched, hot.starts[at]);
            self.costs[at].starts += running.starts[at] * own.start_cost
                + hot.starts[at] * coldest
                + hot.stops[at] * own.stop_cost;
        }
    }

    /// Limits `amount`, the part of the output that lies in `band`, by what the unit can give then.
    fn ceiling(
        &mut self,
        unit: &Unit,
        running: &Switch,
        at: usize,
        amount: Expression,
        band: Interval,
    ) {
        let (own, width) = (&unit.commitment, band.upper - band.lower);
        let cut = |limit: f64| (band.upper - limit).clamp(0.0, width.max(0.0));
        let on_start = running.starts[at] * cut(own.start_mw);
        let on_stop = running
            .stops
            .get(at + 1)
            .map_or(Expression::default(), |&stop| stop * cut(own.stop_mw));
        let runs_on = own.min_up > self.horizon.steps[at].period.hours + MOMENT
            && own.banking_cost_per_h.is_none();
        if runs_on || cut(own.start_mw).min(cut(own.stop_mw)) == 0.0 {
            self.program
                .at_most(amount + on_start + on_stop, running.on[at] * width);
        } else {
            self.program
                .at_most(amount.clone() + on_start, running.on[at] * width);
            self.program
                .at_most(amount + on_stop, running.on[at] * width);
        }
    }

    fn running_cost(&mut self, unit: &Unit, variables: &UnitVariables, at: usize, step: &Step) {
        let (on, output, range) = (
            variables.running.on[at],
            variables.outputs[at],
            self.horizon.output_range(unit, step),
        );
        let mut segments = self.horizon.segments(unit);
        segments.retain(|each| each.start <= range.upper && each.end >= range.lower);
        let value = |segment: &Piece, mw: f64| segment.intercept + segment.slope * mw;
        let joins = |pair: &[Piece]| {
            let [left, right] = [0, 1].map(|side| value(&pair[side], pair[1].start));
            pair[0].end == pair[1].start
                && (left - right).abs() <= 1e-9 * left.abs()
                && pair[0].slope <= pair[1].slope + 1e-9 * pair[1].slope.abs()
        };
        let band = |segment: &Piece| Interval::new(segment.start, segment.end).intersect(range);
        let mut cost = Curve::Square(output, Some(on))
            * self.horizon.case.generators[unit.generator].cost.per_mw2h;
        match &segments[..] {
            // Its whole range lies in a gap between two segments.
            [] => _ = self.program.at_most(on, 0.0),
            [only] if band(only) == range => cost += output * only.slope + on * only.intercept,
            [first, .., last]
                if segments.windows(2).all(joins)
                    && first.start <= range.lower
                    && last.end >= range.upper =>
            {
                let mut total = on * range.lower;
                cost += on * value(first, range.lower);
                for segment in &segments {
                    let part = self
                        .program
                        .variable(0.0, band(segment).upper - band(segment).lower);
                    self.ceiling(unit, &variables.running, at, part.into(), band(segment));
                    total += part;
                    cost += part * segment.slope;
                }
                self.program.equal(output, total);
            }
            _ => {
                let (mut total, mut chosen) = (Expression::default(), Expression::default());
                for segment in &segments {
                    let (Interval { lower, upper }, is_in) = (band(segment), self.program.binary());
                    let part = self.program.variable(0.0, upper - lower);
                    self.program.at_most(part, is_in * (upper - lower));
                    total += part + is_in * lower;
                    chosen += is_in;
                    cost += part * segment.slope + is_in * value(segment, lower);
                }
                self.program.equal(output, total);
                self.program.equal(on, chosen);
            }
        }
        self.costs[at].running += cost * (step.period.hours * unit.weight);
    }

    /// A ramp limits the output above the minimum, from the middle of one period to the middle of the next.
    fn ramps(
        &mut self,
        index: usize,
        UnitVariables {
            running,
            outputs,
            reserves,
            ..
        }: &UnitVariables,
    ) {
        let (unit, steps) = (&self.horizon.units[index], &self.horizon.steps);
        let (own, generator) = (
            &unit.commitment,
            &self.horizon.case.generators[unit.generator],
        );
        let least = |at: usize| generator.output_range(steps[at].state).lower.max(0.0);
        let above = |at: usize| outputs[at] - running.on[at] * least(at);
        // A unit that can draw power also ramps down as it starts, and up as it stops.
        let draws = f64::from(generator.pmin_mw < 0.0);
        for (at, step) in steps.iter().enumerate() {
            let (before, was_on, hours) = match (
                at.checked_sub(1),
                own.initial_hours.map(|hours| hours > 0.0),
                own.initial_mw,
            ) {
                (Some(last), ..) => (
                    above(last),
                    running.on[last].into(),
                    f64::midpoint(steps[last].period.hours, step.period.hours),
                ),
                (None, Some(false), _) => (
                    Expression::default(),
                    Expression::default(),
                    step.period.hours,
                ),
                (None, _, Some(mw)) => {
                    if mw > own.stop_mw {
                        self.soft_limit(
                            running.stops[0] * (mw - own.stop_mw),
                            Obstacle::Ramp {
                                unit: index,
                                step: 0,
                                is_up: false,
                            },
                        );
                    }
                    (
                        (mw - least(0).min(mw.max(0.0))).into(),
                        Expression::from(1.0),
                        step.period.hours,
                    )
                }
                (None, ..) => continue,
            };
            let [up, down] = [own.ramp_up_mw, own.ramp_down_mw].map(|rate| rate * hours);
            let span = if generator.profile.is_some() {
                f64::MAX
            } else {
                generator.pmax_mw - generator.pmin_mw
            };
            if up < span {
                let allowed = running.on[at] * up
                    + running.starts[at] * ((own.start_mw - least(at)).clamp(0.0, up) - up)
                    + running.stops[at] * (up * draws);
                self.soft_limit(
                    above(at) + reserves[at] - before.clone() - allowed,
                    Obstacle::Ramp {
                        unit: index,
                        step: at,
                        is_up: true,
                    },
                );
            }
            if down < span {
                let allowed = was_on * down
                    + running.stops[at]
                        * ((own.stop_mw - least(at.saturating_sub(1))).clamp(0.0, down) - down)
                    + running.starts[at] * (down * draws);
                self.soft_limit(
                    before - above(at) - allowed,
                    Obstacle::Ramp {
                        unit: index,
                        step: at,
                        is_up: false,
                    },
                );
            }
        }
    }
}
