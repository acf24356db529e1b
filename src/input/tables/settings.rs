//! `case.toml`: the settings of a study, and under `[plan]` its default options.

use sha2::{Digest, Sha256};

use crate::case::{Conventions, Risk};
use crate::input::files::findings::Findings;
use crate::input::files::number::{
    ANY, BASE, BELOW_ONE, FRACTION, LARGEST_WHOLE, NOT_NEGATIVE, RATE, Rule, YEAR, is_whole,
};
use crate::input::files::toml_file::{self, Entry};
use crate::options::{NetworkModel, Options};

/// The newest version of the case format that this program reads, and the one that it writes.
pub(crate) const FORMAT: i64 = 1;

const DEFAULT_CVAR_CONFIDENCE: f64 = 0.95;

const KEYS: &[&str] = &[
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
    "annuity_repays_capex",
    "both_ways",
    "ramps_wrap",
    "whole_year",
    "plan",
];
const PLAN_KEYS: &[&str] = &[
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
    "radial_outages",
    "storage_backup",
    "distinct",
    "min_difference",
    "irredundant",
    "max_lole",
    "max_eens",
    "reliability",
];

const WHOLE: Rule = Rule::new("a whole number, 1 or more", |value| {
    is_whole(value, 1.0, LARGEST_WHOLE)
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
    pub conventions: Conventions,
    pub defaults: Options,
}

impl Settings {
    pub fn parse(source: &str, text: &str, findings: &Findings) -> Self {
        let mut settings = Self::default();
        let mut losses = None;
        toml_file::read(source, text, findings, |entry| match entry.key {
            "format" => check_format(&entry),
            "name" => settings.name = entry.label(),
            "currency" => settings.currency = entry.label(),
            "base_mva" => settings.base_mva = entry.number(BASE),
            "discount_rate" => settings.discount_rate = entry.share(RATE),
            "base_year" => settings.base_year = entry.number(YEAR).map(|year| year as i32),
            "unserved_cost_per_mwh" => settings.unserved_cost_per_mwh = entry.number(NOT_NEGATIVE),
            "cvar_weight" => settings.cvar_weight = entry.share(FRACTION),
            "cvar_confidence" => settings.cvar_confidence = entry.share(BELOW_ONE),
            "annuity_repays_capex" => {
                settings.conventions.annuity_repays_capex = entry.switch() == Some(true)
            }
            "both_ways" => settings.conventions.allows_both_ways = entry.switch() == Some(true),
            "ramps_wrap" => {
                settings.conventions.ramps_stop_at_day_end = entry.switch() == Some(false)
            }
            "whole_year" => {
                settings.conventions.has_year_of_any_length = entry.switch() == Some(false)
            }
            "losses" => losses = entry.switch(),
            "plan" => match entry.children() {
                Some(entries) => settings.defaults = plan_defaults(entries),
                None => entry.reject("expected a [plan] table"),
            },
            key if PLAN_KEYS.contains(&key) => entry.reject("expected this key under [plan]"),
            _ => entry.reject_key("case.toml", KEYS),
        });
        settings.defaults.losses = settings.defaults.losses.or(losses);
        settings
    }

    pub fn risk(&self) -> Option<Risk> {
        Some(Risk {
            weight: self.cvar_weight.filter(|&weight| weight > 0.0)?,
            confidence: self.cvar_confidence.unwrap_or(DEFAULT_CVAR_CONFIDENCE),
        })
    }

    /// The start of a case's fingerprint: the settings that decide a plan's cost, but neither the
    /// labels nor `[plan]`. Checkpoints hold it, so it must stay the same for the same case.
    pub fn hash(&self) -> Sha256 {
        let numbers = [
            self.base_mva,
            self.discount_rate,
            self.base_year.map(f64::from),
            self.unserved_cost_per_mwh,
            self.cvar_weight,
            self.cvar_confidence,
        ];
        let mut hash = Sha256::new();
        for number in numbers {
            hash.update(number.map_or(u64::MAX, f64::to_bits).to_le_bytes());
        }
        let conventions = [
            self.conventions.annuity_repays_capex,
            self.conventions.allows_both_ways,
            self.conventions.ramps_stop_at_day_end,
        ];
        // A case that sets none of them keeps the hash that it had before they existed.
        if conventions.contains(&true) {
            hash.update(conventions.map(u8::from));
        }
        hash
    }
}

fn check_format(entry: &Entry) {
    if entry
        .number(WHOLE)
        .is_some_and(|format| format > FORMAT as f64)
    {
        entry.reject(format!(
            "expected format {FORMAT}: this case needs a newer gridplan"
        ));
    }
}

fn plan_defaults(entries: Vec<Entry>) -> Options {
    let mut defaults = Options::default();
    for entry in entries {
        let key = entry.key.replace('-', "_");
        set_default(&mut defaults, &key, &entry);
        for (option, _, expected) in defaults.faults() {
            if option.replace('-', "_") == key {
                entry.reject(format!("expected {expected}"));
            }
        }
    }
    defaults
}

fn set_default(defaults: &mut Options, key: &str, entry: &Entry) {
    let count = || entry.number(WHOLE).map(|count| count as usize);
    match key {
        "best" => defaults.best = count(),
        "within" => defaults.within_percent = entry.percentage(ANY),
        "gap" => defaults.gap = entry.share(ANY),
        "time_limit" => defaults.time_limit_seconds = entry.number(ANY),
        "threads" => defaults.threads = count(),
        "master" => defaults.master = entry.choice(),
        "subproblem" => defaults.subproblem = entry.choice(),
        "network" => {
            defaults.network = entry.choice();
            if defaults.network == Some(NetworkModel::Ac) {
                entry.reject(
                    "expected \"dc\", \"hybrid\" or \"transport\", since no plan is chosen in AC",
                );
            }
        }
        "security" => defaults.security = entry.choice(),
        "radial_outages" => defaults.radial_outages = entry.switch(),
        "storage_backup" => defaults.storage_backup_hours = entry.number(ANY),
        "losses" => defaults.losses = entry.switch(),
        "distinct" => {
            if entry.switch() == Some(true) {
                defaults.min_difference.get_or_insert(1);
            }
        }
        "min_difference" => defaults.min_difference = count(),
        "irredundant" => defaults.irredundant = entry.switch(),
        "max_lole" => defaults.max_lole_hours = entry.number(ANY),
        "max_eens" => defaults.max_eens_mwh = entry.number(ANY),
        "reliability" => defaults.reliability = entry.switch(),
        "out" | "json" | "checkpoint" | "fix" | "forbid" => {
            entry.reject("expected this on the command line; it is no default of a case")
        }
        key if KEYS.contains(&key) => entry.reject("expected this key above [plan], not under it"),
        _ => entry.reject_key("[plan]", PLAN_KEYS),
    }
}
