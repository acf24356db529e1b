//! Buses, and what stands at one: loads, shunts and generators.

use super::records::Record;
use super::translation::{NO_LIMIT, Shunt, Translation};
use crate::input::formats::cells::{angle, cell, nonzero, unless, voltage};
use crate::input::tables::buses::BUSES;
use crate::input::tables::demand::DEMAND;
use crate::input::tables::generators::GENERATORS;

// The values of a bus's IDE.
const LOAD_BUS: f64 = 1.0;
const SWING_BUS: f64 = 3.0;
const ISOLATED_BUS: f64 = 4.0;

impl Translation {
    pub(super) fn bus(&mut self, record: &Record) {
        let bus = record.bus(0);
        let kv = record.number(2, 0.0);
        let kind = record.number(3, LOAD_BUS);
        self.kv.insert(bus, kv);
        if kind == ISOLATED_BUS {
            self.isolated.insert(bus);
            self.leave_out("isolated buses");
            return;
        }
        if kind == LOAD_BUS {
            self.load_buses.insert(bus);
        }
        let cells = [
            ("bus", bus.to_string()),
            ("kv", nonzero(kv)),
            ("zone", cell(record.number(4, 1.0))),
            ("reference", unless(kind != SWING_BUS, 1.0)),
            ("v_pu", voltage(record.number(7, 1.0))),
            ("vmax_pu", voltage(record.number(9, 1.1))),
            ("vmin_pu", voltage(record.number(10, 0.9))),
            ("angle_deg", angle(record.number(8, 0.0))),
        ];
        self.source.table(&BUSES).push_named(record.line, cells);
    }

    /// The parts of constant power (PL, QL), current (IP, IQ) and admittance (YP, YQ) at 1 per
    /// unit, less any generation behind the load (PG, QG). YQ is negative for an inductive load.
    pub(super) fn load(&mut self, record: &Record) {
        if !self.is_in_service(record, 2, 1) {
            return;
        }
        let has_generation = self.version > 33 && record.number(16, 0.0) != 0.0;
        let [pl, ql, ip, iq, yp, yq] = [5, 6, 7, 8, 9, 10].map(|field| record.number(field, 0.0));
        let [pg, qg] = if has_generation {
            [record.number(14, 0.0), record.number(15, 0.0)]
        } else {
            [0.0; 2]
        };
        if [ip, iq, yp, yq] != [0.0; 4] {
            self.leave_out("how loads change with the voltage");
        }
        let cells = [
            ("bus", record.bus(0).to_string()),
            ("mw", cell(pl + ip + yp - pg)),
            ("mvar", nonzero(ql + iq - yq - qg)),
        ];
        self.source.table(&DEMAND).push_named(record.line, cells);
    }

    pub(super) fn fixed_shunt(&mut self, record: &Record) {
        if self.is_in_service(record, 2, 1) {
            let shunt = Shunt {
                mw: record.number(3, 0.0),
                mvar: record.number(4, 0.0),
            };
            self.add_shunt(record.bus(0), shunt);
        }
    }

    pub(super) fn switched_shunt(&mut self, record: &Record) {
        let status = if self.version == 35 { 4 } else { 3 };
        let setting = if self.version == 35 { 11 } else { 9 };
        if self.is_in_service(record, status, 1) {
            let mvar = record.number(setting, 0.0);
            self.add_shunt(record.bus(0), Shunt { mw: 0.0, mvar });
            self.leave_out("the controls of switched shunts, which keep their settings");
        }
    }

    pub(super) fn generator(&mut self, record: &Record) {
        let status = if self.version == 35 { 15 } else { 14 };
        if !self.is_in_service(record, status, 1) {
            return;
        }
        let bus = record.bus(0);
        let regulated_bus = record.number(7, 0.0) as i64;
        if regulated_bus != 0 && regulated_bus != bus {
            self.leave_out(
                "the control of remote voltages, for which each generator holds its own",
            );
        }
        // From 2 up, WMOD says that a power factor sets the reactive limits.
        let wind_mode = if self.version == 35 { 28 } else { 26 };
        if record.number(wind_mode, 0.0) >= 2.0 {
            self.leave_out(
                "the power factors of wind machines, which keep the reactive limits QT and QB",
            );
        }
        let cells = [
            ("name", self.name("gen", &[bus], record.text(1))),
            ("bus", bus.to_string()),
            ("pmax_mw", cell(record.number(status + 2, NO_LIMIT))),
            ("pmin_mw", nonzero(record.number(status + 3, -NO_LIMIT))),
            ("p_set_mw", cell(record.number(2, 0.0))),
            ("qmax_mvar", cell(record.number(4, NO_LIMIT))),
            ("qmin_mvar", cell(record.number(5, -NO_LIMIT))),
            if self.load_buses.contains(&bus) {
                ("q_set_mvar", cell(record.number(3, 0.0)))
            } else {
                ("v_set_pu", voltage(record.number(6, 1.0)))
            },
        ];
        self.source
            .table(&GENERATORS)
            .push_named(record.line, cells);
    }
}
