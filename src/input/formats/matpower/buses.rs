//! `mpc.bus` → the buses and demand tables.

use super::columns::*;
use super::translation::{BusNumber, Translation};
use super::workspace::MatrixRow;
use crate::input::formats::cells::{angle, cell, nonzero, unless, voltage};
use crate::input::tables::buses::BUSES;
use crate::input::tables::demand::DEMAND;

impl Translation<'_> {
    pub(super) fn buses(&mut self) {
        self.source.table(&DEMAND).position_or_add("mvar");
        for row in self.fields.matrix("bus", BASE_KV + 1) {
            let bus = BusNumber::at(row, BUS_I);
            if row.values[BUS_TYPE] == ISOLATED_BUS {
                self.isolated.insert(bus);
                continue;
            }
            if row.values[BUS_TYPE] == LOAD_BUS {
                self.load_buses.insert(bus);
            }
            self.bus(row);
            self.load(row);
        }
    }

    fn bus(&mut self, MatrixRow { line, values }: &MatrixRow) {
        let voltage_limit = |column: usize| values.get(column).copied().map(voltage);
        let v_pu = if values[VM] == 1.0 {
            String::new()
        } else {
            voltage(values[VM])
        };
        let cells = [
            ("bus", cell(values[BUS_I])),
            ("kv", nonzero(values[BASE_KV])),
            ("zone", cell(values[BUS_AREA])),
            ("reference", unless(values[BUS_TYPE] != REFERENCE_BUS, 1.0)),
            ("shunt_mw", nonzero(values[GS])),
            ("shunt_mvar", nonzero(values[BS])),
            ("v_pu", v_pu),
            ("angle_deg", angle(values[VA])),
            ("vmin_pu", voltage_limit(VMIN).unwrap_or_default()),
            ("vmax_pu", voltage_limit(VMAX).unwrap_or_default()),
        ];
        self.source.table(&BUSES).push_named(*line, cells);
    }

    fn load(&mut self, MatrixRow { line, values }: &MatrixRow) {
        if values[PD] != 0.0 || values[QD] != 0.0 {
            let cells = [
                ("bus", cell(values[BUS_I])),
                ("mw", cell(values[PD])),
                ("mvar", nonzero(values[QD])),
            ];
            self.source.table(&DEMAND).push_named(*line, cells);
        }
    }
}
