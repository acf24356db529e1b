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
        // Up to version 30 its shunt, GL and BL, comes before its area, and it has no limits.
        let is_old = self.version <= 30;
        let (area, vm) = if is_old { (6, 8) } else { (4, 7) };
        let limit = |field: usize, default: f64| {
            voltage(if is_old {
                default
            } else {
                record.number(field, default)
            })
        };
        if is_old {
            self.add_shunt(
                bus,
                Shunt {
                    mw: record.number(4, 0.0),
                    mvar: record.number(5, 0.0),
                },
            );
        }
        let is_reference = kind == SWING_BUS && self.in_file(bus) == bus;
        let cells = [
            ("bus", self.bus_name(bus)),
            ("kv", nonzero(kv)),
            ("zone", cell(record.number(area, 1.0))),
            ("reference", unless(!is_reference, 1.0)),
            ("v_pu", voltage(record.number(vm, 1.0))),
            ("vmax_pu", limit(9, 1.1)),
            ("vmin_pu", limit(10, 0.9)),
            ("angle_deg", angle(record.number(vm + 1, 0.0))),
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
            ("bus", self.bus_name(record.bus(0))),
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
        let setting = self.position_of_binit(record);
        // Versions before 32 have no STAT.
        let is_in_service = match setting {
            ..9 => self.are_connected(&[record.bus(0)]),
            9 => self.is_in_service(record, 3, 1),
            _ => self.is_in_service(record, 4, 1),
        };
        if is_in_service {
            let mvar = record.number(setting, 0.0);
            self.add_shunt(record.bus(0), Shunt { mw: 0.0, mvar });
            self.leave_out("the controls of switched shunts, which keep their settings");
        }
    }

    /// BINIT follows the name RMIDNT. Where that is quoted it tells the old layouts apart, which
    /// a file without a version needs.
    fn position_of_binit(&self, record: &Record) -> usize {
        let after_name = (5..=8)
            .find(|&field| record.is_quoted(field))
            .map(|name| name + 1);
        match self.version {
            ..=29 => after_name.unwrap_or(6),
            30 | 31 => after_name.unwrap_or(7),
            32 | 33 => after_name.unwrap_or(9),
            34 => 9,
            _ => 11,
        }
    }

    fn position_of_machine_status(&self) -> usize {
        if self.version >= 35 { 15 } else { 14 }
    }

    pub(super) fn warn_of_machines_at_load_buses(&self, generators: &[Record]) {
        let status = self.position_of_machine_status();
        let mut machines = generators
            .iter()
            .filter(|record| record.is_on(status) && self.load_buses.contains(&record.bus(0)));
        if let Some(first) = machines.next() {
            first.warn(format!(
                "machines in service at a load bus (type 1), {} in all, run here as in MATPOWER, \
             but PSS/E leaves them out; give them status 0, or their bus type 2",
                machines.count() + 1
            ));
        }
    }

    pub(super) fn generator(&mut self, record: &Record) {
        let status = self.position_of_machine_status();
        if !self.is_in_service(record, status, 1) {
            return;
        }
        let bus = record.bus(0);
        let regulated_bus = record.number(7, 0.0) as i64;
        if regulated_bus != 0 && regulated_bus != self.in_file(bus) {
            self.leave_out(
                "the control of remote voltages, for which each generator holds its own",
            );
        }
        // From 2 up, WMOD says that a power factor sets the reactive limits.
        let wind_mode = if self.version >= 35 { 28 } else { 26 };
        if record.number(wind_mode, 0.0) >= 2.0 {
            self.leave_out(
                "the power factors of wind machines, which keep the reactive limits QT and QB",
            );
        }
        let cells = [
            ("name", self.name("gen", &[bus], record.text(1))),
            ("bus", self.bus_name(bus)),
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
