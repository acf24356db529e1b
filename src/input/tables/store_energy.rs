//! How much a store can hold: an amount for each unit, a duration, or a size of its own.

use super::sizing::{self, ENERGY, ENERGY_COLUMNS};
use super::units;
use super::varying_row::VaryingRow;
use crate::case::{Interval, Units};
use crate::input::files::number::{COUNT, NOT_NEGATIVE, POSITIVE};

pub(super) const COLUMNS: &[&str] = &[
    "energy_mwh",
    "duration_h",
    "unlimited_energy",
    "energy_module_mwh",
    "min_duration_h",
    "max_duration_h",
];

const DURATION_LIMITS: [&str; 2] = ["min_duration_h", "max_duration_h"];

/// A quotient this near to a whole number of modules differs from it only by rounding.
const WHOLE_MODULE_TOLERANCE: f64 = 1e-9;

pub(super) struct Energy {
    /// For each unit or MW of the store's power, or for each unit or MWh of `units`.
    pub mwh: f64,
    /// `Some` if it is sized apart from the power.
    pub units: Option<Units>,
    /// The bounds on energy over power.
    pub duration_h: Interval,
}

const ANY_DURATION: Interval = Interval::up_to(f64::INFINITY);

impl Energy {
    fn tied(mwh: f64) -> Self {
        Self {
            mwh,
            units: None,
            duration_h: ANY_DURATION,
        }
    }
}

/// The column that sizes a store's energy apart from its power, if there is one.
pub(super) fn sized_apart_by(row: VaryingRow) -> Option<&'static str> {
    row.first_given(ENERGY_COLUMNS)
        .or(row.first_given(&["energy_module_mwh"]))
}

/// `power_mw` is that of one unit: 1 if the row is continuous, and infinite for a tank.
pub(super) fn read(row: VaryingRow, power_mw: f64, first_year: i32) -> Energy {
    if row.flag("unlimited_energy") {
        let others = [
            "energy_mwh",
            "duration_h",
            "energy_module_mwh",
            "min_level_share",
            "max_level_share",
        ];
        for columns in [&others, ENERGY_COLUMNS, &DURATION_LIMITS] {
            row.refuse(columns, "this store has unlimited_energy");
        }
        return Energy::tied(f64::INFINITY);
    }
    if let Some(column) = sized_apart_by(row) {
        row.refuse(
            &["duration_h"],
            &format!("{column} sizes the energy apart from the power"),
        );
        return sized_apart(row, first_year);
    }
    let only_apart = "only energy that is sized apart has this, as with a max_new_mwh";
    row.refuse(&DURATION_LIMITS, only_apart);
    if let Some(hours) = row.number("duration_h", NOT_NEGATIVE) {
        row.refuse(&["energy_mwh"], "duration_h gives the energy");
        return Energy::tied(power_mw * hours);
    }
    row.refuse_overrides(
        &["energy_mwh"],
        "it can differ by stage only where it is sized apart, as with a max_new_mwh",
    );
    if let Some(reason) = sizing::why_continuous(row) {
        let message = format!(
            "{reason}; expected a duration_h, or columns that size the energy, such as \
             capex_per_mwh, or max_new_mwh = 0 to keep it as it is"
        );
        row.reject("energy_mwh", message);
        return Energy::tied(f64::NAN);
    }
    Energy::tied(row.needed_number("energy_mwh", NOT_NEGATIVE))
}

fn sized_apart(row: VaryingRow, first_year: i32) -> Energy {
    let units = sizing::read(row, &ENERGY, "energy_mwh", units::timing(*row, first_year));
    let duration_h = row.interval(DURATION_LIMITS, NOT_NEGATIVE, ANY_DURATION);
    match row.number("energy_module_mwh", POSITIVE) {
        Some(mwh) => Energy {
            mwh,
            units: Some(in_modules(row, units, mwh)),
            duration_h,
        },
        None => Energy {
            mwh: 1.0,
            units: Some(units),
            duration_h,
        },
    }
}

/// Turns sizes in MWh, and costs for each, into whole modules.
fn in_modules(row: VaryingRow, mut units: Units, module_mwh: f64) -> Units {
    let sizing = units.sizing.take().unwrap_or_default();
    let reason = "this store's energy comes in whole modules";
    row.refuse(&["max_added_mwh"], reason);
    row.refuse_overrides(&["energy_mwh"], reason);
    if sizing.most_new.is_infinite() {
        row.reject(
            "max_new_mwh",
            format!("expected a number, because {reason}"),
        );
        return units;
    }
    let count = |column: &str, modules: f64| {
        if !modules.is_nan() && COUNT.check(modules).is_err() {
            row.reject(
                column,
                format!("that is {modules} modules; expected {}", COUNT.expected),
            );
            return 0;
        }
        modules as u32
    };
    let modules = |mwh: f64| {
        let exact = mwh / module_mwh;
        let is_whole = (exact - exact.round()).abs() <= WHOLE_MODULE_TOLERANCE * exact;
        if is_whole { exact.round() } else { exact }
    };
    units.existing = count("energy_mwh", modules(sizing.existing.usual));
    units.candidates = count("max_new_mwh", modules(sizing.most_new).floor());
    units.mandatory = count("min_new_mwh", modules(sizing.least_new).ceil());
    units.retirable = count("retirable_mwh", modules(sizing.retirable).floor());
    if units.mandatory > units.candidates {
        row.reject(
            "min_new_mwh",
            "expected room for whole modules between it and max_new_mwh",
        );
    }
    if units.retirable > units.existing {
        row.reject(
            "retirable_mwh",
            format!("expected at most what exists, because {reason}"),
        );
    }
    for cost in [
        &mut units.capex,
        &mut units.annual_cost,
        &mut units.fixed_om,
    ] {
        cost.scale(module_mwh);
    }
    units
}
