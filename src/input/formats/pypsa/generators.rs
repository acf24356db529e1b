//! Generators.

use super::asset::Asset;
use super::dispatch::Shares;
use super::limits::{EnergyLimit, Sense, Term};
use super::translation::{Row, Translation};
use super::values::Values;
use crate::input::formats::cells::cell;
use crate::input::tables::generators::GENERATORS;
use crate::input::tables::hydro::HYDRO;

impl Asset<'_> {
    /// From a rate for each MWh of a generator's fuel to one for each MWh at its bus.
    pub(super) fn per_output(&self, per_fuel: &Values) -> Values {
        if per_fuel.is_always(0.0) {
            return 0.0.into();
        }
        let efficiency = self.values("efficiency", 1.0);
        if self.states().any(|state| efficiency.at(state) == 0.0) {
            self.component.reject(
                "efficiency",
                "expected more than 0, since its fuel is counted",
            );
        }
        per_fuel.zip(&efficiency, |rate, efficiency| {
            if efficiency == 0.0 {
                0.0
            } else {
                rate / efficiency / self.sign
            }
        })
    }
}

impl Translation<'_> {
    pub(super) fn write_generator(&mut self, asset: &Asset) {
        let mut row = Row::of(asset);
        row.text("bus", asset.bus);
        row.text("technology", asset.carrier);
        let capacity = self.size(&mut row, asset);
        row.capacity("pmax_mw", asset, capacity);
        let shares = self.dispatch(&mut row, asset);
        self.output_range(&mut row, asset, capacity, &shares);
        let emissions = self
            .time
            .carrier_values(self.network, asset.carrier, "co2_emissions");
        self.vary(
            &mut row,
            "co2_t_per_mwh",
            &asset.per_output(&emissions),
            0.0,
        );
        self.push(&GENERATORS, row);
        self.energy_sum(asset, "e_sum_min", f64::NEG_INFINITY);
        self.energy_sum(asset, "e_sum_max", f64::INFINITY);
    }

    fn output_range(&mut self, row: &mut Row, asset: &Asset, capacity: f64, shares: &Shares) {
        // What is available is never negative. A generator that must take power has a limit for that.
        let available = shares.most.map(|share| share.max(0.0));
        let intake = shares
            .most
            .map(|share| if share < 0.0 { 0.0 } else { f64::NAN });
        let terms = vec![
            Term::new("generation", &asset.name, 1.0),
            Term::new("capacity", &asset.name, shares.most.negated()),
        ];
        self.limit_each_block(
            &format!("{} least intake", asset.name),
            asset,
            terms,
            Sense::AtMost,
            &intake,
        );

        if self.pieces(&available, &asset.periods).is_some() {
            self.vary(row, "max_share", &available, 1.0);
        } else {
            let profile = self.profile(&format!("output {}", asset.name), &available);
            row.text("profile", &profile);
        }
        match asset.constant(&shares.least) {
            Some(share) if asset.is_fixed() && share.abs() <= 1.0 => {
                row.number_unless("pmin_mw", share * capacity, 0.0)
            }
            _ => self.vary(row, "min_share", &shares.least, 0.0),
        }
    }

    /// A limit on the energy of the whole horizon, in which each period counts once.
    fn energy_sum(&mut self, asset: &Asset, attribute: &str, none: f64) {
        let time = self.time;
        let bounds = asset.component.numbers(attribute, none);
        if bounds.iter().all(|&bound| bound == none) {
            return;
        }
        let is_most = none > 0.0;
        let is_plain = asset.is_fixed()
            && asset.sign > 0.0
            && time.periods.len() == 1
            && time.energy_hours.equals(&time.cost_hours);
        if let [energy] = bounds[..]
            && is_most
            && is_plain
            && energy >= 0.0
        {
            let cells = [
                ("generator", asset.name.clone()),
                ("energy_mwh", cell(energy * asset.sign)),
            ];
            self.append(&HYDRO, cells);
            return;
        }
        self.limit_energy(EnergyLimit {
            name: format!(
                "{} {} energy",
                asset.name,
                if is_most { "most" } else { "least" }
            ),
            unit: "MWh",
            periods: if asset.periods.len() == 1 {
                asset.periods.clone()
            } else {
                time.all_periods()
            },
            counts_years: false,
            rates: vec![Term::new("generation", &asset.name, 1.0 / asset.sign)],
            levels: Vec::new(),
            sense: if is_most {
                Sense::AtMost
            } else {
                Sense::AtLeast
            },
            bounds,
        });
    }
}
