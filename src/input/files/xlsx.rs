//! The sheets of an xlsx file, as rows of text.

use std::collections::HashSet;
use std::io::{Cursor, Read};

use calamine::{DataRef, Dimensions, Reader, Xlsx, XlsxError};

use super::limits::{LARGEST_TABLE_MIB, MIB, MOST_CELLS, too_many_cells};
use super::table::{Record, cell};

use crate::error::Problem;

/// Long text counts towards the limit on cells as one more cell for this many bytes, since one
/// shared string may be repeated in any number of cells.
const BYTES_PER_CELL: usize = 32;

/// A sheet's last column is XFD. Nine digits are more than its last row has, and cannot overflow.
const MOST_COLUMN_LETTERS: usize = 3;
const MOST_ROW_DIGITS: usize = 9;

const NEVER_CALCULATED: &str =
    "its formula has never been calculated; open the workbook, calculate it and save it";

pub(super) struct Book<'a> {
    file: Xlsx<Cursor<&'a [u8]>>,
    /// Whether its writer left the formulas for a spreadsheet to calculate. Such a writer stores 0
    /// for each.
    awaits_calculation: bool,
}

impl<'a> Book<'a> {
    /// Fails with the cause.
    pub fn open(bytes: &'a [u8]) -> Result<Self, String> {
        check_parts(bytes)?;
        let book: Result<_, XlsxError> = Xlsx::new(Cursor::new(bytes));
        Ok(Self {
            file: book.map_err(|error| error.to_string())?,
            awaits_calculation: awaits_calculation(bytes),
        })
    }

    pub fn sheet_names(&self) -> Vec<String> {
        self.file.sheet_names()
    }

    /// `place` is what a message calls the sheet.
    pub fn rows(&mut self, sheet: &str, place: &str) -> Result<Vec<Record>, Problem> {
        let damaged = |error: XlsxError| Problem::new(place, format!("cannot be read: {error}"));
        let merged_areas = self
            .file
            .merge_cells_by_sheet_name(sheet)
            .map_err(damaged)?;
        let percentages = self.percentages(sheet).map_err(damaged)?;
        let mut reader = self.file.worksheet_cells_reader(sheet).map_err(damaged)?;
        let mut rows: Vec<Record> = Vec::new();
        let mut size = 0;
        while let Some(found) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let line = found.pos.0 as usize + 1;
            let position = found.pos.1 as usize;
            let is_plain = matches!(found.value, DataRef::Int(_) | DataRef::Float(_));
            let at_cell = |problem: Problem| problem.line(line).column(&(position + 1).to_string());
            let has_no_result = match &found.value {
                DataRef::Empty => true,
                DataRef::Int(0) | DataRef::Float(0.0) => self.awaits_calculation,
                _ => false,
            };
            if found.formula.is_some() && has_no_result {
                return Err(at_cell(Problem::new(place, NEVER_CALCULATED)));
            }
            let text = text_of(found.value, place).map_err(at_cell)?;
            let Some(text) = text else {
                continue;
            };
            if rows.last().is_none_or(|row| row.line != line) {
                rows.push(Record::typed(line, [""; 0]));
            }
            let row = rows.last_mut().expect("one has been added");
            size += (position + 1).saturating_sub(row.cells.len()) + text.len() / BYTES_PER_CELL;
            if size > MOST_CELLS {
                return Err(too_many_cells(place));
            }
            row.set(position, text, is_plain);
            if is_plain && percentages.contains(&found.pos) {
                row.shown_in_percent.push(position);
            }
        }
        rows.sort_by_key(|row| row.line);
        for area in merged_areas {
            fill_down(&mut rows, area);
        }
        Ok(rows)
    }

    /// The row and column of each cell that is formatted as a percentage.
    fn percentages(&mut self, sheet: &str) -> Result<HashSet<(u32, u32)>, XlsxError> {
        let mut reader = self.file.worksheet_cells_reader(sheet)?;
        let formats = reader
            .styles()
            .iter()
            .map(|style| style.number_format.as_ref());
        let is_percentage: Vec<bool> = formats
            .map(|format| format.is_some_and(|format| shows_percent(&format.format_code)))
            .collect();
        let mut cells = HashSet::new();
        if is_percentage.contains(&true) {
            while let Some((row, column, style)) = reader.next_style_id()? {
                if is_percentage[style] {
                    cells.insert((row, column));
                }
            }
        }
        Ok(cells)
    }
}

/// Whether a number format shows a hundred times the number. A sign of percent in quotes, or after
/// a backslash, is only a label.
fn shows_percent(format: &str) -> bool {
    let mut outside_quotes = format.split('"').step_by(2);
    outside_quotes.any(|part| part.replace("\\%", "").replace("_%", "").contains('%'))
}

/// `None` for an empty cell.
fn text_of(value: DataRef, place: &str) -> Result<Option<String>, Problem> {
    let text = match value {
        DataRef::Empty => return Ok(None),
        DataRef::Error(error) => {
            return Err(Problem::new(place, "expected a formula that gives a value").value(error));
        }
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => cell(value),
        DataRef::Bool(value) => value.to_string(),
        DataRef::DateTime(moment) => {
            let (year, month, day, hour, minute, ..) = moment.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}")
        }
        DataRef::SharedString(text) => text.trim().to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.trim().to_owned()
        }
    };
    Ok(Some(text))
}

/// A cell that is merged downwards is meant for each of its rows.
fn fill_down(rows: &mut [Record], area: Dimensions) {
    let first_line = area.start.0 as usize + 1;
    let last_line = area.end.0 as usize + 1;
    let position = area.start.1 as usize;
    let start = rows.partition_point(|row| row.line < first_line);
    let end = rows.partition_point(|row| row.line <= last_line);
    let Some([top, below @ ..]) = rows.get_mut(start..end) else {
        return;
    };
    if top.line == first_line
        && let Some(text) = top.cells.get(position)
    {
        for row in below {
            row.set(position, text.clone(), top.is_plain(position));
            if top.shown_in_percent.contains(&position) {
                row.shown_in_percent.push(position);
            }
        }
    }
}

/// Whether the workbook asks to be calculated in full when it is opened. A spreadsheet that has done
/// so drops the request.
fn awaits_calculation(bytes: &[u8]) -> bool {
    let description = || {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
        std::io::read_to_string(archive.by_name("xl/workbook.xml").ok()?).ok()
    };
    let xml = description().unwrap_or_default();
    xml.split_once("fullCalcOnLoad").is_some_and(|(_, rest)| {
        rest.trim_start_matches([' ', '=', '"', '\''])
            .starts_with(['1', 't'])
    })
}

/// A workbook is a zip file, whose parts may unpack to far more than they say.
fn check_parts(bytes: &[u8]) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))
        .map_err(|_| "it is no zip file; an old .xls or one with a password must be saved again")?;
    let mut room = LARGEST_TABLE_MIB * MIB;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| error.to_string())?;
        let mut content = Vec::new();
        let size = part
            .take(room + 1)
            .read_to_end(&mut content)
            .map_err(|error| error.to_string())? as u64;
        if size > room {
            return Err(format!(
                "it unpacks to more than the limit of {LARGEST_TABLE_MIB} MiB"
            ));
        }
        room -= size;
        if has_impossible_address(&content) {
            let cause = "it has a cell beyond the last row or column of a sheet, or a range that \
                         runs backwards";
            return Err(cause.to_owned());
        }
    }
    Ok(())
}

/// calamine's arithmetic would overflow on such an address, and put the cell somewhere else.
fn has_impossible_address(xml: &[u8]) -> bool {
    const MARK_OF_A_SHEET: &[u8] = b"sheetData";
    if !xml
        .windows(MARK_OF_A_SHEET.len())
        .any(|window| window == MARK_OF_A_SHEET)
    {
        return false;
    }
    // Between quotes, an attribute's value follows the piece that ends with its name.
    let pieces = || xml.split(|byte| b"\"'".contains(byte));
    pieces()
        .zip(pieces().skip(1))
        .any(|(before, value)| ends_with_address_attribute(before) && is_impossible(value))
}

/// Whether it ends with `r=` or `ref=`.
fn ends_with_address_attribute(xml: &[u8]) -> bool {
    let Some(before_sign) = xml.trim_ascii_end().strip_suffix(b"=") else {
        return false;
    };
    let is_outside_name = |&byte: &u8| !byte.is_ascii_alphabetic() && byte != b':';
    let name = before_sign.trim_ascii_end().rsplit(is_outside_name).next();
    matches!(name, Some(b"r" | b"ref"))
}

/// For one address, or a range such as `A1:C3`.
fn is_impossible(range: &[u8]) -> bool {
    let corners: Option<Vec<Address>> = range
        .split(|&byte| byte == b':')
        .map(Address::parse)
        .collect();
    match corners.as_deref() {
        None => true,
        Some([first, last]) => last.column < first.column || last.row < first.row,
        Some(_) => false,
    }
}

struct Address {
    column: u32,
    row: u32,
}

impl Address {
    /// `None` if it is too long.
    fn parse(address: &[u8]) -> Option<Self> {
        let letter_count = address
            .iter()
            .take_while(|byte| byte.is_ascii_alphabetic())
            .count();
        let (letters, digits) = address.split_at(letter_count);
        if letters.len() > MOST_COLUMN_LETTERS || digits.len() > MOST_ROW_DIGITS {
            return None;
        }
        // The low bits of an ASCII letter or digit are its value.
        Some(Self {
            column: letters
                .iter()
                .fold(0, |sum, letter| 26 * sum + u32::from(letter & 0x1f)),
            row: digits
                .iter()
                .fold(0, |sum, digit| 10 * sum + u32::from(digit & 0x0f)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_that_no_sheet_has_are_found() {
        let is_refused = |xml: &str| has_impossible_address(format!("<sheetData>{xml}").as_bytes());
        assert!(!is_refused(
            r#"<c r="XFD1048576"/><mergeCell ref="Z9:AA10"/>"#
        ));
        assert!(!is_refused(r#"<c other="AAAA1"/>"#));
        assert!(is_refused(r#"<c r="AAAA1"/>"#));
        assert!(is_refused("<c r = 'A1234567890'/>"));
        assert!(is_refused(r#"<mergeCell ref="AA1:Z1"/>"#));
        assert!(is_refused(r#"<mergeCell ref="A10:A9"/>"#));
    }
}
