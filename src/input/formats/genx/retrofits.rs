//! Retrofits: capacity that is built only out of other capacity of the same cluster.
//!
//! What is retrofitted leaves service as if it retired, and retiring is free. So in each stage
//!
//! ```text
//! Σ added to the options / their efficiency ≤ Σ retired from the sources
//! ```

use std::collections::BTreeMap;

use super::inputs::resource::Resource;
use super::tables::limit::{Limit, Term};
use super::tables::stage_tables::StageTables;
use crate::input::formats::cells::cell;

pub(super) fn write(tables: &mut StageTables) {
    let resources = &tables.stage.resources;
    let mut clusters: BTreeMap<String, Vec<Term>> = BTreeMap::new();
    for (position, source) in resources
        .iter()
        .enumerate()
        .filter(|(_, each)| each.flag("Can_Retrofit"))
    {
        if !source.flag("Can_Retire") {
            tables
                .study
                .findings
                .problem(source.about("Can_Retire", "expected 1, because it can be retrofitted"));
        }
        clusters
            .entry(cluster(source))
            .or_default()
            .push(Term::of(&source.name, "retired", -1.0));
        if tables.study.settings.horizon.is_some() {
            retire_only_what_stood(tables, position);
        }
    }
    for option in resources.iter().filter(|each| each.flag("Retrofit")) {
        check_option(tables, option);
        match clusters.get_mut(&cluster(option)) {
            Some(terms) => terms.push(Term::of(
                &option.name,
                "added",
                1.0 / option.share("Retrofit_Efficiency"),
            )),
            None => {
                let message = "it is built like any other resource, because nothing in its \
                    region with this id has Can_Retrofit";
                tables
                    .study
                    .findings
                    .warn(option.about("Retrofit_Id", message));
            }
        }
    }
    for (cluster, terms) in clusters {
        tables.add_limit(Limit::new(format!("retrofits of cluster {cluster}"), terms).at_most(0.0));
    }
}

fn cluster(resource: &Resource) -> String {
    let [id, region] =
        ["Retrofit_Id", "region"].map(|column| resource.text(column).unwrap_or_default());
    format!("{id} in {region}")
}

fn check_option(tables: &StageTables, option: &Resource) {
    let findings = tables.study.findings;
    if option.share("Retrofit_Efficiency") == 0.0 {
        findings.problem(option.about("Retrofit_Efficiency", "expected a number above 0"));
    }
    if tables.study.settings.horizon.is_some()
        && option.given("Contribute_Min_Retirement") == Some(0.0)
    {
        let message = "a retrofit that does not count as a retirement is not modelled";
        findings.unsupported(option.about("Contribute_Min_Retirement", message));
    }
}

/// Otherwise a source could be built and retrofitted in one stage.
fn retire_only_what_stood(tables: &mut StageTables, position: usize) {
    let stages = &tables.study.stages;
    let source = &stages[0].resources[position];
    let name = format!("retrofits of {}", source.name);
    let retired = Term::of(&source.name, "retired", 1.0);
    tables.add_limit(match stages[..tables.stage.index].last() {
        None => Limit::new(name, [retired]).at_most(source.number("Existing_Cap_MW")),
        Some(before) => {
            let stood =
                Term::of(&source.name, "capacity", -1.0).with("of_stage", &cell(before.year));
            Limit::new(name, [retired, stood]).at_most(0.0)
        }
    });
}
