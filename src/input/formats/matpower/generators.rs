//! `mpc.gen` → the generators table.

use super::columns::*;
use super::translation::{BusNumber, Translation, finite};
use super::workspace::MatrixRow;
use crate::error::Problem;
use crate::input::files::table::Table;
use crate::input::formats::cells::{cell, nonzero, unless, voltage};
use crate::input::tables::generators::GENERATORS;

/// The table has these columns even if no generator is in service.
const COLUMNS: &[&str] = &[
    "name",
    "bus",
    "pmax_mw",
    "pmin_mw",
    "cost_per_h",
    "cost_per_mwh",
    "cost_per_mw2h",
    "p_set_mw",
    "q_set_mvar",
    "v_set_pu",
    "qmin_mvar",
    "qmax_mvar",
];

impl Translation<'_> {
    pub(super) fn generators(&mut self) {
        let fields = self.fields;
        *self.source.table(&GENERATORS) = Table::new(fields.source, COLUMNS);
        let rows = fields.matrix("gen", PMIN + 1);
        let costs = fields.cost_rows("gencost", rows.len());
        if fields.get("gencost").is_none() {
            let message = "has no mpc.gencost, so generation is free";
            fields.findings.warn(Problem::new(fields.source, message));
        }
        for (index, row) in rows.iter().enumerate() {
            if self.in_service(row, GEN_STATUS, &[GEN_BUS]) {
                self.generator(format!("gen {}", index + 1), row, costs.get(index));
            }
        }
        self.warn_of_reactive_features(rows, costs);
    }

    fn generator(&mut self, name: String, row: &MatrixRow, cost: Option<&MatrixRow>) {
        let values = &row.values;
        let cost = self.cost(&name, cost);
        let set_point = if self.load_buses.contains(&BusNumber::at(row, GEN_BUS)) {
            ("q_set_mvar", cell(values[QG]))
        } else {
            ("v_set_pu", voltage(values[VG]))
        };
        let cells = [
            ("name", name),
            ("bus", cell(values[GEN_BUS])),
            ("pmax_mw", finite(values[PMAX])),
            ("pmin_mw", finite(values[PMIN])),
            ("cost_per_h", nonzero(cost.per_h)),
            ("cost_per_mwh", nonzero(cost.per_mwh)),
            ("cost_per_mw2h", nonzero(cost.per_mw2h)),
            ("p_set_mw", cell(values[PG])),
            set_point,
            (
                "qmin_mvar",
                unless(values[QMIN].is_infinite(), values[QMIN]),
            ),
            (
                "qmax_mvar",
                unless(values[QMAX].is_infinite(), values[QMAX]),
            ),
        ];
        self.source.table(&GENERATORS).push_named(row.line, cells);
    }

    fn warn_of_reactive_features(&self, generators: &[MatrixRow], costs: &[MatrixRow]) {
        let warn = |feature: &str, row: &MatrixRow| {
            let message = format!(
                "{feature} are not read, so a dispatch in AC may be cheaper than MATPOWER's"
            );
            self.fields.warn(row.line, message);
        };
        let running = || generators.iter().filter(|row| row.values[GEN_STATUS] > 0.0);
        if let Some(row) = running().find(|row| has_capability_curve(&row.values)) {
            warn("capability curves", row);
        }
        if let Some(row) = running().find(|row| is_load_with_power_factor(&row.values)) {
            warn("the power factors of dispatchable loads", row);
        }
        if let Some(row) = costs.get(generators.len()) {
            warn("the costs of reactive power", row);
        }
    }
}

fn has_capability_curve(generator: &[f64]) -> bool {
    generator.len() > PC2 && generator[PC1] != generator[PC2]
}

fn is_load_with_power_factor(generator: &[f64]) -> bool {
    generator[PMIN] < 0.0 && generator[PMAX] == 0.0 && generator[QMIN] != generator[QMAX]
}
