//! The projects that the asset tables offer: units to build, to retire, and to replace.

use super::catalog::ASSET_TABLES;
use super::draft::Draft;
use crate::case::{AssetId, Project, Units};
use crate::error::Problem;
use crate::input::files::limits::MOST_PROJECTS;
use crate::input::files::sheet::{Row, Sheet};

/// Each unit of `new` that is built takes the place of an existing unit of `old`.
struct Replacement {
    new: AssetId,
    old: AssetId,
}

pub(super) fn read(draft: &mut Draft) {
    let sheets: Vec<Sheet> = ASSET_TABLES
        .iter()
        .filter_map(|schema| draft.sheet(schema))
        .collect();
    // The rows of these tables are the case's assets, in order.
    let rows = sheets.iter().flat_map(Sheet::rows);
    let mut assets: Vec<(AssetId, Row)> = draft.case.assets().zip(rows).collect();

    let mut replacements = Vec::new();
    for &(new, row) in &assets {
        if let Some(old) = replaced_asset(row, new, draft) {
            replacements.push(Replacement { new, old });
        }
    }
    assets.extend(energies(&assets, draft));
    let mut projects = Vec::new();
    for &(asset, row) in &assets {
        let units = draft.case.units(asset);
        if can_grow(units) {
            projects.push(Project::build(draft.case.asset_name(asset), asset, units));
        }
        let is_replaced = replacements.iter().any(|each| each.old == asset);
        if let Some(retirement) = retirement(row, asset, is_replaced, draft) {
            projects.push(retirement);
        }
    }
    draft.case.projects = projects.into();
    for Replacement { new, old } in replacements {
        if let Some(project) = draft.case.project_of(new, false) {
            draft.case.upgrades.push((project, old));
        }
    }
}

/// The energy of each store that is sized apart, with that store's row.
fn energies<'a>(assets: &[(AssetId, Row<'a>)], draft: &Draft) -> Vec<(AssetId, Row<'a>)> {
    let mut energies = Vec::new();
    for &(asset, row) in assets {
        if let AssetId::Storage(id) = asset
            && draft.case.storage[id].extras.energy.is_some()
        {
            energies.push((AssetId::Energy(id), row));
        }
    }
    energies
}

fn can_grow(units: &Units) -> bool {
    units.candidates > 0
        || units
            .sizing
            .as_ref()
            .is_some_and(|sizing| sizing.most_new > 0.0)
}

fn replaced_asset(row: Row, new: AssetId, draft: &Draft) -> Option<AssetId> {
    let old = draft.names.assets.find(row, "replaces")?;
    if !draft.case.unit_capacity(old).is_finite() && matches!(old, AssetId::Storage(_)) {
        row.reject(
            "replaces",
            "expected an asset other than a store with unlimited_power",
        );
        return None;
    }
    if old == new || draft.case.units(old).existing == 0 {
        row.reject("replaces", "expected another asset, with existing units");
        return None;
    }
    if draft.case.units(new).candidates == 0 {
        row.reject("replaces", "expected this only in a row with candidates");
        return None;
    }
    Some(old)
}

/// The project that retires an asset's existing units, if any of them may leave.
fn retirement(row: Row, asset: AssetId, is_replaced: bool, draft: &Draft) -> Option<Project> {
    let units = draft.case.units(asset);
    let leaving = if is_replaced {
        units.existing
    } else {
        units.retirable
    };
    if leaving == 0
        && units
            .sizing
            .as_ref()
            .is_none_or(|sizing| sizing.retirable == 0.0)
    {
        if units.retirement_saving > 0.0 {
            row.warn(
                "retirement_saving",
                "it has no effect unless `retirable` says how many units may retire",
            );
        }
        return None;
    }
    let project = Project::retire(draft.case.asset_name(asset), asset, units, leaving);
    let name = &project.name;
    if draft.names.assets.has(name) {
        row.reject(
            "name",
            format!("its retirement is called \"{name}\"; expected no asset of that name"),
        );
    }
    Some(project)
}

pub(super) fn reject_too_many(draft: &Draft) {
    let count = draft.case.projects.len();
    if count > MOST_PROJECTS {
        let message = format!("has {count} projects; expected at most {MOST_PROJECTS}");
        draft
            .findings
            .problem(Problem::new(&draft.source.path, message));
    }
}
