//! Which of a relaxation's counts to make whole next, and which way.
//!
//! Lines come first. A fraction of a line carries much of a whole one's flow, so they move the cost
//! the most, and the plants can then adjust to the network that they will really have.

use fastrand::Rng;

use super::domain::Domain;
use super::sizer::Sizer;
use super::variables::{Meaning, Variables};
use crate::case::Interval;

/// A rough solve leaves traces of this size on counts that are whole.
pub(super) const TRACE_OF_A_UNIT: f64 = 0.03;

/// How a dive rounds.
#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// A fraction above this is rounded up. Doing without a unit is the riskier way.
    line_threshold: f64,
    plant_threshold: f64,
    /// The share by which chance may move a project's threshold.
    scatter: f64,
    /// The lines get this many rounds, and then the plants do.
    rounds: u32,
}

impl Manner {
    /// For a first plan, soon.
    pub const QUICK: Self = Self {
        line_threshold: 0.1,
        plant_threshold: 0.3,
        scatter: 0.0,
        rounds: 1,
    };
    pub const CAREFUL: Self = Self {
        line_threshold: 0.2,
        plant_threshold: 0.45,
        scatter: 0.0,
        rounds: 2,
    };
    pub const VARIED: Self = Self {
        line_threshold: 0.3,
        scatter: 0.6,
        ..Self::CAREFUL
    };
    /// For a study in which rounding down leaves demand that may not be shed.
    pub const UPWARDS: Self = Self {
        line_threshold: TRACE_OF_A_UNIT,
        plant_threshold: TRACE_OF_A_UNIT,
        ..Self::CAREFUL
    };

    /// The roundings of one round, from the first. `values` are the relaxation's.
    pub fn roundings(
        self,
        round: u32,
        variables: &Variables,
        domain: &Domain,
        values: &[f64],
        random: &mut Rng,
    ) -> Vec<Rounding> {
        let mut due = self.all_roundings(variables, domain, values, random);
        if due.iter().any(|each| each.is_line) {
            due.retain(|each| each.is_line);
        }
        let is_last_of_its_kind = (round + 1).is_multiple_of(self.rounds);
        if !is_last_of_its_kind && due.iter().any(|each| !each.is_trace) {
            // Counts that are whole stay free, to make up for the ones that are rounded.
            due.retain(|each| !each.is_trace);
            due.truncate(due.len().div_ceil(2));
        }
        due
    }

    /// Of all the open counts, the least doubtful first.
    fn all_roundings(
        self,
        variables: &Variables,
        domain: &Domain,
        values: &[f64],
        random: &mut Rng,
    ) -> Vec<Rounding> {
        let mut all = Vec::new();
        for own in variables.by_discrete_project() {
            let is_line = variables.is_line(own[0]);
            let usual = if is_line {
                self.line_threshold
            } else {
                self.plant_threshold
            };
            let threshold = usual * (1.0 + self.scatter * (2.0 * random.f64() - 1.0));
            for (position, &variable) in own.iter().enumerate() {
                if domain.ranges[variable].lower == domain.ranges[variable].upper {
                    continue;
                }
                let earlier = match variables.all[variable].meaning {
                    Meaning::Added(..) => own[..position].to_vec(),
                    _ => Vec::new(),
                };
                let in_service =
                    values[variable] + earlier.iter().map(|&at| values[at]).sum::<f64>();
                let fraction = in_service.fract();
                all.push(Rounding {
                    variable,
                    earlier,
                    threshold,
                    is_line,
                    doubt: (fraction / threshold).min((1.0 - fraction) / (1.0 - threshold)),
                    is_trace: fraction.min(1.0 - fraction) < TRACE_OF_A_UNIT,
                });
            }
        }
        all.sort_by(|a, b| a.doubt.total_cmp(&b.doubt));
        all
    }
}

/// A count that is to be made whole.
pub(super) struct Rounding {
    variable: usize,
    /// The additions to the same project in earlier stages. They are rounded with it, so that what
    /// is in service stays near to the relaxation's.
    earlier: Vec<usize>,
    threshold: f64,
    /// How near its fraction is to the threshold, from 0 for a whole number to 1.
    doubt: f64,
    is_trace: bool,
    is_line: bool,
}

impl Rounding {
    /// A count goes the other way if the rules forbid this one. `None` if they forbid both.
    pub fn applied_to(&self, mut domain: Domain, values: &[f64], sizer: &Sizer) -> Option<Domain> {
        let mut left_over = 0.0;
        for &at in self.earlier.iter().chain([&self.variable]) {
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
            left_over = wanted - domain.ranges[at].lower;
        }
        Some(domain)
    }
}
