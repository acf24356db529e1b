//! Showing a result, and writing its files under `--out`.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{Exit, output};
use crate::case::Case;
use crate::error::{Error, Problem};
use crate::files::write_atomically;
use crate::input::SETTINGS_FILE;
use crate::options::Options;
use crate::report::{self, geojson, html, tables};
use crate::study::{self, PlanResult, Portraits};

const PLAN_FILE: &str = "plan.csv";
const MAP_FILE: &str = "network.geojson";
const WORKBOOK: &str = "results.xlsx";
const TABLES: &str = "tables";

#[derive(clap::Args)]
pub(super) struct Delivery {
    /// Print one JSON document in place of tables
    #[arg(long)]
    json: bool,
    /// Write report.html, and the results as JSON, xlsx and CSV, in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// Finds out now, and not after a long run, whether a folder can be written.
pub(super) fn check_writable(folder: &Path) -> Result<(), Error> {
    let attempt = std::fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
    let problem = |error| {
        Problem::new(
            "--out",
            format!("expected a folder that can be written: {error}"),
        )
        .value(folder.display())
    };
    attempt.map(drop).map_err(|error| problem(error).into())
}

fn is_same_file(first: &Path, second: &Path) -> bool {
    first
        .canonicalize()
        .is_ok_and(|first| second.canonicalize().is_ok_and(|second| first == second))
}

impl Delivery {
    /// Makes sure that the files can be written, and that none would replace one of `case`'s.
    pub fn prepare(&self, case: &Path) -> Result<(), Error> {
        let Some(folder) = &self.out else {
            return Ok(());
        };
        if is_same_file(&folder.join(WORKBOOK), case)
            || is_same_file(&folder.join(TABLES), case)
            || folder.join(TABLES).join(SETTINGS_FILE).exists()
        {
            return Err(Problem::new(
                "--out",
                "the results would replace a case's own files; expected another folder",
            )
            .value(folder.display())
            .into());
        }
        check_writable(folder)
    }

    /// The JSON is stored and the result shown whichever of the two fails, since either may save the answer.
    fn show(
        &self,
        result: &impl Serialize,
        warnings: &[String],
        text: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        let stored = self.out.iter().try_for_each(|folder| {
            write_atomically(&folder.join("result.json"), report::json(result).as_bytes())
        });
        output::warn(warnings);
        output::print(&if self.json {
            report::json(result)
        } else {
            text()
        })
        .and(stored)
    }

    pub fn publish(
        &self,
        case: &Case,
        result: &impl Serialize,
        warnings: &[String],
        text: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        self.show(result, warnings, text)?;
        self.out
            .iter()
            .try_for_each(|folder| store(folder, case, result, &Portraits::default(), Vec::new()))
    }

    /// For a result that is, or holds, the ranking `plans`. `given` is a plan file that was read, and is never replaced.
    pub fn publish_plans(
        &self,
        (case, options): (&Case, &Options),
        result: &impl Serialize,
        plans: &PlanResult,
        given: Option<&Path>,
        text: impl FnOnce() -> String,
    ) -> Result<Exit, Error> {
        let best = self.out.as_ref().zip(plans.plans.first());
        let to_store = best
            .map(|(folder, best)| (folder.join(PLAN_FILE), best))
            .filter(|(path, _)| given.is_none_or(|given| !is_same_file(given, path)));
        let stored = to_store.map_or(Ok(()), |(path, best)| {
            write_atomically(&path, &report::plan_csv(best))
        });
        self.show(result, &plans.warnings, text).and(stored)?;
        if let Some(folder) = &self.out {
            let portraits = study::portray(case, &plans.plans, options)?;
            store(folder, case, result, &portraits, plans.trace.clone())?;
            match best {
                Some((_, best)) => write_atomically(
                    &folder.join(MAP_FILE),
                    geojson::render(case, best, &portraits)
                        .to_string()
                        .as_bytes(),
                )?,
                None if given.is_none() => {
                    warn_of_leftovers([PLAN_FILE, MAP_FILE].map(|name| folder.join(name)))
                }
                None => {}
            }
        }
        Ok(output::conclude(plans))
    }
}

fn store(
    folder: &Path,
    case: &Case,
    result: &impl Serialize,
    portraits: &Portraits,
    trace: Vec<[f64; 3]>,
) -> Result<(), Error> {
    let result = serde_json::to_value(result).expect("results are plain data");
    let page = html::render(
        case,
        &result,
        portraits,
        &html::Run {
            command: command_line(),
            trace,
        },
    );
    write_atomically(&folder.join("report.html"), page.as_bytes())?;
    let (tidy, csv_file) = (tables::of_result(case, &result, portraits), |name: &str| {
        folder.join(TABLES).join(format!("{name}.csv"))
    });
    tidy.iter()
        .try_for_each(|table| write_atomically(&csv_file(table.name), &table.to_csv()))?;
    warn_of_leftovers(
        tables::names()
            .filter(|&name| tidy.iter().all(|table| table.name != name))
            .map(csv_file),
    );
    let (sheets, too_long): (Vec<_>, Vec<_>) = tidy.iter().partition(|table| table.fits_a_sheet());
    too_long.iter().for_each(|table| {
        output::warn(&[format!(
            "the table {} is too long for a sheet, and is only in {TABLES}/",
            table.name
        )])
    });
    write_workbook(&folder.join(WORKBOOK), sheets)
}

pub(super) fn write_workbook<'t>(
    path: &Path,
    sheets: impl IntoIterator<Item = &'t tables::Tidy>,
) -> Result<(), Error> {
    write_atomically(
        path,
        &tables::workbook(sheets)
            .map_err(std::io::Error::other)
            .map_err(Error::writing(path))?,
    )
}

fn warn_of_leftovers(paths: impl IntoIterator<Item = PathBuf>) {
    let left: Vec<String> = paths
        .into_iter()
        .filter(|path| path.exists())
        .map(|path| path.display().to_string())
        .collect();
    if !left.is_empty() {
        output::warn(&[format!(
            "left from an earlier run, and no part of this result: {}",
            left.join(", ")
        )]);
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
