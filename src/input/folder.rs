//! A case as a folder: `case.toml` and one CSV file for each table.

use std::collections::BTreeMap;
use std::path::Path;

use super::schema::{CASE_TABLES, REQUIRED_TABLES};
use super::sheet::Findings;
use super::table::Table;
use super::{Source, text};
use crate::error::{Error, Problem};

pub(crate) const SETTINGS_FILE: &str = "case.toml";

pub(super) fn read(folder: &Path, findings: &Findings) -> Result<Source, Error> {
    let unreadable = |error: std::io::Error| Problem::new(folder.display(), format!("cannot be read: {error}"));
    // Windows does not tell `Lines.csv` from `lines.csv`, so neither may a case.
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if let Some(twin) = files.insert(name, entry.path()) {
            findings.problem(Problem::new(twin.display(), "another file's name differs from this only in letter case"));
        }
    }

    let Some(settings_path) = files.remove(SETTINGS_FILE) else {
        let message = "is missing; expected a case folder with case.toml, buses.csv, generators.csv and demand.csv";
        return Err(Problem::new(folder.join(SETTINGS_FILE).display(), message).into());
    };
    let mut source = Source {
        path: folder.display().to_string(),
        settings_path: settings_path.display().to_string(),
        settings: text::read(&settings_path).map_err(|problem| findings.problem(problem)).unwrap_or_default(),
        tables: BTreeMap::new(),
    };
    let mut absent = Vec::new();
    for schema in CASE_TABLES {
        let name = format!("{}.csv", schema.name);
        match files.remove(&name).map(|path| Table::read_csv(&path)) {
            Some(Ok(table)) => drop(source.tables.insert(schema.name, table)),
            Some(Err(problem)) => findings.problem(problem),
            None if REQUIRED_TABLES.iter().any(|required| required.name == schema.name) => {
                findings.problem(Problem::new(folder.join(name).display(), "is missing; every case needs this table"));
            }
            None => absent.push(schema.name),
        }
    }
    // An optional table under a slightly wrong name would be left out without a word.
    for (name, path) in &files {
        let stem = name.split('.').next().unwrap_or_default();
        if let Some((table, _)) = text::nearest(stem, absent.iter().copied()).filter(|&(_, likeness)| likeness > 0.8) {
            findings.warn(Problem::new(path.display(), format!("is not read; is it meant to be {table}.csv?")));
        }
    }
    Ok(source)
}
