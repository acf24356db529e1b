//! `gridplan explain`.

use std::path::PathBuf;

use super::arguments::{CaseArguments, Searching};
use super::progress::Bar;
use super::{Exit, output};
use crate::clock::Clock;
use crate::error::Error;
use crate::{report, study};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// Explain only this project; may be repeated [default: all]
    #[arg(long, value_name = "NAME")]
    project: Vec<String>,
    #[command(flatten)]
    searching: Searching,
    /// Write result.json in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, clock: &Clock) -> Result<Exit, Error> {
    let case = arguments.case.load()?;
    output::prepare(arguments.out.as_deref())?;
    let bar = Bar::new(clock);
    let answer = study::explain(&case, &arguments.project, &arguments.searching.options(), clock, &|done, all| {
        bar.show_count(done, all, "projects")
    })?;
    drop(bar);
    let json = arguments.searching.solving.json;
    output::publish(&answer, &answer.result.warnings, json, arguments.out.as_deref(), || {
        report::explain::render(&case, &answer)
    })?;
    Ok(output::conclude(&answer.result))
}
