//! Reliability indices for people.

use super::text::Align::{Left, Right};
use super::text::{TextTable, count, fixed, percent, significant};
use crate::case::Case;
use crate::results::{Composite, Estimate, ReliabilityResult};

const MOST_BUSES: usize = 10;

pub(crate) fn render(case: &Case, result: &ReliabilityResult) -> String {
    let mut table = TextTable::new(&[
        ("Stage", Left),
        ("Peak MW", Right),
        ("LOLP", Right),
        ("LOLE h/yr", Right),
        ("EENS MWh/yr", Right),
    ]);
    for each in &result.stages {
        let indices = [
            each.indices.lolp,
            each.indices.lole_hours,
            each.indices.eens_mwh,
        ]
        .map(significant);
        table.row(
            [each.stage.to_string(), fixed(each.peak_mw, 1)]
                .into_iter()
                .chain(indices),
        );
    }
    let mut text = format!(
        "{}\n\nGeneration alone, by convolution\n{}",
        case.name,
        table.render()
    );
    if let Some(composite) = &result.composite {
        let samples = count(composite.sampling.samples, "sample", "samples");
        text += &format!(
            "\nGeneration and network, from {samples} a stage, with {} intervals\n{}",
            percent(composite.confidence),
            sampled(case, composite)
        );
    }
    text
}

fn sampled(case: &Case, composite: &Composite) -> String {
    let mut table = TextTable::new(&[
        ("Stage", Left),
        ("Bus", Left),
        ("LOLE h/yr", Right),
        ("Interval", Left),
        ("EENS MWh/yr", Right),
        ("Interval", Left),
    ]);
    for each in &composite.stages {
        table.row(
            [each.stage.to_string(), "all".to_owned()]
                .into_iter()
                .chain(cells(&each.system)),
        );
        for bus in each
            .buses
            .iter()
            .take(MOST_BUSES)
            .filter(|_| case.buses.len() > 1)
        {
            table.row(
                [String::new(), bus.bus.clone()]
                    .into_iter()
                    .chain(cells(&bus.estimate)),
            );
        }
    }
    table.render()
}

fn cells(estimate: &Estimate) -> [String; 4] {
    let interval = |ends: [f64; 2]| ends.map(significant).join(" to ");
    [
        significant(estimate.lole_hours),
        interval(estimate.lole_hours_interval),
        significant(estimate.eens_mwh),
        interval(estimate.eens_mwh_interval),
    ]
}
