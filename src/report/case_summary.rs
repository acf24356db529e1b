//! What a case holds, as `check` shows it.

use super::text::Align::{Left, Right};
use super::text::{TextTable, count, fixed, percent};
use crate::case::{Case, RuleKind, Stage, Units};

pub(crate) fn render(case: &Case) -> String {
    let mut network = vec![
        count(case.buses.len(), "bus", "buses"),
        count(case.generators.len(), "generator", "generators"),
        count(case.lines.len(), "line", "lines"),
    ];
    network.extend((!case.links.is_empty()).then(|| count(case.links.len(), "link", "links")));
    network
        .extend((!case.storage.is_empty()).then(|| count(case.storage.len(), "store", "stores")));
    let candidates = || case.projects.iter().map(|project| project.candidates);
    let digits: f64 = candidates().map(|count| f64::from(count + 1).log10()).sum();
    let configurations = if digits < 9.0 {
        fixed(10_f64.powf(digits), 0)
    } else {
        format!("about 10^{digits:.0}")
    };
    let projects = count(case.projects.len(), "project", "projects");
    let units = count(
        candidates().sum::<u32>() as usize,
        "candidate unit",
        "candidate units",
    );
    let states = [
        count(case.stages.len(), "stage", "stages"),
        count(case.scenarios.len(), "scenario", "scenarios"),
        count(case.blocks.len(), "block", "blocks"),
    ];
    let shedding = case
        .unserved_cost_per_mwh
        .map_or("all demand must be served".to_owned(), |cost| {
            format!("unserved energy at {cost} per MWh")
        });
    let losses = if case.defaults.losses == Some(false) {
        "off"
    } else {
        "on"
    };

    let mut text = format!("{}: the case is valid\n\n", case.name);
    text += &format!("  {}\n", network.join(", "));
    text += &format!("  {projects} with {units}; configurations per stage: {configurations}\n");
    text += &format!("  {}\n", states.join(" × "));
    text += &format!(
        "  discount rate {}, losses {losses}, {shedding}\n\n",
        percent(case.discount_rate)
    );
    text + &stages(case)
}

fn stages(case: &Case) -> String {
    let figures = [
        "Years",
        "Discount",
        "Peak MW",
        "Energy MWh/yr",
        "Existing MW",
        "Candidate MW",
        "Firm MW required",
    ]
    .map(|title| (title, Right));
    let mut table = TextTable::new(&[&[("Stage", Left)], &figures[..]].concat());
    for (id, stage) in case.stages.entries() {
        let required = case
            .rules
            .iter()
            .filter(|rule| rule.stage == id)
            .filter_map(|rule| match rule.kind {
                RuleKind::Reserve { required_mw } => Some(required_mw),
                _ => None,
            });
        let capacity = |units: fn(&Units, &Stage) -> u32| {
            fixed(
                case.generators
                    .iter()
                    .map(|each| each.pmax_mw * f64::from(units(&each.units, stage)))
                    .sum(),
                1,
            )
        };
        table.row([
            stage.year.to_string(),
            stage.years.to_string(),
            fixed(stage.discount, 4),
            fixed(stage.peak_mw(), 1),
            fixed(
                stage
                    .states
                    .iter()
                    .map(|state| state.expected_hours * state.total_demand_mw())
                    .sum(),
                0,
            ),
            capacity(Units::standing),
            capacity(Units::buildable),
            required
                .reduce(f64::max)
                .map(|mw| fixed(mw, 1))
                .unwrap_or_default(),
        ]);
    }
    table.render()
}
