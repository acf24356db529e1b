//! The flags for what `plan` and `evaluate` can add to a ranking.

use crate::api;

#[derive(clap::Args)]
pub(super) struct Checks {
    /// Run each plan's stressed states through an AC power flow
    #[arg(long)]
    ac_check: bool,
    /// Schedule the peak day of the best plan's last stage
    #[arg(long)]
    schedule: bool,
}

impl Checks {
    pub fn wanted(&self) -> api::Checks {
        api::Checks {
            in_ac: self.ac_check,
            peak_day: self.schedule,
        }
    }
}
