//! `gridplan powerflow`.

use std::path::PathBuf;

use super::arguments::{BuiltCase, WhichState};
use super::{Exit, output};
use crate::error::Error;
use crate::options::Options;
use crate::study::{self, FlowRequest};
use crate::{input, report};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: BuiltCase,
    #[command(flatten)]
    state: WhichState,
    /// Let a voltage go once its generators or converters reach their reactive limits
    #[arg(long)]
    reactive_limits: bool,
    /// Start from the least-cost DC dispatch even if the generators have set points
    #[arg(long)]
    redispatch: bool,
    /// The capacitors and reactors that are switched in, as `reactive` writes them
    #[arg(long, value_name = "FILE")]
    switching: Option<PathBuf>,
    /// Add the loss formula, the penalty factors and the bus impedance matrix
    #[arg(long)]
    loss_coefficients: bool,
    /// Print one JSON document in place of tables
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let (case, plan) = arguments.case.load()?;
    let request = FlowRequest {
        choice: arguments.state.into(),
        redispatches: arguments.redispatch,
        keeps_reactive_limits: arguments.reactive_limits,
        wants_coefficients: arguments.loss_coefficients,
        switching: arguments
            .switching
            .map(|path| input::read_switching(&path, &case))
            .transpose()?
            .unwrap_or_default(),
    };
    let result = study::power_flow(&case, plan.as_ref(), &request, &Options::default())?;
    output::warn(&result.warnings);
    output::print(&if arguments.json {
        report::json(&result)
    } else {
        report::alternating::power_flow(&case, &result)
    })?;
    let headline = if result.status == "diverged" {
        "The power flow does not converge. Where it came closest:"
    } else {
        "There is no dispatch to start from:"
    };
    Ok(output::unless_short(
        result.iterations.is_some(),
        headline,
        &result.shortfalls,
    ))
}
