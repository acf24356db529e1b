//! Thermal plants, variable renewables and must-run plants.

use super::capacity::{self, OF_GENERATOR, POWER};
use super::inputs::resource::{Kind, Resource};
use super::tables::limit::{Limit, Term};
use super::tables::row::Row;
use super::tables::stage_tables::StageTables;
use super::{fuel_use, reserves};
use crate::input::tables::generators::GENERATORS;

const UNSUPPORTED_FLAGS: [(&str, &str); 2] = [
    ("MAINT", "scheduled maintenance"),
    ("Fusion", "a fusion plant"),
];

pub(super) fn write(tables: &mut StageTables, position: usize) {
    let study = tables.study;
    let resource = &tables.stage.resources[position];
    for (column, what) in UNSUPPORTED_FLAGS
        .iter()
        .filter(|(column, _)| resource.flag(column))
    {
        study
            .findings
            .unsupported(resource.about(column, format!("{what} is not modelled")));
    }
    let row = tables.row_of(position, "bus");
    let row = capacity::size(tables, position, &POWER, &OF_GENERATOR, row)
        .text("profile", &tables.availability(position));
    let row = fuel_use::add_running_costs(tables, position, row);
    let row = match resource.kind {
        Kind::Thermal if study.is_committed(resource) => committed(resource, row),
        Kind::Thermal => uncommitted(tables, resource, row),
        Kind::MustRun => must_run(resource, row),
        _ => renewable(tables, resource, row),
    };
    let row = reserves::add_offers(tables, resource, row);
    tables.add(&GENERATORS, row);
}

/// A plant that starts or stops is held by its ramps even if they are 1, so they are always
/// written.
fn committed(resource: &Resource, row: Row) -> Row {
    row.number("min_share", resource.number("Min_Power"), 0.0)
        .value("ramp_up_share_per_h", resource.share("Ramp_Up_Percentage"))
        .value(
            "ramp_down_share_per_h",
            resource.share("Ramp_Dn_Percentage"),
        )
        .text("commitment", "linear")
        .number("commit_up_h", resource.number("Up_Time").floor(), 0.0)
        .number("commit_down_h", resource.number("Down_Time").floor(), 0.0)
}

fn uncommitted(tables: &mut StageTables, resource: &Resource, row: Row) -> Row {
    forbid_if_below_minimum(tables, resource);
    add_ramps(
        resource,
        highest_share(resource),
        row.number("min_share", resource.number("Min_Power"), 0.0),
    )
}

/// In an hour in which less than the minimum is available, a case lowers the minimum. GenX keeps
/// it, and so can have none of the resource.
pub(super) fn forbid_if_below_minimum(tables: &mut StageTables, resource: &Resource) {
    let least = resource.number("Min_Power");
    if resource.availability.iter().any(|&share| share < least) {
        let name = format!("{} cannot keep to its Min_Power", resource.name);
        tables
            .add_limit(Limit::new(name, [Term::of(&resource.name, "capacity", 1.0)]).at_most(0.0));
    }
}

/// Adds the ramps that can bind on an output of at most `highest_share` of the capacity.
pub(super) fn add_ramps(resource: &Resource, highest_share: f64, row: Row) -> Row {
    let ramp = |column| resource.share(column).min(highest_share);
    row.number(
        "ramp_up_share_per_h",
        ramp("Ramp_Up_Percentage"),
        highest_share,
    )
    .number(
        "ramp_down_share_per_h",
        ramp("Ramp_Dn_Percentage"),
        highest_share,
    )
}

/// A least output is lowered to what is available, so the highest leaves the plant no choice.
fn must_run(resource: &Resource, row: Row) -> Row {
    row.value("min_share", highest_share(resource))
}

fn renewable(tables: &StageTables, resource: &Resource, row: Row) -> Row {
    let has_output = resource.number("Num_VRE_Bins") > 0.0;
    if !has_output {
        let message =
            "GenX gives it no output, because this is not 1 and it is no bin of a row above";
        tables
            .study
            .findings
            .warn(resource.about("Num_VRE_Bins", message));
    }
    row.number("max_share", f64::from(has_output), 1.0)
}

/// Of its capacity: 1, unless its series goes beyond that.
pub(super) fn highest_share(resource: &Resource) -> f64 {
    resource.availability.iter().copied().fold(1.0, f64::max)
}
