//! `gridplan reduce`.

use std::path::PathBuf;

use super::{Exit, delivery, output};
use crate::error::{Error, Problem};
use crate::files::write_atomically;
use crate::study::{self, Shape};
use crate::{input, report};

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
    let files: Vec<PathBuf> = arguments
        .out
        .iter()
        .flat_map(|out| ["blocks.csv", "profiles.csv"].map(|name| out.join(name)))
        .collect();
    let taken = files.iter().filter(|file| file.exists());
    Error::check(
        taken
            .map(|file| {
                Problem::new(
                    file.display(),
                    "exists already; expected --out to name a folder without it",
                )
            })
            .collect(),
    )?;
    let series = input::read_series(&arguments.series)?;
    let rows = series[0].values.len();
    if !(8736..=8784).contains(&rows) {
        output::warn(&[format!(
            "each of the {rows} rows is taken for an hour, so the blocks do not sum to a year"
        )]);
    }
    let shape = arguments
        .days
        .map_or(Shape::Blocks(arguments.blocks.unwrap_or(0)), Shape::Days);
    let reduction = study::reduce(&series, shape, &arguments.demand)?;
    arguments
        .out
        .as_deref()
        .map(delivery::check_writable)
        .transpose()?;
    for (file, table) in files
        .iter()
        .zip(report::reduction::tables(&reduction, arguments.per_unit))
    {
        write_atomically(file, &table)?;
    }
    output::print(&if arguments.json {
        report::json(&reduction)
    } else {
        report::reduction::render(&reduction)
    })?;
    Ok(Exit::Answer)
}
