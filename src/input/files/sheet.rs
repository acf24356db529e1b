//! A table seen through its schema: typed cells, with every mistake recorded and none fatal.
//!
//! A bad cell yields a stand-in value, so that reading goes on and finds the other mistakes too.

use std::cell::OnceCell;

use super::findings::{Findings, TypedNumber};
use super::notation::{DecimalMark, Habits, Readings, may_separate_thousands, truth};
use super::number::{FLAG, NOT_NEGATIVE, Rule};
use super::schema::Schema;
use super::spelling::suggestion;
use super::table::{Record, Table};
use super::title_hasher::ByTitle;
use crate::case::{Id, Interval};
use crate::error::Problem;

/// A column whose title has one of these holds an amount, of which a percentage makes no sense.
const UNITS_OF_AMOUNTS: [&str; 7] = ["mw", "mva", "cost", "capex", "fixed_om", "price", "hours"];

pub(crate) struct Sheet<'a> {
    table: &'a Table,
    pub(super) findings: &'a Findings,
    positions: ByTitle<'a, usize>,
    /// The columns of an open schema that it does not list.
    pub extra_columns: Vec<&'a str>,
    name: &'static str,
    /// Found when the first ambiguous number needs them.
    habits: OnceCell<Habits>,
}

/// The rows of a table that may be absent.
pub(crate) fn rows<'a>(sheet: &'a Option<Sheet>) -> impl Iterator<Item = Row<'a>> {
    sheet.iter().flat_map(Sheet::rows)
}

/// As `rows`, each with the id that its position gives it.
pub(crate) fn numbered_rows<'a, I: Id>(
    sheet: &'a Option<Sheet>,
) -> impl Iterator<Item = (I, Row<'a>)> {
    rows(sheet)
        .enumerate()
        .map(|(index, row)| (I::new(index), row))
}

impl<'a> Sheet<'a> {
    pub fn new(table: &'a Table, schema: &Schema, findings: &'a Findings) -> Self {
        let mut sheet = Self {
            table,
            findings,
            positions: ByTitle::default(),
            extra_columns: table.extra_columns(schema),
            name: schema.name,
            habits: OnceCell::new(),
        };
        sheet.locate_columns(schema);
        for column in schema.required {
            if !sheet.has(column) {
                let required = schema.required.join(", ");
                sheet.reject_column(
                    column,
                    format!("is missing; expected the columns {required}"),
                );
            }
        }
        for record in &table.records {
            sheet.check_width(record);
        }
        sheet
    }

    fn locate_columns(&mut self, schema: &Schema) {
        for (position, title) in self.table.header.cells.iter().enumerate() {
            if title.is_empty() {
                continue;
            }
            let known = schema.column(title);
            let earlier = self.positions.insert(known.unwrap_or(title), position);
            if earlier.is_some() {
                self.reject_column(title, "appears twice; expected each column once");
            } else if known.is_none() && !schema.open {
                let hint = suggestion(title, schema.columns());
                let advice = "a title that begins with # makes a column of notes";
                self.reject_column(
                    title,
                    format!("is not a column of {}{hint}; {advice}", schema.name),
                );
            }
        }
    }

    /// A cell under no header usually means a stray separator, which has moved other cells too.
    fn check_width(&self, record: &Record) {
        for (position, cell) in record.cells.iter().enumerate() {
            if !cell.is_empty() && self.table.header.cell(position).is_empty() {
                let message = "this cell has no header; expected no decimal comma, and quotes \
                               round a name with a separator";
                let problem = Problem::new(&self.table.source, message).line(record.line);
                let column = (position + 1).to_string();
                self.findings.problem(problem.column(&column).value(cell));
                return;
            }
        }
    }

    /// The decimal mark for a cell such as `1,250`.
    fn decimal_mark(&self, cell: &str, position: usize) -> DecimalMark {
        let habits = self.habits.get_or_init(|| self.table.habits());
        habits.decimal_mark(cell, position)
    }

    fn allows_percentage(&self, column: &str) -> bool {
        let is_amount = UNITS_OF_AMOUNTS.iter().any(|unit| column.contains(unit));
        !is_amount || self.extra_columns.contains(&column)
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
pub(crate) struct Row<'a> {
    pub(super) sheet: &'a Sheet<'a>,
    record: &'a Record,
}

impl<'a> Row<'a> {
    /// `None` for an empty cell, or a column that the table lacks.
    pub fn text(&self, column: &str) -> Option<&'a str> {
        let cell = self.record.cell(*self.sheet.positions.get(column)?);
        (!cell.is_empty()).then_some(cell)
    }

    /// `None` for an empty cell; NaN for a bad one, so that no later comparison reports it again.
    pub fn number(&self, column: &str, rule: Rule) -> Option<f64> {
        let cell = self.text(column)?;
        match self.parse(cell, column, rule) {
            Ok(value) => Some(value),
            Err(message) => {
                self.reject(column, message);
                Some(f64::NAN)
            }
        }
    }

    fn parse(&self, cell: &str, column: &str, rule: Rule) -> Result<f64, String> {
        let position = self.sheet.positions[column];
        let plain = cell.parse::<f64>().ok();
        if let Some(value) = plain
            && (self.record.is_plain(position) || !may_separate_thousands(cell))
        {
            return rule.check(value);
        }
        let allows_percentage = self.sheet.allows_percentage(column);
        let decimal_mark = || self.sheet.decimal_mark(cell, position);
        let value = Readings::of(cell).choose(rule, allows_percentage, decimal_mark)?;
        if Some(value) != plain {
            let typed = TypedNumber {
                table: self.sheet.name,
                line: self.record.line,
                position,
                value,
            };
            self.sheet.findings.typed_numbers.borrow_mut().push(typed);
        }
        Ok(value)
    }

    /// For a column that the schema requires.
    pub fn required_number(&self, column: &str, rule: Rule) -> f64 {
        self.require(column, rule.expected);
        self.number(column, rule).unwrap_or(f64::NAN)
    }

    /// As `required_number`, for a column that only some rows need.
    pub fn needed_number(&self, column: &str, rule: Rule) -> f64 {
        if !self.sheet.has(column) {
            let message = format!("is missing; expected {} in it", rule.expected);
            self.sheet.reject_column(column, message);
        }
        self.required_number(column, rule)
    }

    /// A number of 0 or more, which is 0 if the cell is empty.
    pub fn amount(&self, column: &str) -> f64 {
        self.number(column, NOT_NEGATIVE).unwrap_or(0.0)
    }

    /// A number of 0 or more, which is infinite if the cell is empty.
    pub fn limit(&self, column: &str) -> f64 {
        self.number(column, NOT_NEGATIVE).unwrap_or(f64::INFINITY)
    }

    /// Whether a workbook shows the cell as a percentage. Its text is then the fraction.
    pub(super) fn is_shown_in_percent(&self, column: &str) -> bool {
        let position = self.sheet.positions.get(column);
        position.is_some_and(|position| self.record.shown_in_percent.contains(position))
    }

    /// 1 or 0, or yes or no. It is false if the cell is empty.
    pub fn flag(&self, column: &str) -> bool {
        self.yes_or_no(column)
            .unwrap_or_else(|| self.number(column, FLAG) == Some(1.0))
    }

    /// `None` unless the cell is a word for yes or for no.
    pub fn yes_or_no(&self, column: &str) -> Option<bool> {
        truth(self.text(column)?)
    }

    /// Two columns that bound something from below and from above.
    pub fn interval(&self, [low, high]: [&str; 2], rule: Rule, default: Interval) -> Interval {
        let lower = self.number(low, rule).unwrap_or(default.lower);
        let upper = self.number(high, rule).unwrap_or(default.upper);
        if lower > upper {
            match self.text(low) {
                Some(_) => self.reject(low, format!("expected at most {high}, {upper}")),
                None => self.reject(high, format!("expected at least {low}, {lower}")),
            }
        }
        Interval::new(lower, upper)
    }

    /// Rejects an empty cell, unless the whole column has been reported missing.
    pub fn require(&self, column: &str, expected: &str) {
        if self.text(column).is_none() && self.sheet.has(column) {
            self.reject(column, format!("expected {expected}"));
        }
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
        let warning = self.about(column, message);
        self.sheet.findings.warn_of_row(warning, self.text("name"));
    }

    pub fn line(&self) -> usize {
        self.record.line
    }

    pub fn place(&self) -> String {
        format!("{}, line {}", self.sheet.table.source, self.record.line)
    }
}
