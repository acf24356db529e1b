//! Which of a relaxation's projects to make whole next, and which way.
//!
//! Lines come first. A fraction of a line carries much of a whole one's flow, so they move the cost
//! the most, and the plants can then adjust to the network that they will really have. Plants go from
//! the dearest unit to the cheapest, so that the small ones make up for the rounding of the large.

use fastrand::Rng;

use super::domain::Domain;
use super::sizer::Sizer;
use super::variables::{Meaning, Variables};
use crate::case::Interval;
use crate::solver::schur::Solved;

/// A rough solve leaves traces of this size on counts that are whole.
pub(super) const TRACE_OF_A_UNIT: f64 = 0.04;
/// A line that would not earn back this share of its cost is left out at once. Each that stays open
/// makes every step dearer.
const LEAST_PROMISING_RETURN: f64 = 0.6;

/// How a dive rounds. A fraction above a threshold is rounded up.
#[derive(Clone, Copy)]
pub(super) struct Manner {
    line_threshold: f64,
    plant_threshold: f64,
    /// Nothing is left to make up for the last plants, and too few of them can mean shedding load.
    last_threshold: f64,
    /// The share by which chance may move a project's threshold.
    scatter: f64,
    line_rounds: usize,
    plant_rounds: usize,
}

impl Manner {
    /// For a first plan, soon.
    pub const QUICK: Self = Self {
        line_threshold: 0.25,
        plant_threshold: 0.45,
        last_threshold: 0.1,
        scatter: 0.0,
        line_rounds: 1,
        plant_rounds: 2,
    };
    pub const CAREFUL: Self = Self {
        line_threshold: 0.3,
        line_rounds: 3,
        plant_rounds: 5,
        ..Self::QUICK
    };
    pub const VARIED: Self = Self {
        line_threshold: 0.3,
        last_threshold: 0.2,
        scatter: 0.5,
        plant_rounds: 3,
        ..Self::QUICK
    };
    /// For a study in which rounding down leaves demand that may not be shed.
    pub const UPWARDS: Self = Self {
        line_threshold: TRACE_OF_A_UNIT,
        plant_threshold: TRACE_OF_A_UNIT,
        last_threshold: TRACE_OF_A_UNIT,
        line_rounds: 2,
        ..Self::QUICK
    };

    /// The roundings of the next round, which is then counted as done.
    pub fn next_round(
        &mut self,
        variables: &Variables,
        domain: &Domain,
        relaxed: &Solved,
        random: &mut Rng,
    ) -> Vec<Rounding> {
        let is_open = |&at: &usize| domain.ranges[at].lower < domain.ranges[at].upper;
        let projects = variables.by_discrete_project().into_iter();
        let (lines, plants): (Vec<_>, Vec<_>) = projects
            .filter(|own| own.iter().any(is_open))
            .partition(|own| variables.is_line(own[0]));
        let are_lines = !lines.is_empty();
        let (projects, rounds, threshold) = if are_lines {
            (lines, &mut self.line_rounds, self.line_threshold)
        } else {
            (plants, &mut self.plant_rounds, self.plant_threshold)
        };
        let (whole, mut fractional): (Vec<_>, Vec<_>) = projects
            .into_iter()
            .map(|own| Rounding::new(own, threshold, variables, relaxed))
            .partition(Rounding::is_whole);
        if are_lines {
            fractional.sort_by(|a, b| a.doubt().total_cmp(&b.doubt()));
        } else {
            fractional.sort_by(|a, b| b.unit_cost.total_cmp(&a.unit_cost));
        }

        let is_last = *rounds == 1 || fractional.len() <= 1;
        let mut due = fractional;
        if is_last {
            due.extend(whole);
        } else {
            // Counts that are whole stay free, to make up for the ones that are rounded.
            due.truncate(due.len().div_ceil(*rounds));
            due.extend(
                whole
                    .into_iter()
                    .filter(|each| are_lines && each.is_hopeless),
            );
            *rounds -= 1;
        }
        for rounding in &mut due {
            if is_last && !are_lines {
                rounding.threshold = self.last_threshold;
            }
            rounding.threshold *= 1.0 + self.scatter * (2.0 * random.f64() - 1.0);
        }
        due
    }
}

/// A project whose counts are to be made whole.
pub(super) struct Rounding {
    /// From the first stage to the last.
    variables: Vec<usize>,
    /// Whether those are additions. They are then rounded together, so that what is in service stays
    /// near to the relaxation's.
    are_additions: bool,
    /// Of what the relaxation has in service.
    fractions: Vec<f64>,
    threshold: f64,
    unit_cost: f64,
    is_hopeless: bool,
}

impl Rounding {
    fn new(own: Vec<usize>, threshold: f64, variables: &Variables, relaxed: &Solved) -> Self {
        let are_additions = matches!(variables.all[own[0]].meaning, Meaning::Added(..));
        let mut in_service = 0.0;
        let fraction = |&at: &usize| {
            in_service = relaxed.last[at] + if are_additions { in_service } else { 0.0 };
            f64::fract(in_service)
        };
        let is_hopeless = |&at: &usize| {
            let net_cost = relaxed.cut.terms.get(at).map_or(0.0, |term| term.1);
            net_cost > (1.0 - LEAST_PROMISING_RETURN) * variables.all[at].cost.abs()
        };
        Self {
            are_additions,
            fractions: own.iter().map(fraction).collect(),
            threshold,
            unit_cost: variables.all[own[0]].cost.abs(),
            is_hopeless: own.iter().all(is_hopeless),
            variables: own,
        }
    }

    fn is_whole(&self) -> bool {
        let is_trace = |fraction: &f64| fraction.min(1.0 - fraction) < TRACE_OF_A_UNIT;
        self.fractions.iter().all(is_trace)
    }

    /// How near any of its fractions is to the threshold, from 0 for whole numbers to 1.
    fn doubt(&self) -> f64 {
        let doubt = |fraction: &f64| {
            (fraction / self.threshold).min((1.0 - fraction) / (1.0 - self.threshold))
        };
        self.fractions.iter().map(doubt).fold(0.0, f64::max)
    }

    /// A count goes the other way if the rules forbid this one. `None` if they forbid both.
    pub fn applied_to(&self, mut domain: Domain, values: &[f64], sizer: &Sizer) -> Option<Domain> {
        let mut left_over = 0.0;
        for &at in &self.variables {
            let wanted = values[at] + left_over;
            let range = domain.ranges[at];
            if range.lower < range.upper {
                let first = (wanted - self.threshold).ceil();
                let second = if first < wanted {
                    first + 1.0
                } else {
                    first - 1.0
                };
                let fixed = |count| {
                    sizer.narrowed(domain.with(at, Interval::exactly(range.nearest(count))))
                };
                domain = fixed(first).or_else(|| fixed(second))?;
            }
            if self.are_additions {
                left_over = wanted - domain.ranges[at].lower;
            }
        }
        Some(domain)
    }
}
