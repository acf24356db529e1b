//! Results go to standard output, everything else to standard error, and files only under `--out`.

use std::io::{ErrorKind, Write};
use std::path::Path;

use serde::Serialize;

use super::Exit;
use crate::case::Case;
use crate::error::{Error, Problem};
use crate::files::write_atomically;
use crate::report;
use crate::study::{PlanResult, Status};

const RESULT_FILE: &str = "result.json";
const PLAN_FILE: &str = "plan.csv";

/// A reader that has seen enough and closed the pipe is no failure.
pub(super) fn print(text: &str) -> Result<(), Error> {
    let mut stream = std::io::stdout().lock();
    match stream.write_all(text.as_bytes()).and_then(|()| stream.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::writing(Path::new("standard output"))(error)),
        _ => Ok(()),
    }
}

pub(super) fn tell(text: &str) {
    // With standard error gone there is nowhere left to complain.
    let _ = std::io::stderr().write_all(text.as_bytes());
}

pub(super) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tell(&format!("warning: {warning}\n")));
}

/// Finds out now, and not after a long run, whether the folder can be written.
pub(super) fn prepare(folder: Option<&Path>) -> Result<(), Error> {
    let Some(folder) = folder else { return Ok(()) };
    let attempt = std::fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
    let problem = |error| {
        Problem::new("--out", format!("expected a folder that can be written: {error}")).value(folder.display())
    };
    attempt.map(drop).map_err(|error| problem(error).into())
}

/// Shows a result, and stores its JSON.
pub(super) fn publish(
    result: &impl Serialize,
    warnings: &[String],
    json: bool,
    folder: Option<&Path>,
    text: impl FnOnce() -> String,
) -> Result<(), Error> {
    // Either may fail, and the other may still save the answer.
    let stored =
        folder.map_or(Ok(()), |folder| write_atomically(&folder.join(RESULT_FILE), report::json(result).as_bytes()));
    warn(warnings);
    print(&if json { report::json(result) } else { text() }).and(stored)
}

/// Says why there is no plan, if there is none.
pub(super) fn conclude(result: &PlanResult) -> Exit {
    match result.status {
        Status::Infeasible => {
            let headline =
                if result.search.master.is_none() { "This plan is not feasible:" } else { "No plan is feasible:" };
            tell(&report::shortfalls::render(headline, &result.shortfalls));
            Exit::Infeasible
        }
        _ if result.plans.is_empty() => {
            tell("Stopped before any plan was found.\n");
            Exit::NoPlanYet
        }
        _ => Exit::Answer,
    }
}

/// Shows and stores the result of `plan` or `evaluate`. `given` is the plan file that was read, which is never replaced.
pub(super) fn deliver(
    case: &Case,
    result: &PlanResult,
    json: bool,
    folder: Option<&Path>,
    given: Option<&Path>,
) -> Result<Exit, Error> {
    let stored = folder.map_or(Ok(()), |folder| store_plan(result, folder, given));
    publish(result, &result.warnings, json, folder, || report::plans::render(case, result)).and(stored)?;
    Ok(conclude(result))
}

fn store_plan(result: &PlanResult, folder: &Path, given: Option<&Path>) -> Result<(), Error> {
    let path = folder.join(PLAN_FILE);
    let is_given = given.is_some_and(|given| given.canonicalize().ok() == path.canonicalize().ok());
    match result.plans.first() {
        _ if is_given => {}
        Some(best) => write_atomically(&path, &report::plan_csv(best))?,
        None if path.exists() => warn(&[format!("{} is from an earlier run; this one has no plan", path.display())]),
        None => {}
    }
    Ok(())
}
