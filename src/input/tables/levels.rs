//! The levels table: what a store must hold at the end of a block.

use std::collections::BTreeMap;

use super::draft::Draft;
use super::scope::Scope;
use crate::case::{AssetId, Interval, Limit, LimitTerm, Quantity};
use crate::input::files::number::ANY;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::rows;

pub(crate) const LEVELS: Schema = Schema::new(
    "levels",
    &["storage", "block", "mwh"],
    &[&["stage", "scenario"]],
)
.added_later();

pub(super) fn read(draft: &mut Draft) {
    let is_in_a_day = draft.blocks_in_days();
    let mut levels = BTreeMap::new();
    for row in rows(&draft.sheet(&LEVELS)) {
        let store = draft.names.assets.require(row, "storage");
        let scope = Scope::read(row, draft);
        let block = draft.names.blocks.require(row, "block");
        let mwh = row.required_number("mwh", ANY);
        let (Some(store), Some(block)) = (store, block) else {
            continue;
        };
        if !matches!(store, AssetId::Storage(_)) {
            row.reject("storage", "expected the name of a store");
        } else if !is_in_a_day[block] {
            row.reject(
                "block",
                "expected a block of a day or sequence; a store has no level in any other",
            );
        }
        for stage in scope.stages_with(block, row, draft) {
            for scenario in scope.scenarios(&draft.case) {
                levels.insert((stage, store, block, scenario), mwh);
            }
        }
    }
    let case = &mut draft.case;
    for ((stage, store, block, scenario), mwh) in levels {
        let name = format!(
            "the level of {} after {}",
            case.asset_name(store),
            case.blocks[block]
        );
        let terms = vec![LimitTerm::of(store, Quantity::Level, 1.0)];
        case.stages[stage].limits.push(Limit {
            blocks: Some(vec![block]),
            in_each_block: true,
            range: Interval::exactly(mwh),
            ..Limit::yearly(name, "MWh", scenario, terms, mwh)
        });
    }
}
