//! The columns that every table of assets has: how many units there are, and what a new one costs.
//! A row that is continuous has those of `sizing.rs` in their place.

use super::sizing::{self, KW_PER_MW};
use super::varying_row::{Form, VaryingRow};
use crate::case::{Units, Varying};
use crate::input::files::number::{COUNT, FRACTION, NOT_NEGATIVE, POSITIVE, Rule, YEAR, is_whole};
use crate::input::files::sheet::Row;

pub(super) const COLUMNS: &[&str] = &[
    "existing",
    "candidates",
    "annual_cost",
    "capex",
    "lifetime_years",
    "earliest_year",
    "retire_year",
    "latest_year",
    "lead_time_years",
    "mandatory",
    "retirable",
    "retirement_saving",
    "replaces",
    "outage_rate",
    "technology",
    "life_years",
    "fixed_om",
    "fixed_om_per_mw",
    "fixed_om_per_kw",
    "continuous",
];

/// Those that count units or price one, besides `existing` and `replaces`.
const OF_UNITS: &[&str] = &[
    "candidates",
    "mandatory",
    "retirable",
    "capex",
    "annual_cost",
    "fixed_om",
    "retirement_saving",
];

const LIFETIME: Rule = Rule::new("a number of years: 0 for none, or 0.01 or more", |years| {
    years == 0.0 || years >= 0.01
});
const LEAD_TIME: Rule = Rule::new("a whole number of years from 0 to 100", |years| {
    is_whole(years, 0.0, 100.0)
});

/// What a new unit costs.
#[derive(Clone, Copy, Default)]
pub(super) struct Investment {
    pub capex: f64,
    pub annual_cost: f64,
}

/// The column that gives the size of a unit, or what exists of a continuous asset.
#[derive(Clone, Copy)]
pub(super) struct Capacity {
    pub column: &'static str,
    /// Infinite for a line or store without a limit.
    pub unit_mw: f64,
}

pub(super) fn read(row: VaryingRow, capacity: Capacity, first_year: i32) -> Units {
    read_with_default_costs(row, capacity, first_year, Investment::default())
}

pub(super) fn read_with_default_costs(
    row: VaryingRow,
    capacity: Capacity,
    first_year: i32,
    default: Investment,
) -> Units {
    let timing = timing(*row, first_year);
    if let Some(reason) = sizing::why_continuous(row) {
        refuse_unit_columns(row, &reason);
        return sizing::read(row, &sizing::POWER, capacity.column, timing);
    }
    row.refuse_overrides(
        &[capacity.column],
        "it can differ by stage only in a continuous row",
    );
    let count = |column: &str| row.number(column, COUNT).map(|count| count as u32);
    let cost = |column, default: f64| {
        row.by_stage(&[Form::plain(column)], NOT_NEGATIVE, default)
            .unwrap_or(default.into())
    };
    let candidates = count("candidates").unwrap_or(0);
    let existing = count("existing").unwrap_or(u32::from(candidates == 0));
    // Of several units, "yes" does not say how many.
    let some_of = |column: &str, units: u32| match row.yes_or_no(column) {
        Some(false) => 0,
        Some(true) if units <= 1 => 1,
        _ => count(column).unwrap_or(0),
    };
    let units = Units {
        existing,
        candidates,
        capex: cost("capex", default.capex),
        annual_cost: cost("annual_cost", default.annual_cost),
        fixed_om: fixed_om(row, capacity.unit_mw),
        mandatory: some_of("mandatory", candidates),
        retirable: some_of("retirable", existing),
        retirement_saving: row.amount("retirement_saving"),
        ..timing
    };
    check(*row, &units);
    units
}

/// What is the same for units and for continuous sizes: the years, the lives and the outage rate.
pub(super) fn timing(row: Row, first_year: i32) -> Units {
    let year = |column: &str| row.number(column, YEAR).map(|year| year as i32);
    let lead_time_years = row.number("lead_time_years", LEAD_TIME).unwrap_or(0.0) as i32;
    // Nothing can be ordered before the study begins.
    let first_delivery = (lead_time_years > 0).then_some(first_year + lead_time_years);
    Units {
        life_years: row.number("life_years", POSITIVE),
        lifetime_years: row
            .number("lifetime_years", LIFETIME)
            .filter(|&years| years > 0.0),
        earliest_year: year("earliest_year").max(first_delivery),
        latest_year: year("latest_year"),
        lead_time_years,
        retire_year: year("retire_year"),
        outage_rate: row.number("outage_rate", FRACTION).unwrap_or(0.0),
        ..Units::default()
    }
}

/// `reason` says why the row has no units.
pub(super) fn refuse_unit_columns(row: VaryingRow, reason: &str) {
    row.refuse(&["existing", "replaces"], reason);
    row.refuse_unless_zero(OF_UNITS, reason);
}

/// For one unit.
fn fixed_om(row: VaryingRow, unit_mw: f64) -> Varying {
    let forms = [
        Form::plain("fixed_om"),
        Form {
            column: "fixed_om_per_mw",
            factor: unit_mw.abs(),
        },
        Form {
            column: "fixed_om_per_kw",
            factor: unit_mw.abs() * KW_PER_MW,
        },
    ];
    if unit_mw.is_infinite() {
        row.refuse(
            &["fixed_om_per_mw", "fixed_om_per_kw"],
            "this asset has no limit in MW",
        );
    }
    row.by_stage(&forms, NOT_NEGATIVE, 0.0).unwrap_or_default()
}

fn check(row: Row, units: &Units) {
    if units.mandatory > units.candidates {
        let most = units.candidates;
        row.reject(
            "mandatory",
            format!("expected at most the number of candidates, {most}"),
        );
    }
    if units.retirable > units.existing {
        let most = units.existing;
        row.reject(
            "retirable",
            format!("expected at most the number of existing units, {most}"),
        );
    }
    let has = |column: &str| row.text(column).is_some();
    let sizes_energy = sizing::ENERGY_COLUMNS.iter().any(|column| has(column));
    if has("life_years") && !has("candidates") && !sizes_energy {
        row.warn(
            "life_years",
            "it has no effect without candidates; what exists leaves in its retire_year",
        );
    }
    let is_priced =
        (has("capex") || has("annual_cost")) && units.capex.usual + units.annual_cost.usual > 0.0;
    if is_priced && !has("candidates") && !has("existing") {
        row.warn(
            "name",
            "it has an investment cost but no candidates, so it counts as one existing unit, \
             free of charge",
        );
    }
}
