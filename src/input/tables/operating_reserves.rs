//! The operating reserves table: what must be held ready in every block.
//!
//! As a limit: the reserve that a zone's assets hold − `demand_share` × its demand ≥ `mw`.

use std::collections::BTreeMap;

use super::draft::Draft;
use super::energy_limits::{add_to_every_scenario, bus_term, requirement};
use super::region::Region;
use super::scope::Scope;
use super::term_quantity::offers;
use crate::case::{Case, Limit, LimitTerm, Product, Quantity};
use crate::input::files::names::Names;
use crate::input::files::number::{FRACTION, NOT_NEGATIVE};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, rows};

pub(crate) const OPERATING_RESERVES: Schema = Schema::new(
    "operating_reserves",
    &["product"],
    &[&["zone", "mw", "demand_share", "shortfall_cost", "stage"]],
)
.added_later();

pub(super) fn read(draft: &mut Draft) {
    let sheet = draft.sheet(&OPERATING_RESERVES);
    let mut products = Names::new("up, down or regulation");
    products.insert("up", Product::Up);
    products.insert("down", Product::Down);
    products.insert("regulation", Product::Regulation);
    let mut limits = BTreeMap::new();
    for row in rows(&sheet) {
        let region = Region::read(row, draft);
        let scope = Scope::read(row, draft);
        let Some(product) = products.require(row, "product") else {
            continue;
        };
        let limit = limit(row, product, region, &draft.case);
        for stage in scope.stages(&draft.case) {
            limits.insert((stage, limit.name.clone()), limit.clone());
        }
    }
    for ((stage, _), limit) in limits {
        add_to_every_scenario(&mut draft.case, stage, limit);
    }
}

fn limit(row: Row, product: Product, region: Region, case: &Case) -> Limit {
    if row.text("mw").is_none() && row.text("demand_share").is_none() {
        row.reject(
            "product",
            "expected its requirement in mw, in demand_share, or in both",
        );
    }
    let mut terms = Vec::new();
    for asset in case.assets() {
        let is_inside = case
            .bus_of(asset)
            .is_some_and(|bus| region.has_electric(bus, case));
        if is_inside && offers(case, asset, product) {
            terms.push(LimitTerm::of(asset, Quantity::Reserve(product), 1.0));
        }
    }
    let (name, column) = match product {
        Product::Up => ("the upward reserve", "reserve_up_share"),
        Product::Down => ("the downward reserve", "reserve_down_share"),
        Product::Regulation => ("the regulation reserve", "regulation_share"),
    };
    if terms.is_empty() {
        row.warn(
            "product",
            format!("nothing can hold it, because no generator or store there has a {column}"),
        );
    }
    let share = row.number("demand_share", FRACTION).unwrap_or(0.0);
    if share > 0.0 {
        let buses = region.electric_buses(case).into_iter();
        terms.extend(buses.map(|bus| bus_term(bus, Quantity::Demand, -share)));
    }
    requirement(
        region.describe(name),
        terms,
        row.amount("mw"),
        row.number("shortfall_cost", NOT_NEGATIVE),
    )
}

#[cfg(test)]
mod tests {
    use crate::input::testing::{read_case, terms_of};

    #[test]
    fn a_zone_counts_its_own_offers_and_demand() {
        let case = read_case(&[
            ("buses", "bus,zone\nA,north\nB,south"),
            (
                "generators",
                "name,bus,pmax_mw,reserve_up_share\nnear,A,200,0.1\nslow,A,9,\nfar,B,9,1",
            ),
            (
                "operating_reserves",
                "product,zone,mw,demand_share\nup,north,7,0.03",
            ),
        ])
        .unwrap();
        let limit = &case.stages[case.last_stage()].limits[0];
        assert_eq!(
            terms_of(limit, &case),
            ["1 Reserve(Up) near", "-0.03 Demand A"]
        );
        assert!(limit.in_each_block && limit.range.lower == 7.0 && limit.below.is_empty());
    }
}
