//! The values of one parameter at which the best plan changes.
//!
//! Between two points with different best plans, pricing those two finds where one gives way to the other. A search at
//! that value then shows whether a third plan is better still; if so, each side is looked at in the same way.

use serde::{Deserialize, Serialize};

use super::jobs::{Done, Job, Workshop};
use crate::case::Plan;
use crate::clock::Halt;
use crate::error::Error;
use crate::expansion::Ranking;
use crate::input::{Parameter, Variation};

/// Where a plan turns infeasible there is no slope to follow, and the interval is halved this many times.
const HALVINGS: i32 = 12;
const MOST_STEPS: usize = 40;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct End {
    pub value: f64,
    /// The best plan there.
    pub plan: Option<Plan>,
    pub is_proven: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Interval {
    pub parameter: Parameter,
    pub ends: [End; 2],
}

#[derive(Serialize, Deserialize)]
pub(super) enum Located {
    At {
        value: f64,
        is_proven: bool,
    },
    /// Another plan is best at this value.
    Split(End),
}

pub(super) struct Change {
    pub interval: Interval,
    pub value: f64,
    pub is_proven: bool,
}

/// `searches` is how many may be spent in all.
pub(super) fn find(
    workshop: &Workshop,
    parameter: &Parameter,
    mut ends: Vec<End>,
    mut searches: usize,
) -> Result<Vec<Change>, Error> {
    let between = |ends: &[End]| -> Vec<Interval> {
        let differing = ends
            .windows(2)
            .filter(|pair| pair[0].plan != pair[1].plan && pair[0].value < pair[1].value);
        differing
            .map(|pair| Interval {
                parameter: parameter.clone(),
                ends: [pair[0].clone(), pair[1].clone()],
            })
            .collect()
    };
    // A point that was stopped without a plan says nothing.
    ends.retain(|end| end.is_proven || end.plan.is_some());
    ends.sort_by(|a, b| a.value.total_cmp(&b.value));
    let (mut pending, mut changes) = (between(&ends), Vec::new());
    while !pending.is_empty() {
        let job = |interval: &Interval| {
            let checks = searches > 0 && interval.ends.iter().all(|end| end.is_proven);
            searches -= usize::from(checks);
            Job::Locate(interval.clone(), checks)
        };
        let done = workshop.run(&pending.iter().map(job).collect::<Vec<_>>(), |_, _| {})?;
        for (interval, done) in std::mem::take(&mut pending).into_iter().zip(done) {
            match done {
                Done::Located(Located::At { value, is_proven }) => changes.push(Change {
                    interval,
                    value,
                    is_proven,
                }),
                Done::Located(Located::Split(middle)) => pending.extend(between(&[
                    interval.ends[0].clone(),
                    middle,
                    interval.ends[1].clone(),
                ])),
                _ => {}
            }
        }
    }
    changes.sort_by(|a, b| a.value.total_cmp(&b.value));
    Ok(changes)
}

/// The two plans' costs at one value.
#[derive(Clone, Copy)]
struct Probe {
    value: f64,
    costs: [f64; 2],
}

pub(super) fn locate(
    workshop: &Workshop,
    Interval { parameter, ends }: &Interval,
    checks: bool,
) -> Result<Located, Halt> {
    let at = |value: f64| Variation(vec![(parameter.clone(), value)]);
    let probe = |value: f64| {
        let mut costs = workshop
            .price(&at(value), ends.iter().filter_map(|end| end.plan.as_ref()))?
            .into_iter();
        Ok::<_, Halt>(Probe {
            value,
            costs: ends.each_ref().map(|end| {
                end.plan
                    .as_ref()
                    .and_then(|_| costs.next())
                    .unwrap_or(f64::INFINITY)
            }),
        })
    };
    // Whether the first plan, or the lack of one, still holds.
    let is_before = |&Probe {
                         costs: [first, second],
                         ..
                     }: &Probe| {
        if ends[0].plan.is_some() {
            first.is_finite() && first <= second
        } else {
            second.is_infinite()
        }
    };
    let mut bracket = [probe(ends[0].value)?, probe(ends[1].value)?];
    if let Some(tied) = bracket
        .iter()
        .zip([true, false])
        .find(|&(end, expected)| is_before(end) != expected)
    {
        // Within the gap, one plan does for both points.
        return Ok(Located::At {
            value: tied.0.value,
            is_proven: false,
        });
    }

    // False position, with the Illinois rule against an end that does not move.
    let least_width = (ends[1].value - ends[0].value) * 0.5_f64.powi(HALVINGS);
    let (mut leads, mut last_side) = (bracket.map(|end| end.costs[0] - end.costs[1]), None);
    for _ in 0..MOST_STEPS {
        let (width, share) = (
            bracket[1].value - bracket[0].value,
            leads[0] / (leads[0] - leads[1]),
        );
        let is_smooth = leads.iter().all(|lead| lead.is_finite());
        if !is_smooth && width <= least_width {
            break;
        }
        let middle = probe(bracket[0].value + width * if is_smooth { share } else { 0.5 })?;
        let (side, lead) = (
            usize::from(!is_before(&middle)),
            middle.costs[0] - middle.costs[1],
        );
        if lead.is_finite() && lead.abs() <= 1e-10 * middle.costs[0].abs() {
            bracket = [middle; 2];
            break;
        }
        (bracket[side], leads[side]) = (middle, lead);
        if last_side.replace(side) == Some(side) {
            leads[1 - side] /= 2.0;
        }
    }

    // A third plan has its best chance on the side where the better of the two is infeasible.
    let least = |probe: &Probe| probe.costs[0].min(probe.costs[1]);
    let weakest = bracket[usize::from(least(&bracket[1]) > least(&bracket[0]))];
    let value = f64::midpoint(bracket[0].value, bracket[1].value);
    if !checks {
        return Ok(Located::At {
            value,
            is_proven: false,
        });
    }
    let options = workshop.options.for_best_only();
    let (solved, _) = workshop.solve(&at(weakest.value), &options, false)?;
    let gap = Ranking::new(&options).gap.max(1e-8);
    Ok(match solved.best {
        Some((plan, cost)) if cost + gap * cost.abs() < least(&weakest) => Located::Split(End {
            value: weakest.value,
            plan: Some(plan),
            is_proven: solved.is_proven,
        }),
        _ => Located::At {
            value,
            is_proven: solved.is_proven,
        },
    })
}
