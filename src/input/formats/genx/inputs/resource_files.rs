//! The `resources` folder, and each resource's series in `Generators_variability.csv`.

use std::collections::BTreeMap;
use std::path::Path;

use super::folder::{File, Folder, Lists};
use super::resource::{Kind, Resource};
use super::resource_columns::{COLUMNS, holds_text, rule_of};
use super::settings::Settings;
use crate::input::files::findings::Findings;
use crate::input::files::number::{FACTOR, Rule};
use crate::input::files::sheet::{Row, Sheet};
use crate::input::files::spelling::suggestion;

pub(super) const VARIABILITY_FILE: File = File {
    names: &["Generators_variability.csv"],
    columns: &[],
};

const fn file(names: &'static [&'static str]) -> File {
    File {
        names,
        columns: COLUMNS,
    }
}

/// In the order in which GenX numbers the resources.
const KINDS: [(Kind, File); 7] = [
    (Kind::Hydro, file(&["Hydro.csv"])),
    (Kind::Thermal, file(&["Thermal.csv"])),
    (Kind::Vre, file(&["Vre.csv"])),
    (Kind::Storage, file(&["Storage.csv"])),
    (Kind::FlexibleDemand, file(&["Flex_demand.csv"])),
    (Kind::MustRun, file(&["Must_run.csv"])),
    (Kind::Electrolyzer, file(&["Electrolyzer.csv"])),
];

const UNSUPPORTED_KINDS: [(&str, File); 2] = [
    (
        "renewables that share a site with storage",
        File {
            names: &["Vre_stor.csv"],
            columns: &[],
        },
    ),
    (
        "Allam cycle plants",
        File {
            names: &["Allam_Cycle_LOX.csv"],
            columns: &[],
        },
    ),
];

const MULTI_STAGE_FILE: File = file(&["Resource_multistage_data.csv"]);

const ASSIGNMENTS: [File; 6] = [
    file(&["Resource_energy_share_requirement.csv"]),
    file(&["Resource_capacity_reserve_margin.csv"]),
    file(&["Resource_minimum_capacity_requirement.csv"]),
    file(&["Resource_maximum_capacity_requirement.csv"]),
    file(&["Resource_hydrogen_demand.csv"]),
    file(&["Resource_hourly_matching.csv"]),
];

/// How the titles begin of what a renewable resource's first bin decides for the others.
const COLUMNS_OF_FIRST_BIN: [&str; 9] = [
    "Var_OM_Cost_per_MWh",
    "Heat_Rate_MMBTU_per_MWh",
    "Fuel",
    "Reg_",
    "Rsv_",
    "ESR_",
    "Qualified_",
    "CO2_",
    "Biomass",
];

/// An empty cell in one of these is more likely a slip than a 0, and GenX stops at it.
const MAIN_COSTS: [&str; 3] = [
    "Inv_Cost_per_MWyr",
    "Fixed_OM_Cost_per_MWyr",
    "Var_OM_Cost_per_MWh",
];

struct Reader<'a> {
    resources: Vec<Resource>,
    /// The resources of kinds that are refused, which other files may still name.
    left_out: Vec<String>,
    zone_count: usize,
    findings: &'a Findings,
}

/// The resources of one stage's folder, still without their series.
pub(super) fn read(
    stage: &Path,
    settings: &Settings,
    zone_count: usize,
    findings: &Findings,
) -> Vec<Resource> {
    let path = stage.join(&settings.folders.resources);
    let folder = Folder::open(&path, findings);
    let mut reader = Reader {
        resources: Vec::new(),
        left_out: Vec::new(),
        zone_count,
        findings,
    };
    reader.read_kinds(&folder);
    if settings.horizon.is_some() {
        folder.read(&MULTI_STAGE_FILE, |sheet| reader.add_columns(sheet));
    }
    let assignments = Folder::open(&path.join(&settings.folders.assignments), findings);
    assignments.refuse_other_files(&ASSIGNMENTS.each_ref());
    for file in &ASSIGNMENTS {
        assignments.read_optional(file, |sheet| reader.add_columns(sheet));
    }
    for resource in &reader.resources {
        check(resource, settings, findings);
    }
    reader.resources
}

impl Reader<'_> {
    fn read_kinds(&mut self, folder: &Folder) {
        let mut known = vec![&MULTI_STAGE_FILE];
        for (kind, file) in &KINDS {
            known.push(file);
            folder.read_optional(file, |sheet| {
                self.add_resources(sheet, *kind, &folder.path_of(file))
            });
        }
        for (what, file) in &UNSUPPORTED_KINDS {
            known.push(file);
            let names = |sheet: &Sheet| {
                sheet
                    .rows()
                    .map(|row| name_in(row).to_owned())
                    .collect::<Vec<_>>()
            };
            let names = folder.read_optional(file, names).unwrap_or_default();
            if !names.is_empty() {
                self.findings
                    .unsupported(folder.about(file, format!("{what} are not modelled")));
            }
            self.left_out.extend(names);
        }
        folder.refuse_other_files(&known);
        if !KINDS.iter().any(|(_, file)| folder.has(file)) {
            self.findings.problem(folder.about(
                &KINDS[1].1,
                "is missing, and so are the other files of resources",
            ));
        }
    }

    fn add_resources(&mut self, sheet: &Sheet, kind: Kind, file: &str) {
        let columns = Columns::of(sheet);
        for row in sheet.rows() {
            let mut resource = Resource {
                name: name_in(row).to_owned(),
                kind,
                zone: 0,
                availability: Vec::new(),
                numbers: BTreeMap::new(),
                texts: BTreeMap::new(),
                file: file.to_owned(),
                line: row.line(),
            };
            columns.add_to(&mut resource, row);
            for column in MAIN_COSTS {
                row.require(column, "a number");
            }
            if resource.name.is_empty()
                || self
                    .resources
                    .iter()
                    .any(|other| other.name == resource.name)
            {
                row.reject("Resource", "expected a name that no other resource has");
            }
            match resource.number("Zone") {
                zone if (1.0..=self.zone_count as f64).contains(&zone) => {
                    resource.zone = zone as usize - 1
                }
                zone if zone.is_nan() => {}
                _ => row.reject(
                    "Zone",
                    format!("expected a zone from 1 to {}", self.zone_count),
                ),
            }
            self.resources.push(resource);
        }
    }

    /// A column here replaces one of the same name in the resource's own file.
    fn add_columns(&mut self, sheet: &Sheet) {
        let columns = Columns::of(sheet);
        for row in sheet.rows() {
            let name = name_in(row);
            if let Some(resource) = self.resources.iter_mut().find(|each| each.name == name) {
                columns.add_to(resource, row);
            } else if !self.left_out.iter().any(|other| other == name) {
                let hint = suggestion(name, self.resources.iter().map(|each| each.name.as_str()));
                row.reject("Resource", format!("expected the name of a resource{hint}"));
            }
        }
    }
}

fn name_in(row: Row<'_>) -> &str {
    row.text("Resource").unwrap_or_default()
}

/// The columns of one file that are read.
struct Columns<'a> {
    numbers: Vec<(&'a str, Rule)>,
    texts: Vec<&'a str>,
}

impl<'a> Columns<'a> {
    fn of(sheet: &Sheet<'a>) -> Self {
        let titles = || sheet.extra_columns.iter().copied();
        Self {
            numbers: titles()
                .filter_map(|title| Some((title, rule_of(title)?)))
                .collect(),
            texts: titles().filter(|title| holds_text(title)).collect(),
        }
    }

    fn add_to(&self, resource: &mut Resource, row: Row) {
        for &(title, rule) in &self.numbers {
            resource.numbers.extend(
                row.number(title, rule)
                    .map(|number| (title.to_owned(), number)),
            );
        }
        for &title in &self.texts {
            resource.texts.extend(
                row.text(title)
                    .map(|text| (title.to_owned(), text.to_owned())),
            );
        }
    }
}

/// The columns that GenX has no default for, and the numbers that it divides by.
fn check(resource: &Resource, settings: &Settings, findings: &Findings) {
    let reject = |column: &str, expected: &str| {
        findings.problem(resource.about(column, format!("expected {expected}")))
    };
    let (needed, divisors): (&[&str], &[&str]) = match resource.kind {
        Kind::Storage => (
            &["Self_Disch", "Min_Duration", "Max_Duration"],
            &["Eff_Up", "Eff_Down"],
        ),
        Kind::Hydro => (&[], &["Eff_Down"]),
        Kind::FlexibleDemand => (
            &[
                "Flexible_Demand_Energy_Eff",
                "Max_Flexible_Demand_Delay",
                "Max_Flexible_Demand_Advance",
            ],
            &["Flexible_Demand_Energy_Eff"],
        ),
        Kind::Electrolyzer => (
            &["Hydrogen_MWh_Per_Tonne", "Hydrogen_Price_Per_Tonne"],
            &["Hydrogen_MWh_Per_Tonne"],
        ),
        Kind::Thermal | Kind::Vre | Kind::MustRun => (&[], &[]),
    };
    for column in needed
        .iter()
        .chain(&["Existing_Cap_MW"])
        .filter(|column| resource.given(column).is_none())
    {
        reject(column, "a number");
    }
    for column in divisors
        .iter()
        .filter(|column| resource.given(column) == Some(0.0))
    {
        reject(column, "a number above 0");
    }
    let has_model = resource.kind == Kind::Storage
        || (resource.kind == Kind::Thermal && settings.has_commitment);
    let model = resource.number("Model");
    if has_model && ![1.0, 2.0].contains(&model) && !model.is_nan() {
        reject("Model", "1 or 2");
    }
}

/// A resource without a column is always fully available. A column without a resource is idle.
pub(super) fn read_availability(
    sheet: &Sheet,
    hour_count: usize,
    resources: &mut [Resource],
    findings: &Findings,
) {
    for resource in resources {
        if sheet.has(&resource.name) {
            resource.availability = sheet.list(&resource.name, hour_count, FACTOR);
            continue;
        }
        resource.availability = vec![1.0; hour_count];
        if matches!(resource.kind, Kind::Vre | Kind::Hydro) {
            let message =
                "Generators_variability.csv has no column for it, so its series is 1 in every hour";
            findings.warn(resource.about("Resource", message));
        }
    }
}

/// A renewable resource of several bins gives the output of the rows that follow it, which have
/// none of their own. That is the same as running each of them on the first one's terms.
pub(super) fn join_bins(resources: &mut [Resource], findings: &Findings) {
    for position in 0..resources.len() {
        let bins = resources[position].number("Num_VRE_Bins") as usize;
        if resources[position].kind != Kind::Vre || bins <= 1 {
            continue;
        }
        let first = resources[position].clone();
        let is_bin =
            |other: &Resource| other.kind == Kind::Vre && other.number("Num_VRE_Bins") == 0.0;
        match resources.get_mut(position + 1..position + bins) {
            Some(others) if others.iter().all(is_bin) => {
                others.iter_mut().for_each(|bin| run_like(&first, bin))
            }
            _ => findings.problem(first.about(
                "Num_VRE_Bins",
                "expected its other bins in the next rows, with 0 here",
            )),
        }
    }
}

fn run_like(first: &Resource, bin: &mut Resource) {
    bin.zone = first.zone;
    take_over(&mut bin.numbers, &first.numbers);
    take_over(&mut bin.texts, &first.texts);
    bin.numbers.insert("Num_VRE_Bins".to_owned(), 1.0);
}

fn take_over<T: Clone>(own: &mut BTreeMap<String, T>, first: &BTreeMap<String, T>) {
    let is_shared = |title: &str| {
        COLUMNS_OF_FIRST_BIN
            .iter()
            .any(|start| title.starts_with(start))
    };
    own.retain(|title, _| !is_shared(title));
    own.extend(
        first
            .clone()
            .into_iter()
            .filter(|(title, _)| is_shared(title)),
    );
}
