//! What only the AC network reads.

use super::ids::BusId;
use super::interval::Interval;

#[derive(Debug, Clone, Copy)]
pub(crate) struct BusAc {
    pub limits_pu: Interval,
    /// At 1 per unit: the MW that it draws, and the Mvar that it gives.
    pub shunt_mw: f64,
    pub shunt_mvar: f64,
    /// Where a power flow starts from.
    pub v_pu: f64,
    pub angle_deg: f64,
}

/// The reactive side of one generating unit or converter.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Control {
    pub range_mvar: Interval,
    /// The voltage that it holds in a power flow. Without one it gives `mvar`.
    pub v_pu: Option<f64>,
    pub mvar: f64,
}

/// The two voltage-source converters of a link.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Converters {
    pub controls: [Control; 2],
    /// Each loses `ac_r_pu`·I² on its AC side, and `dc_r_pu`·P² on its DC side.
    pub ac_r_pu: f64,
    pub dc_r_pu: f64,
}

/// Identical switched capacitors, or reactors if `mvar` is negative, that may be built.
#[derive(Debug)]
pub(crate) struct Bank {
    pub name: String,
    pub bus: BusId,
    pub mvar: f64,
    pub candidates: u32,
    pub capex: f64,
}
