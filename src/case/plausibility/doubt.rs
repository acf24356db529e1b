//! One doubt, and the cell that it is about.

use crate::case::ids::{AssetId, BlockId, BusId, StageId};
use crate::case::study::Case;
use crate::wording::some_of;

/// The row or setting that a doubt is about. Of several alike, it is the first.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Origin {
    Asset(AssetId),
    Bus(BusId),
    /// The largest of the bus's rows in the demand table.
    Demand(BusId),
    Stage(StageId),
    Block(BlockId),
    AllBlocks,
    /// Its key stands in the place of a column.
    Settings,
}

#[derive(Debug)]
pub(crate) struct Doubt {
    pub origin: Origin,
    /// The columns that may hold the number. The first that is filled is meant.
    pub columns: &'static [&'static str],
    /// Whether it is about a default, so that a value in any of those columns settles it.
    pub is_about_default: bool,
    pub message: String,
}

impl Doubt {
    pub(super) fn new(origin: Origin, columns: &'static [&'static str], message: String) -> Self {
        Self {
            origin,
            columns,
            is_about_default: false,
            message,
        }
    }

    /// One doubt for all the assets that are `suspect`.
    pub(super) fn about_assets(
        case: &Case,
        suspect: impl Fn(AssetId) -> bool,
        columns: &'static [&'static str],
        doubt: &str,
    ) -> Option<Self> {
        let assets: Vec<AssetId> = case.assets().filter(|&asset| suspect(asset)).collect();
        let origin = Origin::Asset(*assets.first()?);
        let mut names: Vec<&str> = assets.iter().map(|&asset| case.asset_name(asset)).collect();
        // A store and its energy have one name.
        names.dedup();
        Some(Self::new(
            origin,
            columns,
            format!("{}: {doubt}", some_of(&names)),
        ))
    }

    pub(super) fn about_buses(
        case: &Case,
        suspect: impl Fn(BusId) -> bool,
        origin: fn(BusId) -> Origin,
        columns: &'static [&'static str],
        doubt: &str,
    ) -> Option<Self> {
        let buses: Vec<BusId> = case.buses.ids().filter(|&bus| suspect(bus)).collect();
        let origin = origin(*buses.first()?);
        let names: Vec<&String> = buses.iter().map(|&bus| &case.buses[bus].name).collect();
        Some(Self::new(
            origin,
            columns,
            format!("bus {}: {doubt}", some_of(&names)),
        ))
    }
}
