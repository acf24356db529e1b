//! What a search has learnt, as plain data, and the file in which it is saved.
//!
//! The names of the fields here are those of the stored format, and must not change.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::cuts::Scope;
use super::subproblem::{Multipliers, Operation};
use crate::case::{ByScenario, Case, Configuration, Indexed, Plan, Rule, Stage, StageId};
use crate::error::Error;
use crate::model::{Cut, Model};
use crate::runtime::checkpoint::CheckpointFile;

/// What another search can start from: after a restart, or on a varied case.
#[derive(Serialize, Deserialize)]
pub(crate) struct Memory {
    /// `None` if it is infinite.
    pub(super) lower_bound: Option<f64>,
    /// What each scenario counts for in the cuts.
    pub(super) weights: ByScenario,
    pub(super) stages: Indexed<StageId, StageMemory>,
    /// The plans that were listed.
    pub(super) plans: Vec<Plan>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StageMemory {
    /// The present value of a year's cost in the cuts.
    pub weight: f64,
    /// How many groups the states were cut in.
    pub groups: usize,
    /// The cuts hold up to these counts.
    pub most: Configuration,
    /// The feasibility cuts hold only under these rules.
    pub rules: Vec<Cut>,
    /// All but the initial cuts, which are made again.
    pub cuts: Vec<(Scope, Cut)>,
    #[serde(rename = "priced")]
    pub solved: Vec<(Configuration, Operation)>,
    pub multipliers: Vec<Multipliers>,
}

impl Memory {
    /// The memory of a search that keeps no cuts.
    pub(super) fn of_plans(case: &Case, plans: Vec<Plan>, lower_bound: f64) -> Self {
        let blank = |stage: &Stage| StageMemory {
            weight: stage.weight,
            groups: 0,
            most: case.highest_counts(stage.id),
            rules: Vec::new(),
            cuts: Vec::new(),
            solved: Vec::new(),
            multipliers: Vec::new(),
        };
        Self {
            lower_bound: Some(lower_bound).filter(|bound| bound.is_finite()),
            weights: case.probabilities.clone(),
            stages: case.stages.map(blank),
            plans,
        }
    }

    pub(super) fn has_cuts(&self) -> bool {
        self.stages.iter().any(|stage| !stage.cuts.is_empty())
    }

    /// Whether one that was read from a file has the shape of this model.
    fn fits(&self, model: &Model) -> bool {
        let case = model.case;
        let plan_fits = |plan: &Plan| {
            plan.len() == case.stages.len()
                && plan
                    .iter()
                    .all(|counts| counts.len() == case.projects.len())
        };
        self.weights.len() == case.scenarios.len()
            && self.stages.len() == case.stages.len()
            && self
                .stages
                .iter()
                .zip(case.stages.iter())
                .all(|(saved, stage)| saved.fits(model, stage))
            && self.plans.iter().all(plan_fits)
    }
}

impl StageMemory {
    fn fits(&self, model: &Model, stage: &Stage) -> bool {
        let cut_fits = |(scope, cut): &(Scope, Cut)| {
            !matches!(*scope, Scope::Group(group) if group >= self.groups)
                && cut.coefficients.len() == model.decisions.all.len()
        };
        let solve_fits = |(counts, operation): &(Configuration, Operation)| {
            counts.len() == model.case.projects.len()
                && operation
                    .local_states
                    .iter()
                    .all(|&state| state < stage.states.len())
                && operation
                    .limits
                    .iter()
                    .all(|each| each.index < stage.limits.len())
        };
        self.cuts.iter().all(cut_fits) && self.solved.iter().all(solve_fits)
    }
}

/// The file that belongs to one case under one set of options.
pub(super) struct Checkpoint(CheckpointFile);

impl Checkpoint {
    pub fn new(path: &Path, model: &Model, rules: &[Rule]) -> Self {
        Self(CheckpointFile::new(
            path,
            "gridplan checkpoint",
            model.case,
            model.flags(rules),
        ))
    }

    /// `None` if there is no file yet.
    pub fn read(&self, model: &Model) -> Result<Option<Memory>, Error> {
        self.0.read(|memory: &Memory| memory.fits(model))
    }

    pub fn is_due(&self) -> bool {
        self.0.is_due()
    }

    pub fn write(&mut self, memory: impl FnOnce() -> Memory) -> Result<(), Error> {
        self.0.write(memory)
    }

    /// A failure only adds a warning: the search is worth more than its checkpoint, which a later
    /// attempt may still write.
    pub fn write_or_warn(&mut self, memory: impl FnOnce() -> Memory, warnings: &mut Vec<String>) {
        if let Err(error) = self.write(memory) {
            let warning = format!("the checkpoint is out of date: {error}");
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }
}
