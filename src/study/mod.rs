//! The questions that can be asked of a case, and their answers as plain data.

mod account;
mod dispatch;
mod one_piece;
mod plan;
mod reduce;
mod results;
mod shortfall;

pub(crate) use dispatch::{DispatchResult, StateChoice, TransferResult, dispatch};
pub(crate) use one_piece::{OnePiece, Sense, one_piece};
pub(crate) use plan::{evaluate, plan};
pub(crate) use reduce::{Reduction, Shape, reduce};
pub use results::{Build, PlanResult, RankedPlan, StageCost, Status};
pub(crate) use shortfall::{Imbalance, Shortfall};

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
    task: impl FnOnce(&Model, &Options) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    options.validate()?;
    let options = options.or(&case.defaults);
    let model = Model::new(case, &options)?;
    let threads = rayon::ThreadPoolBuilder::new().num_threads(options.threads.unwrap_or(0)).build();
    let threads = threads.map_err(|error| Error::Solver(format!("its threads could not start: {error}")))?;
    threads.install(|| task(&model, &options))
}

fn local_optimum_warning(state: &str) -> String {
    format!(
        "{state}: the convex relaxation burns power here, so losses were solved as equalities; that optimum may be only local"
    )
}
