//! Where each hydro plant saves most thermal cost, by dynamic programming over its volume, one plant after another.

use super::{Horizon, Unit};
use crate::case::Reservoir;

/// Paths that end a period in the same one of this many bands of volume are merged into the cheapest.
const BANDS: usize = 400;
const OUTPUTS: usize = 20;

#[derive(Clone, Copy)]
struct Label {
    cost: f64,
    volume: f64,
    from: usize,
    mw: f64,
    release: f64,
}

/// Takes the hydro plants' output off `loads`. `thermal_cost` gives the cost of an hour at some load.
pub(super) fn shave(horizon: &Horizon, loads: &mut [f64], thermal_cost: impl Fn(f64) -> f64) {
    let reservoirs = &horizon.case.reservoirs;
    let depth =
        |index: usize| std::iter::successors(Some(index), |&at| reservoirs[at].downstream).count();
    // The spare water at full output, as a share of that discharge.
    let merit = |index: usize| {
        let own = &reservoirs[index];
        let water = own.volume - own.end_volume.unwrap_or(own.limits.lower)
            + (0..loads.len())
                .map(|at| horizon.inflow(index, at))
                .sum::<f64>();
        water
            / discharge(
                own,
                1.0,
                horizon.case.generators[own.generator].pmax_mw,
                own.volume,
            )
    };
    let mut order: Vec<usize> = (0..reservoirs.len()).collect();
    order.sort_by(|&a, &b| depth(b).cmp(&depth(a)).then(merit(b).total_cmp(&merit(a))));
    let mut releases = vec![vec![0.0; loads.len()]; reservoirs.len()];
    for index in order {
        let arrivals = |at: usize| {
            let from = |(source, own): (usize, &Reservoir)| {
                (0..loads.len())
                    .map(|then| {
                        releases[source][then] * horizon.arriving_hours(own, Some(then), at)
                    })
                    .sum::<f64>()
            };
            horizon.inflow(index, at) + horizon.upstream_of(index).map(from).sum::<f64>()
        };
        let path = best_path(
            horizon,
            &reservoirs[index],
            &(0..loads.len()).map(arrivals).collect::<Vec<_>>(),
            loads,
            &thermal_cost,
        );
        for (at, label) in path.into_iter().enumerate() {
            (loads[at], releases[index][at]) = (loads[at] - label.mw, label.release);
        }
    }
}

fn discharge(own: &Reservoir, units: f64, mw: f64, volume: f64) -> f64 {
    let [b0, b1, b2] = own.discharge;
    if units > 0.0 {
        (b0 * units + (b1 + b2 * mw / units) * mw) * own.factor_at(volume)
    } else {
        0.0
    }
}

/// Empty if no path keeps within the reservoir's limits.
fn best_path(
    horizon: &Horizon,
    own: &Reservoir,
    arrivals: &[f64],
    loads: &[f64],
    thermal_cost: &impl Fn(f64) -> f64,
) -> Vec<Label> {
    let machines: Vec<&Unit> = horizon
        .units
        .iter()
        .filter(|unit| unit.generator == own.generator)
        .collect();
    let mut stages = vec![vec![Label {
        cost: 0.0,
        volume: own.volume,
        from: 0,
        mw: 0.0,
        release: 0.0,
    }]];
    for (at, step) in horizon.steps.iter().enumerate() {
        let (hours, units) = (step.period.hours, machines.len() as f64);
        let (least, most) = machines
            .first()
            .map(|unit| horizon.output_range(unit, step))
            .map_or((0.0, 0.0), |range| (range.lower, units * range.upper));
        let (most, may_stop) = (
            most.min(loads[at]).max(least),
            machines
                .first()
                .is_none_or(|unit| !unit.commitment.must_run),
        );
        let outputs = (0..=OUTPUTS)
            .map(|level| {
                (
                    units,
                    least + (most - least) * level as f64 / OUTPUTS as f64,
                )
            })
            .chain(may_stop.then_some((0.0, 0.0)));
        let mut labels = Vec::new();
        for (running, mw) in outputs {
            let cost = hours * thermal_cost(loads[at] - mw);
            for (from, before) in stages[at].iter().enumerate() {
                let flow = discharge(own, running, mw, before.volume);
                let unspilt = before.volume + arrivals[at] - hours * flow;
                let volume = unspilt.min(own.limits.upper);
                let is_allowed = volume >= own.limits.lower
                    && flow <= own.discharge_limits.upper
                    && unspilt - volume <= hours * own.max_spill;
                labels.extend(is_allowed.then_some(Label {
                    cost: before.cost + cost,
                    volume,
                    from,
                    mw,
                    release: flow + (unspilt - volume) / hours,
                }));
            }
        }
        let (lowest, highest) = labels
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), label| {
                (low.min(label.volume), high.max(label.volume))
            });
        let band =
            |label: &Label| ((label.volume - lowest) / (highest - lowest) * BANDS as f64) as usize;
        labels.sort_by(|a, b| band(a).cmp(&band(b)).then(a.cost.total_cmp(&b.cost)));
        labels.dedup_by_key(|label| band(label));
        stages.push(labels);
    }
    // A path that ends below its target counts only if none reaches it.
    let rank = |label: &Label| {
        (
            (own.end_volume.unwrap_or(0.0) - label.volume).max(0.0),
            label.cost - own.water_value * label.volume,
        )
    };
    let last = stages[loads.len()].iter().min_by(|a, b| {
        rank(a)
            .0
            .total_cmp(&rank(b).0)
            .then(rank(a).1.total_cmp(&rank(b).1))
    });
    let back = std::iter::successors(last.map(|&label| (loads.len(), label)), |&(at, label)| {
        (at > 1).then(|| (at - 1, stages[at - 1][label.from]))
    });
    let mut path: Vec<Label> = back.map(|(_, label)| label).collect();
    path.reverse();
    path
}
