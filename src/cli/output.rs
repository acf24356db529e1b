//! Results go to standard output, and everything else to standard error.

use std::io::{ErrorKind, Write};
use std::path::Path;

use super::Exit;
use crate::error::Error;
use crate::report;
use crate::study::{PlanResult, Shortfall, Status};

/// Text from the input must not be able to steer the terminal.
fn harmless(text: &str) -> String {
    text.replace(
        |character: char| character.is_control() && character != '\n',
        "\u{fffd}",
    )
}

/// A reader that has seen enough and closed the pipe is no failure.
pub(super) fn print(text: &str) -> Result<(), Error> {
    let mut stream = std::io::stdout().lock();
    match stream
        .write_all(harmless(text).as_bytes())
        .and_then(|()| stream.flush())
    {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"))(error))
        }
        _ => Ok(()),
    }
}

pub(super) fn tell(text: &str) {
    // With standard error gone there is nowhere left to complain.
    let _ = std::io::stderr().write_all(harmless(text).as_bytes());
}

pub(super) fn warn(warnings: &[String]) {
    warnings
        .iter()
        .for_each(|warning| tell(&format!("warning: {warning}\n")));
}

/// Says why there is no plan, if there is none.
pub(super) fn conclude(result: &PlanResult) -> Exit {
    match result.status {
        Status::Infeasible => {
            let headline = if result.search.master.is_none() {
                "This plan is not feasible:"
            } else {
                "No plan is feasible:"
            };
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

pub(super) fn unless_short(has_answer: bool, headline: &str, shortfalls: &[Shortfall]) -> Exit {
    if has_answer {
        return Exit::Answer;
    }
    tell(&report::shortfalls::render(headline, shortfalls));
    Exit::Infeasible
}
