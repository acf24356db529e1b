//! `gridplan new`.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;

use super::{Exit, convert, output};
use crate::error::Error;
use crate::files::write_atomically;
use crate::input::{self, Format, Hours, SETTINGS_FILE, examples};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The folder or .xlsx workbook to write
    #[arg(value_name = "DIR|FILE")]
    out: PathBuf,
    /// Which of the bundled studies
    #[arg(long, value_name = "NAME", default_value = "starter", value_parser = PossibleValuesParser::new(examples::names()))]
    example: String,
}

pub(super) fn run(Arguments { out, example }: Arguments) -> Result<Exit, Error> {
    convert::refuse_to_overwrite(&out)?;
    if Format::of(&out) == Some(Format::Workbook) {
        let scratch = tempfile::tempdir().map_err(Error::writing(&std::env::temp_dir()))?;
        unpack(&example, scratch.path())?;
        convert::write(&input::load(scratch.path(), Hours::Default)?.1, &out)?;
    } else {
        unpack(&example, &out)?;
    }
    output::print(&format!(
        "Wrote {0}. Try: gridplan plan {0} --out results\n",
        out.display()
    ))?;
    Ok(Exit::Answer)
}

/// The settings come last, since they make a folder a case. A README that is there already stays.
fn unpack(example: &str, folder: &Path) -> Result<(), Error> {
    let mut files = examples::files(example);
    files.sort_by_key(|&(name, _)| name == Path::new(SETTINGS_FILE));
    files
        .iter()
        .filter(|(name, _)| !folder.join(name).exists())
        .try_for_each(|(name, content)| write_atomically(&folder.join(name), content))
}
