//! The fields of a MATPOWER struct: which ones matter, and the shape that each must have.

use super::columns::COST;
use super::workspace::{Field, MatrixRow};
use crate::error::Problem;
use crate::input::files::findings::Findings;
use crate::input::files::number::BASE;

/// Stands in for a `baseMVA` that is missing or wrong, so that reading can go on.
const STAND_IN_BASE_MVA: f64 = 100.0;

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
/// Fields that change nothing, and so need no warning.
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
const UNSUPPORTED: [&str; 22] = [
    "A",
    "l",
    "u",
    "N",
    "H",
    "Cw",
    "fparm",
    "if",
    "reserves",
    "softlims",
    "storage",
    "switch",
    "busdc",
    "convdc",
    "branchdc",
    "dcbus",
    "dcconv",
    "dcbranch",
    "busdc_ne",
    "convdc_ne",
    "branchdc_ne",
    "ne_storage",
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
            checked.check_name(field);
        }
        if let Some(version) = checked.get("version")
            && version.text == Some("1")
        {
            checked.reject(
                version.line,
                "mpc.version is 1; expected MATPOWER case format 2",
            );
        }
        for name in ["baseMVA", "bus", "gen", "branch"] {
            if checked.get(name).is_none() {
                let message = format!("has no mpc.{name}; expected a MATPOWER case");
                findings.problem(Problem::new(source, message));
            }
        }
        checked
    }

    fn check_name(&self, field: &Field) {
        let name = field.name;
        let root = name.split('.').next().unwrap_or_default();
        let sets_a_part = READ.contains(&root) && name != root;
        if UNSUPPORTED.contains(&root) && (field.has_cells || !field.rows.is_empty()) {
            let message = format!("mpc.{name} changes the model in a way that cannot be honoured");
            self.findings
                .unsupported(Problem::new(self.source, message).line(field.line));
        } else if READ.contains(&root) && field.has_cells {
            self.reject(
                field.line,
                format!("mpc.{name} is a cell array; expected a matrix in [ ]"),
            );
        } else if sets_a_part {
            let message =
                format!("mpc.{name} is code, which cannot be run here; expected a matrix");
            self.reject(field.line, message);
        } else if !READ.contains(&root) && !LABELS.contains(&root) {
            self.warn(field.line, format!("mpc.{name} is not read"));
        }
    }

    pub fn warn(&self, line: usize, message: String) {
        self.findings
            .warn(Problem::new(self.source, message).line(line));
    }

    pub fn reject(&self, line: usize, message: impl Into<String>) {
        self.findings
            .problem(Problem::new(self.source, message).line(line));
    }

    /// As in MATLAB, the last assignment wins.
    pub fn get(&self, name: &str) -> Option<&Field<'a>> {
        self.fields.iter().rfind(|field| field.name == name)
    }

    pub fn base_mva(&self) -> f64 {
        let Some(field) = self.get("baseMVA") else {
            return STAND_IN_BASE_MVA;
        };
        let value = field.rows.first().map_or(f64::NAN, |row| row.values[0]);
        BASE.check(value).unwrap_or_else(|expected| {
            self.reject(field.line, format!("mpc.baseMVA: {expected}"));
            STAND_IN_BASE_MVA
        })
    }

    /// One cost row for each of `count` assets. A second set, for reactive power, may follow.
    pub fn cost_rows(&self, name: &str, count: usize) -> &[MatrixRow] {
        let rows = self.matrix(name, COST);
        let found = rows.len();
        if found > 0 && count > 0 && found != count && found != 2 * count {
            let message = format!("mpc.{name} has {found} rows; expected {count}");
            self.reject(rows[0].line, message);
        }
        rows
    }

    /// The rows of a matrix, each with at least `width` columns; none if it is absent or misshapen.
    pub fn matrix(&self, name: &str, width: usize) -> &[MatrixRow] {
        let Some(field) = self.get(name) else {
            return &[];
        };
        let first = field.rows.first().map_or(0, |row| row.values.len());
        // A cost row says how long it is. Anywhere else a short row means a lost cell, which shifts
        // the rest.
        let may_be_ragged = name.ends_with("cost");
        let problems_before = self.findings.count();
        for (number, row) in (1..).zip(&field.rows) {
            let found = row.values.len();
            let expected = if found < width {
                format!("at least {width}")
            } else if found != first && !may_be_ragged {
                format!("{first}, as in row 1")
            } else {
                continue;
            };
            let message =
                format!("row {number} of mpc.{name} has {found} columns; expected {expected}");
            self.reject(row.line, message);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::formats::matpower::syntax::parse;
    use crate::input::testing::assert_refused;

    const REQUIRED: &str = "mpc.baseMVA = 100; mpc.bus = []; mpc.gen = []; mpc.branch = [];\n";

    fn with_fields(text: &str, look: impl Fn(&Fields)) -> Findings {
        let text = format!("{REQUIRED}{text}");
        let findings = Findings::default();
        look(&Fields::new(
            "case.m",
            parse("case.m", &text).unwrap(),
            &findings,
        ));
        findings
    }

    #[test]
    fn the_last_assignment_wins() {
        with_fields("mpc.baseMVA = 10;", |fields| {
            assert_eq!(fields.base_mva(), 10.0)
        });
    }

    #[test]
    fn only_cost_rows_may_differ_in_length() {
        let findings = with_fields(
            "mpc.bus = [1 2 3; 1 2]; mpc.gencost = [1 2 3; 1 2];",
            |fields| {
                assert_eq!(fields.matrix("gencost", 2).len(), 2);
                assert!(fields.matrix("bus", 2).is_empty());
            },
        );
        assert_refused(
            findings.check(),
            "row 2 of mpc.bus has 2 columns; expected 3",
        );
    }

    #[test]
    fn a_field_is_refused_if_it_changes_the_model_and_else_earns_a_warning() {
        assert_refused(
            with_fields("mpc.storage = [1];", |_| {}).check(),
            "changes the model",
        );
        assert_refused(
            with_fields("mpc.convdc = {1 2};", |_| {}).check(),
            "changes the model",
        );
        assert_refused(
            with_fields("mpc.dcline = {1 2};", |_| {}).check(),
            "is a cell array",
        );
        let warnings = with_fields("mpc.colour = 1; mpc.areas = [1];", |_| {}).finish();
        assert_eq!(
            warnings.unwrap(),
            ["case.m, line 2: mpc.colour is not read"]
        );
    }

    #[test]
    fn named_columns_of_candidates_are_put_in_the_order_of_branches() {
        let text = "%column_names% construction_cost br_status br_x t_bus f_bus\n\
                    mpc.ne_branch = [40 1 0.2 6 2];";
        with_fields(text, |fields| {
            let values = &fields.candidates()[0].values;
            assert_eq!(values[..4], [2.0, 6.0, 0.0, 0.2]);
            assert_eq!(values[10..], [1.0, 0.0, 0.0, 40.0]);
        });
    }
}
