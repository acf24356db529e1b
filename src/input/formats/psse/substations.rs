//! Substations, in which a bus is a set of nodes with switches between them.
//!
//! The nodes of a bus that closed switches join are one *section* of it. The main section stays
//! the bus. Each other one becomes a bus of its own, and takes with it the equipment whose
//! terminals are on its nodes. A section that no branch reaches is isolated.

use std::collections::{BTreeMap, HashMap};

use petgraph::unionfind::UnionFind;

use super::branches::{Branch, Impedance, SWITCH_X_PU};
use super::records::Record;
use super::sections::{Sections, Substation};
use super::translation::Translation;

// Positions in a node's record.
const NODE_BUS: usize = 2;
const NODE_STATUS: usize = 3;

// Positions in a switch's record.
const SWITCH_STATUS: usize = 5;
const SWITCH_X: usize = 7;
const SWITCH_RATINGS: usize = 8;

/// The TYPE of a terminal. Lines, system switches and transformers all count as `BRANCH` here,
/// since no two between the same buses share an identifier.
type Kind = char;
const LOAD: Kind = 'L';
const FIXED_SHUNT: Kind = 'F';
const MACHINE: Kind = 'M';
const SWITCHED_SHUNT: Kind = 'S';
const BRANCH: Kind = 'B';
const TWO_TERMINAL: Kind = 'D';
const VSC: Kind = 'V';

/// One end of a piece of equipment.
#[derive(PartialEq, Eq, Hash)]
struct Terminal {
    bus: i64,
    kind: Kind,
    /// In rising order.
    far_buses: Vec<i64>,
    identifier: String,
}

impl Terminal {
    fn new(bus: i64, kind: Kind, mut far_buses: Vec<i64>, identifier: &str) -> Self {
        far_buses.sort_unstable();
        let identifier = if identifier.is_empty() {
            "1"
        } else {
            identifier
        };
        Self {
            bus,
            kind,
            far_buses,
            identifier: identifier.to_uppercase(),
        }
    }

    /// I, NI, TYPE, the far buses if there are any, and the identifier.
    fn read(record: &Record) -> Self {
        let (kind, far_ends) = match record.text(2).to_uppercase().chars().next() {
            Some('B' | '2') => (BRANCH, 1),
            Some('3') => (BRANCH, 2),
            other => (other.unwrap_or_default(), 0),
        };
        let far_buses = (0..far_ends).map(|end| record.bus(3 + end)).collect();
        Self::new(record.bus(0), kind, far_buses, record.text(3 + far_ends))
    }
}

/// Nodes of one bus that closed switches join.
struct Section {
    bus: i64,
    first_node: i64,
    is_in_service: bool,
    terminals: Vec<Terminal>,
}

impl Section {
    fn has(&self, kinds: &[Kind]) -> bool {
        self.terminals.iter().any(|each| kinds.contains(&each.kind))
    }

    fn is_live(&self) -> bool {
        self.is_in_service && self.has(&[BRANCH, TWO_TERMINAL, VSC])
    }

    /// The section that ranks highest stays the bus, so that a swing bus keeps its machine.
    fn rank(&self) -> (bool, bool, usize) {
        (self.is_live(), self.has(&[MACHINE]), self.terminals.len())
    }
}

/// A closed switch between sections of two buses.
struct Coupler<'a> {
    record: &'a Record<'a>,
    sections: [usize; 2],
}

/// What the switches make of a substation. A section is known by the position of one of its nodes.
struct Layout<'a> {
    sections: BTreeMap<usize, Section>,
    couplers: Vec<Coupler<'a>>,
}

impl<'a> Layout<'a> {
    fn of(substation: &'a Substation<'a>) -> Self {
        let nodes = &substation.nodes;
        let positions: HashMap<i64, usize> =
            nodes.iter().map(|node| node.bus(0)).zip(0..).collect();
        let node_in = |record: &Record, field: usize| {
            let position = positions.get(&record.bus(field)).copied();
            if position.is_none() {
                record.reject(field, "expected a node of this substation");
            }
            position
        };
        let mut joined = UnionFind::new(nodes.len());
        let mut couplers = Vec::new();
        for record in &substation.switches {
            let (Some(from), Some(to)) = (node_in(record, 0), node_in(record, 1)) else {
                continue;
            };
            let has_live_ends = nodes[from].is_on(NODE_STATUS) && nodes[to].is_on(NODE_STATUS);
            if !record.is_on(SWITCH_STATUS) || !has_live_ends {
                continue;
            }
            if nodes[from].bus(NODE_BUS) == nodes[to].bus(NODE_BUS) {
                joined.union(from, to);
            } else {
                couplers.push(Coupler {
                    record,
                    sections: [from, to],
                });
            }
        }
        let mut sections = BTreeMap::new();
        for (position, node) in nodes.iter().enumerate() {
            sections.entry(joined.find(position)).or_insert(Section {
                bus: node.bus(NODE_BUS),
                first_node: node.bus(0),
                is_in_service: node.is_on(NODE_STATUS),
                terminals: Vec::new(),
            });
        }
        let mut attach = |node: usize, terminal: Terminal| {
            let section = sections.get_mut(&joined.find(node));
            section
                .expect("each node has a section")
                .terminals
                .push(terminal);
        };
        for record in &substation.terminals {
            if let Some(node) = node_in(record, 1) {
                attach(node, Terminal::read(record));
            }
        }
        for coupler in &mut couplers {
            for node in coupler.sections {
                // It counts as a branch, but has no far bus and so matches no record.
                attach(node, Terminal::new(0, BRANCH, Vec::new(), ""));
            }
            coupler.sections = coupler.sections.map(|node| joined.find(node));
        }
        sections.retain(|_, section| !section.terminals.is_empty());
        Self { sections, couplers }
    }

    fn main_section(&self, bus: i64) -> Option<usize> {
        let of_bus = self
            .sections
            .iter()
            .filter(|(_, each)| each.bus == bus && each.is_in_service);
        let main = of_bus.rev().max_by_key(|(_, section)| section.rank());
        main.map(|(&position, _)| position)
    }
}

/// The terminals that are not on the main section of their bus, each with the bus that it is on.
#[derive(Default)]
struct Moves(HashMap<Terminal, i64>);

impl Moves {
    /// For a record whose first `ends` fields are its buses.
    fn apply(&self, record: &mut Record, kind: Kind, ends: usize, identifier: &str) {
        let buses: Vec<i64> = (0..ends).map(|end| record.bus(end)).collect();
        for end in 0..ends {
            let mut far_buses = buses.clone();
            let bus = far_buses.remove(end);
            if let Some(&moved) = self.0.get(&Terminal::new(bus, kind, far_buses, identifier)) {
                record.move_to(end, moved);
            }
        }
    }

    fn apply_to_all(&self, sections: &mut Sections, version: u32) {
        for (records, kind, ends) in [
            (&mut sections.loads, LOAD, 1),
            (&mut sections.fixed_shunts, FIXED_SHUNT, 1),
            (&mut sections.generators, MACHINE, 1),
            (&mut sections.lines, BRANCH, 2),
            (&mut sections.switches, BRANCH, 2),
        ] {
            for record in records {
                let identifier = record.text(ends);
                self.apply(record, kind, ends, identifier);
            }
        }
        for record in &mut sections.switched_shunts {
            let identifier = if version >= 35 { record.text(1) } else { "" };
            self.apply(record, SWITCHED_SHUNT, 1, identifier);
        }
        for entry in &mut sections.transformers {
            let (windings, identifier) = (entry.len() - 2, entry[0].text(3));
            self.apply(&mut entry[0], BRANCH, windings, identifier);
        }
        for (entries, kind) in [
            (&mut sections.two_terminal_lines, TWO_TERMINAL),
            (&mut sections.vsc_lines, VSC),
        ] {
            for entry in entries {
                let name = entry[0].text(0);
                for converter in &mut entry[1..] {
                    self.apply(converter, kind, 1, name);
                }
            }
        }
    }
}

impl Translation {
    /// Adds the buses that open switches split off, and moves the equipment's records to them.
    pub(super) fn substations(&mut self, sections: &mut Sections) {
        if sections.substations.is_empty() {
            return;
        }
        let buses: HashMap<i64, &Record> =
            sections.buses.iter().map(|bus| (bus.bus(0), bus)).collect();
        let mut moves = Moves::default();
        for substation in &sections.substations {
            self.substation(Layout::of(substation), &buses, &mut moves);
            for switch in &substation.switches {
                // A rating, or from version 36 on the name of a set of them.
                let rating = switch.text(SWITCH_RATINGS);
                if !rating.is_empty() && rating.parse() != Ok(0.0_f64) {
                    self.leave_out("the ratings of switches inside substations");
                }
            }
        }
        moves.apply_to_all(sections, self.version);
    }

    fn substation(&mut self, layout: Layout, buses: &HashMap<i64, &Record>, moves: &mut Moves) {
        let mut numbers = HashMap::new();
        for (&position, section) in &layout.sections {
            let is_main = layout.main_section(section.bus) == Some(position);
            let number = match buses.get(&section.bus) {
                Some(record) if !is_main => self.split_off(section, record),
                _ => section.bus,
            };
            numbers.insert(position, number);
        }
        for Coupler { record, sections } in layout.couplers {
            self.coupler(record, sections.map(|section| numbers[&section]));
        }
        for (position, section) in layout.sections {
            let number = numbers[&position];
            moves.0.extend(
                section
                    .terminals
                    .into_iter()
                    .map(|terminal| (terminal, number)),
            );
        }
    }

    /// Returns the number of the new bus, which is a copy of the one in `record`.
    fn split_off(&mut self, section: &Section, record: &Record) -> i64 {
        let number = self.number_section(section.bus, section.first_node);
        if section.is_live() {
            let mut copy = record.clone();
            copy.move_to(0, number);
            self.bus(&copy);
        } else {
            self.isolated.insert(number);
            self.leave_out("parts of substations that open switches cut off");
        }
        number
    }

    fn coupler(&mut self, record: &Record, ends: [i64; 2]) {
        if self.are_connected(&ends) {
            let branch = Branch {
                from: self.bus_name(ends[0]),
                to: self.bus_name(ends[1]),
                impedance: Impedance {
                    r: 0.0,
                    x: record.number(SWITCH_X, SWITCH_X_PU),
                },
                ..Branch::default()
            };
            let name = self.name("switch", &ends, record.text(2));
            self.add_branch(record.line, name, branch);
        }
    }
}
