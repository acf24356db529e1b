//! The files of a PyPSA folder, which remember what has been asked of them. What never is, gets listed as left out.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use crate::error::Problem;
use crate::input::csv_file;
use crate::input::schema::Schema;
use crate::input::sheet::Findings;
use crate::input::table::{Record, Table};

const ANY_TABLE: Schema = Schema {
    open: true,
    ..Schema::new("PyPSA", &[], &[])
};

/// Results, labels, and what matters only to an AC power flow or to a feature that is listed by itself.
const HARMLESS: [&str; 48] = [
    "p",
    "q",
    "p0",
    "p1",
    "q0",
    "q1",
    "status",
    "start_up",
    "shut_down",
    "marginal_price",
    "v_mag_pu",
    "v_ang",
    "state_of_charge",
    "spill",
    "p_dispatch",
    "p_store",
    "e",
    "control",
    "sub_network",
    "generator",
    "carrier",
    "type",
    "unit",
    "location",
    "country",
    "color",
    "nice_name",
    "weight",
    "length",
    "terrain_factor",
    "num_parallel",
    "efficiency",
    "tap_side",
    "model",
    "v_nom",
    "x_pu",
    "r_pu",
    "b_pu",
    "g_pu",
    "x_pu_eff",
    "r_pu_eff",
    "b",
    "g",
    "q_set",
    "v_mag_pu_set",
    "v_mag_pu_min",
    "v_mag_pu_max",
    "mu",
];

pub(super) struct File {
    pub table: Table,
    positions: HashMap<String, usize>,
    asked: RefCell<BTreeSet<String>>,
}

impl File {
    pub fn parse(source: String, text: &str) -> Result<Self, Problem> {
        let table = csv_file::parse(source, text, &ANY_TABLE)?;
        Ok(Self {
            positions: table.header.cells.iter().cloned().zip(0..).collect(),
            table,
            asked: RefCell::default(),
        })
    }
}

pub(super) struct Folder<'a> {
    files: BTreeMap<String, File>,
    asked: RefCell<BTreeSet<String>>,
    findings: &'a Findings,
}

#[derive(Clone, Copy)]
pub(super) struct Component<'a> {
    file: &'a File,
    pub record: &'a Record,
    findings: &'a Findings,
}

impl<'a> Folder<'a> {
    pub fn read(path: &Path, findings: &'a Findings) -> Result<Self, Problem> {
        let mut files = BTreeMap::new();
        for entry in std::fs::read_dir(path)
            .map_err(|error| Problem::new(path.display(), format!("cannot be read: {error}")))?
            .flatten()
        {
            if let Some(name) = entry
                .file_name()
                .to_str()
                .and_then(|name| name.strip_suffix(".csv"))
            {
                files.insert(
                    name.to_owned(),
                    File::parse(
                        entry.path().display().to_string(),
                        &crate::input::text::read(&entry.path())?,
                    )?,
                );
            }
        }
        Ok(Self {
            files,
            asked: RefCell::default(),
            findings,
        })
    }

    pub fn rows<'s>(&'s self, file: &'s File) -> Vec<Component<'s>> {
        file.table
            .records
            .iter()
            .map(|record| Component {
                file,
                record,
                findings: self.findings,
            })
            .collect()
    }

    pub fn all(&self, kind: &str) -> Vec<Component<'_>> {
        self.asked.borrow_mut().insert(kind.to_owned());
        self.files
            .get(kind)
            .map_or_else(Vec::new, |file| self.rows(file))
    }

    pub fn active(&self, kind: &str) -> Vec<Component<'_>> {
        self.all(kind)
            .into_iter()
            .filter(|each| each.flag("active", true))
            .collect()
    }

    /// An attribute's value in each snapshot, if it varies.
    pub fn series(&self, kind: &str, attribute: &str, component: &str) -> Option<Vec<f64>> {
        let name = format!("{kind}-{attribute}");
        self.asked.borrow_mut().insert(name.clone());
        let file = self.files.get(&name).filter(|file| {
            file.positions
                .get(component)
                .is_some_and(|&position| position > 0)
        })?;
        Some(
            self.rows(file)
                .iter()
                .map(|row| row.number(component, f64::NAN))
                .collect(),
        )
    }

    pub fn left_out(&self) -> Vec<String> {
        let is_harmless = |attribute: &str| {
            HARMLESS.contains(&attribute)
                || attribute.starts_with("mu_")
                || attribute.ends_with("_opt")
        };
        let mut notes = Vec::new();
        for (name, file) in self
            .files
            .iter()
            .filter(|(name, _)| !["network", "sub_networks", "shapes"].contains(&name.as_str()))
        {
            let series = name.split_once('-').map(|(_, attribute)| attribute);
            if !self.asked.borrow().contains(name) {
                let is_harmless = series
                    .is_some_and(|attribute| is_harmless(attribute) && attribute != "efficiency");
                notes.extend((!is_harmless).then(|| format!("left out: {name}.csv")));
            } else if series.is_none() && !name.ends_with("_types") && name != "snapshots" {
                let unread = file.table.header.cells.iter().skip(1).filter(|column| {
                    !file.asked.borrow().contains(*column) && !is_harmless(column)
                });
                let unread: Vec<&str> = unread.map(String::as_str).collect();
                notes.extend(
                    (!unread.is_empty())
                        .then(|| format!("left out of {name}.csv: {}", unread.join(", "))),
                );
            }
        }
        notes
    }
}

impl<'a> Component<'a> {
    pub fn name(&self) -> &'a str {
        &self.record.cells[0]
    }

    pub fn text(&self, attribute: &str) -> &'a str {
        if !self.file.asked.borrow().contains(attribute) {
            self.file.asked.borrow_mut().insert(attribute.to_owned());
        }
        self.file
            .positions
            .get(attribute)
            .and_then(|&position| self.record.cells.get(position))
            .map_or("", String::as_str)
    }

    pub fn reject(&self, attribute: &str, message: &str) {
        self.findings.problem(
            Problem::new(&self.file.table.source, message)
                .line(self.record.line)
                .column(attribute)
                .value(self.text(attribute)),
        );
    }

    pub fn number(&self, attribute: &str, default: f64) -> f64 {
        match self.text(attribute) {
            "" => default,
            text => text.parse().unwrap_or_else(|_| {
                self.reject(attribute, "expected a number");
                default
            }),
        }
    }

    pub fn flag(&self, attribute: &str, default: bool) -> bool {
        match self.text(attribute).to_lowercase().as_str() {
            "" => default,
            text => matches!(text, "true" | "1" | "1.0"),
        }
    }
}
