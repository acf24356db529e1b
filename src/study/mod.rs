//! The questions that can be asked of a case, and their answers as plain data.

mod ac_check;
mod account;
mod alternatives;
mod composite;
mod dispatch;
mod explain;
mod one_piece;
mod plan;
mod portrait;
mod power_flow;
mod reactive;
mod reduce;
mod reliability;
mod relief;
mod results;
pub(crate) mod schedule;
mod shortfall;
mod snapshot;
mod strains;
pub(crate) mod sweep;
mod threads;

pub(crate) use ac_check::{AcCheck, check_in_ac};
pub(crate) use composite::{Estimate, Sampling};
pub(crate) use dispatch::{DispatchResult, StateChoice, dispatch};
pub(crate) use explain::{Explanation, WhatIf, explain};
pub(crate) use one_piece::{OnePiece, Sense, one_piece};
pub(crate) use plan::{evaluate, plan, serve_states};
pub(crate) use portrait::{Portraits, portray};
pub(crate) use power_flow::{FlowRequest, FlowResult, at_operating_point, power_flow};
pub(crate) use reactive::{ReactiveResult, reactive};
pub(crate) use reduce::{Reduction, Shape, reduce};
pub(crate) use reliability::{ReliabilityResult, reliability};
pub(crate) use relief::Relief;
pub use results::{Build, PlanResult, RankedPlan, StageCost, Status};
pub(crate) use shortfall::{Imbalance, Shortfall};
pub(crate) use snapshot::{Snapshot, TransferResult, Violations};

use crate::case::Case;
use crate::error::Error;
use crate::operation::Model;
use crate::options::Options;

/// The version of the JSON that commands print.
pub(crate) const RESULT_FORMAT: u32 = 1;

/// Runs `task` on the model that `options` describe, with the case's defaults filled in and on its own threads.
fn with_model<T: Send>(
    case: &Case,
    options: &Options,
    task: impl FnOnce(&mut Model, &Options) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    options.validate()?;
    let options = options.or(&case.defaults);
    let mut model = Model::new(case, &options)?;
    threads::pool(options.thread_count())?.install(|| task(&mut model, &options))
}

/// Told how many of a long study's steps are done, and how many there are.
pub(crate) type Counter<'a> = &'a (dyn Fn(usize, usize) + Sync);

fn finite(value: f64) -> Option<f64> {
    Some(value).filter(|value| value.is_finite())
}

fn local_optimum_warning(state: &str) -> String {
    format!(
        "{state}: the convex relaxation burns power here, so losses were solved as equalities; that optimum may be only local"
    )
}
