//! Clustering by k-means.
//!
//! The aim is the groups with the least sum of squared distances from each point to its group's
//! mean. Each point joins the nearest centre, each centre moves to the mean of its points, and this
//! is repeated. The first centres are drawn by k-means++: each is a point, taken with a probability
//! in proportion to its squared distance from the nearest centre so far.

use rayon::prelude::*;

/// A run finds only a local optimum, so the best of several is taken.
const RESTARTS: u64 = 8;
const MOST_ITERATIONS: usize = 100;
/// A run ends once an iteration lowers the sum of squares by less than this share.
const LEAST_GAIN: f64 = 1e-4;

/// The square of the Euclidean distance.
pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

pub(super) fn mean(points: &[Vec<f64>], members: &[usize]) -> Vec<f64> {
    let mut sums = vec![0.0; points[0].len()];
    for &member in members {
        for (sum, value) in sums.iter_mut().zip(&points[member]) {
            *sum += value;
        }
    }
    sums.iter().map(|sum| sum / members.len() as f64).collect()
}

/// Parts `members`, which are positions in `points`, into `count` groups, or fewer if points are
/// identical. The runs are seeded, so the answer is always the same.
pub(super) fn cluster(points: &[Vec<f64>], members: &[usize], count: usize) -> Vec<Vec<usize>> {
    let runs: Vec<Clustering> = (0..RESTARTS)
        .into_par_iter()
        .map(|seed| refine(points, members, first_centres(points, members, count, seed)))
        .collect();
    let tightest = runs
        .into_iter()
        .min_by(|a, b| a.spread.total_cmp(&b.spread));
    tightest.expect("there are runs").groups
}

struct Clustering {
    groups: Vec<Vec<usize>>,
    /// The sum of the squared distances to the centres.
    spread: f64,
}

fn first_centres(points: &[Vec<f64>], members: &[usize], count: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut centres = Vec::new();
    let mut nearest = vec![f64::INFINITY; members.len()];
    let mut next = Some(random.usize(..members.len()));
    while let Some(chosen) = next
        && centres.len() < count
    {
        let centre = points[members[chosen]].clone();
        for (least, &member) in nearest.iter_mut().zip(members) {
            *least = least.min(distance(&points[member], &centre));
        }
        centres.push(centre);
        let mut draw = random.f64() * nearest.iter().sum::<f64>();
        next = nearest.iter().position(|weight| {
            draw -= weight;
            draw < 0.0
        });
    }
    centres
}

fn refine(points: &[Vec<f64>], members: &[usize], mut centres: Vec<Vec<f64>>) -> Clustering {
    let mut last = Clustering {
        groups: Vec::new(),
        spread: f64::INFINITY,
    };
    for _ in 0..MOST_ITERATIONS {
        let mut groups = vec![Vec::new(); centres.len()];
        let mut spread = 0.0;
        for &member in members {
            let distances = centres
                .iter()
                .map(|centre| distance(&points[member], centre));
            let (group, least) = distances
                .enumerate()
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .unwrap_or_default();
            groups[group].push(member);
            spread += least;
        }
        groups.retain(|group| !group.is_empty());
        centres = groups.iter().map(|group| mean(points, group)).collect();
        let has_settled = last.spread <= spread * (1.0 + LEAST_GAIN);
        last = Clustering { groups, spread };
        if has_settled {
            break;
        }
    }
    last.groups.sort();
    last
}
