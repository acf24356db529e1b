//! `case.toml`.

use super::number::{self, ANY, BASE, FRACTION, NOT_NEGATIVE, Rule, YEAR};
use super::schema::FORMAT;
use super::sheet::Findings;
use super::toml_file::{self, Entry};
use crate::options::{NetworkModel, Options};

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
const PLAN_KEYS: [&str; 16] = [
    "best",
    "within",
    "gap",
    "time_limit",
    "threads",
    "master",
    "subproblem",
    "network",
    "losses",
    "security",
    "distinct",
    "min_difference",
    "irredundant",
    "max_lole",
    "max_eens",
    "reliability",
];

const CONFIDENCE: Rule = Rule::new("a fraction from 0 to below 1", |level| {
    (0.0..1.0).contains(&level)
});
pub(super) const RATE: Rule = Rule::new(
    "a rate per year above -1 and up to 100 (0.1 is 10 %)",
    |rate| rate > -1.0 && rate <= 100.0,
);
const WHOLE: Rule = Rule::new("a whole number, 1 or more", |value| {
    number::is_whole(value, 1.0, 1e15)
});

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
        let mut losses = None;
        toml_file::read(source, text, findings, |entry| match entry.key {
            "format"
                if entry
                    .number(WHOLE)
                    .is_some_and(|format| format > FORMAT as f64) =>
            {
                entry.reject(format!(
                    "expected format {FORMAT}: this case needs a newer gridplan"
                ))
            }
            "format" => {}
            "name" => settings.name = entry.label(),
            "currency" => settings.currency = entry.label(),
            "base_mva" => settings.base_mva = entry.number(BASE),
            "discount_rate" => settings.discount_rate = entry.number(RATE),
            "base_year" => settings.base_year = entry.number(YEAR).map(|year| year as i32),
            "unserved_cost_per_mwh" => settings.unserved_cost_per_mwh = entry.number(NOT_NEGATIVE),
            "cvar_weight" => settings.cvar_weight = entry.number(FRACTION),
            "cvar_confidence" => settings.cvar_confidence = entry.number(CONFIDENCE),
            "losses" => losses = entry.switch(),
            "plan" => match entry.children() {
                Some(entries) => settings.defaults = plan_defaults(entries),
                None => entry.reject("expected a [plan] table"),
            },
            key if PLAN_KEYS.contains(&key) => entry.reject("expected this key under [plan]"),
            _ => entry.reject_key("case.toml", &KEYS),
        });
        settings.defaults.losses = settings.defaults.losses.or(losses);
        settings
    }
}

fn plan_defaults(entries: Vec<Entry>) -> Options {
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
            "network" => {
                defaults.network = entry.choice();
                if defaults.network == Some(NetworkModel::Ac) {
                    entry.reject("expected \"dc\", \"hybrid\" or \"transport\", since no plan is chosen in AC");
                }
            }
            "security" => defaults.security = entry.choice(),
            "losses" => defaults.losses = entry.switch(),
            "distinct" => {
                defaults.min_difference = defaults
                    .min_difference
                    .or(entry.switch().filter(|&on| on).map(|_| 1))
            }
            "min_difference" => {
                defaults.min_difference = entry.number(WHOLE).map(|projects| projects as usize)
            }
            "irredundant" => defaults.irredundant = entry.switch(),
            "max_lole" => defaults.max_lole_hours = entry.number(ANY),
            "max_eens" => defaults.max_eens_mwh = entry.number(ANY),
            "reliability" => defaults.reliability = entry.switch(),
            "out" | "json" | "checkpoint" | "fix" | "forbid" => {
                entry.reject("expected this on the command line; it is no default of a case")
            }
            key if KEYS.contains(&key) => {
                entry.reject("expected this key above [plan], not under it")
            }
            _ => entry.reject_key("[plan]", &PLAN_KEYS),
        }
        for (_, _, expected) in defaults
            .faults()
            .iter()
            .filter(|fault| fault.0.replace('-', "_") == key)
        {
            entry.reject(format!("expected {expected}"));
        }
    }
    defaults
}
