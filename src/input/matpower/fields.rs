//! The fields of a MATPOWER struct: which ones matter, and the shape that each must have.

use super::syntax::{Field, MatrixRow};
use crate::error::Problem;
use crate::input::sheet::Findings;

const READ: [&str; 9] = [
    "version",
    "baseMVA",
    "bus",
    "gen",
    "gencost",
    "branch",
    "ne_branch",
    "dcline",
    "dclinecost",
];
const LABELS: [&str; 9] = [
    "areas",
    "bus_name",
    "gen_name",
    "branch_name",
    "gentype",
    "genfuel",
    "name",
    "bus_geo",
    "time_elapsed",
];
/// Extensions of MATPOWER and PowerModels that change the optimum.
const UNSUPPORTED: [&str; 15] = [
    "A", "l", "u", "N", "H", "Cw", "fparm", "if", "reserves", "softlims", "storage", "switch",
    "busdc", "convdc", "branchdc",
];

/// PowerModels' names for the columns of `ne_branch`, in the order of `branch`.
const CANDIDATE_COLUMNS: [&str; 14] = [
    "f_bus",
    "t_bus",
    "br_r",
    "br_x",
    "br_b",
    "rate_a",
    "rate_b",
    "rate_c",
    "tap",
    "shift",
    "br_status",
    "angmin",
    "angmax",
    "construction_cost",
];
const REQUIRED_CANDIDATE_COLUMNS: [&str; 5] =
    ["f_bus", "t_bus", "br_x", "br_status", "construction_cost"];

pub(super) struct Fields<'a> {
    pub source: &'a str,
    pub findings: &'a Findings,
    fields: Vec<Field<'a>>,
}

impl<'a> Fields<'a> {
    pub fn new(source: &'a str, fields: Vec<Field<'a>>, findings: &'a Findings) -> Self {
        let checked = Self {
            source,
            findings,
            fields,
        };
        for field in &checked.fields {
            let (name, root) = (field.name, field.name.split('.').next().unwrap_or_default());
            if UNSUPPORTED.contains(&root) && !field.rows.is_empty() {
                checked.reject(
                    field.line,
                    format!("mpc.{name} changes the model in a way that cannot be honoured"),
                );
            } else if READ.contains(&root) && name != root || name.contains('(') {
                checked.reject(
                    field.line,
                    format!("mpc.{name} is code, which cannot be run here; expected a matrix"),
                );
            } else if !READ.contains(&root) && !LABELS.contains(&root) {
                findings
                    .warn(Problem::new(source, format!("mpc.{name} is not read")).line(field.line));
            }
        }
        if let Some(version) = checked
            .get("version")
            .filter(|version| version.text == Some("1"))
        {
            checked.reject(
                version.line,
                "mpc.version is 1; expected MATPOWER case format 2",
            );
        }
        for name in ["baseMVA", "bus", "gen", "branch"]
            .into_iter()
            .filter(|name| checked.get(name).is_none())
        {
            findings.problem(Problem::new(
                source,
                format!("has no mpc.{name}; expected a MATPOWER case"),
            ));
        }
        checked
    }

    pub fn reject(&self, line: usize, message: impl Into<String>) {
        self.findings
            .problem(Problem::new(self.source, message).line(line));
    }

    /// As in MATLAB, the last assignment wins.
    pub fn get(&self, name: &str) -> Option<&Field<'a>> {
        self.fields.iter().rfind(|field| field.name == name)
    }

    /// The rows of a matrix, each with at least `width` columns; none if the matrix is absent or misshapen.
    pub fn matrix(&self, name: &str, width: usize) -> &[MatrixRow] {
        let Some(field) = self.get(name) else {
            return &[];
        };
        let first = field.rows.first().map_or(0, |row| row.values.len());
        // A cost row says how long it is. Anywhere else a short row means a lost cell, which shifts the rest.
        let may_be_ragged = name.ends_with("cost");
        let problems_before = self.findings.count();
        for (number, row) in (1..).zip(&field.rows) {
            let found = row.values.len();
            if found < width {
                self.reject(
                    row.line,
                    format!(
                        "row {number} of mpc.{name} has {found} columns; expected at least {width}"
                    ),
                );
            } else if found != first && !may_be_ragged {
                self.reject(
                    row.line,
                    format!("row {number} of mpc.{name} has {found} columns; expected {first}, as in row 1"),
                );
            }
        }
        if self.findings.count() > problems_before {
            &[]
        } else {
            &field.rows
        }
    }

    /// The rows of `ne_branch` in the column order of `branch`, followed by the construction cost.
    pub fn candidates(&self) -> Vec<MatrixRow> {
        let Some(field) = self.get("ne_branch") else {
            return Vec::new();
        };
        let names = if field.column_names.is_empty() {
            &CANDIDATE_COLUMNS[..]
        } else {
            &field.column_names
        };
        if let Some(missing) = REQUIRED_CANDIDATE_COLUMNS
            .iter()
            .find(|name| !names.contains(name))
        {
            self.reject(
                field.line,
                format!("the %column_names% of mpc.ne_branch lack {missing}"),
            );
            return Vec::new();
        }
        let positions =
            CANDIDATE_COLUMNS.map(|wanted| names.iter().position(|&name| name == wanted));
        let reorder = |row: &MatrixRow| MatrixRow {
            line: row.line,
            values: positions
                .iter()
                .map(|position| position.map_or(0.0, |position| row.values[position]))
                .collect(),
        };
        self.matrix("ne_branch", names.len())
            .iter()
            .map(reorder)
            .collect()
    }
}
