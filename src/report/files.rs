//! What is said once a case or a model has been written.

use std::path::Path;

use super::text::count;
use crate::results::{Conversion, ExportedModel};

pub(crate) fn example(out: &Path) -> String {
    let out = out.display();
    format!("Wrote {out}. Try: gridplan plan {out} --out results\n")
}

pub(crate) fn conversion(out: &Path, conversion: &Conversion) -> String {
    let tables = conversion.tables.join(", ");
    let mut text = format!("Wrote {}, with the tables {tables}.\n", out.display());
    for note in &conversion.notes {
        text += &format!("  - {note}\n");
    }
    text
}

pub(crate) fn matpower_state(out: &Path) -> String {
    let mut text = format!("Wrote {}.\n", out.display());
    text += "  - stores, shed load and the converters of DC grids are part of the loads\n";
    text + "  - a DC line's losses are made linear at its present flow, and MATPOWER has it hold the voltage at both ends\n"
}

pub(crate) fn model(out: &Path, model: &ExportedModel) -> String {
    let mut text = format!(
        "Wrote {}: {} ({} integer), {}.\n",
        out.display(),
        count(model.variables, "variable", "variables"),
        model.integers,
        count(model.rows, "row", "rows")
    );
    if model.has_tangents {
        text += "Tangents stand in for losses and quadratic costs, so its optimum is a lower bound on the best plan's cost.\n";
    }
    text
}
