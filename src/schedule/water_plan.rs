//! Where each hydro plant saves most thermal cost, by dynamic programming over its volume, one
//! plant after another.
//!
//! The state is the volume at the end of a period, and the decision is the plant's output. A path
//! costs what the thermal units spend on the load that it leaves. Going forwards, every path is
//! extended by every output, and of those that arrive at nearly the same volume only the cheapest
//! is kept. Plants are taken from the top of each river down, so that what arrives from upstream is
//! known.

use super::horizon::{Horizon, Step, Unit};
use crate::case::{AssetId, Reservoir};

/// Paths that end a period in the same one of this many bands of volume are merged into the
/// cheapest.
const BANDS: usize = 400;
/// A plant's range of output is tried in this many equal steps. The dispatch refines them later.
const OUTPUTS: usize = 20;

/// The end of a path.
#[derive(Clone, Copy)]
struct Label {
    cost: f64,
    volume: f64,
    /// The position of the label before it, among the last period's.
    from: usize,
    mw: f64,
    /// Discharge and spill, in an hour.
    release: f64,
}

/// How a plant runs for a period.
#[derive(Clone, Copy, Default)]
struct Output {
    units: f64,
    mw: f64,
}

/// Takes the hydro plants' output off `loads`. `thermal_cost` gives the cost of an hour at some
/// load.
pub(super) fn shave(horizon: &Horizon, loads: &mut [f64], thermal_cost: impl Fn(f64) -> f64) {
    let reservoirs = &horizon.case.reservoirs;
    let mut releases = vec![vec![0.0; loads.len()]; reservoirs.len()];
    for index in plant_order(horizon) {
        let arriving = |at: usize| {
            let from = |(source, own): (usize, &Reservoir)| {
                (0..loads.len())
                    .map(|then| {
                        releases[source][then] * horizon.arriving_hours(own, Some(then), at)
                    })
                    .sum::<f64>()
            };
            horizon.inflow(index, at) + horizon.upstream_of(index).map(from).sum::<f64>()
        };
        let arrivals: Vec<f64> = (0..loads.len()).map(arriving).collect();
        let path = best_path(horizon, &reservoirs[index], &arrivals, loads, &thermal_cost);
        for (at, label) in path.into_iter().enumerate() {
            loads[at] -= label.mw;
            releases[index][at] = label.release;
        }
    }
}

/// Upstream plants first. Among equals, the one that could run longest at full output.
fn plant_order(horizon: &Horizon) -> Vec<usize> {
    let reservoirs = &horizon.case.reservoirs;
    let depth =
        |index: usize| std::iter::successors(Some(index), |&at| reservoirs[at].downstream).count();
    let endurance = |index: usize| {
        let own = &reservoirs[index];
        let inflows = (0..horizon.steps.len()).map(|at| horizon.inflow(index, at));
        let water = own.volume - own.end_volume.unwrap_or(own.limits.lower) + inflows.sum::<f64>();
        let scale = horizon
            .in_service()
            .scale(AssetId::Generator(own.generator));
        let mw = scale * horizon.case.generators[own.generator].pmax_mw;
        water / discharge(own, Output { units: 1.0, mw }, own.volume)
    };
    let mut order: Vec<usize> = (0..reservoirs.len()).collect();
    order.sort_by(|&a, &b| {
        depth(b)
            .cmp(&depth(a))
            .then(endurance(b).total_cmp(&endurance(a)))
    });
    order
}

fn discharge(own: &Reservoir, Output { units, mw }: Output, volume: f64) -> f64 {
    let [b0, b1, b2] = own.discharge;
    if units > 0.0 {
        (b0 * units + (b1 + b2 * mw / units) * mw) * own.factor_at(volume)
    } else {
        0.0
    }
}

/// The outputs that are tried in a period: up to the load with every machine running, or none at
/// all.
fn outputs(horizon: &Horizon, machines: &[&Unit], step: &Step, load: f64) -> Vec<Output> {
    let units = machines.len() as f64;
    let range = machines
        .first()
        .map(|unit| horizon.output_range(unit, step));
    let least = range.map_or(0.0, |range| range.lower);
    let capacity = range.map_or(0.0, |range| units * range.upper);
    let most = capacity.min(load).max(least);
    let level = |level| Output {
        units,
        mw: least + (most - least) * level as f64 / OUTPUTS as f64,
    };
    let mut outputs: Vec<Output> = (0..=OUTPUTS).map(level).collect();
    if machines
        .first()
        .is_none_or(|unit| !unit.commitment.must_run)
    {
        outputs.push(Output::default());
    }
    outputs
}

/// Keeps the cheapest label in each band of volume.
fn merge(labels: &mut Vec<Label>) {
    let volumes = || labels.iter().map(|label| label.volume);
    let lowest = volumes().fold(f64::INFINITY, f64::min);
    let highest = volumes().fold(f64::NEG_INFINITY, f64::max);
    let band =
        |label: &Label| ((label.volume - lowest) / (highest - lowest) * BANDS as f64) as usize;
    labels.sort_by(|a, b| band(a).cmp(&band(b)).then(a.cost.total_cmp(&b.cost)));
    labels.dedup_by_key(|label| band(label));
}

/// Empty if no path keeps within the reservoir's limits.
fn best_path(
    horizon: &Horizon,
    own: &Reservoir,
    arrivals: &[f64],
    loads: &[f64],
    thermal_cost: &impl Fn(f64) -> f64,
) -> Vec<Label> {
    let mut machines: Vec<&Unit> = horizon.units.iter().collect();
    machines.retain(|unit| unit.generator == own.generator);
    let mut periods = vec![vec![Label {
        cost: 0.0,
        volume: own.volume,
        from: 0,
        mw: 0.0,
        release: 0.0,
    }]];
    for (at, step) in horizon.steps.iter().enumerate() {
        let hours = step.period.hours;
        let mut labels = Vec::new();
        for output in outputs(horizon, &machines, step, loads[at]) {
            let cost = hours * thermal_cost(loads[at] - output.mw);
            for (from, before) in periods[at].iter().enumerate() {
                let flow = discharge(own, output, before.volume);
                let unspilt = before.volume + arrivals[at] - hours * flow;
                let volume = unspilt.min(own.limits.upper);
                if volume >= own.limits.lower
                    && flow <= own.discharge_limits.upper
                    && unspilt - volume <= hours * own.max_spill
                {
                    labels.push(Label {
                        cost: before.cost + cost,
                        volume,
                        from,
                        mw: output.mw,
                        release: flow + (unspilt - volume) / hours,
                    });
                }
            }
        }
        merge(&mut labels);
        periods.push(labels);
    }
    trace_back(own, &periods[1..])
}

/// The path to the best of the last period's labels. One that ends below its target counts only if
/// none reaches it.
fn trace_back(own: &Reservoir, periods: &[Vec<Label>]) -> Vec<Label> {
    let lack = |label: &Label| (own.end_volume.unwrap_or(0.0) - label.volume).max(0.0);
    let cost = |label: &Label| label.cost - own.water_value * label.volume;
    let Some((last, earlier)) = periods.split_last() else {
        return Vec::new();
    };
    let best = last.iter().min_by(|a, b| {
        lack(a)
            .total_cmp(&lack(b))
            .then(cost(a).total_cmp(&cost(b)))
    });
    let Some(&(mut label)) = best else {
        return Vec::new();
    };
    let mut path = vec![label];
    for labels in earlier.iter().rev() {
        label = labels[label.from];
        path.push(label);
    }
    path.reverse();
    path
}
