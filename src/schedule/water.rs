//! Reservoirs, and the rivers between them.
//!
//! Each plant's water is counted from its first volume, in what one MWh takes, so that its unit does not matter.

use super::Horizon;
use super::diagnosis::Obstacle;
use super::formulation::Builder;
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
    unit: f64,
    volumes: Vec<Variable>,
    discharges: Vec<Variable>,
    spills: Vec<Variable>,
    balances: Vec<Row>,
}

impl Horizon<'_> {
    /// For how many hours what `source` releases in one period arrives in another. `None` is the time before the first.
    pub(super) fn arriving_hours(
        &self,
        source: &Reservoir,
        released: Option<usize>,
        arriving: usize,
    ) -> f64 {
        let span = |at: usize| {
            (
                self.steps[at].start_hour,
                self.steps[at].start_hour + self.steps[at].period.hours,
            )
        };
        let ((from, to), (start, end)) = (
            released.map_or((f64::NEG_INFINITY, 0.0), span),
            span(arriving),
        );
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
        let (own, step) = (&self.case.reservoirs[index], &self.steps[at]);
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
        for (index, at) in
            (0..count).flat_map(|index| (0..horizon.steps.len()).map(move |at| (index, at)))
        {
            let release =
                |plant: &WaterVariables, at: usize| plant.discharges[at] + plant.spills[at];
            let (own, mut arrivals) = (&plants[index], Expression::from(horizon.inflow(index, at)));
            for (source, reservoir) in horizon.upstream_of(index) {
                arrivals += (0..horizon.steps.len())
                    .map(|then| {
                        release(&plants[source], then)
                            * (plants[source].unit
                                * horizon.arriving_hours(reservoir, Some(then), at))
                    })
                    .sum::<Expression>();
            }
            let before = at
                .checked_sub(1)
                .map_or(Expression::default(), |last| own.volumes[last].into());
            let row = self.program.priced(
                before + arrivals * (1.0 / own.unit),
                own.volumes[at] + release(own, at) * horizon.steps[at].period.hours,
            );
            self.soft.push((
                row,
                Obstacle::Water {
                    reservoir: index,
                    step: at,
                    unit: own.unit,
                },
            ));
            plants[index].balances.push(row);
        }
        plants
    }

    fn plant(&mut self, index: usize, units: &[UnitVariables]) -> WaterVariables {
        let (horizon, own) = (self.horizon, &self.horizon.case.reservoirs[index]);
        let (unit, first_factor) = (
            own.discharge[1] * own.factor_at(own.volume),
            own.factor_at(own.volume),
        );
        let mut plant = WaterVariables {
            unit,
            volumes: Vec::new(),
            discharges: Vec::new(),
            spills: Vec::new(),
            balances: Vec::new(),
        };
        // What can be reached, with room to spare so that it never has a price. The head factor is bounded over this.
        let inflow = horizon.most_inflow(index) + unit;
        let turbines = horizon.count(AssetId::Generator(own.generator))
            * horizon.case.generators[own.generator].pmax_mw;
        let lowest = own
            .end_volume
            .map_or(f64::NEG_INFINITY, |end| end.min(own.volume) - inflow);
        let reach = [
            lowest.max(own.limits.lower),
            (own.end_volume.unwrap_or(0.0).max(own.volume) + inflow).min(own.limits.upper),
        ];
        let [_, a1, a2] = own.head_factor;
        let factor = [
            1.0,
            (a1 + 2.0 * a2 * own.volume) * unit / first_factor,
            a2 * unit * unit / first_factor,
        ];
        for at in 0..horizon.steps.len() {
            let [lower, upper] = own
                .end_volume
                .filter(|_| at + 1 == horizon.steps.len())
                .map_or(reach, |end| [end; 2])
                .map(|volume| (volume - own.volume) / unit);
            let volume = self.program.variable(lower, upper);
            let discharge = self.program.variable(
                own.discharge_limits.lower / unit,
                own.discharge_limits.upper / unit,
            );
            let [b0, b1, b2] = own.discharge.map(|term| term / own.discharge[1]);
            let machines = horizon
                .units
                .iter()
                .zip(units)
                .filter(|(unit, _)| unit.generator == own.generator);
            let curve: Expression = machines
                .map(|(_, each)| {
                    each.running.on[at] * b0
                        + each.outputs[at] * b1
                        + Curve::Square(each.outputs[at], Some(each.running.on[at])) * b2
                })
                .sum();
            let row = if own.has_fixed_head() || turbines == 0.0 {
                self.program.equal(discharge, curve)
            } else {
                let at_first_head = self.program.free();
                self.program.equal(at_first_head, curve);
                self.program
                    .equal(discharge, Curve::Product(volume, factor, at_first_head))
            };
            self.soft.push((
                row,
                Obstacle::Discharge {
                    reservoir: index,
                    step: at,
                    unit,
                },
            ));
            plant.volumes.push(volume);
            plant.discharges.push(discharge);
            plant
                .spills
                .push(self.program.variable(0.0, own.max_spill / unit));
        }
        self.water_cost -= plant.volumes[horizon.steps.len() - 1] * (own.water_value * unit);
        plant
    }
}

impl WaterVariables {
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
                periods[at..]
                    .iter_mut()
                    .for_each(|later| later.volume += kept * step.period.hours);
            }
        }
        periods
    }
}
