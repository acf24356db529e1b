//! A case as a folder: `case.toml` and one CSV file for each table.

use std::collections::BTreeMap;
use std::path::Path;

use super::sheet::Findings;
use super::{Source, csv_file, text};
use crate::error::{Error, Problem};

pub(crate) const SETTINGS_FILE: &str = "case.toml";

pub(super) fn read(folder: &Path, findings: &Findings) -> Result<Source, Error> {
    let unreadable =
        |error: std::io::Error| Problem::new(folder.display(), format!("cannot be read: {error}"));
    // Windows does not tell `Lines.csv` from `lines.csv`, so neither may a case.
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if let Some(twin) = files.insert(name, entry.path()) {
            findings.problem(Problem::new(
                twin.display(),
                "another file's name differs from this only in letter case",
            ));
        }
    }

    let Some(settings_path) = files.remove(SETTINGS_FILE) else {
        let message = "is missing; expected a case folder with case.toml, buses.csv, generators.csv and demand.csv";
        return Err(Problem::new(folder.join(SETTINGS_FILE).display(), message).into());
    };
    let settings = text::read(&settings_path)
        .map_err(|problem| findings.problem(problem))
        .unwrap_or_default();
    let mut source = Source {
        settings_path: settings_path.display().to_string(),
        ..Source::new(folder.display().to_string(), settings)
    };
    let parts = files
        .into_iter()
        .map(|(name, path)| (name, path.display().to_string(), path))
        .collect();
    source.gather(parts, ".csv", findings, |path, schema| {
        csv_file::read(&path, schema)
    });
    Ok(source)
}
