//! The profiles table: a column for each profile, with its factor in each operating state.

use super::draft::Draft;
use super::generators::GENERATORS;
use super::limits::LIMITS;
use super::reservoirs::RESERVOIRS;
use super::scope::Scope;
use super::shiftable::SHIFTABLE;
use crate::case::{Case, Id, Indexed, ProfileId};
use crate::input::files::number::{FACTOR, PER_UNIT, Rule};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, Sheet, rows};
use crate::input::files::spelling;

pub(crate) const PROFILES: Schema =
    Schema::new("profiles", &["block"], &[&["scenario", "stage"]]).open();

/// The columns that name a profile of what cannot be negative: availability, water and hours.
const NEVER_NEGATIVE: [(&Schema, &str); 4] = [
    (&GENERATORS, "profile"),
    (&SHIFTABLE, "profile"),
    (&RESERVOIRS, "inflow_profile"),
    (&LIMITS, "hours_profile"),
];

pub(super) fn count(draft: &Draft) -> usize {
    let Some(table) = draft.source.tables.get(PROFILES.name) else {
        return 0;
    };
    table.extra_columns(&PROFILES).len()
}

/// Later rows overwrite earlier ones, so a row for one scenario may follow a row for all.
pub(super) fn read(draft: &mut Draft) {
    let Some(sheet) = draft.sheet(&PROFILES) else {
        return;
    };
    for (index, name) in sheet.extra_columns.iter().enumerate() {
        draft.names.profiles.insert(name, ProfileId::new(index));
    }
    let rules = rules(draft);
    let problems_before = draft.findings.count();
    reject_misspelt_keys(&sheet);
    for row in sheet.rows() {
        read_row(row, &sheet.extra_columns, &rules, draft);
    }
    // A row that was rejected leaves a hole too, which is not a second mistake.
    if draft.findings.count() == problems_before && sheet.has("block") {
        for (index, column) in sheet.extra_columns.iter().enumerate() {
            if let Some(state) = first_hole(&draft.case, ProfileId::new(index)) {
                sheet.reject_column(
                    column,
                    format!("has no value for {state}; expected one for every state"),
                );
            }
        }
    }
}

/// What each profile's values must be. A price or a net demand may be negative.
pub(super) fn rules(draft: &Draft) -> Indexed<ProfileId, Rule> {
    let mut rules: Indexed<ProfileId, Rule> = vec![PER_UNIT; draft.profile_count].into();
    for (schema, column) in NEVER_NEGATIVE {
        for name in rows(&draft.sheet(schema)).filter_map(|row| row.text(column)) {
            if let Some(profile) = draft.names.profiles.get(name) {
                rules[profile] = FACTOR;
            }
        }
    }
    rules
}

/// Any title makes a profile, so a misspelt key would otherwise make its rows apply everywhere.
fn reject_misspelt_keys(sheet: &Sheet) {
    for column in &sheet.extra_columns {
        let Some(key) = spelling::nearest(column, ["stage", "scenario"]) else {
            continue;
        };
        if !sheet.has(key.name) && spelling::is_one_slip_from(column, key.name) {
            sheet.reject_column(
                column,
                format!(
                    "is not a column of profiles (the nearest is \"{}\")",
                    key.name
                ),
            );
        }
    }
}

fn read_row(row: Row, profiles: &[&str], rules: &[Rule], draft: &mut Draft) {
    let factors: Vec<Option<f64>> = profiles
        .iter()
        .zip(rules)
        .map(|(column, &rule)| row.number(column, rule))
        .collect();
    let scope = Scope::read(row, draft);
    let Some(block) = draft.names.blocks.require(row, "block") else {
        return;
    };
    for id in scope.stages_with(block, row, draft) {
        for scenario in scope.scenarios(&draft.case) {
            let stage = &mut draft.case.stages[id];
            // A case that is too large has no states.
            let Some(position) = stage.position(scenario, block) else {
                continue;
            };
            let known = stage.states[position].factors.as_mut_slice();
            for (known, factor) in known.iter_mut().zip(&factors) {
                *known = factor.unwrap_or(*known);
            }
        }
    }
}

/// Describes the first state in which a profile has no value.
fn first_hole(case: &Case, profile: ProfileId) -> Option<String> {
    for stage in case.stages.iter() {
        for state in &stage.states {
            if state.factors[profile].is_nan() {
                let scenario = &case.scenarios[state.scenario];
                let block = &case.blocks[state.block];
                return Some(format!(
                    "stage {}, scenario {scenario}, block {block}",
                    stage.year
                ));
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{assert_refused, read_case};

    #[test]
    fn a_demand_may_follow_a_negative_profile_but_a_generator_may_not() {
        let profiles = ("profiles", "block,net\nyear,-0.5");
        let case = read_case(&[profiles, ("demand", "bus,mw,profile\nA,100,net")]).unwrap();
        assert_eq!(case.stages[case.last_stage()].peak_mw(), -50.0);
        let generators = ("generators", "name,bus,pmax_mw,profile\nwind,A,9,net");
        assert_refused(read_case(&[profiles, generators]), "from 0 to 1e9");
    }
}
