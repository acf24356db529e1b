//! The `stage` and `scenario` columns, which narrow a row. Left empty, they mean all.

use std::collections::BTreeMap;

use super::draft::Draft;
use crate::case::{BlockId, Case, Exception, Indexed, ScenarioId, Stage, StageId};
use crate::input::files::number::ANY;
use crate::input::files::sheet::{Row, Sheet, rows};

/// The stages and scenarios that a row applies to.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    pub stage: Option<StageId>,
    pub scenario: Option<ScenarioId>,
}

impl Scope {
    pub fn read(row: Row, draft: &Draft) -> Self {
        Self {
            stage: find_stage(row, &draft.case.stages),
            scenario: draft.names.scenarios.find(row, "scenario"),
        }
    }

    pub fn of(exception: &Exception) -> Self {
        Self {
            stage: exception.stage,
            scenario: exception.scenario,
        }
    }

    pub fn stages(self, case: &Case) -> impl Iterator<Item = StageId> + use<> {
        case.stages
            .ids()
            .filter(move |&stage| self.stage.is_none_or(|only| only == stage))
    }

    /// Those of its stages that have the block which `row` names.
    pub fn stages_with(self, block: BlockId, row: Row, draft: &Draft) -> Vec<StageId> {
        if self
            .stage
            .is_some_and(|stage| !draft.has_block(stage, block))
        {
            row.reject("block", "expected a block that this stage has");
        }
        self.stages(&draft.case)
            .filter(|&stage| draft.has_block(stage, block))
            .collect()
    }

    pub fn scenarios(self, case: &Case) -> impl Iterator<Item = ScenarioId> + use<> {
        case.scenarios
            .ids()
            .filter(move |&scenario| self.covers(scenario))
    }

    pub fn includes(self, stage: StageId, scenario: ScenarioId) -> bool {
        self.stage.is_none_or(|only| only == stage) && self.covers(scenario)
    }

    /// Whether it applies wherever `other` does.
    pub fn contains(self, other: Self) -> bool {
        (self.stage.is_none() || self.stage == other.stage)
            && (self.scenario.is_none() || self.scenario == other.scenario)
    }

    pub fn covers(self, scenario: ScenarioId) -> bool {
        self.scenario.is_none_or(|only| only == scenario)
    }
}

/// The stage that begins in `year`.
pub(super) fn stage_in(year: f64, stages: &Indexed<StageId, Stage>) -> Option<StageId> {
    stages.ids().find(|&id| f64::from(stages[id].year) == year)
}

/// The stage whose first year is in the row's `stage` cell.
pub(crate) fn find_stage(row: Row, stages: &Indexed<StageId, Stage>) -> Option<StageId> {
    find_stage_in(row, "stage", stages)
}

pub(super) fn find_stage_in(
    row: Row,
    column: &str,
    stages: &Indexed<StageId, Stage>,
) -> Option<StageId> {
    let year = row.number(column, ANY).filter(|year| !year.is_nan())?;
    let found = stage_in(year, stages);
    if found.is_none() && !stages.is_empty() {
        let years: Vec<String> = stages.iter().map(|stage| stage.year.to_string()).collect();
        row.reject(
            column,
            format!("expected the first year of a stage: {}", years.join(", ")),
        );
    }
    found
}

/// Each row's `value`, by stage and by the name in the column `key`. The last row that matches a
/// stage wins.
pub(super) fn by_stage<'a>(
    sheet: &'a Option<Sheet>,
    case: &Case,
    key: &str,
    value: impl Fn(Row) -> Option<f64>,
) -> BTreeMap<(StageId, &'a str), f64> {
    let mut values = BTreeMap::new();
    for row in rows(sheet) {
        row.require(key, "a name");
        let name = row.text(key).unwrap_or_default();
        let scope = Scope {
            stage: find_stage(row, &case.stages),
            scenario: None,
        };
        if let Some(value) = value(row) {
            for stage in scope.stages(case) {
                values.insert((stage, name), value);
            }
        }
    }
    values
}
