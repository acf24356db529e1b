//! A schedule for people.

use super::text::Align::{Left, Right};
use super::text::{TextTable, fixed, money_like, percent, significant};
use crate::case::Case;
use crate::study::Status;
use crate::study::schedule::{Method, PeriodResult, ScheduleResult};

/// With more units than this, their outputs are left to the JSON.
const MOST_OUTPUT_COLUMNS: usize = 6;

pub(crate) fn render(case: &Case, result: &ScheduleResult) -> String {
    let Some(cost) = result.cost else {
        return String::new();
    };
    let (money, currency) = (
        money_like(cost),
        case.currency
            .as_ref()
            .map(|currency| format!(" {currency}"))
            .unwrap_or_default(),
    );
    let verdict = match (result.status, result.method) {
        (Status::Optimal, _) => "Proven optimal",
        (Status::Stopped, _) => "Stopped before the proof was complete",
        (_, Method::Priority) => "From the priority list, and not proven optimal",
        (_, Method::Milp) => "This optimum is only local",
    };
    let bound = result
        .lower_bound
        .zip(result.gap)
        .map(|(bound, gap)| format!(": lower bound {}, gap {}", money(bound), percent(gap)))
        .unwrap_or_default();
    let mut text = format!(
        "{}: stage {}\n\nCost: {}{currency}, of which starts and stops {}\n",
        case.name,
        result.stage,
        money(cost),
        money(result.parts.start_cost)
    );
    text += &format!("{verdict}{bound} ({:.2} s)\n", result.seconds);
    text.extend(result.blocks_cost.map(|assumed| {
        format!(
            "The plan's blocks assumed {} for these hours.\n",
            money(assumed)
        )
    }));
    text + &format!(
        "\n{}\n{}{}",
        periods(&result.periods),
        commitment(&result.periods),
        reservoirs(&result.periods)
    )
}

fn periods(periods: &[PeriodResult]) -> String {
    let shown = if periods[0].units.len() <= MOST_OUTPUT_COLUMNS {
        periods[0].units.len()
    } else {
        0
    };
    let names: Vec<String> = periods[0]
        .units
        .iter()
        .take(shown)
        .map(|unit| format!("{} MW", unit.name))
        .collect();
    let titles = [
        "Hours",
        "Demand MW",
        "Losses MW",
        "Shed MW",
        "Lowest price",
        "Highest price",
    ]
    .into_iter()
    .chain(names.iter().map(String::as_str));
    let mut table = TextTable::new(
        &std::iter::once(("Period", Left))
            .chain(titles.map(|title| (title, Right)))
            .collect::<Vec<_>>(),
    );
    for each in periods {
        let prices = [f64::min, f64::max].map(|extreme| {
            each.snapshot
                .buses
                .iter()
                .filter_map(|bus| bus.price)
                .reduce(extreme)
                .map(|price| fixed(price, 2))
                .unwrap_or_default()
        });
        let [losses, shed] = [each.losses_mw, each.unserved_mw].map(|mw| {
            if mw > 1e-6 {
                fixed(mw, 2)
            } else {
                String::new()
            }
        });
        let figures = [
            each.period.clone(),
            each.hours.to_string(),
            fixed(each.demand_mw, 2),
            losses,
            shed,
        ]
        .into_iter()
        .chain(prices);
        table.row(figures.chain(each.units.iter().take(shown).map(|unit| fixed(unit.mw, 2))));
    }
    table.render()
}

fn commitment(periods: &[PeriodResult]) -> String {
    let mut table = TextTable::new(&[
        ("Unit", Left),
        ("By period: # on, b banked, + starting, . off", Left),
        ("MWh", Right),
    ]);
    for (at, unit) in periods[0].units.iter().enumerate() {
        let mark = |period: &PeriodResult| match period.units[at].state {
            "online" | "held_online" => '#',
            "banked" => 'b',
            "start_begin" | "starting" => '+',
            _ => '.',
        };
        let name = if unit.unit > 1 {
            format!("{} ({})", unit.name, unit.unit)
        } else {
            unit.name.clone()
        };
        table.row([
            name,
            periods.iter().map(mark).collect(),
            fixed(
                periods
                    .iter()
                    .map(|period| period.hours * period.units[at].mw)
                    .sum(),
                1,
            ),
        ]);
    }
    table.render()
}

fn reservoirs(periods: &[PeriodResult]) -> String {
    let titles = [
        "End volume",
        "Discharge per h",
        "Spill per h",
        "Water value",
    ]
    .map(|title| (title, Right));
    let mut table =
        TextTable::new(&[&[("Reservoir", Left), ("Period", Left)], &titles[..]].concat());
    for (at, period) in (0..periods[0].reservoirs.len())
        .flat_map(|at| periods.iter().map(move |period| (at, period)))
    {
        let (name, water) = (
            period.reservoirs[at].name.clone(),
            period.reservoirs[at].water,
        );
        table.row(
            [name, period.period.clone()]
                .into_iter()
                .chain(
                    [water.volume, water.discharge_per_h, water.spill_per_h]
                        .map(|value| fixed(value, 2)),
                )
                .chain([significant(water.water_value)]),
        );
    }
    if periods[0].reservoirs.is_empty() {
        String::new()
    } else {
        format!("\n{}", table.render())
    }
}
