//! `gridplan dispatch`.

use super::arguments::{BuiltCase, Solving, WhichState};
use super::{Exit, output};
use crate::clock::Clock;
use crate::error::{Error, Problem};
use crate::options::NetworkModel;
use crate::{report, study};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: BuiltCase,
    #[command(flatten)]
    state: WhichState,
    #[command(flatten)]
    solving: Solving,
    /// With --network ac: alternate a lossless dispatch and a power flow, in place of the nonlinear program
    #[arg(long)]
    loss_loop: bool,
    /// Print one JSON document in place of tables
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments, clock: &Clock) -> Result<Exit, Error> {
    let ((case, plan), options) = (arguments.case.load()?, arguments.solving.options());
    if arguments.loss_loop && options.network != Some(NetworkModel::Ac) {
        return Err(Problem::new("--loss-loop", "expected --network ac with it").into());
    }
    let result = study::dispatch(
        &case,
        plan.as_ref(),
        &arguments.state.into(),
        &options,
        arguments.loss_loop,
        clock,
    )?;
    output::warn(&result.warnings);
    output::print(&if arguments.json {
        report::json(&result)
    } else {
        report::dispatch::render(&case, &result)
    })?;
    let headline = if result.search.network == NetworkModel::Ac {
        "No AC dispatch was found. In the nearest:"
    } else {
        "No dispatch is feasible:"
    };
    Ok(output::unless_short(
        result.cost_per_hour.is_some(),
        headline,
        &result.shortfalls,
    ))
}
