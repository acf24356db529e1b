//! `gridplan dispatch`.

use std::path::PathBuf;

use super::arguments::Solving;
use super::{Exit, output};
use crate::case::Case;
use crate::clock::Clock;
use crate::error::Error;
use crate::study::{self, StateChoice, Status};
use crate::{input, report};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A case, in any format
    case: PathBuf,
    /// What has been built: a CSV file with the columns asset, stage and count [default: nothing]
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// The stage's first year [default: the first stage]
    #[arg(long, value_name = "S")]
    stage: Option<String>,
    /// [default: the one with the highest demand]
    #[arg(long, value_name = "S")]
    scenario: Option<String>,
    /// [default: the one with the highest demand]
    #[arg(long, value_name = "B")]
    block: Option<String>,
    #[command(flatten)]
    solving: Solving,
    /// Print one JSON document in place of tables
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let clock = Clock::unlimited();
    let case = Case::load(&arguments.case)?;
    let plan = arguments.plan.map(|path| input::read_plan(&path, &case)).transpose()?;
    let choice = StateChoice { stage: arguments.stage, scenario: arguments.scenario, block: arguments.block };
    let result = study::dispatch(&case, plan.as_ref(), &choice, &arguments.solving.options(), &clock)?;
    output::warn(&result.warnings);
    output::print(&if arguments.json { report::json(&result) } else { report::dispatch::render(&case, &result) })?;
    if result.status == Status::Infeasible {
        output::tell(&report::shortfalls::render("No dispatch is feasible:", &result.shortfalls));
        return Ok(Exit::Infeasible);
    }
    Ok(Exit::Answer)
}
