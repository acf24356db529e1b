//! A RAW file while it is being translated.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::records::Record;
use crate::input::files::source::Source;
use crate::input::formats::cells::nonzero;
use crate::input::tables::buses::BUSES;
use crate::input::tables::links::LINKS;

/// PSS/E's default for a limit on MW or Mvar.
pub(super) const NO_LIMIT: f64 = 9999.0;

pub(super) struct Translation {
    pub source: Source,
    pub version: u32,
    pub base_mva: f64,
    pub kv: HashMap<i64, f64>,
    pub isolated: HashSet<i64>,
    /// Where generators do not hold the voltage.
    pub load_buses: HashSet<i64>,
    /// The buses that substations split off, by the numbers that they are given here.
    sections: BTreeMap<i64, BusSection>,
    /// By the name of their bus.
    shunts: HashMap<String, Shunt>,
    names: HashSet<String>,
    /// How many records of each kind.
    left_out: BTreeMap<&'static str, usize>,
}

struct BusSection {
    bus: i64,
    first_node: i64,
}

/// The MW drawn and the Mvar given, at 1 per unit.
#[derive(Clone, Copy, Default)]
pub(super) struct Shunt {
    pub mw: f64,
    pub mvar: f64,
}

impl Translation {
    pub fn new(path: &str, version: u32, base_mva: f64) -> Self {
        Self {
            source: Source::translating(path, base_mva, false),
            version,
            base_mva,
            kv: HashMap::new(),
            isolated: HashSet::new(),
            load_buses: HashSet::new(),
            sections: BTreeMap::new(),
            shunts: HashMap::new(),
            names: HashSet::new(),
            left_out: BTreeMap::new(),
        }
    }

    /// A number for a part of `bus`. It is negative, and so no bus of the file has it.
    pub fn number_section(&mut self, bus: i64, first_node: i64) -> i64 {
        let number = -1 - self.sections.len() as i64;
        self.sections.insert(number, BusSection { bus, first_node });
        if let Some(&kv) = self.kv.get(&bus) {
            self.kv.insert(number, kv);
        }
        number
    }

    /// The number that the file has for a bus, or for the one that it was split from.
    pub fn in_file(&self, bus: i64) -> i64 {
        self.sections.get(&bus).map_or(bus, |section| section.bus)
    }

    pub fn bus_name(&self, bus: i64) -> String {
        match self.sections.get(&bus) {
            Some(BusSection { bus, first_node }) => format!("{bus} node {first_node}"),
            None => bus.to_string(),
        }
    }

    pub fn leave_out(&mut self, what: &'static str) {
        *self.left_out.entry(what).or_default() += 1;
    }

    /// Whether none of the buses is isolated. If one is, the record counts as left out.
    pub fn are_connected(&mut self, buses: &[i64]) -> bool {
        let is_isolated = buses.iter().any(|bus| self.isolated.contains(bus));
        if is_isolated {
            self.leave_out("at an isolated bus");
        }
        !is_isolated
    }

    /// For a record whose first `ends` fields are its buses. If not, it counts as left out.
    pub fn is_in_service(&mut self, record: &Record, status: usize, ends: usize) -> bool {
        if !record.is_on(status) {
            self.leave_out("out of service");
            return false;
        }
        let buses: Vec<i64> = (0..ends).map(|end| record.bus(end)).collect();
        self.are_connected(&buses)
    }

    /// "line 101-102 1". Real files repeat their identifiers, so a twin gets a number.
    pub fn name(&mut self, kind: &str, buses: &[i64], identifier: &str) -> String {
        let buses: Vec<String> = buses
            .iter()
            .map(|&bus| self.in_file(bus).to_string())
            .collect();
        let identifier = if identifier.is_empty() {
            "1"
        } else {
            identifier
        };
        let mut name = format!("{kind} {} {identifier}", buses.join("-")).replace("  ", " ");
        if self.names.contains(&name) {
            name += &format!(" ({})", self.names.len());
        }
        self.names.insert(name.clone());
        name
    }

    pub fn add_shunt(&mut self, bus: i64, shunt: Shunt) {
        let total = self.shunts.entry(self.bus_name(bus)).or_default();
        total.mw += shunt.mw;
        total.mvar += shunt.mvar;
    }

    pub fn finish(mut self) -> Source {
        self.write_shunts();
        let split_off = self
            .sections
            .keys()
            .rev()
            .filter(|bus| !self.isolated.contains(bus));
        let split_off: Vec<String> = split_off.map(|&bus| self.bus_name(bus)).collect();
        let mut source = self.source;
        if let Some(first) = split_off.first() {
            let count = split_off.len();
            source.notes.push(format!("buses that open switches in substations split off: {count}, the first being {first}"));
        }
        for (what, count) in self.left_out {
            source
                .notes
                .push(format!("left out, {count} in all: {what}"));
        }
        let mut advice = Vec::new();
        if source.tables.contains_key(LINKS.name) {
            advice.push(
                "DC lines keep to their schedules; widen min_mw and max_mw in links to free them",
            );
        }
        advice.push(
            "RAW has no costs: add cost_per_mwh to generators, and then stages and candidates",
        );
        advice.push("ratings in MVA are taken as MW, and losses are off");
        source.notes.extend(advice.into_iter().map(str::to_owned));
        source
    }

    /// Many kinds of record add to a bus's shunt, so it is known only at the end.
    fn write_shunts(&mut self) {
        let buses = self.source.table(&BUSES);
        let mw = buses.position_or_add("shunt_mw");
        let mvar = buses.position_or_add("shunt_mvar");
        for bus in &mut buses.records {
            let shunt = self.shunts.get(&bus.cells[0]).copied().unwrap_or_default();
            bus.set(mw, nonzero(shunt.mw), true);
            bus.set(mvar, nonzero(shunt.mvar), true);
        }
    }
}
