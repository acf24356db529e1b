//! The columns that say how much of an asset there is, may be, and in which stages.

use super::asset::{Asset, Class, Expansion, LARGEST_SIZE};
use super::translation::{Row, Translation};

impl Translation<'_> {
    /// Fills in the columns on building and retiring, and returns what belongs in the row's column
    /// of capacity: the size of one unit, or what exists of a continuous asset.
    pub(super) fn size(&mut self, row: &mut Row, asset: &Asset) -> f64 {
        // One that can have no size is still there: a store then passes on its inflow.
        if let Some(expansion) = asset.expansion().filter(|expansion| expansion.most > 0.0) {
            return self.expansion(row, asset, expansion);
        }
        self.fixed_years(row, asset);
        let size = asset.most();
        if size.is_finite() {
            size * asset.sign.abs()
        } else {
            LARGEST_SIZE
        }
    }

    /// A fixed asset that arrives after the first period is one unit that must be built, for free.
    pub(super) fn fixed_years(&self, row: &mut Row, asset: &Asset) {
        if asset.periods.start == 0 {
            self.retirement(row, asset);
        } else {
            row.number("candidates", 1.0);
            row.number("mandatory", 1.0);
            self.vintage(row, asset);
        }
    }

    pub(super) fn expansion(&mut self, row: &mut Row, asset: &Asset, expansion: &Expansion) -> f64 {
        // Only what stands today and must stay counts as existing. PyPSA charges for that too.
        let mut kept = if asset.periods.start == 0 {
            expansion.present.min(expansion.least)
        } else {
            0.0
        };
        if let Some(module) = expansion.module.filter(|_| kept < expansion.least) {
            kept = module * (kept / module).floor();
        }
        if kept > 0.0 {
            self.retirement(row, asset);
            for period in asset.periods.clone() {
                self.stages[period].sunk_cost += kept * expansion.capital_cost;
            }
        }
        self.vintage(row, asset);
        let scale = asset.sign.abs();
        let least_new = expansion.least - kept;
        let most_new = expansion.most - kept;
        if let Some(module) = expansion.module {
            let units = |size: f64| (size / module).round();
            if kept > 0.0 || most_new == 0.0 {
                row.number("existing", units(kept));
            }
            row.number("candidates", units(most_new));
            row.number_unless("mandatory", units(least_new), 0.0);
            row.number_unless("annual_cost", expansion.capital_cost * module, 0.0);
            row.number_unless("fixed_om", expansion.fixed_om * module, 0.0);
            return module * scale;
        }
        let unit = if asset.class == Class::Store {
            "mwh"
        } else {
            "mw"
        };
        row.number_unless(&format!("min_new_{unit}"), least_new * scale, 0.0);
        if most_new * scale < LARGEST_SIZE {
            row.number(&format!("max_new_{unit}"), most_new * scale);
        }
        // Even a cost of 0 is written, since it makes the row continuous.
        row.number(
            &format!("annual_cost_per_{unit}"),
            expansion.capital_cost / scale,
        );
        row.number_unless(
            &format!("fixed_om_per_{unit}"),
            expansion.fixed_om / scale,
            0.0,
        );
        kept * scale
    }

    fn retirement(&self, row: &mut Row, asset: &Asset) {
        if asset.periods.end < self.time.periods.len() {
            row.number("retire_year", self.end_of_life(asset));
        }
    }

    /// It is built in the first period in which it serves, or never.
    pub(super) fn vintage(&self, row: &mut Row, asset: &Asset) {
        let periods = &self.time.periods;
        let year = periods[asset.periods.start].year;
        if asset.periods.start > 0 {
            row.number("earliest_year", year);
        }
        if asset.periods.start + 1 < periods.len() {
            row.number("latest_year", year);
        }
        if asset.periods.end < periods.len() {
            row.number("life_years", self.end_of_life(asset) - year);
        }
    }

    fn end_of_life(&self, asset: &Asset) -> f64 {
        let built = asset.component.number("build_year", 0.0);
        (built + asset.component.number("lifetime", f64::INFINITY)).ceil()
    }
}

impl Asset<'_> {
    /// Whether its row is one unit of a given size, whose limits can be written in MW.
    pub(super) fn is_fixed(&self) -> bool {
        self.expansion().is_none()
    }

    pub(super) fn is_continuous(&self) -> bool {
        self.expansion()
            .is_some_and(|expansion| expansion.module.is_none() && expansion.most > 0.0)
    }
}

impl Row {
    /// A continuous asset of which nothing exists leaves its capacity empty.
    pub(super) fn capacity(&mut self, column: &str, asset: &Asset, capacity: f64) {
        self.number_unless(
            column,
            capacity,
            if asset.is_continuous() { 0.0 } else { f64::NAN },
        );
    }
}
