//! The fuels table: each fuel's price, and how much of it can be had in a year.

use std::collections::{BTreeMap, HashSet};

use super::draft::Draft;
use super::energy_limits::{FUEL_UNIT, add_to_every_scenario, at_most, fuel_terms, yearly_limit};
use super::fuel_tiers::FUEL_TIERS;
use super::generators::GENERATORS;
use super::overrides::Overrides;
use super::scope::by_stage;
use super::variation::Parameter;
use crate::case::{Exception, Varying};
use crate::input::files::number::{ANY, NOT_NEGATIVE};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Sheet, rows};

pub(crate) const FUELS: Schema =
    Schema::new("fuels", &["fuel"], &[&["stage", "price", "available"]]);

pub(super) fn read(draft: &mut Draft, overrides: &Overrides) {
    let sheet = draft.sheet(&FUELS);
    let tier_sheet = draft.sheet(&FUEL_TIERS);
    let in_tiers: HashSet<&str> = names_in(&tier_sheet).collect();
    let mut prices: BTreeMap<&str, Varying> = BTreeMap::new();
    for fuel in names_in(&sheet).chain(names_in(&tier_sheet)) {
        draft.names.fuels.insert(fuel, ());
        prices.entry(fuel).or_default();
    }
    for ((stage, fuel), value) in
        by_stage(&sheet, &draft.case, "fuel", |row| row.number("price", ANY))
    {
        let exception = Exception {
            stage: Some(stage),
            scenario: None,
            value,
            profile: None,
        };
        prices.entry(fuel).or_default().exceptions.push(exception);
    }
    for (&fuel, price) in &mut prices {
        let overridden = overrides.claim(fuel, &["price"], ANY);
        price
            .exceptions
            .extend(overridden.iter().map(|each| each.exception));
        let scale = draft
            .variation
            .get(&Parameter::FuelPriceScale(fuel.to_owned()));
        price.scale(scale.unwrap_or(1.0));
    }
    reject_unpriced_fuels(&prices, &in_tiers, overrides, draft);
    for generator in draft.case.generators.as_mut_slice() {
        if let Some(price) = generator.fuel.as_deref().and_then(|fuel| prices.get(fuel)) {
            generator.extras.fuel_price = price.clone();
        }
    }
    add_supply_limits(&sheet, draft);
}

fn names_in<'a>(sheet: &'a Option<Sheet>) -> impl Iterator<Item = &'a str> {
    rows(sheet).filter_map(|row| row.text("fuel"))
}

/// A fuel that a generator burns needs a price in every stage, unless it is bought in tiers.
fn reject_unpriced_fuels(
    prices: &BTreeMap<&str, Varying>,
    in_tiers: &HashSet<&str>,
    overrides: &Overrides,
    draft: &Draft,
) {
    for row in rows(&draft.sheet(&GENERATORS)) {
        let fuel = draft.names.fuels.find(row, "fuel").and(row.text("fuel"));
        let Some(fuel) = fuel.filter(|fuel| !in_tiers.contains(fuel)) else {
            continue;
        };
        let mut stages = draft.case.stages.iter();
        if let Some(stage) =
            stages.find(|stage| !overrides.fill_stage(&prices[fuel].exceptions, stage.id))
        {
            let year = stage.year;
            row.reject(
                "fuel",
                format!("expected a price for it in stage {year} in the fuels table"),
            );
        }
    }
}

fn add_supply_limits(sheet: &Option<Sheet>, draft: &mut Draft) {
    let case = &mut draft.case;
    let supplies = by_stage(sheet, case, "fuel", |row| {
        row.number("available", NOT_NEGATIVE)
    });
    for ((stage, fuel), available) in supplies {
        let name = format!("the supply of {fuel}");
        let limit = yearly_limit(name, FUEL_UNIT, fuel_terms(case, fuel), at_most(available));
        add_to_every_scenario(case, stage, limit);
    }
}
