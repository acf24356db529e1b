//! Arguments that several commands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::case::Case;
use crate::error::Error;
use crate::input::{self, Hours};
use crate::options::{NetworkModel, Options, Security, Subproblem};

#[derive(Args)]
pub(super) struct CaseArguments {
    /// A case folder, or a MATPOWER .m file
    pub case: PathBuf,
    /// For a MATPOWER file: count this many hours of operating cost
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    pub hours: Option<f64>,
}

impl CaseArguments {
    pub fn load(&self) -> Result<Case, Error> {
        input::load(&self.case, self.hours.map_or(Hours::Default, Hours::Given)).map(|(case, _)| case)
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(Args)]
pub(super) struct Physics {
    /// Which circuits obey the voltage law [default: dc]
    #[arg(long)]
    network: Option<NetworkModel>,
    /// Quadratic line losses [default: as the case says]
    #[arg(long)]
    losses: Option<Switch>,
}

impl Physics {
    pub fn options(&self) -> Options {
        Options { network: self.network, losses: self.losses.map(|switch| switch == Switch::On), ..Options::default() }
    }
}

#[derive(Args)]
pub(super) struct Solving {
    #[command(flatten)]
    physics: Physics,
    /// Which outages must be withstood [default: none]
    #[arg(long)]
    security: Option<Security>,
    /// How a configuration is priced [default: auto]
    #[arg(long)]
    subproblem: Option<Subproblem>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Print one JSON document in place of tables
    #[arg(long)]
    pub json: bool,
}

impl Solving {
    pub fn options(&self) -> Options {
        Options {
            security: self.security,
            subproblem: self.subproblem,
            threads: self.threads,
            ..self.physics.options()
        }
    }
}
