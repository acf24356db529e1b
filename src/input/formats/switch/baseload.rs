//! Baseload without commitment: output is at one level, freely chosen, throughout a period.
//!
//! It is enough that the *sum* over the baseload plants of a bus is level. Each of them could then
//! give its own mean all the time, with the same cost, fuel and emissions. That does not hold for a
//! plant whose limits or prices change within a period, so such a plant is level by itself.

use std::collections::{BTreeMap, HashSet};

use super::plant::Plant;
use super::study::Study;
use super::writer::{Cells, Factor, Term, Writer, in_each_block};

pub(super) fn write(
    study: &Study,
    plants: &[Plant],
    hydro_projects: &HashSet<String>,
    writer: &mut Writer,
) {
    let mut groups: BTreeMap<String, Vec<&Plant>> = BTreeMap::new();
    for plant in plants {
        let project = plant.project;
        if !project.is_baseload || project.commitment.is_some() || project.storage.is_some() {
            continue;
        }
        let stands_alone = project.is_variable
            || hydro_projects.contains(&project.name)
            || plant
                .supplies
                .iter()
                .any(|supply| supply.varies_within_periods);
        let name = if stands_alone {
            format!("baseload of {}", project.name)
        } else {
            format!("baseload at {}", plant.bus)
        };
        groups.entry(name).or_default().push(plant);
    }
    for (name, group) in groups {
        level_within_days(study, &name, &group, writer);
        level_between_days(study, &name, &group, writer);
    }
}

fn generation(group: &[&Plant], weight: Factor) -> Vec<Term> {
    group
        .iter()
        .flat_map(|plant| plant.terms("generation", weight.clone()))
        .collect()
}

fn level_within_days(study: &Study, name: &str, group: &[&Plant], writer: &mut Writer) {
    if study
        .time
        .series
        .iter()
        .all(|series| series.points.len() == 1)
    {
        return;
    }
    let mut terms = generation(group, 1.0.into());
    let before = generation(group, (-1.0).into());
    terms.extend(before.into_iter().map(|term| term.with("lag", "1")));
    let bounds = in_each_block("at_least", 0.0.into())
        .with("at_most", "0")
        .with("unit", "MW");
    writer.limit(name, vec![bounds], terms);
}

/// Each day of a stage begins at the level at which the day before it began.
fn level_between_days(study: &Study, name: &str, group: &[&Plant], writer: &mut Writer) {
    let time = &study.time;
    let most_days = time.periods.iter().map(|period| period.series.len()).max();
    for day in 1..most_days.unwrap_or(0) {
        let once = writer.one_hour_each();
        let mut difference = time.by_point(|_| 0.0);
        let mut bounds = Vec::new();
        for (index, period) in time.periods.iter().enumerate() {
            let days = &time.series[period.series.clone()];
            if day >= days.len() {
                continue;
            }
            difference[days[day].points.start] = 1.0;
            difference[days[day - 1].points.start] = -1.0;
            if group
                .iter()
                .any(|plant| plant.project.investment.serves_in(index))
            {
                let equation = Cells::of("at_least", "0")
                    .with("at_most", "0")
                    .with("unit", "MW");
                bounds.push(
                    equation
                        .with("stage", writer.stage_if_several(index))
                        .with("hours_profile", &once),
                );
            }
        }
        let weight = writer.factor(&format!("day {} less day {day}", day + 1), &difference);
        writer.limit(
            &format!("{name} from day {day} to day {}", day + 1),
            bounds,
            generation(group, weight),
        );
    }
}
