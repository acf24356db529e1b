//! `gridplan plan`.

use super::Exit;
use super::arguments::{CaseArguments, Listing};
use super::checks::Checks;
use super::delivery::Delivery;
use super::progress::Bar;
use crate::clock::Clock;
use crate::cluster::{Cluster, Inbox};
use crate::error::Error;
use crate::options::Options;
use crate::study;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    checks: Checks,
    #[command(flatten)]
    delivery: Delivery,
}

pub(super) fn run(
    arguments: Arguments,
    clock: &Clock,
    cluster: Option<Cluster>,
) -> Result<Exit, Error> {
    let options = Options {
        cluster,
        ..arguments.listing.options()
    };
    options.validate()?;
    let case = arguments.case.load()?;
    arguments.delivery.prepare(&arguments.case.case)?;
    let bar = Bar::new(clock);
    let time_limit = options.or(&case.defaults).time_limit_seconds;
    let result = study::plan(&case, &options, clock, &|progress| {
        bar.show_bounds(progress, time_limit)
    })?;
    drop(bar);
    arguments
        .checks
        .deliver(&arguments.delivery, (&case, &options), result, None, clock)
}

pub(super) fn serve(arguments: Arguments, clock: &Clock, inbox: &Inbox) -> Result<(), Error> {
    study::serve_states(
        &arguments.case.load()?,
        &arguments.listing.options(),
        clock,
        inbox,
    )
}
