//! A table of text cells: what every format is turned into before it is checked.

use std::path::Path;

use super::schema::Schema;
use super::text;
use crate::error::Problem;

#[derive(Debug, Clone)]
pub(crate) struct Table {
    /// The file that the rows came from, for messages.
    pub source: String,
    pub header: Record,
    pub records: Vec<Record>,
    /// Whether a comma in a number may be its decimal mark, because commas do not separate the cells.
    pub decimal_commas: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Record {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Table {
    pub fn new(source: &str, columns: &[&str]) -> Self {
        let header = Record { line: 1, cells: columns.iter().map(|&name| name.to_owned()).collect() };
        Self { source: source.to_owned(), header, records: Vec::new(), decimal_commas: false }
    }

    pub fn push(&mut self, line: usize, cells: impl IntoIterator<Item = String>) {
        self.records.push(Record { line, cells: cells.into_iter().collect() });
    }

    pub(super) fn read_csv(path: &Path) -> Result<Self, Problem> {
        let source = path.display().to_string();
        let text = text::read(path)?;
        let (separator, declared) = separator(&text);
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(text.as_bytes());
        let mut records = Vec::new();
        for record in reader.records().skip(usize::from(declared)) {
            let record = record.map_err(|error| Problem::new(&source, format!("is not valid CSV: {error}")))?;
            // A record's position is where the reader stood, before any empty lines that it then skipped.
            let line = record.position().map_or(1, |at| {
                at.line() as usize + text.as_bytes()[at.byte() as usize..].iter().take_while(|&&b| b == b'\n').count()
            });
            if record.iter().any(|cell| cell.contains('\n')) {
                let message = "a cell runs past the end of this line; expected a closing quote";
                return Err(Problem::new(&source, message).line(line));
            }
            let cells: Vec<String> = record.iter().map(|cell| cell.trim().to_owned()).collect();
            if cells.iter().any(|cell| !cell.is_empty()) {
                records.push(Record { line, cells });
            }
        }
        if records.is_empty() {
            return Err(Problem::new(source, "is empty; expected a header line with the names of the columns"));
        }
        Ok(Self { source, header: records.remove(0), records, decimal_commas: separator != b',' })
    }

    /// The table as CSV, without the optional columns in which every cell is empty.
    pub fn to_csv(&self, schema: &Schema) -> Vec<u8> {
        let is_required = |column: usize| schema.required.contains(&self.header.cells[column].as_str());
        let used =
            |&column: &usize| is_required(column) || self.records.iter().any(|row| !row.cells[column].is_empty());
        let columns: Vec<usize> = (0..self.header.cells.len()).filter(used).collect();
        let mut writer = csv::Writer::from_writer(Vec::new());
        for record in std::iter::once(&self.header).chain(&self.records) {
            writer.write_record(columns.iter().map(|&column| &record.cells[column])).expect("memory accepts any row");
        }
        writer.into_inner().expect("memory needs no flushing")
    }
}

/// The cell separator, and whether a `sep=` line declares it.
fn separator(text: &str) -> (u8, bool) {
    let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    if let Some(&[declared]) = first.strip_prefix("sep=").map(str::as_bytes) {
        return (declared, true);
    }
    let count = |separator: &u8| first.bytes().filter(|byte| byte == separator).count();
    ([b'\t', b';', b','].into_iter().max_by_key(count).unwrap_or(b','), false)
}
