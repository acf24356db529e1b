//! Fuels, and what each zone pays for them: by period, by timepoint, or in the tiers of a market.

use std::collections::{BTreeMap, BTreeSet};

use super::inputs::{File, SwitchCells};
use super::setup::Module;
use super::study::Study;
use super::writer::{Cells, Writer, common_value};
use crate::input::files::names::Names;
use crate::input::files::number::{ANY, NOT_NEGATIVE};
use crate::input::files::sheet::Row;
use crate::input::formats::cells::{cell, unless};
use crate::input::tables::fuel_tiers::FUEL_TIERS;
use crate::input::tables::fuels::FUELS;

const FUEL_PROPERTIES: File = File {
    name: "fuels.csv",
    keys: "",
    required: "fuel co2_intensity",
    optional: "upstream_co2_intensity f_rps_eligible",
};

const OTHER_SOURCES: File = File {
    name: "non_fuel_energy_sources.csv",
    keys: "source",
    required: "",
    optional: "",
};

const COSTS: File = File {
    name: "fuel_cost.csv",
    keys: "load_zone fuel period",
    required: "fuel_cost",
    optional: "",
};

/// The same file as the markets module reads it, with its keys by name.
const COSTS_BESIDE_MARKETS: File = File {
    keys: "",
    required: "load_zone fuel period fuel_cost",
    ..COSTS
};

const TIMEPOINT_COSTS: File = File {
    name: "fuel_cost_per_timepoint.csv",
    keys: "load_zone fuel timepoint",
    required: "fuel_cost_per_timepoint",
    optional: "",
};

const MARKETS: File = File {
    name: "regional_fuel_markets.csv",
    keys: "",
    required: "regional_fuel_market fuel",
    optional: "",
};

const SUPPLY_CURVES: File = File {
    name: "fuel_supply_curves.csv",
    keys: "",
    required: "regional_fuel_market period tier unit_cost",
    optional: "max_avail_at_cost",
};

const MARKET_ZONES: File = File {
    name: "zone_to_regional_fuel_market.csv",
    keys: "zone market",
    required: "",
    optional: "",
};

/// A fuel in a zone.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Outlet {
    pub fuel: usize,
    pub zone: usize,
}

#[derive(Clone)]
pub(super) struct Fuel {
    pub name: String,
    /// Tonnes of CO2 for each MMBtu: from burning it, and from producing it.
    co2: f64,
    upstream_co2: f64,
    pub is_renewable: bool,
}

struct Tier {
    label: String,
    period: usize,
    price: f64,
    /// MMBtu a year.
    available: f64,
}

struct Market {
    name: String,
    fuel: usize,
    tiers: Vec<Tier>,
}

pub(super) struct Fuels {
    pub all: Vec<Fuel>,
    pub names: Names<usize>,
    sources: Names<Option<usize>>,
    /// In each timepoint; NaN where the fuel is not to be had.
    prices: BTreeMap<Outlet, Vec<f64>>,
    markets: Vec<Market>,
    market_of: BTreeMap<Outlet, usize>,
}

/// What an outlet's fuel is in the case.
#[derive(Clone)]
pub(super) struct Supply {
    /// Empty if the fuel is never to be had.
    pub name: String,
    pub fuel: Fuel,
    /// The least that it costs in each timepoint; NaN where it is not to be had.
    pub prices: Vec<f64>,
    pub varies_within_periods: bool,
    /// The rate that uses up, in any period, all its tiers that have a limit.
    pub tiers_an_hour: f64,
}

pub(super) type Supplies = BTreeMap<Outlet, Supply>;

impl Fuel {
    /// Tonnes for each MMBtu.
    pub fn emissions(&self, captured_share: f64) -> f64 {
        self.co2 * (1.0 - captured_share) + self.upstream_co2
    }
}

impl Supply {
    /// 1 where it is to be had, and otherwise 0.
    pub fn share(&self, point: usize) -> f64 {
        f64::from(!self.prices[point].is_nan())
    }
}

impl Fuels {
    pub fn read(study: &Study) -> Self {
        let mut fuels = Self {
            all: Vec::new(),
            names: Names::new("a fuel of fuels.csv"),
            sources: Names::new(
                "a source of fuels.csv or non_fuel_energy_sources.csv, or multiple",
            ),
            prices: BTreeMap::new(),
            markets: Vec::new(),
            market_of: BTreeMap::new(),
        };
        fuels.read_sources(study);
        if study.has(Module::FuelCosts) {
            study
                .inputs
                .read(&COSTS, |row| fuels.read_period_price(study, row));
        } else if study.has(Module::FuelCostsPerTimepoint) {
            study.inputs.read(&TIMEPOINT_COSTS, |row| {
                fuels.read_timepoint_price(study, row)
            });
        } else if study.has(Module::FuelMarkets) {
            fuels.read_markets(study);
            study.inputs.read_optional(&COSTS_BESIDE_MARKETS, |row| {
                fuels.read_period_price(study, row)
            });
        } else {
            // With no module to price them, fuels are free.
            for fuel in 0..fuels.all.len() {
                for zone in 0..study.zones.len() {
                    fuels
                        .prices
                        .insert(Outlet { fuel, zone }, study.time.by_point(|_| 0.0));
                }
            }
        }
        fuels
    }

    /// The fuel that a row of `gen_info.csv` names, if it names one.
    pub fn source_of(&self, row: Row) -> Option<usize> {
        self.sources.find(row, "gen_energy_source").flatten()
    }

    fn read_sources(&mut self, study: &Study) {
        self.sources.insert("multiple", None);
        study.inputs.read_optional(&FUEL_PROPERTIES, |row| {
            let name = self.sources.define(row, "fuel", Some(self.all.len()));
            self.names.insert(&name, self.all.len());
            self.all.push(Fuel {
                name,
                co2: row.required_number("co2_intensity", NOT_NEGATIVE),
                upstream_co2: row.number("upstream_co2_intensity", ANY).unwrap_or(0.0),
                is_renewable: row.boolean("f_rps_eligible").unwrap_or(false),
            });
        });
        study.inputs.read_optional(&OTHER_SOURCES, |row| {
            self.sources.define(row, "source", None);
        });
    }

    /// The prices of the outlet that a row names.
    fn prices_of(&mut self, study: &Study, row: Row) -> Option<&mut Vec<f64>> {
        let zone = study.zone_names.require(row, "load_zone")?;
        let fuel = self.names.require(row, "fuel")?;
        if self.market_of.keys().any(|outlet| outlet.fuel == fuel) {
            row.reject(
                "fuel",
                "expected a fuel that no zone buys in a regional market",
            );
        }
        let prices = self.prices.entry(Outlet { fuel, zone });
        Some(prices.or_insert_with(|| study.time.by_point(|_| f64::NAN)))
    }

    fn read_period_price(&mut self, study: &Study, row: Row) {
        let price = row.required_number("fuel_cost", NOT_NEGATIVE);
        let period = study.time.period_names.require(row, "period");
        if let (Some(prices), Some(period)) = (self.prices_of(study, row), period) {
            prices[study.time.periods[period].points.clone()].fill(price);
        }
    }

    fn read_timepoint_price(&mut self, study: &Study, row: Row) {
        let price = row.required_number("fuel_cost_per_timepoint", NOT_NEGATIVE);
        let point = study.time.point_names.require(row, "timepoint");
        if let (Some(prices), Some(point)) = (self.prices_of(study, row), point) {
            prices[point] = price;
        }
    }

    fn read_markets(&mut self, study: &Study) {
        let mut names = Names::new("a market of regional_fuel_markets.csv");
        study.inputs.read(&MARKETS, |row| {
            self.markets.push(Market {
                name: names.define(row, "regional_fuel_market", self.markets.len()),
                fuel: self.names.require(row, "fuel").unwrap_or(0),
                tiers: Vec::new(),
            });
        });
        study.inputs.read(&SUPPLY_CURVES, |row| {
            let market = names.require(row, "regional_fuel_market");
            let period = study.time.period_names.require(row, "period");
            let (Some(market), Some(period)) = (market, period) else {
                return;
            };
            let label = row.name("tier");
            let tiers = &mut self.markets[market].tiers;
            if tiers
                .iter()
                .any(|tier| tier.period == period && tier.label == label)
            {
                row.reject("tier", "expected each tier once for a market and period");
            }
            let price = row.required_number("unit_cost", ANY);
            tiers.push(Tier {
                label,
                period,
                price,
                available: row.upper_limit("max_avail_at_cost"),
            });
        });
        study.inputs.read(&MARKET_ZONES, |row| {
            let zone = study.zone_names.require(row, "zone");
            if let (Some(zone), Some(market)) = (zone, names.require(row, "market")) {
                let fuel = self.markets[market].fuel;
                self.market_of
                    .entry(Outlet { fuel, zone })
                    .or_insert(market);
            }
        });
    }

    /// Writes the fuels of these outlets. Zones that share a market, or pay the same, share a fuel.
    pub fn write(
        &self,
        study: &Study,
        outlets: &BTreeSet<Outlet>,
        writer: &mut Writer,
    ) -> Supplies {
        let mut supplies = Supplies::new();
        for &outlet in outlets {
            let mut rivals = outlets.iter().filter(|other| other.fuel == outlet.fuel);
            let twin = supplies
                .iter()
                .find(|(other, _)| self.are_alike(outlet, **other));
            let supply = if let Some((_, supply)) = twin {
                supply.clone()
            } else if let Some(&market) = self.market_of.get(&outlet) {
                self.write_market(study, &self.markets[market], writer)
            } else {
                let mut name = self.all[outlet.fuel].name.clone();
                if !rivals.all(|&other| self.are_alike(outlet, other)) {
                    name = format!("{name} in {}", study.zones[outlet.zone].name);
                }
                let prices = self.prices.get(&outlet).cloned();
                let prices = prices.unwrap_or_else(|| study.time.by_point(|_| f64::NAN));
                self.write_prices(study, &name, outlet.fuel, prices, writer)
            };
            self.check_weightless_points(study, outlet, &supply);
            supplies.insert(outlet, supply);
        }
        supplies
    }

    /// A market limits only a year's use, so even an empty one feeds a timepoint without weight.
    fn check_weightless_points(&self, study: &Study, outlet: Outlet, supply: &Supply) {
        let is_sold = self.market_of.contains_key(&outlet) || self.prices.contains_key(&outlet);
        let mut points = study.time.points.iter().zip(&supply.prices);
        if study.has(Module::FuelMarkets)
            && is_sold
            && points.any(|(point, price)| point.hours_a_year == 0.0 && price.is_nan())
        {
            let message = format!(
                "a period with no supply of {} and a ts_scale_to_period of 0 is not supported",
                supply.fuel.name
            );
            study
                .inputs
                .findings
                .unsupported(study.inputs.problem(&SUPPLY_CURVES, message));
        }
    }

    fn are_alike(&self, one: Outlet, other: Outlet) -> bool {
        let bits = |outlet| {
            self.prices
                .get(&outlet)
                .into_iter()
                .flatten()
                .map(|price| price.to_bits())
        };
        one.fuel == other.fuel
            && self.market_of.get(&one) == self.market_of.get(&other)
            && bits(one).eq(bits(other))
    }

    fn write_prices(
        &self,
        study: &Study,
        name: &str,
        fuel: usize,
        prices: Vec<f64>,
        writer: &mut Writer,
    ) -> Supply {
        let is_steady = |prices: &[f64]| {
            prices
                .iter()
                .all(|price| price.to_bits() == prices[0].to_bits())
        };
        let periods = &study.time.periods;
        let mut supply = Supply {
            name: String::new(),
            fuel: self.all[fuel].clone(),
            varies_within_periods: !periods
                .iter()
                .all(|period| is_steady(&prices[period.points.clone()])),
            prices,
            tiers_an_hour: 0.0,
        };
        let Some(&first) = supply.prices.iter().find(|price| !price.is_nan()) else {
            return supply;
        };
        supply.name = writer.new_name(name);
        let mut row = Cells::of("fuel", &supply.name);
        if supply.varies_within_periods || common_value(&supply.prices).is_some() {
            writer.set_by_point(&mut row, "price", &supply.prices, f64::NAN);
            writer.push(&FUELS, row.with("price", cell(first)));
            return supply;
        }
        for (index, period) in periods.iter().enumerate() {
            // Where the fuel is not to be had, its plants are stopped and any price will do.
            let price = supply.prices[period.points.start];
            let price = if price.is_nan() { first } else { price };
            writer.push(
                &FUELS,
                row.clone()
                    .with("stage", writer.stage(index))
                    .with("price", cell(price)),
            );
        }
        supply
    }

    fn write_market(&self, study: &Study, market: &Market, writer: &mut Writer) -> Supply {
        let tiers_in = |period| {
            market
                .tiers
                .iter()
                .filter(move |tier| tier.period == period && tier.available > 0.0)
        };
        let cheapest = |period| tiers_in(period).min_by(|a, b| a.price.total_cmp(&b.price));
        let price = |point: usize| {
            cheapest(study.time.points[point].period).map_or(f64::NAN, |tier| tier.price)
        };
        let prices = study.time.by_point(price);
        let periods = 0..study.time.periods.len();
        if periods
            .clone()
            .filter_map(cheapest)
            .all(|tier| tier.available.is_infinite())
        {
            return self.write_prices(study, &market.name, market.fuel, prices, writer);
        }
        let name = writer.new_name(&market.name);
        let mut tiers_an_hour = 0.0_f64;
        for period in periods {
            let limited: f64 = tiers_in(period)
                .map(|tier| tier.available)
                .filter(|amount| amount.is_finite())
                .sum();
            let points = &study.time.points[study.time.periods[period].points.clone()];
            let hours: f64 = points.iter().map(|point| point.hours_a_year).sum();
            tiers_an_hour = tiers_an_hour.max(limited / hours);
            let row = Cells::of("fuel", &name).with("stage", writer.stage_if_several(period));
            for tier in tiers_in(period) {
                let available = unless(tier.available.is_infinite(), tier.available);
                writer.push(
                    &FUEL_TIERS,
                    row.clone()
                        .with("price", cell(tier.price))
                        .with("available", available),
                );
            }
            if cheapest(period).is_none() {
                writer.push(&FUEL_TIERS, row.with("price", "0").with("available", "0"));
            }
        }
        Supply {
            name,
            fuel: self.all[market.fuel].clone(),
            prices,
            varies_within_periods: false,
            tiers_an_hour,
        }
    }
}
