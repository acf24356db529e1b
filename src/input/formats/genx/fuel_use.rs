//! What a generator burns, and the CO2 that it emits and captures.
//!
//! Of the CO2 in its fuel a plant emits 1 − captured share, less 1 if the fuel is biomass, and it
//! pays to dispose of what it captures. Starts have a captured share of their own.
//!
//! A plant of a case has one fuel and one heat rate. Any other plant gets *meters*: generators on a
//! bus apart, whose output is the MMBTU burnt in an hour, tied to the plant by limits.

use std::collections::BTreeSet;

use super::inputs::folder::numbered;
use super::inputs::fuels::NO_FUEL;
use super::inputs::resource::Resource;
use super::inputs::study::Study;
use super::tables::limit::{Limit, Term};
use super::tables::row::Row;
use super::tables::stage_tables::StageTables;
use crate::input::tables::fuels::FUELS;
use crate::input::tables::generators::GENERATORS;

/// A meter is sized for a plant of this heat rate, in MMBTU for each MWh.
const USUAL_HEAT_RATE: f64 = 10.0;

const SEGMENT_HEAT_RATE: &str = "PWFU_Heat_Rate_MMBTU_per_MWh_#";

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Running,
    Starting,
}

/// What follows from each MMBTU that is burnt.
#[derive(Clone, Copy)]
struct Burn {
    co2_t: f64,
    disposal_cost: f64,
}

/// One straight piece of a unit's fuel curve, in MMBTU an hour.
#[derive(Debug, PartialEq)]
struct Segment {
    at_no_load: f64,
    heat_rate: f64,
}

/// Adds a generator's costs of running and of starting to its row.
pub(super) fn add_running_costs(tables: &mut StageTables, position: usize, row: Row) -> Row {
    let resource = &tables.stage.resources[position];
    let is_committed = tables.study.is_committed(resource);
    let fuel = own_fuel(tables.study, resource);
    let mut heat_rate = resource.number("Heat_Rate_MMBTU_per_MWh");
    if resource.flag("MULTI_FUELS") {
        write_cofiring(tables, position);
        heat_rate = 0.0;
    } else if is_committed && resource.has_any(SEGMENT_HEAT_RATE) {
        write_fuel_curve(tables, resource);
        heat_rate = 0.0;
    }
    let running = burn(
        tables,
        resource,
        fuel.unwrap_or(NO_FUEL),
        Use::Running,
        heat_rate,
    );
    let mut row = row.number(
        "cost_per_mwh",
        resource.number("Var_OM_Cost_per_MWh") + running.disposal_cost,
        0.0,
    );
    if let Some(fuel) = fuel {
        row = row.text("fuel", fuel).value("heat_rate", heat_rate).number(
            "co2_t_per_mwh",
            running.co2_t,
            0.0,
        );
    }
    if !is_committed {
        return row;
    }
    let start_fuel = fuel.map_or(0.0, |_| resource.number("Start_Fuel_MMBTU_per_MW"));
    let starting = burn(
        tables,
        resource,
        fuel.unwrap_or(NO_FUEL),
        Use::Starting,
        start_fuel,
    );
    row.number(
        "start_cost_per_mw",
        resource.number("Start_Cost_per_MW") + starting.disposal_cost,
        0.0,
    )
    .number("start_fuel_per_mw", start_fuel, 0.0)
    .number("start_co2_t_per_mw", starting.co2_t, 0.0)
}

/// The fuel in a plant's own row. One of several fuels starts on the free fuel `None`, which its
/// meters then have to match.
fn own_fuel<'r>(study: &Study, resource: &'r Resource) -> Option<&'r str> {
    if resource.flag("MULTI_FUELS") {
        burns_to_start(study, resource).then_some(NO_FUEL)
    } else {
        Some(resource.fuel("Fuel")).filter(|&fuel| fuel != NO_FUEL)
    }
}

fn burns_to_start(study: &Study, resource: &Resource) -> bool {
    study.is_committed(resource) && resource.number("Start_Fuel_MMBTU_per_MW") > 0.0
}

/// For `mmbtu` of a fuel. It notes the zone as one that emits.
fn burn(tables: &mut StageTables, resource: &Resource, fuel: &str, usage: Use, mmbtu: f64) -> Burn {
    let captures = |resource: &Resource| resource.number("CO2_Capture_Fraction") > 0.0;
    let captured = match usage {
        Use::Running => resource.number("CO2_Capture_Fraction"),
        // GenX reads this column only if some plant captures while it runs.
        Use::Starting if tables.stage.resources.iter().any(captures) => {
            resource.number("CO2_Capture_Fraction_Startup")
        }
        Use::Starting => 0.0,
    };
    let content_t = mmbtu * tables.stage.fuels[fuel].co2_t_per_mmbtu;
    let co2_t = (1.0 - resource.number("Biomass") - captured) * content_t;
    if co2_t != 0.0 {
        tables.emitting_zones.insert(resource.zone);
    }
    let price = if captures(resource) {
        resource.number("CCS_Disposal_Cost_per_Metric_Ton")
    } else {
        0.0
    };
    Burn {
        co2_t,
        disposal_cost: price * captured * content_t,
    }
}

/// Returns the term of what it meters.
fn write_meter(
    tables: &mut StageTables,
    name: &str,
    resource: &Resource,
    fuel: &str,
    usage: Use,
) -> Term {
    let size = USUAL_HEAT_RATE * tables.plenty_mw;
    let burn = burn(tables, resource, fuel, usage, 1.0);
    let row = Row::of("name", name)
        .text("bus", &tables.outlet("fuel use", resource.zone, size))
        .text("technology", "fuel use")
        .fixed("pmax_mw", size)
        .fixed("max_new_mw", 0.0)
        .text("fuel", fuel)
        .fixed("heat_rate", 1.0)
        .number("co2_t_per_mwh", burn.co2_t, 0.0)
        .number("cost_per_mwh", burn.disposal_cost, 0.0);
    tables.add(&GENERATORS, row);
    Term::of(name, "generation", 1.0)
}

/// Fuel lies on or above each segment, for as many units as are running.
fn write_fuel_curve(tables: &mut StageTables, resource: &Resource) {
    let unit_mw = resource.share("Cap_Size");
    if unit_mw == 0.0 {
        return tables
            .study
            .findings
            .problem(resource.about("Cap_Size", "expected a number above 0"));
    }
    let name = &resource.name;
    let burnt = write_meter(
        tables,
        &format!("{name} fuel"),
        resource,
        resource.fuel("Fuel"),
        Use::Running,
    );
    let heat_rates = (0..).map_while(|index| resource.given(&numbered(SEGMENT_HEAT_RATE, index)));
    let ends_mw = (0..).map(|index| resource.tag("PWFU_Load_Point_MW_#", index));
    let curve = segments(
        resource.number("PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h"),
        heat_rates.zip(ends_mw),
    );
    for (index, segment) in curve.iter().enumerate() {
        let terms = [
            burnt.clone(),
            Term::of(name, "generation", -segment.heat_rate),
            Term::of(name, "committed", -segment.at_no_load / unit_mw),
        ];
        let limit = Limit::hourly(
            format!("fuel curve of {name}, segment {}", index + 1),
            terms,
        );
        tables.add_limit(limit.at_least(0.0).unit("MMBTU/h"));
    }
}

/// From each segment's heat rate and the MW at which it ends. A later heat rate of 0 pads a curve
/// that is shorter than the others in its file.
fn segments(at_no_load: f64, pieces: impl Iterator<Item = (f64, f64)>) -> Vec<Segment> {
    let mut segments: Vec<Segment> = Vec::new();
    let mut start_mw = 0.0;
    for (heat_rate, end_mw) in pieces {
        let at_no_load = match segments.last() {
            None => at_no_load,
            Some(_) if heat_rate == 0.0 => 0.0,
            Some(last) => last.at_no_load + (last.heat_rate - heat_rate) * start_mw,
        };
        segments.push(Segment {
            at_no_load,
            heat_rate,
        });
        start_mw = end_mw;
    }
    segments
}

fn write_cofiring(tables: &mut StageTables, position: usize) {
    let study = tables.study;
    let resource = &tables.stage.resources[position];
    if study.is_committed(resource) && resource.has_any(SEGMENT_HEAT_RATE) {
        study.findings.unsupported(resource.about(
            "MULTI_FUELS",
            "several fuels on a piecewise fuel curve are not modelled",
        ));
    }
    if !tables.stage.resources[..position]
        .iter()
        .all(|other| other.flag("MULTI_FUELS"))
    {
        let message = "its co-firing levels are kept here; GenX may drop them, because a \
            resource with one fuel comes before it";
        study.findings.warn(resource.about("MULTI_FUELS", message));
    }
    let name = &resource.name;
    let mut terms = vec![Term::of(name, "generation", -1.0)];
    for (index, meter) in write_mix(tables, resource, Use::Running)
        .into_iter()
        .enumerate()
    {
        let column = numbered("Heat_Rate#_MMBTU_per_MWh", index);
        if resource.number(&column) == 0.0 {
            study
                .findings
                .problem(resource.about(&column, "expected a number above 0"));
        }
        terms.push(meter.times(1.0 / resource.number(&column)));
    }
    tables.add_limit(
        Limit::hourly(format!("fuels of {name}"), terms)
            .at_least(0.0)
            .at_most(0.0),
    );
    if burns_to_start(study, resource) {
        let terms = write_mix(tables, resource, Use::Starting)
            .into_iter()
            .chain([Term::of(name, "fuel", -1.0).with("fuel", NO_FUEL)]);
        tables.add_limit(
            Limit::hourly(format!("start fuels of {name}"), terms)
                .at_least(0.0)
                .at_most(0.0)
                .unit("MMBTU/h"),
        );
    }
}

/// A meter for each of a plant's fuels, which keeps between its shares of their sum.
fn write_mix(tables: &mut StageTables, resource: &Resource, usage: Use) -> Vec<Term> {
    let (label, suffix) = if usage == Use::Starting {
        ("start fuel", "_Start")
    } else {
        ("fuel", "")
    };
    let name = |index: usize| format!("{} {label} {}", resource.name, index + 1);
    let columns = resource.fuel_columns();
    let mut meters = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        meters.push(write_meter(
            tables,
            &name(index),
            resource,
            resource.fuel(column),
            usage,
        ));
    }
    for (index, column) in columns.iter().enumerate() {
        let beyond = |side: &str, share: f64| {
            let terms = meters
                .iter()
                .enumerate()
                .map(|(other, meter)| meter.clone().times(f64::from(other == index) - share));
            Limit::hourly(format!("{side} share of {}", name(index)), terms).unit("MMBTU/h")
        };
        let least = resource.number(&format!("{column}_Min_Cofire_Level{suffix}"));
        if least > 0.0 {
            tables.add_limit(beyond("least", least).at_least(0.0));
        }
        let most = resource.share(&format!("{column}_Max_Cofire_Level{suffix}"));
        if most < 1.0 {
            tables.add_limit(beyond("greatest", most).at_most(0.0));
        }
    }
    meters
}

/// The price of each fuel that is burnt.
pub(super) fn write_prices(tables: &mut StageTables) {
    let mut burnt = BTreeSet::new();
    for resource in &tables.stage.resources {
        if resource.kind.is_generator() {
            burnt.extend(own_fuel(tables.study, resource));
            if resource.flag("MULTI_FUELS") || resource.has_any(SEGMENT_HEAT_RATE) {
                burnt.extend(
                    resource
                        .fuel_columns()
                        .iter()
                        .map(|column| resource.fuel(column)),
                );
            }
        } else if resource.fuel("Fuel") != NO_FUEL
            && resource.number("Heat_Rate_MMBTU_per_MWh") > 0.0
        {
            let message = "fuel is modelled only for thermal, renewable and must-run resources";
            tables
                .study
                .findings
                .unsupported(resource.about("Fuel", message));
        }
    }
    for fuel in burnt {
        let price = tables.series(
            format!("{fuel} price"),
            &tables.stage.fuels[fuel].prices,
            1.0,
        );
        tables.add(&FUELS, Row::of("fuel", fuel).value("price", price));
    }
}

#[cfg(test)]
mod tests {
    use super::{Segment, segments};

    #[test]
    fn the_segments_of_a_fuel_curve_meet_at_their_load_points() {
        // At 100 MW both give 1000 MMBTU an hour.
        let curve = segments(400.0, [(6.0, 100.0), (8.0, 250.0)].into_iter());
        let expected = [(400.0, 6.0), (200.0, 8.0)].map(|(at_no_load, heat_rate)| Segment {
            at_no_load,
            heat_rate,
        });
        assert_eq!(curve, expected);
    }
}
