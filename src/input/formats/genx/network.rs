//! Zones and lines.
//!
//! GenX measures a line's flow f at its middle, and each end gives half of the loss l·|f|. A link
//! measures what is sent, which is (1 + l/2)·f, and loses l/(1 + l/2) of that.

use super::capacity::{self, Capacity, OF_LINK};
use super::inputs::network::{Circuit, Line};
use super::tables::limit::{Limit, Term};
use super::tables::merge::BASE_MVA;
use super::tables::row::Row;
use super::tables::stage_tables::StageTables;
use crate::input::formats::cells::nonzero;
use crate::input::tables::buses::BUSES;
use crate::input::tables::lines::LINES;
use crate::input::tables::links::LINKS;

pub(super) fn write(tables: &mut StageTables) {
    let network = &tables.stage.network;
    for position in 0..network.zones.len() {
        let name = tables.zone(position);
        tables.add(&BUSES, Row::of("bus", name).text("zone", name));
    }
    for (position, line) in network.lines.iter().enumerate() {
        match line.circuit {
            Some(circuit) => write_circuit(tables, position, circuit),
            None => write_link(tables, position),
        }
    }
}

/// GenX's flow on the line at a position.
pub(super) fn flow(tables: &StageTables, position: usize, weight: f64) -> Term {
    let line = &tables.stage.network.lines[position];
    let sent = if line.circuit.is_some() {
        1.0
    } else {
        sent_share(line)
    };
    Term::of(name(tables, position), "flow", weight / sent)
}

/// What each of its ends gives of that line's loss.
pub(super) fn half_of_loss(tables: &StageTables, position: usize, weight: f64) -> Option<Term> {
    let line = &tables.stage.network.lines[position];
    (line.loss > 0.0).then(|| match line.circuit {
        Some(_) => Term::of(
            &format!("{} losses", name(tables, position)),
            "flow",
            weight,
        ),
        None => Term::of(name(tables, position), "losses", weight / 2.0),
    })
}

fn name<'a>(tables: &StageTables<'a>, position: usize) -> &'a str {
    &tables.study.stages[0].network.lines[position].name
}

fn sent_share(line: &Line) -> f64 {
    1.0 + line.loss / 2.0
}

fn between(tables: &StageTables, name: &str, line: &Line) -> Row {
    let [from, to] = line.ends.map(|zone| tables.zone(zone));
    Row::of("name", name)
        .text("from", from)
        .text("to", to)
        .text("technology", "transmission")
}

fn capacity_of(line: &Line) -> Capacity {
    let fixed = Capacity {
        existing: line.rating_mw,
        most: f64::INFINITY,
        ..Capacity::default()
    };
    let Some(expansion) = &line.expansion else {
        return fixed;
    };
    Capacity {
        most_added: expansion.most_added_mw,
        most: expansion.most_rating_mw,
        annuity: expansion.annual_cost_per_mw,
        wacc: expansion.wacc,
        recovery_years: expansion.recovery_years,
        ..fixed
    }
}

fn write_link(tables: &mut StageTables, position: usize) {
    let line = &tables.stage.network.lines[position];
    let name = name(tables, position);
    let stages = tables.study.stages.iter();
    let by_stage: Vec<Capacity> = stages
        .map(|stage| capacity_of(&stage.network.lines[position]))
        .collect();
    let row = between(tables, name, line);
    let row = capacity::size_by_stage(tables, &by_stage, &OF_LINK, row)
        .number("min_share", -sent_share(line), -1.0)
        .number("max_share", sent_share(line), 1.0)
        .text("loss_fraction", &nonzero(line.loss / sent_share(line)));
    tables.add(&LINKS, row);
    if line.loss > 0.0 {
        // Where it pays to waste power, GenX runs a line both ways, but within one rating.
        let terms = [
            Term::of(name, "losses", 1.0),
            Term::of(name, "capacity", -line.loss),
        ];
        tables.add_limit(Limit::hourly(format!("losses of {name}"), terms).at_most(0.0));
    }
}

/// A line of a case has no loss in proportion to its flow, so a converter beside it takes that
/// from both ends.
fn write_circuit(tables: &mut StageTables, position: usize, circuit: Circuit) {
    let line = &tables.stage.network.lines[position];
    let name = name(tables, position);
    let rating_mw = tables.study.stages[0].network.lines[position].rating_mw;
    let row = between(tables, name, line)
        .fixed("x_pu", BASE_MVA / circuit.mw_per_radian)
        .fixed(
            "rating_mw",
            rating_mw.min(circuit.mw_per_radian * circuit.most_radians),
        );
    tables.add(&LINES, row);
    let Some(taken) = half_of_loss(tables, position, 1.0) else {
        return;
    };
    let half = line.loss / 2.0;
    let converter = between(tables, &format!("{name} losses"), line);
    tables.add(
        &LINKS,
        converter
            .fixed("max_mw", half * rating_mw)
            .fixed("efficiency", -1.0),
    );
    for (direction, sign) in [("forward", 1.0), ("backward", -1.0)] {
        let terms = [taken.clone(), flow(tables, position, -sign * half)];
        tables
            .add_limit(Limit::hourly(format!("{direction} losses of {name}"), terms).at_least(0.0));
    }
}
