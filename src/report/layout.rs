//! Where to draw the buses.
//!
//! Without coordinates, distances on the page follow the number of branches between buses. That
//! stress is lowered by stochastic gradient descent (Zheng, Pawar and Goodman, 2019), on each bus's
//! near neighbours and a few far pivots.

use std::collections::{HashMap, VecDeque};

use crate::case::{Case, Id};

/// Each bus keeps its distance from this many near buses and this many pivots, which are far buses
/// that stand for the rest. So the work grows with the buses, and not with their square.
const NEIGHBOURS: usize = 40;
const PIVOTS: usize = 60;
const SWEEPS: usize = 40;
/// The step shrinks from sweep to sweep to this share of a term's error, so that the picture
/// settles.
const LAST_RATE: f64 = 0.03;
/// Two buses at the same place count as this far apart, so that nothing is divided by zero.
const LEAST_LENGTH: f64 = 1e-9;

/// East and north, in any unit.
pub(super) fn places(case: &Case) -> Vec<[f64; 2]> {
    match case
        .buses
        .iter()
        .map(|bus| bus.place)
        .collect::<Option<Vec<_>>>()
    {
        Some(places) if places.iter().any(|place| *place != places[0]) => {
            let latitude = places.iter().map(|place| place[1]).sum::<f64>() / places.len() as f64;
            places
                .iter()
                .map(|&[lon, lat]| [lon * latitude.to_radians().cos(), lat])
                .collect()
        }
        _ => lengthwise(spread(&neighbours(case))),
    }
}

fn neighbours(case: &Case) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); case.buses.len()];
    for (_, [from, to], _) in case.branches() {
        neighbours[from.index()].push(to.index());
        neighbours[to.index()].push(from.index());
    }
    for link in case.links.iter() {
        // A converter's first output is its `to` bus, which has been joined already.
        for (bus, _) in link.extras.outputs.iter().skip(1) {
            neighbours[link.from.index()].push(bus.index());
            neighbours[bus.index()].push(link.from.index());
        }
    }
    neighbours
}

/// The `most` buses nearest to `start`, with their distances.
fn nearest(neighbours: &[Vec<usize>], start: usize, most: usize) -> Vec<(usize, f64)> {
    let mut seen = HashMap::from([(start, 0.0)]);
    let mut queue = VecDeque::from([start]);
    let mut found = Vec::new();
    while let Some(bus) = queue.pop_front().filter(|_| found.len() < most) {
        let distance = seen[&bus] + 1.0;
        for &next in neighbours[bus].iter().take(most) {
            seen.entry(next).or_insert_with(|| {
                queue.push_back(next);
                found.push((next, distance));
                distance
            });
        }
    }
    found
}

/// A wish that `bus` be at this distance from `other`.
struct Term {
    bus: usize,
    other: usize,
    distance: f64,
    weight: f64,
}

fn terms(neighbours: &[Vec<usize>]) -> Vec<Term> {
    let count = neighbours.len();
    let mut terms = Vec::new();
    for bus in 0..count {
        terms.extend(
            nearest(neighbours, bus, NEIGHBOURS)
                .into_iter()
                .map(|(other, distance)| Term {
                    bus,
                    other,
                    distance,
                    weight: distance.powi(-2),
                }),
        );
    }
    // Each pivot is the bus farthest from those before it, and stands for its share of the network.
    let mut from_pivots = vec![f64::INFINITY; count];
    let share = (count as f64 / PIVOTS as f64).max(1.0);
    for _ in 0..PIVOTS.min(count) {
        let pivot = (0..count)
            .max_by(|&a, &b| from_pivots[a].total_cmp(&from_pivots[b]))
            .unwrap_or(0);
        let reached = nearest(neighbours, pivot, usize::MAX);
        // Other islands are kept at a distance that suits the size of the whole.
        let mut distances = vec![1.0 + (count as f64).sqrt() / 2.0; count];
        reached
            .into_iter()
            .chain([(pivot, 0.0)])
            .for_each(|(bus, distance)| distances[bus] = distance);
        for (bus, &distance) in distances.iter().enumerate() {
            from_pivots[bus] = from_pivots[bus].min(distance);
            terms.extend((bus != pivot).then(|| Term {
                bus,
                other: pivot,
                distance,
                weight: share.min(distance * distance / 4.0).max(1.0) / (distance * distance),
            }));
        }
    }
    terms
}

fn spread(neighbours: &[Vec<usize>]) -> Vec<[f64; 2]> {
    let mut terms = terms(neighbours);
    let mut random = fastrand::Rng::with_seed(1);
    let mut places: Vec<[f64; 2]> = neighbours
        .iter()
        .map(|_| [random.f64(), random.f64()])
        .collect();
    let boldest = 1.0 / terms.iter().map(|term| term.weight).fold(1.0, f64::min);
    // Shuffling whole runs of terms mixes them well enough, and keeps a large network in the cache.
    random.shuffle(&mut terms);
    let mut runs: Vec<&[Term]> = terms.chunks(64).collect();
    for sweep in 0..SWEEPS {
        let rate = boldest * (LAST_RATE / boldest).powf(sweep as f64 / (SWEEPS - 1) as f64);
        random.shuffle(&mut runs);
        for &Term {
            bus,
            other,
            distance,
            weight,
        } in runs.iter().copied().flatten()
        {
            let away = [0, 1].map(|axis| places[bus][axis] - places[other][axis]);
            let length = (away[0] * away[0] + away[1] * away[1])
                .sqrt()
                .max(LEAST_LENGTH);
            let pull = (weight * rate).min(1.0) * (length - distance) / length;
            places[bus] = [0, 1].map(|axis| places[bus][axis] - pull * away[axis]);
        }
    }
    places
}

/// Turned so that the longest extent runs across the page.
fn lengthwise(places: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let mean = |value: &dyn Fn(&[f64; 2]) -> f64| {
        places.iter().map(value).sum::<f64>() / places.len() as f64
    };
    let (x, y) = (mean(&|place| place[0]), mean(&|place| place[1]));
    let skew = mean(&|place| 2.0 * (place[0] - x) * (place[1] - y));
    let (sin, cos) = (0.5
        * skew.atan2(mean(&|place| {
            (place[0] - x).powi(2) - (place[1] - y).powi(2)
        })))
    .sin_cos();
    places
        .iter()
        .map(|&[x, y]| [x * cos + y * sin, y * cos - x * sin])
        .collect()
}
