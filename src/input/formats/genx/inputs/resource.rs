//! A resource: one row of `Thermal.csv`, `Vre.csv` and the like, with what other files add to it.

use std::collections::BTreeMap;

use super::folder::{numbered, spelt_as};
use super::fuels::NO_FUEL;
use crate::error::Problem;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Hydro,
    Thermal,
    Vre,
    Storage,
    FlexibleDemand,
    MustRun,
    Electrolyzer,
}

#[derive(Clone)]
pub(crate) struct Resource {
    pub name: String,
    pub kind: Kind,
    /// Its position among the zones.
    pub zone: usize,
    /// As a share of its capacity, in each hour. For hydro it is the inflow.
    pub availability: Vec<f64>,
    pub(super) numbers: BTreeMap<String, f64>,
    pub(super) texts: BTreeMap<String, String>,
    pub(super) file: String,
    pub(super) line: usize,
}

impl Kind {
    pub fn is_generator(self) -> bool {
        matches!(self, Self::Thermal | Self::Vre | Self::MustRun)
    }

    fn technology(self) -> &'static str {
        match self {
            Self::Hydro => "hydro",
            Self::Thermal => "thermal",
            Self::Vre => "variable renewable",
            Self::Storage => "storage",
            Self::FlexibleDemand => "flexible demand",
            Self::MustRun => "must run",
            Self::Electrolyzer => "electrolyzer",
        }
    }
}

impl Resource {
    pub fn given(&self, column: &str) -> Option<f64> {
        self.numbers.get(column).copied()
    }

    /// 0 if it is not given.
    pub fn number(&self, column: &str) -> f64 {
        self.given(column).unwrap_or(0.0)
    }

    /// An efficiency, a ramp or another share that is 1 if it is not given.
    pub fn share(&self, column: &str) -> f64 {
        self.given(column).unwrap_or(1.0)
    }

    pub fn flag(&self, column: &str) -> bool {
        self.number(column) == 1.0
    }

    /// Its number for the policy at a position, in columns such as `ESR_#`.
    pub fn tag(&self, pattern: &str, index: usize) -> f64 {
        self.number(&numbered(pattern, index))
    }

    /// Whether it has a number other than 0 in any column that a pattern matches.
    pub fn has_any(&self, pattern: &str) -> bool {
        let matches = |title: &str| spelt_as(pattern, title).is_some();
        self.numbers
            .iter()
            .any(|(title, &value)| value != 0.0 && matches(title))
    }

    pub fn text(&self, column: &str) -> Option<&str> {
        self.texts.get(column).map(String::as_str)
    }

    /// The columns that name what it burns.
    pub fn fuel_columns(&self) -> Vec<String> {
        if !self.flag("MULTI_FUELS") {
            return vec!["Fuel".to_owned()];
        }
        (0..self.number("Num_Fuels") as usize)
            .map(|index| numbered("Fuel#", index))
            .collect()
    }

    pub fn fuel(&self, column: &str) -> &str {
        self.text(column).unwrap_or(NO_FUEL)
    }

    pub fn technology(&self) -> &str {
        self.text("Resource_Type").unwrap_or(self.kind.technology())
    }

    /// A message about one of its columns, at the row that defines it.
    pub fn about(&self, column: &str, message: impl Into<String>) -> Problem {
        let problem = Problem::new(&self.file, message)
            .line(self.line)
            .column(column);
        match (self.given(column), self.text(column)) {
            (Some(number), _) => problem.value(number),
            (_, Some(text)) => problem.value(text),
            _ => problem,
        }
    }
}
