//! A folder of GenX's CSV files, and the columns that each may have.
//!
//! Many files hold several lists side by side, each as long as its own filled cells. A `#` in a
//! column's title stands for a number, as in `ESR_#`.

use std::path::{Path, PathBuf};

use crate::error::Problem;
use crate::input::files::findings::Findings;
use crate::input::files::notes::is_title_of_notes;
use crate::input::files::number::Rule;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::Sheet;
use crate::input::files::spelling::suggestion;
use crate::input::files::table::Table;
use crate::input::files::{csv_file, text};

/// It lists no column, so that the titles stay as they are written.
const ANY_TABLE: Schema = Schema::new("a table of GenX", &[], &[]).open();

/// What we call a first column without a title, in which GenX's examples name their zones.
pub(super) const LABEL: &str = "Label";

pub(crate) struct File {
    /// Its name, and then any that it had in earlier versions.
    pub names: &'static [&'static str],
    /// Lists separated by spaces, with the columns that cannot change the optimum. There is no
    /// list if the case itself names the columns.
    pub columns: &'static [&'static str],
}

pub(crate) struct Folder<'a> {
    path: PathBuf,
    /// The names of its CSV files.
    files: Vec<String>,
    findings: &'a Findings,
}

impl<'a> Folder<'a> {
    /// A folder that is absent has no files.
    pub fn open(path: &Path, findings: &'a Findings) -> Self {
        let entries = std::fs::read_dir(path).into_iter().flatten().flatten();
        let names = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
        let is_table =
            |name: &String| name.to_lowercase().ends_with(".csv") && !name.starts_with('.');
        let mut files: Vec<String> = names.filter(is_table).collect();
        files.sort();
        Self {
            path: path.to_owned(),
            files,
            findings,
        }
    }

    fn find(&self, file: &File) -> Option<&String> {
        let matching = |name: &&str| self.files.iter().find(|own| own.eq_ignore_ascii_case(name));
        file.names.iter().find_map(matching)
    }

    pub fn has(&self, file: &File) -> bool {
        self.find(file).is_some()
    }

    pub fn path_of(&self, file: &File) -> String {
        let name = self.find(file).map_or(file.names[0], String::as_str);
        self.path.join(name).display().to_string()
    }

    pub fn about(&self, file: &File, message: impl Into<String>) -> Problem {
        Problem::new(self.path_of(file), message)
    }

    /// Refuses the files that are none of `known`.
    pub fn refuse_other_files(&self, known: &[&File]) {
        let names = || known.iter().flat_map(|file| file.names).copied();
        for name in &self.files {
            if !names().any(|own| own.eq_ignore_ascii_case(name)) {
                let message = format!("is not a file of GenX 0.4.4{}", suggestion(name, names()));
                self.findings
                    .unsupported(Problem::new(self.path.join(name).display(), message));
            }
        }
    }

    /// For a file that the case must have.
    pub fn read<T>(&self, file: &File, read: impl FnOnce(&Sheet) -> T) -> Option<T> {
        if !self.has(file) {
            self.findings
                .problem(self.about(file, "is missing; GenX needs it with these settings"));
        }
        self.read_optional(file, read)
    }

    /// `None` if the file is absent, or is no table at all.
    pub fn read_optional<T>(&self, file: &File, read: impl FnOnce(&Sheet) -> T) -> Option<T> {
        let path = self.path.join(self.find(file)?);
        let table = text::read(&path).and_then(|text| {
            csv_file::parse_foreign(path.display().to_string(), &text, &ANY_TABLE)
        });
        let mut table = table
            .map_err(|problem| self.findings.problem(problem))
            .ok()?;
        write_truths_as_numbers(&mut table);
        if table.header.cells[0].is_empty() {
            table.header.cells[0] = LABEL.to_owned();
        }
        if !file.columns.is_empty() {
            self.recognise_columns(file, &mut table);
        }
        Some(read(&Sheet::new(&table, &ANY_TABLE, self.findings)))
    }

    /// Gives each title its usual letter case. A column that is unknown is refused, unless it holds
    /// notes or nothing but zeros.
    fn recognise_columns(&self, file: &File, table: &mut Table) {
        let known = || {
            file.columns
                .iter()
                .flat_map(|list| list.split_whitespace())
                .chain([LABEL])
        };
        let has_one_policy = table.header.cells.len() == 2;
        for (position, title) in table.header.cells.iter_mut().enumerate() {
            let usual = |title: &str| known().find_map(|pattern| spelt_as(pattern, title));
            // A file that assigns resources to a single policy may leave out its number.
            let as_first = || usual(&format!("{title}_1")).filter(|_| has_one_policy);
            let mut cells = table
                .records
                .iter()
                .filter_map(|record| record.cells.get(position));
            if let Some(usual) = usual(title).or_else(as_first) {
                *title = usual;
            } else if !title.is_empty()
                && !is_title_of_notes(title)
                && cells.any(|cell| !cell.is_empty() && cell.parse() != Ok(0.0))
            {
                let message = format!(
                    "is not a column of this file in GenX 0.4.4{}",
                    suggestion(title, known())
                );
                let problem = Problem::new(&table.source, message).line(table.header.line);
                self.findings.unsupported(problem.column(title));
            }
        }
    }
}

/// GenX takes `true` and `false` for 1 and 0.
fn write_truths_as_numbers(table: &mut Table) {
    for record in &mut table.records {
        for cell in &mut record.cells {
            if cell.eq_ignore_ascii_case("true") {
                *cell = "1".to_owned();
            } else if cell.eq_ignore_ascii_case("false") {
                *cell = "0".to_owned();
            }
        }
    }
}

/// The title in the letter case of a pattern, if it matches that.
pub(super) fn spelt_as(pattern: &str, title: &str) -> Option<String> {
    let digits = match pattern.split_once('#') {
        Some((before, after)) => {
            let digits = title.get(before.len()..title.len().checked_sub(after.len())?)?;
            digits.parse::<usize>().ok().map(|_| digits)?
        }
        None => "",
    };
    Some(pattern.replace('#', digits)).filter(|usual| usual.eq_ignore_ascii_case(title))
}

/// The title that a pattern has for the item at a position. GenX counts from 1.
pub(crate) fn numbered(pattern: &str, index: usize) -> String {
    pattern.replace('#', &(index + 1).to_string())
}

/// A file's columns as lists.
pub(crate) trait Lists {
    /// How many cells of a column are filled.
    fn length(&self, column: &str) -> usize;

    /// The numbers of a column that must have `length` of them. Any that are missing are NaN.
    fn list(&self, column: &str, length: usize, rule: Rule) -> Vec<f64>;

    /// The first number of a column that must have one.
    fn first(&self, column: &str, rule: Rule) -> f64;

    /// How many columns a pattern has.
    fn count_of(&self, pattern: &str) -> usize;

    /// The title that the file uses, of a column that has been renamed.
    fn either<'t>(&self, title: &'t str, older: &'t str) -> &'t str;
}

impl Lists for Sheet<'_> {
    fn length(&self, column: &str) -> usize {
        self.rows().filter_map(|row| row.text(column)).count()
    }

    fn list(&self, column: &str, length: usize, rule: Rule) -> Vec<f64> {
        let mut numbers: Vec<f64> = self
            .rows()
            .filter_map(|row| row.number(column, rule))
            .collect();
        if numbers.len() != length {
            let found = if self.has(column) {
                format!("has {} numbers", numbers.len())
            } else {
                "is missing".to_owned()
            };
            self.reject_column(column, format!("{found}; expected {length}"));
        }
        numbers.resize(length, f64::NAN);
        numbers
    }

    fn first(&self, column: &str, rule: Rule) -> f64 {
        self.rows()
            .find_map(|row| row.number(column, rule))
            .unwrap_or_else(|| {
                self.reject_column(column, format!("has no value; expected {}", rule.expected));
                f64::NAN
            })
    }

    fn count_of(&self, pattern: &str) -> usize {
        self.extra_columns
            .iter()
            .filter_map(|title| spelt_as(pattern, title))
            .count()
    }

    fn either<'t>(&self, title: &'t str, older: &'t str) -> &'t str {
        if self.has(older) && !self.has(title) {
            older
        } else {
            title
        }
    }
}

#[cfg(test)]
mod tests {
    use super::spelt_as;

    #[test]
    fn a_pattern_takes_any_letter_case_and_any_number() {
        assert_eq!(
            spelt_as("Fuel#_Min", "FUEL12_min").as_deref(),
            Some("Fuel12_Min")
        );
        assert_eq!(
            spelt_as("Self_Disch", "self_disch").as_deref(),
            Some("Self_Disch")
        );
        assert_eq!(spelt_as("Min_Cap_#", "Min_Cap_MW"), None);
        assert_eq!(spelt_as("Fuel#", "Fuel"), None);
    }
}
