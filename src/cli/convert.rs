//! `gridplan convert`.

use std::path::{Path, PathBuf};

use super::arguments::{BuiltCase, WhichState};
use super::exit::Exit;
use super::output;
use crate::api::{self, StateChoice};
use crate::error::{Error, Problem};
use crate::input::{Format, Hours};
use crate::report;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: BuiltCase,
    #[command(flatten)]
    state: WhichState,
    /// What to write, which must be new: a folder, an .xlsx workbook, or one state as a MATPOWER .m file
    #[arg(long, value_name = "DIR|FILE")]
    out: PathBuf,
    /// For a MATPOWER file: hours of operating cost a year [default: 8760, or 0 if it has candidates]
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    hours: Option<f64>,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let out = &arguments.out;
    let choice = StateChoice::from(arguments.state);
    if Format::of(out) == Some(Format::Matpower) {
        return write_state(&arguments.case, &choice, out);
    }
    if arguments.case.plan.is_some() || !choice.is_open() {
        let expected = "expected a .m file, since a plan or a state is chosen";
        return Err(Problem::new("--out", expected).value(out.display()).into());
    }
    let hours = arguments.hours.map_or(Hours::ForStudy, Hours::Given);
    let reading = arguments.case.changes.reading(hours);
    let conversion = api::convert(&arguments.case.case, reading, out)?;
    output::warn_of_all(&conversion.warnings);
    output::print(&report::files::conversion(out, &conversion))?;
    Ok(Exit::Answer)
}

fn write_state(built: &BuiltCase, choice: &StateChoice, out: &Path) -> Result<Exit, Error> {
    let (case, plan) = built.load()?;
    let written = api::convert_state(&case, plan.as_ref(), choice, out)?;
    output::warn_of_all(&case.warnings);
    if let Err(shortfalls) = written {
        return Ok(output::fall_short(
            "That state has no dispatch:",
            &shortfalls,
        ));
    }
    output::print(&report::files::matpower_state(out))?;
    Ok(Exit::Answer)
}
