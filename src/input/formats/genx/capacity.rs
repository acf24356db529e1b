//! What exists, what may be built and retired, and what that costs.
//!
//! In a single stage, new capacity pays its annuity A. Over several it pays, in the stage of
//! building, the annuities of its recovery period that fall within the horizon, at its own cost of
//! capital w:
//!
//! ```text
//! capex = Σ A / (1 + w)^k        for k from 1 to min(recovery period, years left)
//! ```
//!
//! GenX does not follow vintages. By the end of each stage, a resource that can retire must have
//! retired as much as it built a lifetime or more before, plus its stated minimum. Any of its
//! capacity will do for that, the oldest too, so this is a limit and not a `life_years`.

use super::inputs::resource::{Kind, Resource};
use super::inputs::study::Stage;
use super::tables::limit::{Limit, Term};
use super::tables::row::Row;
use super::tables::stage_tables::StageTables;
use crate::input::files::findings::Findings;
use crate::input::formats::cells::{cell, nonzero};

/// GenX's lifetime and recovery period, where a resource gives none.
const STORAGE_YEARS: f64 = 15.0;
const OTHER_YEARS: f64 = 30.0;

/// As what may retire, this leaves all that is ever built free to.
const ANY_AMOUNT: f64 = 1e9;

/// Minimum retirements that add up to all that exists may exceed it by this share, from rounding.
const ROUNDING: f64 = 1e-9;

/// The columns of GenX for one of a resource's capacities.
pub(super) struct Columns {
    existing: &'static str,
    least: &'static str,
    most: &'static str,
    annuity: &'static str,
    fixed_om: &'static str,
    least_retired: &'static str,
}

pub(super) const POWER: Columns = Columns {
    existing: "Existing_Cap_MW",
    least: "Min_Cap_MW",
    most: "Max_Cap_MW",
    annuity: "Inv_Cost_per_MWyr",
    fixed_om: "Fixed_OM_Cost_per_MWyr",
    least_retired: "Min_Retired_Cap_MW",
};

pub(super) const ENERGY: Columns = Columns {
    existing: "Existing_Cap_MWh",
    least: "Min_Cap_MWh",
    most: "Max_Cap_MWh",
    annuity: "Inv_Cost_per_MWhyr",
    fixed_om: "Fixed_OM_Cost_per_MWhyr",
    least_retired: "Min_Retired_Energy_Cap_MW",
};

pub(super) const CHARGE: Columns = Columns {
    existing: "Existing_Charge_Cap_MW",
    least: "Min_Charge_Cap_MW",
    most: "Max_Charge_Cap_MW",
    annuity: "Inv_Cost_Charge_per_MWyr",
    fixed_om: "Fixed_OM_Cost_Charge_per_MWyr",
    least_retired: "Min_Retired_Charge_Cap_MW",
};

/// The case's columns and quantities for one kind of capacity.
pub(super) struct Titles {
    existing: &'static str,
    min_new: &'static str,
    max_new: &'static str,
    max_added: &'static str,
    retirable: &'static str,
    annual_cost: &'static str,
    capex: &'static str,
    fixed_om: &'static str,
    in_service: &'static str,
    added: &'static str,
    retired: &'static str,
    /// What the names of its limits call it.
    noun: &'static str,
}

pub(super) const OF_GENERATOR: Titles = Titles {
    existing: "pmax_mw",
    min_new: "min_new_mw",
    max_new: "max_new_mw",
    max_added: "max_added_mw",
    retirable: "retirable_mw",
    annual_cost: "annual_cost_per_mw",
    capex: "capex_per_mw",
    fixed_om: "fixed_om_per_mw",
    in_service: "capacity",
    added: "added",
    retired: "retired",
    noun: "capacity",
};
pub(super) const OF_LINK: Titles = Titles {
    existing: "max_mw",
    ..OF_GENERATOR
};
pub(super) const OF_STORE: Titles = Titles {
    existing: "power_mw",
    ..OF_GENERATOR
};

pub(super) const OF_ENERGY: Titles = Titles {
    existing: "energy_mwh",
    min_new: "min_new_mwh",
    max_new: "max_new_mwh",
    max_added: "max_added_mwh",
    retirable: "retirable_mwh",
    annual_cost: "annual_cost_per_mwh",
    capex: "capex_per_mwh",
    fixed_om: "fixed_om_per_mwh",
    in_service: "energy_capacity",
    added: "added_energy",
    retired: "retired_energy",
    noun: "energy capacity",
};

/// One capacity as one stage describes it, in MW or MWh. Only the first stage's `existing` counts.
#[derive(Default)]
pub(super) struct Capacity {
    pub existing: f64,
    /// 0 if nothing can be built.
    pub most_added: f64,
    /// Of what is in service.
    pub least: f64,
    pub most: f64,
    pub annuity: f64,
    pub fixed_om: f64,
    pub wacc: f64,
    pub recovery_years: f64,
    /// `None` if it cannot retire.
    pub retirement: Option<Retirement>,
}

pub(super) struct Retirement {
    least: f64,
    lifetime_years: f64,
}

impl Capacity {
    /// A greatest capacity of 0 forbids building, but lets what exists stay.
    pub fn of(resource: &Resource, columns: &Columns) -> Self {
        let usual_years = if resource.kind == Kind::Storage {
            STORAGE_YEARS
        } else {
            OTHER_YEARS
        };
        let stated_most = resource.given(columns.most);
        let most = stated_most
            .filter(|&most| most > 0.0)
            .unwrap_or(f64::INFINITY);
        let can_build = resource.flag("New_Build") && stated_most != Some(0.0);
        Self {
            existing: resource.number(columns.existing),
            most_added: if can_build { most } else { 0.0 },
            least: resource.number(columns.least).max(0.0),
            most,
            annuity: resource.number(columns.annuity),
            fixed_om: resource.number(columns.fixed_om),
            wacc: resource.number("WACC"),
            recovery_years: resource
                .given("Capital_Recovery_Period")
                .unwrap_or(usual_years),
            retirement: resource.flag("Can_Retire").then(|| Retirement {
                least: resource.number(columns.least_retired),
                lifetime_years: resource.given("Lifetime").unwrap_or(usual_years),
            }),
        }
    }

    fn capex(&self, years_left: f64) -> f64 {
        let payments = self.recovery_years.min(years_left) as i32;
        (1..=payments)
            .map(|year| self.annuity / (1.0 + self.wacc).powi(year))
            .sum()
    }
}

/// Adds one of the capacities of the resource at a position to a row.
pub(super) fn size(
    tables: &mut StageTables,
    position: usize,
    columns: &Columns,
    titles: &Titles,
    row: Row,
) -> Row {
    let study = tables.study;
    let by_stage: Vec<Capacity> = study
        .versions_of(position)
        .map(|each| Capacity::of(each, columns))
        .collect();
    if study.settings.horizon.is_some() {
        let so_far = &by_stage[..=tables.stage.index];
        check_finance(
            &tables.stage.resources[position],
            columns,
            so_far,
            study.findings,
        );
    }
    size_by_stage(tables, &by_stage, titles, row)
}

/// `so_far` ends with the stage that `resource` is of.
fn check_finance(resource: &Resource, columns: &Columns, so_far: &[Capacity], findings: &Findings) {
    let own = &so_far[so_far.len() - 1];
    if own.retirement.is_some() && least_retired(so_far) > so_far[0].existing * (1.0 + ROUNDING) {
        let message = "with those of the earlier stages, this is more than exists at the start";
        findings.unsupported(resource.about(columns.least_retired, message));
    }
    if own.recovery_years < 1.0 && own.annuity != 0.0 {
        let message = "expected a year or more, because it has an investment cost";
        findings.problem(resource.about("Capital_Recovery_Period", message));
    }
}

/// Adds a capacity to a row, and the limits on it that no column can say.
pub(super) fn size_by_stage(
    tables: &mut StageTables,
    by_stage: &[Capacity],
    titles: &Titles,
    row: Row,
) -> Row {
    let sizing = Sizing {
        asset: row.name(),
        by_stage,
        own: &by_stage[tables.stage.index],
        titles,
    };
    let row = row.text(titles.existing, &cell(by_stage[0].existing));
    let row = match tables.study.settings.horizon {
        None => sizing.in_single_stage(tables, row),
        Some(_) => sizing.in_several_stages(tables, row),
    };
    row.number(titles.fixed_om, sizing.own.fixed_om, 0.0)
}

/// Up to the last of these stages.
fn least_retired(so_far: &[Capacity]) -> f64 {
    so_far
        .iter()
        .filter_map(|each| each.retirement.as_ref())
        .map(|each| each.least)
        .sum()
}

struct Sizing<'a> {
    asset: String,
    by_stage: &'a [Capacity],
    own: &'a Capacity,
    titles: &'a Titles,
}

impl Sizing<'_> {
    fn in_single_stage(&self, tables: &mut StageTables, mut row: Row) -> Row {
        let Self { own, titles, .. } = *self;
        let retirable = if own.retirement.is_some() {
            own.existing
        } else {
            0.0
        };
        let can_build = own.most_added > 0.0;
        if can_build {
            row = row.value(titles.annual_cost, own.annuity);
        }
        if can_build && retirable == 0.0 && own.least.max(own.existing) <= own.most {
            // Bounds on what is in service are then bounds on what is new.
            return row
                .number(titles.min_new, (own.least - own.existing).max(0.0), 0.0)
                .value(titles.max_new, own.most_added.min(own.most - own.existing));
        }
        self.bound(tables, can_build, retirable > 0.0);
        row.value(titles.max_new, own.most_added)
            .number(titles.retirable, retirable, 0.0)
    }

    fn in_several_stages(&self, tables: &mut StageTables, row: Row) -> Row {
        let Self {
            own,
            titles,
            by_stage,
            ..
        } = *self;
        let can_build = by_stage.iter().any(|each| each.most_added > 0.0);
        let retirable = match (
            by_stage.iter().any(|each| each.retirement.is_some()),
            can_build,
        ) {
            (false, _) => 0.0,
            (true, false) => by_stage[0].existing,
            (true, true) => ANY_AMOUNT,
        };
        self.bound(tables, can_build, retirable > 0.0);
        if retirable > 0.0 {
            tables.add_limit(self.retirement_limit(tables));
        }
        let row = row.text(titles.retirable, &nonzero(retirable));
        if !can_build {
            return row.fixed(titles.max_new, 0.0);
        }
        let years_left = tables.study.stages[tables.stage.index..]
            .iter()
            .map(|stage| stage.years)
            .sum();
        row.value(titles.capex, own.capex(years_left))
            .value(titles.max_added, own.most_added)
    }

    /// The bounds on what is in service, where they can bind.
    fn bound(&self, tables: &mut StageTables, can_grow: bool, can_shrink: bool) {
        let existing = self.by_stage[0].existing;
        let Capacity { least, most, .. } = *self.own;
        let quantity = self.titles.in_service;
        let limit = |side| {
            Limit::new(
                format!("{side} {} of {}", self.titles.noun, self.asset),
                [Term::of(&self.asset, quantity, 1.0)],
            )
        };
        if least > 0.0 && (can_shrink || least > existing) {
            tables.add_limit(limit("least").at_least(least));
        }
        if most.is_finite() && (can_grow || most < existing) {
            tables.add_limit(limit("greatest").at_most(most));
        }
    }

    fn retirement_limit(&self, tables: &StageTables) -> Limit {
        let name = format!("retired {} of {}", self.titles.noun, self.asset);
        let Some(retirement) = &self.own.retirement else {
            return Limit::new(name, [Term::of(&self.asset, self.titles.retired, 1.0)])
                .at_most(0.0);
        };
        let now = tables.stage;
        let so_far = &tables.study.stages[..=now.index];
        let in_stage = |stage: &Stage, quantity, weight| {
            Term::of(&self.asset, quantity, weight).with("of_stage", &cell(stage.year))
        };
        let end = |stage: &Stage| stage.year + stage.years;
        let has_expired = |built: &&Stage| {
            end(now) - end(built) >= retirement.lifetime_years
                && self.by_stage[built.index].most_added > 0.0
        };
        let mut terms: Vec<Term> = so_far
            .iter()
            .filter(has_expired)
            .map(|built| in_stage(built, self.titles.added, -1.0))
            .collect();
        let least = least_retired(&self.by_stage[..=now.index]).min(self.by_stage[0].existing);
        if least > 0.0 || !terms.is_empty() {
            terms.extend(
                so_far
                    .iter()
                    .map(|stage| in_stage(stage, self.titles.retired, 1.0)),
            );
        }
        Limit::new(name, terms).at_least(least)
    }
}

#[cfg(test)]
mod tests {
    use super::Capacity;
    use crate::input::testing::assert_close;

    #[test]
    fn only_the_annuities_within_the_horizon_are_paid() {
        let plant = Capacity {
            annuity: 121.0,
            wacc: 0.1,
            recovery_years: 2.0,
            ..Capacity::default()
        };
        assert_close(plant.capex(30.0), 110.0 + 100.0);
        assert_close(plant.capex(1.0), 110.0);
    }
}
