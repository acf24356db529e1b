//! Titles with a unit in brackets, such as `Pmax (kW)`: which column they mean, and at what scale.

use super::measure::{Label, Measure, Quantity};
use super::schema::{Schema, is_spelling_of};

/// The words that a column's name ends with to give its unit.
const UNIT_WORDS: [&str; 17] = [
    "per", "mw", "kw", "mwh", "kwh", "mw2h", "mvar", "kv", "km", "h", "pu", "deg", "ohm", "us",
    "a", "t", "years",
];

/// The unit of a column that has one of these words in its name, and no unit after them.
const IMPLIED_UNITS: [(&str, &[&str]); 6] = [
    ("$", &["cost", "capex", "om", "budget", "saving"]),
    (
        "pu",
        &[
            "share",
            "efficiency",
            "scale",
            "outage",
            "margin",
            "credit",
            "probability",
            "fraction",
            "loss",
            "tap",
            "factor",
        ],
    ),
    ("year", &["year", "stage"]),
    ("h", &["hours"]),
    ("deg", &["lat", "lon"]),
    ("gj", &["available"]),
];

/// The columns that begin so are amounts a year, whether or not their unit says it.
const YEARLY: [&str; 5] = ["annual_cost", "fixed_om", "co2_cap", "hours", "available"];

/// What people put in the brackets of a column that has no unit.
const NO_UNIT: [&str; 9] = [
    "", "-", "units", "number", "optional", "yes/no", "y/n", "0/1", "1/0",
];

#[derive(Debug, PartialEq)]
pub(super) struct Heading {
    pub column: &'static str,
    /// The power of ten that takes its numbers to the column's own unit.
    pub power: i32,
    pub is_in_percent: bool,
    pub labels: Vec<Label>,
}

/// `Pmax (MW)` and `Pmax [MW]` are `Pmax` and `MW`.
pub(crate) fn split_unit(title: &str) -> Option<(&str, &str)> {
    let (name, unit) = title.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
    Some((name.trim(), unit.trim()))
}

/// `None` unless the title is a column's name with a unit. Fails, with what was expected, if that
/// unit cannot be converted.
pub(super) fn read(schema: &Schema, title: &str) -> Option<Result<Heading, String>> {
    let (name, unit) = split_unit(title)?;
    let is_meant = |column: &&str| match split_name(column).0.as_str() {
        // The column `mw` of the demand may be headed `Demand (MW)`.
        "" => is_spelling_of(name, column) || is_spelling_of(name, schema.name),
        stem => is_spelling_of(name, column) || is_spelling_of(name, stem),
    };
    let columns: Vec<&'static str> = schema.columns().filter(is_meant).collect();
    if columns.is_empty() {
        return None;
    }
    let fitting = columns
        .iter()
        .filter_map(|column| convert(column, name, unit));
    Some(fitting.min_by_key(|heading| heading.power.abs()).ok_or_else(|| {
        format!("its unit cannot be converted; expected the title {}, with numbers in that column's own unit", columns.join(" or "))
    }))
}

fn convert(column: &'static str, name: &str, unit: &str) -> Option<Heading> {
    let (_, unit_in_name) = split_name(column);
    if NO_UNIT.contains(&unit.to_lowercase().as_str()) {
        let heading = Heading {
            column,
            power: 0,
            is_in_percent: false,
            labels: Vec::new(),
        };
        return is_spelling_of(name, column).then_some(heading);
    }
    let own = own_measure(column)?;
    let mut written = Measure::parse(unit)?;
    if YEARLY.iter().any(|start| column.starts_with(start)) {
        written.per.retain(|&quantity| quantity != Quantity::Year);
    }
    let repeats_unit = !unit_in_name.is_empty() && is_spelling_of(name, column);
    // `Cost per MWh ($)` has said already what it is divided by.
    let is_money_alone = repeats_unit && written.of == Quantity::Money && written.per.is_empty();
    let power = if is_money_alone {
        written.power
    } else {
        written.power - own.power
    };
    let fits = written.of == own.of && (is_money_alone || written.per == own.per);
    // `pmax_mw (kW)` says two things.
    let contradicts_itself = repeats_unit && !is_money_alone && power != 0;
    (fits && !contradicts_itself).then(|| Heading {
        column,
        power,
        is_in_percent: written.of == Quantity::Share && power != 0,
        labels: written.labels,
    })
}

/// `ramp_up_mw_per_h` is `ramp_up` and the words `mw`, `per` and `h`.
fn split_name(column: &str) -> (String, Vec<&str>) {
    let mut words: Vec<&str> = column.split('_').collect();
    let last_of_stem = words.iter().rposition(|word| !UNIT_WORDS.contains(word));
    let unit = words.split_off(last_of_stem.map_or(0, |position| position + 1));
    (words.join("_"), unit)
}

/// Dollars stand for any money here, and gigajoules for any fuel.
fn own_measure(column: &str) -> Option<Measure> {
    match column {
        "heat_rate" => return Measure::parse("gj/mwh"),
        "price" => return Measure::parse("$/gj"),
        "co2_price" => return Measure::parse("$/t"),
        _ => {}
    }
    let (stem, mut unit) = split_name(column);
    if unit.first().is_none_or(|&word| word == "per") {
        let (implied, _) = IMPLIED_UNITS
            .iter()
            .find(|(_, words)| stem.split('_').any(|word| words.contains(&word)))?;
        unit.insert(0, implied);
    }
    unit.retain(|&word| word != "per");
    Measure::parse(&unit.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLANTS: Schema = Schema::new(
        "plants",
        &["name"],
        &[&[
            "pmax_mw",
            "cost_per_h",
            "cost_per_mwh",
            "capex",
            "capex_per_mw",
            "capex_per_kw",
            "fixed_om_per_mw",
            "co2_t_per_mwh",
            "outage_rate",
            "x_pu",
            "lifetime_years",
            "heat_rate",
            "must_run",
        ]],
    );

    #[test]
    fn a_unit_chooses_the_column_and_its_scale() {
        for (title, column, power) in [
            ("Pmax (MW)", "pmax_mw", 0),
            ("pmax_mw [MW]", "pmax_mw", 0),
            ("Pmax (kW)", "pmax_mw", -3),
            ("Cost (€/MWh)", "cost_per_mwh", 0),
            ("Cost ($/kWh)", "cost_per_mwh", 3),
            ("Cost per MWh (USD)", "cost_per_mwh", 0),
            ("Capex (M€)", "capex", 6),
            ("Capex ($/kW)", "capex_per_kw", 0),
            ("Fixed O&M ($/kW-yr)", "fixed_om_per_mw", 3),
            ("CO2 (kg/MWh)", "co2_t_per_mwh", -3),
            ("Outage rate (%)", "outage_rate", -2),
            ("X (p.u.)", "x_pu", 0),
            ("Lifetime (years)", "lifetime_years", 0),
            ("Heat rate (MMBtu/MWh)", "heat_rate", 0),
            ("Must run (yes/no)", "must_run", 0),
        ] {
            let heading = read(&PLANTS, title).unwrap().unwrap();
            assert_eq!((heading.column, heading.power), (column, power), "{title}");
        }
    }

    #[test]
    fn a_unit_that_cannot_be_converted_is_refused() {
        for title in [
            "Pmax (MVA)",
            "Pmax (MWh)",
            "pmax_mw (kW)",
            "X (ohm)",
            "Capex ($/yr)",
            "Lifetime (months)",
            "Heat rate (Btu/kWh)",
            "CO2 (lb/MWh)",
        ] {
            assert!(read(&PLANTS, title).unwrap().is_err(), "{title}");
        }
    }
}
