//! One unit's commitment, output, ramps and costs.
//!
//! A unit has three 0-1 variables in each period, tied by on − on before = start − stop. A banked
//! unit gives nothing but is kept hot, so that it can restart at once; minimum times apply to being
//! hot.
//!
//! The rows are the tight ones of the literature:
//!
//! - Rajan and Takriti's minimum times: the starts in the last `min_up` hours add up to at most
//!   `on`, and the stops in the last `min_down` hours to at most 1 − `on`.
//! - Limits and cost segments that shrink in a period of starting or stopping.
//! - Knueven, Ostrowski and Watson's start costs: each start pays as if cold, and gets a saving
//!   back if it is matched with a recent stop.

use super::builder::Builder;
use super::horizon::{Feature, SAME_HOUR, Step, Unit, has_whole_units};
use super::obstacle::Obstacle;
use crate::case::{AssetId, Commitment, Interval, Piece};
use crate::solver::{Curve, Expression, Variable};

/// A saving below this share of a cold start is rounding: the unit has cooled down.
const NEGLIGIBLE_SAVING: f64 = 1e-12;
/// Costs or slopes of two segments that differ by less than this, relatively, are the same.
const SEGMENT_ROUNDING: f64 = 1e-9;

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

/// Where a ramp begins.
struct RampOrigin {
    /// The output above the minimum.
    above_minimum: Expression,
    was_on: Expression,
    /// The time that the ramp may take.
    hours: f64,
}

fn cost_at(segment: &Piece, mw: f64) -> f64 {
    segment.intercept + segment.slope * mw
}

/// The part of `range` that a segment covers.
fn band(segment: &Piece, range: Interval) -> Interval {
    Interval::new(segment.start, segment.end).intersect(range)
}

/// Whether the second segment begins where the first ends, at the same cost and no flatter.
fn joins_convexly(first: &Piece, second: &Piece) -> bool {
    let [left, right] = [first, second].map(|segment| cost_at(segment, second.start));
    first.end == second.start
        && (left - right).abs() <= SEGMENT_ROUNDING * left.abs()
        && first.slope <= second.slope + SEGMENT_ROUNDING * second.slope.abs()
}

impl Builder<'_> {
    pub fn unit(&mut self, index: usize) -> UnitVariables {
        let horizon = self.horizon;
        let unit = &horizon.units[index];
        let is_committed = horizon.is_committed(unit);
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
            self.output(index, &mut variables, at);
            self.running_cost(unit, &variables, at, step);
        }
        self.ramps(index, &variables);
        let generator = &horizon.case.generators[unit.generator];
        if has_whole_units(generator) && !horizon.ignores(Feature::Ramps) {
            self.ramps_in_shares(index, &variables);
        }
        variables
    }

    /// Adds a period's output and reserve, which together stay within the unit's range while it
    /// runs.
    fn output(&mut self, index: usize, variables: &mut UnitVariables, at: usize) {
        let horizon = self.horizon;
        let unit = &horizon.units[index];
        let step = &horizon.steps[at];
        let range = horizon.output_range(unit, step);
        let bounds = if horizon.is_committed(unit) || horizon.is_withdrawn(unit, step) {
            Interval::new(range.lower.min(0.0), range.upper.max(0.0))
        } else {
            range
        };
        let gives_reserve = horizon.reserve_mw(step) > 0.0
            && horizon.is_electric(unit)
            && horizon.case.generators[unit.generator].profile.is_none();
        let most_reserve = if gives_reserve {
            range.upper - range.lower
        } else {
            0.0
        };
        let output = self.program.amount(bounds.lower, bounds.upper);
        let reserve = self.program.amount(0.0, most_reserve);
        variables.outputs.push(output);
        variables.reserves.push(reserve);

        let on = variables.running.on[at];
        self.period_limits(index, on, at);
        self.program.at_most(on * range.lower, output);
        let whole = Interval::new(0.0, range.upper);
        self.ceiling(unit, &variables.running, at, output + reserve, whole);
    }

    /// A period's own limits may have a unit off, or on.
    fn period_limits(&mut self, index: usize, on: Variable, at: usize) {
        let horizon = self.horizon;
        let unit = &horizon.units[index];
        let step = &horizon.steps[at];
        let obstacle = |must_run| Obstacle::Period {
            unit: index,
            step: at,
            must_run,
        };
        let is_withdrawn = horizon.is_withdrawn(unit, step);
        let limits = horizon.limits(AssetId::Generator(unit.generator), step);
        if is_withdrawn && !horizon.is_committed(unit) {
            self.program.fix(on, 0.0);
        } else if is_withdrawn {
            self.soft_limit(on.into(), obstacle(false));
        } else if limits.lower > 0.0 {
            self.soft_limit(on * -1.0 + 1.0, obstacle(true));
        }
    }

    /// If it is not free, it is on throughout.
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
                    .take_while(|&then| {
                        step.start_hour - steps[then].start_hour < hours - SAME_HOUR
                    })
                    .map(|then| changes[then])
                    .sum()
            };
            self.program
                .at_most(within(&hot.starts, own.min_up), hot.on[at]);
            self.program
                .at_most(within(&hot.stops, own.shortest_stop()) + hot.on[at], 1.0);
            if let Some(hours) = own
                .initial_hours
                .filter(|_| step.start_hour < own.held_until() - SAME_HOUR)
            {
                self.program.fix(hot.on[at], f64::from(hours > 0.0));
            }
        }
    }

    /// Each start pays for being cold, less a saving if it is matched with a recent stop.
    fn start_costs(&mut self, own: &Commitment, running: &Switch, hot: &Switch) {
        let steps = &self.horizon.steps;
        let coldest = own.heating_cost(f64::INFINITY);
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
                .filter(|(_, step)| step.start_hour - hour >= own.shortest_stop() - SAME_HOUR)
            {
                let saving = coldest - own.heating_cost(step.start_hour - hour);
                if saving <= NEGLIGIBLE_SAVING * coldest {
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
        let own = &unit.commitment;
        let width = band.upper - band.lower;
        let cut = |limit: f64| (band.upper - limit).clamp(0.0, width.max(0.0));
        let on_start = running.starts[at] * cut(own.start_mw);
        let on_stop = running
            .stops
            .get(at + 1)
            .map_or(Expression::default(), |&stop| stop * cut(own.stop_mw));
        // A unit that cannot start and stop round one period has both cuts in one tighter row.
        let runs_on = own.min_up > self.horizon.steps[at].period.hours + SAME_HOUR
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
        let on = variables.running.on[at];
        let output = variables.outputs[at];
        let range = self.horizon.output_range(unit, step);
        let mut segments = self.horizon.segments(unit, step);
        segments.retain(|each| each.start <= range.upper && each.end >= range.lower);
        let is_convex = segments
            .windows(2)
            .all(|pair| joins_convexly(&pair[0], &pair[1]));
        let mut cost = Curve::Square(output, Some(on)) * unit.cost.per_mw2h;
        match &segments[..] {
            // Its whole range lies in a gap between two segments.
            [] => _ = self.program.at_most(on, 0.0),
            [only] if band(only, range) == range => {
                cost += output * only.slope + on * only.intercept
            }
            // The segments of a convex cost fill in order by themselves, the cheapest first.
            [first, .., last]
                if is_convex && first.start <= range.lower && last.end >= range.upper =>
            {
                let mut total = on * range.lower;
                cost += on * cost_at(first, range.lower);
                for segment in &segments {
                    let band = band(segment, range);
                    let part = self.program.amount(0.0, band.upper - band.lower);
                    self.ceiling(unit, &variables.running, at, part.into(), band);
                    total += part;
                    cost += part * segment.slope;
                }
                self.program.equal(output, total);
            }
            _ => cost += self.choose_segment(&segments, range, on, output),
        }
        self.costs[at].running += cost * (step.period.hours * unit.weight);
    }

    /// A cost that is not convex needs a 0-1 variable to say which segment the output is in.
    /// Returns the cost of an hour.
    fn choose_segment(
        &mut self,
        segments: &[Piece],
        range: Interval,
        on: Variable,
        output: Variable,
    ) -> Expression {
        let mut total = Expression::default();
        let mut chosen = Expression::default();
        let mut cost = Expression::default();
        for segment in segments {
            let Interval { lower, upper } = band(segment, range);
            let is_in = self.program.binary();
            let part = self.program.amount(0.0, upper - lower);
            self.program.at_most(part, is_in * (upper - lower));
            total += part + is_in * lower;
            chosen += is_in;
            cost += part * segment.slope + is_in * cost_at(segment, lower);
        }
        self.program.equal(output, total);
        self.program.equal(on, chosen);
        cost
    }

    /// The output from which a unit's ramps are measured.
    fn minimum_output(&self, unit: &Unit, at: usize) -> f64 {
        let range = self.horizon.available_range(unit, &self.horizon.steps[at]);
        range.lower.max(0.0)
    }

    fn above_minimum(&self, unit: &Unit, variables: &UnitVariables, at: usize) -> Expression {
        variables.outputs[at] - variables.running.on[at] * self.minimum_output(unit, at)
    }

    /// `None` in the first period, if the output before it is not known.
    fn ramp_origin(&self, unit: &Unit, variables: &UnitVariables, at: usize) -> Option<RampOrigin> {
        let hours = |at: usize| self.horizon.steps[at].period.hours;
        if let Some(last) = at.checked_sub(1) {
            return Some(RampOrigin {
                above_minimum: self.above_minimum(unit, variables, last),
                was_on: variables.running.on[last].into(),
                hours: f64::midpoint(hours(last), hours(at)),
            });
        }
        let (above_minimum, was_on) = if was_off(&unit.commitment) {
            (0.0, 0.0)
        } else {
            let mw = unit.commitment.initial_mw?;
            (mw - self.minimum_output(unit, 0).min(mw.max(0.0)), 1.0)
        };
        Some(RampOrigin {
            above_minimum: above_minimum.into(),
            was_on: was_on.into(),
            hours: hours(0),
        })
    }

    /// A ramp limits the output above the minimum, from the middle of one period to the middle of
    /// the next.
    fn ramps(&mut self, index: usize, variables: &UnitVariables) {
        let unit = &self.horizon.units[index];
        let own = &unit.commitment;
        let generator = &self.horizon.case.generators[unit.generator];
        let Switch { on, starts, stops } = &variables.running;
        let obstacle = |step, is_up| Obstacle::Ramp {
            unit: index,
            step,
            is_up,
        };
        // A unit that can draw power also ramps down as it starts, and up as it stops.
        let draws = f64::from(unit.least_mw.lower < 0.0);
        // A ramp that spans the whole range needs no row. With a profile, that range moves.
        let is_moving = generator.profile.is_some() || generator.extras.max_share.is_some();
        let span = if is_moving || unit.least_mw.lower < unit.least_mw.upper {
            f64::MAX
        } else {
            unit.capacity_mw - unit.least_mw.lower
        };
        for at in 0..self.horizon.steps.len() {
            let Some(origin) = self.ramp_origin(unit, variables, at) else {
                continue;
            };
            // It cannot stop at once from an output above the most that it may stop from.
            if at == 0
                && !was_off(own)
                && let Some(mw) = own.initial_mw.filter(|&mw| mw > own.stop_mw)
            {
                self.soft_limit(stops[0] * (mw - own.stop_mw), obstacle(0, false));
            }
            let above = self.above_minimum(unit, variables, at);
            let [up, down] = [own.ramp_up_mw, own.ramp_down_mw].map(|rate| rate * origin.hours);
            if up < span {
                let on_start = (own.start_mw - self.minimum_output(unit, at)).clamp(0.0, up);
                let allowed = on[at] * up + starts[at] * (on_start - up) + stops[at] * (up * draws);
                let rise = above.clone() + variables.reserves[at] - origin.above_minimum.clone();
                self.soft_limit(rise - allowed, obstacle(at, true));
            }
            if down < span {
                let least = self.minimum_output(unit, at.saturating_sub(1));
                let on_stop = (own.stop_mw - least).clamp(0.0, down);
                let allowed = origin.was_on * down
                    + stops[at] * (on_stop - down)
                    + starts[at] * (down * draws);
                self.soft_limit(origin.above_minimum - above - allowed, obstacle(at, false));
            }
        }
    }

    /// A ramp that is given as a share of the capacity limits the whole output, as in planning. It
    /// does not hold back a start or a stop, which planning does not have.
    fn ramps_in_shares(&mut self, index: usize, variables: &UnitVariables) {
        let horizon = self.horizon;
        let unit = &horizon.units[index];
        let ramps = &horizon.case.generators[unit.generator].extras.ramps;
        let Switch { starts, stops, .. } = &variables.running;
        for (at, step) in horizon.steps.iter().enumerate().skip(1) {
            let reach = |at: usize| horizon.available_range(unit, &horizon.steps[at]).reach();
            let switching = starts[at] * reach(at) + stops[at] * reach(at - 1);
            let rise = variables.outputs[at] - variables.outputs[at - 1];
            for (share, is_up) in [(&ramps.up, true), (&ramps.down, false)] {
                let Some(share) = share else {
                    continue;
                };
                let most_mw = share.at(step.state) * step.period.hours * unit.capacity_mw;
                let change = rise.clone() * if is_up { 1.0 } else { -1.0 };
                let obstacle = Obstacle::Ramp {
                    unit: index,
                    step: at,
                    is_up,
                };
                self.soft_limit(change - switching.clone() - most_mw, obstacle);
            }
        }
    }
}

/// Whether the unit is known to have been off before the first period.
fn was_off(own: &Commitment) -> bool {
    own.initial_hours.is_some_and(|hours| hours <= 0.0)
}
