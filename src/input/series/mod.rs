//! Hourly series, one to a column, as `reduce` reads them.

use std::path::{Path, PathBuf};

use super::files::csv_file;
use super::files::findings::Findings;
use super::files::number::NOT_NEGATIVE;
use super::files::schema::Schema;
use super::files::sheet::Sheet;
use super::files::table::Table;
use super::tables::profiles::PROFILES;
use crate::error::{Error, Problem};

const HOURLY: Schema = Schema::new("a series", &[], &[CALENDAR]).open();

const CALENDAR: &[&str] = &[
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
];

/// In a folder, a table shorter than four weeks of hours is taken to be something else.
const FEWEST_HOURS_IN_A_FOLDER: usize = 28 * 24;

pub(crate) struct Series {
    pub name: String,
    /// The name of its file.
    pub file: String,
    pub values: Vec<f64>,
}

/// Every column but those of the calendar, from files or from folders of them. All have the same
/// length.
pub(crate) fn read_series(paths: &[PathBuf]) -> Result<Vec<Series>, Error> {
    let findings = Findings::default();
    let mut all = Vec::new();
    for path in paths {
        for table in tables_in(path)? {
            add_series(&table, &mut all, &findings);
        }
    }
    if all.first().is_none_or(|first| first.values.is_empty()) {
        let message = "has no series; expected CSV with a row for each hour and a column for each \
                       series";
        findings.problem(Problem::new(paths[0].display(), message));
    }
    findings.check()?;
    Ok(all)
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
    let mut tables = Vec::new();
    for file in files {
        let table = csv_file::read(&file, &HOURLY)?;
        if table.records.len() >= FEWEST_HOURS_IN_A_FOLDER {
            tables.push(table);
        }
    }
    Ok(tables)
}

fn add_series(table: &Table, all: &mut Vec<Series>, findings: &Findings) {
    let sheet = Sheet::new(table, &HOURLY, findings);
    let hours = table.records.len();
    if let Some(Series { file, values, .. }) = all.first()
        && values.len() != hours
    {
        let message = format!("has {hours} rows; expected {}, as in {file}", values.len());
        findings.problem(Problem::new(&table.source, message));
    }
    let file = Path::new(&table.source).file_name().unwrap_or_default();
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
        all.push(Series {
            name: name.to_owned(),
            file: file.to_string_lossy().into_owned(),
            values: sheet
                .rows()
                .map(|row| row.required_number(name, NOT_NEGATIVE))
                .collect(),
        });
    }
}
