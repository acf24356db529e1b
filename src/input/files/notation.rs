//! Numbers as people write them: with either decimal mark, thousands separators, signs of money,
//! and percentages.
//!
//! A cell is read with both marks. Only one such as `1,250` gives two different numbers, and then
//! the rest of its table decides, or it is refused.

use super::number::{ANY, Rule};

/// Which of `.` and `,` is a table's decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
    Unknown,
}

const SIGNS_OF_MONEY: [char; 4] = ['$', '€', '£', '¥'];

/// What separates thousands, besides the mark that is not the decimal one: spaces of several
/// widths, and apostrophes.
const SEPARATORS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// Whether a point in this cell has three characters after it, as in `1.250`.
pub(in crate::input) fn may_separate_thousands(cell: &str) -> bool {
    cell.rsplit_once('.')
        .is_some_and(|(_, decimals)| decimals.len() == 3)
}

/// A word for yes or for no, in any letter case. Spreadsheets translate TRUE and FALSE.
pub(super) fn truth(word: &str) -> Option<bool> {
    match word.to_lowercase().as_str() {
        "yes" | "y" | "true" | "on" | "sí" | "si" | "ja" | "oui" | "verdadero" | "wahr"
        | "vrai" => Some(true),
        "no" | "n" | "false" | "off" | "nein" | "non" | "falso" | "falsch" | "faux" => Some(false),
        _ => None,
    }
}

/// A share in a flag or a setting, written as `0.01` or as `1%`.
pub(crate) fn share(text: &str) -> Option<f64> {
    let text = text.trim();
    if text.ends_with('%') {
        Readings::of(text)
            .choose(ANY, true, || DecimalMark::Point)
            .ok()
    } else {
        text.parse().ok()
    }
}

/// A percentage in a flag or a setting, with or without its sign: `5` and `5%` are both 5.
pub(crate) fn percentage(text: &str) -> Option<f64> {
    let text = text.trim();
    text.strip_suffix('%')
        .unwrap_or(text)
        .trim_end()
        .parse()
        .ok()
}

/// How a cell reads with each decimal mark, where it can be read at all.
#[derive(Clone, Copy)]
pub(super) struct Readings {
    point: Option<f64>,
    comma: Option<f64>,
    is_percentage: bool,
}

impl Readings {
    pub fn of(cell: &str) -> Self {
        if !cell.contains('.')
            && let Ok(value) = cell.parse()
        {
            return Self {
                point: Some(value),
                comma: Some(value),
                is_percentage: false,
            };
        }
        let text = cell.replace(['−', '–'], "-").replace(SIGNS_OF_MONEY, "");
        let text = text.trim();
        let percentage = text.strip_suffix('%').map(str::trim_end);
        let is_percentage = percentage.is_some();
        let text = percentage.unwrap_or(text);
        let negative = without_minus(text);
        let sign = if negative.is_some() { -1.0 } else { 1.0 };
        let digits = negative.or(text.strip_prefix('+')).unwrap_or(text).trim();
        Self {
            point: unsigned(digits, '.', ',', is_percentage).map(|value| sign * value),
            comma: unsigned(digits, ',', '.', is_percentage).map(|value| sign * value),
            is_percentage,
        }
    }

    /// The mark that it shows its table to have. One before exactly three digits shows nothing.
    fn mark(self) -> DecimalMark {
        match (self.point, self.comma) {
            (Some(_), None) => DecimalMark::Point,
            (None, Some(_)) => DecimalMark::Comma,
            _ => DecimalMark::Unknown,
        }
    }

    /// The number with either mark, for a first look at a cell.
    pub fn values(self) -> [Option<f64>; 2] {
        [self.point, self.comma]
    }

    pub fn is_number(self) -> bool {
        self.point.or(self.comma).is_some()
    }

    fn is_ambiguous(self) -> bool {
        match (self.point, self.comma) {
            (Some(point), Some(comma)) => point.total_cmp(&comma).is_ne(),
            _ => false,
        }
    }

    /// The value, or what was expected. `decimal_mark` is asked only if the two readings differ.
    pub fn choose(
        self,
        rule: Rule,
        allows_percentage: bool,
        decimal_mark: impl FnOnce() -> DecimalMark,
    ) -> Result<f64, String> {
        if self.is_percentage && !allows_percentage {
            return Err(format!("expected {}, not a percentage", rule.expected));
        }
        let point = rule.check(self.point.unwrap_or(f64::NAN));
        let comma = rule.check(self.comma.unwrap_or(f64::NAN));
        if !self.is_ambiguous() {
            return if self.point.is_some() { point } else { comma };
        }
        match decimal_mark() {
            DecimalMark::Point => point,
            DecimalMark::Comma => comma,
            DecimalMark::Unknown if comma.is_err() => point,
            DecimalMark::Unknown if point.is_err() => comma,
            DecimalMark::Unknown => Err(AMBIGUOUS.to_owned()),
        }
    }
}

const AMBIGUOUS: &str = "it is ambiguous, because the mark may be decimal or may separate \
                         thousands; write it with no thousands separator, or with four decimals";

/// The rest of a negative number. Accounts write one in brackets, or with its sign last.
fn without_minus(text: &str) -> Option<&str> {
    let bracketed = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    bracketed
        .or(text.strip_prefix('-'))
        .or(text.strip_suffix('-'))
}

fn unsigned(text: &str, decimal: char, grouping: char, is_percentage: bool) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole
        .split(|mark| mark == grouping || SEPARATORS.contains(&mark))
        .collect();
    let has_exponent = mantissa != text;
    if groups.len() > 1 && (has_exponent || !are_thousands(&groups)) {
        return None;
    }
    let whole = groups.concat();
    let are_digits = whole
        .bytes()
        .chain(fraction.bytes())
        .all(|byte| byte.is_ascii_digit());
    if !are_digits || (whole.is_empty() && fraction.is_empty()) {
        return None;
    }
    // Moving the point gives the very number that 0.07 is, which dividing 7 by 100 may not.
    let shift = if is_percentage { 2 } else { 0 };
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - shift;
    format!("0{whole}.{fraction}e{exponent}").parse().ok()
}

/// Whether these are groups of digits as in 12,345,678 or, in India, 1,23,45,678.
fn are_thousands(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else {
        return false;
    };
    let all_have = |size: usize| middle.iter().all(|group| group.len() == size);
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && (all_have(3) || all_have(2))
        && last.len() == 3
}

/// What a table's unambiguous numbers show of how its author writes.
#[derive(Debug, Clone)]
pub(super) struct Habits {
    /// What holds unless the numbers show otherwise.
    usual_mark: DecimalMark,
    has_decimal_points: bool,
    has_decimal_commas: bool,
    /// By column: whether a number of 1000 or more is written without a separator.
    ungrouped: Vec<bool>,
}

impl Habits {
    pub fn new(columns: usize, usual_mark: DecimalMark) -> Self {
        Self {
            usual_mark,
            has_decimal_points: false,
            has_decimal_commas: false,
            ungrouped: vec![false; columns],
        }
    }

    pub fn observe(&mut self, cell: &str, position: usize) {
        match Readings::of(cell).mark() {
            DecimalMark::Point => self.has_decimal_points = true,
            DecimalMark::Comma => self.has_decimal_commas = true,
            DecimalMark::Unknown => {}
        }
        let unsigned = cell.trim_start_matches('-');
        let leading_digits = unsigned.bytes().take_while(u8::is_ascii_digit).count();
        self.ungrouped[position] |= leading_digits > 3;
    }

    /// The decimal mark for an ambiguous cell.
    pub fn decimal_mark(&self, cell: &str, position: usize) -> DecimalMark {
        let in_cell = if cell.contains(',') {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        };
        let is_ungrouped = self.ungrouped.get(position) == Some(&true);
        let shown = match (self.has_decimal_points, self.has_decimal_commas) {
            (true, false) => DecimalMark::Point,
            (false, true) => DecimalMark::Comma,
            (false, false) if in_cell == self.usual_mark => in_cell,
            (false, false) if is_ungrouped && self.usual_mark == DecimalMark::Unknown => in_cell,
            _ => DecimalMark::Unknown,
        };
        // A column whose other thousands have no separator speaks against this being one.
        if shown != in_cell && is_ungrouped {
            DecimalMark::Unknown
        } else {
            shown
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::files::number::FRACTION;

    #[test]
    fn numbers_read_as_people_write_them() {
        let read = |cell| {
            Readings::of(cell)
                .choose(ANY, true, || DecimalMark::Unknown)
                .ok()
        };
        for cell in [
            "1234.5",
            "1234,5",
            "1,234.5",
            "1.234,50",
            "1 234,5",
            "1'234.5",
            "$1,234.50",
            "1.234,5 €",
            "1,2345E+03",
            "123450 %",
        ] {
            assert_eq!(read(cell), Some(1234.5), "{cell}");
        }
        for cell in ["-0.125", "−0,125", "(0.125)", "0.125-", "-12.5%", "-.125"] {
            assert_eq!(read(cell), Some(-0.125), "{cell}");
        }
        for cell in [
            "1,250", "1.250", "1,2,3", "12 34", "1.2.3", "-", "5 MW", "nan", "inf", "--1", "e5",
        ] {
            assert_eq!(read(cell), None, "{cell}");
        }
    }

    /// `cell`, in one column with `others`, in a table that has no usual mark.
    fn among(others: &[&str], cell: &str, rule: Rule) -> Option<f64> {
        let mut habits = Habits::new(1, DecimalMark::Unknown);
        for other in others {
            habits.observe(other, 0);
        }
        let decimal_mark = || habits.decimal_mark(cell, 0);
        Readings::of(cell).choose(rule, true, decimal_mark).ok()
    }

    #[test]
    fn the_rest_of_the_table_settles_an_ambiguous_number() {
        assert_eq!(among(&["2,5"], "1,250", ANY), Some(1.25));
        assert_eq!(among(&["2.5"], "1,250", ANY), Some(1250.0));
        assert_eq!(among(&["3000"], "1,250", ANY), Some(1.25));
        assert_eq!(among(&["2.5", "2,5"], "1,250", ANY), None);
        assert_eq!(among(&["2.5", "3000"], "1,250", ANY), None);
    }

    #[test]
    fn a_reading_that_is_out_of_range_leaves_the_other() {
        assert_eq!(among(&[], "1,000", FRACTION), Some(1.0));
    }
}
