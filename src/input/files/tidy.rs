//! Takes out of a table what is there for the eye: notes, row numbers, dashes, units and totals.

use std::borrow::Cow;

use super::headings::{self, Heading};
use super::notation::{Habits, Readings};
use super::notes::is_title_of_notes;
use super::number::ANY;
use super::schema::{Schema, holds_text};
use super::table::{Table, cell, is_dash};
use super::text::composed;
use super::totals;
use crate::error::Problem;

/// Under a title in percent, typed numbers that are all this small may be fractions already.
const LARGEST_TYPED_FRACTION: f64 = 1.0;
/// A cell that showed 120 % is 1.2 once it has lost its format, so in a workbook the doubt reaches
/// further.
const LARGEST_STORED_FRACTION: f64 = 2.0;

pub(super) fn tidy(mut table: Table, schema: &Schema) -> Result<Table, Problem> {
    compose_accents(&mut table);
    remove_notes(&mut table, schema)?;
    let headings = name_columns(&mut table, schema)?;
    clear_dashes(&mut table, schema);
    totals::remove(&mut table);
    let finish = |mut table: Table| -> Result<Table, Problem> {
        clear_row_numbers(&mut table);
        for (position, heading) in &headings {
            if heading.power != 0 {
                convert(&mut table, *position, heading)?;
            }
        }
        Ok(table)
    };
    // A total may prove to be a real row, so it needs the same units as the others.
    if !table.totals.is_empty() {
        let mut whole = table.clone();
        for total in &table.totals {
            totals::put_back(&mut whole, total.row.clone());
        }
        let rows = finish(whole).map_or_else(|_| Vec::new(), |whole| whole.records);
        table.totals.retain_mut(|total| {
            let converted = rows.iter().find(|row| row.line == total.row.line);
            converted.map(|row| total.row.clone_from(row)).is_some()
        });
    }
    finish(table)
}

fn compose_accents(table: &mut Table) {
    for row in std::iter::once(&mut table.header).chain(&mut table.records) {
        for position in 0..row.cells.len() {
            if let Cow::Owned(text) = composed(row.cell(position)) {
                row.respell(position, text);
            }
        }
    }
}

fn remove_notes(table: &mut Table, schema: &Schema) -> Result<(), Problem> {
    let width = table.header.cells.len();
    for position in (0..width).rev() {
        let title = table.header.cell(position);
        if !is_title_of_notes(title) || schema.column(title).is_some() {
            continue;
        }
        let is_number = |cell: &str| Readings::of(cell).is_number();
        let filled = || table.column(position).filter(|cell| !cell.is_empty());
        // A profile may have such a name, and a slip in one of its cells.
        let is_profile =
            schema.open && 2 * filled().filter(|cell| is_number(cell)).count() > filled().count();
        if is_profile {
            continue;
        }
        // A decimal comma pushes the last number of a row into its note.
        let mut too_long = table
            .records
            .iter()
            .filter(|row| row.cells.len() > table.header.cells.len());
        if let Some(row) = too_long.find(|row| is_number(row.cell(position))) {
            let message = "this row has more cells than the header; expected no decimal comma, and quotes round a note with a separator";
            return Err(Problem::new(&table.source, message).line(row.line));
        }
        table.remove_column(position);
    }
    table.records.retain(|row| !row.is_blank());
    Ok(())
}

/// Gives each title with a unit the name of its column, and returns those columns by position.
fn name_columns(table: &mut Table, schema: &Schema) -> Result<Vec<(usize, Heading)>, Problem> {
    let mut found = Vec::new();
    for (position, title) in table.header.cells.iter_mut().enumerate() {
        match headings::read(schema, title) {
            Some(Ok(heading)) => {
                *title = heading.column.to_owned();
                table
                    .labels
                    .extend(heading.labels.iter().map(|&label| (heading.column, label)));
                found.push((position, heading));
            }
            // In an open table, any other title is a profile's name.
            Some(Err(expected)) if !schema.open => {
                return Err(Problem::new(&table.source, expected)
                    .line(table.header.line)
                    .column(title));
            }
            _ => {}
        }
    }
    Ok(found)
}

/// A dash is an empty cell, except where a name is required.
fn clear_dashes(table: &mut Table, schema: &Schema) {
    for row in &mut table.records {
        for (position, title) in table.header.cells.iter().enumerate() {
            if is_dash(row.cell(position))
                && !(holds_text(title) && schema.required.contains(&title.as_str()))
            {
                row.respell(position, String::new());
            }
        }
    }
    // A row of dashes is a rule under the header, except in a series, whose rows go by position.
    if !schema.required.is_empty() {
        table.records.retain(|row| !row.is_blank());
    }
}

/// Data frames number their rows in a first column without a name, and call it `Unnamed: 0` when
/// they have read it back. Those numbers have gaps if rows were filtered out.
fn clear_row_numbers(table: &mut Table) {
    for position in 0..table.header.cells.len() {
        let title = table.header.cell(position);
        let is_index = if title.starts_with("Unnamed: ") {
            table
                .column(position)
                .all(|cell| cell.is_empty() || cell.parse::<usize>().is_ok())
        } else {
            position == 0 && ["", "index"].contains(&title) && table.numbers_its_rows(position)
        };
        if !is_index {
            continue;
        }
        let has_title = !title.is_empty();
        for row in std::iter::once(&mut table.header).chain(&mut table.records) {
            match row.cells.get_mut(position) {
                // Stored fingerprints count such a column among the profiles.
                Some(_) if has_title => row.respell(position, String::new()),
                Some(number) => number.clear(),
                None => {}
            }
        }
    }
}

/// Writes a column's numbers in its own unit.
fn convert(table: &mut Table, position: usize, heading: &Heading) -> Result<(), Problem> {
    let habits = table.habits();
    // By row that has a number without a sign of percent.
    let mut may_be_fractions = Vec::new();
    for row in &mut table.records {
        let text = row.cell(position);
        let is_percentage = text.ends_with('%') || row.shown_in_percent.contains(&position);
        if text.is_empty() || (heading.is_in_percent && is_percentage) {
            continue;
        }
        let is_stored = row.is_plain(position);
        let value = number(text, is_stored, position, &habits).map_err(|expected| {
            Problem::new(&table.source, expected)
                .line(row.line)
                .column(heading.column)
                .value(text)
        })?;
        if value != 0.0 {
            let largest = if is_stored {
                LARGEST_STORED_FRACTION
            } else {
                LARGEST_TYPED_FRACTION
            };
            may_be_fractions.push(value.abs() <= largest);
        }
        // Moving the point gives the very number that 0.07 is, which dividing 7 by 100 may not.
        let converted = format!("{value}e{}", heading.power)
            .parse()
            .unwrap_or(f64::NAN);
        row.set(position, cell(converted), true);
    }
    table.habits_as_saved = Some(habits);
    if heading.is_in_percent && !may_be_fractions.is_empty() && !may_be_fractions.contains(&false) {
        let message = "its title says %, but its numbers may be fractions; expected fractions under a title without %";
        return Err(Problem::new(&table.source, message)
            .line(table.header.line)
            .column(heading.column));
    }
    Ok(())
}

fn number(text: &str, is_stored: bool, position: usize, habits: &Habits) -> Result<f64, String> {
    match text.parse() {
        Ok(value) if is_stored => ANY.check(value),
        _ => Readings::of(text).choose(ANY, false, || habits.decimal_mark(text, position)),
    }
}
