//! `gridplan reduce`.

use std::path::PathBuf;

use super::exit::Exit;
use super::output;
use crate::api::{self, ReduceRequest, Shape};
use crate::error::Error;
use crate::report;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("shape").required(true))]
pub(super) struct Arguments {
    /// CSV files with a row for each hour and a column for each series, or folders of them
    #[arg(required = true)]
    series: Vec<PathBuf>,
    /// Make this many representative days, which keep the order of their hours
    #[arg(long, value_name = "N", group = "shape")]
    days: Option<usize>,
    /// Make this many blocks
    #[arg(long, value_name = "N", group = "shape")]
    blocks: Option<usize>,
    /// A series or file that is part of the demand, whose peak is kept [default: those called load or demand]
    #[arg(long, value_name = "NAME")]
    demand: Vec<String>,
    /// Divide each series by its peak
    #[arg(long)]
    per_unit: bool,
    /// Write blocks.csv and profiles.csv in this folder, which must not have them yet
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON document in place of tables
    #[arg(long)]
    json: bool,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let shape = match arguments.days {
        Some(days) => Shape::Days(days),
        None => Shape::Blocks(arguments.blocks.unwrap_or(0)),
    };
    let request = ReduceRequest {
        series: arguments.series,
        shape,
        demand: arguments.demand,
        per_unit: arguments.per_unit,
        out: arguments.out,
    };
    let reduction = api::reduce(&request, &output::warn)?;
    output::show(arguments.json, &reduction, || {
        report::reduction::render(&reduction)
    })?;
    Ok(Exit::Answer)
}
