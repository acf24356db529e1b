//! Results → text for people and files for programs.

pub(crate) mod alternating;
pub(crate) mod case_summary;
pub(crate) mod dispatch;
pub(crate) mod explain;
pub(crate) mod geojson;
pub(crate) mod html;
mod layout;
pub(crate) mod matpower;
pub(crate) mod model_file;
pub(crate) mod plans;
pub(crate) mod reduction;
pub(crate) mod reliability;
pub(crate) mod schedule;
pub(crate) mod shortfalls;
pub(crate) mod sweep;
pub(crate) mod tables;
pub(crate) mod text;

use serde::Serialize;

use crate::input::{Table, schema};
use crate::study::RankedPlan;

pub(crate) fn json(result: &impl Serialize) -> String {
    serde_json::to_string_pretty(result).expect("results are plain data") + "\n"
}

/// The file that `evaluate` and `dispatch` read.
pub(crate) fn plan_csv(plan: &RankedPlan) -> Vec<u8> {
    let mut table = Table::new("", schema::PLAN.required);
    for build in &plan.builds {
        table.push(
            0,
            [
                build.asset.clone(),
                build.stage.to_string(),
                build.count.to_string(),
            ],
        );
    }
    table.to_csv(&schema::PLAN)
}
