//! The records of a RAW file: fields between commas or spaces, in sections that each end with a
//! lone 0.

use crate::error::Problem;
use crate::input::files::findings::Findings;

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
    let mut fields = Vec::new();
    let mut rest = line.trim_start();
    while !rest.is_empty() && !rest.starts_with('/') {
        let (field, after) = split_field(rest);
        fields.push(field);
        rest = after.trim_start();
        rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
    }
    fields
}

/// The first field, without its quotes, and what follows it.
fn split_field(text: &str) -> (&str, &str) {
    for quote in ['\'', '"'] {
        if let Some(rest) = text.strip_prefix(quote) {
            return rest.split_once(quote).unwrap_or((rest, ""));
        }
    }
    let ends_field =
        |character: char| character == ',' || character == '/' || character.is_whitespace();
    text.split_at(text.find(ends_field).unwrap_or(text.len()))
}

fn begins_with_bus_number(line: &str) -> bool {
    let first = fields(line)
        .first()
        .and_then(|field| field.parse::<u32>().ok());
    first.is_some_and(|bus| bus > 0)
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

    /// The two lines of free text, and from version 34 on any system-wide data.
    pub fn skip_preamble(&mut self, version: u32) -> Result<(), Problem> {
        self.lines.nth(1);
        let is_bus = self
            .lines
            .peek()
            .is_some_and(|(_, line)| begins_with_bus_number(line));
        if version > 33 && !is_bus {
            self.section("system-wide", |_| 0)?;
        }
        Ok(())
    }

    pub fn next(&mut self, section: &str) -> Result<Record<'a>, Problem> {
        for (line, text) in self.lines.by_ref() {
            let fields = fields(text);
            if !fields.is_empty() {
                return Ok(Record {
                    line,
                    fields,
                    source: self.source,
                    findings: self.findings,
                });
            }
        }
        let message =
            format!("the file ends inside the {section} data; expected a 0 or a Q after them");
        Err(Problem::new(self.source, message))
    }

    fn is_at_end(&self) -> bool {
        self.lines.clone().all(|(_, line)| fields(line).is_empty())
    }

    /// A section's entries. `further` says from an entry's first record how many more it has.
    pub fn section(
        &mut self,
        name: &str,
        further: impl Fn(&Record) -> usize,
    ) -> Result<Vec<Vec<Record<'a>>>, Problem> {
        let mut entries = Vec::new();
        while !self.has_quit {
            if entries.is_empty() && self.may_end && self.is_at_end() {
                break;
            }
            let first = self.next(name)?;
            self.has_quit = first.fields == ["Q"] || first.fields == ["q"];
            if self.has_quit || first.is_last() {
                break;
            }
            let count = further(&first);
            let mut entry = vec![first];
            for _ in 0..count {
                entry.push(self.next(name)?);
            }
            entries.push(entry);
        }
        Ok(entries)
    }

    /// A section whose entries have one record each.
    pub fn singles(&mut self, name: &str) -> Result<Vec<Record<'a>>, Problem> {
        Ok(self.section(name, |_| 0)?.into_iter().flatten().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::testing::assert_refused;

    #[test]
    fn fields_end_at_commas_or_spaces_but_not_inside_quotes() {
        assert_eq!(
            fields(" 7,'A/B, c' 230,,1 / note"),
            ["7", "A/B, c", "230", "", "1"]
        );
    }

    #[test]
    fn a_blank_field_has_its_default_and_a_bus_has_no_sign() {
        let findings = Findings::default();
        let record = Records::new("a.raw", "-12,,1.5D2", &findings)
            .next("bus")
            .unwrap();
        assert_eq!(record.bus(0), 12);
        assert_eq!(
            [1, 2, 3].map(|field| record.number(field, 9.0)),
            [9.0, 150.0, 9.0]
        );
        assert_eq!(findings.count(), 0);
    }

    #[test]
    fn a_section_ends_with_a_lone_zero_and_all_of_them_with_a_q() {
        let findings = Findings::default();
        let mut records = Records::new("a.raw", "@! I\n0, 5\n0 / end\n3\nQ\n4", &findings);
        let lines =
            |section: Vec<Record>| section.iter().map(|record| record.line).collect::<Vec<_>>();
        assert_eq!(lines(records.singles("first").unwrap()), [2]);
        assert_eq!(lines(records.singles("second").unwrap()), [4]);
        assert!(records.singles("third").unwrap().is_empty());
    }

    #[test]
    fn a_file_that_is_cut_short_is_refused() {
        let findings = Findings::default();
        let mut records = Records::new("a.raw", "1\n2", &findings);
        assert_refused(records.singles("bus"), "ends inside the bus data");
    }
}
