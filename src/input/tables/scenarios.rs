//! The scenarios table: the futures that one plan must serve, each with its probability.

use super::draft::Draft;
use super::states::demand_scale;
use crate::case::{Id, ScenarioId};
use crate::input::files::number::FRACTION;
use crate::input::files::schema::Schema;

pub(crate) const SCENARIOS: Schema = Schema::new(
    "scenarios",
    &["scenario", "probability"],
    &[&["demand_scale"]],
);

/// Three probabilities of 0.333333 fall short of 1 by 1e-6, and by a little more after rounding.
const PROBABILITY_SUM_TOLERANCE: f64 = 1.000_001e-6;

/// With no table there is one scenario, called "base".
pub(super) fn read(draft: &mut Draft) {
    let Some(sheet) = draft.sheet(&SCENARIOS) else {
        draft.names.scenarios.insert("base", ScenarioId::new(0));
        draft.case.scenarios = vec!["base".to_owned()].into();
        draft.case.probabilities = vec![1.0].into();
        draft.demand_scales.scenarios = vec![1.0].into();
        return;
    };
    sheet.require_rows("scenario");
    draft.case.scenarios = draft.names.scenarios.define_all(&sheet, "scenario");
    draft.case.probabilities = sheet
        .rows()
        .map(|row| row.required_number("probability", FRACTION))
        .collect();
    draft.demand_scales.scenarios = sheet.rows().map(demand_scale).collect();

    let total: f64 = draft.case.probabilities.iter().sum();
    if (total - 1.0).abs() > PROBABILITY_SUM_TOLERANCE
        && let Some(last) = sheet.rows().last()
    {
        // Single precision hides the rounding of the sum.
        let total = total as f32;
        last.reject(
            "probability",
            format!("expected probabilities that sum to 1, but they sum to {total}"),
        );
    }
}
