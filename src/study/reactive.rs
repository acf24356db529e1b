//! The cheapest switched capacitors and reactors with which every state's power flow keeps its voltages in bounds.
//!
//! Each state gets a list of settings that cure it: all the smallest ones if there are few enough to try, and otherwise
//! some found greedily. A small integer program then picks one for each state, and builds what those need.

use rayon::prelude::*;
use serde::Serialize;

use super::ac_check::dispatches;
use super::shortfall::Shortfall;
use super::snapshot::{Situation, VoltageViolation};
use super::{Build, RESULT_FORMAT, Status, strains, with_model};
use crate::ac::{AcGrid, Divergence, Setting};
use crate::case::*;
use crate::clock::Clock;
use crate::error::{Error, Problem};
use crate::operation::Dispatch;
use crate::options::Options;
use crate::solver::{Expression, MathProgram, mixed};

/// Settings times buses that may be tried in one state.
const MOST_TRIALS: f64 = 200_000.0;
const MOST_PAIRS: usize = 2000;

#[derive(Debug, Serialize)]
pub(crate) struct ReactiveResult {
    pub format: u32,
    pub status: Status,
    pub cost: Option<f64>,
    pub builds: Vec<Build>,
    pub switching: Vec<Switched>,
    pub shortfalls: Vec<Shortfall>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Switched {
    pub name: String,
    pub stage: i32,
    pub scenario: String,
    pub block: String,
    pub count: u32,
}

type Counts = Vec<u32>;

fn with(setting: &[u32], at: usize, count: u32) -> Counts {
    [&setting[..at], &[count], &setting[at + 1..]].concat()
}

fn candidates(banks: &[Bank]) -> Counts {
    banks.iter().map(|bank| bank.candidates).collect()
}

fn dearest_first(banks: &[Bank]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..banks.len()).collect();
    order.sort_by(|&a, &b| banks[b].capex.total_cmp(&banks[a].capex));
    order
}

struct Patient<'a> {
    situation: Situation<'a>,
    grid: &'a AcGrid<'a>,
    dispatch: Dispatch,
}

impl Patient<'_> {
    fn examine(&self, banks: &[u32]) -> Result<Vec<VoltageViolation>, Divergence> {
        let flow = self.grid.power_flow(&Setting {
            state: self.situation.state,
            dispatch: &self.dispatch,
            banks,
            keeps_reactive_limits: true,
        })?;
        Ok(self.situation.violations(&flow.ac).voltage_violations)
    }

    /// The sum of the violations, in per unit.
    fn harm(&self, banks: &[u32]) -> f64 {
        self.examine(banks).map_or(f64::INFINITY, |all| {
            all.iter()
                .map(|each| (each.v_pu - each.limit_pu).abs())
                .sum()
        })
    }

    /// Every setting that cures it and holds no smaller one that does.
    fn all_cures(&self, banks: &[Bank]) -> Vec<Counts> {
        let extend = |starts: Vec<Counts>, bank: &Bank| {
            starts
                .iter()
                .flat_map(|start| {
                    (0..=bank.candidates).map(move |count| [start, &[count][..]].concat())
                })
                .collect()
        };
        let mut cures: Vec<Counts> = Vec::new();
        // In this order a setting comes after all those that it holds.
        for setting in banks.iter().fold(vec![Vec::new()], extend) {
            let is_new = !cures
                .iter()
                .any(|cure| cure.iter().zip(&setting).all(|(less, more)| less <= more));
            cures.extend((is_new && self.harm(&setting) == 0.0).then_some(setting));
        }
        cures
    }

    /// From `setting`, makes the change that does most good for its cost until none helps, and then drops what is not
    /// needed. Where no single unit helps, it tries two at once. `most` is how many of each bank there may be.
    fn greedy(&self, banks: &[Bank], most: &[u32], mut setting: Counts) -> Counts {
        let neighbours = |setting: &Counts| -> Vec<Counts> {
            let moves = (0..banks.len()).flat_map(|at| {
                [setting[at] + 1, setting[at].wrapping_sub(1)].map(|count| (at, count))
            });
            moves
                .filter(|&(at, count)| count <= most[at])
                .map(|(at, count)| with(setting, at, count))
                .collect()
        };
        let cost = |setting: &Counts| {
            banks
                .iter()
                .zip(setting)
                .map(|(bank, &count)| bank.capex * f64::from(count))
                .sum::<f64>()
        };
        let mut harm = self.harm(&setting);
        while harm > 0.0 {
            let best_of = |trials: Vec<Counts>| {
                let merit = |(trial, left): &(Counts, f64)| {
                    (harm.min(1e3) - left) / (cost(trial) - cost(&setting)).max(1e-9)
                };
                let tried = trials
                    .into_iter()
                    .map(|trial| (self.harm(&trial), trial))
                    .map(|(left, trial)| (trial, left));
                tried
                    .filter(|&(_, left)| left < harm - 1e-9)
                    .max_by(|a, b| merit(a).total_cmp(&merit(b)))
            };
            let further = || {
                neighbours(&setting)
                    .iter()
                    .flat_map(neighbours)
                    .take(MOST_PAIRS)
                    .collect()
            };
            let Some(better) = best_of(neighbours(&setting)).or_else(|| best_of(further())) else {
                return setting;
            };
            (setting, harm) = better;
        }
        for at in dearest_first(banks) {
            while setting[at] > 0 && self.harm(&with(&setting, at, setting[at] - 1)) == 0.0 {
                setting[at] -= 1;
            }
        }
        setting
    }

    /// Greedy cures from nothing, from every capacitor, and from each bank alone if those fail.
    fn some_cures(&self, banks: &[Bank], most: &[u32]) -> Vec<Counts> {
        let only = |is_in: &dyn Fn(usize) -> bool| {
            (0..banks.len())
                .map(|at| if is_in(at) { most[at] } else { 0 })
                .collect()
        };
        let cure = |start: Counts| {
            Some(self.greedy(banks, most, start)).filter(|setting| self.harm(setting) == 0.0)
        };
        let cures: Vec<Counts> = [only(&|_| false), only(&|at| banks[at].mvar > 0.0)]
            .into_iter()
            .filter_map(cure)
            .collect();
        let mut alone = (0..banks.len())
            .filter(|&bank| most[bank] > 0)
            .map(|bank| only(&|at| at == bank));
        if cures.is_empty() {
            alone.find_map(cure).into_iter().collect()
        } else {
            cures
        }
    }

    fn shortfalls(&self, banks: &[Bank]) -> Vec<Shortfall> {
        let Situation {
            case, stage, state, ..
        } = self.situation;
        let period = Some(case.describe_state(stage, state));
        let place = period.clone().unwrap_or_default();
        match self.examine(&self.greedy(banks, &candidates(banks), vec![0; banks.len()])) {
            Ok(violations) => violations
                .into_iter()
                .map(|VoltageViolation { bus, v_pu, limit_pu }| Shortfall::Limit {
                    limit: "voltage",
                    message: format!("{place}: bus {bus} stays at {v_pu:.4} per unit, and its limit is {limit_pu}"),
                    name: Some(bus),
                    period: period.clone(),
                    amount: limit_pu - v_pu,
                })
                .collect(),
            Err(divergence) => {
                let lead = Shortfall::Limit {
                    limit: "power_flow",
                    name: None,
                    period,
                    amount: 0.0,
                    message: format!("{place}: the power flow does not converge"),
                };
                std::iter::once(lead).chain(strains::mismatches(case, &divergence)).collect()
            }
        }
    }
}

pub(crate) fn reactive(
    case: &Case,
    plan: Option<&Plan>,
    options: &Options,
) -> Result<ReactiveResult, Error> {
    let banks = &case.banks[..];
    if banks.is_empty() {
        return Err(Problem::new(
            &case.name,
            "has no reactive table; expected one with name, bus, mvar, candidates and capex",
        )
        .into());
    }
    let configurations: Plan = case
        .stages
        .ids()
        .map(|stage| case.configuration_in(plan, stage))
        .collect();
    let grids: Indexed<StageId, AcGrid> = configurations
        .entries()
        .map(|(stage, configuration)| AcGrid::new(case, stage, configuration))
        .collect();
    let tries_all = banks
        .iter()
        .map(|bank| f64::from(bank.candidates + 1))
        .product::<f64>()
        * case.buses.len() as f64
        <= MOST_TRIALS;
    with_model(case, options, |model, _| {
        let mut result = ReactiveResult {
            format: RESULT_FORMAT,
            status: Status::Infeasible,
            cost: None,
            builds: Vec::new(),
            switching: Vec::new(),
            shortfalls: Vec::new(),
            warnings: case.warnings.clone(),
        };
        let mut patients = Vec::new();
        for (stage, configuration) in configurations.entries() {
            for (state, dispatch) in dispatches(model, stage, configuration)? {
                if dispatch.total_shortfall_mw() > 0.0 {
                    result.shortfalls =
                        super::shortfall::of_plan(model, &[], &configurations, "what is built")?;
                    return Ok(result);
                }
                patients.push(Patient {
                    situation: Situation {
                        case,
                        stage,
                        configuration,
                        state,
                    },
                    grid: &grids[stage],
                    dispatch,
                });
            }
        }
        patients.retain(|patient| patient.harm(&[]) > 0.0);
        let cures: Vec<Vec<Counts>> = if tries_all {
            patients
                .par_iter()
                .map(|patient| patient.all_cures(banks))
                .collect()
        } else {
            shared_cures(&patients, banks)
        };
        result.shortfalls = patients
            .iter()
            .zip(&cures)
            .filter(|(_, cures)| cures.is_empty())
            .flat_map(|(patient, _)| patient.shortfalls(banks))
            .collect();
        if cures.iter().all(|cures| !cures.is_empty()) {
            result.choose(case, &patients, &cures)?;
            result.status = if tries_all || patients.is_empty() {
                Status::Optimal
            } else {
                Status::Local
            };
        } else if !tries_all {
            result.warnings.push(
                "there are too many settings to try them all, so one that is enough may have been missed".to_owned(),
            );
        }
        Ok(result)
    })
}

/// Each state's own cures, and then those that they find as what they need together is cut down, unit by unit.
fn shared_cures(patients: &[Patient], banks: &[Bank]) -> Vec<Vec<Counts>> {
    let all = candidates(banks);
    let mut cures: Vec<Vec<Counts>> = patients
        .par_iter()
        .map(|patient| patient.some_cures(banks, &all))
        .collect();
    let mut most: Counts = (0..banks.len())
        .map(|at| {
            cures
                .iter()
                .flatten()
                .map(|cure| cure[at])
                .max()
                .unwrap_or(0)
        })
        .collect();
    for at in dearest_first(banks) {
        while most[at] > 0 {
            let fewer = with(&most, at, most[at] - 1);
            let cured = |(patient, own): (&Patient, &mut Vec<Counts>)| {
                let fits = |own: &[Counts]| {
                    own.iter().any(|cure| {
                        cure.iter()
                            .zip(&fewer)
                            .all(|(needed, allowed)| needed <= allowed)
                    })
                };
                if !fits(own) {
                    own.extend(patient.some_cures(banks, &fewer));
                }
                fits(own)
            };
            if patients
                .par_iter()
                .zip(&mut cures)
                .map(cured)
                .filter(|is_cured| !is_cured)
                .count()
                > 0
            {
                break;
            }
            most = fewer;
        }
    }
    cures
}

impl ReactiveResult {
    fn choose(
        &mut self,
        case: &Case,
        patients: &[Patient],
        cures: &[Vec<Counts>],
    ) -> Result<(), Error> {
        let mut program = MathProgram::default();
        let added = case.stages.map(|_| {
            case.banks
                .iter()
                .map(|bank| program.variable(0.0, bank.candidates.into()))
                .collect::<Vec<_>>()
        });
        for (stage, units) in case.stages.iter().zip(added.iter()) {
            program.objective += case
                .banks
                .iter()
                .zip(units)
                .map(|(bank, &units)| units * (bank.capex * stage.discount))
                .sum::<Expression>();
        }
        let picks: Vec<Vec<_>> = cures
            .iter()
            .map(|own| own.iter().map(|_| program.binary()).collect())
            .collect();
        for ((patient, cures), picks) in patients.iter().zip(cures).zip(&picks) {
            program.equal(picks.iter().copied().sum::<Expression>(), 1.0);
            for bank in 0..case.banks.len() {
                let built: Expression = added
                    .iter()
                    .take(patient.situation.stage.index() + 1)
                    .map(|units| units[bank])
                    .sum();
                program.at_most(
                    cures
                        .iter()
                        .zip(picks)
                        .map(|(cure, &pick)| pick * f64::from(cure[bank]))
                        .sum::<Expression>(),
                    built,
                );
            }
        }
        let best = mixed::solve(&program, 1e-9, None, &Clock::unlimited(), &|_, _| {})?
            .best
            .ok_or(Error::Solver(
                "it could not choose among the settings".to_owned(),
            ))?;
        let (mut built, mut cost) = (vec![0; case.banks.len()], 0.0);
        for ((Patient { situation, .. }, cures), picks) in patients.iter().zip(cures).zip(&picks) {
            let (stage, cure) = (
                &case.stages[situation.stage],
                &cures[picks.iter().position(|&pick| best[pick] > 0.5).unwrap_or(0)],
            );
            for ((bank, &count), built) in case
                .banks
                .iter()
                .zip(cure)
                .zip(&mut built)
                .filter(|((_, count), _)| **count > 0)
            {
                let (scenario, block) = (
                    case.scenarios[situation.state.scenario].clone(),
                    case.blocks[situation.state.block].clone(),
                );
                self.switching.push(Switched {
                    name: bank.name.clone(),
                    stage: stage.year,
                    scenario,
                    block,
                    count,
                });
                let more = count.saturating_sub(*built);
                (*built, cost) = (
                    *built + more,
                    cost + f64::from(more) * bank.capex * stage.discount,
                );
                match self
                    .builds
                    .iter_mut()
                    .find(|build| (&build.asset, build.stage) == (&bank.name, stage.year))
                {
                    Some(build) => build.count += more,
                    None => self.builds.extend((more > 0).then(|| Build {
                        asset: bank.name.clone(),
                        stage: stage.year,
                        count: more,
                    })),
                }
            }
        }
        self.cost = Some(cost);
        Ok(())
    }
}
