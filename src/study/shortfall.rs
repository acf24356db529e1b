//! Why there is no feasible plan: where power falls short and what stands in the way, or which rules are broken.

use serde::Serialize;

use crate::case::*;
use crate::clock::{Clock, Halt};
use crate::error::Error;
use crate::expansion::logic;
use crate::operation::adequacy::{Adequacy, Indices};
use crate::operation::{Model, Operator, Unserved};

/// The search for the configuration that comes closest gives up after this many solves in a stage.
const MOST_SOLVES: u64 = 2000;

/// `built` says with which units: "the plan", "every candidate", "every candidate except …".
#[derive(Debug, Clone, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Shortfall {
    Balance(Imbalance),
    ReserveMargin {
        stage: i32,
        mw: f64,
        built: String,
        rule: String,
        required_mw: f64,
    },
    /// `mw` of capacity that never fails would meet the limits.
    Adequacy {
        stage: i32,
        mw: f64,
        built: String,
        lole_hours: f64,
        eens_mwh: f64,
    },
    /// `excess` is what is spent beyond a budget.
    BrokenRule {
        stage: i32,
        rule: String,
        excess: Option<f64>,
    },
    /// A limit of a schedule or of the AC network that would have to give way, and by how much.
    Limit {
        limit: &'static str,
        name: Option<String>,
        period: Option<String>,
        amount: f64,
        message: String,
    },
    /// No plan keeps all of these. Without any one of them, some plan keeps the rest.
    Conflict {
        rules: Vec<String>,
    },
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Imbalance {
    pub stage: i32,
    pub mw: f64,
    pub built: String,
    /// In words.
    #[serde(skip)]
    pub state: String,
    pub scenario: String,
    pub block: String,
    /// The worst first.
    pub buses: Vec<BusShortfall>,
    /// The lines and links whose limits bind.
    pub binding: Vec<String>,
    /// The generators that would help if they could go beyond their limits.
    pub generators_at_limit: Vec<String>,
    /// The yearly limits that bind, and the assets whose loss cannot be withstood.
    pub limits: Vec<String>,
    pub outages: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct BusShortfall {
    pub bus: String,
    /// Negative for power that the bus cannot pass on.
    pub mw: f64,
}

impl Shortfall {
    pub(super) fn of_state(
        case: &Case,
        stage: StageId,
        Unserved {
            state,
            closest,
            limits,
        }: &Unserved,
        built: &str,
    ) -> Self {
        let mw = closest.total_shortfall_mw();
        let short = closest
            .shortfall_mw
            .entries()
            .filter(|(_, bus_mw)| bus_mw.abs() > 1e-5 * mw);
        let mut buses: Vec<_> = short
            .map(|(bus, &mw)| BusShortfall {
                bus: case.buses[bus].name.clone(),
                mw,
            })
            .collect();
        buses.sort_by(|a, b| b.mw.abs().total_cmp(&a.mw.abs()));
        let lines = closest
            .lines
            .entries()
            .map(|(id, transfer)| (AssetId::Line(id), transfer));
        let transfers = lines.chain(
            closest
                .links
                .entries()
                .map(|(id, transfer)| (AssetId::Link(id), transfer)),
        );
        let binding = transfers.filter(|(_, transfer)| transfer.congestion_price > 0.0);
        // In a diagnosis, a bus's price is how much one more MW there would relieve the shortfall.
        let at_limit = case.generators.entries().filter(|&(id, generator)| {
            let held_back = limits.iter().any(|each| {
                each.shadow_price > 0.0
                    && case.stages[stage].limits[each.index]
                        .weights
                        .iter()
                        .any(|weight| weight.0 == id)
            });
            closest.outputs_mw[id] != 0.0
                && !held_back
                && closest.prices[generator.bus].is_none_or(|price| price.abs() > 1e-4)
        });
        let limits = limits.iter().filter(|each| each.shadow_price > 0.0);
        Self::Balance(Imbalance {
            stage: case.stages[stage].year,
            mw,
            built: built.to_owned(),
            state: case.describe_state(stage, state),
            scenario: case.scenarios[state.scenario].clone(),
            block: case.blocks[state.block].clone(),
            buses,
            binding: binding
                .map(|(asset, _)| case.asset_name(asset).to_owned())
                .collect(),
            generators_at_limit: at_limit
                .map(|(_, generator)| generator.name.clone())
                .collect(),
            limits: limits
                .map(|each| case.stages[stage].limits[each.index].name.clone())
                .collect(),
            outages: closest
                .binding_outages
                .iter()
                .map(|&asset| case.asset_name(asset).to_owned())
                .collect(),
        })
    }

    fn of_rule(case: &Case, rule: &Rule, excess: f64, built: &str) -> Self {
        let (stage, name) = (case.stages[rule.stage].year, rule.name.clone());
        match rule.kind {
            RuleKind::Reserve { required_mw } => Self::ReserveMargin {
                stage,
                mw: excess,
                built: built.to_owned(),
                rule: name,
                required_mw,
            },
            RuleKind::Budget { .. } => Self::BrokenRule {
                stage,
                rule: name,
                excess: Some(excess),
            },
            RuleKind::Logic => Self::BrokenRule {
                stage,
                rule: name,
                excess: None,
            },
        }
    }

    fn mw(&self) -> f64 {
        match self {
            Self::Balance(Imbalance { mw, .. })
            | Self::ReserveMargin { mw, .. }
            | Self::Adequacy { mw, .. } => *mw,
            Self::BrokenRule { .. } | Self::Conflict { .. } | Self::Limit { .. } => 0.0,
        }
    }
}

/// The reserve margins and adequacy that a configuration misses, and the states that it cannot serve, worst first.
fn of_stage(
    model: &Model,
    stage: StageId,
    operator: &mut Operator,
    configuration: &Configuration,
    built: &str,
) -> Result<Vec<Shortfall>, Halt> {
    let case = model.case;
    let adequacy = model
        .adequacy_limits
        .are_set()
        .then(|| Adequacy::new(case, stage, configuration))
        .and_then(|adequacy| {
            let (
                mw,
                Indices {
                    lole_hours,
                    eens_mwh,
                    ..
                },
            ) = (
                adequacy.missing_mw(model.adequacy_limits)?,
                adequacy.indices(),
            );
            Some(Shortfall::Adequacy {
                stage: case.stages[stage].year,
                mw,
                built: built.to_owned(),
                lole_hours,
                eens_mwh,
            })
        });
    let reserves = case
        .rules
        .iter()
        .filter(|rule| rule.stage == stage && matches!(rule.kind, RuleKind::Reserve { .. }));
    let missed = reserves
        .map(|rule| (rule, rule.excess(|_| configuration)))
        .filter(|&(_, mw)| mw > 0.0);
    let mut states: Vec<_> = operator
        .shortfalls(configuration)?
        .iter()
        .map(|each| Shortfall::of_state(case, stage, each, built))
        .collect();
    states.sort_by(|a, b| b.mw().total_cmp(&a.mw()));
    Ok(missed
        .map(|(rule, mw)| Shortfall::of_rule(case, rule, mw, built))
        .chain(adequacy)
        .chain(states)
        .collect())
}

/// Each rule but the reserve margins that a plan breaks, at the first stage in which it does.
fn broken_rules<'r>(rules: &'r [Rule], plan: &Plan) -> Vec<&'r Rule> {
    let mut broken: Vec<&Rule> = Vec::new();
    for rule in rules
        .iter()
        .filter(|rule| !matches!(rule.kind, RuleKind::Reserve { .. }) && !rule.is_kept_by(plan))
    {
        broken.extend(Some(rule).filter(|rule| broken.iter().all(|other| other.name != rule.name)));
    }
    broken
}

pub(super) fn of_plan(
    model: &Model,
    rules: &[Rule],
    plan: &Plan,
    built: &str,
) -> Result<Vec<Shortfall>, Error> {
    let broken = broken_rules(rules, plan).into_iter();
    let mut shortfalls: Vec<_> = broken
        .map(|rule| Shortfall::of_rule(model.case, rule, rule.excess(|stage| &plan[stage]), built))
        .collect();
    for (stage, configuration) in plan.entries() {
        let mut operator = Operator::new(model, stage, &Clock::unlimited());
        shortfalls.extend(of_stage(model, stage, &mut operator, configuration, built)?);
    }
    Ok(shortfalls)
}

/// Rules in conflict come first. Then come stages that no configuration serves, whatever the rules; and failing those,
/// the shortfalls of the fullest plan that the rules allow.
pub(super) fn of_case(
    model: &Model,
    rules: &[Rule],
    clock: &Clock,
) -> Result<Vec<Shortfall>, Error> {
    let (case, patience) = (model.case, Clock::unlimited());
    let everything: Plan = case
        .stages
        .ids()
        .map(|stage| case.everything_built(stage))
        .collect();
    let fullest = logic::fullest_plan(model, &Vec::from_iter(rules), &patience)?;
    let reserves_can_be_met = rules
        .iter()
        .all(|rule| !matches!(rule.kind, RuleKind::Reserve { .. }) || rule.is_kept_by(&everything));
    if fullest.is_none() && reserves_can_be_met {
        return Ok(vec![Shortfall::Conflict {
            rules: logic::conflict(model, rules, &patience)?,
        }]);
    }
    let closest = case
        .stages
        .ids()
        .map(|stage| closest_in(model, stage, clock))
        .collect::<Result<Vec<_>, _>>()?
        .concat();
    let Some(fullest) = fullest.filter(|_| closest.is_empty()) else {
        return Ok(closest);
    };
    let in_the_way: Vec<&str> = broken_rules(rules, &everything)
        .iter()
        .map(|rule| rule.name.as_str())
        .collect();
    let built = if in_the_way.is_empty() {
        "every candidate".to_owned()
    } else {
        format!("as much as the rules allow ({})", in_the_way.join("; "))
    };
    of_plan(model, rules, &fullest, &built)
}

/// The shortfalls of the configuration that comes closest to serving a stage. That is usually the one with every
/// candidate, but a line or a must-run unit can also do harm.
fn closest_in(model: &Model, stage: StageId, clock: &Clock) -> Result<Vec<Shortfall>, Halt> {
    let case = model.case;
    let total = |shortfalls: &[Shortfall]| shortfalls.iter().map(Shortfall::mw).sum::<f64>();
    let mut operator = Operator::new(model, stage, &Clock::unlimited());
    let mut configuration = case.everything_built(stage);
    let mut least = of_stage(
        model,
        stage,
        &mut operator,
        &configuration,
        &describe(case, stage, &configuration),
    )?;
    for project in case.projects.ids() {
        for count in [0, configuration[project].saturating_sub(1)] {
            let work = operator.work();
            let is_enough = least.is_empty()
                || clock.has_run_out()
                || work.operating_solves + work.outage_solves > MOST_SOLVES;
            if is_enough || count >= configuration[project] {
                break;
            }
            let mut fewer = configuration.clone();
            fewer[project] = count;
            let shortfalls = of_stage(
                model,
                stage,
                &mut operator,
                &fewer,
                &describe(case, stage, &fewer),
            )?;
            if total(&shortfalls) < (1.0 - 1e-4) * total(&least) {
                (configuration, least) = (fewer, shortfalls);
            }
        }
    }
    Ok(least)
}

fn describe(case: &Case, stage: StageId, configuration: &Configuration) -> String {
    let most = case.everything_built(stage);
    let left_out = case
        .projects
        .entries()
        .filter(|&(id, _)| configuration[id] < most[id]);
    let left_out: Vec<String> = left_out
        .map(|(id, project)| format!("{} × {}", most[id] - configuration[id], project.name))
        .collect();
    match &left_out[..] {
        _ if most.iter().all(|&count| count == 0) => "the existing system".to_owned(),
        [] => "every candidate".to_owned(),
        _ => format!("every candidate except {}", left_out.join(", ")),
    }
}
