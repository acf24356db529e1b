//! A row together with its overrides, from which numbers that vary are read.

use std::ops::Deref;

use super::overrides::Overrides;
use crate::case::{Exception, Varying};
use crate::input::files::number::{ANY, Rule};
use crate::input::files::sheet::Row;

/// One of several columns that give the same number, such as a cost for each MW or for each kW.
#[derive(Clone, Copy)]
pub(super) struct Form {
    pub column: &'static str,
    /// What turns its values into the case's own unit.
    pub factor: f64,
}

impl Form {
    pub const fn plain(column: &'static str) -> Self {
        Self {
            column,
            factor: 1.0,
        }
    }
}

/// It is also the plain [`Row`], for the columns that cannot vary.
#[derive(Clone, Copy)]
pub(super) struct VaryingRow<'a> {
    row: Row<'a>,
    name: &'a str,
    overrides: &'a Overrides<'a>,
}

impl<'a> Deref for VaryingRow<'a> {
    type Target = Row<'a>;

    fn deref(&self) -> &Row<'a> {
        &self.row
    }
}

impl<'a> VaryingRow<'a> {
    /// Overrides know the row by the name in its column `key`.
    pub fn new(row: Row<'a>, key: &str, overrides: &'a Overrides<'a>) -> Self {
        let name = row.text(key).unwrap_or_default();
        Self {
            row,
            name,
            overrides,
        }
    }

    pub fn is_overridden(&self, column: &str) -> bool {
        !self.overrides.find(self.name, &[column]).is_empty()
    }

    /// Whether its cell or an override gives the column a value.
    pub fn has(&self, column: &str) -> bool {
        self.text(column).is_some() || self.is_overridden(column)
    }

    pub fn first_given<'c>(&self, columns: &[&'c str]) -> Option<&'c str> {
        columns.iter().copied().find(|column| self.has(column))
    }

    pub fn varying(&self, column: &str, rule: Rule, default: f64) -> Varying {
        self.optional(column, rule, default)
            .unwrap_or(default.into())
    }

    /// `None` if the column is given nowhere. `default` holds where it is given only elsewhere.
    pub fn optional(&self, column: &str, rule: Rule, default: f64) -> Option<Varying> {
        let overrides = self.overrides.claim(self.name, &[column], rule);
        let exceptions = overrides.iter().map(|each| each.exception).collect();
        combine(self.number(column, rule), exceptions, default)
    }

    /// For a column that has no default, and so is given everywhere or nowhere.
    pub fn complete(&self, column: &str, rule: Rule) -> Option<Varying> {
        let mut number = self.optional(column, rule, f64::NAN)?;
        if self.text(column).is_none() && number.usual.is_nan() {
            if !self.overrides.fill_all_stages(&number.exceptions) {
                let message =
                    "expected a number, because its overrides leave out some stage or scenario";
                self.reject(column, message);
            }
            number.usual = number.exceptions.last().map_or(f64::NAN, |last| last.value);
        }
        Some(number)
    }

    /// For a column that must be given everywhere.
    pub fn needed(&self, column: &str, rule: Rule) -> Varying {
        self.complete(column, rule)
            .unwrap_or_else(|| self.needed_number(column, rule).into())
    }

    /// As `optional`, for a number that may differ by stage alone, in any one of its forms.
    pub fn by_stage(&self, forms: &[Form], rule: Rule, default: f64) -> Option<Varying> {
        let mut filled = forms.iter().filter(|form| self.text(form.column).is_some());
        let own = filled.next();
        if let (Some(first), Some(second)) = (own, filled.next()) {
            let message = format!("expected an empty cell, because {} is given", first.column);
            self.reject(second.column, message);
        }
        let usual = own.and_then(|form| Some(form.factor * self.number(form.column, rule)?));

        let columns: Vec<&str> = forms.iter().map(|form| form.column).collect();
        let mut exceptions = Vec::new();
        for each in self.overrides.claim(self.name, &columns, rule) {
            each.reject_unless_by_stage();
            let form = forms.iter().find(|form| form.column == each.column);
            let value = each.exception.value * form.map_or(1.0, |form| form.factor);
            exceptions.push(Exception {
                value,
                ..each.exception
            });
        }
        combine(usual, exceptions, default)
    }

    /// Rejects a lower bound above its upper one, where neither varies.
    pub fn check_order(&self, [low, high]: [&str; 2]) {
        if self.are_out_of_order([low, high]) {
            self.reject(low, format!("expected at most {high}"));
        }
    }

    /// As `check_order`, where the upper bound wins.
    pub fn warn_of_order(&self, [low, high]: [&str; 2]) {
        if self.are_out_of_order([low, high]) {
            self.warn(
                low,
                format!("it is above {high}, which therefore takes its place"),
            );
        }
    }

    fn are_out_of_order(&self, columns: [&str; 2]) -> bool {
        let constant = |column: &str| {
            self.number(column, ANY)
                .filter(|_| !self.is_overridden(column))
        };
        matches!(columns.map(constant), [Some(low), Some(high)] if low > high)
    }

    /// Rejects any value in these columns. `reason` follows the word "because".
    pub fn refuse(&self, columns: &[&str], reason: &str) {
        for column in columns {
            if self.text(column).is_some() {
                self.reject(column, format!("expected an empty cell, because {reason}"));
            }
        }
        self.refuse_overrides(columns, reason);
    }

    /// As `refuse`, for columns in which 0 means the same as an empty cell.
    pub fn refuse_unless_zero(&self, columns: &[&str], reason: &str) {
        for column in columns {
            if self
                .number(column, ANY)
                .is_some_and(|value| value.abs() > 0.0)
            {
                self.reject(column, format!("expected an empty cell, because {reason}"));
            }
        }
        self.refuse_overrides(columns, reason);
    }

    pub fn refuse_overrides(&self, columns: &[&str], reason: &str) {
        for each in self.overrides.find(self.name, columns) {
            each.reject(format!("expected no override of it, because {reason}"));
        }
    }
}

/// `None` if there is neither a cell nor an override.
fn combine(cell: Option<f64>, exceptions: Vec<Exception>, default: f64) -> Option<Varying> {
    if cell.is_none() && exceptions.is_empty() {
        return None;
    }
    let mut number = Varying::from(cell.unwrap_or(default));
    for each in exceptions {
        if each.stage.is_none() && each.scenario.is_none() && each.profile.is_none() {
            number = each.value.into();
        } else {
            number.exceptions.push(each);
        }
    }
    Some(number)
}
