//! A year of hourly series → a few weighted blocks or representative days.
//!
//! A period is one hour or one day. Those that decide adequacy are kept as they are. The others are
//! clustered by k-means, with each series scaled to its range. A block is its cluster's mean. A day
//! is the real day nearest to that mean, since means are smoother than any day; those days are then
//! scaled, within the year's range, until each series has its energy back.

mod demand;
mod extremes;
mod features;
mod k_means;

use self::extremes::{Balance, Extreme, highest};
use self::features::features;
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
    let balance = Balance::new(&demand, &demand::supply_series(series, &demand));
    let mut kept = balance.extremes(length);
    // One block for all the other hours would be a flat year, whereas one day still has a shape.
    let fewest_clusters = if length > 1 { 1 } else { 2 };
    let left_out = kept.split_off((count - fewest_clusters).clamp(1, kept.len()));
    let year = ReducedYear::new(series, &features(series, &balance), length, kept, count);
    Ok(Reduction {
        format: RESULT_FORMAT,
        hours,
        demand: demand.iter().map(|each| each.name.clone()).collect(),
        peak_demand: highest(&balance.demand),
        left_out: left_out.iter().map(|extreme| extreme.name).collect(),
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
    kept: Vec<Extreme>,
    /// The periods of the year in each cluster. Those that are kept come first, each alone.
    clusters: Vec<Vec<usize>>,
    /// The period that stands for each cluster: its hours of one series after those of another.
    typical: Vec<Vec<f64>>,
}

impl ReducedYear {
    fn new(
        series: &[Series],
        features: &[Vec<f64>],
        length: usize,
        kept: Vec<Extreme>,
        count: usize,
    ) -> Self {
        let periods = by_period(series.iter().map(|each| &each.values), length);
        let points = by_period(features.iter(), length);
        let is_kept = |at: &usize| kept.iter().any(|extreme| extreme.period == *at);
        let others: Vec<usize> = (0..periods.len()).filter(|at| !is_kept(at)).collect();
        let mut clusters: Vec<Vec<usize>> =
            kept.iter().map(|extreme| vec![extreme.period]).collect();
        clusters.extend(k_means::cluster(&points, &others, count - kept.len()));

        let represent = |members: &Vec<usize>| {
            let centre = mean(&points, members);
            let from_mean = |member: usize| distance(&points[member], &centre);
            match members
                .iter()
                .min_by(|&&a, &&b| from_mean(a).total_cmp(&from_mean(b)))
            {
                Some(&nearest) if length > 1 => periods[nearest].clone(),
                _ => mean(&periods, members),
            }
        };
        let mut typical: Vec<Vec<f64>> = clusters.iter().map(represent).collect();
        for (index, each) in series.iter().enumerate() {
            let columns = index * length..(index + 1) * length;
            if !restore_energy(
                &mut typical,
                &clusters,
                kept.len(),
                columns.clone(),
                &each.values,
            ) {
                // The chosen days cannot hold this series' energy, but the means always do.
                for (day, members) in typical.iter_mut().zip(&clusters) {
                    day[columns.clone()].copy_from_slice(&mean(&periods, members)[columns.clone()]);
                }
            }
        }
        Self {
            length,
            kept,
            clusters,
            typical,
        }
    }

    fn blocks(&self) -> Vec<ReducedBlock> {
        let has_days = self.length > 1;
        let mut blocks = Vec::new();
        for (number, (period, members)) in self.typical.iter().zip(&self.clusters).enumerate() {
            let name = match self.kept.get(number) {
                Some(extreme) => extreme.name.to_owned(),
                None if has_days => format!("day{}", number + 1 - self.kept.len()),
                None => format!("b{}", number + 1 - self.kept.len()),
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

/// For each period, its hours of one series after those of another.
fn by_period<'s>(series: impl Iterator<Item = &'s Vec<f64>>, length: usize) -> Vec<Vec<f64>> {
    let mut periods = Vec::new();
    for values in series {
        periods.resize(values.len() / length, Vec::new());
        for (period, hours) in periods.iter_mut().zip(values.chunks(length)) {
            period.extend_from_slice(hours);
        }
    }
    periods
}

/// Scales one series in every period but the first `kept`, never above the year's highest value.
/// Says whether that was enough.
fn restore_energy(
    typical: &mut [Vec<f64>],
    clusters: &[Vec<usize>],
    kept: usize,
    columns: std::ops::Range<usize>,
    year: &[f64],
) -> bool {
    let highest = highest(year);
    let in_kept = typical[..kept]
        .iter()
        .flat_map(|period| &period[columns.clone()]);
    let wanted = year.iter().sum::<f64>() - in_kept.sum::<f64>();
    for _ in 0..MOST_SCALINGS {
        let values = || {
            typical
                .iter()
                .zip(clusters)
                .skip(kept)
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
        typical[kept..]
            .iter_mut()
            .flat_map(|period| &mut period[columns.clone()])
            .for_each(|value| *value = (*value * factor).min(highest));
    }
    false
}

fn errors(series: &Series, mut stand_in: Vec<f64>) -> SeriesError {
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

    fn load_and_wind(hours: &[(f64, f64)]) -> Vec<Series> {
        let (loads, winds) = hours.iter().copied().unzip();
        let [wind] = load(winds);
        load(loads)
            .into_iter()
            .chain([Series {
                name: "wind".to_owned(),
                ..wind
            }])
            .collect()
    }

    #[test]
    fn the_hours_that_decide_adequacy_are_kept() {
        let hours = [
            (100.0, 60.0),
            (90.0, 10.0),
            (40.0, 0.0),
            (30.0, 0.0),
            (60.0, 50.0),
            (62.0, 52.0),
        ];
        let reduction = reduce(&load_and_wind(&hours), Shape::Blocks(5), &[]).unwrap();
        let kept: Vec<_> = reduction.blocks[..3]
            .iter()
            .map(|block| (block.block.as_str(), block.values[0]))
            .collect();
        assert_eq!(kept, [("peak", 100.0), ("net peak", 90.0), ("lull", 40.0)]);
        let reduction = reduce(&load_and_wind(&hours), Shape::Blocks(4), &[]).unwrap();
        assert_eq!(reduction.left_out, ["lull"]);
    }

    #[test]
    fn calm_hours_stay_apart_whatever_the_unit_of_the_load() {
        for unit in [1e-3, 1.0, 1e3] {
            let hour = |hour: u32| {
                (
                    unit * f64::from(100 + hour * 7 % 51),
                    if hour % 10 == 3 { 0.0 } else { 1.0 },
                )
            };
            let hours: Vec<_> = (0..240).map(hour).collect();
            let blocks = reduce(&load_and_wind(&hours), Shape::Blocks(6), &[])
                .unwrap()
                .blocks;
            let calm = blocks.iter().filter(|block| block.values[1] == 0.0);
            assert_eq!(calm.map(|block| block.hours).sum::<usize>(), 24);
        }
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
