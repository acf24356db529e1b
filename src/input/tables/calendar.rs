//! The calendar table: the representative day that stands in for each period of the year.

use std::collections::{HashMap, HashSet};

use super::draft::Draft;
use super::scope::find_stage;
use crate::case::{Case, PeriodOfYear, StageId};
use crate::input::files::names::Names;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, Sheet};

pub(crate) const CALENDAR: Schema =
    Schema::new("calendar", &["period", "day"], &[&["own", "stage"]]).added_later();

struct Entry<'a> {
    period: &'a str,
    day: &'a str,
    is_own: bool,
    stage: Option<StageId>,
    row: Row<'a>,
}

pub(super) fn read(draft: &mut Draft) {
    let Some(sheet) = draft.sheet(&CALENDAR) else {
        return;
    };
    let problems_before = draft.findings.count();
    let entries = entries(&sheet, &draft.case);
    for stage in draft.case.stages.ids() {
        let days = draft.days_of(stage);
        let calendar = calendar_of(stage, &entries, &days, draft);
        let listed: HashSet<usize> = calendar.iter().map(|period| period.day).collect();
        let left_out = days.iter().find(|day| !listed.contains(day));
        // A row that was rejected leaves out its day too, which is not a second mistake.
        if let Some(&day) = left_out
            && !calendar.is_empty()
            && draft.findings.count() == problems_before
        {
            let name = &draft.case.days[day].name;
            let year = draft.case.stages[stage].year;
            let message =
                format!("expected every day of stage {year}, but {name} stands in for no period");
            sheet.reject_column("day", message);
        }
        draft.case.stages[stage].calendar = calendar;
    }
}

fn entries<'a>(sheet: &'a Sheet, case: &Case) -> Vec<Entry<'a>> {
    let day_names = case.days.iter().map(|day| day.name.as_str());
    let days = Names::of("a day or sequence of the blocks table", day_names);
    let mut seen = HashSet::new();
    let mut entries = Vec::new();
    for row in sheet.rows() {
        row.require("period", "a label");
        let day = days.require(row, "day").and(row.text("day"));
        let stage = find_stage(row, &case.stages);
        let is_own = row.flag("own");
        let (Some(period), Some(day)) = (row.text("period"), day) else {
            continue;
        };
        if !seen.insert((stage, period, stage.is_none().then_some(day))) {
            row.reject("period", "expected each period once in a stage");
        }
        entries.push(Entry {
            period,
            day,
            is_own,
            stage,
            row,
        });
    }
    entries
}

/// A row without a stage is for those that have its day. A row with one may replace it.
fn calendar_of(
    stage: StageId,
    entries: &[Entry],
    days: &[usize],
    draft: &Draft,
) -> Vec<PeriodOfYear> {
    let day_named: HashMap<&str, usize> = days
        .iter()
        .map(|&day| (draft.case.days[day].name.as_str(), day))
        .collect();
    let mut chosen: Vec<(&Entry, usize)> = Vec::new();
    let mut positions = HashMap::new();
    for entry in entries
        .iter()
        .filter(|entry| entry.stage.is_none_or(|own| own == stage))
    {
        let Some(&day) = day_named.get(entry.day) else {
            if entry.stage.is_some() {
                entry
                    .row
                    .reject("day", "expected a day that this stage has");
            }
            continue;
        };
        let position = *positions.entry(entry.period).or_insert(chosen.len());
        if position == chosen.len() {
            chosen.push((entry, day));
        } else if entry.stage.is_some() {
            chosen[position] = (entry, day);
        } else {
            entry
                .row
                .reject("period", "expected each period once in a stage");
        }
    }
    let mut has_own_period = HashSet::new();
    let mut calendar = Vec::new();
    for (entry, day) in chosen {
        if entry.is_own && !has_own_period.insert(day) {
            entry.row.reject(
                "own",
                format!("expected one period that day {} was taken from", entry.day),
            );
        }
        calendar.push(PeriodOfYear {
            day,
            is_own: entry.is_own,
        });
    }
    calendar
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{assert_refused, read_case};

    const BLOCKS: (&str, &str) = ("blocks", "block,hours,day\nw1,4000,winter\ns1,4760,summer");

    #[test]
    fn a_row_for_one_stage_replaces_that_for_all() {
        let calendar = "period,day,stage\n1,winter,\n2,summer,\n3,winter,\n3,summer,2035";
        let case = read_case(&[BLOCKS, ("calendar", calendar)]).unwrap();
        let mut names = Vec::new();
        for period in case.stages.iter().flat_map(|stage| &stage.calendar) {
            names.push(case.days[period.day].name.as_str());
        }
        assert_eq!(
            names,
            ["winter", "summer", "winter", "winter", "summer", "summer"]
        );
    }

    #[test]
    fn every_day_stands_in_for_some_period() {
        let case = read_case(&[BLOCKS, ("calendar", "period,day\n1,winter")]);
        assert_refused(case, "summer stands in for no period");
    }
}
