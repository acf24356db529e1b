//! The contingencies table: the assets whose loss a secure plan withstands. With no table, these
//! are all the lines.

use super::draft::Draft;
use crate::case::AssetId;
use crate::input::files::schema::Schema;

pub(crate) const CONTINGENCIES: Schema = Schema::new("contingencies", &["asset"], &[]);

pub(super) fn read(draft: &mut Draft) {
    let Some(sheet) = draft.sheet(&CONTINGENCIES) else {
        return;
    };
    sheet.require_rows("asset");
    let mut assets = Vec::new();
    for row in sheet.rows() {
        match draft.names.assets.require(row, "asset") {
            Some(AssetId::Storage(_)) => {
                row.reject("asset", "expected a line, a link or a generator")
            }
            Some(asset) => assets.push(asset),
            None => {}
        }
    }
    draft.case.contingencies = Some(assets);
}
