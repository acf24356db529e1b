//! The names that one table defines and others refer to.

use std::collections::HashMap;

use super::sheet::{Row, Sheet};
use super::spelling::suggestion;
use super::text::composed;
use crate::case::{Id, Indexed};

/// Looking for the nearest name is slow, and only the first mistakes need it.
const MOST_SUGGESTIONS: usize = 50;

/// Names, each of which stands for a `T`.
pub(crate) struct Names<T> {
    /// What a message says was expected, such as "a bus of the buses table".
    what: &'static str,
    known: HashMap<String, Definition<T>>,
    /// False when the defining table could not be read, so that references to it are not reported
    /// as well.
    pub trusted: bool,
    ignores_case: bool,
}

struct Definition<T> {
    id: T,
    /// The file and line, for the message about a second definition.
    place: String,
}

impl Names<()> {
    /// Names that stand only for themselves.
    pub fn of<'a>(what: &'static str, names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut all = Self::new(what);
        for name in names {
            all.insert(name, ());
        }
        all
    }
}

impl<T: Copy> Names<T> {
    pub fn new(what: &'static str) -> Self {
        Self {
            what,
            known: HashMap::new(),
            trusted: true,
            ignores_case: false,
        }
    }

    /// For the titles of columns, whose letter case does not matter.
    pub fn of_titles(what: &'static str) -> Self {
        Self {
            ignores_case: true,
            ..Self::new(what)
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.known.contains_key(name)
    }

    /// In no particular order.
    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.known.keys().map(String::as_str)
    }

    pub fn insert(&mut self, name: &str, id: T) {
        let place = String::new();
        self.known.insert(name.to_owned(), Definition { id, place });
    }

    /// Gives the name in `column` to `id`, and returns it.
    pub fn define(&mut self, row: Row, column: &str, id: T) -> String {
        row.require(column, "a name");
        self.trusted &= row.sheet.has(column);
        let name = row.text(column).unwrap_or_default();
        if name.chars().any(char::is_control) {
            row.reject(column, "expected a name without control characters");
        } else if let Some(Definition { place, .. }) = self.known.get(name) {
            row.reject(
                column,
                format!("expected a unique name, but it is already used in {place}"),
            );
        } else if !name.is_empty() {
            let place = row.place();
            self.known.insert(name.to_owned(), Definition { id, place });
        }
        name.to_owned()
    }

    pub fn get(&self, name: &str) -> Option<T> {
        if let Some(definition) = self.known.get(name) {
            return Some(definition.id);
        }
        if !self.ignores_case {
            // Names from a binary file keep their accents as they were stored.
            if name.is_ascii() {
                return None;
            }
            let same = self.known.iter().find(|(known, _)| composed(known) == name);
            return same.map(|(_, definition)| definition.id);
        }
        let name = name.to_lowercase();
        let mut matches = self
            .known
            .iter()
            .filter(|(known, _)| known.to_lowercase() == name);
        match (matches.next(), matches.next()) {
            (Some((_, only)), None) => Some(only.id),
            _ => None,
        }
    }

    /// What the name in `column` stands for; `None` if it is empty or unknown.
    pub fn find(&self, row: Row, column: &str) -> Option<T> {
        let name = row.text(column)?;
        let found = self.get(name);
        if found.is_none() && self.trusted {
            let mut message = format!("expected {}", self.what);
            if row.sheet.findings.count() < MOST_SUGGESTIONS {
                message += &suggestion(name, self.all());
            }
            row.reject(column, message);
        }
        found
    }

    /// As `find`, and an empty cell is a mistake too.
    pub fn require(&self, row: Row, column: &str) -> Option<T> {
        row.require(column, self.what);
        self.find(row, column)
    }
}

impl<I: Id> Names<I> {
    /// Names that stand for their positions in a list.
    pub fn of_list(what: &'static str, names: &Indexed<I, String>) -> Self {
        let mut all = Self::new(what);
        for (id, name) in names.entries() {
            all.insert(name, id);
        }
        all
    }

    /// Gives each row's name in `column` to the row's position, and returns the names.
    pub fn define_all(&mut self, sheet: &Sheet, column: &str) -> Indexed<I, String> {
        sheet
            .rows()
            .enumerate()
            .map(|(index, row)| self.define(row, column, I::new(index)))
            .collect()
    }

    /// As `require`, with a stand-in for a bad name.
    pub fn resolve(&self, row: Row, column: &str) -> I {
        self.require(row, column).unwrap_or(I::new(0))
    }
}
