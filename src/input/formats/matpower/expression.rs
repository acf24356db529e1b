//! The arithmetic with which case files convert their units, such as
//! `mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase)`.
//!
//! Everything here gives `None` for MATLAB that is more than that, or that MATLAB would refuse.

use super::constants;
use super::workspace::{Matrix, Part, Subscript, Workspace};
use crate::input::files::limits::MOST_LINES;

/// Deeper brackets than anyone writes would overflow the stack.
const MOST_NESTING: usize = 50;

pub(super) fn evaluate(text: &str, workspace: &Workspace) -> Option<Matrix> {
    let mut reader = Reader::new(text, workspace);
    let value = reader.sum()?;
    reader.is_done().then_some(value)
}

/// Carries out an assignment to a variable, or to some cells of a field.
pub(super) fn run(statement: &str, workspace: &mut Workspace) -> Option<()> {
    if statement.trim() == "define_constants" {
        define(workspace, constants::all());
        return Some(());
    }
    let (target, value) = statement.split_once('=')?;
    let target = target.trim();
    if let Some(list) = target.strip_prefix('[') {
        let names = list
            .strip_suffix(']')?
            .split([',', ' '])
            .filter(|name| !name.is_empty());
        let values = constants::outputs(value.trim())?.map(|(_, value)| value);
        define(workspace, names.zip(values));
        return Some(());
    }
    let value = evaluate(value, workspace)?;
    let mut reader = Reader::new(target, workspace);
    let name = reader.name()?;
    if reader.is_done() && !name.contains('.') && name != workspace.struct_name {
        workspace.variables.insert(name.to_owned(), value);
        return Some(());
    }
    let part = reader.part(name).filter(|_| reader.is_done())?;
    workspace.set(&part, value)
}

fn define<'n>(workspace: &mut Workspace, values: impl Iterator<Item = (&'n str, f64)>) {
    let variables = values.map(|(name, value)| (name.to_owned(), Matrix::scalar(value)));
    workspace.variables.extend(variables);
}

/// MATLAB accepts Fortran's `d` for the exponent.
pub(super) fn number(word: &str) -> Option<f64> {
    word.parse()
        .ok()
        .or_else(|| word.replace(['d', 'D'], "e").parse().ok())
}

fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "exp" => f64::exp,
        "log" => f64::ln,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        _ => return None,
    })
}

/// Works out an expression as it reads it, with one method for each level of precedence.
struct Reader<'t, 'w> {
    rest: &'t str,
    workspace: &'w Workspace<'w>,
    nesting: usize,
}

impl<'t, 'w> Reader<'t, 'w> {
    fn new(rest: &'t str, workspace: &'w Workspace<'w>) -> Self {
        Self {
            rest,
            workspace,
            nesting: 0,
        }
    }

    fn is_done(&self) -> bool {
        self.rest.trim().is_empty()
    }

    /// Passes over `symbol` if it comes next.
    fn accept(&mut self, symbol: &str) -> bool {
        let after = self.rest.trim_start().strip_prefix(symbol);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn expect(&mut self, symbol: &str) -> Option<()> {
        self.accept(symbol).then_some(())
    }

    fn sum(&mut self) -> Option<Matrix> {
        let mut value = self.product()?;
        loop {
            value = if self.accept("+") {
                value.combine(self.product()?, |a, b| a + b)?
            } else if self.accept("-") {
                value.combine(self.product()?, |a, b| a - b)?
            } else {
                return Some(value);
            };
        }
    }

    /// Without a dot, an operator works cell by cell only with a scalar.
    fn product(&mut self) -> Option<Matrix> {
        let mut value = self.signed(Self::power)?;
        loop {
            value = if self.accept(".*") {
                value.combine(self.signed(Self::power)?, |a, b| a * b)?
            } else if self.accept("./") {
                value.combine(self.signed(Self::power)?, |a, b| a / b)?
            } else if self.accept("*") {
                let factor = self.signed(Self::power)?;
                value.as_scalar().or(factor.as_scalar())?;
                value.combine(factor, |a, b| a * b)?
            } else if self.accept("/") {
                let divisor = self.signed(Self::power)?.as_scalar()?;
                value.map(|each| each / divisor)
            } else {
                return Some(value);
            };
        }
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Option<Matrix>) -> Option<Matrix> {
        if self.accept("-") {
            return Some(operand(self)?.map(|value| -value));
        }
        self.accept("+");
        operand(self)
    }

    /// In MATLAB, powers go from left to right.
    fn power(&mut self) -> Option<Matrix> {
        let mut value = self.operand()?;
        loop {
            value = if self.accept(".^") {
                value.combine(self.signed(Self::operand)?, f64::powf)?
            } else if self.accept("^") {
                let exponent = self.signed(Self::operand)?.as_scalar()?;
                Matrix::scalar(value.as_scalar()?.powf(exponent))
            } else {
                return Some(value);
            };
        }
    }

    fn operand(&mut self) -> Option<Matrix> {
        if self.nesting == MOST_NESTING {
            return None;
        }
        self.nesting += 1;
        let value = if self.accept("(") {
            self.sum().filter(|_| self.accept(")"))
        } else if self.accept("[") {
            self.list()
        } else if let Some(name) = self.name() {
            self.named(name)
        } else {
            self.literal().map(Matrix::scalar)
        };
        self.nesting -= 1;
        value
    }

    /// One row of scalars. It may have no operators, whose meaning would hang on the spaces.
    fn list(&mut self) -> Option<Matrix> {
        let mut values = Vec::new();
        while values.is_empty() || !self.accept("]") {
            values.push(self.operand()?.as_scalar()?);
            self.accept(",");
        }
        Some(Matrix {
            width: values.len(),
            values,
        })
    }

    /// A dot belongs to a name only before a letter, as in `mpc.bus` but not in `pf.*2`.
    fn name(&mut self) -> Option<&'t str> {
        let text = self.rest.trim_start();
        let begins_name = |text: &str| text.starts_with(|c: char| c.is_ascii_alphabetic());
        let ends_name = |&(at, c): &(usize, char)| match c {
            '.' => !begins_name(&text[at + 1..]),
            _ => !c.is_ascii_alphanumeric() && c != '_',
        };
        if !begins_name(text) {
            return None;
        }
        let end = text
            .char_indices()
            .find(ends_name)
            .map_or(text.len(), |(at, _)| at);
        self.rest = &text[end..];
        Some(&text[..end])
    }

    fn literal(&mut self) -> Option<f64> {
        let text = self.rest.trim_start();
        let is_exponent = |c: char| "eEdD".contains(c);
        let ends_number = |&(at, c): &(usize, char)| match c {
            '+' | '-' => !text[..at].ends_with(is_exponent),
            '.' => text[at + 1..].starts_with(['*', '/', '^']),
            _ => !c.is_ascii_digit() && !is_exponent(c),
        };
        let end = text
            .char_indices()
            .find(ends_number)
            .map_or(text.len(), |(at, _)| at);
        self.rest = &text[end..];
        number(&text[..end])
    }

    fn named(&mut self, name: &str) -> Option<Matrix> {
        if let Some(value) = self.workspace.variables.get(name) {
            return Some(value.clone());
        }
        if let Some(function) = function(name) {
            self.expect("(")?;
            let argument = self.sum()?;
            self.expect(")")?;
            return Some(argument.map(function));
        }
        match name {
            "pi" => Some(Matrix::scalar(std::f64::consts::PI)),
            "Inf" | "inf" => Some(Matrix::scalar(f64::INFINITY)),
            _ => Some(self.workspace.get(&self.part(name)?)),
        }
    }

    /// The field `name`, with the subscripts that follow if any do.
    fn part(&mut self, name: &str) -> Option<Part> {
        if !self.accept("(") {
            return self.workspace.part(name, None, None);
        }
        let rows = self.subscript(",")?;
        let columns = self.subscript(")")?;
        self.workspace.part(name, rows, columns)
    }

    fn subscript(&mut self, end: &str) -> Option<Subscript> {
        let subscript = if self.accept(":") {
            None
        } else {
            let first = self.sum()?;
            if self.accept(":") {
                Some(range(first.as_scalar()?, self.sum()?.as_scalar()?)?)
            } else {
                Some(first.values)
            }
        };
        self.expect(end)?;
        Some(subscript)
    }
}

/// `first:last`, if it is no longer than a matrix may be.
fn range(first: f64, last: f64) -> Option<Vec<f64>> {
    let length = (last - first).floor() + 1.0;
    let is_sound = (1.0..=MOST_LINES as f64).contains(&length);
    is_sound.then(|| {
        (0..length as u32)
            .map(|step| first + f64::from(step))
            .collect()
    })
}
