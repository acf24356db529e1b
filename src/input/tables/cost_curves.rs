//! The operating cost of a generator or a link: its own cost columns, and the cost curves table.

use std::collections::HashMap;

use super::sizing::why_continuous;
use super::varying_row::VaryingRow;
use crate::case::{AssetId, OperatingCost, Varying};
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, POWER, Rule};
use crate::input::files::schema::Schema;
use crate::input::files::sheet::{Row, Sheet, rows};

pub(crate) const COST_CURVES: Schema =
    Schema::new("cost_curves", &["asset", "mw", "cost_per_h"], &[]);

/// The columns of an asset's own table.
pub(super) const COST_COLUMNS: &[&str] = &["cost_per_mwh", "cost_per_mw2h", "cost_per_h"];

const CURVATURE: Rule = Rule::new(
    "a number, 0 or more: a concave cost cannot be honoured",
    |value| value >= 0.0,
);

pub(super) struct RunningCost {
    pub constant: OperatingCost,
    /// The whole of a `cost_per_mwh` that varies, which is then no part of `constant`.
    pub varying_per_mwh: Varying,
    /// The `cost_per_mwh` by itself, whichever of the two holds it.
    pub per_mwh: Varying,
}

/// The rows of the cost curves that no asset has claimed yet, by the asset that they name.
pub(super) struct CostCurves<'a>(HashMap<&'a str, Vec<Row<'a>>>);

impl<'a> CostCurves<'a> {
    pub fn new(sheet: &'a Option<Sheet>) -> Self {
        let mut by_asset: HashMap<&str, Vec<Row>> = HashMap::new();
        for row in rows(sheet) {
            let asset = row.text("asset").unwrap_or_default();
            by_asset.entry(asset).or_default().push(row);
        }
        Self(by_asset)
    }

    /// The cost of the asset in `row`, which claims its curve if it has one.
    pub fn cost_of(&mut self, row: VaryingRow) -> RunningCost {
        if let Some(reason) = why_continuous(row) {
            row.refuse_unless_zero(&["cost_per_h", "cost_per_mw2h"], &reason);
        }
        let per_mwh = row.varying("cost_per_mwh", ANY, 0.0);
        if per_mwh.exceptions.is_empty() {
            RunningCost {
                constant: self.constant_cost(*row, per_mwh.usual),
                varying_per_mwh: Varying::default(),
                per_mwh,
            }
        } else {
            RunningCost {
                constant: self.constant_cost(*row, 0.0),
                varying_per_mwh: per_mwh.clone(),
                per_mwh,
            }
        }
    }

    fn constant_cost(&mut self, row: Row, per_mwh: f64) -> OperatingCost {
        let per_hour = row.number("cost_per_h", ANY).unwrap_or(0.0);
        let per_mw2h = row.number("cost_per_mw2h", CURVATURE).unwrap_or(0.0);
        let curve_rows = row.text("name").and_then(|name| self.0.remove(name));
        if curve_rows.is_some() && per_mw2h > 0.0 {
            row.reject(
                "cost_per_mw2h",
                "expected an empty cell, because this asset has a cost curve",
            );
        }
        match curve_rows.and_then(curve) {
            Some(curve) => curve.plus(per_hour, per_mwh),
            None => OperatingCost::polynomial(per_hour, per_mwh, per_mw2h),
        }
    }

    pub fn reject_unclaimed(self, assets: &Names<AssetId>) {
        for row in self.0.into_values().flatten() {
            if assets.require(row, "asset").is_some() {
                row.reject(
                    "asset",
                    "expected the name of a generator or link; nothing else has a cost curve",
                );
            }
        }
    }
}

struct Point<'a> {
    mw: f64,
    cost_per_h: f64,
    row: Row<'a>,
}

/// The convex curve through one asset's points, or `None` after a mistake in them.
fn curve(rows: Vec<Row>) -> Option<OperatingCost> {
    let mut points = Vec::new();
    for row in rows {
        points.push(Point {
            mw: row.required_number("mw", POWER),
            cost_per_h: row.required_number("cost_per_h", ANY),
            row,
        });
    }
    if points
        .iter()
        .any(|point| point.mw.is_nan() || point.cost_per_h.is_nan())
    {
        return None;
    }
    points.sort_by(|a, b| a.mw.total_cmp(&b.mw));
    let first_row = points[0].row;
    let asset = first_row.text("asset").unwrap_or_default();
    if points.len() < 2 {
        first_row.reject("asset", "expected at least two points on a cost curve");
        return None;
    }
    if let Some(twins) = points.windows(2).find(|pair| pair[0].mw == pair[1].mw) {
        let message = format!("expected each output once on the cost curve of {asset}");
        twins[1].row.reject("mw", message);
        return None;
    }
    let coordinates: Vec<_> = points
        .iter()
        .map(|point| (point.mw, point.cost_per_h))
        .collect();
    match OperatingCost::through(&coordinates) {
        Ok(curve) => Some(curve),
        Err(bend) => {
            let message = format!(
                "the cost of {asset} is concave at this point; expected a convex curve, whose \
                 slope never falls"
            );
            points[bend].row.reject("cost_per_h", message);
            None
        }
    }
}
