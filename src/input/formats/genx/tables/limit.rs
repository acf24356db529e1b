//! A limit of one stage: bounds on a weighted sum.

use super::row::Row;
use crate::case::Interval;
use crate::input::files::number::UNLIMITED;

pub(crate) struct Limit {
    pub(super) name: String,
    pub(super) terms: Vec<Term>,
    range: Interval,
    in_each_block: bool,
    penalty: Option<f64>,
    unit: &'static str,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Term {
    pub(super) weight: f64,
    /// Its quantity, and the cells that say whose it is and when.
    pub(super) subject: Row,
}

impl Term {
    pub fn of(asset: &str, quantity: &'static str, weight: f64) -> Self {
        Self {
            weight,
            subject: Row::of("quantity", quantity).text("asset", asset),
        }
    }

    pub fn in_zone(zone: &str, quantity: &'static str, weight: f64) -> Self {
        Self {
            weight,
            subject: Row::of("quantity", quantity).text("zone", zone),
        }
    }

    pub fn with(self, column: &'static str, text: &str) -> Self {
        Self {
            subject: self.subject.text(column, text),
            ..self
        }
    }

    /// The same, an hour earlier.
    pub fn before(self) -> Self {
        self.with("lag", "1")
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            weight: self.weight * factor,
            ..self
        }
    }

    /// Whether it fits in the limit's own row.
    pub(super) fn is_plain(&self) -> bool {
        self.weight == 1.0 && self.subject.cells.len() == 2
    }
}

impl Limit {
    /// On a sum over the year, or on capacities.
    pub fn new(name: String, terms: impl IntoIterator<Item = Term>) -> Self {
        let terms = terms
            .into_iter()
            .filter(|term| term.weight != 0.0)
            .collect();
        Self {
            name,
            terms,
            range: UNLIMITED,
            in_each_block: false,
            penalty: None,
            unit: "",
        }
    }

    pub fn hourly(name: String, terms: impl IntoIterator<Item = Term>) -> Self {
        Self {
            in_each_block: true,
            ..Self::new(name, terms)
        }
    }

    pub fn at_least(mut self, least: f64) -> Self {
        self.range.lower = least;
        self
    }

    pub fn at_most(mut self, most: f64) -> Self {
        self.range.upper = most;
        self
    }

    /// The price of each unit by which it is broken, if it may be.
    pub fn penalty(self, penalty: Option<f64>) -> Self {
        Self { penalty, ..self }
    }

    pub fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// Whether it sums nothing, and its bounds allow that.
    pub(super) fn says_nothing(&self) -> bool {
        self.terms.is_empty() && self.range.nearest(0.0) == 0.0
    }

    /// Its row of the limits table.
    pub(super) fn row(&self) -> Row {
        Row::of("limit", &self.name)
            .value("at_least", self.range.lower)
            .value("at_most", self.range.upper)
            .text("over", if self.in_each_block { "block" } else { "" })
            .text("unit", self.unit)
            .value("penalty", self.penalty.unwrap_or(f64::INFINITY))
    }
}
