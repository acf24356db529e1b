//! `gridplan convert`.

use std::path::{Path, PathBuf};

use super::{Exit, delivery, output};
use crate::error::{Error, Problem};
use crate::files::write_atomically;
use crate::input::schema::CASE_TABLES;
use crate::input::{self, Format, Hours, SETTINGS_FILE, Source};
use crate::report::tables;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A case folder, an .xlsx workbook, a MATPOWER .m or PSS/E .raw file, or a PyPSA folder
    case: PathBuf,
    /// The folder or .xlsx workbook to write, which must not hold a case already
    #[arg(long, value_name = "DIR|FILE")]
    out: PathBuf,
    /// For a MATPOWER file: hours of operating cost a year [default: 8760, or 0 if it has candidates]
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    hours: Option<f64>,
}

pub(super) fn run(Arguments { case: path, out, hours }: Arguments) -> Result<Exit, Error> {
    let (mut case, mut source) = input::load(&path, hours.map_or(Hours::ForStudy, Hours::Given))?;
    write(&source, &out)?;
    case.warnings.retain(|warning| !source.notes.contains(warning));
    output::warn(&case.warnings);
    if Format::of(&path) == Some(Format::Matpower) {
        source.notes.push("losses are off, as in MATPOWER's DC model, and rows out of service are left out".to_owned());
        let counts_no_hours = hours.is_none() && !case.projects.is_empty();
        source.notes.extend(counts_no_hours.then(|| {
            "as in the file, a plan minimises construction cost alone; give the block hours to count operation"
                .to_owned()
        }));
    }
    let names: Vec<&str> = source.tables.keys().copied().collect();
    let notes: String = source.notes.iter().map(|note| format!("  - {note}\n")).collect();
    output::print(&format!("Wrote {}, with the tables {}.\n{notes}", out.display(), names.join(", ")))?;
    Ok(Exit::Answer)
}

/// Writes a case as a workbook or a folder, by the name of `out`.
pub(super) fn write(source: &Source, out: &Path) -> Result<(), Error> {
    refuse_to_overwrite(out)?;
    if Format::of(out) == Some(Format::Workbook) {
        return delivery::write_workbook(out, &tables::of_case(source));
    }
    delivery::check_writable(out)?;
    for (schema, table) in CASE_TABLES.iter().filter_map(|schema| Some((schema, source.tables.get(schema.name)?))) {
        write_atomically(&out.join(format!("{}.csv", schema.name)), &table.to_csv(schema))?;
    }
    // Last, so that a folder that was left half written is not a case.
    write_atomically(&out.join(SETTINGS_FILE), source.settings.trim_start().as_bytes())
}

/// A table left by another case would also become part of this one.
pub(super) fn refuse_to_overwrite(folder: &Path) -> Result<(), Error> {
    if folder.is_file() {
        return Err(Problem::new(folder.display(), "exists already; expected a new name").into());
    }
    if matches!(Format::of(folder), Some(Format::Matpower | Format::Psse)) {
        return Err(Problem::new(folder.display(), "expected the name of a folder, or one that ends in .xlsx").into());
    }
    let is_case_file =
        |name: &str| name == SETTINGS_FILE || CASE_TABLES.iter().any(|schema| name == format!("{}.csv", schema.name));
    let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    match entries.find(|entry| is_case_file(&entry.file_name().to_string_lossy().to_lowercase())) {
        Some(entry) => {
            Err(Problem::new(entry.path().display(), "exists already; expected a folder with no case in it").into())
        }
        None => Ok(()),
    }
}
