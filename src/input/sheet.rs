//! A table seen through its schema: typed cells, with every mistake recorded and none fatal.
//!
//! A bad cell yields a stand-in value, so that reading goes on and finds the other mistakes too.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;

use super::limits::MOST_PROBLEMS;
use super::number::{DecimalMark, Readings, Rule};
use super::schema::{Schema, holds_text};
use super::table::{Record, Table};
use super::text::suggestion;
use crate::case::Id;
use crate::error::{Error, Problem};

/// Looking for the nearest name is slow, and only the first mistakes need it.
const MOST_SUGGESTIONS: usize = 50;

/// Everything found wrong, or doubtful, so far.
#[derive(Default)]
pub(super) struct Findings {
    problems: RefCell<Vec<Problem>>,
    /// How many more there are than are kept.
    others: Cell<usize>,
    warnings: RefCell<Vec<String>>,
    /// The numbers that were not written plainly: their table, line and position, and what they were read as.
    pub readings: RefCell<Vec<(&'static str, usize, usize, f64)>>,
}

impl Findings {
    pub fn problem(&self, problem: Problem) {
        if self.count() < MOST_PROBLEMS {
            self.problems.borrow_mut().push(problem);
        } else {
            self.others.update(|others| others + 1);
        }
    }

    pub fn warn(&self, doubt: Problem) {
        self.warnings.borrow_mut().push(doubt.to_string());
    }

    pub fn count(&self) -> usize {
        self.problems.borrow().len() + self.others.get()
    }

    /// Fails with all the problems so far, in the order of their files and lines.
    pub fn check(&self) -> Result<(), Error> {
        let mut problems = self.problems.take();
        problems.sort_by(|a, b| (&a.source, a.line).cmp(&(&b.source, b.line)));
        let mut seen = std::collections::HashSet::new();
        problems.retain(|problem| seen.insert(problem.to_string()));
        let others = Some(self.others.take()).filter(|&others| others > 0);
        problems.extend(others.map(|others| {
            Problem::new("further on", format!("{others} more, which are not listed"))
        }));
        Error::check(problems)
    }

    /// The warnings, if nothing is wrong.
    pub fn finish(&self) -> Result<Vec<String>, Error> {
        self.check()?;
        Ok(self.warnings.take())
    }
}

pub(super) struct Sheet<'a> {
    table: &'a Table,
    findings: &'a Findings,
    positions: HashMap<&'a str, usize>,
    /// The columns of an open schema that it does not list.
    pub extra_columns: Vec<&'a str>,
    name: &'static str,
    /// Found when the first ambiguous number needs it.
    habits: OnceCell<Habits>,
}

/// What a table's unambiguous numbers show.
struct Habits {
    points: bool,
    commas: bool,
    /// By position: whether a number of 1000 or more is written without a separator.
    ungrouped: Vec<bool>,
}

impl<'a> Sheet<'a> {
    pub fn new(table: &'a Table, schema: &Schema, findings: &'a Findings) -> Self {
        let mut sheet = Self {
            table,
            findings,
            positions: HashMap::new(),
            extra_columns: Vec::new(),
            name: schema.name,
            habits: OnceCell::new(),
        };
        for (position, title) in table
            .header
            .cells
            .iter()
            .enumerate()
            .filter(|(_, title)| !title.is_empty())
        {
            let known = schema.column(title);
            if sheet
                .positions
                .insert(known.unwrap_or(title), position)
                .is_some()
            {
                sheet.reject_column(title, "appears twice; expected each column once");
            } else if known.is_none() && schema.open {
                sheet.extra_columns.push(title);
            } else if known.is_none() {
                let hint = suggestion(title, schema.columns());
                sheet.reject_column(title, format!("is not a column of {}{hint}", schema.name));
            }
        }
        for column in schema.required.iter().filter(|column| !sheet.has(column)) {
            sheet.reject_column(
                column,
                format!(
                    "is missing; expected the columns {}",
                    schema.required.join(", ")
                ),
            );
        }
        for record in &table.records {
            sheet.check_width(record);
        }
        sheet
    }

    /// A cell under no header usually means a stray separator, which has moved the cells before it too.
    fn check_width(&self, record: &Record) {
        let titled = |position: usize| {
            self.table
                .header
                .cells
                .get(position)
                .is_some_and(|title| !title.is_empty())
        };
        if let Some((position, cell)) = record
            .cells
            .iter()
            .enumerate()
            .find(|(at, cell)| !cell.is_empty() && !titled(*at))
        {
            let message = "this cell has no header; expected no decimal comma, and quotes round a name with a separator";
            let problem = Problem::new(&self.table.source, message).line(record.line);
            self.findings
                .problem(problem.column(&(position + 1).to_string()).value(cell));
        }
    }

    fn habits(&self) -> Habits {
        let titles = &self.table.header.cells;
        let mut habits = Habits {
            points: false,
            commas: false,
            ungrouped: vec![false; titles.len()],
        };
        for record in &self.table.records {
            for (position, cell) in record
                .cells
                .iter()
                .enumerate()
                .take(titles.len())
                .filter(|&(at, _)| !holds_text(&titles[at]) && !record.is_plain(at))
            {
                let mark = Readings::of(cell).mark();
                habits.points |= mark == Some(DecimalMark::Point);
                habits.commas |= mark == Some(DecimalMark::Comma);
                habits.ungrouped[position] |= cell
                    .trim_start_matches('-')
                    .bytes()
                    .take_while(u8::is_ascii_digit)
                    .count()
                    > 3;
            }
        }
        habits
    }

    /// The decimal mark for a cell such as `1,250`.
    fn settle(&self, cell: &str, position: usize) -> DecimalMark {
        let Habits {
            points,
            commas,
            ungrouped,
        } = self.habits.get_or_init(|| self.habits());
        let own = if cell.contains(',') {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        };
        let shown = match (points, commas) {
            (true, false) => DecimalMark::Point,
            (false, true) => DecimalMark::Comma,
            (false, false)
                if own == self.table.usual_mark
                    || (ungrouped[position] && self.table.usual_mark == DecimalMark::Unknown) =>
            {
                own
            }
            _ => DecimalMark::Unknown,
        };
        // A column whose other thousands have no separator speaks against this being one.
        if shown != own && ungrouped[position] {
            DecimalMark::Unknown
        } else {
            shown
        }
    }

    pub fn has(&self, column: &str) -> bool {
        self.positions.contains_key(column)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.table.records.iter().map(|record| Row {
            sheet: self,
            record,
        })
    }

    fn about(&self, column: &str, message: impl Into<String>) -> Problem {
        Problem::new(&self.table.source, message)
            .line(self.table.header.line)
            .column(column)
    }

    pub fn reject_column(&self, column: &str, message: impl Into<String>) {
        self.findings.problem(self.about(column, message));
    }

    pub fn require_rows(&self, column: &str) {
        if self.table.records.is_empty() {
            self.reject_column(column, "the table has no rows; expected at least one");
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    sheet: &'a Sheet<'a>,
    record: &'a Record,
}

impl<'a> Row<'a> {
    pub fn text(&self, column: &str) -> Option<&'a str> {
        let cell = self.record.cells.get(*self.sheet.positions.get(column)?)?;
        Some(cell.as_str()).filter(|cell| !cell.is_empty())
    }

    pub fn about(&self, column: &str, message: impl Into<String>) -> Problem {
        self.sheet
            .about(column, message)
            .line(self.record.line)
            .value(self.text(column).unwrap_or_default())
    }

    pub fn reject(&self, column: &str, message: impl Into<String>) {
        self.sheet.findings.problem(self.about(column, message));
    }

    pub fn warn(&self, column: &str, message: impl Into<String>) {
        self.sheet.findings.warn(self.about(column, message));
    }

    /// Rejects an empty cell, unless the whole column has been reported missing.
    pub fn require(&self, column: &str, expected: &str) {
        if self.text(column).is_none() && self.sheet.has(column) {
            self.reject(column, format!("expected {expected}"));
        }
    }

    /// `None` for an empty cell; NaN for a bad one, so that no later comparison reports it again.
    pub fn number(&self, column: &str, rule: Rule) -> Option<f64> {
        let (cell, Self { sheet, record }) = (self.text(column)?, self);
        let (position, plain) = (sheet.positions[column], cell.parse::<f64>().ok());
        let parsed = match plain.filter(|_| {
            record.is_plain(position)
                || cell
                    .rsplit_once('.')
                    .is_none_or(|(_, decimals)| decimals.len() != 3)
        }) {
            Some(value) => rule.check(value),
            None => {
                let is_an_amount = ["mw", "mva", "cost", "capex", "price", "hours"]
                    .iter()
                    .any(|unit| column.contains(unit))
                    && !sheet.extra_columns.contains(&column);
                Readings::of(cell).choose(rule, !is_an_amount, || sheet.settle(cell, position))
            }
        };
        if let Some(&value) = parsed.as_ref().ok().filter(|&&value| Some(value) != plain) {
            sheet
                .findings
                .readings
                .borrow_mut()
                .push((sheet.name, record.line, position, value));
        }
        Some(
            parsed
                .map_err(|message| self.reject(column, message))
                .unwrap_or(f64::NAN),
        )
    }

    pub fn required_number(&self, column: &str, rule: Rule) -> f64 {
        self.require(column, rule.expected);
        self.number(column, rule).unwrap_or(f64::NAN)
    }

    /// As `required_number`, for a column that only some rows need.
    pub fn needed_number(&self, column: &str, rule: Rule) -> f64 {
        if !self.sheet.has(column) {
            self.sheet.reject_column(
                column,
                format!("is missing; expected {} in it", rule.expected),
            );
        }
        self.required_number(column, rule)
    }

    pub fn line(&self) -> usize {
        self.record.line
    }

    pub fn place(&self) -> String {
        format!("{}, line {}", self.sheet.table.source, self.record.line)
    }
}

/// The names that one table defines and others refer to.
pub(super) struct Names<T> {
    /// "a bus of the buses table".
    what: &'static str,
    known: HashMap<String, (T, String)>,
    /// False when the defining table could not be read, so that references to it are not reported as well.
    pub trusted: bool,
    /// Whether they are the titles of columns, whose letter case does not matter.
    pub are_titles: bool,
}

impl<T: Copy> Names<T> {
    pub fn new(what: &'static str) -> Self {
        Self {
            what,
            known: HashMap::new(),
            trusted: true,
            are_titles: false,
        }
    }

    /// Names that stand for themselves.
    pub fn of<'a>(what: &'static str, names: impl IntoIterator<Item = &'a str>, id: T) -> Self {
        let mut all = Self::new(what);
        names.into_iter().for_each(|name| all.insert(name, id));
        all
    }

    pub fn has(&self, name: &str) -> bool {
        self.known.contains_key(name)
    }

    pub fn insert(&mut self, name: &str, id: T) {
        self.known.insert(name.to_owned(), (id, String::new()));
    }

    /// Gives the name in `column` to `id`.
    pub fn define(&mut self, row: Row, column: &str, id: T) -> String {
        row.require(column, "a name");
        self.trusted &= row.sheet.has(column);
        let name = row.text(column).unwrap_or_default();
        if name.chars().any(char::is_control) {
            row.reject(column, "expected a name without control characters");
        } else if let Some((_, first)) = self.known.get(name) {
            row.reject(
                column,
                format!("expected a unique name, but it is already used in {first}"),
            );
        } else if !name.is_empty() {
            self.known.insert(name.to_owned(), (id, row.place()));
        }
        name.to_owned()
    }

    pub fn get(&self, name: &str) -> Option<T> {
        let loosely = || {
            let mut alike = self
                .known
                .iter()
                .filter(|(known, _)| known.to_lowercase() == name.to_lowercase());
            alike
                .next()
                .filter(|_| alike.next().is_none())
                .map(|(_, entry)| entry)
        };
        self.known
            .get(name)
            .or_else(|| self.are_titles.then(loosely)?)
            .map(|(id, _)| *id)
    }

    /// What the name in `column` stands for; `None` if it is empty or unknown.
    pub fn find(&self, row: Row, column: &str) -> Option<T> {
        let name = row.text(column)?;
        let found = self.get(name);
        if found.is_none() && self.trusted {
            let worthwhile = row.sheet.findings.count() < MOST_SUGGESTIONS;
            let hint = if worthwhile {
                suggestion(name, self.known.keys().map(String::as_str))
            } else {
                String::new()
            };
            row.reject(column, format!("expected {}{hint}", self.what));
        }
        found
    }

    pub fn require(&self, row: Row, column: &str) -> Option<T> {
        row.require(column, self.what);
        self.find(row, column)
    }
}

impl<T: Id> Names<T> {
    /// As `require`, with a stand-in for a bad name.
    pub fn resolve(&self, row: Row, column: &str) -> T {
        self.require(row, column).unwrap_or(T::new(0))
    }
}
