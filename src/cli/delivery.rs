//! Showing an answer, and having its files written under `--out`.

use std::path::{Path, PathBuf};

use super::output;
use crate::api::ResultFolder;
use crate::case::Case;
use crate::error::Error;
use crate::options::Options;
use crate::report;
use crate::results::Answer;

#[derive(clap::Args)]
pub(super) struct Delivery {
    /// Print one JSON document in place of tables
    #[arg(long)]
    json: bool,
    /// Write report.html, and the results as JSON, xlsx and CSV, in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Delivery {
    /// Finds out before the run whether its files can be written. `given_plan` is never replaced.
    pub fn prepare(&self, case: &Path, given_plan: Option<&Path>) -> Result<Destination, Error> {
        let folder = match &self.out {
            Some(out) => Some(ResultFolder::prepare(out, case, given_plan)?),
            None => None,
        };
        Ok(Destination {
            as_json: self.json,
            folder,
        })
    }
}

pub(super) struct Destination {
    as_json: bool,
    folder: Option<ResultFolder>,
}

impl Destination {
    /// The answer is stored and shown whichever of the two fails, since either may save it. The
    /// report takes longer, and comes after.
    pub fn deliver(&self, case: &Case, options: &Options, answer: Answer) -> Result<(), Error> {
        let stored = match &self.folder {
            Some(folder) => folder.write_answer(case, answer),
            None => Ok(()),
        };
        output::warn_of_all(answer.warnings());
        output::show(self.as_json, &answer, || report::render(case, answer))?;
        stored?;
        if let Some(folder) = &self.folder {
            folder.write_report(case, answer, options, &command_line(), &output::warn)?;
        }
        Ok(())
    }
}

/// As it could be typed again.
fn command_line() -> String {
    let quoted = std::env::args_os().skip(1).map(|argument| {
        let argument = argument.to_string_lossy();
        let is_plain = argument
            .chars()
            .all(|character| character.is_alphanumeric() || "-_./=:,@".contains(character));
        if is_plain {
            argument.into_owned()
        } else {
            format!("'{}'", argument.replace('\'', "'\\''"))
        }
    });
    std::iter::once("gridplan".to_owned())
        .chain(quoted)
        .collect::<Vec<_>>()
        .join(" ")
}
