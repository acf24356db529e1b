//! `case.toml`.

use clap::ValueEnum;
use toml::de::{DeTable, DeValue};

use super::number::{self, ANY, FRACTION, NOT_NEGATIVE, POSITIVE, Rule, YEAR};
use super::schema::FORMAT;
use super::sheet::Findings;
use super::text::suggestion;
use crate::error::Problem;
use crate::options::Options;

const KEYS: [&str; 11] = [
    "format",
    "name",
    "currency",
    "base_mva",
    "discount_rate",
    "base_year",
    "unserved_cost_per_mwh",
    "losses",
    "cvar_weight",
    "cvar_confidence",
    "plan",
];
const PLAN_KEYS: [&str; 10] =
    ["best", "within", "gap", "time_limit", "threads", "master", "subproblem", "network", "losses", "security"];

const CONFIDENCE: Rule = Rule::new("a fraction from 0 to below 1", |level| (0.0..1.0).contains(&level));
const RATE: Rule = Rule::new("a rate per year above -1 (0.1 is 10 %)", |rate| rate > -1.0);
const WHOLE: Rule = Rule::new("a whole number, 1 or more", |value| number::is_whole(value, 1.0, 1e15));

#[derive(Default)]
pub(super) struct Settings {
    pub name: Option<String>,
    pub currency: Option<String>,
    pub base_mva: Option<f64>,
    pub discount_rate: Option<f64>,
    pub base_year: Option<i32>,
    pub unserved_cost_per_mwh: Option<f64>,
    pub cvar_weight: Option<f64>,
    pub cvar_confidence: Option<f64>,
    pub defaults: Options,
}

impl Settings {
    pub fn parse(source: &str, text: &str, findings: &Findings) -> Self {
        let mut settings = Self::default();
        let document = match DeTable::parse(text) {
            Ok(document) => document,
            Err(error) => {
                let line = line_at(text, error.span().map_or(0, |span| span.start));
                let problem = Problem::new(source, format!("expected valid TOML: {}", error.message())).line(line);
                findings.problem(problem.value(text.lines().nth(line - 1).unwrap_or_default()));
                return settings;
            }
        };
        let mut losses = None;
        for entry in entries(document.get_ref(), source, text, findings) {
            match entry.key {
                "format" => entry.check_format(),
                "name" => settings.name = entry.label(),
                "currency" => settings.currency = entry.label(),
                "base_mva" => settings.base_mva = entry.number(POSITIVE),
                "discount_rate" => settings.discount_rate = entry.number(RATE),
                "base_year" => settings.base_year = entry.number(YEAR).map(|year| year as i32),
                "unserved_cost_per_mwh" => settings.unserved_cost_per_mwh = entry.number(NOT_NEGATIVE),
                "cvar_weight" => settings.cvar_weight = entry.number(FRACTION),
                "cvar_confidence" => settings.cvar_confidence = entry.number(CONFIDENCE),
                "losses" => losses = entry.switch(),
                "plan" => match entry.value.as_table() {
                    Some(table) => settings.defaults = plan_defaults(entries(table, source, text, findings)),
                    None => entry.reject("expected a [plan] table"),
                },
                key if PLAN_KEYS.contains(&key) => entry.reject("expected this key under [plan]"),
                _ => entry.reject_key("case.toml", &KEYS),
            }
        }
        settings.defaults.losses = settings.defaults.losses.or(losses);
        settings
    }
}

fn plan_defaults<'a>(entries: impl Iterator<Item = Entry<'a>>) -> Options {
    let mut defaults = Options::default();
    for entry in entries {
        let key = entry.key.replace('-', "_");
        match key.as_str() {
            "best" => defaults.best = entry.number(WHOLE).map(|best| best as usize),
            "within" => defaults.within_percent = entry.number(ANY),
            "gap" => defaults.gap = entry.number(ANY),
            "time_limit" => defaults.time_limit_seconds = entry.number(ANY),
            "threads" => defaults.threads = entry.number(WHOLE).map(|threads| threads as usize),
            "master" => defaults.master = entry.choice(),
            "subproblem" => defaults.subproblem = entry.choice(),
            "network" => defaults.network = entry.choice(),
            "security" => defaults.security = entry.choice(),
            "losses" => defaults.losses = entry.switch(),
            "out" | "json" | "checkpoint" | "fix" | "forbid" => {
                entry.reject("expected this on the command line; it is no default of a case")
            }
            key if KEYS.contains(&key) => entry.reject("expected this key above [plan], not under it"),
            _ => entry.reject_key("[plan]", &PLAN_KEYS),
        }
        for (_, _, expected) in defaults.faults().iter().filter(|fault| fault.0.replace('-', "_") == key) {
            entry.reject(format!("expected {expected}"));
        }
    }
    defaults
}

struct Entry<'a> {
    key: &'a str,
    value: &'a DeValue<'a>,
    /// The value as it is written.
    written: &'a str,
    source: &'a str,
    line: usize,
    findings: &'a Findings,
}

fn entries<'a>(
    table: &'a DeTable<'a>,
    source: &'a str,
    text: &'a str,
    findings: &'a Findings,
) -> impl Iterator<Item = Entry<'a>> {
    table.iter().map(move |(key, value)| Entry {
        key: key.get_ref(),
        value: value.get_ref(),
        written: text.get(value.span()).unwrap_or_default().trim_matches('"'),
        source,
        line: line_at(text, key.span().start),
        findings,
    })
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

impl Entry<'_> {
    fn about(&self, message: impl Into<String>) -> Problem {
        Problem::new(self.source, message).line(self.line).key(self.key)
    }

    fn reject(&self, message: impl Into<String>) {
        self.findings.problem(self.about(message).value(self.written));
    }

    fn reject_key(&self, table: &str, known: &[&str]) {
        let hint = suggestion(self.key, known.iter().copied());
        self.findings.problem(self.about(format!("is not a key of {table}{hint}")));
    }

    fn expect<T>(&self, value: Option<T>, expected: &str) -> Option<T> {
        if value.is_none() {
            self.reject(format!("expected {expected}"));
        }
        value
    }

    fn number(&self, rule: Rule) -> Option<f64> {
        let value = match self.value {
            DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix()).ok().map(|n| n as f64),
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => None,
        };
        let value = self.expect(value, &format!("{}, without quotes", rule.expected))?;
        rule.check(value).map_err(|message| self.reject(message)).ok()
    }

    fn label(&self) -> Option<String> {
        let label = self.value.as_str().filter(|label| !label.chars().any(char::is_control));
        self.expect(label.map(str::to_owned), "one line of text in quotes")
    }

    fn switch(&self) -> Option<bool> {
        let value = match self.value.as_str() {
            Some("on") => Some(true),
            Some("off") => Some(false),
            _ => self.value.as_bool(),
        };
        self.expect(value, "true or false")
    }

    fn choice<T: ValueEnum>(&self) -> Option<T> {
        let names = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<String> = names.map(|name| format!("\"{}\"", name.get_name())).collect();
        let value = self.value.as_str().and_then(|name| T::from_str(name, true).ok());
        self.expect(value, &format!("one of {}", names.join(", ")))
    }

    fn check_format(&self) {
        if self.number(WHOLE).is_some_and(|format| format > FORMAT as f64) {
            self.reject(format!("expected format {FORMAT}: this case needs a newer gridplan"));
        }
    }
}
