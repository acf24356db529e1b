//! The hydro table: the energy that each unit of a plant has water for, in a year or a season.

use std::collections::BTreeMap;

use super::blocks::BLOCKS;
use super::draft::Draft;
use super::scope::Scope;
use crate::case::{
    AssetId, Case, GeneratorId, Id, Limit, LimitTerm, Quantity, ScenarioId, StageId,
};
use crate::input::files::names::Names;
use crate::input::files::number::NOT_NEGATIVE;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::rows;

pub(crate) const HYDRO: Schema = Schema::new(
    "hydro",
    &["generator", "energy_mwh"],
    &[&["season", "scenario", "stage"]],
);

/// What an amount of energy is given for. The last row that matches it wins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Budget<'a> {
    stage: StageId,
    generator: GeneratorId,
    /// `None` for the whole year.
    season: Option<&'a str>,
    scenario: ScenarioId,
}

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&HYDRO);
    let blocks = draft.sheet(&BLOCKS);
    let season_of_block: Vec<Option<&str>> = rows(&blocks).map(|row| row.text("season")).collect();
    let seasons = Names::of(
        "a season of the blocks table",
        season_of_block.iter().flatten().copied(),
    );
    let mut energies = BTreeMap::new();
    for row in rows(&sheet) {
        let energy_mwh = row.required_number("energy_mwh", NOT_NEGATIVE);
        let season = seasons.find(row, "season").and(row.text("season"));
        let scope = Scope::read(row, draft);
        let Some(generator) = draft.names.generator(row) else {
            continue;
        };
        for stage in scope.stages(&draft.case) {
            for scenario in scope.scenarios(&draft.case) {
                energies.insert(
                    Budget {
                        stage,
                        generator,
                        season,
                        scenario,
                    },
                    energy_mwh,
                );
            }
        }
    }
    for (budget, energy_mwh) in energies {
        let limit = energy_limit(&budget, energy_mwh, &season_of_block, &draft.case);
        draft.case.stages[budget.stage].limits.push(limit);
    }
}

fn energy_limit(
    budget: &Budget,
    energy_mwh: f64,
    season_of_block: &[Option<&str>],
    case: &Case,
) -> Limit {
    let mut name = format!("the water of {}", case.generators[budget.generator].name);
    let mut blocks = None;
    if let Some(season) = budget.season {
        name += &format!(" in {season}");
        let in_season = case
            .blocks
            .ids()
            .filter(|block| season_of_block[block.index()] == Some(season));
        blocks = Some(in_season.collect());
    }
    let output = LimitTerm::of(AssetId::Generator(budget.generator), Quantity::Output, 1.0);
    Limit {
        blocks,
        per_unit_of: Some(budget.generator),
        ..Limit::yearly(name, "MWh", budget.scenario, vec![output], energy_mwh)
    }
}
