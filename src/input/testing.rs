//! What the readers' unit tests share.

use super::files::csv_file;
use super::files::schema::Schema;
use super::files::source::Source;
use super::tables::catalog::CASE_TABLES;
use super::tables::variation::Variation;
use crate::case::{Case, Limit, Subject};
use crate::error::Error;

/// Two stages, an old plant, and two projects, of which one is offered only in the second stage.
const SMALL_CASE: [(&str, &str); 4] = [
    ("buses", "bus\nA"),
    ("stages", "stage\n2030\n2035"),
    ("demand", "bus,mw\nA,100"),
    (
        "generators",
        "name,bus,pmax_mw,candidates,earliest_year\n\
         old,A,50,,\n\
         gas,A,100,3,\n\
         wind,A,20,2,2035",
    ),
];

/// Blocks that stores and ramps can run through.
pub(crate) const ONE_DAY: (&str, &str) = (
    "blocks",
    "block,hours,day,duration_h\nday,4380,typical,12\nnight,4380,typical,12",
);

/// A small case, with these tables added or put in place of its own. Each is a name and CSV text.
pub(crate) fn read_case(tables: &[(&str, &str)]) -> Result<Case, Error> {
    source_of("", tables)?.varied(&Variation::default())
}

/// What `read_case` reads, with these settings.
pub(super) fn source_of(settings: &str, tables: &[(&str, &str)]) -> Result<Source, Error> {
    let mut source = Source::new(
        "case".to_owned(),
        "case.toml".to_owned(),
        settings.to_owned(),
    );
    for &(name, text) in SMALL_CASE.iter().chain(tables) {
        let schema = CASE_TABLES.iter().find(|each| each.name == name).unwrap();
        let table = csv_file::parse(name.to_owned(), text, schema)?;
        source.tables.insert(schema.name, table);
    }
    Ok(source)
}

/// Each term of a limit as its weight, its quantity and its subject.
pub(super) fn terms_of(limit: &Limit, case: &Case) -> Vec<String> {
    let mut terms = Vec::new();
    for term in &limit.terms {
        let subject = match term.subject {
            Subject::Asset(asset) => case.asset_name(asset),
            Subject::Bus(bus) => &case.buses[bus].name,
        };
        terms.push(format!("{} {:?} {subject}", term.weight, term.quantity));
    }
    terms
}

pub(super) fn small_case() -> Case {
    read_case(&[]).unwrap()
}

/// The cells of one column of a table, with an empty one for a row that ends before it.
pub(super) fn column<'a>(source: &'a Source, schema: &Schema, title: &str) -> Vec<&'a str> {
    let table = &source.tables[schema.name];
    let position = table
        .header
        .cells
        .iter()
        .position(|each| each == title)
        .unwrap();
    table
        .records
        .iter()
        .map(|row| row.cells.get(position).map_or("", String::as_str))
        .collect()
}

/// Compares a column with numbers that were worked out by hand, of which 0 is an empty cell.
#[track_caller]
pub(super) fn assert_column(source: &Source, schema: &Schema, title: &str, expected: &[f64]) {
    let cells = column(source, schema, title);
    assert_eq!(cells.len(), expected.len(), "{title}: {cells:?}");
    for (cell, &expected) in cells.iter().zip(expected) {
        assert_close(cell.parse().unwrap_or(0.0), expected);
    }
}

#[track_caller]
pub(super) fn assert_close(found: f64, expected: f64) {
    /// Far above the rounding of a few operations, and far below any slip in a formula.
    const TOLERANCE: f64 = 1e-9;
    assert!(
        (found - expected).abs() <= TOLERANCE,
        "{found} is not {expected}"
    );
}

#[track_caller]
pub(super) fn assert_refused<T>(result: Result<T, impl ToString>, part_of_message: &str) {
    let Err(error) = result else {
        panic!("accepted; expected \"{part_of_message}\"");
    };
    let message = error.to_string();
    assert!(message.contains(part_of_message), "{message}");
}
