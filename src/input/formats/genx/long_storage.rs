//! Long-duration storage, which follows the year through `Period_map.csv`.

use super::inputs::folder::Lists;
use super::inputs::resource::{Kind, Resource};
use super::inputs::study::{PERIOD_MAP_FILE, Stage};
use super::tables::row::Row;
use super::tables::stage_tables::StageTables;
use crate::input::files::number::COUNT;
use crate::input::files::sheet::Sheet;
use crate::input::tables::calendar::CALENDAR;

/// With a single period there is nothing to carry energy between.
pub(super) fn is_long(stage: &Stage, resource: &Resource) -> bool {
    resource.flag("LDS")
        && matches!(resource.kind, Kind::Storage | Kind::Hydro)
        && stage.demand.time.weights.len() > 1
}

pub(super) fn add_span(stage: &Stage, resource: &Resource, row: Row) -> Row {
    row.text(
        "carries",
        if is_long(stage, resource) { "year" } else { "" },
    )
}

pub(super) fn write_calendar(tables: &mut StageTables) {
    let stage = tables.stage;
    let Some(store) = stage
        .resources
        .iter()
        .find(|resource| is_long(stage, resource))
    else {
        return;
    };
    if !tables.study.settings.storage.bounds_every_period {
        let message = "a long store that may leave its limits, as under \
            LDSAdditionalConstraints = 0, is not modelled";
        tables
            .study
            .findings
            .unsupported(store.about("LDS", message));
    }
    let folder = if stage.series.has(&PERIOD_MAP_FILE) {
        &stage.series
    } else {
        &stage.system
    };
    folder.read(&PERIOD_MAP_FILE, |sheet| write_periods(tables, sheet));
}

fn write_periods(tables: &mut StageTables, sheet: &Sheet) {
    let count = sheet.rows().count();
    let taken_from = sheet.list("Rep_Period", count, COUNT);
    let representatives = sheet.list("Rep_Period_Index", count, COUNT);
    let mut has_own_period = vec![false; tables.stage.demand.time.weights.len()];
    for (index, row) in sheet.rows().enumerate() {
        let day = (representatives[index] as usize)
            .checked_sub(1)
            .filter(|&day| day < has_own_period.len());
        let Some(day) = day else {
            row.reject(
                "Rep_Period_Index",
                format!("expected a period from 1 to {}", has_own_period.len()),
            );
            continue;
        };
        let period = (index + 1) as f64;
        let is_own = taken_from[index] == period;
        has_own_period[day] |= is_own;
        let entry = Row::default()
            .fixed("period", period)
            .text("day", &tables.day(day))
            .flag("own", is_own);
        tables.add_staged(&CALENDAR, entry);
    }
    if let Some(day) = has_own_period.iter().position(|has| !has) {
        let message = format!(
            "expected a row in which representative period {} stands for itself",
            day + 1
        );
        sheet.reject_column("Rep_Period", message);
    }
}
