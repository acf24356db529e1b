//! The one-piece model in the two formats that every solver reads: free MPS and CPLEX LP.

use std::path::Path;

use crate::error::{Error, Problem};
use crate::model::export::{OnePiece, Sense};

/// Outside this range a number is shorter with an exponent.
const WITHOUT_EXPONENT: std::ops::Range<f64> = 1e-4..1e15;

#[derive(Clone, Copy)]
pub(crate) enum ModelFormat {
    Mps,
    Lp,
}

impl ModelFormat {
    /// The format that a file's name asks for.
    pub fn of(path: &Path) -> Result<Self, Error> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("mps") => Ok(Self::Mps),
            Some("lp") => Ok(Self::Lp),
            _ => {
                let problem =
                    Problem::new("--out", "expected a file name that ends in .mps or .lp");
                Err(problem.value(path.display()).into())
            }
        }
    }

    pub fn render(self, model: &OnePiece) -> String {
        match self {
            Self::Mps => mps(model),
            Self::Lp => lp(model),
        }
    }
}

/// The shortest text that reads back as the same number.
fn number(value: f64) -> String {
    let value = value + 0.0;
    if value == 0.0 || WITHOUT_EXPONENT.contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

fn mps(model: &OnePiece) -> String {
    let mut text = String::from("NAME gridplan\nROWS\n N cost\n");
    let mut columns = vec![Vec::new(); model.variables.len()];
    for relation in &model.relations {
        let kind = match relation.sense {
            Sense::AtLeast => 'G',
            Sense::AtMost => 'L',
            Sense::Equal => 'E',
        };
        text += &format!(" {kind} {}\n", relation.name);
        relation
            .terms
            .iter()
            .for_each(|&(variable, value)| columns[variable].push((&relation.name, value)));
    }
    text += "COLUMNS\n";
    for (variable, entries) in model.variables.iter().zip(columns) {
        let marker = |end: &str| {
            if variable.is_integer {
                format!(" MARKER 'MARKER' '{end}'\n")
            } else {
                String::new()
            }
        };
        text += &format!(
            "{} {} cost {}\n",
            marker("INTORG"),
            variable.name,
            number(variable.cost)
        );
        text.extend(
            entries
                .into_iter()
                .map(|(row, value)| format!(" {} {row} {}\n", variable.name, number(value))),
        );
        text += &marker("INTEND");
    }
    text += "RHS\n";
    text.extend(
        model
            .relations
            .iter()
            .filter(|row| row.rhs != 0.0)
            .map(|row| format!(" rhs {} {}\n", row.name, number(row.rhs))),
    );
    text + &mps_bounds(model) + "ENDATA\n"
}

fn mps_bounds(model: &OnePiece) -> String {
    let mut text = String::from("BOUNDS\n");
    for variable in &model.variables {
        let bound = |kind: &str, if_infinite: &str, value: f64| match value.is_finite() {
            true => format!(" {kind} bound {} {}\n", variable.name, number(value)),
            false => format!(" {if_infinite} bound {}\n", variable.name),
        };
        text += &match (variable.lower, variable.upper) {
            (f64::NEG_INFINITY, f64::INFINITY) => format!(" FR bound {}\n", variable.name),
            (lower, upper) => bound("LO", "MI", lower) + &bound("UP", "PL", upper),
        };
    }
    text
}

fn lp(model: &OnePiece) -> String {
    let costs = model
        .variables
        .iter()
        .map(|variable| variable.cost)
        .enumerate()
        .filter(|&(_, cost)| cost != 0.0);
    let mut text = format!("Minimize\n cost:{}\nSubject To\n", lp_sum(model, costs));
    for relation in &model.relations {
        let sense = match relation.sense {
            Sense::AtLeast => ">=",
            Sense::AtMost => "<=",
            Sense::Equal => "=",
        };
        text += &format!(
            " {}:{} {sense} {}\n",
            relation.name,
            lp_sum(model, relation.terms.iter().copied()),
            number(relation.rhs)
        );
    }
    text += "Bounds\n";
    let bound = |value: f64| {
        if value.is_finite() {
            number(value)
        } else {
            format!("{value:+}")
        }
    };
    text.extend(model.variables.iter().map(|each| {
        format!(
            " {} <= {} <= {}\n",
            bound(each.lower),
            each.name,
            bound(each.upper)
        )
    }));
    text += "General\n";
    text.extend(
        model
            .variables
            .iter()
            .filter(|each| each.is_integer)
            .map(|each| format!(" {}\n", each.name)),
    );
    text + "End\n"
}

/// One term to a line, because some readers limit a line's length. An empty sum is not allowed.
fn lp_sum(model: &OnePiece, terms: impl Iterator<Item = (usize, f64)>) -> String {
    let term = |(variable, value): (usize, f64)| {
        let sign = if value < 0.0 { '-' } else { '+' };
        let name = &model.variables[variable].name;
        format!("\n  {sign} {} {name}", number(value.abs()))
    };
    let text: String = terms.map(term).collect();
    if text.is_empty() {
        term((0, 0.0))
    } else {
        text
    }
}
