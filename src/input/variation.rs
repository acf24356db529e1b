//! Changes to a case that need no edit of its files.

use serde::{Deserialize, Serialize};

use super::horizon::MARGIN;
use super::number::{NOT_NEGATIVE, Rule, is_whole};
use super::settings::RATE;
use super::text::suggestion;
use crate::case::*;

const DELAY: Rule = Rule::new("a whole number of years from 0 to 1000", |years| {
    is_whole(years, 0.0, 1000.0)
});

const NAMES: [&str; 9] = [
    "discount_rate",
    "unserved_cost_per_mwh",
    "demand_scale",
    "fuel_price_scale",
    "investment_scale",
    "co2_price",
    "co2_cap_t",
    "reserve_margin",
    "delay",
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Parameter {
    DiscountRate,
    UnservedCost,
    DemandScale,
    FuelPriceScale(String),
    /// Of a project, of a technology, or of everything.
    InvestmentScale(Option<String>),
    Co2Price,
    Co2Cap,
    ReserveMargin,
    Delay(String),
}

impl Parameter {
    /// Reads `NAME` or `NAME:SUBJECT`. Fails with what was expected.
    pub(super) fn parse(written: &str, case: &Case) -> Result<Self, String> {
        let (name, subject) = written
            .split_once(':')
            .map_or((written, None), |(name, subject)| {
                (name, Some(subject.trim()))
            });
        let one_of = |what: &str, known: Vec<&str>| match subject {
            Some(subject) if known.contains(&subject) => Ok(subject.to_owned()),
            _ if known.is_empty() => Err(format!("expected a case that has {what}")),
            _ => Err(format!(
                "expected {name}:NAME, with the name of {what}{}",
                suggestion(subject.unwrap_or_default(), known)
            )),
        };
        let projects = || case.projects.iter().filter(|project| !project.retires);
        let names = || projects().map(|project| project.name.as_str());
        let emits = case
            .generators
            .iter()
            .any(|generator| generator.co2_t_per_mwh != 0.0);
        match (name.trim(), subject) {
            ("discount_rate", None) => Ok(Self::DiscountRate),
            ("unserved_cost_per_mwh", None) => Ok(Self::UnservedCost),
            ("demand_scale", None) => Ok(Self::DemandScale),
            ("reserve_margin", None) => Ok(Self::ReserveMargin),
            ("co2_price" | "co2_cap_t", None) if !emits => {
                Err("expected a case in which some generator has a co2_t_per_mwh".to_owned())
            }
            ("co2_price", None) => Ok(Self::Co2Price),
            ("co2_cap_t", None) => Ok(Self::Co2Cap),
            ("investment_scale", None) => Ok(Self::InvestmentScale(None)),
            ("investment_scale", _) => {
                let technologies = projects().filter_map(|project| technology(case, project.asset));
                one_of(
                    "a project or its technology",
                    names().chain(technologies).collect(),
                )
                .map(Some)
                .map(Self::InvestmentScale)
            }
            ("fuel_price_scale", _) => one_of(
                "a fuel",
                case.generators
                    .iter()
                    .filter_map(|each| each.fuel.as_deref())
                    .collect(),
            )
            .map(Self::FuelPriceScale),
            ("delay", _) => one_of("a project", names().collect()).map(Self::Delay),
            (name, _) if NAMES.contains(&name) => {
                Err(format!("expected {name} alone, with no colon"))
            }
            (name, _) => Err(format!(
                "expected one of {}{}",
                NAMES.join(", "),
                suggestion(name, NAMES)
            )),
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::DiscountRate => "discount_rate".to_owned(),
            Self::UnservedCost => "unserved_cost_per_mwh".to_owned(),
            Self::DemandScale => "demand_scale".to_owned(),
            Self::FuelPriceScale(fuel) => format!("fuel_price_scale:{fuel}"),
            Self::InvestmentScale(None) => "investment_scale".to_owned(),
            Self::InvestmentScale(Some(subject)) => format!("investment_scale:{subject}"),
            Self::Co2Price => "co2_price".to_owned(),
            Self::Co2Cap => "co2_cap_t".to_owned(),
            Self::ReserveMargin => "reserve_margin".to_owned(),
            Self::Delay(project) => format!("delay:{project}"),
        }
    }

    pub(super) fn rule(&self) -> Rule {
        match self {
            Self::DiscountRate => RATE,
            Self::ReserveMargin => MARGIN,
            Self::Delay(_) => DELAY,
            _ => NOT_NEGATIVE,
        }
    }

    /// Whether it changes what a given configuration costs to run for a year.
    fn affects_operation(&self) -> bool {
        !matches!(
            self,
            Self::DiscountRate | Self::InvestmentScale(_) | Self::ReserveMargin | Self::Delay(_)
        )
    }
}

fn technology(case: &Case, asset: AssetId) -> Option<&str> {
    if let AssetId::Generator(id) = asset {
        case.generators[id].technology.as_deref()
    } else {
        None
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Variation(pub Vec<(Parameter, f64)>);

impl Variation {
    pub(super) fn get(&self, parameter: &Parameter) -> Option<f64> {
        self.0
            .iter()
            .find(|(each, _)| each == parameter)
            .map(|&(_, value)| value)
    }

    pub fn has_same_operation(&self, other: &Self) -> bool {
        let mut parameters = self
            .0
            .iter()
            .chain(&other.0)
            .map(|(parameter, _)| parameter);
        parameters.all(|each| !each.affects_operation() || self.get(each) == other.get(each))
    }

    /// Changes the assets and stages, before projects and policy are derived from them.
    pub(super) fn apply(&self, case: &mut Case) {
        let first_year = case.stages.first().map_or(0, |stage| stage.year);
        for &(ref parameter, value) in &self.0 {
            for stage in case.stages.as_mut_slice() {
                match parameter {
                    Parameter::DemandScale => stage
                        .states
                        .iter_mut()
                        .chain(&mut stage.periods)
                        .flat_map(|state| {
                            state
                                .demand_mw
                                .as_mut_slice()
                                .iter_mut()
                                .chain(state.demand_mvar.as_mut_slice())
                        })
                        .for_each(|mw| *mw *= value),
                    Parameter::ReserveMargin => {
                        stage.reserves = vec![Reserve {
                            zone: None,
                            margin: value,
                        }]
                    }
                    _ => {}
                }
            }
            for asset in case.assets() {
                let (name, technology) = (case.asset_name(asset), technology(case, asset));
                match parameter {
                    Parameter::InvestmentScale(subject)
                        if subject.as_deref().is_none_or(|subject| {
                            subject == name || Some(subject) == technology
                        }) =>
                    {
                        let units = units_mut(case, asset);
                        (units.capex, units.annual_cost) =
                            (value * units.capex, value * units.annual_cost);
                    }
                    Parameter::Delay(project) if project == name => {
                        let units = units_mut(case, asset);
                        units.earliest_year = Some(
                            units.earliest_year.unwrap_or(first_year).max(first_year)
                                + value as i32,
                        );
                        units.latest_year = units.latest_year.map(|year| year + value as i32);
                    }
                    _ => {}
                }
            }
        }
    }
}

fn units_mut(case: &mut Case, asset: AssetId) -> &mut Units {
    match asset {
        AssetId::Generator(id) => &mut case.generators[id].units,
        AssetId::Line(id) => &mut case.lines[id].units,
        AssetId::Link(id) => &mut case.links[id].units,
        AssetId::Storage(id) => &mut case.storage[id].units,
    }
}
