//! A schedule for people.

use super::proof;
use super::text::Align::{Left, Right};
use super::text::{TextTable, currency_suffix, fixed, money_like, percent, shown_if, significant};
use crate::case::Case;
use crate::results::{Method, PeriodResult, ScheduleResult, Status, UnitState};

/// With more units than this, their outputs are left to the JSON.
const MOST_OUTPUT_COLUMNS: usize = 6;
/// Losses or shed load below this are the solver's rounding, and are left blank.
const NEGLIGIBLE_MW: f64 = 1e-6;

pub(crate) fn render(case: &Case, result: &ScheduleResult) -> String {
    let Some(cost) = result.cost else {
        return String::new();
    };
    let money = money_like(cost);
    let currency = currency_suffix(case.currency.as_deref());
    let verdict = match (result.status, result.method) {
        (Status::Optimal | Status::Stopped, _) => &proof::claim(result.status, result.gap),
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
    let units = &periods[0].units;
    let shown = if units.len() <= MOST_OUTPUT_COLUMNS {
        units.len()
    } else {
        0
    };
    let names: Vec<String> = units[..shown]
        .iter()
        .map(|unit| format!("{} MW", unit.name))
        .collect();
    let mut columns = vec![
        ("Period", Left),
        ("Hours", Right),
        ("Demand MW", Right),
        ("Losses MW", Right),
        ("Shed MW", Right),
        ("Lowest price", Right),
        ("Highest price", Right),
    ];
    columns.extend(names.iter().map(|name| (name.as_str(), Right)));
    let mut table = TextTable::new(&columns);
    let power = |mw: f64| shown_if(mw > NEGLIGIBLE_MW, fixed(mw, 2));
    let price = |price: Option<f64>| price.map(|price| fixed(price, 2)).unwrap_or_default();
    for each in periods {
        let prices = || each.snapshot.buses.iter().filter_map(|bus| bus.price);
        let mut cells = vec![
            each.period.clone(),
            each.hours.to_string(),
            fixed(each.demand_mw, 2),
            power(each.losses_mw),
            power(each.unserved_mw),
            price(prices().reduce(f64::min)),
            price(prices().reduce(f64::max)),
        ];
        cells.extend(each.units[..shown].iter().map(|unit| fixed(unit.mw, 2)));
        table.row(cells);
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
            UnitState::Online | UnitState::HeldOnline => '#',
            UnitState::Banked => 'b',
            UnitState::StartBegin | UnitState::Starting => '+',
            UnitState::ShuttingDown | UnitState::Off => '.',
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
    if periods[0].reservoirs.is_empty() {
        return String::new();
    }
    let mut table = TextTable::new(&[
        ("Reservoir", Left),
        ("Period", Left),
        ("End volume", Right),
        ("Discharge per h", Right),
        ("Spill per h", Right),
        ("Water value", Right),
    ]);
    for (at, reservoir) in periods[0].reservoirs.iter().enumerate() {
        for period in periods {
            let water = period.reservoirs[at].water;
            table.row([
                reservoir.name.clone(),
                period.period.clone(),
                fixed(water.volume, 2),
                fixed(water.discharge_per_h, 2),
                fixed(water.spill_per_h, 2),
                significant(water.water_value),
            ]);
        }
    }
    format!("\n{}", table.render())
}
