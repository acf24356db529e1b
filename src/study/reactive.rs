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
        self.examine(banks).map_or(f64::INFINITY, |all| all.iter().map(|each| (each.v_pu - each.limit_pu).abs()).sum())
    }

    /// Every setting that cures it and holds no smaller one that does.
    fn all_cures(&self, banks: &[Bank]) -> Vec<Counts> {
        let extend = |starts: Vec<Counts>, bank: &Bank| {
            starts
                .iter()
                .flat_map(|start| (0..=bank.candidates).map(move |count| [start, &[count][..]].concat()))
                .collect()
        };
        let mut cures: Vec<Counts> = Vec::new();
        // In this order a setting comes after all those that it holds.
        for setting in banks.iter().fold(vec![Vec::new()], extend) {
            let is_new = !cures.iter().any(|cure| cure.iter().zip(&setting).all(|(less, more)| less <= more));
            cures.extend((is_new && self.harm(&setting) == 0.0).then_some(setting));
        }
        cures
    }

    /// From `setting`, adds the unit that does most good for its cost until none helps, and then drops what is not needed.
    fn greedy(&self, banks: &[Bank], mut setting: Counts) -> Counts {
        let (mut harm, with) = (self.harm(&setting), |setting: &Counts, at: usize, count: u32| {
            [&setting[..at], &[count], &setting[at + 1..]].concat()
        });
        while harm > 0.0 {
            let moves = (0..banks.len())
                .flat_map(|at| [setting[at] + 1, setting[at].wrapping_sub(1)].map(|count| (at, count)))
                .filter(|&(at, count)| count <= banks[at].candidates);
            let tried = moves
                .map(|(at, count)| (at, count, self.harm(&with(&setting, at, count))))
                .filter(|&(.., left)| left < harm);
            let merit = |&(at, _, left): &(usize, u32, f64)| (harm.min(1e3) - left) / banks[at].capex.max(1e-9);
            let Some((at, count, left)) = tried.max_by(|a, b| merit(a).total_cmp(&merit(b))) else { return setting };
            (setting[at], harm) = (count, left);
        }
        let mut dearest_first: Vec<usize> = (0..banks.len()).collect();
        dearest_first.sort_by(|&a, &b| banks[b].capex.total_cmp(&banks[a].capex));
        for at in dearest_first {
            while setting[at] > 0 && self.harm(&with(&setting, at, setting[at] - 1)) == 0.0 {
                setting[at] -= 1;
            }
        }
        setting
    }

    fn shortfalls(&self, banks: &[Bank]) -> Vec<Shortfall> {
        let Situation { case, stage, state, .. } = self.situation;
        let period = Some(case.describe_state(stage, state));
        let place = period.clone().unwrap_or_default();
        match self.examine(&self.greedy(banks, vec![0; banks.len()])) {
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

pub(crate) fn reactive(case: &Case, plan: Option<&Plan>, options: &Options) -> Result<ReactiveResult, Error> {
    let banks = &case.banks[..];
    if banks.is_empty() {
        return Err(Problem::new(
            &case.name,
            "has no reactive table; expected one with name, bus, mvar, candidates and capex",
        )
        .into());
    }
    let configurations: Plan = case.stages.ids().map(|stage| case.configuration_in(plan, stage)).collect();
    let grids: Indexed<StageId, AcGrid> =
        configurations.entries().map(|(stage, configuration)| AcGrid::new(case, stage, configuration)).collect();
    let tries_all = banks.iter().map(|bank| f64::from(bank.candidates + 1)).product::<f64>() * case.buses.len() as f64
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
                    result.shortfalls = super::shortfall::of_plan(model, &[], &configurations, "what is built")?;
                    return Ok(result);
                }
                patients.push(Patient {
                    situation: Situation { case, stage, configuration, state },
                    grid: &grids[stage],
                    dispatch,
                });
            }
        }
        patients.retain(|patient| patient.harm(&[]) > 0.0);
        let cures: Vec<Vec<Counts>> = if tries_all {
            patients.par_iter().map(|patient| patient.all_cures(banks)).collect()
        } else {
            some_cures(&patients, banks)
        };
        result.shortfalls = patients
            .iter()
            .zip(&cures)
            .filter(|(_, cures)| cures.is_empty())
            .flat_map(|(patient, _)| patient.shortfalls(banks))
            .collect();
        if cures.iter().all(|cures| !cures.is_empty()) {
            result.choose(case, &patients, &cures)?;
            result.status = if tries_all || patients.is_empty() { Status::Optimal } else { Status::Local };
        }
        Ok(result)
    })
}

/// Greedy cures from nothing and from every capacitor; and then from all that the states need together, which they can share.
fn some_cures(patients: &[Patient], banks: &[Bank]) -> Vec<Vec<Counts>> {
    let from = |starts: &[Counts]| -> Vec<Vec<Counts>> {
        let cure = |patient: &Patient| {
            starts
                .iter()
                .map(|start| patient.greedy(banks, start.clone()))
                .filter(|setting| patient.harm(setting) == 0.0)
                .collect()
        };
        patients.par_iter().map(cure).collect()
    };
    let mut cures = from(&[
        vec![0; banks.len()],
        banks.iter().map(|bank| if bank.mvar > 0.0 { bank.candidates } else { 0 }).collect(),
    ]);
    let together = (0..banks.len())
        .map(|at| cures.iter().filter_map(|own| own.first()).map(|cure| cure[at]).max().unwrap_or(0))
        .collect();
    cures.iter_mut().zip(from(&[together])).for_each(|(own, more)| own.extend(more));
    cures
}

impl ReactiveResult {
    fn choose(&mut self, case: &Case, patients: &[Patient], cures: &[Vec<Counts>]) -> Result<(), Error> {
        let mut program = MathProgram::default();
        let added = case
            .stages
            .map(|_| case.banks.iter().map(|bank| program.variable(0.0, bank.candidates.into())).collect::<Vec<_>>());
        for (stage, units) in case.stages.iter().zip(added.iter()) {
            program.objective += case
                .banks
                .iter()
                .zip(units)
                .map(|(bank, &units)| units * (bank.capex * stage.discount))
                .sum::<Expression>();
        }
        let picks: Vec<Vec<_>> = cures.iter().map(|own| own.iter().map(|_| program.binary()).collect()).collect();
        for ((patient, cures), picks) in patients.iter().zip(cures).zip(&picks) {
            program.equal(picks.iter().copied().sum::<Expression>(), 1.0);
            for bank in 0..case.banks.len() {
                let built: Expression =
                    added.iter().take(patient.situation.stage.index() + 1).map(|units| units[bank]).sum();
                program.at_most(
                    cures.iter().zip(picks).map(|(cure, &pick)| pick * f64::from(cure[bank])).sum::<Expression>(),
                    built,
                );
            }
        }
        let best = mixed::solve(&program, 1e-9, None, &Clock::unlimited(), &|_, _| {})?
            .best
            .ok_or(Error::Solver("it could not choose among the settings".to_owned()))?;
        let (mut built, mut cost) = (vec![0; case.banks.len()], 0.0);
        for ((Patient { situation, .. }, cures), picks) in patients.iter().zip(cures).zip(&picks) {
            let (stage, cure) =
                (&case.stages[situation.stage], &cures[picks.iter().position(|&pick| best[pick] > 0.5).unwrap_or(0)]);
            for ((bank, &count), built) in
                case.banks.iter().zip(cure).zip(&mut built).filter(|((_, count), _)| **count > 0)
            {
                let (scenario, block) =
                    (case.scenarios[situation.state.scenario].clone(), case.blocks[situation.state.block].clone());
                self.switching.push(Switched { name: bank.name.clone(), stage: stage.year, scenario, block, count });
                let more = count.saturating_sub(*built);
                (*built, cost) = (*built + more, cost + f64::from(more) * bank.capex * stage.discount);
                match self.builds.iter_mut().find(|build| (&build.asset, build.stage) == (&bank.name, stage.year)) {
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
