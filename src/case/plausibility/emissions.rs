//! Doubts about fuel and CO2: kg or megatonnes where tonnes are meant, and Btu per kWh.

use super::doubt::{Doubt, Origin};
use super::yardsticks::Yardsticks;
use crate::case::assets::generator::Generator;
use crate::case::ids::AssetId;
use crate::case::limit::{Limit, Quantity};
use crate::case::study::Case;

/// In tonnes for each MWh. Lignite gives 1.2, wet biomass several, and a plant with capture 0.02.
const CREDIBLE_EMISSIONS: std::ops::Range<f64> = 0.0015..15.0;
/// A cap below this many tonnes for each MWh of demand is as good as 0, which one would write instead.
const LEAST_CAP: f64 = 5e-4;
/// A heat rate in Btu or kJ for each kWh is above the first. Fuel that is measured in so small a
/// unit would have a price below the second.
const HEAT_RATE_PER_KWH: f64 = 3_000.0;
const PRICE_OF_A_SMALL_UNIT: f64 = 0.5;

pub(super) fn doubts(sticks: &Yardsticks) -> Vec<Option<Doubt>> {
    vec![factors(sticks.case), heat_rates(sticks.case), caps(sticks)]
}

fn about_generators(
    case: &Case,
    suspect: impl Fn(&Generator) -> bool,
    columns: &'static [&'static str],
    doubt: &str,
) -> Option<Doubt> {
    let suspect = |asset| matches!(asset, AssetId::Generator(id) if suspect(&case.generators[id]));
    Doubt::about_assets(case, suspect, columns, doubt)
}

fn factors(case: &Case) -> Option<Doubt> {
    let suspect = |generator: &Generator| {
        let tonnes = generator.co2_t_per_mwh.usual.abs();
        case.buses[generator.bus].is_electric()
            && tonnes > 0.0
            && !CREDIBLE_EMISSIONS.contains(&tonnes)
    };
    about_generators(
        case,
        suspect,
        &["co2_t_per_mwh", "heat_rate"],
        "no fuel gives such CO2 emissions; are they in kg, or per kWh? Coal gives about 0.9 t per MWh",
    )
}

fn heat_rates(case: &Case) -> Option<Doubt> {
    let suspect = |generator: &Generator| {
        generator.heat_rate.usual > HEAT_RATE_PER_KWH
            && generator.extras.fuel_price.usual > PRICE_OF_A_SMALL_UNIT
    };
    about_generators(
        case,
        suspect,
        &["heat_rate"],
        "its heat rate is in the thousands; is it in Btu or kJ per kWh? Expected units of fuel per MWh",
    )
}

fn caps(sticks: &Yardsticks) -> Option<Doubt> {
    let case = sticks.case;
    let emitters = case
        .generators
        .iter()
        .filter(|each| each.co2_t_per_mwh.usual != 0.0)
        .count();
    let caps_the_system = |limit: &&Limit| {
        let is_yearly = !limit.in_each_block && limit.blocks.is_none() && limit.carried.is_empty();
        is_yearly
            && limit.terms.len() >= emitters.max(1)
            && limit
                .terms
                .iter()
                .all(|term| term.quantity == Quantity::Emissions)
    };
    case.stages.iter().find_map(|stage| {
        let cap = stage.limits.iter().find(caps_the_system)?;
        let states = stage.states.iter();
        let demand_mwh: f64 = states.map(|state| state.expected_hours * state.total_demand_mw()).sum();
        (cap.range.upper > 0.0 && cap.range.upper < LEAST_CAP * demand_mwh).then(|| {
            let message = format!(
                "{} allows next to no CO2 for so much demand; is it in thousands or millions of tonnes?",
                cap.name
            );
            Doubt::new(Origin::Stage(stage.id), &["co2_cap_t"], message)
        })
    })
}
