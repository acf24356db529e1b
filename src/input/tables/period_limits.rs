//! The period limits table: one unit's least and most MW in one period of a schedule.

use super::draft::Draft;
use crate::case::{AssetId, Interval};
use crate::input::files::names::Names;
use crate::input::files::number::{POWER, UNLIMITED};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::rows;

pub(crate) const PERIOD_LIMITS: Schema = Schema::new(
    "period_limits",
    &["asset", "period"],
    &[&["min_mw", "max_mw"]],
);

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&PERIOD_LIMITS);
    let case = &mut draft.case;
    let periods = case.periods.iter().chain(case.block_periods.iter());
    let periods = Names::of(
        "a period or a block",
        periods.map(|period| period.name.as_str()),
    );
    for row in rows(&sheet) {
        let limits = row.interval(["min_mw", "max_mw"], POWER, UNLIMITED);
        let asset = draft.names.assets.require(row, "asset");
        let period = periods.require(row, "period").and(row.text("period"));
        match (asset, period) {
            (Some(AssetId::Storage(_)), _) => {
                row.reject("asset", "expected a generator, a line or a link");
            }
            (Some(AssetId::Link(id)), _) if are_apart(limits, case.links[id].range_mw) => {
                row.reject(
                    "asset",
                    "expected limits that overlap this link's own min_mw and max_mw",
                );
            }
            (Some(asset), Some(period)) => {
                case.period_limits
                    .insert((asset, period.to_owned()), limits);
            }
            _ => {}
        }
    }
}

fn are_apart(first: Interval, second: Interval) -> bool {
    first.upper < second.lower || first.lower > second.upper
}
