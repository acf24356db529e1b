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
            Err(format!("expected {}, no larger than {LARGEST:e}", self.expected))
        } else {
            Ok(value)
        }
    }
}

pub(super) const ANY: Rule = Rule::new("a number", |_| true);
pub(super) const NOT_NEGATIVE: Rule = Rule::new("a number, 0 or more", |value| value >= 0.0);
pub(super) const POSITIVE: Rule = Rule::new("a number above 0", |value| value > 0.0);
pub(super) const FRACTION: Rule = Rule::new("a fraction from 0 to 1", |value| (0.0..=1.0).contains(&value));
pub(super) const POWER: Rule = Rule::new("a number of MW between -1e9 and 1e9", |value| value.abs() <= 1e9);
pub(super) const YEAR: Rule = Rule::new("a year: a whole number from 0 to 9999", |value| is_whole(value, 0.0, 9999.0));
pub(super) const COUNT: Rule = Rule::new("a whole number from 0 to 10000", |value| is_whole(value, 0.0, 1e4));

pub(super) fn is_whole(value: f64, least: f64, most: f64) -> bool {
    value.fract() == 0.0 && (least..=most).contains(&value)
}

/// Which of `.` and `,` a table's numbers show to be its decimal mark.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
    /// Either is possible, so `1.250` and `1,250` cannot be read.
    Unknown,
}

impl DecimalMark {
    /// The mark that `cells` use. A mark before exactly three digits is no evidence: it may separate thousands.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let (mut points, mut commas) = (false, false);
        for cell in cells.filter(|cell| !may_separate_thousands(cell)) {
            points |= cell.contains('.') && cell.parse::<f64>().is_ok();
            commas |= cell.contains(',') && cell.replace(',', ".").parse::<f64>().is_ok();
        }
        match (points, commas) {
            (true, false) => Self::Point,
            (false, true) => Self::Comma,
            _ => Self::Unknown,
        }
    }
}

fn may_separate_thousands(cell: &str) -> bool {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(['-', '+']).split_once(['.', ',']).is_some_and(|(before, after)| {
        (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && after.len() == 3
            && digits(before)
            && digits(after)
    })
}

pub(super) fn parse(cell: &str, mark: DecimalMark, rule: Rule) -> Result<f64, String> {
    let own_mark = if cell.contains(',') { DecimalMark::Comma } else { DecimalMark::Point };
    if own_mark != mark && may_separate_thousands(cell) {
        return Err("it is ambiguous, because the mark may be decimal or may separate thousands; \
                    write it with no thousands separator, or with four decimals"
            .to_owned());
    }
    let value = if mark == DecimalMark::Point { cell.parse() } else { cell.replace(',', ".").parse() };
    match value {
        Ok(value) => rule.check(value),
        Err(_) if cell.contains(',') => {
            Err(format!("expected {}, with a decimal point and no thousands separator", rule.expected))
        }
        Err(_) => Err(format!("expected {}", rule.expected)),
    }
}
