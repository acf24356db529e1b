//! A table of text cells: what every format is turned into before it is checked.

use std::collections::HashSet;

use super::notation::DecimalMark;
use super::schema::Schema;
use crate::error::Problem;

/// The header is looked for among this many rows, below any title.
pub(super) const MOST_TITLE_ROWS: usize = 30;

/// The message about a file or sheet with nothing in it.
pub(super) const EMPTY: &str = "is empty; expected a header line with the names of the columns";

/// A row above the header may always have this many cells, such as "Author" and a name.
const CELLS_OF_A_TITLE: usize = 2;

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
    /// Which cells are known to be written as a program writes numbers. The others are as a person
    /// may have typed them.
    pub(super) plain: Vec<bool>,
}

impl Record {
    /// A row as a person may have typed it.
    pub(crate) fn typed(line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self {
            line,
            cells: cells
                .into_iter()
                .map(|cell| unwrapped(cell.as_ref()).to_owned())
                .collect(),
            plain: Vec::new(),
        }
    }

    /// Empty beyond the end of the row.
    pub(super) fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", String::as_str)
    }

    fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    pub(super) fn is_plain(&self, position: usize) -> bool {
        self.plain.get(position) == Some(&true)
    }

    pub(crate) fn set(&mut self, position: usize, text: String, is_plain: bool) {
        self.cells
            .resize(self.cells.len().max(position + 1), String::new());
        self.plain.resize(self.cells.len(), false);
        self.cells[position] = text;
        self.plain[position] = is_plain;
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.cells.iter().all(String::is_empty)
    }

    pub(crate) fn known_columns(&self, schema: &Schema) -> usize {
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

/// A number as a program writes it. Adding 0 turns −0 into 0.
pub(crate) fn cell(value: f64) -> String {
    (value + 0.0).to_string()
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
    if let Some(quoted) = cell
        .strip_prefix("=\"")
        .and_then(|rest| rest.strip_suffix('"'))
    {
        return quoted;
    }
    match cell.strip_prefix('\'') {
        Some(rest) if rest.trim_start_matches('\'').starts_with(FORMULA_STARTS) => rest,
        _ => cell,
    }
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
    pub(crate) fn push_named<'c>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = (&'c str, String)>,
    ) {
        let mut row = Vec::new();
        for (column, cell) in cells {
            let position = self.position_or_add(column);
            row.resize(row.len().max(position + 1), String::new());
            row[position] = cell;
        }
        self.push(line, row);
    }

    /// The position of a column, which is added if the table lacks it.
    pub(crate) fn position_or_add(&mut self, column: &str) -> usize {
        let titles = &mut self.header.cells;
        if let Some(position) = titles.iter().position(|title| title == column) {
            return position;
        }
        titles.push(column.to_owned());
        titles.len() - 1
    }

    /// The table in rows as they were saved, perhaps below a title and with its header repeated.
    pub(super) fn find(
        source: String,
        mut rows: Vec<Record>,
        schema: &Schema,
        usual_mark: DecimalMark,
    ) -> Result<Self, Problem> {
        rows.retain(|row| !row.is_blank());
        let mut records = rows.split_off(header_position(&source, &rows, schema)?);
        let mut header = records.remove(0);
        records.retain(|record| record.cells != header.cells);
        for title in &mut header.cells {
            if let Some(column) = schema.column(title) {
                *title = column.to_owned();
            }
        }
        // Data frames number their rows in a first column without a name.
        if header.cells[0].is_empty() && !schema.required.is_empty() && are_numbered(&records) {
            for record in &mut records {
                record.cells[0].clear();
            }
        }
        Ok(Self {
            source,
            header,
            records,
            usual_mark,
        })
    }

    /// The titles that an open schema does not list, each once.
    pub(crate) fn extra_columns(&self, schema: &Schema) -> Vec<&str> {
        let mut seen = HashSet::new();
        let mut extra = Vec::new();
        for title in &self.header.cells {
            let is_extra = schema.open && !title.is_empty() && schema.column(title).is_none();
            if is_extra && seen.insert(title) {
                extra.push(title.as_str());
            }
        }
        extra
    }

    /// The positions of the required columns, and of the others that have something in them.
    pub fn used_columns(&self, schema: &Schema) -> Vec<usize> {
        let is_required = |column: usize| schema.required.contains(&self.header.cell(column));
        let is_filled = |column: usize| self.records.iter().any(|row| !row.cell(column).is_empty());
        (0..self.header.cells.len())
            .filter(|&column| is_required(column) || is_filled(column))
            .collect()
    }
}

/// The header is the first of the rows that name most of the schema's columns.
fn header_position(source: &str, rows: &[Record], schema: &Schema) -> Result<usize, Problem> {
    let top = rows.iter().take(MOST_TITLE_ROWS).enumerate();
    let Some((position, header)) = top.rev().max_by_key(|(_, row)| row.known_columns(schema))
    else {
        return Err(Problem::new(source, EMPTY));
    };
    // A title is shorter than the header. Anything as long may be data, which must not be dropped.
    for row in &rows[..position] {
        if row.filled_cells() >= header.filled_cells() && row.filled_cells() > CELLS_OF_A_TITLE {
            let line = header.line;
            let message =
                format!("is above the header in line {line}; expected only a title there");
            return Err(Problem::new(source, message).line(row.line));
        }
    }
    Ok(position)
}

/// Whether the first cells count up from 0 or from 1.
fn are_numbered(records: &[Record]) -> bool {
    let count_from = |first: usize| {
        (first..)
            .zip(records)
            .all(|(number, row)| row.cells[0] == number.to_string())
    };
    count_from(0) || count_from(1)
}
