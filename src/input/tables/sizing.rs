//! The columns that size an asset continuously: in MW, or in MWh for the energy of a store.

use super::varying_row::{Form, VaryingRow};
use crate::case::{Sizing, Units, Varying};
use crate::input::files::number::{ANY, NOT_NEGATIVE};

/// Any of these makes a row continuous.
pub(super) const POWER_COLUMNS: &[&str] = &[
    "min_new_mw",
    "max_new_mw",
    "max_added_mw",
    "retirable_mw",
    "capex_per_mw",
    "capex_per_kw",
    "annual_cost_per_mw",
    "annual_cost_per_kw",
];

/// With any of these, a store's energy is sized apart from its power.
pub(super) const ENERGY_COLUMNS: &[&str] = &[
    "min_new_mwh",
    "max_new_mwh",
    "max_added_mwh",
    "retirable_mwh",
    "capex_per_mwh",
    "capex_per_kwh",
    "annual_cost_per_mwh",
    "annual_cost_per_kwh",
    "fixed_om_per_mwh",
    "fixed_om_per_kwh",
];

pub(super) const KW_PER_MW: f64 = 1e3;

/// The titles of the sizing columns for one kind of capacity.
pub(super) struct Titles {
    pub min_new: &'static str,
    pub max_new: &'static str,
    pub max_added: &'static str,
    pub retirable: &'static str,
    pub capex: [Form; 2],
    pub annual_cost: [Form; 2],
    pub fixed_om: [Form; 2],
}

pub(super) const POWER: Titles = Titles {
    min_new: "min_new_mw",
    max_new: "max_new_mw",
    max_added: "max_added_mw",
    retirable: "retirable_mw",
    capex: prices("capex_per_mw", "capex_per_kw"),
    annual_cost: prices("annual_cost_per_mw", "annual_cost_per_kw"),
    fixed_om: prices("fixed_om_per_mw", "fixed_om_per_kw"),
};

pub(super) const ENERGY: Titles = Titles {
    min_new: "min_new_mwh",
    max_new: "max_new_mwh",
    max_added: "max_added_mwh",
    retirable: "retirable_mwh",
    capex: prices("capex_per_mwh", "capex_per_kwh"),
    annual_cost: prices("annual_cost_per_mwh", "annual_cost_per_kwh"),
    fixed_om: prices("fixed_om_per_mwh", "fixed_om_per_kwh"),
};

const fn prices(per_mw: &'static str, per_kw: &'static str) -> [Form; 2] {
    [
        Form::plain(per_mw),
        Form {
            column: per_kw,
            factor: KW_PER_MW,
        },
    ]
}

/// Why a row is continuous, in words that follow "because". `None` if it is discrete.
pub(super) fn why_continuous(row: VaryingRow) -> Option<String> {
    match row.first_given(POWER_COLUMNS) {
        Some(column) => Some(format!("{column} makes this row continuous")),
        None => row
            .flag("continuous")
            .then(|| "this row is continuous".to_owned()),
    }
}

/// Completes `timing`, which has the row's years and lives. The column `capacity` is what exists.
/// Where there is no limit, `most_new` is infinite until `ceilings.rs` makes it finite.
pub(super) fn read(
    row: VaryingRow,
    titles: &Titles,
    capacity: &'static str,
    timing: Units,
) -> Units {
    let capex = row.by_stage(&titles.capex, ANY, 0.0);
    let annual_cost = row.by_stage(&titles.annual_cost, ANY, 0.0);
    let fixed_om = row.by_stage(&titles.fixed_om, ANY, 0.0);
    let most_added = row.by_stage(
        &[Form::plain(titles.max_added)],
        NOT_NEGATIVE,
        f64::INFINITY,
    );
    let may_grow =
        capex.is_some() || annual_cost.is_some() || most_added.is_some() || row.has(titles.min_new);
    let only_retires = row.has(titles.retirable) && !may_grow;
    let default_most = if only_retires { 0.0 } else { f64::INFINITY };
    let sizing = Sizing {
        existing: row
            .by_stage(&[Form::plain(capacity)], NOT_NEGATIVE, 0.0)
            .unwrap_or_default(),
        least_new: row.amount(titles.min_new),
        most_new: row
            .number(titles.max_new, NOT_NEGATIVE)
            .unwrap_or(default_most),
        is_unlimited: false,
        most_added,
        retirable: row.amount(titles.retirable),
    };
    check(row, titles, &sizing, timing.life_years.is_some());
    Units {
        sizing: Some(sizing),
        capex: capex.unwrap_or_default(),
        annual_cost: annual_cost.unwrap_or_default(),
        fixed_om: fixed_om.unwrap_or_default(),
        ..timing
    }
}

fn check(row: VaryingRow, titles: &Titles, sizing: &Sizing, has_life: bool) {
    // What has a life can be built again, and so add up to more than is ever in service.
    let can_be_rebuilt = has_life && sizing.most_new > 0.0;
    if sizing.least_new > sizing.most_new && !can_be_rebuilt {
        let message = format!("expected at most {}, {}", titles.max_new, sizing.most_new);
        row.reject(titles.min_new, message);
    }
    let existing = largest(&sizing.existing);
    if can_be_rebuilt && sizing.retirable > existing {
        let message = format!(
            "expected at most what exists, {existing}: new capacity with life_years cannot retire early"
        );
        row.reject(titles.retirable, message);
    }
}

/// Of a number that differs by stage alone.
pub(super) fn largest(number: &Varying) -> f64 {
    number
        .exceptions
        .iter()
        .map(|each| each.value)
        .fold(number.usual, f64::max)
}

#[cfg(test)]
mod tests {
    use crate::case::{Case, Id, StageId};
    use crate::error::Error;
    use crate::input::testing::{assert_refused, read_case};

    fn plant(columns: &str, cells: &str) -> Result<Case, Error> {
        read_case(&[("generators", &format!("name,bus,{columns}\nwind,A,{cells}"))])
    }

    #[test]
    fn a_cost_per_kw_makes_a_project_of_any_size_up_to_the_ceiling() {
        let case = plant("pmax_mw,capex_per_kw", "40,1200").unwrap();
        let project = case.projects.first().unwrap();
        let sizing = project.units.sizing.as_ref().unwrap();
        assert_eq!(case.generators.first().unwrap().pmax_mw, 1.0);
        assert_eq!(sizing.existing.usual, 40.0);
        assert_eq!(project.units.capex.usual, 1_200_000.0);
        // The demand is 100 MW.
        assert_eq!((sizing.most_new, sizing.is_unlimited), (100_000.0, true));
    }

    #[test]
    fn a_row_that_can_only_retire_has_no_building_project() {
        let case = plant("pmax_mw,retirable_mw,fixed_om_per_mw", "40,25,9").unwrap();
        let [project] = &*case.projects else {
            panic!("expected one project")
        };
        assert_eq!(project.name, "retire wind");
        assert_eq!(project.most_amount(&case.stages[StageId::new(0)]), 25.0);
    }

    #[test]
    fn a_limit_for_each_stage_limits_the_whole() {
        let case = plant("max_added_mw", "30").unwrap();
        let sizing = case
            .projects
            .first()
            .unwrap()
            .units
            .sizing
            .as_ref()
            .unwrap();
        assert_eq!((sizing.most_new, sizing.is_unlimited), (60.0, false));
    }

    #[test]
    fn a_discrete_unit_pays_fixed_om_on_its_mw() {
        let case = plant("pmax_mw,fixed_om_per_kw", "40,2").unwrap();
        assert_eq!(
            case.generators.first().unwrap().units.fixed_om.usual,
            80_000.0
        );
    }

    #[test]
    fn columns_that_contradict_one_another_are_refused() {
        assert_refused(
            plant("candidates,max_new_mw", "2,50"),
            "max_new_mw makes this row continuous",
        );
        assert_refused(
            plant("capex_per_mw,capex_per_kw", "1,1"),
            "capex_per_mw is given",
        );
        assert_refused(
            plant("min_new_mw,max_new_mw", "9,5"),
            "at most max_new_mw, 5",
        );
        assert_refused(
            plant("retirable_mw,life_years,capex_per_mw", "9,5,1"),
            "at most what exists",
        );
    }
}
