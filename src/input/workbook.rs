//! A case as one xlsx workbook: a sheet for each table, and `case` for the settings.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use super::Source;
use super::limits::{LARGEST_TABLE_MIB, MOST_CELLS};
use super::number::{ANY, DecimalMark};
use super::schema::{SETTINGS, Schema};
use super::sheet::{Findings, Sheet};
use super::table::{Record, Table, cell};

use crate::error::{Error, Problem};

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read(path: &str, bytes: Vec<u8>, findings: &Findings) -> Result<Source, Error> {
    let damaged =
        |cause: String| Problem::new(path, format!("cannot be read as an xlsx workbook: {cause}"));
    check_parts(&bytes).map_err(damaged)?;
    let mut book: Book =
        Xlsx::new(Cursor::new(&bytes[..])).map_err(|error| damaged(error.to_string()))?;
    let place = |sheet: &str| format!("{path}, sheet {sheet}");
    let key = |sheet: &str| {
        sheet
            .trim()
            .to_lowercase()
            .trim_end_matches(".csv")
            .trim_end_matches(".toml")
            .replace(' ', "_")
    };
    let sheets: Vec<_> = book
        .sheet_names()
        .into_iter()
        .map(|sheet| (key(&sheet), place(&sheet), sheet))
        .collect();
    let mut table = |sheet: String, schema: &Schema| {
        Table::find(
            place(&sheet),
            rows(&mut book, &sheet, &place(&sheet))?,
            schema,
            DecimalMark::Point,
        )
    };

    let Some((_, settings_path, sheet)) = sheets
        .iter()
        .find(|sheet| sheet.0 == SETTINGS.name)
        .cloned()
    else {
        return Err(Problem::new(
            path,
            "has no sheet called case; expected one with the columns key and value",
        )
        .into());
    };
    let settings = settings(&table(sheet, &SETTINGS)?, findings);
    let mut source = Source {
        settings_path,
        ..Source::new(path.to_owned(), settings)
    };
    source.gather(sheets, "", findings, table);
    Ok(source)
}

/// A workbook is a zip file, whose parts may unpack to far more than they say.
fn check_parts(bytes: &[u8]) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))
        .map_err(|_| "it is no zip file; an old .xls or one with a password must be saved again")?;
    let mut room = LARGEST_TABLE_MIB << 20;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| error.to_string())?;
        let mut content = Vec::new();
        let size = part
            .take(room + 1)
            .read_to_end(&mut content)
            .map_err(|error| error.to_string())? as u64;
        room = room.checked_sub(size).ok_or(format!(
            "it unpacks to more than the limit of {LARGEST_TABLE_MIB} MiB"
        ))?;
        if has_impossible_address(&content) {
            return Err(
                "it has a cell beyond the last row or column of a sheet, or a range that runs backwards".to_owned()
            );
        }
    }
    Ok(())
}

/// calamine's arithmetic would overflow on it, and put the cell somewhere else.
fn has_impossible_address(xml: &[u8]) -> bool {
    let pieces = || xml.split(|byte| b"\"'".contains(byte));
    let names_address = |before: &[u8]| {
        let name = before
            .trim_ascii_end()
            .strip_suffix(b"=")
            .unwrap_or_default()
            .trim_ascii_end();
        matches!(
            name.rsplit(|&byte| !byte.is_ascii_alphabetic() && byte != b':')
                .next(),
            Some(b"r" | b"ref")
        )
    };
    let place = |address: &[u8]| {
        let (column, row) = address.split_at(
            address
                .iter()
                .take_while(|byte| byte.is_ascii_alphabetic())
                .count(),
        );
        // The low bits of an ASCII letter or digit are its value.
        let number = |digits: &[u8], base: u32, bits: u8| {
            digits
                .iter()
                .fold(0, |sum, digit| sum * base + u32::from(digit & bits))
        };
        (column.len() <= 3 && row.len() <= 9)
            .then(|| [number(column, 26, 0x1f), number(row, 10, 0x0f)])
    };
    let is_impossible = |range: &[u8]| match range
        .split(|&byte| byte == b':')
        .map(place)
        .collect::<Option<Vec<_>>>()
        .as_deref()
    {
        Some([first, last]) => last[0] < first[0] || last[1] < first[1],
        places => places.is_none(),
    };
    xml.windows(9).any(|window| window == b"sheetData")
        && pieces()
            .zip(pieces().skip(1))
            .any(|(before, value)| names_address(before) && is_impossible(value))
}

fn rows(book: &mut Book, sheet: &str, place: &str) -> Result<Vec<Record>, Problem> {
    let damaged =
        |error: calamine::XlsxError| Problem::new(place, format!("cannot be read: {error}"));
    let merged = book.merge_cells_by_sheet_name(sheet).map_err(damaged)?;
    let (mut reader, mut rows, mut cells) = (
        book.worksheet_cells_reader(sheet).map_err(damaged)?,
        Vec::<Record>::new(),
        0,
    );
    while let Some(found) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let (line, position) = (found.pos.0 as usize + 1, found.pos.1 as usize);
        let refuse = |message: &str| {
            Problem::new(place, message)
                .line(line)
                .column(&(position + 1).to_string())
        };
        let (text, is_plain) = match found.value {
            DataRef::Empty if found.formula.is_some() => {
                return Err(refuse(
                    "its formula has never been calculated; open the workbook and save it",
                ));
            }
            DataRef::Empty => continue,
            DataRef::Error(error) => {
                return Err(refuse("expected a formula that gives a value").value(error));
            }
            DataRef::Int(value) => (value.to_string(), true),
            DataRef::Float(value) => (cell(value), true),
            DataRef::Bool(value) => (value.to_string(), false),
            DataRef::DateTime(moment) => {
                let (year, month, day, hour, minute, ..) = moment.to_ymd_hms_milli();
                (
                    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}"),
                    false,
                )
            }
            DataRef::SharedString(text) => (text.trim().to_owned(), false),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                (text.trim().to_owned(), false)
            }
        };
        if rows.last().is_none_or(|row| row.line != line) {
            rows.push(Record::typed(line, [""; 0]));
        }
        let row = rows.last_mut().expect("one has been added");
        cells += (position + 1).saturating_sub(row.cells.len()) + text.len() / 32;
        if cells > MOST_CELLS {
            return Err(Problem::new(
                place,
                format!("has more than the limit of {MOST_CELLS} cells"),
            ));
        }
        row.set(position, text, is_plain);
    }
    rows.sort_by_key(|row| row.line);
    // A cell that is merged downwards is meant for each of its rows.
    for area in merged {
        let [first, end] = [area.start.0 as usize, area.end.0 as usize + 1]
            .map(|row| rows.partition_point(|each| each.line <= row));
        let position = area.start.1 as usize;
        let Some((top, below)) = rows
            .get_mut(first..end)
            .and_then(|rows| rows.split_first_mut())
        else {
            continue;
        };
        if let Some(text) = top
            .cells
            .get(position)
            .filter(|_| top.line == area.start.0 as usize + 1)
        {
            below
                .iter_mut()
                .for_each(|row| row.set(position, text.clone(), top.is_plain(position)));
        }
    }
    Ok(rows)
}

/// The text of `case.toml`, with each key on the line of its row so that messages name that.
fn settings(table: &Table, findings: &Findings) -> String {
    let (mut text, mut line) = (String::new(), 1);
    for row in Sheet::new(table, &SETTINGS, findings).rows() {
        row.require(
            "key",
            "a key of case.toml, such as discount_rate or plan.best",
        );
        let (Some(key), Some(value)) = (
            row.text("key")
                .map(|key| key.to_lowercase().replace(' ', "_")),
            row.text("value"),
        ) else {
            continue;
        };
        let is_label = matches!(key.as_str(), "name" | "currency");
        let value = match value.to_lowercase().parse::<bool>() {
            Ok(switch) if !is_label => toml::Value::from(switch),
            _ if is_label || value.starts_with(char::is_alphabetic) => {
                value.replace(char::is_control, " ").into()
            }
            _ => match row.number("value", ANY).unwrap_or_default() {
                whole if whole.fract() == 0.0 && whole.abs() < 1e15 => (whole as i64).into(),
                number => number.into(),
            },
        };
        let is_bare = key
            .chars()
            .all(|character| character.is_ascii_alphanumeric() || "_-.".contains(character));
        let key = if is_bare {
            key
        } else {
            toml::Value::from(key).to_string()
        };
        text += &format!(
            "{}{key} = {value}",
            "\n".repeat(row.line().saturating_sub(line).min(1 << 20))
        );
        line = row.line();
    }
    text + "\n"
}
