//! The columns of the AC network, and the tables of capacitors and reactors.

use std::collections::BTreeMap;
use std::path::Path;

use super::csv_file;
use super::horizon::find_stage;
use super::number::{ANY, COUNT, DEGREES, NOT_NEGATIVE, Rule};
use super::schema::SWITCHING;
use super::sheet::{Findings, Names, Row, Sheet};
use crate::case::*;
use crate::error::Error;

const VOLTAGE: Rule = Rule::new("a voltage in per unit, from 0 to 3", |value| {
    (0.0..=3.0).contains(&value)
});
const SET_POINT: Rule = Rule::new("a voltage in per unit, from 0.1 to 3", |value| {
    (0.1..=3.0).contains(&value)
});

/// Two columns that bound something, each with its default.
pub(super) fn range(
    row: Row,
    [(low, least), (high, most)]: [(&str, f64); 2],
    rule: Rule,
) -> Interval {
    let range = Interval::new(
        row.number(low, rule).unwrap_or(least),
        row.number(high, rule).unwrap_or(most),
    );
    if range.lower > range.upper {
        let (column, expected) = if row.text(low).is_some() {
            (low, format!("at most {high}, {}", range.upper))
        } else {
            (high, format!("at least {low}, {least}"))
        };
        row.reject(column, format!("expected {expected}"));
    }
    range
}

pub(super) fn bus(row: Row) -> BusAc {
    BusAc {
        limits_pu: range(row, [("vmin_pu", 0.95), ("vmax_pu", 1.05)], VOLTAGE),
        shunt_mw: row.number("shunt_mw", ANY).unwrap_or(0.0),
        shunt_mvar: row.number("shunt_mvar", ANY).unwrap_or(0.0),
        v_pu: row.number("v_pu", SET_POINT).unwrap_or(1.0),
        angle_deg: row.number("angle_deg", DEGREES).unwrap_or(0.0),
    }
}

/// It holds 1 per unit unless it is told otherwise.
pub(super) fn generator(row: Row) -> Control {
    let mvar = row.number("q_set_mvar", ANY);
    Control {
        range_mvar: range(
            row,
            [
                ("qmin_mvar", f64::NEG_INFINITY),
                ("qmax_mvar", f64::INFINITY),
            ],
            ANY,
        ),
        v_pu: row
            .number("v_set_pu", SET_POINT)
            .or(mvar.is_none().then_some(1.0)),
        mvar: mvar.unwrap_or(0.0),
    }
}

/// A converter with no set point and no limit gives no reactive power.
pub(super) fn converters(row: Row) -> Converters {
    let controls = ["from", "to"].map(|end| {
        let (v_pu, mvar) = (
            row.number(&format!("{end}_v_set_pu"), SET_POINT),
            row.number(&format!("{end}_q_set_mvar"), ANY).unwrap_or(0.0),
        );
        let limit = row
            .number("qmax_mvar", NOT_NEGATIVE)
            .or(v_pu.map(|_| f64::INFINITY));
        let usual = limit.map_or(Interval::new(mvar, mvar), Interval::symmetric);
        let columns = ["qmin", "qmax"].map(|limit| format!("{end}_{limit}_mvar"));
        Control {
            range_mvar: range(
                row,
                [(&columns[0], usual.lower), (&columns[1], usual.upper)],
                ANY,
            ),
            v_pu,
            mvar,
        }
    });
    let [ac_r_pu, dc_r_pu] = ["converter_ac_r_pu", "converter_dc_r_pu"]
        .map(|column| row.number(column, NOT_NEGATIVE).unwrap_or(0.0));
    Converters {
        controls,
        ac_r_pu,
        dc_r_pu,
    }
}

pub(super) fn banks(sheet: Option<Sheet>, buses: &Names<BusId>) -> Vec<Bank> {
    let mut names = Names::new("a name");
    let bank = |row: Row| Bank {
        name: names.define(row, "name", ()),
        bus: buses.resolve(row, "bus"),
        mvar: row.required_number("mvar", ANY),
        candidates: row.required_number("candidates", COUNT) as u32,
        capex: row.required_number("capex", NOT_NEGATIVE),
    };
    sheet.iter().flat_map(Sheet::rows).map(bank).collect()
}

/// How many of each bank are switched in, by stage, scenario and block.
pub(crate) type Switching = BTreeMap<(StageId, ScenarioId, BlockId), Vec<u32>>;

fn numbered<'n, I: Id>(what: &'static str, names: impl Iterator<Item = &'n String>) -> Names<I> {
    let mut known = Names::new(what);
    names
        .enumerate()
        .for_each(|(index, name)| known.insert(name, I::new(index)));
    known
}

pub(crate) fn read_switching(path: &Path, case: &Case) -> Result<Switching, Error> {
    let (table, findings, mut switching) = (
        csv_file::read(path, &SWITCHING)?,
        Findings::default(),
        Switching::new(),
    );
    let (scenarios, blocks) = (
        numbered("a scenario", case.scenarios.iter()),
        numbered("a block", case.blocks.iter()),
    );
    let mut banks = Names::new("a name of the reactive table");
    case.banks
        .iter()
        .enumerate()
        .for_each(|(index, bank)| banks.insert(&bank.name, index));
    for row in Sheet::new(&table, &SWITCHING, &findings).rows() {
        row.require("stage", "the first year of a stage");
        let state = (
            find_stage(row, &case.stages),
            scenarios.require(row, "scenario"),
            blocks.require(row, "block"),
        );
        if let ((Some(stage), Some(scenario), Some(block)), Some(bank), count) = (
            state,
            banks.require(row, "name"),
            row.required_number("count", COUNT),
        ) {
            switching
                .entry((stage, scenario, block))
                .or_insert_with(|| vec![0; case.banks.len()])[bank] += count as u32;
        }
    }
    findings.finish().map(|_| switching)
}
