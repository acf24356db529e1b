//! What a solved schedule says of one period.

use super::water::Water;
use crate::ac::AcState;
use crate::model::Dispatch;

pub(crate) struct Outline {
    pub dispatch: Dispatch,
    pub ac: Option<AcState>,
    pub units: Vec<UnitOutline>,
    pub water: Vec<Water>,
    pub losses_mw: f64,
    pub reserve_mw: f64,
    pub costs: PeriodCosts,
}

#[derive(Clone, Copy)]
pub(crate) struct UnitOutline {
    pub is_running: bool,
    pub is_hot: bool,
    pub mw: f64,
    pub reserve_mw: f64,
}

/// Over the period's whole length.
#[derive(Clone, Copy)]
pub(crate) struct PeriodCosts {
    /// Of the generators.
    pub running: f64,
    /// Of the links and the stores.
    pub transfers: f64,
    /// Starting, stopping and banking.
    pub starts: f64,
    pub unserved: f64,
}

impl PeriodCosts {
    pub(super) fn total(self) -> f64 {
        self.running + self.transfers + self.starts + self.unserved
    }
}
