//! Two- and three-winding transformers, in whichever units their codes CW, CZ and CM choose.
//!
//! PSS/E puts the impedance between two ideal transformers of ratios t₁ and t₂. That is one ratio
//! t₁/t₂ at the first bus, with the impedance times t₂². Three windings are three such branches to
//! a star point, where z₁ = (z₁₂ + z₃₁ − z₂₃)/2, and so on in turn.

use super::branches::{Branch, Impedance, Ratings};
use super::records::Record;
use super::translation::{Shunt, Translation};
use crate::input::formats::cells::{angle, voltage};
use crate::input::tables::buses::BUSES;

// Positions in an entry's first record.
const CW: usize = 4;
const CZ: usize = 5;
const CM: usize = 6;
const STAT: usize = 11;

/// The value of STAT that takes out the first, the second or the third winding alone.
const WINDING_OUT: [f64; 3] = [4.0, 2.0, 3.0];

/// A leg of a star that is this small a share of the impedances is the rounding of a zero.
const ROUNDING_SHARE: f64 = 1e-12;

const WATTS_PER_MW: f64 = 1e6;

/// The records of one transformer.
struct Entry<'a> {
    head: &'a Record<'a>,
    impedances: &'a Record<'a>,
    windings: &'a [Record<'a>],
}

struct Winding {
    bus: i64,
    bus_name: String,
    ratio: f64,
    shift_deg: f64,
    ratings: Ratings,
}

impl Winding {
    fn branch_to(&self, to: String, impedance: Impedance) -> Branch {
        Branch {
            from: self.bus_name.clone(),
            to,
            impedance,
            b_pu: 0.0,
            tap: self.ratio,
            shift_deg: self.shift_deg,
            ratings: self.ratings,
        }
    }
}

/// A winding's part of a star, from the sum of the two pairs that it is in, and the third pair.
fn leg(own_pairs: f64, opposite: f64) -> f64 {
    let leg = (own_pairs - opposite) / 2.0;
    if leg.abs() <= ROUNDING_SHARE * opposite.abs() {
        0.0
    } else {
        leg
    }
}

impl Translation {
    pub(super) fn transformer(&mut self, records: &[Record]) {
        let entry = Entry {
            head: &records[0],
            impedances: &records[1],
            windings: &records[2..],
        };
        let status = entry.head.number(STAT, 1.0);
        let has_two_windings = entry.windings.len() == 2;
        if status == 0.0 || (has_two_windings && WINDING_OUT[..2].contains(&status)) {
            self.leave_out("out of service");
            return;
        }
        let windings: Vec<Winding> = (0..entry.windings.len())
            .map(|index| self.winding(&entry, index))
            .collect();
        let buses: Vec<i64> = windings.iter().map(|winding| winding.bus).collect();
        self.leave_out_controls(entry.windings);
        let is_energised = if has_two_windings {
            !self.isolated.contains(&buses[1])
        } else {
            status != WINDING_OUT[0]
        };
        if is_energised {
            self.add_shunt(buses[0], self.magnetising(&entry));
        }
        let name = self.name("transformer", &buses, entry.head.text(3));
        match &windings[..] {
            [first, second] => self.add_two_windings(&entry, name, first, second),
            _ => self.add_star(&entry, &name, &windings, status),
        }
    }

    fn leave_out_controls(&mut self, windings: &[Record]) {
        let correction_table = match self.version {
            ..=33 => 13,
            34 => 22,
            _ => 23,
        };
        if windings
            .iter()
            .any(|winding| winding.number(correction_table, 0.0) != 0.0)
        {
            self.leave_out("impedance corrections of transformers");
        }
        let control_mode = if self.version <= 33 { 6 } else { 15 };
        if windings
            .iter()
            .any(|winding| winding.number(control_mode, 0.0) > 0.0)
        {
            self.leave_out("the controls of taps and phase shifters, which keep their settings");
        }
    }

    fn add_two_windings(&mut self, entry: &Entry, name: String, first: &Winding, second: &Winding) {
        let Impedance { r, x } = self.impedance(entry, 0);
        let impedance = Impedance {
            r: r * second.ratio * second.ratio,
            x: x * second.ratio * second.ratio,
        };
        if self.are_connected(&[first.bus, second.bus]) {
            let mut branch = first.branch_to(second.bus_name.clone(), impedance);
            branch.tap = first.ratio / second.ratio;
            self.add_branch(entry.head.line, name, branch);
        }
    }

    fn add_star(&mut self, entry: &Entry, name: &str, windings: &[Winding], status: f64) {
        let line = entry.head.line;
        // Between the windings 1 and 2, 2 and 3, and 3 and 1.
        let pairs = [0, 1, 2].map(|pair| self.impedance(entry, pair));
        let star = name.replacen("transformer", "star", 1);
        // The star point is no real bus, so its voltage limits should never bind.
        let cells = [
            ("bus", star.clone()),
            ("vmin_pu", "0.5".to_owned()),
            ("vmax_pu", "1.5".to_owned()),
            ("v_pu", voltage(entry.impedances.number(9, 1.0))),
            ("angle_deg", angle(entry.impedances.number(10, 0.0))),
        ];
        self.source.table(&BUSES).push_named(line, cells);
        for (index, winding) in windings.iter().enumerate() {
            if status == WINDING_OUT[index] || !self.are_connected(&[winding.bus]) {
                continue;
            }
            let to_next = pairs[index];
            let opposite = pairs[(index + 1) % 3];
            let to_previous = pairs[(index + 2) % 3];
            let impedance = Impedance {
                r: leg(to_next.r + to_previous.r, opposite.r),
                x: leg(to_next.x + to_previous.x, opposite.x),
            };
            let branch = winding.branch_to(star.clone(), impedance);
            self.add_branch(line, format!("{name} winding {}", index + 1), branch);
        }
    }

    /// CW gives the ratio in per unit of the bus's voltage (1), in kV (2), or in per unit of the
    /// winding's own voltage (3). Some programs write 0 for a code that has its default.
    fn winding(&self, entry: &Entry, index: usize) -> Winding {
        let head = entry.head;
        let record = &entry.windings[index];
        let bus = head.bus(index);
        let bus_kv = self.kv.get(&bus).copied().unwrap_or(1.0);
        let own_kv = Some(record.number(1, 0.0)).filter(|&kv| kv != 0.0);
        let code = head.number(CW, 1.0);
        if bus_kv == 0.0 && (code == 2.0 || (code == 3.0 && own_kv.is_some())) {
            head.reject(
                index,
                "this winding is given in kV, so expected its bus to have a base voltage",
            );
        }
        let ratio = match code {
            0.0 | 1.0 => record.number(0, 1.0),
            2.0 => record.number(0, bus_kv) / bus_kv,
            3.0 => record.number(0, 1.0) * own_kv.map_or(1.0, |kv| kv / bus_kv),
            _ => {
                head.reject(CW, "expected a winding code CW of 1, 2 or 3");
                1.0
            }
        };
        Winding {
            bus,
            bus_name: self.bus_name(bus),
            ratio,
            shift_deg: record.number(2, 0.0),
            ratings: Ratings::read(record, 3),
        }
    }

    /// Between a pair of windings, on the system's base. CZ gives it on that base (1), on the
    /// pair's own (2), or as the load loss in watts and the impedance's magnitude (3).
    fn impedance(&self, entry: &Entry, pair: usize) -> Impedance {
        let mut r = entry.impedances.number(3 * pair, 0.0);
        let mut x = entry.impedances.number(3 * pair + 1, f64::NAN);
        let own_base_mva = entry.impedances.number(3 * pair + 2, self.base_mva);
        match entry.head.number(CZ, 1.0) {
            0.0 | 1.0 => return Impedance { r, x },
            2.0 => {}
            3.0 => {
                r /= WATTS_PER_MW * own_base_mva;
                x = (x * x - r * r).sqrt().copysign(x);
            }
            _ => entry
                .head
                .reject(CZ, "expected an impedance code CZ of 1, 2 or 3"),
        }
        Impedance {
            r: r * self.base_mva / own_base_mva,
            x: x * self.base_mva / own_base_mva,
        }
    }

    /// The shunt at the first bus. CM gives it as an admittance (1), or as the no-load loss in
    /// watts and the exciting current (2).
    fn magnetising(&self, entry: &Entry) -> Shunt {
        let mag1 = entry.head.number(7, 0.0);
        let mag2 = entry.head.number(8, 0.0);
        if entry.head.number(CM, 1.0) != 2.0 {
            return Shunt {
                mw: mag1 * self.base_mva,
                mvar: mag2 * self.base_mva,
            };
        }
        let mw = mag1 / WATTS_PER_MW;
        let mva = mag2 * entry.impedances.number(2, self.base_mva);
        let mvar = -(mva * mva - mw * mw).max(0.0).sqrt();
        // Both are measured at the winding's own voltage, if it has one.
        let own_kv = entry.windings[0].number(1, 0.0);
        let bus_kv = self.kv.get(&entry.head.bus(0)).copied().unwrap_or(0.0);
        let ratio = (bus_kv / own_kv).powi(2);
        let to_bus = if ratio.is_normal() { ratio } else { 1.0 };
        Shunt {
            mw: mw * to_bus,
            mvar: mvar * to_bus,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::files::findings::Findings;
    use crate::input::files::source::Source;
    use crate::input::formats::psse::records::Records;
    use crate::input::formats::psse::sections::transformer_parts;
    use crate::input::tables::lines::LINES;
    use crate::input::testing::{assert_column, column};

    /// One transformer between buses of 200, 100 and 20 kV, on a base of 100 MVA.
    fn translate(text: &str) -> Source {
        let findings = Findings::default();
        let text = format!("1,'',200\n2,'',100\n3,'',20\n0\n{text}\n0");
        let mut records = Records::new("a.raw", &text, &findings);
        let mut translation = Translation::new("a.raw", 33, 100.0);
        for bus in records.singles("bus").unwrap() {
            translation.bus(&bus);
        }
        translation.transformer(&records.section("transformer", transformer_parts).unwrap()[0]);
        findings.check().unwrap();
        translation.finish()
    }

    #[test]
    fn windings_in_kv_give_one_tap_and_a_scaled_impedance() {
        // t₁ = 220/200 = 1.1 and t₂ = 80/100 = 0.8. From 50 MVA the impedance doubles: × 2 × 0.8².
        let source = translate("1,2,0,'1',2,2\n0.01,0.1,50\n220,0,30,60\n80");
        assert_column(&source, &LINES, "tap", &[1.375]);
        assert_column(&source, &LINES, "r_pu", &[0.0128]);
        assert_column(&source, &LINES, "x_pu", &[0.128]);
        assert_column(&source, &LINES, "shift_deg", &[30.0]);
        assert_column(&source, &LINES, "rating_mw", &[60.0]);
    }

    #[test]
    fn losses_in_watts_give_the_resistance_and_the_shunt() {
        // r = 1.5 MW / 50 MVA = 0.03, so |z| = 0.05 leaves x = 0.04. Both double on 100 MVA.
        // With no load it takes 0.01 × 50 = 0.5 MVA, of which 0.3 MW, and so 0.4 Mvar.
        let source = translate("1,2,0,'1',1,3,2,300000,0.01\n1500000,0.05,50\n1\n1");
        assert_column(&source, &LINES, "r_pu", &[0.06]);
        assert_column(&source, &LINES, "x_pu", &[0.08]);
        assert_column(&source, &BUSES, "shunt_mw", &[0.3, 0.0, 0.0]);
        assert_column(&source, &BUSES, "shunt_mvar", &[-0.4, 0.0, 0.0]);
    }

    #[test]
    fn three_windings_become_a_star() {
        // x₁ + x₂ = 0.3, x₂ + x₃ = 0.5 and x₃ + x₁ = 0.4.
        let impedances = "0,0.3,100,0,0.5,100,0,0.4,100\n1\n1\n1";
        let source = translate(&format!("1,2,3,'1'\n{impedances}"));
        assert_column(&source, &LINES, "x_pu", &[0.1, 0.2, 0.3]);
        assert_eq!(column(&source, &LINES, "to"), ["star 1-2-3 1"; 3]);

        let without_second = translate(&format!("1,2,3,'1',,,,,,,,2\n{impedances}"));
        assert_eq!(column(&without_second, &LINES, "from"), ["1", "3"]);
    }
}
