//! The master's linear program: every stage's slots as continuous columns, under the cuts found so far.

use std::sync::Arc;

use rayon::prelude::*;

use super::domain::{Domain, Split};
use super::pool::Pool;
use super::rounding;
use crate::case::{Indexed, Plan, Rule, StageId};
use crate::clock::Halt;
use crate::expansion::pricer::{Scope, StagePricer};
use crate::expansion::search::Search;
use crate::operation::{Goal, Slot};
use crate::solver::{Constraint, Tableau, Termination};

/// A column this close to a whole number is one.
const INTEGRALITY: f64 = 1e-6;
/// Between configurations a cut only has to be good, not exact.
const PROBE: Goal = Goal {
    accuracy: 1e-6,
    cutoff: f64::INFINITY,
    is_thorough: false,
};

/// What a solve costs beyond its pivots, for each column.
const SOLVE_EFFORT: u64 = 300;

/// A value for every slot of every stage.
pub(super) type Point = Indexed<StageId, Vec<f64>>;

/// A slot that the domain leaves open.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub column: usize,
    pub stage: StageId,
    pub slot: Slot,
    /// Its position among the slots of all the stages.
    pub key: usize,
}

impl Choice {
    /// The question whether its column is at least `value`.
    pub fn split(self, value: f64) -> Split {
        Split {
            stage: self.stage,
            project: self.slot.project,
            count: self.slot.before + value as u32,
        }
    }
}

pub(super) struct Relaxation {
    pub tableau: Tableau,
    pub choices: Vec<Choice>,
    pools: Indexed<StageId, Pool>,
    /// Units are built in order and stay built, and some rules span stages. Few of these rows ever bind, so they too enter on demand.
    structure: Vec<Arc<Constraint>>,
    /// The tableau's unit of cost, and the cost of the closed slots.
    pub money: f64,
    closed_cost: f64,
    /// Whether the last solve reached an optimum, so that the tableau's values mean something.
    pub is_solved: bool,
}

impl Relaxation {
    /// A master for the plans in `domain`. What that fixes is left out altogether.
    pub fn new(search: &Search, domain: &Domain) -> Self {
        let (slots, money) = (&search.model.layout.slots, unit_of_money(search));
        let (mut choices, mut costs, mut bounds, mut closed_cost) =
            (Vec::new(), Vec::new(), Vec::new(), 0.0);
        let pools = search
            .pricers
            .entries()
            .zip(0..)
            .map(|((stage, pricer), stage_number)| {
                let (first_column, mut open, mut closed) =
                    (costs.len(), Vec::new(), vec![0.0; slots.len()]);
                for (index, &slot) in slots.iter().enumerate() {
                    let ((least, most), cost) = (
                        domain.bounds(stage, slot.project),
                        pricer.holding_costs[slot.project],
                    );
                    if slot.filled(least) < slot.filled(most) {
                        choices.push(Choice {
                            column: costs.len(),
                            stage,
                            slot,
                            key: stage_number * slots.len() + index,
                        });
                        open.push(index);
                        costs.push(cost / money);
                        bounds.push((slot.filled(least), slot.filled(most)));
                    } else {
                        closed[index] = slot.filled(least);
                        closed_cost += cost * closed[index];
                    }
                }
                let groups = if pricer.operator.is_costed() {
                    pricer.operator.groups()
                } else {
                    0
                };
                costs.resize(costs.len() + groups, 1.0);
                bounds.resize(costs.len(), (0.0, 0.0));
                Pool::new(open, closed, first_column, groups)
            });
        let pools: Indexed<StageId, Pool> = pools.collect();
        let mut structure = orderings(&choices, slots.len());
        structure.extend(
            search
                .rules
                .iter()
                .filter(|rule| rule.span().0 < rule.span().1)
                .map(|rule| rule_row(rule, search, &pools)),
        );
        Self {
            tableau: Tableau::new(costs, bounds),
            choices,
            pools,
            structure,
            money,
            closed_cost,
            is_solved: false,
        }
    }

    pub fn restrict(&mut self, domain: &Domain) {
        for &Choice {
            column,
            stage,
            slot,
            ..
        } in &self.choices
        {
            let (least, most) = domain.bounds(stage, slot.project);
            self.tableau
                .set_bounds(column, (slot.filled(least), slot.filled(most)));
        }
    }

    pub fn cost(&self, objective: f64) -> f64 {
        self.closed_cost + self.money * objective
    }

    pub fn objective(&self, cost: f64) -> f64 {
        (cost - self.closed_cost) / self.money
    }

    /// Solves under all known cuts, or until the bound passes `cutoff`. Returns the bound, infinite if infeasible.
    pub fn solve(&mut self, search: &mut Search, cutoff: f64) -> Result<f64, Halt> {
        for (pool, pricer) in self
            .pools
            .as_mut_slice()
            .iter_mut()
            .zip(search.pricers.as_mut_slice())
        {
            pool.learn(pricer, self.money, &mut self.tableau);
        }
        self.is_solved = false;
        self.tableau.forget_slack_rows(10 + self.choices.len() / 20);
        let (mut stop_at, mut restarts, mut is_infeasible) = (self.objective(cutoff), 0, false);
        let patience = self.tableau.pivots + 2000 + 100 * self.tableau.values().len() as u64;
        while restarts < 3 && self.tableau.pivots < patience {
            search.clock.check()?;
            match self.tableau.solve(stop_at, 50) {
                Termination::Infeasible => {
                    is_infeasible = true;
                    break;
                }
                Termination::Unfinished if self.tableau.objective() <= stop_at => {}
                Termination::Unfinished if self.bound() >= cutoff => break,
                Termination::Unfinished => stop_at = f64::INFINITY,
                Termination::Optimal if self.tableau.is_accurate() => {
                    self.is_solved = !self.enforce(search);
                    if self.is_solved {
                        break;
                    }
                    self.tableau.forget_slack_rows(200 + self.choices.len() / 2);
                }
                Termination::Optimal | Termination::Lost => {
                    self.tableau.restart();
                    restarts += 1;
                }
            }
        }
        search.master_effort +=
            self.tableau.take_effort() + SOLVE_EFFORT * (self.choices.len() as u64 + 100);
        Ok(if is_infeasible {
            f64::INFINITY
        } else {
            self.bound()
        })
    }

    fn bound(&self) -> f64 {
        self.cost(self.tableau.certificate().bound)
    }

    fn enforce(&mut self, search: &Search) -> bool {
        let mut added = false;
        for row in &self.structure {
            if row.slack(self.tableau.values()) < -1e-7 {
                self.tableau.add(row.clone());
                added = true;
            }
        }
        for (pool, pricer) in self
            .pools
            .as_mut_slice()
            .iter_mut()
            .zip(search.pricers.iter())
        {
            added |= pool.enforce(pricer, &mut self.tableau);
        }
        added
    }

    /// The open slots that are not whole in the last solution, with their values.
    pub fn fractional(&self) -> impl Iterator<Item = (Choice, f64)> {
        let values = self
            .choices
            .iter()
            .map(|&choice| (choice, self.tableau.values()[choice.column]));
        values.filter(|(_, value)| (value - value.round()).abs() > INTEGRALITY)
    }

    pub fn point(&self) -> Point {
        self.pools.map(|pool| {
            let mut point = pool.closed.clone();
            for (&slot, &value) in pool
                .slots
                .iter()
                .zip(&self.tableau.values()[pool.columns.clone()])
            {
                point[slot] = if (value - value.round()).abs() <= INTEGRALITY {
                    value.round()
                } else {
                    value
                };
            }
            point
        })
    }

    /// Derives cuts that the last solution violates by rounding its tight feasibility cuts. Says whether it found any.
    pub fn round_cuts(&self, search: &mut Search, most: usize) -> bool {
        let mut found = false;
        for (stage, point) in self.point().entries() {
            let (layout, pricer) = (&search.model.layout, &mut search.pricers[stage]);
            let tight = self.pools[stage].tight_feasibility_cuts();
            let mut cuts: Vec<_> = tight
                .filter_map(|source| rounding::strengthen(&source.cut, point, layout, &pricer.most))
                .collect();
            cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
            found |= !cuts.is_empty();
            cuts.into_iter()
                .take(most)
                .for_each(|(_, cut)| pricer.add(Scope::Feasibility, cut));
        }
        found
    }
}

/// Solves every stage's operation at `point`, which adds their cuts. Returns the cost there, infinite if infeasible.
pub(super) fn probe(search: &mut Search, point: &Point) -> Result<f64, Halt> {
    let cost = |(pricer, point): (&mut StagePricer, &Vec<f64>)| {
        Ok(pricer.investment_at(point) + pricer.probe(point, PROBE)?.0)
    };
    let costs: Result<Vec<f64>, Halt> = search
        .pricers
        .as_mut_slice()
        .par_iter_mut()
        .zip(point.par_iter())
        .map(cost)
        .collect();
    Ok(costs?.iter().sum())
}

/// The plan that has a unit wherever `point` is within `allowance` of having it.
pub(super) fn round(search: &Search, point: &Point, allowance: f64) -> Plan {
    let mut built = search.model.case.nothing_built();
    let mut plan = point.map(|point| {
        for (project, slots) in search.model.layout.ranges.entries() {
            let count = point[slots.clone()]
                .iter()
                .map(|value| (value + allowance).floor())
                .sum::<f64>() as u32;
            built[project] = built[project].max(count);
        }
        built.clone()
    });
    search.model.case.match_retirements(&mut plan);
    plan
}

/// About what one unit costs in one stage, so that the tableau's numbers are near 1.
fn unit_of_money(search: &Search) -> f64 {
    let costs = search
        .pricers
        .iter()
        .flat_map(|pricer| pricer.holding_costs.iter().map(|cost| cost.abs()));
    let mut costs: Vec<f64> = costs.filter(|&cost| cost > 0.0).collect();
    costs.sort_by(f64::total_cmp);
    let whole = [search.ranking.best_cost(), search.lower_bound()]
        .into_iter()
        .find(|cost| cost.is_finite())
        .unwrap_or(0.0);
    let money = costs
        .get(costs.len() / 2)
        .copied()
        .unwrap_or(0.0)
        .max(1e-5 * whole.abs());
    if money > 0.0 { money } else { 1.0 }
}

fn orderings(choices: &[Choice], slots: usize) -> Vec<Arc<Constraint>> {
    let find = |key: usize| {
        choices
            .binary_search_by_key(&key, |choice| choice.key)
            .ok()
            .map(|index| choices[index])
    };
    let at_least = |greater: Choice, lesser: Choice| {
        Arc::new(Constraint {
            terms: vec![(greater.column, 1.0), (lesser.column, -1.0)],
            least: 0.0,
        })
    };
    let rows = choices.iter().flat_map(|&choice| {
        let previous_unit = (choice.slot.before > 0)
            .then(|| find(choice.key - 1))
            .flatten();
        previous_unit
            .into_iter()
            .chain(find(choice.key + slots))
            .map(move |greater| at_least(greater, choice))
    });
    rows.collect()
}

fn rule_row(rule: &Rule, search: &Search, pools: &Indexed<StageId, Pool>) -> Arc<Constraint> {
    let scale = rule
        .terms
        .iter()
        .map(|term| term.coefficient.abs())
        .fold(0.0, f64::max);
    let mut row = Constraint {
        terms: Vec::new(),
        least: -rule.most / scale,
    };
    for (term, slot) in rule.terms.iter().flat_map(|term| {
        search
            .model
            .layout
            .slots_of(term)
            .map(move |slot| (term, slot))
    }) {
        let pool = &pools[term.stage];
        match pool.slots.binary_search(&slot) {
            Ok(open) => row
                .terms
                .push((pool.columns.start + open, -term.coefficient / scale)),
            Err(_) => row.least += pool.closed[slot] * term.coefficient / scale,
        }
    }
    Arc::new(row)
}
