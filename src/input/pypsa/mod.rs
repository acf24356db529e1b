//! The CSV folder that PyPSA exports → the tables of a case. Snapshots become blocks.

mod branches;
mod components;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use self::components::{Component, Folder};
use super::folder::SETTINGS_FILE;
use super::schema::{BLOCKS, BUSES, DEMAND, GENERATORS, HYDRO, PROFILES, STAGES, STORAGE};
use super::sheet::Findings;
use super::table::{cell, nonzero, unless};
use super::{Source, Table};
use crate::error::{Error, Problem};

const BASE_MVA: f64 = 100.0;

pub(super) fn is_network(folder: &Path) -> bool {
    !folder.join(SETTINGS_FILE).exists()
        && ["network.csv", "snapshots.csv"]
            .iter()
            .any(|name| folder.join(name).exists())
}

struct Translation<'a> {
    folder: &'a Folder<'a>,
    source: Source,
    /// Each bus's kV, and whether it is DC.
    buses: HashMap<&'a str, (f64, bool)>,
    names: HashSet<String>,
    profiles: Vec<(String, Vec<f64>)>,
    /// The components of which each remark is true.
    notes: BTreeMap<&'static str, Vec<String>>,
}

pub(super) fn read(path: &Path, findings: &Findings) -> Result<Source, Error> {
    let (folder, name) = (Folder::read(path, findings)?, path.display().to_string());
    if !folder.all("investment_periods").is_empty() || !folder.all("scenarios").is_empty() {
        return Err(Problem::new(
            name,
            "has investment periods or scenarios; expected a network with snapshots alone",
        )
        .into());
    }
    let source = Source::translating(&name, BASE_MVA, true);
    let mut translation = Translation {
        folder: &folder,
        source,
        buses: HashMap::new(),
        names: HashSet::new(),
        profiles: Vec::new(),
        notes: BTreeMap::new(),
    };
    translation.buses();
    translation.loads();
    translation.generators();
    translation.lines();
    translation.transformers();
    translation.links();
    translation.storage();
    translation.carbon_cap();
    translation
        .snapshots()
        .unwrap_or_else(|problem| findings.problem(problem));
    findings.check()?;

    let Translation {
        mut source, notes, ..
    } = translation;
    let remarks = notes.iter().map(|(remark, names)| {
        let others = Some(names.len().saturating_sub(5))
            .filter(|&count| count > 0)
            .map(|count| format!(" and {count} more"));
        format!(
            "{remark}: {}{}",
            names[..names.len().min(5)].join(", "),
            others.unwrap_or_default()
        )
    });
    source.notes = remarks.chain(folder.left_out()).collect();
    source
        .notes
        .push("losses are on; with `--losses off` the model is PyPSA's. AC data are left out. Add stages and candidates to plan".to_owned());
    Ok(source)
}

impl<'a> Translation<'a> {
    fn note(&mut self, remark: &'static str, name: &str) {
        self.notes.entry(remark).or_default().push(name.to_owned());
    }

    /// PyPSA has a set of names for each kind of component, and a case one for all.
    fn name(&mut self, kind: &str, component: Component, size: &str) -> String {
        let own = component.name();
        if component.flag(&format!("{size}_extendable"), false) {
            self.note("these keep their present size; give them `candidates` and a cost for whole new units", own);
        }
        let name = if self.names.contains(own) {
            format!("{own} ({kind})")
        } else {
            own.to_owned()
        };
        self.names.insert(name.clone());
        name
    }

    /// The profile's name, which is never that of one of the table's own columns.
    fn profile(&mut self, kind: &str, owner: &str, values: Vec<f64>) -> String {
        self.profiles.push((format!("{kind} {owner}"), values));
        format!("{kind} {owner}")
    }

    fn buses(&mut self) {
        let buses = self.folder.all("buses");
        let place = |bus: &Component| [bus.number("x", 0.0), bus.number("y", 0.0)];
        let has_map = buses.iter().any(|bus| place(bus) != [0.0; 2])
            && buses
                .iter()
                .map(place)
                .all(|[lon, lat]| lon.abs() <= 360.0 && lat.abs() <= 90.0);
        let wired: HashSet<&str> = self
            .folder
            .active("lines")
            .iter()
            .flat_map(|line| [line.text("bus0"), line.text("bus1")])
            .collect();
        for bus in buses {
            if !["", "AC", "DC"].contains(&bus.text("carrier")) && wired.contains(bus.name()) {
                self.note(
                    "these buses are taken as AC, whereas PyPSA shares their lines' flow by resistance",
                    bus.name(),
                );
            }
            let (kv, is_dc, [lon, lat]) = (
                bus.number("v_nom", 1.0),
                bus.text("carrier") == "DC",
                place(&bus),
            );
            self.buses.insert(bus.name(), (kv, is_dc));
            let cells = [
                ("bus", bus.name().to_owned()),
                ("kv", cell(kv)),
                ("dc", unless(!is_dc, 1.0)),
                ("lat", unless(!has_map, lat)),
                ("lon", unless(!has_map, lon)),
            ];
            self.source.table(&BUSES).push_named(bus.record.line, cells);
        }
    }

    fn loads(&mut self) {
        for load in self.folder.active("loads") {
            let (sign, steady) = (-load.number("sign", -1.0), load.number("p_set", 0.0));
            let mut parts = Vec::new();
            match self.folder.series("loads", "p_set", load.name()) {
                None => parts.push((sign * steady, String::new())),
                // A profile is never negative, so a load that turns into a source has two.
                Some(series) => {
                    for (side, kind) in [(1.0, "load"), (-1.0, "feed")] {
                        if series.iter().any(|mw| side * mw > 0.0 || mw.is_nan()) {
                            let part = series
                                .iter()
                                .map(|mw| if side * mw < 0.0 { 0.0 } else { side * mw })
                                .collect();
                            parts.push((sign * side, self.profile(kind, load.name(), part)));
                        }
                    }
                }
            }
            for (mw, profile) in parts {
                self.source.table(&DEMAND).push_named(
                    load.record.line,
                    [
                        ("bus", load.text("bus").to_owned()),
                        ("mw", cell(mw)),
                        ("profile", profile),
                    ],
                );
            }
        }
    }

    fn generators(&mut self) {
        let carriers: HashMap<&str, f64> = self
            .folder
            .all("carriers")
            .iter()
            .map(|each| (each.name(), each.number("co2_emissions", 0.0)))
            .collect();
        for unit in self.folder.active("generators") {
            let (name, size) = (
                self.name("generators", unit, "p_nom"),
                unit.number("p_nom", 0.0).min(1e9),
            );
            let (mut least, mut most) =
                (unit.number("p_min_pu", 0.0), unit.number("p_max_pu", 1.0));
            let [floor, ceiling] = ["p_min_pu", "p_max_pu"]
                .map(|attribute| self.folder.series("generators", attribute, unit.name()));
            if let Some(ceiling) = &ceiling {
                most = ceiling.iter().copied().fold(1.0, f64::max);
            }
            match &floor {
                Some(_) if floor == ceiling => least = most,
                Some(floor) => {
                    self.note(
                        "these have their lowest p_min_pu in every block",
                        unit.name(),
                    );
                    least = floor.iter().copied().fold(most, f64::min);
                }
                None => {}
            }
            if unit.flag("committable", false) {
                self.note(
                    "these are not committed, and may give anything down to 0 MW",
                    unit.name(),
                );
                least = least.min(0.0);
            }
            if ceiling.iter().flatten().any(|&share| share < 0.0) {
                self.note("a p_max_pu below 0 is taken as 0", unit.name());
            }
            if ceiling.is_some() && unit.number("sign", 1.0) < 0.0 {
                self.note(
                    "these may draw their whole p_nom in every block, whatever their p_max_pu",
                    unit.name(),
                );
            }
            let profile = ceiling.map(|ceiling| {
                self.profile(
                    "output",
                    unit.name(),
                    ceiling
                        .iter()
                        .map(|share| share.clamp(0.0, most) / most)
                        .collect(),
                )
            });
            // A sign other than 1 changes the unit of its power, or turns it into a load.
            let sign = unit.number("sign", 1.0);
            let (least, most) = (sign * size * least, sign * size * most);
            let emissions = carriers
                .get(unit.text("carrier"))
                .map_or(0.0, |tonnes| tonnes / unit.number("efficiency", 1.0) / sign);
            let cells = [
                ("name", name.clone()),
                ("bus", unit.text("bus").to_owned()),
                ("pmax_mw", cell(least.max(most))),
                ("pmin_mw", nonzero(least.min(most))),
                (
                    "cost_per_mwh",
                    nonzero(unit.number("marginal_cost", 0.0) / sign),
                ),
                (
                    "cost_per_mw2h",
                    nonzero(unit.number("marginal_cost_quadratic", 0.0) / (sign * sign)),
                ),
                ("profile", profile.unwrap_or_default()),
                ("technology", unit.text("carrier").to_owned()),
                ("co2_t_per_mwh", nonzero(emissions)),
            ];
            self.source
                .table(&GENERATORS)
                .push_named(unit.record.line, cells);
            if let Some(energy) =
                Some(unit.number("e_sum_max", f64::INFINITY)).filter(|energy| energy.is_finite())
            {
                self.source.table(&HYDRO).push_named(
                    unit.record.line,
                    [("generator", name), ("energy_mwh", cell(sign * energy))],
                );
            }
        }
    }

    fn storage(&mut self) {
        for store in self.folder.active("storage_units") {
            if store.number("efficiency_store", 1.0) == 0.0 {
                self.note(
                    "left out, as stores that cannot charge; add them as generators with a hydro budget",
                    store.name(),
                );
                continue;
            }
            if store.number("marginal_cost", 0.0) < 0.0 {
                self.note(
                    "a store's marginal_cost below 0 is taken as 0",
                    store.name(),
                );
            }
            if !store.flag("cyclic_state_of_charge", false) {
                self.note(
                    "these stores end the snapshots as they began them",
                    store.name(),
                );
            }
            let (size, share) = (store.number("p_nom", 0.0), store.number("p_max_pu", 1.0));
            if store.number("p_min_pu", -1.0) != -share {
                self.note(
                    "these stores charge as fast as they discharge",
                    store.name(),
                );
            }
            let cells = [
                ("name", self.name("storage_units", store, "p_nom")),
                ("bus", store.text("bus").to_owned()),
                ("power_mw", cell(size * share)),
                ("energy_mwh", cell(size * store.number("max_hours", 1.0))),
                (
                    "charge_efficiency",
                    cell(store.number("efficiency_store", 1.0)),
                ),
                (
                    "discharge_efficiency",
                    cell(store.number("efficiency_dispatch", 1.0)),
                ),
                (
                    "cost_per_mwh",
                    nonzero(store.number("marginal_cost", 0.0).max(0.0)),
                ),
            ];
            self.source
                .table(&STORAGE)
                .push_named(store.record.line, cells);
        }
    }

    fn carbon_cap(&mut self) {
        let mut cap = f64::INFINITY;
        for limit in self.folder.all("global_constraints") {
            let (kind, constant) = (
                ["type", "carrier_attribute", "sense"].map(|attribute| limit.text(attribute)),
                limit.number("constant", 0.0),
            );
            match kind {
                ["" | "primary_energy", "" | "co2_emissions", "<="] => cap = cap.min(constant),
                _ => self.note(
                    "left out, as constraints other than a CO2 cap",
                    limit.name(),
                ),
            }
        }
        if cap.is_finite() {
            self.source
                .table(&STAGES)
                .push_named(1, [("stage", "1".to_owned()), ("co2_cap_t", cell(cap))]);
        }
    }

    fn snapshots(&mut self) -> Result<(), Problem> {
        let snapshots = self.folder.all("snapshots");
        let label = |each: &Component| {
            [each.text("snapshot"), each.text("name"), each.name()]
                .into_iter()
                .find(|label| !label.is_empty())
                .unwrap_or("now")
                .to_owned()
        };
        let weight =
            |each: &Component, kind: &str| each.number(kind, each.number("weightings", 1.0));
        let mut blocks: Vec<_> = snapshots
            .iter()
            .map(|each| {
                (
                    label(each),
                    ["objective", "stores", "generators"].map(|kind| weight(each, kind)),
                )
            })
            .collect();
        if blocks.is_empty() {
            blocks.push(("now".to_owned(), [1.0; 3]));
        }
        let has = |name: &str| self.source.tables.contains_key(name);
        let (has_storage, has_limits) = (has(STORAGE.name), has(HYDRO.name) || has(STAGES.name));
        // All the snapshots are one day, whose blocks must be as long as their weights say.
        let repeats = blocks
            .iter()
            .map(|(_, weights)| weights[0] / weights[1])
            .find(|ratio| ratio.is_normal())
            .unwrap_or(1.0);
        let is_uneven = |(_, [hours, stores, generators]): &(String, [f64; 3])| {
            (has_storage && (hours - repeats * stores).abs() > 1e-9 * hours)
                || (has_limits && generators != hours)
        };
        if let Some((name, _)) = blocks.iter().find(|block| is_uneven(block)) {
            self.note("stores and energy limits follow the objective's weights, which differ from their own at", name);
        }
        if let Some((name, values)) = self
            .profiles
            .iter()
            .find(|(_, values)| values.len() != blocks.len())
        {
            return Err(Problem::new(
                &self.source.path,
                format!(
                    "the series of {name} has {} values; expected one for each of {} snapshots",
                    values.len(),
                    blocks.len()
                ),
            ));
        }
        let titles: Vec<&str> = std::iter::once("block")
            .chain(self.profiles.iter().map(|(name, _)| name.as_str()))
            .collect();
        let mut profiles = Table::new(&self.source.path, &titles);
        for (index, (name, [hours, ..])) in blocks.into_iter().enumerate() {
            profiles.push(
                index + 2,
                std::iter::once(name.clone())
                    .chain(self.profiles.iter().map(|(_, values)| cell(values[index]))),
            );
            let day = [
                ("day", "all".to_owned()),
                ("duration_h", cell(hours / repeats)),
            ]
            .into_iter()
            .filter(|_| has_storage && hours > 0.0);
            self.source.table(&BLOCKS).push_named(
                index + 2,
                [("block", name), ("hours", cell(hours))]
                    .into_iter()
                    .chain(day),
            );
        }
        self.source
            .tables
            .extend((!self.profiles.is_empty()).then_some((PROFILES.name, profiles)));
        Ok(())
    }
}
