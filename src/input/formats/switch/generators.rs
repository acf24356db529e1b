//! Projects → generators and stores, with the fuel that they burn.

use super::fuels::{Supplies, Supply};
use super::network::Network;
use super::plant::Plant;
use super::project::{Project, Projects};
use super::setup::Module;
use super::sizing::Sizer;
use super::study::Study;
use super::writer::{Cells, Term, Writer, common_value, in_each_block};
use super::{commitment, retirement, storage};
use crate::input::formats::cells::{cell, nonzero};
use crate::input::tables::fuels::FUELS;
use crate::input::tables::generators::GENERATORS;

/// The plants, without the projects that can never have capacity.
pub(super) fn write<'a>(
    study: &Study,
    projects: &'a Projects,
    supplies: &'a Supplies,
    network: &Network,
    writer: &mut Writer,
) -> Vec<Plant<'a>> {
    let mut plants = Vec::new();
    let mut metered_fuel = None;
    for project in &projects.all {
        let rows = sized_rows(study, project, network, writer);
        if rows.is_empty() {
            continue;
        }
        let mut plant = Plant {
            project,
            assets: rows.iter().map(|row| row.name().to_owned()).collect(),
            bus: network.bus_of(project).to_owned(),
            running_share: commitment::running_share(study, project),
            supplies: project.outlets().map(|outlet| &supplies[&outlet]).collect(),
            meters: Vec::new(),
        };
        if project.is_distributed && project.net_share < 1.0 {
            project.refuse(
                study,
                "gen_is_distributed",
                "carbon capture that draws on the central grid for a distributed project",
            );
        }
        if let Some(store) = &project.storage {
            storage::write(study, &plant, store, rows, writer);
        } else {
            let mut fuel = plant.supplies.first().map(|supply| supply.name.clone());
            if needs_meters(study, &plant) {
                write_meters(study, &mut plant, writer);
                fuel = Some(
                    metered_fuel
                        .get_or_insert_with(|| write_metered_fuel(writer))
                        .clone(),
                );
            }
            for row in rows {
                write_generator(
                    study,
                    &plant,
                    fuel.as_deref().unwrap_or_default(),
                    row,
                    writer,
                );
            }
        }
        plants.push(plant);
    }
    plants
}

fn sized_rows(
    study: &Study,
    project: &Project,
    network: &Network,
    writer: &mut Writer,
) -> Vec<Cells> {
    let mut sizer = Sizer::new(study, project, writer);
    sizer.check_whole_units();
    let rows = if retirement::matters(&sizer) {
        retirement::rows(&mut sizer)
    } else {
        sizer.rows()
    };
    let placed = |row: Cells| {
        row.with("bus", network.bus_of(project))
            .with("technology", &project.technology)
    };
    rows.into_iter().map(placed).collect()
}

/// Its output is what is left after carbon capture, so each number for a MWh is scaled to that.
fn write_generator(study: &Study, plant: &Plant, fuel: &str, mut row: Cells, writer: &mut Writer) {
    let project = plant.project;
    let net_share = project.net_share;
    row.set("cost_per_mwh", nonzero(project.variable_om / net_share));
    let heat_rate = project
        .fuel_lines
        .first()
        .map_or(0.0, |line| line.slope / net_share);
    if !fuel.is_empty() {
        row.set("fuel", fuel);
        row.set("heat_rate", cell(heat_rate));
    }
    let own_supply = plant.supplies.first().filter(|_| plant.meters.is_empty());
    if let Some(supply) = own_supply {
        row.set(
            "co2_t_per_mwh",
            nonzero(heat_rate * supply.fuel.emissions(project.captured_share)),
        );
    }
    let share_of_capacity = |point: usize| {
        net_share
            * plant
                .running_share
                .as_ref()
                .map_or(1.0, |shares| shares[point])
    };
    let fuel_share = |point| {
        own_supply
            .filter(|_| heat_rate > 0.0)
            .map_or(1.0, |supply| supply.share(point))
    };
    let steady_factor = common_value(&project.capacity_factors);
    if steady_factor.is_none() {
        let name = format!("{} capacity factor", project.name);
        row.set("profile", writer.profile(&name, &project.capacity_factors));
    }
    let factor = steady_factor.unwrap_or(1.0);
    let most = project.in_service(|point| factor * share_of_capacity(point) * fuel_share(point));
    writer.set_by_point(&mut row, "max_share", &most, 1.0);
    if let Some(commitment) = &project.commitment {
        let least =
            project.in_service(|point| commitment.min_load[point] * share_of_capacity(point));
        writer.set_by_point(&mut row, "min_share", &least, 0.0);
        if plant.running_share.is_none() {
            commitment::set_columns(study, plant, commitment, &mut row, writer);
        }
    }
    if study.has(Module::SpinningReserves)
        && study.inputs.setup.has_project_contingency
        && project.gives_spinning_reserve
    {
        row.set("reserve_up_share", "1");
    }
    writer.push(&GENERATORS, row);
}

/// Whether its fuel use is more than a heat rate can say.
fn needs_meters(study: &Study, plant: &Plant) -> bool {
    let project = plant.project;
    let [supply] = plant.supplies[..] else {
        return !plant.supplies.is_empty();
    };
    let has_curve = project.fuel_lines.len() > 1 || project.fuel_lines[0].no_load != 0.0;
    // Under commitment, a plant that has no fuel may still run idle and hold reserve.
    let runs_out = project
        .in_service(|point| supply.share(point))
        .contains(&0.0);
    let counts_as_renewable = supply.fuel.is_renewable && study.has(Module::RenewableShare);
    project.commitment.is_some()
        && (has_curve || runs_out || counts_as_renewable || may_earn(study, project, supply))
}

/// Whether burning this fuel can pay by itself. Under commitment, Switch then lets a plant burn
/// more than it needs.
fn may_earn(study: &Study, project: &Project, supply: &Supply) -> bool {
    let removes_co2 =
        study.has(Module::Carbon) && supply.fuel.emissions(project.captured_share) < 0.0;
    removes_co2 || supply.prices.iter().any(|&price| price < 0.0)
}

/// What a metered plant burns in name. It is free, as the meters pay for the real fuels.
fn write_metered_fuel(writer: &mut Writer) -> String {
    let name = writer.new_name("metered fuel");
    writer.push(&FUELS, Cells::of("fuel", &name).with("price", "0"));
    name
}

/// A meter for each fuel, and limits by which they cover each line of the plant's fuel curve.
fn write_meters(study: &Study, plant: &mut Plant, writer: &mut Writer) {
    let project = plant.project;
    for supply in &plant.supplies {
        let mut most = study.ample_mw * project.full_load_heat_rate.max(1.0);
        if may_earn(study, project, supply) {
            most += supply.tiers_an_hour;
        }
        let mut row = writer.meter(
            &format!("{} {}", project.name, supply.fuel.name),
            most.ceil(),
        );
        if !supply.name.is_empty() {
            row = row.with("fuel", &supply.name).with("heat_rate", "1");
            row.set(
                "co2_t_per_mwh",
                nonzero(supply.fuel.emissions(project.captured_share)),
            );
        }
        let serves = |point: usize| {
            project
                .investment
                .serves_in(study.time.points[point].period)
        };
        let shares = study
            .time
            .by_point(|point| f64::from(serves(point)) * supply.share(point));
        writer.set_by_point(&mut row, "max_share", &shares, 1.0);
        plant.meters.push(row.name().to_owned());
        writer.push(&GENERATORS, row);
    }
    let mut bounds = in_each_block("at_least", 0.0.into()).with("unit", "MMBtu/h");
    if project.commitment.is_none() {
        bounds.set("at_most", "0");
    }
    for line in &project.fuel_lines {
        let mut terms: Vec<Term> = plant
            .meters
            .iter()
            .map(|meter| Term::new("generation", meter, 1.0))
            .collect();
        // The plant's own fuel is that of its starts, and of its output at the first slope.
        terms.extend(plant.terms("fuel", -1.0));
        terms.extend(plant.output(project.fuel_lines[0].slope - line.slope));
        if line.no_load != 0.0 {
            terms.extend(plant.running("running", -line.no_load, |_| 1.0, writer));
        }
        writer.limit(
            &format!("fuel use of {}", project.name),
            vec![bounds.clone()],
            terms,
        );
    }
}
