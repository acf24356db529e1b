//! The records of a RAW file: fields between commas or spaces, in sections that each end with a
//! lone 0.

use crate::error::Problem;
use crate::input::files::findings::Findings;

const QUOTES: [char; 2] = ['\'', '"'];

#[derive(Clone)]
pub(super) struct Record<'a> {
    pub line: usize,
    /// The whole line, with its comment.
    pub written: &'a str,
    fields: Vec<Field<'a>>,
    /// The fields whose buses a substation has split, each with the bus that it now stands for.
    moved: Vec<(usize, i64)>,
    source: &'a str,
    findings: &'a Findings,
}

#[derive(Clone, Copy)]
struct Field<'a> {
    text: &'a str,
    is_quoted: bool,
}

impl<'a> Record<'a> {
    pub fn text(&self, index: usize) -> &'a str {
        self.fields.get(index).map_or("", |field| field.text.trim())
    }

    pub fn field_count(&self) -> usize {
        let last = self.fields.iter().rposition(|field| !field.text.is_empty());
        last.map_or(0, |last| last + 1)
    }

    pub fn is_quoted(&self, index: usize) -> bool {
        self.fields.get(index).is_some_and(|field| field.is_quoted)
    }

    pub fn warn(&self, message: String) {
        self.findings
            .warn(Problem::new(self.source, message).line(self.line));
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
        match self.moved.iter().find(|&&(field, _)| field == index) {
            Some(&(_, bus)) => bus,
            None => self.number(index, f64::NAN).abs() as i64,
        }
    }

    pub fn move_to(&mut self, index: usize, bus: i64) {
        self.moved.push((index, bus));
    }

    pub fn is_on(&self, index: usize) -> bool {
        self.number(index, 1.0) != 0.0
    }

    /// Some programs leave out the slash before the comment.
    fn is_last(&self) -> bool {
        self.text(0) == "0" && (self.field_count() == 1 || self.text(1).eq_ignore_ascii_case("end"))
    }

    fn is_quit(&self) -> bool {
        self.field_count() == 1 && self.text(0).eq_ignore_ascii_case("q")
    }
}

/// A slash begins a comment.
fn fields(line: &str) -> Vec<Field<'_>> {
    let mut fields = Vec::new();
    let mut rest = line.trim_start();
    while !rest.is_empty() && !rest.starts_with('/') {
        let (text, after) = split_field(rest);
        let is_quoted = rest.starts_with(QUOTES);
        fields.push(Field { text, is_quoted });
        rest = after.trim_start();
        rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
    }
    fields
}

/// Whether a quote ends a name, given what comes `after` it. PSS/E does not double an apostrophe in
/// a name such as `'O'KEEL'` or `'ST JAMES' PARK'`.
fn is_closing(quote: char, after: &str) -> bool {
    if !after.starts_with(char::is_whitespace) {
        return after.is_empty() || after.starts_with([',', '/']);
    }
    // Spaces may part fields too. Then any further quotes come in pairs.
    match after.split_once(quote) {
        Some((between, _)) if !between.contains([',', '/']) => {
            let data = after.split(" /").next().unwrap_or_default();
            data.matches(quote).count().is_multiple_of(2)
        }
        _ => true,
    }
}

/// The first field, without its quotes, and what follows it.
fn split_field(text: &str) -> (&str, &str) {
    for quote in QUOTES {
        if let Some(rest) = text.strip_prefix(quote) {
            let mut splits = rest
                .match_indices(quote)
                .map(|(at, _)| (&rest[..at], &rest[at + 1..]));
            let closed = splits.find(|(_, after)| is_closing(quote, after));
            return closed.or(rest.split_once(quote)).unwrap_or((rest, ""));
        }
    }
    let ends_field =
        |character: char| character == ',' || character == '/' || character.is_whitespace();
    text.split_at(text.find(ends_field).unwrap_or(text.len()))
}

#[derive(Clone)]
pub(super) struct Records<'a> {
    lines: std::iter::Enumerate<std::str::Lines<'a>>,
    source: &'a str,
    findings: &'a Findings,
    /// After a `Q`, every further section is empty.
    has_quit: bool,
    /// Some programs leave out the last sections, and the Q.
    pub may_end: bool,
}

impl<'a> Records<'a> {
    pub fn new(source: &'a str, text: &'a str, findings: &'a Findings) -> Self {
        Self {
            lines: text.lines().enumerate(),
            source,
            findings,
            has_quit: false,
            may_end: false,
        }
    }

    /// The next line and its number. Those that begin with `@!` only name the fields.
    fn next_line(&mut self) -> Option<(usize, &'a str)> {
        let (index, text) = self
            .lines
            .find(|(_, text)| !text.trim_start().starts_with("@!"))?;
        Some((index + 1, text))
    }

    /// The two lines of free text.
    pub fn skip_titles(&mut self) {
        self.next_line();
        self.next_line();
    }

    /// Whether the next record begins with a bus number, as system-wide data does not.
    pub fn is_at_a_bus(&self) -> bool {
        let next = self.clone().next("bus");
        next.is_ok_and(|record| record.text(0).parse::<u32>().is_ok_and(|bus| bus > 0))
    }

    pub fn next(&mut self, section: &str) -> Result<Record<'a>, Problem> {
        while let Some((line, written)) = self.next_line() {
            let fields = fields(written);
            if !fields.is_empty() {
                return Ok(Record {
                    line,
                    written,
                    fields,
                    moved: Vec::new(),
                    source: self.source,
                    findings: self.findings,
                });
            }
        }
        let message =
            format!("the file ends inside the {section} data; expected a 0 or a Q after them");
        Err(Problem::new(self.source, message))
    }

    /// The first record of an entry, or `None` at the end of the section. A file that may end does
    /// so only where it `is_between_sections`.
    pub fn begin_entry(
        &mut self,
        section: &str,
        is_between_sections: bool,
    ) -> Result<Option<Record<'a>>, Problem> {
        if self.has_quit {
            return Ok(None);
        }
        let first = match self.next(section) {
            Err(_) if self.may_end && is_between_sections => return Ok(None),
            first => first?,
        };
        self.has_quit = first.is_quit();
        Ok((!self.has_quit && !first.is_last()).then_some(first))
    }

    /// A section's entries. `further` says from an entry's first record how many more it has.
    pub fn section(
        &mut self,
        name: &str,
        further: impl Fn(&Record) -> usize,
    ) -> Result<Vec<Vec<Record<'a>>>, Problem> {
        let mut entries = Vec::new();
        while let Some(first) = self.begin_entry(name, entries.is_empty())? {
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

    fn texts(line: &str) -> Vec<&str> {
        fields(line).iter().map(|field| field.text).collect()
    }

    #[test]
    fn fields_end_at_commas_or_spaces_but_not_inside_quotes() {
        assert_eq!(
            texts(" 7,'A/B, c' 230,,1 / note"),
            ["7", "A/B, c", "230", "", "1"]
        );
    }

    #[test]
    fn an_apostrophe_does_not_end_a_name() {
        assert_eq!(texts("1,'O'KEEL ',9"), ["1", "O'KEEL ", "9"]);
        assert_eq!(texts("1,'JAMES' PK ',9,'A'"), ["1", "JAMES' PK ", "9", "A"]);
        assert_eq!(texts("1,'JAMES'',''"), ["1", "JAMES'", ""]);
        assert_eq!(texts("1 'A' 2 'B' / it's"), ["1", "A", "2", "B"]);
        assert_eq!(texts("1 'A' 2 / it's"), ["1", "A", "2"]);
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
