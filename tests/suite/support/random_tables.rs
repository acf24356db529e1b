//! The tables of a case, written from patterns in which chance fills the cells.
//!
//! A pattern is a list of cells, such as `bus=A|B pmax_mw=20..80 life_years?=5`. `A|B` is either,
//! `20..80` is any number between the two, and a column with a `?` is filled half of the time.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::Folder;

type Cells = BTreeMap<String, String>;

#[derive(Clone, Default)]
pub struct RandomTables {
    pub random: fastrand::Rng,
    settings: Cells,
    tables: BTreeMap<&'static str, Vec<Cells>>,
}

impl RandomTables {
    /// Keys of case.toml.
    pub fn set(&mut self, pattern: &str) {
        let cells = self.draw(pattern);
        self.settings.extend(cells);
    }

    pub fn unset(&mut self, key: &str) {
        self.settings.remove(key);
    }

    pub fn is_on(&self, key: &str) -> bool {
        self.settings.get(key).is_some_and(|value| value == "true")
    }

    pub fn add(&mut self, table: &'static str, pattern: &str) {
        let row = self.draw(pattern);
        self.tables.entry(table).or_default().push(row);
    }

    /// Adds a row that has `common`, and one of `variants` too.
    pub fn add_one_of(&mut self, table: &'static str, common: &str, variants: &[&str]) {
        let variant = self.pick(variants);
        self.add(table, &format!("{common} {variant}"));
    }

    /// Gives further cells to each of these assets that the case has.
    pub fn amend(&mut self, names: &[&str], pattern: &str) {
        for name in names {
            let cells = self.draw(pattern);
            let mut rows = self.tables.values_mut().flatten();
            if let Some(row) = rows.find(|row| row.get("name").is_some_and(|own| own == name)) {
                row.extend(cells);
            }
        }
    }

    /// Gives further cells to every row of a table.
    pub fn amend_all(&mut self, table: &'static str, pattern: &str) {
        let mut rows = self.tables.remove(table).unwrap();
        for row in &mut rows {
            row.extend(self.draw(pattern));
        }
        self.tables.insert(table, rows);
    }

    pub fn has(&self, asset: &str) -> bool {
        self.cell(asset, "name").is_some()
    }

    pub fn cell(&self, asset: &str, column: &str) -> Option<&str> {
        let mut rows = self.tables.values().flatten();
        let row = rows.find(|row| row.get("name").is_some_and(|own| own == asset))?;
        row.get(column).map(String::as_str)
    }

    /// The different values in a column, in order.
    pub fn column(&self, table: &str, column: &str) -> Vec<String> {
        let rows = self.tables.get(table).into_iter().flatten();
        let values: BTreeSet<_> = rows.filter_map(|row| row.get(column).cloned()).collect();
        values.into_iter().collect()
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())].clone()
    }

    pub fn write(&self) -> Folder {
        let folder = Folder::empty();
        for (name, text) in self.files() {
            folder.write(&name, text);
        }
        folder
    }

    fn draw(&mut self, pattern: &str) -> Cells {
        let mut cells = Cells::new();
        for cell in pattern.split_whitespace() {
            let (column, values) = cell.split_once('=').unwrap();
            if !column.ends_with('?') || self.random.bool() {
                cells.insert(column.trim_end_matches('?').to_owned(), self.value(values));
            }
        }
        cells
    }

    fn value(&mut self, values: &str) -> String {
        let value = self.pick(&values.split('|').collect::<Vec<_>>());
        let Some((low, high)) = value.split_once("..") else {
            return value.to_owned();
        };
        let [low, high] = [low, high].map(|end| end.parse::<f64>().unwrap());
        let number = low + (high - low) * self.random.f64();
        let three_digits: f64 = format!("{number:.2e}").parse().unwrap();
        three_digits.to_string()
    }

    fn files(&self) -> Vec<(String, String)> {
        let line = |(key, value)| format!("{key} = {value}\n");
        let settings = self.settings.iter().map(line).collect();
        let tables = self.tables.iter();
        let tables = tables.map(|(name, rows)| (format!("{name}.csv"), csv(rows)));
        tables.chain([("case.toml".to_owned(), settings)]).collect()
    }
}

fn csv(rows: &[Cells]) -> String {
    let titles: BTreeSet<&str> = rows.iter().flat_map(Cells::keys).map(|c| &**c).collect();
    let mut lines = vec![Vec::from_iter(titles.iter().copied()).join(",")];
    for row in rows {
        let cell = |title: &&str| row.get(*title).map_or("", String::as_str);
        lines.push(Vec::from_iter(titles.iter().map(cell)).join(","));
    }
    lines.join("\n") + "\n"
}

/// A case that fails is printed as its files.
impl fmt::Debug for RandomTables {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut files = self.files().into_iter();
        files.try_for_each(|(name, text)| write!(out, "\n{name}\n{text}"))
    }
}
