//! The reserves table: a reserve margin for a zone. The whole system's is in the stages table.

use super::draft::Draft;
use super::scope::by_stage;
use crate::case::Reserve;

use crate::input::files::number::MARGIN;
use crate::input::files::schema::Schema;

pub(crate) const RESERVES: Schema =
    Schema::new("reserves", &["zone", "reserve_margin"], &[&["stage"]]);

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&RESERVES);
    let case = &mut draft.case;
    let zones = &draft.names.zones;
    let margins = by_stage(&sheet, case, "zone", |row| {
        let known = zones.find(row, "zone");
        let margin = row.required_number("reserve_margin", MARGIN);
        known.map(|()| margin)
    });
    for ((stage, zone), margin) in margins {
        let zone = Some(zone.to_owned());
        case.stages[stage].reserves.push(Reserve { zone, margin });
    }
}
