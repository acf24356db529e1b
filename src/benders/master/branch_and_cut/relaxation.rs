//! The master's linear program, over a domain of plans.
//!
//! ```text
//! minimise   Σ stages ( holding costs · x + Σ groups θ )
//! such that  each θ is at least every optimality cut of its group,
//!            x keeps the feasibility cuts and the rules,
//!            a project's units are built in order, and stay built
//! ```
//!
//! The decisions x are continuous here. One that the domain fixes is *closed*, and has no column.
//! Every row enters the tableau only once it is violated. A bound is always that of the tableau's
//! certificate, which holds even if the solve did not finish.

use std::sync::Arc;

use super::domain::{Domain, Split};
use super::rounding;
use super::stage_rows::{StageRows, VIOLATION};
use crate::benders::cuts::Scope;
use crate::benders::proposal::Point;
use crate::benders::stages::Stages;
use crate::benders::state::Search;
use crate::case::{Id, Indexed, Plan, Rule, StageId};
use crate::model::{Decision, Decisions, Model};
use crate::runtime::clock::Halt;
use crate::solver::{Constraint, Tableau, Termination};

/// A column this close to a whole number is one. The tableau is no more accurate.
const INTEGRALITY: f64 = 1e-6;
/// The cost unit is at least this share of a plan's cost, so that the estimates are not huge.
const LEAST_COST_UNIT: f64 = 1e-5;

/// The clock is read after this many pivots.
const PIVOTS_PER_CLOCK_CHECK: usize = 50;
/// A solve that takes more pivots than this is cycling, and makes do with the bound that it has.
const MOST_PIVOTS: u64 = 2000;
const MOST_PIVOTS_PER_COLUMN: u64 = 100;
/// So does one whose tableau has lost its accuracy this many times.
const MOST_RESTARTS: u32 = 3;

/// What a solve costs beyond its pivots: this effort for each column, and for some more columns.
const EFFORT_PER_COLUMN: u64 = 300;
const OVERHEAD_IN_COLUMNS: u64 = 100;

/// How many rows that do not bind the tableau keeps. Each of them slows every pivot.
struct SlackRows {
    least: usize,
    /// One more is kept for each so many columns.
    columns_per_row: usize,
}

/// Few of the last solve's rows matter to the next.
const BETWEEN_SOLVES: SlackRows = SlackRows {
    least: 10,
    columns_per_row: 20,
};
/// Within a solve, a row that is dropped too soon only comes back.
const WITHIN_A_SOLVE: SlackRows = SlackRows {
    least: 200,
    columns_per_row: 2,
};

/// A decision that the domain leaves open.
#[derive(Clone, Copy)]
pub(super) struct OpenDecision {
    pub column: usize,
    pub stage: StageId,
    pub decision: Decision,
    /// Its position among the decisions of all the stages, whether open or closed.
    pub key: usize,
}

impl OpenDecision {
    /// The question whether its column is at least `value`.
    pub fn at_least(self, value: f64) -> Split {
        Split {
            stage: self.stage,
            project: self.decision.project,
            count: self.decision.before + value as u32,
        }
    }
}

/// An open decision whose value is not whole.
#[derive(Clone, Copy)]
pub(super) struct Fractional {
    pub open: OpenDecision,
    pub value: f64,
}

impl Fractional {
    /// The question whether it is rounded up.
    pub fn split(self) -> Split {
        self.open.at_least(self.value.ceil())
    }
}

pub(super) struct Relaxation {
    pub tableau: Tableau,
    pub open_decisions: Vec<OpenDecision>,
    stage_rows: Indexed<StageId, StageRows>,
    /// The rows that are not cuts: the order of the units, and the rules that span stages.
    linking_rows: Vec<Arc<Constraint>>,
    /// The money that 1 stands for in the tableau.
    pub cost_unit: f64,
    /// The investment in the closed decisions.
    closed_cost: f64,
    /// Whether the last solve reached an optimum, so that the tableau's values mean something.
    pub is_solved: bool,
}

/// The tableau's columns, as they are laid out stage by stage.
#[derive(Default)]
struct Columns {
    open_decisions: Vec<OpenDecision>,
    costs: Vec<f64>,
    ranges: Vec<(f64, f64)>,
    closed_cost: f64,
}

impl Columns {
    /// Adds a stage's open decisions, and then its estimates.
    fn add_stage(
        &mut self,
        stage: StageId,
        stages: &Stages,
        domain: &Domain,
        cost_unit: f64,
    ) -> StageRows {
        let problem = &stages[stage];
        let decisions = &stages.model.decisions.all;
        let first_column = self.costs.len();
        let mut open = Vec::new();
        let mut closed = vec![0.0; decisions.len()];
        self.closed_cost += problem.investment.fixed_cost;
        for (index, &decision) in decisions.iter().enumerate() {
            let (lower, upper) = domain.range_of(stage, decision);
            let cost = problem.investment.holding_costs[decision.project];
            if lower < upper {
                self.open_decisions.push(OpenDecision {
                    column: self.costs.len(),
                    stage,
                    decision,
                    key: stage.index() * decisions.len() + index,
                });
                open.push(index);
                self.costs.push(cost / cost_unit);
                self.ranges.push((lower, upper));
            } else {
                closed[index] = lower;
                self.closed_cost += cost * lower;
            }
        }
        let groups = if problem.subproblem.is_costed() {
            problem.subproblem.groups()
        } else {
            0
        };
        self.costs.resize(self.costs.len() + groups, 1.0);
        // An estimate gets its range from its cuts.
        self.ranges.resize(self.costs.len(), (0.0, 0.0));
        StageRows::new(open, closed, first_column, groups)
    }
}

impl Relaxation {
    pub fn new(search: &Search, domain: &Domain) -> Self {
        let stages = &search.stages;
        let decisions = &stages.model.decisions;
        let cost_unit = cost_unit(search);
        let mut columns = Columns::default();
        let stage_rows: Indexed<StageId, StageRows> = stages
            .ids()
            .map(|stage| columns.add_stage(stage, stages, domain, cost_unit))
            .collect();

        let mut linking_rows = ordering_rows(&columns.open_decisions, decisions.all.len());
        for rule in stages.rules {
            let (first, last) = rule.span();
            if first < last {
                linking_rows.push(rule_row(rule, decisions, &stage_rows));
            }
        }
        Self {
            tableau: Tableau::new(columns.costs, columns.ranges),
            open_decisions: columns.open_decisions,
            stage_rows,
            linking_rows,
            cost_unit,
            closed_cost: columns.closed_cost,
            is_solved: false,
        }
    }

    /// Confines it to a part of the domain that it was made for.
    pub fn restrict(&mut self, domain: &Domain) {
        for open in &self.open_decisions {
            self.tableau
                .set_bounds(open.column, domain.range_of(open.stage, open.decision));
        }
    }

    /// The cost that a value of the tableau's objective stands for.
    pub fn cost(&self, objective: f64) -> f64 {
        self.closed_cost + self.cost_unit * objective
    }

    /// The inverse of [`Self::cost`].
    pub fn objective(&self, cost: f64) -> f64 {
        (cost - self.closed_cost) / self.cost_unit
    }

    /// Solves under all known cuts, or until the bound passes `cutoff`. Returns the bound, which is
    /// infinite if no plan of the domain is feasible.
    pub fn solve(&mut self, search: &mut Search, cutoff: f64) -> Result<f64, Halt> {
        for (stage, problem) in self.stage_rows.ids().zip(search.stages.as_mut_slice()) {
            self.stage_rows[stage].update(&mut problem.cuts, self.cost_unit, &mut self.tableau);
        }
        self.is_solved = false;
        self.forget_slack_rows(BETWEEN_SOLVES);
        let bound = self.pivot(search, cutoff)?;
        let columns = self.open_decisions.len() as u64 + OVERHEAD_IN_COLUMNS;
        search.master_effort += self.tableau.take_effort() + EFFORT_PER_COLUMN * columns;
        Ok(bound)
    }

    /// Pivots and adds violated rows in turn.
    fn pivot(&mut self, search: &Search, cutoff: f64) -> Result<f64, Halt> {
        let columns = self.tableau.values().len() as u64;
        let last_pivot = self.tableau.pivots + MOST_PIVOTS + MOST_PIVOTS_PER_COLUMN * columns;
        let mut stop_at = self.objective(cutoff);
        let mut restarts = 0;
        while restarts < MOST_RESTARTS && self.tableau.pivots < last_pivot {
            search.clock.check()?;
            match self.tableau.solve(stop_at, PIVOTS_PER_CLOCK_CHECK) {
                Termination::Infeasible => return Ok(f64::INFINITY),
                Termination::Unfinished if self.tableau.objective() <= stop_at => {}
                Termination::Unfinished if self.bound() >= cutoff => break,
                // The objective has passed the cutoff, but the certificate does not bear it out.
                Termination::Unfinished => stop_at = f64::INFINITY,
                Termination::Optimal if self.tableau.is_accurate() => {
                    if !self.add_violated_rows(&search.stages) {
                        self.is_solved = true;
                        break;
                    }
                    self.forget_slack_rows(WITHIN_A_SOLVE);
                }
                Termination::Optimal | Termination::Lost => {
                    self.tableau.restart();
                    restarts += 1;
                }
            }
        }
        Ok(self.bound())
    }

    fn bound(&self) -> f64 {
        self.cost(self.tableau.certificate().bound)
    }

    fn forget_slack_rows(&mut self, kept: SlackRows) {
        let count = kept.least + self.open_decisions.len() / kept.columns_per_row;
        self.tableau.forget_slack_rows(count);
    }

    /// Says whether there were any.
    fn add_violated_rows(&mut self, stages: &Stages) -> bool {
        let mut has_added = false;
        for row in &self.linking_rows {
            if row.slack(self.tableau.values()) < -VIOLATION {
                self.tableau.add(row.clone());
                has_added = true;
            }
        }
        for (stage, problem) in stages.entries() {
            has_added |= self.stage_rows[stage].enforce(&problem.cuts, &mut self.tableau);
        }
        has_added
    }

    /// The open decisions that are not whole in the last solution.
    pub fn fractional(&self) -> impl Iterator<Item = Fractional> {
        self.open_decisions
            .iter()
            .map(|&open| Fractional {
                open,
                value: self.tableau.values()[open.column],
            })
            .filter(|each| !is_whole(each.value))
    }

    /// The last solution.
    pub fn point(&self) -> Point {
        self.stage_rows.map(|rows| {
            let mut point = rows.closed.clone();
            let values = &self.tableau.values()[rows.columns.clone()];
            for (&decision, &value) in rows.open.iter().zip(values) {
                point[decision] = if is_whole(value) {
                    value.round()
                } else {
                    value
                };
            }
            point
        })
    }

    pub fn nearest_plan(&self, model: &Model) -> Plan {
        rounded_plan(model, &self.point(), 0.5)
    }

    /// Rounds the feasibility cuts that bind at the last solution into cuts that it violates, and
    /// gives each stage the deepest `most` of them. Says whether it found any.
    pub fn add_rounding_cuts(&self, stages: &mut Stages, most: usize) -> bool {
        let decisions = &stages.model.decisions;
        let mut has_found = false;
        for (stage, point) in self.point().entries() {
            let problem = &mut stages[stage];
            let mut cuts: Vec<_> = self.stage_rows[stage]
                .tight_feasibility_cuts()
                .filter_map(|source| {
                    rounding::strengthen(&source.cut, point, decisions, &problem.investment.most)
                })
                .collect();
            cuts.sort_by(|a, b| b.depth.total_cmp(&a.depth));
            has_found |= !cuts.is_empty();
            for rounded in cuts.into_iter().take(most) {
                problem.cuts.add(Scope::Feasibility, rounded.cut);
            }
        }
        has_found
    }
}

fn is_whole(value: f64) -> bool {
    (value - value.round()).abs() <= INTEGRALITY
}

/// The plan that has a unit wherever `point` is within `allowance` of having it.
pub(super) fn rounded_plan(model: &Model, point: &Point, allowance: f64) -> Plan {
    let mut built = model.case.nothing_built();
    let mut plan = point.map(|point| {
        for (project, decisions) in model.decisions.of_project.entries() {
            let units = point[decisions.clone()]
                .iter()
                .map(|value| (value + allowance).floor());
            built[project] = built[project].max(units.sum::<f64>() as u32);
        }
        built.clone()
    });
    model.case.match_retirements(&mut plan);
    plan
}

/// The median cost of one unit in one stage, so that the tableau's numbers are near 1.
fn cost_unit(search: &Search) -> f64 {
    let mut costs: Vec<f64> = search
        .stages
        .iter()
        .flat_map(|stage| stage.investment.holding_costs.iter().map(|cost| cost.abs()))
        .filter(|&cost| cost > 0.0)
        .collect();
    costs.sort_by(f64::total_cmp);
    let median = costs.get(costs.len() / 2).copied().unwrap_or(0.0);
    let plan_cost = [search.bounds.ranking.best_cost(), search.bounds.lower()]
        .into_iter()
        .find(|cost| cost.is_finite())
        .unwrap_or(0.0);
    let unit = median.max(LEAST_COST_UNIT * plan_cost.abs());
    if unit > 0.0 { unit } else { 1.0 }
}

/// A unit is built no more than the one before it, and no more than it is in the next stage.
fn ordering_rows(open_decisions: &[OpenDecision], per_stage: usize) -> Vec<Arc<Constraint>> {
    let mut rows = Vec::new();
    for lesser in open_decisions {
        let unit_before = (lesser.decision.before > 0).then(|| lesser.key - 1);
        for key in unit_before.into_iter().chain([lesser.key + per_stage]) {
            if let Ok(greater) = open_decisions.binary_search_by_key(&key, |open| open.key) {
                rows.push(Arc::new(Constraint {
                    terms: vec![(open_decisions[greater].column, 1.0), (lesser.column, -1.0)],
                    least: 0.0,
                }));
            }
        }
    }
    rows
}

fn rule_row(
    rule: &Rule,
    decisions: &Decisions,
    stage_rows: &Indexed<StageId, StageRows>,
) -> Arc<Constraint> {
    let scale = rule
        .terms
        .iter()
        .map(|term| term.coefficient.abs())
        .fold(0.0, f64::max);
    let mut row = Constraint {
        terms: Vec::new(),
        least: -rule.most / scale,
    };
    for term in &rule.terms {
        let stage = &stage_rows[term.stage];
        for decision in decisions.counted_by(term) {
            match stage.open.binary_search(&decision) {
                Ok(position) => row
                    .terms
                    .push((stage.columns.start + position, -term.coefficient / scale)),
                Err(_) => row.least += stage.closed[decision] * term.coefficient / scale,
            }
        }
    }
    Arc::new(row)
}
