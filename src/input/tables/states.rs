//! The operating states: one for each stage, scenario and block.

use super::draft::Draft;
use crate::case::State;
use crate::error::Problem;
use crate::input::files::limits::{MOST_STATE_VALUES, MOST_STATES};
use crate::input::files::number::FACTOR;
use crate::input::files::sheet::Row;

/// The column that the stages, scenarios and blocks tables all have.
pub(super) fn demand_scale(row: Row) -> f64 {
    row.number("demand_scale", FACTOR).unwrap_or(1.0)
}

/// Gives each stage its states, still with no demand, and with NaN for each profile's factor.
pub(super) fn multiply_out(draft: &mut Draft, period_count: usize) {
    let case = &mut draft.case;
    let profile_count = draft.profile_count;
    let of_one_stage = draft.block_stages.iter().flatten().count();
    let of_all_stages = case.blocks.len() - of_one_stage + period_count;
    let count = case.scenarios.len() * (of_one_stage + case.stages.len() * of_all_stages);
    if count > MOST_STATES || count * (case.buses.len() + profile_count) > MOST_STATE_VALUES {
        let message = format!(
            "has {count} operating states; expected at most {MOST_STATES}, and \
             {MOST_STATE_VALUES} for states × (buses + profiles)"
        );
        draft
            .findings
            .problem(Problem::new(&draft.source.path, message));
        return;
    }
    // Even a case with no buses needs a place for the stand-in of an unknown one.
    let bus_count = case.buses.len().max(1);
    let scales = &draft.demand_scales;
    for stage in case.stages.ids() {
        for (scenario, probability) in case.probabilities.entries() {
            for (block, &hours) in draft.block_hours.entries() {
                if draft.block_stages[block].is_some_and(|only| only != stage) {
                    continue;
                }
                case.stages[stage].states.push(State {
                    stage,
                    other_carriers_mw: 0.0,
                    scenario,
                    block,
                    hours,
                    expected_hours: probability * hours,
                    scale: scales.stages[stage] * scales.scenarios[scenario] * scales.blocks[block],
                    demand_mw: vec![0.0; bus_count].into(),
                    demand_mvar: Vec::new().into(),
                    factors: vec![f64::NAN; profile_count].into(),
                });
            }
        }
    }
}
