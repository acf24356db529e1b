//! Two- and three-winding transformers, in whichever units their codes CW and CZ choose.
//!
//! PSS/E puts the impedance between two ideal transformers of ratios t₁ and t₂. That is one ratio t₁/t₂ at the first
//! bus, with the impedance times t₂². Three windings are three such branches to a star point.

use super::records::Record;
use super::{Branch, Translation};
use crate::input::schema::BUSES;
use crate::input::table::{nonzero, voltage};

struct Winding {
    bus: i64,
    ratio: f64,
    shift_deg: f64,
    ratings: [f64; 2],
}

impl Translation {
    fn winding(&self, head: &Record, index: usize, record: &Record) -> Winding {
        let bus = head.bus(index);
        let bus_kv = self.kv.get(&bus).copied().unwrap_or(1.0);
        let own_kv = Some(record.number(1, 0.0)).filter(|&kv| kv != 0.0);
        let code = head.number(4, 1.0);
        if bus_kv == 0.0 && (code == 2.0 || (code == 3.0 && own_kv.is_some())) {
            head.reject(
                index,
                "this winding is given in kV, so expected its bus to have a base voltage",
            );
        }
        let ratio = match code {
            // Some programs write 0 for a code that has its default.
            0.0 | 1.0 => record.number(0, 1.0),
            2.0 => record.number(0, bus_kv) / bus_kv,
            3.0 => record.number(0, 1.0) * own_kv.map_or(1.0, |kv| kv / bus_kv),
            _ => {
                head.reject(4, "expected a winding code CW of 1, 2 or 3");
                1.0
            }
        };
        Winding {
            bus,
            ratio,
            shift_deg: record.number(2, 0.0),
            ratings: [3, 4].map(|field| record.number(field, 0.0)),
        }
    }

    /// r and x between a pair of windings, on the system's base.
    fn impedance(&self, head: &Record, record: &Record, pair: usize) -> [f64; 2] {
        let (r, x, own_base) = (
            record.number(3 * pair, 0.0),
            record.number(3 * pair + 1, f64::NAN),
            record.number(3 * pair + 2, self.base_mva),
        );
        let on_own_base = match head.number(5, 1.0) {
            0.0 | 1.0 => return [r, x],
            2.0 => [r, x],
            // The load loss in watts, and the impedance's magnitude.
            3.0 => [
                r / (1e6 * own_base),
                (x * x - (r / (1e6 * own_base)).powi(2)).sqrt().copysign(x),
            ],
            _ => {
                head.reject(5, "expected an impedance code CZ of 1, 2 or 3");
                [r, x]
            }
        };
        on_own_base.map(|part| part * self.base_mva / own_base)
    }

    /// The MW drawn and the Mvar given at the first bus. Code 2 has the no-load loss in watts, and the exciting current.
    fn magnetising(&self, head: &Record, impedances: &Record, winding: &Record) -> [f64; 2] {
        let [first, second] = [7, 8].map(|field| head.number(field, 0.0));
        if head.number(6, 1.0) != 2.0 {
            return [first * self.base_mva, second * self.base_mva];
        }
        let (mw, mva) = (first / 1e6, second * impedances.number(2, self.base_mva));
        // Both are measured at the winding's own voltage.
        let to_bus = self
            .kv
            .get(&head.bus(0))
            .map(|kv| (kv / winding.number(1, 0.0)).powi(2))
            .filter(|ratio| ratio.is_normal());
        [mw, -(mva * mva - mw * mw).max(0.0).sqrt()].map(|part| part * to_bus.unwrap_or(1.0))
    }

    pub(super) fn transformer(&mut self, records: &[Record]) {
        let (head, status) = (&records[0], records[0].number(11, 1.0));
        let windings: Vec<Winding> = records[2..]
            .iter()
            .enumerate()
            .map(|(index, record)| self.winding(head, index, record))
            .collect();
        let buses: Vec<i64> = windings.iter().map(|winding| winding.bus).collect();
        // Status 2 takes the second winding out, and 4 the first.
        if status == 0.0 || (windings.len() == 2 && [2.0, 4.0].contains(&status)) {
            return self.leave_out("out of service");
        }
        let correction_table = match self.version {
            33 => 13,
            34 => 22,
            _ => 23,
        };
        if records[2..]
            .iter()
            .any(|winding| winding.number(correction_table, 0.0) != 0.0)
        {
            self.leave_out("impedance corrections of transformers");
        }
        if records[2..]
            .iter()
            .any(|winding| winding.number(if self.version == 33 { 6 } else { 15 }, 0.0) > 0.0)
        {
            self.leave_out("the controls of taps and phase shifters, which keep their settings");
        }
        let is_energised = if windings.len() == 2 {
            !self.isolated.contains(&buses[1])
        } else {
            status != 4.0
        };
        if is_energised {
            self.add_shunt(buses[0], self.magnetising(head, &records[1], &records[2]));
        }
        let name = self.name("transformer", &buses, head.text(3));
        let branch = |winding: &Winding, to: String, [r, x]: [f64; 2]| Branch {
            ends: [winding.bus.to_string(), to],
            r,
            x,
            tap: winding.ratio,
            shift_deg: winding.shift_deg,
            ratings: winding.ratings,
            ..Branch::default()
        };
        if let [first, second] = &windings[..] {
            let impedance = self
                .impedance(head, &records[1], 0)
                .map(|part| part * second.ratio * second.ratio);
            if self.are_connected(&buses) {
                self.branch(
                    head.line,
                    name,
                    Branch {
                        tap: first.ratio / second.ratio,
                        ..branch(first, second.bus.to_string(), impedance)
                    },
                );
            }
            return;
        }
        let pairs = [0, 1, 2].map(|pair| self.impedance(head, &records[1], pair));
        let star = name.replacen("transformer", "star", 1);
        self.source.table(&BUSES).push_named(
            head.line,
            [
                ("bus", star.clone()),
                ("vmin_pu", "0.5".to_owned()),
                ("vmax_pu", "1.5".to_owned()),
                ("v_pu", voltage(records[1].number(9, 1.0))),
                ("angle_deg", nonzero(records[1].number(10, 0.0) % 360.0)),
            ],
        );
        // Statuses 2 and 3 take that winding out, and 4 the first.
        for (index, (winding, out_at)) in windings.iter().zip([4.0, 2.0, 3.0]).enumerate() {
            let impedance = [0, 1].map(|part| {
                (pairs[index][part] + pairs[(index + 2) % 3][part] - pairs[(index + 1) % 3][part])
                    / 2.0
            });
            if status != out_at && self.are_connected(&[winding.bus]) {
                self.branch(
                    head.line,
                    format!("{name} winding {}", index + 1),
                    branch(winding, star.clone(), impedance),
                );
            }
        }
    }
}
