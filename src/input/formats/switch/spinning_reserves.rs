//! Spinning reserves, in each balancing area and timepoint.
//!
//! Reserve costs nothing, so all the room that plants have to turn down counts as downward reserve.
//! Upward reserve binds only with a contingency: without one, Switch lets the contingency's share
//! of the requirement be as negative as need be.

use std::collections::BTreeMap;

use super::inputs::File;
use super::network::Network;
use super::plant::Plant;
use super::setup::{Module, SpinningRule};
use super::study::Study;
use super::writer::{Term, Writer, in_each_block};
use crate::error::Problem;
use crate::input::files::number::NOT_NEGATIVE;
use crate::input::tables::generators::GENERATORS;

const PARAMETERS: File = File {
    name: "spinning_reserve_params.csv",
    keys: "",
    required: "",
    optional: "contingency_safety_factor",
};

const DEFAULT_SAFETY_FACTOR: f64 = 2.0;

/// The 3+5 rule's shares of load and of variable output, in both directions.
const SHARE_OF_LOAD: f64 = 0.03;
const SHARE_OF_VARIABLE_OUTPUT: f64 = 0.05;

/// The Hawaii rule's share of load downward, and the most of each MW that it backs upward.
const HAWAII_SHARE_OF_LOAD: f64 = 0.1;
const HAWAII_SOLAR_SHARE: f64 = 0.212_889_16;
const HAWAII_WIND_SHARE: f64 = 0.216_244_07;

struct Area<'a> {
    study: &'a Study<'a>,
    network: &'a Network,
    name: &'a str,
    zones: Vec<usize>,
    plants: Vec<&'a Plant<'a>>,
}

pub(super) fn write(study: &Study, plants: &[Plant], network: &Network, writer: &mut Writer) {
    if !study.has(Module::SpinningReserves) {
        return;
    }
    let setup = study.inputs.setup;
    let findings = study.inputs.findings;
    if setup.spinning_rule.is_some() && !study.has(Module::LocalGrid) {
        let message = format!(
            "Switch needs {} for --spinning-requirement-rule",
            Module::LocalGrid.name()
        );
        return findings.problem(Problem::new("options.txt", message));
    }
    let mut safety_factor = DEFAULT_SAFETY_FACTOR;
    study.inputs.read_optional(&PARAMETERS, |row| {
        safety_factor = row
            .number("contingency_safety_factor", NOT_NEGATIVE)
            .unwrap_or(safety_factor);
    });
    let mut areas: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, zone) in study.zones.iter().enumerate() {
        areas.entry(&zone.balancing_area).or_default().push(index);
    }
    for (name, zones) in areas {
        let plants = plants
            .iter()
            .filter(|plant| zones.contains(&plant.project.zone))
            .collect();
        let area = Area {
            study,
            network,
            name,
            zones,
            plants,
        };
        if let Some(rule) = setup.spinning_rule {
            area.write_downward(rule, writer);
        }
        if setup.has_project_contingency {
            area.write_upward(safety_factor, writer);
        }
    }
}

/// In each block, the sum of these terms is not negative.
fn require(name: &str, terms: Vec<Term>, writer: &mut Writer) {
    writer.limit(
        name,
        vec![in_each_block("at_least", 0.0.into()).with("unit", "MW")],
        terms,
    );
}

impl Area<'_> {
    fn write_downward(&self, rule: SpinningRule, writer: &mut Writer) {
        let mut terms = match rule {
            SpinningRule::ThreePlusFive => self.less_three_plus_five(),
            SpinningRule::Hawaii => self.network.withdrawals(&self.zones, -HAWAII_SHARE_OF_LOAD),
        };
        for plant in self
            .plants
            .iter()
            .filter(|plant| plant.project.gives_spinning_reserve)
        {
            terms.extend(plant.output(1.0));
            if let Some(commitment) = &plant.project.commitment {
                terms.extend(plant.running(
                    "least load",
                    -1.0,
                    |point| commitment.min_load[point],
                    writer,
                ));
            }
            if let Some(store) = &plant.project.storage {
                terms.extend(plant.available(store.charge_ratio, writer));
                terms.extend(plant.terms("charge", -1.0));
            }
        }
        require(&format!("downward reserve of {}", self.name), terms, writer);
    }

    /// The reserve covers a multiple of the largest loss: a project's output with its own reserve.
    fn write_upward(&self, safety_factor: f64, writer: &mut Writer) {
        let mut terms = match self.study.inputs.setup.spinning_rule {
            Some(SpinningRule::ThreePlusFive) => self.less_three_plus_five(),
            Some(SpinningRule::Hawaii) => self.less_hawaii_backup(writer),
            None => Vec::new(),
        };
        let largest_loss = self.meter(&format!("largest loss in {}", self.name), writer);
        terms.push(Term::new("generation", &largest_loss, -safety_factor));
        for plant in &self.plants {
            let reserve = self.upward_reserve(plant, writer);
            let mut cover = plant.output(-1.0);
            cover.push(Term::new("generation", &largest_loss, 1.0));
            cover.extend(
                reserve
                    .iter()
                    .map(|term| Term::new(term.quantity, &term.asset, term.weight.times(-1.0))),
            );
            require(&format!("loss of {}", plant.project.name), cover, writer);
            terms.extend(reserve);
        }
        require(&format!("upward reserve of {}", self.name), terms, writer);
    }

    fn meter(&self, name: &str, writer: &mut Writer) -> String {
        let row = writer.meter(name, self.study.ample_mw);
        let name = row.name().to_owned();
        writer.push(&GENERATORS, row);
        name
    }

    fn upward_reserve(&self, plant: &Plant, writer: &mut Writer) -> Vec<Term> {
        let project = plant.project;
        if !project.gives_spinning_reserve {
            return Vec::new();
        }
        if project.storage.is_none() {
            return plant.terms("reserve_up", 1.0 / project.net_share);
        }
        // Unlike a store of a case, it offers its power and its charging whatever its level.
        let reserve = self.meter(&format!("{} upward reserve", project.name), writer);
        let mut room = plant.available(1.0, writer);
        room.extend(plant.output(-1.0));
        room.extend(plant.terms("charge", 1.0));
        room.push(Term::new("generation", &reserve, -1.0));
        require(&format!("upward room of {}", project.name), room, writer);
        vec![Term::new("generation", &reserve, 1.0)]
    }

    fn less_three_plus_five(&self) -> Vec<Term> {
        let mut terms = self.network.withdrawals(&self.zones, -SHARE_OF_LOAD);
        for plant in self.plants.iter().filter(|plant| plant.project.is_variable) {
            terms.extend(plant.output(-SHARE_OF_VARIABLE_OUTPUT));
        }
        terms
    }

    fn less_hawaii_backup(&self, writer: &mut Writer) -> Vec<Term> {
        let mut terms = Vec::new();
        for plant in self.plants.iter().filter(|plant| plant.project.is_variable) {
            let project = plant.project;
            let most = match project.energy_source.as_str() {
                "Solar" => HAWAII_SOLAR_SHARE,
                "Wind" => HAWAII_WIND_SHARE,
                _ => {
                    let message = "expected Solar or Wind, for the Hawaii rule of spinning reserve";
                    self.study.inputs.findings.problem(project.problem(
                        self.study,
                        "gen_energy_source",
                        message,
                    ));
                    continue;
                }
            };
            let shares = project.in_service(|point| project.capacity_factors[point].min(most));
            let weight = writer.factor(&format!("{} backup", project.name), &shares);
            terms.extend(plant.terms("capacity", weight.times(-1.0)));
        }
        terms
    }
}
