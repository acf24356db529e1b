//! Doubts about money. Each amount is measured in hours of the case's own cost of power.

use super::doubt::{Doubt, Origin};
use super::yardsticks::{Yardsticks, is_dispatchable, running_cost};
use crate::case::ids::{AssetId, ProjectId};
use crate::case::rule::RuleKind;
use crate::case::study::Case;
use crate::wording::roughly;

const HOURS_A_YEAR: f64 = 8760.0;
/// The share of its capex that an asset costs in a year, near enough to judge its size.
const YEARLY_SHARE_OF_CAPEX: f64 = 0.1;
/// A MW of real plant costs as much in a year as a few thousand hours of power. These are the
/// fewest hours that are credible for a plant, for a MWh of storage and for a short line; and the most.
const LEAST_HOURS_OF_PLANT: f64 = 10.0;
const LEAST_HOURS_OF_ENERGY: f64 = 1.0;
const LEAST_HOURS_OF_BRANCH: f64 = 0.02;
const MOST_HOURS: f64 = 3e5;
/// A price that is written per kWh or per kg is below this share of the cost of a MWh.
const TOKEN_SHARE: f64 = 0.005;
/// A cost below this share is too small even for that, and only serves to break ties.
const TIE_BREAKER: f64 = 1e-4;

const INVESTMENT_COLUMNS: &[&str] = &[
    "capex",
    "capex_per_mw",
    "capex_per_kw",
    "annual_cost",
    "annual_cost_per_mw",
    "annual_cost_per_kw",
    "capex_per_mwh",
    "capex_per_kwh",
    "annual_cost_per_mwh",
    "annual_cost_per_kwh",
];

pub(super) fn doubts(sticks: &Yardsticks) -> Vec<Option<Doubt>> {
    let case = sticks.case;
    vec![
        discount_rate(case),
        cheap_projects(sticks),
        dear_projects(sticks),
        cheap_running(sticks),
        cheap_shedding(sticks),
        cheap_carbon(sticks),
        small_budgets(case),
        free_projects(case),
    ]
}

fn discount_rate(case: &Case) -> Option<Doubt> {
    let rate = case.discount_rate;
    (rate >= 1.0).then(|| {
        let message = format!(
            "a discount_rate of {rate} is {} % a year; for {rate} %, write {}",
            roughly(100.0 * rate),
            roughly(rate / 100.0)
        );
        Doubt::new(Origin::Settings, &["discount_rate"], message)
    })
}

/// The hours of power that cost as much as a year of one new MW. `None` if there is nothing to compare.
pub(super) fn yearly_cost_in_hours(sticks: &Yardsticks, asset: AssetId) -> Option<f64> {
    let case = sticks.case;
    case.project_of(asset, false)?;
    let (units, last) = (case.units(asset), case.last_stage());
    let yearly =
        units.annual_cost.in_stage(last) + YEARLY_SHARE_OF_CAPEX * units.capex.in_stage(last);
    let hours = yearly / case.unit_capacity(asset) / sticks.price()?;
    (hours.is_normal() && hours > 0.0 && sticks.hours > 0.0).then_some(hours)
}

fn cheap_projects(sticks: &Yardsticks) -> Option<Doubt> {
    let case = sticks.case;
    let least_hours = |asset| match asset {
        AssetId::Line(_) | AssetId::Link(_) => LEAST_HOURS_OF_BRANCH,
        AssetId::Energy(id) if sticks.is_electric_plant(AssetId::Storage(id)) => {
            LEAST_HOURS_OF_ENERGY
        }
        _ if sticks.is_electric_plant(asset) => LEAST_HOURS_OF_PLANT,
        _ => 0.0,
    };
    // Where yearly costs are meant for some other span than a year, their size says nothing.
    if case.conventions.has_year_of_any_length && (sticks.hours / HOURS_A_YEAR - 1.0).abs() > 0.01 {
        return None;
    }
    // A study of part of a year may scale its investment costs to match.
    let share_of_year = (sticks.hours / HOURS_A_YEAR).min(1.0);
    Doubt::about_assets(
        case,
        |asset| {
            yearly_cost_in_hours(sticks, asset)
                .is_some_and(|hours| hours < share_of_year * least_hours(asset))
        },
        INVESTMENT_COLUMNS,
        "the investment is next to nothing beside the cost of running; is it per kW, or in \
         thousands or millions? capex and annual_cost are for a whole unit",
    )
}

fn dear_projects(sticks: &Yardsticks) -> Option<Doubt> {
    Doubt::about_assets(
        sticks.case,
        |asset| yearly_cost_in_hours(sticks, asset).is_some_and(|hours| hours > MOST_HOURS),
        INVESTMENT_COLUMNS,
        "the investment costs more than centuries of running; is a price per MW in a column per \
         kW, the size in GW, or cost_per_mwh per kWh?",
    )
}

fn cheap_running(sticks: &Yardsticks) -> Option<Doubt> {
    let (case, price) = (sticks.case, sticks.price()?);
    let knows_emissions = case
        .generators
        .iter()
        .any(|each| each.co2_t_per_mwh.usual > 0.0);
    let is_suspect = |asset| {
        let AssetId::Generator(id) = asset else {
            return false;
        };
        let generator = &case.generators[id];
        let cost = running_cost(case, generator);
        // Water and the like may have a token cost.
        let may_burn_fuel = generator.co2_t_per_mwh.usual > 0.0 || !knows_emissions;
        is_dispatchable(case, generator)
            && may_burn_fuel
            && cost > TIE_BREAKER * price
            && cost < TOKEN_SHARE * price
    };
    Doubt::about_assets(
        case,
        is_suspect,
        &["cost_per_mwh", "heat_rate"],
        "it runs for next to nothing beside the other plants; is its cost per kWh, and not per MWh?",
    )
}

fn cheap_shedding(sticks: &Yardsticks) -> Option<Doubt> {
    let (shedding, price) = (sticks.case.unserved_cost_per_mwh?, sticks.price()?);
    (shedding < price).then(|| {
        let message = format!(
            "unserved energy costs less than a typical plant's {} per MWh, so demand is shed while \
             plants stand idle; is the price per kWh?",
            roughly(price)
        );
        Doubt::new(Origin::Settings, &["unserved_cost_per_mwh"], message)
    })
}

fn cheap_carbon(sticks: &Yardsticks) -> Option<Doubt> {
    let least = TOKEN_SHARE * sticks.price()?;
    let mut stages = sticks.case.stages.iter();
    let stage = stages.find(|stage| stage.co2_price > 0.0 && stage.co2_price < least)?;
    let message = "the price of CO2 is next to nothing beside the cost of running; is it per kg, and not per tonne?";
    Some(Doubt::new(
        Origin::Stage(stage.id),
        &["co2_price"],
        message.to_owned(),
    ))
}

fn small_budgets(case: &Case) -> Option<Doubt> {
    case.stages.iter().find_map(|stage| {
        let budget = stage.budget.filter(|&budget| budget > 0.0)?;
        let outlays = case.projects.iter().map(|project| project.outlay(stage));
        let cheapest = outlays.filter(|&outlay| outlay > 0.0).reduce(f64::min)?;
        let message =
            "the budget buys not a tenth of the cheapest project; is it in thousands or millions?";
        (10.0 * budget < cheapest)
            .then(|| Doubt::new(Origin::Stage(stage.id), &["budget"], message.to_owned()))
    })
}

fn free_projects(case: &Case) -> Option<Doubt> {
    let is_suspect = |asset| {
        let units = case.units(asset);
        let is_unlimited = units
            .sizing
            .as_ref()
            .is_some_and(|sizing| sizing.is_unlimited);
        // A line that grows for nothing is the usual way to say that it never limits the flow.
        let is_copper_plate =
            matches!(asset, AssetId::Line(_)) && units.capex.is(0.0) && units.annual_cost.is(0.0);
        let project = case
            .project_of(asset, false)
            .filter(|_| is_unlimited && !is_copper_plate);
        project.is_some_and(|id| is_free(case, id) && !is_held_by_a_limit(case, id))
    };
    Doubt::about_assets(
        case,
        is_suspect,
        INVESTMENT_COLUMNS,
        "it has no limit, and its cost is 0 or less, so its size in a plan means nothing; \
         expected a cost, or a max_new_mw or max_new_mwh",
    )
}

/// Whether there is a stage in which it can be built for nothing, or at a gain.
fn is_free(case: &Case, id: ProjectId) -> bool {
    let project = &case.projects[id];
    let most_added = project
        .units
        .sizing
        .as_ref()
        .and_then(|sizing| sizing.most_added.as_ref());
    case.stages.iter().any(|stage| {
        project.most_amount(stage) > 0.0
            && project
                .units
                .latest_year
                .is_none_or(|latest| stage.year <= latest)
            && most_added.is_none_or(|most| most.in_stage(stage.id).is_infinite())
            && case.cost_of_adding(stage.id, id) <= 0.0
    })
}

/// Such as a store's greatest duration, or a limit on its technology.
fn is_held_by_a_limit(case: &Case, project: ProjectId) -> bool {
    let limits = case
        .rules
        .iter()
        .filter(|rule| matches!(rule.kind, RuleKind::Capacity { .. }));
    limits
        .flat_map(|rule| &rule.terms)
        .any(|term| term.project == project && term.coefficient > 0.0)
}
