//! A PSS/E RAW file of version 29 to 36 → the tables of a case.
//!
//! Fields are read by their positions, counted from 0. The variables that they go into, or the
//! comments beside them, have PSS/E's names for them.

mod branches;
mod buses;
mod dc_lines;
mod records;
mod sections;
mod substations;
mod transformer;
mod translation;
mod version;

use self::records::Records;
use self::sections::Sections;
use self::translation::Translation;
use crate::error::Error;
use crate::input::files::findings::Findings;
use crate::input::files::number::BASE;
use crate::input::files::source::Source;

pub(crate) fn read(path: &str, text: &str, findings: &Findings) -> Result<Source, Error> {
    let mut records = Records::new(path, text, findings);
    let header = records.next("case identification")?;
    let base_mva = header.number(1, 100.0);
    if header.number(0, 0.0) != 0.0 {
        header.reject(
            0,
            "this file holds changes to another case; expected a whole one, with IC = 0",
        );
    }
    if let Err(expected) = BASE.check(base_mva) {
        header.reject(1, expected);
    }
    records.skip_titles();
    let version = version::of(&header, records.clone());
    findings.check()?;
    let sections = Sections::read(&mut records, version)?;
    let mut translation = Translation::new(path, version, base_mva);
    translate(sections, &mut translation);
    findings.check()?;
    Ok(translation.finish())
}

fn translate(mut sections: Sections, translation: &mut Translation) {
    for record in &sections.buses {
        translation.bus(record);
    }
    translation.substations(&mut sections);
    for record in &sections.loads {
        translation.load(record);
    }
    for record in &sections.fixed_shunts {
        translation.fixed_shunt(record);
    }
    for record in &sections.generators {
        translation.generator(record);
    }
    translation.warn_of_machines_at_load_buses(&sections.generators);
    for record in &sections.lines {
        translation.line(record);
    }
    for record in &sections.switches {
        translation.switch(record, &sections.rating_sets);
    }
    for entry in &sections.transformers {
        translation.transformer(entry);
    }
    for entry in &sections.two_terminal_lines {
        translation.two_terminal(&entry[0], &entry[1], &entry[2]);
    }
    for entry in &sections.vsc_lines {
        translation.voltage_source(&entry[0], &entry[1], &entry[2]);
    }
    for record in &sections.switched_shunts {
        translation.switched_shunt(record);
    }
    for what in sections.unread {
        translation.leave_out(what);
    }
}
