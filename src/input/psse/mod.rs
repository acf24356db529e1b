//! A PSS/E RAW file of version 33, 34 or 35 → the tables of a case.

mod direct;
mod records;
mod transformer;

use std::collections::{BTreeMap, HashMap, HashSet};

use self::records::{Record, Records};
use super::Source;
use super::number::BASE;
use super::schema::{BUSES, DEMAND, GENERATORS, LINES, LINKS};
use super::sheet::Findings;
use super::table::{cell, nonzero, unless, voltage};
use crate::error::{Error, Problem};

struct Translation {
    source: Source,
    version: u32,
    base_mva: f64,
    kv: HashMap<i64, f64>,
    isolated: HashSet<i64>,
    /// Where generators do not hold the voltage.
    load_buses: HashSet<i64>,
    /// The MW drawn and the Mvar given at each bus, at 1 per unit.
    shunts: HashMap<String, [f64; 2]>,
    names: HashSet<String>,
    /// How many records of each kind.
    left_out: BTreeMap<&'static str, usize>,
}

#[derive(Default)]
struct Branch {
    ends: [String; 2],
    r: f64,
    x: f64,
    b: f64,
    /// 0 for none, here and in the ratings.
    tap: f64,
    shift_deg: f64,
    /// Normal and emergency.
    ratings: [f64; 2],
}

pub(super) fn read(path: &str, text: &str, findings: &Findings) -> Result<Source, Error> {
    let mut records = Records::new(path, text, findings);
    let header = records.next("case identification")?;
    let (base_mva, version) = (header.number(1, 100.0), header.number(2, 33.0) as u32);
    if header.number(0, 0.0) != 0.0 {
        header.reject(
            0,
            "this file holds changes to another case; expected a whole one, with IC = 0",
        );
    }
    if !(33..=35).contains(&version) {
        header.reject(2, "expected RAW version 33, 34 or 35");
    }
    BASE.check(base_mva)
        .map_err(|expected| header.reject(1, expected))
        .ok();
    findings.check()?;
    records.skip_preamble(version)?;
    let source = Source::translating(path, base_mva, false);
    let mut translation = Translation {
        source,
        version,
        base_mva,
        kv: HashMap::new(),
        isolated: HashSet::new(),
        load_buses: HashSet::new(),
        shunts: HashMap::new(),
        names: HashSet::new(),
        left_out: BTreeMap::new(),
    };
    translation
        .sections(&mut records)
        .unwrap_or_else(|problem| findings.problem(problem));
    findings.check()?;

    let Translation {
        mut source,
        left_out,
        shunts,
        ..
    } = translation;
    let buses = source.table(&BUSES);
    let first = buses.header.cells.len();
    buses
        .header
        .cells
        .extend(["shunt_mw", "shunt_mvar"].map(str::to_owned));
    for bus in &mut buses.records {
        let shunt = shunts.get(&bus.cells[0]).copied().unwrap_or_default();
        (first..)
            .zip(shunt)
            .for_each(|(position, value)| bus.set(position, nonzero(value), true));
    }
    source.notes.extend(
        left_out
            .iter()
            .map(|(what, count)| format!("left out, {count} in all: {what}")),
    );
    source
        .notes
        .extend(source.tables.contains_key(LINKS.name).then(|| {
            "DC lines keep to their schedules; widen min_mw and max_mw in links to free them"
                .to_owned()
        }));
    source.notes.push(
        "RAW has no costs: add cost_per_mwh to generators, and then stages and candidates"
            .to_owned(),
    );
    source
        .notes
        .push("ratings in MVA are taken as MW, and losses are off".to_owned());
    Ok(source)
}

impl Translation {
    fn sections(&mut self, records: &mut Records) -> Result<(), Problem> {
        records
            .singles("bus")?
            .iter()
            .for_each(|record| self.bus(record));
        records
            .singles("load")?
            .iter()
            .for_each(|record| self.load(record));
        records
            .singles("fixed shunt")?
            .iter()
            .for_each(|record| self.shunt(record));
        records
            .singles("generator")?
            .iter()
            .for_each(|record| self.generator(record));
        records
            .singles("branch")?
            .iter()
            .for_each(|record| self.line(record));
        if self.version > 33 {
            records
                .singles("switching device")?
                .iter()
                .for_each(|record| self.switch(record));
        }
        let lines_of_transformer = |head: &Record| if head.number(2, 0.0) == 0.0 { 3 } else { 4 };
        records
            .section("transformer", lines_of_transformer)?
            .iter()
            .for_each(|entry| self.transformer(entry));
        records.may_end = true;
        records.singles("area")?;
        records
            .section("two-terminal DC", |_| 2)?
            .iter()
            .filter_map(|entry| entry.first_chunk())
            .for_each(|entry| self.two_terminal(entry));
        records
            .section("VSC", |_| 2)?
            .iter()
            .filter_map(|entry| entry.first_chunk())
            .for_each(|entry| self.voltage_source(entry));
        records.singles("impedance correction")?;
        let parts = |head: &Record| {
            (1..=3)
                .map(|field| head.number(field, 0.0).min(1e3) as usize)
                .sum()
        };
        records
            .section("multi-terminal DC", parts)?
            .iter()
            .for_each(|_| {
                self.leave_out("multi-terminal DC lines, whose converters' power is then missing")
            });
        for name in ["multi-section line", "zone", "inter-area transfer", "owner"] {
            records.singles(name)?;
        }
        records
            .singles("FACTS")?
            .iter()
            .for_each(|_| self.leave_out("FACTS devices"));
        records
            .singles("switched shunt")?
            .iter()
            .for_each(|record| self.switched_shunt(record));
        records
            .singles("GNE")?
            .iter()
            .take(1)
            .for_each(|_| self.leave_out("the section of GNE devices"));
        records
            .singles("induction machine")?
            .iter()
            .for_each(|_| self.leave_out("induction machines, whose demand is then missing"));
        Ok(())
    }

    fn leave_out(&mut self, what: &'static str) {
        *self.left_out.entry(what).or_default() += 1;
    }

    fn are_connected(&mut self, buses: &[i64]) -> bool {
        let is_isolated = buses.iter().any(|bus| self.isolated.contains(bus));
        if is_isolated {
            self.leave_out("at an isolated bus");
        }
        !is_isolated
    }

    fn is_in_service(&mut self, record: &Record, status: usize, ends: usize) -> bool {
        if !record.is_on(status) {
            self.leave_out("out of service");
        }
        record.is_on(status)
            && self.are_connected(&(0..ends).map(|end| record.bus(end)).collect::<Vec<_>>())
    }

    /// "line 101-102 1". Real files repeat their identifiers, so a twin gets a number.
    fn name(&mut self, kind: &str, buses: &[i64], identifier: &str) -> String {
        let buses: Vec<String> = buses.iter().map(i64::to_string).collect();
        let wanted = format!(
            "{kind} {} {}",
            buses.join("-"),
            if identifier.is_empty() {
                "1"
            } else {
                identifier
            }
        )
        .replace("  ", " ");
        let name = if self.names.contains(&wanted) {
            format!("{wanted} ({})", self.names.len())
        } else {
            wanted
        };
        self.names.insert(name.clone());
        name
    }

    fn bus(&mut self, record: &Record) {
        let (bus, kv, kind) = (record.bus(0), record.number(2, 0.0), record.number(3, 1.0));
        self.kv.insert(bus, kv);
        if kind == 4.0 {
            self.isolated.insert(bus);
            return self.leave_out("isolated buses");
        }
        let cells = [
            ("bus", bus.to_string()),
            ("kv", nonzero(kv)),
            ("zone", cell(record.number(4, 1.0))),
            ("reference", unless(kind != 3.0, 1.0)),
        ];
        let voltages = [("v_pu", 7, 1.0), ("vmax_pu", 9, 1.1), ("vmin_pu", 10, 0.9)]
            .map(|(column, field, usual)| (column, voltage(record.number(field, usual))));
        self.load_buses.extend((kind == 1.0).then_some(bus));
        self.source.table(&BUSES).push_named(
            record.line,
            cells
                .into_iter()
                .chain(voltages)
                .chain([("angle_deg", nonzero(record.number(8, 0.0) % 360.0))]),
        );
    }

    /// Its parts of constant power, current and admittance, at 1 per unit, less any generation behind it.
    fn load(&mut self, record: &Record) {
        if self.is_in_service(record, 2, 1) {
            let has_generation = self.version > 33 && record.number(16, 0.0) != 0.0;
            let [pl, ql, ip, iq, yp, yq] =
                [5, 6, 7, 8, 9, 10].map(|field| record.number(field, 0.0));
            let [pg, qg] = [14, 15].map(|field| {
                if has_generation {
                    record.number(field, 0.0)
                } else {
                    0.0
                }
            });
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
    }

    fn add_shunt(&mut self, bus: i64, [mw, mvar]: [f64; 2]) {
        let shunt = self.shunts.entry(bus.to_string()).or_default();
        *shunt = [shunt[0] + mw, shunt[1] + mvar];
    }

    fn shunt(&mut self, record: &Record) {
        if self.is_in_service(record, 2, 1) {
            self.add_shunt(record.bus(0), [3, 4].map(|field| record.number(field, 0.0)));
        }
    }

    fn switched_shunt(&mut self, record: &Record) {
        let (status, setting) = if self.version == 35 { (4, 11) } else { (3, 9) };
        if self.is_in_service(record, status, 1) {
            self.add_shunt(record.bus(0), [0.0, record.number(setting, 0.0)]);
            self.leave_out("the controls of switched shunts, which keep their settings");
        }
    }

    fn generator(&mut self, record: &Record) {
        // Version 35 has one more field before the status.
        let status = 14 + usize::from(self.version == 35);
        if self.is_in_service(record, status, 1) {
            let holds_voltage = !self.load_buses.contains(&record.bus(0));
            if ![0, record.bus(0)].contains(&(record.number(7, 0.0) as i64)) {
                self.leave_out(
                    "the control of remote voltages, for which each generator holds its own",
                );
            }
            if record.number(if self.version == 35 { 28 } else { 26 }, 0.0) >= 2.0 {
                self.leave_out(
                    "the power factors of wind machines, which keep the reactive limits QT and QB",
                );
            }
            let cells = [
                ("name", self.name("gen", &[record.bus(0)], record.text(1))),
                ("bus", record.bus(0).to_string()),
                ("pmax_mw", cell(record.number(status + 2, 9999.0))),
                ("pmin_mw", nonzero(record.number(status + 3, -9999.0))),
                ("p_set_mw", cell(record.number(2, 0.0))),
                ("qmax_mvar", cell(record.number(4, 9999.0))),
                ("qmin_mvar", cell(record.number(5, -9999.0))),
                if holds_voltage {
                    ("v_set_pu", voltage(record.number(6, 1.0)))
                } else {
                    ("q_set_mvar", cell(record.number(3, 0.0)))
                },
            ];
            self.source
                .table(&GENERATORS)
                .push_named(record.line, cells);
        }
    }

    fn line(&mut self, record: &Record) {
        let (rating, status) = if self.version == 33 { (6, 13) } else { (7, 23) };
        let (r, x) = (record.number(3, 0.0), record.number(4, f64::NAN));
        self.plain_branch(
            record,
            "line",
            rating,
            status,
            Branch {
                r,
                x,
                b: record.number(5, 0.0),
                ..Branch::default()
            },
        );
        let is_live =
            record.is_on(status) && (0..2).all(|end| !self.isolated.contains(&record.bus(end)));
        for end in (0..2).filter(|_| is_live) {
            self.add_shunt(
                record.bus(end),
                [0, 1].map(|part| self.base_mva * record.number(status - 4 + 2 * end + part, 0.0)),
            );
        }
    }

    fn switch(&mut self, record: &Record) {
        self.plain_branch(
            record,
            "switch",
            4,
            16,
            Branch {
                x: record.number(3, 1e-4),
                ..Branch::default()
            },
        );
    }

    fn plain_branch(
        &mut self,
        record: &Record,
        kind: &str,
        rating: usize,
        status: usize,
        branch: Branch,
    ) {
        if self.is_in_service(record, status, 2) {
            let (ends, ratings) = (
                [0, 1].map(|end| record.bus(end)),
                [rating, rating + 1].map(|field| record.number(field, 0.0)),
            );
            let name = self.name(kind, &ends, record.text(2));
            self.branch(
                record.line,
                name,
                Branch {
                    ends: ends.map(|bus| bus.to_string()),
                    ratings,
                    ..branch
                },
            );
        }
    }

    fn branch(
        &mut self,
        line: usize,
        name: String,
        Branch {
            ends: [from, to],
            r,
            x,
            b,
            tap,
            shift_deg,
            ratings: [rating, emergency],
        }: Branch,
    ) {
        let cells = [
            ("name", name),
            ("from", from),
            ("to", to),
            ("x_pu", cell(x)),
            ("r_pu", nonzero(r)),
            ("b_pu", nonzero(b)),
            ("rating_mw", nonzero(rating)),
            (
                "emergency_rating_mw",
                unless(rating == 0.0 || emergency <= rating, emergency),
            ),
            ("tap", unless(tap == 0.0 || tap == 1.0, tap)),
            ("shift_deg", nonzero(shift_deg)),
        ];
        self.source.table(&LINES).push_named(line, cells);
    }
}
