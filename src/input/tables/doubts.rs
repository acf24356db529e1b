//! Finds the file, line and column that each doubt about a case points to.

use super::blocks::BLOCKS;
use super::buses::BUSES;
use super::catalog::ASSET_TABLES;
use super::demand::DEMAND;
use super::stages::STAGES;
use crate::case::{Case, Doubt, Origin};
use crate::error::Problem;
use crate::input::files::findings::Findings;
use crate::input::files::number::ANY;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, rows};
use crate::input::files::source::Source;
use crate::input::files::toml_file;

pub(super) fn placed(case: &Case, source: &Source) -> Vec<Problem> {
    let doubts = case.find_doubts();
    doubts
        .iter()
        .filter_map(|doubt| place(doubt, case, source))
        .collect()
}

/// `None` if the input settles the doubt.
fn place(doubt: &Doubt, case: &Case, source: &Source) -> Option<Problem> {
    let (tables, key, name): (&[&Schema], _, _) = match doubt.origin {
        Origin::Asset(asset) => (ASSET_TABLES, "name", case.asset_name(asset).to_owned()),
        Origin::Bus(bus) => (&[&BUSES], "bus", case.buses[bus].name.clone()),
        Origin::Demand(bus) => (&[&DEMAND], "bus", case.buses[bus].name.clone()),
        Origin::Stage(stage) => (&[&STAGES], "stage", case.stages[stage].year.to_string()),
        Origin::Block(block) => (&[&BLOCKS], "block", case.blocks[block].clone()),
        Origin::AllBlocks => {
            let table = source.tables.get(BLOCKS.name);
            let file = table.map_or(&source.path, |table| &table.source);
            return Some(Problem::new(file, &doubt.message).column(doubt.columns[0]));
        }
        Origin::Settings => return Some(in_settings(doubt, source)),
    };
    // The tables have been read once, and what is wrong with them has been said.
    let repeated = Findings::default();
    for schema in tables {
        let sheet = source.sheet(schema, &repeated);
        let own = rows(&sheet).filter(|row| row.text(key) == Some(&name));
        // Only a bus's demand can have several rows.
        let size = |row: &Row| row.number("mw", ANY).unwrap_or(0.0);
        if let Some(row) = own.max_by(|a, b| size(a).total_cmp(&size(b))) {
            return in_row(doubt, row, key);
        }
    }
    Some(Problem::new(&source.path, &doubt.message))
}

fn in_row(doubt: &Doubt, row: Row, key: &str) -> Option<Problem> {
    let filled = doubt
        .columns
        .iter()
        .find(|column| row.text(column).is_some());
    match (filled, doubt.is_about_default) {
        (Some(_), true) => None,
        (None, true) => Some(row.about(doubt.columns[0], &doubt.message)),
        (Some(column), false) => Some(row.about(column, &doubt.message)),
        (None, false) => Some(row.about(key, &doubt.message)),
    }
}

fn in_settings(doubt: &Doubt, source: &Source) -> Problem {
    let (file, key) = (&source.settings_path, doubt.columns[0]);
    let mut problem = Problem::new(file, &doubt.message).key(key);
    toml_file::read(file, &source.settings, &Findings::default(), |entry| {
        if entry.key == key {
            problem = entry.about(&doubt.message);
        }
    });
    problem
}
