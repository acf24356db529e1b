//! The periods table: the hours that a schedule runs through, in place of the blocks.
//!
//! Each period is a copy of its block, or else of the first one, with its own demand scale and
//! profile factors where it gives them.

use super::draft::Draft;
use super::{period_columns, profiles};
use crate::case::ProfileId;
use crate::input::files::names::Names;
use crate::input::files::number::{FACTOR, Rule};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, Sheet};

pub(super) const PERIODS: Schema = Schema::new(
    "periods",
    &["period"],
    &[&["block", "demand_scale"], period_columns::COLUMNS],
)
.open();

struct ProfileColumn<'a> {
    title: &'a str,
    /// `None` if the profiles table has none of that name.
    profile: Option<ProfileId>,
    rule: Rule,
}

pub(super) fn count(draft: &Draft) -> usize {
    draft.source.row_count(&PERIODS)
}

pub(super) fn read(draft: &mut Draft) {
    let Some(sheet) = draft.sheet(&PERIODS) else {
        return;
    };
    sheet.require_rows("period");
    let columns = profile_columns(&sheet, draft);
    let mut names = Names::new("a period");
    for row in sheet.rows() {
        let name = names.define(row, "period", ());
        draft
            .case
            .periods
            .push(period_columns::read(row, name, 1.0));
        add_states(row, &columns, draft);
    }
    for stage in draft.case.stages.as_mut_slice() {
        stage.periods.sort_by_key(|state| state.scenario);
    }
}

fn profile_columns<'a>(sheet: &Sheet<'a>, draft: &Draft) -> Vec<ProfileColumn<'a>> {
    let rules = profiles::rules(draft);
    let mut columns = Vec::new();
    for &title in &sheet.extra_columns {
        let profile = draft.names.profiles.get(title);
        if profile.is_none() {
            sheet.reject_column(
                title,
                "is neither a column of periods nor a profile of the profiles table",
            );
        }
        let rule = profile.map_or(FACTOR, |profile| rules[profile]);
        columns.push(ProfileColumn {
            title,
            profile,
            rule,
        });
    }
    columns
}

/// Adds the period's state in every stage and scenario.
fn add_states(row: Row, columns: &[ProfileColumn], draft: &mut Draft) {
    let block = draft.names.blocks.find(row, "block");
    if block.is_some_and(|block| {
        draft
            .case
            .stages
            .ids()
            .any(|stage| !draft.has_block(stage, block))
    }) {
        row.reject("block", "expected a block that every stage has");
    }
    let own_scale = row.number("demand_scale", FACTOR);
    let mut own_factors = Vec::new();
    for column in columns {
        let factor = row.number(column.title, column.rule);
        if let (Some(profile), Some(factor)) = (column.profile, factor) {
            own_factors.push((profile, factor));
        }
    }
    let scales = &draft.demand_scales;

    for id in draft.case.stages.ids() {
        let stage = &mut draft.case.stages[id];
        // The states are by scenario, and within each by block.
        for states_of_scenario in stage.states.chunk_by(|a, b| a.scenario == b.scenario) {
            let position = block.and_then(|block| {
                states_of_scenario
                    .binary_search_by_key(&block, |state| state.block)
                    .ok()
            });
            let mut state = states_of_scenario[position.unwrap_or(0)].clone();
            if let Some(own_scale) = own_scale {
                state.scale = own_scale * (scales.stages[id] * scales.scenarios[state.scenario]);
            }
            for &(profile, factor) in &own_factors {
                state.factors[profile] = factor;
            }
            stage.periods.push(state);
        }
    }
}
