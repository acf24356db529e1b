//! Hourly series, one to a column, as `reduce` reads them.

use std::path::{Path, PathBuf};

use super::csv_file;
use super::number::NOT_NEGATIVE;
use super::schema::{PROFILES, Schema};
use super::sheet::{Findings, Sheet};
use super::table::Table;
use crate::error::{Error, Problem};

const HOURLY: Schema = Schema {
    name: "a series",
    required: &[],
    optional: &[&[
        "year",
        "month",
        "day",
        "hour",
        "period",
        "date",
        "time",
        "datetime",
        "timestamp",
        "snapshot",
        "block",
    ]],
    open: true,
};
/// In a folder, a table shorter than four weeks of hours is taken to be something else.
const FEWEST_HOURS_IN_A_FOLDER: usize = 28 * 24;

pub(crate) struct Series {
    pub name: String,
    /// The name of its file.
    pub file: String,
    pub values: Vec<f64>,
}

fn tables_in(path: &Path) -> Result<Vec<Table>, Problem> {
    let Ok(entries) = std::fs::read_dir(path) else {
        return Ok(vec![csv_file::read(path, &HOURLY)?]);
    };
    let mut files: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    files.retain(|file| {
        file.extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("csv"))
    });
    files.sort();
    let tables = files
        .iter()
        .map(|file| csv_file::read(file, &HOURLY))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(tables
        .into_iter()
        .filter(|table| table.records.len() >= FEWEST_HOURS_IN_A_FOLDER)
        .collect())
}

/// Every column but those of the calendar, from files or from folders of them. All have the same length.
pub(crate) fn read_series(paths: &[PathBuf]) -> Result<Vec<Series>, Error> {
    let (findings, mut all) = (Findings::default(), Vec::<Series>::new());
    for table in paths
        .iter()
        .map(|path| tables_in(path))
        .collect::<Result<Vec<_>, _>>()?
        .concat()
    {
        let sheet = Sheet::new(&table, &HOURLY, &findings);
        if let Some(first) = all
            .first()
            .filter(|first| first.values.len() != table.records.len())
        {
            let message = format!(
                "has {} rows; expected {}, as in {}",
                table.records.len(),
                first.values.len(),
                first.file
            );
            findings.problem(Problem::new(&table.source, message));
        }
        for &name in &sheet.extra_columns {
            if let Some(twin) = all.iter().find(|other| other.name == name) {
                sheet.reject_column(
                    name,
                    format!("is in {} too; expected each series once", twin.file),
                );
            }
            if PROFILES.column(name).is_some() {
                sheet.reject_column(
                    name,
                    "is a column of profiles already; expected another name for a series",
                );
            }
            let file = Path::new(&table.source)
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            all.push(Series {
                name: name.to_owned(),
                file,
                values: sheet
                    .rows()
                    .map(|row| row.required_number(name, NOT_NEGATIVE))
                    .collect(),
            });
        }
    }
    if all.first().is_none_or(|first| first.values.is_empty()) {
        findings.problem(Problem::new(
            paths[0].display(),
            "has no series; expected CSV with a row for each hour and a column for each series",
        ));
    }
    findings.check()?;
    Ok(all)
}
