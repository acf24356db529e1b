//! Buses and loads.

use std::collections::HashSet;

use super::network::Component;
use super::translation::Translation;
use super::values::Values;
use crate::input::formats::cells::{cell, unless};
use crate::input::tables::buses::BUSES;
use crate::input::tables::demand::DEMAND;

impl Translation<'_> {
    /// Between the `resistive` buses, lines share flow by resistance.
    pub(super) fn write_buses(&mut self, resistive: &HashSet<&str>) {
        let buses = self.network.all("buses");
        let place = |bus: &Component| [bus.number_in(0, "x", 0.0), bus.number_in(0, "y", 0.0)];
        let is_on_earth = |[lon, lat]: [f64; 2]| lon.abs() <= 360.0 && lat.abs() <= 90.0;
        let has_map = buses.iter().any(|bus| place(bus) != [0.0; 2])
            && buses.iter().map(place).all(is_on_earth);
        for bus in buses {
            let [lon, lat] = place(&bus);
            let kv = bus.number_in(0, "v_nom", 1.0);
            let carrier =
                Some(bus.text("carrier")).filter(|carrier| !["AC", "DC"].contains(carrier));
            let zone = if bus.has("country") {
                bus.text("country")
            } else {
                bus.text("location")
            };
            let cells = [
                ("bus", bus.name().to_owned()),
                ("kv", unless(kv == 1.0, kv)),
                ("carrier", carrier.unwrap_or_default().to_owned()),
                ("zone", zone.to_owned()),
                ("dc", unless(!resistive.contains(bus.name()), 1.0)),
                ("lat", unless(!has_map, lat)),
                ("lon", unless(!has_map, lon)),
            ];
            self.source.table(&BUSES).push_named(bus.line(), cells);
        }
    }

    pub(super) fn write_loads(&mut self) {
        for load in self.network.all("loads") {
            if load.flag("active", true) {
                self.write_load(load);
            }
        }
    }

    fn write_load(&mut self, load: Component) {
        let bus = self.network.bus_of(load, "bus");
        let demand = self.time.demand(load);
        let mut rows = Vec::new();
        if let Some(pieces) = self.pieces(&demand, &self.time.all_periods()) {
            for piece in pieces {
                rows.push(vec![
                    ("mw", cell(piece.value)),
                    ("stage", piece.stage),
                    ("scenario", piece.scenario),
                ]);
            }
        } else {
            // A profile of demand is never negative, so a load that turns into a source has two.
            for (side, kind) in [(1.0, "load"), (-1.0, "feed")] {
                let part: Values = demand.map(|mw| (side * mw).max(0.0));
                if !part.is_always(0.0) {
                    let profile = self.profile(&format!("{kind} {}", load.name()), &part);
                    rows.push(vec![("mw", cell(side)), ("profile", profile)]);
                }
            }
        }
        for cells in rows {
            let cells = [("bus", bus.to_owned())].into_iter().chain(cells);
            self.source.table(&DEMAND).push_named(load.line(), cells);
        }
    }
}
