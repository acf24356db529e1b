//! A year of hourly series → a few weighted blocks or representative days.
//!
//! The hour or day of peak demand is kept as it is. The others are clustered by k-means, in the series' own units. A
//! block is its cluster's mean. A day is the real day nearest to that mean, since means are smoother than any day;
//! those days are then scaled, within the year's range, until each series has its energy back.

use serde::Serialize;

use super::RESULT_FORMAT;
use crate::error::{Error, Problem};
use crate::input::Series;

const HOURS_PER_DAY: usize = 24;
const RESTARTS: usize = 8;
const MOST_ITERATIONS: usize = 100;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Shape {
    Days(usize),
    Blocks(usize),
}

#[derive(Debug, Serialize)]
pub(crate) struct Reduction {
    pub format: u32,
    pub hours: usize,
    /// The series whose sum is the demand.
    pub demand: Vec<String>,
    pub peak_demand: f64,
    pub blocks: Vec<ReducedBlock>,
    pub series: Vec<SeriesError>,
}

#[derive(Debug, Serialize)]
pub(crate) struct ReducedBlock {
    pub block: String,
    pub day: Option<String>,
    pub hours: usize,
    /// By series.
    #[serde(skip)]
    pub values: Vec<f64>,
}

/// `energy_error` is a share of the series' energy; the others are shares of its peak.
#[derive(Debug, Serialize)]
pub(crate) struct SeriesError {
    pub name: String,
    pub peak: f64,
    pub energy_error: f64,
    pub peak_error: f64,
    /// Root mean square, between the sorted series and between the series hour by hour.
    pub duration_curve_error: f64,
    pub hourly_error: f64,
}

/// `demand` names the series or files that make up the demand. By default it is those called load or demand, or else all.
pub(crate) fn reduce(
    series: &[Series],
    shape: Shape,
    demand: &[String],
) -> Result<Reduction, Error> {
    let hours = series[0].values.len();
    let (flag, count, length) = match shape {
        Shape::Days(count) => ("--days", count, HOURS_PER_DAY),
        Shape::Blocks(count) => ("--blocks", count, 1),
    };
    if !hours.is_multiple_of(length) {
        return Err(Problem::new(
            &series[0].file,
            format!("has {hours} hours; expected whole days of 24"),
        )
        .into());
    }
    if !(2..=hours / length).contains(&count) {
        return Err(Problem::new(
            flag,
            format!(
                "expected from 2, the peak and one more, to {}",
                hours / length
            ),
        )
        .value(count)
        .into());
    }
    let demand = demand_series(series, demand)?;
    let total = |hour: usize| demand.iter().map(|each| each.values[hour]).sum::<f64>();
    let peak_hour = (0..hours)
        .min_by(|&a, &b| total(b).total_cmp(&total(a)))
        .unwrap_or(0);

    // A period is a day or an hour: each series' values in it, one series after another.
    let period = |at: usize| {
        series
            .iter()
            .flat_map(|each| &each.values[at * length..][..length])
            .copied()
            .collect()
    };
    let periods: Vec<Vec<f64>> = (0..hours / length).map(period).collect();
    let mut clusters = cluster(
        &periods,
        (0..periods.len())
            .filter(|&at| at != peak_hour / length)
            .collect(),
        count - 1,
    );
    clusters.insert(0, vec![peak_hour / length]);
    let represent = |members: &Vec<usize>| {
        let mean = mean(&periods, members);
        let medoid = members.iter().min_by(|&&a, &&b| {
            distance(&periods[a], &mean).total_cmp(&distance(&periods[b], &mean))
        });
        medoid
            .filter(|_| length > 1)
            .map_or(mean, |&medoid| periods[medoid].clone())
    };
    let mut typical: Vec<Vec<f64>> = clusters.iter().map(represent).collect();
    for (index, each) in series.iter().enumerate() {
        let columns = index * length..(index + 1) * length;
        if !restore_energy(&mut typical, &clusters, columns.clone(), &each.values) {
            // The chosen days cannot hold this series' energy, but their clusters' means always do.
            typical
                .iter_mut()
                .zip(&clusters)
                .for_each(|(day, members)| {
                    day[columns.clone()].copy_from_slice(&mean(&periods, members)[columns.clone()])
                });
        }
    }

    let mut blocks = Vec::new();
    for (number, (period, members)) in typical.iter().zip(&clusters).enumerate() {
        let name = if number == 0 {
            "peak".to_owned()
        } else {
            format!("{}{number}", if length > 1 { "day" } else { "b" })
        };
        blocks.extend((0..length).map(|hour| ReducedBlock {
            block: if length > 1 {
                format!("{name} h{:02}", hour + 1)
            } else {
                name.clone()
            },
            day: (length > 1).then(|| name.clone()),
            hours: members.len(),
            values: period[hour..].iter().step_by(length).copied().collect(),
        }));
    }
    let errors = series.iter().enumerate().map(|(index, each)| {
        let mut stand_in = vec![0.0; hours];
        for (period, &member) in typical
            .iter()
            .zip(&clusters)
            .flat_map(|(period, members)| members.iter().map(move |member| (period, member)))
        {
            stand_in[member * length..][..length]
                .copy_from_slice(&period[index * length..][..length]);
        }
        errors(each, stand_in)
    });
    let (peak_demand, demand) = (
        total(peak_hour),
        demand.iter().map(|each| each.name.clone()).collect(),
    );
    Ok(Reduction {
        format: RESULT_FORMAT,
        hours,
        demand,
        peak_demand,
        series: errors.collect(),
        blocks,
    })
}

fn demand_series<'s>(series: &'s [Series], wanted: &[String]) -> Result<Vec<&'s Series>, Error> {
    let is_named = |each: &Series, name: &String| each.name == *name || each.file == *name;
    let unknown = wanted
        .iter()
        .filter(|name| !series.iter().any(|each| is_named(each, name)));
    Error::check(
        unknown
            .map(|name| {
                Problem::new("--demand", "expected the name of a series or of a file").value(name)
            })
            .collect(),
    )?;
    let sounds_like_demand = |name: &str| {
        let words: Vec<String> = name
            .split(|letter: char| !letter.is_alphabetic())
            .map(str::to_lowercase)
            .collect();
        words
            .iter()
            .any(|word| ["load", "loads", "demand", "demanda"].contains(&word.as_str()))
            && !words.contains(&"factor".to_owned())
    };
    // A file's name speaks for its columns only if none of them does.
    let is_usual = |each: &Series| {
        let mut in_its_file = series.iter().filter(|other| other.file == each.file);
        sounds_like_demand(&each.name)
            || (sounds_like_demand(&each.file)
                && !in_its_file.any(|other| sounds_like_demand(&other.name)))
    };
    let is_demand = |each: &&Series| {
        if wanted.is_empty() {
            is_usual(each)
        } else {
            wanted.iter().any(|name| is_named(each, name))
        }
    };
    let demand: Vec<&Series> = series.iter().filter(is_demand).collect();
    Ok(if demand.is_empty() {
        series.iter().collect()
    } else {
        demand
    })
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

fn mean(periods: &[Vec<f64>], members: &[usize]) -> Vec<f64> {
    let mut sum = vec![0.0; periods[0].len()];
    members.iter().for_each(|&member| {
        sum.iter_mut()
            .zip(&periods[member])
            .for_each(|(sum, value)| *sum += value)
    });
    sum.iter().map(|sum| sum / members.len() as f64).collect()
}

/// The tightest of several runs of k-means from seeded k-means++ starts. Identical periods can make fewer clusters.
fn cluster(periods: &[Vec<f64>], members: Vec<usize>, count: usize) -> Vec<Vec<usize>> {
    use rayon::prelude::*;
    let run = |seed: usize| {
        let mut random = fastrand::Rng::with_seed(seed as u64);
        let (mut centres, mut nearest) = (Vec::new(), vec![f64::INFINITY; members.len()]);
        let mut next = Some(random.usize(..members.len()));
        while let Some(chosen) = next.filter(|_| centres.len() < count) {
            let centre = periods[members[chosen]].clone();
            nearest
                .iter_mut()
                .zip(&members)
                .for_each(|(least, &member)| {
                    *least = least.min(distance(&periods[member], &centre))
                });
            centres.push(centre);
            let mut draw = random.f64() * nearest.iter().sum::<f64>();
            next = nearest.iter().position(|weight| {
                draw -= weight;
                draw < 0.0
            });
        }
        let (mut clusters, mut spread) = (Vec::new(), f64::INFINITY);
        for _ in 0..MOST_ITERATIONS {
            let (mut groups, mut total) = (vec![Vec::new(); centres.len()], 0.0);
            for &member in &members {
                let distances = centres
                    .iter()
                    .map(|centre| distance(&periods[member], centre))
                    .enumerate();
                let (group, least) = distances
                    .min_by(|a, b| a.1.total_cmp(&b.1))
                    .unwrap_or_default();
                groups[group].push(member);
                total += least;
            }
            groups.retain(|group| !group.is_empty());
            centres = groups.iter().map(|group| mean(periods, group)).collect();
            clusters = groups;
            if std::mem::replace(&mut spread, total) <= total * (1.0 + 1e-4) {
                break;
            }
        }
        clusters.sort();
        (spread, clusters)
    };
    let runs: Vec<_> = (0..RESTARTS).into_par_iter().map(run).collect();
    runs.into_iter()
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap_or_default()
        .1
}

/// Scales one series in every period but the peak, never above the year's highest value. Says whether that was enough.
fn restore_energy(
    typical: &mut [Vec<f64>],
    clusters: &[Vec<usize>],
    columns: std::ops::Range<usize>,
    year: &[f64],
) -> bool {
    let highest = year.iter().copied().fold(0.0, f64::max);
    let wanted = year.iter().sum::<f64>() - typical[0][columns.clone()].iter().sum::<f64>();
    for _ in 0..MOST_ITERATIONS {
        let values = || {
            typical
                .iter()
                .zip(clusters)
                .skip(1)
                .flat_map(|(period, members)| {
                    period[columns.clone()]
                        .iter()
                        .map(|&value| (value, members.len() as f64))
                })
        };
        let energy: f64 = values().map(|(value, weight)| value * weight).sum();
        if (energy - wanted).abs() <= 1e-12 * highest * year.len() as f64 {
            return true;
        }
        let can_move = |value: f64| energy > wanted || value < highest;
        let movable: f64 = values()
            .filter(|&(value, _)| can_move(value))
            .map(|(value, weight)| value * weight)
            .sum();
        if movable == 0.0 {
            break;
        }
        let factor = 1.0 + (wanted - energy) / movable;
        typical[1..]
            .iter_mut()
            .flat_map(|period| &mut period[columns.clone()])
            .for_each(|value| *value = (*value * factor).min(highest));
    }
    false
}

fn errors(series: &Series, mut stand_in: Vec<f64>) -> SeriesError {
    let highest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
    let (peak, energy) = (highest(&series.values), series.values.iter().sum::<f64>());
    let share = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    let spread = |a: &[f64], b: &[f64]| share((distance(a, b) / a.len() as f64).sqrt(), peak);
    let hourly_error = spread(&series.values, &stand_in);
    let mut sorted = series.values.clone();
    sorted.sort_by(f64::total_cmp);
    stand_in.sort_by(f64::total_cmp);
    SeriesError {
        name: series.name.clone(),
        peak,
        energy_error: share(stand_in.iter().sum::<f64>() - energy, energy),
        peak_error: share(highest(&stand_in) - peak, peak),
        duration_curve_error: spread(&sorted, &stand_in),
        hourly_error,
    }
}
