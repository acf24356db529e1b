//! Rows that sum the rows above them, which would otherwise be read as one more plant or load.

use std::collections::BTreeMap;

use super::notation::Readings;
use super::schema::holds_text;
use super::table::{Record, Table, Total};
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

/// The columns in which a row refers to a bus, and those in which it refers to an asset.
const BUS_COLUMNS: &[&str] = &["bus", "from", "to"];
const ASSET_COLUMNS: &[&str] = &["asset", "generator", "link", "storage", "replaces", "other"];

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
        if is_sum && name.is_bare && !is_described_as_an_asset(&table.header, &row, &kept) {
            let warning = about("this row is left out, as it is the sum of those above");
            table.warnings.push(warning.clone());
            table.totals.push(Total {
                row,
                name_position: name.position,
                warning,
            });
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

/// Whether a row has a name, a bus, and every other cell that all the rows above it have.
fn is_described_as_an_asset(header: &Record, row: &Record, above: &[Record]) -> bool {
    let usual = (0..header.cells.len())
        .filter(|&position| above.iter().all(|each| !each.cell(position).is_empty()));
    let has = |titles: &[&str]| {
        usual
            .clone()
            .any(|position| titles.contains(&header.cell(position)))
    };
    has(&["name"])
        && has(BUS_COLUMNS)
        && usual.clone().all(|position| !row.cell(position).is_empty())
}

/// Puts back each bus or asset that another table refers to, and then each row that is about one.
pub(super) fn restore_real_rows(tables: &mut BTreeMap<&'static str, Table>) {
    for name in Vec::from_iter(tables.keys().copied()) {
        restore(tables, name, |tables, title, cell| match title {
            "bus" if name == "buses" => is_named(tables, name, BUS_COLUMNS, cell),
            "name" => is_named(tables, name, ASSET_COLUMNS, cell),
            _ => false,
        });
    }
    for name in Vec::from_iter(tables.keys().copied()) {
        restore(tables, name, |tables, title, cell| {
            if BUS_COLUMNS.contains(&title) {
                name != "buses"
                    && tables
                        .get("buses")
                        .is_some_and(|buses| has_cell(buses, &["bus"], cell))
            } else {
                ASSET_COLUMNS.contains(&title) && is_named(tables, name, &["name"], cell)
            }
        });
    }
}

/// `is_real` is asked with the title of the column in which a total has its name, and that name.
fn restore(
    tables: &mut BTreeMap<&'static str, Table>,
    name: &str,
    is_real: impl Fn(&BTreeMap<&'static str, Table>, &str, &str) -> bool,
) {
    let mut real = tables[name].totals.clone();
    real.retain(|total| {
        let title = tables[name].header.cell(total.name_position);
        is_real(tables, title, total.row.cell(total.name_position))
    });
    let table = tables.get_mut(name).expect("it is one of the keys");
    for total in real {
        table.totals.retain(|each| each.row.line != total.row.line);
        table.warnings.retain(|warning| *warning != total.warning);
        put_back(table, total.row);
    }
}

pub(super) fn put_back(table: &mut Table, row: Record) {
    let place = table.records.partition_point(|each| each.line < row.line);
    table.records.insert(place, row);
}

/// Whether a table other than `except` has `name` in one of these columns.
fn is_named(
    tables: &BTreeMap<&'static str, Table>,
    except: &str,
    columns: &[&str],
    name: &str,
) -> bool {
    tables
        .iter()
        .any(|(&each, table)| each != except && has_cell(table, columns, name))
}

fn has_cell(table: &Table, columns: &[&str], name: &str) -> bool {
    let mut positions = columns
        .iter()
        .filter_map(|column| table.position_of(column));
    positions.any(|position| table.column(position).any(|cell| cell == name))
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
