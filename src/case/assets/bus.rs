//! A bus, and the tiers in which its demand may be shed.

use crate::case::ac::BusAc;
use crate::case::ids::BusId;
use crate::case::varying::Varying;

#[derive(Debug)]
pub(crate) struct Bus {
    pub name: String,
    /// Angles in this bus's island are reported relative to it.
    pub reference: bool,
    pub zone: Option<String>,
    /// Hydrogen, heat or a fuel. `None` for electricity.
    pub carrier: Option<String>,
    pub kv: Option<f64>,
    /// Longitude and latitude.
    pub place: Option<[f64; 2]>,
    /// Whether it is a node of a DC grid.
    pub is_dc: bool,
    pub ac: BusAc,
}

impl Bus {
    pub fn is_electric(&self) -> bool {
        self.carrier.is_none()
    }
}

/// Up to a share of the demand of each of some buses may be shed at this price.
#[derive(Debug)]
pub(crate) struct SheddingTier {
    pub name: String,
    pub buses: Vec<BusId>,
    pub share: Varying,
    pub cost_per_mwh: Varying,
}
