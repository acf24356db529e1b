//! `gridplan explain`.

use super::Exit;
use super::arguments::{CaseArguments, Searching};
use super::delivery::Delivery;
use super::progress::Bar;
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
    #[command(flatten)]
    delivery: Delivery,
}

pub(super) fn run(arguments: Arguments, clock: &Clock) -> Result<Exit, Error> {
    let case = arguments.case.load()?;
    arguments.delivery.prepare(&arguments.case.case)?;
    let (options, bar) = (arguments.searching.options(), Bar::new(clock));
    let answer = study::explain(&case, &arguments.project, &options, clock, &|done, all| {
        bar.show_count(done, all, "projects")
    })?;
    drop(bar);
    arguments
        .delivery
        .publish_plans((&case, &options), &answer, &answer.result, None, || {
            report::explain::render(&case, &answer)
        })
}
