//! The case that another program's file is translated into.

use std::path::Path;

use crate::input::files::schema::Schema;
use crate::input::files::source::Source;
use crate::input::files::table::Table;
use crate::input::tables::catalog::CASE_TABLES;
use crate::input::tables::settings::FORMAT;

impl Source {
    /// A case with its settings, and with no rows yet in the tables that every case has.
    pub(super) fn translating(path: &str, base_mva: f64, losses: bool) -> Self {
        let stem = Path::new(path).file_stem().unwrap_or_default();
        let name = toml::Value::from(stem.to_string_lossy().replace(char::is_control, " "));
        let settings = format!(
            "format = {FORMAT}\nname = {name}\nbase_mva = {base_mva:?}\nlosses = {losses}\n"
        );
        let mut source = Self::new(path.to_owned(), path.to_owned(), settings);
        for schema in CASE_TABLES {
            if schema.is_in_every_case {
                source.table(schema);
            }
        }
        source
    }

    /// A table to add rows to. A new one begins with its required columns.
    pub(super) fn table(&mut self, schema: &Schema) -> &mut Table {
        self.tables
            .entry(schema.name)
            .or_insert_with(|| Table::new(&self.path, schema.required))
    }
}
