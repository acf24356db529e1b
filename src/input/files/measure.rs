//! Units of measure as people write them, such as `kW`, `M€` and `$/kW-yr`.

/// What a unit measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Quantity {
    Share,
    Money,
    Fuel,
    Power,
    Energy,
    ReactivePower,
    Voltage,
    Current,
    Resistance,
    Susceptance,
    Length,
    Mass,
    Angle,
    Hour,
    Year,
}

/// Each unit in lower case, with its power of ten. No grid has milliwatts, so `mw` is MW.
const UNITS: [(Quantity, &[(&str, i32)]); 14] = [
    (
        Quantity::Share,
        &[
            ("pu", 0),
            ("fraction", 0),
            ("share", 0),
            ("%", -2),
            ("percent", -2),
        ],
    ),
    (Quantity::Fuel, &[("mmbtu", 0), ("gj", 0)]),
    (
        Quantity::Power,
        &[("w", -6), ("kw", -3), ("mw", 0), ("mwe", 0), ("gw", 3)],
    ),
    (
        Quantity::Energy,
        &[("kwh", -3), ("mwh", 0), ("gwh", 3), ("twh", 6)],
    ),
    (Quantity::ReactivePower, &[("kvar", -3), ("mvar", 0)]),
    (Quantity::Voltage, &[("v", -3), ("kv", 0)]),
    (Quantity::Current, &[("a", 0), ("ka", 3)]),
    (Quantity::Resistance, &[("ohm", 0), ("ohms", 0), ("ω", 0)]),
    (Quantity::Susceptance, &[("us", 0), ("µs", 0), ("μs", 0)]),
    (Quantity::Length, &[("m", -3), ("km", 0)]),
    (
        Quantity::Mass,
        &[
            ("g", -6),
            ("kg", -3),
            ("t", 0),
            ("tonne", 0),
            ("tonnes", 0),
            ("kt", 3),
            ("mt", 6),
        ],
    ),
    (Quantity::Angle, &[("deg", 0), ("degrees", 0), ("°", 0)]),
    (
        Quantity::Hour,
        &[("h", 0), ("hr", 0), ("hrs", 0), ("hour", 0), ("hours", 0)],
    ),
    (
        Quantity::Year,
        &[("y", 0), ("yr", 0), ("yrs", 0), ("year", 0), ("years", 0)],
    ),
];

/// Each sign of money, and the currencies that it may stand for.
const CURRENCIES: [(&str, &[&str]); 5] = [
    (
        "$",
        &["usd", "cad", "aud", "nzd", "mxn", "cop", "clp", "brl"],
    ),
    ("€", &["eur"]),
    ("£", &["gbp"]),
    ("¥", &["jpy", "cny"]),
    (
        "",
        &["chf", "sek", "nok", "dkk", "pln", "inr", "zar", "krw"],
    ),
];

/// What may stand before or after a currency, with its power of ten.
const MULTIPLES: [(&str, i32); 8] = [
    ("", 0),
    ("k", 3),
    ("thousand", 3),
    ("m", 6),
    ("mm", 6),
    ("million", 6),
    ("bn", 9),
    ("billion", 9),
];

/// A unit that the case chooses for itself. It cannot be converted, so all its uses must agree.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Label {
    Money {
        currency: &'static str,
        is_multiple: bool,
    },
    Fuel(&'static str),
}

impl Label {
    /// Of text such as `EUR` or `k$`.
    pub fn of_money(text: &str) -> Option<Self> {
        money(&text.to_lowercase().replace(' ', ""))?.label
    }

    pub fn name(self) -> &'static str {
        let (Self::Money { currency: name, .. } | Self::Fuel(name)) = self;
        name
    }

    pub fn contradicts(self, other: Self) -> bool {
        let stands_for = |sign: &str, code: &str| {
            CURRENCIES
                .iter()
                .any(|(own, codes)| *own == sign && codes.contains(&code))
        };
        let (first, second) = (self.name(), other.name());
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
            && first != second
            && !stands_for(first, second)
            && !stands_for(second, first)
    }
}

/// One quantity, divided by any others.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Measure {
    pub of: Quantity,
    /// In order.
    pub per: Vec<Quantity>,
    /// Its size as a power of ten, where MW, MWh, tonnes and whole money have 0.
    pub power: i32,
    pub labels: Vec<Label>,
}

impl Measure {
    pub fn parse(written: &str) -> Option<Self> {
        // MT is a metric ton to some and a megatonne to others.
        if written.contains("MT") {
            return None;
        }
        let text = written
            .to_lowercase()
            .replace(" per ", "/")
            .replace("co2", "")
            .replace("co₂", "")
            .replace("us$", "usd")
            .replace([' ', '.'], "");
        let mut terms = text.split(['/', '-', '·']);
        let first = term(terms.next()?)?;
        let mut measure = Self {
            of: first.quantity,
            per: Vec::new(),
            power: first.power,
            labels: Vec::from_iter(first.label),
        };
        for divisor in terms {
            // Below the line, "a" is a year and no ampere.
            let divisor = term(if divisor == "a" { "year" } else { divisor })?;
            measure.per.push(divisor.quantity);
            measure.power -= divisor.power;
            measure.labels.extend(divisor.label);
        }
        measure.per.sort();
        // A hyphen divides only below the line, as in $/kW-yr.
        let above_the_line = text.split('/').next()?;
        (!above_the_line.contains(['-', '·'])).then_some(measure)
    }
}

struct Term {
    quantity: Quantity,
    power: i32,
    label: Option<Label>,
}

fn term(text: &str) -> Option<Term> {
    let listed = UNITS.iter().find_map(|&(quantity, units)| {
        let &(name, power) = units.iter().find(|(name, _)| *name == text)?;
        let label = (quantity == Quantity::Fuel).then_some(Label::Fuel(name));
        Some(Term {
            quantity,
            power,
            label,
        })
    });
    listed.or_else(|| money(text))
}

fn money(text: &str) -> Option<Term> {
    let currencies = CURRENCIES
        .iter()
        .flat_map(|(sign, codes)| codes.iter().chain([sign]));
    currencies
        .filter(|currency| !currency.is_empty())
        .find_map(|&currency| {
            let rest = text
                .strip_prefix(currency)
                .or(text.strip_suffix(currency))?;
            let &(_, power) = MULTIPLES.iter().find(|(word, _)| *word == rest)?;
            let label = Some(Label::Money {
                currency,
                is_multiple: power != 0,
            });
            Some(Term {
                quantity: Quantity::Money,
                power,
                label,
            })
        })
}
