//! A water network → buses that carry water, on which 1 "MW" is 1 m³/s.
//!
//! A connection is a one-way link, and a reservoir a tank. A hydro plant stays a generator, with a
//! limit that keeps its output within what the flow of its connection can give.

use std::collections::HashSet;

use super::plant::Plant;
use super::project::Storage;
use super::study::Study;
use super::water_network::{Connection, Node, Reservoir, Turbine, WaterNetwork};
use super::writer::{Cells, Term, Writer, in_each_block};
use crate::input::formats::cells::cell;
use crate::input::tables::buses::BUSES;
use crate::input::tables::demand::DEMAND;
use crate::input::tables::generators::GENERATORS;
use crate::input::tables::link_outputs::LINK_OUTPUTS;
use crate::input::tables::links::LINKS;
use crate::input::tables::storage::STORAGE;

const SECONDS_PER_HOUR: f64 = 3600.0;

/// The hours for which a million m³ can give 1 m³/s.
const HOURS_PER_VOLUME: f64 = 1e6 / SECONDS_PER_HOUR;

struct Rivers<'a, 'w> {
    study: &'a Study<'a>,
    water: &'a WaterNetwork,
    writer: &'a mut Writer<'w>,
    /// More than can flow anywhere.
    ample_flow: f64,
}

pub(super) fn write(study: &Study, water: &WaterNetwork, plants: &[Plant], writer: &mut Writer) {
    let mut turbines = Vec::new();
    for turbine in &water.turbines {
        let plant = plants
            .iter()
            .find(|plant| plant.project.name == turbine.project);
        turbines.extend(plant.map(|plant| (turbine, plant)));
    }
    let pumps = turbines
        .iter()
        .filter(|(_, plant)| plant.project.pump.is_some());
    let pumped: f64 = pumps
        .map(|(turbine, _)| most_pumped(study, water, turbine))
        .sum();
    let natural: f64 = water
        .nodes
        .iter()
        .map(|node| most_outflow(study, node))
        .sum();
    let ample_flow = (natural + pumped).ceil().max(1.0);
    let mut rivers = Rivers {
        study,
        water,
        writer,
        ample_flow,
    };
    for node in &water.nodes {
        rivers.write_node(node);
    }
    let links: Vec<String> = water
        .connections
        .iter()
        .map(|each| rivers.write_connection(each))
        .collect();
    let mut pumped_connections = HashSet::new();
    for (turbine, plant) in turbines {
        let mut terms = plant.output(1.0);
        terms.push(Term::new(
            "flow",
            &links[turbine.connection],
            -turbine.efficiency,
        ));
        rivers.keep_below_zero(&format!("water of {}", turbine.project), terms);
        let Some(pump) = &plant.project.pump else {
            continue;
        };
        if pumped_connections.insert(turbine.connection) {
            rivers.write_pump(turbine, plant, pump);
        } else {
            let what = "a second pumped storage plant on one water connection";
            plant.project.refuse(study, "gen_storage_efficiency", what);
        }
    }
}

/// Its largest inflow, and all that its reservoir holds, let out in the shortest timepoint.
fn most_outflow(study: &Study, node: &Node) -> f64 {
    let durations = study.time.series.iter().map(|series| series.duration);
    let volume = node
        .reservoir
        .as_ref()
        .map_or(0.0, |reservoir| reservoir.capacity);
    node.inflow.iter().copied().fold(0.0, f64::max)
        + volume * HOURS_PER_VOLUME / durations.fold(f64::INFINITY, f64::min)
}

fn most_pumped(study: &Study, water: &WaterNetwork, turbine: &Turbine) -> f64 {
    let capacity = water.connections[turbine.connection].capacity;
    if capacity.is_finite() {
        capacity
    } else {
        study.ample_mw / turbine.efficiency
    }
}

fn bus_of(node: &Node) -> String {
    format!("{} water", node.name)
}

impl Rivers<'_, '_> {
    fn asset(&mut self, node: &Node, technology: &str) -> Cells {
        let name = self.writer.new_name(&format!("{} {technology}", node.name));
        Cells::of("name", name)
            .with("bus", bus_of(node))
            .with("technology", technology)
    }

    fn keep_below_zero(&mut self, name: &str, terms: Vec<Term>) {
        let bound = in_each_block("at_most", 0.0.into()).with("unit", "MW");
        self.writer.limit(name, vec![bound], terms);
    }

    fn write_node(&mut self, node: &Node) {
        let time = &self.study.time;
        self.writer.push(
            &BUSES,
            Cells::of("bus", bus_of(node)).with("carrier", "water"),
        );
        let mut net_inflow = time.by_point(|point| node.inflow[point] - node.consumption[point]);
        if let Some(reservoir) = &node.reservoir {
            self.write_reservoir(node, reservoir);
            // A tank ends each day as it began, so the last block gives up what is to be gained.
            for (series, gain) in time.series.iter().zip(&reservoir.gains) {
                net_inflow[series.points.end - 1] -= gain * HOURS_PER_VOLUME / series.duration;
            }
        }
        if net_inflow.iter().any(|&flow| flow != 0.0) {
            // An inflow is a negative demand.
            let inflow = self
                .writer
                .factor(&format!("{} inflow", node.name), &net_inflow);
            let row = Cells::of("bus", bus_of(node))
                .with("mw", cell(-inflow.value))
                .with("profile", inflow.profile);
            self.writer.push(&DEMAND, row);
        }
        self.write_spill(node);
    }

    /// A generator that only takes, so that a negative price is a cost.
    fn write_spill(&mut self, node: &Node) {
        let time = &self.study.time;
        let mut row = self
            .asset(node, "spill")
            .with("pmax_mw", cell(self.ample_flow))
            .with("min_share", "-1")
            .with("max_share", "0");
        if !node.is_sink {
            // Switch charges for a whole timepoint's spill in each hour of that timepoint.
            let seconds =
                |point: usize| SECONDS_PER_HOUR * time.series[time.points[point].series].duration;
            let prices = time.by_point(|point| -self.water.spill_penalty * seconds(point));
            self.writer
                .set_by_point(&mut row, "cost_per_mwh", &prices, 0.0);
        }
        self.writer.push(&GENERATORS, row);
    }

    /// Switch limits the volume at the start of a timepoint, and a case at the end of a block.
    fn write_reservoir(&mut self, node: &Node, reservoir: &Reservoir) {
        if reservoir.capacity == 0.0 {
            return;
        }
        let time = &self.study.time;
        let shares = |volumes: &[f64]| {
            let mut shares = time.by_point(|point| volumes[point] / reservoir.capacity);
            for series in &time.series {
                shares[series.points.clone()].rotate_left(1);
            }
            shares
        };
        let mut row = self
            .asset(node, "reservoir")
            .with("unlimited_power", "1")
            .with("energy_mwh", cell(reservoir.capacity * HOURS_PER_VOLUME));
        self.writer
            .set_by_point(&mut row, "min_level_share", &shares(&reservoir.least), 0.0);
        self.writer
            .set_by_point(&mut row, "max_level_share", &shares(&reservoir.most), 1.0);
        self.writer.push(&STORAGE, row);
    }

    /// Returns the name of its link.
    fn write_connection(&mut self, connection: &Connection) -> String {
        let least = &connection.least_flow;
        let most = if connection.capacity.is_finite() {
            connection.capacity
        } else {
            least.iter().copied().fold(self.ample_flow, f64::max)
        };
        let name = self.writer.new_name(&connection.name);
        let mut row = Cells::of("name", &name)
            .with("from", bus_of(&self.water.nodes[connection.from]))
            .with("to", bus_of(&self.water.nodes[connection.to]))
            .with("technology", "waterway")
            .with("efficiency", "1")
            .with("max_mw", cell(most));
        let shares = self.study.time.by_point(|point| least[point] / most);
        self.writer
            .set_by_point(&mut row, "min_share", &shares, 0.0);
        self.writer.push(&LINKS, row);
        name
    }

    /// A converter that takes power, and water from below, and gives that water above.
    fn write_pump(&mut self, turbine: &Turbine, plant: &Plant, pump: &Storage) {
        let connection = &self.water.connections[turbine.connection];
        let flow_per_mw = pump.efficiency / turbine.efficiency;
        let name = self.writer.new_name(&format!("{} pump", turbine.project));
        let row = Cells::of("name", &name)
            .with("from", &self.study.zones[plant.project.zone].name)
            .with("to", bus_of(&self.water.nodes[connection.from]))
            .with("technology", "pump")
            .with("efficiency", cell(flow_per_mw))
            .with(
                "max_mw",
                cell(most_pumped(self.study, self.water, turbine) / flow_per_mw),
            );
        self.writer.push(&LINKS, row);
        let intake = Cells::of("link", &name)
            .with("bus", bus_of(&self.water.nodes[connection.to]))
            .with("efficiency", cell(-flow_per_mw));
        self.writer.push(&LINK_OUTPUTS, intake);
        let mut terms = plant.available(-pump.charge_ratio, self.writer);
        terms.push(Term::new("flow", &name, 1.0));
        self.keep_below_zero(&format!("pumping of {}", turbine.project), terms);
    }
}
