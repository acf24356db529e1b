//! The records of a RAW file: fields between commas or spaces, in sections that each end with a lone 0.

use crate::error::Problem;
use crate::input::sheet::Findings;

pub(super) struct Record<'a> {
    pub line: usize,
    fields: Vec<&'a str>,
    source: &'a str,
    findings: &'a Findings,
}

impl<'a> Record<'a> {
    pub fn text(&self, index: usize) -> &'a str {
        self.fields.get(index).map_or("", |field| field.trim())
    }

    pub fn reject(&self, index: usize, message: impl Into<String>) {
        self.findings.problem(
            Problem::new(self.source, message)
                .line(self.line)
                .column(&(index + 1).to_string())
                .value(self.text(index)),
        );
    }

    /// A field that is blank or missing has its default. One that has none is asked for with NaN.
    pub fn number(&self, index: usize, default: f64) -> f64 {
        let value = match self.text(index) {
            "" => default,
            text => text.replace(['d', 'D'], "e").parse().unwrap_or(f64::NAN),
        };
        if !value.is_finite() {
            self.reject(index, "expected a number");
        }
        value
    }

    /// A minus sign only says which end is metered.
    pub fn bus(&self, index: usize) -> i64 {
        self.number(index, f64::NAN).abs() as i64
    }

    pub fn is_on(&self, index: usize) -> bool {
        self.number(index, 1.0) != 0.0
    }

    fn is_last(&self) -> bool {
        self.text(0) == "0" && self.fields[1..].iter().all(|field| field.is_empty())
    }
}

/// A slash begins a comment.
fn fields(line: &str) -> Vec<&str> {
    let (mut fields, mut rest) = (Vec::new(), line.trim_start());
    while !rest.is_empty() && !rest.starts_with('/') {
        let (field, after) = match rest
            .chars()
            .next()
            .filter(|first| ['\'', '"'].contains(first))
        {
            Some(quote) => rest[1..].split_once(quote).unwrap_or((&rest[1..], "")),
            None => rest.split_at(
                rest.find(|c: char| c == ',' || c == '/' || c.is_whitespace())
                    .unwrap_or(rest.len()),
            ),
        };
        fields.push(field);
        rest = after.trim_start();
        rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
    }
    fields
}

pub(super) struct Records<'a> {
    lines: std::iter::Peekable<std::vec::IntoIter<(usize, &'a str)>>,
    source: &'a str,
    findings: &'a Findings,
    /// After a `Q`, every further section is empty.
    has_quit: bool,
    /// Some programs leave out the last sections, and the Q.
    pub may_end: bool,
}

impl<'a> Records<'a> {
    pub fn new(source: &'a str, text: &'a str, findings: &'a Findings) -> Self {
        let lines: Vec<_> = (1..)
            .zip(text.lines())
            .filter(|(_, line)| !line.trim_start().starts_with("@!"))
            .collect();
        Self {
            lines: lines.into_iter().peekable(),
            source,
            findings,
            has_quit: false,
            may_end: false,
        }
    }

    /// The two lines of free text, and from version 34 on the system-wide data, which may be absent.
    pub fn skip_preamble(&mut self, version: u32) -> Result<(), Problem> {
        self.lines.nth(1);
        let is_bus = self.lines.peek().is_some_and(|(_, line)| {
            fields(line)
                .first()
                .is_some_and(|first| first.parse::<u32>().is_ok_and(|bus| bus > 0))
        });
        if version > 33 && !is_bus {
            self.section("system-wide", |_| 0)?;
        }
        Ok(())
    }

    pub fn next(&mut self, section: &str) -> Result<Record<'a>, Problem> {
        let found = self
            .lines
            .by_ref()
            .map(|(line, text)| (line, fields(text)))
            .find(|(_, fields)| !fields.is_empty());
        let (line, fields) = found.ok_or_else(|| {
            Problem::new(
                self.source,
                format!("the file ends inside the {section} data; expected a 0 or a Q after them"),
            )
        })?;
        Ok(Record {
            line,
            fields,
            source: self.source,
            findings: self.findings,
        })
    }

    /// A section's entries. `further` says from an entry's first record how many more it has.
    pub fn section(
        &mut self,
        name: &str,
        further: impl Fn(&Record) -> usize,
    ) -> Result<Vec<Vec<Record<'a>>>, Problem> {
        let mut entries = Vec::new();
        while !self.has_quit {
            if entries.is_empty()
                && self.may_end
                && self.lines.clone().all(|(_, line)| fields(line).is_empty())
            {
                break;
            }
            let first = self.next(name)?;
            self.has_quit = first.fields == ["Q"] || first.fields == ["q"];
            if self.has_quit || first.is_last() {
                break;
            }
            let others = (0..further(&first))
                .map(|_| self.next(name))
                .collect::<Result<Vec<_>, _>>()?;
            entries.push(std::iter::once(first).chain(others).collect());
        }
        Ok(entries)
    }

    pub fn singles(&mut self, name: &str) -> Result<Vec<Record<'a>>, Problem> {
        Ok(self.section(name, |_| 0)?.into_iter().flatten().collect())
    }
}
