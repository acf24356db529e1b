//! A year of hourly series → a few weighted blocks or representative days.
//!
//! A period is one hour or one day. The period of peak demand is kept as it is. The others are
//! clustered by k-means, in the series' own units. A block is its cluster's mean. A day is the real
//! day nearest to that mean, since means are smoother than any day; those days are then scaled,
//! within the year's range, until each series has its energy back.

mod demand;
mod k_means;

use self::k_means::{distance, mean};
use crate::error::{Error, Problem};
use crate::input::Series;
use crate::results::{RESULT_FORMAT, ReducedBlock, Reduction, SeriesError};

const HOURS_PER_DAY: usize = 24;
/// A scaling is repeated only when it has pushed more values to the peak, so a few are enough.
const MOST_SCALINGS: usize = 100;
/// Energies that differ by this share of a whole year at the peak differ only by rounding.
const ENERGY_TOLERANCE: f64 = 1e-12;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Shape {
    Days(usize),
    Blocks(usize),
}

/// `demand` names the series or files that make up the demand.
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
        let message = format!("has {hours} hours; expected whole days of 24");
        return Err(Problem::new(&series[0].file, message).into());
    }
    let periods = hours / length;
    if !(2..=periods).contains(&count) {
        let expected = format!("expected from 2, the peak and one more, to {periods}");
        return Err(Problem::new(flag, expected).value(count).into());
    }
    let demand = demand::demand_series(series, demand)?;
    let total = |hour: usize| demand.iter().map(|each| each.values[hour]).sum::<f64>();
    let peak_hour = (0..hours)
        .min_by(|&a, &b| total(b).total_cmp(&total(a)))
        .unwrap_or(0);
    let year = ReducedYear::new(series, length, peak_hour / length, count);
    Ok(Reduction {
        format: RESULT_FORMAT,
        hours,
        demand: demand.iter().map(|each| each.name.clone()).collect(),
        peak_demand: total(peak_hour),
        blocks: year.blocks(),
        series: series
            .iter()
            .enumerate()
            .map(|(index, each)| errors(each, year.hourly(index, hours)))
            .collect(),
    })
}

struct ReducedYear {
    /// The hours in a period.
    length: usize,
    /// The periods of the year in each cluster. The first is the peak, alone.
    clusters: Vec<Vec<usize>>,
    /// The period that stands for each cluster: its hours of one series after those of another.
    typical: Vec<Vec<f64>>,
}

impl ReducedYear {
    fn new(series: &[Series], length: usize, peak: usize, count: usize) -> Self {
        let period = |at: usize| {
            series
                .iter()
                .flat_map(|each| &each.values[at * length..][..length])
                .copied()
                .collect()
        };
        let periods: Vec<Vec<f64>> = (0..series[0].values.len() / length).map(period).collect();
        let others: Vec<usize> = (0..periods.len()).filter(|&at| at != peak).collect();
        let mut clusters = k_means::cluster(&periods, &others, count - 1);
        clusters.insert(0, vec![peak]);

        let represent = |members: &Vec<usize>| {
            let mean = mean(&periods, members);
            let from_mean = |member: usize| distance(&periods[member], &mean);
            match members
                .iter()
                .min_by(|&&a, &&b| from_mean(a).total_cmp(&from_mean(b)))
            {
                Some(&nearest) if length > 1 => periods[nearest].clone(),
                _ => mean,
            }
        };
        let mut typical: Vec<Vec<f64>> = clusters.iter().map(represent).collect();
        for (index, each) in series.iter().enumerate() {
            let columns = index * length..(index + 1) * length;
            if !restore_energy(&mut typical, &clusters, columns.clone(), &each.values) {
                // The chosen days cannot hold this series' energy, but the means always do.
                for (day, members) in typical.iter_mut().zip(&clusters) {
                    day[columns.clone()].copy_from_slice(&mean(&periods, members)[columns.clone()]);
                }
            }
        }
        Self {
            length,
            clusters,
            typical,
        }
    }

    fn blocks(&self) -> Vec<ReducedBlock> {
        let has_days = self.length > 1;
        let mut blocks = Vec::new();
        for (number, (period, members)) in self.typical.iter().zip(&self.clusters).enumerate() {
            let name = match number {
                0 => "peak".to_owned(),
                _ if has_days => format!("day{number}"),
                _ => format!("b{number}"),
            };
            for hour in 0..self.length {
                blocks.push(ReducedBlock {
                    block: if has_days {
                        format!("{name} h{:02}", hour + 1)
                    } else {
                        name.clone()
                    },
                    day: has_days.then(|| name.clone()),
                    hours: members.len(),
                    values: period[hour..]
                        .iter()
                        .step_by(self.length)
                        .copied()
                        .collect(),
                });
            }
        }
        blocks
    }

    /// The year of one series, with each period replaced by the one that stands for it.
    fn hourly(&self, series: usize, hours: usize) -> Vec<f64> {
        let length = self.length;
        let mut values = vec![0.0; hours];
        for (period, members) in self.typical.iter().zip(&self.clusters) {
            let own = &period[series * length..][..length];
            for member in members {
                values[member * length..][..length].copy_from_slice(own);
            }
        }
        values
    }
}

/// Scales one series in every period but the peak, never above the year's highest value. Says
/// whether that was enough.
fn restore_energy(
    typical: &mut [Vec<f64>],
    clusters: &[Vec<usize>],
    columns: std::ops::Range<usize>,
    year: &[f64],
) -> bool {
    let highest = year.iter().copied().fold(0.0, f64::max);
    let wanted = year.iter().sum::<f64>() - typical[0][columns.clone()].iter().sum::<f64>();
    for _ in 0..MOST_SCALINGS {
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
        if (energy - wanted).abs() <= ENERGY_TOLERANCE * highest * year.len() as f64 {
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
    let peak = highest(&series.values);
    let energy: f64 = series.values.iter().sum();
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

#[cfg(test)]
mod tests {
    use super::*;

    fn load(values: Vec<f64>) -> [Series; 1] {
        [Series {
            name: "load".to_owned(),
            file: "year".to_owned(),
            values,
        }]
    }

    #[test]
    fn blocks_are_the_peak_and_the_means_of_the_clusters() {
        let series = load(vec![1.0, 50.0, 3.0, 90.0, 52.0, 2.0]);
        let reduction = reduce(&series, Shape::Blocks(3), &[]).unwrap();
        let blocks = reduction.blocks.iter();
        let found: Vec<_> = blocks.map(|block| (block.hours, block.values[0])).collect();
        assert_eq!(found, [(1, 90.0), (3, 2.0), (2, 51.0)]);
    }

    #[test]
    fn a_real_day_is_scaled_to_keep_the_energy() {
        // The day of 20 is nearest to the mean of 10, 20 and 60, and must become 30.
        let series = load([10.0, 100.0, 20.0, 60.0].map(|mw| [mw; 24]).concat());
        let reduction = reduce(&series, Shape::Days(2), &[]).unwrap();
        let (peak, other) = reduction.blocks.split_at(24);
        assert!(peak.iter().all(|block| block.values == [100.0]));
        assert!(
            other
                .iter()
                .all(|block| block.values == [30.0] && block.hours == 3)
        );
    }
}
