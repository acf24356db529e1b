//! The points of a sweep that have been solved, and the file that keeps them.

use serde_json::json;

use super::point::Solved;
use crate::case::{Case, Plan};
use crate::error::Error;
use crate::input::{Variation, rules_with_what_ifs};
use crate::model::Model;
use crate::options::Options;
use crate::runtime::checkpoint::CheckpointFile;

const KIND: &str = "gridplan sweep checkpoint";

pub(super) struct SolvedPoints {
    solved: Vec<(Variation, Solved)>,
    file: Option<CheckpointFile>,
    /// Why the last attempt to save failed, if it did.
    pub failure: Option<Error>,
}

impl SolvedPoints {
    /// Resumes from the checkpoint that `options` name, if there is one, and makes sure that it can
    /// be written.
    pub fn open(case: &Case, options: &Options) -> Result<Self, Error> {
        let flags = flags(case, options)?;
        let mut points = Self {
            solved: Vec::new(),
            file: None,
            failure: None,
        };
        if let Some(path) = &options.checkpoint {
            // An earlier release scaled the investment in only one spelling of a technology. Its file
            // lacks the mark, and serves unless it holds such a point.
            let merged = &case.merged_technologies;
            let mark = if merged.is_empty() {
                ""
            } else {
                ", technologies in any spelling"
            };
            let mut file = CheckpointFile::new(path, KIND, case, format!("{flags}{mark}"));
            let unmarked = CheckpointFile::new(path, KIND, case, flags);
            let is_sound = |solved: &Vec<(Variation, Solved)>| {
                let mut best = solved.iter().filter_map(|(_, each)| each.best.as_ref());
                best.all(|(plan, _)| fits(case, plan))
            };
            let still_holds = |solved: &Vec<(Variation, Solved)>| {
                is_sound(solved) && !solved.iter().any(|(point, _)| point.scales_any_of(merged))
            };
            let saved = file
                .read(is_sound)
                .or_else(|refusal| unmarked.read(still_holds).or(Err(refusal)));
            points.solved = saved?.unwrap_or_default();
            file.write(|| &points.solved)?;
            points.file = Some(file);
        }
        Ok(points)
    }

    pub fn count(&self) -> usize {
        self.solved.len()
    }

    pub fn find(&self, variation: &Variation) -> Option<&Solved> {
        let (_, solved) = self.solved.iter().find(|(each, _)| each == variation)?;
        Some(solved)
    }

    pub fn record(&mut self, variation: &Variation, solved: &Solved) {
        self.solved.push((variation.clone(), solved.clone()));
        if self.file.as_ref().is_some_and(CheckpointFile::is_due) {
            self.save();
        }
    }

    pub fn save(&mut self) {
        let finished = self.solved.iter().filter(|(_, each)| each.is_finished);
        if let Some(file) = &mut self.file {
            self.failure = file.write(|| finished.collect::<Vec<_>>()).err();
        }
    }
}

/// The options on which a point's result depends. A checkpoint that was made with others is
/// refused.
fn flags(case: &Case, options: &Options) -> Result<String, Error> {
    let mut flags = Model::new(case, options)?.flags(&rules_with_what_ifs(case, options)?);
    // Stored checkpoints have these values as JSON writes them.
    let settings = [
        ("best", json!(options.best)),
        ("within", json!(options.within_percent)),
        ("gap", json!(options.gap)),
        ("time-limit", json!(options.time_limit_seconds)),
        ("min-difference", json!(options.min_difference)),
        ("irredundant", json!(options.irredundant)),
        ("reliability", json!(options.reliability)),
    ];
    for (name, value) in settings {
        if !value.is_null() {
            flags += &format!(" --{name} {value}");
        }
    }
    Ok(flags)
}

fn fits(case: &Case, plan: &Plan) -> bool {
    plan.len() == case.stages.len()
        && plan
            .iter()
            .all(|counts| counts.len() == case.projects.len())
}
