//! DC lines, as links that keep to their schedules.
//!
//! With kV, kA and ohms, a line carries V·I MW and loses R·I² MW.

use super::records::Record;
use super::translation::{NO_LIMIT, Translation};
use crate::input::formats::cells::{cell, nonzero, voltage};
use crate::input::tables::links::LINKS;

/// Amperes in a kA, and kW in a MW.
const KILO: f64 = 1e3;

struct Schedule {
    from: Terminal,
    to: Terminal,
    sent_mw: f64,
    /// Before the fixed loss.
    received_mw: f64,
    fixed_loss_mw: f64,
}

#[derive(Default)]
struct Terminal {
    bus: i64,
    /// The voltage that it holds, or 0.
    v_pu: f64,
    qmin_mvar: f64,
    qmax_mvar: f64,
}

impl Terminal {
    fn line_commutated(converter: &Record) -> Self {
        Self {
            bus: converter.bus(0),
            ..Self::default()
        }
    }

    /// ACSET is a voltage in MODE 1, and a power factor in MODE 2.
    fn voltage_source(converter: &Record) -> Self {
        let holds_voltage = converter.number(2, 1.0) == 1.0;
        Self {
            v_pu: if holds_voltage {
                converter.number(4, 1.0)
            } else {
                0.0
            },
            qmin_mvar: converter.number(12, -NO_LIMIT),
            qmax_mvar: converter.number(11, NO_LIMIT),
            bus: converter.bus(0),
        }
    }
}

fn has_power_factor(converter: &Record) -> bool {
    converter.number(2, 1.0) == 2.0 && converter.number(4, 1.0).abs() != 1.0
}

/// ALOSS + BLOSS × amperes, and at least MINLOSS. All three give kW.
fn converter_loss_mw(converter: &Record, mw: f64, kv: f64) -> f64 {
    let kw = converter.number(5, 0.0) + converter.number(6, 0.0) * KILO * mw / kv;
    kw.max(converter.number(7, 0.0)) / KILO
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
    /// A line with a rectifier and an inverter. Its order is in MW, or in mode 2 in amperes. A
    /// positive order in MW holds at the rectifier, and a negative one at the inverter.
    pub(super) fn two_terminal(&mut self, line: &Record, rectifier: &Record, inverter: &Record) {
        let mode = line.number(1, 0.0);
        let ohms = line.number(2, 0.0);
        let order = line.number(3, 0.0);
        let kv = line.number(4, 0.0);
        if mode == 0.0 {
            self.leave_out("out of service");
            return;
        }
        // The voltage that is held lies this many ohms along the line from the inverter.
        let compounding = line.number(6, 0.0);
        let kiloamperes = if mode == 2.0 {
            order.abs() / KILO
        } else {
            // The root of |order| = (kv + R·I)·I, with R from that point to where the order holds.
            let beyond = if order > 0.0 {
                ohms - compounding
            } else {
                -compounding
            };
            2.0 * order.abs() / (kv + (kv * kv + 4.0 * beyond * order.abs()).sqrt())
        };
        let received_mw = (kv - compounding * kiloamperes) * kiloamperes;
        self.leave_out("the reactive power that line-commutated converters draw");
        let schedule = Schedule {
            from: Terminal::line_commutated(rectifier),
            to: Terminal::line_commutated(inverter),
            sent_mw: received_mw + ohms * kiloamperes * kiloamperes,
            received_mw,
            fixed_loss_mw: 0.0,
        };
        self.add_link(line, schedule);
    }

    /// The converter of TYPE 1 holds the DC voltage. That of TYPE 2 feeds a set power into its bus.
    pub(super) fn voltage_source(&mut self, line: &Record, first: &Record, second: &Record) {
        let types = [first.number(1, 1.0), second.number(1, 1.0)];
        if types.contains(&0.0) || !line.is_on(1) {
            self.leave_out("out of service");
            return;
        }
        let [holder, feeder] = match types {
            [1.0, 2.0] => [first, second],
            [2.0, 1.0] => [second, first],
            _ => {
                // A stray line takes the ends of the next sections for its converters.
                for converter in [first, second] {
                    if !self.kv.contains_key(&converter.bus(0)) {
                        converter.reject(0, "expected the bus of a VSC converter");
                    }
                }
                self.leave_out_dc_line(line, "it lacks one converter of TYPE 1 and one of TYPE 2");
                return;
            }
        };
        let kv = holder.number(3, 0.0);
        let fed_mw = feeder.number(3, 0.0);
        let ohms = line.number(2, 0.0);
        let mw = fed_mw.abs();
        let fixed_loss_mw = (holder.number(5, 0.0) + feeder.number(5, 0.0)) / KILO;
        let lost_mw = with_cable_loss(mw, kv, ohms) - mw
            + converter_loss_mw(holder, mw, kv)
            + converter_loss_mw(feeder, mw, kv);
        let holder_sends = fed_mw >= 0.0;
        let [from, to] = if holder_sends {
            [holder, feeder]
        } else {
            [feeder, holder]
        };
        let sent_mw = if holder_sends { mw + lost_mw } else { mw };
        if has_power_factor(from) || has_power_factor(to) {
            self.leave_out("the power factors of converters, which give no reactive power");
        }
        let schedule = Schedule {
            from: Terminal::voltage_source(from),
            to: Terminal::voltage_source(to),
            sent_mw,
            received_mw: sent_mw - lost_mw + fixed_loss_mw,
            fixed_loss_mw,
        };
        self.add_link(line, schedule);
    }

    fn leave_out_dc_line(&self, line: &Record, cause: &str) {
        let name = line.text(0);
        line.warn(format!(
            "the DC line {name} is left out with its converters' power, since {cause}"
        ));
    }

    fn add_link(&mut self, record: &Record, schedule: Schedule) {
        let Schedule {
            from, to, sent_mw, ..
        } = schedule;
        if !self.are_connected(&[from.bus, to.bus]) {
            return;
        }
        if from.bus == to.bus || !sent_mw.is_finite() || !schedule.received_mw.is_finite() {
            self.leave_out_dc_line(
                record,
                "it lacks two buses, or a DC voltage for its schedule",
            );
            return;
        }
        let loss_fraction = if sent_mw > 0.0 {
            1.0 - schedule.received_mw / sent_mw
        } else {
            0.0
        };
        let cells = [
            ("name", self.name("dc", &[], record.text(0))),
            ("from", self.bus_name(from.bus)),
            ("to", self.bus_name(to.bus)),
            ("max_mw", cell(sent_mw)),
            ("min_mw", cell(sent_mw)),
            ("fixed_loss_mw", nonzero(schedule.fixed_loss_mw)),
            ("loss_fraction", nonzero(loss_fraction.max(0.0))),
            ("from_v_set_pu", voltage(from.v_pu)),
            ("to_v_set_pu", voltage(to.v_pu)),
            ("from_qmin_mvar", cell(from.qmin_mvar)),
            ("from_qmax_mvar", cell(from.qmax_mvar)),
            ("to_qmin_mvar", cell(to.qmin_mvar)),
            ("to_qmax_mvar", cell(to.qmax_mvar)),
        ];
        self.source.table(&LINKS).push_named(record.line, cells);
    }
}
