//! The order in which the tables are read. Each step may use what the earlier ones have added.

use super::catalog::CASE_TABLES;
use super::cost_curves::{COST_CURVES, CostCurves};
use super::draft::Draft;
use super::overrides::{OVERRIDES, Overrides};
use super::settings::Settings;
use super::variation::{Parameter, Variation};
use super::{
    blocks, buses, calendar, capacity_margins, capacity_rules, carry_overs, ceilings,
    contingencies, cost_segments, demand, doubts, fuel_tiers, fuels, generators, hydro, levels,
    limits, lines, link_outputs, links, operating_reserves, per_unit_tables, period_limits,
    periods, profiles, projects, reactive, reserves, reservoirs, rules, scenarios, shares,
    shedding, stages, start_costs, states, storage,
};
use crate::case::Case;
use crate::error::Error;
use crate::input::files::findings::Findings;
use crate::input::files::source::Source;

impl Source {
    /// The case as it would be read after these changes to its files.
    pub fn varied(&self, variation: &Variation) -> Result<Case, Error> {
        let changed = self.with_cells_of(variation)?;
        changed
            .as_ref()
            .unwrap_or(self)
            .build(variation, &Findings::default())
    }

    /// The case, or every mistake in its tables together with those that `findings` already has.
    pub(in crate::input) fn build(
        &self,
        variation: &Variation,
        findings: &Findings,
    ) -> Result<Case, Error> {
        Error::check(self.oversized_tables(CASE_TABLES))?;
        let Draft {
            mut case,
            capacity_rules,
            ..
        } = assemble(self, variation, findings);
        case.warnings = findings.finish()?;
        case.rules = case.derive_rules();
        case.rules.extend(capacity_rules);
        case.doubts = doubts::placed(&case, self);
        Ok(case)
    }
}

fn assemble<'a>(source: &'a Source, variation: &'a Variation, findings: &'a Findings) -> Draft<'a> {
    let settings = read_settings(source, variation, findings);
    source.check_units_agree(settings.currency.as_deref(), findings);
    let mut draft = Draft::new(source, settings, variation, findings);
    buses::read(&mut draft);
    read_time_and_demand(&mut draft);
    let override_sheet = draft.sheet(&OVERRIDES);
    let overrides = Overrides::read(&override_sheet, &draft);
    read_assets(&mut draft, &overrides);
    variation.apply(&mut draft.case);
    // After the variation, whose demand scale does not apply to shunts.
    buses::add_shunts_to_demand(&mut draft.case);
    buses::sum_other_carriers(&mut draft.case);
    let system_mw = draft.case.peak_mw();
    ceilings::apply(&mut draft.case, system_mw);
    read_scheduling(&mut draft);
    read_decisions(&mut draft, system_mw);
    read_policy(&mut draft, &overrides, system_mw);
    overrides.reject_unclaimed(&draft);
    super::fingerprint::mark_tolls(&mut draft.case);
    draft
}

fn read_settings(source: &Source, variation: &Variation, findings: &Findings) -> Settings {
    let mut settings = Settings::parse(&source.settings_path, &source.settings, findings);
    if let Some(rate) = variation.get(&Parameter::DiscountRate) {
        settings.discount_rate = Some(rate);
    }
    if let Some(cost) = variation.get(&Parameter::UnservedCost) {
        settings.unserved_cost_per_mwh = Some(cost);
    }
    settings
}

fn read_time_and_demand(draft: &mut Draft) {
    stages::read(draft);
    scenarios::read(draft);
    blocks::read(draft);
    draft.profile_count = profiles::count(draft);
    states::multiply_out(draft, periods::count(draft));
    profiles::read(draft);
    periods::read(draft);
    demand::read(draft);
    blocks::read_as_periods(draft);
    blocks::read_days(draft);
    calendar::read(draft);
}

fn read_assets(draft: &mut Draft, overrides: &Overrides) {
    let curve_sheet = draft.sheet(&COST_CURVES);
    let mut curves = CostCurves::new(&curve_sheet);
    generators::read(draft, &mut curves, overrides);
    lines::read(draft, overrides);
    links::read(draft, &mut curves, overrides);
    storage::read(draft, overrides);
    link_outputs::read(draft, overrides);
    shedding::read(draft, overrides);
    reactive::read(draft);
    curves.reject_unclaimed(&draft.names.assets);
    lines::reject_negative_resistances(draft);
    per_unit_tables::reject_continuous_assets(draft);
}

fn read_scheduling(draft: &mut Draft) {
    start_costs::read(draft);
    cost_segments::read(draft);
    period_limits::read(draft);
    reservoirs::read(draft);
}

fn read_decisions(draft: &mut Draft, system_mw: f64) {
    projects::read(draft);
    rules::read(draft);
    capacity_rules::add_duration_rules(draft);
    carry_overs::add_store_levels(draft, ceilings::ceiling_mwh(system_mw));
    contingencies::read(draft);
    projects::reject_too_many(draft);
}

fn read_policy(draft: &mut Draft, overrides: &Overrides, system_mw: f64) {
    stages::read_carbon(draft);
    fuels::read(draft, overrides);
    fuel_tiers::read(draft);
    shares::read(draft);
    reserves::read(draft);
    hydro::read(draft);
    levels::read(draft);
    capacity_margins::read(draft);
    operating_reserves::read(draft);
    limits::read(draft, system_mw);
}
