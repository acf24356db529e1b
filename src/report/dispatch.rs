//! One state's dispatch for people.

use super::text::Align::{Left, Right};
use super::text::{TextTable, decimals_for, fixed, megawatts};
use crate::case::Case;
use crate::study::{DispatchResult, Snapshot, Status, TransferResult};

pub(crate) fn render(case: &Case, result: &DispatchResult) -> String {
    let (Some(cost), Some(losses), Some(unserved)) =
        (result.cost_per_hour, result.losses_mw, result.unserved_mw)
    else {
        return String::new();
    };
    let currency = case
        .currency
        .as_ref()
        .map(|currency| format!(" {currency}"))
        .unwrap_or_default();
    let demand: f64 = result.snapshot.buses.iter().map(|bus| bus.demand_mw).sum();
    let highest_price = result
        .snapshot
        .buses
        .iter()
        .filter_map(|bus| bus.price)
        .fold(0.0, |highest, price| price.abs().max(highest));
    let price = |price: f64| fixed(price, decimals_for(highest_price, 4, 2));
    let mut text = format!("{}: {}\n\n", case.name, result.state);
    text += &format!(
        "Cost: {}{currency} per hour\n",
        fixed(cost, decimals_for(cost, 5, 2))
    );
    text += &format!(
        "Demand {}, losses {}, unserved {}\n",
        megawatts(demand),
        megawatts(losses),
        megawatts(unserved)
    );

    let congested: Vec<_> = result
        .snapshot
        .lines
        .iter()
        .chain(&result.snapshot.links)
        .filter(|line| line.congested)
        .collect();
    text += &if congested.is_empty() {
        "No line is congested.\n".to_owned()
    } else {
        format!("\n{}", transfers("Congested", congested, &price))
    };

    if !result.binding_outages.is_empty() {
        text += &format!(
            "The dispatch is held back to withstand the loss of {}.\n",
            result.binding_outages.join(", ")
        );
    }

    if result.status == Status::Local {
        text += "This optimum is local: the AC network is not convex.\n";
    }
    text + &tables(&result.snapshot, &price)
}

pub(super) fn tables(snapshot: &Snapshot, price: &impl Fn(f64) -> String) -> String {
    let mut text = String::new();
    let mut generators = TextTable::new(&[
        ("Generator", Left),
        ("Bus", Left),
        ("Units", Right),
        ("MW", Right),
        ("Available MW", Right),
        ("Mvar", Right),
    ]);
    for each in snapshot
        .generators
        .iter()
        .filter(|generator| generator.units > 0)
    {
        generators.row([
            each.name.clone(),
            each.bus.clone(),
            each.units.to_string(),
            fixed(each.mw, 2),
            fixed(each.available_mw, 2),
            each.mvar.map(|mvar| fixed(mvar, 2)).unwrap_or_default(),
        ]);
    }
    text += &format!("\n{}", generators.render());

    if snapshot.storage.iter().any(|store| store.units > 0) {
        let mut storage = TextTable::new(&[
            ("Storage", Left),
            ("Bus", Left),
            ("Units", Right),
            ("MW out", Right),
            ("MWh after", Right),
        ]);
        for each in snapshot.storage.iter().filter(|store| store.units > 0) {
            storage.row([
                each.name.clone(),
                each.bus.clone(),
                each.units.to_string(),
                fixed(each.mw, 2),
                fixed(each.level_mwh, 2),
            ]);
        }
        text += &format!("\n{}", storage.render());
    }

    let mut buses = TextTable::new(&[
        ("Bus", Left),
        ("Price per MWh", Right),
        ("Angle °", Right),
        ("Demand MW", Right),
        ("Unserved MW", Right),
        ("Voltage pu", Right),
        ("Price per Mvarh", Right),
    ]);
    for each in &snapshot.buses {
        let angle = each
            .angle_deg
            .map(|angle| fixed(angle, 2))
            .unwrap_or_default();
        let shed = if each.unserved_mw > 0.0 {
            fixed(each.unserved_mw, 2)
        } else {
            String::new()
        };
        let ac = each.ac.iter().flat_map(|ac| {
            [
                fixed(ac.v_pu, 4),
                ac.reactive_price.map(price).unwrap_or_default(),
            ]
        });
        buses.row(
            [
                each.bus.clone(),
                each.price.map(price).unwrap_or_default(),
                angle,
                fixed(each.demand_mw, 2),
                shed,
            ]
            .into_iter()
            .chain(ac),
        );
    }
    text += &format!("\n{}", buses.render());

    for (title, rows) in [("Line", &snapshot.lines), ("Link", &snapshot.links)] {
        let in_service: Vec<_> = rows.iter().filter(|row| row.units > 0).collect();
        if !in_service.is_empty() {
            text += &format!("\n{}", transfers(title, in_service, price));
        }
    }
    text
}

fn transfers(title: &str, rows: Vec<&TransferResult>, price: &impl Fn(f64) -> String) -> String {
    let figures =
        ["Units", "MW", "Loading", "Loss MW", "Congestion per MWh"].map(|title| (title, Right));
    let mut table =
        TextTable::new(&[&[(title, Left), ("From", Left), ("To", Left)], &figures[..]].concat());
    for row in rows {
        let loading = row.rating_mw.filter(|&rating| rating > 0.0).map(|rating| {
            format!(
                "{:.0} %",
                100.0
                    * row.ac.as_ref().map_or(row.mw.abs(), |ac| ac
                        .from_mw
                        .hypot(ac.from_mvar)
                        .max(ac.to_mw.hypot(ac.to_mvar)))
                    / rating
            )
        });
        table.row([
            row.name.clone(),
            row.from.clone(),
            row.to.clone(),
            row.units.to_string(),
            fixed(row.mw, 2),
            loading.unwrap_or_default(),
            if row.loss_mw > 0.0 {
                fixed(row.loss_mw, 2)
            } else {
                String::new()
            },
            if row.congested {
                price(row.congestion_price)
            } else {
                String::new()
            },
        ]);
    }
    table.render()
}
