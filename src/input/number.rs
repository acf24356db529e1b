//! Numbers as they are written in cells, and the ranges that they must lie in.

/// Beyond this a number is a mistake, and arithmetic on it would swamp everything else.
const LARGEST: f64 = 1e20;

/// What a number must be, with the words that say so.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub expected: &'static str,
    holds: fn(f64) -> bool,
}

impl Rule {
    pub const fn new(expected: &'static str, holds: fn(f64) -> bool) -> Self {
        Self { expected, holds }
    }

    /// The value, or what was expected in its place.
    pub fn check(self, value: f64) -> Result<f64, String> {
        if value.is_nan() || (value.is_finite() && !(self.holds)(value)) {
            Err(format!("expected {}", self.expected))
        } else if value.abs() > LARGEST {
            Err(format!(
                "expected {}, no larger than {LARGEST:e}",
                self.expected
            ))
        } else {
            Ok(value)
        }
    }
}

pub(super) const ANY: Rule = Rule::new("a number", |_| true);
pub(super) const NOT_NEGATIVE: Rule = Rule::new("a number, 0 or more", |value| value >= 0.0);
pub(super) const POSITIVE: Rule = Rule::new("a number above 0", |value| value > 0.0);
pub(super) const FRACTION: Rule = Rule::new("a fraction from 0 to 1", |value| {
    (0.0..=1.0).contains(&value)
});
pub(super) const POWER: Rule = Rule::new("a number of MW between -1e9 and 1e9", |value| {
    value.abs() <= 1e9
});
pub(super) const FACTOR: Rule = Rule::new("a number from 0 to 1e9", |value| {
    (0.0..=1e9).contains(&value)
});
pub(super) const PER_UNIT: Rule =
    Rule::new("a number between -1e9 and 1e9", |value| value.abs() <= 1e9);
pub(super) const BASE: Rule = Rule::new("a number of MVA from 0.001 to 1e6", |value| {
    (1e-3..=1e6).contains(&value)
});
pub(super) const YEAR: Rule = Rule::new("a year: a whole number from 0 to 9999", |value| {
    is_whole(value, 0.0, 9999.0)
});
pub(super) const COUNT: Rule = Rule::new("a whole number from 0 to 10000", |value| {
    is_whole(value, 0.0, 1e4)
});

pub(super) const FLAG: Rule = Rule::new("1 or 0", |value| value == 0.0 || value == 1.0);
pub(super) const DEGREES: Rule = Rule::new("an angle from -360 to 360 degrees", |value| {
    value.abs() <= 360.0
});

pub(super) fn is_whole(value: f64, least: f64, most: f64) -> bool {
    value.fract() == 0.0 && (least..=most).contains(&value)
}

/// Which of `.` and `,` is a table's decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
    Unknown,
}

/// How a cell reads with each decimal mark, where it can be read at all.
#[derive(Clone, Copy)]
pub(super) struct Readings {
    point: Option<f64>,
    comma: Option<f64>,
    is_percentage: bool,
}

const SIGNS_OF_MONEY: [char; 4] = ['$', '€', '£', '¥'];

impl Readings {
    pub fn of(cell: &str) -> Self {
        if let Some(value) = cell.parse().ok().filter(|_| !cell.contains('.')) {
            return Self {
                point: Some(value),
                comma: Some(value),
                is_percentage: false,
            };
        }
        let text: String = cell.replace(['−', '–'], "-").replace(SIGNS_OF_MONEY, "");
        let (text, is_percentage) = text
            .trim()
            .strip_suffix('%')
            .map_or((text.trim(), false), |rest| (rest.trim_end(), true));
        // Accounts write a negative number in brackets, or with its sign last.
        let bracketed = text
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'));
        let negative = bracketed
            .or(text.strip_prefix('-'))
            .or(text.strip_suffix('-'));
        let digits = negative.or(text.strip_prefix('+')).unwrap_or(text).trim();
        let [point, comma] = [('.', ','), (',', '.')].map(|(decimal, grouping)| {
            unsigned(digits, decimal, grouping, is_percentage)
                .map(|value| if negative.is_some() { -value } else { value })
        });
        Self {
            point,
            comma,
            is_percentage,
        }
    }

    /// The mark that it shows its table to have. One before exactly three digits shows nothing.
    pub fn mark(self) -> Option<DecimalMark> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    }

    pub fn is_ambiguous(self) -> bool {
        self.point
            .zip(self.comma)
            .is_some_and(|(point, comma)| point.total_cmp(&comma).is_ne())
    }

    /// `settle` gives the decimal mark of a number that is sound with both.
    pub fn choose(
        self,
        rule: Rule,
        allows_percentage: bool,
        settle: impl FnOnce() -> DecimalMark,
    ) -> Result<f64, String> {
        if self.is_percentage && !allows_percentage {
            return Err(format!("expected {}, not a percentage", rule.expected));
        }
        let [point, comma] =
            [self.point, self.comma].map(|value| rule.check(value.unwrap_or(f64::NAN)));
        if !self.is_ambiguous() {
            return if self.point.is_some() { point } else { comma };
        }
        match (settle(), &point, &comma) {
(DecimalMark::Point, ..) | (DecimalMark::Unknown, _, Err(_)) => point,
(DecimalMark::Comma, ..) | (DecimalMark::Unknown, Err(_), _) => comma,
_ => Err("it is ambiguous, because the mark may be decimal or may separate thousands; write it with no thousands separator, or with four decimals".to_owned()),
}
    }
}

fn unsigned(text: &str, decimal: char, grouping: char, is_percentage: bool) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole
        .split([grouping, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'])
        .collect();
    if let [first, middle @ .., last] = &groups[..] {
        // In India the middle groups have two digits.
        let is_grouped = (1..=3).contains(&first.len())
            && last.len() == 3
            && [2, 3]
                .iter()
                .any(|&size| middle.iter().all(|group| group.len() == size));
        if !is_grouped || first.starts_with('0') || mantissa != text {
            return None;
        }
    }
    let whole = groups.concat();
    let is_sound = whole
        .bytes()
        .chain(fraction.bytes())
        .all(|byte| byte.is_ascii_digit())
        && whole.len() + fraction.len() > 0;
    // Moving the point gives the very number that 0.07 is, which dividing 7 by 100 may not.
    let exponent = exponent.parse::<i16>().ok().map(i32::from)? - 2 * i32::from(is_percentage);
    format!("0{whole}.{fraction}e{exponent}")
        .parse()
        .ok()
        .filter(|_| is_sound)
}

#[cfg(test)]
mod tests {
    use super::*;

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
}
