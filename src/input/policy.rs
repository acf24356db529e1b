//! Fuels, CO2, shares, zonal reserves and hydro budgets. In each table, the last row that matches a stage wins.

use std::collections::BTreeMap;

use super::horizon::{MARGIN, find_stage};
use super::number::{ANY, FRACTION, NOT_NEGATIVE, YEAR};
use super::schema::{BLOCKS, FUELS, GENERATORS, HYDRO, RESERVES, SHARES, STAGES};
use super::sheet::{Findings, Names, Row, Sheet};
use super::variation::{Parameter, Variation};
use super::{Source, scheduling};
use crate::case::*;

pub(super) fn read(
    source: &Source,
    variation: &Variation,
    case: &mut Case,
    assets: &Names<AssetId>,
    scenarios: &Names<ScenarioId>,
    findings: &Findings,
) {
    let free = case.generators.map(|_| 0.0);
    case.stages
        .as_mut_slice()
        .iter_mut()
        .for_each(|stage| stage.surcharges = free.clone());
    let sheet = |schema| source.sheet(schema, findings);
    read_carbon(sheet(&STAGES), variation, case);
    read_fuels(sheet(&FUELS), sheet(&GENERATORS), variation, case);
    read_shares(sheet(&SHARES), case);
    read_reserves(sheet(&RESERVES), case);
    read_hydro(sheet(&HYDRO), sheet(&BLOCKS), case, assets, scenarios);
}

fn stages_of(row: Row, case: &Case) -> Vec<StageId> {
    find_stage(row, &case.stages).map_or_else(|| case.stages.ids().collect(), |stage| vec![stage])
}

/// The values of `column`, by stage and by the name in `key`.
fn by_stage<'a>(
    sheet: &'a Option<Sheet>,
    case: &Case,
    key: &str,
    value: impl Fn(Row) -> Option<f64>,
) -> BTreeMap<(StageId, &'a str), f64> {
    let mut values = BTreeMap::new();
    for row in sheet.iter().flat_map(Sheet::rows) {
        row.require(key, "a name");
        let (stages, name) = (stages_of(row, case), row.text(key).unwrap_or_default());
        values.extend(
            value(row)
                .into_iter()
                .flat_map(|value| stages.iter().map(move |&stage| ((stage, name), value))),
        );
    }
    values
}

/// Adds a limit on the whole year, to be met in every scenario.
fn limit(
    case: &mut Case,
    stage: StageId,
    (name, unit): (String, &'static str),
    weight: impl Fn(&Generator) -> f64,
    most: f64,
) {
    let weights = case
        .generators
        .entries()
        .map(|(id, generator)| (id, weight(generator)));
    let weights: Vec<_> = weights.filter(|&(_, weight)| weight != 0.0).collect();
    let each = |scenario| EnergyLimit {
        name: name.clone(),
        unit,
        scenario,
        blocks: None,
        weights: weights.clone(),
        most,
        per_unit_of: None,
    };
    case.stages[stage]
        .limits
        .extend(case.scenarios.ids().map(each));
}

fn surcharge(case: &mut Case, stage: StageId, per_mwh: impl Fn(&Generator) -> f64) {
    case.generators
        .entries()
        .for_each(|(id, generator)| case.stages[stage].surcharges[id] += per_mwh(generator));
}

fn read_carbon(stages: Option<Sheet>, variation: &Variation, case: &mut Case) {
    let mut policies = case.stages.map(|_| (None, None));
    for row in stages.iter().flat_map(Sheet::rows) {
        let (price, cap) = (
            row.number("co2_price", NOT_NEGATIVE),
            row.number("co2_cap_t", NOT_NEGATIVE),
        );
        let year = row.number("stage", YEAR);
        let Some(stage) = case
            .stages
            .ids()
            .find(|&id| Some(f64::from(case.stages[id].year)) == year)
        else {
            continue;
        };
        policies[stage] = (price, cap);
        if price.or(cap).is_some()
            && case
                .generators
                .iter()
                .all(|generator| generator.co2_t_per_mwh == 0.0)
        {
            row.warn(
                "stage",
                "its CO2 price or cap has no effect, because no generator has a co2_t_per_mwh",
            );
        }
    }
    for (stage, &(price, cap)) in policies.entries() {
        let price = variation.get(&Parameter::Co2Price).or(price).unwrap_or(0.0);
        surcharge(case, stage, |generator| generator.co2_t_per_mwh * price);
        if let Some(cap) = variation.get(&Parameter::Co2Cap).or(cap) {
            limit(
                case,
                stage,
                ("the CO2 cap".to_owned(), "t"),
                |generator| generator.co2_t_per_mwh,
                cap,
            );
        }
    }
}

fn read_fuels(
    sheet: Option<Sheet>,
    generators: Option<Sheet>,
    variation: &Variation,
    case: &mut Case,
) {
    let prices = by_stage(&sheet, case, "fuel", |row| row.number("price", ANY));
    let named = sheet
        .iter()
        .flat_map(Sheet::rows)
        .filter_map(|row| row.text("fuel"));
    let fuels = Names::of("a fuel of the fuels table", named, ());
    for row in generators
        .iter()
        .flat_map(Sheet::rows)
        .filter(|&row| fuels.find(row, "fuel").is_some())
    {
        let is_priced =
            |&stage: &StageId| prices.contains_key(&(stage, row.text("fuel").unwrap_or_default()));
        if let Some(stage) = case.stages.ids().find(|stage| !is_priced(stage)) {
            row.reject(
                "fuel",
                format!(
                    "expected a price for it in stage {} in the fuels table",
                    case.stages[stage].year
                ),
            );
        }
    }
    let burnt = |generator: &Generator, fuel: &str| {
        if generator.fuel.as_deref() == Some(fuel) {
            generator.heat_rate
        } else {
            0.0
        }
    };
    for ((stage, fuel), price) in prices {
        let price = price
            * variation
                .get(&Parameter::FuelPriceScale(fuel.to_owned()))
                .unwrap_or(1.0);
        surcharge(case, stage, |generator| price * burnt(generator, fuel));
    }
    for ((stage, fuel), most) in by_stage(&sheet, case, "fuel", |row| {
        row.number("available", NOT_NEGATIVE)
    }) {
        limit(
            case,
            stage,
            (format!("the supply of {fuel}"), "units of fuel"),
            |generator| burnt(generator, fuel),
            most,
        );
    }
}

/// share × all generation − the technology's generation ≤ 0.
fn read_shares(sheet: Option<Sheet>, case: &mut Case) {
    let known = case
        .generators
        .iter()
        .filter_map(|generator| generator.technology.as_deref());
    let technologies = Names::of("a technology of the generators table", known, ());
    let share = |row: Row| {
        technologies
            .find(row, "technology")
            .and(Some(row.required_number("min_share", FRACTION)))
    };
    for ((stage, technology), share) in by_stage(&sheet, case, "technology", share) {
        let weight = |generator: &Generator| {
            share - f64::from(generator.technology.as_deref() == Some(technology))
        };
        limit(
            case,
            stage,
            (format!("the minimum share of {technology}"), "MWh"),
            weight,
            0.0,
        );
    }
}

fn read_reserves(sheet: Option<Sheet>, case: &mut Case) {
    let zones = Names::of(
        "a zone of the buses table",
        case.buses.iter().filter_map(|bus| bus.zone.as_deref()),
        (),
    );
    let margin = |row: Row| {
        zones
            .find(row, "zone")
            .and(Some(row.required_number("reserve_margin", MARGIN)))
    };
    for ((stage, zone), margin) in by_stage(&sheet, case, "zone", margin) {
        case.stages[stage].reserves.push(Reserve {
            zone: Some(zone.to_owned()),
            margin,
        });
    }
}

fn read_hydro(
    sheet: Option<Sheet>,
    blocks: Option<Sheet>,
    case: &mut Case,
    assets: &Names<AssetId>,
    scenarios: &Names<ScenarioId>,
) {
    let seasons: Vec<Option<&str>> = blocks
        .iter()
        .flat_map(Sheet::rows)
        .map(|row| row.text("season"))
        .collect();
    let known_seasons = Names::of(
        "a season of the blocks table",
        seasons.iter().flatten().copied(),
        (),
    );
    let mut budgets = BTreeMap::new();
    for row in sheet.iter().flat_map(Sheet::rows) {
        let (energy, season) = (
            row.required_number("energy_mwh", NOT_NEGATIVE),
            known_seasons.find(row, "season").and(row.text("season")),
        );
        let (stages, scenario) = (stages_of(row, case), scenarios.find(row, "scenario"));
        let Some(generator) = scheduling::generator(row, assets) else {
            continue;
        };
        for scenario in case
            .scenarios
            .ids()
            .filter(|&each| scenario.is_none_or(|only| only == each))
        {
            budgets.extend(
                stages
                    .iter()
                    .map(|&stage| ((stage, generator, season, scenario), energy)),
            );
        }
    }
    for ((stage, generator, season, scenario), most) in budgets {
        let in_season = |season| {
            case.blocks
                .ids()
                .filter(|block| seasons[block.index()] == Some(season))
                .collect()
        };
        let name = format!(
            "the water of {}{}",
            case.generators[generator].name,
            season
                .map(|season| format!(" in {season}"))
                .unwrap_or_default()
        );
        let (blocks, weights) = (season.map(in_season), vec![(generator, 1.0)]);
        case.stages[stage].limits.push(EnergyLimit {
            name,
            unit: "MWh",
            scenario,
            blocks,
            weights,
            most,
            per_unit_of: Some(generator),
        });
    }
}
