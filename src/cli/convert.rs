//! `gridplan convert`.

use std::path::{Path, PathBuf};

use super::{Exit, output};
use crate::error::{Error, Problem};
use crate::files::write_atomically;
use crate::input::schema::CASE_TABLES;
use crate::input::{self, Hours, SETTINGS_FILE};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A MATPOWER .m file
    file: PathBuf,
    /// The folder to write, which must not hold a case already
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Hours of operating cost a year [default: 8760, or 0 if the file has candidates]
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    hours: Option<f64>,
}

pub(super) fn run(Arguments { file, out, hours }: Arguments) -> Result<Exit, Error> {
    if file.is_dir() {
        return Err(Problem::new(file.display(), "is a folder; expected a MATPOWER .m file").into());
    }
    let (case, source) = input::load(&file, hours.map_or(Hours::ForStudy, Hours::Given))?;
    refuse_to_overwrite(&out)?;
    output::prepare(Some(&out))?;
    let mut written = Vec::new();
    for (schema, table) in CASE_TABLES.iter().filter_map(|schema| Some((schema, source.tables.get(schema.name)?))) {
        let name = format!("{}.csv", schema.name);
        write_atomically(&out.join(&name), &table.to_csv(schema))?;
        written.push(name);
    }
    // Last, so that a folder that was left half written is not a case.
    write_atomically(&out.join(SETTINGS_FILE), source.settings.as_bytes())?;

    output::warn(&case.warnings);
    let mut text = format!("Wrote {SETTINGS_FILE}, {} in {}.\n", written.join(", "), out.display());
    text += "Losses are off, as in MATPOWER's DC model. Rows out of service and reactive data are left out.\n";
    if hours.is_none() && !case.projects.is_empty() {
        text += "As in the file, a plan minimises construction cost alone; give blocks.csv hours to count operation.\n";
    }
    output::print(&text)?;
    Ok(Exit::Answer)
}

/// A table left by another case would also become part of this one.
fn refuse_to_overwrite(folder: &Path) -> Result<(), Error> {
    let is_case_file =
        |name: &str| name == SETTINGS_FILE || CASE_TABLES.iter().any(|schema| name == format!("{}.csv", schema.name));
    let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    match entries.find(|entry| is_case_file(&entry.file_name().to_string_lossy().to_lowercase())) {
        Some(entry) => Err(Problem::new(
            entry.path().display(),
            "exists already; expected --out to name a folder with no case in it",
        )
        .into()),
        None => Ok(()),
    }
}
