//! `gridplan evaluate`.

use std::path::PathBuf;

use super::arguments::{Adequacy, CaseArguments, Solving};
use super::{Exit, output};
use crate::clock::Clock;
use crate::error::Error;
use crate::{input, study};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// The plan: a CSV file with the columns asset, stage and count
    #[arg(long, value_name = "FILE")]
    plan: PathBuf,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    adequacy: Adequacy,
    /// Write result.json and plan.csv in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let clock = Clock::unlimited();
    let case = arguments.case.load()?;
    let plan = input::read_plan(&arguments.plan, &case)?;
    output::prepare(arguments.out.as_deref())?;
    let result = study::evaluate(&case, &plan, &arguments.adequacy.added_to(arguments.solving.options()), &clock)?;
    output::deliver(&case, &result, arguments.solving.json, arguments.out.as_deref(), Some(&arguments.plan))
}
