//! Storage, sized in MW and in MWh, and in MW of charging too if it is asymmetric.
//!
//! Towards a capacity margin, a store may also count a *virtual* discharge: power that it does not
//! give, but holds the energy for until a virtual charge releases that. The energy held back is
//! the level of a second store, on a bus apart, and limits keep room for it in the real one.

use super::capacity::{self, CHARGE, ENERGY, OF_ENERGY, OF_GENERATOR, OF_STORE, POWER};
use super::inputs::resource::Resource;
use super::inputs::study::Study;
use super::tables::limit::{Limit, Term};
use super::tables::row::Row;
use super::tables::stage_tables::StageTables;
use super::{long_storage, reserves};
use crate::input::formats::cells::nonzero;
use crate::input::tables::generators::GENERATORS;
use crate::input::tables::storage::STORAGE;

pub(super) fn write(tables: &mut StageTables, position: usize) {
    let resource = &tables.stage.resources[position];
    let row = tables.row_of(position, "bus");
    let row = capacity::size(tables, position, &POWER, &OF_STORE, row);
    let mut row = capacity::size(tables, position, &ENERGY, &OF_ENERGY, row)
        .text("min_duration_h", &nonzero(resource.number("Min_Duration")))
        .fixed("max_duration_h", resource.number("Max_Duration"))
        .number("charge_efficiency", resource.share("Eff_Up"), 1.0)
        .number("discharge_efficiency", resource.share("Eff_Down"), 1.0)
        .number("standing_loss_per_h", resource.number("Self_Disch"), 0.0)
        .number("cost_per_mwh", resource.number("Var_OM_Cost_per_MWh"), 0.0)
        .number(
            "charge_cost_per_mwh",
            resource.number("Var_OM_Cost_per_MWh_In"),
            0.0,
        )
        .flag("shared_power", is_symmetric(resource))
        .flag("discharges_stock_only", true);
    if !is_symmetric(resource) {
        write_charger(tables, position);
        // No more than this can go in within an hour, so only the charger limits it.
        let fills_up = (resource.number("Max_Duration") + 1.0 / resource.share("Eff_Down"))
            / resource.share("Eff_Up");
        row = row.value("charge_share", fills_up.ceil());
    }
    let row = reserves::add_offers(
        tables,
        resource,
        long_storage::add_span(tables.stage, resource, row),
    );
    tables.add(&STORAGE, row);
    if holds_back(tables.study, position) {
        write_held_energy(tables, position);
    }
}

fn is_symmetric(resource: &Resource) -> bool {
    resource.flag("Model")
}

fn charger(resource: &Resource) -> String {
    format!("{} charger", resource.name)
}

fn held_energy(resource: &Resource) -> String {
    format!("{} held for margins", resource.name)
}

/// The capacity to charge is that of a generator that gives nothing.
fn write_charger(tables: &mut StageTables, position: usize) {
    let resource = &tables.stage.resources[position];
    if tables.study.reserve_share(resource, "Reg_Max") > 0.0 {
        tables.study.findings.unsupported(resource.about(
            "Reg_Max",
            "regulation by asymmetric storage is not modelled",
        ));
    }
    let name = charger(resource);
    let row = Row::of("name", &name)
        .text("bus", tables.zone(resource.zone))
        .text("technology", "storage charger");
    let row = capacity::size(tables, position, &CHARGE, &OF_GENERATOR, row).fixed("max_share", 0.0);
    tables.add(&GENERATORS, row);
    let mut terms = vec![
        Term::of(&resource.name, "charge", 1.0),
        Term::of(&name, "capacity", -1.0),
    ];
    if holds_back(tables.study, position) {
        terms.push(virtual_charge(resource));
    }
    tables.add_limit(Limit::hourly(format!("charging of {}", resource.name), terms).at_most(0.0));
}

/// Whether the store at a position has a virtual discharge that counts for something.
fn holds_back(study: &Study, position: usize) -> bool {
    study.settings.policies.capacity_margins
        && study.settings.storage.has_virtual_discharge
        && study
            .versions_of(position)
            .any(|version| version.has_any("Derating_Factor_#"))
}

/// The second store is lossless, so its charge and discharge are measured inside the real one.
fn virtual_discharge(resource: &Resource) -> Term {
    Term::of(&held_energy(resource), "charge", resource.share("Eff_Down"))
}

fn virtual_charge(resource: &Resource) -> Term {
    Term::of(
        &held_energy(resource),
        "discharge",
        1.0 / resource.share("Eff_Up"),
    )
}

/// What the store at a position gives virtually, on balance.
pub(super) fn net_virtual_discharge(
    tables: &StageTables,
    position: usize,
    weight: f64,
) -> Vec<Term> {
    let resource = &tables.stage.resources[position];
    if !holds_back(tables.study, position) {
        return Vec::new();
    }
    vec![
        virtual_discharge(resource).times(weight),
        virtual_charge(resource).times(-weight),
    ]
}

fn write_held_energy(tables: &mut StageTables, position: usize) {
    let study = tables.study;
    let resource = &tables.stage.resources[position];
    if long_storage::is_long(tables.stage, resource) || study.holds_reserves(resource) {
        let message = "the virtual discharge of a long store, or of one that holds reserves, is \
            not modelled; StorageVirtualDischarge = 0 turns it off";
        study
            .findings
            .unsupported(resource.about("Resource", message));
    }
    let cost = study.settings.storage.virtual_cost_per_mwh;
    let size = tables.plenty_mw;
    let row = Row::of("name", &held_energy(resource))
        .text("bus", &tables.outlet("held energy", resource.zone, size))
        .text("technology", "held energy")
        .fixed("power_mw", size)
        .fixed("max_new_mw", 0.0)
        .fixed("duration_h", resource.number("Max_Duration"))
        .number("standing_loss_per_h", resource.number("Self_Disch"), 0.0)
        .number("cost_per_mwh", cost / resource.share("Eff_Up"), 0.0)
        .number(
            "charge_cost_per_mwh",
            cost * resource.share("Eff_Down"),
            0.0,
        );
    tables.add(&STORAGE, row);
    keep_room_for_held_energy(tables, resource);
}

fn keep_room_for_held_energy(tables: &mut StageTables, resource: &Resource) {
    let name = &resource.name;
    let discharges = [
        Term::of(name, "discharge", 1.0),
        virtual_discharge(resource),
    ];
    let mut power = Vec::from(discharges.clone());
    if is_symmetric(resource) {
        power.extend([Term::of(name, "charge", 1.0), virtual_charge(resource)]);
    }
    power.push(Term::of(name, "capacity", -1.0));
    tables.add_limit(Limit::hourly(format!("power of {name}"), power).at_most(0.0));

    let stock = Term::of(name, "level", -resource.share("Eff_Down")).before();
    tables.add_limit(
        Limit::hourly(
            format!("stock of {name}"),
            discharges.into_iter().chain([stock]),
        )
        .at_most(0.0),
    );

    let levels = [
        Term::of(&held_energy(resource), "level", 1.0),
        Term::of(name, "level", -1.0),
    ];
    tables.add_limit(Limit::hourly(format!("energy held in {name}"), levels).at_most(0.0));
}
