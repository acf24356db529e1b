//! How large a case may be. Each limit is far above any real study, and keeps a refusal quick and small.

use super::Source;
use super::schema::{BUSES, GENERATORS, LINES, LINKS, STORAGE};
use crate::error::Problem;

/// A table, or a workbook when it is unpacked.
pub(super) const LARGEST_TABLE_MIB: u64 = 256;
/// A MATPOWER, PSS/E or PGLib-UC file.
pub(super) const LARGEST_NETWORK_MIB: u64 = 64;
pub(super) const LARGEST_TOML_MIB: u64 = 1;
pub(super) const MOST_CELLS: usize = 20_000_000;
pub(super) const MOST_LINES: usize = 1 << 20;
pub(super) const MOST_STATES: usize = 2_000_000;
/// States times (buses + profiles): each is a number held in memory.
pub(super) const MOST_STATE_VALUES: usize = 200_000_000;
pub(super) const MOST_PROJECTS: usize = 20_000;
/// Nobody reads further.
pub(super) const MOST_PROBLEMS: usize = 1000;
const MOST_BUSES: usize = 200_000;
/// In each table.
const MOST_ASSETS: usize = 400_000;

/// `end` is the byte that ends a row.
pub(super) fn check_lines(source: &str, text: &str, end: u8) -> Result<(), Problem> {
    let is_long = text.bytes().filter(|&byte| byte == end).count() > MOST_LINES;
    if is_long {
        Err(Problem::new(
            source,
            format!("has more than the limit of {MOST_LINES} rows"),
        ))
    } else {
        Ok(())
    }
}

pub(super) fn oversized_tables(source: &Source) -> Vec<Problem> {
    let limits = [
        (&BUSES, MOST_BUSES),
        (&GENERATORS, MOST_ASSETS),
        (&LINES, MOST_ASSETS),
        (&LINKS, MOST_ASSETS),
        (&STORAGE, MOST_ASSETS),
    ];
    let oversized = limits.into_iter().filter_map(|(schema, most)| {
        let table = source
            .tables
            .get(schema.name)
            .filter(|table| table.records.len() > most)?;
        Some(Problem::new(
            &table.source,
            format!(
                "has {} {}; expected at most {most}",
                table.records.len(),
                schema.name
            ),
        ))
    });
    oversized.collect()
}
