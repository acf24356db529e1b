//! A row of one of the case's tables, as one stage needs it.

use crate::input::formats::cells::{cell, unless};

#[derive(Clone, PartialEq)]
pub(crate) enum Value {
    /// What a case cannot vary by stage.
    Text(String),
    /// It is left out if it has the default in every stage. Infinity is always left out.
    Number { value: f64, is_default: bool },
    /// A number times a profile.
    Series { value: f64, profile: String },
}

/// Its first cell names it.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Row {
    pub(super) cells: Vec<(&'static str, Value)>,
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Number {
            value,
            is_default: false,
        }
    }
}

impl Value {
    /// What stands in its own cell.
    pub(super) fn as_cell(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Number { value, is_default } => {
                unless(*is_default || value.is_infinite(), *value)
            }
            Self::Series { .. } => String::new(),
        }
    }
}

impl Row {
    pub fn of(column: &'static str, text: &str) -> Self {
        Self::default().text(column, text)
    }

    pub fn value(mut self, column: &'static str, value: impl Into<Value>) -> Self {
        self.cells.push((column, value.into()));
        self
    }

    pub fn text(self, column: &'static str, text: &str) -> Self {
        self.value(column, Value::Text(text.to_owned()))
    }

    /// A number that a case cannot vary by stage.
    pub fn fixed(self, column: &'static str, value: f64) -> Self {
        self.text(column, &cell(value))
    }

    pub fn flag(self, column: &'static str, is_set: bool) -> Self {
        self.text(column, if is_set { "1" } else { "" })
    }

    pub fn number(self, column: &'static str, value: f64, default: f64) -> Self {
        self.value(
            column,
            Value::Number {
                value,
                is_default: value == default,
            },
        )
    }

    pub fn name(&self) -> String {
        self.cells[0].1.as_cell()
    }

    pub(super) fn get(&self, column: &str) -> Option<&Value> {
        self.cells
            .iter()
            .find(|(own, _)| *own == column)
            .map(|(_, value)| value)
    }

    pub(super) fn as_cells(&self) -> impl Iterator<Item = (&'static str, String)> {
        self.cells
            .iter()
            .map(|(column, value)| (*column, value.as_cell()))
    }
}
