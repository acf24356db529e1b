//! `gridplan check`.

use std::path::PathBuf;

use super::{Exit, output};
use crate::case::Case;
use crate::error::Error;
use crate::report;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A case, in any format
    case: PathBuf,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let case = Case::load(&arguments.case)?;
    output::warn(&[case.warnings.clone(), case.doubts()].concat());
    output::print(&report::case_summary::render(&case))?;
    Ok(Exit::Answer)
}
