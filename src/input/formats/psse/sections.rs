//! The sections of a RAW file, in the order that each version has them.
//!
//! A section has no title, so each must be read in its turn, even if it is not used.

use super::records::{Record, Records};
use crate::error::Problem;

/// Far more parts than a multi-terminal DC line or a GNE device may have.
const MOST_PARTS: f64 = 1e3;
const GNE_VALUES_PER_RECORD: usize = 10;

/// The records that describe one thing together.
type Entry<'a> = Vec<Record<'a>>;

#[derive(Default)]
pub(super) struct Sections<'a> {
    pub buses: Vec<Record<'a>>,
    pub loads: Vec<Record<'a>>,
    pub fixed_shunts: Vec<Record<'a>>,
    pub generators: Vec<Record<'a>>,
    pub rating_sets: Vec<Record<'a>>,
    pub lines: Vec<Record<'a>>,
    pub switches: Vec<Record<'a>>,
    pub transformers: Vec<Entry<'a>>,
    pub two_terminal_lines: Vec<Entry<'a>>,
    pub vsc_lines: Vec<Entry<'a>>,
    pub switched_shunts: Vec<Record<'a>>,
    pub substations: Vec<Substation<'a>>,
    /// The kind of each entry that a case has no place for.
    pub unread: Vec<&'static str>,
}

pub(super) struct Substation<'a> {
    pub nodes: Vec<Record<'a>>,
    pub switches: Vec<Record<'a>>,
    pub terminals: Vec<Record<'a>>,
}

impl<'a> Sections<'a> {
    pub fn read(records: &mut Records<'a>, version: u32) -> Result<Self, Problem> {
        let mut sections = Self::default();
        if version >= 34 && !records.is_at_a_bus() {
            records.singles("system-wide")?;
        }
        sections.read_ac_network(records, version)?;
        records.may_end = true;
        sections.read_further_devices(records, version)?;
        while version >= 34 && records.begin_entry("substation", true)?.is_some() {
            sections.substations.push(Substation {
                nodes: records.singles("substation node")?,
                switches: records.singles("substation switching device")?,
                terminals: records.singles("substation terminal")?,
            });
        }
        Ok(sections)
    }

    fn read_ac_network(&mut self, records: &mut Records<'a>, version: u32) -> Result<(), Problem> {
        self.buses = records.singles("bus")?;
        self.loads = records.singles("load")?;
        if version >= 31 {
            self.fixed_shunts = records.singles("fixed shunt")?;
        }
        if version >= 36 {
            let controls = records.singles("voltage droop control")?;
            self.pass_over(&controls, "voltage droop controls");
        }
        self.generators = records.singles("generator")?;
        if version >= 36 {
            self.rating_sets = records.singles("switching device rating set")?;
        }
        self.lines = records.singles("branch")?;
        if version >= 34 {
            self.switches = records.singles("switching device")?;
        }
        self.transformers = records.section("transformer", transformer_parts)?;
        Ok(())
    }

    fn read_further_devices(
        &mut self,
        records: &mut Records<'a>,
        version: u32,
    ) -> Result<(), Problem> {
        records.singles("area")?;
        self.two_terminal_lines = records.section("two-terminal DC", |_| 2)?;
        self.vsc_lines = records.section("VSC", |_| 2)?;
        if version <= 30 {
            self.switched_shunts = records.singles("switched shunt")?;
        }
        records.singles("impedance correction")?;
        self.pass_over(
            &records.section("multi-terminal DC", multi_terminal_parts)?,
            "multi-terminal DC lines, whose converters' power is then missing",
        );
        for name in ["multi-section line", "zone", "inter-area transfer", "owner"] {
            records.singles(name)?;
        }
        self.pass_over(&records.singles("FACTS")?, "FACTS devices");
        if version >= 31 {
            self.switched_shunts = records.singles("switched shunt")?;
        }
        self.pass_over(&records.section("GNE", gne_parts)?, "GNE devices");
        self.pass_over(
            &records.singles("induction machine")?,
            "induction machines, whose demand is then missing",
        );
        Ok(())
    }

    fn pass_over<T>(&mut self, entries: &[T], what: &'static str) {
        self.unread.extend(entries.iter().map(|_| what));
    }
}

/// After the first record come one of impedances and one for each winding.
pub(super) fn transformer_parts(head: &Record) -> usize {
    let third_bus = head.number(2, 0.0);
    if third_bus == 0.0 { 3 } else { 4 }
}

/// NCONV + NDCBS + NDCLN: a record follows for each converter, DC bus and DC link.
fn multi_terminal_parts(head: &Record) -> usize {
    (1..=3).map(|field| count(head, field)).sum()
}

/// After its NTERM buses, the first record counts the real, whole and text values. A record with
/// the status follows, and then each kind of value on records of its own. Any may be a lone 0.
fn gne_parts(head: &Record) -> usize {
    let first_count = 3 + count(head, 2);
    let counts = first_count..first_count + 3;
    if head.field_count() != counts.end {
        return 0;
    }
    let values = counts.map(|field| count(head, field).div_ceil(GNE_VALUES_PER_RECORD));
    1 + values.sum::<usize>()
}

fn count(record: &Record, field: usize) -> usize {
    let count: f64 = record.text(field).parse().unwrap_or(0.0);
    count.min(MOST_PARTS) as usize
}
