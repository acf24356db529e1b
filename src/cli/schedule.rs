//! `gridplan schedule`.

use super::arguments::{BuiltCase, Physics};
use super::delivery::Delivery;
use super::progress::Bar;
use super::{Exit, output};
use crate::clock::Clock;
use crate::error::Error;
use crate::options::Options;
use crate::report;
use crate::schedule::Feature;
use crate::study::schedule::{self, Method, Request};
use crate::study::{StateChoice, Status};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: BuiltCase,
    /// The stage's first year [default: the first stage]
    #[arg(long, value_name = "S")]
    stage: Option<String>,
    /// [default: the one with the highest demand]
    #[arg(long, value_name = "S")]
    scenario: Option<String>,
    /// A day of the blocks table; repeat it for a week [default: the periods table, or the day of the peak]
    #[arg(long, value_name = "NAME")]
    day: Vec<String>,
    /// How units are committed
    #[arg(long, default_value = "milp")]
    method: Method,
    /// Leave these out of the model
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    ignore: Vec<Feature>,
    /// Prove the schedule within this relative gap [default: 1e-4]
    #[arg(long, value_name = "G")]
    gap: Option<f64>,
    /// Return the best schedule so far after this many seconds, as Ctrl-C does at any time
    #[arg(long, value_name = "S")]
    time_limit: Option<f64>,
    #[command(flatten)]
    physics: Physics,
    #[command(flatten)]
    delivery: Delivery,
}

pub(super) fn run(arguments: Arguments, clock: &Clock) -> Result<Exit, Error> {
    let (case, plan) = arguments.case.load()?;
    arguments.delivery.prepare(&arguments.case.case)?;
    let choice = StateChoice {
        stage: arguments.stage,
        scenario: arguments.scenario,
        block: None,
    };
    let request = Request {
        choice,
        days: arguments.day,
        method: arguments.method,
        ignored: arguments.ignore,
    };
    let (options, bar) = (
        Options {
            gap: arguments.gap,
            time_limit_seconds: arguments.time_limit,
            ..arguments.physics.options()
        },
        Bar::new(clock),
    );
    let result = schedule::schedule(
        &case,
        plan.as_ref(),
        &request,
        &options,
        clock,
        &|progress| bar.show_bounds(progress, arguments.time_limit),
    )?;
    drop(bar);
    arguments
        .delivery
        .publish(&case, &result, &result.warnings, || {
            report::schedule::render(&case, &result)
        })?;
    if result.status == Status::Stopped && result.cost.is_none() {
        output::tell("Stopped before any schedule was found.\n");
        return Ok(Exit::NoPlanYet);
    }
    Ok(output::unless_short(
        result.cost.is_some(),
        "No schedule was found that keeps every limit. In the nearest:",
        &result.shortfalls,
    ))
}
