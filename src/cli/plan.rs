//! `gridplan plan`.

use std::path::PathBuf;

use super::arguments::{CaseArguments, Listing};
use super::progress::Bar;
use super::{Exit, output};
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
    /// Write result.json, and the best plan as plan.csv, in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, clock: &Clock, cluster: Option<Cluster>) -> Result<Exit, Error> {
    let options = Options { cluster, ..arguments.listing.options() };
    options.validate()?;
    let case = arguments.case.load()?;
    output::prepare(arguments.out.as_deref())?;
    let bar = Bar::new(clock);
    let time_limit = options.or(&case.defaults).time_limit_seconds;
    let result = study::plan(&case, &options, clock, &|progress| bar.show_bounds(progress, time_limit))?;
    drop(bar);
    output::deliver(&case, &result, arguments.listing.searching.solving.json, arguments.out.as_deref(), None)
}

pub(super) fn serve(arguments: Arguments, clock: &Clock, inbox: &Inbox) -> Result<(), Error> {
    study::serve_states(&arguments.case.load()?, &arguments.listing.options(), clock, inbox)
}
