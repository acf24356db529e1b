//! What the two forms of a saved network both give.

use std::collections::BTreeMap;

use super::network::List;
use crate::error::Problem;

#[derive(Default)]
pub(super) struct Saved {
    pub lists: BTreeMap<String, List>,
    /// The files or variables that belong to no list.
    pub strangers: Vec<String>,
}

impl Saved {
    pub fn list(&mut self, kind: &str) -> &mut List {
        self.lists.entry(kind.to_owned()).or_default()
    }
}

impl List {
    /// PyPSA takes a column with nothing in it as absent.
    pub fn add_column(&mut self, title: &str, cells: Vec<String>) {
        if cells.iter().any(|cell| !cell.is_empty()) {
            self.columns.insert(title.to_owned(), cells);
        }
    }
}

pub(super) fn piecewise(source: &str) -> Problem {
    Problem::new(source, "a case cannot say PyPSA's piecewise curves")
}
