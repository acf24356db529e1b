//! A table of how many capacitors and reactors are switched in, in each operating state.

use std::collections::BTreeMap;
use std::path::Path;

use super::files::csv_file;
use super::files::findings::Findings;
use super::files::names::Names;
use super::files::number::COUNT;
use super::files::schema::Schema;
use super::files::sheet::Sheet;
use super::tables::scope::find_stage;
use crate::case::{BlockId, Case, ScenarioId, StageId};
use crate::error::Error;

const SWITCHING: Schema = Schema::new(
    "switching",
    &["name", "stage", "scenario", "block", "count"],
    &[],
);

/// How many of each bank are switched in, by stage, scenario and block.
pub(crate) type Switching = BTreeMap<(StageId, ScenarioId, BlockId), Vec<u32>>;

pub(crate) fn read_switching(path: &Path, case: &Case) -> Result<Switching, Error> {
    let table = csv_file::read(path, &SWITCHING)?;
    let findings = Findings::default();
    let scenarios = Names::of_list("a scenario", &case.scenarios);
    let blocks = Names::of_list("a block", &case.blocks);
    let mut banks = Names::new("a name of the reactive table");
    for (index, bank) in case.banks.iter().enumerate() {
        banks.insert(&bank.name, index);
    }
    let mut switching = Switching::new();
    for row in Sheet::new(&table, &SWITCHING, &findings).rows() {
        row.require("stage", "the first year of a stage");
        let stage = find_stage(row, &case.stages);
        let scenario = scenarios.require(row, "scenario");
        let block = blocks.require(row, "block");
        let bank = banks.require(row, "name");
        let count = row.required_number("count", COUNT) as u32;
        if let (Some(stage), Some(scenario), Some(block), Some(bank)) =
            (stage, scenario, block, bank)
        {
            let counts = switching
                .entry((stage, scenario, block))
                .or_insert_with(|| vec![0; case.banks.len()]);
            counts[bank] += count;
        }
    }
    findings.check()?;
    Ok(switching)
}
