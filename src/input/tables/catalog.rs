//! The list of a case's tables.

use super::{
    blocks, buses, calendar, capacity_margins, conductors, contingencies, cost_curves,
    cost_segments, demand, fuel_tiers, fuels, generators, hydro, levels, limit_terms, limits,
    lines, link_outputs, links, operating_reserves, overrides, period_limits, periods, profiles,
    reactive, reserves, reservoirs, rules, scenarios, shares, shedding, shiftable, stages,
    start_costs, storage,
};
use crate::input::files::schema::Schema;

/// Every table, in the order of a workbook's sheets.
pub(crate) const CASE_TABLES: &[&Schema] = &[
    &buses::BUSES,
    &stages::STAGES,
    &blocks::BLOCKS,
    &calendar::CALENDAR,
    &scenarios::SCENARIOS,
    &profiles::PROFILES,
    &demand::DEMAND,
    &shedding::SHEDDING,
    &shiftable::SHIFTABLE,
    &generators::GENERATORS,
    &lines::LINES,
    &links::LINKS,
    &link_outputs::LINK_OUTPUTS,
    &storage::STORAGE,
    &levels::LEVELS,
    &overrides::OVERRIDES,
    &cost_curves::COST_CURVES,
    &conductors::CONDUCTORS,
    &rules::RULES,
    &contingencies::CONTINGENCIES,
    &fuels::FUELS,
    &fuel_tiers::FUEL_TIERS,
    &shares::SHARES,
    &reserves::RESERVES,
    &capacity_margins::CAPACITY_MARGINS,
    &operating_reserves::OPERATING_RESERVES,
    &hydro::HYDRO,
    &limits::LIMITS,
    &limit_terms::LIMIT_TERMS,
    &periods::PERIODS,
    &period_limits::PERIOD_LIMITS,
    &cost_segments::COST_SEGMENTS,
    &start_costs::START_COSTS,
    &reservoirs::RESERVOIRS,
    &reactive::REACTIVE,
];

/// The tables whose rows are assets, in the order of `Case::assets`.
pub(super) const ASSET_TABLES: &[&Schema] = &[
    &generators::GENERATORS,
    &lines::LINES,
    &links::LINKS,
    &storage::STORAGE,
];
