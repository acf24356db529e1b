//! The fuel tiers table: a fuel's supply curve, in steps of rising price.
//!
//! As a limit: none of the fuel may be burnt, except for what is bought in the tiers.

use std::collections::BTreeMap;

use super::draft::Draft;
use super::energy_limits::{FUEL_UNIT, add_to_every_scenario, fuel_terms, yearly_limit};
use super::scope::Scope;
use super::variation::Parameter;
use crate::case::{Indexed, Interval, Limit, StageId, Tier};
use crate::input::files::number::ANY;
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, rows};

pub(crate) const FUEL_TIERS: Schema =
    Schema::new("fuel_tiers", &["fuel", "price"], &[&["available", "stage"]]).added_later();

struct Supply<'a> {
    first_row: Row<'a>,
    tiers: Indexed<StageId, Vec<Tier>>,
}

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&FUEL_TIERS);
    let mut supplies = BTreeMap::new();
    for row in rows(&sheet) {
        row.require("fuel", "a name");
        let Some(fuel) = row.text("fuel") else {
            continue;
        };
        let scale = draft
            .variation
            .get(&Parameter::FuelPriceScale(fuel.to_owned()));
        let tier = Tier {
            amount: row.limit("available"),
            price: row.required_number("price", ANY) * scale.unwrap_or(1.0),
        };
        let supply = supplies.entry(fuel).or_insert_with(|| Supply {
            first_row: row,
            tiers: draft.case.stages.map(|_| Vec::new()),
        });
        for stage in Scope::read(row, draft).stages(&draft.case) {
            supply.tiers[stage].push(tier);
        }
    }
    for (fuel, supply) in supplies {
        add_limits(fuel, &supply, draft);
    }
}

fn add_limits(fuel: &str, supply: &Supply, draft: &mut Draft) {
    let case = &mut draft.case;
    let terms = fuel_terms(case, fuel);
    if terms.is_empty() {
        supply.first_row.warn(
            "fuel",
            "its tiers have no effect, because no generator burns it",
        );
        return;
    }
    for (stage, tiers) in supply.tiers.entries() {
        if tiers.is_empty() {
            let year = case.stages[stage].year;
            let message = format!(
                "expected a tier in stage {year} too; with available = 0, none is to be had"
            );
            supply.first_row.reject("fuel", message);
        }
        let mut above = tiers.clone();
        above.retain(|tier| tier.amount > 0.0);
        above.sort_by(|a, b| a.price.total_cmp(&b.price));
        let name = format!("the market for {fuel}");
        let limit = Limit {
            above,
            ..yearly_limit(name, FUEL_UNIT, terms.clone(), Interval::ZERO)
        };
        add_to_every_scenario(case, stage, limit);
    }
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{assert_refused, read_case};

    const PLANT: (&str, &str) = (
        "generators",
        "name,bus,pmax_mw,fuel,heat_rate\nplant,A,200,wood,10",
    );

    #[test]
    fn tiers_need_no_row_of_fuels_and_come_cheapest_first() {
        let tiers = "fuel,price,available,stage\nwood,9,,\nwood,2,500,2035";
        let case = read_case(&[PLANT, ("fuel_tiers", tiers)]).unwrap();
        let above = &case.stages[case.last_stage()].limits[0].above;
        let found: Vec<_> = above.iter().map(|tier| (tier.price, tier.amount)).collect();
        assert_eq!(found, [(2.0, 500.0), (9.0, f64::INFINITY)]);
    }

    #[test]
    fn a_stage_without_a_tier_is_refused() {
        let case = read_case(&[PLANT, ("fuel_tiers", "fuel,price,stage\nwood,9,2030")]);
        assert_refused(case, "a tier in stage 2035");
    }
}
