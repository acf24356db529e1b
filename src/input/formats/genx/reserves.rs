//! Regulation and spinning reserves.
//!
//! This follows what GenX computes, which differs from its manual in two ways. The requirement has
//! no part for renewables, because GenX sums that over resources that are both variable and
//! must-run, and none is. And `Reg_Cost` is charged on spinning reserve and `Rsv_Cost` on
//! regulation, once for each modelled hour, whatever its weight.

use super::inputs::folder::Lists;
use super::inputs::resource::Resource;
use super::inputs::study::RESERVES_FILE;
use super::tables::row::Row;
use super::tables::stage_tables::StageTables;
use crate::input::files::number::{FRACTION, NOT_NEGATIVE};
use crate::input::files::sheet::Sheet;
use crate::input::tables::operating_reserves::OPERATING_RESERVES;

/// The columns of a reserve product, in GenX and in the case.
struct Product {
    offer: &'static str,
    price: &'static str,
    share: &'static str,
    cost: &'static str,
}

const REGULATION: Product = Product {
    offer: "Reg_Max",
    price: "Rsv_Cost",
    share: "regulation_share",
    cost: "regulation_cost",
};
const SPINNING: Product = Product {
    offer: "Rsv_Max",
    price: "Reg_Cost",
    share: "reserve_up_share",
    cost: "reserve_up_cost",
};

pub(super) fn add_offers(tables: &mut StageTables, resource: &Resource, mut row: Row) -> Row {
    for product in [REGULATION, SPINNING] {
        let share = tables.study.reserve_share(resource, product.offer);
        let price = resource.number(product.price);
        row = row.number(product.share, share, 0.0);
        if share == 0.0 || price == 0.0 {
            row = row.number(product.cost, 0.0, 0.0);
        } else {
            let weights = tables.stage.demand.time.hour_weights();
            let once: Vec<f64> = weights
                .map(|weight| if weight > 0.0 { 1.0 / weight } else { 0.0 })
                .collect();
            row = row.value(
                product.cost,
                tables.series("once a year".to_owned(), &once, price),
            );
        }
    }
    row
}

/// GenX requires a product only if something offers it.
pub(super) fn write_requirements(tables: &mut StageTables) {
    let (study, stage) = (tables.study, tables.stage);
    if !study.settings.has_operating_reserves {
        return;
    }
    for resource in &stage.resources {
        for Product { offer, .. } in [REGULATION, SPINNING] {
            if resource.number(offer) > study.reserve_share(resource, offer) {
                study.findings.unsupported(
                    resource.about(offer, "this kind of resource cannot hold reserves"),
                );
            }
        }
    }
    let is_offered = |product: &Product| {
        stage
            .resources
            .iter()
            .any(|each| study.reserve_share(each, product.offer) > 0.0)
    };
    stage.system.read(&RESERVES_FILE, |sheet| {
        if is_offered(&REGULATION) {
            let share = sheet.first(
                sheet.either("Reg_Req_Percent_Demand", "Reg_Req_Percent_Load"),
                FRACTION,
            );
            tables.add_staged(
                &OPERATING_RESERVES,
                Row::of("product", "regulation").fixed("demand_share", share),
            );
        }
        if is_offered(&SPINNING) {
            tables.add_staged(
                &OPERATING_RESERVES,
                spinning_requirement(sheet, study.settings.has_commitment),
            );
        }
    });
}

/// A contingency counts only under commitment, and is a fixed amount unless that is in whole units.
fn spinning_requirement(sheet: &Sheet, has_commitment: bool) -> Row {
    let contingency_mw = if has_commitment {
        sheet.first("Static_Contingency_MW", NOT_NEGATIVE)
    } else {
        0.0
    };
    let share = sheet.first(
        sheet.either("Rsv_Req_Percent_Demand", "Rsv_Req_Percent_Load"),
        FRACTION,
    );
    Row::of("product", "up")
        .fixed("demand_share", share)
        .number("mw", contingency_mw, 0.0)
        .fixed(
            "shortfall_cost",
            sheet.first("Unmet_Rsv_Penalty_Dollar_per_MW", NOT_NEGATIVE),
        )
}
