//! Which studies the network tree can solve, and the [`System`] that such a study is.

use std::sync::Arc;

use super::system::{Corridor, Limit, Source, System};
use crate::benders::investment::Investment;
use crate::benders::stages::Stages;
use crate::case::{Id, ProjectId, Rule};
use crate::model::assets::line;
use crate::model::{Grid, Model, Network, Objective, Program, Role, Subperiod};
use crate::options::{NetworkModel, Security};

/// The tableau is dense, and each open node has one. Beyond these sizes it is too slow and too
/// large. Each counts once for every state.
const MOST_BUSES: usize = 600;
const MOST_CORRIDORS: usize = 600;
const MOST_SOURCES: usize = 600;
const MOST_CANDIDATES: u32 = 100;
/// With more states than this, cuts are the cheaper way to see them all.
const MOST_STATES: usize = 3;
/// Corridors whose widest angles differ by more than this factor give rows too ill-scaled for it.
const MOST_ANGLE_RATIO: f64 = 1e5;

/// A study as a system, with the project that adds to each corridor.
pub(super) struct Reading {
    pub system: System,
    pub projects: Vec<Option<ProjectId>>,
}

/// `None` unless the system says all that the study does.
pub(super) fn read(stages: &Stages) -> Option<Reading> {
    let model = stages.model;
    if !has_few_plain_states(model) {
        return None;
    }
    let stage = model.case.last_stage();
    let investment = &stages[stage].investment;
    let grid = Arc::new(Grid::new(model, stage));
    let corridors = grid.corridors.iter();
    let projects: Vec<_> = corridors
        .clone()
        .map(|each| each.group.offer.map(|offer| offer.project))
        .collect();
    let builds_only_circuits = investment.most.entries().all(|(project, &most)| {
        let corridors = projects.iter().filter(|&&each| each == Some(project));
        corridors.count() == usize::from(most > 0)
    });
    let states = model.case.stages[stage].states.len();
    let fits = (1..=MOST_CORRIDORS).contains(&(states * projects.len()))
        && states * grid.buses() <= MOST_BUSES;
    if !builds_only_circuits || !fits {
        return None;
    }

    let limits = stages.rules.iter().map(|rule| limit(rule, &projects));
    let corridors: Vec<Corridor> = corridors
        .map(|each| corridor(model, each, investment))
        .collect::<Option<_>>()?;
    let mut system = System {
        states,
        demand_mw: Vec::new(),
        sources: Vec::new(),
        corridors: Vec::new(),
        limits: limits.collect::<Option<_>>()?,
        fixed_cost: investment.fixed_cost,
    };
    for (subperiod, network) in Network::of_each_subperiod(&grid) {
        add_state(&mut system, &corridors, &subperiod, &network)?;
    }
    let angles = system.corridors.iter().map(Corridor::widest_angle);
    let narrowest = angles.clone().fold(f64::INFINITY, f64::min);
    let is_well_scaled = angles.fold(0.0, f64::max) <= MOST_ANGLE_RATIO * narrowest;
    (is_well_scaled && system.sources.len() <= MOST_SOURCES).then_some(Reading { system, projects })
}

fn has_few_plain_states(model: &Model) -> bool {
    let case = model.case;
    case.stages.len() == 1
        && case.stages[case.last_stage()].states.len() <= MOST_STATES
        && model.network == NetworkModel::Dc
        && model.security == Security::None
        && !model.adequacy_limits.are_set()
        && case.risk.is_none()
        && case.carry_overs.is_empty()
}

fn corridor(model: &Model, corridor: &line::Corridor, investment: &Investment) -> Option<Corridor> {
    let line::Corridor { circuit, group, .. } = corridor;
    let project = group.offer.map(|offer| offer.project);
    let candidates = project.map_or(0, |project| investment.most[project]);
    let is_plain = circuit.reactance > 0.0
        && circuit.shift == 0.0
        && circuit.resistance == 0.0
        && circuit.range.upper > 0.0
        && circuit.range.lower == -circuit.range.upper
        && model.case.lines[corridor.members[0].line]
            .max_share
            .is_none()
        && group.capacity.is_none()
        && group.offer.is_none_or(|offer| !offer.retires)
        && candidates <= MOST_CANDIDATES;
    is_plain.then(|| Corridor {
        ends: [corridor.from.index(), corridor.to.index()],
        reactance: circuit.reactance,
        rating_mw: circuit.range.upper,
        cost: project.map_or(0.0, |project| investment.holding_costs[project]),
        standing: group.standing,
        candidates,
    })
}

/// `None` for a rule that asks whether a project is built, and not how many of its units are.
fn limit(rule: &Rule, projects: &[Option<ProjectId>]) -> Option<Limit> {
    let mut per_circuit = vec![0.0; projects.len()];
    for term in &rule.terms {
        if term.threshold.is_some() {
            return None;
        }
        if let Some(corridor) = projects.iter().position(|&each| each == Some(term.project)) {
            per_circuit[corridor] += term.coefficient;
        }
    }
    Some(Limit {
        per_circuit,
        most: rule.most,
    })
}

/// Adds a copy of the network. `None` if anything but a line joins two buses or two states, or has
/// a row of its own or a curved cost.
fn add_state(
    system: &mut System,
    corridors: &[Corridor],
    subperiod: &Subperiod,
    network: &Network,
) -> Option<()> {
    let grid = &network.grid;
    let case = grid.case();
    if subperiod.states.len() > 1 || !network.side_rows.is_empty() {
        return None;
    }
    let first_bus = system.demand_mw.len();
    system
        .corridors
        .extend(corridors.iter().map(|corridor| Corridor {
            ends: corridor.ends.map(|bus| first_bus + bus),
            ..*corridor
        }));
    let nothing_built = vec![0.0; grid.model.decisions.count()];
    let program = Program::new(network, &subperiod.states, &nothing_built, Objective::Cost);
    let probability = case.probabilities[subperiod.states[0].scenario];
    let present_value = case.stages[grid.stage].weight * probability * subperiod.mean_hours();
    system.demand_mw.extend(&program.rhs[..grid.buses()]);
    for column in &program.columns {
        if matches!(column.role, Role::Flow { .. } | Role::Gap(_)) {
            continue;
        }
        let (&[row], &[1.0]) = network.entries(column.id) else {
            return None;
        };
        let (_, bus) = network.balance(row as usize)?;
        let is_straight = present_value * column.quadratic == 0.0 && column.resistance == 0.0;
        if !is_straight || !network.size_of(column).terms.is_empty() {
            return None;
        }
        system.fixed_cost += present_value * column.size * column.fixed;
        system.sources.push(Source {
            bus: first_bus + bus.index(),
            least_mw: column.size * column.range.lower,
            most_mw: column.size * column.range.upper,
            cost_per_mw: present_value * column.linear,
        });
    }
    Some(())
}
