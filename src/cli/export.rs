//! `gridplan export`.

use std::path::PathBuf;

use super::arguments::{CaseArguments, Physics};
use super::{Exit, output};
use crate::error::{Error, Problem};
use crate::files::write_atomically;
use crate::report::model_file;
use crate::report::text::count;
use crate::study;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// The file to write: .mps or .lp
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Tangents for each quadratic cost, and for each direction of each loss
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u32).range(1..=1000))]
    tangents: u32,
    #[command(flatten)]
    physics: Physics,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let format = match arguments
        .out
        .extension()
        .unwrap_or_default()
        .to_ascii_lowercase()
        .to_str()
    {
        Some("mps") => model_file::mps,
        Some("lp") => model_file::lp,
        _ => {
            return Err(
                Problem::new("--out", "expected a file name that ends in .mps or .lp")
                    .value(arguments.out.display())
                    .into(),
            );
        }
    };
    let case = arguments.case.load()?;
    let model = study::one_piece(&case, &arguments.physics.options(), arguments.tangents)?;
    write_atomically(&arguments.out, format(&model).as_bytes())?;

    output::warn(&case.warnings);
    let integers = model
        .variables
        .iter()
        .filter(|variable| variable.is_integer)
        .count();
    let (variables, rows) = (
        count(model.variables.len(), "variable", "variables"),
        count(model.relations.len(), "row", "rows"),
    );
    let mut text = format!(
        "Wrote {}: {variables} ({integers} integer), {rows}.\n",
        arguments.out.display()
    );
    if model.has_tangents {
        text += "Tangents stand in for losses and quadratic costs, so its optimum is a lower bound on the best plan's cost.\n";
    }
    output::print(&text)?;
    Ok(Exit::Answer)
}
