//! One configuration in one state → cost, flows, prices and a cut. Nothing here knows of plans.
//!
//! A stage's `Network` writes each physical constraint once, as columns whose size is affine in the units
//! built. A `Program` is that network in given states. Either back end, `flow` or `lp`, finds multipliers for
//! it, and `cut` turns any multipliers into a bound that holds for every configuration.

pub(crate) mod adequacy;
mod backend;
mod bundle;
mod bundle_solver;
mod curtailment;
mod cut;
mod dispatch;
mod flow;
mod layout;
mod lp;
mod network;
mod physical;
mod program;
mod remote;
mod security;
mod stage;

pub(crate) use backend::Work;
pub(crate) use bundle::Bundle;
pub(crate) use curtailment::Curtailment;
pub(crate) use cut::Cut;
pub(crate) use dispatch::{Dispatch, Transfer};
pub(crate) use layout::{Layout, Slot};
pub(crate) use network::{Column, Grid, Role, SideRow};
pub(crate) use program::{Goal, Objective, Program};
pub(crate) use remote::serve;
pub(crate) use stage::{Multipliers, Operation, Operator, Unserved, Verdict, bundled_networks};

use std::collections::BTreeSet;

use clap::ValueEnum;

use crate::case::{Case, Rule};
use crate::cluster::Cluster;
use crate::error::{Error, Problem};
use crate::options::{NetworkModel, Options, Security, Subproblem};

/// A case together with the choices that decide how it is operated.
pub(crate) struct Model<'a> {
    pub case: &'a Case,
    pub network: NetworkModel,
    pub losses: bool,
    pub security: Security,
    /// Never `Auto`.
    pub subproblem: Subproblem,
    pub adequacy_limits: adequacy::Limits,
    pub reports_adequacy: bool,
    pub layout: Layout,
    /// Whether multipliers are archived, for a search on a varied case.
    pub keeps_multipliers: bool,
    cluster: Option<Cluster>,
    wants_alternatives: bool,
}

impl<'a> Model<'a> {
    /// `options` must have the case's defaults filled in.
    pub fn new(case: &'a Case, options: &Options) -> Result<Self, Error> {
        let (network, losses) = (
            options.network.unwrap_or_default(),
            options.losses.unwrap_or(true),
        );
        if network == NetworkModel::Ac {
            return Err(Problem::new(
                "--network",
                "expected dc, hybrid or transport: plans are chosen on a DC network, and --ac-check then tests them",
            )
            .value("ac")
            .into());
        }
        if losses {
            Error::check(case.problems_with_losses.clone())?;
        }
        // The flow solver measures faster on networks of every size (docs/benchmarks.md).
        let subproblem = if options.subproblem == Some(Subproblem::Lp) {
            Subproblem::Lp
        } else {
            Subproblem::Flow
        };
        let security = options.security.unwrap_or_default();
        let adequacy_limits = adequacy::Limits {
            lole_hours: options.max_lole_hours,
            eens_mwh: options.max_eens_mwh,
        };
        let wants_alternatives = options.wants_alternatives();
        let layout = Layout::new(
            case,
            network,
            security,
            wants_alternatives || adequacy_limits.are_set(),
        );
        let cluster = options.cluster.clone();
        Ok(Self {
            case,
            network,
            losses,
            security,
            subproblem,
            adequacy_limits,
            reports_adequacy: adequacy_limits.are_set() || options.reliability == Some(true),
            layout,
            keeps_multipliers: false,
            cluster,
            wants_alternatives,
        })
    }

    /// The options that change what a plan costs, which plans are allowed, or how cuts are written.
    /// `rules` are the case's, and then those of flags.
    pub fn flags(&self, rules: &[Rule]) -> String {
        fn name(choice: impl ValueEnum) -> String {
            choice
                .to_possible_value()
                .map(|value| value.get_name().to_owned())
                .unwrap_or_default()
        }
        let losses = if self.losses { "on" } else { "off" };
        let mut flags = vec![format!(
            "--network {} --losses {losses} --security {}",
            name(self.network),
            name(self.security)
        )];
        flags.extend(
            self.adequacy_limits
                .lole_hours
                .map(|hours| format!("--max-lole {hours}")),
        );
        flags.extend(
            self.adequacy_limits
                .eens_mwh
                .map(|mwh| format!("--max-eens {mwh}")),
        );
        flags.extend(
            self.wants_alternatives
                .then(|| "a list of alternatives".to_owned()),
        );
        flags.extend(
            rules[self.case.rules.len()..]
                .iter()
                .map(|rule| rule.name.clone())
                .collect::<BTreeSet<_>>(),
        );
        flags.join(" ")
    }
}
