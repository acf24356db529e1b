//! `gridplan plan`.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::arguments::{CaseArguments, Solving};
use super::progress::SearchBar;
use super::{Exit, output};
use crate::clock::Clock;
use crate::error::Error;
use crate::options::{Master, Options};
use crate::study;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// List the K best plans [default: 1]
    #[arg(long, value_name = "K")]
    best: Option<usize>,
    /// List every plan within this percentage of the best
    #[arg(long, value_name = "PERCENT")]
    within: Option<f64>,
    /// Prove the list within this relative gap [default: 1e-4]
    #[arg(long, value_name = "G")]
    gap: Option<f64>,
    /// Return the best plans so far after this many seconds, as Ctrl-C does at any time
    #[arg(long, value_name = "S")]
    time_limit: Option<f64>,
    /// A project that every plan must have; may be repeated
    #[arg(long, value_name = "NAME[=COUNT][@STAGE]")]
    fix: Vec<String>,
    /// A project that no plan may have; may be repeated
    #[arg(long, value_name = "NAME")]
    forbid: Vec<String>,
    /// How configurations are chosen [default: auto]
    #[arg(long)]
    master: Option<Master>,
    #[command(flatten)]
    solving: Solving,
    /// Save the search in this file as it goes, and resume from it if it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Write result.json, and the best plan as plan.csv, in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit, Error> {
    let clock = Clock::start(interrupt_flag());
    let options = Options {
        best: arguments.best,
        within_percent: arguments.within,
        gap: arguments.gap,
        time_limit_seconds: arguments.time_limit,
        master: arguments.master,
        fix: arguments.fix,
        forbid: arguments.forbid,
        checkpoint: arguments.checkpoint,
        ..arguments.solving.options()
    };
    options.validate()?;
    let case = arguments.case.load()?;
    output::prepare(arguments.out.as_deref())?;
    let bar = SearchBar::new(&clock, options.or(&case.defaults).time_limit_seconds);
    let result = study::plan(&case, &options, &clock, &|progress| bar.show(progress))?;
    drop(bar);
    output::deliver(&case, &result, arguments.solving.json, arguments.out.as_deref(), None)
}

/// Set by the first Ctrl-C or termination signal. The search then ends within moments, so later ones change nothing.
fn interrupt_flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let handle = flag.clone();
    if let Err(error) = ctrlc::set_handler(move || handle.store(true, Ordering::Relaxed)) {
        output::warn(&[format!("Ctrl-C will not return the plans found so far: {error}")]);
    }
    flag
}
