//! One state's dispatch for people.

use super::text::Align::{Left, Right};
use super::text::{TextTable, currency_suffix, decimals_for, fixed, megawatts, shown_if};
use crate::case::Case;
use crate::options::NetworkModel;
use crate::results::{DispatchResult, Snapshot, Status, TransferResult};

pub(crate) fn render(case: &Case, result: &DispatchResult) -> String {
    let (Some(cost), Some(losses), Some(unserved)) =
        (result.cost_per_hour, result.losses_mw, result.unserved_mw)
    else {
        return String::new();
    };
    let snapshot = &result.snapshot;
    let currency = currency_suffix(case.currency.as_deref());
    let electric = snapshot.buses.iter().filter(|bus| bus.carrier.is_none());
    let demand: f64 = electric.map(|bus| bus.demand_mw).sum();
    let prices = snapshot.buses.iter().filter_map(|bus| bus.price);
    let highest_price = prices.map(f64::abs).fold(0.0, f64::max);
    let price = |price: f64| fixed(price, decimals_for(highest_price, 4, 2));

    let cost = fixed(cost, decimals_for(cost, 5, 2));
    let [demand, losses, unserved] = [demand, losses, unserved].map(megawatts);
    let mut text = format!("{}: {}\n\n", case.name, result.state);
    text += &format!("Cost: {cost}{currency} per hour\n");
    text += &format!("Demand {demand}, losses {losses}, unserved {unserved}\n");

    let branches = snapshot.lines.iter().chain(&snapshot.links);
    let congested: Vec<_> = branches.filter(|branch| branch.congested).collect();
    if congested.is_empty() {
        text += "No line is congested.\n";
    } else {
        text += &format!("\n{}", transfers("Congested", congested, &price));
    }
    if !result.binding_outages.is_empty() {
        let assets = result.binding_outages.join(", ");
        text += &format!("The dispatch is held back to withstand the loss of {assets}.\n");
    }
    if result.status == Status::Local {
        text += if result.search.network == NetworkModel::Ac {
            "This optimum is local: the AC network is not convex.\n"
        } else {
            "This optimum is local: wasting power would pay, so the dispatch is not convex.\n"
        };
    }
    text + &tables(snapshot, &price)
}

pub(super) fn tables(snapshot: &Snapshot, price: &impl Fn(f64) -> String) -> String {
    let mut text = format!("\n{}", generators(snapshot));
    if snapshot.storage.iter().any(|store| store.units > 0) {
        text += &format!("\n{}", storage(snapshot));
    }
    text += &format!("\n{}", buses(snapshot, price));
    for (title, rows) in [("Line", &snapshot.lines), ("Link", &snapshot.links)] {
        let in_service: Vec<_> = rows.iter().filter(|row| row.units > 0).collect();
        if !in_service.is_empty() {
            text += &format!("\n{}", transfers(title, in_service, price));
        }
    }
    text
}

fn generators(snapshot: &Snapshot) -> String {
    let mut table = TextTable::new(&[
        ("Generator", Left),
        ("Bus", Left),
        ("Units", Right),
        ("MW", Right),
        ("Available MW", Right),
        ("Mvar", Right),
    ]);
    for each in snapshot.generators.iter().filter(|each| each.units > 0) {
        table.row([
            each.name.clone(),
            each.bus.clone(),
            each.units.to_string(),
            fixed(each.mw, 2),
            fixed(each.available_mw, 2),
            each.mvar.map(|mvar| fixed(mvar, 2)).unwrap_or_default(),
        ]);
    }
    table.render()
}

fn storage(snapshot: &Snapshot) -> String {
    let mut table = TextTable::new(&[
        ("Storage", Left),
        ("Bus", Left),
        ("Units", Right),
        ("MW out", Right),
        ("MWh after", Right),
        ("Of MWh", Right),
    ]);
    for each in snapshot.storage.iter().filter(|each| each.units > 0) {
        table.row([
            each.name.clone(),
            each.bus.clone(),
            each.units.to_string(),
            fixed(each.mw, 2),
            fixed(each.level_mwh, 2),
            each.energy_mwh.map(|mwh| fixed(mwh, 2)).unwrap_or_default(),
        ]);
    }
    table.render()
}

fn buses(snapshot: &Snapshot, price: &impl Fn(f64) -> String) -> String {
    let mut table = TextTable::new(&[
        ("Bus", Left),
        ("Carrier", Left),
        ("Price per MWh", Right),
        ("Angle °", Right),
        ("Demand MW", Right),
        ("Unserved MW", Right),
        ("Voltage pu", Right),
        ("Price per Mvarh", Right),
    ]);
    for each in &snapshot.buses {
        let angle = each.angle_deg.map(|angle| fixed(angle, 2));
        let mut cells = vec![
            each.bus.clone(),
            each.carrier.clone().unwrap_or_default(),
            each.price.map(price).unwrap_or_default(),
            angle.unwrap_or_default(),
            fixed(each.demand_mw, 2),
            shown_if(each.unserved_mw > 0.0, fixed(each.unserved_mw, 2)),
        ];
        if let Some(ac) = &each.ac {
            cells.push(fixed(ac.v_pu, 4));
            cells.push(ac.reactive_price.map(price).unwrap_or_default());
        }
        table.row(cells);
    }
    table.render()
}

fn transfers(title: &str, rows: Vec<&TransferResult>, price: &impl Fn(f64) -> String) -> String {
    let figures =
        ["Units", "MW", "Loading", "Loss MW", "Congestion per MWh"].map(|title| (title, Right));
    let names = [(title, Left), ("From", Left), ("To", Left)];
    let mut table = TextTable::new(&[&names[..], &figures[..], &[("Gives", Left)]].concat());
    for row in rows {
        table.row([
            row.name.clone(),
            row.from.clone(),
            row.to.clone(),
            row.units.to_string(),
            fixed(row.mw, 2),
            loading(row).unwrap_or_default(),
            shown_if(row.loss_mw > 0.0, fixed(row.loss_mw, 2)),
            shown_if(row.congested, price(row.congestion_price)),
            outputs(row),
        ]);
    }
    table.render()
}

fn outputs(converter: &TransferResult) -> String {
    let outputs = converter.outputs.iter();
    let words = outputs.map(|each| format!("{} to {}", megawatts(each.mw), each.bus));
    words.collect::<Vec<_>>().join(", ")
}

/// In AC, a rating limits the apparent power at either end.
fn loading(branch: &TransferResult) -> Option<String> {
    let rating = branch.rating_mw.filter(|&rating| rating > 0.0)?;
    let carried = match &branch.ac {
        Some(ac) => f64::max(ac.from_mw.hypot(ac.from_mvar), ac.to_mw.hypot(ac.to_mvar)),
        None => branch.mw.abs(),
    };
    Some(format!("{:.0} %", 100.0 * carried / rating))
}
