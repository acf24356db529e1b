//! Zones → buses, and the transmission modules → links between them.

use std::collections::HashSet;

use super::inputs::{File, SwitchCells};
use super::project::Project;
use super::setup::Module;
use super::study::{LocalGrid, Study};
use super::writer::{Cells, Term, Writer};
use crate::input::files::names::Names;
use crate::input::files::number::{FRACTION, NOT_NEGATIVE, POSITIVE};
use crate::input::files::sheet::Row;
use crate::input::formats::cells::{cell, nonzero, unless};
use crate::input::tables::buses::BUSES;
use crate::input::tables::links::LINKS;

const LINES: File = File {
    name: "transmission_lines.csv",
    keys: "line",
    required: "trans_lz1 trans_lz2 trans_length_km trans_efficiency existing_trans_cap",
    optional: "trans_derating_factor trans_terrain_multiplier trans_new_build_allowed trans_dbid",
};

const LINE_COSTS: File = File {
    name: "trans_params.csv",
    keys: "",
    required: "",
    optional: "trans_capital_cost_per_mw_km trans_lifetime_yrs trans_fixed_om_fraction",
};

const PEAK_DEMANDS: File = File {
    name: "zone_coincident_peak_demand.csv",
    keys: "zone period",
    required: "",
    optional: "zone_expected_coincident_peak_demand",
};

/// Switch's defaults for `trans_params.csv`.
const DEFAULT_COST_PER_MW_KM: f64 = 1000.0;
const DEFAULT_LIFE_YEARS: f64 = 20.0;
const DEFAULT_FIXED_OM_SHARE: f64 = 0.03;

/// One minus an efficiency is rounded to this many parts, so that 0.96 gives 0.04 as a person would
/// write it. The change is no larger than the rounding of the efficiency itself.
const LOSS_PARTS: f64 = 1e15;

/// What a zone has become.
pub(super) struct ZoneBuses {
    pub central: String,
    /// Where its demand is: the central bus, unless it has a local grid.
    pub customers: String,
    /// The link from the one to the other.
    pub local_grid: Option<String>,
}

pub(super) struct Network {
    pub zones: Vec<ZoneBuses>,
}

impl Network {
    pub fn bus_of(&self, project: &Project) -> &str {
        let zone = &self.zones[project.zone];
        if project.is_distributed {
            &zone.customers
        } else {
            &zone.central
        }
    }

    /// Switch's `WithdrawFromCentralGrid`, summed over those of these zones that have a local grid.
    pub fn withdrawals(&self, zones: &[usize], weight: f64) -> Vec<Term> {
        let links = zones
            .iter()
            .filter_map(|&zone| self.zones[zone].local_grid.as_ref());
        links.map(|link| Term::new("flow", link, weight)).collect()
    }
}

pub(super) fn write(study: &Study, writer: &mut Writer) -> Network {
    let mut zones = Vec::new();
    for zone in &study.zones {
        let name = &zone.name;
        writer.push(&BUSES, Cells::of("bus", name).with("zone", name));
        let mut buses = ZoneBuses {
            central: name.clone(),
            customers: name.clone(),
            local_grid: None,
        };
        if let Some(grid) = &zone.local_grid {
            buses.customers = format!("{name} local");
            writer.push(
                &BUSES,
                Cells::of("bus", &buses.customers).with("zone", name),
            );
            buses.local_grid = Some(write_local_grid(study, grid, &buses, writer));
        }
        zones.push(buses);
    }
    let network = Network { zones };
    if study.has(Module::LocalGrid) {
        cover_peak_demands(study, &network, writer);
    }
    if study.has(Module::TransportBuild) {
        write_lines(study, writer);
    }
    if study.has(Module::Copperplate) {
        write_copperplate(study, writer);
    }
    network
}

fn pay_for_existing(cost: f64, writer: &mut Writer) {
    for sunk_cost in &mut writer.sunk_costs {
        *sunk_cost += cost;
    }
}

fn write_local_grid(
    study: &Study,
    grid: &LocalGrid,
    buses: &ZoneBuses,
    writer: &mut Writer,
) -> String {
    let name = writer.new_name(&format!("{} local grid", buses.central));
    pay_for_existing(grid.existing_mw * grid.annual_cost_per_mw, writer);
    let mut row = Cells::of("name", &name)
        .with("from", &buses.central)
        .with("to", &buses.customers)
        .with("technology", "local grid")
        .with("efficiency", cell(1.0 - grid.loss_rate));
    if grid.annual_cost_per_mw > 0.0 {
        row.set("max_mw", nonzero(grid.existing_mw));
        row.set("annual_cost_per_mw", cell(grid.annual_cost_per_mw));
    } else {
        row.set(
            "max_mw",
            cell((study.ample_mw / (1.0 - grid.loss_rate)).ceil()),
        );
    }
    writer.push(&LINKS, row);
    name
}

fn cover_peak_demands(study: &Study, network: &Network, writer: &mut Writer) {
    let mut peaks = vec![study.time.by_period(|_| 0.0); study.zones.len()];
    study.inputs.read_optional(&PEAK_DEMANDS, |row| {
        let zone = study.zone_names.require(row, "zone");
        if let (Some(zone), Some(period)) = (zone, study.time.period_names.require(row, "period")) {
            peaks[zone][period] = row.amount("zone_expected_coincident_peak_demand");
        }
    });
    for ((zone, buses), peaks) in study.zones.iter().zip(&network.zones).zip(peaks) {
        let (Some(grid), Some(link)) = (&zone.local_grid, &buses.local_grid) else {
            continue;
        };
        let mut bounds = Vec::new();
        for (period, peak_mw) in peaks.into_iter().enumerate() {
            let needed_mw = peak_mw / (1.0 - grid.loss_rate);
            if needed_mw > grid.existing_mw && grid.annual_cost_per_mw > 0.0 {
                bounds.push(
                    Cells::of("at_least", cell(needed_mw))
                        .with("unit", "MW")
                        .with("stage", writer.stage_if_several(period)),
                );
            }
        }
        writer.limit(
            &format!("peak demand of {}", zone.name),
            bounds,
            vec![Term::new("capacity", link, 1.0)],
        );
    }
}

/// What a line costs in a year, for each MW and km.
fn line_cost(study: &Study) -> f64 {
    let mut capital = DEFAULT_COST_PER_MW_KM;
    let mut life_years = DEFAULT_LIFE_YEARS;
    let mut fixed_om_share = DEFAULT_FIXED_OM_SHARE;
    study.inputs.read_optional(&LINE_COSTS, |row| {
        capital = row
            .number("trans_capital_cost_per_mw_km", NOT_NEGATIVE)
            .unwrap_or(capital);
        life_years = row
            .number("trans_lifetime_yrs", POSITIVE)
            .unwrap_or(life_years);
        fixed_om_share = row
            .number("trans_fixed_om_fraction", NOT_NEGATIVE)
            .unwrap_or(fixed_om_share);
    });
    capital * (study.finance.capital_recovery(life_years) + fixed_om_share)
}

fn write_lines(study: &Study, writer: &mut Writer) {
    let cost_per_mw_km = line_cost(study);
    let mut names = Names::new("a line");
    let mut corridors = HashSet::new();
    study.inputs.read(&LINES, |row| {
        names.define(row, "line", ());
        let ends = ["trans_lz1", "trans_lz2"].map(|column| study.zone_names.require(row, column));
        let [Some(from), Some(to)] = ends else { return };
        let terrain = row.number("trans_terrain_multiplier", NOT_NEGATIVE);
        let length_km = row.required_number("trans_length_km", NOT_NEGATIVE);
        let cost_per_mw = cost_per_mw_km * terrain.unwrap_or(1.0) * length_km;
        let existing_mw = row.required_number("existing_trans_cap", NOT_NEGATIVE);
        pay_for_existing(existing_mw * cost_per_mw, writer);
        if from == to || corridors.contains(&[to, from]) {
            let message = "expected two zones that no line joins in the other direction";
            row.reject("trans_lz2", message);
        } else if !corridors.insert([from, to]) {
            let message = "it is paid for but carries nothing, as Switch uses only the first \
                           line between two zones";
            row.warn("line", message);
        } else if study.has(Module::TransportDispatch) {
            write_line(study, row, existing_mw, cost_per_mw, writer);
        }
    });
}

fn write_line(study: &Study, row: Row, existing_mw: f64, cost_per_mw: f64, writer: &mut Writer) {
    let efficiency = row.required_number("trans_efficiency", FRACTION);
    let derating = row.number("trans_derating_factor", FRACTION).unwrap_or(1.0);
    let can_grow = row.boolean("trans_new_build_allowed").unwrap_or(true);
    if derating == 0.0 || (existing_mw == 0.0 && !can_grow) {
        return;
    }
    let [from, to] = ["trans_lz1", "trans_lz2"].map(|column| row.name(column));
    let mut name = row.name("line");
    if name.parse::<f64>().is_ok() {
        name = format!("{from}-{to}");
    }
    let mut link = Cells::of("name", writer.new_name(&name))
        .with("from", from)
        .with("to", to)
        .with("technology", "transmission")
        .with(
            "loss_fraction",
            nonzero(((1.0 - efficiency) * LOSS_PARTS).round() / LOSS_PARTS),
        );
    if !can_grow {
        link.set("max_mw", cell(existing_mw * derating));
    } else if cost_per_mw == 0.0 {
        link.set("max_mw", cell(study.ample_mw.max(existing_mw)));
    } else {
        link.set("max_mw", nonzero(existing_mw));
        link.set("annual_cost_per_mw", cell(cost_per_mw));
        link.set("max_share", unless(derating == 1.0, derating));
        link.set("min_share", unless(derating == 1.0, -derating));
    }
    writer.setting("both_ways", "true");
    writer.push(&LINKS, link);
}

/// Ample links without loss join every zone to the first.
fn write_copperplate(study: &Study, writer: &mut Writer) {
    let hub = &study.zones[0].name;
    for zone in &study.zones[1..] {
        let link = Cells::of("name", writer.new_name(&format!("{hub}-{}", zone.name)))
            .with("from", hub)
            .with("to", &zone.name)
            .with("technology", "copperplate")
            .with("max_mw", cell(study.ample_mw));
        writer.push(&LINKS, link);
    }
}
