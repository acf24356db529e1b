//! The columns for ramps, operating reserves and linear commitment, which several tables share.

use super::varying_row::{Form, VaryingRow};
use crate::case::{Case, LinearCommitment, Offer, Product, Ramps, ReserveOffers};
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, FACTOR, FRACTION, NOT_NEGATIVE, Rule};

pub(super) const RAMPS: &[&str] = &["ramp_up_share_per_h", "ramp_down_share_per_h"];

pub(super) const RESERVES: &[&str] = &[
    "reserve_up_share",
    "reserve_down_share",
    "regulation_share",
    "reserve_up_cost",
    "reserve_down_cost",
    "regulation_cost",
];

/// They go with `commitment` = linear.
pub(super) const COMMITMENT: &[&str] = &[
    "min_committed_share",
    "max_committed_share",
    "commit_up_h",
    "commit_down_h",
    "start_cost_per_mw",
    "start_fuel_per_mw",
    "start_co2_t_per_mw",
];

/// A longer window is a slip, and would be counted out block by block.
const WINDOW: Rule = Rule::new("a number of hours from 0 to 100000", |hours| {
    (0.0..=1e5).contains(&hours)
});

/// For a column that joins each block to the one before.
pub(super) fn require_days(row: VaryingRow, column: &str, case: &Case) {
    if case.days.is_empty() {
        let message = "this needs chronological blocks; expected a `day` or `sequence` column in the blocks table";
        row.reject(column, message);
    }
}

pub(super) fn ramps(row: VaryingRow, case: &Case) -> Ramps {
    if let Some(column) = row.first_given(RAMPS) {
        require_days(row, column, case);
    }
    Ramps {
        up: row.complete("ramp_up_share_per_h", FACTOR),
        down: row.complete("ramp_down_share_per_h", FACTOR),
    }
}

pub(super) fn reserve_offers(row: VaryingRow) -> ReserveOffers {
    let mut offers = Vec::new();
    for product in Product::ALL {
        let [share_column, cost_column] = match product {
            Product::Up => ["reserve_up_share", "reserve_up_cost"],
            Product::Down => ["reserve_down_share", "reserve_down_cost"],
            Product::Regulation => ["regulation_share", "regulation_cost"],
        };
        let cost = row.varying(cost_column, ANY, 0.0);
        match row.optional(share_column, FACTOR, 0.0) {
            Some(share) if share.is(0.0) => {}
            Some(share) => offers.push(Offer {
                product,
                share,
                cost,
            }),
            None if cost.is(0.0) => {}
            None => row.warn(
                cost_column,
                format!("it has no effect without a {share_column}"),
            ),
        }
    }
    offers
}

pub(super) fn linear_commitment(row: VaryingRow, case: &Case) -> Option<LinearCommitment> {
    if row.text("commitment").is_none() {
        row.refuse(COMMITMENT, "this row does not have commitment = linear");
        return None;
    }
    Names::of("linear, or an empty cell", ["linear"]).find(*row, "commitment");
    require_days(row, "commitment", case);
    let window = |column| {
        row.by_stage(&[Form::plain(column)], WINDOW, 0.0)
            .unwrap_or_default()
    };
    let commitment = LinearCommitment {
        least_share: row.varying("min_committed_share", FRACTION, 0.0),
        most_share: row.varying("max_committed_share", FACTOR, 1.0),
        min_up_h: window("commit_up_h"),
        min_down_h: window("commit_down_h"),
        start_cost: row.varying("start_cost_per_mw", NOT_NEGATIVE, 0.0),
        start_fuel: row.varying("start_fuel_per_mw", NOT_NEGATIVE, 0.0),
        start_co2_t: row.varying("start_co2_t_per_mw", ANY, 0.0),
    };
    if row.text("fuel").is_none() && !commitment.start_fuel.is(0.0) {
        row.warn("start_fuel_per_mw", "it has no effect without a fuel");
    }
    row.check_order(["min_committed_share", "max_committed_share"]);
    Some(commitment)
}
