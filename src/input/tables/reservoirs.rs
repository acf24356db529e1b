//! The reservoirs table: the water of hydro plants in a schedule, and the rivers that join them.

use super::draft::{Draft, KnownNames};
use crate::case::{GeneratorId, Id, Interval, Reservoir};
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, NOT_NEGATIVE, POSITIVE};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, rows};

pub(super) const RESERVOIRS: Schema = Schema::new(
    "reservoirs",
    &["generator", "discharge_per_mwh"],
    &[DISCHARGE, VOLUME, RIVER],
);

const DISCHARGE: &[&str] = &[
    "discharge_per_h",
    "discharge_per_mw2h",
    "min_discharge_per_h",
    "max_discharge_per_h",
    "max_spill_per_h",
];
const VOLUME: &[&str] = &[
    "volume",
    "min_volume",
    "max_volume",
    "end_volume",
    "water_value",
    "area",
    "head_a0",
    "head_a1",
    "head_a2",
];
const RIVER: &[&str] = &[
    "inflow_per_h",
    "inflow_profile",
    "downstream",
    "delay_h",
    "earlier_release_per_h",
    "cyclic",
];

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&RESERVOIRS);
    // A plant may name one that comes later as its downstream neighbour.
    let mut plants = Names::new("a generator of the reservoirs table");
    for (index, row) in rows(&sheet).enumerate() {
        plants.define(row, "generator", index);
    }
    draft.case.reservoirs = rows(&sheet)
        .map(|row| reservoir(row, &plants, &draft.names))
        .collect();
    for (index, row) in rows(&sheet).enumerate() {
        if flows_back_to(index, &draft.case.reservoirs) {
            row.reject(
                "downstream",
                "expected a river that never returns to this plant",
            );
        }
    }
}

fn flows_back_to(plant: usize, reservoirs: &[Reservoir]) -> bool {
    let mut at = plant;
    for _ in 0..reservoirs.len() {
        match reservoirs[at].downstream {
            Some(next) if next == plant => return true,
            Some(next) => at = next,
            None => return false,
        }
    }
    false
}

fn reservoir(row: Row, plants: &Names<usize>, names: &KnownNames) -> Reservoir {
    let generator = names.generator(row).unwrap_or(GeneratorId::new(0));
    let downstream = plants.find(row, "downstream");
    let volume = row.number("volume", NOT_NEGATIVE);
    let end_volume = row.number("end_volume", NOT_NEGATIVE);
    let limits = volume_limits(row, volume, end_volume);
    let area = row.number("area", POSITIVE).unwrap_or(1.0);
    let reservoir = Reservoir {
        generator,
        volume: volume.unwrap_or(0.0),
        limits,
        end_volume,
        water_value: row.amount("water_value"),
        inflow: row.amount("inflow_per_h"),
        inflow_profile: names.profiles.find(row, "inflow_profile"),
        downstream,
        delay_hours: row.amount("delay_h"),
        earlier_release: earlier_release(row),
        discharge: [
            row.amount("discharge_per_h"),
            row.required_number("discharge_per_mwh", POSITIVE),
            row.amount("discharge_per_mw2h"),
        ],
        // The table's polynomial is in the head, which is the volume over the area.
        head_factor: [
            row.number("head_a0", ANY).unwrap_or(1.0),
            row.number("head_a1", ANY).unwrap_or(0.0) / area,
            row.number("head_a2", ANY).unwrap_or(0.0) / (area * area),
        ],
        discharge_limits: row.interval(
            ["min_discharge_per_h", "max_discharge_per_h"],
            NOT_NEGATIVE,
            Interval::new(0.0, f64::INFINITY),
        ),
        max_spill: row.limit("max_spill_per_h"),
    };
    check_head_factor(row, &reservoir);
    reservoir
}

/// A plant with no first volume is run-of-river, and stores nothing.
fn volume_limits(row: Row, volume: Option<f64>, end_volume: Option<f64>) -> Interval {
    let default = match volume {
        Some(_) => Interval::new(0.0, f64::INFINITY),
        None => Interval::ZERO,
    };
    let limits = row.interval(["min_volume", "max_volume"], NOT_NEGATIVE, default);
    let Interval { lower, upper } = limits;
    if volume.is_none() && upper > 0.0 {
        row.reject(
            "volume",
            "expected the volume at the start, since this plant can store water",
        );
    }
    for (column, value) in [("volume", volume), ("end_volume", end_volume)] {
        if value.is_some_and(|value| value < lower || value > upper) {
            row.reject(column, format!("expected a volume from {lower} to {upper}"));
        }
    }
    limits
}

fn earlier_release(row: Row) -> Option<f64> {
    let release = row.amount("earlier_release_per_h");
    if row.flag("cyclic") {
        None
    } else {
        Some(release)
    }
}

fn check_head_factor(row: Row, reservoir: &Reservoir) {
    let [_, linear, quadratic] = reservoir.head_factor;
    let slope = linear + 2.0 * quadratic * reservoir.volume;
    if reservoir.factor_at(reservoir.volume) <= 0.0 {
        row.reject(
            "head_a0",
            "expected a head factor above 0 at the first volume",
        );
    } else if slope > 0.0 {
        row.warn(
            "head_a1",
            "at the first volume, more head would take more water",
        );
    }
}
