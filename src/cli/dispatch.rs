//! `gridplan dispatch`.

use super::arguments::{BuiltCase, Solving, WhichState};
use super::exit::Exit;
use super::output;
use crate::api::{self, AcMethod};
use crate::error::Error;
use crate::options::NetworkModel;
use crate::report;
use crate::results::Status;
use crate::runtime::clock::Clock;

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
    let (case, plan) = arguments.case.load()?;
    let options = arguments.solving.options();
    let choice = arguments.state.into();
    let ac_method = if arguments.loss_loop {
        AcMethod::LossLoop
    } else {
        AcMethod::NonlinearProgram
    };
    let result = api::dispatch(&case, plan.as_ref(), &choice, ac_method, &options, clock)?;
    output::warn_of_all(&result.warnings);
    output::show(arguments.json, &result, || {
        report::dispatch::render(&case, &result)
    })?;
    if result.status == Status::Stopped {
        return Ok(output::leave_open(
            "No dispatch was found, though there may be one. In the nearest:",
            &result.shortfalls,
        ));
    }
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
