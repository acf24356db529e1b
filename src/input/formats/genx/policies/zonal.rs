//! The policies that have a row for each zone, a numbered column for each constraint, and perhaps a
//! second file with the prices of breaking them.

use crate::input::files::number::{NOT_NEGATIVE, Rule};
use crate::input::files::sheet::Sheet;
use crate::input::formats::genx::inputs::folder::{File, Lists, numbered};
use crate::input::formats::genx::inputs::study::Stage;

/// The columns that label the zones' rows, which count by their order alone.
pub(super) const ZONE_LABELS: &str = "Network_zones Region_description";

pub(super) struct ZonalFiles {
    pub zones: File,
    pub slack: File,
}

impl ZonalFiles {
    /// The price of breaking each of `count` constraints, if they may be broken.
    pub fn penalties(&self, stage: &Stage, count: usize) -> Vec<Option<f64>> {
        let prices = |sheet: &Sheet| {
            sheet
                .list("PriceCap", count, NOT_NEGATIVE)
                .into_iter()
                .map(Some)
                .collect()
        };
        stage
            .policies
            .read_optional(&self.slack, prices)
            .unwrap_or(vec![None; count])
    }

    /// For each constraint, each zone's number in columns such as `ESR_#`.
    pub fn read(&self, stage: &Stage, pattern: &str, rule: Rule) -> Vec<Vec<f64>> {
        let read = |sheet: &Sheet| by_zone(sheet, stage, pattern, sheet.count_of(pattern), rule);
        stage.policies.read(&self.zones, read).unwrap_or_default()
    }
}

/// As [`ZonalFiles::read`], for `count` constraints of a file that is open.
pub(super) fn by_zone(
    sheet: &Sheet,
    stage: &Stage,
    pattern: &str,
    count: usize,
    rule: Rule,
) -> Vec<Vec<f64>> {
    let column = |index| sheet.list(&numbered(pattern, index), stage.network.zones.len(), rule);
    (0..count.max(1)).map(column).collect()
}
