//! `mpc.dcline` → the links table.

use super::columns::*;
use super::translation::{Translation, finite};
use super::workspace::MatrixRow;
use crate::input::formats::cells::{cell, nonzero, voltage};
use crate::input::tables::links::LINKS;

impl Translation<'_> {
    pub(super) fn dc_lines(&mut self) {
        let rows = self.fields.matrix("dcline", LOSS1 + 1);
        let costs = self.fields.cost_rows("dclinecost", rows.len());
        for (index, row) in rows.iter().enumerate() {
            if self.in_service(row, DC_STATUS, &[F_BUS, T_BUS]) {
                self.link(format!("dcline {}", index + 1), row, costs.get(index));
            }
        }
    }

    fn link(&mut self, name: String, row: &MatrixRow, cost: Option<&MatrixRow>) {
        let values = &row.values;
        let cost = self.cost(&name, cost);
        let earns_backwards = cost.per_mwh != 0.0 && values[DC_PMIN] < 0.0;
        let cells = [
            ("name", name),
            ("from", cell(values[F_BUS])),
            ("to", cell(values[T_BUS])),
            ("max_mw", finite(sent_at_limit(values, DC_PMAX))),
            ("min_mw", finite(sent_at_limit(values, DC_PMIN))),
            ("fixed_loss_mw", cell(values[LOSS0])),
            ("loss_fraction", cell(values[LOSS1])),
            ("cost_per_h", nonzero(cost.per_h)),
            ("cost_per_mwh", nonzero(cost.per_mwh)),
            ("cost_per_mw2h", nonzero(cost.per_mw2h)),
            ("signed_cost", nonzero(f64::from(earns_backwards))),
            ("p_set_mw", cell(values[DC_PF])),
            ("from_v_set_pu", voltage(values[DC_VF])),
            ("to_v_set_pu", voltage(values[DC_VT])),
            ("from_qmin_mvar", finite(values[DC_QMINF])),
            ("from_qmax_mvar", finite(values[DC_QMAXF])),
            ("to_qmin_mvar", finite(values[DC_QMINT])),
            ("to_qmax_mvar", finite(values[DC_QMAXT])),
        ];
        let links = self.source.table(&LINKS);
        links.push_named(row.line, cells);
        links.unhashed_column = Some("signed_cost");
    }
}

/// A link's flow at one of a row's limits. MATPOWER applies a negative limit to the power at the
/// `to` end, which includes the fixed loss.
fn sent_at_limit(dc_line: &[f64], limit: usize) -> f64 {
    if dc_line[limit] >= 0.0 {
        return dc_line[limit];
    }
    let arriving_mw = dc_line[limit] + dc_line[LOSS0];
    if arriving_mw > 0.0 {
        // The `to` end may not even supply the fixed loss, so the rest must be sent to it.
        arriving_mw / (1.0 - dc_line[LOSS1])
    } else {
        arriving_mw
    }
}
