//! The command line: arguments, output streams and exit codes.

mod arguments;
mod check;
mod convert;
mod dispatch;
mod evaluate;
mod export;
mod output;
mod plan;
mod progress;
mod reduce;

use std::process::ExitCode;

use clap::Parser;

use crate::error::Error;

/// Which generators and lines to build, and when
#[derive(Parser)]
#[command(name = "gridplan", version, after_help = EXAMPLES)]
enum Command {
    /// Find the cheapest expansion plans, and prove how good they are
    Plan(plan::Arguments),
    /// Price a given plan
    Evaluate(evaluate::Arguments),
    /// Show one state's outputs, flows and prices
    Dispatch(dispatch::Arguments),
    /// Validate a case and summarise it, solving nothing
    Check(check::Arguments),
    /// Write a MATPOWER file as a case folder
    Convert(convert::Arguments),
    /// Write the study as one mixed-integer program, for another solver
    Export(export::Arguments),
    /// Turn a year of hourly series into blocks or representative days
    Reduce(reduce::Arguments),
}

const EXAMPLES: &str = "Examples:
  gridplan plan cases/peninsular --best 5 --out results
  gridplan dispatch cases/peninsular --plan results/plan.csv --stage 1993
  gridplan convert network.m --out study";

#[derive(Clone, Copy)]
enum Exit {
    Answer = 0,
    Failure = 1,
    BadInput = 2,
    Infeasible = 3,
    NoPlanYet = 4,
}

/// The `gridplan` program. It is public only so that the binary can call it.
pub fn run_command_line() -> ExitCode {
    let command = Command::parse();
    let outcome = std::panic::catch_unwind(|| match command {
        Command::Plan(arguments) => plan::run(arguments),
        Command::Evaluate(arguments) => evaluate::run(arguments),
        Command::Dispatch(arguments) => dispatch::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Convert(arguments) => convert::run(arguments),
        Command::Export(arguments) => export::run(arguments),
        Command::Reduce(arguments) => reduce::run(arguments),
    });
    let exit = match outcome {
        Ok(Ok(exit)) => exit,
        Ok(Err(error)) => {
            output::tell(&format!("error: {error}\n"));
            if matches!(error, Error::Input(_)) { Exit::BadInput } else { Exit::Failure }
        }
        Err(_) => Exit::Failure,
    };
    ExitCode::from(exit as u8)
}
