//! Tables as separated text.

use std::path::Path;

use super::limits::MOST_CELLS;
use super::number::DecimalMark;
use super::schema::Schema;
use super::table::{MOST_TITLE_ROWS, Record, Table, defused};
use super::text;
use crate::error::Problem;

pub(super) fn read(path: &Path, schema: &Schema) -> Result<Table, Problem> {
    parse(path.display().to_string(), &text::read(path)?, schema)
}

pub(super) fn parse(source: String, text: &str, schema: &Schema) -> Result<Table, Problem> {
    let first = text
        .lines()
        .find(|line| !line.trim().is_empty())
        .unwrap_or_default()
        .trim_start_matches('"')
        .to_lowercase();
    let declared = first
        .strip_prefix("sep=")
        .and_then(|rest| rest.bytes().next());
    let fit = |&separator: &u8| {
        let rows = records(text, separator)
            .filter(|row| !row.is_blank())
            .take(MOST_TITLE_ROWS)
            .enumerate();
        rows.map(|(index, row)| {
            (
                row.known_columns(schema),
                if index == 0 { row.cells.len() } else { 0 },
            )
        })
        .max()
    };
    let separator = declared
        .or([b'|', b'\t', b';', b','].into_iter().max_by_key(fit))
        .unwrap_or(b',');
    if text
        .bytes()
        .filter(|&byte| byte == separator || byte == b'\n')
        .count()
        > MOST_CELLS
    {
        return Err(Problem::new(
            source,
            format!("has more than the limit of {MOST_CELLS} cells"),
        ));
    }
    let rows = records(text, separator)
        .filter(|row| !row.is_blank())
        .skip(declared.is_some().into())
        .collect();
    let table = Table::find(
        source,
        rows,
        schema,
        if separator == b',' {
            DecimalMark::Point
        } else {
            DecimalMark::Unknown
        },
    )?;
    match table
        .records
        .iter()
        .find(|row| row.cells.iter().any(|cell| cell.contains('\n')))
    {
        Some(row) => Err(Problem::new(
            &table.source,
            "a cell runs past the end of this line; expected a closing quote",
        )
        .line(row.line)),
        None => Ok(table),
    }
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = Record> {
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    reader.into_byte_records().flatten().map(move |record| {
        // A record's position is where the reader stood, before any empty lines that it then skipped.
        let skipped = |at: &csv::Position| {
            text.as_bytes()[at.byte() as usize..]
                .iter()
                .take_while(|&&byte| byte == b'\n')
                .count()
        };
        let cells = record.iter().map(String::from_utf8_lossy);
        // After a space, the reader takes quotes for part of the cell.
        let bare = cells.map(|cell| {
            cell.strip_prefix(' ')
                .and_then(|rest| rest.trim().strip_prefix('"')?.strip_suffix('"'))
                .unwrap_or(&cell)
                .to_owned()
        });
        Record::typed(
            record
                .position()
                .map_or(1, |at| at.line() as usize + skipped(at)),
            bare,
        )
    })
}

pub(crate) fn write<Row: IntoIterator<Item = impl AsRef<str>>>(
    rows: impl IntoIterator<Item = Row>,
) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer
            .write_record(row.into_iter().map(|cell| defused(cell.as_ref())))
            .expect("every row is as long as the header");
    }
    writer.into_inner().expect("memory needs no flushing")
}

impl Table {
    /// Without the optional columns in which every cell is empty.
    pub fn to_csv(&self, schema: &Schema) -> Vec<u8> {
        let columns = self.used_columns(schema);
        write(
            std::iter::once(&self.header)
                .chain(&self.records)
                .map(|row| {
                    columns
                        .iter()
                        .map(|&column| row.cells.get(column).map_or("", String::as_str))
                }),
        )
    }
}
