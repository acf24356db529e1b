//! The policies that have a row for each constraint, on the resources that are tagged with its
//! number: least and greatest capacity, and a demand for hydrogen.

use crate::input::files::number::{ANY, NOT_NEGATIVE};
use crate::input::files::sheet::Sheet;
use crate::input::formats::genx::electrolyzers::{consumption, tonnes_per_mwh};
use crate::input::formats::genx::inputs::folder::File;
use crate::input::formats::genx::inputs::resource::{Kind, Resource};
use crate::input::formats::genx::inputs::study::Stage;
use crate::input::formats::genx::tables::limit::{Limit, Term};
use crate::input::formats::genx::tables::stage_tables::StageTables;

const SHARED_COLUMNS: &str = "ConstraintDescription Constraint_Description PriceCap";

pub(super) const MINIMUM_FILE: File = File {
    names: &["Minimum_capacity_requirement.csv"],
    columns: &[SHARED_COLUMNS, "MinCapReqConstraint Min_MW"],
};
pub(super) const MAXIMUM_FILE: File = File {
    names: &["Maximum_capacity_requirement.csv"],
    columns: &[SHARED_COLUMNS, "MaxCapReqConstraint Max_MW"],
};
pub(super) const HYDROGEN_FILE: File = File {
    names: &["Hydrogen_demand.csv"],
    columns: &[
        SHARED_COLUMNS,
        "H2DemandConstraint H2ProdReqConstraint Hydrogen_Demand_kt",
    ],
};

const TONNES_PER_KILOTONNE: f64 = 1e3;

struct Requirement<'a> {
    /// Its number, with its description if it has one.
    label: String,
    amount: f64,
    penalty: Option<f64>,
    resources: Vec<&'a Resource>,
}

/// Constraints are numbered by their rows, whatever their first column says.
fn read<'a>(stage: &'a Stage, file: &File, amount: &str, tag: &str) -> Vec<Requirement<'a>> {
    let read = |sheet: &Sheet| {
        let mut requirements = Vec::new();
        for (index, row) in sheet.rows().enumerate() {
            let description = row
                .text("ConstraintDescription")
                .or(row.text("Constraint_Description"));
            requirements.push(Requirement {
                label: format!(
                    "{}{}",
                    index + 1,
                    description
                        .map(|text| format!(" ({text})"))
                        .unwrap_or_default()
                ),
                amount: row.needed_number(amount, ANY),
                penalty: row.number("PriceCap", NOT_NEGATIVE),
                resources: stage
                    .resources
                    .iter()
                    .filter(|each| each.tag(tag, index) > 0.0)
                    .collect(),
            });
        }
        requirements
    };
    stage.policies.read(file, read).unwrap_or_default()
}

impl Requirement<'_> {
    fn on_capacity(&self, side: &str) -> Limit {
        // Flexible demand of no size is still one unit to a case.
        let has_capacity = |each: &&&Resource| {
            each.kind != Kind::FlexibleDemand || each.number("Existing_Cap_MW") > 0.0
        };
        let terms = self
            .resources
            .iter()
            .filter(has_capacity)
            .map(|each| Term::of(&each.name, "capacity", 1.0));
        Limit::new(format!("{side} capacity {}", self.label), terms).penalty(self.penalty)
    }
}

pub(super) fn write_minimum_capacity(tables: &mut StageTables) {
    for each in read(tables.stage, &MINIMUM_FILE, "Min_MW", "Min_Cap_#") {
        tables.add_limit(each.on_capacity("minimum").at_least(each.amount));
    }
}

pub(super) fn write_maximum_capacity(tables: &mut StageTables) {
    for each in read(tables.stage, &MAXIMUM_FILE, "Max_MW", "Max_Cap_#") {
        tables.add_limit(each.on_capacity("maximum").at_most(each.amount));
    }
}

pub(super) fn write_hydrogen_demand(tables: &mut StageTables) {
    let stage = tables.stage;
    for each in read(stage, &HYDROGEN_FILE, "Hydrogen_Demand_kt", "H2_Demand_#") {
        if each.penalty.is_some() && tables.study.settings.is_scaled {
            let message = "it is taken for a price per tonne; under ParameterScale, GenX may \
                charge 1000 times that for a shortfall";
            tables.study.findings.warn(
                stage
                    .policies
                    .about(&HYDROGEN_FILE, message)
                    .column("PriceCap"),
            );
        }
        let makers = each
            .resources
            .iter()
            .filter(|resource| resource.kind == Kind::Electrolyzer);
        let terms = makers.map(|maker| consumption(maker, tonnes_per_mwh(maker)));
        let limit = Limit::new(format!("hydrogen demand {}", each.label), terms)
            .unit("t")
            .penalty(each.penalty);
        tables.add_limit(limit.at_least(each.amount * TONNES_PER_KILOTONNE));
    }
}
