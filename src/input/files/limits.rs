//! How large a case may be. Each limit is far above any real study, and keeps a refusal quick and
//! small.

use crate::error::Problem;

pub(crate) const MIB: u64 = 1 << 20;

/// A table, or a workbook when it is unpacked.
pub(crate) const LARGEST_TABLE_MIB: u64 = 256;
/// A MATPOWER, PSS/E or PGLib-UC file.
pub(crate) const LARGEST_NETWORK_MIB: u64 = 64;
pub(crate) const LARGEST_TOML_MIB: u64 = 1;
pub(crate) const MOST_CELLS: usize = 20_000_000;
pub(crate) const MOST_LINES: usize = 1 << 20;
pub(crate) const MOST_STATES: usize = 2_000_000;
/// States times (buses + profiles): each is a number held in memory.
pub(crate) const MOST_STATE_VALUES: usize = 200_000_000;
pub(crate) const MOST_PROJECTS: usize = 20_000;
/// Nobody reads further.
pub(crate) const MOST_PROBLEMS: usize = 1000;
pub(crate) const MOST_BUSES: usize = 200_000;
/// In each table.
pub(crate) const MOST_ASSETS: usize = 400_000;

/// `end` is the byte that ends a row.
pub(crate) fn check_lines(source: &str, text: &str, end: u8) -> Result<(), Problem> {
    if text.bytes().filter(|&byte| byte == end).count() > MOST_LINES {
        let message = format!("has more than the limit of {MOST_LINES} rows");
        return Err(Problem::new(source, message));
    }
    Ok(())
}

pub(crate) fn too_many_cells(source: &str) -> Problem {
    Problem::new(
        source,
        format!("has more than the limit of {MOST_CELLS} cells"),
    )
}
