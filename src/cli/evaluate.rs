//! `gridplan evaluate`.

use std::path::PathBuf;

use super::Exit;
use super::arguments::{Adequacy, CaseArguments, Solving};
use super::delivery::Delivery;
use crate::clock::Clock;
use crate::error::Error;
use crate::{input, report, study};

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
    delivery: Delivery,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let clock = Clock::unlimited();
    let case = arguments.case.load()?;
    let plan = input::read_plan(&arguments.plan, &case)?;
    arguments.delivery.prepare(&arguments.case.case)?;
    let options = arguments.adequacy.added_to(arguments.solving.options());
    let result = study::evaluate(&case, &plan, &options, &clock)?;
    arguments.delivery.publish_plans((&case, &options), &result, &result, Some(&arguments.plan), || {
        report::plans::render(&case, &result)
    })
}
