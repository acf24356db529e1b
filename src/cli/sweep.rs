//! `gridplan sweep`.

use std::path::PathBuf;

use super::arguments::{CaseArguments, Listing};
use super::delivery::Delivery;
use super::progress::Bar;
use super::{Exit, output};
use crate::clock::Clock;
use crate::cluster::{Cluster, Inbox};
use crate::error::Error;
use crate::options::Options;
use crate::study::Status;
use crate::study::sweep::{self, Sweep};
use crate::{input, report};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = PARAMETERS)]
#[command(group = clap::ArgGroup::new("points").required(true).multiple(true))]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// A parameter and its values, as V1,V2,… or FROM:TO:STEP; repeat it for a grid
    #[arg(long, value_name = "NAME=VALUES", group = "points")]
    vary: Vec<String>,
    /// Vary each parameter alone around the case as it is, in place of a grid
    #[arg(long, requires = "vary")]
    one_at_a_time: bool,
    /// A TOML file with a table of parameters for each named variant
    #[arg(long, value_name = "FILE", group = "points")]
    variants: Option<PathBuf>,
    /// Spend up to N more searches on each parameter, to prove where the best plan changes
    #[arg(long, value_name = "N", default_value_t = 10)]
    refine: usize,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    delivery: Delivery,
}

const PARAMETERS: &str = "Parameters:
  discount_rate, unserved_cost_per_mwh, demand_scale, reserve_margin, co2_price, co2_cap_t,
  fuel_price_scale:FUEL, investment_scale[:PROJECT or TECHNOLOGY], delay:PROJECT (in years)

Example:
  gridplan sweep study --vary demand_scale=0.9:1.2:0.1 --out swept";

pub(super) fn run(
    arguments: Arguments,
    clock: &Clock,
    cluster: Option<Cluster>,
) -> Result<Exit, Error> {
    let (case, source) = arguments.case.load_with_source()?;
    let points = input::read_points(
        &case,
        &arguments.vary,
        arguments.one_at_a_time,
        arguments.variants.as_deref(),
    )?;
    arguments.delivery.prepare(&arguments.case.case)?;
    let (sweep, bar) = (
        Sweep {
            case: &case,
            source: &source,
            points: &points,
            refinements: arguments.refine,
        },
        Bar::new(clock),
    );
    let result = sweep.run(
        &Options {
            cluster,
            ..arguments.listing.options()
        },
        clock,
        &|done, all| bar.show_count(done, all, "points"),
    )?;
    drop(bar);
    arguments
        .delivery
        .publish(&case, &result, &result.warnings, || {
            report::sweep::render(&case, &result)
        })?;
    Ok(match result.status {
        Status::Infeasible => {
            output::tell(
                "No plan is feasible at any point; --json says what falls short at each.\n",
            );
            Exit::Infeasible
        }
        _ if result.points.iter().all(|point| point.best_plan.is_none()) => Exit::NoPlanYet,
        _ => Exit::Answer,
    })
}

pub(super) fn serve(arguments: Arguments, clock: &Clock, inbox: &Inbox) -> Result<(), Error> {
    let (case, source) = arguments.case.load_with_source()?;
    sweep::serve(&case, &source, &arguments.listing.options(), clock, inbox)
}
