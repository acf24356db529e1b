//! The non-decreasing paths through the stages' lists, cheapest first.
//!
//! A backward pass gives each entry its least cost to the end. Sorted by that, the entries that can follow a given one
//! come in order of merit, so each path has one next-best sibling for each stage from its own last choice on.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::tree::Entry;
use crate::case::{Id, Rule};
use crate::clock::{Clock, Halt};

struct Step<'a> {
    entry: &'a Entry,
    /// The entry's own estimate, and the least that can follow it.
    to_go: f64,
    /// The position of that best successor.
    next: usize,
}

/// The best path that begins with these choices.
struct Prefix {
    cost: f64,
    choices: Vec<usize>,
}

impl Ord for Prefix {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .cost
            .total_cmp(&self.cost)
            .then_with(|| other.choices.cmp(&self.choices))
    }
}

crate::expansion::order_by_cmp!(Prefix);

pub(super) struct Paths<'a> {
    stages: Vec<Vec<Step<'a>>>,
    /// For each stage, the rules on the step from it to the next.
    step_rules: Vec<Vec<&'a Rule>>,
    pending: BinaryHeap<Prefix>,
}

/// The first of `steps`, from `start` on, that may follow `entry`.
fn successor(entry: &Entry, steps: &[Step], rules: &[&Rule], start: usize) -> Option<usize> {
    let keeps_all = |later: &Entry| {
        entry
            .configuration
            .iter()
            .zip(later.configuration.iter())
            .all(|(now, then)| now <= then)
    };
    let keeps = |rule: &&Rule, later: &Entry| {
        let (_, last) = rule.span();
        rule.excess(|stage| {
            if stage == last {
                &later.configuration
            } else {
                &entry.configuration
            }
        }) <= 0.0
    };
    (start..steps.len()).find(|&position| {
        keeps_all(steps[position].entry)
            && rules.iter().all(|rule| keeps(rule, steps[position].entry))
    })
}

impl<'a> Paths<'a> {
    pub fn new(lists: &[&'a [Entry]], rules: &'a [Rule], clock: &Clock) -> Result<Self, Halt> {
        let mut step_rules = vec![Vec::new(); lists.len()];
        for rule in rules
            .iter()
            .filter(|rule| rule.span().1.index() == rule.span().0.index() + 1)
        {
            step_rules[rule.span().0.index()].push(rule);
        }
        let mut stages: Vec<Vec<Step>> = Vec::new();
        for (list, rules) in lists.iter().zip(&step_rules).rev() {
            let mut steps = Vec::with_capacity(list.len());
            for chunk in list.chunks(64) {
                clock.check()?;
                steps.extend(chunk.iter().filter_map(|entry| match stages.last() {
                    None => Some(Step {
                        entry,
                        to_go: entry.estimate,
                        next: 0,
                    }),
                    Some(later) => successor(entry, later, rules, 0).map(|next| Step {
                        entry,
                        to_go: entry.estimate + later[next].to_go,
                        next,
                    }),
                }));
            }
            steps.sort_by(|a, b| {
                a.to_go
                    .total_cmp(&b.to_go)
                    .then_with(|| a.entry.configuration.cmp(&b.entry.configuration))
            });
            stages.push(steps);
        }
        stages.reverse();
        let pending = stages[0].first().map(|first| Prefix {
            cost: first.to_go,
            choices: vec![0],
        });
        Ok(Self {
            stages,
            step_rules,
            pending: pending.into_iter().collect(),
        })
    }
}

impl<'a> Iterator for Paths<'a> {
    type Item = (f64, Vec<&'a Entry>);

    fn next(&mut self) -> Option<Self::Item> {
        let Prefix { cost, mut choices } = self.pending.pop()?;
        let last_choice = choices.len() - 1;
        for stage in last_choice..self.stages.len() - 1 {
            choices.push(self.stages[stage][choices[stage]].next);
        }
        let path: Vec<&Entry> = choices
            .iter()
            .zip(&self.stages)
            .map(|(&choice, steps)| steps[choice].entry)
            .collect();
        for (stage, steps) in self.stages.iter().enumerate().skip(last_choice) {
            let sibling = match stage {
                0 => Some(choices[0] + 1).filter(|&sibling| sibling < steps.len()),
                _ => successor(
                    path[stage - 1],
                    steps,
                    &self.step_rules[stage - 1],
                    choices[stage] + 1,
                ),
            };
            self.pending.extend(sibling.map(|sibling| Prefix {
                cost: cost + (steps[sibling].to_go - steps[choices[stage]].to_go),
                choices: [&choices[..stage], &[sibling]].concat(),
            }));
        }
        Some((cost, path))
    }
}
