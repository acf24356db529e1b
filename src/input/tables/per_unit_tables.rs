//! The tables whose numbers are for one unit, and so mean nothing for a continuous asset.

use super::cost_curves::COST_CURVES;
use super::cost_segments::COST_SEGMENTS;
use super::draft::Draft;
use super::hydro::HYDRO;
use super::period_limits::PERIOD_LIMITS;
use super::reservoirs::RESERVOIRS;
use super::start_costs::START_COSTS;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::rows;

/// Each with the column that names the asset.
const TABLES: [(&Schema, &str); 6] = [
    (&COST_CURVES, "asset"),
    (&PERIOD_LIMITS, "asset"),
    (&COST_SEGMENTS, "generator"),
    (&START_COSTS, "generator"),
    (&RESERVOIRS, "generator"),
    (&HYDRO, "generator"),
];

pub(super) fn reject_continuous_assets(draft: &Draft) {
    for (schema, column) in TABLES {
        for row in rows(&draft.sheet(schema)) {
            let asset = row
                .text(column)
                .and_then(|name| draft.names.assets.get(name));
            if asset.is_some_and(|asset| draft.case.units(asset).sizing.is_some()) {
                row.reject(column, "it is continuous; expected an asset in units, because this table describes one unit");
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{assert_refused, read_case};

    #[test]
    fn water_for_each_unit_is_refused_of_a_continuous_plant() {
        let generators = ("generators", "name,bus,max_new_mw\ndam,A,400");
        let case = read_case(&[generators, ("hydro", "generator,energy_mwh\ndam,9000")]);
        assert_refused(case, "this table describes one unit");
    }
}
