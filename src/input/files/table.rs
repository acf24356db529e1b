//! A table of text cells: what every format is turned into before it is checked.

use std::collections::HashSet;

use super::headings;
use super::measure::Label;
use super::notation::{DecimalMark, Habits};
use super::schema::{Schema, holds_text};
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
    /// What its numbers showed before some of them were converted from another unit.
    pub(super) habits_as_saved: Option<Habits>,
    /// The units of money and of fuel that its titles name, each with its column.
    pub(in crate::input) labels: Vec<(&'static str, Label)>,
    /// About what was left out as it was read.
    pub(in crate::input) warnings: Vec<Problem>,
    /// The rows that were left out as totals.
    pub(super) totals: Vec<Total>,
    /// A translated column that says nothing beyond the others. It is no part of the fingerprint,
    /// so that checkpoints from before it was written still open.
    pub(in crate::input) unhashed_column: Option<&'static str>,
    /// A translated column that matters only after an outage, and that the first release left out.
    pub(in crate::input) outage_column: Option<&'static str>,
}

#[derive(Debug, Clone)]
pub(crate) struct Record {
    pub line: usize,
    pub cells: Vec<String>,
    /// Which cells are known to be written as a program writes numbers. The others are as a person
    /// may have typed them.
    pub(super) plain: Vec<bool>,
    /// The positions of the numbers that a workbook shows as percentages, and stores as fractions.
    pub(super) shown_in_percent: Vec<usize>,
    /// What stood in a cell before it was respelt, by position.
    respelt: Vec<(usize, String)>,
}

/// A row that was left out as a total, and that the other tables may yet show to be real.
#[derive(Debug, Clone)]
pub(super) struct Total {
    pub row: Record,
    pub name_position: usize,
    pub warning: Problem,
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
            shown_in_percent: Vec::new(),
            respelt: Vec::new(),
        }
    }

    /// Empty beyond the end of the row.
    pub(in crate::input) fn cell(&self, position: usize) -> &str {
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
        self.respelt.retain(|&(own, _)| own != position);
    }

    /// Changes how a cell is written, and remembers how it was saved.
    pub(in crate::input) fn respell(&mut self, position: usize, text: String) {
        let before = std::mem::replace(&mut self.cells[position], text);
        if self.respelt.iter().all(|&(own, _)| own != position) {
            self.respelt.push((position, before));
        }
    }

    /// A cell before it was respelt.
    pub(in crate::input) fn as_saved(&self, position: usize) -> &str {
        let found = self.respelt.iter().find(|&&(own, _)| own == position);
        found.map_or(self.cell(position), |(_, saved)| saved)
    }

    fn remove(&mut self, position: usize) {
        if position < self.cells.len() {
            self.cells.remove(position);
        }
        if position < self.plain.len() {
            self.plain.remove(position);
        }
        let stays = |own: &mut usize| {
            let is_removed = *own == position;
            *own -= usize::from(*own > position);
            !is_removed
        };
        self.shown_in_percent.retain_mut(stays);
        self.respelt.retain_mut(|(own, _)| stays(own));
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.cells.iter().all(String::is_empty)
    }

    pub(crate) fn known_columns(&self, schema: &Schema) -> usize {
        let mut known: Vec<&str> = self
            .cells
            .iter()
            .filter_map(|title| {
                schema
                    .column(title)
                    .or_else(|| Some(headings::read(schema, title)?.ok()?.column))
            })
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

/// Whether a cell is one of the dashes that people write for nothing.
pub(in crate::input) fn is_dash(cell: &str) -> bool {
    matches!(cell, "-" | "--" | "–" | "—" | "−")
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
            habits_as_saved: None,
            labels: Vec::new(),
            warnings: Vec::new(),
            totals: Vec::new(),
            unhashed_column: None,
            outage_column: None,
        }
    }

    pub fn push(&mut self, line: usize, cells: impl IntoIterator<Item = String>) {
        let cells: Vec<String> = cells.into_iter().collect();
        self.records.push(Record {
            line,
            plain: vec![true; cells.len()],
            cells,
            shown_in_percent: Vec::new(),
            respelt: Vec::new(),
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
        Ok(Self {
            header,
            records,
            usual_mark,
            ..Self::new(&source, &[])
        })
    }

    /// How its author writes numbers.
    pub(super) fn habits(&self) -> Habits {
        if let Some(habits) = &self.habits_as_saved {
            return habits.clone();
        }
        let titles = &self.header.cells;
        let mut habits = Habits::new(titles.len(), self.usual_mark);
        for record in &self.records {
            for (position, (title, cell)) in titles.iter().zip(&record.cells).enumerate() {
                if !holds_text(title) && !record.is_plain(position) {
                    habits.observe(cell, position);
                }
            }
        }
        habits
    }

    pub(in crate::input) fn position_of(&self, column: &str) -> Option<usize> {
        self.header.cells.iter().position(|title| title == column)
    }

    /// The cells of one column, from the top.
    pub(in crate::input) fn column(&self, position: usize) -> impl Iterator<Item = &str> + Clone {
        self.records.iter().map(move |row| row.cell(position))
    }

    pub(in crate::input) fn remove_column(&mut self, position: usize) {
        for row in std::iter::once(&mut self.header).chain(&mut self.records) {
            row.remove(position);
        }
    }

    /// Whether a column counts up from 0 or from 1.
    pub(in crate::input) fn numbers_its_rows(&self, position: usize) -> bool {
        let counts_from = |first: usize| {
            (first..)
                .zip(self.column(position))
                .all(|(number, cell)| cell.parse() == Ok(number))
        };
        counts_from(0) || counts_from(1)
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
