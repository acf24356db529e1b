//! What refers to assets by name: the projects, upgrades, the rules between projects, and contingencies.

use super::Source;
use super::schema::{CONTINGENCIES, GENERATORS, LINES, LINKS, RULES, STORAGE};
use super::sheet::{Findings, Names, Sheet};
use crate::case::*;

pub(super) fn read(source: &Source, case: &mut Case, assets: &Names<AssetId>, findings: &Findings) {
    // The rows of these tables are the case's assets, in order.
    let sheets =
        [&GENERATORS, &LINES, &LINKS, &STORAGE].map(|schema| source.sheet(schema, findings));
    let rows = || {
        case.assets()
            .zip(sheets.iter().flatten().flat_map(Sheet::rows))
    };
    let mut replacements = Vec::new();
    for (asset, row) in rows() {
        match assets.find(row, "replaces") {
            Some(old) if old == asset || case.units(old).existing == 0 => {
                row.reject("replaces", "expected another asset, with existing units")
            }
            Some(_) if case.units(asset).candidates == 0 => {
                row.reject("replaces", "expected this only in a row with candidates")
            }
            Some(old) => replacements.push((asset, old)),
            None => {}
        }
    }

    let mut projects = Vec::new();
    for (asset, row) in rows() {
        let (name, units) = (case.asset_name(asset), case.units(asset));
        projects.extend((units.candidates > 0).then(|| Project::build(name, asset, units)));
        let leaving = if replacements.iter().any(|&(_, old)| old == asset) {
            units.existing
        } else {
            units.retirable
        };
        if leaving == 0 && units.retirement_saving > 0.0 {
            row.warn(
                "retirement_saving",
                "it has no effect unless `retirable` says how many units may retire",
            );
        } else if leaving > 0 {
            let retirement = Project::retire(name, asset, units, leaving);
            if assets.has(&retirement.name) {
                row.reject(
                    "name",
                    format!(
                        "its retirement is called \"{}\"; expected no asset of that name",
                        retirement.name
                    ),
                );
            }
            projects.push(retirement);
        }
    }
    case.projects = projects.into();
    case.upgrades = replacements
        .into_iter()
        .filter_map(|(new, old)| Some((case.project_of(new, false)?, old)))
        .collect();

    let mut names =
        Names::new("a project: an asset with candidates, or \"retire\" and a retirable one");
    names.trusted = assets.trusted;
    case.projects
        .entries()
        .for_each(|(id, project)| names.insert(&project.name, id));
    let mut relations = Names::new("requires, excludes or built_with");
    for (word, relation) in [
        ("requires", Relation::Requires),
        ("excludes", Relation::Excludes),
        ("built_with", Relation::BuiltWith),
    ] {
        relations.insert(word, relation);
    }
    for row in source.sheet(&RULES, findings).iter().flat_map(Sheet::rows) {
        match (
            names.require(row, "asset"),
            relations.require(row, "rule"),
            names.require(row, "other"),
        ) {
            (Some(first), _, Some(second)) if first == second => {
                row.reject("other", "expected a project other than the one in `asset`")
            }
            (Some(first), Some(relation), Some(second)) => {
                case.relations.push((first, relation, second))
            }
            _ => {}
        }
    }

    case.contingencies = source.sheet(&CONTINGENCIES, findings).map(|sheet| {
        sheet.require_rows("asset");
        let named = sheet.rows().filter_map(|row| {
            assets.require(row, "asset").inspect(|asset| {
                if matches!(asset, AssetId::Storage(_)) {
                    row.reject("asset", "expected a line, a link or a generator");
                }
            })
        });
        named.collect()
    });
}
