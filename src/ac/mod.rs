//! The AC network of one configuration: its power flow, its equations for an optimiser, and its
//! losses.
//!
//! `grid` has the circuits and their admittances. `power_flow` finds the voltages for given
//! injections, by `newton`. `equations` writes the same network as rows of a program, in which the
//! injections are free to move. `losses` condenses a solved flow into a formula.
//! `boundary` says which assets belong to the network, and `in_service` what their limits are.

mod boundary;
mod equations;
mod grid;
mod in_service;
pub(crate) mod islands;
mod losses;
mod newton;
mod phase_shifts;
mod power_flow;
mod start;
mod state;

pub(crate) use self::boundary::{is_inside, loads_mw, taken_at_ends};
pub(crate) use self::equations::Equations;
pub(crate) use self::grid::AcGrid;
pub(crate) use self::in_service::InService;
pub(crate) use self::losses::{LossFormula, impedance_matrix};
pub(crate) use self::power_flow::{Divergence, Flow, Setting};
pub(crate) use self::state::AcState;
