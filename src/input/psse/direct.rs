//! DC lines, as links that keep to their schedules.

use super::Translation;
use super::records::Record;
use crate::input::schema::LINKS;
use crate::input::table::{cell, nonzero, voltage};

struct Schedule {
    from: i64,
    to: i64,
    sent_mw: f64,
    received_mw: f64,
    fixed_loss_mw: f64,
    /// The voltage that each end holds, or 0.
    v_pu: [f64; 2],
    /// The least and the most Mvar of each end.
    limits_mvar: [[f64; 2]; 2],
}

/// The power sent over `ohms` at `kv`, for `mw` to arrive.
fn with_cable_loss(mw: f64, kv: f64, ohms: f64) -> f64 {
    if ohms == 0.0 {
        mw
    } else {
        mw + ohms * (mw / kv).powi(2)
    }
}

impl Translation {
    /// A line with a rectifier and an inverter. Its order is in MW or in amperes, and a negative one holds at the inverter.
    pub(super) fn two_terminal(&mut self, [line, rectifier, inverter]: &[Record; 3]) {
        let (mode, ohms, order, kv) = (
            line.number(1, 0.0),
            line.number(2, 0.0),
            line.number(3, 0.0),
            line.number(4, 0.0),
        );
        if mode == 0.0 {
            return self.leave_out("out of service");
        }
        // The voltage that is held lies this far along the line from the inverter.
        let compounding = line.number(6, 0.0);
        let kiloamperes = if mode == 2.0 {
            order.abs() / 1e3
        } else {
            let beyond = if order > 0.0 {
                ohms - compounding
            } else {
                -compounding
            };
            2.0 * order.abs() / (kv + (kv * kv + 4.0 * beyond * order.abs()).sqrt())
        };
        let received_mw = (kv - compounding * kiloamperes) * kiloamperes;
        let sent_mw = received_mw + ohms * kiloamperes * kiloamperes;
        self.leave_out("the reactive power that line-commutated converters draw");
        self.link(
            line,
            Schedule {
                v_pu: [0.0; 2],
                limits_mvar: [[0.0; 2]; 2],
                from: rectifier.bus(0),
                to: inverter.bus(0),
                sent_mw,
                received_mw,
                fixed_loss_mw: 0.0,
            },
        );
    }

    /// One converter holds the DC voltage. The other feeds a set power into its bus.
    pub(super) fn voltage_source(&mut self, [line, first, second]: &[Record; 3]) {
        let (holder, feeder) = match (first.number(1, 1.0), second.number(1, 1.0)) {
            (0.0, _) | (_, 0.0) => return self.leave_out("out of service"),
            _ if !line.is_on(1) => return self.leave_out("out of service"),
            (1.0, 2.0) => (first, second),
            (2.0, 1.0) => (second, first),
            _ => return second.reject(1, "expected one converter of TYPE 1 and one of TYPE 2"),
        };
        let (kv, fed_mw, ohms) = (
            holder.number(3, 0.0),
            feeder.number(3, 0.0),
            line.number(2, 0.0),
        );
        let loss_mw = |converter: &Record| {
            (converter.number(5, 0.0) + converter.number(6, 0.0) * 1e3 * fed_mw.abs() / kv)
                .max(converter.number(7, 0.0))
                / 1e3
        };
        let fixed_loss_mw = (holder.number(5, 0.0) + feeder.number(5, 0.0)) / 1e3;
        let lost_mw = with_cable_loss(fed_mw.abs(), kv, ohms) - fed_mw.abs()
            + loss_mw(holder)
            + loss_mw(feeder);
        let (from, to, sent_mw) = if fed_mw >= 0.0 {
            (holder, feeder, fed_mw + lost_mw)
        } else {
            (feeder, holder, -fed_mw)
        };
        let v_pu = [from, to].map(|end| {
            if end.number(2, 1.0) == 1.0 {
                end.number(4, 1.0)
            } else {
                0.0
            }
        });
        if [from, to]
            .iter()
            .any(|end| end.number(2, 1.0) == 2.0 && end.number(4, 1.0).abs() != 1.0)
        {
            self.leave_out("the power factors of converters, which give no reactive power");
        }
        let limits_mvar = [from, to].map(|end| [end.number(12, -9999.0), end.number(11, 9999.0)]);
        self.link(
            line,
            Schedule {
                v_pu,
                limits_mvar,
                from: from.bus(0),
                to: to.bus(0),
                sent_mw,
                received_mw: sent_mw - lost_mw + fixed_loss_mw,
                fixed_loss_mw,
            },
        );
    }

    fn link(
        &mut self,
        record: &Record,
        Schedule {
            from,
            to,
            sent_mw,
            received_mw,
            fixed_loss_mw,
            v_pu,
            limits_mvar,
        }: Schedule,
    ) {
        if !self.are_connected(&[from, to]) {
            return;
        }
        let (name, lost) = (
            self.name("dc", &[], record.text(0)),
            if sent_mw > 0.0 {
                1.0 - received_mw / sent_mw
            } else {
                0.0
            },
        );
        let cells = [
            ("name", name),
            ("from", from.to_string()),
            ("to", to.to_string()),
            ("max_mw", cell(sent_mw)),
            ("min_mw", cell(sent_mw)),
            ("fixed_loss_mw", nonzero(fixed_loss_mw)),
            ("loss_fraction", nonzero(lost.max(0.0))),
            ("from_v_set_pu", voltage(v_pu[0])),
            ("to_v_set_pu", voltage(v_pu[1])),
        ];
        let limits = [
            "from_qmin_mvar",
            "from_qmax_mvar",
            "to_qmin_mvar",
            "to_qmax_mvar",
        ]
        .into_iter()
        .zip(limits_mvar.as_flattened());
        self.source.table(&LINKS).push_named(
            record.line,
            cells
                .into_iter()
                .chain(limits.map(|(column, &mvar)| (column, cell(mvar)))),
        );
    }
}
