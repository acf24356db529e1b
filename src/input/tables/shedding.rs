//! The shedding table: tiers in which demand may go unserved, each at its own price.

use super::draft::Draft;
use super::overrides::Overrides;
use super::region::Region;
use super::varying_row::VaryingRow;
use crate::case::{BusId, SheddingTier};
use crate::input::files::number::{FRACTION, NOT_NEGATIVE};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, rows};

pub(crate) const SHEDDING: Schema = Schema::new(
    "shedding",
    &["tier", "cost_per_mwh"],
    &[&["share", "bus", "zone"]],
)
.added_later();

pub(super) fn read(draft: &mut Draft, overrides: &Overrides) {
    let sheet = draft.sheet(&SHEDDING);
    for (position, row) in rows(&sheet).enumerate() {
        let name = draft.names.tiers.define(row, "tier", position as u32);
        // Overrides and limits name tiers and assets in the same column.
        if draft.names.assets.has(&name) {
            row.reject("tier", "expected a name that no asset has");
        }
        let row = VaryingRow::new(row, "tier", overrides);
        draft.case.shedding_tiers.push(SheddingTier {
            name,
            buses: buses(*row, draft),
            share: row.varying("share", FRACTION, 1.0),
            cost_per_mwh: row.needed("cost_per_mwh", NOT_NEGATIVE),
        });
    }
}

fn buses(row: Row, draft: &Draft) -> Vec<BusId> {
    let region = Region::read(row, draft);
    let Some(bus) = draft.names.buses.find(row, "bus") else {
        return region.electric_buses(&draft.case);
    };
    if !region.has(bus, &draft.case) {
        row.reject(
            "zone",
            "expected the zone of this row's bus, or an empty cell",
        );
    }
    vec![bus]
}

#[cfg(test)]
mod tests {
    use crate::case::Id;
    use crate::input::testing::read_case;

    #[test]
    fn a_tier_covers_electric_buses_unless_it_names_another() {
        let case = read_case(&[
            (
                "buses",
                "bus,zone,carrier\nA,north,AC\nB,south,\nH,north,hydrogen",
            ),
            (
                "shedding",
                "tier,cost_per_mwh,zone,bus\nany,900,,\nnorth,500,north,\nworks,80,,H",
            ),
        ])
        .unwrap();
        let tiers = case.shedding_tiers.iter();
        let buses: Vec<Vec<usize>> = tiers
            .map(|tier| tier.buses.iter().map(|bus| bus.index()).collect())
            .collect();
        assert_eq!(buses, [vec![0, 1], vec![0], vec![2]]);
    }
}
