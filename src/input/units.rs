//! The unit columns, which every table of assets has.

use super::number::{COUNT, FRACTION, NOT_NEGATIVE, Rule, YEAR, is_whole};
use super::sheet::Row;
use crate::case::Units;

const LIFETIME: Rule = Rule::new("a number of years: 0 for none, or 0.01 or more", |years| {
    years == 0.0 || years >= 0.01
});

const LEAD_TIME: Rule = Rule::new("a whole number of years from 0 to 100", |years| {
    is_whole(years, 0.0, 100.0)
});

/// `usual_costs` are the capex and annual cost that apply where the row gives none.
pub(super) fn read(row: Row, first_year: i32, usual_costs: [f64; 2]) -> Units {
    let count = |column: &str| row.number(column, COUNT).map(|count| count as u32);
    let year = |column: &str| row.number(column, YEAR).map(|year| year as i32);
    let candidates = count("candidates").unwrap_or(0);
    let lead_time_years = row.number("lead_time_years", LEAD_TIME).unwrap_or(0.0) as i32;
    let units = Units {
        existing: count("existing").unwrap_or(u32::from(candidates == 0)),
        candidates,
        capex: row.number("capex", NOT_NEGATIVE).unwrap_or(usual_costs[0]),
        annual_cost: row
            .number("annual_cost", NOT_NEGATIVE)
            .unwrap_or(usual_costs[1]),
        lifetime_years: row
            .number("lifetime_years", LIFETIME)
            .filter(|&years| years > 0.0),
        // Nothing can be ordered before the study begins.
        earliest_year: year("earliest_year")
            .max((lead_time_years > 0).then_some(first_year + lead_time_years)),
        latest_year: year("latest_year"),
        lead_time_years,
        mandatory: count("mandatory").unwrap_or(0),
        retirable: count("retirable").unwrap_or(0),
        retirement_saving: row.number("retirement_saving", NOT_NEGATIVE).unwrap_or(0.0),
        retire_year: year("retire_year"),
        outage_rate: row.number("outage_rate", FRACTION).unwrap_or(0.0),
    };
    if units.mandatory > units.candidates {
        row.reject(
            "mandatory",
            format!("expected at most the number of candidates, {candidates}"),
        );
    }
    if units.retirable > units.existing {
        row.reject(
            "retirable",
            format!(
                "expected at most the number of existing units, {}",
                units.existing
            ),
        );
    }
    let is_priced = ["capex", "annual_cost"]
        .iter()
        .any(|column| row.text(column).is_some())
        && units.capex + units.annual_cost > 0.0;
    if is_priced && row.text("candidates").is_none() && row.text("existing").is_none() {
        row.warn(
            "name",
            "it has an investment cost but no candidates, so it counts as one existing unit, free of charge",
        );
    }
    units
}
