//! A table of text cells: what every format is turned into before it is checked.

use super::number::DecimalMark;
use super::schema::Schema;
use crate::error::Problem;

/// The header is looked for among this many rows, below any title.
pub(super) const MOST_TITLE_ROWS: usize = 30;

#[derive(Debug, Clone)]
pub(crate) struct Table {
    /// The file that the rows came from, for messages.
    pub source: String,
    pub header: Record,
    pub records: Vec<Record>,
    /// What holds unless the numbers themselves show otherwise.
    pub(super) usual_mark: DecimalMark,
}

#[derive(Debug, Clone)]
pub(crate) struct Record {
    pub line: usize,
    pub cells: Vec<String>,
    /// Which cells are known to be written as a program writes numbers. The others are as a person may have typed them.
    pub(super) plain: Vec<bool>,
}

impl Record {
    pub(super) fn typed(line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self {
            line,
            cells: cells
                .into_iter()
                .map(|cell| unwrapped(cell.as_ref()).to_owned())
                .collect(),
            plain: Vec::new(),
        }
    }

    pub(super) fn is_plain(&self, position: usize) -> bool {
        self.plain.get(position) == Some(&true)
    }

    pub(super) fn set(&mut self, position: usize, text: String, is_plain: bool) {
        self.cells
            .resize(self.cells.len().max(position + 1), String::new());
        self.plain.resize(self.cells.len(), false);
        (self.cells[position], self.plain[position]) = (text, is_plain);
    }

    pub(super) fn is_blank(&self) -> bool {
        self.cells.iter().all(String::is_empty)
    }

    pub(super) fn known_columns(&self, schema: &Schema) -> usize {
        let mut known: Vec<&str> = self
            .cells
            .iter()
            .filter_map(|title| schema.column(title))
            .collect();
        known.sort_unstable();
        known.dedup();
        known.len()
    }
}

pub(super) fn cell(value: f64) -> String {
    (value + 0.0).to_string()
}

/// An empty cell in place of a value that only restates the default.
pub(super) fn unless(default: bool, value: f64) -> String {
    if default { String::new() } else { cell(value) }
}

pub(super) fn nonzero(value: f64) -> String {
    unless(value == 0.0, value)
}

/// Files that are meant for DC studies have zeros or placeholders where voltages belong.
pub(super) fn voltage(per_unit: f64) -> String {
    unless(!(0.1..=3.0).contains(&per_unit), per_unit)
}

const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Text that a spreadsheet would run as a formula gets an apostrophe before it.
pub(crate) fn defused(text: &str) -> String {
    let is_formula = text.trim_start_matches('\'').starts_with(FORMULA_STARTS)
        && !text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// A cell without its padding, or what keeps a spreadsheet from changing it: `'=A`, `="007"`.
fn unwrapped(cell: &str) -> &str {
    let cell = cell.trim();
    let quoted = cell
        .strip_prefix("=\"")
        .and_then(|rest| rest.strip_suffix('"'));
    quoted
        .or(cell
            .strip_prefix('\'')
            .filter(|rest| rest.trim_start_matches('\'').starts_with(FORMULA_STARTS)))
        .unwrap_or(cell)
}

impl Table {
    pub fn new(source: &str, columns: &[&str]) -> Self {
        Self {
            source: source.to_owned(),
            header: Record::typed(1, columns),
            records: Vec::new(),
            usual_mark: DecimalMark::Point,
        }
    }

    pub fn push(&mut self, line: usize, cells: impl IntoIterator<Item = String>) {
        let cells: Vec<String> = cells.into_iter().collect();
        self.records.push(Record {
            line,
            plain: vec![true; cells.len()],
            cells,
        });
    }

    /// Adds a row by the names of its columns, and those that the table does not have yet.
    pub(super) fn push_named<'c>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = (&'c str, String)>,
    ) {
        let (titles, mut row) = (&mut self.header.cells, Vec::new());
        for (column, cell) in cells {
            let position = titles
                .iter()
                .position(|title| title == column)
                .unwrap_or(titles.len());
            titles.extend((position == titles.len()).then(|| column.to_owned()));
            row.resize(row.len().max(position + 1), String::new());
            row[position] = cell;
        }
        self.push(line, row);
    }

    /// The table in rows as they were saved. Its header is the row that names most of the schema's columns.
    pub(super) fn find(
        source: String,
        mut rows: Vec<Record>,
        schema: &Schema,
        usual_mark: DecimalMark,
    ) -> Result<Self, Problem> {
        rows.retain(|row| !row.is_blank());
        let filled = |row: &Record| row.cells.iter().filter(|cell| !cell.is_empty()).count();
        let best = rows
            .iter()
            .take(MOST_TITLE_ROWS)
            .enumerate()
            .rev()
            .max_by_key(|(_, row)| row.known_columns(schema));
        let Some((start, header)) = best else {
            return Err(Problem::new(
                source,
                "is empty; expected a header line with the names of the columns",
            ));
        };
        // A title is shorter than the header. Anything as long may be data, which must not be dropped.
        if let Some(row) = rows[..start]
            .iter()
            .find(|row| filled(row) >= filled(header).max(3))
        {
            let message = format!(
                "is above the header in line {}; expected only a title there",
                header.line
            );
            return Err(Problem::new(source, message).line(row.line));
        }
        let mut records = rows.split_off(start);
        let mut header = records.remove(0);
        records.retain(|record| record.cells != header.cells);
        header
            .cells
            .iter_mut()
            .for_each(|title| *title = schema.column(title).unwrap_or(title).to_owned());
        // Data frames number their rows in a first column without a name.
        let is_numbered = |first: usize| {
            (first..)
                .zip(&records)
                .all(|(number, row)| row.cells[0] == number.to_string())
        };
        if header.cells[0].is_empty()
            && !schema.required.is_empty()
            && (is_numbered(0) || is_numbered(1))
        {
            records.iter_mut().for_each(|row| row.cells[0].clear());
        }
        Ok(Self {
            source,
            header,
            records,
            usual_mark,
        })
    }

    /// The positions of the required columns, and of the others that have something in them.
    pub fn used_columns(&self, schema: &Schema) -> Vec<usize> {
        let is_filled = |column: usize| {
            self.records
                .iter()
                .any(|row| row.cells.get(column).is_some_and(|cell| !cell.is_empty()))
        };
        (0..self.header.cells.len())
            .filter(|&column| {
                schema
                    .required
                    .contains(&self.header.cells[column].as_str())
                    || is_filled(column)
            })
            .collect()
    }
}
