//! The reactive table: banks of capacitors or reactors that may be built.

use super::buses::NOT_ELECTRIC;
use super::draft::Draft;
use crate::case::Bank;
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, COUNT, NOT_NEGATIVE};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::rows;

pub(super) const REACTIVE: Schema = Schema::new(
    "reactive",
    &["name", "bus", "mvar", "candidates", "capex"],
    &[],
);

pub(super) fn read(draft: &mut Draft) {
    let mut names = Names::new("a name");
    for row in rows(&draft.sheet(&REACTIVE)) {
        let bus = draft.names.buses.resolve(row, "bus");
        if draft.is_of_another_carrier(bus) {
            row.reject("bus", NOT_ELECTRIC);
        }
        draft.case.banks.push(Bank {
            name: names.define(row, "name", ()),
            bus,
            mvar: row.required_number("mvar", ANY),
            candidates: row.required_number("candidates", COUNT) as u32,
            capex: row.required_number("capex", NOT_NEGATIVE),
        });
    }
}
