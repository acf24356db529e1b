//! Where the solver starts: inside every range, and with every size that can change above zero.

use super::assembly::Layout;
use super::domain::Domain;
use super::variables::{Meaning, Variables};
use crate::case::Interval;
use crate::model::Model;
use crate::solver::schur::Variable;
use crate::solver::unit_for;

/// Each round halves what retires, or what is built out of order, so this many will always do.
const MOST_ROUNDS: usize = 60;
/// A warm start goes this share of the way to the cold one, which takes it off every limit.
const WARM_MARGIN: f64 = 0.05;

/// `earlier` has the values of a warm start, which are kept where their ranges still allow.
pub(super) fn variables(
    model: &Model,
    variables: &Variables,
    layout: &Layout,
    domain: &Domain,
    earlier: Option<&[f64]>,
) -> Vec<Variable> {
    let stages = model.case.stages.len() as f64;
    let start = |meaning: Meaning, is_whole: bool, Interval { lower, upper }: Interval| {
        let total_flow = layout.scale.total_flow;
        let most = if is_whole {
            total_flow / unit_for(total_flow)
        } else {
            total_flow
        };
        let margin = (0.5 * (upper - lower)).min(most);
        match meaning {
            Meaning::Added(..) => lower + margin / stages,
            Meaning::Carried(_) => Interval::new(lower + margin, upper - margin).nearest(0.0),
            Meaning::InService(_, index) => {
                let decision = model.decisions.all[index];
                let units = model.decisions.of_project[decision.project].len() as f64;
                upper - (upper - lower) * f64::from(decision.before + 1) / (units + 1.0)
            }
        }
    };
    let own = variables.all.iter().zip(&domain.ranges);
    let mut starts: Vec<f64> = own
        .map(|(each, &range)| start(each.meaning, each.is_whole, range))
        .collect();
    make_sizes_positive(&mut starts, layout, domain);
    if let Some(earlier) = earlier {
        for ((start, range), &value) in starts.iter_mut().zip(&domain.ranges).zip(earlier) {
            let kept = range.nearest(value);
            *start = kept + WARM_MARGIN * (*start - kept);
        }
        make_sizes_positive(&mut starts, layout, domain);
    }
    let variable = |(at, start): (usize, f64)| Variable {
        cost: variables.all[at].cost,
        lower: domain.ranges[at].lower,
        upper: domain.ranges[at].upper,
        is_unlimited: domain.is_unlimited(at, variables),
        start,
    };
    starts.into_iter().enumerate().map(variable).collect()
}

fn make_sizes_positive(starts: &mut [f64], layout: &Layout, domain: &Domain) {
    for _ in 0..MOST_ROUNDS {
        let mut has_moved = false;
        for size in &layout.sizes {
            let is_too_small = size.at(starts) <= 0.0;
            for &(at, _) in size
                .terms
                .iter()
                .filter(|term| is_too_small && term.1 < 0.0)
            {
                has_moved |= starts[at] > domain.ranges[at].lower;
                starts[at] = starts[at].midpoint(domain.ranges[at].lower);
            }
        }
        if !has_moved {
            break;
        }
    }
}
