//! A case as text, before any of it is checked.

use std::collections::BTreeMap;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::number::DecimalMark;
use super::schema::{CASE_TABLES, FORMAT, REQUIRED_TABLES, Schema};
use super::settings::Settings;
use super::sheet::{Findings, Sheet};
use super::table::cell;
use super::{Table, Variation, assemble, limits, text};
use crate::case::Case;
use crate::error::{Error, Problem};
use crate::files::hexadecimal;

pub(crate) struct Source {
    pub(super) path: String,
    pub(super) settings_path: String,
    /// The text of `case.toml`.
    pub settings: String,
    pub tables: BTreeMap<&'static str, Table>,
    /// What another program's format held that a case cannot, and what it lacks.
    pub notes: Vec<String>,
}

impl Source {
    pub(super) fn new(path: String, settings: String) -> Self {
        Self {
            settings_path: path.clone(),
            path,
            settings,
            tables: BTreeMap::new(),
            notes: Vec::new(),
        }
    }

    /// An empty case that another program's file is translated into.
    pub(super) fn translating(path: &str, base_mva: f64, losses: bool) -> Self {
        let name = toml::Value::from(
            Path::new(path)
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .replace(char::is_control, " "),
        );
        let mut source = Self::new(
            path.to_owned(),
            format!(
                "format = {FORMAT}\nname = {name}\nbase_mva = {base_mva:?}\nlosses = {losses}\n"
            ),
        );
        REQUIRED_TABLES
            .iter()
            .for_each(|schema| _ = source.table(schema));
        source
    }

    pub(super) fn table(&mut self, schema: &Schema) -> &mut Table {
        self.tables
            .entry(schema.name)
            .or_insert_with(|| Table::new(&self.path, schema.required))
    }

    /// Takes the tables from a folder's files or a workbook's sheets. Each part has its name in lower case, and its place.
    pub(super) fn gather<Part>(
        &mut self,
        mut parts: Vec<(String, String, Part)>,
        suffix: &str,
        findings: &Findings,
        mut read: impl FnMut(Part, &Schema) -> Result<Table, Problem>,
    ) {
        let mut absent = Vec::new();
        for schema in CASE_TABLES {
            let name = format!("{}{suffix}", schema.name);
            match parts
                .iter()
                .position(|part| part.0 == name)
                .map(|at| read(parts.remove(at).2, schema))
            {
                Some(Ok(table)) => drop(self.tables.insert(schema.name, table)),
                Some(Err(problem)) => findings.problem(problem),
                None if REQUIRED_TABLES
                    .iter()
                    .any(|required| required.name == schema.name) =>
                {
                    findings.problem(Problem::new(
                        Path::new(&self.path).join(name).display(),
                        "is missing; every case needs this table",
                    ));
                }
                None => absent.push(schema.name),
            }
        }
        // An optional table under a slightly wrong name would be left out without a word.
        for (name, place, _) in parts {
            let stem = name.split('.').next().unwrap_or_default();
            if let Some((table, _)) =
                text::nearest(stem, absent.iter().copied()).filter(|&(_, likeness)| likeness > 0.8)
            {
                findings.warn(Problem::new(
                    place,
                    format!("is not read; is it meant to be {table}{suffix}?"),
                ));
            }
        }
    }

    /// The case as it would be read after these changes to its files.
    pub fn varied(&self, variation: &Variation) -> Result<Case, Error> {
        self.build(variation, &Findings::default())
    }

    pub(super) fn build(&self, variation: &Variation, findings: &Findings) -> Result<Case, Error> {
        Error::check(limits::oversized_tables(self))?;
        let mut case = assemble(self, variation, findings);
        case.warnings = findings.finish()?;
        case.rules = case.derive_rules();
        Ok(case)
    }

    /// Replaces each number that a person wrote with what it was read as.
    pub(super) fn write_numbers_plainly(&mut self, findings: &Findings) {
        for (name, line, position, value) in findings.readings.take() {
            let Some(table) = self.tables.get_mut(name) else {
                continue;
            };
            if let Ok(row) = table
                .records
                .binary_search_by_key(&line, |record| record.line)
            {
                table.records[row].set(position, cell(value), true);
            }
        }
        for table in self.tables.values_mut() {
            table.usual_mark = DecimalMark::Point;
            table
                .records
                .iter_mut()
                .for_each(|record| record.plain = vec![true; record.cells.len()]);
        }
    }

    pub(super) fn sheet<'a>(
        &'a self,
        schema: &Schema,
        findings: &'a Findings,
    ) -> Option<Sheet<'a>> {
        self.tables
            .get(schema.name)
            .map(|table| Sheet::new(table, schema, findings))
    }

    /// Covers what decides a plan's cost, and neither labels nor `[plan]`.
    pub(super) fn fingerprint(&self, settings: &Settings) -> String {
        let Settings {
            base_mva,
            discount_rate,
            base_year,
            unserved_cost_per_mwh,
            cvar_weight,
            cvar_confidence,
            ..
        } = settings;
        let mut hash = Sha256::new();
        for number in [
            *base_mva,
            *discount_rate,
            base_year.map(f64::from),
            *unserved_cost_per_mwh,
            *cvar_weight,
            *cvar_confidence,
        ] {
            hash.update(number.map_or(u64::MAX, f64::to_bits).to_le_bytes());
        }
        for (name, table) in &self.tables {
            hash.update(name);
            for record in std::iter::once(&table.header).chain(&table.records) {
                hash.update(record.cells.join("\u{1f}") + "\n");
            }
        }
        hexadecimal(&hash.finalize())
    }
}
