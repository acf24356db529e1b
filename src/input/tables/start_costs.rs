//! The start costs table: what a start costs after each number of hours off.

use super::commitment::steps_in_order;
use super::draft::Draft;
use crate::input::files::number::NOT_NEGATIVE;
use crate::input::files::schema::Schema;

pub(crate) const START_COSTS: Schema =
    Schema::new("start_costs", &["generator", "off_h", "cost"], &[]);

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&START_COSTS);
    for step in steps_in_order(&sheet, "off_h", &draft.names) {
        let cost = step.row.required_number("cost", NOT_NEGATIVE);
        let steps = &mut draft.case.generators[step.generator].commitment.start_steps;
        if steps
            .last()
            .is_some_and(|&(_, earlier_cost)| cost < earlier_cost)
        {
            step.row
                .reject("cost", "expected no less than after a shorter time off");
        }
        steps.push((step.start, cost));
    }
}
