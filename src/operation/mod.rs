//! One configuration in one state → cost, flows, prices and a cut. Nothing here knows of plans.
//!
//! A stage's `Network` writes each physical constraint once, as columns whose size is affine in the units
//! built. A `Program` is that network in given states. Either back end, `flow` or `lp`, finds multipliers for
//! it, and `cut` turns any multipliers into a bound that holds for every configuration.

mod backend;
mod bundle;
mod bundle_solver;
mod cut;
mod dispatch;
mod flow;
mod layout;
mod lp;
mod network;
mod physical;
mod program;
mod security;
mod stage;

pub(crate) use backend::Work;
pub(crate) use bundle::Bundle;
pub(crate) use cut::Cut;
pub(crate) use dispatch::{Dispatch, Transfer};
pub(crate) use layout::{Layout, Slot};
pub(crate) use network::{Column, Grid, Role, SideRow};
pub(crate) use program::{Goal, Objective, Program};
pub(crate) use stage::{Operation, Operator, Unserved, Verdict, bundled_networks};

use crate::case::Case;
use crate::error::Error;
use crate::options::{NetworkModel, Options, Security, Subproblem};

/// A case together with the choices that decide how it is operated.
pub(crate) struct Model<'a> {
    pub case: &'a Case,
    pub network: NetworkModel,
    pub losses: bool,
    pub security: Security,
    /// Never `Auto`.
    pub subproblem: Subproblem,
    pub layout: Layout,
}

impl<'a> Model<'a> {
    /// `options` must have the case's defaults filled in.
    pub fn new(case: &'a Case, options: &Options) -> Result<Self, Error> {
        let (network, losses) = (options.network.unwrap_or_default(), options.losses.unwrap_or(true));
        if losses {
            Error::check(case.problems_with_losses.clone())?;
        }
        // The flow solver measures faster on networks of every size (docs/benchmarks.md).
        let subproblem = if options.subproblem == Some(Subproblem::Lp) { Subproblem::Lp } else { Subproblem::Flow };
        let security = options.security.unwrap_or_default();
        Ok(Self { case, network, losses, security, subproblem, layout: Layout::new(case, network, security) })
    }
}
