//! A case as a folder: `case.toml` and one CSV file for each table.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::findings::Findings;
use super::notes::is_title_of_notes;
use super::schema::Schema;
use super::source::{Part, Source};
use super::{csv_file, text};
use crate::error::{Error, Problem};

pub(crate) const SETTINGS_FILE: &str = "case.toml";

pub(crate) fn read(
    folder: &Path,
    schemas: &[&Schema],
    findings: &Findings,
) -> Result<Source, Error> {
    let mut files = files_by_name(folder, findings)
        .map_err(|error| Problem::new(folder.display(), format!("cannot be read: {error}")))?;
    let Some(settings_path) = files.remove(SETTINGS_FILE) else {
        let message = "is missing; expected a case folder with case.toml, buses.csv, \
                       generators.csv and demand.csv";
        return Err(Problem::new(folder.join(SETTINGS_FILE).display(), message).into());
    };
    let settings = text::read(&settings_path).unwrap_or_else(|problem| {
        findings.problem(problem);
        String::new()
    });
    let mut source = Source::new(
        folder.display().to_string(),
        settings_path.display().to_string(),
        settings,
    );
    let mut parts = Vec::new();
    for (name, path) in files {
        let place = path.display().to_string();
        parts.push(Part {
            name,
            place,
            handle: path,
        });
    }
    let unread = source.gather(schemas, parts, ".csv", findings, |file, schema| {
        csv_file::read(&file.handle, schema)
    });
    let mut names: Vec<String> = unread.into_iter().map(|file| file.name).collect();
    names.retain(|name| may_hold_input(name));
    source.warn_of_unread("files", &names, findings);
    Ok(source)
}

/// Whether it is a table, but not one of notes, of our own results, or a spreadsheet's lock file.
fn may_hold_input(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(stem, extension)| {
        ["csv", "tsv", "xlsx", "xlsm", "xls", "ods"].contains(&extension)
            && !stem.starts_with(['.', '~'])
            && !["plan.csv", "results.xlsx"].contains(&name)
            && !is_title_of_notes(stem)
    })
}

/// By name in lower case: Windows does not tell `Lines.csv` from `lines.csv`, so a case may not.
fn files_by_name(folder: &Path, findings: &Findings) -> std::io::Result<BTreeMap<String, PathBuf>> {
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if let Some(twin) = files.insert(name, entry.path()) {
            let message = "another file's name differs from this only in letter case";
            findings.problem(Problem::new(twin.display(), message));
        }
    }
    Ok(files)
}
