//! A PSS/E RAW file of version 33, 34 or 35 → the tables of a case.
//!
//! Fields are read by their positions, counted from 0. The variables that they go into, or the
//! comments beside them, have PSS/E's names for them.

mod branches;
mod buses;
mod dc_lines;
mod records;
mod transformer;
mod translation;

use self::records::{Record, Records};
use self::translation::Translation;
use crate::error::{Error, Problem};
use crate::input::files::findings::Findings;
use crate::input::files::number::BASE;
use crate::input::files::source::Source;

/// Far more converters, buses or links than a multi-terminal DC line may have.
const MOST_DC_PARTS: f64 = 1e3;

pub(crate) fn read(path: &str, text: &str, findings: &Findings) -> Result<Source, Error> {
    let mut records = Records::new(path, text, findings);
    let header = records.next("case identification")?;
    let base_mva = header.number(1, 100.0);
    let version = header.number(2, 33.0) as u32;
    if header.number(0, 0.0) != 0.0 {
        header.reject(
            0,
            "this file holds changes to another case; expected a whole one, with IC = 0",
        );
    }
    if !(33..=35).contains(&version) {
        header.reject(2, "expected RAW version 33, 34 or 35");
    }
    if let Err(expected) = BASE.check(base_mva) {
        header.reject(1, expected);
    }
    findings.check()?;
    records.skip_preamble(version)?;
    let mut translation = Translation::new(path, version, base_mva);
    if let Err(problem) = read_sections(&mut records, &mut translation) {
        findings.problem(problem);
    }
    findings.check()?;
    Ok(translation.finish())
}

/// A section has no title, so each must be read in its turn, even if it is not used.
fn read_sections(records: &mut Records, translation: &mut Translation) -> Result<(), Problem> {
    read_ac_network(records, translation)?;
    records.may_end = true;
    records.singles("area")?;
    read_dc_lines(records, translation)?;
    for name in ["multi-section line", "zone", "inter-area transfer", "owner"] {
        records.singles(name)?;
    }
    for _ in records.singles("FACTS")? {
        translation.leave_out("FACTS devices");
    }
    for record in records.singles("switched shunt")? {
        translation.switched_shunt(&record);
    }
    if !records.singles("GNE")?.is_empty() {
        translation.leave_out("the section of GNE devices");
    }
    for _ in records.singles("induction machine")? {
        translation.leave_out("induction machines, whose demand is then missing");
    }
    Ok(())
}

fn read_ac_network(records: &mut Records, translation: &mut Translation) -> Result<(), Problem> {
    for record in records.singles("bus")? {
        translation.bus(&record);
    }
    for record in records.singles("load")? {
        translation.load(&record);
    }
    for record in records.singles("fixed shunt")? {
        translation.fixed_shunt(&record);
    }
    for record in records.singles("generator")? {
        translation.generator(&record);
    }
    for record in records.singles("branch")? {
        translation.line(&record);
    }
    if translation.version > 33 {
        for record in records.singles("switching device")? {
            translation.switch(&record);
        }
    }
    for entry in records.section("transformer", transformer::further_records)? {
        translation.transformer(&entry);
    }
    Ok(())
}

fn read_dc_lines(records: &mut Records, translation: &mut Translation) -> Result<(), Problem> {
    for entry in records.section("two-terminal DC", |_| 2)? {
        translation.two_terminal(&entry[0], &entry[1], &entry[2]);
    }
    for entry in records.section("VSC", |_| 2)? {
        translation.voltage_source(&entry[0], &entry[1], &entry[2]);
    }
    records.singles("impedance correction")?;
    for _ in records.section("multi-terminal DC", multi_terminal_parts)? {
        translation.leave_out("multi-terminal DC lines, whose converters' power is then missing");
    }
    Ok(())
}

/// NCONV + NDCBS + NDCLN: a record follows for each converter, DC bus and DC link.
fn multi_terminal_parts(head: &Record) -> usize {
    (1..=3)
        .map(|field| head.number(field, 0.0).min(MOST_DC_PARTS) as usize)
        .sum()
}
