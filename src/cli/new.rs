//! `gridplan new`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::exit::Exit;
use super::output;
use crate::error::Error;
use crate::input::examples;
use crate::{api, report};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The folder or .xlsx workbook to write
    #[arg(value_name = "DIR|FILE")]
    out: PathBuf,
    /// Which of the bundled studies
    #[arg(long, value_name = "NAME", default_value = "starter", value_parser = PossibleValuesParser::new(examples::names()))]
    example: String,
}

pub(super) fn run(Arguments { out, example }: Arguments) -> Result<Exit, Error> {
    api::new(&example, &out)?;
    output::print(&report::files::example(&out))?;
    Ok(Exit::Answer)
}
