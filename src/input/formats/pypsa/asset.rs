//! What all of PyPSA's assets have in common: the periods in which they serve, and a size that is
//! fixed or to be chosen. An asset has one size in all periods and scenarios.

use std::collections::HashSet;
use std::ops::Range;

use super::network::{Component, Network};
use super::timeline::Timeline;
use super::values::Values;
use crate::input::tables::blocks::HOURS_PER_YEAR;

/// The largest power that a case can hold, which stands for an infinite size.
pub(super) const LARGEST_SIZE: f64 = 1e9;

/// Periods whose hours differ by less than this share are equally long.
const SAME_LENGTH: f64 = 1e-9;

/// A limit this close to a whole number of modules is that number, but for rounding.
const WHOLE_MODULES: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Generator,
    Line,
    Transformer,
    Link,
    Process,
    StorageUnit,
    Store,
}

impl Class {
    const ALL: [Self; 7] = [
        Self::Generator,
        Self::Line,
        Self::Transformer,
        Self::Link,
        Self::Process,
        Self::StorageUnit,
        Self::Store,
    ];

    pub fn list(self) -> &'static str {
        match self {
            Self::Generator => "generators",
            Self::Line => "lines",
            Self::Transformer => "transformers",
            Self::Link => "links",
            Self::Process => "processes",
            Self::StorageUnit => "storage_units",
            Self::Store => "stores",
        }
    }

    /// The attribute that holds the size, whose name begins those of its limits.
    pub fn nominal(self) -> &'static str {
        match self {
            Self::Line | Self::Transformer => "s_nom",
            Self::Store => "e_nom",
            _ => "p_nom",
        }
    }

    pub fn has_one_bus(self) -> bool {
        matches!(self, Self::Generator | Self::StorageUnit | Self::Store)
    }
}

pub(super) struct Asset<'a> {
    pub class: Class,
    pub component: Component<'a>,
    /// PyPSA has a set of names for each class, and a case one for all.
    pub name: String,
    /// For a branch, its `bus0`.
    pub bus: &'a str,
    pub carrier: &'a str,
    /// Those in which it serves, which may be none.
    pub periods: Range<usize>,
    /// What its power is multiplied by at its bus. A case counts the MW that arrive there.
    pub sign: f64,
    /// In PyPSA's own units, before the `sign`.
    pub size: Size,
    time: &'a Timeline,
}

pub(super) enum Size {
    /// The largest over the scenarios, and the share of that which each has.
    Fixed {
        size: f64,
        share: Values,
    },
    Extendable(Expansion),
}

#[derive(Clone)]
pub(super) struct Expansion {
    /// What stands today. PyPSA charges for it too, and may choose less.
    pub present: f64,
    pub least: f64,
    pub most: f64,
    pub module: Option<f64>,
    /// For each unit of size and each year: one number, or one for each scenario.
    pub capital_costs: Vec<f64>,
    /// The expected values of that, and of the fixed cost of operation and maintenance.
    pub capital_cost: f64,
    pub fixed_om: f64,
}

/// Those that are active, whether or not they serve in any period.
pub(super) fn read_all<'a>(network: &'a Network, time: &'a Timeline) -> Vec<Asset<'a>> {
    let mut assets = Vec::new();
    let mut names = HashSet::new();
    for class in Class::ALL {
        for component in network.all(class.list()) {
            if component.flag("active", true) {
                let mut asset = Asset::read(class, component, network, time);
                while !names.insert(asset.name.clone()) {
                    asset.name = format!("{} ({})", asset.name, class.list());
                }
                assets.push(asset);
            }
        }
    }
    assets
}

impl<'a> Asset<'a> {
    fn read(
        class: Class,
        component: Component<'a>,
        network: &'a Network,
        time: &'a Timeline,
    ) -> Self {
        let bus = network.bus_of(component, if class.has_one_bus() { "bus" } else { "bus0" });
        let carrier = match (class, component.text("carrier")) {
            (Class::Transformer, _) => "",
            (Class::Line | Class::Link | Class::Store, "") => network.carrier_of_bus(bus),
            (_, carrier) => carrier,
        };
        Self {
            class,
            component,
            name: component.name().to_owned(),
            bus,
            carrier,
            periods: periods_of_service(component, time),
            sign: sign(class, component),
            size: size(class, component, time),
            time,
        }
    }

    pub fn serves(&self) -> bool {
        !self.periods.is_empty()
    }

    pub fn expansion(&self) -> Option<&Expansion> {
        match &self.size {
            Size::Fixed { .. } => None,
            Size::Extendable(expansion) => Some(expansion),
        }
    }

    /// The largest size that it can have, which may be infinite.
    pub fn most(&self) -> f64 {
        match &self.size {
            Size::Fixed { size, .. } => *size,
            Size::Extendable(expansion) => expansion.most,
        }
    }

    pub fn values(&self, attribute: &str, default: f64) -> Values {
        self.time
            .values(self.component, attribute, default, &self.periods)
    }

    /// A number that counts for each unit of its size, such as a limit per unit.
    pub fn per_size(&self, values: &Values) -> Values {
        match &self.size {
            Size::Fixed { share, .. } => values.times(share),
            Size::Extendable(_) => values.clone(),
        }
    }

    pub fn share(&self, attribute: &str, default: f64) -> Values {
        self.per_size(&self.values(attribute, default))
    }

    pub fn states(&self) -> impl Iterator<Item = usize> + use<> {
        self.time
            .states_in(&self.periods, self.time.all_scenarios())
    }

    /// The one value that it has wherever it serves, if there is one.
    pub fn constant(&self, values: &Values) -> Option<f64> {
        self.time.constant(values, &self.periods)
    }
}

fn periods_of_service(component: Component, time: &Timeline) -> Range<usize> {
    if !time.has_periods {
        return time.all_periods();
    }
    let built = component.number("build_year", 0.0);
    let end = built + component.number("lifetime", f64::INFINITY);
    let first_from = |year: f64| time.periods.partition_point(|period| period.year < year);
    first_from(built)..first_from(end).max(first_from(built))
}

fn sign(class: Class, component: Component) -> f64 {
    if !class.has_one_bus() {
        return 1.0;
    }
    let sign = component.number("sign", 1.0);
    if sign.is_normal() && (sign > 0.0 || class == Class::Generator) {
        return sign;
    }
    component.refuse(
        "sign",
        "a case can say only a sign above 0, or for a generator below 0",
    );
    1.0
}

fn size(class: Class, component: Component, time: &Timeline) -> Size {
    let nominal = class.nominal();
    if component.flag(&format!("{nominal}_extendable"), false) {
        return Size::Extendable(expansion(nominal, component, time));
    }
    let set = format!("{nominal}_set");
    if !component.number(&set, f64::NAN).is_nan() {
        component.reject(&set, "expected this only for an extendable asset");
    }
    let sizes = component.numbers(nominal, 0.0);
    if sizes.iter().any(|&size| size < 0.0) {
        component.reject(nominal, "expected 0 or more");
    }
    let size = component.highest(nominal, 0.0);
    let share = |own: f64| {
        if own == size {
            1.0
        } else {
            own / size.min(LARGEST_SIZE)
        }
    };
    Size::Fixed {
        size,
        share: time.by_scenario(&sizes).map(share),
    }
}

fn expansion(nominal: &str, component: Component, time: &Timeline) -> Expansion {
    let attribute = |suffix: &str| format!("{nominal}_{suffix}");
    // The limits of all scenarios hold at once. Both `max` and `min` pass over a size that is not set.
    let set = component.number(&attribute("set"), f64::NAN);
    if component.highest(&attribute("min"), 0.0) < 0.0 {
        component.refuse(&attribute("min"), "a case has no sizes below 0");
    }
    let mut least = component.highest(&attribute("min"), 0.0).max(set).max(0.0);
    let mut most = component.lowest(&attribute("max"), f64::INFINITY).min(set);
    let module = Some(component.number(&attribute("mod"), 0.0)).filter(|&module| module > 0.0);
    if let Some(module) = module {
        least = module * (least / module - WHOLE_MODULES).ceil().max(0.0);
        most = module * (most / module + WHOLE_MODULES).floor();
    }
    if least > most || !least.is_finite() {
        let message = format!(
            "no size keeps to this, {nominal}_max, {nominal}_set and {nominal}_mod together"
        );
        component.reject(&attribute("min"), &message);
    }
    let capital_costs: Vec<f64> = time
        .all_scenarios()
        .map(|scenario| capital_cost(component, scenario, time))
        .collect();
    let mut capital_cost = time.expected(&capital_costs);
    let mut fixed_om = time.expected(&component.numbers("fom_cost", 0.0));
    if capital_cost < 0.0 || fixed_om < 0.0 {
        capital_cost += std::mem::take(&mut fixed_om);
    }
    if !(capital_cost + fixed_om).is_finite() {
        component.reject("capital_cost", "expected a finite cost");
    } else if capital_cost < 0.0 && module.is_some() {
        component.refuse(
            "capital_cost",
            "a case has no modules that cost less than nothing",
        );
        capital_cost = 0.0;
    }
    Expansion {
        present: component.lowest(nominal, 0.0).max(0.0),
        least,
        most,
        module,
        capital_costs,
        capital_cost,
        fixed_om,
    }
}

/// An overnight cost wins. It is paid as an annuity, for as many years as a period's snapshots last.
fn capital_cost(component: Component, scenario: usize, time: &Timeline) -> f64 {
    let number = |attribute: &str, default: f64| component.number_in(scenario, attribute, default);
    let overnight = number("overnight_cost", f64::NAN);
    if overnight.is_nan() {
        return number("capital_cost", 0.0);
    }
    let rate = number("discount_rate", f64::NAN);
    if rate.is_nan() {
        component.reject(
            "discount_rate",
            "expected a rate, since it has an overnight_cost",
        );
        return 0.0;
    }
    let hours_in = |period: usize| -> f64 {
        time.periods[period]
            .snapshots
            .clone()
            .map(|snapshot| time.cost_hours.at(snapshot))
            .sum()
    };
    let hours = hours_in(0);
    if time
        .all_periods()
        .any(|period| (hours_in(period) - hours).abs() > SAME_LENGTH * hours)
    {
        component.reject(
            "overnight_cost",
            "expected periods whose snapshots last equally long",
        );
    }
    overnight * annuity(rate, number("lifetime", f64::INFINITY)) * hours / HOURS_PER_YEAR
}

fn annuity(rate: f64, years: f64) -> f64 {
    if years.is_infinite() {
        rate.max(0.0)
    } else if rate == 0.0 {
        1.0 / years
    } else {
        rate / (1.0 - (1.0 + rate).powf(-years))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn annuities_are_those_of_the_interest_tables() {
        assert!((annuity(0.1, 10.0) - 0.162_745).abs() < 1e-6);
        assert_eq!(annuity(0.0, 20.0), 0.05);
        assert_eq!(annuity(0.07, f64::INFINITY), 0.07);
    }
}
