//! The buses table.

use super::draft::Draft;
use crate::case::{Bus, BusAc, BusId, Case, Interval};
use crate::input::files::limits::MOST_BUSES;
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, DEGREES, NOT_NEGATIVE, Rule, SET_POINT};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, numbered_rows};

pub(crate) const BUSES: Schema = Schema::new(
    "buses",
    &["bus"],
    &[
        &["kv", "zone", "carrier", "lat", "lon", "reference", "dc"],
        AC,
    ],
)
.in_every_case()
.at_most(MOST_BUSES);

/// The columns of the AC network.
const AC: &[&str] = &[
    "vmin_pu",
    "vmax_pu",
    "shunt_mw",
    "shunt_mvar",
    "v_pu",
    "angle_deg",
];

const LATITUDE: Rule = Rule::new("a latitude from -90 to 90", |value| value.abs() <= 90.0);
const LONGITUDE: Rule = Rule::new("a longitude from -360 to 360", |value| value.abs() <= 360.0);
const VOLTAGE: Rule = Rule::new("a voltage in per unit, from 0 to 3", |value| {
    (0.0..=3.0).contains(&value)
});

pub(super) const NOT_ELECTRIC: &str =
    "expected this only at a bus of electricity, and not of another carrier";

const NAMES_OF_ELECTRICITY: [&str; 3] = ["electricity", "AC", "DC"];

const DEFAULT_VOLTAGE_LIMITS_PU: Interval = Interval::new(0.95, 1.05);

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&BUSES);
    if let Some(sheet) = &sheet {
        sheet.require_rows("bus");
    }
    let names = &mut draft.names.buses;
    names.trusted = draft.source.row_count(&BUSES) > 0;
    draft.case.buses = numbered_rows(&sheet)
        .map(|(id, row)| bus(row, id, names))
        .collect();
    for zone in draft
        .case
        .buses
        .iter()
        .filter_map(|bus| bus.zone.as_deref())
    {
        draft.names.zones.insert(zone, ());
    }
}

fn bus(row: Row, id: BusId, names: &mut Names<BusId>) -> Bus {
    if carrier(row).is_some() {
        for column in ["shunt_mw", "shunt_mvar"] {
            if row
                .number(column, ANY)
                .is_some_and(|value| value.abs() > 0.0)
            {
                row.reject(column, NOT_ELECTRIC);
            }
        }
    }
    let longitude = row.number("lon", LONGITUDE);
    let latitude = row.number("lat", LATITUDE);
    Bus {
        name: names.define(row, "bus", id),
        reference: row.flag("reference"),
        zone: row.text("zone").map(str::to_owned),
        carrier: carrier(row),
        kv: row.number("kv", NOT_NEGATIVE),
        place: longitude.zip(latitude).map(Into::into),
        ac: ac_data(row),
        is_dc: row.flag("dc"),
    }
}

/// `None` for electricity.
fn carrier(row: Row) -> Option<String> {
    let name = row.text("carrier")?;
    let is_electricity = NAMES_OF_ELECTRICITY
        .iter()
        .any(|each| each.eq_ignore_ascii_case(name));
    (!is_electricity).then(|| name.to_owned())
}

fn ac_data(row: Row) -> BusAc {
    BusAc {
        limits_pu: row.interval(["vmin_pu", "vmax_pu"], VOLTAGE, DEFAULT_VOLTAGE_LIMITS_PU),
        shunt_mw: row.number("shunt_mw", ANY).unwrap_or(0.0),
        shunt_mvar: row.number("shunt_mvar", ANY).unwrap_or(0.0),
        v_pu: row.number("v_pu", SET_POINT).unwrap_or(1.0),
        angle_deg: row.number("angle_deg", DEGREES).unwrap_or(0.0),
    }
}

/// DC load flow takes every voltage as 1 per unit, so a shunt is a constant demand.
pub(super) fn add_shunts_to_demand(case: &mut Case) {
    for (id, bus) in case.buses.entries() {
        if bus.ac.shunt_mw == 0.0 {
            continue;
        }
        for stage in case.stages.as_mut_slice() {
            for state in stage.states.iter_mut().chain(&mut stage.periods) {
                state.demand_mw[id] += bus.ac.shunt_mw;
            }
        }
    }
}

/// Sets apart the demand that is not for electricity, once all demand is known.
pub(super) fn sum_other_carriers(case: &mut Case) {
    let others: Vec<BusId> = case
        .buses
        .ids()
        .filter(|&bus| !case.buses[bus].is_electric())
        .collect();
    for stage in case.stages.as_mut_slice() {
        for state in stage.states.iter_mut().chain(&mut stage.periods) {
            for &bus in &others {
                state.other_carriers_mw += state.demand_mw[bus];
            }
        }
    }
}
