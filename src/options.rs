//! What a caller may choose about a run.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;

use crate::cluster::Cluster;
use crate::error::{Error, Problem};

/// The most plans that one run lists.
pub(crate) const MOST_PLANS: usize = 100_000;
pub(crate) const MOST_THREADS: usize = 1024;

/// How configurations are chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Master {
    /// Choose from the size of the case
    #[default]
    Auto,
    /// Implicit enumeration in each stage, dynamic programming across stages
    Enumeration,
    /// Branch and cut over all stages, for cases too large to list
    Mip,
}

/// How a configuration is priced.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Subproblem {
    /// The one that measures faster
    #[default]
    Auto,
    /// The network-flow solver; the LP finishes what it cannot
    Flow,
    /// A warm linear program with tangents
    Lp,
}

/// Which circuits obey the voltage law.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NetworkModel {
    /// All circuits obey the voltage law
    #[default]
    Dc,
    /// Existing circuits obey it, new ones do not
    Hybrid,
    /// No circuit obeys it
    Transport,
    /// The AC network, for dispatch and schedule
    // Only the command line has those, so the library does not promise it.
    #[doc(hidden)]
    Ac,
}

/// Which outages a plan must withstand.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, ValueEnum, Serialize)]
#[non_exhaustive]
pub enum Security {
    /// None
    #[default]
    #[serde(rename = "none")]
    None,
    /// The loss of any one circuit, or of each unit in the contingencies table, with redispatch after it
    #[value(name = "n-1")]
    #[serde(rename = "n-1")]
    Corrective,
    /// The same, with no redispatch after the loss of a circuit
    #[value(name = "n-1-preventive")]
    #[serde(rename = "n-1-preventive")]
    Preventive,
}

/// The choices for a run. One left at `None` comes from the case's `[plan]` table, or else has its default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// How many plans to list. Default: 1, or no limit with `within_percent`.
    pub best: Option<usize>,
    /// List every plan within this percentage of the best.
    pub within_percent: Option<f64>,
    /// The relative gap within which the list is proven. Default: 1e-4.
    pub gap: Option<f64>,
    /// Return the best plans so far after this many seconds.
    pub time_limit_seconds: Option<f64>,
    /// Default: one for each core.
    pub threads: Option<usize>,
    /// How configurations are chosen.
    pub master: Option<Master>,
    /// How a configuration is priced.
    pub subproblem: Option<Subproblem>,
    /// Which circuits obey the voltage law.
    pub network: Option<NetworkModel>,
    /// Whether lines have quadratic losses.
    pub losses: Option<bool>,
    /// Which outages a plan must withstand.
    pub security: Option<Security>,
    /// Projects that a plan must have, each written `NAME[=COUNT][@STAGE]`.
    pub fix: Vec<String>,
    /// Projects that a plan must not have.
    pub forbid: Vec<String>,
    /// A file in which the search is saved as it goes, and from which it resumes.
    pub checkpoint: Option<PathBuf>,
    /// How many projects apart the listed plans must be.
    pub(crate) min_difference: Option<usize>,
    pub(crate) irredundant: Option<bool>,
    pub(crate) max_lole_hours: Option<f64>,
    pub(crate) max_eens_mwh: Option<f64>,
    /// Whether each plan is reported with its adequacy.
    pub(crate) reliability: Option<bool>,
    /// The other processes over which operating states are spread.
    pub(crate) cluster: Option<Cluster>,
}

impl Options {
    /// These options, with the gaps filled from `defaults`.
    pub(crate) fn or(&self, defaults: &Self) -> Self {
        // `best` and `within` both say how long the list is, so setting either overrides both.
        let length = if self.best.is_some() || self.within_percent.is_some() {
            self
        } else {
            defaults
        };
        Self {
            best: length.best,
            within_percent: length.within_percent,
            gap: self.gap.or(defaults.gap),
            time_limit_seconds: self.time_limit_seconds.or(defaults.time_limit_seconds),
            threads: self.threads.or(defaults.threads),
            master: self.master.or(defaults.master),
            subproblem: self.subproblem.or(defaults.subproblem),
            network: self.network.or(defaults.network),
            losses: self.losses.or(defaults.losses),
            security: self.security.or(defaults.security),
            fix: self.fix.clone(),
            forbid: self.forbid.clone(),
            checkpoint: self.checkpoint.clone(),
            min_difference: self.min_difference.or(defaults.min_difference),
            irredundant: self.irredundant.or(defaults.irredundant),
            max_lole_hours: self.max_lole_hours.or(defaults.max_lole_hours),
            max_eens_mwh: self.max_eens_mwh.or(defaults.max_eens_mwh),
            reliability: self.reliability.or(defaults.reliability),
            cluster: self.cluster.clone(),
        }
    }

    pub(crate) fn wants_alternatives(&self) -> bool {
        self.min_difference.is_some() || self.irredundant == Some(true)
    }

    /// The options of a search for the one best plan, as one of many.
    pub(crate) fn for_best_only(&self) -> Self {
        Self {
            best: Some(1),
            within_percent: None,
            min_difference: None,
            irredundant: None,
            checkpoint: None,
            ..self.clone()
        }
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// Each option that is out of range: its name, its value and what was expected.
    pub(crate) fn faults(&self) -> Vec<(&'static str, String, String)> {
        let counts = [
            ("best", self.best, MOST_PLANS),
            ("threads", self.threads, MOST_THREADS),
            ("min-difference", self.min_difference, MOST_PLANS),
        ];
        let counts = counts.into_iter().filter_map(|(name, value, most)| {
            let value = value.filter(|value| !(1..=most).contains(value))?;
            Some((
                name,
                value.to_string(),
                format!("a whole number from 1 to {most}"),
            ))
        });
        let numbers = [
            (
                "within",
                self.within_percent,
                1e9,
                "a percentage of 0 or more",
            ),
            ("gap", self.gap, 1.0, "a fraction from 0 to 1 (0.01 is 1 %)"),
            (
                "time-limit",
                self.time_limit_seconds,
                1e9,
                "a number of seconds from 0 to 1e9",
            ),
            (
                "max-lole",
                self.max_lole_hours,
                1e9,
                "hours a year, 0 or more",
            ),
            ("max-eens", self.max_eens_mwh, 1e20, "MWh a year, 0 or more"),
        ];
        let numbers = numbers
            .into_iter()
            .filter_map(|(name, value, most, expected)| {
                let value = value.filter(|value| !(0.0..=most).contains(value))?;
                Some((name, value.to_string(), expected.to_owned()))
            });
        counts.chain(numbers).collect()
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let describe = |(name, value, expected)| {
            Problem::new(format!("--{name}"), format!("expected {expected}")).value(value)
        };
        let is_lossless_ac = self.network == Some(NetworkModel::Ac) && self.losses == Some(false);
        let clash = is_lossless_ac.then(|| {
            (
                "losses",
                "off".to_owned(),
                "no such flag with --network ac, which always has losses".to_owned(),
            )
        });
        Error::check(
            self.faults()
                .into_iter()
                .chain(clash)
                .map(describe)
                .collect(),
        )
    }
}
