//! The `zone` column, which narrows a row to some buses. Left empty, or `all`, it means all.

use super::draft::Draft;
use crate::case::{BusId, Case, Id};
use crate::input::files::sheet::Row;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Region<'a> {
    System,
    Zone(&'a str),
}

impl<'a> Region<'a> {
    pub fn read(row: Row<'a>, draft: &Draft) -> Self {
        let zones = &draft.names.zones;
        match row.text("zone") {
            None => Self::System,
            Some(name) if name.eq_ignore_ascii_case("all") && !zones.has(name) => Self::System,
            Some(name) => {
                zones.find(row, "zone");
                Self::Zone(name)
            }
        }
    }

    /// False for the stand-in of a bus, in a case that has none.
    pub fn has(self, bus: BusId, case: &Case) -> bool {
        case.buses.get(bus.index()).is_some_and(|bus| match self {
            Self::System => true,
            Self::Zone(name) => bus.zone.as_deref() == Some(name),
        })
    }

    pub fn has_electric(self, bus: BusId, case: &Case) -> bool {
        self.has(bus, case) && case.buses[bus].is_electric()
    }

    pub fn electric_buses(self, case: &Case) -> Vec<BusId> {
        case.buses
            .ids()
            .filter(|&bus| self.has_electric(bus, case))
            .collect()
    }

    /// The name of one of its limits.
    pub fn describe(self, limit: &str) -> String {
        match self {
            Self::System => limit.to_owned(),
            Self::Zone(name) => format!("{limit} of zone {name}"),
        }
    }
}
