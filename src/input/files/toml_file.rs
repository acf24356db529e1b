//! The entries of a TOML file, each with the place where it is written.

use clap::ValueEnum;
use toml::de::{DeTable, DeValue};

use super::findings::Findings;
use super::notation;
use super::number::Rule;
use super::spelling::suggestion;
use crate::error::Problem;

/// Shows `visit` each entry at the top of the file, in the order in which they are written.
pub(crate) fn read(source: &str, text: &str, findings: &Findings, visit: impl FnMut(Entry)) {
    let file = File {
        source,
        text,
        line_ends: text.match_indices('\n').map(|(end, _)| end).collect(),
        findings,
    };
    match DeTable::parse(text) {
        Ok(document) => entries(document.get_ref(), &file)
            .into_iter()
            .for_each(visit),
        Err(error) => {
            let line = file.line_at(error.span().map_or(0, |span| span.start));
            let problem = Problem::new(source, format!("expected valid TOML: {}", error.message()))
                .line(line);
            findings.problem(problem.value(text.lines().nth(line - 1).unwrap_or_default()));
        }
    }
}

struct File<'a> {
    source: &'a str,
    text: &'a str,
    line_ends: Vec<usize>,
    findings: &'a Findings,
}

impl File<'_> {
    fn line_at(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset)
    }
}

pub(crate) struct Entry<'a> {
    pub key: &'a str,
    value: &'a DeValue<'a>,
    /// The value as it is written.
    written: &'a str,
    pub line: usize,
    file: &'a File<'a>,
}

fn entries<'a>(table: &'a DeTable<'a>, file: &'a File<'a>) -> Vec<Entry<'a>> {
    let entries = table.iter().map(move |(key, value)| Entry {
        key: key.get_ref(),
        value: value.get_ref(),
        written: file
            .text
            .get(value.span())
            .unwrap_or_default()
            .trim_matches('"'),
        line: file.line_at(key.span().start),
        file,
    });
    let mut entries: Vec<Entry> = entries.collect();
    entries.sort_by_key(|entry| entry.line);
    entries
}

impl<'a> Entry<'a> {
    /// The entries of its value, if that is a table.
    pub fn children(&self) -> Option<Vec<Entry<'a>>> {
        Some(entries(self.value.as_table()?, self.file))
    }

    pub fn about(&self, message: impl Into<String>) -> Problem {
        Problem::new(self.file.source, message)
            .line(self.line)
            .key(self.key)
    }

    pub fn reject(&self, message: impl Into<String>) {
        self.file
            .findings
            .problem(self.about(message).value(self.written));
    }

    pub fn reject_key(&self, table: &str, known: &[&str]) {
        let hint = suggestion(self.key, known.iter().copied());
        self.file
            .findings
            .problem(self.about(format!("is not a key of {table}{hint}")));
    }

    fn expect<T>(&self, value: Option<T>, expected: &str) -> Option<T> {
        if value.is_none() {
            self.reject(format!("expected {expected}"));
        }
        value
    }

    pub fn number(&self, rule: Rule) -> Option<f64> {
        let value = match self.value {
            DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix())
                .ok()
                .map(|n| n as f64),
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => None,
        };
        let value = self.expect(value, &format!("{}, without quotes", rule.expected))?;
        rule.check(value)
            .map_err(|message| self.reject(message))
            .ok()
    }

    /// A number, or a percentage in quotes: `0.07` or `"7%"`.
    pub fn share(&self, rule: Rule) -> Option<f64> {
        self.number_or_percent(rule, notation::share)
    }

    /// A number of percent: `5` or `"5%"`.
    pub fn percentage(&self, rule: Rule) -> Option<f64> {
        self.number_or_percent(rule, notation::percentage)
    }

    fn number_or_percent(&self, rule: Rule, read: fn(&str) -> Option<f64>) -> Option<f64> {
        match self.value.as_str().filter(|text| text.ends_with('%')) {
            Some(text) => rule
                .check(read(text).unwrap_or(f64::NAN))
                .map_err(|message| self.reject(message))
                .ok(),
            None => self.number(rule),
        }
    }

    pub fn label(&self) -> Option<String> {
        let label = self
            .value
            .as_str()
            .filter(|label| !label.chars().any(char::is_control));
        self.expect(label.map(str::to_owned), "one line of text in quotes")
    }

    pub fn switch(&self) -> Option<bool> {
        let value = match self.value.as_str() {
            Some(word) => notation::truth(word),
            None => self.value.as_bool(),
        };
        self.expect(value, "true or false")
    }

    pub fn choice<T: ValueEnum>(&self) -> Option<T> {
        let names = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<String> = names
            .map(|name| format!("\"{}\"", name.get_name()))
            .collect();
        let value = self
            .value
            .as_str()
            .and_then(|name| T::from_str(name, true).ok());
        self.expect(value, &format!("one of {}", names.join(", ")))
    }
}
