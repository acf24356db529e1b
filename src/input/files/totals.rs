//! Rows that sum the rows above them, which would otherwise be read as one more plant or load.

use super::notation::Readings;
use super::schema::holds_text;
use super::table::{Record, Table};
use crate::error::Problem;

const WORDS: [&str; 8] = [
    "total", "totals", "subtotal", "sum", "totales", "suma", "summe", "gesamt",
];

/// A limit or a zone may well be called "total", and be the sum of the others.
const COLUMNS_OF_WHOLES: [&str; 7] = [
    "limit",
    "zone",
    "technology",
    "fuel",
    "tier",
    "product",
    "key",
];

/// A total may differ by this share from the sum of numbers that were rounded for show.
const ROUNDING: f64 = 2e-3;

/// Leaves out each row that is called a total and is one. A plant may have such a name too, so a
/// row that only looks like one stays. Both get a warning.
pub(super) fn remove(table: &mut Table) {
    let mut kept: Vec<Record> = Vec::with_capacity(table.records.len());
    // Where the rows begin that a subtotal would sum.
    let mut group = 0;
    for row in std::mem::take(&mut table.records) {
        let Some(name) = name_of_total(&table.header, &row) else {
            kept.push(row);
            continue;
        };
        let is_sum = [&kept[..], &kept[group..]]
            .iter()
            .any(|above| sums(&table.header, &row, above));
        let title = table.header.cell(name.position);
        let about = |message| {
            Problem::new(&table.source, message)
                .line(row.line)
                .column(title)
                .value(row.cell(name.position))
        };
        if is_sum && name.is_bare {
            table.warnings.push(about(
                "this row is left out, as it is the sum of those above",
            ));
            group = kept.len();
            continue;
        }
        if title == "name" && (is_sum || name.is_bare) {
            table.warnings.push(about(
                "this row is read as an asset; delete it if it is a total",
            ));
        }
        kept.push(row);
    }
    table.records = kept;
}

struct NameOfTotal {
    position: usize,
    /// True of `Total:` and `Grand total`, but not of `Total coal`.
    is_bare: bool,
}

/// It stands in the column `name`, or else in the row's first cell.
fn name_of_total(header: &Record, row: &Record) -> Option<NameOfTotal> {
    let named = header
        .cells
        .iter()
        .position(|title| title == "name")
        .filter(|&position| !row.cell(position).is_empty());
    let position = named.or_else(|| row.cells.iter().position(|cell| !cell.is_empty()))?;
    let name = row.cell(position).to_lowercase();
    let mut words = name
        .split([' ', ':', '_'])
        .filter(|word| !["", "grand"].contains(word));
    let is_total = words.clone().any(|word| WORDS.contains(&word))
        && !COLUMNS_OF_WHOLES.contains(&header.cell(position));
    is_total.then(|| NameOfTotal {
        position,
        is_bare: words.nth(1).is_none(),
    })
}

/// Whether some number of the row is the sum of its column. To equal a single row shows nothing,
/// unless this row lacks a name that the other has, such as its bus.
fn sums(header: &Record, row: &Record, above: &[Record]) -> bool {
    let columns = 0..header.cells.len();
    let lacks_name = |position: usize| {
        ["bus", "from"].contains(&header.cell(position)) && row.cell(position).is_empty()
    };
    let fewest_terms = if columns.clone().any(lacks_name) {
        1
    } else {
        2
    };
    let is_sum = |position: usize, mark: usize| {
        let value = |row: &Record| {
            Readings::of(row.cell(position)).values()[mark].filter(|&value| value != 0.0)
        };
        value(row).is_some_and(|total| {
            let terms: Vec<f64> = above.iter().filter_map(value).collect();
            terms.len() >= fewest_terms
                && (terms.iter().sum::<f64>() - total).abs() <= ROUNDING * total.abs()
        })
    };
    columns
        .filter(|&position| !holds_text(header.cell(position)))
        .any(|position| is_sum(position, 0) || is_sum(position, 1))
}
