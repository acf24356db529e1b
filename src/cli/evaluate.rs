//! `gridplan evaluate`.

use std::path::PathBuf;

use super::Exit;
use super::arguments::{Adequacy, CaseArguments, Solving};
use super::checks::Checks;
use super::delivery::Delivery;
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
    #[command(flatten)]
    checks: Checks,
    #[command(flatten)]
    delivery: Delivery,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let clock = Clock::unlimited();
    let case = arguments.case.load()?;
    let plan = input::read_plan(&arguments.plan, &case)?;
    arguments.delivery.prepare(&arguments.case.case)?;
    let options = arguments.adequacy.added_to(arguments.solving.options());
    let result = study::evaluate(&case, &plan, &options, &clock)?;
    arguments.checks.deliver(
        &arguments.delivery,
        (&case, &options),
        result,
        Some(&arguments.plan),
        &clock,
    )
}
