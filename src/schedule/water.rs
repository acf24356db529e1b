//! Reservoirs, and the rivers between them.
//!
//! Each reservoir keeps a balance in each period, and its plant's discharge follows from its
//! output:
//!
//! ```text
//! volume = volume before + inflow + arrivals from upstream − hours·(discharge + spill)
//! discharge = head factor(volume) · Σ over running units (b₀ + b₁·MW + b₂·MW²)
//! ```
//!
//! What is released upstream arrives after a delay. If the releases before the first period are not
//! given, the horizon is taken to repeat. Each plant's water is counted from its first volume, in
//! what one MWh takes, so that its unit does not matter.

use super::builder::Builder;
use super::horizon::Horizon;
use super::obstacle::Obstacle;
use super::units::UnitVariables;
use crate::case::{AssetId, Reservoir};
use crate::solver::{Curve, Expression, Optimum, Row, Variable};

/// One reservoir in one period, in its own unit of volume.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub(crate) struct Water {
    /// At the period's end.
    pub volume: f64,
    pub discharge_per_h: f64,
    pub spill_per_h: f64,
    /// What one more unit of inflow would save.
    pub water_value: f64,
}

pub(super) struct WaterVariables {
    /// The volume that 1 in these variables stands for.
    unit: f64,
    volumes: Vec<Variable>,
    discharges: Vec<Variable>,
    spills: Vec<Variable>,
    balances: Vec<Row>,
}

impl Horizon<'_> {
    /// For how many hours what `source` releases in one period arrives in another. `None` is the
    /// time before the first.
    pub(super) fn arriving_hours(
        &self,
        source: &Reservoir,
        released: Option<usize>,
        arriving: usize,
    ) -> f64 {
        let span = |at: usize| {
            let step = &self.steps[at];
            [step.start_hour, step.start_hour + step.period.hours]
        };
        let [from, to] = released.map_or([f64::NEG_INFINITY, 0.0], span);
        let [start, end] = span(arriving);
        let overlap = |delay: f64| ((to + delay).min(end) - (from + delay).max(start)).max(0.0);
        match source.earlier_release {
            Some(_) => overlap(source.delay_hours),
            None if released.is_none() => 0.0,
            None => {
                overlap(source.delay_hours % self.hours())
                    + overlap(source.delay_hours % self.hours() - self.hours())
            }
        }
    }

    pub(super) fn upstream_of(&self, index: usize) -> impl Iterator<Item = (usize, &Reservoir)> {
        self.case
            .reservoirs
            .iter()
            .enumerate()
            .filter(move |(_, each)| each.downstream == Some(index))
    }

    /// The water that comes in a period whatever is decided.
    pub(super) fn inflow(&self, index: usize, at: usize) -> f64 {
        let own = &self.case.reservoirs[index];
        let step = &self.steps[at];
        let earlier = self.upstream_of(index).map(|(_, source)| {
            source.earlier_release.unwrap_or(0.0) * self.arriving_hours(source, None, at)
        });
        own.inflow * step.state.factor(own.inflow_profile) * step.period.hours
            + earlier.sum::<f64>()
    }

    /// No more than this reaches a reservoir over the whole horizon.
    fn most_inflow(&self, index: usize) -> f64 {
        let released = self.upstream_of(index).map(|(at, source)| {
            self.most_inflow(at) + source.volume - source.end_volume.unwrap_or(source.limits.lower)
        });
        (0..self.steps.len())
            .map(|at| self.inflow(index, at))
            .chain(released.map(|volume| volume.max(0.0)))
            .sum()
    }

    /// The volumes that can be reached, with `spare` more each way so that these bounds never have
    /// a price. The head factor is bounded over this range.
    fn reachable_volumes(&self, index: usize, spare: f64) -> [f64; 2] {
        let own = &self.case.reservoirs[index];
        let inflow = self.most_inflow(index) + spare;
        let lowest = own
            .end_volume
            .map_or(f64::NEG_INFINITY, |end| end.min(own.volume) - inflow);
        let highest = own.end_volume.unwrap_or(0.0).max(own.volume) + inflow;
        [lowest.max(own.limits.lower), highest.min(own.limits.upper)]
    }
}

/// The head factor as a quadratic in a plant's volume variable, scaled to 1 at the first volume.
fn relative_head_factor(own: &Reservoir, unit: f64) -> [f64; 3] {
    let first = own.factor_at(own.volume);
    let [_, a1, a2] = own.head_factor;
    [
        1.0,
        (a1 + 2.0 * a2 * own.volume) * unit / first,
        a2 * unit * unit / first,
    ]
}

impl Builder<'_> {
    pub fn water(&mut self, units: &[UnitVariables]) -> Vec<WaterVariables> {
        let horizon = self.horizon;
        let count = if horizon.is_chronological {
            horizon.case.reservoirs.len()
        } else {
            0
        };
        let mut plants: Vec<WaterVariables> =
            (0..count).map(|index| self.plant(index, units)).collect();
        for index in 0..count {
            for at in 0..horizon.steps.len() {
                let row = self.water_balance(&plants, index, at);
                plants[index].balances.push(row);
            }
        }
        plants
    }

    fn water_balance(&mut self, plants: &[WaterVariables], index: usize, at: usize) -> Row {
        let horizon = self.horizon;
        let own = &plants[index];
        let mut arrivals = Expression::from(horizon.inflow(index, at));
        for (source, reservoir) in horizon.upstream_of(index) {
            for then in 0..horizon.steps.len() {
                let hours = horizon.arriving_hours(reservoir, Some(then), at);
                arrivals += plants[source].release(then) * (plants[source].unit * hours);
            }
        }
        let before = at
            .checked_sub(1)
            .map_or(Expression::default(), |last| own.volumes[last].into());
        let row = self.program.priced(
            before + arrivals * (1.0 / own.unit),
            own.volumes[at] + own.release(at) * horizon.steps[at].period.hours,
        );
        let obstacle = Obstacle::Water {
            reservoir: index,
            step: at,
            unit: own.unit,
        };
        self.soft.push((row, obstacle));
        row
    }

    fn plant(&mut self, index: usize, units: &[UnitVariables]) -> WaterVariables {
        let horizon = self.horizon;
        let own = &horizon.case.reservoirs[index];
        let unit = own.discharge[1] * own.factor_at(own.volume);
        let mut plant = WaterVariables {
            unit,
            volumes: Vec::new(),
            discharges: Vec::new(),
            spills: Vec::new(),
            balances: Vec::new(),
        };
        let reachable = horizon.reachable_volumes(index, unit);
        let last = horizon.steps.len() - 1;
        for at in 0..=last {
            let required = own.end_volume.filter(|_| at == last);
            let [lower, upper] = required
                .map_or(reachable, |end| [end; 2])
                .map(|volume| (volume - own.volume) / unit);
            let volume = self.program.amount(lower, upper);
            let discharge = self.program.amount(
                own.discharge_limits.lower / unit,
                own.discharge_limits.upper / unit,
            );
            let needed = self.needed_discharge(own, units, at, volume, unit);
            let row = self.program.equal(discharge, needed);
            let obstacle = Obstacle::Discharge {
                reservoir: index,
                step: at,
                unit,
            };
            self.soft.push((row, obstacle));
            let spill = self.program.amount(0.0, own.max_spill / unit);
            plant.volumes.push(volume);
            plant.discharges.push(discharge);
            plant.spills.push(spill);
        }
        self.water_cost -= plant.volumes[last] * (own.water_value * unit);
        plant
    }

    /// The discharge that a plant's outputs take in one period.
    fn needed_discharge(
        &mut self,
        own: &Reservoir,
        units: &[UnitVariables],
        at: usize,
        volume: Variable,
        unit: f64,
    ) -> Expression {
        let horizon = self.horizon;
        let [b0, b1, b2] = own.discharge.map(|term| term / own.discharge[1]);
        let mut curve = Expression::default();
        for (machine, variables) in horizon.units.iter().zip(units) {
            if machine.generator == own.generator {
                let on = variables.running.on[at];
                let output = variables.outputs[at];
                curve += on * b0 + output * b1 + Curve::Square(output, Some(on)) * b2;
            }
        }
        let capacity_mw = horizon.in_service().size(AssetId::Generator(own.generator))
            * horizon.case.generators[own.generator].pmax_mw;
        if own.has_fixed_head() || capacity_mw == 0.0 {
            return curve;
        }
        let at_first_head = self.program.amount(f64::NEG_INFINITY, f64::INFINITY);
        self.program.equal(at_first_head, curve);
        Curve::Product(volume, relative_head_factor(own, unit), at_first_head).into()
    }
}

impl WaterVariables {
    /// What goes downstream in an hour.
    fn release(&self, at: usize) -> Expression {
        self.discharges[at] + self.spills[at]
    }

    pub fn read(&self, own: &Reservoir, horizon: &Horizon, optimum: &Optimum) -> Vec<Water> {
        let read = |at: usize| Water {
            volume: own.volume + self.unit * optimum[self.volumes[at]],
            discharge_per_h: self.unit * optimum[self.discharges[at]],
            spill_per_h: self.unit * optimum[self.spills[at]],
            water_value: optimum.dual(self.balances[at]) / self.unit,
        };
        let mut periods: Vec<Water> = (0..self.volumes.len()).map(read).collect();
        // Where water is worth nothing the optimum may spill at whim. What fits is kept.
        if own.downstream.is_none() && own.end_volume.is_none() && own.has_fixed_head() {
            for (at, step) in horizon.steps.iter().enumerate() {
                let room = periods[at..]
                    .iter()
                    .map(|later| own.limits.upper - later.volume)
                    .fold(f64::INFINITY, f64::min);
                let kept = periods[at]
                    .spill_per_h
                    .min(room / step.period.hours)
                    .max(0.0);
                periods[at].spill_per_h -= kept;
                for later in &mut periods[at..] {
                    later.volume += kept * step.period.hours;
                }
            }
        }
        periods
    }
}
